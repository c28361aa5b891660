"""Finds gross outliers: slips of the pen or the probe, not the tail of a skewed law."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.errors import counted, listed, warn
from paramrel_cli.numerics.distinct import distinct
from paramrel_cli.readings.sample import Sample, unit_names

FALSE_ALARM = 1e-5
_FEWEST = 5
_TRIMMED_FROM = 10
"""With fewer units, every value is needed for the range."""
_MOST_OUTLIERS = 1000
_SLIP = math.log(5)
"""A slipped decimal point is tenfold; half of that leaves room for the units' own spread."""
_PRECISE = 30
"""So many critical gaps are gross, however small a share of the reading they are. By judgement."""
_CLEAR = 0.72
"""Where the first decile is this share of the median, a normal law has 0 at 4.6 σ."""
_CELLS_AT_ONCE = 2**17


@cache
def _critical_gap(bulk: int) -> float:
    """The gap, in ranges of the other values, that an exponential tail leaves with FALSE_ALARM.

    Dixon's ratio for that law: P(gap > f × range) = Π k / (k + f) over k = 2 … bulk.
    """
    low, high = 1.0, 1e6
    for _ in range(30):
        f = math.sqrt(low * high)
        chance = math.lgamma(bulk + 1) + math.lgamma(2 + f) - math.lgamma(bulk + 1 + f)
        low, high = (f, high) if chance > math.log(FALSE_ALARM) else (low, f)
    return high


def _upper_fences(ordered: Floats, count: int) -> Floats:
    """For each row of rising values, the last one before a gross gap; infinite if there is none.

    The rows are of `count` values each, though their middles may be left out.
    """
    few = _few(count)
    # Outliers at the other end must not widen the range.
    trimmed = few if count >= _TRIMMED_FROM else 0
    tops, gaps = ordered[:, -few - 1 : -1], np.diff(ordered[:, -few - 1 :])
    needed = (tops - ordered[:, trimmed, None]) * _critical_gap(count - few - trimmed)
    # A precise parameter can be grossly off without being off by a factor of two.
    is_far = (gaps > math.log(2)) | ((gaps > _PRECISE * needed) & (needed > 0))
    gross = ((gaps > needed) & is_far) | ((gaps > needed / 2) & (gaps > _SLIP))
    fences: Floats = np.where(gross, tops, np.inf).min(axis=1)
    return fences


def _few(count: int) -> int:
    """The most values at one end that may be outliers: a tenth."""
    return min(max(1, count // 10), _MOST_OUTLIERS)


def _ends(values: Floats, count: int) -> Floats:
    """One long row without its middle, which need not be sorted. A sample shows where it is."""
    known = values if count == len(values) else values[~np.isnan(values)]
    sample = np.sort(known[:: len(known) // (10 * _MOST_OUTLIERS)])
    low, high = sample[[_MOST_OUTLIERS // 2, -_MOST_OUTLIERS // 2]]
    lowest, highest = known <= low, known >= high
    if min(np.count_nonzero(lowest), np.count_nonzero(highest)) > _MOST_OUTLIERS:
        known = known.compress(lowest | highest)
    return known[None]


def _apart(rows: Floats) -> Any:
    """+1 or −1 for a value that a gross gap parts from the rest of its row, else 0."""
    gaps, counts = np.isnan(rows), np.full(len(rows), rows.shape[1])
    if gaps.any():
        counts -= gaps.sum(axis=1)
    low, high = np.full((2, len(rows), 1), [[[-np.inf]], [[np.inf]]])
    for count in distinct(counts[counts >= _FEWEST]).tolist():
        alike = np.flatnonzero(counts == count)
        is_long = count > 50 * _MOST_OUTLIERS
        for group in np.split(alike, len(alike) if is_long else 1):
            ordered = np.sort(_ends(rows[group[0]], count) if is_long else rows[group])[:, :count]
            ends = _few(count) + 1
            ordered = np.hstack([ordered[:, :ends], ordered[:, -ends:]])
            low[group, 0] = -_upper_fences(-ordered[:, ::-1], count)
            high[group, 0] = _upper_fences(ordered, count)
    return (rows > high).view(np.int8) - (rows < low).view(np.int8)


def _is_clear_of_zero(values: Floats) -> bool:
    """Whether no ordinary unit comes near 0, as a leakage current may. Units × sections."""
    ordered, counts = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)
    outer = (counts + 7) // 10
    places = np.array([outer, counts // 2, counts - 1 - outer]).clip(0, len(values) - 1)
    low, median, high = np.take_along_axis(ordered, places, axis=0)[:, counts >= _FEWEST]
    is_clear = np.where(median > 0, low > _CLEAR * median, high < _CLEAR * median)
    return bool(2 * np.count_nonzero(is_clear) > len(median))


def _logarithmic(values: Floats) -> Floats:
    """Sections × units, on the scale where a power-law tail is an exponential one."""
    some = values[:: len(values) // 1000 + 1]
    sizes = np.sort(np.abs(some[np.abs(some) > 0]))
    if not len(sizes):
        return values.T
    typical = sizes[len(sizes) // 2]
    # A law that reaches down to 0 has an endless lower tail in logarithms; asinh has none.
    knee = typical / 1000 if _is_clear_of_zero(some) else typical
    scaled: Floats = np.divide(values.T, knee, order="C")
    return np.arcsinh(scaled, out=scaled)


def _flags(levels: Floats) -> Bools:
    """Of parameters × sections × units, what stands apart from its section or from its path."""
    _, sections, units = levels.shape
    flags: Bools = _apart(levels.reshape(-1, units)).reshape(levels.shape) != 0
    if sections > 2:
        steps = np.diff(levels, axis=1)
        jumps = _apart(steps.reshape(-1, units)).reshape(steps.shape)
        flags[:, 1:-1] |= jumps[:, :-1] * jumps[:, 1:] < 0
        # At either end a jump cannot come back, so it must be fivefold, and the path else calm.
        for end, inner in ((0, 1), (-1, -2)):
            alone = np.nonzero((jumps[:, end] != 0) & (jumps[:, inner] == 0))
            flags[:, end][alone] |= np.abs(steps[:, end][alone]) > _SLIP
    return flags


def gross_outliers(values: Floats) -> tuple[Ints, Ints]:
    """The units and sections of readings that stand apart from their section or their path."""
    flags = _flags(_logarithmic(values)[None])[0]
    units, sections = np.nonzero(flags.T) if flags.any() else np.zeros((2, 0), dtype=np.intp)
    return units, sections


def with_outliers(samples: Sequence[Sample]) -> list[Sample]:
    """Those of many samples of one shape that `flag_outliers` has something to say of."""
    if len(samples) < 2 or len(samples[0].units) < _FEWEST:
        return list(samples)
    found = []
    at_once = max(1, _CELLS_AT_ONCE // samples[0].values.size)
    for start in range(0, len(samples), at_once):
        batch = samples[start : start + at_once]
        flags = _flags(np.array([_logarithmic(_exact(sample)) for sample in batch]))
        found += [batch[place] for place in np.flatnonzero(flags.any(axis=(1, 2))).tolist()]
    return found


def _exact(sample: Sample) -> Floats:
    """A bound is no slip of the pen, and says nothing of its distance from the other readings."""
    if sample.sides is None:
        return sample.values
    return np.where(sample.sides == 0, sample.values, np.nan)


def flag_outliers(sample: Sample) -> None:
    if len(sample.units) < _FEWEST:
        return
    units, sections = gross_outliers(_exact(sample))
    if len(units):
        names = unit_names(sample.units, sample.lots, units[:3].tolist())
        shown = [
            f"{sample.values[unit, section]:.12g} ({listed([name])} at "
            f"{sample.times[section]:.12g})"
            for name, unit, section in zip(names, units, sections, strict=False)
        ]
        warn(
            f"{counted(len(units), 'gross outlier')} kept as read: {', '.join(shown)}"
            f"{' and more' if len(units) > 3 else ''}; check the file, and correct or empty a cell "
            "only if it is a slip",
            kind="gross outliers",
        )
