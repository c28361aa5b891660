"""Readings as they came, one in a row, and the rules that make a Sample of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from paramrel_cli.arrays import Floats, Ints, Labels
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.numerics.distinct import distinct, factorize, run_starts
from paramrel_cli.readings.censoring import DEAD, Sides, if_any
from paramrel_cli.readings.repeats import merged
from paramrel_cli.readings.sample import Sample, unit_names
from paramrel_cli.readings.temperatures import SURE_GAP, set_points
from paramrel_cli.records import record

if TYPE_CHECKING:
    from paramrel_cli.readings.controls import TesterChange

MAX_SAMPLE_CELLS = 50_000_000
CELSIUS = "celsius"
"""The temperature's key among the stresses."""


@record
class Units:
    """One entry per unit. A name may recur in another lot or group, or at another temperature."""

    names: Sequence[str]
    lots: Labels | None = None
    groups: Labels | None = None
    celsius: Floats | None = None

    def __len__(self) -> int:
        return len(self.names)

    def take(self, rows: Ints) -> "Units":
        return Units(
            [self.names[row] for row in rows.tolist()],
            _recoded(self.lots, rows),
            _recoded(self.groups, rows),
            None if self.celsius is None else self.celsius[rows],
        )

    @cached_property
    def cohorts(self) -> Ints:
        """Units of one lot, group and temperature are tested together, at the same sections."""
        codes = np.zeros(len(self), dtype=np.intp)
        keys = [labels.codes for labels in (self.lots, self.groups) if labels is not None]
        for key in keys + (
            [] if self.celsius is None else [factorize(set_points(self.celsius))[0]]
        ):
            codes = factorize(codes * len(self) + key)[0]
        return codes

    def listed(self, rows: Ints) -> str:
        more = f" and {len(rows) - 3} more" if len(rows) > 3 else ""
        return listed(unit_names(self.names, self.lots, rows[:3].tolist())) + more


def _recoded(labels: Labels | None, rows: Ints) -> Labels | None:
    if labels is None:
        return None
    codes, first = factorize(labels.codes[rows])
    return Labels(codes, labels.take(rows[first]).tolist())


@record
class Readings:
    """Row i says that units[unit[i]] read values[i] at times[section[i]]; `times` rise."""

    units: Units
    times: Floats
    unit: Ints
    section: Ints
    values: Floats
    parameter: str = ""
    value_unit: str = ""
    time_unit: str = ""
    sides: Sides | None = None
    """Like `values`: which readings are only bounds (see `censoring`). None if none is."""
    stresses: Mapping[str, Floats] = field(default_factory=dict)
    """Like `values`, for each stress column that was read; the temperature is under 'celsius'.

    A row's level is the one that the unit has been at since its reading before.
    """
    tester: "TesterChange | None" = None
    """What control units showed, where that has been taken out of the values."""

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Any) -> "Readings":
        """These rows, and only the sections that they have."""
        section = self.section[rows]
        used = np.bincount(section, minlength=len(self.times)) > 0
        if not used.all():
            section = (np.cumsum(used) - 1)[section]
        return replace(
            self,
            times=self.times[used],
            unit=self.unit[rows],
            section=section,
            values=self.values[rows],
            sides=None if self.sides is None else if_any(self.sides[rows]),
            stresses={name: levels[rows] for name, levels in self.stresses.items()},
        )

    @property
    def is_full(self) -> bool:
        return len(self) == len(self.units) * len(self.times)

    def place(self, row: int) -> str:
        """'A7 at 500', for a message."""
        return (
            f"{self.units.listed(self.unit[row : row + 1])} at {self.times[self.section[row]]:.12g}"
        )

    def share(self, rows: Any) -> str:
        """'5 readings of 2 units', for a message."""
        unit = self.unit[rows]
        return f"{counted(len(unit), 'reading')} of {counted(len(distinct(unit)), 'unit')}"


def _check_one_temperature(readings: Readings, order: Ints, first: Ints) -> None:
    """Readings at different temperatures are no repeats. Each run in `order` starts at `first`."""
    if CELSIUS not in readings.stresses:
        return
    celsius = readings.stresses[CELSIUS][order]
    low, high = np.fmin.reduceat(celsius, first), np.fmax.reduceat(celsius, first)
    if len(unlike := np.flatnonzero(high - low >= SURE_GAP)):
        run = unlike[0]
        raise InputError(
            f"the unit {readings.place(order[first[run]])} has readings at {low[run]:g} and "
            f"{high[run]:g} °C; give units of different ovens different names or lots"
        )


def in_order(readings: Readings, repeats: str | None) -> Readings:
    """Without empty readings, by unit and then time, with one reading for each of these."""
    if not (present := ~np.isnan(readings.values)).all():
        readings = readings.take(present)
    key = readings.unit * len(readings.times) + readings.section
    if (key[1:] > key[:-1]).all():
        return readings
    if (cells := len(readings.units) * len(readings.times)) <= 4 * len(key):
        rows = np.full(cells, -1)
        rows[key] = np.arange(len(key))
        if len(rows := rows[rows >= 0]) == len(key):
            return readings.take(rows)
    order = np.argsort(key, kind="stable")
    first = np.flatnonzero(run_starts(key[order]))
    counts = np.diff(first, append=len(key))
    if repeats is None:
        _check_one_temperature(readings, order, first)
    if repeats in ("first", "last"):
        readings = readings.take(order[first if repeats == "first" else first + counts - 1])
    else:
        sides = None if readings.sides is None else readings.sides[order]
        values, sides = merged(readings.values[order], sides, key[order], first, repeats or "mean")
        readings = replace(readings.take(order[first]), values=values, sides=if_any(sides))
        if len(unknown := np.flatnonzero(np.isnan(values))):
            raise InputError(
                f"the repeated readings of {readings.place(unknown[0])} are bounds on opposite "
                "sides; choose one with --repeats first or --repeats last"
            )
    if len(repeated := np.flatnonzero(counts > 1)):
        warn(
            f"{readings.share(repeated)} taken more than once (the first: "
            f"{readings.place(repeated[0])}); the {repeats or 'mean'} is used"
            + ("" if repeats else ", and --repeats chooses another rule"),
            kind="repeats",
        )
    return readings


def from_first_section(readings: Readings) -> Readings:
    start = readings.times[0]
    if start == 0:
        return readings
    warn(
        f"time is counted from the first section, {start:.12g}, for "
        f"{counted(len(distinct(readings.unit)), 'unit')}",
        kind="time restarted",
    )
    # Rounding keeps 0.3 − 0.1 from being 0.19999999999999998.
    return replace(readings, times=np.array([float(f"{t - start:.14g}") for t in readings.times]))


def say_gaps(readings: Readings) -> None:
    """Count the readings that a unit lacks though others of its cohort have them."""
    if readings.is_full:
        return
    sections, cohorts = len(readings.times), readings.units.cohorts
    slot = cohorts[readings.unit] * sections + readings.section
    schedule = distinct(slot[run_starts(slot)])
    firsts = np.flatnonzero(run_starts(readings.unit))
    counts = np.diff(firsts, append=len(readings))
    if counts.max() == 1:
        return  # A destructive test reads each unit once.
    units, last = readings.unit[firsts], slot[firsts + counts - 1]
    begin, end = (np.searchsorted(schedule, (cohorts[units] + k) * sections) for k in (0, 1))
    reached = np.searchsorted(schedule, last) + 1
    missing = reached - begin - counts
    said = []
    if missing.any():
        gappy = units[missing > 0]
        said.append(
            f"{counted(int(missing.sum()), 'reading')} missing in {counted(len(gappy), 'unit')} "
            f"({readings.units.listed(gappy)})"
        )
    if len(gone := units[reached < end]):
        said.append(
            f"{counted(len(gone), 'drop-out')} before the last section "
            f"({readings.units.listed(gone)})"
        )
    if said:
        warn("; ".join(said), kind="gaps")


def without_idle_units(series: list[Readings], *, say: bool = True) -> list[Readings]:
    """Leave out the units that have no reading of any of these parameters."""
    if any(readings.is_full for readings in series):
        return series
    units = series[0].units
    active = np.zeros(len(units), dtype=bool)
    for readings in series:
        active[readings.unit] = True
    if active.all():
        return series
    if say:
        idle = np.flatnonzero(~active)
        warn(
            f"{counted(len(idle), 'unit')} with no readings left out ({units.listed(idle)})",
            kind="empty units",
        )
    kept, number = units.take(np.flatnonzero(active)), np.cumsum(active) - 1
    return [replace(readings, units=kept, unit=number[readings.unit]) for readings in series]


def _as_sample(readings: Readings, times: Floats) -> Sample:
    units = readings.units
    shape = len(units), len(times)

    def spread(column: Any, gap: float) -> Any:
        if len(readings) == shape[0] * shape[1]:
            return column.reshape(shape)
        cells = np.full(shape, gap, dtype=column.dtype)
        cells[readings.unit, np.searchsorted(times, readings.times)[readings.section]] = column
        return cells

    return Sample(
        units.names,
        times,
        spread(readings.values, np.nan),
        units.lots,
        units.groups,
        readings.parameter,
        readings.value_unit,
        readings.time_unit,
        units.celsius,
        None if readings.sides is None else spread(readings.sides, 0),
        {name: spread(levels, np.nan) for name, levels in readings.stresses.items()},
        readings.tester,
    )


def as_samples(series: list[Readings]) -> list[Sample]:
    """The parameters over the same units and sections. The readings must be in order."""
    units, times = series[0].units, distinct(np.concatenate([r.times for r in series]))
    if len(units) * len(times) > max(MAX_SAMPLE_CELLS, len(series[0])):
        raise InputError(
            f"{len(units)} units at {len(times)} different times are too many; bring the readings "
            "to common sections with --sections and --snap or --interpolate"
        )
    return [_as_sample(readings, times) for readings in series]


def _by_section(readings: Readings, most: int) -> list[Ints]:
    return [np.flatnonzero(readings.section == k) for k in range(min(most, len(readings.times)))]


def section_ranges(readings: Readings, most: int) -> tuple[list[int], list[list[float]]]:
    """For the first sections, the number of readings and their lowest, median and highest.

    One of these may be a bound, which `section_sides` tells.
    """
    counts = [len(rows) for rows in _by_section(readings, most)]
    return counts, [[value for value, _ in figures] for figures in _figures(readings, most)]


def section_sides(readings: Readings, most: int) -> list[list[int]]:
    """The side of each figure of `section_ranges`."""
    return [[side for _, side in figures] for figures in _figures(readings, most)]


def _figures(readings: Readings, most: int) -> Iterator[list[tuple[float, int]]]:
    for rows in _by_section(readings, most):
        values, one_run = readings.values[rows], np.zeros(len(rows), dtype=np.intp)
        sides = np.zeros(len(rows), np.int8) if readings.sides is None else readings.sides[rows]
        lowest, highest = np.lexsort((sides, values))[[0, -1]]
        alive = (sides != DEAD) | (sides == DEAD).all()
        median, side = merged(values[alive], sides[alive], one_run[alive], one_run[:1], "median")
        yield [
            (float(values[lowest]), -int((sides < 0).any()) or int(sides[lowest])),
            (float(median[0]), 0 if side is None else int(side[0])),
            (float(values[highest]), max(int(sides.max()), 0) or int(sides[highest])),
        ]
