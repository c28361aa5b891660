"""Limits as a lab states them: in a table, on a sheet, or in the readings' own file."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import field, replace
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.document import Document
from paramrel_cli.io.kinds import DESCRIPTIONS
from paramrel_cli.io.lab.delta_words import PLUS_MINUS, Term, factor_in, terms_of
from paramrel_cli.io.options import Dialect
from paramrel_cli.io.read import read_any, sheet_tops
from paramrel_cli.io.source import Location, Source, read_source
from paramrel_cli.io.tables.columns import StatedLimit
from paramrel_cli.io.tables.datalog.own_limits import limit_columns
from paramrel_cli.io.tables.limit_names import (
    column_role,
    is_limits_header,
    is_limits_sheet,
    limit_role,
    may_be_limit,
    names_no_limit,
)
from paramrel_cli.io.tables.merges import row_with_merges
from paramrel_cli.io.tables.roles import roles_of
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.cells import Cells
from paramrel_cli.io.values.number_cell import is_missing, parse_numeral
from paramrel_cli.measures import as_symbol, is_measure, split_header
from paramrel_cli.records import record

GUARD_ROLES = ("guard_low", "guard_high")
CHANGE_WAYS = ("delta", "fall", "rise")
"""The roles of an allowed change. Each has another with '_pct', for a share of the start."""
_DELTA_EXAMPLES = "it as ±20 nA or ±100 %, +20 %, or 5 times initial"
_MOST_PREAMBLE = 50
_OTHER_NAMES = re.compile(r"(?i)(test[ _]?)?(name|txt)|test|symbol|наименование.*|обозначение.*")
_NO_LIMIT = re.compile(r"(?i)[-+−]?(inf(inity)?|∞)|no limit|не норм\w*\.?")
_UNKNOWN = re.compile(r"#.*|\?")
"""A look-up that failed, or a question mark, leaves no side open."""
_DITTO = re.compile(r"""(?i)["〃″]|''|-"-|-//-|то же|ditto""")
_CHANGE_IN_WORDS = re.compile(r"(?i)(?:drift|delta|shift|change)\D{0,12}[±≤<] ?[\d.]")
_STARTS_AS_NUMBER = re.compile(r"[-+−±≤≥<>=/ ]*[.,]?\d")
_RELATION = {"low": r"[≥>]=?", "high": r"[≤<]=?"}


class Amount(NamedTuple):
    value: float
    measure: str


@record
class StatedRow:
    """One parameter's limits as they are written, by role: 'low', 'delta_pct', 'guard_high'…"""

    parameter: str
    place: str
    amounts: dict[str, Amount] = field(default_factory=dict)
    from_guard: bool = False
    unread: Sequence[str] = ()
    """What may be further limits of the parameter, and was not understood."""
    measure_above: str = ""
    """The last unit of measurement above, where the row's own cell for one is empty."""


def _header(table: Table) -> tuple[int, list[str]]:
    """The last row of the header, and the columns' titles. 'Limits' may stand over 'Min, Max'."""
    grid = table.grid
    for index in range(min(len(grid), _MOST_PREAMBLE)):
        row = row_with_merges(grid, index)
        is_title = len(set(filter(None, row))) == 1 and len(table.names) > 1
        if is_title or not is_limits_header(row, surely_limits=True):
            continue
        below = row_with_merges(grid, index + 1) if index + 1 < len(grid) else []
        if {"low", "high"}.isdisjoint(map(limit_role, below)) or not is_limits_header(below):
            return index, row
        return index + 1, [_title(*pair) for pair in zip_longest(row, below, fillvalue="")]
    raise InputError(
        f"{table.source.name}: no column of limits among {listed(table.names, 8)}; "
        "a limits table has the columns parameter, low and high"
    )


def _title(upper: str, lower: str) -> str:
    """'Delta' over 'Min' is no low limit."""
    is_change = (column_role(upper) or "").startswith("delta") and lower != upper
    return f"{upper} {lower}".strip() if is_change else lower or upper


def _name_column(header: list[str], roles: dict[str, int]) -> int | None:
    free = [column for column in range(len(header)) if column not in roles.values()]
    named = [column for column in free if "parameter" in roles_of(header[column])]
    # 'Test name' is a better name than 'Test', which is often a number.
    others = sorted(
        (column for column in free if _OTHER_NAMES.fullmatch(header[column])),
        key=lambda column: header[column].casefold() == "test",
    )
    return next(iter(named + others + [column for column in free if column == 0]), None)


def _role_columns(header: list[str], source: str) -> dict[str, int]:
    if set(GUARD_ROLES) <= set(header):
        ours = {name: name for name in ("low", "high", *GUARD_ROLES)} | {"value_unit": "measure"}
        return {role: header.index(name) for name, role in ours.items() if name in header}
    roles: dict[str, int] = {}
    for column, name in enumerate(header):
        if (role := column_role(name)) is None:
            continue
        if role in roles:
            raise InputError(
                f"{source}: the columns {header[roles[role]]} and {name} could each be the limit "
                f"'{role}'; rename one"
            )
        roles[role] = column
    # Beside 'Delta min', 'Delta max' is the other side, and no limit for both.
    for kind in ("", "_pct"):
        if {f"fall{kind}", f"delta{kind}"} <= roles.keys() and f"rise{kind}" not in roles:
            roles[f"rise{kind}"] = roles.pop(f"delta{kind}")
    return roles


@lru_cache(maxsize=4096)
def _written(role: str, text: str) -> list[Term]:
    """The limits in one cell. '±20 nA or ±100 %' holds two, and so does ±5."""
    if _NO_LIMIT.fullmatch(text) or (is_missing(text) and not _UNKNOWN.fullmatch(text)):
        return []
    if (way := role.removesuffix("_pct")) in CHANGE_WAYS:
        terms = terms_of(text)
        return [t if way == "delta" or t.way == "times" else t._replace(way=way) for t in terms]
    if factor := factor_in(text):
        return [factor]
    if role in _RELATION and (both_ways := PLUS_MINUS.match(text.replace("−", "-"))):
        size = text[both_ways.end() :].strip()
        return [Term("low", f"-{size}"), Term("high", size)]
    return [Term(role, re.sub(f"^{_RELATION.get(role, '')} *", "", text))]


def _with_role(
    term: Term, value: float, measure: str, row_measure: str, *, under_per_cent: bool
) -> tuple[str, Amount]:
    """`measure` is the cell's own, or its column's."""
    if term.way == "times":
        return ("rise_pct" if value >= 1 else "fall_pct"), Amount(
            round(100 * abs(value - 1), 10), "%"
        )
    # Where the readings themselves are in per cent, '5 %' is five of those.
    is_share = measure == "%" and (under_per_cent or term.of_start or row_measure != "%")
    if term.way in CHANGE_WAYS and (is_share or (under_per_cent and not measure)):
        return f"{term.way}_pct", Amount(value, "%")
    return term.way, Amount(value, measure or row_measure)


def _read_column(
    table: Table, role: str, title: str, cells: list[tuple[StatedRow, str, str]]
) -> None:
    """Put a column's limits into their rows. A cell comes with its row and the row's unit."""
    found = [(row, term, text, unit) for row, text, unit in cells for term in _written(role, text)]

    def blame(index: int, cause: str) -> InputError:
        return InputError(f"{found[index][0].place}, column '{listed([title])}': {cause}")

    digits, suffixes = [], []
    for index, (_, term, text, _) in enumerate(found):
        numeral = parse_numeral(term.amount)
        if numeral is None or (numeral.suffix and not is_measure(numeral.suffix)):
            mend = "a number" if role in _RELATION else _DELTA_EXAMPLES
            raise blame(index, f"'{listed([text])}' is not a limit; write {mend}, or nothing")
        digits.append(term.amount.removesuffix(numeral.suffix).strip())
        suffixes.append(numeral.suffix)
    values = table.parse(Cells.of(digits), "", blame).values.tolist() if found else []
    tail = split_header(title)[1]
    # 'Delta min' is not in minutes.
    in_title = tail if is_measure(tail) and not title.casefold().endswith(("_min", " min")) else ""
    for index, (row, term, text, unit) in enumerate(found):
        measure, under_per_cent = suffixes[index] or in_title, role.endswith("_pct")
        meant, amount = _with_role(
            term, values[index], measure, unit, under_per_cent=under_per_cent
        )
        if term.way in CHANGE_WAYS and amount.value < 0:
            raise blame(index, f"'{listed([text])}' has two signs; write {_DELTA_EXAMPLES}")
        is_bare = term.of_start and not PLUS_MINUS.search(text)
        if meant == "delta_pct" and amount.value > 100 and is_bare:
            cause = f"'{listed([text])}' may limit the reading or its change"
            raise blame(index, f"{cause}; write {_DELTA_EXAMPLES}")
        if math.isfinite(amount.value) and row.amounts.setdefault(meant, amount) != amount:
            raise blame(index, f"'{listed([text])}' contradicts another limit of its row; keep one")


def _lines(table: Table, top: int, header: list[str]) -> Iterator[tuple[int, list[str]]]:
    """The rows below the header, without comments, subheadings and repeats of the header."""
    grid, above = table.grid, [""] * len(header)
    for index in range(top + 1, len(grid)):
        line = row_with_merges(grid, index)
        is_across = line != grid.row(index) and len(set(filter(None, line))) == 1
        if (
            is_across
            or not any(line)
            or line[0].startswith("#")
            or grid.row(index) == grid.row(top)
        ):
            continue
        cells = zip_longest(line, above, fillvalue="")
        above = [over if _DITTO.fullmatch(cell) else cell for cell, over in cells]
        yield index, above


def _measure_column(lines: list[list[str]], free: list[int]) -> int | None:
    """One that holds only units of measurement, whatever its title."""
    filled = ((column, [line[column] for line in lines if line[column]]) for column in free)
    return next(
        (column for column, cells in filled if cells and all(_as_units(cells) or [""])), None
    )


def _unread_columns(
    source: str, header: list[str], lines: list[list[str]], free: list[int]
) -> dict[int, str]:
    """Warns of the free columns that hold numbers. Returns those that may be limits, by title."""
    titles, suspect = [], {}
    for column in free:
        numbers = [line[column] for line in lines if _STARTS_AS_NUMBER.match(line[column])]
        remarks = [line[column] for line in lines if _CHANGE_IN_WORDS.search(line[column])]
        if remarks or (numbers and not names_no_limit(header[column])):
            titles.append(title := f"'{header[column]}'" if header[column] else str(column + 1))
            if remarks or not header[column] or any(map(may_be_limit, [title, *numbers])):
                suspect[column] = f"column {title}"
    if titles:
        warn(
            f"{source}: the numbers in column {listed(titles)} are not used; if they are limits, "
            "head them low, high, delta or delta_pct",
            kind="unused column of limits",
        )
    return suspect


def rows_of(table: Table) -> list[StatedRow]:
    """A limits table's rows. Its grid is read afresh: most of its cells may well be empty."""
    source, (top, header) = table.source.name, _header(table)
    roles = _role_columns(header, source)
    name_column, from_guard = _name_column(header, roles), "guard_low" in roles
    lines, places = [], []
    for index, line in _lines(table, top, header):
        if (name_column is None or not line[name_column]) and any(given := _as_units(line)):
            header = [f"{t} ({u})" if u else t for t, u in zip(header, given, strict=False)]
        else:
            lines.append(line[: len(header)])
            places.append(f"{source}, {table.grid.place(index)}")
    taken = {name_column, *roles.values()}
    free = [] if from_guard else [column for column in range(len(header)) if column not in taken]
    unit_column = roles.pop("measure") if "measure" in roles else _measure_column(lines, free)
    suspect = _unread_columns(source, header, lines, [one for one in free if one != unit_column])
    rows, units, last_unit = [], [], ""
    for line, place in zip(lines, places, strict=True):
        name = "" if name_column is None else line[name_column]
        unit = "" if unit_column is None else line[unit_column]
        unread = [title for column, title in suspect.items() if not is_missing(line[column])]
        rows.append(StatedRow(name, place, {}, from_guard, unread, "" if unit else last_unit))
        last_unit, tail = unit or last_unit, split_header(name)[1]
        units.append((tail if is_measure(tail) else "") if is_missing(unit) else as_symbol(unit))
    for role, column in roles.items():
        texts = [line[column] for line in lines]
        _read_column(table, role, header[column], list(zip(rows, texts, units, strict=True)))
    return [row for row in rows if row.amounts or row.unread or from_guard]


def _as_units(line: list[str]) -> list[str]:
    """The columns' units of measurement, if the row holds nothing else."""
    units = ["" if is_missing(cell) else cell.strip("()[]") for cell in line]
    return units if all(is_measure(unit) for unit in units if unit) else []


def _table_in(source: Source, sheet: str | None = None) -> Table:
    data = read_any(source, Dialect(sheet=sheet))
    if isinstance(data, Document):
        raise InputError(
            f"{source.name} is {DESCRIPTIONS.get(data.kind, 'a document')}; --limits takes a table "
            "with the columns parameter, low and high"
        )
    return data


def _limits_sheet(source: Source) -> str | None:
    sheets = [name for name, top in sheet_tops(source).items() if is_limits_sheet(name, top)]
    if len(sheets) > 1:
        raise InputError(
            f"{source.name} has limits on several sheets ({listed(sheets)}); name one, as in "
            f"--limits '{sheets[0]}'"
        )
    return sheets[0] if sheets else None


def _own_row(table: Table, stated: StatedLimit) -> StatedRow:
    sides = ("low", stated.low), ("high", stated.high)
    amounts = {role: Amount(value, stated.measure) for role, value in sides if math.isfinite(value)}
    row = StatedRow(stated.parameter, table.source.name, amounts)
    for role, text in stated.deltas:
        one = StatedRow(row.parameter, row.place)
        try:
            _read_column(table, role, stated.parameter, [(one, text, stated.measure)])
        except InputError:
            # A tester wrote this file, and its other limits are still of use.
            row = replace(row, unread=[*row.unread, f"the limit '{listed([text])}'"])
        if any(amounts.setdefault(kind, amount) != amount for kind, amount in one.amounts.items()):
            raise InputError(
                f"{row.place}: {stated.parameter} has different delta limits at different times; "
                "give --limits a table with the one that holds"
            )
    return row


def own_rows(table: Table) -> list[StatedRow]:
    """The limits in the readings' own file; none if it has none."""
    rows = [_own_row(table, stated) for stated in table.limits]
    # The sheet that the readings are on may look like one of limits itself.
    may_have_sheet = not rows or (len(sheet_tops(table.source)) > 1 and not limit_columns(table))
    if may_have_sheet and (sheet := _limits_sheet(table.source)):
        rows += rows_of(_table_in(table.source, sheet))
    return rows


def sheet_rows(table: Table, name: str) -> list[StatedRow] | None:
    """The limits on a sheet of the readings' workbook; None if it has no such sheet."""
    if name.casefold() not in map(str.casefold, sheet_tops(table.source)):
        return None
    return rows_of(_table_in(table.source, name))


def read_rows(location: Location) -> list[StatedRow]:
    """The limits in a table, a workbook, a datalog or an STDF file."""
    source = read_source(location)
    table = _table_in(source, _limits_sheet(source))
    is_datalog = table.limits and (table.candidates("value") or not limit_columns(table))
    return own_rows(table) if is_datalog else rows_of(table)
