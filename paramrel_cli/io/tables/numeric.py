"""A table's columns as numbers. Cells stay text until a column is asked for."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.errors import counted, listed, warn
from paramrel_cli.io.tables.columns import SAMPLE, Columns
from paramrel_cli.io.tables.roles import DEGREES, roles_of
from paramrel_cli.io.values.cells import Cells
from paramrel_cli.io.values.number_cell import (
    COMMA,
    POINT,
    is_reading,
    parse_numeral,
    plain_number,
    says_dead,
    split_bound,
)
from paramrel_cli.io.values.number_column import Blame, Numbers, Spelling, read_numbers
from paramrel_cli.io.values.number_fast import UNREAD, PlainColumns, read_plain
from paramrel_cli.measures import is_measure, is_time_unit, split_header
from paramrel_cli.readings.censoring import Sides

DECIMAL_MARKS = {".": POINT, "point": POINT, "dot": POINT, ",": COMMA, "comma": COMMA}
_MANY_COLUMNS, _SHORT_COLUMN = 20, 20_000
"""More columns than this, each shorter than that, are quicker read all at once."""


class NumericColumns(Columns):
    @cached_property
    def _all_plain(self) -> dict[str, tuple[Floats, Any]]:
        """What `read_plain` gives for each column of a table of many; else nothing."""
        columns = list(self.columns.values())
        buffer = columns[0].buffer
        if len(columns) <= _MANY_COLUMNS or len(self) >= _SHORT_COLUMN:
            return {}
        if any(cells.buffer is not buffer for cells in columns):
            return {}
        starts = np.concatenate([cells.starts for cells in columns])
        ends = np.concatenate([cells.ends for cells in columns])
        values, forms = read_plain(Cells(buffer, starts, ends))
        parts = zip(values.reshape(len(columns), -1), forms.reshape(len(columns), -1), strict=True)
        return dict(zip(self.names, parts, strict=True))

    @cached_property
    def _long_columns(self) -> PlainColumns:
        return PlainColumns(self.columns)

    def plain(self, name: str) -> tuple[Floats, Any]:
        """The column's plain numerals and their forms, in new arrays, for `parse`."""
        if name not in self._all_plain:
            return self._long_columns.read(name)
        values, forms = self._all_plain[name]
        return values.copy(), forms.copy()

    def is_numeric(self, name: str) -> bool:
        """Whether the column is one of numbers or bounds, though a few cells be bad or missing."""
        if name in self._all_plain:
            values, forms = self._all_plain[name]
            if np.count_nonzero(values == values) > np.count_nonzero(forms == UNREAD):
                return True
        # FAIL is a dead unit among numbers, and a verdict among words.
        sample = self.sample(name)
        if not (texts := [text for text in sample if not says_dead(text)]):
            all_dead = {text.casefold() for text in sample} == {"dead"}
            return all_dead and bool(self.columns[name].sizes.all()) and not roles_of(name)
        readings = (text.replace(".", "", 1).isdecimal() or is_reading(text) for text in texts)
        return 2 * sum(readings) > len(texts)

    def is_mostly_dead(self, name: str) -> bool:
        texts = self.sample(name)
        return 2 * sum(map(says_dead, texts)) > len(texts)

    def measure(self, name: str) -> str:
        """The unit of measurement that a header gives: 'h' for 'Time (h)' and for 'hours'."""
        stem, measure = split_header(self.header_of[name])
        return measure or (stem.casefold() if len(stem) > 1 and is_time_unit(stem) else "")

    def _naming_columns(self) -> set[str]:
        """Those of names, which say nothing of how numbers are spelt."""
        return set()

    @cached_property
    def _forms(self) -> set[int]:
        named = self._naming_columns()
        size = max(2, min(SAMPLE, 20_000 // len(self.names)))
        texts = [t for name in self.names if name not in named for t in self.sample(name, size)]
        numerals = filter(None, (parse_numeral(split_bound(text)[1]) for text in texts))
        return {n.form for n in numerals if not n.suffix or is_measure(n.suffix)}

    def parse(
        self,
        cells: Cells,
        measure: str,
        blame: Blame,
        *,
        times: bool = False,
        plain: tuple[Floats, Any] | None = None,
    ) -> Numbers:
        """Any cells, read with this table's decimal mark."""
        stated = DECIMAL_MARKS.get((self.dialect.decimal or "").casefold(), 0)
        grid = self.grid
        known = Spelling(self.source.name, stated, grid.sep, grid.typed, times, lambda: self._forms)
        return read_numbers(cells, known, measure, blame, plain)

    def blame(self, name: str) -> Blame:
        return lambda row, cause: self.error(row, name, cause)

    def complete(self, name: str, values: Floats) -> Floats:
        if (gaps := np.isnan(values)).any():
            row = int(gaps.argmax())
            text = self.columns[name].text(row)
            cause = f"'{listed([text])}' is not a number" if text else "the cell is empty"
            raise self.error(row, name, f"{cause}; write a number in it{self.or_skip(row)}")
        return values

    def _read(self, name: str) -> Numbers:
        cells, measure = self.columns[name], self.measure(name)
        return self.parse(cells, measure, self.blame(name), plain=self.plain(name))

    def readings(self, name: str) -> tuple[Floats, Sides | None]:
        """A column's values, NaN where missing, and their sides (see `readings.censoring`)."""
        return self._read(name).readings

    def numbers(self, name: str, *, missing: bool = True) -> Floats:
        """An empty cell or an overflow mark is NaN, or an error unless `missing`.

        A bad cell or a bound is always an error: `readings` takes bounds.
        """
        read = self._read(name)
        values, sides = read.readings
        if sides is not None and len(rows := np.flatnonzero((sides != 0) & np.isfinite(values))):
            text = listed([self.columns[name].text(rows[0])])
            raise self.error(rows[0], name, f"'{text}' is only a bound; a number is needed here")
        if not missing:
            return self.complete(name, read.values)
        self.say_overflows({name: read.overflows})
        return read.values

    def say_overflows(self, rows: dict[str, Ints]) -> None:
        if count := sum(map(len, rows.values())):
            name, row = next((name, found[0]) for name, found in rows.items() if len(found))
            first = f"the first is '{self.columns[name].text(row)}'"
            marks = counted(count, "overflow mark")
            warn(
                str(self.error(row, name, f"{marks} taken as missing; {first}")),
                kind="taken as missing",
            )

    def is_dated(self, name: str) -> bool:
        """Whether a time column seems to hold dates or clock readings rather than numbers."""
        if roles_of(name).get("time", 0) > 2:
            return True
        if len(first := self.columns[name].text(0)) == len("20250320073005") and first.isdecimal():
            return True
        return math.isnan(plain_number(first)) and not self.is_numeric(name)

    def levels(self, name: str) -> Floats:
        """A column of a stress, which may be written once per block; NaN where it is empty."""
        return self.parse(self.filled(name), self.measure(name), self.blame(name)).values

    def celsius(self, name: str) -> Floats:
        """A temperature column in °C, though it be in K or °F; NaN where it is empty."""
        measure = "K" if name.casefold() == "kelvin" else self.measure(name)
        suffixes = {n.suffix for n in map(parse_numeral, self.sample(name)) if n} & set(DEGREES)
        if len(suffixes) == 1 and measure not in DEGREES:
            measure = suffixes.pop()
        values = self.parse(self.filled(name), measure, self.blame(name)).values
        scale = DEGREES.get(measure, "C")
        if scale == "C":
            return values
        converted: Floats = np.round(values - 273.15 if scale == "K" else (values - 32) / 1.8, 10)
        return converted
