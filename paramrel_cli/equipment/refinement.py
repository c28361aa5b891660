"""Chooses a grid that is fine enough, and says so when a grid is not.

A result is worked out on the grid and on a coarser one. Its error falls with a known power of the
states' width, so the difference tells how large the error still is.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from paramrel_cli.equipment.chain import Chain
from paramrel_cli.equipment.frame import MAX_STATES, Frame, frame_of
from paramrel_cli.equipment.grid import (
    STATES_PER_SCATTER,
    WIDE_STATE,
    Grid,
    grid_by_counts,
    grid_by_fineness,
)
from paramrel_cli.equipment.simulation import simulate
from paramrel_cli.equipment.survival import Survival, survival_of
from paramrel_cli.equipment.walk import Equipment, Walk
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.records import record

SURVIVAL_TOLERANCE = 0.005
RELATIVE_TOLERANCE = 0.01
# The estimate of an error is itself rough, so a grid is refined until it is well inside.
_AIM = 0.5
# The second grid has states so many times wider.
_COARSER = 1.5
# By the number of outputs with noise: the fineness to begin with, and the states it may take.
_FIRST_TRY = {0: (1.0, MAX_STATES), 1: (40.0, 4000), 2: (5.0, 20_000), 3: (2.0, 60_000)}
_FIRST_TRY_OF_MANY = (1.5, 150_000)
# The states that the noisy outputs may take for each one of an output without noise.
_STATES_PER_EXACT = 100
# A grid is shrunk to its budget by this factor at a time, and within this range of fineness.
_SHRINK = 1.05
_LEAST_FINENESS, _MOST_FINENESS = 1e-9, 1000
# A refinement multiplies the fineness by a factor in this range: what the error asks for, times a
# margin so that one more try is enough. A gain below the last factor is not worth a new solution.
_LEAST_REFINEMENT, _MOST_REFINEMENT = 1.3, 3.0
_REFINEMENT_MARGIN = 1.15
_WORTHWHILE = 1.1
# Comparing two grids needs states of at most so many deviations of a step, and a kernel whose
# covariance is the step's to within this share.
_WIDEST_COMPARABLE = 1.25
_MOST_MISFIT = 0.02

Answer = TypeVar("Answer")
Report = Callable[[float], None]


@record
class Miss:
    """An estimated error: as a multiple of what is tolerated, and in words."""

    size: float
    words: str


def _within(frame: Frame, fineness: float, most: int) -> Grid:
    """The grid of this fineness, or else the finest with at most so many states, if any."""
    grid = grid_by_fineness(frame, fineness)
    while grid.size > most and fineness > _LEAST_FINENESS:
        fineness /= _SHRINK
        grid = grid_by_fineness(frame, fineness)
    return grid


def _checked(grid: Grid, mend: str) -> Grid:
    if grid.size > MAX_STATES:
        raise InputError(
            f"{' × '.join(map(str, grid.shape))} states are more than the limit of "
            f"{MAX_STATES:,}; {mend}, or leave an output out with --ignore"
        )
    return grid


def plan(
    equipment: Equipment,
    counts: Sequence[int] | None = None,
    fineness: float | None = None,
    until: float = 0.0,
) -> Grid:
    """The grid with these counts of states or this fineness, or else a first try."""
    frame = frame_of(equipment, until, simplify=counts is None)
    if counts is not None:
        has_exact_axis = any(walk.shift and not walk.deviation for walk in frame.walks)
        mend = "lower --states" + (", take a longer --step" if has_exact_axis else "")
        return _checked(grid_by_counts(frame, counts), mend)
    usual, most = _FIRST_TRY.get(frame.dimensions, _FIRST_TRY_OF_MANY)
    if fineness is None:
        # An output without noise needs a state per inspection, whatever the fineness.
        exact_states = math.prod(a.count for a in grid_by_fineness(frame, usual).axes if a.exact)
        grid = _within(frame, usual, min(MAX_STATES, max(most, _STATES_PER_EXACT * exact_states)))
    else:
        grid = _within(frame, fineness, MAX_STATES)
    return _checked(grid, "take a longer --step")


def _widest(walk: Walk) -> float:
    return max(_WIDEST_COMPARABLE * walk.deviation, walk.scatter / STATES_PER_SCATTER)


def _unresolved(chain: Chain) -> list[str]:
    """Outputs whose states are so wide that comparing two grids would prove nothing."""
    frame, axes = chain.grid.frame, chain.grid.axes
    outputs = frame.equipment.model.outputs
    wide = [
        name
        for name, walk, axis in zip(outputs, frame.walks, axes, strict=True)
        if walk.deviation and not axis.exact and (axis.width > _widest(walk) or axis.count < 2)
    ]
    if wide:
        return wide
    width = np.array([axis.width for axis in axes])
    added = chain.kernel.covariance * np.outer(width, width) - frame.covariance
    deviation = np.array([walk.deviation or math.inf for walk in frame.walks])
    misfit = np.abs(frame.basis @ added @ frame.basis.T) / np.outer(deviation, deviation)
    return [name for name, row in zip(outputs, misfit, strict=True) if row.max() > _MOST_MISFIT]


def _coarser(grid: Grid) -> tuple[Grid, float]:
    """A coarser grid, and what to multiply the difference in a result by to get its error."""
    if grid.fineness is None:
        counts = [max(1, math.floor(count / _COARSER)) for count in grid.shape]
        other = grid_by_counts(grid.frame, counts)
    else:
        other = grid_by_fineness(grid.frame, grid.fineness / _COARSER)
    # Where states are wider than a step, or a bound runs aslant, it falls only as the width itself.
    slow = any(
        (not axis.exact and 0 < walk.deviation < axis.width / WIDE_STATE)
        or (axis.count > 1 and grid.frame.is_tied(j))
        for j, (walk, axis) in enumerate(zip(grid.frame.walks, grid.axes, strict=True))
    )
    order = 1 if slow else 2
    return other, 1 / (_COARSER**order - 1)


def _finer(grid: Grid, factor: float) -> Grid | None:
    if grid.fineness is None:
        return None
    finer = _within(grid.frame, grid.fineness * factor, MAX_STATES)
    at_limit = (finer.fineness or 0.0) < _WORTHWHILE * grid.fineness
    return None if at_limit or grid.fineness > _MOST_FINENESS else finer


def resolved(grid: Grid) -> Chain:
    """The chain on this grid, or on the first finer one whose states are not plainly too wide."""
    chain = Chain(grid)
    while _unresolved(chain) and (finer := _finer(chain.grid, _LEAST_REFINEMENT)):
        chain = Chain(finer)
    if not chain.live.any():
        raise InputError(
            "the outputs move together so that no state is inside all their norms; widen a norm, "
            "or raise --states if it was given"
        )
    return chain


def settle(
    grid: Grid,
    solve: Callable[[Chain], Answer],
    compare: Callable[[Answer, Answer, float], Miss],
    report: Report = lambda done: None,
) -> tuple[Chain, Answer]:
    """Solve on this grid, or on a finer one if it was not the user's and is too coarse."""
    done = 0.0
    while True:
        chain = resolved(grid)
        grid, unresolved = chain.grid, _unresolved(chain)
        report(done := done + (1 - done) / 4)
        answer = solve(chain)
        report(done := done + (1 - done) / 2)
        if unresolved:
            words = f"the states of {listed(unresolved)} are too wide for the step, and the results"
            miss = Miss(math.inf, words + " may be far off")
            break
        other, factor = _coarser(grid)
        miss = compare(answer, solve(Chain(other)), factor)
        wanted = _REFINEMENT_MARGIN * math.sqrt(miss.size / _AIM)
        needed = min(_MOST_REFINEMENT, max(_LEAST_REFINEMENT, wanted))
        if miss.size <= _AIM or not (finer := _finer(grid, needed)):
            break
        grid = finer
    if miss.size > 1:
        mend = (
            "raise --states in pr-markov, or leave it out"
            if grid.fineness is None
            else f"a finer one would pass the limit of {MAX_STATES:,} states, so take a longer "
            "--step or leave an output out with --ignore"
        )
        shape = " × ".join(map(str, grid.shape))
        warn(f"the grid of {shape} states is too coarse: {miss.words}; {mend}", kind="coarse grid")
    return chain, answer


def relative_miss(what: str, fine: float, coarse: float, factor: float) -> Miss:
    error = factor * abs(coarse / fine - 1) if 0 < fine < math.inf else 0.0
    return Miss(error / RELATIVE_TOLERANCE, f"{what} is off by about {100 * error:.2g} %")


def _compare_survival(fine: Survival, coarse: Survival, factor: float) -> Miss:
    times = fine.inspections * fine.step
    error = factor * float(np.abs(fine.probability - coarse.at(times)).max())
    return max(
        Miss(error / SURVIVAL_TOLERANCE, f"survival is off by about {error:.2g}"),
        relative_miss("the mean time to failure", fine.mean_life, coarse.mean_life, factor),
        key=lambda miss: miss.size,
    )


def build(
    grid: Grid, report: Report = lambda done: None, until: float = 0.0
) -> tuple[Chain, Survival]:
    """The chain and its survival, both as accurate as the tolerances ask, or else a warning.

    The survival of a model with departures is simulated, up to the time `until` at least.
    """
    if grid.frame.equipment.model.departures:
        cycles = simulate(grid.frame.equipment, rules=False, until=until)
        cycles.say_warnings()
        return Chain(grid), cycles.survival
    chain, survival = settle(grid, survival_of, _compare_survival, report)
    if math.isnan(survival.mean_life):
        warn(
            "the mean time to failure is not known, for several outputs wander with no drift "
            "and one bound each; close a norm on both sides to get it",
            kind="mean life unknown",
        )
    return chain, survival
