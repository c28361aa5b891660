"""From a grid of cells to a Table: finds its header and its body.

What only a lab's own layouts need is imported where it is used: start-up is most of a run.
"""

from dataclasses import replace

import numpy as np

from paramrel_cli.errors import InputError
from paramrel_cli.io.options import Dialect
from paramrel_cli.io.source import Source
from paramrel_cli.io.tables.body import MAX_COLUMNS, body_of, is_plain_table, is_too_wide
from paramrel_cli.io.tables.datalog.dies import with_die_names
from paramrel_cli.io.tables.heading.rows import Header, cell_at, head_of, is_plain_number
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.cells import Grid

_LABVIEW_HEADER = 4096
"""The first bytes, within which a LabVIEW file's own header ends."""
_LONG = ["unit", "time", "value"]
_AFTER_LONG = {"lot", "celsius", "simulated", "time_unit"}


def _is_bare_long_table(grid: Grid) -> bool:
    """Whether it is as pr-tidy and pr-group write it: nothing above, between or below its rows."""
    names = grid.row(0) if len(grid) > 1 else []
    start = names[:1] == ["group"]
    if names[start : start + 3] != _LONG or not _AFTER_LONG.issuperset(names[start + 3 :]):
        return False
    if (np.diff(grid.offsets) != len(names)).any() or not grid.cells.sizes.all():
        return False
    ends = grid.row(1), grid.row(len(grid) - 1)
    return all(row[start][-1:].isdigit() and is_plain_number(row[start + 1]) for row in ends)


def _is_labviews(grid: Grid) -> bool:
    return b"***End_of_Header***" in grid.cells.buffer[:_LABVIEW_HEADER]


def _lab_table(source: Source, dialect: Dialect, grid: Grid, form: str) -> Table:
    from paramrel_cli.io.tables.datalog.own_limits import with_labelled_rows, with_limit_columns
    from paramrel_cli.io.tables.heading.header import find_header
    from paramrel_cli.io.tables.heading.labelled import by_kind

    header = find_header(grid, head_of(grid), dialect.header_line)
    body = body_of(grid, header, source.name, exact=False, ranged=dialect.range is not None)
    labels = {name: header.levels[p] for p, name in body.places.items() if p in header.levels}
    settings = {
        label: {name: cell_at(row, place) for place, name in body.places.items()}
        for label, row in header.settings.items()
    }
    table = Table(
        source,
        dialect,
        body.columns,
        body.headers,
        grid,
        body.rows,
        form,
        two_labels=labels,
        settings=settings,
    )
    if labelled := by_kind(body.limits) | dict(header.labelled):
        return with_die_names(with_labelled_rows(table, labelled, body.places))
    return with_limit_columns(with_die_names(table))


def _whole_table(source: Source, dialect: Dialect, grid: Grid, form: str, exact: bool) -> Table:
    if is_too_wide(grid):
        raise InputError(
            f"{source.name} is beyond the limit of {MAX_COLUMNS} columns; write it as a long table"
        )
    may_be_plain = not exact and dialect.header_line is None
    if may_be_plain and _is_labviews(grid):
        from paramrel_cli.io.tables.datalog.labview import labview_table

        if (table := labview_table(source, dialect, grid, form)) is not None:
            return table
    if not (exact or (may_be_plain and (_is_bare_long_table(grid) or is_plain_table(grid)))):
        return _lab_table(source, dialect, grid, form)
    body = body_of(grid, Header(grid.row(0) if len(grid) else [], 0, 1), source.name, exact=True)
    table = Table(source, dialect, body.columns, body.headers, grid, body.rows, form)
    return table if exact else with_die_names(table)


def table_of(source: Source, dialect: Dialect, grid: Grid, form: str, exact: bool = False) -> Table:
    """An `exact` grid was written by a program: its first row is the header, the rest the body."""
    if dialect.range is None and dialect.skip_rows is None:
        return _whole_table(source, dialect, grid, form, exact)
    from paramrel_cli.io.tables.cropping import cropped, rows_cut_off

    chosen = cropped(grid, dialect, source.name, exact=exact)
    table = _whole_table(source, dialect, chosen, form, exact)
    return table if exact else replace(table, cut_off=rows_cut_off(grid, dialect))
