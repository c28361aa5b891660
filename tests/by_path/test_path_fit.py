"""The fit of a path model, against closed forms and simulated tests with a known truth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from paramrel_cli.arrays import Labels
from paramrel_cli.degradation.by_path.coefficients import coefficients_of
from paramrel_cli.degradation.by_path.diagnostics import back_test, ovens_of, own_paths
from paramrel_cli.degradation.by_path.estimation import mixed_model
from paramrel_cli.degradation.by_path.fitting import fit_paths
from paramrel_cli.errors import DataWarning, InputError
from paramrel_cli.norms import Norm
from paramrel_cli.readings.tidy import Readings, Units
from tests.accelerated import SHAPES, TIMES, Experiment, as_readings, life_of, life_ratios, speed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ROOT = {"form": "root", "scale": "linear"}


def table(model, confidence=0.9):
    return {one.name: one for one in coefficients_of(model, confidence)}


def holds(coefficient, truth):
    return coefficient.lower < truth < coefficient.upper


def test_straight_paths_give_the_two_stage_estimates(rng):
    """With every unit read alike, REML is least squares per unit and then plain moments."""
    values = rng.normal(10, 1, (80, 1)) + rng.normal(0, 2, (80, 1)) * TIMES / 1000 + TIMES / 2000
    values += rng.normal(0, 0.1, values.shape)
    (slopes, starts), squares = np.polyfit(TIMES, values.T, 1, full=True)[:2]
    found = table(fit_paths(as_readings(TIMES, values), "linear", "linear"))
    assert found["noise"].estimate == pytest.approx(np.sqrt(squares.mean() / 4), rel=0.02)
    assert found["start_sd"].estimate == pytest.approx(starts.std(ddof=1), rel=0.02)
    assert found["start"].estimate == pytest.approx(starts.mean(), abs=0.01)
    interval = stats.t.interval(0.9, 79, slopes.mean(), stats.sem(slopes))
    assert (found["rate"].lower, found["rate"].upper) == pytest.approx(interval, abs=6e-5)


@pytest.mark.parametrize(
    "shape", ["linear", "root", "log", "saturating", "exponential", "two-term"]
)
def test_auto_finds_the_form_the_energy_and_the_life(rng, shape):
    (life, lower, upper), model = life_ratios(Experiment(shape, each=25), rng, 0.6, scale="linear")
    assert (model.forms[0].form.name, model.warnings) == (shape, ())
    assert table(model)["ea"].estimate == pytest.approx(0.7, rel=0.1)
    assert 0.7 < life < 1.4 and lower < life < upper < 4 * lower


def test_the_bounds_hold_about_as_often_as_they_say(rng):
    experiment = Experiment(each=6)
    ratios = np.array([life_ratios(experiment, rng, 0.6, **ROOT)[0] for _ in range(20)])
    assert ((ratios[:, 1] < 1) & (ratios[:, 2] > 1)).sum() >= 15
    # Neither are they merely wide: the spread of the errors accounts for them.
    widths, errors = np.log(ratios[:, 2] / ratios[:, 1]), np.log(ratios[:, 0])
    assert np.median(widths) < 1.5 * 2 * 1.645 * errors.std()


@pytest.mark.parametrize("changes", [{"normal_rates": True}, {"rate_sd": 0.8}])
def test_the_law_of_the_rates_is_found_and_does_not_bias_the_energy(rng, changes):
    model = fit_paths(Experiment("linear", each=200, **changes).readings(rng), "linear", "linear")
    assert model.draws[0].lognormal == ("rate_sd" in changes) and not model.warnings
    assert holds(table(model, 0.99)["ea"], 0.7)


def test_noise_alone_is_no_drift(rng):
    values = rng.normal(100, 1, (60, 1)) + rng.normal(0, 0.3, (60, len(TIMES)))
    model = fit_paths(as_readings(TIMES, values, np.repeat([85.0, 125], 30)), scale="linear")
    assert model.forms[0].form.name == "none" and np.isnan(table(model)["ea"].estimate)
    assert life_of(model, Norm(high=104))[0] == np.inf


def test_wiener_and_gamma_processes_are_told_apart(rng):
    times = np.arange(12.0)
    steps = {"wiener": rng.normal(1, 1, (30, 11)), "gamma": rng.gamma(1, 1, (30, 11))}
    for name, increments in steps.items():
        values = np.hstack([np.zeros((30, 1)), increments.cumsum(axis=1)])
        model = fit_paths(as_readings(times, values), scale="linear")
        assert model.forms[0].form.name == name
        assert table(model)["diffusion"].estimate == pytest.approx(1, rel=0.2)


def test_a_change_from_zero_with_noise_in_proportion_is_on_the_log_scale(rng):
    celsius = np.repeat([85.0, 105, 125], 15)
    drift = rng.lognormal(0, 0.2, (45, 1)) * np.outer(speed(celsius), TIMES) ** 0.3
    model = fit_paths(as_readings(TIMES, -drift * rng.lognormal(0, 0.05, drift.shape), celsius))
    found = table(model, 0.99)
    assert (model.forms[0].form.name, model.forms[0].scale) == ("power", "log")
    assert holds(found["power"], 0.3) and holds(found["noise"], 0.05) and holds(found["ea"], 0.7)


def test_units_at_their_own_times_with_no_start_and_drop_outs(rng):
    experiment, celsius = Experiment(), np.repeat([85.0, 105, 125], 300)
    times = np.sort(rng.uniform(20, 1000, (900, 5)), axis=1)
    values = experiment.true_paths(rng, speed(celsius)[:, None] * times / 1000)
    values += rng.normal(0, 0.05, values.shape)
    # A unit is pulled after its first reading above 103.
    kept = np.hstack([np.ones((900, 1), bool), ~np.logical_or.accumulate(values > 103, 1)[:, :-1]])
    sections, section = np.unique(times[kept], return_inverse=True)
    units = Units(list(map(str, range(900))), celsius=celsius)
    model = fit_paths(Readings(units, sections, np.nonzero(kept)[0], section, values[kept]), **ROOT)
    life = life_of(model, Norm(high=experiment.limit(0.6))) / experiment.hours_in_use(0.6)
    assert life[0] == pytest.approx(1, abs=0.15) and not model.warnings


def test_a_destructive_test_with_bounds_is_a_tobit_regression(rng):
    times, section = np.array([0, 1, 2, 3, 4.0]), np.arange(400) % 5
    true = 10 - times[section] + rng.normal(0, 1, 400)
    values, floored = np.maximum(true, 7), true < 7

    def deviance(p):
        law = stats.norm(p[0] + p[1] * times[section], p[2])
        return -np.where(floored, law.logcdf(7), law.logpdf(values)).sum()

    tobit = optimize.minimize(deviance, [10, -1, 1], method="Nelder-Mead").x
    units, sides = Units(list(map(str, range(400)))), -floored.astype(np.int8)
    readings = Readings(units, times, np.arange(400), section, values, sides=sides)
    found = table(fit_paths(readings, "linear", "linear"))
    assert [found[name].estimate for name in ("start", "rate", "noise")] == pytest.approx(
        tobit, rel=0.03
    )


def test_bounds_at_both_ends_of_the_meter_change_little(rng):
    values, celsius = Experiment(each=30).table(rng)
    whole = table(fit_paths(as_readings(TIMES, values, celsius), **ROOT))
    sides = ((values > 103).astype(np.int8) - (values < 100)).ravel()
    bounded = as_readings(TIMES, values.clip(100, 103), celsius, sides=sides)
    found = table(fit_paths(bounded, **ROOT))
    assert np.abs(sides).mean() > 0.15
    for name in "ea", "drift", "rate_sd", "start_sd":
        assert holds(whole[name], found[name].estimate)


def test_overflows_that_drift_leads_to_are_bounds(rng):
    values, celsius = Experiment("linear", each=30).table(rng)
    over = values > 103.5
    sides = over.astype(np.int8).ravel()
    readings = as_readings(TIMES, np.where(over, np.inf, values), celsius, sides=sides)
    model = fit_paths(readings, "linear", "linear")
    assert not model.warnings and not model.draws[0].hazard.any()
    assert holds(table(model, 0.99)["drift"], 4)


def test_stress_in_steps_and_by_voltage(rng):
    celsius = np.tile([95.0, 95, 95, 110, 110, 125], (60, 1))
    celsius[::2] = 125, 125, 125, 125, 95, 95
    volts = np.repeat([5.0, 7], 30)[:, None] + 0 * celsius
    ages = np.cumsum(speed(celsius) * (volts / 7) ** 4 * np.diff(TIMES, prepend=0), axis=1) / 1000
    values = Experiment().true_paths(rng, ages) + rng.normal(0, 0.05, ages.shape)
    stresses = {"celsius": celsius.ravel(), "volts": volts.ravel()}
    model = fit_paths(
        as_readings(TIMES, values, stresses=stresses), laws={"volts": "power"}, **ROOT
    )
    found = table(model, 0.99)
    assert holds(found["ea"], 0.7) and holds(found["exponent_volts"], 4) and not model.warnings
    assert found["ea"].estimate == pytest.approx(0.7, rel=0.05)


def test_stresses_that_changed_together_are_refused(rng):
    values, celsius = Experiment(ovens=(85, 125)).table(rng)
    readings = as_readings(TIMES, values, celsius, stresses={"volts": celsius.repeat(6) / 20})
    with pytest.raises(InputError, match="changed together"):
        fit_paths(readings, laws={"volts": "exp"})


def test_lots_that_differ_widen_the_bounds(rng):
    values, celsius = Experiment(each=30).table(rng)
    lot = np.arange(90) % 6
    factors = np.exp([-0.4, -0.2, 0, 0, 0.2, 0.4])[lot, None]
    values = values[:, :1] + (values - values[:, :1]) * factors
    pooled = fit_paths(as_readings(TIMES, values, celsius), **ROOT)
    apart = fit_paths(as_readings(TIMES, values, celsius, lots=Labels(lot, list("ABCDEF"))), **ROOT)
    assert holds(table(apart)["lot_rate_sd"], 0.28) and holds(table(apart, 0.99)["rate_sd"], 0.2)
    widths = [np.divide(*life_of(model, Norm(high=104))[:0:-1]) for model in (pooled, apart)]
    assert widths[1] > 2 * widths[0]
    # The forecast itself is over all lots, not that of the median lot.
    lives = [life_of(model, Norm(high=104))[0] for model in (pooled, apart)]
    assert lives[1] == pytest.approx(lives[0], rel=0.15)


@pytest.mark.parametrize("section", [2, 5])
def test_a_testers_offset_is_named_and_does_not_bend_the_course(rng, section):
    values, _ = Experiment("linear", ovens=(125,), each=60).table(rng)
    values[:, section] -= 0.3
    with pytest.warns(DataWarning, match=rf"t = {TIMES[section]:g} lie about 0.[23]\d? below"):
        model = fit_paths(as_readings(TIMES, values), scale="linear")
    typical = np.median(model.typical_paths(np.array([10_000.0]), np.zeros(0)))
    assert typical == pytest.approx(140, abs=5)


def test_a_jump_of_a_stable_parameter_is_not_taken_for_a_sure_knee(rng):
    times = np.array([0, 168, 500, 1000.0])
    values = rng.normal(50, 1, (100, 1)) + rng.normal(0, 0.07, (100, 4)) + 0.5 * (times == 1000)
    with pytest.warns(DataWarning, match="t = 1000 .* tester's offset or at the start of a knee"):
        model = fit_paths(as_readings(times, values), scale="linear")
    assert sum(fit.weight for fit in model.forms if fit.form.name == "none") > 0.1


def test_a_shape_that_no_form_has_is_warned_of(rng):
    times = np.linspace(0, 1000, 9)
    course = times / 1000 + 0.15 * np.sin(times / 110)
    values = 100 + rng.lognormal(1, 0.2, (30, 1)) * course + rng.normal(0, 0.03, (30, 9))
    with pytest.warns(DataWarning, match="no form fits"):
        fit_paths(as_readings(times, values + rng.normal(0, 1, (30, 1))), scale="linear")


def test_a_flexible_curve_finds_the_life_where_no_form_fits(rng):
    with pytest.warns(DataWarning, match="no form fits, so a flexible curve"):
        ratios, model = life_ratios(Experiment("s-shaped", each=25), rng, 0.6, scale="linear")
    assert model.forms[0].form.name == "flexible"
    assert 0.75 < ratios[0] < 1.3 and ratios[1] < 1 < ratios[2]


def test_a_wrong_form_is_warned_of(rng):
    with pytest.warns(DataWarning, match="the form linear misses"):
        fit_paths(Experiment("log", ovens=(125,), each=30).readings(rng), "linear")


def test_a_fit_that_does_not_converge_is_no_answer(rng, monkeypatch):
    monkeypatch.setattr(mixed_model, "MOST_ROUNDS", 1)
    with pytest.raises(InputError, match="did not converge"):
        fit_paths(Experiment().readings(rng), "power")


def test_a_handful_of_units_gets_wide_bounds(rng):
    (_, lower, upper), _ = life_ratios(Experiment(ovens=(85, 125), each=2), rng, 0.6, **ROOT)
    assert lower < 1 < upper and upper > 5 * lower


def test_the_units_of_time_and_of_the_readings_do_not_matter(rng):
    readings = Experiment("log").readings(rng)
    other = replace(readings, times=readings.times * 3600, values=1e-3 - readings.values * 1e-9)
    life = life_of(fit_paths(readings, "log", "linear"), Norm(high=104))
    again = life_of(fit_paths(other, "log", "linear"), Norm(low=1e-3 - 104e-9))
    assert again / 3600 == pytest.approx(life, rel=0.1)


def test_long_paths_are_thinned_and_it_is_said(rng):
    times = np.arange(500.0)
    values = rng.lognormal(0, 0.2, (10, 1)) * np.sqrt(times) + rng.normal(5, 0.1, (10, 500))
    model = fit_paths(as_readings(times, values), **ROOT)
    assert model.paths.values.shape[1] <= 40 and model.last_section == 499
    assert f"left {model.extent.skipped} out" in model.remarks[-1]
    assert holds(table(model, 0.99)["noise"], 0.1)


def test_the_diagnostics_follow_the_truth(rng):
    model = fit_paths(Experiment(each=30).readings(rng), **ROOT)
    for oven, celsius in zip(ovens_of(model), (85, 105, 125), strict=True):
        true = 100 + 4 * SHAPES["root"](speed(celsius) * oven.times / 1000)
        assert oven.label == f"{celsius} °C" and oven.typical == pytest.approx(true, abs=0.25)
    own = own_paths(model)
    assert 0.03 < own.residuals.std() < 0.05
    assert (np.abs(own.oven_errors) < 3 * own.oven_error_sds).all()
    tests = back_test(model)
    assert [(test.known_until, test.time, test.held) for test in tests] == [(500, 1000, True)] * 3
