"""--reference: the units that the others are compared with."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.lab.limit_matching import power_between
from paramrel_cli.io.lab.named_units import among, elsewhere
from paramrel_cli.io.lab.samples import parameters_of, samples_of
from paramrel_cli.io.options import Layout
from paramrel_cli.io.tables.table import Table
from paramrel_cli.measures import hours_in
from paramrel_cli.names import found_in
from paramrel_cli.readings.sample import Sample, take, ungrouped
from paramrel_cli.readings.tidy import Units

_OPTION = "--reference"


def _in_units_of(sample: Sample, reference: Sample, source: str) -> Sample:
    ours, theirs = sample.value_unit, reference.value_unit
    power = power_between(theirs, ours) if ours else 0
    if power is None:
        raise InputError(
            f"{source}: {sample.parameter or 'the parameter'} is in {theirs}, and in the readings "
            f"in {ours}; correct the unit"
        )
    if len({hours_in(one.time_unit) for one in (sample, reference) if one.time_unit}) > 1:
        raise InputError(
            f"{source}: the times are in {reference.time_unit}, and the readings' in "
            f"{sample.time_unit}; use one unit"
        )
    values = reference.values * 10.0**power
    return replace(reference, values=values, parameter=sample.parameter, value_unit=ours or theirs)


def _from_table(samples: Sequence[Sample], table: Table, layout: Layout) -> list[Sample | None]:
    source, layout = table.source.name, replace(layout, parameter=None, controls=None)
    theirs = parameters_of(table, layout)
    names = [found_in(theirs, sample.parameter) for sample in samples]
    if len(samples) == len(theirs) == 1 and "" in (samples[0].parameter, theirs[0]):
        names = [theirs[0]]
    lacking = [s.parameter or "value" for s, n in zip(samples, names, strict=True) if n is None]
    if len(lacking) == len(samples):
        raise InputError(f"{source} has no readings of {listed(lacking)}; correct {_OPTION}")
    if lacking:
        warn(
            f"{source} lacks {counted(len(lacking), 'parameter')} ({listed(lacking)})",
            kind="reference lacks parameters",
        )
    chosen = replace(layout, parameter=list(dict.fromkeys(filter(None, names))) or None)
    read = {one.parameter: one for one in samples_of(table, chosen, every=True, outliers=False)}
    return [
        None if name is None else _in_units_of(sample, ungrouped(read[name]), source)
        for sample, name in zip(samples, names, strict=True)
    ]


def find_reference(
    samples: Sequence[Sample], reference: str, table: Table, layout: Layout
) -> tuple[Bools, list[Sample | None]]:
    """Which of the samples' units are the reference, and each parameter's reference readings.

    None of the units is where `reference` names a file, or a sheet of the `table`'s workbook.
    Those readings are converted to the samples' units of measurement; None is one that they lack.
    """
    units = Units(samples[0].units, samples[0].lots)
    members = among(units, reference, table.source.name, _OPTION)
    if members is None:
        other = elsewhere(table, reference, units, _OPTION)
        return np.zeros(len(units), dtype=bool), _from_table(samples, other, layout)
    if members.all():
        raise InputError(f"{_OPTION} {reference} leaves no other units; name only the reference")
    return members, [take(sample, np.flatnonzero(members)) for sample in samples]


def split_reference(
    samples: Sequence[Sample], reference: str, table: Table, layout: Layout
) -> tuple[list[Sample], list[Sample | None]]:
    """The samples without the reference's units, and the reference of each."""
    members, references = find_reference(samples, reference, table, layout)
    return [take(sample, np.flatnonzero(~members)) for sample in samples], references
