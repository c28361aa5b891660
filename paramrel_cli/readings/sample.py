"""The readings of one parameter over units and sections."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field, replace
from typing import TYPE_CHECKING

import numpy as np

from paramrel_cli.arrays import Floats, Ints, Labels
from paramrel_cli.errors import InputError
from paramrel_cli.readings.censoring import Sides
from paramrel_cli.records import record

if TYPE_CHECKING:
    from paramrel_cli.readings.controls import TesterChange


@record
class Sample:
    """`values` is units × sections, NaN where a reading is missing; `times` rise.

    A unit that is in several groups has a row in each.
    """

    units: Sequence[str]
    times: Floats
    values: Floats
    lots: Labels | None = None
    groups: Labels | None = None
    parameter: str = ""
    value_unit: str = ""
    """The unit of measurement, such as 'mV', where the file gave one."""
    time_unit: str = ""
    celsius: Floats | None = None
    """Each unit's test temperature, where the file gave one that is constant within each unit."""
    sides: Sides | None = None
    """Like `values`: which readings are only bounds (see `censoring`). None if none is."""
    stresses: Mapping[str, Floats] = field(default_factory=dict)
    """Like `values`, for each stress column that was read; the temperature is under 'celsius'."""
    tester: "TesterChange | None" = None
    """What control units showed, where that has been taken out of the values."""

    @property
    def start(self) -> Floats:
        """The readings at t = 0."""
        if self.times[0] != 0:
            raise InputError(
                f"there are no readings at t = 0 (the first section is {self.times[0]:g}); "
                "add them, or take the first section as the start with --first-as-start"
            )
        return self.values[:, 0]


def take(sample: Sample, rows: Ints, groups: Labels | None = None) -> Sample:
    return replace(
        sample,
        units=[sample.units[row] for row in rows.tolist()],
        values=sample.values[rows],
        lots=sample.lots and sample.lots.take(rows),
        groups=groups,
        celsius=None if sample.celsius is None else sample.celsius[rows],
        sides=None if sample.sides is None else sample.sides[rows],
        stresses={name: levels[rows] for name, levels in sample.stresses.items()},
    )


def ungrouped(sample: Sample) -> Sample:
    """Each unit once, however many groups it is in."""
    if sample.groups is None:
        return sample
    lots = sample.lots.tolist() if sample.lots else [""] * len(sample.units)
    first: dict[tuple[str, str, bytes], int] = {}
    for row, (lot, unit) in enumerate(zip(lots, sample.units, strict=True)):
        first.setdefault((lot, unit, sample.values[row].tobytes()), row)
    return take(sample, np.array(list(first.values())))


def unit_names(
    units: Sequence[str], lots: Labels | None, rows: Iterable[int] | None = None
) -> list[str]:
    """The names of these rows, or of all: '17', or '17 (lot B)' where lots share names.

    `units` and `lots` have an entry per row, and a unit may have several rows.
    """
    rows = range(len(units)) if rows is None else rows
    if lots is None or len(set(zip(units, lots.codes.tolist(), strict=True))) == len(set(units)):
        return [units[row] for row in rows]
    named = ((units[row], lots.names[lots.codes[row]]) for row in rows)
    return [f"{unit} (lot {lot})" if lot else unit for unit, lot in named]
