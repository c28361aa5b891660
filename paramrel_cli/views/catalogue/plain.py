"""Results that need no type of their own: a table is shown by its columns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from paramrel_cli.arrays import Ints, Labels
from paramrel_cli.io.results.plain_tables import Columns, Shape, plain_columns
from paramrel_cli.views.blocks import MOST_ROWS, Cell, Finding, Grid, number
from paramrel_cli.views.catalogue.kind import Drawer, Kind
from paramrel_cli.views.request import Request

_MOST_ACROSS = 7


def cells_of(column: Any, most: int) -> list[Any]:
    """The first cells of a column that is about to be written."""
    if isinstance(column, Labels):
        return column.take(np.arange(min(len(column), most))).tolist()
    return list(column[:most])


def _plain_grids(table: Columns, shown: Ints, total: int) -> list[Grid]:
    """A table too wide for the page is cut into several, each with the first column."""
    cells: dict[str, list[Cell]] = {}
    for name in table.names:
        if name in table.text:
            cells[name] = list(table.text[name].take(shown).tolist())
        else:
            values = table.numbers[name]
            spread = float(np.nanmax(values, initial=-np.inf) - np.nanmin(values, initial=np.inf))
            cells[name] = [number(x, 5, spread) for x in values[shown].tolist()]
    first, *others = (
        name for name in table.names if name == table.names[0] or set(cells[name]) - {"", "—"}
    )
    pieces = max(1, math.ceil(len(others) / _MOST_ACROSS))
    return [
        Grid("", names, list(zip(*(cells[name] for name in names), strict=True)), total=total)
        for part in np.array_split(np.arange(len(others)), pieces)
        for names in [[first, *(others[i] for i in part)]]
    ]


def _every_parameter(table: Columns, most: int) -> list[Grid]:
    """Where the first rows leave parameters out: all rows or, if there are times, the last's."""
    names = table.text.get("parameter")
    if names is None or len(set(names.codes[:most].tolist())) == len(names.names):
        return []
    time, last = table.numbers.get("time", np.zeros(table.rows)), np.zeros(len(names.names))
    np.fmax.at(last, names.codes, time)
    return _plain_grids(table, np.flatnonzero(~(time < last[names.codes])), 0)


def plain_kind(
    name: str,
    shape: Shape,
    *,
    picture: Callable[[], Drawer[Columns]] | None = None,
    findings: Callable[[Columns, Request], Sequence[Finding]] = lambda table, request: (),
    rows: int = MOST_ROWS,
    users_headers: bool = False,
    instead: str = Kind.instead,
) -> Kind[Columns]:
    """Our own headers are shown as words, as in 'cost rate'; `users_headers` stay as typed."""

    def worded(grids: list[Grid]) -> list[Grid]:
        if users_headers:
            return grids
        return [replace(grid, header=[h.replace("_", " ") for h in grid.header]) for grid in grids]

    return Kind(
        name,
        read=lambda opened: plain_columns(opened.table, shape),
        summary=lambda table, request: worded(
            _plain_grids(table, np.arange(min(table.rows, rows)), table.rows)
        ),
        appendix=lambda table, request: worded(_every_parameter(table, rows)),
        pictures=lambda table: {name: picture()} if picture else {},
        findings=findings,
        instead=instead,
    )
