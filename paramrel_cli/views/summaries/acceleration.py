"""Summaries of pr-accel's three jobs."""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.stress.acceleration import Activation
from paramrel_cli.measures import HOURS_PER_YEAR
from paramrel_cli.readings.tidy import Readings
from paramrel_cli.views.blocks import MOST_ROWS, Block, Cell, Grid, Line, number


def factor_summary(factor: float) -> list[Block]:
    return [
        Line(f"K = {number(factor, 5)}", "title"),
        Line(
            f"1000 h of test stand for {number(1000 * factor)} h of use, or "
            f"{number(1000 * factor / HOURS_PER_YEAR, 3)} years."
        ),
    ]


def conversion_summary(readings: Readings, factors: Floats) -> list[Block]:
    distinct, first, counts = np.unique(factors, return_index=True, return_counts=True)
    rows: list[list[Cell]] = []
    for factor, unit, count in zip(distinct[:MOST_ROWS], first, counts, strict=False):
        last = readings.times[readings.section[factors[readings.unit] == factor].max()]
        celsius = readings.units.celsius
        rows.append(
            [
                None if celsius is None else celsius[unit],
                str(count),
                number(factor, 5),
                number(last, 7),
                number(last * factor, 5),
            ]
        )
    header = ["test, °C", "units", "K", "last test time", "operating time"]
    return [Grid("Test time as operating time", header, rows, total=len(distinct))]


def activation_summary(found: Activation) -> list[Block]:
    rows: list[list[Cell]] = [
        list(row) for row in zip(found.celsius, found.units.tolist(), found.speed, strict=True)
    ]
    growth = f"The likeliest form is {found.form}; drift grows about as t^{found.time_power:.2f}."
    return [
        Line(
            f"Ea = {found.ea:.3f} eV ({100 * found.confidence:g} % bounds {found.lower:.3f} … "
            f"{found.upper:.3f})",
            "title",
        ),
        Grid("", ["°C", "units", "ages faster by"], rows[:MOST_ROWS], growth, len(rows)),
        Line(
            "pr-path forecasts from the same fit, with Ea's uncertainty in its bounds.",
            "faint",
        ),
    ]
