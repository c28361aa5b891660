"""What a unit is judged on: each parameter's first reading, and its changes since."""

from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.numerics.normal import even_uniforms
from paramrel_cli.readings.censoring import ABOVE, BELOW, EXACT, cannot_be_negative
from paramrel_cli.readings.sample import Sample
from paramrel_cli.records import record

FEWEST_UNITS = 20
"""With fewer, the quartiles are too uncertain to call any reading unusual."""
_MOST_LEARNT_FROM = 5000
_COMMON = 0.05
"""What more than this share of the units read is nothing unusual."""


@record
class Feature:
    """A parameter's reading at one section, or its change from `since` to that section."""

    sample: Sample
    section: int
    since: int | None = None

    @property
    def name(self) -> str:
        parameter = self.sample.parameter or "value"
        if len(self.sample.times) == 1:
            return parameter
        when = f"{self.sample.times[self.section]:.12g} {self.sample.time_unit}".strip()
        return f"{parameter} at {when}" if self.since is None else f"{parameter} change by {when}"

    def of(self, units: Ints | int) -> Floats:
        """As the file has them, with bounds at their numbers."""
        values = self.sample.values
        readings = values[units, self.section]
        return np.asarray(readings if self.since is None else readings - values[units, self.since])


@record
class Features:
    each: Sequence[Feature]
    readings: Sequence[Floats]
    """Each feature's, at its section. A bound stands at its number; NaN where there is none."""
    starts: Ints
    """For each feature, the one that holds the reading which it is a change from; else −1."""
    usual: Ints
    """The units that show what is usual: the reference's, or else all."""
    basis: Ints
    """As many of those as are worth learning from."""
    floors: Floats
    """For each feature, the bound that many readings are only known to lie below; else 0."""
    beyond: dict[int, Feature]
    """The units that are dead or off the meter's range, and where they first were."""
    gaps: dict[int, Feature]
    """The units with a reading that is missing or may lie anywhere, and their first such."""

    def difference(self, feature: int) -> Floats:
        """Its readings, less the first where it is a change."""
        start = self.starts[feature]
        return (
            self.readings[feature] - self.readings[start] if start >= 0 else self.readings[feature]
        )

    def differences(self) -> Floats:
        """Units × features."""
        return np.array([self.difference(feature) for feature in range(len(self.each))]).T

    def blank_units(self) -> Ints:
        """Those with no number at all."""
        units = np.arange(len(self.readings[0]))
        for readings in self.readings:
            units = units[np.isnan(readings[units])]
        return units


def thinned(rows: Ints, most: int) -> Ints:
    """About `most` of the rows, spread evenly but not periodically, as a tester's sites are."""
    return rows if len(rows) <= most else rows[even_uniforms(len(rows)) < most / len(rows)]


def _numbers(sample: Sample, section: int, basis: Ints) -> tuple[Floats, Bools, float]:
    """A section's readings as numbers; which of them leave the unit open; and their floor.

    A dead unit's reading stays infinite, and so does an overflow, unless it is common.
    """
    values = sample.values[:, section]
    if sample.sides is None or not np.isfinite(values[basis]).any():
        return values, np.isnan(values), 0.0
    sides, numbers = sample.sides[:, section], values.copy()
    known = values[basis][np.isfinite(values[basis])]
    least, low, high, greatest = np.quantile(known, [0, _COMMON, 1 - _COMMON, 1])
    # <100 among readings near 5 tells nothing; >100 is at least as unusual as 100.
    numbers[((sides == BELOW) & (values > high)) | ((sides == ABOVE) & (values < low))] = np.nan
    for side, end in ((BELOW, least), (ABOVE, greatest)):
        if (overflows := np.isinf(values) & (sides == side))[basis].mean() > _COMMON:
            numbers[overflows] = end
    at_floor = (sides == BELOW) & cannot_be_negative(values, sides)
    is_open = np.isnan(numbers) | ((sides != EXACT) & ~at_floor)
    floors = numbers[basis][(at_floor & np.isfinite(numbers))[basis]]
    return numbers, is_open, float(np.median(floors)) if len(floors) > _COMMON * len(basis) else 0.0


def _note(found: dict[int, Feature], units: Bools, feature: Feature) -> None:
    for unit in np.flatnonzero(units).tolist():
        found.setdefault(unit, feature)


def features_of(samples: Sequence[Sample], references: int = 0) -> Features:
    """The samples' last `references` units, if any, are those that the others are held against."""
    count = len(samples[0].units)
    usual = np.arange(count - references if references else 0, count)
    basis = thinned(usual, _MOST_LEARNT_FROM)
    each: list[Feature] = []
    columns: list[Floats] = []
    starts, floors, sparse = [], [], []
    beyond: dict[int, Feature] = {}
    gaps: dict[int, Feature] = {}
    has_gap = np.zeros(count, dtype=bool)
    for sample in samples:
        start = -1
        for section in range(len(sample.times)):
            if np.isnan(sample.values[:, section]).all():
                continue
            reading = Feature(sample, section)
            numbers, is_open, floor = _numbers(sample, section, basis)
            if (is_beyond := np.isinf(numbers)).any():
                _note(beyond, is_beyond, reading)
                numbers = np.where(is_beyond, np.nan, numbers)
            known = ~np.isnan(numbers[basis])
            if known.sum() < FEWEST_UNITS:
                sparse.append(reading.name)
                is_open = np.ones_like(is_open)
            else:
                paired = start >= 0 and (known & ~np.isnan(columns[start][basis])).sum()
                is_change = paired >= FEWEST_UNITS
                each.append(Feature(sample, section, each[start].section if is_change else None))
                starts.append(start if is_change else -1)
                start = start if is_change else len(columns)
                columns.append(numbers)
                floors.append(floor)
            _note(gaps, is_open & ~has_gap, reading)
            has_gap |= is_open
    if not each:
        most = max(int(np.isfinite(s.values[basis]).sum(axis=0).max()) for s in samples)
        raise InputError(
            f"{counted(most, 'unit')} cannot show what is usual; give at least {FEWEST_UNITS}, "
            "or that many of earlier lots with --reference"
        )
    if sparse:
        warn(
            f"not judged, with fewer than {FEWEST_UNITS} readings to go by: {listed(sparse)}",
            kind="few readings",
        )
    return Features(each, columns, np.array(starts), usual, basis, np.array(floors), beyond, gaps)
