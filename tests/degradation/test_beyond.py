"""pr-train's forecasts beyond the last section, on simulated tests whose future is known."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from paramrel_cli.arrays import Labels
from paramrel_cli.degradation.by_unit.back_test import back_tests
from paramrel_cli.degradation.by_unit.complete import completed
from paramrel_cli.degradation.by_unit.form_weights import weigh
from paramrel_cli.degradation.by_unit.learning import learn
from paramrel_cli.degradation.by_unit.remarks import fits_no_form, offset_warnings
from tests.support import ROOT

TIMES = np.array([0.0, 250, 500, 750, 1000])
ASK = "forecast model.json --lot lot.csv"
SHAPES = {
    "root": np.sqrt,
    "linear": lambda age: age,
    "logarithm": lambda age: np.log1p(20 * age) / 3,
    "saturating": lambda age: -np.expm1(-3 * age),
    "falling": lambda age: -(age**0.3),
    "exponential": lambda age: np.expm1(age / 2),
    "two mechanisms": lambda age: 0.7 * np.sqrt(age) + 0.3 * age,
    "knee": lambda age: 0.5 * age + 2 * np.maximum(age - 0.7, 0),
    "turn": lambda age: 3 * np.sqrt(age) - 1.7 * age,
    "settling": lambda age: 0.3 * age - np.expm1(-10 * age),
}


def aged(rng, n, shape=np.sqrt, times=TIMES, noise=0.02, pace=1.0):
    rates = pace * rng.lognormal(0, 0.25, (n, 1))
    true = rng.normal(100, 1, (n, 1)) + rates * shape(np.asarray(times) / 1000)
    return true + rng.normal(0, noise, true.shape)


def learnt(paths, times=TIMES):
    return learn(times, completed(paths), np.full(len(times), float(len(paths))), None)


def further(analogues, time):
    """The 5, 50 and 95 % points of the mean's change after the test."""
    return analogues.course.mean_quantiles(np.array([time]), -1.645, 0, 1.645)[:, 0]


def write(name, paths, times=TIMES, lots=None):
    lots = np.repeat(lots or ["all"], len(paths) // len(lots or [0]))
    rows = (
        f"{lots[unit]},sim{unit},{times[section]:g},{'OVER' if y == np.inf else float(y)}\n"
        for (unit, section), y in np.ndenumerate(paths)
    )
    Path(name).write_text("lot,unit,time,value\n" + "".join(rows))


def answers(ran, name="probability"):
    return np.array([ran.ok().column(key) for key in ("lower", name, "upper")], float)


@pytest.fixture
def plain(pr, rng):
    """Trains on drift as √t, and writes a lot of the same kind."""
    write("train.csv", aged(rng, 100))
    write("lot.csv", aged(rng, 200)[:, :1])
    return pr("train train.csv -o model.json --summary").ok()


def test_the_posterior_is_that_of_a_normal_model(rng):
    """Against scipy's densities, with the rate integrated out by its prior."""
    paths = aged(rng, 40, noise=0.2)
    changes = paths[:, 1:] - paths[:, :1]
    found, ages = weigh(TIMES, changes), TIMES[1:] / 1000
    change, covariance = changes.mean(axis=0) / found.size, np.cov(changes.T / found.size)
    covariance += np.eye(4) * np.linalg.eigvalsh(covariance)[:3].mean() * 4 / 40
    errors = found.misfits.covariances(ages, change) + covariance / 40
    ways, curves = [0, 0, 5, 22], [1, 2, 80, 200]
    expected = [
        stats.multivariate_normal.pdf(change, cov=errors[way] + np.outer(g, g) / g.max() ** 2)
        * found.misfits.prior[way]
        * found.curves.prior[curve]
        for way, curve, g in zip(ways, curves, found.curves.at(ages)[curves], strict=True)
    ]
    ratios = found.weights[ways, curves] / expected
    assert ratios == pytest.approx(ratios[0], rel=1e-6)


@pytest.mark.parametrize("name", SHAPES)
def test_the_further_drift_is_held_and_is_of_use(rng, name):
    shape = SHAPES[name]
    true = np.exp(0.25**2 / 2) * (shape(4.0) - shape(1.0))
    analogues = learnt(aged(rng, 100, shape))
    lower, median, upper = further(analogues, 4000)
    assert lower < true < upper
    assert abs(median - true) < 0.25 * abs(true) + 0.1
    assert (
        0.05 < upper - lower < (2.5 if analogues.course.back_test_miss else 1.5) * abs(true) + 0.5
    )


def test_the_spread_of_rates_goes_on_and_the_noise_does_not(rng):
    paths = aged(rng, 400, SHAPES["linear"], noise=0.15)
    changes = learnt(paths).at(np.array([10_000.0]))[:, 0] - paths[:, 0]
    assert changes.std() == pytest.approx(10 * stats.lognorm(0.25).std(), rel=0.25)


def test_noise_is_no_wear_out(rng):
    for _ in range(10):
        analogues = learnt(aged(rng, 100, noise=0.3, pace=0))
        last, later = analogues.at(np.array([1000.0, 20_000])).T
        assert np.abs(later - last).max() < 0.1
        assert not offset_warnings(analogues) and not fits_no_form(analogues)


@pytest.mark.parametrize(("name", "offset"), [("linear", -0.25), ("linear", 0.25), ("root", 0.15)])
def test_an_offset_at_the_last_section_is_allowed_for(rng, name, offset):
    shape = SHAPES[name]
    analogues = learnt(aged(rng, 100, shape) + offset * (TIMES == 1000))
    lower, _, upper = further(analogues, 10_000)
    assert lower < 1.03 * (shape(10) - shape(1)) - offset < upper


def test_an_offset_is_warned_of_and_a_clean_test_is_not(pr, rng):
    paths = aged(rng, 100, SHAPES["linear"])
    (warning,) = offset_warnings(learnt(paths - 0.25 * (TIMES == 1000)))
    assert "t = 1000" in warning and "tester's offset" in warning
    assert not offset_warnings(learnt(paths - 0.25 * (TIMES == 1000)), among=10**6)
    assert not any(offset_warnings(learnt(aged(rng, 60, shape))) for shape in SHAPES.values())


def test_it_is_said_when_no_form_fits(pr, rng):
    times = np.linspace(0, 1000, 7)
    write("train.csv", aged(rng, 100, lambda age: age + 0.15 * np.sin(9 * age), times), times)
    write("lot.csv", aged(rng, 50)[:, :1])
    summary = pr("train train.csv -o model.json --summary").ok().err
    assert "no form of drift fits" in " ".join(summary.split())
    assert "no form of drift fits" in pr(f"{ASK} --norm :104 --at 3000").ok().err
    assert "no form" not in pr(f"{ASK} --norm :104 --at 1000").ok().err


def test_readings_that_change_by_factors_go_on_so(rng):
    paths = np.exp(aged(rng, 100) - 100)
    linear = replace(learnt(paths), paths=paths, logarithmic=False)
    factors = linear.at(np.array([9000.0]))[:, 0] / paths[:, 0]
    assert np.log(factors).mean() == pytest.approx(3 * 1.03, rel=0.1)


def test_slow_units_do_not_turn_back_when_the_spread_outgrows_the_mean(rng):
    age = TIMES / 1000
    paths = rng.normal(100, 1, (200, 1)) + np.sqrt(age) + rng.normal(0, 0.3, (200, 1)) * age**2
    last, later = learnt(paths).at(np.array([1000.0, 10_000])).T
    assert (later - last).std() > 5 and np.mean(later < last - 1e-9) < 0.12


def test_a_few_runaway_units_do_not_rule_the_slope(rng):
    paths = rng.lognormal(0, 0.8, (150, 1)) * np.exp(
        rng.lognormal(-1.5, 0.6, (150, 1)) * TIMES / 1e3
    )
    linear = replace(learnt(paths), paths=paths, logarithmic=False)
    (slope,) = linear.line(np.array([20_000.0])).slope
    assert np.log(slope) == pytest.approx(20 * np.exp(-1.5), rel=0.25)


@pytest.mark.parametrize(("unit", "hours"), [(1e-12, 1.0), (-1e9, 3600.0)])
def test_the_course_does_not_depend_on_the_units_of_measurement(rng, unit, hours):
    paths = aged(rng, 50)
    expected = np.sort(unit * further(learnt(paths), 5000))
    found = further(learnt(unit * paths, hours * TIMES), hours * 5000)
    assert found == pytest.approx(expected, rel=0.08, abs=0)


@pytest.mark.parametrize("sections", [2, 3, 5, 30])
def test_any_readings_give_a_finite_course(rng, sections):
    times = np.linspace(0, 1000, sections)
    start, steps = rng.normal(5, 1, (8, 1)), rng.normal(0, 1, (8, sections))
    for paths in start + 0 * times, 0 * steps, 0 * steps + times, steps.round(), np.exp(9 * steps):
        analogues = learnt(paths, times)
        for score in -4, 0, 4:
            assert np.isfinite(analogues.supposing(score, score).at(np.array([2e3, 1e12]))).all()
        assert all(test.lower <= test.forecast <= test.upper for test in back_tests(analogues))


def test_the_back_test_sees_only_the_earlier_sections(rng):
    paths = aged(rng, 100)
    clean, jumped = (back_tests(learnt(paths + jump * (TIMES == 1000))) for jump in (0, 2))
    assert [test.known_until for test in clean] == [500, 750]
    assert [test.held for test in clean + jumped] == [True, True, False, False]
    assert clean[1].seen == pytest.approx((paths[:, -1] - paths[:, 0]).mean())
    assert jumped[1].forecast == pytest.approx(clean[1].forecast, rel=0.01)


def test_the_summary_shows_the_forms_and_the_back_test(plain):
    said = " ".join(plain.err.split())
    assert "by weight: root" in said and "Back-test from t ≤ 750" in said
    assert "warning" not in said


@pytest.mark.parametrize(
    ("training", "lot"),
    [("", "--lot lot.csv"), ("--law weibull", "--lot lot.csv"), ("", "--m0 100 --s0 1")],
)
def test_the_uncertainty_is_on_the_drift(pr, rng, training, lot):
    """No unit is forecast to cross 119, and yet the lot may; nothing jumps at the last section."""
    write("train.csv", aged(rng, 100, SHAPES["linear"]) - 0.25 * (TIMES == 1000))
    write("lot.csv", aged(rng, 200)[:, :1])
    pr(f"train train.csv {training} -o model.json").ok()
    ran = pr(f"forecast model.json {lot} --norm :119 --at 10000")
    lower, share, _ = answers(ran)[:, 0]
    assert share > 0.95 and lower < 0.9
    assert "10 × the tested time" in ran.err
    lower, share, upper = answers(pr(f"forecast model.json {lot} --norm :108 --at 10000"))[:, 0]
    assert lower < 0.2 < upper and share < 0.5
    at, after = answers(pr(f"forecast model.json {lot} --norm 99.5:102 --at 1000,1000.01")).T
    assert after == pytest.approx(at, abs=1e-3)


def test_asking_beyond_the_test_changes_nothing_within_it(pr, plain):
    alone, both = (answers(pr(f"{ASK} --norm :102 --at {at}")) for at in ("600", "600,9000"))
    assert both[:, 0] == pytest.approx(alone[:, 0], rel=1e-9)


def test_life_and_promise_hold_the_truth(pr, rng, plain):
    edge = np.quantile(aged(rng, 100_000, times=[9000]), 0.8)
    lower, life, upper = answers(pr(f"{ASK} --norm :{edge} --life 0.8 --horizon 1e5"), "life")[:, 0]
    assert 3000 < lower < 7000 and 12_000 < upper < 30_000
    assert life == pytest.approx(9000, rel=0.2)
    likely, sure = (
        pr(f"{ASK} {option} 0.8 --side high --at 9000").ok().column("high")[0]
        for option in ("--promise", "--promise-lower")
    )
    assert likely == pytest.approx(edge, abs=0.3) and 0.6 < sure - likely < 2


def test_a_units_chance_holds_the_doubt(pr, rng):
    """All units drift alike, so only the doubt about the course can make a fate uncertain."""
    write("train.csv", rng.normal(100, 1, (50, 1)) + TIMES / 1000 + rng.normal(0, 0.01, (50, 5)))
    write("lot.csv", np.array([[99.0], [100], [101]]))
    pr("train train.csv -o model.json").ok()
    chances = pr(f"{ASK} --norm :110 --at 10000 --per-unit").ok().column("probability")
    assert chances == pytest.approx([0.75, 0.5, 0.25], abs=0.1)


def test_a_joint_norm_holds_each_parameters_doubt(pr, rng):
    for name, times in ("train.csv", TIMES), ("lot.csv", TIMES[:1]):
        a, b = aged(rng, 100, times=times), aged(rng, 100, times=times, pace=0)
        rows = (f"sim{i},{times[j]},{a[i, j]},{b[i, j]}\n" for i, j in np.ndindex(a.shape))
        Path(name).write_text("unit,time,a,b\n" + "".join(rows))
    pr("train train.csv --parameter a --parameter b -o model.json").ok()
    drifting, _, joint = answers(pr(f"{ASK} --norm a=:104.5 --norm b=:106 --at 10000")).T
    assert joint == pytest.approx(drifting, abs=0.03) and joint[1] - joint[0] > 0.15


def test_a_faster_lot_has_a_greater_doubt(pr, rng, plain):
    lot = aged(rng, 200, times=[0, 250, 9000], pace=2.5)
    write("lot.csv", lot[:, :2])
    limit = np.quantile(lot[:, -1], 0.8)
    lower, share, upper = answers(pr(f"{ASK} --known-until 250 --norm :{limit} --at 9000"))[:, 0]
    assert share == pytest.approx(0.8, abs=0.1) and lower < 0.55 and upper > 0.93


def test_lots_part_further_as_the_drift_goes_on(rng):
    paths = np.vstack([aged(rng, 30, pace=pace) for pace in (0.7, 0.9, 1.1, 1.3)])
    lots = Labels.of(np.repeat(list("ABCD"), 30).tolist())
    analogues = learn(TIMES, completed(paths), np.full(5, 120.0), lots, "the lots differ")
    last, later = analogues.lot_spread(np.array([1000.0, 9000]))
    assert last > 0.2 and later == pytest.approx(3 * last, rel=0.15)


def test_overflows_may_come_faster(pr, rng):
    paths = aged(rng, 200, pace=0)
    paths[:20, 2:] = np.inf
    write("train.csv", paths)
    write("lot.csv", aged(rng, 200)[:, :1])
    pr("train train.csv -o model.json").ok()
    lower, share, _ = answers(pr(f"{ASK} --norm :110 --at 4000"))[:, 0]
    assert share == pytest.approx(0.9**4, abs=0.01) and lower < 0.9**8


def test_a_model_of_the_release_keeps_its_forecast_and_gets_the_bounds(pr, rng):
    write("train.csv", aged(rng, 100, SHAPES["linear"]) - 0.25 * (TIMES == 1000))
    write("lot.csv", aged(rng, 200)[:, :1])
    model = pr("train train.csv").ok().json()
    assert model["analogues"].pop("beyond") == "checked forms"
    Path("model.json").write_text(json.dumps(model))
    lower, share, _ = answers(pr(f"{ASK} --norm :108 --at 10000"))[:, 0]
    assert share > 0.99 and lower < 0.2
    released = json.loads((ROOT / "tests/frozen/v1/degradation-trained.json").read_text())
    assert "beyond" not in released["analogues"]


def test_the_published_pipeline_says_how_far_it_extrapolates(pr, rng):
    write("train.csv", aged(rng, 100))
    write("lot.csv", aged(rng, 50)[:, :1])
    fits = pr("fit", pr("group train.csv").ok().out).ok().out
    pr("regress -o model.json", fits).ok()
    ran = pr(f"{ASK} --norm :104 --at 20000").ok()
    assert "extrapolated" in ran.out and "20 × the tested time" in ran.err
