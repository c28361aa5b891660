"""When to restore: by condition, at a fixed age, or only after failure.

Every restoration starts the same cycle again, so the long-run cost per unit of time is a cycle's
mean cost over its mean length.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.equipment.chain import Chain
from paramrel_cli.equipment.grid import Grid
from paramrel_cli.equipment.refinement import Miss, Report, relative_miss, settle
from paramrel_cli.equipment.simulation import Cycles, simulate
from paramrel_cli.equipment.survival import Survival, survival_of
from paramrel_cli.errors import InputError, warn
from paramrel_cli.records import record

_MOST_ITERATIONS = 200
# Costs closer than this share are equal; it stops rounding from flipping an action for ever.
_TIE = 1e-7
# A risk per step below this is lost in the rounding of the chain's equations.
_UNSEEN_RISK = 1e-12
# Stands for "above 0" in a state where the two actions tie and restoring was chosen.
_BARELY = 1e-300
# An age must save this share over running to failure to count as better.
_LEAST_SAVING = 1e-5
# A rate below this share of running to failure need not be known to a percent of itself.
_NEGLIGIBLE_RATE = 1e-6
# One simulated failure more or less must not move a cost rate by more than this share.
_MOST_PER_FAILURE = 0.01


@record
class Costs:
    preventive: float
    failure: float
    inspection: float = 0.0

    def __post_init__(self) -> None:
        for name, cost in vars(self).items():
            if cost < 0:
                raise InputError(
                    f"--{name}-cost {cost:g}: a cost cannot be negative; give 0 or more"
                )

    def of_cycle(self, failure_share: float) -> float:
        return self.preventive * (1 - failure_share) + self.failure * failure_share


@record
class Strategy:
    cost_rate: float
    mean_cycle: float
    """The mean time from one restoration to the next."""
    failure_share: float
    """The share of restorations that follow a failure."""

    def saving(self, other: "Strategy") -> float:
        """The share of the other's cost that this one saves."""
        return 1 - self.cost_rate / other.cost_rate if other.cost_rate else 0.0


@record
class Limits:
    """Restore when `output` is outside these, whatever the others are. NaN: no such limit."""

    output: str
    below: float
    above: float


@record
class Maintenance:
    chain: Chain
    costs: Costs
    condition: Strategy
    age: Strategy
    failure: Strategy
    best_age: float
    """Infinite if no age is better than running to failure."""
    excess: Floats
    """In each state, how much more going on costs than restoring.

    With `simulated_limits`, only its sign means anything.
    """
    simulated_limits: Sequence[Limits] | None = None
    """The whole policy, for a model with departures."""

    @property
    def strategies(self) -> dict[str, Strategy]:
        return {"condition": self.condition, "age": self.age, "failure": self.failure}

    @property
    def restore(self) -> Bools:
        """The action in each live state."""
        return self.excess[self.chain.live] > 0

    def limits(self) -> list[Limits]:
        """One for each output that moves."""
        if self.simulated_limits is not None:
            return list(self.simulated_limits)
        grid, live = self.chain.grid, self.chain.live
        found = []
        for name, at in zip(
            grid.frame.equipment.model.outputs, self.chain.positions(), strict=True
        ):
            points, which = np.unique(at, return_inverse=True)
            least = np.full(len(points), np.inf)
            np.minimum.at(least, which, self.excess[live])
            if len(points) > 1:
                below, above = _crossing(points[::-1], least[::-1]), _crossing(points, least)
                found.append(Limits(name, below, above))
        return found


def _crossing(points: Floats, excess: Floats) -> float:
    """Where `excess` turns positive for the last time."""
    going = np.flatnonzero(excess <= 0)
    if not len(going) or going[-1] == len(points) - 1:
        return math.nan
    pair = slice(going[-1], going[-1] + 2)
    return float(np.interp(0, excess[pair], points[pair]))


def _strategy(costs: Costs, step: float, inspections: float, failure_share: float) -> Strategy:
    share = min(1.0, max(0.0, failure_share))
    rate = (costs.of_cycle(share) / inspections + costs.inspection) / step
    return Strategy(rate, inspections * step, share)


def best_policy(chain: Chain, costs: Costs) -> tuple[Strategy, Floats]:
    """Howard's policy iteration. Returns the strategy and `Maintenance.excess`."""
    step, penalty = chain.grid.frame.equipment.step, costs.failure - costs.preventive
    ones = np.ones(chain.grid.size)
    if penalty <= 0:
        return _strategy(costs, step, chain.mean_inspections, 1.0), -ones
    # To begin with, go on while the next step's risk costs less than a step is surely worth.
    going = chain.live & (penalty * chain.risk <= costs.preventive / chain.mean_inspections)
    first_risk = round(1 - float(chain.first.sum()), 14)
    length = failing = np.zeros(chain.grid.size)
    seen = set()
    for _ in range(_MOST_ITERATIONS):
        # From each state under this policy: the inspections to come, and the chance of failing.
        length = chain.accumulate(ones, going, length)
        failing = chain.accumulate(chain.risk, going, failing)
        inspections = 1 + float(chain.first @ length)
        share = first_risk + float(chain.first @ failing)
        # Going on risks the penalty, and earns inspections at the policy's mean cost of one.
        worth = costs.of_cycle(max(0.0, share)) / inspections * (1 + chain.expect(length))
        excess = chain.grid.on_bounds(penalty * (chain.risk + chain.expect(failing)) - worth)
        wrong = np.where(going, excess, -excess) > _TIE * worth + _UNSEEN_RISK * penalty
        seen.add(going.tobytes())
        better = going ^ (wrong & chain.live)
        if better.tobytes() in seen:
            signed = np.where(going, np.minimum(excess, 0), np.maximum(excess, _BARELY))
            return _strategy(costs, step, inspections, share), signed
        going = better
    raise InputError("the policy does not settle on this grid; take a longer --step in pr-markov")


def _best_age(survival: Survival, costs: Costs, failure: Strategy) -> tuple[Strategy, float]:
    alive, gaps = survival.probability, np.diff(survival.inspections)
    # Σ S(k) for k below each age, S being straight between the points where it is known.
    lengths = np.cumsum(gaps * alive[:-1] + (gaps - 1) * np.diff(alive) / 2)
    cycle_costs = costs.failure + (costs.preventive - costs.failure) * alive[1:]
    best = int((cycle_costs / lengths).argmin())
    found = _strategy(costs, survival.step, float(lengths[best]), 1 - float(alive[best + 1]))
    if found.cost_rate >= failure.cost_rate * (1 - _LEAST_SAVING):
        return failure, math.inf
    return found, float(survival.inspections[best + 1]) * survival.step


def _solve(costs: Costs, chain: Chain) -> Maintenance:
    failure = _strategy(costs, chain.grid.frame.equipment.step, chain.mean_inspections, 1.0)
    condition, excess = best_policy(chain, costs)
    age, best_age = _best_age(survival_of(chain), costs, failure)
    if not (excess[chain.live] > 0).any():
        condition = failure
    return Maintenance(chain, costs, condition, age, failure, best_age, excess)


def _compare(fine: Maintenance, coarse: Maintenance, factor: float) -> Miss:
    floor = _NEGLIGIBLE_RATE * fine.failure.cost_rate
    misses = (
        relative_miss(
            f"the cost rate by {name}",
            strategy.cost_rate + floor,
            coarse.strategies[name].cost_rate + floor,
            factor,
        )
        for name, strategy in fine.strategies.items()
    )
    return max(misses, key=lambda miss: miss.size)


def best_rule(cycles: Cycles, costs: Costs) -> tuple[Strategy, int | None]:
    """The cheapest of the simulated rules and its number; None if running to failure is."""
    step = cycles.survival.step
    by_rule = zip(cycles.mean_inspections.tolist(), cycles.failure_share.tolist(), strict=True)
    tried: list[tuple[Strategy, int | None]] = [
        (_strategy(costs, step, cycles.survival.mean_life / step, 1.0), None),
        *((_strategy(costs, step, *cycle), rule) for rule, cycle in enumerate(by_rule)),
    ]
    return min(tried, key=lambda pair: pair[0].cost_rate)


def _solve_by_simulation(chain: Chain, costs: Costs, cycles: Cycles) -> Maintenance:
    """The chain only lends its states to the policy's table."""
    cycles.say_warnings()
    if costs.failure > _MOST_PER_FAILURE * cycles.units * costs.preventive:
        warn(
            f"at these costs failures rarer than 1 in {cycles.units:,} simulated cycles matter, so "
            "the cost rates are rough; restore somewhat sooner than the rules say",
            kind="rare failures",
        )
    survival, outputs = cycles.survival, chain.grid.frame.equipment.model.outputs
    failure = _strategy(costs, survival.step, survival.mean_life / survival.step, 1.0)
    age, best_age = _best_age(survival, costs, failure)
    condition, rule = best_rule(cycles, costs)
    limits, excess = [], -np.ones(chain.grid.size)
    if rule is not None:
        below, above = cycles.below[:, [rule]], cycles.above[:, [rule]]
        limits = [Limits(name, below.item(j), above.item(j)) for j, name in enumerate(outputs)]
        positions = chain.positions()
        is_beyond = ((positions <= below) | (positions >= above)).any(axis=0)
        excess[chain.live] = np.where(is_beyond, 1, -1)
    return Maintenance(chain, costs, condition, age, failure, best_age, excess, limits)


def maintain(grid: Grid, costs: Costs, report: Report = lambda done: None) -> Maintenance:
    equipment = grid.frame.equipment
    if equipment.model.departures:
        cycles = simulate(equipment, rules=True)
        if math.isfinite(cycles.survival.mean_life):
            return _solve_by_simulation(Chain(grid), costs, cycles)
    elif equipment.wears_out:
        return settle(grid, partial(_solve, costs), _compare, report)[1]
    elif equipment.aimless > 1:
        raise InputError(
            "several outputs wander with no drift and one bound each, so the mean life is not "
            "known; close a norm on both sides in pr-markov"
        )
    warn(
        "no output drifts towards a bound, so the mean life is infinite and in the long run only "
        "inspections cost anything; early failures may still happen: "
        "see pr-markov --table survival",
        kind="infinite life",
    )
    never = Strategy(costs.inspection / equipment.step, math.inf, math.nan)
    return Maintenance(Chain(grid), costs, never, never, never, math.inf, -np.ones(grid.size))
