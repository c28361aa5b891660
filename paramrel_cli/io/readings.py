"""Readings, long or wide, as a Sample per parameter."""

import numpy as np

from paramrel_cli.arrays import Labels
from paramrel_cli.degradation.sample import Sample
from paramrel_cli.errors import InputError, listed
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_table
from paramrel_cli.io.table import Table


def _as_long(table: Table) -> Table:
    if table.find("time"):
        return table
    times = {name: name for name in table.names if name.replace(".", "", 1).isdigit()}
    times = times or {table.find("value") or table.names[-1]: "0"}
    kept = {name: table.text(name) * len(times) for name in table.names if name not in times}
    if not table.find("unit"):
        kept["unit"] = [str(row + 1) for row in range(len(table))] * len(times)
    kept["time"] = [time for time in times.values() for _ in range(len(table))]
    kept["value"] = [cell for name in times for cell in table.text(name)]
    return Table(table.source, list(kept), list(kept.values()))


def samples_of(table: Table, layout: Layout, *, start_only: bool = False) -> list[Sample]:
    """One Sample per --parameter, in that order, all over the same units and sections.

    With `start_only`, only t = 0 is taken, and later readings may be as untidy as they like.
    """
    table = _as_long(table)
    value = table.numbers(table.require("value"))
    time = table.numbers(table.require("time"), missing=False)
    keys = {
        role: table.text(name) for role in ("group", "lot", "unit") if (name := table.find(role))
    }
    if "unit" not in keys:
        table.require("unit")
    unit = Labels.of(map(repr, zip(*keys.values(), strict=True))).codes
    first = np.unique(unit, return_index=True)[1]
    per_unit = {role: Labels.of(texts[row] for row in first) for role, texts in keys.items()}
    times, section = np.unique(time, return_inverse=True)
    column = table.find("parameter")
    parameters = table.labels(column) if column else Labels.of([""] * len(table))
    if not layout.parameter and len(parameters.names) > 1:
        raise InputError(
            f"{table.source.name} has several parameters ({listed(parameters.names)}); "
            "choose with --parameter"
        )
    samples = []
    for name in (column and layout.parameter) or parameters.names:
        if name not in parameters.names:
            raise InputError(f"{table.source.name} has no parameter '{name}'")
        rows = parameters.codes == parameters.names.index(name)
        values = np.full((len(first), len(times)), np.nan)
        values[unit[rows], section[rows]] = value[rows]
        kept = slice(1) if start_only else slice(None)
        samples.append(
            Sample(
                per_unit["unit"].tolist(),
                times[kept],
                values[:, kept],
                per_unit.get("lot"),
                per_unit.get("group"),
                name,
            )
        )
    return samples


def read_sample(path: str | None, dialect: Dialect, layout: Layout) -> Sample:
    """The readings of one parameter."""
    if len(layout.parameter or ()) > 1:
        raise InputError("this command takes one parameter; give --parameter once")
    return samples_of(read_table(path, dialect, "readings"), layout)[0]
