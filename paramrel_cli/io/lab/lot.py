"""The readings of a lot, or of a control sample, for a model that names its parameters."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from paramrel_cli.degradation.by_law.fits import Quantity
from paramrel_cli.errors import DataWarning, InputError, counted, listed, warn
from paramrel_cli.io.lab.samples import parameters_of, readings_of, samples_from, samples_of
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_table
from paramrel_cli.io.source import Location
from paramrel_cli.io.tables.table import Table
from paramrel_cli.measures import hours_in, scale_of
from paramrel_cli.names import found_in, matching
from paramrel_cli.notices import repeat, silenced, withheld
from paramrel_cli.readings.sample import Sample, ungrouped
from paramrel_cli.readings.tidy import CELSIUS, without_idle_units


def choosing(table: Table, layout: Layout, names: Sequence[str]) -> Layout:
    """The layout that takes these parameters ('' for an unnamed one) from a lot's table.

    --parameter says what the file calls them, where it calls them otherwise.
    """
    if layout.parameter and len(layout.parameter) != len(names):
        raise InputError(
            f"--parameter: {counted(len(names), 'name')} wanted"
            + (f", for {listed(names)}" if any(names) else "")
            + f", and {len(layout.parameter)} given"
        )
    if layout.parameter or not all(names):
        return layout
    has_choice = len(names) > 1 or table.find("parameter") or len(parameters_of(table, layout)) > 1
    return replace(layout, parameter=list(names)) if has_choice else layout


def lacking(table: Table, layout: Layout, names: Sequence[str]) -> list[str]:
    """Those of the parameters that some lot in the table has no reading of at t = 0."""
    offered = parameters_of(table, layout)
    with silenced(), suppress(InputError):
        samples = samples_of(table, layout, start_only=True, every=True, outliers=False)
        offered = [sample.parameter for sample in samples if _in_every_lot(sample)]
    known = set(offered)
    return [
        name
        for name in names
        if name not in known and not matching(table.parameter_meant(name, known), offered)
    ]


def _in_every_lot(sample: Sample) -> bool:
    is_read = ~np.isnan(sample.start)
    lots = np.zeros(len(is_read), np.intp) if sample.lots is None else sample.lots.codes
    return set(lots[is_read].tolist()) == set(lots.tolist())


def read_parameters(
    path: Location,
    dialect: Dialect,
    layout: Layout,
    names: Sequence[str],
    *,
    start_only: bool = False,
) -> list[Sample]:
    """A lot's or a control sample's readings of these parameters."""
    table = read_table(path, dialect, "readings")
    samples = samples_of(table, choosing(table, layout, names), start_only=start_only)
    return [ungrouped(sample) for sample in samples]


def _quietly(table: Table, layout: Layout) -> tuple[list[Sample], list[DataWarning]]:
    """All readings and the warnings about them; no readings if they are too untidy to take."""
    with withheld() as notices:
        try:
            samples = [ungrouped(sample) for sample in samples_of(table, layout)]
        except InputError:
            return [], []
    return samples, notices


def lot_samples(
    table: Table, layout: Layout, known_until: float = 0.0, stresses: Sequence[str] = ()
) -> tuple[list[Sample], list[Sample]]:
    """A lot's readings up to this time; and all of them, if there are later ones.

    The later ones are only compared with the forecast, so their faults are not spoken of. Those
    of the columns of `stresses` that the table has are read with the earlier ones.
    """
    whole, said = _quietly(table, layout)
    is_untidy = not whole
    present = [found_in(table.names, name) and name for name in stresses if name != CELSIUS]
    stresses = list(filter(None, present)) if known_until else []
    if whole and whole[0].times[-1] <= known_until and not stresses:
        used, whole = whole, []
        repeat(said)
    elif known_until:
        series = readings_of(table, layout, stresses=stresses)
        early = [one.take(one.times[one.section] <= known_until) for one in series]
        if not all(map(len, early)):
            raise InputError(f"{table.source.name} has no readings at t = 0; add them")
        used = samples_from(without_idle_units(early), layout, table.source.name)
    else:
        used = samples_of(table, layout, start_only=True)
    if known_until and used[0].times[-1] == 0:
        raise InputError(
            f"--known-until {known_until:.12g}: {table.source.name} has no readings after t = 0 "
            "and up to then; give a later time, or leave it out"
        )
    if is_untidy and not layout.aligns:
        whole, _ = _quietly(table, replace(layout, snap=True))
    return [ungrouped(sample) for sample in used], whole


def _size(measure: str) -> object:
    """Equal for two spellings of one unit of measurement."""
    return hours_in(measure) or scale_of(measure) or measure


def check_quantities(
    source: str, samples: Sequence[Sample], wanted: Sequence[Quantity], *, renamed: bool = False
) -> None:
    """That a lot holds what the model is of. If it is `renamed`, the user has said that it does."""
    for sample, quantity in zip(samples, wanted, strict=True):
        measures = [(sample.value_unit, quantity.value_unit)]
        if sample.times[-1] > 0:
            measures.append((sample.time_unit, quantity.time_unit))
        for given, known in measures:
            if known and given and _size(known) != _size(given):
                raise InputError(
                    f"{source} is in {given}, and the model in {known}; convert the lot"
                )
        ours, theirs = quantity.parameter, sample.parameter
        if ours and theirs and not renamed and not matching(ours, [theirs]):
            warn(
                f"{source} holds {theirs}, and the model is of {ours}; check the file or, if they "
                f"are the same, add --parameter {theirs}",
                kind="another parameter",
            )
