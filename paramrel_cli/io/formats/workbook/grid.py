"""Lays a sheet's cells out as a grid, and says what a reader of the sheet would not expect."""

import warnings

import numpy as np

from paramrel_cli.arrays import Ints
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.formats.workbook.sheet import TOP_ROWS, Sheet, cell_name, column_name
from paramrel_cli.io.source import MAX_BYTES, CellsUnread, too_large
from paramrel_cli.io.tables.merges import MergedGrid
from paramrel_cli.io.values.cells import PADDING, Cells, Grid
from paramrel_cli.numerics.distinct import distinct

# Up to so many cells, beyond so many empty columns, are no part of a table: a screen shows about
# 25 columns, and nobody leaves four screens empty inside one.
_MOST_STRAYS, _STRAY_GAP = 20, 100
# A grid has a place for every cell, filled or not. It may have this many places for each filled
# cell, beyond a number that costs nothing.
_PLACES_A_CELL, _FREE_PLACES = 200, 20_000
_EMPTY_ROWS_KEPT = 2
"""Of each run of empty rows: enough to show that what follows stands apart."""
_JOINED_AT_ONCE = 100_000
_UNREAD = {
    "formula": (
        "formula with no stored value",
        "formulas with no stored value",
        "open the workbook in a spreadsheet program and save it",
    ),
    "error": ("cell with an error", "cells with an error", "correct the formulas"),
}


def _cells(sheet: Sheet) -> Cells:
    texts = sheet.texts
    sizes = np.fromiter(map(len, texts), dtype=np.int32, count=len(texts))
    # One long text may stand in any number of cells.
    if sizes.sum(dtype=np.int64) > MAX_BYTES:
        raise too_large(f"{sheet.title}, as text,")
    ends = np.cumsum(sizes, dtype=np.int32)
    # A join takes 80 bytes for each piece while it runs.
    starts = range(0, len(texts), _JOINED_AT_ONCE)
    pieces = [b"".join(texts[start : start + _JOINED_AT_ONCE]) for start in starts]
    return Cells(b"".join([*pieces, PADDING]), ends - sizes, ends)


def _width(sheet: Sheet, rows: Ints, columns: Ints) -> int:
    """Without the few cells that lie far to the right of all others."""
    used = distinct(columns)
    for last in used[:-1][np.diff(used) > _STRAY_GAP].tolist():
        strays = np.flatnonzero(columns > last).tolist()
        if len(strays) <= _MOST_STRAYS and 2 * len(strays) < len(columns):
            places = (cell_name(rows[stray], columns[stray]) for stray in strays)
            warn(
                f"{sheet.title}: {counted(len(strays), 'stray cell')} far from the table left out "
                f"({listed(places)})",
                kind="far cells",
            )
            return int(last) + 1
    return int(used[-1]) + 1


def _filled_among(hidden: list[range], filled: Ints) -> list[int]:
    if not hidden:
        return []
    used = distinct(filled)
    spans = np.searchsorted(used, [(span.start, span.stop) for span in hidden])
    return [line for first, stop in spans.tolist() for line in used[first:stop].tolist()]


def _say_hidden(sheet: Sheet, rows: Ints, columns: Ints) -> None:
    hidden = {
        "hidden row": [str(row + 1) for row in _filled_among(sheet.hidden_rows, rows)],
        "hidden column": list(map(column_name, _filled_among(sheet.hidden_columns, columns))),
    }
    if said := [f"{counted(len(n), what)} ({listed(n)})" for what, n in hidden.items() if n]:
        warn(
            f"{sheet.title}: {' and '.join(said)} read like the others; delete what should not "
            "count, or unhide it",
            kind="hidden cells",
        )


def unread_cells(sheet: Sheet) -> list[str]:
    messages = []
    for kind, places in sheet.unread.items():
        one, several, mend = _UNREAD[kind]
        names = listed([cell_name(*place) for place in places], 3)
        count = counted(len(places), one, several)
        messages.append(f"{sheet.title}: {count} read as empty ({names}); {mend}")
    return messages


def _lay_out(sheet: Sheet, cells: Cells, rows: Ints, columns: Ints, width: int) -> Grid:
    filled_rows = distinct(rows)
    lines = distinct(np.concatenate([filled_rows - up for up in range(_EMPTY_ROWS_KEPT + 1)]))
    lines = lines[lines >= 0]
    if len(lines) * width > _FREE_PLACES + _PLACES_A_CELL * len(cells):
        raise InputError(
            f"{sheet.title}: its cells are scattered as far as "
            f"{cell_name(int(lines[-1]), width - 1)}; delete stray cells far from the table"
        )
    sheet.check_room(len(filled_rows) * width)
    places = np.searchsorted(lines, rows) * width + columns
    starts, ends = np.zeros((2, len(lines) * width), dtype=np.int32)
    starts[places], ends[places] = cells.starts, cells.ends
    words = Grid.of_values([[word.decode() for word in sheet.dotted_words]], str, 1, "")
    return MergedGrid(
        Cells(cells.buffer, starts, ends),
        width * np.arange(len(lines) + 1),
        lines + 1,
        row_word=f"sheet '{sheet.name}', row",
        typed=words.typed,
        merges=sheet.merges,
    )


def grid_of(sheet: Sheet) -> Grid:
    """Columns keep their places. A merged cell's text stands in its first cell, as in a CSV."""
    cells = _cells(sheet)
    rows, columns = np.asarray(sheet.rows), np.asarray(sheet.columns)
    width = _width(sheet, rows, columns)
    if not (inside := columns < width).all():
        cells, rows, columns = cells.take(inside), rows[inside], columns[inside]
    _say_hidden(sheet, rows, columns)
    for message in unread_cells(sheet):
        warnings.warn(message, CellsUnread, stacklevel=2)
    return _lay_out(sheet, cells, rows, columns, width)


def first_rows(sheet: Sheet, count: int = TOP_ROWS) -> list[list[str]]:
    """The first rows that have anything in them."""
    found: dict[int, list[str]] = {}
    for row, column, text in zip(sheet.rows, sheet.columns, sheet.texts, strict=True):
        if row not in found and len(found) == count:
            break
        cells = found.setdefault(row, [])
        cells += [*[""] * (column - len(cells)), text.decode()]
    return list(found.values())
