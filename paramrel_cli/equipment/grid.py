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
# An output is tied to the others when they leave less than this share of its deviation.
_LEAST_OWN_NOISE = 0.3
# A remainder that stays within this share of the output's step is nothing.
_NEGLIGIBLE = 2e-3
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

    @property
    def points(self) -> Floats:
        return self.first + self.width * np.arange(self.count, dtype=float)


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

    @cached_property
    def inside(self) -> Floats:
        """The share of each state that lies inside all the norms."""
        share = np.ones(self.shape)
        for output in sorted(range(len(self.axes)), key=self.frame.is_tied):
            walk = self.frame.walks[output]
            sides = zip(self.frame.basis[output], self.axes, strict=True)
            extent = max(0.0 if axis.exact else abs(k) * axis.width for k, axis in sides)
            at = self.offsets(output)
            if extent:
                covered = np.minimum(walk.high - at, extent / 2)
                covered += np.minimum(at - walk.low, extent / 2)
                # A tied output's bound cuts a state the same way as the others' do, not across.
                combine = np.minimum if self.frame.is_tied(output) else np.multiply
                share = combine(share, np.clip(covered / extent, 0, 1))
            else:
                share *= (walk.low * (1 + ROUNDING) <= at) & (at <= walk.high * (1 + ROUNDING))
        return np.round(share, 9)


def _simplified(walk: Walk, horizon: int) -> Walk:
    if walk.rise(horizon) < walk.high and walk.mirrored.rise(horizon) < -walk.low:
        return replace(walk, shift=0.0, deviation=0.0)
    return replace(walk, deviation=0.0) if walk.is_foregone else walk


def frame_of(equipment: Equipment, until: float = 0.0, *, simplify: bool = True) -> Frame:
    """With `simplify`, movement that cannot change the time of failure is left out."""
    horizon = equipment.horizon(until)
    walks = [_simplified(walk, horizon) if simplify else walk for walk in equipment.walks]
    shift = np.array([walk.shift for walk in walks])
    deviation = np.array([walk.deviation for walk in walks])
    covariance = equipment.model.correlation * np.outer(deviation, deviation)
    basis = np.eye(len(walks))
    noisy: list[int] = []
    clock: int | None = None
    # The output that fails soonest keeps its own axis, which then ends right at its bounds.
    for j in sorted(range(len(walks)), key=lambda j: walks[j].horizon):
        if deviation[j] and noisy:
            scale = np.sqrt(np.diag(covariance)[noisy])
            known = covariance[np.ix_(noisy, noisy)] / np.outer(scale, scale)
            slope = np.linalg.solve(known, covariance[noisy, j] / scale) / scale
            left = max(0.0, covariance[j, j] - slope @ covariance[noisy, j])
            if left < (_LEAST_OWN_NOISE * deviation[j]) ** 2:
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
    low = high = 0.0
    for k, walk in zip(np.linalg.inv(frame.basis)[j].tolist(), frame.walks, strict=True):
        if k:
            low += min(k * walk.low, k * walk.high)
            high += max(k * walk.low, k * walk.high)
    return Walk(float(frame.shift[j]), math.sqrt(frame.covariance[j, j]), low, high)


def _top(frame: Frame, j: int, walk: Walk, slack: float) -> tuple[float, bool]:
    """Where an axis ends above, and whether it is open there.

    A bound that is out of reach is kept all the same if it is within `slack` of the reach.
    """
    reach = max(0.0, walk.rise(frame.horizon))
    if walk.high <= reach + slack and walk.high < math.inf:
        return walk.high, False
    alone = np.count_nonzero(frame.basis[:, j]) == 1 and not frame.is_tied(j)
    if alone and walk.shift > 0 and walk.deviation and walk.low > -math.inf:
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
    span = min(walk.high, max(0.0, walk.rise(frame.horizon)))
    span += min(-walk.low, max(0.0, walk.mirrored.rise(frame.horizon)))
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
            enough = min(enough, pace + 0.01 * output.deviation**2 / pace)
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
    count = count or max(2, math.ceil(span / width * (1 - ROUNDING)))
    return Axis(span / count / 2 - depth, span / count, count, open_low, open_high, False)


def grid_by_fineness(frame: Frame, fineness: float) -> Grid:
    return Grid(frame, [_axis(frame, j, fineness, None) for j in range(len(frame.walks))], fineness)


def grid_by_counts(frame: Frame, counts: Sequence[int]) -> Grid:
    """An axis without noise takes the states that it really visits, whatever the count."""
    return Grid(frame, [_axis(frame, j, 1.0, count) for j, count in enumerate(counts)], None)
