"""Whether the lots of a sample age alike: do units that start alike end alike in every lot?

This is a rank analysis of covariance. Each unit's later level is adjusted for its start, and van
der Waerden's test compares the lots' normal scores of what is left. Ranks make it hold for skewed
drift. Lots that only start at different levels must pass, so what is open about the adjustment goes
in their favour: the p-value is the largest over the plausible slopes, with and without a bend,
on a linear and on a log scale.
"""

import math
from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.completion import (
    far_as_overflows,
    fill_bounds,
    fill_missing,
    spans_decades,
)
from paramrel_cli.degradation.laws import all_positive
from paramrel_cli.degradation.lots import in_time_order
from paramrel_cli.errors import listed
from paramrel_cli.numerics.moments import normal_scores_of
from paramrel_cli.numerics.normal import chi_square_survival
from paramrel_cli.readings.sample import Sample, ungrouped
from paramrel_cli.records import record

# Half of the 1 % of false alarms that is allowed: the test is only approximate.
LEVEL = 0.005
# A lot with fewer units is not tested.
FEWEST_UNITS = 3
# The slope on the start may lie so many standard errors from its estimate.
_SLOPE_ERRORS = 2.5
# At least this share of the variance of a lot's initial readings is taken as real, not noise.
_LEAST_RELIABILITY = 0.2
# The best slope is sought on so many grids, each of so many points around the last one's best.
_GRIDS, _GRID_POINTS = 3, 7
# Of a larger lot, so many units are tested, evenly spaced by their start.
_MOST_UNITS = 300
# Residuals smaller than this share of the readings are floating-point rounding.
_ROUNDING = 1e-10


@record
class LotTest:
    names: Sequence[str]
    """The lots that were tested."""
    sizes: Ints
    drifts: Floats
    """Each lot's median change from t = 0 to the last section that all of them reached."""
    p_value: float
    odd: Sequence[str]
    """The lots without which the others age alike; all of them if no majority does."""

    @property
    def alike(self) -> bool:
        return self.p_value > LEVEL

    @property
    def message(self) -> str:
        if self.alike:
            return f"the {len(self.names)} lots age alike, as far as these readings show"
        if len(self.odd) < len(self.names):
            noun, verb = ("lot", "ages") if len(self.odd) == 1 else ("lots", "age")
            return f"the lots do not age alike: {noun} {listed(self.odd)} {verb} unlike the others"
        least, most = (self.names[int(find(self.drifts))] for find in (np.argmin, np.argmax))
        if least == most:
            return f"the lots do not age alike ({listed(self.names)})"
        return f"the lots do not age alike: lots {listed([least])} and {listed([most])} differ most"


def _within_lots(values: Floats, codes: Ints) -> Floats:
    """Each unit's value less the mean of its lot."""
    return np.asarray(values - np.bincount(codes, values)[codes] / np.bincount(codes)[codes])


def _plausible_slopes(paths: Floats, later: Floats, codes: Ints) -> tuple[float, float]:
    """The least and the greatest slope of the later level on the start; 1 is among them.

    Meter noise flattens the slope within lots, but not that between them. The noise is at most
    what the quietest step between two sections shows, which bounds the true slope.
    """
    x, y = _within_lots(paths[:, 0], codes), _within_lots(later, codes)
    if x @ x <= (_ROUNDING * np.abs(paths).max(initial=0)) ** 2:
        return 1.0, 1.0
    slope = x @ y / (x @ x)
    error = math.sqrt(((x * (y - slope * x)) ** 2).sum()) / (x @ x)
    noise = min((_within_lots(step, codes) ** 2).sum() for step in np.diff(paths, axis=1).T) / 2
    reliability = max(1 - noise / (x @ x), _LEAST_RELIABILITY)
    flattened = slope + _SLOPE_ERRORS * error * np.array([-1, 1])
    plausible = [1.0, *flattened, *flattened / reliability]
    return min(plausible), max(plausible)


def _bend(start: Floats, later: Floats, in_range: Bools, codes: Ints) -> Floats:
    """The part of the later level that is not straight in the start, as seen within lots."""
    standard = (start - start.mean()) / (start.std() or 1)
    powers = np.stack([standard, standard**2, standard**3], axis=1)
    design = np.stack([_within_lots(x[in_range], codes[in_range]) for x in powers.T], axis=1)
    known = _within_lots(later[in_range], codes[in_range])
    return np.asarray(powers[:, 1:] @ np.linalg.lstsq(design, known, rcond=_ROUNDING)[0][1:])


def _parts(residuals: Floats, codes: Ints) -> Floats:
    """Each lot's part of van der Waerden's statistic."""
    scores = normal_scores_of(residuals)
    scores -= scores.mean()
    totals = np.bincount(codes, scores)
    return np.asarray(totals**2 / np.bincount(codes) / (scores.var(ddof=1) or 1), dtype=float)


def _least_parts(paths: Floats, later: Floats, in_range: Bools, codes: Ints) -> Floats:
    """At the plausible slope that suits the lots best, found on finer and finer grids."""
    start, grain = paths[:, 0], _ROUNDING * np.abs(paths[np.isfinite(paths)]).max() or 1.0

    def parts_at(slope: float) -> Floats:
        return _parts(np.rint((later - slope * start) / grain), codes)

    least, greatest = _plausible_slopes(paths[in_range], later[in_range], codes[in_range])
    # On a coarse meter the plain change, a slope of exactly 1, keeps ties tied.
    found = [parts_at(1.0)]
    for _ in range(_GRIDS if least < greatest else 0):
        slopes = np.linspace(least, greatest, _GRID_POINTS).tolist()
        tried = [parts_at(slope) for slope in slopes]
        best = int(np.argmin(np.sum(tried, axis=1)))
        least, greatest = slopes[max(best - 1, 0)], slopes[min(best + 1, _GRID_POINTS - 1)]
        found.append(tried[best])
    return min(found, key=np.sum)


def _test(paths: Floats, weights: Floats, codes: Ints) -> tuple[float, Floats]:
    """The p-value of the most lenient adjustment, and each lot's part in it.

    A unit's later level is the weighted mean of its readings after t = 0.
    """
    finite = np.isfinite(paths)
    in_range, found = np.asarray(finite.all(axis=1)), []
    # Over decades, a few large starts would swamp everything on the linear scale.
    scales = [] if all_positive(paths) and spans_decades(paths[:, :1]) else [paths]
    if all_positive(paths):
        scales.append(np.log(paths, out=paths.copy(), where=finite))
    for scaled in scales:
        with np.errstate(invalid="ignore"):
            later = scaled[:, 1:] @ weights
        # A unit that overflows on both sides ranks with the high ones.
        later[np.isnan(later)] = np.inf
        for level in later, later - _bend(scaled[:, 0], later, in_range, codes):
            found.append(_least_parts(scaled, level, in_range, codes))
    parts = min(found, key=np.sum)
    return chi_square_survival(float(parts.sum()), len(parts) - 1), parts


def _odd_lots(paths: Floats, weights: Floats, codes: Ints, parts: Floats) -> list[int]:
    """Set the most unlike lot aside until the rest agree, as long as they are the majority."""
    count = len(parts)
    kept, odd = list(range(count)), list[int]()
    while 2 * (len(kept) - 1) > count:
        # Of many lots, a tenth go at a time.
        worst = np.argsort(-parts, kind="stable")[: max(1, len(odd) // 10)]
        odd += [kept[place] for place in worst.tolist()]
        kept = sorted(set(kept) - set(odd))
        rows = np.isin(codes, kept)
        p_value, parts = _test(paths[rows], weights, np.searchsorted(kept, codes[rows]))
        if p_value > LEVEL:
            return sorted(odd)
    return list(range(count))


def _thinned(rows: Ints, start: Floats, codes: Ints) -> Ints:
    """Saves time, and keeps a vast sample from making much of a trifling difference."""
    rows = rows[np.lexsort((start[rows], codes[rows]))]
    strides = -(-np.bincount(codes[rows])[codes[rows]] // _MOST_UNITS)
    return np.asarray(rows[np.arange(len(rows)) % strides == 0])


def compare_lots(sample: Sample) -> LotTest | None:
    """None unless two lots or more have units that were read at t = 0 and at a common time."""
    if sample.lots is None or len(sample.lots.names) < 2 or sample.times.min() != 0:
        return None
    sample = ungrouped(in_time_order(sample))
    assert sample.lots is not None
    read, codes, count = ~np.isnan(sample.values), sample.lots.codes, len(sample.lots.names)
    # A far bound would rule every least-squares slope; as an overflow it only ranks last.
    values = far_as_overflows(sample.values, sample.sides)
    aged = np.isfinite(values[:, 0]) & read[:, 1:].any(axis=1)
    lots = np.flatnonzero(np.bincount(codes[aged], minlength=count) >= FEWEST_UNITS)
    rows = _thinned(np.flatnonzero(aged & np.isin(codes, lots)), sample.values[:, 0], codes)
    codes = np.searchsorted(lots, codes[rows])
    common = np.array([np.bincount(codes, column, len(lots)).all() for column in read[rows].T])
    if len(lots) < 2 or common.sum() < 2:
        return None
    paths = fill_missing(fill_bounds(values, sample.sides)[rows][:, common])
    # The later a section, the more of the drift it shows.
    times = sample.times[common][1:]
    weights = times / times.sum()
    p_value, parts = _test(paths, weights, codes)
    names = [sample.lots.names[lot] for lot in lots.tolist()]
    odd = _odd_lots(paths, weights, codes, parts) if p_value <= LEVEL else []
    sizes, changes = np.bincount(codes), paths[:, -1] - paths[:, 0]
    by_lot, first = changes[np.lexsort((changes, codes))], np.cumsum(sizes) - sizes
    drifts = (by_lot[first + (sizes - 1) // 2] + by_lot[first + sizes // 2]) / 2
    return LotTest(names, sizes, drifts, p_value, [names[lot] for lot in odd])
