"""The variance parameters: how units differ, how paths wander, and the meter's noise.

Standard deviations are held as logarithms and correlations as Fisher's z, in the order below. The
scatter is a shift of each unit's own that comes by its first reading after 0, whatever the stress.
"""

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.degradation.by_path.estimation.problem import Candidate, Problem
from paramrel_cli.records import record

START, RATE, SHAPE, START_RATE, RATE_SHAPE, NOISE, WANDER, SCATTER = range(8)
IS_SD = np.array([True, True, True, False, False, True, True, True])
# Readings with no noise at all would make the covariance singular. Shares of the typical drift,
# and of the readings' standard deviation.
_LEAST_NOISE, _LEAST_NOISE_OF_SD = 3e-4, 1e-5
# The spread of a lognormal rate or of a shape stops at a factor of e² per standard deviation.
_GREATEST_LOG_SD = 2.0
_GREATEST_FISHER_Z = 3.0


@record
class VariancePrior:
    """Independent normal laws. A parameter that is not `free` is absent from the model."""

    free: Bools
    mean: Floats
    sd: Floats
    least: Floats
    greatest: Floats


def variance_prior(problem: Problem, candidate: Candidate) -> VariancePrior:
    """Wide, and by judgement: rates differ by tenths, and shapes and wandering start small."""
    form, repeated = candidate.form, not problem.paths.is_destructive
    start = repeated and not problem.has_fixed_start
    shape = form.has_time_constant and problem.readings_per_unit >= 3
    of_units = start, form.drifts, shape, start and form.drifts, shape
    free = np.array([*of_units, True, candidate.wanders, problem.scatters])
    shape_sd = 0.05 * (form.shape_prior or (0, 1))[1]
    typical = {
        START: (np.log(max(problem.start_sd, 0.01)), 2.0),
        RATE: (np.log(0.25), 1.2) if repeated else (np.log(0.03), 1.5),
        SHAPE: (np.log(shape_sd), 1.5),
        START_RATE: (0.0, 0.6),
        RATE_SHAPE: (0.0, 0.6),
        NOISE: (np.log(0.1), 3.0),
        WANDER: (np.log(0.2 if form.is_process else 0.01), 1.5 if form.is_process else 2.0),
        SCATTER: (np.log(0.1), 2.0),
    }
    mean, sd = np.array(list(typical.values())).T
    least = np.where(IS_SD, -np.inf, -_GREATEST_FISHER_Z)
    greatest = np.where(IS_SD, np.inf, _GREATEST_FISHER_Z)
    least[NOISE] = np.log(max(_LEAST_NOISE, _LEAST_NOISE_OF_SD * problem.overall_sd))
    greatest[[RATE, SHAPE] if candidate.lognormal else SHAPE] = np.log(_GREATEST_LOG_SD)
    return VariancePrior(free, mean, sd, least, greatest)


def natural(parameters: Floats, free: Bools) -> Floats:
    """Standard deviations and correlations; 0 for those that are absent."""
    return np.asarray(np.where(IS_SD, np.exp(parameters), np.tanh(parameters)) * free)


def unit_covariance(spreads: Floats) -> Floats:
    """Of a unit's start, rate and shape, from `natural` parameters along the last axis.

    Start and shape are related only through the rate, which keeps the matrix positive.
    """
    first, second = spreads[..., START_RATE], spreads[..., RATE_SHAPE]
    correlation = np.ones((*first.shape, 3, 3))
    correlation[..., START, RATE] = correlation[..., RATE, START] = first
    correlation[..., RATE, SHAPE] = correlation[..., SHAPE, RATE] = second
    correlation[..., START, SHAPE] = correlation[..., SHAPE, START] = first * second
    return np.asarray(correlation * spreads[..., :3, None] * spreads[..., None, :3])


def covariance_derivatives(parameters: Floats, free: Bools) -> Floats:
    """Of `unit_covariance`, by each of its five parameters."""
    nudge = 1e-5 * np.eye(len(parameters))[:NOISE]
    above, below = unit_covariance(natural(parameters + np.stack([nudge, -nudge]), free))
    return np.asarray((above - below) / 2e-5)
