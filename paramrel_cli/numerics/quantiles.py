"""Quantiles of many columns at once, which np.nanquantile would loop over. Each has its own rule
for what lies between two values.
"""

from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Floats


def quantiles(values: Floats, levels: Sequence[float]) -> Floats:
    """Levels × columns, without the missing values. Infinite values keep their rank."""
    ordered = np.sort(values, axis=0)
    last = ((~np.isnan(values)).sum(axis=0) - 1).clip(0)
    place = np.outer(levels, last)
    below = np.take_along_axis(ordered, np.floor(place).astype(np.intp), 0)
    above = np.take_along_axis(ordered, np.ceil(place).astype(np.intp), 0)
    with np.errstate(invalid="ignore"):
        between = below + (above - below) * (place % 1)
    return np.where(np.isinf(below), below, np.where(np.isinf(above), above, between))


def quantiles_of_draws(values: Floats, levels: list[float]) -> Floats:
    """Over the first axis."""
    ordered = np.sort(np.moveaxis(values, 0, -1).copy(), axis=-1)
    places = np.clip(np.array(levels) * len(values) - 0.5, 0, len(values) - 1)
    below, weight = places.astype(np.intp), places % 1
    above = np.minimum(below + 1, len(values) - 1)
    found = ordered[..., below] + weight * (ordered[..., above] - ordered[..., below])
    return np.asarray(np.moveaxis(found, -1, 0))


def order_statistics(values: Floats, *shares: float) -> list[Floats]:
    """Along the last axis, which is kept with length 1: the value nearest to each quantile."""
    ordered = np.sort(values)
    last = np.maximum((~np.isnan(ordered)).sum(axis=-1, keepdims=True) - 1, 0)
    return [np.take_along_axis(ordered, np.rint(q * last).astype(np.intp), -1) for q in shares]
