"""Units with their classes, which a column gives or their own ageing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints, Labels
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.lab.classes import K1, UNKNOWN, read_classes
from paramrel_cli.io.lab.day_one import (
    DayOne,
    check_measure,
    day_one_of_samples,
    day_one_of_table,
    is_long,
    is_readings,
    measure_in,
    read_units_table,
)
from paramrel_cli.io.lab.samples import UNNAMED, every_sample
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_table
from paramrel_cli.io.source import Location
from paramrel_cli.io.tables.cropping import for_side_file
from paramrel_cli.io.tables.table import Table
from paramrel_cli.names import found_in
from paramrel_cli.norms import Norm
from paramrel_cli.readings.censoring import if_any, is_dead
from paramrel_cli.readings.sample import Sample
from paramrel_cli.records import record
from paramrel_cli.screening.ageing import classes_by_ageing
from paramrel_cli.screening.units import CLASSES, Units, without_restatements

NamedNorms = Sequence[tuple[str, Norm]]


def _normed_name(source: str, samples: Mapping[str, Sample], wanted: str) -> str:
    names = list(samples)
    if names == [UNNAMED] or (len(names) == 1 and not wanted):
        return names[0]
    name = found_in(names, wanted)
    if name is None:
        cause = f"no parameter '{wanted}'" if wanted else "several parameters"
        raise InputError(
            f"--norm: {source} has {cause}; write NAME=LOW:HIGH with one of {listed(names, 8)}"
        )
    check_measure(source, wanted, measure_in(wanted), samples[name].value_unit or measure_in(name))
    return name


def normed_readings(
    source: str, samples: dict[str, Sample], norms: NamedNorms
) -> list[tuple[Floats, Norm]]:
    return [(samples[_normed_name(source, samples, name)].values, norm) for name, norm in norms]


def rows_among(
    day_one: DayOne, source: str, aged: Sequence[str], lots: Labels | None = None
) -> Ints:
    """Where each unit is among the aged ones, whose `lots` these are; −1 if it was not aged."""
    wanted: Sequence[object] = day_one.names
    keys: Sequence[object] = aged
    if lots and day_one.lots and (len(set(aged)) < len(aged) or len(set(wanted)) < len(wanted)):
        wanted = list(zip(day_one.lots.tolist(), day_one.names, strict=True))
        keys = list(zip(lots.tolist(), aged, strict=True))
    index = {key: row for row, key in enumerate(keys)}
    if len(index) < len(aged):
        raise InputError(f"{source}: lots or groups share unit names; give each unit its own")
    rows = np.array([index.get(key, -1) for key in wanted], dtype=np.intp)
    if (rows < 0).all():
        raise InputError(
            f"{day_one.source} ({listed(day_one.names, 2)}) and {source} ({listed(aged, 2)}) "
            "have no unit in common; name the units alike"
        )
    if absent := int((rows < 0).sum()):
        warn(
            f"left out, as {source} has no readings of them: {counted(absent, 'unit')}",
            kind="units not aged",
        )
    return rows


def _with_classes(day_one: DayOne, reliable: Bools, known: Bools, labels: Sequence[str]) -> Units:
    if not known.any():
        raise InputError(f"{day_one.source}: no unit has a class; give each one")
    return Units(
        [name for name, kept in zip(day_one.names, known, strict=True) if kept],
        day_one.parameters,
        day_one.values[known],
        reliable[known],
        labels,
        day_one.source,
        None if day_one.sides is None else if_any(day_one.sides[known]),
        day_one.lots and day_one.lots.take(known),
        day_one.measures,
    )


def units_of(table: Table, layout: Layout, reliable: str | None) -> Units:
    """A screening table as it stands, for a picture or a report."""
    classes, labels = read_classes(table, reliable)
    known = classes != UNKNOWN
    if not known.any():
        raise InputError(
            f"{table.source.name}: no unit has a class; fill it in, or drop the column"
        )
    day_one = day_one_of_table(table.take(known), None, layout.parameter or ())
    return _with_classes(day_one, classes[known] == K1, known[known], labels)


@record
class Ageing:
    """How the classes follow from readings over time."""

    norms: Callable[[Mapping[str, str], Table], NamedNorms]
    """Given the readings' units of measurement by parameter, and the table of `--limits own`."""
    readings: Location = None
    """Where they are not in the input itself."""
    until: float | None = None
    dropouts_failed: bool = False
    selects: bool = False
    """Whether only the parameters that have a norm are screened by."""


@record
class Reader:
    dialect: Dialect
    layout: Layout
    columns: str | None
    reliable: str | None
    ageing: Ageing | None

    def read(self, path: Location) -> Units:
        """The training sample."""
        units = self._read(path, (), CLASSES, {})
        return without_restatements(units) if self.columns is None else units

    def read_control(self, path: Location, needed: Sequence[str], training: Units) -> Units:
        """Other units, with the class labels and units of measurement of the training sample."""
        return self._read(path, needed, training.labels, training.measures)

    def _read(
        self,
        path: Location,
        needed: Sequence[str],
        usual: Sequence[str],
        measures: Mapping[str, str],
    ) -> Units:
        table = read_units_table(path, self.dialect)
        if self.ageing:
            return self._by_ageing(self.ageing, table, needed, measures)
        if is_readings(table):
            raise InputError(
                f"{table.source.name}: this is a readings table; "
                "give --norm or --limits to take the classes from the ageing"
            )
        classes, labels = read_classes(table, self.reliable, usual)
        day_one = day_one_of_table(table, self.columns, needed, measures)
        if blank := int((classes == UNKNOWN).sum()):
            warn(
                f"{day_one.source}: left out {counted(blank, 'unit')} with no class",
                kind="no class",
            )
        return _with_classes(day_one, classes == K1, classes != UNKNOWN, labels)

    def _by_ageing(
        self, ageing: Ageing, table: Table, needed: Sequence[str], measures: Mapping[str, str]
    ) -> Units:
        apart = ageing.readings is not None
        if not apart and table.find("class") and not is_long(table):
            raise InputError(
                f"{table.source.name} has its own classes; drop --norm or --limits, or name the "
                "readings with --ageing FILE"
            )
        aged = (
            read_table(ageing.readings, for_side_file(self.dialect), "readings") if apart else table
        )
        source, samples = aged.source.name, every_sample(aged, self.layout)
        first = next(iter(samples.values()))
        with_limits = table if table.limits and not aged.limits else aged
        aged_measures = {sample.parameter: sample.value_unit for sample in samples.values()}
        norms = [
            (_normed_name(source, samples, aged.parameter_meant(name, list(samples))), norm)
            for name, norm in ageing.norms(aged_measures, with_limits)
        ]
        reliable, known = classes_by_ageing(
            first.times,
            normed_readings(source, samples, norms),
            ageing.until,
            ageing.dropouts_failed,
            [samples[name].sides for name, _ in norms],
            np.any([is_dead(one.values, one.sides) for one in samples.values()], axis=0),
        )
        if not apart:
            if ageing.selects and self.columns is None:
                samples = {name: sample for name, sample in samples.items() if name in dict(norms)}
            day_one = day_one_of_samples(source, samples, self.columns, needed, measures)
            return _with_classes(day_one, reliable, known, CLASSES)
        if is_readings(table):
            starts = every_sample(table, Layout(), start_only=True)
            day_one = day_one_of_samples(table.source.name, starts, self.columns, needed, measures)
        else:
            table.require("unit")
            day_one = day_one_of_table(table, self.columns, needed, measures)
        rows = rows_among(day_one, source, first.units, first.lots)
        if day_one.lots is None and first.lots:
            day_one = replace(day_one, lots=first.lots.take(rows))
        return _with_classes(day_one, reliable[rows], known[rows] & (rows >= 0), CLASSES)
