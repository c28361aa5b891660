"""The totals, limits and notes below a table's data."""

import math
import re
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from paramrel_cli.arrays import Ints
from paramrel_cli.errors import counted, listed, warn
from paramrel_cli.io.tables.heading.labelled import (
    DELTA_KINDS,
    LIMIT_KINDS,
    kind_of_row,
    label_of,
    may_be_total,
)
from paramrel_cli.io.tables.heading.rows import Row, cell_at, is_word, numberlike, shape
from paramrel_cli.io.tables.roles import is_total, roles_of
from paramrel_cli.io.values.cells import Grid
from paramrel_cli.io.values.number_cell import (
    is_missing,
    is_overflow,
    is_reading,
    plain_number,
    says_dead,
)
from paramrel_cli.io.values.number_fast import read_plain
from paramrel_cli.io.values.patterns import Pattern

_MOST_FOOTER = 30
_SUM, _SUM_OR_MEAN, _ANY = 1, 2, 8
"""How many of the figures in `_sums_up` a row may be."""
_CHECKED_FIGURES = Pattern(
    r"(?i)(?!.*\w ?[-+−±] ?(?:\d|min))"
    r"(?:grand ?|sub-?)?(?:tot|sum|mean|av|med|min|max|count|st|sd|sigma"
    r"|ит|вс|сум|ср|м|ско|кол)"
)
"""The totals that `_sums_up` can work out. A Cpk or a range is taken on trust."""
_NOTES = Pattern(r"(?i)(?:notes?|remarks?|comments?|примечани[ея])\b")
_OTHER_FIGURES = Pattern(r"(?i)n|qty|sample size|skew(?:ness)?|kurtosis|anzahl")
"""Below a total these are figures too. Elsewhere they may be the names of units."""


class _Last(NamedTuple):
    place: int
    cells: Row
    kind: str


def _sums_up(grid: Grid, rows: Ints, cells: list[str], kinds: int) -> bool:
    """Whether each number in `cells` is one of the first few `kinds` of figure for its column."""
    checked = 0
    for column, cell in list(enumerate(cells))[:20]:
        if math.isnan(value := plain_number(cell)):
            continue
        above = grid.column(rows, column)
        values = read_plain(above)[0]
        if np.isnan(values).all() or len(above) < 10_000:
            values = np.array([plain_number(text) for text in above.texts()])
        if len(values := values[np.isfinite(values)]) < 2:
            return False
        figures = [values.sum(), values.mean(), values.min(), values.max(), len(values)]
        figures += [np.median(values), values.std(), values.std(ddof=1)]
        decimals = len(re.split("[.,]", cell + ".")[1])
        if not np.isclose(figures[:kinds], value, rtol=1e-5, atol=0.51 * 10.0**-decimals).any():
            return False
        checked += 1
    return checked > 0


def _is_limits(cells: Row, first: Row) -> bool:
    numbered = any(map(str.isdigit, label_of(first)))
    is_limit = kind_of_row(cells) in (*LIMIT_KINDS, *DELTA_KINDS)
    return numbered and is_limit and not may_be_total(label_of(cells))


def _is_remark(cells: Row, column: int, first: Row, *, apart: bool) -> bool:
    """Whether a row has no reading, and its label in this column is unlike the data's there."""
    label, above = cells[column], cell_at(first, column)
    if is_reading(label) or any(map(is_reading, cells[column + 1 :])):
        return False
    is_numbered = any(map(str.isdigit, label)) and " " not in label.strip("0123456789.) ")
    if _NOTES.match(label):
        return True
    is_name = is_numbered and not re.match(r"\W|\d+[.)]", label)
    return not is_name and (apart or " " in label or not above or any(map(str.isdigit, above)))


def _footer_kind(cells: list[str], first: list[str], *, apart: bool) -> str:
    """What one of the last rows may be, beside the first row of data; '' if it is data too."""
    column, label = next(((i, cell) for i, cell in enumerate(cells) if cell), (0, ""))
    rest = [cell for cell in cells[column + 1 :] if not is_missing(cell)]
    if _is_limits(cells, first):
        return "limits"
    if kind_of_row(cells) == "measure" and rest:
        return "note"
    if is_total(label) and all(numberlike(cell) or is_total(cell) for cell in rest):
        return "total"
    if column and any(first[:column]) and all(map(numberlike, [label, *rest])):
        return "unlabelled"
    if is_total(cells[-1]) and all(numberlike(c) or not c for c in cells[:-1]) and len(first) > 1:
        return "total"
    if numberlike(label) and not re.match(r"\d+(?: [^\W\d]{4}|\)|\. [^\W\d]{4})", label):
        return ""
    if shape(label) in map(shape, first[column : column + 1]):
        return ""
    # 'Lot result,FAIL' below numbered units is a note, and 'red one,FAIL' below its like is none.
    may_be_unit = not label.endswith(":") and not any(map(str.isdigit, label_of(first)))
    if says_dead(label) or (may_be_unit and any(map(says_dead, rest))):
        return ""
    if rest and label[-1] != ":":
        return "note" if _is_remark(cells, column, first, apart=apart) else ""
    if is_missing(label) or is_overflow(label):
        return ""
    prose = r":|^[`*=_]{3}" if len(first) == 1 else r"[\s:]|^\W{3}|^(?i:end|eof)$"
    return "note" if apart or re.search(prose, label) else ""


def _word_among_numbered(cells: Row, first: Row) -> str:
    label = label_of(cells)
    if len(first) > 1 and _OTHER_FIGURES.fullmatch(label):
        return "word"
    numbered = any(map(str.isdigit, cell_at(first, cells.index(label)))) and len(first) > 1
    return "word" if numbered and is_word(label) and not any(map(str.isdigit, label)) else ""


def _under_notes_title(grid: Grid, rows: Ints) -> list[_Last]:
    """A title such as 'Notes' and all the rows below it, if none of them has a reading."""
    notes: list[_Last] = []
    for place in range(len(rows) - 1, max(0, len(rows) - _MOST_FOOTER - 1), -1):
        cells = grid.row(rows[place])
        if any(is_reading(cell) or says_dead(cell) for cell in cells[1:]):
            break
        notes.insert(0, _Last(place, cells, "note"))
        if _NOTES.match(label_of(cells)):
            return notes
    return []


def _last_rows(grid: Grid, rows: Ints) -> list[_Last]:
    """The rows at the end that do not look like data, from the top down."""
    first = grid.row(rows[0])
    footer = _under_notes_title(grid, rows)
    for place in range(len(rows) - len(footer) - 1, max(0, len(rows) - _MOST_FOOTER - 1), -1):
        cells = grid.row(rows[place])
        kind = _footer_kind(cells, first, apart=rows[place] - rows[place - 1] > 1)
        kind = kind or _word_among_numbered(cells, first)
        if not kind or (kind == "unlabelled" and any(last.kind != "note" for last in footer)):
            break
        footer.insert(0, _Last(place, cells, kind))
    # Below a total, a row such as N or Skewness is another figure. Above all totals it is a unit.
    above_totals = takewhile(lambda last: last.kind not in ("total", "limits"), footer)
    units = [index for index, last in enumerate(above_totals) if last.kind == "word"]
    return footer[max(units, default=-1) + 1 :]


def without_footer(grid: Grid, names: Row, rows: Ints, source: str) -> tuple[Ints, list[Row]]:
    """The rows of data, and the rows of limits below them."""
    if len(rows) < 2 or not (footer := _last_rows(grid, rows)):
        return rows, []
    end, width = footer[0].place, sum(map(bool, grid.row(rows[0])))
    above, doubtful = rows[:end], []
    time = next((i for i, name in enumerate(names) if roles_of(name).get("time", 2) < 2), None)
    for place, cells, kind in footer:
        is_data = False
        if kind == "unlabelled":
            is_data = not _sums_up(grid, above, cells, _SUM if time is not None else _SUM_OR_MEAN)
        elif kind in ("total", "limits") and time is not None and time < len(cells):
            # A unit called Max has readings at the times that other units have.
            is_data = cells[time] in grid.column(above[:10_000], time).texts()
            is_data = is_data and not _sums_up(grid, above, cells, _SUM)
        elif kind == "total" and sum(map(bool, cells)) >= width:
            checkable = _CHECKED_FIGURES.match(label_of(cells)) or numberlike(label_of(cells))
            if checkable and not _sums_up(grid, above, cells, _ANY):
                doubtful.append(rows[place])
        if is_data:
            end, doubtful = place + 1, []
    if doubtful:
        warn(
            f"{source}: {counted(len(doubtful), 'row')} left out as totals "
            f"({listed(map(grid.place, doubtful))}), though the figures do not add up; if it is a "
            "unit, rename it",
            kind="totals do not add up",
        )
    left_out = [row for row in footer if row.place >= end]
    _say_unknown(left_out, width, source)
    return rows[:end], _limits_among(left_out)


def _say_unknown(footer: list[_Last], width: int, source: str) -> None:
    """A full row of readings under a word that names no figure may be a unit after all."""
    full = (
        row.cells for row in footer if row.kind == "word" and sum(map(bool, row.cells)) >= width
    )
    unknown = [cells for cells in full if not kind_of_row(cells)]
    if labels := [word for word in map(label_of, unknown) if not _OTHER_FIGURES.fullmatch(word)]:
        warn(
            f"{source}: {listed(labels)} left out with the totals and limits above it; if it is a "
            "unit, move it above them",
            kind="row below totals",
        )


def _limits_among(footer: list[_Last]) -> list[Row]:
    """A bare 'Delta' is a limit right below other limits, and elsewhere a total."""
    return [
        row.cells
        for above, row in zip(footer[:1] + footer, footer, strict=False)
        if row.kind == "limits"
        or (above.kind == "limits" and kind_of_row(row.cells) in DELTA_KINDS)
    ]
