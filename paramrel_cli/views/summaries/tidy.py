"""The summary of pr-tidy: how each file was read, and what came of it."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from paramrel_cli.errors import counted, listed
from paramrel_cli.measures import axis_label
from paramrel_cli.readings.censoring import bound_text
from paramrel_cli.readings.tidy import Readings, section_ranges, section_sides
from paramrel_cli.views.blocks import MOST_ROWS, Block, Cell, Grid, Line, number

if TYPE_CHECKING:
    from paramrel_cli.io.lab.joining import Understood

_MOST_PARAMETERS = 6


def _file(read: "Understood") -> list[Block]:
    rows = [(role, listed(names, 8)) for role, names in read.columns.items() if names]
    return [
        Line(f"{read.source}: {read.form}", "title"),
        Line(f"Layout: {read.layout}; {counted(read.rows, 'row')} of data, from {read.span}."),
        Grid("", ["role", "columns"], rows),
        *([Line(f"It states limits for {listed(read.limited)}.")] if read.limited else []),
    ]


def _figures(values: list[float], sides: list[int]) -> list[Cell]:
    finite = [value for value in values if math.isfinite(value)]
    spread = max(finite) - min(finite) if finite else 0.0
    return [
        bound_text(float(f"{value:.6g}"), side) if side else number(value, 6, spread)
        for value, side in zip(values, sides, strict=True)
    ]


def _sections(readings: Readings, change: str | None) -> Grid:
    counts, ranges = section_ranges(readings, MOST_ROWS)
    sides = section_sides(readings, MOST_ROWS)
    rows: list[list[Cell]] = [
        [f"{time:.10g}", str(count), *_figures(values, of_values)]
        for time, count, values, of_values in zip(
            readings.times, counts, ranges, sides, strict=False
        )
    ]
    what = readings.parameter or "Readings"
    what += f", {change} change" if change else ""
    what += f" ({readings.value_unit})" if readings.value_unit else ""
    units = readings.units
    lots = f" in {counted(len(units.lots.names), 'lot')}" if units.lots is not None else ""
    return Grid(
        f"{what}: {counted(len(units), 'unit')}{lots}, {counted(len(readings.times), 'section')}",
        [axis_label(readings.time_unit), "units", "lowest", "median", "highest"],
        rows,
        total=len(readings.times),
    )


def summary(
    series: Sequence[Readings], files: Sequence["Understood"], change: str | None
) -> list[Block]:
    blocks = _file(files[0])
    if len(files) > 1:
        rows = [(read.source, read.form, read.layout, read.rows) for read in files[1:MOST_ROWS]]
        blocks.append(
            Grid("Joined with", ["file", "form", "layout", "rows"], rows, total=len(files) - 1)
        )
    blocks += [_sections(readings, change) for readings in series[:_MOST_PARAMETERS]]
    if rest := [readings.parameter for readings in series[_MOST_PARAMETERS:]]:
        blocks.append(Line(f"And {counted(len(rest), 'more parameter')}: {listed(rest)}."))
    return blocks
