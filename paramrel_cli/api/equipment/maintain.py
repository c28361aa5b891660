from typing import Literal

from paramrel_cli.api.arguments import Input, Times
from paramrel_cli.api.equipment.drift_warnings import noted, repeat_warnings
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.equipment import maintenance
from paramrel_cli.equipment.interval import search
from paramrel_cli.equipment.refinement import plan
from paramrel_cli.errors import InputError
from paramrel_cli.io.read import read_document
from paramrel_cli.io.results import equipment as stored
from paramrel_cli.norms import parse_times
from paramrel_cli.views.progress import progress
from paramrel_cli.views.summaries.maintenance import maintenance_summary, rules


@operation
def maintain(
    chain: Input,
    *,
    preventive_cost: float | None = None,
    failure_cost: float | None = None,
    inspection_cost: float = 0,
    best_step: bool = False,
    steps: Times = None,
    table: Literal["strategies", "policy", "intervals"] = "strategies",
) -> Result:
    """Find when to restore the equipment at the lowest long-run cost.

    Args:
        chain: A chain, from `markov`.
        preventive_cost: The cost of restoring equipment that still works. Required.
        failure_cost: The whole cost of restoring it when it is found failed. Required.
        inspection_cost: The cost of one inspection.
        best_step: Whether to search for the best inspection interval, and use it.
        steps: Search only these intervals.
        table: "strategies" for the costs, "policy" for the action in each state, or "intervals"
            for those searched.

    Returns:
        A DataFrame; by default a row each for restoring by condition, by age and after failure.

    Example:
        >>> model = pr.drift(pr.example("sim-amplifier"), columns="gain")
        >>> chain = pr.markov(model, norm=(9.5, 10.5), start=10, step=1000)
        >>> pr.maintain(chain, preventive_cost=1, failure_cost=10)["rule"][0]
        'restore when gain is below 9.554 or above 10.38'
    """
    document = read_document(chain, "chain")
    grid = stored.grid_of(document)
    if preventive_cost is None or failure_cost is None:
        raise InputError("give both --preventive-cost and --failure-cost, in the same unit")
    costs = maintenance.Costs(preventive_cost, failure_cost, inspection_cost)
    said, found = repeat_warnings(document), None
    if best_step or steps is not None or table == "intervals":
        candidates = None if steps is None else parse_times(steps, "--steps")
        with progress("Searching") as report:
            found = search(grid.frame.equipment, costs, candidates, report)
        grid = plan(found.best)
    with progress("Solving") as report:
        result = maintenance.maintain(grid, costs, report)
    if found and table == "intervals":
        data = stored.intervals_table(found)
    elif table == "policy":
        data = stored.policy_table(result)
    else:
        data = noted(stored.strategies_table(result, rules(result)), said)
    return Result(data, lambda: maintenance_summary(result, found))
