"""The chances of some lots' units, in one group of draws, however much is known of the lots."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.by_path.draws import Draws, Pace
from paramrel_cli.degradation.by_path.estimation.variances import NOISE, START
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.by_path.prediction.chances import NODES, outside_chance, tail_scores
from paramrel_cli.degradation.by_path.prediction.day_one import (
    given_starts,
    population,
    true_starts,
)
from paramrel_cli.degradation.by_path.prediction.reread import LotReadings, given_readings
from paramrel_cli.degradation.forms import off_scale, on_scale
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import Band
from paramrel_cli.degradation.stress.links import Clock
from paramrel_cli.numerics import normal

# Chances are computed at so many starts, and interpolated, as normal scores, to so many.
_COMPUTED_STARTS, _INTERPOLATED_STARTS = 24, 256
# Units that stand for a lot known only by its mean and standard deviation.
_STAND_INS = 200
# A unit that was read again has a narrow law, which few nodes integrate.
_NODES_WHEN_REREAD = 6


class LotChances(ABC):
    """For one group of draws, which age in use at these `speeds`."""

    points: int
    """How many units' chances it holds in memory at once, per draw and time."""

    def __init__(self, draws: Draws, speeds: Floats | Pace) -> None:
        self.draws, self.pace = draws, speeds if isinstance(speeds, Pace) else Pace(speeds)

    def _limits(self, band: Band, starts: Floats, times: Floats) -> tuple[Floats, Floats]:
        """As `Band.around`, on values that the meter has not yet rounded."""
        edge, of_change = self.draws.meter.edge, band.of_change
        low, high = (
            edge(np.asarray(band.low), -1, of_change),
            edge(np.asarray(band.high), 1, of_change),
        )
        return replace(band, low=low, high=high).around(starts, times)

    @abstractmethod
    def of_lots(self, band: Band, times: Floats) -> tuple[Floats, Floats]:
        """Draws × lots × times: the means of p and of p·(1 − p), p being the chance of outside."""

    @abstractmethod
    def of_units(self, band: Band, times: Floats) -> Floats:
        """Units × times: the chances of lying outside, summed over the draws."""


class Unread(LotChances):
    """A lot like the training ones."""

    points = 1

    def of_lots(self, band: Band, times: Floats) -> tuple[Floats, Floats]:
        ages, limits = self.pace.ages(times), self._limits(band, np.zeros(1), times)
        scores = tail_scores(self.draws, population(self.draws), ages, *limits, NODES)
        outside = outside_chance(self.draws, scores, ages)
        return outside, outside * (1 - outside)

    def of_units(self, band: Band, times: Floats) -> Floats:
        return np.asarray(self.of_lots(band, times)[0].sum(axis=0))


def _knots(values: Floats, count: int) -> Floats:
    """The distinct values or, of too many, their quantiles together with an even grid."""
    ordered = np.sort(values)
    distinct = ordered[np.diff(ordered, prepend=-np.inf) > 0]
    if len(distinct) <= count:
        return distinct
    quantiles = ordered[np.linspace(0, len(ordered) - 1, count // 2).astype(np.intp)]
    return _knots(np.append(quantiles, np.linspace(ordered[0], ordered[-1], count // 2)), count)


def _brackets(knots: Floats, values: Floats) -> tuple[Ints, Ints, Floats]:
    """For each value, the knots on either side and the weight of the upper one."""
    place = np.interp(values, knots, np.arange(len(knots)))
    lower = place.astype(np.intp)
    return lower, np.minimum(lower + 1, len(knots) - 1), place - lower


def _between(table: Floats, lower: Ints, upper: Ints, weight: Floats) -> Floats:
    """Interpolates along the last axis but one."""
    weight = weight[:, None]
    return np.asarray(table[..., lower, :] * (1 - weight) + table[..., upper, :] * weight)


def stand_ins(draws: Draws, lots: Lots) -> Floats:
    """Day-one readings, on the draws' scale, of a lot given by m0 and s0, or not at all."""
    mean, sd = lots.m0[0], lots.s0[0]
    if not lots.is_given:
        mean, sd = np.median(draws.start), np.median(np.hypot(*draws.spreads.T[[START, NOISE]]))
        sd *= not draws.fixed_start
    elif draws.scale == "log":
        variance = np.log1p((sd / mean) ** 2)
        mean, sd = np.log(mean) - variance / 2, np.sqrt(variance)
    scores = normal.quantile((np.arange(_STAND_INS) + 0.5) / _STAND_INS)
    return np.asarray(mean + sd * scores / scores.std())


class ReadOnDayOne(LotChances):
    """`readings` are finite, and on the draws' scale."""

    def __init__(self, draws: Draws, speeds: Floats | Pace, readings: Floats, lot: Ints) -> None:
        super().__init__(draws, speeds)
        starts, lots = true_starts(draws, readings, lot), lot.max() + 1
        self._computed = _knots(starts, _COMPUTED_STARTS)
        points = _knots(starts, _INTERPOLATED_STARTS if lots < 100 else _INTERPOLATED_STARTS // 4)
        self.points = len(points)
        self._to_points = _brackets(self._computed, points)
        self._to_units = lower, upper, weight = _brackets(points, starts)
        self._shares = np.zeros((lots, len(points)))
        np.add.at(self._shares, (lot, lower), 1 - weight)
        np.add.at(self._shares, (lot, upper), weight)
        self._shares /= np.maximum(np.bincount(lot), 1)[:, None]

    def _of_points(self, band: Band, times: Floats) -> Floats:
        draws, ages = self.draws, self.pace.ages(times)
        laws = given_starts(draws, self._computed, band.of_change)
        limits = self._limits(band, off_scale(self._computed, draws.scale), times)
        scores = tail_scores(draws, laws, ages, *limits, NODES)
        return outside_chance(draws, [_between(one, *self._to_points) for one in scores], ages)

    def of_lots(self, band: Band, times: Floats) -> tuple[Floats, Floats]:
        outside = self._of_points(band, times)
        return self._shares @ outside, self._shares @ (outside * (1 - outside))

    def of_units(self, band: Band, times: Floats) -> Floats:
        return _between(self._of_points(band, times).sum(axis=0), *self._to_units)


class ReadInFull(LotChances):
    """Unit by unit: for lots with later readings, or with bounds or overflows among their first."""

    def __init__(
        self,
        draws: Draws,
        speeds: Floats | Pace,
        paths: Paths,
        clock: Clock,
        gains: Floats | float = 1.0,
    ) -> None:
        """`gains` is draws × units: the level of each one's drift, as a multiple of the draws'."""
        super().__init__(draws, speeds)
        self._paths, self._times, self.points = paths, paths.times[0], len(paths)
        self._ages = draws.ages(clock, paths.times, paths.levels)
        values, sides = on_scale(paths.values, draws.scale), paths.sides.astype(float)
        readings = LotReadings(values, sides, self._ages, paths.lot, gains)
        self._laws = given_readings(draws, readings)
        self._overflowed_at = np.where(np.isinf(paths.values), self._times, np.inf).min(axis=1)

    def _each(self, band: Band, times: Floats) -> Floats:
        lower, upper, weight = _brackets(self._times, times)
        ages = self._ages[..., lower] * (1 - weight) + self._ages[..., upper] * weight
        last = self._times[-1:]
        ages += self.pace.ages(np.maximum(times, last)) - self.pace.ages(last)
        starts = np.nan_to_num(self._paths.values[:, 0], posinf=0, neginf=0)
        limits = self._limits(band, starts, times)
        scores = tail_scores(self.draws, self._laws, ages, *limits, _NODES_WHEN_REREAD)
        outside = outside_chance(self.draws, scores, np.maximum(ages - self._laws.known_age, 0))
        return np.where(times >= self._overflowed_at[:, None], 1.0, outside)

    def of_lots(self, band: Band, times: Floats) -> tuple[Floats, Floats]:
        outside = self._each(band, times)
        order, counts = np.argsort(self._paths.lot, kind="stable"), np.bincount(self._paths.lot)
        first, second = (
            np.add.reduceat(part[:, order], np.cumsum(counts) - counts, axis=1) / counts[:, None]
            for part in (outside, outside * (1 - outside))
        )
        return first, second

    def of_units(self, band: Band, times: Floats) -> Floats:
        return np.asarray(self._each(band, times).sum(axis=0))
