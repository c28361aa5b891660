"""A LabVIEW measurement file (.lvm), by what its own headers say.

The file's header and each segment's end in a mark. A segment's header gives, over each channel's
column, its unit, its number of samples, and its times as X0 and Delta_X, in seconds.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.errors import InputError
from paramrel_cli.io.options import Dialect
from paramrel_cli.io.source import Source
from paramrel_cli.io.tables.body import unique_names
from paramrel_cli.io.tables.heading.rows import Row, cell_at
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.cells import Cells, Grid
from paramrel_cli.io.values.dates import is_date, seconds_of
from paramrel_cli.io.values.number_cell import plain_number
from paramrel_cli.measures import as_symbol, is_measure

_TIME = "X_Value"


class _Segment(NamedTuple):
    traits: dict[str, Row]
    """The rows of its header, by their labels."""
    names: Row
    rows: Ints

    def trait(self, label: str) -> str:
        """The first channel's."""
        return next(filter(None, self.traits.get(label, [])[1:]), "")


def _segments(grid: Grid) -> list[_Segment]:
    firsts = grid.cells.take(grid.offsets[:-1])
    leads = firsts.characters(1)[:, 0]
    is_worded = (leads >= ord("A")) | (leads == ord("*"))
    is_data = ~is_worded & np.logical_or.reduceat(grid.cells.sizes > 0, grid.offsets[:-1])
    worded = [*np.flatnonzero(is_worded).tolist(), len(grid)]
    segments, traits = [], dict[str, Row]()
    for index, following in pairwise(worded):
        row = grid.row(index)
        traits[row[0]] = row
        rows = np.flatnonzero(is_data[index:following]) + index
        if row[0] == _TIME and len(rows):
            segments.append(_Segment(dict(traits), row, rows))
        elif len(rows) and segments and row[0] != "***Start_Special***":
            segments.append(_Segment(dict(traits), segments[-1].names, rows))
    return segments


def _seconds(grid: Grid, segment: _Segment, source: str) -> Floats:
    """Each row's X, as written or as the header gives it."""
    written = grid.column(segment.rows, 0)
    if written.sizes.all():
        return np.array([plain_number(text) for text in written.texts()])
    start, step, count = (plain_number(segment.trait(t)) for t in ("X0", "Delta_X", "Samples"))
    steps = set(filter(None, segment.traits.get("Delta_X", [])[1:]))
    # Under a single header, later segments follow at times that the file does not keep.
    if not len(segment.rows) <= count or len(steps) != 1 or np.isnan(start + step):
        raise InputError(
            f"{source}: {_TIME} is empty, and the header's X0, Delta_X and Samples do not give "
            "every row's time; save it with an X column, or if each row is a unit give "
            "--time-column 0"
        )
    return np.asarray(start + step * np.arange(len(segment.rows)))


def _times(grid: Grid, segments: list[_Segment], source: str) -> Floats:
    """Where X starts again in each segment, the segments' own dates set them apart."""
    parts = [_seconds(grid, segment, source) for segment in segments]
    if all(a[-1] < b[0] for a, b in pairwise(parts)):
        return np.concatenate(parts)
    stamps = [f"{segment.trait('Date')} {segment.trait('Time')}" for segment in segments]
    if not all(map(is_date, stamps)):
        raise InputError(f"{source}: {_TIME} starts again in a segment that has no date; add one")
    starts = seconds_of(stamps, "ymd", lambda _, cause: InputError(f"{source}: {cause}"))
    return np.concatenate(
        [np.round(p + (start - starts[0]), 3) for p, start in zip(parts, starts, strict=True)]
    )


def _header(segment: _Segment, column: int) -> str:
    name = segment.names[column]
    if name == _TIME:
        return f"{name} (s)" if segment.trait("X_Dimension") == "Time" else name
    # With an X column for each channel, its traits stand over either of the two.
    labels = segment.traits.get("Y_Unit_Label", [])
    is_paired = column > 1 and segment.names[column - 1] == _TIME
    measure = as_symbol(cell_at(labels, column) or cell_at(labels, column - 1) * is_paired)
    return f"{name} ({measure})" if is_measure(measure) and not name.endswith(")") else name


def labview_table(source: Source, dialect: Dialect, grid: Grid, form: str) -> Table | None:
    """None if the file has no column X_Value, and so is not laid out as LabVIEW's are."""
    if not (segments := _segments(grid)):
        return None
    first = segments[0]
    if other := next((segment for segment in segments if segment.names != first.names), None):
        raise InputError(
            f"{source.name}, {grid.place(other.rows[0])}: this segment has other channels than the "
            "first; read each with --range"
        )
    mark = first.trait("Decimal_Separator")
    if mark in (".", ",") and dialect.decimal is None:
        dialect = replace(dialect, decimal=mark)
    rows = np.concatenate([segment.rows for segment in segments])
    cells = {place: grid.column(rows, place) for place, name in enumerate(first.names) if name}
    clocks = [place for place in cells if first.names[place] == _TIME]
    if all(cells[place].texts() == cells[0].texts() for place in clocks[1:]):
        cells = {place: column for place, column in cells.items() if place not in clocks[1:]}
        if (len(segments) > 1 or not cells[0].sizes.all()) and dialect.time_column is None:
            point = "," if dialect.decimal in (",", "comma") else "."
            times = _times(grid, segments, source.name).tolist()
            cells[0] = Cells.of(f"{time:.14e}".replace(".", point) for time in times)
    headers = [_header(first, place) for place in cells]
    columns = dict(zip(unique_names(headers), cells.values(), strict=True))
    return Table(source, dialect, columns, headers, grid, rows, form)
