"""Splits a training sample into groups: disjoint as published, or overlapping virtual lots."""

import numpy as np

from paramrel_cli.arrays import Floats, Ints, Labels
from paramrel_cli.degradation.lots import in_time_order
from paramrel_cli.errors import InputError, counted, warn
from paramrel_cli.numerics.moments import normal_scores
from paramrel_cli.readings.sample import Sample, take

# The number of virtual lots, the share of the units in each, and their leans and widths (see
# `draw_virtual_lots`) were tuned on the measured sets of paramrel-accuracy(7).
VIRTUAL_LOTS = 60
VIRTUAL_SHARE = 0.6
# Each virtual lot is drawn from at most this many units, so a large sample is not multiplied.
_POOL = 500
_LEANS = -1.2, 1.2
_WIDTHS = -0.5, 0.0, 0.4

# The least that the papers advise.
_ADVISED = {"unit": 80, "group": 3, "section": 4}
_ADVISED_GROUP_SIZE = 20


def check_size(units: int, sections: int, sizes: Ints | None = None) -> None:
    """Warn when the experiment is smaller than the method advises. `sizes` are disjoint groups'."""
    found = {"unit": units, "section": sections} | ({} if sizes is None else {"group": len(sizes)})
    short = [
        f"{counted(count, what)} (advised: {_ADVISED[what]} or more)"
        for what, count in found.items()
        if count < _ADVISED[what]
    ]
    if sizes is not None and sizes.min() < _ADVISED_GROUP_SIZE:
        short.append(f"a group of {sizes.min()} (advised: {_ADVISED_GROUP_SIZE} or more)")
    if short:
        warn(
            f"the sample is small, so forecasts will be rough: {', '.join(short)}",
            kind="small sample",
        )


def disjoint_groups(sample: Sample, count: int, seed: int | None = None) -> Sample:
    """Runs of units in the file's order or, given a seed, in a random one."""
    n = len(sample.units)
    if count > n:
        raise InputError(f"{counted(n, 'unit')} cannot make {count} groups; lower --groups")
    sizes = n // count + (np.arange(count) < n % count)
    check_size(n, len(sample.times), sizes)
    rows = np.arange(n) if seed is None else np.random.default_rng(seed).permutation(n)
    return take(sample, rows, _numbered(np.repeat(np.arange(count), sizes), count))


def lots_as_groups(sample: Sample) -> Sample:
    if sample.lots is None:
        raise InputError("--by lot needs a 'lot' column; add one, or use --groups N")
    check_size(len(sample.units), len(sample.times), np.bincount(sample.lots.codes))
    rows = np.argsort(sample.lots.codes, kind="stable")
    return take(sample, rows, sample.lots.take(rows))


def canonical_order(values: Floats) -> Ints:
    """The units that have a reading at t = 0, rising by it: the same however a file is sorted."""
    order = np.argsort(values[:, 0])
    order = order[: np.count_nonzero(~np.isnan(values[:, 0]))]
    start = values[order, 0]
    if (start[1:] == start[:-1]).any():
        # Uneven weights, so that two different paths hardly ever get the same key.
        key = np.nan_to_num(values[order], posinf=0, neginf=0) @ np.sqrt(
            np.arange(2, values.shape[1] + 2)
        )
        order = order[np.lexsort((key, start))]
    return order


def draw_virtual_lots(start: Floats, count: int, seed: int) -> Ints:
    """Lots × members, as positions in the sorted readings `start`.

    A unit of normal score z is drawn with weight exp(u·z + v·z²), u leaning the lot and v
    widening it.
    """
    rng = np.random.default_rng(seed)
    n = len(start)
    if n <= _POOL:
        pools = np.tile(np.arange(n), (count, 1))
        z = normal_scores(start)[pools]
    else:
        # One unit from each of _POOL equal runs of ranks: a pool is the sample in small.
        edges = np.arange(_POOL + 1) * n // _POOL
        pools = rng.integers(edges[:-1], edges[1:], (count, _POOL))
        z = np.stack([normal_scores(start[pool]) for pool in pools])
    lean = np.linspace(*_LEANS, count) if count > 1 else np.zeros(1)
    width = np.resize(np.roll(_WIDTHS, -1), count)
    # The largest log weights plus Gumbel noise are a weighted draw without replacement.
    keys = lean[:, None] * z + width[:, None] * z**2 + rng.gumbel(size=z.shape)
    size = max(round(VIRTUAL_SHARE * z.shape[1]), min(n, 3))
    return np.take_along_axis(pools, np.sort(np.argsort(-keys)[:, :size]), axis=1)


def virtual_lots(sample: Sample, count: int = VIRTUAL_LOTS, seed: int = 0) -> Sample:
    """Overlapping groups that lean low or high, narrow or wide, as real lots would."""
    sample = in_time_order(sample)
    start, order = sample.start, canonical_order(sample.values)
    if not len(order):
        raise InputError("no unit has a reading at t = 0; add them, or use --first-as-start")
    if lacking := len(start) - len(order):
        warn(
            f"{counted(lacking, 'unit')} with no reading at t = 0 left out of the virtual lots",
            kind="units without start",
        )
    check_size(len(order), len(sample.times))
    members = order[draw_virtual_lots(start[order], count, seed)]
    groups = _numbered(np.repeat(np.arange(count), members.shape[1]), count)
    return take(sample, members.ravel(), groups)


def _numbered(codes: Ints, count: int) -> Labels:
    return Labels(codes, [str(number + 1) for number in range(count)])
