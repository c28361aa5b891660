"""A column as numbers: its decimal mark, its units of measurement, its gaps and overflows."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from paramrel_cli.arrays import Floats, Ints, Labels
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.values.cells import Cells
from paramrel_cli.io.values.number_cell import (
    AMBIGUOUS,
    COMMA,
    GROUPED,
    POINT,
    Numeral,
    is_missing,
    is_overflow,
    overflow_side,
    parse_numeral,
    says_dead,
    split_bound,
)
from paramrel_cli.io.values.number_fast import UNREAD, read_plain
from paramrel_cli.measures import as_time_unit, scale_of, time_scale
from paramrel_cli.readings.censoring import DEAD, Sides, if_any

Blame = Callable[[int, str], InputError]
"""Makes the error for a row's cell."""

_CONVINCING = 10
_SCPI_NAN = 9.91e37
"""What an SCPI instrument writes where it measured nothing; 9.9e37 is its overflow."""
_NOT_A_NUMBER = "is not a number; correct it, or write a bound such as <0.1, OVER or DEAD"
_NAMES = {POINT: "point", COMMA: "comma"}


class Spelling(NamedTuple):
    """What is known of a table's decimal mark, beyond what one column shows."""

    source: str
    stated: int
    sep: str
    typed: bool
    times: bool
    forms: Callable[[], set[int]]
    """The forms of the numbers in a sample of the whole table."""


class Numbers(NamedTuple):
    values: Floats
    overflows: Ints
    suffixes: dict[str, int]
    """Each suffix that the cells have ('' for none), and the first row that has it."""
    measure: str
    """What the values are in."""
    sides: Sides | None = None
    """Which cells are bounds or overflows. `values` is NaN there."""
    bounded: Floats | None = None
    """Like `values`, with the bounds in their places."""

    @property
    def readings(self) -> tuple[Floats, Sides | None]:
        return self.values if self.bounded is None else self.bounded, self.sides


def _thousands(mark: int, values: Floats, forms: Any, spelling: Spelling) -> bool | None:
    """Whether this mark separates thousands where it could; None if nothing tells."""
    other = POINT + COMMA - mark
    if spelling.typed and mark == POINT:
        return False
    if spelling.stated:
        return spelling.stated == other
    shown = {form for form in (mark, other, other | GROUPED) if (forms == form).any()}
    if mark not in shown and other | GROUPED not in shown:
        shown |= spelling.forms()
    if spelling.typed:
        shown.discard(POINT)
    own, proven = bool(shown & {mark, mark | GROUPED}), other | GROUPED in shown
    if own or proven:
        return None if own and proven else proven
    if mark == POINT and (spelling.sep == "," or COMMA not in shown):
        return False
    doubtful = forms == mark | AMBIGUOUS
    rest = np.abs(values[~doubtful])
    largest = rest[rest > 0].max(initial=0)
    # Beside 987, 1,234 is a thousand; beside 1.3 it is not. √1000 is halfway.
    like_thousands = largest > 1000**0.5 * np.abs(values[doubtful]).min()
    if other in shown:
        whole_hours = spelling.times and not largest
        quoted = spelling.sep == "," and not largest
        return True if like_thousands or whole_hours or quoted else None
    if spelling.sep != ";" or like_thousands:
        return None
    if doubtful.sum() < _CONVINCING:
        warn(
            f"{spelling.source}: only the semicolons show that the comma in numbers like 1,234 is "
            "decimal; confirm it with --decimal comma, or give --decimal point",
            kind="decimal comma",
        )
    return False


def _shifts(suffixes: dict[str, int], header: str, blame: Blame) -> tuple[dict[str, int], str]:
    """The power of ten that each suffix stands for, and the unit that the values are then in."""
    stated = scale_of(header)
    power, base = stated if stated and stated[1] else (0, "")
    shifts, measure = {"": 0}, header
    for suffix, row in suffixes.items():
        scale = scale_of(suffix)
        if suffix in ("", header):
            shifts[suffix] = 0
        elif scale is None:
            raise blame(row, _NOT_A_NUMBER)
        elif (scale[1] and base not in ("", scale[1])) or (not scale[1] and power):
            raise blame(row, f"is not in the column's unit, {measure}; correct it")
        else:
            shifts[suffix], base = scale[0] - power, base or scale[1]
            measure = measure or base
    return shifts, measure


def _spans(suffixes: dict[str, int], header: str, blame: Blame) -> tuple[dict[str, float], str]:
    """The factor that each suffix of a time stands for, and the unit that times are then in."""
    scales = {}
    for suffix in (suffix for suffix in suffixes if suffix not in "kKк"):
        if (scale := time_scale(suffix)) is None:
            raise blame(suffixes[suffix], "is not a time; write a number, with h, min or d if any")
        scales[suffix] = scale
    if scales and time_scale(header) is None:
        header = min(scales, key=scales.__getitem__)
        if len(set(scales.values())) > 1 and scales[header][0] == "time":
            header = "h"
    counted, target = time_scale(header) or ("", 1.0)
    factors = {"": 1.0, **dict.fromkeys("kKк", 1000.0)}
    for suffix, (kind, size) in scales.items():
        if kind != counted:
            kinds = " with ".join(sorted((kind, counted)))
            raise blame(suffixes[suffix], f"mixes {kinds}; use one of them")
        factors[suffix] = size / target
    return factors, as_time_unit(header)


def _numerals(
    texts: Sequence[str], rows: list[int], spelling: Spelling, header: str, blame: Blame
) -> tuple[list[Numeral], list[int], dict[str, int]]:
    """Each text as a numeral with its side, and the first row that has each suffix."""
    numerals, sides = [], []
    suffixes: dict[str, int] = {}
    for text, row in zip(texts, rows, strict=True):
        side, number = (0, text) if spelling.times else split_bound(text)
        if is_overflow(text):
            side, numeral = 0, Numeral(f"{overflow_side(text) * 9.9}", 37, 0, "")
        elif says_dead(text) and not spelling.times:
            side, numeral = DEAD, Numeral("9.9", 37, 0, "")
        elif parsed := parse_numeral(number):
            numeral = parsed
            if numeral.suffix or numeral.value():
                suffixes.setdefault(numeral.suffix, row)
        elif is_missing(text):
            numeral = Numeral("", 0, 0, "")
        else:
            # A bad suffix in an earlier row is the one to report.
            (_spans if spelling.times else _shifts)(suffixes, header, blame)
            raise blame(row, "is not a time; correct it" if spelling.times else _NOT_A_NUMBER)
        numerals.append(numeral)
        sides.append(side)
    return numerals, sides, suffixes


def read_numbers(
    cells: Cells,
    spelling: Spelling,
    header: str,
    blame: Blame,
    plain: tuple[Floats, Any] | None = None,
) -> Numbers:
    """`header` is the unit of measurement that the column's name gives, if any.

    `plain` is what `read_plain` gives for these cells, where many columns were read at once.
    Its arrays are written to.
    """

    def at_cell(row: int, cause: str) -> InputError:
        return blame(row, f"'{listed([cells.text(row)])}' {cause}")

    values, forms = read_plain(cells) if plain is None else plain
    seen = int(np.bitwise_or.reduce(forms))
    # Most columns hold nothing but plain numerals, some of which prove the point decimal.
    if not seen & ~(POINT | AMBIGUOUS) and spelling.stated != COMMA and not spelling.times:
        proven = not seen & AMBIGUOUS or (
            spelling.sep == ","
            and ((forms == POINT).any() or COMMA | GROUPED not in spelling.forms())
        )
        if proven and not len(none := _overflows(values)):
            return Numbers(values, none, {}, header)
    rest = np.flatnonzero(forms == UNREAD)
    spelt = cells.take(rest).labels() if len(rest) else Labels(rest, [])
    first = np.empty(len(spelt.names), dtype=np.intp)
    first[spelt.codes[::-1]] = rest[::-1]
    numerals, signs, suffixes = _numerals(spelt.names, first.tolist(), spelling, header, at_cell)
    if any(suffixes) and (bare := np.abs(values) > 0).any():
        suffixes[""] = min(suffixes.get("", len(cells)), int(bare.argmax()))
    factors, measure = _spans(suffixes, header, at_cell) if spelling.times else ({}, "")
    shifts, measure = ({}, measure) if spelling.times else _shifts(suffixes, header, at_cell)

    def fill(grouping: set[int]) -> None:
        read = [
            n.value(shifts.get(n.suffix, 0) + 3 * (n.form in grouping)) * factors.get(n.suffix, 1)
            if n.digits
            else np.nan
            for n in numerals
        ]
        values[rest] = np.array(read)[spelt.codes]

    if numerals:
        fill(set())
        forms[rest] = np.array([n.form for n in numerals], dtype=np.uint8)[spelt.codes]
    if grouping := _grouping(values, forms, spelling, at_cell):
        for form in grouping:
            values[forms == form] = np.rint(values[forms == form] * 1000)
        fill(grouping)
    overflows = _overflows(values)
    read = Numbers(values, overflows, suffixes if any(suffixes) else {}, measure)
    if not len(overflows) and not any(signs):
        return read
    sides = np.zeros(len(values), dtype=np.int8)
    sides[rest] = np.array(signs, dtype=np.int8)[spelt.codes]
    return _with_bounds(read, sides)


def _with_bounds(read: Numbers, sides: Sides) -> Numbers:
    """Overflows become infinite bounds, and no bound is left among the plain values."""
    bounded, marks = read.values, read.values[read.overflows]
    unmeasured = np.abs(marks / _SCPI_NAN - 1) < 1e-6
    bounded[read.overflows] = np.where(unmeasured, np.nan, np.copysign(np.inf, marks))
    dead = sides[read.overflows] == DEAD
    sides[read.overflows] = np.select([dead, unmeasured], [DEAD, 0], np.sign(marks))
    values = np.where(sides == 0, bounded, np.nan)
    return read._replace(values=values, sides=if_any(sides), bounded=bounded)


def _grouping(values: Floats, forms: Any, spelling: Spelling, blame: Blame) -> set[int]:
    """The ambiguous forms whose mark separates thousands."""
    grouping: set[int] = set()
    for mark, name in _NAMES.items():
        if spelling.stated not in (0, mark) and not (spelling.typed and mark == POINT):
            against = (forms == mark) | (forms == mark | GROUPED)
            if against.any():
                cause = f"has a decimal {name}, against --decimal; correct one of them"
                raise blame(int(against.argmax()), cause)
        doubtful = forms == mark | AMBIGUOUS
        if doubtful.any():
            thousands = _thousands(mark, values, forms, spelling)
            if thousands is None:
                raise blame(
                    int(doubtful.argmax()),
                    f"may have a decimal {name} or a thousands separator; say which mark is "
                    "decimal with --decimal comma or --decimal point",
                )
            if thousands:
                grouping.add(mark | AMBIGUOUS)
    return grouping


def _overflows(values: Floats) -> Ints:
    """SCPI instruments write ±9.9E37 and 9.91E37; others 9.99E99, or the largest float32."""
    huge = ((values >= 9.9e37) | (values <= -9.9e37)).nonzero()[0]
    if not len(huge):
        return huge
    size = np.abs(values[huge])
    marks = (size <= 1e38) | ((size >= 9.9e99) & (size <= 1e100)) | (abs(size - 3.4028e38) < 1e34)
    rows: Ints = huge[marks | np.isinf(size)]
    return rows
