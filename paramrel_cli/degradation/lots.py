"""New lots, as they are known on day one or after a first re-reading."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.numerics.moments import mean_and_sd
from paramrel_cli.readings.censoring import Sides
from paramrel_cli.readings.conditions import ovens_of
from paramrel_cli.readings.sample import Sample
from paramrel_cli.readings.tidy import CELSIUS
from paramrel_cli.records import record

# The name of the one lot in a file that names none.
WHOLE = "all"
# Whether a lot with a training lot's name is that lot; "auto" goes by the readings.
Identity = Literal["auto", "known", "new"]
# Parameters over the same units show which fates go together. That is worth this share of units.
_LOST_FOR_COMPANY = 0.1


@record
class LaterReadings:
    """Readings after t = 0: units × times, NaN where a unit was not read."""

    times: Floats
    values: Floats
    sides: Sides | None = None
    stresses: Mapping[str, Floats] = field(default_factory=dict)
    """Like `values`: what each unit has been under since its reading before."""

    def take(self, units: Ints) -> "LaterReadings":
        sides = None if self.sides is None else self.sides[units]
        stresses = {name: levels[units] for name, levels in self.stresses.items()}
        return LaterReadings(self.times, self.values[units], sides, stresses)


@record
class Lots:
    """Per lot: name, size, m0 and s0. Per unit, where they were read: name, lot and reading.

    A unit that overflowed the meter starts at ±infinity, and has no part in m0 and s0.
    """

    names: Sequence[str]
    size: Floats
    m0: Floats
    s0: Floats
    units: Sequence[str]
    codes: Ints
    start: Floats
    later: LaterReadings | None = None
    """Those that the forecast is to use."""
    identity: Identity = "auto"
    bound: Floats | None = None
    """Per unit: the bound that `start` is an estimate for, or NaN. None if all were read."""
    sides: Sides | None = None
    """Per unit: on which side of that bound the true reading lies."""

    def __post_init__(self) -> None:
        if np.isnan(self.start).any():
            raise InputError("a lot's reading at t = 0 is missing; leave that unit out")

    @classmethod
    def described(cls, m0: float, s0: float, size: float = np.inf) -> "Lots":
        if not np.isfinite([m0, s0]).all():
            raise InputError(f"--m0 {m0:g} and --s0 {s0:g}: give finite numbers")
        if s0 < 0:
            raise InputError(f"--s0 {s0:g}: a standard deviation cannot be negative")
        return replace(cls.like_training(size), m0=np.array([m0], float), s0=np.array([s0], float))

    @classmethod
    def like_training(cls, size: float = np.inf) -> "Lots":
        """One lot of which nothing is known."""
        unknown, none = np.array([np.nan]), np.zeros(0, dtype=np.intp)
        return cls([WHOLE], np.array([size], float), unknown, unknown, [], none, np.zeros(0))

    @classmethod
    def read(
        cls,
        start: Floats,
        codes: Ints | None = None,
        names: Sequence[str] = (WHOLE,),
        units: Sequence[str] = (),
    ) -> "Lots":
        """Units with no reading are left out, with a warning."""
        start = np.asarray(start, dtype=float)
        codes = np.zeros(len(start), dtype=np.intp) if codes is None else codes
        known = ~np.isnan(start)
        size = np.bincount(codes[known], minlength=len(names))
        if empty := [names[lot] for lot in np.flatnonzero(size == 0).tolist()]:
            raise InputError(
                f"lot {listed(empty)} has no reading at t = 0; add them or remove the lot"
            )
        if not known.all():
            warn(
                f"{counted(int((~known).sum()), 'unit')} of the lot left out: no reading at t = 0",
                kind="units without start",
            )
            start, codes = start[known], codes[known]
            units = [unit for unit, kept in zip(units, known.tolist(), strict=False) if kept]
        _, m0, s0 = mean_and_sd(np.where(np.isinf(start), np.nan, start), codes, len(names))
        return cls(names, size.astype(float), m0, s0, units, codes, start)

    @classmethod
    def apart(cls, start: Floats) -> "Lots":
        """For each reading, an endless lot of units that all read so: its share is their chance."""
        count = len(start)
        lots = cls.read(start, np.arange(count), [f"{reading:.9g}" for reading in start.tolist()])
        return replace(lots, size=np.full(count, np.inf), s0=np.zeros(count), identity="new")

    @property
    def has_readings(self) -> bool:
        return len(self.start) > 0

    @property
    def is_given(self) -> bool:
        return self.has_readings or not np.isnan(self.m0).all()

    def require_given(self) -> None:
        if not self.is_given:
            raise InputError("no lot is given; add --lot FILE, or both --m0 and --s0")

    @cached_property
    def counts(self) -> Ints:
        """How many of each lot's units were read."""
        return np.bincount(self.codes, minlength=len(self.names))

    def mean(self, values: Floats) -> Floats:
        """Units × times to lots × times."""
        sums = [np.bincount(self.codes, column, len(self.names)) for column in values.T]
        return np.asarray(np.stack(sums, axis=1) / self.counts[:, None])

    @cached_property
    def _overflowed(self) -> Floats:
        """Lots × 2: the shares below and above the meter's range on day one."""
        if not np.isinf(self.start).any():
            return np.zeros((len(self.names), 2))
        return self.mean(np.stack([self.start == -np.inf, self.start == np.inf], axis=1) * 1.0)

    def with_overflows(self, share: Floats, low: Floats, high: Floats) -> Floats:
        """From the share inside of the units that the meter could read, that of all units."""
        under, over = self._overflowed.T[:, :, None]
        if not (under.any() or over.any()):
            return share
        return np.asarray(
            share * (1 - under - over) + under * np.isinf(low) + over * np.isinf(high)
        )

    def evened(self, chances: Floats) -> Floats:
        """Units × times. Nothing tells apart the units of a lot that have the same bound."""
        if self.bound is None or self.later is not None:
            return chances
        rows = np.flatnonzero(~np.isnan(self.bound))
        bounds = np.unique(self.bound[rows], return_inverse=True)[1]
        groups = np.unique(bounds * len(self.names) + self.codes[rows], return_inverse=True)[1]
        sums = np.stack([np.bincount(groups, column) for column in chances[rows].T], axis=1)
        chances = chances.copy()
        chances[rows] = (sums / np.bincount(groups)[:, None])[groups]
        return chances

    def units_of(self, chosen: Ints) -> Ints:
        wanted = np.zeros(len(self.names), dtype=bool)
        wanted[chosen] = True
        return np.flatnonzero(wanted[self.codes])

    def take(self, chosen: Ints) -> "Lots":
        """These lots, without their units' names."""
        position = np.full(len(self.names), -1)
        position[chosen] = np.arange(len(chosen))
        units = self.units_of(chosen)
        return Lots(
            [self.names[lot] for lot in chosen.tolist()],
            self.size[chosen],
            self.m0[chosen],
            self.s0[chosen],
            (),
            position[self.codes[units]],
            self.start[units],
            self.later and self.later.take(units),
            self.identity,
            None if self.bound is None else self.bound[units],
            None if self.sides is None else self.sides[units],
        )


def later_readings(sample: Sample, units: Bools, until: float = np.inf) -> LaterReadings | None:
    """Of these units, at the sections after 0 and up to `until` at which any of them was read."""
    read = ~np.isnan(sample.values[units]).all(axis=0)
    columns = read & (sample.times > 0) & (sample.times <= until)
    if not columns.any():
        return None
    sides = None if sample.sides is None else sample.sides[units][:, columns]
    stresses = dict(sample.stresses)
    if (ovens := ovens_of(sample)).set_points:
        stresses[CELSIUS] = ovens.levels
    stresses = {name: levels[units][:, columns] for name, levels in stresses.items()}
    return LaterReadings(sample.times[columns], sample.values[units][:, columns], sides, stresses)


def started(samples: Sequence[Sample]) -> Bools:
    """The units that have every parameter's reading at t = 0."""
    return np.asarray(np.all([~np.isnan(sample.start) for sample in samples], axis=0))


def sharing_units(samples: Sequence[Sample]) -> list[list[int]]:
    """The parameters' positions, in sets that each lose few units by keeping to common ones."""
    unread = np.array([~np.isfinite(sample.start) for sample in samples])
    order = np.argsort(unread.sum(axis=1), kind="stable").tolist()
    lost = unread[order[0]]
    most_lost = lost.sum() + _LOST_FOR_COMPANY * (~lost).sum()
    sets: dict[bytes, list[int]] = {}
    for position in order:
        if fits := (lost | unread[position]).sum() <= most_lost:
            lost = lost | unread[position]
        sets.setdefault(b"" if fits else unread[position].tobytes(), []).append(position)
    return [sorted(positions) for positions in sets.values()]


def lots_of(samples: Sequence[Sample], known_until: float = 0.0) -> list[Lots]:
    """The lots of each parameter, over the units that have every one's reading at t = 0."""
    samples = [in_time_order(sample) for sample in samples]
    first, complete = samples[0], started(samples)
    codes, names = (first.lots.codes, first.lots.names) if first.lots else (None, [WHOLE])
    return [
        replace(
            Lots.read(np.where(complete, sample.start, np.nan), codes, names, first.units),
            later=later_readings(sample, complete, known_until),
        )
        for sample in samples
    ]


def in_time_order(sample: Sample) -> Sample:
    """A caller's columns may come in any order, such as that of their names as text."""
    if np.shape(sample.values) != (len(sample.units), len(sample.times)):
        raise InputError("the readings must have a row for each unit and a column for each time")
    times = np.asarray(sample.times, dtype=float)
    order = np.argsort(times)
    if not (np.isfinite(times).all() and times.min() >= 0 and np.diff(times[order]).all()):
        raise InputError(f"the times {listed(times.tolist())} must all differ, and none be below 0")
    return replace(
        sample,
        times=times[order],
        values=np.asarray(sample.values, dtype=float)[:, order],
        sides=None if sample.sides is None else sample.sides[:, order],
        stresses={name: levels[:, order] for name, levels in sample.stresses.items()},
    )
