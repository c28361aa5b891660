"""Readings of one parameter as pr-group, pr-fit and pr-describe take them, and pr-group's table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from paramrel_cli.arrays import Labels
from paramrel_cli.errors import InputError
from paramrel_cli.io.lab.samples import samples_of
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_table
from paramrel_cli.io.results.passed_on import one_text, text_columns, warnings_cell, warnings_in
from paramrel_cli.io.source import Location
from paramrel_cli.io.tables.table import Table
from paramrel_cli.notices import overheard
from paramrel_cli.readings.censoring import as_column
from paramrel_cli.readings.conditions import check_one_oven
from paramrel_cli.readings.sample import Sample


def is_grouped(table: Table) -> bool:
    """Whether pr-group wrote it."""
    return table.headers[:4] == ["group", "unit", "time", "value"]


def _sample_of(table: Table, layout: Layout) -> Sample:
    if len(layout.parameter or ()) > 1:
        raise InputError("this command takes one parameter; give --parameter once")
    sample = samples_of(table, layout)[0]
    if len(sample.times) == 1:
        from paramrel_cli.io.lab.failure_times import say_status_unused

        say_status_unused(table)
    value_unit = sample.value_unit or one_text(table, "value_unit")
    return replace(sample, value_unit=value_unit)


def read_one_parameter(path: Location, dialect: Dialect, layout: Layout) -> Sample:
    return _sample_of(read_table(path, dialect, "readings"), layout)


def read_one_oven(
    path: Location, dialect: Dialect, layout: Layout
) -> tuple[Sample, tuple[str, ...]]:
    return one_oven_of(read_table(path, dialect, "readings"), layout)


def one_oven_of(table: Table, layout: Layout) -> tuple[Sample, tuple[str, ...]]:
    """Units that may be pooled; and the warnings about them, pr-group's among them.

    Those name no file, so that the same readings give the same bytes wherever they lie.
    """
    source = table.source.name
    with overheard() as said:
        sample = _sample_of(table, layout)
        check_one_oven(sample, source)
    earlier = warnings_in(table) if sample.groups is not None else ()
    return sample, (*earlier, *(text.removeprefix(f"{source}: ") for text in said))


def group_columns(sample: Sample, parameter: str = "", said: Sequence[str] = ()) -> dict[str, Any]:
    assert sample.groups is not None
    unit, section = np.nonzero(~np.isnan(sample.values))
    sides = None if sample.sides is None else sample.sides[unit, section]
    columns: dict[str, Any] = {
        "group": sample.groups.take(unit),
        "unit": Labels.of(sample.units).take(unit),
        "time": sample.times[section],
        "value": as_column(sample.values[unit, section], sides),
    }
    # The lot stays, since two lots may use one unit name, and pr-fit compares the lots.
    lot = {"lot": sample.lots.take(unit)} if sample.lots else {}
    columns |= lot | text_columns(
        len(unit), parameter=parameter, value_unit=sample.value_unit, time_unit=sample.time_unit
    )
    if said:
        # In the first row only: this table is long.
        later = np.minimum(np.arange(len(unit)), 1)
        columns["warning"] = Labels(later, [warnings_cell(said), ""])
    return columns
