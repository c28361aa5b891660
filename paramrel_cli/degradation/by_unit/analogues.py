"""The unit-by-unit method: a new unit ages as the training units that began like it did.

Each training unit's later reading is moved along the regression line of y(t) on y(0) to the new
unit's start, smoothed, and counted with a Gaussian kernel of the distance between the two starts.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.degradation.by_unit.back_test import greatest_miss
from paramrel_cli.degradation.by_unit.extrapolation import (
    Course,
    course_of,
    further_overflow,
    straight_on,
)
from paramrel_cli.degradation.by_unit.training_lots import TrainingLots
from paramrel_cli.degradation.timeline import Timeline
from paramrel_cli.errors import InputError
from paramrel_cli.numerics.moments import normal_scores
from paramrel_cli.readings.censoring import DEAD
from paramrel_cli.readings.meter import resolution
from paramrel_cli.records import record

# The kernel's bandwidths, in normal scores of the start: from nearly all units to a few.
BANDWIDTHS = np.array([4, 2, 1, 0.5, 0.25, 0.125])
# Squared distances are capped, so that a start far from every unit still has some weights.
_FARTHEST_SQUARED = 40
# The squared t statistic that a slope needs to stand apart from 0 or 1 (Akaike's criterion).
_EVIDENCE = 2.0
# The smoothing's standard deviation at n = 100, as a share of the residuals' spread; it falls as
# n^-0.2. Silverman's rule for a density gives 0.36 there. Tuned by tests/benchmarks/accuracy.py.
_SMOOTHING = 0.45
_QUARTILES_PER_SD = 1.35
# Leave-one-out predictions are made for at most so many units.
_MOST_CHECKED = 300
# A bandwidth with less than this share of the mixture is dropped, to save time.
_NEGLIGIBLE_SHARE = 1e-3
# A mean that changes by less than this share of the starts' scatter needs no check of its course.
_NEGLIGIBLE_CHANGE = 0.1


@record
class Line:
    """y(t) = slope·(y(0) − its mean) + level, with a column per time and a level per unit."""

    slope: Floats
    levels: Floats
    blur: Floats
    """The standard deviation by which each level is smoothed."""


@record
class Analogues:
    timeline: Timeline
    paths: Floats
    """Training units × sections, complete, on the model's scale and less their lots' effects."""
    counts: Floats
    """How many of each section's readings were measured rather than filled in."""
    mixture: Floats
    """The share of each of BANDWIDTHS in the weights."""
    resolution: float
    """The meter's step, or 0."""
    logarithmic: bool = False
    """Whether the model's scale is the natural logarithm of the readings."""
    nonnegative: bool = False
    """Whether what would be forecast below 0 is put at 0."""
    overflow: Floats | None = None
    """Like `paths`: 1 above the meter's range, −1 below it, DEAD, or else 0. None if all are 0."""
    noise: float = 0.0
    """The standard deviation of the meter's noise at t = 0, on the model's scale."""
    lots: TrainingLots | None = None
    """None for a single lot."""
    follows_forms: bool = False
    """Whether the forecast beyond the test follows `course`, or goes straight on."""
    supposed: Course | None = None
    """A course that is taken as certain; see `supposing`."""
    checks_course: bool = False
    """Whether that course answers to back-tests, as it does from version 3 of the format."""
    shift_gain: Floats | None = None
    """Per section: what a shifted lot gains besides, per unit of its `unflattening`."""

    @property
    def start(self) -> Floats:
        return self.paths[:, 0]

    @cached_property
    def has_dead(self) -> bool:
        return self.overflow is not None and bool((self.overflow == DEAD).any())

    @property
    def hardly_moved(self) -> bool:
        return bool(np.ptp(self.paths.mean(axis=0)) <= _NEGLIGIBLE_CHANGE * self.start.std())

    def scaled(self, readings: Floats) -> Floats:
        """On the model's scale. On a logarithmic one, 0 and all below it are −infinity."""
        if not self.logarithmic:
            return readings
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(np.maximum(readings, 0)))

    def unscaled(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(values)) if self.logarithmic else values

    def placed(self, readings: Floats) -> Floats:
        """Like `scaled`, but a reading of 0 or less counts as the least of the training sample."""
        values = self.scaled(readings)
        return np.where(np.isneginf(values) & np.isfinite(readings), self.paths.min(), values)

    @cached_property
    def _ranked(self) -> tuple[Floats, Floats]:
        rising = np.sort(self.start)
        return rising, normal_scores(rising)

    @cached_property
    def _own_scores(self) -> Floats:
        return self.scores(self.start)

    def scores(self, start: Floats) -> Floats:
        return np.asarray(np.interp(start, *self._ranked))

    def kernel(self, start: Floats, bandwidth: float) -> Floats:
        """Starts × training units: the Gaussian kernel, not yet summing to 1."""
        distance = (self.scores(start)[:, None] - self._own_scores) / bandwidth
        return np.asarray(np.exp(-0.5 * np.minimum(distance**2, _FARTHEST_SQUARED)))

    bells = kernel  # its released name

    def weights(self, start: Floats) -> Floats:
        total = np.zeros((len(start), len(self.paths)))
        for share, bandwidth in zip(self.mixture, BANDWIDTHS, strict=True):
            if share > 0:
                kernel = self.kernel(start, bandwidth)
                total += kernel * (share / kernel.sum(axis=1, keepdims=True))
        return total

    @cached_property
    def course(self) -> Course:
        """Fitted when it is first needed, which is never for a forecast within the test."""
        if self.supposed:
            return self.supposed
        miss = greatest_miss(self) if self.checks_course else None
        return course_of(self.timeline, self.paths, self.logarithmic, miss)

    def supposing(self, mean_score: float, spread_score: float) -> "Analogues":
        """If the further drift, and its spread between units, lie at these normal scores."""
        course = replace(self.course, mean_score=mean_score, spread_score=spread_score)
        return replace(self, follows_forms=True, supposed=course)

    def is_late(self, times: Floats) -> Bools:
        return np.asarray(times > self.timeline.sections[-1])

    def _needs_course(self, times: Floats) -> bool:
        return self.follows_forms and bool(self.is_late(times).any())

    def at(self, times: Floats) -> Floats:
        """Training units × times."""
        within = self.timeline.within(self.paths, times)
        if self._needs_course(times):
            return within + self.course.further_drift(times)
        return within + straight_on(self.timeline, self.paths, times)

    def course_doubt(self, times: Floats) -> Floats:
        """The standard deviation by which the course's uncertainty smooths a forecast."""
        if self._needs_course(times) and self.supposed is None:
            return self.course.doubt(times)
        return np.zeros(len(times))

    def growth(self, times: Floats) -> Floats:
        """The factor on a difference in pace, beyond the last section; 1 up to it."""
        return self.course.growth(times) if self.is_late(times).any() else np.ones(len(times))

    def _chance_of(self, state: Bools, times: Floats) -> Floats:
        """Training units × times, from whether each was in a state at each section."""
        score = self.supposed.spread_score if self.supposed else 0.0
        return further_overflow(self.timeline.sections, state.astype(float), times, score)

    def overflow_at(self, times: Floats) -> tuple[Floats, Floats] | None:
        """Training units × times: the chances of being below the meter's range, and above it.

        The dead count as above it.
        """
        if self.overflow is None:
            return None
        under, over = (
            self._chance_of(out, times) for out in (self.overflow < 0, self.overflow > 0)
        )
        return under, np.minimum(over, 1 - under)

    def dead_at(self, times: Floats) -> Floats:
        """Training units (or one row) × times: the chance of having died."""
        if not self.has_dead:
            return np.zeros((1, len(times)))
        return self._chance_of(np.asarray(self.overflow == DEAD), times)

    def further_shift(self, moved: float, times: Floats) -> Floats:
        """What the later readings of a lot gain, besides that its starts are `moved`."""
        if self.shift_gain is None:
            return np.zeros(len(times))
        return moved * self.timeline.within(self.shift_gain, times)

    def lot_spread(self, times: Floats, in_bounds: bool = False) -> Floats:
        """The standard deviation of a new lot's own effect, in the forecast or `in_bounds`."""
        if self.lots is None:
            return np.zeros(len(times))
        growth = self.growth(times)
        if self.lots.finding and self.is_late(times).any() and self.course.is_still:
            # Lots that drift opposite ways show no course; they are taken to part steadily.
            growth = np.maximum(times / self.timeline.sections[-1], 1)
        spread = self.lots.in_bounds if in_bounds else self.lots.spread
        return np.asarray(np.abs(self.timeline.within(spread, times)) * growth)

    def line(self, times: Floats) -> Line:
        later, offset = self.at(times), self.start - self.start.mean()
        slope = _shrunk_slope(offset, later) if np.ptp(self.start) > 0 else np.ones(len(times))
        if self._needs_course(times) and self.course.factors_on is not None:
            # A few units would grow to rule least squares, so the last slope grows as is typical.
            late, last = self.is_late(times), self.paths[:, -1:]
            slope[late] = _shrunk_slope(offset, last) * np.median(later[:, late] / last, axis=0)
        levels = later - np.outer(offset, slope)
        return Line(slope, levels, smoothing(levels))


def smoothing(levels: Floats) -> Floats:
    """The standard deviation by which to smooth each column's distribution."""
    n = len(levels)
    low, high = np.sort(levels, axis=0)[[n // 4, n - 1 - n // 4]]
    spread = np.minimum(levels.std(axis=0), (high - low) / _QUARTILES_PER_SD)
    return np.asarray(_SMOOTHING * (n / 100) ** -0.2 * spread)


def fitted_slope(offset: Floats, later: Floats) -> tuple[Floats, Floats]:
    """Of each column on the starts' offsets from their mean, by least squares; and its variance."""
    centred, squares = later - later.mean(axis=0), offset @ offset
    fitted = offset @ centred / squares
    residual_variance = ((centred - np.outer(offset, fitted)) ** 2).sum(axis=0) / (len(later) - 2)
    return fitted, residual_variance / squares


def _shrunk_slope(offset: Floats, later: Floats) -> Floats:
    """Least squares, drawn to 0 (the start tells nothing) or 1 (the drift ignores the start)."""
    fitted, variance = fitted_slope(offset, later)
    plain = (fitted > 0.5).astype(float)
    gap = fitted - plain
    explained_by_chance = _EVIDENCE * variance / np.maximum(gap**2, 1e-300)
    return np.asarray(plain + (1 - np.minimum(1, explained_by_chance)) * gap)


def _mixture(analogues: Analogues) -> Floats:
    """Each bandwidth's share, by how well it predicts a unit from the others (Brier's score)."""
    n = len(analogues.paths)
    levels = analogues.line(analogues.timeline.sections[1:]).levels
    deciles = np.sort(levels, axis=0)[np.arange(1, 10) * n // 10]
    # The margin keeps levels that are equal but for rounding on one side.
    margin = 1e-6 * np.ptp(levels, axis=0)
    below = (levels[:, None, :] <= deciles + margin).reshape(n, -1).astype(float)
    checked = np.arange(0, n, 1 + n // _MOST_CHECKED)
    losses = []
    for bandwidth in BANDWIDTHS:
        kernel = analogues.kernel(analogues.start[checked], bandwidth)
        kernel[np.arange(len(checked)), checked] = 0
        predicted = kernel @ below / kernel.sum(axis=1, keepdims=True)
        losses.append(np.mean((predicted - below[checked]) ** 2) + 1e-12)
    shares = np.exp(-len(checked) * (np.array(losses) / min(losses) - 1))
    shares[shares < _NEGLIGIBLE_SHARE] = 0
    return np.asarray(shares / shares.sum())


def learn_analogues(sections: Floats, paths: Floats, counts: Floats | None = None) -> Analogues:
    """From complete paths of one lot, as they stand. `by_unit.learning` takes any others."""
    if not np.isfinite(paths).all():
        raise InputError("some readings are missing or infinite; use `train`, which takes those")
    # Mean and L-scale (σ/√π under the normal law), as the laws' regression uses.
    shape = np.stack([paths.mean(axis=0), paths.std(axis=0) / np.sqrt(np.pi)])
    counts = np.full(len(sections), float(len(paths))) if counts is None else counts
    draft = Analogues(
        Timeline.fitted(sections, shape), paths, counts, np.ones(0), resolution(paths)
    )
    return replace(draft, mixture=_mixture(draft))
