"""A table that was read. Cells stay text until a column is asked for as numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paramrel_cli.arrays import Floats, Labels
from paramrel_cli.errors import InputError, listed
from paramrel_cli.io.source import Source


@dataclass(frozen=True)
class Table:
    source: Source
    names: list[str]
    _columns: Sequence[Sequence[str]]

    def __len__(self) -> int:
        return len(self._columns[0])

    def find(self, role: str) -> str | None:
        """The header that plays this role ('unit', 'time', 'class', 'drift', …), if any."""
        return next((name for name in self.names if name.casefold() == role.casefold()), None)

    def require(self, role: str) -> str:
        name = self.find(role)
        if name is None:
            raise InputError(
                f"{self.source.name}: no column '{role}' among {listed(self.names, 8)}; add one"
            )
        return name

    def error(self, row: int, name: str, cause: str) -> InputError:
        """An error at a cell; rows count from 0."""
        return InputError(f"{self.source.name}, line {row + 2}, column '{name}': {cause}")

    def text(self, name: str) -> list[str]:
        return list(self._columns[self.names.index(name)])

    def labels(self, name: str) -> Labels:
        return Labels.of(self.text(name))

    def is_numeric(self, name: str) -> bool:
        """Whether the column is one of numbers, though a few cells may be bad or missing."""
        cells = [cell for cell in self.text(name) if cell]
        return 2 * sum(math.isfinite(_number(cell)) for cell in cells) > len(cells)

    def numbers(self, name: str, *, missing: bool = True) -> Floats:
        """An empty cell is NaN, or an error unless `missing`; a bad cell is always an error."""
        cells = self.text(name)
        values = np.array([_number(cell) for cell in cells])
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            if cells[row] or not missing:
                raise self.error(row, name, f"'{cells[row]}' is not a number; correct it")
        return values


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
