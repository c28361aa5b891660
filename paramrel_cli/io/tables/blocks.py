"""Tells a table from a second block below it or beside it."""

from itertools import pairwise

import numpy as np

from paramrel_cli.arrays import Ints
from paramrel_cli.errors import warn
from paramrel_cli.io.tables.cropping import letters_of
from paramrel_cli.io.tables.heading.labelled import kind_of_row, label_of
from paramrel_cli.io.tables.heading.rows import (
    Header,
    Row,
    cell_at,
    is_plain_number,
    is_word,
    numberlike,
    roles_in,
    score,
    shape,
)
from paramrel_cli.io.tables.heading.titles import is_title, meaning_of
from paramrel_cli.io.tables.roles import is_total, roles_of
from paramrel_cli.io.values.cells import Grid
from paramrel_cli.io.values.number_cell import is_missing, is_overflow

_MOST_GAPS = 200
"""A file with more empty rows than this is spaced by them, and only its first are looked at."""
_SAMPLED_ROWS = 50
_KEY_ROLES = {"unit", "lot", "group", "time", "parameter", "celsius"}


def _is_other_header(row: Row, data: Row) -> bool:
    """Whether a row has words, or times with their unit, where the data has plain numbers."""
    if shape(label_of(row)) == shape(label_of(data)) and row[0]:
        return False
    numeric = [column for column, cell in enumerate(data) if is_plain_number(cell)]
    given = [cell_at(row, column) for column in numeric]
    given = [cell for cell in given if not is_missing(cell) and not is_overflow(cell)]
    worded = [is_word(cell) or (cell[0].isdigit() and not is_plain_number(cell)) for cell in given]
    return 2 * sum(worded) > len(worded) or (not numeric and score(row) > 0)


def _repeats_units(grid: Grid, names: Row, above: Ints, below: list[Row]) -> bool:
    """Whether the rows below are of the same units, lots and times as rows above."""
    columns = [column for column, name in enumerate(names) if roles_of(name).keys() & _KEY_ROLES]
    if "unit" not in roles_in(names):
        columns.append(grid.row(above[0]).index(label_of(grid.row(above[0]))))
    earlier = set(zip(*(grid.column(above, column).texts() for column in columns), strict=True))
    keys = [tuple(cell_at(row, column) for column in columns) for row in below]
    return 2 * sum(key in earlier for key in keys) > len(keys)


def _starts_another(grid: Grid, names: Row, rows: Ints, gap: int) -> bool:
    below = [grid.row(row) for row in rows[gap : gap + _SAMPLED_ROWS].tolist()]
    titles = next((place for place, row in enumerate(below) if not is_title(row)), len(below))
    if titles == len(below) or any(map(meaning_of, below[:titles])):
        return False
    top = below[titles]
    if not titles and (top[0] == names[0] != "" or top[1 : len(names)] == names[1:]):
        # Other units at other times are more of the test, which the readings' checks refuse.
        return _repeats_units(grid, names, rows[:gap], below[1:])
    if _is_other_header(top, grid.row(rows[0])):
        return True
    return titles > 0 and _repeats_units(grid, names, rows[:gap], below[titles:])


def first_block(grid: Grid, header: Header, rows: Ints, source: str) -> Ints:
    """The rows as far as an empty one after which another table starts."""
    if not len(rows) or rows[-1] - rows[0] + 1 == len(rows) or sum(map(bool, header.names)) < 2:
        return rows
    for gap in (np.flatnonzero(np.diff(rows) > 1)[:_MOST_GAPS] + 1).tolist():
        if _starts_another(grid, header.names, rows, gap):
            rest = map(grid.row, rows[gap : gap + _SAMPLED_ROWS].tolist())
            fewest = min(2, sum(map(numberlike, grid.row(rows[0]))))
            if any(sum(map(numberlike, row)) >= fewest and not kind_of_row(row) for row in rest):
                first, last = grid.lines[rows[gap]], grid.lines[rows[-1]]
                own = f"{grid.lines[header.top]}:{grid.lines[rows[gap - 1]]}"
                warn(
                    f"{source}, {grid.place(rows[gap])}: a second block is left out; --range "
                    f"{first}:{last} reads it, and --range {own} the first without this warning",
                    kind="block below",
                )
            return rows[:gap]
    return rows


def _parts(grid: Grid, names: Row, rows: Ints) -> list[range]:
    """The runs of columns between those that have neither a name nor a cell."""
    width = max(len(names), int(np.diff(grid.offsets[rows[0] : rows[-1] + 2]).max()))
    unnamed = [column for column in range(width) if not cell_at(names, column)]
    if len(unnamed) > _MOST_GAPS or not unnamed or unnamed[0] == width - 1:
        return [range(width)]
    empty = [column for column in unnamed if not grid.column(rows, column).sizes.any()]
    edges = pairwise([-1, *empty, width])
    return [range(before + 1, after) for before, after in edges if after > before + 1]


def _filled_rows(grid: Grid, rows: Ints, part: range) -> Ints:
    filled = np.zeros(len(rows), dtype=bool)
    for column in part[:_SAMPLED_ROWS]:
        filled |= grid.column(rows, column).sizes > 0
    return rows[filled]


def _is_foreign(grid: Grid, names: Row, rows: Ints, main: range, part: range) -> bool:
    """Whether columns beyond an empty one are another table, rather than more of this one."""
    own, other = [cell_at(names, c) for c in main], [cell_at(names, c) for c in part]
    if not any(other[1:] or other) or not other[0] or is_total(other[0]):
        return True
    if set(other) & set(own):
        # Each unit of a transposed table may have its own column of times.
        return "unit" in roles_in(own) or "time" not in roles_in(other)
    if "unit" in roles_in(other[:1]) and "unit" in roles_in(own):
        return True
    filled = _filled_rows(grid, rows, part)
    labelled = len(filled) and len(part) > 1 and is_word(grid.column(filled, part[0]).text(0))
    return bool(labelled) and 2 * len(filled) <= len(rows)


def _are_notes(grid: Grid, names: Row, rows: Ints, parts: list[range]) -> bool:
    """Whether the first columns hold a few notes, to the left of the table."""
    first, second = ([cell_at(names, column) for column in part] for part in parts[:2])
    is_short = 2 * len(_filled_rows(grid, rows, parts[0])) <= len(rows)
    return is_short and score(second) > 1 and "unit" in roles_in(second) - roles_in(first)


def own_columns(grid: Grid, header: Header, rows: Ints, source: str) -> tuple[range, Ints]:
    """The table's columns without a block beside them, and the rows that they fill."""
    names = header.names
    whole = range(len(names)), rows
    if not any(names) or len(parts := _parts(grid, names, rows)) < 2:
        return whole
    if is_beside_notes := _are_notes(grid, names, rows, parts):
        del parts[0]
    main = parts[0]
    for part in parts[1:]:
        if len(main) > 1 and _is_foreign(grid, names, rows, main, part):
            break
        main = range(main.start, part.stop)
    else:
        own = range(main.start, len(names))
        return (own, _filled_rows(grid, rows, own)) if is_beside_notes else whole
    beside = range(part.start, parts[-1].stop)
    sample = map(grid.row, _filled_rows(grid, rows, beside)[:_SAMPLED_ROWS].tolist())
    cut = [row[beside.start :] for row in sample]
    if any(any(map(numberlike, row)) and not kind_of_row(row) for row in cut):
        warn(
            f"{source}: a second block beside the table is left out; --range {letters_of(beside)} "
            f"reads it, and --range {letters_of(main)} the first without this warning",
            kind="block beside",
        )
    return range(main.start, min(main.stop, len(names))), _filled_rows(grid, rows, main)
