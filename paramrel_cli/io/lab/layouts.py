"""Where the readings are in a table: long, wide, transposed, or a single section."""

from collections.abc import Sequence

from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.lab.extraction.plan import Plan, asked_for, bookkeeping_among, say_unreadable
from paramrel_cli.io.options import Layout
from paramrel_cli.io.tables.bookkeeping import is_testers
from paramrel_cli.io.tables.roles import is_derived, is_period, is_wide, roles_of
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.number_cell import plain_number

_FEW_LEVELS = 10
"""A column with more different numbers than this, or than half its cells, is no setting."""


def _headless(table: Table) -> None:
    named = table.dialect.time_column or table.dialect.value_column
    pair = len(table.names) == 2 and not table.is_numeric(table.names[0])
    if not any(table.headers) and len(table.names) > 1 and not named and not pair:
        raise InputError(
            f"{table.source.name} has {len(table.names)} columns and no header; add one such as "
            "unit,time,value, point to it with --header-line, or number the columns with "
            "--unit-column, --time-column and --value-column"
            + (
                "; for single numbers like 1,5 give --decimal comma"
                if table.grid.sep == ","
                else ""
            )
        )


def _names_units(table: Table, numeric: list[str], value: str | None, time: str | None) -> bool:
    """Whether the first column, under a header that we do not know, holds the units' names."""
    first = table.names[0]
    # Keysight's files tag every row in a first column.
    if first == "DataName" or roles_of(first) or not table.may_name(first) or table.lacks("unit"):
        return False
    if is_testers(first) and not time:
        return False
    if first not in numeric:
        return not (time and table.holds_timestamps(first))
    if len(numeric) == 1 and value is None:
        return False
    names = table.labels(first).names
    if time:
        return len(names) < len(table)
    return (
        not table.header_of[first] or list(map(plain_number, names[:3])) == [1, 2, 3][: len(names)]
    )


def _free_columns(table: Table, stresses: Sequence[str], asked: set[str]) -> list[str]:
    """Those that do not say whose reading a row is, or under what stress."""
    roles = ("unit", "lot", "group", "parameter", "measure")
    taken = {name for role in roles for name in table.candidates(role)}
    columns = (wanted for wanted in stresses if not table.is_setting(wanted))
    taken |= {name for wanted in columns for name in table.column(wanted, "--stress")}
    if table.candidates("parameter"):
        from paramrel_cli.io.tables.datalog.own_limits import limit_columns

        taken.update(limit_columns(table).values())
    temperatures = set(table.candidates("celsius")) - asked
    others = [name for name in table.names if name not in taken | temperatures]
    # A logger's channels may all be thermocouples.
    if len(temperatures) > 1 and not set(filter(table.is_numeric, others)) - bookkeeping_among(
        table, others
    ):
        temperatures = set()
    return [name for name in table.names if name not in taken and name not in temperatures]


def _may_be_wide(table: Table, layout: Layout, unit: str | None) -> bool:
    if table.dialect.value_column or layout.transposed or table.parameters:
        return False
    if table.dialect.time_column and not table.lacks("time"):
        return False
    timed = any(not (unit and table.is_dated(name)) for name in table.candidates("time"))
    hints = timed + bool(table.candidates("value"))
    # Beside a unit's times, one column 'T' or 'result' is a remark.
    return not hints or (hints == 1 and unit is not None and is_wide(table.headers))


def _measured(table: Table, columns: list[str], asked: set[str]) -> list[str]:
    """The columns of numbers, without the bookkeeping unless there is nothing else."""
    numeric = [name for name in columns if name in asked or table.is_numeric(name)]
    unnamed = [n for n in numeric if (not roles_of(n) or is_period(n)) and not is_testers(n)]
    if len(numeric) == len(unnamed) == 1 and not table.candidates("value"):
        return numeric
    aside = bookkeeping_among(table, numeric) - asked
    return [name for name in numeric if name not in aside] or (
        [] if table.candidates("value") else unnamed
    )


def _varies(table: Table, name: str) -> bool:
    texts = table.sample(name)
    return len(set(texts)) > min(_FEW_LEVELS, max(1, len(texts) / 2))


def _parameters(
    table: Table, value: str | None, numeric: list[str], layout: Layout, parameter: str | None
) -> dict[str, list[str]]:
    """Each column by the parameter that its header names, without the unit of measurement."""
    if value is None and len(numeric) == 1 and not table.header_of[numeric[0]]:
        return {"": numeric}
    if value is None or (layout.parameter and parameter is None):
        named = {table.parameter_of[name]: [name] for name in numeric}
        return ({"": [value]} if value else {}) | named
    unsure = [name for name in numeric if table.header_of[name] and not is_derived(name)]
    unsure = [name for name in unsure if not table.counts_rows(name) and _varies(table, name)]
    if unsure and not table.dialect.value_column:
        warn(
            f"{table.source.name}: the readings are those under '{listed([value])}', and "
            f"{listed(unsure)} left out; say which to read with --value-column",
            kind="value column",
        )
    return {"": [value]}


def plan_of(table: Table, layout: Layout, stresses: Sequence[str] = ()) -> Plan:
    """`stresses` name the columns of loads, which are no readings."""
    _headless(table)
    unit, parameter = table.find("unit"), table.find("parameter")
    asked = asked_for(table, layout) if parameter is None else set()
    free = _free_columns(table, stresses, asked)
    if may_be_transposed := layout.transposed or unit is None:
        from paramrel_cli.io.lab.extraction.transposed import (
            as_quantities,
            looks_transposed,
            own_times,
            transposed_plan,
        )
    if may_be_transposed and (times := own_times(table)):
        of_units = transposed_plan(table, _measured(table, free, set()), times, parameter)
        return of_units if layout.transposed else as_quantities(table, of_units)
    if _may_be_wide(table, layout, unit):
        from paramrel_cli.io.lab.extraction.wide import wide_plan

        if plan := wide_plan(table, free, unit, layout):
            return plan._replace(parameter=parameter)
    first, time = table.names[0], table.find("time")
    if layout.transposed:
        if time is None and parameter is None:
            time = first
        columns = _measured(table, [name for name in free if name != time], set())
        return transposed_plan(table, columns, [time] if time else [], parameter)
    value = table.find("value")
    free = [name for name in free if name not in (time, value)]
    numeric = _measured(table, free, asked)
    if not (unit or value or asked) and (time or parameter) and looks_transposed(table, numeric):
        return transposed_plan(table, numeric, [time] if time else [], parameter)
    if unit is None and first in free and first not in asked:
        of_numbers = [
            name for name in free if name in numeric or (name == first and table.is_numeric(name))
        ]
        if _names_units(table, of_numbers, value, time):
            unit, numeric = first, [name for name in numeric if name != first]
    if not layout.parameter:
        used = {unit, *numeric}
        say_unreadable(table, [n for n in free if n not in used and not table.is_numeric(n)])
    if value is None and not numeric:
        table.require("value")
    values = _parameters(table, value, numeric, layout, parameter)
    return Plan("long" if time else "one section", unit, time, values, parameter=parameter)
