"""Forecasts from a path model, against plain simulation of its draws and of new lots."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from paramrel_cli.degradation.by_path.draws import Draws
from paramrel_cli.degradation.by_path.fitting import fit_paths
from paramrel_cli.degradation.by_path.prediction.chances import NODES, outside_chance, tail_scores
from paramrel_cli.degradation.by_path.prediction.day_one import population, risk
from paramrel_cli.degradation.by_path.prediction.share import share_and_bounds
from paramrel_cli.degradation.forecasting.methods import predictor_of
from paramrel_cli.degradation.forms import FORMS
from paramrel_cli.degradation.lots import LaterReadings, Lots
from paramrel_cli.degradation.method import Band, Conditions
from paramrel_cli.errors import DataWarning
from paramrel_cli.norms import Norm
from paramrel_cli.numerics import normal
from tests.accelerated import TIMES, Experiment, as_readings, life_of, speed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TEST = Experiment(each=400, start_sd=1.0, noise=0.1)
AT_125 = Conditions(125)


@cache
def trained():
    """On enough units that what is left of its error is the forecast's."""
    return fit_paths(TEST.readings(np.random.default_rng(1)), "root", "linear")


def one_draw(form, lognormal, rate, spreads):
    one, zero, none = np.ones(1), np.zeros(1), np.zeros((1, 2))
    known = (10 * one, rate * one, zero, np.zeros((1, 0)), np.array([spreads]), none, none)
    return Draws(
        FORMS[form],
        "linear",
        lognormal,
        False,
        False,
        *known,
        1e9 * one,
        zero,
        zero,
        zero,
        np.zeros((1, 0)),
    )


def new_lot(rng, hours, units=2000, shift=0.0, factor=1.0):
    paths = TEST.true_paths(rng, np.tile(np.array(hours) / 1000, (units, 1)))
    paths = paths[:, :1] + shift + factor * (paths - paths[:, :1])
    return paths + rng.normal(0, TEST.noise, paths.shape)


def share(lots, band, time, conditions=AT_125, model=None):
    predictor = predictor_of(model or trained(), lots, conditions)
    return predictor.shares(band, np.array([float(time)]), 0.9)[:, 0, 0]


def test_the_tabled_normal_law():
    scores = np.linspace(-8.5, 5, 1001)
    assert normal.cdf(scores) == pytest.approx(stats.norm.cdf(scores), rel=1e-5)
    assert normal.quantile(stats.norm.cdf(scores)) == pytest.approx(scores, abs=1e-4)
    bounds = np.array([-3, 0, 2, 5.9, 6.1, 30])
    log_chance, mean, variance = normal.truncated(0 * bounds, 1 + 0 * bounds, bounds, 1)
    assert log_chance == pytest.approx(stats.norm.logsf(bounds), abs=1e-4)
    assert mean == pytest.approx(stats.truncnorm.mean(bounds, np.inf), rel=1e-4)
    assert variance == pytest.approx(stats.truncnorm.var(bounds, np.inf), rel=0.02)


@pytest.mark.parametrize(
    ("form", "lognormal", "rate", "spreads"),
    [
        ("root", True, 2, [0.01, 0.8, 0, 0, 0, 0.01, 0]),
        ("root", True, -2, [1, 0.5, 0, 0.6, 0, 0.2, 0]),
        ("linear", True, 0.2, [1, 1, 0, -0.5, 0, 0.2, 0]),
        ("saturating", True, -1, [0.05, 0.15, 0.4, 0, 0.6, 0.03, 0]),
        ("wiener", False, 0.3, [0.5, 0.4, 0, 0.5, 0, 0.1, 0.4]),
        ("gamma", True, 1, [0.05, 0.1, 0, 0, 0, 0.05, 0.8]),
    ],
)
def test_the_quadrature_agrees_with_simulated_units(rng, form, lognormal, rate, spreads):
    draws, age, count = one_draw(form, lognormal, rate, spreads), np.full((1, 1, 1), 2.0), 200_000
    start, deviation, shape = rng.multivariate_normal([0, 0, 0], draws.unit_covariance[0], count).T
    drift = draws.rates(deviation[None])[0] * draws.form.course(age[0, 0], shape)
    wandering = 2 * spreads[6] ** 2
    if form == "gamma":
        drift = rng.gamma(drift**2 / wandering, wandering / drift)
    else:
        drift += rng.normal(0, np.sqrt(wandering), count)
    readings = 10 + start + drift + rng.normal(0, spreads[5], count)
    for tail in 0.3, 0.05, 0.005:
        limits = np.quantile(readings, [tail, 1 - tail])
        scores = tail_scores(draws, population(draws), age, limits[:1], limits[1:], NODES)
        tolerance = 0.2 if form in ("saturating", "gamma") and tail < 0.01 else 0.06
        assert outside_chance(draws, scores, age).item() == pytest.approx(2 * tail, rel=tolerance)


@pytest.mark.parametrize(("size", "chance"), [(20, 0.3), (100, 0.02), (1000, 0.1), (50, 1e-5)])
def test_a_finite_lot_shows_a_binomial_share(size, chance):
    outside = np.full((400, 1, 1), chance)
    found = share_and_bounds(outside, outside * (1 - outside), np.array([float(size)]), 0.9)
    assert found[1:, 0, 0] * size == pytest.approx(
        stats.binom.interval(0.9, size, 1 - chance), abs=1
    )


@pytest.mark.parametrize("shift", [0, 1])
def test_a_lots_day_one_readings_move_its_forecast(rng, shift):
    lot = new_lot(rng, [0, 800], shift=shift)
    seen = np.mean(lot[:, 1] <= 105)
    for lots in Lots.read(lot[:, 0]), Lots.described(lot[:, 0].mean(), lot[:, 0].std(), 2000):
        forecast, lower, upper = share(lots, Band(high=105), 800)
        assert lower < seen < upper and forecast == pytest.approx(seen, abs=0.03)


def test_many_lots_get_what_each_would_alone(rng):
    start, codes = rng.normal(100, 1, 1500), np.arange(1500) % 150
    lots = Lots.read(start + codes / 150, codes, list(map(str, range(150))))
    together = predictor_of(trained(), lots, AT_125).shares(Band(high=105), TIMES[-1:], 0.9)
    for lot in 0, 149:
        alone = share(lots.take(np.array([lot])), Band(high=105), 1000)
        assert together[0, lot, 0] == pytest.approx(alone[0], abs=0.01)


def test_a_norm_on_the_change(rng):
    lot = new_lot(rng, [0, 800])
    seen = np.mean(lot[:, 1] - lot[:, 0] <= 4.2)
    for lots in Lots.read(lot[:, 0]), Lots.like_training():
        assert share(lots, Band(high=4.2, of_change=True), 800)[0] == pytest.approx(seen, abs=0.05)


def test_day_one_bounds_and_overflows_are_not_taken_at_face_value(rng):
    lot = new_lot(rng, [0, 800], units=300)
    start, sides = np.maximum(lot[:, 0], 100.5), -(lot[:, 0] < 100.5).astype(np.int8)
    start[:30], sides[:30] = np.inf, 1
    seen = np.mean(lot[30:, 1] <= 103.5) * 0.9
    found = share(replace(Lots.read(start), sides=sides), Band(high=103.5), 800)
    assert found[0] == pytest.approx(seen, abs=0.05)
    assert share(Lots.read(start), Band(high=103.5), 800)[0] < seen - 0.1


def test_a_lot_read_after_a_burn_in_is_forecast_as_itself(rng):
    """It drifts 2.5 times as fast as the training units, for 100 h in an oven and then in use."""
    lot = new_lot(rng, [0, 100, 100 + 50_000 * speed(55)], units=200, factor=2.5)
    later = LaterReadings(np.array([100.0]), lot[:, 1:2], None, {"celsius": np.full((200, 1), 125)})
    lots, band = replace(Lots.read(lot[:, 0]), later=later), Band(high=109)
    predictor = predictor_of(trained(), lots, Conditions(55))
    forecast, lower, upper = predictor.shares(band, np.array([50_100.0]), 0.9)[:, 0, 0]
    inside = lot[:, 2] <= 109
    assert lower < inside.mean() < upper and forecast == pytest.approx(inside.mean(), abs=0.1)
    assert (
        np.mean((predictor.unit_chances(band, np.array([50_100.0]))[:, 0] > 0.5) == inside) > 0.85
    )
    assert predictor.lot_notes() == [""]


def test_a_lot_that_drifts_the_other_way_is_warned_of(rng):
    lot = new_lot(rng, [0, 250], units=100, factor=-2)
    later = LaterReadings(np.array([250.0]), lot[:, 1:], None, {"celsius": np.full((100, 1), 125)})
    with pytest.warns(DataWarning, match="off every path"):
        predictor_of(trained(), replace(Lots.read(lot[:, 0]), later=later), AT_125).lot_notes()


def test_sudden_overflows_go_on_and_count_as_outside(rng):
    values, _ = TEST.but(ovens=(125,), each=300).table(rng)
    failed = rng.exponential(8000, (300, 1)) <= TIMES
    sides = failed.astype(np.int8).ravel()
    with pytest.warns(DataWarning, match="overflowed"):
        model = fit_paths(as_readings(TIMES, np.where(failed, np.inf, values), sides=sides), "root")
    found = share(Lots.like_training(), Band(high=150), 1000, Conditions(), model)
    assert found[0] == pytest.approx(1 - failed[:, -1].mean(), abs=0.015)


def test_a_norm_that_begins_at_a_set_start_is_not_broken_by_noise(rng):
    values, celsius = TEST.but(each=10).table(rng)
    model = fit_paths(as_readings(TIMES, values - values[:, :1], celsius), "root")
    assert life_of(model, Norm(0, 4)) == pytest.approx(life_of(model, Norm(high=4)))


def test_the_bounds_grow_beyond_the_test_even_if_the_form_is_plain(rng):
    values, _ = TEST.but(ovens=(125,), each=300, noise=0.01).table(rng)
    model = fit_paths(as_readings(TIMES, values), scale="linear")
    drifts = model.typical_paths(np.array([1000.0, 30_000]), np.zeros(0)) - 100
    lower, upper = np.quantile(drifts, [0.05, 0.95], axis=0)
    assert model.forms[0].weight > 0.9 and upper[0] < 1.15 * lower[0] and upper[1] > 2 * lower[1]


def test_one_units_risk_is_smooth_far_into_the_tail():
    starts = np.linspace(92, 100, 30)
    risks = np.median(risk(trained(), starts, -np.inf, 105, 1000, np.array([125.0])), axis=0)
    assert (np.diff(np.log(risks)) > 0).all() and risks[0] < 1e-7
    true = stats.norm.sf(np.log((105 - starts) / 4) / 0.2)
    assert np.abs(stats.norm.ppf(risks) - stats.norm.ppf(true)).max() < 1
