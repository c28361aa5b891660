"""Path models on simulated tests that have something which the plain model lacks."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import paramrel_cli as python
from paramrel_cli.arrays import Labels
from paramrel_cli.degradation.by_path.coefficients import coefficients_of
from paramrel_cli.degradation.by_path.data_check import check_against_data
from paramrel_cli.degradation.by_path.fitting import fit_paths
from paramrel_cli.degradation.by_path.prediction.day_one import risk
from paramrel_cli.degradation.by_path.simulation import simulated_paths
from paramrel_cli.degradation.forecasting.methods import predictor_of
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import Band, Conditions
from paramrel_cli.degradation.stress.profile import Part
from paramrel_cli.errors import DataWarning
from paramrel_cli.norms import Norm
from paramrel_cli.readings.censoring import DEAD
from tests.accelerated import TIMES, Experiment, as_readings, life_of, speed
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
QUIET = pytest.mark.filterwarnings("ignore::paramrel_cli.errors.DataWarning")
OVENS = np.repeat([85.0, 105, 125], 20)
FROZEN = ROOT / "tests/frozen/v3/path.json"


def aged(rng, drift, rates, start_sd=1.0, noise=0.05):
    """`drift` is by section, or units × sections."""
    true = rng.normal(100, start_sd, (len(rates), 1)) + rates[:, None] * drift
    return rng.normal(true, noise)


def share(model, band, time, celsius=None, lots=None):
    predictor = predictor_of(model, lots or Lots.like_training(), Conditions(celsius))
    return predictor.shares(band, np.array([float(time)]), 0.9)[:, 0, 0]


def typical(model, time, *levels):
    drifts = model.typical_paths(np.array([float(time)]), np.array(levels, float)) - 100
    return np.quantile(drifts, [0.5, 0.05, 0.95])


def table(frame):
    return pd.DataFrame(frame, columns=TIMES).rename_axis("unit").reset_index()


def test_weak_units_are_forecast_as_they_were_seen(rng):
    rates = rng.lognormal(0, 0.2, 200) * np.where(np.arange(200) < 8, 10, 1)
    with pytest.warns(DataWarning, match=r"8 of 200 units drift about (\d\.\d|1\d) times as fast"):
        model = fit_paths(as_readings(TIMES, aged(rng, np.sqrt(TIMES / 1000), rates)))
    forecast, lower, upper = share(model, Band(high=106), 1000)
    assert lower < 0.96 < upper < 0.99 and forecast == pytest.approx(0.96, abs=0.015)
    found = {one.name: one.estimate for one in coefficients_of(model, 0.9)}
    assert found["rate_sd"] == pytest.approx(0.2, abs=0.04)
    risks = risk(model, np.array([100.0]), -np.inf, 104, 1000, np.zeros(0))
    assert np.median(risks) == pytest.approx(0.04, abs=0.015)


def test_weak_units_that_were_missed_count_as_far_as_they_could_reach(rng):
    def fitted(units):
        return fit_paths(as_readings(TIMES, aged(rng, TIMES / 1000, rng.lognormal(0, 0.2, units))))

    few, many = fitted(15), fitted(400)
    assert share(few, Band(high=106), 1000)[1] < 0.998 < share(many, Band(high=106), 1000)[1]
    assert share(few, Band(high=160), 1000)[1] > 0.99999


@QUIET
@pytest.mark.parametrize(
    "drift",
    [
        lambda t, c: speed(c, 0.25) * np.log1p(t / 20),
        lambda t, c: 4 * speed(c, 0.3) * (t / 1000) ** (0.4 + 0.002 * (125 - c)),
        lambda t, c: (3 * speed(c, 1.2) + speed(c, 0.25)) * t / 1000,
    ],
    ids=["level", "power", "bend"],
)
def test_heat_may_do_more_than_speed_a_clock(rng, drift):
    celsius = np.repeat([80.0, 95, 110, 125], 25)
    values = aged(rng, drift(TIMES, celsius[:, None]), rng.lognormal(0, 0.1, 100), 0.3)
    readings, true = as_readings(TIMES, values, celsius), drift(5000, 55)
    middle, lower, upper = typical(fit_paths(readings), 5000, 55)
    assert lower < true < upper and middle == pytest.approx(true, rel=0.3)


def test_the_bounds_grow_with_the_distance_from_the_ovens(rng):
    model = fit_paths(Experiment("linear", ovens=(105, 125), each=300).readings(rng))
    widths = [np.divide(*typical(model, 500 / speed(c), c)[:0:-1]) for c in (115, 85, 40)]
    assert widths[0] < 1.1 < widths[1] < widths[2] and widths[2] > 2


@pytest.mark.parametrize("law", [lambda v: (v / 8) ** 4, lambda v: np.exp(0.7 * (v - 8))])
def test_a_stress_with_no_law_gets_the_one_that_its_levels_show(rng, law):
    def fitted(levels):
        volts = np.repeat(levels, 40)[:, None] + 0 * TIMES
        values = aged(rng, 4 * law(volts) * TIMES / 1000, rng.lognormal(0, 0.1, len(volts)), 0.3)
        readings = as_readings(TIMES, values, stresses={"volts": volts.ravel()})
        return fit_paths(readings, laws={"volts": "auto"})

    true, three = 4 * law(3), fitted([4.0, 6, 8])
    middle, lower, upper = typical(three, 1000, 3)
    assert lower < true < upper and middle == pytest.approx(true, rel=0.4) and not three.warnings
    # Two levels cannot tell the laws apart, so the bounds hold both.
    _, lower, upper = typical(fitted([6.0, 8]), 1000, 3)
    assert lower < true < upper and upper > 1.5 * lower


def test_a_settling_does_not_hide_the_wear_that_follows(rng):
    times = np.array([0, 168, 500, 1000.0])
    drift = times / 1500 + times / (times + 15)
    model = fit_paths(as_readings(times, aged(rng, drift, rng.lognormal(0, 0.25, 100))))
    middle, lower, upper = typical(model, 10_000)
    assert lower < 7.67 < upper and middle == pytest.approx(7.67, rel=0.3)


def test_a_turn_on_three_sections_is_not_taken_as_sure(rng):
    times = np.array([0, 500, 1000, 2250.0])
    drift = np.array([0, 0.8, 0, -4.5])
    model = fit_paths(as_readings(times, aged(rng, drift, rng.normal(1, 0.15, 14), 0.3, 0.3)))
    # At its last pace it would be at −12.6.
    _, lower, upper = typical(model, 4500)
    assert lower < -14 and upper > -10


@QUIET
def test_the_flexible_form_is_sure_inside_the_test(rng):
    readings = Experiment("s-shaped", ovens=(125,), each=200).readings(rng)
    _, lower, upper = typical(fit_paths(readings, "flexible"), 500, 125)
    assert upper < 1.15 * lower


def test_a_coarse_meter_shows_whole_steps(rng):
    def read(units):
        return aged(rng, 2 * TIMES / 1000, rng.lognormal(0, 0.25, units)).round()

    model, lot = fit_paths(as_readings(TIMES, read(400))), read(20_000)
    for band, inside in (
        (Band(high=103), lot[:, -1] <= 103),
        (Band(high=103.9), lot[:, -1] <= 103),
        (Band(low=101), lot[:, -1] >= 101),
        (Band(high=2, of_change=True), lot[:, -1] - lot[:, 0] <= 2),
    ):
        assert share(model, band, 1000)[0] == pytest.approx(inside.mean(), abs=0.035)
    assert not model.warnings


def test_a_scatter_that_heat_does_not_speed_up_is_there_in_use(rng):
    values, celsius = Experiment("linear", each=40).table(rng)
    values[:, 1:] += rng.normal(0, 0.6, (120, 1))
    model = fit_paths(as_readings(TIMES, values, celsius))
    true = stats.norm.cdf(1, 0, np.sqrt(0.3**2 + 0.6**2 + 0.05**2))
    assert share(model, Band(high=101), 200, 25)[0] == pytest.approx(true, abs=0.04)


def test_a_lot_to_each_oven_is_warned_of_and_widens_the_bounds(rng):
    values, celsius = Experiment(each=20).table(rng)
    mixed, apart = (Labels(lot, list("ABC")) for lot in (np.arange(60) % 3, np.arange(60) // 20))
    with pytest.warns(DataWarning, match="each lot aged in one oven"):
        confounded = fit_paths(as_readings(TIMES, values, celsius, lots=apart), "root")
    models = fit_paths(as_readings(TIMES, values, celsius, lots=mixed), "root"), confounded
    widths = [np.divide(*life_of(model, Norm(high=104))[:0:-1]) for model in models]
    assert widths[1] > 2 * widths[0]


@pytest.mark.parametrize("jump", [-6, 6])
def test_a_model_answers_to_the_tail_of_its_own_readings(rng, jump):
    """Seven units jump at the last section, as no path of the model does."""
    values = aged(rng, np.sqrt(TIMES / 1000), rng.lognormal(0, 0.2, 231), 0.5)
    values[:7, -1] += jump
    with pytest.warns(DataWarning):
        model = fit_paths(as_readings(TIMES, values))
    for lots in None, Lots.read(rng.normal(100, 0.5, 2000)):
        _, lower, upper = share(model, Band(97, 105), 1000, lots=lots)
        assert lower < 1 - 7 / 231 < upper


def test_the_check_holds_on_clean_readings_and_misses_two_humps(rng):
    values, celsius = Experiment(each=60).table(rng)
    checks = check_against_data(fit_paths(as_readings(TIMES, values, celsius), "root"))
    assert len(checks) == 3 * 3 * len(TIMES) and all(check.held for check in checks)
    assert np.mean([check.lower <= check.seen <= check.upper for check in checks]) > 0.8
    values[::12] += 5
    with pytest.warns(DataWarning, match="misses its own readings"):
        model = fit_paths(as_readings(TIMES, values, celsius), "root")
    assert not all(check.held for check in check_against_data(model))
    assert share(model, Band(high=104.5), 125, 85)[1] < 0.93


def test_units_that_move_against_the_drift_do_not_bend_the_others(rng):
    values, celsius = Experiment(each=30).table(rng)
    values[:4, 2:] -= 6
    with pytest.warns(DataWarning) as heard:
        model = fit_paths(as_readings(TIMES, values, celsius))
    assert any("4 units moved far against" in str(one.message) for one in heard)
    assert typical(model, 1000, 125)[0] == pytest.approx(4, rel=0.1)
    assert share(model, Band(low=98), 1000, 85)[0] < 0.95


def test_a_missed_back_test_is_warned_of(rng):
    times = np.arange(9) * 125.0
    drift = times / 1000 + 12 * np.maximum(times / 1000 - 0.65, 0) ** 2
    with pytest.warns(DataWarning) as heard:
        model = fit_paths(as_readings(times, aged(rng, drift, rng.lognormal(0, 0.1, 40), 0.2)))
    assert any("back-test is missed" in str(one.message) for one in heard)
    _, lower, upper = typical(model, 1200) - 2.47
    assert upper > 8 * lower


def test_dead_units_are_outside_a_low_limit_and_stay_so_when_stored(rng, pr):
    rows = table(aged(rng, TIMES / 1000, rng.lognormal(0, 0.2, 60))).astype(object)
    rows.loc[:11, 500.0] = "DEAD"
    ran = pr("path --form linear", rows.to_csv(index=False)).ok()
    assert "12 units died" in ran.err and DEAD in np.ravel(json.loads(ran.raw)["readings"]["sides"])
    (found,) = pr("forecast --norm 90: --at 1000", ran).column("probability")
    assert found == pytest.approx(0.8, abs=0.03)


@QUIET
@pytest.mark.parametrize("kind", ["plain", "weak", "skewed"])
def test_both_methods_give_overlapping_bounds(rng, kind):
    rates = rng.weibull(1.5, 150) if kind == "skewed" else rng.lognormal(0, 0.25, 150)
    rates[:5] *= 8 if kind == "weak" else 1
    rows = table(aged(rng, np.sqrt(TIMES / 1000), rates))
    by_unit, by_path = python.train(rows), python.path(rows)
    norms = [":101", ":103", ":105", ":110"]
    one, other = (python.forecast(m, norm=norms, at=[500, 3000]) for m in (by_unit, by_path))
    assert (one["lower"] <= other["upper"]).all() and (other["lower"] <= one["upper"]).all()


def test_a_profile_is_applied_in_each_draw(rng):
    profile = Conditions.of([Part(0.1, 105), Part(0.6, 70), Part(0.3, 25)])
    values, celsius = Experiment("linear", each=4).table(rng)
    model = fit_paths(as_readings(TIMES, values, celsius), "linear", "linear")
    predictor = predictor_of(model, Lots.like_training(), profile)
    time = np.array([1e3])
    by_part = [model.typical_paths(time, np.array([part.celsius])) for part in profile.parts]
    expected = np.tensordot(profile.shares, by_part, 1)
    assert model.typical_paths(time, predictor.use) == pytest.approx(expected, rel=1e-9)

    one_oven = as_readings(TIMES, values[-4:])
    given = fit_paths(one_oven, "linear", "linear", ea=0.7, test_temp=125)
    predictor = predictor_of(given, Lots.like_training(), profile)
    assert predictor.ageing.equivalent_celsius == pytest.approx(76.0, abs=0.05)
    assert predictor.tested[1] == pytest.approx(1000 * 15 * 8766 / 7510, rel=1e-3)


def test_a_simulated_test_is_like_the_real_one(rng):
    values, celsius = Experiment(each=200).table(rng)
    model = fit_paths(as_readings(TIMES, values, celsius), "root", "linear")
    levels = np.broadcast_to(celsius[:, None, None], (*values.shape, 1))
    again = simulated_paths(model, TIMES + 0 * values, levels, rng).values
    for oven in np.split(np.arange(600), 3):
        assert stats.ks_2samp(values[oven, -1], again[oven, -1]).pvalue > 0.01


@QUIET
def test_a_stored_model_is_the_one_that_was_fitted(rng, tmp_path):
    rates = rng.lognormal(0, 0.2, 60) * np.where(np.arange(60) % 20 == 0, 6, 1)
    values = aged(rng, 4 * np.sqrt(np.outer(speed(OVENS), TIMES / 1000)), rates, 0.3)
    values[1:3, 2:] -= 8
    model = python.path(table(values.round(1)).assign(celsius=OVENS))
    python.save(model, tmp_path / "model.json")
    assert {"meter", "misses"} < set(json.loads((tmp_path / "model.json").read_text()))
    asked = {"norm": "97:106", "use_temp": 55, "at": [1e4, 1e6]}
    assert python.forecast(model, **asked).equals(python.forecast(tmp_path / "model.json", **asked))


def test_a_frozen_model_gives_the_numbers_it_gave(pr):
    rows = pr(f"forecast {FROZEN} --norm 97:106 --use-temp 55 --at 1e4,3e5").rows()
    found = [float(row[name]) for row in rows for name in ("probability", "lower", "upper")]
    assert found == pytest.approx([0.84909, 0.66009, 0.93116, 0.0034, 0, 0.21949], abs=1e-4)


def test_a_profiles_bounds_hold_as_often_as_a_steady_temperatures(rng):
    experiment, parts = Experiment(each=6), [Part(0.1, 105), Part(0.6, 70), Part(0.3, 25)]
    band, held = Band(high=experiment.limit(0.6)), []
    for _ in range(30):
        model, row = fit_paths(experiment.readings(rng), "root", "linear"), []
        for conditions in Conditions(76), Conditions.of(parts):
            pace = sum(part.share * speed(part.celsius) for part in conditions.parts)
            predictor = predictor_of(model, Lots.like_training(), conditions)
            _, lower, upper = predictor.shares(band, np.array([600 / pace]), 0.9).ravel()
            row.append(lower < 0.9 < upper)
        held.append(row)
    steady, profile = np.sum(held, axis=0)
    assert profile >= 24 and abs(profile - steady) <= 3
