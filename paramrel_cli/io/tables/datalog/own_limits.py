"""What a datalog says of its tests: which columns they are, their numbers and their limits."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from paramrel_cli.errors import InputError
from paramrel_cli.io.tables.columns import Deltas, StatedLimit
from paramrel_cli.io.tables.heading.labelled import DELTA_KINDS, LIMIT_KINDS
from paramrel_cli.io.tables.heading.rows import Row, cell_at, numberlike
from paramrel_cli.io.tables.limit_names import limit_role
from paramrel_cli.io.tables.roles import SectionName, roles_of, section_name
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.cells import Cells
from paramrel_cli.io.values.dates import is_date
from paramrel_cli.io.values.number_cell import is_missing, split_bound
from paramrel_cli.io.values.patterns import Pattern
from paramrel_cli.measures import as_symbol
from paramrel_cli.notices import silenced

_MOST_OTHER_NUMBERS = 3
"""Columns of a table of limits, such as a test's number and its typical value."""
_FROM_TO = Pattern(r"(.*?\d[^\d]*?)\s*(?:\.\.\.?|…|~|÷|–|\bto\b|(?<![eE])-)\s*([-+−]?[\d.,].*)")


def _both_sides(text: str) -> tuple[str, str]:
    """The low and the high limit in one cell: 2..4, 2 to 4, ±5, <=4."""
    if text.startswith("±"):
        return f"-{text[1:].strip()}", text[1:].strip()
    if side := split_bound(text)[0]:
        return ("", text) if side < 0 else (text, "")
    match = _FROM_TO.fullmatch(text)
    return (match[1], match[2]) if match else ("", "")


def _stated(
    table: Table, parameter: str, low: str, high: str, measure: str, deltas: Deltas = ()
) -> list[StatedLimit]:
    """Nothing without limits. Sides that are no plain numbers go with the deltas, as written."""
    texts = ["" if is_missing(text) else split_bound(text)[1] for text in (low, high)]
    try:
        with silenced():
            read = table.parse(Cells.of(texts), measure, lambda _, cause: InputError(cause))
    except InputError:
        written = tuple(side for side in (("low", low), ("high", high)) if side[1])
        return [StatedLimit(parameter or "value", -math.inf, math.inf, measure, written + deltas)]
    least, most = read.values.tolist()
    if math.isnan(least) and math.isnan(most) and not deltas:
        return []
    sides = -math.inf if math.isnan(least) else least, math.inf if math.isnan(most) else most
    return [StatedLimit(parameter or "value", *sides, read.measure, deltas)]


def _sections(table: Table, tests: list[str]) -> dict[str, SectionName]:
    """The columns of a wide table. None in a datalog, where a test may be called 'Delay 10 s'."""
    named = {
        name: SectionName("", header, "", True) if is_date(header) else section_name(header)
        for name, header in table.header_of.items()
    }
    timed = {
        found.parameter for found in named.values() if found and (found.sure or found.time == "0")
    }
    sections = {name: found for name, found in named.items() if found and found.parameter in timed}
    is_wide = len(sections) > len(timed) and 2 * len(sections.keys() & tests) > len(tests)
    return sections if is_wide else {}


def _sides_under(name: str, cells: Mapping[str, Mapping[str, str]]) -> tuple[str, str]:
    low, high = _both_sides(cells["limits"][name])
    return cells["low"][name] or low, cells["high"][name] or high


def _numbered_names(parameters: list[str]) -> dict[str, str]:
    """'2 IDSS' by its number and by its name, where every test is headed so."""
    parts = [parameter.partition(" ") for parameter in parameters]
    if not all(number.isdecimal() and name for number, _, name in parts):
        return {}
    counts = Counter(alias for part in parts for alias in part[::2])
    return {alias: "".join(part) for part in parts for alias in part[::2] if counts[alias] == 1}


def with_labelled_rows(table: Table, rows: Mapping[str, Row], places: Mapping[int, str]) -> Table:
    """`places` gives each column's name by its place in those rows."""
    cells = {
        kind: {name: cell_at(rows.get(kind, []), place) for place, name in places.items()}
        for kind in (*LIMIT_KINDS, *DELTA_KINDS, "number")
    }
    tests = [
        name
        for name in table.names
        if any(numberlike(split_bound(given[name].lstrip("±"))[1]) for given in cells.values())
    ]
    sections = _sections(table, tests)
    # Bare numbers that do not start at 0, each with other limits, are the tests' numbers.
    numbered = all(name.time.isdecimal() and int(name.time) for name in sections.values())
    if numbered and len({(cells["low"][name], cells["high"][name]) for name in sections}) > 1:
        sections = {}
    values = {name for name in tests if roles_of(table.header_of[name]).get("value", 2) < 2}
    columns_of: dict[tuple[str, str], list[str]] = {}
    for name in tests:
        parameter, measure = "" if name in values else table.parameter_of[name], table.measure(name)
        if name in sections:
            parameter, measure = sections[name].parameter, sections[name].measure
        columns_of.setdefault((parameter, measure), []).append(name)
    limits: list[StatedLimit] = []
    for (parameter, measure), columns in columns_of.items():
        # A wide table may give its limits under one section, and the allowed change under another.
        written = dict.fromkeys((kind, cells[kind][n]) for kind in DELTA_KINDS for n in columns)
        deltas = tuple((kind, text) for kind, text in written if not is_missing(text))
        sides = [_sides_under(name, cells) for name in columns]
        for low, high in [pair for pair in sides if any(pair)] or sides[:1]:
            limits += _stated(table, parameter, low, high, measure, deltas)
    parameters = [] if sections or values else tests
    aliases = {cells["number"][name]: table.parameter_of[name] for name in parameters}
    aliases.pop("", None)
    aliases = _numbered_names([table.parameter_of[name] for name in parameters]) | aliases
    return replace(
        table, limits=tuple(dict.fromkeys(limits)), aliases=aliases, parameters=tuple(parameters)
    )


def limit_columns(table: Table) -> dict[str, str]:
    """By side, the columns that give each row's limits beside its parameter's name."""
    roles = {limit_role(header): name for name, header in table.header_of.items()}
    sides: dict[str, str] = {side: roles[side] for side in ("low", "high") if side in roles}
    return sides if sides and table.candidates("parameter") else {}


def with_limit_columns(table: Table) -> Table:
    """A datalog with a row per test and part repeats each test's limits in every row."""
    if not (sides := limit_columns(table)) or len(table.candidates("parameter")) > 1:
        return table
    roles = {limit_role(header) or "": name for name, header in table.header_of.items()}
    changes = {kind: roles[kind] for kind in DELTA_KINDS if kind in roles}
    others = [name for name in table.names if name not in sides.values()]
    # A table of limits alone has no readings, and few other numbers.
    if changes and not table.candidates("value"):
        return table
    if not table.candidates("unit") and sum(map(table.is_numeric, others)) <= _MOST_OTHER_NUMBERS:
        return table
    (name,) = table.candidates("parameter")
    columns = [name, sides.get("low"), sides.get("high"), *table.candidates("measure")[:1], None]
    limits: list[StatedLimit] = []
    for row in table.labels_together([name, *sides.values(), *changes.values()]).tolist():
        parameter, low, high, measure = (
            table.columns[column].text(row) if column else "" for column in columns[:4]
        )
        written = ((kind, table.columns[column].text(row)) for kind, column in changes.items())
        deltas = tuple((kind, text) for kind, text in written if not is_missing(text))
        limits += _stated(table, parameter, low, high, as_symbol(measure), deltas)
    return replace(table, limits=tuple(dict.fromkeys(limits)))
