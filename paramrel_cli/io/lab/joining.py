"""The readings of one or several files, joined by unit and parameter; and as one long table."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from paramrel_cli.arrays import Floats, Labels
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.kinds import may_be, wrong_stage
from paramrel_cli.io.lab.extraction.extract import extract, parameter_names
from paramrel_cli.io.lab.extraction.plan import Plan
from paramrel_cli.io.lab.extraction.units import is_datalog
from paramrel_cli.io.lab.files.one_file import OneFile
from paramrel_cli.io.lab.files.parameters import common_names
from paramrel_cli.io.lab.layouts import plan_of
from paramrel_cli.io.lab.samples import say_untidy, tidied, unevenness
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_table
from paramrel_cli.io.source import Location
from paramrel_cli.io.tables.claims import VAGUE
from paramrel_cli.io.tables.roles import roles_of
from paramrel_cli.io.tables.table import Table
from paramrel_cli.measures import hours_in, scale_of, time_scale
from paramrel_cli.names import found_in
from paramrel_cli.notices import for_each
from paramrel_cli.numerics.distinct import distinct
from paramrel_cli.readings.censoring import as_column, joined_sides
from paramrel_cli.readings.parts import TestedPart
from paramrel_cli.readings.tidy import CELSIUS, Readings, as_samples
from paramrel_cli.records import record


@record
class Understood:
    """How one file was read."""

    source: str
    form: str
    layout: str
    rows: int
    span: str
    """From which line to which."""
    columns: dict[str, list[str]]
    """The columns that play each role; under 'not used', the rest."""
    limited: Sequence[str] = ()
    """The parameters for which the file states limits."""


def _understood(file: OneFile) -> Understood:
    table, plan, series = file.table, file.plan, file.series
    values = {file.renamed.get(name, name): columns for name, columns in plan.values.items()}
    read = [values[r.parameter] for r in series if r.parameter in values]
    roles: dict[str, Sequence[str | None]] = {
        "unit": [plan.unit],
        "time": list(dict.fromkeys((plan.time_of or {}).values())) or [plan.time],
        "value": [name for names in read or [next(iter(plan.values.values()))] for name in names],
        "parameter": [plan.parameter],
        "lot": table.candidates("lot"),
        "group": table.candidates("group"),
        "celsius": table.candidates("celsius") if CELSIUS in series[0].stresses else [],
    }
    columns = {role: [name for name in names if name] for role, names in roles.items()}
    columns["stress"] = [name for name in series[0].stresses if name != CELSIUS]
    used = {name for names in columns.values() for name in names}
    columns["not used"] = [name for name in table.names if name not in used]
    span = f"{table.grid.place(table.rows[0])} to {table.grid.lines[table.rows[-1]]}"
    limited = list(dict.fromkeys(limit.parameter for limit in table.limits))
    return Understood(
        table.source.name, table.form, plan.layout, len(table), span, columns, limited
    )


def _one_measure(measures: Sequence[str], what: str) -> str:
    stated = {(time_scale(m) if what == "times" else scale_of(m)) or m: m for m in measures if m}
    if len(stated) > 1:
        raise InputError(
            f"the files' {what} are in different units ({listed(stated.values())}); use one"
        )
    return next(iter(stated.values()), "")


def _joined_stresses(parts: Sequence[Readings]) -> dict[str, Floats]:
    """NaN for the readings of a file that lacks the column."""
    names = dict.fromkeys(name for part in parts for name in part.stresses)
    return {
        name: np.concatenate([p.stresses.get(name, np.full(len(p), np.nan)) for p in parts])
        for name in names
    }


def _by_parameter(files: Sequence[OneFile], *, several: bool) -> list[list[Readings]]:
    """Each parameter's readings, from whichever files have it. `several` may have been meant."""
    files = [file for file in files if file.is_wanted]
    named = [r.parameter for file in files for r in file.series if r.parameter]
    if all(len(file.series) == 1 for file in files) and not (several and len(named) == len(files)):
        if len(set(named)) > 1:
            raise InputError(
                f"the files hold different parameters ({listed(sorted(set(named)))}); "
                "name them alike"
            )
        return [[file.series[0] for file in files]]
    parts: dict[str, list[Readings]] = {}
    for file in files:
        for readings in file.series:
            parts.setdefault(readings.parameter, []).append(readings)
    return list(parts.values())


def _say_absent(series: list[Readings], times: Floats) -> None:
    """A test that a section's file lacks leaves no gap that would show."""
    if short := [readings for readings in series if len(readings.times) < len(times)]:
        absent = times[~np.isin(times, short[0].times)].tolist()
        warn(
            f"{counted(len(short), 'parameter is', 'parameters are')} in only some of the files "
            f"({listed(r.parameter for r in short)}); the first is not read at {listed(absent)}",
            kind="absent parameters",
        )


def _joined(files: Sequence[OneFile], *, several: bool) -> list[Readings]:
    from paramrel_cli.io.lab.files.units import joined_units

    units, places = joined_units(files)
    place_of = {id(r): at for file, at in zip(files, places, strict=True) for r in file.series}
    joined = []
    for parts in _by_parameter(files, several=several):
        named = [part.parameter for part in parts if part.parameter]
        times = distinct(np.concatenate([part.times for part in parts]))
        joined.append(
            Readings(
                units,
                times,
                np.concatenate([place_of[id(part)][part.unit] for part in parts]),
                np.concatenate([np.searchsorted(times, p.times)[p.section] for p in parts]),
                np.concatenate([part.values for part in parts]),
                next(iter(named), ""),
                _one_measure([part.value_unit for part in parts], "readings"),
                _one_measure([part.time_unit for part in parts], "times"),
                joined_sides([(part.values, part.sides) for part in parts]),
                _joined_stresses(parts),
            )
        )
    if all(file.time is not None for file in files):
        _say_absent(joined, distinct(np.array([file.time for file in files])))
    return joined


def _say_unevenness(readings: Readings, layout: Layout) -> None:
    if uneven := unevenness(readings, layout):
        warn(uneven, kind="uneven times")


@record
class Joined:
    """What one or several files hold."""

    series: list[Readings]
    """One per parameter, tidied. Gaps and outliers in them have not been spoken of."""
    untidied: list[Readings]
    """As they were joined: with the controls, and the units and parameters that have no reading."""
    files: Sequence[OneFile]
    layout: Layout
    pass_bins: str | None = None

    @property
    def tables(self) -> list[Table]:
        return [file.table for file in self.files]

    @property
    def source(self) -> str:
        return listed(file.source for file in self.files)

    @property
    def understood(self) -> list[Understood]:
        return list(map(_understood, self.files))

    @cached_property
    def parts(self) -> list[TestedPart]:
        """Every unit that the files name, at each of its sections; but no control or other oven."""
        from paramrel_cli.io.lab.files.parts import tested_parts

        return tested_parts(self.files, self.series, self.layout, self.pass_bins)

    def marks(self, what: str) -> Labels | None:
        """The 'wafer' or the 'site' of each of the readings' units, where it is first given."""
        from paramrel_cli.io.lab.files.parts import marks_of_units

        return marks_of_units(self.files, self.series[0].units, what)


def _opened(path: Location, dialect: Dialect) -> Table:
    """A datalog's column of results makes it look like a screening table, and is no class."""
    table = read_table(path, dialect, "readings", "units")
    classes = [] if may_be(table, ["readings"]) else table.candidates("class")
    if any(roles_of(name).get("class", 0) < VAGUE for name in classes):
        raise wrong_stage(table.source.name, "units", "readings")
    return table


def open_files(paths: Sequence[Location], dialect: Dialect) -> list[Table]:
    return [_opened(path, dialect) for path in paths]


def parameters_in(
    tables: Sequence[Table], layout: Layout, stresses: Sequence[str] = ()
) -> list[str]:
    """The names that the joined parameters will have. No reading is read."""
    names = [parameter_names(table, plan_of(table, layout, stresses)) for table in tables]
    return list(dict.fromkeys(to for own in common_names(tables, names) for to in own.values()))


def _asked_of(
    tables: Sequence[Table], renamed: Sequence[dict[str, str]], asked: Sequence[list[str] | None]
) -> list[list[str] | None]:
    """What to take from each file, in its own names; [] if only the others have any of it."""

    def in_join(wanted: str) -> str | None:
        for table, names in zip(tables, renamed, strict=True):
            meant = table.parameter_meant(wanted, names)
            if found := meant if meant in names else found_in(list(names), meant):
                return names[found]
        return None

    taken = []
    for names, wanted in zip(renamed, asked, strict=True):
        own = {joined: name for name, joined in names.items()}
        meant = [(name, name if name in own else in_join(name)) for name in wanted or ()]
        found = [name if to is None else own[to] for name, to in meant if to is None or to in own]
        taken.append(found if wanted else None)
    return taken


def _is_one_section(table: Table, plan: Plan, series: list[Readings]) -> bool:
    """Whether the file says nothing of its time. Dates of one sitting say nothing."""
    single = all(len(readings.times) == 1 for readings in series)
    return plan.layout == "one section" or bool(single and plan.time and table.is_dated(plan.time))


def _timed(files: list[OneFile], times: str | None) -> list[OneFile]:
    """With its time on each file that is one section."""
    from paramrel_cli.io.lab.files.times import given_times, times_in_names

    undated = [file.source for file in files if _is_one_section(file.table, file.plan, file.series)]
    named = {} if times else dict(zip(undated, times_in_names(undated), strict=True))
    timed = []
    for file, time in zip(files, given_times(times, len(files)), strict=True):
        span = file.series[0].time_unit
        if file.source in named:
            time, span = named[file.source]
        elif time is not None and any(len(readings.times) > 1 for readings in file.series):
            raise InputError(f"{file.source} has times of its own; drop --times")
        elif time is None and file.plan.time and file.table.is_dated(file.plan.time):
            raise InputError(
                f"{file.source} has dates, which count from its own first; put all the "
                "dated rows in one file, or give each file's time with --times"
            )
        if time is not None:
            series = [replace(r, times=np.array([time]), time_unit=span) for r in file.series]
            file = replace(file, series=series, time=time)
        timed.append(file)
    return timed


def join(
    tables: Sequence[Table],
    layout: Layout,
    *,
    times: str | None = None,
    stresses: Sequence[str] = (),
    every: bool = False,
    chosen: Sequence[list[str] | None] | None = None,
    pass_bins: str | None = None,
) -> Joined:
    """The parameters of --parameter, or those `chosen` for each table; with `every`, else all."""
    asked = chosen or [layout.parameter] * len(tables)
    plans = [
        plan_of(table, replace(layout, parameter=wanted), stresses)
        for table, wanted in zip(tables, asked, strict=True)
    ]
    renamed: list[dict[str, str]] = [{}]
    if len(tables) > 1:
        renamed = common_names(tables, list(map(parameter_names, tables, plans)))
        asked = _asked_of(tables, renamed, asked)
    files = []
    for table, plan, wanted, names in zip(tables, plans, asked, renamed, strict=True):
        # A file with none of the parameters still names its parts, and has verdicts on them.
        is_wanted = wanted != [] or not every
        own = replace(layout, parameter=wanted or layout.parameter if is_wanted else [*names][:1])
        series = extract(table, plan, own, start_only=False, stresses=stresses, every=every)
        changed = {name: to for name, to in names.items() if name != to}
        series = [
            replace(r, parameter=changed[r.parameter]) if r.parameter in changed else r
            for r in series
        ]
        keeps_last = layout.repeats == "last" or (
            not (layout.repeats or plan.times) and is_datalog(table)
        )
        files.append(OneFile(table, plan, series, None, keeps_last, changed, is_wanted))
    if times is not None or len(files) > 1:
        files = _timed(files, times)
    series = files[0].series
    if len(files) > 1:
        from paramrel_cli.io.lab.files.units import named_alike
        from paramrel_cli.io.tables.cropping import say_unlike_cuts

        say_unlike_cuts({table.source.name: table.cut_off for table in tables})
        files = named_alike(files)
        several = every or chosen is not None or len(layout.parameter or ()) > 1
        series = _joined(files, several=several)
    tidy = tidied(series, layout, files[0].source, tables[-1])
    return Joined(tidy, series, files, layout, pass_bins)


def read_files(
    paths: Sequence[Location],
    times: str | None,
    dialect: Dialect,
    layout: Layout,
    *,
    stresses: Sequence[str] = (),
    every: bool = False,
) -> tuple[list[Readings], list[Understood]]:
    """One Readings per parameter; what is untidy in them has been said."""
    joined = join(open_files(paths, dialect), layout, times=times, stresses=stresses, every=every)
    for_each(joined.series, lambda readings: _say_unevenness(readings, layout))
    say_untidy(joined.series, layout)
    first, *others = joined.files
    if not others and first.plan.layout == "one section" and not is_datalog(first.table):
        from paramrel_cli.io.lab.failure_times import say_status_unused

        say_status_unused(first.table)
    if others and all(file.time is not None for file in joined.files):
        from paramrel_cli.readings.mix_ups import say_mix_ups

        say_mix_ups(as_samples(joined.series))
    return joined.series, joined.understood


def time_unit_column(series: list[Readings], layout: Layout) -> dict[str, Any]:
    """For the next command, which would otherwise take days or krad for hours. Cycles need none."""
    unit = series[0].time_unit
    if not unit or (hours_in(unit) in (0, 1) and layout.time_unit is None):
        return {}
    return {"time_unit": Labels(np.zeros(sum(map(len, series)), dtype=np.intp), [unit])}


def long_table(series: list[Readings]) -> dict[str, Any]:
    """unit,time,value, and then whichever of lot, group, parameter and stresses there are."""
    units = series[0].units
    unit = np.concatenate([readings.unit for readings in series])
    columns: dict[str, Any] = {
        "unit": Labels(unit, units.names),
        "time": np.concatenate([readings.times[readings.section] for readings in series]),
        "value": as_column(
            np.concatenate([readings.values for readings in series]),
            joined_sides([(readings.values, readings.sides) for readings in series]),
        ),
    }
    for name, labels in (("lot", units.lots), ("group", units.groups)):
        if labels is not None:
            columns[name] = labels.take(unit)
    if len(series) > 1:
        codes = np.repeat(np.arange(len(series)), [len(readings) for readings in series])
        columns["parameter"] = Labels(codes, [readings.parameter for readings in series])
    if units.celsius is not None:
        columns["celsius"] = units.celsius[unit]
    return columns | _joined_stresses(series)
