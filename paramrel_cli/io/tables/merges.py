"""A sheet's merged cells, for the readers to whom a cell means the same in all that it covers."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from paramrel_cli.io.values.cells import Grid
from paramrel_cli.records import record


class Merge(NamedTuple):
    """Rows and columns count from 0."""

    rows: range
    columns: range


@record
class MergedGrid(Grid):
    """As in a CSV saved from the sheet, a merged cell's text stands in its first cell alone."""

    merges: Sequence[Merge] = ()

    @cached_property
    def covering(self) -> dict[int, list[tuple[int, range]]]:
        """For each of the grid's rows, the first row and the columns of its merged cells."""
        rows = np.asarray(self.lines) - 1
        found: dict[int, list[tuple[int, range]]] = {}
        for merge in self.merges:
            first, stop = np.searchsorted(rows, (merge.rows.start, merge.rows.stop)).tolist()
            if first < stop and rows[first] == merge.rows.start:
                for index in range(first, stop):
                    found.setdefault(index, []).append((first, merge.columns))
        return found


def row_with_merges(grid: Grid, index: int) -> list[str]:
    """A row of an uncropped grid, with a merged cell's text in every cell that it covers."""
    row = grid.row(index)
    for first, columns in grid.covering.get(index, ()) if isinstance(grid, MergedGrid) else ():
        for column in range(columns.start, min(columns.stop, len(row))):
            row[column] = grid.row(first)[columns.start]
    return row
