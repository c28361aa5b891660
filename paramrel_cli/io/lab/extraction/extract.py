"""Takes the readings out of a table, as they are."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Floats, Ints, Labels
from paramrel_cli.errors import InputError, listed
from paramrel_cli.io.lab.extraction.cells import Cut, ValueReader, per_reading
from paramrel_cli.io.lab.extraction.checks import (
    check_dates,
    check_names,
    check_no_block_of,
    check_repeats,
)
from paramrel_cli.io.lab.extraction.plan import Plan, may_be_set
from paramrel_cli.io.lab.extraction.units import stresses_of, units_of, without_retested
from paramrel_cli.io.options import Layout
from paramrel_cli.io.tables.heading.rows import numberlike
from paramrel_cli.io.tables.table import Table
from paramrel_cli.measures import time_scale
from paramrel_cli.names import matching
from paramrel_cli.notices import for_each
from paramrel_cli.numerics.distinct import ranked
from paramrel_cli.readings.tidy import CELSIUS, Readings, Units

_OVEN = re.compile(r"\d\d ?°?C")
_TIME_UNIT = "time_unit"
_PASSED_ON = (_TIME_UNIT, "value_unit", "warning", "simulated")
"""The columns of text that ride along from stage to stage."""


def parameter_names(table: Table, plan: Plan) -> list[str]:
    """[''] where the table names no parameter."""
    return list(table.names_filled(plan.parameter).names if plan.parameter else plan.values)


def _other_reading(table: Table, plan: Plan) -> str:
    """The end of a message about columns that were taken for parameters, and may be none."""
    from paramrel_cli.io.lab.extraction.left_out import varies_as_time

    columns = [names[0] for names in plan.values.values()]
    if plan.layout == "one section":
        if 2 * sum(map(numberlike, columns)) > len(columns):
            return ", or if these are times write them as 3 months, 100 cycles or 10 krad"
        for name in may_be_set(table, columns[:3]):
            if varies_as_time(table, name, named=plan.unit is not None):
                return f", and if '{listed([name])}' is the time name it with --time-column"
    may_be_units = plan.layout == "long" and not plan.unit
    are_alike = len(set(map(table.measure, columns))) == 1
    return ", or if these are units give --transposed" if may_be_units and are_alike else ""


def _chosen(table: Table, plan: Plan, names: Sequence[str], wanted: list[str] | None) -> list[str]:
    source, known = table.source.name, listed(filter(None, names), 12)
    if not wanted and len(names) > 1:
        mend = "" if plan.parameter else _other_reading(table, plan)
        raise InputError(
            f"{source} has several parameters ({known}); choose with --parameter{mend}"
        )
    # A table that names no parameter is taken to hold the one that is asked for.
    if not wanted:
        return [names[0]]
    if len(wanted) == 1 and list(names) == [""]:
        check_no_block_of(table, wanted[0])
        return [""]
    known_names = set(names)
    wanted = [table.parameter_meant(name, known_names) for name in wanted]
    if known_names.issuperset(wanted):
        return wanted
    value = table.candidates("value") if "" in names else []
    found = [[""] if matching(name, value) else matching(name, names) for name in wanted]
    for name, matches in zip(wanted, found, strict=True):
        if len(matches) != 1:
            # A test with a result per pin has the aliases '224 VDD' and '224 IO1'.
            matches = matches or [p for a, p in table.aliases.items() if a.startswith(f"{name} ")]
            choices = listed(matches or [*value, *filter(None, names)], 12)
            mend = f"give --parameter one of {choices}" if known else "add a column 'parameter'"
            raise InputError(f"{source} has no parameter '{name}'; {mend}")
    return [matches[0] for matches in found]


def _not_negative(table: Table, name: str, times: Floats) -> Floats:
    if times.min() < 0:
        raise table.error(int(times.argmin()), name, "a time cannot be negative; correct it")
    return times


def _cuts(table: Table, plan: Plan, layout: Layout, *, every: bool) -> list[Cut]:
    labels = table.names_filled(plan.parameter) if plan.parameter else None
    names = list(plan.values if labels is None else labels.names)
    chosen = (
        names if every and not layout.parameter else _chosen(table, plan, names, layout.parameter)
    )
    if labels is None:
        return [Cut(name, plan.values[name], slice(None)) for name in chosen]
    if len(plan.values) > 1:
        table.require("value")
    (columns,) = plan.values.values()
    # numpy sorts 16-bit keys by radix, several times faster.
    codes = labels.codes.astype(np.uint16) if len(names) < 2**16 else labels.codes
    parts = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(labels.codes))[:-1])
    rows = dict(zip(names, parts, strict=True))
    return [Cut(name, columns, rows[name]) for name in chosen]


def _at_start(cut: Cut, plan: Plan, section: Ints) -> Cut:
    if times := plan.times:
        first = min(times[column] for column in cut.columns)
        return cut._replace(columns=[name for name in cut.columns if times[name] == first])
    rows = np.arange(len(section))[cut.rows]
    return cut._replace(rows=rows[section[rows] == section[rows].min()])


def _named(series: list[Readings], layout: Layout) -> list[Readings]:
    """Readings that the table does not name are called what they were asked for as."""
    asked = zip(series, layout.parameter or [""] * len(series), strict=True)
    return [r if r.parameter else replace(r, parameter=name) for r, name in asked]


def _own_times(table: Table, time: str, columns: list[str], *, ragged: bool) -> tuple[Floats, str]:
    """A transposed table's column of times. A unit's own may end before the table does."""
    rows = np.arange(len(table))
    if ragged:
        rows = np.flatnonzero(np.any([table.columns[name].sizes for name in columns], axis=0))
    times, span = np.zeros(len(table)), ""
    if len(rows):
        part = table.take(rows) if ragged else table
        elapsed, span = part.elapsed(time, np.zeros(len(rows), dtype=np.intp))
        times[rows] = _not_negative(part, time, elapsed)
    return times, span


def _levels(table: Table, cuts: list[Cut], stresses: Sequence[str]) -> dict[str, Floats]:
    levels = stresses_of(table, stresses)
    if any(name in cut.columns for name in table.candidates("celsius") for cut in cuts):
        levels.pop(CELSIUS, None)  # It is what was measured, and no oven's.
    return levels


def _stated_time_unit(table: Table) -> str:
    """From the column in which an earlier stage of a pipeline passes it on."""
    stated = table.labels(_TIME_UNIT).names if _TIME_UNIT in table.columns else [""]
    if len(set(map(time_scale, stated))) > 1:
        raise InputError(f"{table.source.name}: the times are in {listed(stated)}; use one")
    return stated[0]


def _say_left_out(
    table: Table, plan: Plan, cuts: list[Cut], levels: dict[str, Floats], units: Ints, time: Floats
) -> None:
    """Name the columns, and the rows above the header, that hide a time or a stress."""
    read = {name for cut in cuts for name in cut.columns}
    if plan.times and table.settings:
        from paramrel_cli.io.lab.extraction.settings import say_pooled

        aged = [name for name in cuts[0].columns if plan.times[name]]
        for label in table.settings:
            say_pooled(
                table, label, aged, "give it a column in a long table, or for units --transposed"
            )
    read.update(
        plan.times or plan.unit_of or (),
        _PASSED_ON,
        filter(None, (plan.unit, plan.time, plan.parameter)),
    )
    read.update(name for role in ("lot", "group") for name in table.candidates(role))
    for stress in levels:
        read.update(table.candidates(stress) if stress == CELSIUS else table.column(stress, ""))
    unread = [name for name in table.names if name not in read]
    if unread := may_be_set(table, unread):
        from paramrel_cli.io.lab.extraction.left_out import say_varying

        # One parameter's rows: its limits and its conditions differ from the next one's.
        rows = cuts[0].rows
        own, times = (
            table.take(rows) if plan.parameter else table,
            None if plan.times else time[rows],
        )
        say_varying(own, unread, units[rows], times, named=plan.unit is not None)


def _transposed(
    table: Table, plan: Plan, cuts: list[Cut], stresses: Sequence[str]
) -> list[Readings]:
    unit_of, time_of = plan.unit_of or {}, plan.time_of or {}
    units, reader = Labels.of(unit_of.values()), ValueReader(table, plan)
    code_of = dict(zip(unit_of, units.codes.tolist(), strict=True))
    of_rows = _levels(table, cuts, [name for name in stresses if not table.is_setting(name)])
    shared_units, of_units = Units(units.names), dict[str, Floats]()
    if table.settings:
        from paramrel_cli.io.lab.extraction.settings import units_with_settings

        wanted = list(filter(table.is_setting, stresses))
        shared_units, of_units = units_with_settings(table, plan, shared_units, wanted)
    timed: dict[str, list[str]] = {}
    for name in unit_of if time_of else ():
        timed.setdefault(time_of[name], []).append(name)
    clocks = {time: _own_times(table, time, timed[time], ragged=len(timed) > 1) for time in timed}
    spans = {span for _, span in clocks.values()} - {""}
    if len(set(map(time_scale, spans))) > 1:
        raise InputError(f"{table.source.name}: the times are in {listed(sorted(spans))}; use one")
    if len(clocks) == 1:
        time = next(iter(clocks.values()))[0]
        _say_left_out(table, plan, cuts, of_rows, np.zeros(len(table), dtype=np.intp), time)

    def readings_in(cut: Cut) -> Readings:
        values, sides, measure = reader.read(cut)
        rows = np.arange(len(table))[cut.rows]
        of_columns = [clocks[time_of[n]][0][rows] if clocks else 0.0 * rows for n in cut.columns]
        times, section = ranked(np.stack(of_columns, axis=1).ravel())
        unit = np.tile([code_of[name] for name in cut.columns], len(rows))
        loads = {name: per_reading(level, cut) for name, level in of_rows.items()}
        loads |= {name: level[unit] for name, level in of_units.items()}
        traits = cut.parameter, measure, min(spans, default=""), sides, loads
        return Readings(shared_units, times, unit, section, values, *traits)

    return for_each(cuts, readings_in)


def extract(
    table: Table,
    plan: Plan,
    layout: Layout,
    *,
    start_only: bool,
    stresses: Sequence[str] = (),
    every: bool = False,
    single: bool = False,
) -> list[Readings]:
    """One Readings per chosen parameter, or with `every` of all where none is chosen.

    With `start_only`, the first section alone is read. With `single`, a table with no units'
    names and many rows at each time is one of units that were read once each.
    """
    cuts = _cuts(table, plan, layout, every=every)
    if plan.layout == "transposed":
        series = _transposed(table, plan, cuts, stresses)
        check_names(table, plan, series[0].units, layout)
    else:
        series = _by_rows(table, plan, layout, cuts, stresses, start_only=start_only, single=single)
    if CELSIUS not in series[0].stresses and _OVEN.search((units := series[0].units).names[0]):
        from paramrel_cli.io.lab.extraction.left_out import say_ovens_in_names

        say_ovens_in_names(table, units)
    return _named(series, layout)


def _by_rows(
    table: Table,
    plan: Plan,
    layout: Layout,
    cuts: list[Cut],
    stresses: Sequence[str],
    *,
    start_only: bool,
    single: bool,
) -> list[Readings]:
    """A long or a wide table, in which each row is of one unit."""
    levels = _levels(table, cuts, stresses)
    units, codes = units_of(table, plan, levels, single=single)
    check_names(table, plan, units, layout)
    check_dates(table, plan, units)
    time, span = np.zeros(len(table)), plan.time_unit
    if plan.time is not None:
        time, span = table.elapsed(plan.time, codes)
    row_times, row_section = ranked(_not_negative(table, plan.time or "", time))
    span = span or _stated_time_unit(table)
    if not start_only or plan.layout == "one section":
        _say_left_out(table, plan, cuts, levels, codes, time)
    reader = ValueReader(table, plan)

    def readings_in(cut: Cut) -> Readings:
        cut = _at_start(cut, plan, row_section) if start_only else cut
        values, sides, measure = reader.read(cut)
        times, section = row_times, row_section[cut.rows]
        if plan.times:
            times, of_column = ranked(np.array([plan.times[name] for name in cut.columns]))
            section = np.tile(of_column, len(section))
        loads = {name: per_reading(level, cut) for name, level in levels.items()}
        traits = cut.parameter, measure, span, sides, loads
        readings = Readings(units, times, per_reading(codes, cut), section, values, *traits)
        if not isinstance(cut.rows, slice):
            readings = readings.take(slice(None))
        check_repeats(table, plan, cut, readings, layout)
        return readings if layout.repeats or plan.times else without_retested(table, readings)

    return for_each(cuts, readings_in)
