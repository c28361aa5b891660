"""--range and --skip-rows: the user's own word on which cells to read."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paramrel_cli.arrays import Bools, Ints
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.options import Dialect
from paramrel_cli.io.tables.heading.rows import is_plain_number
from paramrel_cli.io.values.cells import Cells, Grid
from paramrel_cli.io.values.patterns import Pattern

_CORNER = r"\$?([A-Z]{0,3})\$?([0-9]{0,9})"
_LINES = Pattern(r"([1-9][0-9]{0,8})(?:[-:]([0-9]{1,9}))?")
_LETTERS = 26
_NAMING_COLUMNS = 8
"""A row's name stands among its first cells."""
_MOST_COMPARED = 1000
"""Of the rows that are cut off, so many show whether two files are cut alike."""


class CellRange(NamedTuple):
    """Lines count from 1 and columns from 0; both ends are inside."""

    first_line: int = 1
    last_line: float = math.inf
    first_column: int = 0
    last_column: int = _LETTERS**4


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = _LETTERS * number + ord(letter) - ord("A") + 1
    return number - 1


def _letters(column: int) -> str:
    more, last = divmod(column, _LETTERS)
    return (_letters(more - 1) if more else "") + chr(ord("A") + last)


def letters_of(columns: range) -> str:
    return f"{_letters(columns[0])}:{_letters(columns[-1])}"


def parse_range(text: str | None) -> CellRange:
    whole = CellRange()
    if text is None:
        return whole
    if match := re.fullmatch(rf"{_CORNER}[-:]{_CORNER}", text.upper().replace(" ", "")):
        left, top, right, bottom = match.groups()
        cells = CellRange(
            int(top or whole.first_line),
            int(bottom) if bottom else whole.last_line,
            _column_number(left or "A"),
            _column_number(right) if right else whole.last_column,
        )
        if 0 < cells.first_line <= cells.last_line and cells.first_column <= cells.last_column:
            return cells
    raise InputError(
        f"--range '{listed([text])}': give cells as B5:F40, lines as 5:40 or 5:, or columns as B:F"
    )


def _rows_named(grid: Grid, name: str) -> Bools:
    rows, named = np.arange(len(grid)), np.zeros(len(grid), dtype=bool)
    for column in range(_NAMING_COLUMNS):
        cells = grid.column(rows, column)
        alike = np.flatnonzero(cells.sizes == len(name.encode(errors="replace")))
        labels = cells.take(alike).labels()
        same = np.array([text.casefold() == name.casefold() for text in labels.names], dtype=bool)
        named[alike[same[labels.codes]]] = True
    return named


def _items(text: str) -> list[str]:
    return list(filter(None, map(str.strip, text.split(","))))


def _within(lines: Ints, span: re.Match[str]) -> Bools:
    return (lines >= int(span[1])) & (lines <= int(span[2] or span[1]))


def _skipped(grid: Grid, text: str, source: str) -> Bools:
    lines, skipped, absent = np.asarray(grid.lines), np.zeros(len(grid), dtype=bool), []
    for item in _items(text):
        if span := _LINES.fullmatch(item):
            rows = _within(lines, span)
        else:
            rows = _rows_named(grid, item.removeprefix("="))
        skipped |= rows
        absent += [] if rows.any() else [item]
    if absent:
        warn(
            f"{source} has no row {listed(absent)} for --skip-rows to leave out", kind="no such row"
        )
    return skipped


def for_side_file(dialect: Dialect) -> Dialect:
    """Cells and lines are those of a command's main input. Rows' names hold in any file."""
    names = [item for item in _items(dialect.skip_rows or "") if not _LINES.fullmatch(item)]
    return replace(dialect, range=None, skip_rows=",".join(names) or None)


def rows_cut_off(grid: Grid, dialect: Dialect) -> tuple[str, ...]:
    """The first cells of the rows of numbers that are left out by their lines' numbers.

    Those above the range are not looked at: if they held data, it would lack its header.
    """
    chosen, lines = parse_range(dialect.range), np.asarray(grid.lines)
    cut = lines > chosen.last_line
    for span in filter(None, map(_LINES.fullmatch, _items(dialect.skip_rows or ""))):
        cut |= _within(lines, span)
    rows = (grid.row(row) for row in np.flatnonzero(cut)[:_MOST_COMPARED].tolist())
    inside = (row[chosen.first_column : chosen.last_column + 1] for row in rows)
    return tuple(next(filter(None, row)) for row in inside if any(map(is_plain_number, row)))


def say_unlike_cuts(cuts: Mapping[str, tuple[str, ...]]) -> None:
    """The same lines of several files or sheets may be different rows. `cuts` are by source."""
    if len(set(cuts.values())) > 1:
        common = set.intersection(*map(set, cuts.values()))
        for source, names in cuts.items():
            if own := [name for name in names if name not in common]:
                warn(
                    f"{source}: --range or --skip-rows leaves out {listed(own)}, unlike in the "
                    "others; leave the range open, as in 5:, and skip rows by name",
                    kind="uneven cropping",
                )


def cropped(grid: Grid, dialect: Dialect, source: str, *, exact: bool) -> Grid:
    """The chosen cells, with the lines' own numbers. An `exact` grid keeps its header and width."""
    ranged = dialect.range is not None and not exact
    chosen, lines = parse_range(dialect.range if ranged else None), np.asarray(grid.lines)
    kept = (lines >= chosen.first_line) & (lines <= chosen.last_line) | (not ranged)
    kept &= ~_skipped(grid, dialect.skip_rows or "", source)
    kept[:1] |= exact
    rows = np.flatnonzero(kept)
    starts, ends = grid.offsets[rows] + chosen.first_column, grid.offsets[rows + 1]
    widths = np.minimum(ends - starts, chosen.last_column - chosen.first_column + 1)
    if not (widths > 0).any():
        option = f"--range {dialect.range}" if ranged else "--skip-rows"
        raise InputError(f"{source} has no cells left by {option}; correct it")
    # A row that ends before the range keeps one empty cell.
    sizes = np.maximum(widths, 1)
    offsets = np.append(0, np.cumsum(sizes))
    present = np.repeat(widths > 0, sizes)
    places = np.repeat(starts - offsets[:-1], sizes) + np.arange(offsets[-1])
    taken = grid.cells.take(np.where(present, places, 0))
    cells = Cells(taken.buffer, taken.starts, np.where(present, taken.ends, taken.starts))
    return replace(grid, cells=cells, offsets=offsets, lines=lines[rows])
