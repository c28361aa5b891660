"""Readings known only as a bound, such as <0.1, >1e10 or OVER, in training and in classifying.

A bound at or past the end of what the meter measured lies beyond every exact reading. It takes a
stand-in: the estimated median of such readings. A bound short of that end is *loose*: it leaves
open where among the exact readings the unit lies, and the unit is judged by the worst case.
"""

from collections.abc import Callable, Sequence

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.numerics.normal import normal_quantile
from paramrel_cli.readings.censoring import ABOVE, BELOW, EXACT, Sides, is_dead
from paramrel_cli.records import record

# A bound is the meter's limit while the exact readings past it are at most this share of the
# censored ones: a limit may differ a little from one day or tester to another.
_STRAYS = 0.1
# A probability plot of fewer distinct readings has no slope to speak of.
_FEWEST_PLOTTED = 3
# The worst case of a loose bound is sought among this many evenly spaced readings, and the cuts.
_TRIALS = 9


@record
class MeterRange:
    """One parameter was measured from `low` to `high`; `below` and `above` are the stand-ins."""

    below: float
    low: float
    high: float
    above: float

    @classmethod
    def around(cls, low: float, high: float, step_down: float, step_up: float) -> "MeterRange":
        """With the stand-ins these steps outside. What was always positive stays so."""
        below = low / 2 if 0 < low <= step_down else low - step_down
        return cls(below, low, high, high + step_up)

    def loose(self, values: Floats, sides: Sides) -> Bools:
        return np.where(sides == BELOW, values > self.low, (sides == ABOVE) & (values < self.high))

    def stand_ins(self, values: Floats, sides: Sides) -> Floats:
        """For a loose bound, the stand-in is the far end of what the reading may be."""
        return np.select([sides == BELOW, sides == ABOVE], [self.below, self.above], values)


Meters = Sequence[MeterRange | None]
"""By parameter; None where every reading is exact."""


def _upper_end(values: Floats, sides: Sides) -> float:
    """The least bound that is the meter's limit, or else the greatest number among the readings."""
    exact, bounds = np.sort(values[sides == EXACT]), np.sort(values[sides == ABOVE])
    exact_past = len(exact) - exact.searchsorted(bounds, "right")
    censored_past = len(bounds) - bounds.searchsorted(bounds)
    limits = bounds[(exact_past <= _STRAYS * censored_past) & np.isfinite(bounds)]
    return float(limits[0] if len(limits) else values[np.isfinite(values)].max())


def _tail_step(censored: int, total: int) -> float:
    """In a normal law, from where a tail of this share begins to its median, in deviations."""
    share = max(censored, 1) / (total + 1)
    median, start = normal_quantile([share / 2, share])
    return float(start - median)


def meter_range(values: Floats, sides: Sides) -> MeterRange:
    """The stand-ins come from a regression on order statistics, which is blind to the classes.

    The exact readings are plotted against their normal scores, as they are or as logarithms,
    whichever is straighter. The line's slope carries each end of the range into its tail.
    """
    if not np.isfinite(values).any():
        return MeterRange.around(0.0, 0.0, 1.0, 1.0)
    values, sides = values[~np.isnan(values)], sides[~np.isnan(values)]
    low, high = sorted((-_upper_end(-values, -sides), _upper_end(values, sides)))
    exact = np.sort(values[sides == EXACT])
    if np.count_nonzero(np.diff(exact)) + 1 < _FEWEST_PLOTTED:
        return MeterRange.around(low, high, abs(low) / 2 or 1.0, abs(high) / 2 or 1.0)
    under = int(((sides == BELOW) & (values <= low)).sum())
    over = int(((sides == ABOVE) & (values >= high)).sum())
    total = under + len(exact) + over
    scores = normal_quantile((under + np.arange(len(exact)) + 0.5) / total)
    down, up = _tail_step(under, total), _tail_step(over, total)

    def straightness(x: Floats) -> float:
        return float(np.corrcoef(x / np.abs(x).max(), scores)[0, 1])

    if min(low, exact[0]) > 0 and straightness(np.log(exact)) > straightness(exact):
        slope = np.log(exact).std() / scores.std()
        step_down, step_up = -low * np.expm1(-slope * down), high * np.expm1(slope * up)
    else:
        slope = exact.std() / scores.std()
        step_down, step_up = slope * down, slope * up
    return MeterRange.around(low, high, float(step_down), float(step_up))


def _filled(meter: MeterRange, values: Floats, sides: Sides) -> Floats:
    """A loose bound becomes the median of the other readings on its side of it."""
    filled, loose = meter.stand_ins(values, sides), meter.loose(values, sides)
    for side in (BELOW, ABOVE):
        rows = np.flatnonzero(loose & (sides == side))
        # Mirrored for BELOW, so that the readings beyond a bound are always the greater ones.
        others = np.sort(side * filled[~loose & ~np.isnan(values)])
        first_beyond = others.searchsorted(side * values[rows], "right")
        some = first_beyond < len(others)
        filled[rows[some]] = side * others[(first_beyond[some] + len(others) - 1) // 2]
    return filled


def without_dead(values: Floats, sides: Sides) -> tuple[Floats, Sides]:
    """A dead unit has no readings: it teaches nothing, and with no score it is never passed."""
    dead = is_dead(values, sides).any(axis=1, keepdims=True)
    return np.where(dead, np.nan, values), np.where(dead, EXACT, sides).astype(np.int8)


def for_training(
    values: Floats, sides: Sides | None, rows: Bools | slice = slice(None)
) -> tuple[Floats, Meters]:
    """These rows of units × parameters with a stand-in for each bound, and the meters' ranges."""
    meters: list[MeterRange | None] = [None] * values.shape[1]
    if sides is None:
        return values[rows], meters
    values, sides = without_dead(values, sides)
    filled = values[rows].copy()
    for j in np.flatnonzero(sides.any(axis=0)).tolist():
        meters[j] = meter = meter_range(values[rows, j], sides[rows, j])
        filled[:, j] = _filled(meter, values[rows, j], sides[rows, j])
    return filled, meters


def worst_case(
    score: Callable[[Floats], Floats],
    values: Floats,
    sides: Sides,
    meters: Meters,
    cuts: Sequence[Sequence[float]],
) -> Floats:
    """Readings that the bounds allow, and that give each unit its least score.

    One parameter is moved at a time, which is exact for a sum of bits. `cuts` are the readings of
    each parameter at which the score jumps.
    """
    filled = values.copy()
    bounded = [(j, meter) for j, meter in enumerate(meters) if meter]
    for j, meter in bounded:
        filled[:, j] = meter.stand_ins(values[:, j], sides[:, j])
    for j, meter in bounded:
        rows = np.flatnonzero(meter.loose(values[:, j], sides[:, j]))
        if not len(rows):
            continue
        far = filled[rows, j]
        near = np.nextafter(values[rows, j], far)
        at_cuts = [np.clip(cut, np.minimum(near, far), np.maximum(near, far)) for cut in cuts[j]]
        trials = np.vstack([np.linspace(near, far, _TRIALS), *at_cuts])
        units, scores = filled[rows], np.empty(trials.shape)
        for number, trial in enumerate(trials):
            units[:, j] = trial
            scores[number] = score(units)
        filled[rows, j] = trials[scores.argmin(axis=0), np.arange(len(rows))]
    return filled
