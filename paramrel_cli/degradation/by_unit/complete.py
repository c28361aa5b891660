"""Readings with gaps, bounds and overflows, as the complete paths that the method needs."""

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.degradation.completion import far_bounds, fill_bounds, fill_missing
from paramrel_cli.readings.censoring import BELOW, DEAD, EXACT, Sides, cannot_be_negative
from paramrel_cli.records import record


@record
class Complete:
    """Units × sections."""

    paths: Floats
    """Where a unit is out of range, what a like unit in range would have read."""
    overflow: Floats | None
    """1 above the meter's range, −1 below it, DEAD, or else 0."""


def without_bounds(values: Floats, sides: Sides | None) -> Floats:
    """Each bound replaced by an estimate from the tail of its section's law.

    A bound that is no such tail is out of range, and so infinite; but <x, of what cannot be
    negative, lies between 0 and x, and is put half-way.
    """
    if sides is None:
        return values
    filled = fill_bounds(values, sides)
    stuck = (
        np.isfinite(values) & (sides != EXACT) & ((filled == values) | far_bounds(values, sides))
    )
    floored = (sides == BELOW) & cannot_be_negative(values, sides)
    beyond = np.where(sides == BELOW, -np.inf, np.inf)
    return np.where(stuck, np.where(floored, values / 2, beyond), filled)


def completed(values: Floats, dead: Bools | None = None) -> Complete:
    """Every unit must have a finite reading at t = 0. The `dead` ones are infinite in `values`."""
    if np.isfinite(values).all():
        return Complete(values, None)
    paths = fill_missing(values)
    overflow = np.where(np.isinf(paths), np.sign(paths), 0)
    if dead is not None:
        overflow[np.logical_or.accumulate(dead, axis=1)] = DEAD
    if overflow.any():
        paths = fill_missing(np.where(np.isinf(paths), np.nan, paths))
    for section in range(1, paths.shape[1]):
        # Where no unit is left in range there is no step to borrow.
        np.copyto(paths[:, section], paths[:, section - 1], where=np.isnan(paths[:, section]))
    return Complete(paths, overflow if overflow.any() else None)
