"""The conditions of use as text and in tables: --use-temp, --profile, and a result's columns."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from paramrel_cli.arrays import Floats, Labels
from paramrel_cli.degradation.stress.profile import ABSOLUTE_ZERO, Conditions, Part
from paramrel_cli.errors import InputError, listed
from paramrel_cli.io.tables.roles import roles_of
from paramrel_cli.io.tables.table import Table
from paramrel_cli.measures import hours_in, split_header
from paramrel_cli.norms import parse_number, split_measure

_USE, _USE_TEMP = "use_", "use_temp"
# Shares may miss their total by this much of it, as three times 33.3 % does.
_ROUNDING = 0.0015
_SHARE_HEADERS = ("share", "fraction", "percent", "pct", "%", "доля")
_TOTALS = ("total", "sum", "итог", "всего")
_EXAMPLE = "105:10%,70:60%,25:30%"


def _check_total(shares: Sequence[float], what: str, totals: Sequence[int]) -> None:
    """`totals` are those that the shares may have: 1, or 100 for per cent."""
    total = math.fsum(shares)
    if not any(abs(total / whole - 1) <= _ROUNDING for whole in totals):
        in_percent = total * 100 if 1 in totals and total < 10 else total
        raise InputError(
            f"{what}: the shares add up to {in_percent:.6g} %, not 100 %; correct them, and give "
            "the time switched off a part too"
        )


def _check_parts(parts: Sequence[Part], what: str) -> None:
    if any(part.share < 0 for part in parts) or not any(part.share for part in parts):
        raise InputError(f"{what}: no part's time can be negative, and some must be above 0")
    least = ABSOLUTE_ZERO + 1
    if any(part.celsius is not None and part.celsius < least for part in parts):
        raise InputError(f"{what}: give a number of {least:g} or more, in °C")


def _celsius(text: str, what: str) -> float:
    return parse_number(text.strip().removesuffix("C").removesuffix("°"), what)


def parse_temperatures(text: str) -> list[Part]:
    """One temperature, or C:SHARE,C:SHARE,… with the shares as 10%, 0.1 or a time such as 876h."""
    what = f"--use-temp {listed([text])}"
    if ":" not in text and text.count(",") < 2:
        parts = [Part(1.0, _celsius(text, what))]
        _check_parts(parts, what)
        return parts
    pairs = [item.split(":") for item in text.split(",")]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{what}: a profile is C:SHARE,C:SHARE, as in {_EXAMPLE}")
    numerals, measures = zip(*(split_measure(share) for _, share in pairs), strict=True)
    shares = [parse_number(numeral, what) for numeral in numerals]
    if set(measures) in ({""}, {"%"}):
        _check_total(shares, what, [100] if measures[0] else [1, 100])
    elif all(spans := [hours_in(measure) or 0.0 for measure in measures]):
        shares = [count * hours for count, hours in zip(shares, spans, strict=True)]
    else:
        raise InputError(f"{what}: write all shares alike: as 10%, as 0.1, or as times like 876h")
    parts = [Part(share, _celsius(c, what)) for (c, _), share in zip(pairs, shares, strict=True)]
    _check_parts(parts, what)
    return parts


def _shares_in(table: Table) -> tuple[Floats, list[str]]:
    """A profile's shares, in any proportion, and the columns that tell them."""
    name = table.source.name
    stems = {column: split_header(column)[0].casefold() for column in table.names}
    of_shares = [column for column, stem in stems.items() if stem in _SHARE_HEADERS]
    columns = list(dict.fromkeys([*of_shares, *table.candidates("time")]))
    if not columns:
        raise InputError(
            f"{name}: no column 'share' or 'hours' among {listed(table.names, 8)}; add one"
        )
    given = [
        table.complete(c, table.parse(table.columns[c], "%", table.blame(c)).values)
        if c in of_shares
        else table.times(c)
        for c in columns
    ]
    if of_shares:
        _check_total(given[0].tolist(), name, [1, 100])
    for column, other in zip(columns[1:], given[1:], strict=True):
        if not np.allclose(
            other, given[0] * other.sum() / given[0].sum(), atol=0.006 * other.sum()
        ):
            raise InputError(f"{name}: '{columns[0]}' and '{column}' disagree; keep one")
    return given[0], columns


def _check_no_part_lost(table: Table) -> None:
    """A last row called Min or Max is read as a figure below the table, though it is a part."""
    width = sum(map(bool, table.grid.row(table.rows[0])))
    for row in range(int(table.rows[-1]) + 1, len(table.grid)):
        cells = [cell for cell in table.grid.row(row) if cell]
        if len(cells) >= width and not cells[0].casefold().startswith(_TOTALS):
            raise InputError(
                f"{table.source.name}, {table.grid.place(row)}: '{listed(cells[:1])}' reads as a "
                "figure below the table; rename the part, or remove the row"
            )


def profile_of(table: Table) -> list[Part]:
    """A row per part: `share` or `hours`, `celsius`, and a column of numbers per other stress."""
    _check_no_part_lost(table)
    shares, taken = _shares_in(table)
    celsius: Sequence[float | None] = [None] * len(shares)
    if heat := table.find("celsius"):
        is_written = table.columns[heat].sizes > 0
        celsius = table.complete(heat, np.where(is_written, table.celsius(heat), np.nan)).tolist()
    taken += [column for column in table.names if "unit" in roles_of(column)]  # The parts' numbers.
    others = [c for c in table.names if c not in (*taken, heat) and table.is_numeric(c)]
    if not (heat or others):
        raise InputError(f"{table.source.name}: no column 'celsius', or of another stress; add one")
    levels = {column: table.numbers(column, missing=False).tolist() for column in others}
    parts = [
        Part(share, celsius[row], {column: levels[column][row] for column in others})
        for row, share in enumerate(shares.tolist())
    ]
    _check_parts(parts, table.source.name)
    return parts


def conditions_columns(conditions: Conditions, rows: int) -> dict[str, Any]:
    """`use_temp` and `use_COLUMN`: a number or, where a profile varies it, LEVEL:SHARE,…"""
    parts = conditions.parts
    levels: dict[str, list[Any]] = {}
    if conditions.has_temperature:
        levels[_USE_TEMP] = [part.celsius for part in parts]
    levels |= {_USE + name: [part.stresses[name] for part in parts] for name in parts[0].stresses}

    def column(own: list[float]) -> Floats | Labels:
        if len(set(own)) == 1:
            return np.full(rows, own[0])
        pairs = (f"{x:.12g}:{100 * part.share:.12g}%" for x, part in zip(own, parts, strict=True))
        return Labels(np.zeros(rows, np.intp), [",".join(pairs)])

    return {name: column(own) for name, own in levels.items()}


def is_condition(header: str) -> bool:
    return header.startswith(_USE)


def conditions_in(cells: Mapping[str, str]) -> Conditions:
    """What `conditions_columns` wrote, from a row's text by header. Other text is passed over."""
    levels: dict[str, list[float]] = {}
    shares = [1.0]
    for header, text in cells.items():
        if not is_condition(header):
            continue
        try:
            pairs = [[float(x) for x in item.rstrip("%").split(":")] for item in text.split(",")]
        except ValueError:
            continue
        if {len(pair) for pair in pairs} == {2} and len(shares) in (1, len(pairs)):
            shares = [share for _, share in pairs]
        elif len(pairs) > 1:
            continue
        levels[header] = [pair[0] for pair in pairs]

    def part(row: int) -> Part:
        own = {header: column[row % len(column)] for header, column in levels.items()}
        celsius = own.pop(_USE_TEMP, None)
        return Part(shares[row], celsius, {key.removeprefix(_USE): x for key, x in own.items()})

    return Conditions.of([part(row) for row in range(len(shares))])
