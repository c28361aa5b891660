"""Reads the cells that hold one parameter's readings."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.lab.extraction.plan import Plan
from paramrel_cli.io.tables.roles import section_name
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.number_cell import is_missing
from paramrel_cli.io.values.number_column import Blame, Numbers
from paramrel_cli.measures import as_symbol, scale_of, split_header
from paramrel_cli.readings.censoring import Sides, joined_sides


class Cut(NamedTuple):
    """The cells that hold one parameter's readings."""

    parameter: str
    columns: list[str]
    rows: Ints | slice


def per_reading(of_rows: Any, cut: Cut) -> Any:
    """What is known of each of the table's rows, for each of the cut's readings."""
    taken = of_rows[cut.rows]
    return taken if len(cut.columns) == 1 else np.repeat(taken, len(cut.columns))


class ValueReader:
    """Reads cuts of a table. A column that many parameters share is gone through once."""

    def __init__(self, table: Table, plan: Plan) -> None:
        shared, self.is_wide = plan.parameter is not None, plan.layout == "wide"
        self.unit_of = plan.unit_of or {}
        self.table, self.plain = table, cache(table.plain) if shared else table.plain
        column = table.find("measure")
        self.measures = None if column is None else table.labels(column)

    def _column(self, name: str, rows: Ints | slice, header: str) -> Numbers:
        def blame(row: int, cause: str) -> InputError:
            return self.table.error(np.arange(len(self.table))[rows][row], name, cause)

        values, forms = self.plain(name)
        cells = self.table.columns[name].take(rows)
        read = self.table.parse(cells, header, blame, plain=(values[rows], forms[rows]))
        scaled = [s for s in read.suffixes if (scale := scale_of(s)) and scale[0] and scale[1]]
        if scaled and not header:
            self._say_scaled(scaled[0], read.suffixes.get(""), blame)
        return read

    def _say_scaled(self, suffix: str, bare_row: int | None, blame: Blame) -> None:
        if bare_row is not None:
            raise blame(bare_row, f"no unit here, and {suffix} elsewhere; put it in the header")
        power, base = scale_of(suffix) or (0, "")
        amount = f"{10.0**power:g} {base.strip('1')}".strip()
        warn(
            f"{self.table.source.name}: 1 {suffix} is read as {amount}"
            f", and norms must be given so; to keep {suffix}, put it in the header",
            kind="rescaled",
        )

    def _measure_in_header(self, name: str) -> str:
        if self.unit_of.get(name) == name:
            return ""
        section = section_name(self.table.header_of[name]) if self.is_wide else None
        if section is None and name in self.table.two_labels:
            labels = [
                label for label in self.table.two_labels[name] if label != self.unit_of.get(name)
            ]
            measures = (split_header(label)[1] for label in labels)
            return next(filter(None, measures), "") or self.table.measure(name)
        return section.measure if section else self.table.measure(name)

    def _measures_in_rows(self, rows: Ints | slice) -> list[str]:
        if self.measures is None:
            return []
        codes = np.flatnonzero(np.bincount(self.measures.codes[rows])).tolist()
        texts = (self.measures.names[code] for code in codes)
        return [as_symbol(text) for text in texts if not is_missing(text)]

    def read(self, cut: Cut) -> tuple[Floats, Sides | None, str]:
        """The readings, row by row, their sides, and their unit of measurement."""
        parts, stated = [], self._measures_in_rows(cut.rows)
        of_rows = stated[0] if len(stated) == 1 else ""
        for name in cut.columns:
            read = self._column(name, cut.rows, self._measure_in_header(name) or of_rows)
            parts.append(read.readings)
            stated.append(read.measure)
        measures = {scale_of(measure) or measure: measure for measure in stated if measure}
        if len(measures) > 1:
            of = f" of {listed([cut.parameter])}" if cut.parameter else ""
            mend = ", or choose the columns with --range" if len(cut.columns) > 1 else ""
            raise InputError(
                f"{self.table.source.name}: the readings{of} are in different units "
                f"({listed(measures.values())}); bring them to one{mend}"
            )
        values, sides = parts[0]
        if len(parts) > 1:
            values = np.stack([part[0] for part in parts], axis=1).ravel()
            sides = joined_sides(parts)
            sides = None if sides is None else sides.reshape(len(parts), -1).T.ravel()
        return values, sides, next(iter(measures.values()), "").removeprefix("1")
