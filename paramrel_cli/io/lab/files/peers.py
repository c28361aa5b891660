"""The units of some files, as pr-outliers compares them: with their peers, or with a reference."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Ints, Labels
from paramrel_cli.io.lab.joining import Joined
from paramrel_cli.io.lab.reference import split_reference
from paramrel_cli.io.lab.samples import samples_from
from paramrel_cli.readings.censoring import EXACT, if_any
from paramrel_cli.readings.sample import Sample
from paramrel_cli.readings.tidy import Units
from paramrel_cli.screening.outliers.peers import Peers, crossed


def _places(joined: Joined, first: Sample) -> list[Ints]:
    """The units' wafers and sites. At each section a unit may sit on another site."""
    wafers, sites = joined.marks("wafer"), joined.marks("site")
    places = [labels.codes for labels in (wafers, sites) if labels]
    if sites and len(first.times) > 1:
        later = {time: [""] * len(first.units) for time in first.times[1:].tolist()}
        for part in joined.parts:
            if part.row >= 0 and part.time in later:
                later[part.time][part.row] = part.site
        for names in later.values():
            codes = Labels.of(names).codes
            if not any(np.array_equal(codes, place) for place in places):
                places.append(codes)
    return places


def _with_unread(samples: list[Sample], joined: Joined) -> tuple[list[Sample], Ints]:
    """With the units that have no reading put back in their places; and each row's former one."""
    if len(joined.untidied[0].units) == len(samples[0].units) and len(joined.files) == 1:
        return samples, np.arange(len(samples[0].units))
    units = {(p.unit, p.lot) if p.row < 0 else p.row: p for p in joined.parts}.values()
    rows = np.array([part.row for part in units], dtype=np.intp)
    if (rows >= 0).all():
        return samples, np.arange(len(samples[0].units))
    names, is_read = [part.unit for part in units], rows[:, None] >= 0
    lots = samples[0].lots and Labels.of(part.lot for part in units)
    return [
        replace(
            _readings_only(sample, names, lots),
            values=np.where(is_read, sample.values[rows], np.nan),
            sides=None if sample.sides is None else sample.sides[rows] * is_read,
        )
        for sample in samples
    ], rows


def _readings_only(sample: Sample, units: Sequence[str], lots: Labels | None) -> Sample:
    return replace(sample, units=units, lots=lots, groups=None, celsius=None, stresses={})


def _stacked(samples: Sequence[Sample], references: Sequence[Sample | None]) -> list[Sample]:
    """The reference's units after the others, at the sections that those have."""
    theirs, count = next(filter(None, references)).units, len(samples[0].units)
    units, stacked = [*samples[0].units, *theirs], []
    for sample, reference in zip(samples, references, strict=True):
        shape = len(units), len(sample.times)
        values, sides = np.full(shape, np.nan), np.full(shape, EXACT, dtype=np.int8)
        for part, rows in ((sample, slice(count)), (reference, slice(count, None))):
            if part is not None:
                _, here, there = np.intersect1d(sample.times, part.times, return_indices=True)
                values[rows, here] = part.values[:, there]
                sides[rows, here] = EXACT if part.sides is None else part.sides[:, there]
        bare = _readings_only(sample, units, sample.lots)
        stacked.append(replace(bare, values=values, sides=if_any(sides)))
    return stacked


def compared_units(joined: Joined, reference: str | None) -> tuple[list[Sample], Peers, int]:
    """A sample per parameter; the units' groups; and how many units at the end are the reference.

    Against a reference there are no groups: a lot that is off as a whole must show.
    """
    read = samples_from(joined.series, joined.layout, joined.source, gaps=False, outliers=False)
    samples, rows = _with_unread(read, joined)
    if reference is not None:
        judged, references = split_reference(samples, reference, joined.tables[0], joined.layout)
        samples = _stacked(judged, references)
        count = len(samples[0].units)
        return samples, Peers(np.zeros(count, dtype=np.intp)), count - len(judged[0].units)
    first = read[0]
    lots = Units(first.units, first.lots, celsius=first.celsius).cohorts
    # A unit with no reading moves no centre, whichever group it is put in.
    places = [crossed(lots, codes)[rows] for codes in _places(joined, first)]
    return samples, Peers(lots[rows], places), 0
