"""How a path model sits on its own readings: curves, residuals, ovens' speeds and a back-test."""

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.by_path.draws import Draws
from paramrel_cli.degradation.by_path.estimation.departures import LEVEL, POWER
from paramrel_cli.degradation.by_path.estimation.mixed_model import Fit, fit_candidate
from paramrel_cli.degradation.by_path.estimation.problem import Candidate, Problem
from paramrel_cli.degradation.by_path.estimation.starting import starting_estimate
from paramrel_cli.degradation.by_path.estimation.variances import SCATTER, WANDER
from paramrel_cli.degradation.by_path.fitting import fit_model
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.forms import off_scale
from paramrel_cli.errors import InputError
from paramrel_cli.numerics import normal
from paramrel_cli.records import record

_CURVE_POINTS = 80
# The back-test knows each oven's readings up to this share of its time.
_KNOWN_SHARE = 2 / 3
_BACK_TEST_DRAWS = 200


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


def _typical_in(model: PathModel, oldest: Paths, oven: int, times: Floats) -> Floats:
    """Draws × times, along that oven's schedule. Between readings the stress is constant."""
    clock, levels = model.clock, oldest.levels[[oven]]
    if np.ptp(levels, axis=1).any():
        until = np.minimum(times[:, None], oldest.times[oven])
    else:
        until, levels = times[:, None], levels[:, :1]

    def of(draws: Draws) -> Floats:
        ages = draws.ages(clock, until, levels)[..., -1]
        return draws.typical(ages, draws.gains(clock, levels[:, -1]))

    return model.each(of)


def ovens_of(model: PathModel, confidence: float = 0.9) -> list[Oven]:
    """In the order of `paths.oven`."""
    oldest, found = model.paths.oldest, []
    log_speeds = model.typical_log_speeds(oldest.levels[:, -1])
    levels = [0.5, (1 - confidence) / 2, (1 + confidence) / 2]
    for oven in range(len(oldest)):
        times = oldest.times[oven, -1] * np.linspace(0, 1, _CURVE_POINTS) ** 2
        typical, lower, upper = np.quantile(_typical_in(model, oldest, oven, times), levels, axis=0)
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


@record
class BackTest:
    """An oven's median reading at its last section, as forecast from the earlier ones."""

    label: str
    known_until: float
    time: float
    forecast: float
    lower: float
    upper: float
    seen: float

    @property
    def held(self) -> bool:
        return self.lower <= self.seen <= self.upper


def back_test(model: PathModel, confidence: float = 0.9) -> list[BackTest]:
    """The whole fit again, the choice of forms included. Empty if the readings are too few."""
    paths, oldest = model.paths, model.paths.oldest
    late = paths.times > _KNOWN_SHARE * oldest.times[paths.oven, -1:]
    if len(set(paths.times[paths.read & ~late].tolist())) < 3:
        return []
    early = paths.without(late)
    early = early.take(np.flatnonzero(early.read.any(axis=1)))
    try:
        earlier = fit_model(
            early, model.clock.links, model.form_asked, model.scale_asked, draws=_BACK_TEST_DRAWS
        )
    except InputError:
        return []
    found, levels = [], [0.5, (1 - confidence) / 2, (1 + confidence) / 2]
    for oven in range(len(oldest)):
        read = paths.read & (paths.oven == oven)[:, None]
        if not (read & late).any() or not (read & ~late).any():
            continue
        last = read & (paths.cell == paths.cell[read].max())
        time, values = float(np.median(paths.times[last])), paths.values[last]
        typical = _typical_in(earlier, oldest, oven, np.array([time]))[:, 0]
        # The median of a few readings has an error of its own.
        error = values.std() * np.sqrt(np.pi / 2 / max(len(values) - 1, 1))
        typical = typical + error * normal.quantile(normal.even_uniforms(len(typical)))
        forecast, lower, upper = np.quantile(typical, levels).tolist()
        label = model.clock.describe_steps(oldest.levels[oven])
        known = paths.times[read & ~late].max()
        found.append(BackTest(label, known, time, forecast, lower, upper, float(np.median(values))))
    return found
