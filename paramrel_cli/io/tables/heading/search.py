"""Finds a table's header below titles, comments and an instrument's preamble."""

from collections import Counter
from collections.abc import Callable
from itertools import islice, pairwise
from typing import NamedTuple

from paramrel_cli.io.tables.heading.rows import (
    Row,
    cell_at,
    is_plain_number,
    is_units,
    numberlike,
    roles_in,
    score,
    shape,
)
from paramrel_cli.io.tables.roles import roles_of
from paramrel_cli.io.values.number_cell import is_missing, is_overflow, plain_number, says_dead

_SAMPLED_ROWS = 30
"""The last rows of the body that show which columns are filled, and which with numbers."""
_NEAR_ROWS = 20
"""How far into the rows with numbers a header with times in it may stand."""
_STRAY_ROWS = 3
"""So many rows like data above a header with known names are no preamble."""


class Found(NamedTuple):
    row: int
    """The header's, or else the first of the data."""
    is_header: bool
    stray: int | None = None
    """A row above the header that looks like data."""


def _longest_run(rows: list[Row]) -> list[int]:
    """The largest block of rows that hold numbers: the table's body, or a part of it."""
    runs: list[list[int]] = [[]]
    for index, row in enumerate(rows):
        if any(map(numberlike, row)):
            runs[-1].append(index)
        elif runs[-1] and not all(map(is_missing, row[len(row) > 1 :])):
            runs.append([])
    return max(reversed(runs), key=lambda run: sum(sum(map(bool, rows[i])) for i in run))


def _is_wide_header(row: Row, below: Row) -> bool:
    """Whether a row with numbers in it, and with no name that we know, is a header."""
    if not below:
        return False
    pairs = list(zip(row, below, strict=False))[1:]
    if any(
        not (is_missing(cell) or is_overflow(cell) or is_plain_number(cell) or cell[0] in "<>≤≥")
        and not says_dead(cell)
        and is_plain_number(under)
        for cell, under in pairs
    ):
        return shape(row[0]) != shape(below[0])
    # Whole times from 0 over fractions: a wide table with no column of names.
    if row[0] == "0" and len(row) > 1 and all(cell.isdecimal() and len(cell) < 9 for cell in row):
        rising = all(int(a) < int(b) for a, b in pairwise(row))
        return rising and all(plain_number(cell) % 1 > 0 for cell in below)
    times = [plain_number(cell) for cell in row[1:] if numberlike(cell)]
    rising = len(times) > 1 and times[0] == 0 and len(set(times)) == len(times)
    if not rising or is_plain_number(row[0]):
        return False
    return shape(row[0]) != shape(below[0]) and plain_number(cell_at(below, 1)) != 0


class _Body:
    """What the rows of data are like, by which the rows above them are judged."""

    def __init__(self, rows: list[Row], filled: list[int], run: list[int]) -> None:
        self.rows, self.filled, self.run = rows, filled, run
        self.used, self.numeric = self._usual(bool), self._usual(numberlike)
        self.first = next((index for index in run if self.covers(rows[index])), run[0])

    def _usual(self, test: Callable[[str], bool]) -> list[int]:
        sample = [self.rows[index] for index in self.run[-_SAMPLED_ROWS:]]
        counts = Counter(i for row in sample for i, cell in enumerate(row) if test(cell))
        return sorted(column for column, count in counts.items() if 2 * count > len(sample))

    def covers(self, row: Row) -> bool:
        """Whether a row fills two thirds of the data's columns; the corner may be empty."""
        gaps = sum(not cell_at(row, column) for column in self.used)
        corner = len(self.used) > 2 and not cell_at(row, self.used[0])
        return gaps - corner <= (len(self.used) - 1) // 3

    def is_data(self, row: Row) -> bool:
        cells = [cell_at(row, column) for column in self.numeric]
        return self.covers(row) and all(numberlike(cell) or says_dead(cell) for cell in cells)

    def is_followed_by_data(self, index: int) -> bool:
        below = [self.rows[i] for i in self.filled if index < i <= index + 3]
        if len(below) > 1 and is_units(below[0], self.rows[index]):
            del below[0]
        return bool(below) and self.is_data(below[0])

    def worded_rows(self) -> list[int]:
        """The rows above the data that have words where it has numbers."""
        rows, telling = self.rows, self.numeric or self.used
        worded = [
            index
            for index in self.filled
            if index < self.first
            and (self.covers(rows[index]) or score(rows[index]) > 1)
            and not any(numberlike(cell_at(rows[index], column)) for column in self.numeric)
            and not all(is_missing(cell_at(rows[index], column)) for column in telling)
        ]
        return [i for i in worded if i - 1 not in worded or not is_units(rows[i], rows[i - 1])]

    def rows_of_times(self, worded: list[int]) -> list[int]:
        """The rows near the top that name the units' column, and have numbers beside it."""
        rows = self.rows
        near = [i for i in self.filled if i <= self.first + _NEAR_ROWS and i not in worded]
        wide = [i for i in near if self.covers(rows[i]) and score(rows[i])]
        wide = [i for i in wide if any(map(numberlike, rows[i]))]
        # Among rows of data, '50.3,no' is one more: a header names the units before its times.
        wide = [i for i in wide if i <= self.first or not numberlike(rows[i][0])]
        # 'DUT 1 …' over 'DUT 2 …' is a name that was split at its space.
        wide = [i for i in wide if all(r[0] != rows[i][0] or not r[0] for r in rows[i + 1 : i + 2])]
        # A unit called 'sample' must not outdo the header above it.
        if worded and score(rows[worded[-1]]) > 1 and self.is_followed_by_data(worded[-1]):
            wide = [index for index in wide if index <= self.first or not any(rows[index - 1])]
        return wide

    def best_candidate(self) -> tuple[int, int]:
        """The row that names most roles and how many; the first of the data if there is none."""
        worded = self.worded_rows()
        scores = {i: score(self.rows[i]) for i in sorted(worded + self.rows_of_times(worded))}
        if not scores:
            return self.first, 0
        top = max(scores.values())
        best = [index for index, roles in scores.items() if roles == top]
        return next(filter(self.is_followed_by_data, best), best[-1]), top

    def is_merged_over_times(self, index: int) -> bool:
        """'Time' in a merged cell, over the times themselves."""
        row, first = self.rows[index], self.rows[self.first]
        has_gaps = not all(cell_at(row, column) for column in self.used)
        return index == self.first - 1 and not first[0] and bool(row[0]) and has_gaps

    def header(self) -> Found:
        rows, first = self.rows, self.first
        found, roles = self.best_candidate()
        if self.is_merged_over_times(found):
            return Found(first, True)
        below = next((rows[index] for index in self.filled if index > first), [])
        in_doubt = roles < 2 and (found == first or len(self.used) > 2)
        if in_doubt and _is_wide_header(rows[first], below):
            found = found if roles else first
        elif found == first and not roles:
            named_above = first > 0 and score(rows[first - 1]) and not rows[first][0]
            if not named_above:
                return Found(self.run[0] if len(self.used) < 2 else first, False)
        above = [i for i in self.filled if i < found and self.numeric and self.is_data(rows[i])]
        return Found(found, True, above[0] if len(above) >= (_STRAY_ROWS if roles else 1) else None)


def _is_scan_header(rows: list[Row], index: int) -> bool:
    """Whether a row names a time and channels, as 'Scan,Time,101 (OHM)' does, over their data."""
    row = rows[index]
    if "time" not in roles_in(row) or sum(map(bool, row)) < 2:
        return False
    time = next(
        column for column, cell in enumerate(row) if "time" in roles_of(cell.lstrip("#/% "))
    )
    below = [r for r in rows[index + 1 : index + 4] if any(r) and not is_units(r, row)][:2]
    named = [column for column, cell in enumerate(row) if cell]
    return len(below) == 2 and all(
        numberlike(cell_at(data, time))
        and not any(data[len(row) :])
        and 2 * sum(numberlike(cell_at(data, column)) for column in named) > len(named)
        for data in below
    )


def _names_units(row: Row) -> bool:
    """Whether a row is a header of readings for sure, and not that of a list of channels."""
    return any(roles_of(cell).get("unit", 2) < 2 for cell in row)


def _found_by_body(rows: list[Row], filled: list[int]) -> Found:
    if run := _longest_run(rows):
        return _Body(rows, filled, run).header()
    return Found(max(filled[:_NEAR_ROWS], key=lambda i: score(rows[i]), default=0), True)


def search(rows: list[Row]) -> Found:
    filled = [index for index, row in enumerate(rows) if any(row)]
    found = _found_by_body(rows, filled)
    header = rows[found.row] if found.is_header and rows else []
    if _names_units(header) or ("time" in roles_in(header) and _is_scan_header(rows, found.row)):
        return found
    worded = (i for i in filled if not all(numberlike(cell) or not cell for cell in rows[i][:3]))
    scans = (index for index in islice(worded, 10 * _NEAR_ROWS) if _is_scan_header(rows, index))
    return next((Found(index, True) for index in scans), found)
