"""Reads plain numerals (-1.5, 2,5E-3) a column at a time, to the very values that `float` gives.

What it is not sure of it leaves to `numerals`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.io.values.cells import FEW, Cells, row_by_row
from paramrel_cli.io.values.number_cell import AMBIGUOUS, COMMA, POINT
from paramrel_cli.numerics.parallel import threaded

UNREAD = 128

_WIDEST = 28
_ONE_BY_ONE = 8
"""Whoever asks for so many columns of a table will most likely ask for all."""
# Large enough that a thread works long between two turns at the interpreter's lock.
_CELLS_AT_ONCE = 2**17
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
_LONG_POWERS = np.cumprod(np.array([1] + [10] * 60, dtype=np.longdouble))
# Rounding errors in the table of powers (exact up to 10²⁷) and in one product stay within this.
_SLACK = np.finfo(np.longdouble).eps * np.maximum(2, np.arange(61) - 20)


def _scaled(mantissa: Any, power: Any, powers: Any) -> Any:
    factor = powers.take(np.abs(power), mode="clip")
    if power.max() <= 0:
        return np.divide(mantissa, factor, out=factor)
    values = mantissa.astype(powers.dtype)
    return np.where(power < 0, values / factor, values * factor)


def _rounded(mantissa: Any, power: Any) -> Floats:
    """mantissa × 10^power, correctly rounded; NaN where that is not certain."""
    # Clinger's case: both operands are exact, so the one rounding is the right one.
    values: Floats = _scaled(mantissa, power, _EXACT_POWERS)
    hard = np.flatnonzero((mantissa > 2**53) | (np.abs(power) >= len(_EXACT_POWERS)))
    if len(hard):
        size = np.abs(power[hard])
        long = _scaled(mantissa[hard], power[hard], _LONG_POWERS)
        slack = long * _SLACK.take(size, mode="clip")
        low, high = (long - slack).astype(float), (long + slack).astype(float)
        values[hard] = np.where((low == high) & (size < len(_LONG_POWERS)), low, np.nan)
    return values


def _chunk(cells: Cells) -> tuple[Floats, Any]:
    sizes = cells.sizes
    width = min(max(int(sizes.max()), 1), _WIDEST)
    text = cells.characters(width).T

    def count(flags: Any) -> Any:
        return flags.view(np.uint8).sum(axis=0, dtype=np.uint8)

    def onwards(flags: Any) -> Any:
        flags = flags.copy()
        for place in range(1, width):
            flags[place] |= flags[place - 1]
        return flags

    def number(places: Any, kind: type) -> Any:
        total: Any = np.zeros(len(cells), dtype=kind)
        taken = places.view(np.uint8)
        for place in np.flatnonzero(places.any(axis=1)).tolist():
            total *= taken[place] * np.uint8(9) + np.uint8(1)
            total += taken[place] * digit[place]
        return total

    def is_sign(characters: Any) -> Any:
        return (characters == ord("-")) | (characters == ord("+"))

    digit = text - np.uint8(ord("0"))
    is_digit, is_mark = digit < 10, text == ord(",")
    commas = count(is_mark)
    is_mark |= text == ord(".")
    marks, is_signed = count(is_mark), is_sign(text[0])
    known = count(is_digit) + marks + is_signed
    good = marks <= 1
    power, es = np.zeros(len(cells), dtype=np.int32), np.zeros_like(marks)
    if text.max() >= ord("E"):
        is_e = (text | np.uint8(32)) == ord("e")
        es, after_e = count(is_e), onwards(is_e)
        in_power = is_digit & after_e
        is_digit &= ~after_e
        known += es + count(is_sign(text[1:]) & is_e[:-1])
        length = count(in_power)
        good &= (es == (length > 0)) & (length <= 4) & (count(is_mark & after_e) == 0)
        power = number(in_power, np.int32) * good
        power[count((text == ord("-")) & after_e) > 0] *= -1
    digits, decimals = count(is_digit), count(is_digit & onwards(is_mark))
    good &= (known == sizes) & (digits > 0)
    if digits.max() > 19:
        good &= count(is_digit & onwards(is_digit & (digit > 0))) <= 19
    values = _rounded(number(is_digit, np.uint64 if width > 9 else np.uint32), power - decimals)
    np.negative(values, out=values, where=text[0] == ord("-"))
    forms = marks * np.uint8(POINT) + commas * np.uint8(COMMA - POINT)
    doubtful = (decimals == 3) & (digits > 3) & (digits <= 6) & (es == 0)
    doubtful &= np.where(is_signed, digit[min(1, width - 1)], digit[0]) > 0
    forms += doubtful * np.uint8(AMBIGUOUS)
    unread = ~good | np.isnan(values)
    forms[unread] = UNREAD
    values[unread] = np.nan
    forms[sizes == 0] = 0
    return values, forms


def read_plain(cells: Cells) -> tuple[Floats, Any]:
    """Each cell's value and form (see `numerals`); an empty cell is NaN, any other UNREAD."""
    if len(cells) < FEW:
        return np.full(len(cells), np.nan), np.full(len(cells), UNREAD, dtype=np.uint8)
    values, forms = np.empty(len(cells)), np.empty(len(cells), dtype=np.uint8)
    for rows, part in cells.chunks():
        values[rows], forms[rows] = _chunk(part)
    return values, forms


class PlainColumns:
    """`read_plain` for the long columns of one table.

    A column's cells lie far apart in the file, so row by row is twice as quick. Once several
    columns of a wide table have been asked for, all the others are read that way.
    """

    def __init__(self, columns: Mapping[str, Cells]) -> None:
        self._columns, self._asked = columns, set[str]()
        self._ahead: dict[str, tuple[Floats, Any]] = {}

    def read(self, name: str) -> tuple[Floats, Any]:
        if name not in self._asked:
            self._asked.add(name)
            if len(self._asked) == _ONE_BY_ONE and len(self._columns) > 3 * _ONE_BY_ONE:
                self._read_ahead(self._columns[name].buffer)
        return self._ahead.pop(name, None) or read_plain(self._columns[name])

    def _read_ahead(self, buffer: bytes) -> None:
        names = [n for n, c in self._columns.items() if n not in self._asked and c.buffer is buffer]
        if not (columns := [self._columns[name] for name in names]):
            return
        shape = len(columns), len(columns[0])
        values, forms = np.empty(shape), np.empty(shape, dtype=np.uint8)
        cells_of, at_once = row_by_row(columns), max(_CELLS_AT_ONCE // len(columns), 1)

        def read_rows(first: int) -> None:
            rows = slice(first, first + at_once)
            read = _chunk(cells_of(rows))
            values[:, rows], forms[:, rows] = (part.reshape(-1, len(columns)).T for part in read)

        # Every block of rows writes all over the array, whose pages are so got ready only once.
        threaded(lambda column: column.fill(0), list(values))
        threaded(read_rows, range(0, shape[1], at_once))
        self._ahead = dict(zip(names, zip(values, forms, strict=True), strict=True))
