"""A table's header: its row, its names, and what the rows round it say of each column."""

from collections.abc import Mapping

import numpy as np

from paramrel_cli.io.tables.heading.labelled import (
    as_plain_table,
    kind_of_label,
    kind_of_row,
    labelled_rows,
    with_test_names,
)
from paramrel_cli.io.tables.heading.levels import TwoRows, two_rows
from paramrel_cli.io.tables.heading.rows import (
    MOST_PREAMBLE,
    Header,
    Row,
    Rows,
    bare,
    cell_at,
    is_plain_number,
    is_rule,
    is_units,
    is_word,
    numberlike,
    roles_in,
    score,
    shape,
    with_units,
)
from paramrel_cli.io.tables.heading.search import Found, search
from paramrel_cli.io.tables.heading.settings import TEMPERATURE, settings_in, settings_round
from paramrel_cli.io.tables.roles import is_total, is_wide, key_of, roles_of, section_name
from paramrel_cli.io.values.cells import Grid
from paramrel_cli.measures import as_symbol, is_measure, is_time_unit, split_header

_MOST_CELLS = 100_000
_AROUND = 45
"""The rows on either side of a header that may belong to it."""
_MOST_BELOW = 4
"""Of rules, units, dates and operators right below a header."""
_LOG_LABELS = {"date", "testdate", "operator", "tester", "datum", "дата", "оператор"}


def _with_merged_cells(names: Row, above: Row) -> Row:
    """Cells merged downwards leave their text in the row above."""
    if not any(not name and roles_of(cell_at(above, i)) for i, name in enumerate(names)):
        return names
    return [name or cell_at(above, column) for column, name in enumerate(names)]


def _with_time_unit(names: Row, above: Row) -> Row:
    """Bare times get the unit in a label over them, or in the corner: 'Days', 'SN / Dose (Gy)'."""
    first = next((column for column, name in enumerate(names) if is_plain_number(name)), 0)
    labels = [cell for cell in above[first:] if cell]
    for label in [*labels[:1], names[0]] if first and len(labels) < 2 else ():
        stem, measure = split_header(label)
        unit = measure if label.endswith((")", "]")) or "," in label else stem.casefold()
        is_word_for_it = len(unit) > 3 or (unit == measure and len(stem) > 1)
        if is_word_for_it and is_time_unit(unit) and "time" not in roles_of(names[0]):
            return [f"{name} {unit}" if is_plain_number(name) else name for name in names]
    return names


def _are_ovens_over_units(upper: Row, lower: Row) -> bool:
    """Each oven may number its units anew, which makes the two rows look like one header."""
    setting = settings_in(upper) if "time" in roles_in(lower[:1] + upper[:1]) else {}
    units = {shape(cell) for cell in lower if cell and "time" not in roles_of(cell)}
    units = {name for name in units if not is_total(name)}
    return any(label.startswith(TEMPERATURE) for label in setting) and len(units) == 1


def _levels_near(rows: list[Row], index: int) -> tuple[int, int, TwoRows] | None:
    """The first and the last row of a header of two or three. The search may have found any."""
    for top in (index - 1, index, index - 2):
        if top < 0 or top + 2 >= len(rows):
            continue
        if any(kind_of_row(row) not in ("", "name") for row in rows[top : top + 2]):
            continue
        if _are_ovens_over_units(rows[top], rows[top + 1]):
            continue
        if found := two_rows(rows[top], rows[top + 1]):
            third = not kind_of_row(rows[top + 2]) and two_rows(found.names, rows[top + 2])
            return (top, top + 2, third) if third else (top, top + 1, found)
    return _levels_across_gap(rows, index)


def _levels_across_gap(rows: list[Row], index: int) -> tuple[int, int, TwoRows] | None:
    """A row beyond an empty one is a title, unless the lower row needs it to tell columns apart."""
    for top in (index - 2, index):
        if top < 0 or top + 3 >= len(rows) or any(rows[top + 1]):
            continue
        upper, lower = rows[top], rows[top + 2]
        labels = list(filter(None, lower))
        if len(set(labels)) < len(labels) and (found := two_rows(upper, lower)):
            return top, top + 2, found
    return None


def _is_log_entry(row: Row, names: Row) -> bool:
    """Under a wide table's times, the day of each section or who measured it."""
    if not row or key_of(row[0]) not in _LOG_LABELS or not is_wide(names):
        return False
    return not any(map(is_plain_number, row))


def _is_index_names(row: Row, names: Row) -> bool:
    """pandas writes the name of the units' column in a row of its own, under two of headers."""
    named = [column for column, cell in enumerate(row) if cell]
    return bool(named) and named[-1] < len(names) // 2 and not any(map(numberlike, row))


def _rows_below(
    rows: list[Row], index: int, names: Row, *, several_rows: bool
) -> tuple[Row, Row, int]:
    """The header's names, its row of units if it has one, and the first row after these."""
    units, body = Row(), index + 1
    for place, row in enumerate(rows[body : body + _MOST_BELOW], body):
        if not any(row):
            continue
        if is_rule(row) or _is_log_entry(row, names):
            pass
        elif not units and is_units(row, names):
            units = row
        elif several_rows and place == body and _is_index_names(row, names):
            names = [cell_at(row, column) or name for column, name in enumerate(names)]
        else:
            break
        body = place + 1
    return names, units, body


def _named_from_above(header: Row, above: list[Row]) -> tuple[Row, Row]:
    """The names and their units, where the header has only units over the readings.

    The tests' names are then in the nearest rows above that are filled over just those columns.
    """
    is_unit = [bool(cell) and is_measure(as_symbol(cell.strip("()[]"))) for cell in header]
    if not any(is_unit) or not all(is_unit[(first := is_unit.index(True)) :][:2]):
        return header, []
    tests = [column for column in range(first, len(header)) if is_unit[column]]
    labels = [""] * len(header)
    for row in reversed(above):
        cells = [cell_at(row, column) for column in tests]
        if any(row[:first]) or not all(is_word(cell) or section_name(cell) for cell in cells):
            break
        labels = [f"{cell_at(row, column)} {label}".strip() for column, label in enumerate(labels)]
        if len({labels[column] for column in tests}) == len(tests):
            break
    if not labels[first] or not first:
        return header, []
    names = [labels[c] or cell if c >= first else cell for c, cell in enumerate(header)]
    return names, [cell if names[c] != cell else "" for c, cell in enumerate(header)]


def _header_at(written: list[Row], plain: list[Row], found: Found) -> Header:
    """`plain` are the rows as `as_plain_table` gives them."""
    top = index = found.row
    levels: Mapping[int, tuple[str, str]] = {}
    if several := _levels_near(written, index):
        top, index, (names, levels) = several
        found = Found(index, True)
    elif not found.is_header:
        return Header([""] * len(written[index]), index, index)
    else:
        names = [bare(cell) for cell in (plain[index] if any(plain[index]) else written[index])]
        above = plain[index - 1] if index else []
        names = _with_time_unit(_with_merged_cells(names, above), above)
    names, units, body = _rows_below(written, index, names, several_rows=bool(levels))
    settings, body = settings_round(written, top, body, names)
    labelled, top, body = labelled_rows(written, top, body, names)
    if not (units or levels or labelled.get("measure")):
        over = [labelled["name"]] if "name" in labelled else written[max(0, top - 2) : top]
        names, units = _named_from_above(names, over)
    if "name" in labelled:
        labelled.setdefault("number", [name if name.isdecimal() else "" for name in names])
        names = with_test_names(labelled["name"], names)
    if units := units or labelled.get("measure", []):
        names = with_units(names, units)
    # The label of a datalog's row of names stands over its parts.
    is_datalog = (labelled or units) and any(map(kind_of_row, written[index + 1 : index + 2]))
    if is_datalog and kind_of_label(names[0]) == "name" and "value" not in roles_in(names):
        names[0] = "" if "unit" in roles_in(names[1:]) else "unit"
    return Header(names, index, body, found.stray, levels, labelled, index - top, settings)


def _moved(header: Header, rows: int) -> Header:
    stray = None if header.stray is None else header.stray + rows
    return header._replace(row=header.row + rows, body=header.body + rows, stray=stray)


def _at_row(rows: Rows, index: int) -> Header:
    start = max(0, index - _AROUND)
    near = rows(start, index + _AROUND)
    if index - start >= len(near):
        return Header([], index, index + 1)
    return _moved(_header_at(near, as_plain_table(near), Found(index - start, True)), start)


def _left_part(rows: list[Row]) -> list[Row]:
    """The rows as far as the first empty column that has a table's width before it."""
    filled = sorted({column for row in rows for column, cell in enumerate(row) if cell})
    gaps = (i for i in range(2, len(filled)) if filled[i] > filled[i - 1] + 1)
    return [] if (gap := next(gaps, None)) is None else [row[: filled[gap]] for row in rows]


def _searched(grid: Grid, rows: Rows, start: int) -> Header:
    most = int(grid.offsets.searchsorted(grid.offsets[start] + _MOST_CELLS)) - start
    written = rows(start, start + min(MOST_PREAMBLE, max(most, _AROUND)))
    if not written:
        return Header([], 0, 1)
    plain = as_plain_table(written)
    # Notes and figures beside a table would hide its header.
    found = search(left := _left_part(plain))
    if not left or score(left[found.row]) < 2:
        found = search(plain)
    return _moved(_header_at(written, plain, found), start)


def _after_long_preamble(grid: Grid) -> int:
    """A little above the first row that is about as full as the last ones."""
    empty = np.flatnonzero(grid.cells.ends <= grid.cells.starts)
    filled = np.diff(grid.offsets) - np.diff(np.searchsorted(empty, grid.offsets))
    last = filled[filled > 0][-_AROUND:]
    # The second fullest, since one row may be a note with separators in it.
    usual = np.sort(last)[-2:].min(initial=filled.max())
    return max(0, int((3 * filled > 2 * usual).argmax()) - 3)


def _is_plainly_first(rows: Rows) -> bool:
    top, below = [*rows(0, 2), [], []][:2]
    full = all(top) and len(top) == len(below) and any(map(numberlike, below))
    names_rows = any(role in roles_of(cell) for cell in top for role in ("unit", "component"))
    return full and names_rows and not score(below) and score(top) > 1


def find_header(grid: Grid, rows: Rows, line: int | None) -> Header:
    """`line` is the header's, where the user gave it; 0 for none."""
    if line == 0:
        return Header([""] * max(map(len, rows(0, 1)), default=0), 0, 0)
    if line is not None:
        return _at_row(rows, next((i for i, n in enumerate(grid.lines) if n >= line), len(grid)))
    if _is_plainly_first(rows):
        return _at_row(rows, 0)
    header = _searched(grid, rows, 0)
    if len(grid) <= MOST_PREAMBLE or score(header.names) > 1:
        return header
    start = _after_long_preamble(grid)
    return _searched(grid, rows, start) if start > MOST_PREAMBLE // 2 else header
