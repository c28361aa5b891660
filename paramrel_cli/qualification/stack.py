"""All parameters' readings as arrays of parameters × sections × units, for one pass over them."""

import math
from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.readings.censoring import intervals, is_dead
from paramrel_cli.readings.conditions import ovens_of
from paramrel_cli.readings.sample import Sample
from paramrel_cli.records import record


@record
class Cohort:
    """The units of one lot that aged in one oven."""

    lot: str
    celsius: float
    """NaN where the readings have no temperature."""
    members: Ints


def cohorts_of(sample: Sample) -> list[Cohort]:
    """By lot as they come, and then by temperature. A unit's oven is the last that it was in."""
    count = len(sample.units)
    levels = ovens_of(sample).levels
    last = levels.shape[1] - 1 - np.isfinite(levels)[:, ::-1].argmax(axis=1)
    celsius = np.nan_to_num(levels[np.arange(count), last], nan=math.inf)
    lots = sample.lots.codes if sample.lots else np.zeros(count, dtype=np.intp)
    names = sample.lots.names if sample.lots else [""]
    order = np.lexsort((celsius, lots))
    differs = (np.diff(lots[order]) != 0) | (celsius[order][1:] != celsius[order][:-1])
    return [
        Cohort(names[lots[rows[0]]], float(levels[rows[0], last[rows[0]]]), rows)
        for rows in np.split(order, np.flatnonzero(differs) + 1)
    ]


@record
class Stack:
    """The least and the greatest that each reading can be: alike if it is exact, NaN if missing.

    A dead unit has no reading.
    """

    times: Floats
    least: Floats
    greatest: Floats
    deaths: Bools | None = None

    @classmethod
    def of(cls, samples: Sequence[Sample]) -> "Stack":
        least, greatest = zip(*(intervals(s.values, s.sides) for s in samples), strict=True)
        stacked = np.stack([values.T for values in least])
        if all(sample.sides is None for sample in samples):
            return cls(samples[0].times, stacked, stacked)
        dead = np.stack([is_dead(sample.values, sample.sides).T for sample in samples])
        ends = stacked, np.stack([values.T for values in greatest])
        lowest, highest = (np.where(dead, np.nan, end) for end in ends)
        return cls(samples[0].times, lowest, highest, dead)

    @property
    def dead(self) -> Bools:
        return np.zeros(self.least.shape, dtype=bool) if self.deaths is None else self.deaths

    @property
    def is_exact(self) -> bool:
        return self.least is self.greatest

    @property
    def is_bound(self) -> Bools:
        return np.asarray((self.least < self.greatest) | np.isinf(self.least))

    def of_units(self, members: Ints) -> "Stack":
        least = self.least.take(members, axis=2)
        greatest = least if self.is_exact else self.greatest.take(members, axis=2)
        deaths = None if self.deaths is None else self.deaths.take(members, axis=2)
        return Stack(self.times, least, greatest, deaths)

    def sure_changes(self) -> Floats:
        """Each reading's change since t = 0; where bounds leave it open, the least possible."""
        if self.times[0] != 0:
            return np.full_like(self.least, np.nan)
        if self.is_exact:
            return self.least - self.least[:, :1]
        with np.errstate(invalid="ignore"):
            up, down = self.least - self.greatest[:, :1], self.greatest - self.least[:, :1]
        is_missing = np.isnan(self.least) | np.isnan(self.least[:, :1])
        return np.select([is_missing, up > 0, down < 0], [np.nan, up, down], 0.0)


def moments(values: Floats) -> tuple[Ints, Floats, Floats]:
    """Along the last axis, of what is not missing: the count, the mean and the variance."""
    present = ~np.isnan(values)
    count = present.sum(axis=-1)
    # Measured from one of their own number, equal readings give exactly 0.
    origin = np.fmax.reduce(values, axis=-1, keepdims=True)
    offsets = np.where(present, values - origin, 0.0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = offsets.sum(axis=-1) / count
        offsets -= mean[..., None]
        offsets *= present
        variance = np.einsum("...u,...u->...", offsets, offsets) / (count - 1)
    return count, origin[..., 0] + mean, np.where(count > 1, variance, np.nan)
