"""A header, and what a single row looks like: names, units of measurement, or data."""

import math
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

from paramrel_cli.io.tables.roles import roles_of, section_name
from paramrel_cli.io.values.cells import Grid
from paramrel_cli.io.values.number_cell import is_missing, is_overflow, plain_number
from paramrel_cli.measures import as_symbol, is_measure, is_time_unit, without_material

Row = list[str]
Rows = Callable[[int, int], list[Row]]

MOST_PREAMBLE = 1000
"""The rows that are searched for a header at a time."""
# The names that tell a header stand among its first cells.
_TELLING_CELLS = 200
_NUMBER_START = re.compile(r"(?:[<>≤≥]=? ?)?[-+−–]? ?[.,]?\d")
_UNITS_LABEL = re.compile(r"(?i)-|units?:?|ед\w*\.? ?(изм\w*\.?)?")


class Header(NamedTuple):
    names: list[str]
    """All empty where the table has no header."""
    row: int
    body: int
    """The first row below the header and its rows of units and limits."""
    stray: int | None = None
    """A row above the header that looks like data."""
    levels: Mapping[int, tuple[str, str]] = {}
    """By column, the upper and the lower label of a header of two rows."""
    labelled: Mapping[str, Row] = {}
    """A datalog's rows of limits and test numbers, by their kind."""
    rows_above: int = 0
    """How many of the header's rows stand above `row`."""
    settings: Mapping[str, Row] = {}
    """The rows that give each column's oven, load or lot, by their labels."""

    @property
    def top(self) -> int:
        return self.row - self.rows_above


def head_of(grid: Grid) -> Rows:
    """The rows from one index to another, each decoded once."""
    row = cache(grid.row)
    return lambda start, stop: [row(index) for index in range(max(start, 0), min(stop, len(grid)))]


def numberlike(cell: str) -> bool:
    return bool(_NUMBER_START.match(cell))


def is_plain_number(cell: str) -> bool:
    return not math.isnan(plain_number(cell))


def is_word(cell: str) -> bool:
    """Whether a cell is filled with something that no reading is spelt as."""
    return not (numberlike(cell) or is_missing(cell) or is_overflow(cell))


def shape(name: str) -> str:
    """What the names of one series share: 'DUT 7' and 'DUT 12' have one shape."""
    return re.sub(r"\d+", "0", name)


def cell_at(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


def bare(name: str) -> str:
    """A header without the mark of a comment before it, and on one line."""
    return " ".join(re.sub(r"^(?:#+|//|%) *(?=[^\W\d]{2})", "", name).split())


def roles_in(row: Row) -> set[str]:
    roles = [roles_of(bare(cell)) for cell in row[:_TELLING_CELLS] if not cell.endswith(":")]
    return {min(found, key=found.__getitem__) for found in roles if found}


def score(row: Row) -> int:
    """How many roles a row names; a wide table's times count as one."""
    named, cells = roles_in(row), row[:_TELLING_CELLS]
    if "unit" in named:
        sections = [name for cell in cells if (name := section_name(cell)) and name.sure]
        if times := [plain_number(name.time.split()[0]) for name in sections]:
            return len(named) + 1 + (len(times) > 1 and 0 in times)
    return 0 if any(map(numberlike, cells)) else len(named)


def _unbracketed(cell: str) -> str:
    return as_symbol(without_material(cell).strip("()[]"))


def is_units(row: Row, names: Row) -> bool:
    """Whether the row below the names gives their units of measurement."""
    if row and is_plain_number(row[-1]):
        return False
    given = [cell for cell in map(_unbracketed, row) if not is_missing(cell)]
    if not given or any(numberlike(cell) and "/" not in cell for cell in given):
        return False
    if any(map(is_overflow, given)) or row == names:
        return False
    if score(row) > 1:
        return _is_loggers_units(row, names)
    if len(row) > 1 and _UNITS_LABEL.fullmatch(row[0]):
        return True
    bracketed = sum(cell[:1] + cell[-1:] in ("()", "[]") for cell in row)
    known = max(bracketed, sum(map(is_measure, given)))
    # A unit may be called A or [red], and have no readings.
    return 3 * known > 2 * len(given) and (any(row[1:]) or len(names) == 1)


def _is_loggers_units(row: Row, names: Row) -> bool:
    """'NO.,Time,ms,V' under 'Number,Date&Time,ms,CH1': the roles again, and then units."""
    pairs = list(zip(row, names, strict=False))
    timed = any("time" in roles_of(cell) and "time" in roles_of(name) for cell, name in pairs)
    return timed and any(is_measure(_unbracketed(cell)) and cell != name for cell, name in pairs)


def with_units(names: Row, units: Row) -> Row:
    """Each name with its unit of measurement in brackets."""
    headers = []
    for column, name in enumerate(names):
        unit = _unbracketed(cell_at(units, column))
        idle = unit == name or _UNITS_LABEL.fullmatch(unit) or name.endswith(f"({unit})")
        # The h under '500 h' says nothing new.
        section = section_name(name) if is_time_unit(unit) else None
        idle = idle or bool(section and section.time.endswith(f" {unit}"))
        is_role = not is_measure(unit) and roles_of(unit)
        headers.append(
            name if not name or is_missing(unit) or idle or is_role else f"{name} ({unit})"
        )
    return headers


def is_rule(row: Row) -> bool:
    """A line of dashes under a header."""
    return any(row) and all(re.fullmatch(r":?[-–—=_+ ]*:?", cell) for cell in row)
