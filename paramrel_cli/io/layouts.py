"""Where the readings are in a table: long, wide, transposed, or a single section."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.cells import Cells
from paramrel_cli.io.header import shape
from paramrel_cli.io.measures import split_header
from paramrel_cli.io.numerals import plain_number
from paramrel_cli.io.options import Layout
from paramrel_cli.io.roles import SectionName, roles_of, section_name
from paramrel_cli.io.table import Table


class Plan(NamedTuple):
    """Which columns say what."""

    layout: str
    unit: str | None
    time: str | None
    values: dict[str, list[str]]
    """For each parameter that the headers name ('' if they name none), its columns."""
    times: dict[str, float] | None = None
    """In a wide table, each column's time."""
    time_unit: str = ""
    parameter: str | None = None


def _is_index(names: list[SectionName]) -> bool:
    numbers = sorted({plain_number(name.time) for name in names})
    return len(numbers) < 2 or numbers[0] > 0 or all(b - a == 1 for a, b in pairwise(numbers))


def _sections(table: Table, free: list[str]) -> dict[str, SectionName]:
    """The columns whose headers are times."""
    headers = dict(zip(table.names, table.headers, strict=True))
    named = {name: found for name in free if (found := section_name(headers[name]))}
    sure = {found.parameter for found in named.values() if found.sure}
    for parameter in {found.parameter for found in named.values()} - sure:
        series = [found for found in named.values() if found.parameter == parameter]
        if _is_index(series):
            named = {name: found for name, found in named.items() if found.parameter != parameter}
    return named


def _dated(table: Table, free: list[str]) -> dict[str, float]:
    """The columns whose headers are dates, as hours since the first."""
    if sum(any(map(str.isdigit, name)) for name in free) < 2 or all(map(str.isdigit, free)):
        return {}
    from paramrel_cli.io.dates import is_date, seconds_of

    dates = {n: h for n, h in zip(table.names, table.headers, strict=True) if is_date(h)}
    if len(dates) < 2:
        return {}
    seconds = seconds_of(
        list(dates.values()), table.dialect.date_order, lambda _, cause: _at_header(table, cause)
    )
    return {name: (s - min(seconds)) / 3600 for name, s in zip(dates, seconds, strict=True)}


def _at_header(table: Table, cause: str) -> InputError:
    return InputError(f"{table.source.name}, the header: {cause}")


def _wide(table: Table, free: list[str], unit: str | None) -> Plan | None:
    values: dict[str, list[str]] = {}
    if times := _dated(table, free):
        values[""], measure = list(times), "h"
    elif sections := _sections(table, free):
        spelt = Cells.of(section.time for section in sections.values())
        read = table.parse(spelt, "", lambda _, cause: _at_header(table, cause), times=True)
        hours: Floats = read.values
        if np.isnan(hours).any():
            raise _at_header(table, "a time is beyond all use; correct it")
        times, measure = dict(zip(sections, hours.tolist(), strict=True)), read.measure
        parameters = {section.parameter for section in sections.values()}
        for name, section in sections.items():
            # 'Initial' stands beside 'Usat 500 h'.
            alone = len(parameters - {""}) == 1
            parameter = max(parameters) if alone else section.parameter
            values.setdefault("" if "value" in roles_of(parameter) else parameter, []).append(name)
    else:
        return None
    rest = [name for name in free if name not in times]
    if unit is None and rest and table.names.index(rest[0]) < table.names.index(next(iter(times))):
        unit = rest.pop(0)
    if ignored := [name for name in rest if not roles_of(name) and table.is_numeric(name)]:
        warn(
            f"{table.source.name}: the numbers under {listed(ignored)} are left out, as that is "
            "no time; if they are readings, head them with their time"
        )
    return Plan("wide", unit, None, values, times, measure)


def _is_counter(table: Table, name: str) -> bool:
    """Whether a column is a second clock, or numbers the rows."""
    roles = roles_of(name)
    return (len(name) > 1 and "time" in roles) or ("unit" in roles and table.may_name(name))


def _headless(table: Table) -> None:
    named = table.dialect.time_column or table.dialect.value_column
    pair = len(table.names) == 2 and not table.is_numeric(table.names[0])
    if not any(table.headers) and len(table.names) > 1 and not named and not pair:
        raise InputError(
            f"{table.source.name} has {len(table.names)} columns and no header; add one such as "
            "unit,time,value, number the columns with --unit-column, --time-column and "
            "--value-column, or give --decimal comma if these are single numbers like 1,5"
        )


def plan_of(table: Table, layout: Layout) -> Plan:
    _headless(table)
    unit, parameter = table.find("unit"), table.find("parameter")
    roles = ("unit", "lot", "group", "parameter", "celsius", "measure")
    taken = {name for role in roles for name in table.candidates(role)}
    free = [name for name in table.names if name not in taken]
    chosen = table.dialect.time_column or table.dialect.value_column or layout.transposed
    timed = [name for name in table.candidates("time") if table.is_numeric(name) or not unit]
    wide = None if chosen or timed or table.candidates("value") else _wide(table, free, unit)
    if wide:
        return wide._replace(parameter=parameter)
    time = table.find("time") or (table.names[0] if layout.transposed else None)
    value = table.find("value")
    free = [name for name in free if name not in (time, value)]
    numeric = [name for name in free if table.is_numeric(name)]
    if not layout.parameter:
        numeric = [name for name in numeric if not _is_counter(table, name)]
    series = len(numeric) > 1 and len({shape(name) for name in numeric}) == 1
    if layout.transposed or (time and series and not (unit or value or layout.parameter)):
        if not numeric:
            raise InputError(f"{table.source.name} has no column of readings; drop --transposed")
        return Plan("transposed", None, time, {"": numeric})
    if unit is None:
        worded = [name for name in free if name not in numeric and not roles_of(name)]
        unit = worded[0] if worded and worded[0] == table.names[0] != "record" else None
        if unit is None and table.headers[0] == "" and len(numeric) > (not value):
            unit = numeric.pop(0) if time is None else None
    if value is None and not numeric:
        table.require("value")
    values = {value or "": [value]} if value else {}
    if value is None or (layout.parameter and parameter is None):
        values |= {name: [name] for name in numeric}
    stems = [split_header(name)[0] for name in values]
    named = {
        ""
        if name == value or (not table.headers[table.names.index(name)] and len(values) == 1)
        else stem
        if stems.count(stem) == 1
        else name: columns
        for stem, (name, columns) in zip(stems, values.items(), strict=True)
    }
    return Plan("long" if time else "one section", unit, time, named, parameter=parameter)
