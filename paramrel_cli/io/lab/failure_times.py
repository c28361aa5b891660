"""A table of failure times: a row per unit, with its hours and whether it failed."""

import numpy as np

from paramrel_cli.arrays import Floats, Ints, Labels
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.lab.failure_status import (
    Status,
    may_mark_suspensions,
    status_of,
    suspended,
    word_set,
)
from paramrel_cli.io.options import Layout
from paramrel_cli.io.tables.roles import is_wide, key_of, roles_of
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.patterns import Pattern
from paramrel_cli.measures import hours_in, is_measure
from paramrel_cli.readings.censoring import ABOVE, EXACT, Sides
from paramrel_cli.readings.failure_times import FailureTimes
from paramrel_cli.readings.temperatures import LEAST_GAP, set_points

_LIFE = Pattern(r"(?i)t[tb]f|tbd|life|fail|hours|hrs|cycles|time|ресурс|наработк|отказ")
_COUNTS = word_set(
    "count counts qty quantity freq frequency numberinstate numberofunits количество"
)
# These count units only where they repeat; else they name them.
_COUNTS_OR_NAMES = {"n", "number", "units"}
_MOST_UNITS = 10_000_000
_NAMING_ROLES = ("unit", "lot", "group", "celsius", "parameter")


def _count_column(table: Table) -> str | None:
    def counts(name: str) -> bool:
        key = key_of(table.header_of[name])
        repeats = key in _COUNTS_OR_NAMES and len(table.labels(name).names) < len(table)
        return (key in _COUNTS or repeats) and table.is_numeric(name)

    return next(filter(counts, table.names), None)


def _free_numbers(table: Table, status: Status | None) -> list[str]:
    """The columns of numbers that have no other part to play."""
    taken = {name for role in _NAMING_ROLES for name in table.candidates(role)}
    taken |= {name for name in (status and status.column, _count_column(table)) if name}
    numbers = [name for name in table.names if name not in taken and table.is_numeric(name)]
    varied = [n for n in numbers if len(table.labels(n).names) > 1 and not table.counts_rows(n)]
    return varied or [name for name in numbers if _is_named_as_time(table, name)] or numbers


def _is_named_as_time(table: Table, name: str) -> bool:
    header = table.header_of[name]
    is_span = hours_in(table.measure(name)) is not None
    return is_span or "time" in roles_of(header) or bool(_LIFE.search(header))


def _time_column(table: Table, status: Status | None) -> str | None:
    """None for a table of readings: of several parameters, or of units that were read again."""
    if table.dialect.value_column:
        numbers = table.candidates("value")
    elif is_wide(table.headers):
        return None
    else:
        numbers = _free_numbers(table, status)
        readings = list(filter(table.is_numeric, table.candidates("value")))
        if readings and numbers != readings:
            return None
        if len(numbers) > 1 and status and status.is_sure:
            named = [name for name in numbers if _is_named_as_time(table, name)]
            numbers = table.candidates("time") if table.dialect.time_column else named
    if len(numbers) != 1 or any(
        len(table.labels(n).names) > 1 for n in table.candidates("parameter")
    ):
        return None
    units = [name for name in table.candidates("unit") if name != _count_column(table)]
    clocks = set(table.candidates("time")) - set(numbers)
    is_timed = any(table.is_numeric(name) and len(table.labels(name).names) > 1 for name in clocks)
    keys = [*units, *table.candidates("lot"), *table.candidates("group")]
    if units and len(table.labels_together(keys + table.candidates("celsius"))) < len(table):
        return None
    return None if is_timed else numbers[0]


def _counts(table: Table) -> Ints:
    if (name := _count_column(table)) is None:
        return np.ones(len(table), dtype=np.intp)
    counts = table.numbers(name, missing=False)
    if (bad := (counts < 0) | (counts % 1 > 0) | (np.cumsum(counts) > _MOST_UNITS)).any():
        cause = f"write a whole number of units; there may be {_MOST_UNITS} in all"
        raise table.error(int(bad.argmax()), name, cause)
    return counts.astype(np.intp)


def _times(table: Table, name: str, status: Status | None) -> tuple[Floats, Sides, str]:
    read = table.parse(table.columns[name], table.measure(name), table.blame(name))
    times, written = read.readings
    if (bad := ~np.isfinite(times) | (times < 0)).any():
        cause = "write the time, 0 or more, at which the unit failed or was last seen working"
        raise table.error(int(bad.argmax()), name, cause + table.or_skip(int(bad.argmax())))
    sides = np.full(len(times), EXACT, np.int8) if written is None else written
    if status:
        sides = np.where(suspended(table, status.column), ABOVE, sides).astype(np.int8)
    stated = table.labels("time_unit").names if "time_unit" in table.names else []
    return times, sides, read.measure or (stated[0] if len(stated) == 1 else "")


def _ovens(table: Table, oven: float | None) -> tuple[Floats, Ints]:
    """Each row's set point, all NaN if there are none; and the rows that --oven keeps."""
    name, rows = table.find("celsius"), np.arange(len(table))
    if name is None:
        if oven is not None:
            raise InputError(
                f"{table.source.name} has no column 'celsius'; add one, or drop --oven"
            )
        return np.full(len(table), np.nan), rows
    points = set_points(table.complete(name, table.celsius(name)))
    if oven is not None and not len(rows := rows[np.abs(points - oven) <= LEAST_GAP]):
        raise InputError(
            f"{table.source.name} has no oven at {oven:g} °C; give --oven one of "
            f"{listed(sorted(set(points.tolist())))}"
        )
    return points, rows


def _labels(table: Table, role: str) -> Labels | None:
    return table.filled(name).labels() if (name := table.find(role)) else None


def _sets(table: Table, name: str, status: Status | None, layout: Layout) -> list[FailureTimes]:
    """One for each group and oven."""
    times, sides, time_unit = _times(table, name, status)
    celsius, rows = _ovens(table, layout.oven)
    rows = np.repeat(rows, _counts(table)[rows])
    if not len(rows):
        raise InputError(
            f"{table.source.name}: the counts are all 0; write how many units there are"
        )
    groups, lots = _labels(table, "group"), _labels(table, "lot")
    group = groups.codes if groups else np.zeros(len(table), dtype=np.intp)
    ovens = np.unique(celsius, return_inverse=True)[1]
    key = (group * len(table) + ovens)[rows]
    return [
        FailureTimes(
            times[own],
            sides[own],
            groups.names[group[own[0]]] if groups else "",
            None if np.isnan(celsius[own[0]]) else float(celsius[own[0]]),
            lots and lots.take(own),
            time_unit or layout.time_unit or "",
        )
        for own in (rows[key == one] for one in np.unique(key))
    ]


def _say_left_out(table: Table, name: str, status: Status | None) -> None:
    if others := [other for other in _free_numbers(table, status) if other != name]:
        warn(
            f"{table.source.name}: the times are those under '{listed([name])}', and "
            f"{counted(len(others), 'column')} left out ({listed(others)}); to fit each level of "
            "a stress apart, call its column 'group'",
            kind="columns left out",
        )


def _is_flag(table: Table, name: str) -> bool:
    return set(table.labels(name).names) <= {"0", "1"}


def say_status_unused(table: Table) -> None:
    """For a table that is taken as readings, though a column may mark suspensions."""
    status = status_of(table)
    if status is None or not may_mark_suspensions(table, status.column):
        return
    names_suspensions = status.is_sure and not _is_flag(table, status.column)
    if names_suspensions or (
        (name := _time_column(table, status)) and not _is_measured(table, name)
    ):
        warn(
            f"{table.source.name}: the column '{listed([status.column])}' is not used, so every "
            f"number is taken as exact; if it tells failures from suspensions, give "
            "pr-fit this table and --status-column",
            kind="status unused",
        )


def _is_measured(table: Table, name: str) -> bool:
    """Whether its header has a unit such as mV, which no time has."""
    measure = table.measure(name)
    return bool(measure) and is_measure(measure) and hours_in(measure) is None


def failure_times_of(
    table: Table, layout: Layout, status_column: str | None = None, *, presumed: bool = False
) -> list[FailureTimes] | None:
    """None for a table of readings. If `presumed`, a bare column of numbers is failure times."""
    status = status_of(table, status_column)
    name = _time_column(table, status)
    if name is None:
        if status and status_column is None and status.is_sure and table.candidates("time"):
            say_status_unused(table)
        if status_column is not None:
            raise InputError(
                f"{table.source.name}: --status-column needs a row per unit and one column of "
                "times; name that with --value-column"
            )
        return None
    # As readings, a table with no other numbers than its times cannot be read at all.
    only_times = name in table.candidates("time")
    if status and not status.is_sure:
        is_coded = table.is_numeric(status.column)
        if not (only_times or _is_named_as_time(table, name)) or (is_coded and not only_times):
            status = None
        elif _is_flag(table, status.column):
            raise InputError(
                f"{table.source.name}: does '{listed([status.column])}' tell failures (1) from "
                "suspensions (0)? If so, name it with --status-column; if not, take it out"
            )
    if status_column is None and not (only_times or presumed):
        is_used = status and may_mark_suspensions(table, status.column)
        if not is_used or _is_measured(table, name):
            return None
    if status is None:
        say_status_unused(table)
    _say_left_out(table, name, status)
    return _sets(table, name, status, layout)
