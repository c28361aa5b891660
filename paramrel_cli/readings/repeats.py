"""One reading from several of one unit at one time."""

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.readings.censoring import ABOVE, BELOW, DEAD, Sides


def _middle(values: Floats, key: Ints, first: Ints, rule: str) -> Floats:
    # Summed in rising order, a mean does not depend on the order of the rows.
    values = values[np.lexsort((values, key))]
    last = np.append(first[1:], len(values)) - 1
    with np.errstate(invalid="ignore"):
        if rule == "median":
            middle = (values[(first + last) // 2] + values[(first + last + 1) // 2]) / 2
        else:
            middle = np.add.reduceat(values, first) / (last - first + 1)
    return np.where(values[first] == values[last], values[first], middle)


def merged(
    values: Floats, sides: Sides | None, key: Ints, first: Ints, rule: str
) -> tuple[Floats, Sides | None]:
    """The mean or median of each run of equal keys, which start at the rows `first`.

    It is a bound if a bound among the readings could move it, and NaN if they could both ways.
    It is dead if it takes in a dead reading.
    """
    middle = _middle(values, key, first, rule)
    if sides is None:
        return middle, None
    least = _middle(np.where(sides == BELOW, -np.inf, values), key, first, rule)
    greatest = _middle(np.where(sides == ABOVE, np.inf, values), key, first, rule)
    below = (least != middle) | (middle == -np.inf)
    above = (greatest != middle) | (middle == np.inf)
    dead = np.logical_or.reduceat(sides == DEAD, first) & ~np.isfinite(middle)
    side = np.where(dead, DEAD, above.astype(np.int8) - below).astype(np.int8)
    return np.select([dead, below & above], [np.inf, np.nan], middle), side
