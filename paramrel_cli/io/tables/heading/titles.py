"""Titles such as 'Lot B', '500 h' or '85 °C' over blocks of rows, as a column of the table."""

import re

import numpy as np

from paramrel_cli.arrays import Ints
from paramrel_cli.io.tables.bookkeeping import temperature_in
from paramrel_cli.io.tables.heading.labelled import label_of
from paramrel_cli.io.tables.heading.rows import Row, is_plain_number, roles_in
from paramrel_cli.io.tables.roles import is_wide, roles_of, section_name
from paramrel_cli.io.values.cells import Cells, Grid
from paramrel_cli.io.values.patterns import Pattern

_TITLE_ROWS = 2
"""How far above the header the first block's title may stand."""
_SECTION_WORD = Pattern(
    r"(?i)read[ -]?(?:out|point)|(?:stress|test)(?: time)?|duration|hours|ht(?:ol|rb|gb|sl?)"
    r"|наработка"
)


def is_title(row: Row) -> bool:
    return sum(map(bool, row)) == 1 and not is_plain_number(label_of(row))


def meaning_of(title: Row) -> tuple[str, str] | None:
    """('lot', 'B') for 'Lot B', ('time', '500 h') for 'After 500 h'; None for other rows."""
    if not is_title(title):
        return None
    label = label_of(title).removesuffix(":")
    section = section_name(label)
    is_time = section and (not section.parameter or _SECTION_WORD.fullmatch(section.parameter))
    if section and is_time and (section.sure or section.time == "0"):
        return "time", section.time
    word, name = [*re.split(r"[\s:=#№]+", label, maxsplit=1), ""][:2]
    roles = roles_of(word).keys() & {"lot", "group"}
    return (min(roles), name) if roles and name else None


def _meaning_or_oven(title: Row) -> tuple[str, str] | None:
    oven = temperature_in(label_of(title)) if is_title(title) else ""
    return meaning_of(title) or (("celsius", oven) if oven else None)


def titles_as_column(grid: Grid, names: Row, top: int, rows: Ints) -> tuple[Ints, dict[str, Cells]]:
    """The rows without such titles, and the column by its role; none unless every block has one."""
    first = [*rows[:1], *range(top - 1, max(-1, top - _TITLE_ROWS - 1), -1)]
    opening = next(
        ((row, found) for row in first if (found := _meaning_or_oven(grid.row(row)))), None
    )
    if opening is None or (role := opening[1][0]) in roles_in(names) or role in names:
        return rows, {}
    if role == "time" and is_wide(names):
        return rows, {}
    titles = dict([opening])
    # A title has no cell after its own, which spares a look at the other rows.
    column = grid.row(opening[0]).index(label_of(grid.row(opening[0])))
    for row in rows[grid.column(rows, column + 1).sizes == 0].tolist():
        if (found := _meaning_or_oven(grid.row(row))) and found[0] == role:
            titles[row] = found
    data = rows[~np.isin(rows, list(titles))]
    if len(titles) < 2 or not len(data):
        return rows, {}
    block = np.searchsorted(list(titles), data) - 1
    return data, {role: Cells.of(text for _, text in titles.values()).take(block)}
