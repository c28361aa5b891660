from typing import Literal

from paramrel_cli.api.arguments import Inputs, Times
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.io.lab.joining import long_table, read_files, time_unit_column
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.notices import for_each
from paramrel_cli.readings.changes import as_change
from paramrel_cli.views.summaries.tidy import summary


@operation
def tidy(
    files: Inputs,
    *,
    times: Times = None,
    change: Literal["absolute", "relative", "percent"] | None = None,
    all_parameters: bool = False,
    stress: list[str] | None = None,
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """Turn a lab's files into unit,time,value.

    Args:
        files: Readings in any accepted layout, or a list of such inputs to join.
        times: Each input's time, where an input is one section; else it is in the file's name.
        change: "absolute", "relative" or "percent": each reading's change from its unit's first.
        all_parameters: Take every parameter, and name each in the column `parameter`.
        stress: Columns of loads to keep beside the readings. The temperature is always kept.

    Returns:
        A DataFrame with a row per reading. One known only as a bound is text, such as "<0.1".

    Example:
        >>> readings = pr.tidy(pr.example("sim-usat-train"))
        >>> list(readings.columns)
        ['unit', 'time', 'value']
    """
    series, understood = read_files(
        files or [None], times, dialect, layout, stresses=stress or (), every=all_parameters
    )
    if change:
        series = for_each(series, lambda readings: as_change(readings, change))
    return Result(
        long_table(series) | time_unit_column(series, layout),
        lambda: summary(series, understood, change),
    )
