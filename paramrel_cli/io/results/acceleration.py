"""What pr-accel reads and writes."""

import sys
from typing import Any

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.stress.acceleration import Activation
from paramrel_cli.degradation.stress.profile import Ageing
from paramrel_cli.errors import InputError
from paramrel_cli.io.lab.joining import long_table
from paramrel_cli.readings.tidy import Readings


def has_input(path: str | None) -> bool:
    if path is not None:
        return True
    return sys.stdin is not None and not sys.stdin.isatty() and bool(sys.stdin.buffer.peek(1))  # type: ignore[union-attr]


def temperatures(readings: Readings, mend: str) -> Floats:
    if readings.units.celsius is None:
        raise InputError(
            f"the readings have no column 'celsius' with one temperature per unit; {mend}"
        )
    return readings.units.celsius


def factor_columns(factor: float, ageing: Ageing | None) -> dict[str, Any]:
    celsius = None if ageing is None else ageing.equivalent_celsius
    return {"factor": [factor]} | ({} if celsius is None else {"equivalent_celsius": [celsius]})


def converted_columns(series: list[Readings], factors: Floats) -> dict[str, Any]:
    """Without the temperatures, which the new times are not at: nothing is converted twice."""
    columns = long_table(series)
    columns.pop("celsius", None)
    factor = factors[columns["unit"].codes]
    return columns | {"time": columns["time"] * factor, "factor": factor}


def activation_columns(found: Activation, units: int | None = None) -> dict[str, Any]:
    """`units` is their number, where some aged at several temperatures."""
    figures = {
        name: [getattr(found, name)]
        for name in ("ea", "lower", "upper", "confidence", "time_power")
    }
    return figures | {"temperatures": [len(found.celsius)], "units": [units or found.units.sum()]}
