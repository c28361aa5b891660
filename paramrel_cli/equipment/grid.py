"""Cuts the outputs' norms into states."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.equipment.frame import Frame
from paramrel_cli.equipment.walk import ROUNDING, Walk
from paramrel_cli.records import record

# These constants are rules of thumb for a first grid, whose error `refinement` then measures.

# A state is wide when it spans more than so many deviations of a step.
WIDE_STATE = 1.5
# The paths' scatter on nearing a bound needs at least so many states.
STATES_PER_SCATTER = 3
# Of so many states the two rims leave four inside, each with one weight of `Axis.shares`.
_LEAST_RIMMED = 6
# At a fineness of 1, the remainder of a tied output gets so many states, and its drift may add
# this share to the variance of the output's step.
_LEAST_TIED_STATES = 20
_MOST_ADDED_VARIANCE = 0.01
# A path has left a bound behind once its chance of ever returning is e⁻¹⁴, about one in a million.
_LOG_ODDS_OF_RETURN = 14
# By the number of outputs with noise: the deviations of a step over which states cost little.
_CHEAP_SPAN = {1: 1000, 2: 30}


@record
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


@record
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
            # How much of this output one state spans.
            sides = zip(self.frame.basis[output], self.axes, strict=True)
            extent = max(0.0 if axis.exact else abs(k) * axis.width for k, axis in sides)
            at = self.offsets(output)
            if self.axes[output].rimmed:
                along_output = [-1 if j == output else 1 for j in range(len(self.axes))]
                share = share * self.axes[output].shares.reshape(along_output)
            elif extent:
                covered = np.minimum(walk.high - at, extent / 2)
                covered += np.minimum(at - walk.low, extent / 2)
                # A tied output's bound cuts a state the same way as the others' do, not across.
                combine = np.minimum if self.frame.is_tied(output) else np.multiply
                share = combine(share, np.clip(covered / extent, 0, 1))
            else:
                share *= (walk.low * (1 + ROUNDING) <= at) & (at <= walk.high * (1 + ROUNDING))
        return np.where(share < ROUNDING, 0.0, np.where(share > 1 - ROUNDING, 1.0, share))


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


@record
class _End:
    """Of an axis: how far it is from the start, and whether it lacks a bound."""

    distance: float
    is_open: bool


def _top(frame: Frame, j: int, walk: Walk, slack: float) -> _End:
    """Where an axis ends above, and whether it is open there.

    A bound that is out of reach is kept all the same if it is within `slack` of the reach.
    """
    reach = max(walk.deviation, walk.rise(frame.horizon))
    if walk.high <= reach + slack and walk.high < math.inf:
        return _End(walk.high, is_open=False)
    if frame.is_alone(j) and walk.shift > 0 and walk.deviation and walk.low > -math.inf:
        # From x above the low bound it comes back with a chance of exp(−2·shift·x / deviation²).
        clear = (
            (_LOG_ODDS_OF_RETURN + math.log(frame.horizon)) * walk.deviation**2 / (2 * walk.shift)
        )
        reach = min(reach, max(clear + walk.low, 0.0) + 2 * walk.deviation)
    return _End(reach, is_open=True)


def _wanted_width(walk: Walk, fineness: float) -> float:
    # The error comes from the bounds, and counts for less the more the paths have scattered.
    return (
        math.sqrt(walk.deviation * max(walk.deviation, walk.scatter / STATES_PER_SCATTER))
        / fineness
    )


def _slack(frame: Frame, j: int, walk: Walk, *, is_counted: bool) -> float:
    """How far beyond its reach an axis goes to end at a bound."""
    if not walk.deviation or frame.is_tied(j):
        return 0.0
    if is_counted:
        return math.inf
    # A policy is easier to read over the whole norm, where that is cheap.
    span = walk.span(frame.horizon)
    return span if span < _CHEAP_SPAN.get(frame.dimensions, 0) * walk.deviation else 0.0


def _remainder_width(walk: Walk, output: Walk, span: float, fineness: float) -> float:
    """For the axis of a tied output, which need only be fine beside the whole output's step."""
    enough = min(_wanted_width(output, fineness), span / (_LEAST_TIED_STATES * fineness))
    if pace := abs(walk.shift):
        # Drifting by part of a state adds a variance of pace·(width − pace) to each step.
        allowed = _MOST_ADDED_VARIANCE * output.deviation**2
        enough = min(enough, pace + allowed / (pace * max(1.0, fineness)))
    return max(walk.deviation / fineness, enough)


def _axis_along_drift(walk: Walk, width: float, low: _End, high: _End, *, exact: bool) -> Axis:
    """With the drift a whole number of states, the grid adds no noise of its own."""
    pace = abs(walk.shift)
    width = pace if exact else pace / math.ceil(pace / width)
    margin = 0.0 if exact else 0.5
    below, above = (
        math.floor(end.distance / width * (1 + ROUNDING) + margin) for end in (low, high)
    )
    open_low = low.is_open or (exact and walk.shift > 0)
    open_high = high.is_open or (exact and walk.shift < 0)
    return Axis(-below * width, width, below + above + 1, open_low, open_high, exact)


def _axis(frame: Frame, j: int, fineness: float, count: int | None) -> Axis:
    walk, output = _walk_along(frame, j), frame.walks[j]
    if not walk.shift and not walk.deviation:
        return Axis()
    slack = _slack(frame, j, walk, is_counted=bool(count))
    high, low = _top(frame, j, walk, slack), _top(frame, j, walk.mirrored, slack)
    span = high.distance + low.distance

    if count:
        width = span / count
    elif frame.is_tied(j) and output.deviation:
        width = _remainder_width(walk, output, span, fineness)
    else:
        width = min(_wanted_width(walk, fineness), span / (2 * fineness))
    drift_fills_a_state = width <= 2 * abs(walk.shift)
    exact = not walk.deviation and (not output.deviation or drift_fills_a_state)
    if exact or (not count and walk.deviation < width and drift_fills_a_state):
        return _axis_along_drift(walk, width, low, high, exact=exact)

    # A rim corrects an integral, which states much wider than a step no longer resemble.
    has_room = not count or count >= _LEAST_RIMMED
    rimmed = frame.is_alone(j) and width <= WIDE_STATE * walk.deviation and has_room
    rim_low, rim_high = rimmed and not low.is_open, rimmed and not high.is_open
    count = count or max(3, math.ceil(span / width * (1 - ROUNDING))) + rim_low + rim_high
    width = span / (count - rim_low - rim_high)
    first = (0.5 - rim_low) * width - low.distance
    return Axis(first, width, count, low.is_open, high.is_open, False, rimmed)


def grid_by_fineness(frame: Frame, fineness: float) -> Grid:
    return Grid(frame, [_axis(frame, j, fineness, None) for j in range(len(frame.walks))], fineness)


def grid_by_counts(frame: Frame, counts: Sequence[int]) -> Grid:
    """An axis without noise takes the states that it really visits, whatever the count."""
    return Grid(frame, [_axis(frame, j, 1.0, count) for j, count in enumerate(counts)], None)
