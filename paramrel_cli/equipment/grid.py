"""Cuts the outputs' norms into states.

There is one axis per output, measured from the start. An output that the others all but determine
would leave the equipment on a thin sheet between the grid's points, so its axis holds only the
remainder that they do not explain. With ρ = ±1 that remainder has no noise, and no error is made.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.equipment.walk import ROUNDING, Equipment, Walk

MAX_STATES = 500_000
# An output is tied to the others when they leave less of its deviation than a grid can resolve.
_LEAST_OWN_NOISE = (0.1, 0.3)
# A remainder that stays within this share of the output's step is nothing.
_NEGLIGIBLE = 2e-3
_LEAST_RIMMED = 6
# By the number of outputs with noise: the deviations of a step over which states cost little.
_CHEAP_SPAN = {1: 1000, 2: 30}


@dataclass(frozen=True)
class Axis:
    """`count` states, `width` apart. The end state of an open side stands for all beyond it."""

    first: float = 0.0
    width: float = 1.0
    count: int = 1
    open_low: bool = True
    open_high: bool = True
    exact: bool = True
    """The axis is always right on one of its points, for it has no noise."""
    rimmed: bool = False
    """Each bound has one more state just outside it: see `shares`."""

    @property
    def points(self) -> Floats:
        return self.first + self.width * np.arange(self.count, dtype=float)

    @property
    def shares(self) -> Floats:
        """How much of each state of a rimmed axis counts as inside the norm.

        The midpoint rule misses width²/24 of the integrand's slope at a bound (Euler–Maclaurin).
        Moving 1/24 of the last state's weight across the bound puts that back.
        """
        shares = np.ones(self.count)
        if not self.open_low:
            shares[:2] = 1 / 24, 23 / 24
        if not self.open_high:
            shares[-2:] = 23 / 24, 1 / 24
        return shares


@dataclass(frozen=True)
class Frame:
    """Outputs are start + basis @ axes; a step along the axes is N(shift, covariance)."""

    equipment: Equipment
    horizon: int
    walks: Sequence[Walk]
    basis: Floats
    shift: Floats
    covariance: Floats

    def is_tied(self, output: int) -> bool:
        return bool(np.count_nonzero(self.basis[output]) > 1)

    def is_alone(self, output: int) -> bool:
        """Whether it has an axis that holds nothing else and that no other output leans on."""
        return int(np.count_nonzero(self.basis[:, output])) == 1 and not self.is_tied(output)

    @property
    def dimensions(self) -> int:
        return int(np.count_nonzero(np.diag(self.covariance)))


@dataclass(frozen=True)
class Grid:
    frame: Frame
    axes: Sequence[Axis]
    fineness: float | None
    """About how many states there are to a step's deviation; None if the user counted them."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.count for axis in self.axes)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def offsets(self, output: int) -> Floats:
        """How far this output is from its start, in every state."""
        points = np.meshgrid(*(axis.points for axis in self.axes), indexing="ij", sparse=True)
        terms = (k * along for k, along in zip(self.frame.basis[output], points, strict=True))
        return np.asarray(sum(terms))

    def on_bounds(self, values: Floats) -> Floats:
        """A value per state, that of a state outside a bound being moved onto the bound."""
        moved = values.reshape(self.shape).copy()
        for j, axis in enumerate(self.axes):
            along = np.moveaxis(moved, j, 0)
            for is_open, outer, inner in ((axis.open_low, 0, 1), (axis.open_high, -1, -2)):
                if axis.rimmed and not is_open:
                    along[outer] = (along[outer] + along[inner]) / 2
        return moved.ravel()

    @cached_property
    def inside(self) -> Floats:
        """The share of each state that lies inside all the norms."""
        share = np.ones(self.shape)
        for output in sorted(range(len(self.axes)), key=self.frame.is_tied):
            walk = self.frame.walks[output]
            sides = zip(self.frame.basis[output], self.axes, strict=True)
            extent = max(0.0 if axis.exact else abs(k) * axis.width for k, axis in sides)
            at = self.offsets(output)
            if self.axes[output].rimmed:
                share = np.moveaxis(
                    np.moveaxis(share, output, -1) * self.axes[output].shares, -1, output
                )
            elif extent:
                covered = np.minimum(walk.high - at, extent / 2)
                covered += np.minimum(at - walk.low, extent / 2)
                # A tied output's bound cuts a state the same way as the others' do, not across.
                combine = np.minimum if self.frame.is_tied(output) else np.multiply
                share = combine(share, np.clip(covered / extent, 0, 1))
            else:
                share *= (walk.low * (1 + ROUNDING) <= at) & (at <= walk.high * (1 + ROUNDING))
        return np.where(share < ROUNDING, 0.0, np.where(share > 1 - ROUNDING, 1.0, share))


def _simplified(walk: Walk, horizon: int) -> Walk:
    if walk.rise(horizon) < walk.high and walk.mirrored.rise(horizon) < -walk.low:
        return replace(walk, shift=0.0, deviation=0.0)
    return replace(walk, deviation=0.0) if walk.is_foregone else walk


def _resolvable_share(walks: Sequence[Walk], horizon: int) -> float:
    """The least share of a step's deviation that an affordable grid on the outputs resolves."""
    spans = [walk.span(horizon) / walk.deviation for walk in walks if walk.deviation]
    width = (math.prod(spans) / (MAX_STATES / 10)) ** (1 / max(1, len(spans)))
    return float(np.clip(0.7 * width, *_LEAST_OWN_NOISE))


def frame_of(equipment: Equipment, until: float = 0.0, *, simplify: bool = True) -> Frame:
    """With `simplify`, movement that cannot change the time of failure is left out."""
    horizon = equipment.horizon(until)
    walks = [_simplified(walk, horizon) if simplify else walk for walk in equipment.walks]
    shift = np.array([walk.shift for walk in walks])
    deviation = np.array([walk.deviation for walk in walks])
    covariance = equipment.model.correlation * np.outer(deviation, deviation)
    basis = np.eye(len(walks))
    least_own = _resolvable_share(walks, horizon) if simplify else _LEAST_OWN_NOISE[1]
    noisy: list[int] = []
    clock: int | None = None
    # The output that fails soonest keeps its own axis, which then ends right at its bounds.
    for j in sorted(range(len(walks)), key=lambda j: walks[j].horizon):
        if deviation[j] and noisy:
            scale = np.sqrt(np.diag(covariance)[noisy])
            known = covariance[np.ix_(noisy, noisy)] / np.outer(scale, scale)
            slope = np.linalg.solve(known, covariance[noisy, j] / scale) / scale
            left = max(0.0, covariance[j, j] - slope @ covariance[noisy, j])
            if left < (least_own * deviation[j]) ** 2:
                basis[j, noisy] = slope
                shift[j] -= slope @ shift[noisy]
                covariance[j] = covariance[:, j] = covariance[j] - slope @ covariance[noisy]
                covariance[j, noisy] = covariance[noisy, j] = 0
                least = _NEGLIGIBLE * deviation[j]
                if left < max(least**2 / horizon, 1e-14 * deviation[j] ** 2):
                    covariance[j] = covariance[:, j] = left = 0.0
                covariance[j, j] = left
                if abs(shift[j]) < max(least / horizon, 1e-13 * abs(walks[j].shift)):
                    shift[j] = 0
        if covariance[j, j]:
            noisy.append(j)
        elif shift[j] and clock is None:
            clock = j
        elif shift[j]:
            # Whatever moves without noise only tells the age, and one axis is enough for that.
            basis[j, clock] = shift[j] / shift[clock]
            shift[j] = 0
    return Frame(equipment, horizon, walks, basis, shift, covariance)


def _walk_along(frame: Frame, j: int) -> Walk:
    """The walk of axis j, between the bounds that the norms imply for it."""
    # The inverse of the basis as a finite series, in which a zero stays exactly zero.
    count = len(frame.walks)
    inverse = sum(np.linalg.matrix_power(np.eye(count) - frame.basis, n) for n in range(count))
    low = high = 0.0
    for k, walk in zip(np.asarray(inverse)[j].tolist(), frame.walks, strict=True):
        if k:
            low += min(k * walk.low, k * walk.high)
            high += max(k * walk.low, k * walk.high)
    return Walk(float(frame.shift[j]), math.sqrt(frame.covariance[j, j]), low, high)


def _top(frame: Frame, j: int, walk: Walk, slack: float) -> tuple[float, bool]:
    """Where an axis ends above, and whether it is open there.

    A bound that is out of reach is kept all the same if it is within `slack` of the reach.
    """
    reach = max(walk.deviation, walk.rise(frame.horizon))
    if walk.high <= reach + slack and walk.high < math.inf:
        return walk.high, False
    if frame.is_alone(j) and walk.shift > 0 and walk.deviation and walk.low > -math.inf:
        # From x above the low bound it comes back with a chance of exp(−2·shift·x / deviation²).
        clear = (14 + math.log(frame.horizon)) * walk.deviation**2 / (2 * walk.shift)
        reach = min(reach, max(clear + walk.low, 0.0) + 2 * walk.deviation)
    return reach, True


def _wanted_width(walk: Walk, fineness: float) -> float:
    # The error comes from the bounds, and counts for less the more the paths have scattered.
    return math.sqrt(walk.deviation * max(walk.deviation, walk.scatter / 3)) / fineness


def _axis(frame: Frame, j: int, fineness: float, count: int | None) -> Axis:
    walk, output = _walk_along(frame, j), frame.walks[j]
    if not walk.shift and not walk.deviation:
        return Axis()
    span = walk.span(frame.horizon)
    # A policy is easier to read over the whole norm, where that is cheap.
    cheap = span < _CHEAP_SPAN.get(frame.dimensions, 0) * walk.deviation
    slack = math.inf if count else span if cheap else 0.0
    slack = slack if walk.deviation and not frame.is_tied(j) else 0.0
    high, open_high = _top(frame, j, walk, slack)
    depth, open_low = _top(frame, j, walk.mirrored, slack)
    span, pace = high + depth, abs(walk.shift)

    if count:
        width = span / count
    elif frame.is_tied(j) and output.deviation:
        enough = min(_wanted_width(output, fineness), span / (20 * fineness))
        if pace:
            # Drifting by part of a state adds a variance of pace·(width − pace) to each step.
            enough = min(enough, pace + 0.01 * output.deviation**2 / (pace * max(1.0, fineness)))
        width = max(walk.deviation / fineness, enough)
    else:
        width = min(_wanted_width(walk, fineness), span / (2 * fineness))
    exact = not walk.deviation and (not output.deviation or width <= 2 * pace)
    if exact or (not count and walk.deviation < width <= 2 * pace):
        # With the drift a whole number of states, the grid adds no noise of its own.
        width = pace if exact else pace / math.ceil(pace / width)
        margin = 0.0 if exact else 0.5
        below, above = (math.floor(x / width * (1 + ROUNDING) + margin) for x in (depth, high))
        open_low = open_low or (exact and walk.shift > 0)
        open_high = open_high or (exact and walk.shift < 0)
        return Axis(-below * width, width, below + above + 1, open_low, open_high, exact)
    # A rim corrects an integral, which states much wider than a step no longer resemble.
    rimmed = (
        frame.is_alone(j) and width <= 1.5 * walk.deviation and not 0 < (count or 0) < _LEAST_RIMMED
    )
    rim_low, rim_high = rimmed and not open_low, rimmed and not open_high
    count = count or max(3, math.ceil(span / width * (1 - ROUNDING))) + rim_low + rim_high
    width = span / (count - rim_low - rim_high)
    return Axis((0.5 - rim_low) * width - depth, width, count, open_low, open_high, False, rimmed)


def grid_by_fineness(frame: Frame, fineness: float) -> Grid:
    return Grid(frame, [_axis(frame, j, fineness, None) for j in range(len(frame.walks))], fineness)


def grid_by_counts(frame: Frame, counts: Sequence[int]) -> Grid:
    """An axis without noise takes the states that it really visits, whatever the count."""
    return Grid(frame, [_axis(frame, j, 1.0, count) for j, count in enumerate(counts)], None)
