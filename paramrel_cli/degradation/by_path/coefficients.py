"""A path model's coefficients, with their bounds, in the units of the test."""

from collections.abc import Iterator, Sequence

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.draws import WEAK_LOG_FACTOR, WEAK_SHARE, Draws
from paramrel_cli.degradation.by_path.estimation.posterior import WIDEST_LOG_SD
from paramrel_cli.degradation.by_path.estimation.variances import (
    NOISE,
    RATE,
    SCATTER,
    SHAPE,
    START,
    WANDER,
)
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.forms import off_scale, on_scale
from paramrel_cli.records import record

# The noise is given on the log scale only where that scale has this much of the weight.
_SURE_OF_SCALE = 0.9
_LAWS = {
    "arrhenius": "the activation energy that converts time, eV",
    "power": "n in K = (level / reference level)^n",
    "auto": "n in K = (level / reference level)^n, from the least tested level to the greatest",
    "exp": "G in K = exp(G·(level − reference level))",
}
# Name, meaning, and a value per draw.
Row = tuple[str, str, Floats]


@record
class Coefficient:
    """NaN where the readings cannot tell it."""

    name: str
    estimate: float
    lower: float
    upper: float
    meaning: str


def _stress_rows(model: PathModel) -> Iterator[Row]:
    for column, link in enumerate(model.clock.links):
        if link.given is not None:
            yield link.coefficient_name, f"{_LAWS[link.law]}; given", np.array([link.given])
        elif link.is_estimated and model.shows_drift:
            values = [draws.overall_stress[:, column] for draws in model.draws if draws.form.drifts]
            yield link.coefficient_name, _LAWS[link.law], np.concatenate(values)
        elif link.is_estimated:
            yield link.coefficient_name, "unknown, as no drift shows", np.array([np.nan])


def _is_relative(draws: Draws) -> bool:
    return draws.scale == "log" or draws.relative_noise


def _single_scatter(model: PathModel, draws: Draws) -> float:
    """The standard deviation of the readings about the least-squares curve of this form."""
    paths = model.paths
    ages = draws.ages(model.clock, paths.times, paths.levels)
    typical = np.median(draws.typical(ages, draws.gains(model.clock, paths.levels)), axis=0)
    typical = typical[paths.exact]
    values, typical = (on_scale(one, draws.scale) for one in (paths.values[paths.exact], typical))
    if draws.relative_noise:
        return float(np.std(values[typical != 0] / typical[typical != 0]))
    if paths.exact.sum() < paths.read.sum():
        # Without the bounds, the scatter would seem less than it is.
        return float(np.median(draws.spreads[:, NOISE]))
    terms = np.vander(typical - typical.mean(), 2)
    return float(np.std(values - terms @ np.linalg.lstsq(terms, values, rcond=None)[0], ddof=2))


def _noise_row(model: PathModel) -> Row:
    """One reading of a unit cannot part the noise from its start and rate, so all are in it."""
    on_log = sum(fit.weight for fit in model.forms if fit.scale == "log") >= _SURE_OF_SCALE
    groups = [draws for draws in model.draws if _is_relative(draws) == on_log] or list(model.draws)
    noise = np.concatenate([draws.spreads[:, NOISE] for draws in groups])
    meaning = "the standard deviation of the meter's noise"
    if model.paths.is_destructive:
        noise = noise * _single_scatter(model, groups[0]) / np.median(noise)
        meaning = "the standard deviation of a reading about the typical path"
    return "noise", meaning + ", on the log scale" * _is_relative(groups[0]), noise


def _is_shown(spread: Floats) -> bool:
    """Whether the readings tell a spread from 0. If not, its draws are as wide as they may be."""
    return bool(spread.all() and np.log(spread).std() < 0.8 * WIDEST_LOG_SD)


def _form_rows(model: PathModel, draws: Draws) -> Iterator[Row]:
    """Times are those of the oven that aged its units most."""
    form, clock, oldest = draws.form, model.clock, model.paths.oldest
    oven = int(clock.ages(oldest.times, oldest.levels, model.stress_coefficients)[:, -1].argmax())
    levels, last = oldest.levels[oven, -1], float(oldest.times[oven, -1])
    at = f" at {clock.describe(levels)}" if clock.links else ""
    on_log = ", on the log scale" * (draws.scale == "log")
    draws, pace = model.in_use(draws, levels)
    speeds, spreads = pace.ages(np.array([last])).ravel() / last, draws.spreads
    yield "start", "the typical reading at t = 0", off_scale(draws.start, draws.scale)
    if spreads[:, START].any():
        yield "start_sd", f"how units differ in it{on_log}", spreads[:, START]
    if draws.lot_sd[:, START].any():
        yield "lot_start_sd", f"how lots differ in it{on_log}", draws.lot_sd[:, START]
    if spreads[:, SCATTER].any():
        meaning = f"how far units shift after t = 0, whatever the stress{on_log}"
        yield "scatter", meaning, spreads[:, SCATTER]
    if not form.drifts:
        return
    course = draws.course(speeds * last)
    yield "drift", f"the typical change by t = {last:.12g}{at}{on_log}", draws.rate * course
    if form.shape_prior is None:
        per = form.formula.partition(",")[0].replace("τ", "t")
        rate = draws.rate * form.course(speeds, draws.shape)
        yield "rate", f"the typical change per {per}{at}{on_log}", rate
    share = 1 if draws.lognormal else 1 / np.maximum(np.abs(draws.rate), 1e-300)
    law = "the standard deviation of log rate" if draws.lognormal else "as a share of the mean rate"
    yield "rate_sd", f"how units differ in rate: {law}", spreads[:, RATE] * share
    if draws.lot_sd[:, RATE].any():
        yield "lot_rate_sd", "how lots differ in rate, likewise", draws.lot_sd[:, RATE] * share
    if form.name == "power":
        yield "power", "p in t^p", np.exp(draws.shape)
    elif form.name == "settling":
        yield "power", "p, that of the wear which follows the settling", np.exp(draws.shape)
        yield "time_constant", f"c, that of the settling{at}", np.exp(draws.bends[:, 1]) / speeds
    elif form.option == "two-term":
        yield "crossover", f"when both terms are of one size{at}", np.exp(2 * draws.shape) / speeds
    elif form.has_time_constant:
        yield "time_constant", f"c{at}", np.exp(-draws.shape) / speeds
    if _is_shown(spreads[:, SHAPE]):
        yield "shape_sd", "how units differ in log c, or log w", spreads[:, SHAPE]
    if form.is_process:
        diffusion = spreads[:, WANDER] * np.sqrt(speeds)
        yield "diffusion", f"how far a path wanders per √t{at}{on_log}", diffusion
    elif _is_shown(spreads[:, WANDER]):
        wander = spreads[:, WANDER] * np.sqrt(draws.wander_clock(speeds * last))
        yield "wander", f"how far a path wanders by t = {last:.12g}{at}{on_log}", wander


def _weak_rows(model: PathModel) -> Iterator[Row]:
    if model.extent.weak:
        weak = np.concatenate([draws.weak for draws in model.draws if draws.form.drifts])
        yield "weak_share", "the share of weak units", weak[:, WEAK_SHARE]
        yield "weak_factor", "how many times as fast they drift", np.exp(weak[:, WEAK_LOG_FACTOR])


def coefficients_of(model: PathModel, confidence: float) -> Sequence[Coefficient]:
    """The stresses' and the noise are over all forms; the rest are of the best fit."""
    levels = [0.5, (1 - confidence) / 2, (1 + confidence) / 2]
    found = []
    for name, meaning, values in (
        *_stress_rows(model),
        _noise_row(model),
        *_weak_rows(model),
        *_form_rows(model, model.draws[0]),
    ):
        estimate, lower, upper = np.quantile(values, levels).tolist()
        found.append(Coefficient(name, estimate, lower, upper, meaning))
    return found
