"""Overflows: readings beyond the meter's range, with no number.

A unit whose own path leads past every reading has drifted out of range, and its overflow is a
bound. Any other has failed suddenly, as by an open circuit, which no path describes. Those, and
units that are written as dead, have a constant hazard on the model's clock.
"""

from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools
from paramrel_cli.degradation.by_path.draws import Draws
from paramrel_cli.degradation.by_path.estimation.mixed_model import Fit
from paramrel_cli.degradation.by_path.estimation.variances import NOISE
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.stress.links import Clock
from paramrel_cli.readings.censoring import DEAD


def with_drifted_as_bounds(fit: Fit) -> Paths | None:
    """The fit's paths with such overflows as bounds at the farthest reading; None if none is."""
    problem, paths = fit.problem, fit.problem.paths
    if not np.isinf(paths.values).any():
        return None
    fitted, seen, noise = fit.fitted, problem.values[problem.used], fit.spreads[NOISE]
    above = (paths.values == np.inf) & (paths.sides != DEAD) & (fitted + noise > seen.max())
    below = (paths.values == -np.inf) & (fitted - noise < seen.min())
    # A unit that overflowed before its path got there failed suddenly, and stays so.
    failed = np.logical_or.accumulate(np.isinf(paths.values) & ~above & ~below, axis=1)
    if not ((above | below) & ~failed).any():
        return None
    read = paths.values[paths.read]
    values = np.select([failed, above, below], [paths.values, read.max(), read.min()], paths.values)
    return replace(paths, values=values)


def sudden_failures(paths: Paths) -> Bools:
    """The units that overflow after t = 0."""
    overflows = np.isinf(paths.values)
    return np.asarray(overflows.any(axis=1) & ~(overflows & (paths.times == 0)).any(axis=1))


def with_hazard(draws: Draws, paths: Paths, clock: Clock, rng: np.random.Generator) -> Draws:
    """Jeffreys' gamma posterior. A failure is put halfway between the readings around it."""
    failed = sudden_failures(paths)
    if not failed.any():
        return draws
    stress, bends = np.median(draws.stress, axis=0), np.median(draws.stress_bends, axis=0)
    ages = clock.ages(paths.times, paths.levels, stress, bends)
    gone = np.logical_or.accumulate(np.isinf(paths.values), axis=1)
    sound_until = np.where(gone, 0, ages).max(axis=1)
    found_at = np.where(failed, ages[np.arange(len(ages)), gone.argmax(axis=1)], sound_until)
    exposure = (sound_until + found_at).sum() / 2
    return replace(draws, hazard=rng.gamma(failed.sum() + 0.5, 1 / exposure, len(draws)))
