"""The search for the inspection interval at which restoring by condition costs least."""

import math
from collections.abc import Sequence
from dataclasses import replace

from paramrel_cli.equipment.maintenance import Costs, Strategy, best_policy, best_rule
from paramrel_cli.equipment.refinement import Report, plan, resolved
from paramrel_cli.equipment.simulation import UNITS, simulate
from paramrel_cli.equipment.walk import Equipment
from paramrel_cli.errors import InputError, warn
from paramrel_cli.records import record

MAX_STEPS = 200
# The ladder of intervals goes down by this factor, to a millionth of the mean life at most.
_RUNG = math.sqrt(2)
_MOST_RUNGS = 40
# The gap around the best rung is halved so many times, which leaves 2 %.
_HALVINGS = 4
# Enough to compare intervals, since the cost is flat near the best.
_UNITS_PER_INTERVAL = UNITS // 5


@record
class Search:
    tried: dict[float, Strategy]
    """By rising interval."""
    best: Equipment


def _by_condition(equipment: Equipment, costs: Costs) -> tuple[Strategy, float]:
    """The best strategy by condition, and the mean number of inspections to a failure."""
    if equipment.model.departures:
        cycles = simulate(equipment, rules=True, units=_UNITS_PER_INTERVAL)
        return best_rule(cycles, costs)[0], cycles.survival.mean_life / equipment.step
    chain = resolved(plan(equipment))
    return best_policy(chain, costs)[0], chain.mean_inspections


def _mean_inspections(equipment: Equipment) -> float:
    if equipment.model.departures:
        cycles = simulate(equipment, rules=False, units=_UNITS_PER_INTERVAL)
        return cycles.survival.mean_life / equipment.step
    return resolved(plan(equipment)).mean_inspections if equipment.wears_out else math.inf


def search(
    equipment: Equipment,
    costs: Costs,
    steps: Sequence[float] | None = None,
    report: Report = lambda done: None,
) -> Search:
    """Try these intervals, or else a ladder down from the mean life and then around its best rung.

    The model charges nothing for the time that a failure goes unnoticed, so never looking would
    be cheapest of all. That is why the ladder begins at the mean life.
    """
    # A failure is found on average half an interval after it happens.
    life = equipment.step * (_mean_inspections(equipment) - 0.5)
    if life == math.inf:
        raise InputError(
            "no output drifts towards a bound, so no interval is best; drop the search"
        )
    if steps is None and not costs.inspection:
        raise InputError(
            "--best-step needs an --inspection-cost above 0, or no interval is too short"
        )
    if steps is not None and (len(steps) > MAX_STEPS or min(steps) <= 0):
        raise InputError(f"--steps: give at most {MAX_STEPS} intervals, each above 0")
    tried: dict[float, Strategy] = {}

    def attempt(step: float) -> float:
        """Returns a cost rate that no shorter interval can get below."""
        tried[step], inspections = _by_condition(replace(equipment, step=step), costs)
        report(len(tried) / (len(steps) if steps else len(tried) + 2 * _HALVINGS))
        least = min(costs.preventive, costs.failure) / inspections
        return (costs.inspection + least) / step

    def cheapest() -> float:
        return min(tried, key=lambda step: tried[step].cost_rate)

    def rounded(step: float) -> float:
        return float(f"{step:.3g}")

    if steps is not None:
        for step in steps:
            attempt(step)
    else:
        for rung in range(_MOST_RUNGS):
            if attempt(rounded(life / _RUNG**rung)) > tried[cheapest()].cost_rate:
                break
        for halving in range(1, _HALVINGS + 1):
            centre, ratio = cheapest(), _RUNG ** (0.5**halving)
            for step in (rounded(centre / ratio), rounded(centre * ratio)):
                if step < life and step not in tried:
                    attempt(step)
    best = cheapest()
    if tried[best].failure_share > 0.5 or best >= rounded(life):
        warn(
            f"an interval of {best:g} is cheapest only because the time spent failed and unnoticed "
            "costs nothing here; count it into --failure-cost, or choose the interval by safety",
            kind="failed time is free",
        )
    elif len(tried) > 1 and best in (min(tried), max(tried)):
        warn(
            f"the best interval, {best:g}, is at the end of those tried; try more with --steps",
            kind="best interval at the end",
        )
    return Search(dict(sorted(tried.items())), replace(equipment, step=best))
