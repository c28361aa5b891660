"""Drift that a mean does not show, tolerance limits, and a reference's ratio. All simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from paramrel_cli.qualification.tolerance import Coverage, tolerance_factor
from tests.qualification.simulation import TIMES, ratios_in_lots, verdicts

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def lot(rng, rates, name="A", times=TIMES, noise=0.05, spread=0.5):
    start = rng.normal(100, spread, (len(rates), 1))
    values = (
        start + np.outer(rates, times / times[-1]) + rng.normal(0, noise, (len(rates), len(times)))
    )
    table = pd.DataFrame(values.round(4), columns=[f"{time:g}" for time in times])
    return table.assign(unit=[f"{name}{n}" for n in range(len(rates))], lot=name)


@pytest.fixture
def qualify(pr):
    def run(options, *lots):
        Path("limits.csv").write_text("parameter,low,high\nvalue,0,900\n")
        return pr(f"qualify --limits limits.csv {options}", pd.concat(lots).to_csv(index=False))

    return run


@pytest.mark.parametrize("times", [TIMES, TIMES[[0, -1]]])
def test_units_that_move_both_ways_or_a_few_far_drift(qualify, times):
    rng = np.random.default_rng(0)
    both_ways = rng.normal(0, 2, 77)
    for rates in (both_ways - both_ways.mean(), np.append([2.0, -2] * 3, np.zeros(71))):
        last = qualify("", lot(rng, rates, times=times)).rows()[-1]
        assert (last["drifts"], "spread" in last["note"]) == ("yes", True)
    assert qualify("", lot(rng, np.append(50, np.zeros(76)))).rows()[-1]["drifts"] == "no"


@pytest.mark.parametrize(("times", "spread"), [(TIMES, 0.5), (TIMES[[0, -1]], 0.5), (TIMES, 30)])
def test_one_control_hides_no_large_drift(qualify, times, spread):
    rng = np.random.default_rng(0)
    stressed = lot(rng, 100 * rng.lognormal(0, 0.4, 8), times=times, spread=spread)
    assert (
        qualify("--controls K", stressed, lot(rng, [0], "K", times)).rows()[-1]["drifts"] == "yes"
    )


def test_one_bad_reading_of_the_only_control_is_no_drift(qualify):
    rng = np.random.default_rng(0)
    control = lot(rng, [0], "K")
    control["500"] += 5
    rows = qualify("--controls K", lot(rng, np.zeros(40)), control).rows()
    assert {row["drifts"] for row in rows} == {"no"}


def test_the_published_factors_of_99_90():
    factors = tolerance_factor(np.array([5, 10, 30]), Coverage(0.99, 0.9))
    assert factors == pytest.approx([4.666, 3.532, 2.884], abs=5e-4)


def test_tolerance_limits_are_on_the_change(qualify):
    data = lot(np.random.default_rng(0), stats.norm.ppf(np.linspace(0.05, 0.95, 10), 8, 1))
    ran, change = qualify("--tolerance 99/90", data), data["1000"] - data["0"]
    last = ran.rows()[-1]
    wanted = change.mean() + np.array([-3.532, 3.532]) * change.std()
    assert [float(last[f"tolerance_{s}"]) for s in ("low", "high")] == pytest.approx(
        wanted, rel=1e-3
    )
    assert (ran.err, last["note"]) == ("", "")
    assert qualify("--tolerance 99", data).refused("as in 99/90")


@pytest.mark.parametrize("sign", [1, -1])
def test_skewed_changes_get_the_lognormal_limit(qualify, sign):
    rates = sign * 5 * np.exp(1.2 * stats.norm.ppf(np.linspace(0.04, 0.96, 10)))
    data = lot(np.random.default_rng(0), rates, noise=0.001)
    ran, logs = qualify("--tolerance 99/90 --summary", data), np.log(abs(data["1000"] - data["0"]))
    last = ran.rows()[-1]
    far_side = float(last["lognormal_high" if sign > 0 else "lognormal_low"])
    assert far_side == pytest.approx(sign * np.exp(logs.mean() + 3.532 * logs.std()), rel=1e-3)
    assert "lognormal" in last["note"] and "lognormal" in ran.err


def test_a_dead_unit_leaves_no_tolerance_limit(qualify):
    data = lot(np.random.default_rng(0), np.ones(8)).astype({"1000": object})
    data.loc[0, "1000"] = "DEAD"
    assert qualify("--tolerance 99/90", data).column("tolerance_high")[-1] is None


def lots_at(*means, spread=0.1):
    rng = np.random.default_rng(0)
    return [
        lot(rng, mean * rng.normal(1, spread, 60), name)
        for name, mean in zip("ABCDE", means, strict=False)
    ]


def test_the_bounds_of_a_ratio_are_fiellers(qualify):
    old, new = lots_at(2, 3, spread=0.4)
    last = qualify("--reference A", old, new).rows()[-1]
    a, b = (one["1000"] - one["0"] for one in (new, old))
    assert float(last["ratio"]) == pytest.approx(a.mean() / b.mean())
    for side in ("lower", "upper"):
        test = stats.ttest_ind(a, float(last[f"ratio_{side}"]) * b, equal_var=False)
        assert test.pvalue == pytest.approx(0.1, abs=0.002)
    old.to_csv("old.csv", index=False)
    from_file = qualify("--reference old.csv", new).rows()[-1]
    assert from_file["ratio_upper"] == last["ratio_upper"]


@pytest.mark.parametrize(
    ("means", "reference", "verdict"),
    [
        ((2, 2.1), "A", "pass"),
        ((2, 2.4), "A", "incomplete"),
        ((2, 3), "A", "fail"),
        ((2, 1), "A", "fail"),
        ((2, 2, 2, 2), "A,B,C", "pass"),
        ((1.6, 2, 2.4, 2), "A,B,C", "incomplete"),
        ((0, 0), "A", "incomplete"),
        ((0, 2), "A", "incomplete"),
    ],
)
def test_a_margin_is_met_only_by_bounds_within_it(qualify, means, reference, verdict):
    ran = qualify(f"--reference {reference} --margin 20 --table lots", *lots_at(*means))
    assert (verdicts(ran)[-1], ran.code) == (verdict, int(verdict != "pass"))
    assert ("hardly drifts" in ran.err) == (not means[0])


def test_a_lot_is_compared_within_its_oven(qualify):
    a, b, c, d = lots_at(1, 4, 2, 8)
    ovens = [(a, "old", 85), (b, "old", 125), (c, "new", 85), (d, "new", 125)]
    rows = qualify("--reference old", *(one.assign(lot=n, celsius=t) for one, n, t in ovens)).rows()
    ratios = [float(row["ratio"]) for row in rows if row["ratio"] and row["time"] == "1000"]
    assert ratios == pytest.approx([2, 2], rel=0.06)


def test_wrong_references_are_refused(qualify):
    assert qualify("--margin 20", *lots_at(1, 1)).refused("add --reference")
    assert qualify("--reference A1,A2", *lots_at(1, 1)).refused("lots are compared")
    assert qualify("--reference Z", *lots_at(1, 1)).refused("no lot, unit or sheet 'Z'")


@pytest.mark.filterwarnings("ignore::paramrel_cli.errors.DataWarning")
@pytest.mark.parametrize(("old_lots", "lot_spread"), [(1, 0), (2, 0.1), (3, 0.15), (5, 0.3)])
def test_a_ratios_bounds_hold_where_lots_differ(old_lots, lot_spread):
    found = ratios_in_lots(np.random.default_rng(old_lots), old_lots, 1, lot_spread, tests=400)
    held = ((found.lower[:, -1, -1] <= 1.3) & (found.upper[:, -1, -1] >= 1.3)).mean()
    assert 0.86 <= held <= 0.97
