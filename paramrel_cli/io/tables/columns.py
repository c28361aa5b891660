"""A table's columns. Their cells are text; `numeric` reads them as numbers."""

import re
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from paramrel_cli.arrays import Ints, Labels
from paramrel_cli.errors import InputError, listed
from paramrel_cli.io.options import Dialect
from paramrel_cli.io.source import Source
from paramrel_cli.io.values.cells import Cells, Grid
from paramrel_cli.io.values.dates import is_clock, is_date
from paramrel_cli.io.values.number_cell import (
    is_missing,
    plain_number,
)
from paramrel_cli.measures import split_header
from paramrel_cli.numerics.distinct import factorize
from paramrel_cli.records import record

SAMPLE = 200
_DITTOS = {'"', "〃", "″", "''", '-"-', "-//-", "то же"}
_TIMESTAMP = re.compile(r".*\d:[0-5]\d")
Deltas = tuple[tuple[str, str], ...]
"""Allowed changes as they are written, each after its role: 'delta' or 'delta_pct'."""


@record
class StatedLimit:
    """A parameter's limits as the readings' own file gives them; an open side is infinite."""

    parameter: str
    """As --parameter takes it."""
    low: float
    high: float
    measure: str = ""
    """Their unit of measurement, where the file gives one."""
    deltas: Deltas = ()


@record
class Columns:
    source: Source
    dialect: Dialect
    columns: dict[str, Cells]
    headers: list[str]
    """As written: `names` makes up a name for an empty or a repeated one."""
    grid: Grid
    rows: Ints
    """Which of the grid's rows are this table's."""
    form: str
    """For people: 'cp1251 text, semicolons'."""
    limits: tuple[StatedLimit, ...] = ()
    """From a datalog's rows of limits or an STDF file's records, for --limits own."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """A column's name by another that --parameter takes, such as its test's number."""
    parameters: tuple[str, ...] = ()
    """The columns that are surely parameters, whatever their headers look like; if any."""
    two_labels: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """The upper and the lower label of each column under a header of two rows."""
    cut_off: tuple[str, ...] = ()
    """The names of the rows that --range or --skip-rows left out by their lines' numbers."""
    settings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The rows round the header that give ovens, loads or lots: by label, each column's cell."""

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def names(self) -> list[str]:
        return list(self.columns)

    @cached_property
    def header_of(self) -> dict[str, str]:
        return dict(zip(self.names, self.headers, strict=True))

    def take(self, rows: Any) -> Self:
        columns = {name: cells.take(rows) for name, cells in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[rows])

    def sample(self, name: str, size: int = SAMPLE) -> list[str]:
        """Some filled cells, from all along the column."""
        cells = self.columns[name]
        texts = cells.take(slice(None, None, len(cells) // size | 1)).texts()
        if not any(texts):
            texts = cells.take(np.flatnonzero(cells.sizes)[:size]).texts()
        return [text for text in texts if not is_missing(text)]

    @cached_property
    def _spellings(self) -> list[dict[str, list[str]]]:
        """The columns by header: as written, in any case, without its unit, and both."""
        indexes: list[dict[str, list[str]]] = [{}, {}, {}, {}]
        for name, header in self.header_of.items():
            whole, stem = header or name, split_header(header or name)[0]
            for index, key in zip(
                indexes, (whole, whole.casefold(), stem, stem.casefold()), strict=True
            ):
                index.setdefault(key, []).append(name)
        return indexes

    def called(self, wanted: str) -> list[str]:
        keys = (wanted, wanted.casefold()) * 2
        matches = (index.get(key) for index, key in zip(self._spellings, keys, strict=True))
        return list(next(filter(None, matches), [wanted] if wanted in self.columns else []))

    def column(self, wanted: str, option: str) -> list[str]:
        """The columns that an option names, by header or by number from 1."""
        numbered = [name for number, name in enumerate(self.names, 1) if str(number) == wanted]
        if found := self.called(wanted.strip()) or numbered:
            return found
        raise InputError(
            f"{self.source.name} has no column '{wanted}'; give {option} one of "
            f"{listed(self.names, 12)}"
        )

    def is_setting(self, wanted: str) -> bool:
        """Whether a name is that of a row of `settings`, with or without its unit."""
        spellings = (text for label in self.settings for text in (label, split_header(label)[0]))
        return wanted.casefold() in map(str.casefold, spellings) and not self.called(wanted)

    def parameter_meant(self, wanted: str, names: Container[str]) -> str:
        """What an alias stands for, unless it is one of the parameters' own names."""
        return wanted if wanted in names else self.aliases.get(wanted.strip(), wanted)

    def may_name(self, name: str) -> bool:
        """Whether a column could hold names; fractions are readings, though under 'Id'."""
        texts = self.sample(name)
        fractions = sum(bool(plain_number(text) % 1 > 0) for text in texts)
        return 2 * fractions < len(texts)

    def counts_rows(self, name: str) -> bool:
        """Whether a column runs 1, 2, 3 from its first row to its last."""
        cells = self.columns[name]
        start = plain_number(cells.text(0))
        rows = [*range(min(len(cells), SAMPLE)), len(cells) - 1]
        return len(cells) > 1 and all(plain_number(cells.text(row)) == start + row for row in rows)

    def holds_timestamps(self, name: str) -> bool:
        if not _TIMESTAMP.match(self.columns[name].text(0)):
            return False
        return all(is_date(text) or is_clock(text) for text in self.sample(name))

    @cached_property
    def parameter_of(self) -> dict[str, str]:
        """What --parameter calls each column: its header, bare of units if that tells it apart."""
        stems = {name: split_header(header or name)[0] for name, header in self.header_of.items()}
        of_stem, of_header, seen = Counter(stems.values()), Counter(self.headers), Counter[str]()
        parameters = {}
        for name, header in self.header_of.items():
            seen[header] += 1
            if header and of_header[header] > 1:
                alone = of_stem[stems[name]] == of_header[header]
                parameters[name] = f"{stems[name] if alone else header} [{seen[header]}]"
            else:
                parameters[name] = stems[name] if of_stem[stems[name]] == 1 else name
        return parameters

    def error(self, row: int, name: str, cause: str) -> InputError:
        """An error at a cell; rows count from 0."""
        place = self.grid.place(self.rows[row])
        return InputError(f"{self.source.name}, {place}, column '{listed([name])}': {cause}")

    def or_skip(self, row: int) -> str:
        """The end of a message about a row that may be no data."""
        return f", or if the row is no data add --skip-rows {self.grid.lines[self.rows[row]]}"

    def text(self, name: str) -> list[str]:
        return self.columns[name].texts()

    def labels(self, name: str) -> Labels:
        return self.columns[name].labels()

    def labels_together(self, names: Sequence[str]) -> Ints:
        """The first row of each combination of these columns' cells."""
        codes = first = np.zeros(len(self), dtype=np.intp)
        for labels in map(self.labels, names):
            codes, first = factorize(codes * len(labels.names) + labels.codes)
        return first

    def names_filled(self, name: str) -> Labels:
        """A column of names. One that is written once per block, as in merged cells, is filled."""
        labels = self.filled(name).labels()
        if not _DITTOS.isdisjoint(labels.names[1:]):
            written = ~np.array([text in _DITTOS for text in labels.names])[labels.codes]
            # Under one name only, the mark may be a name itself.
            if np.count_nonzero(written[:-1] & ~written[1:]) > 1:
                above = np.maximum.accumulate(np.where(written, np.arange(len(self)), 0))
                labels = self.filled(name).take(above).labels()
        if "" in labels.names:
            row = int((labels.codes == labels.names.index("")).argmax())
            raise self.error(
                row, name, f"the cell is empty; write the name in it{self.or_skip(row)}"
            )
        return labels

    def filled(self, name: str) -> Cells:
        """A column in which what is written once per block stands in all the block's rows."""
        cells = self.columns[name]
        written = cells.ends > cells.starts
        if written.all() or not written[0] or 2 * written.sum() > len(cells):
            return cells
        # A name that is written out in two rows running was not left out to save typing.
        pairs = np.flatnonzero(written[:-1] & written[1:])[:SAMPLE]
        if any(cells.text(row) == cells.text(row + 1) for row in pairs.tolist()):
            return cells
        return cells.take(np.flatnonzero(written)[np.cumsum(written) - 1])
