"""Each reading as a change from its unit's first."""

from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Ints
from paramrel_cli.errors import InputError, counted, warn
from paramrel_cli.numerics.distinct import run_starts
from paramrel_cli.readings.censoring import DEAD, Sides, is_dead
from paramrel_cli.readings.tidy import Readings


def _sides_of_change(readings: Readings, first: Ints, kind: str) -> tuple[Sides | None, Bools]:
    """The side of each change from the row `first`, and where nothing is known of the change."""
    if readings.sides is None:
        return None, np.zeros(len(readings), dtype=bool)
    own, of_base, base = readings.sides, readings.sides[first], readings.values[first]
    unknown = (own * of_base > 0) | np.isinf(base)
    if kind != "absolute":
        # A ratio falls as its base rises only while both are positive.
        unknown |= (of_base != 0) & ((base <= 0) | (readings.values <= 0))
    later = first != np.arange(len(first))
    sides = np.where(own == DEAD, DEAD, np.sign(own - of_base) * later)
    return sides.astype(np.int8), unknown & later & (own != DEAD)


def as_change(readings: Readings, kind: str) -> Readings:
    """x − x₀ (absolute), or that over |x₀| (relative, percent); x₀ is the unit's first reading."""
    starts = run_starts(readings.unit)
    first = np.flatnonzero(starts)[np.cumsum(starts) - 1]
    base, cohorts = readings.values[first], readings.units.cohorts[readings.unit]
    opening = np.full(cohorts.max() + 1, len(readings.times))
    np.minimum.at(opening, cohorts, readings.section)
    # A change since a later section would pass for a smaller change since the start.
    late = readings.section[first] > opening[cohorts]
    zero = (base == 0) & (kind != "absolute")
    if (late | zero).all():
        raise InputError(
            "the first readings are 0, so no change is relative; use --change absolute"
        )
    for rows, why in ((late, "no reading at the first section"), (zero, "a first reading of 0")):
        if len(units := readings.unit[rows & starts]):
            warn(
                f"{counted(len(units), 'unit')} with {why} left out "
                f"({readings.units.listed(units)})",
                kind="no change",
            )
    sides, unknown = _sides_of_change(readings, first, kind)
    if (unknown := unknown & ~(late | zero)).any():
        warn(
            f"{readings.share(unknown)} left out: the unit's first reading is a bound, which "
            "leaves their change unknown",
            kind="first reading a bound",
        )
    with np.errstate(invalid="ignore"):
        change, measure = np.where(starts, 0, readings.values - base), readings.value_unit
        if kind != "absolute":
            change = change / np.abs(np.where(zero, 1, base)) * (100 if kind == "percent" else 1)
            measure = "%" if kind == "percent" else ""
    change[is_dead(readings.values, sides)] = np.inf
    changes = replace(readings, values=change, value_unit=measure, sides=sides)
    return changes.take(~(late | zero | unknown))
