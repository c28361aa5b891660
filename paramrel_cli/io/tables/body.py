"""Cuts a table out of a grid: without empty rows and columns, comments, totals and notes."""

from typing import Any, NamedTuple

import numpy as np

from paramrel_cli.arrays import Ints
from paramrel_cli.errors import InputError, counted
from paramrel_cli.io.tables.heading.rows import (
    MOST_PREAMBLE,
    Header,
    Row,
    bare,
    is_plain_number,
    numberlike,
    roles_in,
    score,
    shape,
)
from paramrel_cli.io.tables.roles import roles_of
from paramrel_cli.io.values.cells import FEW, Cells, EvenColumn, Grid
from paramrel_cli.io.values.patterns import Pattern

MAX_COLUMNS = 20_000
MAX_CELLS = 50_000_000
_PLAIN_ROLES = {"unit", "time", "value", "lot", "group", "celsius"}
_TOP_ROWS = 5
_COMMENT = Pattern(r"#(?!\d|[A-ZА-Я/0]+[!?]?$)|//")


class Body(NamedTuple):
    columns: dict[str, Cells]
    headers: list[str]
    """As written."""
    rows: Ints
    """The grid's rows that the cells come from."""
    places: dict[int, str]
    """Each column's name by its place in the grid."""
    limits: list[Row]
    """The rows of limits below the data."""


def is_too_wide(grid: Grid) -> bool:
    """Asked before the header is looked for, which would take long."""
    return bool(np.diff(grid.offsets[: MOST_PREAMBLE + 1]).max(initial=0) > MAX_COLUMNS)


def is_plain_table(grid: Grid) -> bool:
    """Whether it is a header over full rows of numbered units, with nothing to search for.

    Limits, totals and notes stand at a table's ends, and titles leave cells empty.
    """
    names = grid.row(0) if len(grid) > 1 else []
    if not names or roles_of(names[0]).get("unit", 2) > 1 or names != list(map(bare, names)):
        return False
    if not roles_in(names) <= _PLAIN_ROLES:
        return False
    if (np.diff(grid.offsets) != len(names)).any() or (grid.cells.ends == grid.cells.starts).any():
        return False
    ends = [grid.row(row) for row in {*range(1, min(len(grid), _TOP_ROWS)), len(grid) - 1}]
    series = {shape(row[0]) for row in ends}
    numbered = len(series) == 1 and min(series).endswith("0") and " " not in min(series)
    return numbered and all(is_plain_number(row[-1]) for row in ends) and score(names) > 1


def _first_word(text: str) -> np.uint64:
    return np.uint64(int.from_bytes(text.encode()[:8], "little"))


def _data_rows(grid: Grid, header: Header) -> Ints:
    """The rows below the header that are not empty, a comment or one of the header's again."""
    offsets = grid.offsets[header.body :]
    heading = [row for row in map(grid.row, range(header.top, header.body)) if any(row)] or [[""]]
    # The first eight bytes of a row pick out the few that need a closer look.
    suspects = []
    for rows, firsts in grid.cells.take(offsets[:-1]).chunks():
        word = firsts.word(0)
        lead = word.astype(np.uint8)
        odd = (lead == 0) | (lead == ord("#")) | (lead == ord("/"))
        for row in heading:
            odd |= word == _first_word(row[0])
        suspects.append(np.flatnonzero(odd) + rows.start)
    rows_seen = np.concatenate(suspects)
    keep = np.ones(len(offsets) - 1, dtype=bool)
    if len(rows_seen) > FEW:
        keep = np.logical_or.reduceat(grid.cells.sizes > 0, offsets[:-1])
        rows_seen = rows_seen[keep[rows_seen]]
        alike = [_resemble(grid, rows_seen + header.body, row) for row in heading]
        rows_seen = rows_seen[np.logical_or.reduce(alike)]
    for index in rows_seen.tolist():
        cells = grid.row(header.body + index)
        keep[index] = any(cells) and cells not in heading
        if grid.sep and _COMMENT.match(cells[0]):
            keep[index] &= len(cells) >= len(header.names) and any(map(numberlike, cells[1:]))
    found = np.flatnonzero(keep)
    found += header.body
    return found


def _resemble(grid: Grid, rows: Ints, names: list[str]) -> Any:
    """Which of these rows may be the header again or a comment, by their first and last cells."""
    firsts, lasts = grid.column(rows, 0), grid.column(rows, len(names) - 1)
    ending = _first_word(names[-1])
    lead, second = firsts.characters(2).T
    numbered = (second >= ord("0")) & (second <= ord("9"))
    return (lasts.word(0) == ending) | (((lead == ord("#")) | (lead == ord("/"))) & ~numbered)


def unique_names(names: list[str]) -> list[str]:
    seen: dict[str, int] = {}
    taken = set(names)
    unique = []
    for name in names:
        new = name
        while name in seen and new in taken:
            seen[name] += 1
            new = f"{name} [{seen[name]}]"
        seen.setdefault(name, 1)
        taken.add(new)
        unique.append(new)
    return unique


def _columns(grid: Grid, rows: Ints, named: int, source: str, *, checked: bool) -> list[Cells]:
    contiguous = rows[-1] - rows[0] + 1 == len(rows)
    offsets = grid.offsets[rows[0] : rows[-1] + 2]
    widths = np.diff(offsets) if contiguous else grid.offsets[rows + 1] - grid.offsets[rows]
    width, even = int(widths.max()), contiguous and widths.max() == widths.min()
    if named * len(rows) > MAX_CELLS:
        raise InputError(f"{source} is beyond the limit of {MAX_CELLS} cells; split it")
    if checked:
        _check_widths(grid, rows, widths, named, source)
    block = grid.cells.take(slice(offsets[0], offsets[-1]))
    return [
        EvenColumn(block, width, column) if even and column < width else grid.column(rows, column)
        for column in range(named)
    ]


def body_of(grid: Grid, header: Header, source: str, *, exact: bool, ranged: bool = False) -> Body:
    """An `exact` table has nothing but data below its header.

    A `ranged` grid is what the user chose with --range, and is taken for one block.
    """
    if header.stray is not None:
        raise InputError(
            f"{source}, {grid.place(header.row)}: this looks like a header, but there is data "
            f"above it ({grid.place(header.stray)}); choose the table with --range or --header-line"
        )
    no_data = InputError(f"{source} has no rows of data; a table needs a header and rows below it")
    rows = _data_rows(grid, header) if header.body < len(grid) else grid.offsets[:0]
    own, limits, titled = range(len(header.names)), list[Row](), dict[str, Cells]()
    if len(rows) and not exact:
        # Imported here, since the later stages of a pipeline read only exact tables.
        from paramrel_cli.io.tables.blocks import first_block, own_columns
        from paramrel_cli.io.tables.footer import without_footer
        from paramrel_cli.io.tables.heading.titles import titles_as_column

        if not ranged:
            own, rows = own_columns(grid, header, rows, source)
            rows = first_block(grid, header, rows, source)
        rows, limits = without_footer(grid, header.names, rows, source)
        rows, titled = titles_as_column(grid, header.names, header.top, rows)
    if not len(rows):
        raise no_data
    cells = _columns(grid, rows, own.stop, source, checked=own.stop == len(header.names))
    places = [place for place in own if header.names[place] or cells[place].sizes.any()]
    if not places:
        raise no_data
    names = unique_names([header.names[place] or f"column {place + 1}" for place in places])
    return Body(
        {name: cells[place] for name, place in zip(names, places, strict=True)} | titled,
        [header.names[place] for place in places] + list(titled),
        rows,
        dict(zip(places, names, strict=True)),
        limits,
    )


def _check_widths(grid: Grid, rows: Ints, widths: Any, named: int, source: str) -> None:
    """A cell too many, or one too few between spaces, shifts the others to wrong columns."""
    bad = widths > named
    if bad.any():
        filled = np.append(0, np.cumsum(grid.cells.sizes > 0))
        ends = grid.offsets[rows + 1]
        bad = filled[ends] > filled[np.minimum(grid.offsets[rows] + named, ends)]
    mend = "correct the row, or name the separator with --sep"
    if grid.sep == ",":
        mend = "put quotes round a cell that has a comma in it, or give --sep"
    elif grid.sep.startswith(" "):
        bad |= widths < named
        mend = "write - for a missing cell, and put quotes round one with a space in it"
    if 2 * bad.sum() > len(bad) > 2:
        mend = "point to the header with --header-line or --range, or give --sep"
    elif bad.any():
        mend += f"; if it is no data, add --skip-rows {grid.lines[rows[bad.argmax()]]}"
    if bad.any():
        row = int(bad.argmax())
        raise InputError(
            f"{source}, {grid.place(rows[row])}: {counted(int(widths[row]), 'cell')} where the "
            f"table has {counted(named, 'column')}; {mend}"
        )
