"""How a path model sits on its own readings: curves, residuals, ovens' speeds and a back-test."""

from functools import partial

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.by_path.back_testing import BackTest as BackTest
from paramrel_cli.degradation.by_path.back_testing import back_tests
from paramrel_cli.degradation.by_path.estimation.departures import LEVEL, POWER
from paramrel_cli.degradation.by_path.estimation.mixed_model import Fit, fit_candidate
from paramrel_cli.degradation.by_path.estimation.problem import Candidate, Problem
from paramrel_cli.degradation.by_path.estimation.starting import starting_estimate
from paramrel_cli.degradation.by_path.estimation.variances import SCATTER, WANDER
from paramrel_cli.degradation.by_path.fitting import refitted_to
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.forms import off_scale
from paramrel_cli.records import record

_CURVE_POINTS = 80


@record
class Oven:
    """Units that aged alike. `typical`, `lower` and `upper` are the typical path at `times`."""

    label: str
    levels: Floats
    """Of each stress; the last ones, if they changed in steps."""
    units: Ints
    """Rows of the model's `paths`."""
    times: Floats
    typical: Floats
    lower: Floats
    upper: Floats
    speed: float
    """Of ageing by the model, as a multiple of the slowest oven's."""


def ovens_of(model: PathModel, confidence: float = 0.9) -> list[Oven]:
    """In the order of `paths.oven`."""
    oldest, found = model.paths.oldest, []
    log_speeds = model.typical_log_speeds(oldest.levels[:, -1])
    levels = [0.5, (1 - confidence) / 2, (1 + confidence) / 2]
    for oven in range(len(oldest)):
        times = oldest.times[oven, -1] * np.linspace(0, 1, _CURVE_POINTS) ** 2
        typical, lower, upper = np.quantile(model.typical_in(oldest, oven, times), levels, axis=0)
        found.append(
            Oven(
                model.clock.describe_steps(oldest.levels[oven]),
                oldest.levels[oven, -1],
                np.flatnonzero(model.paths.oven == oven),
                times,
                typical,
                lower,
                upper,
                float(np.exp(log_speeds[oven] - log_speeds.min())),
            )
        )
    return found


@record
class OwnPaths:
    """The form with most weight, fitted again to the readings that the model keeps."""

    fitted: Floats
    """Like `paths.values`: each unit's own curve."""
    residuals: Floats
    """The readings less those, on the form's scale; NaN where there is no exact reading."""
    oven_errors: Floats
    """Per oven: log(its own speed / the speed by the model's straight line)."""
    oven_error_sds: Floats


def _refitted(model: PathModel) -> Fit:
    draws = model.draws[0]
    scale = "log" if draws.relative_noise else draws.scale
    # The line stays straight, so that the ovens' errors show its bend.
    arrays = {LEVEL: "stress_levels", POWER: "stress_powers"}
    departures = tuple(kind for kind, name in arrays.items() if model.chance_of(name) > 1 / 2)
    problem = Problem(model.paths, model.clock, scale, departures, draws.spreads[0, SCATTER] > 0)
    candidate = Candidate(draws.form, scale, draws.lognormal, bool(draws.spreads[:, WANDER].any()))
    return fit_candidate(problem, candidate, starting_estimate(problem, candidate))


def own_paths(model: PathModel) -> OwnPaths:
    fit = _refitted(model)
    problem, shared, fitted = fit.problem, fit.shared, fit.fitted
    residuals = np.where(problem.exact, problem.unit * (problem.values - fitted), np.nan)
    covariance = np.linalg.pinv(shared.information[shared.cells :, shared.cells :], 1e-9)
    return OwnPaths(
        off_scale(problem.centre + problem.unit * fitted, problem.values_scale),
        residuals,
        covariance @ shared.scores[shared.cells :],
        np.sqrt(np.maximum(np.diag(covariance), 0)),
    )


def back_test(model: PathModel, confidence: float = 0.9) -> list[BackTest]:
    """The whole fit again, the choice of forms included. Empty if the readings are too few."""
    return back_tests(model, partial(refitted_to, model), confidence)
