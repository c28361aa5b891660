"""Checks against the readings themselves that a unit is the same part from section to section.

Each section is standardised, so that a drift or an offset which all units share drops out. A unit
then keeps its place among the others, but for the meter's noise and its own drift. A unit that
jumps proves nothing: parts do. What parts do not do is land on each other's readings. So each
test here weighs how well another matching fits against how well one would fit by chance.

The thresholds were tuned on the simulated lots of tests/benchmarks/mix_ups.py.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.errors import counted, listed, warn
from paramrel_cli.numerics.quantiles import order_statistics
from paramrel_cli.readings.meter import finest_step
from paramrel_cli.readings.sample import Sample, unit_names
from paramrel_cli.readings.tidy import Units

_FEWEST_UNITS = 6
# More than these add time, and no evidence.
_MOST_PARAMETERS, _MOST_FITTED, _MOST_SUSPECTS, _MOST_COHORTS, _MOST_STEPS = 200, 2000, 100, 20, 50
_MOST_DIMENSIONS = 4.0
"""Of independent parameters, however many there seem to be: a fault may move them together."""
_WINSORISED = 0.1
_MEAN_SIZE, _MEDIAN_SIZE = 0.798, 0.6745
"""Of a standard normal error."""
_WILD = 200
"""In errors. One wild parameter must not outweigh all the others."""
_TELLING_NOISE = 0.5
"""In spreads of the units. A noisier parameter cannot tell one unit from another."""
_SUSPECT, _FITS = 5.0, 3.5
"""In errors: how far a unit must be from its own last reading, and how near another's."""
_CHANCE_OF_CYCLE, _CHANCE_OF_ONE = 0.01, 0.001
_SORTED_GAP, _SORTED_SLOPE = 1.75, 0.5
"""With a mean gap g between n units' own readings, sorted ones differ by (1.75 − g/2) √(g/n)."""
_SORTED_LOG_SD, _SORTED_SDS, _SORTED_RATIO = 0.2, 3.5, 0.6
"""How much that varies in logarithms; by how many SDs, and to what share, it must fall."""
_UNRELATED = 1.4
"""The mean gap between unrelated readings. A greater one is that of a few wild units."""
_POOR_AGREEMENT, _TIMES_WORSE, _LIKE_SPREAD, _FEWEST_COMPARED = 0.7, 4.0, 1.25, 12


class MixUp(NamedTuple):
    sections: tuple[int, int]
    units: Ints
    partners: Ints | None
    """Whose earlier reading each unit has taken over; None where only the mismatch is sure."""


def _mean(values: Floats, axis: int) -> Any:
    """Without the NaN."""
    known = ~np.isnan(values)
    return np.where(known, values, 0).sum(axis) / known.sum(axis)


def _standardised(rows: Floats, fitted: slice) -> tuple[Floats, Floats]:
    """By each row's winsorised mean and SD, which no exchange of readings alters; and that SD."""
    some = rows[:, fitted]
    some = np.clip(some, *order_statistics(some, _WINSORISED, 1 - _WINSORISED))
    centre = _mean(some, 1)[:, None]
    spread = np.sqrt(_mean((some - centre) ** 2, 1))
    return (rows - centre) / spread[:, None], spread


def _meter_step(rows: Floats) -> Floats:
    """The least gap between readings, where they recur. Where none does, it is far finer."""
    recur = (np.diff(np.sort(rows)) == 0).any(axis=1)
    return finest_step(rows) * np.where(recur, 1, 0.1)


class _Step:
    """Two sections of one cohort, as parameters × units."""

    def __init__(self, before: Floats, after: Floats) -> None:
        self.fitted = fitted = slice(None, None, before.shape[1] // _MOST_FITTED + 1)
        if not (both := np.isfinite(before + after)).all():
            before, after = np.where(both, before, np.nan), np.where(both, after, np.nan)
        # Leakage and the like spread over decades, and their noise grows with them.
        ends = order_statistics(before[:, fitted], _WINSORISED, 1 - _WINSORISED)
        low, high = (end[:, 0] for end in ends)
        if (wide := high > 3 * low).any():
            wide &= ~((before <= 0) | (after <= 0)).any(axis=1)
            before, after = (np.where(wide[:, None], np.log(v), v) for v in (before, after))
        self.before, spread = _standardised(before, fitted)
        self.after, later_spread = _standardised(after, fitted)
        self.counts = np.count_nonzero(both[:, fitted], axis=1)
        self.usable = (self.counts >= _FEWEST_UNITS) & (spread > 0) & (later_spread > 0)
        self.growth = later_spread / spread
        self.meter_step = _meter_step(before[:, fitted]) / spread
        self.gaps = self.after - self.before
        self.disagreement = _mean(np.abs(self.gaps[:, fitted]), 1)

    def dimensions(self, chosen: Any) -> float:
        """How many independent parameters the chosen ones are worth: the participation ratio."""
        scores = np.clip(np.nan_to_num(self.before[chosen][:, self.fitted]), -3, 3)
        products = scores @ scores.T
        return min(float(np.trace(products) ** 2 / (products**2).sum()), _MOST_DIMENSIONS)

    def worst_units(self, chosen: Any) -> Ints:
        """Those that have moved by half the units' spread, the farthest first."""
        sizes = np.nan_to_num(_mean(np.abs(self.gaps[chosen]), 0))
        return np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > _TELLING_NOISE)]


def _distance(errors: Floats) -> Any:
    """Over the parameters, which are the first axis. It is about 1 for a unit that fits."""
    return _mean(np.minimum(np.abs(errors), _WILD), 0) / _MEAN_SIZE


def _exchanged(step: _Step) -> tuple[Ints, Ints]:
    """The units that left their own reading for another suspect's; and those others."""
    (offset,) = order_statistics(step.gaps[:, step.fitted], 0.5)
    (median_size,) = order_statistics(np.abs(step.gaps[:, step.fitted] - offset), 0.5)
    noise = median_size[:, 0] / _MEDIAN_SIZE
    noise = np.maximum(noise, step.meter_step / 2)
    none = np.zeros(0, dtype=np.intp)
    if not (telling := step.usable & (noise < _TELLING_NOISE)).any():
        return none, none
    offset, noise = offset[telling], noise[telling, None]
    own = _distance((step.gaps[telling] - offset) / noise)
    if np.count_nonzero(own > _FITS) < 2:
        return none, none
    dimensions = step.dimensions(telling)
    suspects = np.flatnonzero(own > max(_FITS, 1 + _SUSPECT / np.sqrt(dimensions)))
    if not 2 <= len(suspects) <= _MOST_SUSPECTS:
        return none, none
    now = (step.after[:, suspects][telling] - offset) / noise
    then = step.before[:, suspects][telling] / noise
    cross = np.nan_to_num(_distance(now[:, :, None] - then[:, None, :]), nan=np.inf)
    partner, fit = cross.argmin(axis=1), cross.min(axis=1)
    # A jump of `own` errors ends within `fit` errors of a given reading with the chance fit / own.
    chance = (len(suspects) - 1) * (np.maximum(fit, 1) / own[suspects]) ** dimensions
    chance[fit > _FITS] = np.inf
    sure = (chance < _CHANCE_OF_ONE) & (dimensions >= 2)
    origin = np.arange(len(suspects))
    reached, of_chain = origin, np.ones(len(suspects))
    for _ in origin:
        of_chain, reached = of_chain * chance[reached], partner[reached]
        sure |= (reached == origin) & (of_chain < _CHANCE_OF_CYCLE)
        of_chain[reached == origin] = np.inf
    return suspects[sure], suspects[partner[sure]]


def _is_reshuffled(step: _Step) -> bool:
    """Whether the sections have the same readings, sorted, though the units' own disagree."""
    if not (poor := step.usable & (step.disagreement > _TELLING_NOISE / 2)).any():
        return False
    # A parameter on which the units agree shows that they are the same.
    if 2 * np.count_nonzero(step.usable & ~poor) > np.count_nonzero(poor):
        return False
    before, after = (np.sort(side[poor][:, step.fitted]) for side in (step.before, step.after))
    counts, own = step.counts[poor], np.minimum(step.disagreement[poor], _UNRELATED)
    found = np.maximum(_mean(np.abs(after - before), 1), step.meter_step[poor] / 2)
    by_chance = np.minimum(own, (_SORTED_GAP - _SORTED_SLOPE * own) * np.sqrt(own / counts))
    fall = float(np.log(by_chance / found).mean())
    # Few readings are more often alike by chance.
    log_sd = _SORTED_LOG_SD * (1 + _FEWEST_COMPARED / counts.min())
    by_luck = _SORTED_SDS * log_sd / np.sqrt(step.dimensions(poor))
    return bool(fall > max(-np.log(_SORTED_RATIO), by_luck))


def _agrees_worse(step: _Step, best: Floats) -> bool:
    """Whether units agree far worse than at the `best` step, though drift has not spread them."""
    telling = step.usable & (step.counts >= _FEWEST_COMPARED) & (best < 1 / _TIMES_WORSE)
    worse = step.disagreement > np.maximum(_POOR_AGREEMENT, _TIMES_WORSE * best)
    worse &= np.abs(np.log(step.growth)) < np.log(_LIKE_SPREAD)
    return bool(2 * np.count_nonzero(telling & worse) > np.count_nonzero(telling))


def _of_cohort(samples: Sequence[Sample], rows: Ints | slice) -> Iterator[MixUp]:
    def section(index: int) -> Floats:
        values = np.array([sample.values[rows, index] for sample in samples])
        for place, sample in enumerate(samples):
            if sample.sides is not None:
                values[place, sample.sides[rows, index] != 0] = np.nan
        return values

    units = np.arange(len(samples[0].units))[rows]
    last = len(samples[0].times) - 1
    indices = sorted({*range(0, last, last // _MOST_STEPS + 1), last})
    read = ((index, section(index)) for index in indices)
    read = (one for one in read if np.isfinite(one[1]).sum(axis=1).max() >= _FEWEST_UNITS)
    best, poor = np.full(len(samples), np.inf), []
    start = last
    for (first, before), (second, after) in pairwise(read):
        start = min(start, first)
        step = _Step(before, after)
        best = np.where(step.usable, np.fmin(best, step.disagreement), best)
        moved, partners = _exchanged(step)
        if len(moved):
            yield MixUp((first, second), units[moved], units[partners])
        elif _is_reshuffled(step):
            yield MixUp((first, second), units[step.worst_units(step.usable)], None)
        elif (step.disagreement > _POOR_AGREEMENT).any():
            poor.append(((first, second), step))
    for sections, step in poor:
        # In the first step parts may settle, and so truly forget where they began.
        if sections[0] > start and _agrees_worse(step, best):
            yield MixUp(sections, units[step.worst_units(step.usable)], None)


def mix_ups(samples: Sequence[Sample]) -> list[MixUp]:
    """Of parameters with the same units and sections; any others are passed over."""
    first = samples[0]
    if len(first.times) < 2 or len(first.units) < _FEWEST_UNITS:
        return []
    alike = [s for s in samples if s.values.shape == first.values.shape]
    alike = alike[:: (len(alike) - 1) // _MOST_PARAMETERS + 1]
    cohorts = Units(first.units, first.lots, first.groups, first.celsius).cohorts
    members: list[Ints | slice] = [slice(None)]
    if 0 < cohorts.max() < _MOST_COHORTS:
        members = [np.flatnonzero(cohorts == code) for code in range(cohorts.max() + 1)]
    with np.errstate(all="ignore"):
        return [found for rows in members for found in _of_cohort(alike, rows) if len(found.units)]


def say_mix_ups(samples: Sequence[Sample]) -> Ints:
    """One warning that names the units which may not be the same parts throughout; their rows."""
    if not samples or not (found := mix_ups(samples)):
        return np.zeros(0, dtype=np.intp)
    sample, first = samples[0], found[0]
    rows = np.array(list(dict.fromkeys(row for one in found for row in one.units.tolist())))
    names = listed(unit_names(sample.units, sample.lots, rows.tolist()), 6)
    when = "between {:.12g} and {:.12g}".format(*sample.times[list(first.sections)])
    if all(one.partners is not None for one in found):
        what = f"seem to have changed places {when} ({names}): each has another's readings"
    else:
        what = f"agree with their own readings far worse than the meter explains {when} ({names})"
    if len({one.sections for one in found}) > 1:
        what += ", and at other sections"
    warn(
        f"{counted(len(rows), 'unit')} {what}; their changes are taken as read, so check the "
        "serial numbers and the order of testing",
        kind="mixed-up units",
    )
    return rows
