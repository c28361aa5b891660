"""Units' paths as rectangular arrays, however ragged their readings were."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.numerics.distinct import distinct, run_starts
from paramrel_cli.readings.censoring import EXACT, Sides
from paramrel_cli.records import record

# The fit inverts a matrix of this size per unit. More readings of one path add little to it.
MOST_READINGS = 40
# Beyond these counts, ovens and sections are formed by binning.
_MOST_OVENS, _MOST_CELLS = 24, 120


@record
class Paths:
    """Units × readings. A shorter path is padded with NaN values at its last time."""

    times: Floats
    values: Floats
    sides: Sides
    levels: Floats
    """Units × readings × stresses: the levels since the unit's reading before."""
    lot: Ints
    """Each unit's, numbered from 0."""

    @classmethod
    def of_rows(
        cls, unit: Ints, times: Floats, values: Floats, sides: Sides, levels: Floats, lot: Ints
    ) -> "Paths":
        """From a row per reading, in order of unit and then time. `lot` too is per row."""
        first = np.flatnonzero(run_starts(unit))
        counts = np.diff(first, append=len(unit))
        place = np.arange(counts.max())
        rows = first[:, None] + np.minimum(place, counts[:, None] - 1)
        read = place < counts[:, None]
        return cls(
            times[rows],
            np.where(read, values[rows], np.nan),
            np.where(read, sides[rows], EXACT).astype(np.int8),
            levels[rows],
            np.unique(lot[first], return_inverse=True)[1],
        )

    @classmethod
    def of_table(cls, times: Floats, values: Floats, sides: Sides | None = None) -> "Paths":
        """One oven and one lot. `values` is units × sections, NaN where a reading is missing."""
        return cls(
            np.broadcast_to(times, values.shape),
            values,
            np.zeros(values.shape, np.int8) if sides is None else sides,
            np.zeros((*values.shape, 0)),
            np.zeros(len(values), np.intp),
        )

    def __len__(self) -> int:
        return len(self.values)

    @property
    def read(self) -> Bools:
        """Where there is a reading with a number: an overflow has none."""
        return np.asarray(np.isfinite(self.values))

    @property
    def exact(self) -> Bools:
        return np.asarray(self.read & (self.sides == EXACT))

    @property
    def is_destructive(self) -> bool:
        """Whether too few units were read twice to tell the meter's noise from their starts."""
        return bool((self.read.sum(axis=1) > 1).sum() < 2)

    @cached_property
    def common_start(self) -> float | None:
        """The value at which every unit starts, as a change in per cent starts at 0."""
        at_start = (self.times == 0) & self.read
        starts = self.values[at_start]
        if len(starts) < 2 or np.ptp(starts) > 0 or self.sides[at_start].any():
            return None
        return float(starts[0])

    @cached_property
    def oven(self) -> Ints:
        """Each unit's group: those that ended under the same stresses, after the same first."""
        aged = np.argmax(self.times > 0, axis=1)
        keys = np.hstack([self.levels[:, -1], self.levels[np.arange(len(self)), aged]])
        codes = _row_codes(keys)
        if codes.max() >= _MOST_OVENS:
            codes = _row_codes(np.stack([_bins(key, 3) for key in self.levels[:, -1].T], axis=1))
        return codes

    @cached_property
    def cell(self) -> Ints:
        """Each reading's oven and section, numbered; units with their own times share bins."""
        ovens = self.oven.max() + 1
        cell, count = np.zeros(self.values.shape, np.intp), 0
        for oven in range(ovens):
            members = (self.oven == oven)[:, None] & self.read
            times = self.times[members]
            if len(times):
                # A cell of one reading could not tell a shared error from that reading's own.
                most = max(2, min(_MOST_CELLS // ovens, len(times) // 2))
                section = np.unique(times, return_inverse=True)[1]
                if section.max() >= most:
                    section = _bins(times, min(most, 8))
                cell[members] = count + section
                count += section.max() + 1
        return cell

    @property
    def sections_for_form(self) -> int:
        """Those after 0 over all ovens, less the ones that it takes to set the ovens' speeds."""
        return len(distinct(self.cell[self.read & (self.times > 0)])) - int(self.oven.max())

    @cached_property
    def oldest(self) -> "Paths":
        """Of each oven, the unit that was tested longest."""
        order = np.lexsort((-self.times[:, -1], self.oven))
        return self.take(order[run_starts(self.oven[order])])

    def take(self, units: Ints | Bools) -> "Paths":
        lot = np.unique(self.lot[units], return_inverse=True)[1]
        return Paths(
            self.times[units], self.values[units], self.sides[units], self.levels[units], lot
        )

    def without(self, readings: Bools) -> "Paths":
        """These must be the last of their units, which then end earlier."""
        times = np.maximum.accumulate(np.where(readings, 0, self.times), axis=1)
        return replace(self, times=times, values=np.where(readings, np.nan, self.values))

    def at_most(self, count: int) -> "Paths":
        """So many units, evenly through the ovens and the lots."""
        if len(self) <= count:
            return self
        order = np.lexsort((self.lot, self.oven))
        return self.take(np.sort(order[np.linspace(0, len(self) - 1, count).astype(np.intp)]))


def _row_codes(keys: Floats | Ints) -> Ints:
    codes = np.zeros(len(keys), np.intp)
    for key in keys.T:
        codes = np.unique(
            codes * len(keys) + np.unique(key, return_inverse=True)[1], return_inverse=True
        )[1]
    return codes


def _bins(values: Floats, count: int) -> Ints:
    """Bins of about equal size, numbered without gaps."""
    edges = np.sort(values)[len(values) * np.arange(1, count) // count]
    return np.unique(np.searchsorted(edges, values, side="right"), return_inverse=True)[1]


def thinned_rows(unit: Ints, levels: Floats) -> Bools:
    """At most about MOST_READINGS of each unit, closest at first, where paths bend most.

    The last reading before a step of stress is kept, so that the clock stays right.
    """
    first = np.flatnonzero(run_starts(unit))
    counts = np.diff(first, append=len(unit))
    count, place = np.repeat(counts, counts), np.arange(len(unit)) - np.repeat(first, counts)
    bucket = np.ceil((MOST_READINGS - 1) * (place / np.maximum(count - 1, 1)) ** 0.7)
    ends_bucket = np.append(run_starts(unit * MOST_READINGS + bucket)[1:], True)
    before_step = np.append((levels[1:] != levels[:-1]).any(axis=1), False)
    few_steps = np.repeat(np.add.reduceat(before_step, first, dtype=np.intp), counts)
    return np.asarray(
        (count <= MOST_READINGS) | ends_bucket | (before_step & (few_steps <= MOST_READINGS))
    )
