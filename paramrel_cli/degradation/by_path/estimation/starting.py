"""Starting values, by least squares on grids of the shape and the accelerations."""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.estimation.censored import PseudoReadings
from paramrel_cli.degradation.by_path.estimation.linearised import Columns, Estimate
from paramrel_cli.degradation.by_path.estimation.problem import Candidate, Problem
from paramrel_cli.degradation.by_path.estimation.variances import (
    NOISE,
    RATE,
    SCATTER,
    WANDER,
    variance_prior,
)

# In prior standard deviations.
_SHAPE_GRID = np.linspace(-2.5, 2.5, 11)
_FINE_SHAPE_GRID = np.linspace(-0.25, 0.25, 11)
_ACCELERATION_GRID = np.array([-0.8, -0.5, -0.3, -0.15, 0, 0.15, 0.3, 0.5, 0.8, 1.2])
_BEND_GRID = np.array([-1.5, -0.7, 0, 0.7, 1.5])
# A unit's own rate is drawn towards the common one by this share of the greatest information on any
# unit's, or wholly if it was read once.
_PULL, _PULL_IF_READ_ONCE = 0.01, 1e3
# Least starting values; the first is the noise's degrees of freedom, as a share of the readings.
_LEAST_FREEDOM, _LEAST_RELATIVE_NOISE, _LEAST_RATE_SD = 0.25, 0.2, 0.1
_USUAL_RATE_SD = 0.25


def _less_start(problem: Problem, values: Floats) -> Floats:
    """Readings less what a start explains: each unit's mean, the mean of all, or nothing."""
    if problem.has_fixed_start:
        return np.asarray(values * problem.used)
    axes = (-2, -1) if problem.paths.is_destructive else -1
    count = np.maximum(problem.used.sum(axis=axes, keepdims=True), 1)
    mean = (values * problem.used).sum(axis=axes, keepdims=True) / count
    return np.asarray((values - mean) * problem.used)


def _best_shape(
    problem: Problem, candidate: Candidate, accelerations: Floats, near: float | None = None
) -> tuple[float, float]:
    """The sum of squares that one rate for all units explains, and the shape that does it."""
    prior = candidate.form.shape_prior
    shapes = prior[0] + prior[1] * _SHAPE_GRID if prior else np.zeros(1)
    if prior and near is not None:
        shapes = near + prior[1] * _FINE_SHAPE_GRID
    ages = problem.ages(accelerations, candidate.form)[0]
    courses = candidate.form.course(ages, shapes[:, None, None])
    courses = _less_start(problem, courses).reshape(len(shapes), -1)
    explained = (courses @ problem.values.ravel()) ** 2 / ((courses**2).sum(axis=1) + 1e-300)
    return float(explained.max()), float(shapes[explained.argmax()])


def _best_accelerations(problem: Problem, candidate: Candidate) -> Floats:
    columns = Columns(problem, candidate)
    mean, sd = columns.mean[columns.stress], columns.sd(np.ones(2))[columns.stress]
    best = mean.copy()
    grids = dict.fromkeys(range(len(problem.spans)), _ACCELERATION_GRID)
    # The flexible form starts unbent; any other warp's coefficients are sought.
    if not candidate.form.is_spline:
        grids |= dict.fromkeys(range(len(mean) - candidate.form.bends, len(mean)), _BEND_GRID)
    # One at a time, and twice over where they may interfere.
    for column in [*grids] * min(len(grids), 2):
        trials = np.tile(best, (len(grids[column]), 1))
        trials[:, column] = mean[column] + sd[column] * grids[column]
        best = max(trials, key=lambda trial: _best_shape(problem, candidate, trial)[0])
    return best


def starting_estimate(problem: Problem, candidate: Candidate) -> Estimate:
    """Bounds are taken at face value here, and only here."""
    accelerations = _best_accelerations(problem.sample, candidate)
    shape = 0.0
    if candidate.form.shape_prior:
        shape = _best_shape(problem.sample, candidate, accelerations)[1]
        shape = _best_shape(problem.sample, candidate, accelerations, shape)[1]
    ages = problem.ages(accelerations, candidate.form)[0]
    course = candidate.form.course(ages, np.array([shape]))
    centred, values = _less_start(problem, course), _less_start(problem, problem.values)
    products, squares = (centred * values).sum(axis=1), (centred**2).sum(axis=1)
    rate = products.sum() / (squares.sum() + 1e-300)
    # Each unit's own rate, drawn towards the common one where its course is faint.
    pull = squares.max() * (_PULL_IF_READ_ONCE if problem.paths.is_destructive else _PULL) + 1e-300
    rates = (products + pull * rate) / (squares + pull)
    own = (
        0 if problem.paths.is_destructive else (not problem.has_fixed_start) + candidate.form.drifts
    )
    readings = problem.used.sum()
    freedom = max(readings - own * len(rates), _LEAST_FREEDOM * readings)
    noise = np.sqrt(((values - rates[:, None] * centred) ** 2).sum() / freedom)
    # The rates' own spread, without what the noise adds to it.
    rate_variance = rates.var() - noise**2 * np.mean(squares / (squares + pull) ** 2 if rate else 0)
    if problem.from_zero:
        noise = max(noise, _LEAST_RELATIVE_NOISE)
    direction = -1.0 if rate < 0 else 1.0
    if candidate.lognormal:
        rates = np.log(np.maximum(direction * rates, abs(rate) / 5 + 1e-3))
        rate_variance = rates.var()

    prior = variance_prior(problem, candidate)
    variances = prior.mean.copy()
    variances[NOISE] = np.log(noise + 1e-300)
    variances[WANDER] = min(variances[WANDER], variances[NOISE] + 1)
    variances[SCATTER] = variances[NOISE]
    if problem.paths.is_destructive:
        # From a small spread the fit would not find a large one: the likelihood is flat there.
        rate_variance = (_USUAL_RATE_SD * (1 if candidate.lognormal else rate)) ** 2
    variances[RATE] = np.log(max(rate_variance, _LEAST_RATE_SD**2)) / 2
    variances = np.clip(variances, prior.least, prior.greatest)
    bounds = problem.values[problem.censored]
    return Estimate(
        effects=np.stack([np.zeros(len(rates)), rates, np.full(len(rates), shape)], axis=1),
        rate_variance=np.zeros(len(rates)),
        direction=direction,
        accelerations=accelerations,
        variances=variances,
        lot_sd=np.array([max(problem.start_sd, 0.01), 0.3]),
        pseudo=PseudoReadings(bounds, np.full(len(bounds), np.exp(2 * variances[NOISE]))),
    )
