"""Censored readings: those known only as a bound, such as <0.1, >1e10 or a meter's OVER.

Beside an array of values stands one of sides. Where a side is not EXACT the value is the bound,
and the true reading lies on that side of it. An overflow has no number: its value is infinite,
and it lies beyond every finite limit. A unit that has died has the side DEAD and the value +inf,
and is outside every norm, even one that has only a low limit.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.norms import Norm

Sides = np.ndarray[Any, np.dtype[np.int8]]
BELOW, EXACT, ABOVE = -1, 0, 1
DEAD = 2


def if_any(sides: Sides | None) -> Sides | None:
    """None stands for readings that are all exact."""
    return sides if sides is not None and sides.any() else None


def is_dead(values: Floats, sides: Sides | None) -> Bools:
    """Which readings are of a unit that has died."""
    return np.zeros(np.shape(values), dtype=bool) if sides is None else sides == DEAD


def joined_sides(parts: Sequence[tuple[Floats, Sides | None]]) -> Sides | None:
    """The sides of several runs of values that are put end to end."""
    if all(sides is None for _, sides in parts):
        return None
    return np.concatenate(
        [np.zeros(len(values), np.int8) if sides is None else sides for values, sides in parts]
    )


def cannot_be_negative(values: Floats, sides: Sides | None) -> bool:
    """Whether no reading is negative or bounded by 0 from above. Then <0.1 means 0 to 0.1."""
    negative = (values < 0) & np.isfinite(values)
    if sides is not None:
        negative |= (values == 0) & (sides == BELOW)
    return not negative.any()


def intervals(values: Floats, sides: Sides | None) -> tuple[Floats, Floats]:
    """The least and the greatest that each true reading can be; NaN where it is missing."""
    if sides is None:
        return values, values
    floor = 0.0 if cannot_be_negative(values, sides) else -np.inf
    least = np.where((sides == BELOW) & np.isfinite(values), floor, values)
    return least, np.where(sides == ABOVE, np.inf, values)


def judged(norm: Norm, values: Floats, sides: Sides | None) -> tuple[Bools, Bools]:
    """Which readings are surely inside the norm, and which surely outside.

    A missing reading is neither, and nor is a bound that leaves both open.
    """
    least, greatest = intervals(values, sides)
    inside = (least >= norm.low) & (greatest <= norm.high)
    outside = (greatest < norm.low) | (least > norm.high)
    if sides is not None:
        # A bound is strict: >10 is outside a norm that ends at 10.
        outside |= (sides == BELOW) & (values == norm.low) & np.isfinite(values)
        outside |= (sides == ABOVE) & (values == norm.high) & np.isfinite(values)
        inside &= sides != DEAD
        outside |= sides == DEAD
    return inside, outside


def bound_text(value: float, side: int) -> str:
    if side == DEAD:
        return "DEAD"
    if math.isinf(value):
        return "OVER" if value > 0 else "UNDER"
    return ("<" if side == BELOW else ">") + repr(value).removesuffix(".0")


def as_column(values: Floats, sides: Sides | None) -> Floats | list[float | str]:
    """A table's column of readings, with the censored ones written so that they read back."""
    if sides is None or not sides.any():
        return values
    cells: list[float | str] = list(values.tolist())
    for row in np.flatnonzero(sides).tolist():
        cells[row] = bound_text(float(values[row]), int(sides[row]))
    return cells


def outside(values: Floats, norm: Norm, sides: Sides | None = None) -> Bools:
    """Which readings are surely outside."""
    return judged(norm, values, sides)[1]


def share_inside(values: Floats, norm: Norm, sides: Sides | None = None) -> Floats:
    """Of each column's readings. A bound that may lie on either side counts as outside."""
    read = (~np.isnan(values)).sum(axis=0)
    inside = judged(norm, values, sides)[0].sum(axis=0)
    return np.asarray(inside / np.where(read > 0, read, np.nan))
