"""A workbook with a sheet per section (0 h, 168 h, 500 h) as one table with a column of times."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.errors import InputError, listed
from paramrel_cli.io.tables.bookkeeping import is_test_time
from paramrel_cli.io.tables.roles import is_end, is_wide, roles_of, section_name
from paramrel_cli.io.tables.schedules import spelt_times
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.cells import Cells, Grid
from paramrel_cli.io.values.number_cell import AMBIGUOUS, parse_numeral, plain_number
from paramrel_cli.records import record

_TIME = "time"


def section_times(names: Sequence[str]) -> dict[str, str]:
    """The time of each sheet that is named as a section; nothing unless there are several.

    Sheets 1, 2, 3 or 25, 85, 125 are not sections: times have a unit, or start at 0 and leap.
    """
    if any(map(is_end, names)) and (pre_and_post := spelt_times(list(names))):
        return dict(zip(names, pre_and_post, strict=True))
    named = {name: found for name in names if (found := section_name(name.strip()))}
    numerals = {name: n for name, found in named.items() if (n := parse_numeral(found.time))}
    with_unit = {named[name].parameter for name, numeral in numerals.items() if numeral.suffix}
    if with_unit:
        numerals = {name: n for name, n in numerals.items() if n.suffix or n.value() == 0}
    values = sorted(numeral.value() for numeral in numerals.values())
    leaps_from_zero = values[:1] == [0] and values != list(range(len(values)))
    # 'Vth 500 h' beside 'Idss 500 h' are different parameters, or different lots.
    prefixes = {named[name].parameter.casefold() for name, n in numerals.items() if n.value()}
    times = {name: named[name].time for name in numerals}
    distinct = len(set(values)) == len(values) > 1 and len(prefixes) == 1
    sure = not any(numeral.form & AMBIGUOUS for numeral in numerals.values())
    return times if distinct and sure and (with_unit or leaps_from_zero) else {}


@record
class _JoinedGrid(Grid):
    """Its rows come from several sheets."""

    row_words: Sequence[str] = ()

    def place(self, index: int) -> str:
        return f"{self.row_words[index]} {self.lines[index]}"


def _has_sections(table: Table) -> bool:
    """Whether it follows its units over time, as 'Pause every 20 cycles' may."""
    if is_wide(table.headers):
        return True
    units = table.candidates("unit")[:1]
    if units and len(table.labels_together(units + table.candidates("parameter"))) == len(table):
        return False
    for name in table.candidates(_TIME):
        times = [time for time in map(plain_number, table.sample(name)) if not math.isnan(time)]
        # The hours at which one section's units were read differ far less than twofold.
        if times and max(times) > max(2 * min(times), 1) and not is_test_time(name):
            return True
    return False


def _columns_with_time(table: Table, time: str) -> dict[str, Cells]:
    """The sheet's name gives the time, unless the sheet has a column of times of its own."""
    if _has_sections(table):
        raise InputError(
            f"{table.source.name}, {table.grid.place(table.rows[0])}: the sheet is named as a "
            "section, and has sections of its own; choose one sheet with --sheet"
        )
    columns = dict(table.columns)
    for name in table.candidates(_TIME):
        # A column 'Time' may hold the time of day, and 'Test time' how long the tester took.
        if table.is_dated(name) and roles_of(name).get(_TIME) == 0:
            del columns[name]
        elif table.dialect.time_column or roles_of(name).get(_TIME) == 0:
            return columns
    return columns | {_TIME: Cells.of([time]).take(np.zeros(len(table), dtype=np.intp))}


def _key(name: str) -> str:
    return "".join(name.casefold().split())


def _stacked(sheets: list[dict[str, Cells]], names: list[str]) -> Cells:
    """Row by row, the cells of all the sheets under these names; empty where a sheet lacks one."""
    buffers = {id(cells.buffer): cells.buffer for sheet in sheets for cells in sheet.values()}
    offsets = dict(zip(buffers, np.cumsum([0, *map(len, buffers.values())]), strict=False))
    places = {name: place for place, name in enumerate(names)}
    spans = []
    for sheet in sheets:
        span = np.zeros((2, len(next(iter(sheet.values()))), len(names)), dtype=np.intp)
        for name, cells in sheet.items():
            span[:, :, places[name]] = (
                np.array([cells.starts, cells.ends]) + offsets[id(cells.buffer)]
            )
        spans.append(span.reshape(2, -1))
    return Cells(b"".join(buffers.values()), *np.concatenate(spans, axis=1))


def _named_alike(sheets: list[dict[str, Cells]]) -> list[dict[str, Cells]]:
    """Headers that differ only in case or spaces take their first spelling."""
    spellings: dict[str, str] = {}
    alike = []
    for sheet in sheets:
        renamed = {spellings.setdefault(_key(name), name): cells for name, cells in sheet.items()}
        # h21e and h21E on one sheet are two parameters.
        alike.append(renamed if len(renamed) == len(sheet) else sheet)
    return alike


def _by_common_marks(tables: dict[str, Table]) -> dict[str, Table]:
    """Where only some sheets give wafers or places, the ids are all that is in common."""
    marks = {sheet: getattr(table, "marks", {}) for sheet, table in tables.items()}
    ids = [[part.id for part in of_sheet.values()] for of_sheet in marks.values()]
    if all(marks.values()) or not all(all(own) and len(set(own)) == len(own) for own in ids):
        return tables
    plain = dict(tables)
    for sheet in filter(marks.__getitem__, tables):
        table, (unit,) = tables[sheet], tables[sheet].candidates("unit")
        written = Cells.of(marks[sheet][name].id for name in table.text(unit))
        plain[sheet] = replace(table, columns=table.columns | {unit: written})
    return plain


def joined(tables: dict[str, Table], times: dict[str, str]) -> Table:
    """One table of the sheets' tables. Their columns are matched by their headers."""
    for name in filter(is_end, tables):
        tables[name].say_untimed(name)
    tables = _by_common_marks(tables)
    sheets = _named_alike([_columns_with_time(tables[name], times[name]) for name in tables])
    names = list(dict.fromkeys(name for sheet in sheets for name in sheet))
    parts = list(tables.values())
    lines = np.concatenate([np.asarray(part.grid.lines)[part.rows] for part in parts])
    grid = _JoinedGrid(
        _stacked(sheets, names),
        len(names) * np.arange(len(lines) + 1),
        lines,
        typed=all(part.grid.typed for part in parts),
        row_words=[word for part in parts for word in [part.grid.row_word] * len(part)],
    )
    written = {name: header for part in parts for name, header in part.header_of.items()}
    return replace(
        parts[0],
        columns={name: grid.cells.take(slice(i, None, len(names))) for i, name in enumerate(names)},
        headers=[written.get(name, name) for name in names],
        grid=grid,
        rows=np.arange(len(lines)),
        form=f"workbook, sheets {listed(tables, 12)}",
        limits=next((part.limits for part in parts if part.limits), ()),
    )
