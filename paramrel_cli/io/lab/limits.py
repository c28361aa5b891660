"""Limits as a lab states them: in a table, on a sheet, or in the readings' own file."""

import math
import re
from dataclasses import field
from typing import NamedTuple

from paramrel_cli.errors import InputError, listed
from paramrel_cli.io.document import Document
from paramrel_cli.io.kinds import DESCRIPTIONS
from paramrel_cli.io.options import Dialect
from paramrel_cli.io.read import read_any, sheet_tops
from paramrel_cli.io.source import Location, Source, read_source
from paramrel_cli.io.tables.columns import StatedLimit
from paramrel_cli.io.tables.limit_names import is_limits_header, is_limits_sheet, limit_role
from paramrel_cli.io.tables.roles import roles_of
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.cells import Cells
from paramrel_cli.io.values.number_cell import is_missing, parse_numeral
from paramrel_cli.measures import is_measure, split_header
from paramrel_cli.records import record

GUARD_ROLES = ("guard_low", "guard_high")
_MOST_PREAMBLE = 50
_OTHER_NAMES = re.compile(r"(?i)(test[ _]?)?(name|txt)|test|symbol|наименование.*|обозначение.*")
_NO_LIMIT = re.compile(r"(?i)[-+−]?(inf(inity)?|∞)|no limit|не норм\w*\.?")
_EITHER = re.compile(r"(?i)\s+(?:or|или)\s+")
_PLUS_MINUS = re.compile(r"±|\+/?[-−]")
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


def _header_row(table: Table) -> int:
    grid = table.grid
    for index in range(min(len(grid), _MOST_PREAMBLE)):
        if is_limits_header(row := grid.row(index)) and (any(row[1:]) or len(table.names) == 1):
            return index
    raise InputError(
        f"{table.source.name}: no column of limits among {listed(table.names, 8)}; "
        "a limits table has the columns parameter, low and high"
    )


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
        if (role := limit_role(name)) is None:
            continue
        if role in roles:
            raise InputError(
                f"{source}: the columns {header[roles[role]]} and {name} could each be the limit "
                f"'{role}'; rename one"
            )
        roles[role] = column
    return roles


def _written(role: str, text: str) -> list[tuple[str, str]]:
    """The limits in one cell, each with its role. '±20 nA or ±100 %' holds two, and so does ±5."""
    if is_missing(text) or _NO_LIMIT.fullmatch(text):
        return []
    if role.startswith("delta"):
        return [(role, _PLUS_MINUS.sub("", part).lstrip("≤<= ")) for part in _EITHER.split(text)]
    if role in _RELATION and (both_ways := _PLUS_MINUS.match(text)):
        size = text[both_ways.end() :].strip()
        return [("low", f"-{size}"), ("high", size)]
    return [(role, re.sub(f"^{_RELATION.get(role, '')} *", "", text))]


def _read_column(
    table: Table, role: str, title: str, cells: list[tuple[StatedRow, str, str]]
) -> None:
    """Put a column's limits into their rows. A cell comes with its row and the row's unit."""
    found = [(row, *one, unit) for row, text, unit in cells for one in _written(role, text)]

    def blame(index: int, cause: str) -> InputError:
        return InputError(f"{found[index][0].place}, column '{listed([title])}': {cause}")

    digits, suffixes = [], []
    for index, (_, _, text, _) in enumerate(found):
        numeral = parse_numeral(text)
        if numeral is None or (numeral.suffix and not is_measure(numeral.suffix)):
            raise blame(index, f"'{listed([text])}' is not a limit; write a number, or nothing")
        digits.append(text.removesuffix(numeral.suffix).strip())
        suffixes.append(numeral.suffix)
    values = table.parse(Cells.of(digits), "", blame).values.tolist() if found else []
    tail = split_header(title)[1]
    in_title = tail if is_measure(tail) and role != "delta_pct" else ""
    for index, (row, meant, _, unit) in enumerate(found):
        if meant == "delta" and (suffixes[index] or in_title) == "%" != unit:
            meant = "delta_pct"
        if meant.startswith("delta") and values[index] < 0:
            raise blame(index, "an allowed change holds both ways; write it without the minus")
        if math.isfinite(values[index]):
            row.amounts.setdefault(
                meant, Amount(values[index], suffixes[index] or in_title or unit)
            )


def rows_of(table: Table) -> list[StatedRow]:
    """A limits table's rows. Its grid is read afresh: most of its cells may well be empty."""
    grid, source, top = table.grid, table.source.name, _header_row(table)
    header = grid.row(top)
    roles = _role_columns(header, source)
    name_column, unit_column = _name_column(header, roles), roles.pop("measure", None)
    rows, lines, units = [], [], []
    for index in range(top + 1, len(grid)):
        line = grid.row(index)
        line += [""] * (len(header) - len(line))
        if not any(line[column] for column in roles.values()) or line[0].startswith("#"):
            continue
        name = "" if name_column is None else line[name_column]
        if line == grid.row(top):
            continue
        if not name and any(given := _as_units(line)):
            header = [
                f"{title} ({u})" if u else title for title, u in zip(header, given, strict=False)
            ]
            continue
        tail = split_header(name)[1]
        unit = "" if unit_column is None or is_missing(line[unit_column]) else line[unit_column]
        rows.append(StatedRow(name, f"{source}, {grid.place(index)}", {}, "guard_low" in roles))
        lines.append(line)
        units.append(unit or (tail if is_measure(tail) else ""))
    for role, column in roles.items():
        texts = [line[column] for line in lines]
        _read_column(table, role, header[column], list(zip(rows, texts, units, strict=True)))
    return rows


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
        _read_column(table, role, stated.parameter, [(one, text, stated.measure)])
        if any(amounts.setdefault(kind, amount) != amount for kind, amount in one.amounts.items()):
            raise InputError(
                f"{row.place}: {stated.parameter} has different delta limits at different times; "
                "give --limits a table with the one that holds"
            )
    return row


def own_rows(table: Table) -> list[StatedRow]:
    """The limits in the readings' own file; none if it has none."""
    if not table.limits and (sheet := _limits_sheet(table.source)):
        return rows_of(_table_in(table.source, sheet))
    return [_own_row(table, stated) for stated in table.limits]


def sheet_rows(table: Table, name: str) -> list[StatedRow] | None:
    """The limits on a sheet of the readings' workbook; None if it has no such sheet."""
    if name.casefold() not in map(str.casefold, sheet_tops(table.source)):
        return None
    return rows_of(_table_in(table.source, name))


def read_rows(location: Location) -> list[StatedRow]:
    """The limits in a table, a workbook, a datalog or an STDF file."""
    source = read_source(location)
    table = _table_in(source, _limits_sheet(source))
    return own_rows(table) if table.limits else rows_of(table)
