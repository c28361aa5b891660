"""Which columns of a table say what, and which are left out."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from paramrel_cli.errors import listed, warn
from paramrel_cli.io.options import Layout
from paramrel_cli.io.tables.bookkeeping import (
    is_condition,
    is_test_time,
    names_whole_numbers,
    part_of_second,
)
from paramrel_cli.io.tables.heading.rows import numberlike
from paramrel_cli.io.tables.roles import is_period, key_of, roles_of
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.number_cell import plain_number
from paramrel_cli.io.values.patterns import Pattern
from paramrel_cli.names import matching

_DATE_OR_CODE = Pattern(r"\d[:/]\d|\.\d+\.")
_NUMERIC_SHARE = 0.1
"""A column of which this much starts with a number may be a parameter with bad cells."""
MOST_LEVELS = 8
"""Of a stress in one test. A column with more was measured, and not set."""
MOST_SECTIONS = 50
"""Levels that recur, and are more than this, are an instrument's sweep."""
_END_COLUMNS = 20
"""Times and stresses stand within so many columns of either end of a table's parameters."""


class Plan(NamedTuple):
    """Which columns say what."""

    layout: str
    unit: str | None
    time: str | None
    values: dict[str, list[str]]
    """For each parameter that the headers name ('' if they name none), its columns."""
    times: dict[str, float] | None = None
    """In a wide table, each column's time."""
    time_unit: str = ""
    parameter: str | None = None
    unit_of: dict[str, str] | None = None
    """In a transposed table, each column's unit."""
    time_of: dict[str, str] | None = None
    """In a transposed table, each column's column of times."""


def asked_for(table: Table, layout: Layout) -> set[str]:
    """The columns that --parameter names, whatever else they might be taken for."""
    if not layout.parameter:
        return set()
    column_of = {parameter: name for name, parameter in table.parameter_of.items()}
    names = list(column_of)
    wanted = (table.parameter_meant(name, column_of) for name in layout.parameter)
    found = ([name] if name in column_of else matching(name, names) for name in wanted)
    return {column_of[name] for matches in found for name in matches}


def bookkeeping_among(table: Table, names: Sequence[str]) -> set[str]:
    """Second clocks, counters, bins, positions and the room's conditions."""
    keys, sure = set(map(key_of, table.headers)), set(table.parameters)

    def is_bookkeeping(name: str) -> bool:
        header = table.header_of[name]
        roles = roles_of(header)
        if (len(name) > 1 and "time" in roles) or is_test_time(header) or is_condition(header):
            return True
        # pandas writes the numbers of its rows first, under no header.
        if name == table.names[0] and header in ("", "Unnamed: 0") and any(table.headers):
            return table.counts_rows(name)
        named = "unit" in roles or names_whole_numbers(header, keys)
        return bool(part_of_second(header)) or (named and table.may_name(name))

    return {name for name in names if name not in sure and is_bookkeeping(name)}


def may_be_set(table: Table, names: list[str]) -> list[str]:
    """Those of these columns that a glance does not show to be measured: few levels, or rising."""

    def may_be(name: str) -> bool:
        texts = table.sample(name)
        if len(set(texts)) <= min(MOST_SECTIONS, max(MOST_LEVELS, len(texts) / 2)):
            return True
        numbers = map(plain_number, texts)
        return is_period(table.header_of[name]) or all(a <= b for a, b in pairwise(numbers))

    sure = set(table.parameters)
    others = [name for name in names if name not in sure]
    return list(filter(may_be, dict.fromkeys(others[:_END_COLUMNS] + others[-_END_COLUMNS:])))


def say_unreadable(table: Table, names: Sequence[str]) -> None:
    """Name those of these columns, which are not numeric, that may be parameters all the same."""

    def has_readings(name: str) -> bool:
        texts = table.sample(name)
        # Dates, times of day and codes such as 12-A start with a number too.
        starts = [text for text in texts if numberlike(text) and not _DATE_OR_CODE.search(text)]
        fractions = [t for t in starts if set(t.split()[0]) & set(".,<>")]
        return len(fractions) >= max(1, _NUMERIC_SHARE * len(texts))

    candidates = [name for name in names if roles_of(name).keys() <= {"value", "nominal"}]
    sure = set(table.parameters)
    if doubtful := [n for n in candidates if has_readings(n) or (n in sure and table.sample(n))]:
        warn(
            f"{table.source.name}: {listed(doubtful)} left out, as most cells there are no numbers "
            "that can be read; ask for it with --parameter to see the first such cell",
            kind="unreadable column",
        )
