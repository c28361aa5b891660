"""--controls: finds the control units, and takes the tester's change out of the readings."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.lab.named_units import among, elsewhere
from paramrel_cli.io.options import Layout
from paramrel_cli.io.tables.table import Table
from paramrel_cli.measures import scale_of
from paramrel_cli.names import found_in
from paramrel_cli.notices import silenced
from paramrel_cli.readings.censoring import EXACT
from paramrel_cli.readings.controls import TesterChange, beyond_noise, largest_changes
from paramrel_cli.readings.meter import finest_step
from paramrel_cli.readings.tidy import Readings

ReadSeries = Callable[[Table, Layout], list[Readings]]

_DIGITS = 13
"""More than any meter gives, and fewer than a subtraction leaves right."""

_watchers: ContextVar[tuple[list[TesterChange], ...]] = ContextVar("controls", default=())


@contextmanager
def watching() -> Iterator[list[TesterChange]]:
    """Yields a list that gets each change that is taken out of readings within the block."""
    changes: list[TesterChange] = []
    token = _watchers.set((*_watchers.get(), changes))
    try:
        yield changes
    finally:
        _watchers.reset(token)


def _split(
    series: list[Readings], is_control: Bools, source: str
) -> tuple[list[Readings], list[Readings]]:
    """The stressed units' readings, and the controls'."""
    parts = []
    for members in (~is_control, is_control):
        units, number = series[0].units.take(np.flatnonzero(members)), np.cumsum(members) - 1
        taken = [readings.take(members[readings.unit]) for readings in series]
        parts.append([replace(one, units=units, unit=number[one.unit]) for one in taken])
    if not all(map(len, parts[0])):
        raise InputError(f"{source}: --controls leaves no stressed units; name only the controls")
    return parts[0], parts[1]


def _at_sections(controls: Readings, cells: Floats, times: Floats) -> Floats:
    """A figure for each of the controls' readings, as controls × `times`; NaN where none is."""
    grid = np.full((len(controls.units), len(controls.times) + 1), np.nan)
    grid[controls.unit, controls.section] = cells
    column = np.searchsorted(controls.times, times)
    is_there = np.append(controls.times, np.nan)[column] == times
    return grid[:, np.where(is_there, column, -1)]


def _tester_change(readings: Readings, controls: Readings, source: str) -> TesterChange | None:
    """None where the controls have no readings of this parameter, or only bounds at a section."""
    if not len(controls):
        return None
    of = f" of {listed([readings.parameter])}" if readings.parameter else ""
    ours, theirs, times = readings.value_unit, controls.value_unit, readings.times
    if ours and theirs and (scale_of(ours) or ours) != (scale_of(theirs) or theirs):
        raise InputError(
            f"{source}: the controls' readings{of} are in {theirs}, and the others in {ours}; "
            "bring them to one unit"
        )
    values = _at_sections(controls, controls.values, times)
    has_change = np.asarray((~np.isnan(values) & ~np.isnan(values[:, :1])).any(axis=0))
    if not has_change.all():
        missing = times[~has_change] if has_change[0] else times[:1]
        raise InputError(
            f"{source}: the controls have no reading{of} at {listed(missing.tolist())}, so the "
            "tester's change is unknown; add it, or choose the other sections with --sections"
        )
    if controls.sides is not None:
        values[_at_sections(controls, controls.sides.astype(float), times) != 0] = np.nan
    step = float(finest_step(np.append(readings.values, values)))
    tester = TesterChange(readings.parameter, times, values, step, ours, readings.time_unit)
    return tester if tester.counts.all() else None


def _without(readings: Readings, tester: TesterChange) -> Readings:
    """Rounded to _DIGITS, so that 2.3 less 0.1 is inside a limit of 2.2.

    A bound is where the meter's range ends, and stays.
    """
    change = tester.change[readings.section]
    if readings.sides is not None:
        change = np.where(readings.sides == EXACT, change, 0.0)
    values = readings.values - change
    moved = (change != 0) & np.isfinite(values)
    size = np.maximum(np.abs(readings.values[moved]), np.abs(change[moved]))
    scale = 10.0 ** (_DIGITS - np.ceil(np.log10(size)))
    values[moved] = np.rint(values[moved] * scale) / scale
    return replace(readings, values=values, tester=tester)


def _say(changes: list[TesterChange], uncorrected: list[str]) -> None:
    """Only a change beyond the controls' own noise is worth a line in cron's mail."""
    if uncorrected:
        warn(
            f"the controls have no exact readings of {counted(len(uncorrected), 'parameter')} "
            f"({listed(uncorrected)}), left as read",
            kind="controls not exact",
        )
    if changes and all(len(tester.readings) == 1 for tester in changes):
        warn(
            f"one control's change is taken out, with its own noise ({largest_changes(changes)}); "
            "use three controls or more",
            kind="one control",
        )
    elif clear := beyond_noise(changes):
        warn(
            f"the controls show a change of the tester, taken out: {largest_changes(clear)}",
            kind="tester's change",
        )


def corrected(
    series: list[Readings], table: Table, layout: Layout, read_series: ReadSeries
) -> list[Readings]:
    """Tidied readings without the controls' own, and less the controls' median change."""
    if layout.controls is None:
        return series
    source, units = table.source.name, series[0].units
    is_control = among(units, layout.controls, source, "--controls")
    if is_control is not None:
        series, controls = _split(series, is_control, source)
    else:
        other = elsewhere(table, layout.controls, units, "--controls")
        # What is untidy about the sections has been said of the stressed units.
        with silenced():
            controls = read_series(other, replace(layout, parameter=None, controls=None, oven=None))
    by_name = {readings.parameter: readings for readings in controls}
    names, uncorrected = list(by_name), []
    for place, readings in enumerate(series := list(series)):
        if len(readings.times) == 1:
            continue
        name = "" if names == [""] and len(series) == 1 else found_in(names, readings.parameter)
        tester = None if name is None else _tester_change(readings, by_name[name], source)
        if tester is None:
            uncorrected.append(readings.parameter or "value")
        else:
            series[place] = _without(readings, tester)
    changes = [readings.tester for readings in series if readings.tester is not None]
    if uncorrected and not changes:
        raise InputError(
            f"{source}: the controls have no exact readings of {listed(uncorrected)}; "
            "correct --controls"
        )
    _say(changes, uncorrected)
    for watched in _watchers.get():
        watched.extend(changes)
    return series
