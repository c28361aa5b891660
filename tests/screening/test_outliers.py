"""The method of pr-outliers, on simulated lots."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import paramrel_cli as pr
from paramrel_cli.screening.outliers import correlations, scores
from paramrel_cli.screening.outliers.peers import Peers
from tests.screening.outlier_lots import FAULTS, lot, ranked


def flagged(readings, peers=None, **rule):
    return np.flatnonzero(ranked(readings, peers, **rule).flagged).tolist()


def plain(units=300, parameters=6, seed=0):
    return np.random.default_rng(seed).normal(10, 0.3, (units, parameters))


@pytest.mark.parametrize("units, parameters", [(30, 10), (30, 60), (200, 20), (3000, 20)])
def test_clean_lots_lose_little(units, parameters):
    rng = np.random.default_rng([units, parameters])
    lots = (lot(rng, units, parameters)[0] for _ in range(3000 // units))
    assert np.mean([ranked(one, max_loss=100).flagged.mean() for one in lots]) <= 0.002


@pytest.mark.parametrize("fault", FAULTS)
def test_most_planted_faults_are_flagged(fault):
    rng = np.random.default_rng(1)
    lots = [lot(rng, 400, 20, fault) for _ in range(5)]
    assert np.mean([ranked(readings).flagged[bad].mean() for readings, bad in lots]) >= 0.6


def test_a_unit_is_left_out_of_the_matrix_that_it_is_held_against(monkeypatch):
    """Against refitting without it. With no shrinkage, only the divisors differ."""
    monkeypatch.setattr(correlations, "_precision", lambda z, _: np.linalg.inv(z.T @ z / len(z)))
    values = np.random.default_rng(0).normal(size=(40, 3)) @ [[1, 1, 0], [0, 1, 1], [0, 0, 1]]
    found = correlations.Correlations(values, np.arange(40), np.zeros(3)).departures(slice(None))
    for unit in range(40):
        others = np.delete(values, unit, axis=0)
        offset = values[unit] - others.mean(axis=0)
        distance = offset @ np.linalg.solve(np.cov(others.T, ddof=0), offset)
        assert found.distance[unit] == pytest.approx(distance)


def test_a_missing_reading_leaves_the_distance_of_the_others():
    rng = np.random.default_rng(0)
    covariance = np.cov(rng.normal(size=(5, 9)))
    values, missing = rng.normal(size=(50, 5)), rng.random((50, 5)) < 0.3
    missing[:, 0] = False
    filled = np.where(missing, 0, values)
    correlations._fill(filled, missing, precision := np.linalg.inv(covariance))
    for z, whole, known in zip(values, filled, ~missing, strict=True):
        marginal = z[known] @ np.linalg.solve(covariance[np.ix_(known, known)], z[known])
        assert whole @ precision @ whole == pytest.approx(marginal)


def test_the_largest_deviation_is_scored_by_its_chance():
    largest = np.array([2.5, 4, 7, 12, 30])
    expected = stats.norm.isf(-np.expm1(20 * np.log1p(-2 * stats.t.sf(largest, 200))))
    assert scores._of_largest(largest, 20, 200) == pytest.approx(expected, abs=0.02)


def test_the_ranking_does_not_depend_on_order_sign_or_unit_of_measure():
    rng = np.random.default_rng(2)
    readings = lot(rng, 200, 12, "one parameter", aged=True)[0]
    rows, factors = rng.permutation(200), rng.choice([-1e-12, 1e-3, -1, 1e9], 12)[:, None]
    changed = ranked((readings * factors)[rows][:, ::-1])
    assert changed.score == pytest.approx(ranked(readings).score[rows], abs=1e-4)


def test_awkward_parameters_neither_hide_a_fault_nor_make_one():
    rng, x = np.random.default_rng(3), plain()
    x[17, 0] = 13
    awkward = [
        np.zeros(300),
        np.full(300, 3.3),
        x[:, 1],
        x[:, 2] + x[:, 3],
        rng.normal(5, 0.03, 300).round(1),
        np.where(np.arange(300) == 5, 0.005, 0),
        rng.poisson(0.5, 300),
        rng.lognormal(0, 2, 300),
        np.abs(rng.normal(size=300)),
        rng.lognormal(0, 1, 300) + rng.normal(0, 0.1, 300),
        rng.random(300),
    ]
    assert flagged(np.column_stack([x, *awkward])) == [17]


def test_a_fault_in_a_constant_parameter_is_found():
    assert flagged(np.column_stack([plain(), np.where(np.arange(300) == 9, 517.0, 0)])) == [9]


@pytest.mark.parametrize("parameters", [100, 900])
def test_more_parameters_than_units(parameters):
    x = plain(60, parameters)
    x[7, -1] = 15
    assert flagged(x) == [7]


def test_gaps_neither_hide_a_broken_correlation_nor_make_one():
    rng = np.random.default_rng(4)
    x = rng.normal(size=(400, 1)) + rng.normal(0, 0.1, (400, 8))
    x[rng.random(x.shape) < 0.1] = np.nan
    x[3] = [1, 1, 1, -0.5, np.nan, 1, 1, 1]
    found = ranked(x)
    assert np.flatnonzero(found.flagged).tolist() == [3]
    assert found.reasons[3].startswith("P3 = -0.5") and "low for its other" in found.reasons[3]


def test_each_wafer_and_site_has_its_own_centre():
    rng, number = np.random.default_rng(5), np.arange(600)
    wafers, sites = number // 50, number % 4
    x = plain(600) + rng.normal(0, 2, (12, 6))[wafers] + rng.normal(0, 2, (4, 6))[sites]
    x[100, 2] += 2.5
    assert flagged(x, Peers(np.zeros(600, np.intp), [wafers, sites])) == [100]
    assert 100 not in flagged(x)


def test_a_hotter_ovens_wider_drift_is_not_unusual():
    rng, ovens = np.random.default_rng(6), np.arange(300) // 100
    start = plain()
    drift = rng.normal(1, 0.2, start.shape) * np.array([0.01, 0.05, 0.3])[ovens, None]
    drift[10, 0] = 0.04
    assert flagged(np.stack([start, start + drift], axis=2), Peers(ovens)) == [10]


@pytest.mark.parametrize("share", [0.02, 0.05, 0.15])
def test_a_cluster_does_not_hide_itself(share):
    x, count = plain(500), round(500 * share)
    x[:count, 0] += 3
    found = ranked(x)
    assert (found.flagged | found.spared)[:count].all() and found.flagged[:count].sum() == 10


def test_many_scattered_faults_do_not_raise_the_bar():
    x = plain(500, 10)
    x[np.arange(75), np.arange(75) % 10] += 3
    found = ranked(x)
    assert (found.flagged | found.spared)[:75].mean() > 0.6


def test_a_lone_unit_ranks_before_a_second_population():
    x = plain(500)
    x[:25, 0] += 30
    x[99, 1] += 2.2
    assert ranked(x).rank[99] == 1


def test_a_large_lot_is_read_and_judged_whole(tmp_path):
    """Large enough for single precision, for learning from a part, and for reading by rows."""
    x = plain(21_000, 100).round(4)
    bad = [5, 12_345, 20_999]
    x[bad, [0, 50, 99]] = 13.5
    names = ",".join(f"P{j}" for j in range(100))
    np.savetxt(tmp_path / "lot.csv", x, "%.4f", ",", header=names, comments="")
    found = pr.outliers(tmp_path / "lot.csv")
    assert sorted(found.index[found["rank"] <= 3]) == bad
    assert found["reason"][20_999].startswith("P99 = 13.5 ")
    assert (found["outlier"] == "yes").mean() < 0.002


@pytest.mark.parametrize(
    "name, returned, pat_share, pat_ranks",
    [("htp", [581, 619], 0.05, [12, 2]), ("htp3", [32], 0.79, [25])],
)
def test_returned_parts(shared, name, returned, pat_share, pat_ranks):
    x = pd.read_csv(shared / "outliers" / f"{name}.csv").to_numpy()[:, 1:]
    rows, found, pat = np.array(returned) - 1, ranked(x), ranked(x, method="pat")
    assert found.flagged[rows].all() and found.rank[rows].max() <= len(x) / 100
    assert found.flagged.mean() <= 0.02
    assert pat.flagged.mean() == pytest.approx(pat_share, abs=0.005)
    assert pat.rank[rows].tolist() == pat_ranks
