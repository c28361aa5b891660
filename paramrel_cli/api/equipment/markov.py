from typing import Literal

from paramrel_cli.api.arguments import Input, Norms, Pairs, Times
from paramrel_cli.api.equipment.drift_warnings import noted, repeat_warnings, stored_warnings
from paramrel_cli.api.equipment.outputs import grid_from_options
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.equipment.refinement import build
from paramrel_cli.errors import InputError, warn
from paramrel_cli.io.read import read_document
from paramrel_cli.io.results import equipment as stored
from paramrel_cli.norms import parse_times
from paramrel_cli.views.progress import progress
from paramrel_cli.views.summaries.equipment import chain_summary


@operation
def markov(
    model: Input,
    *,
    norm: Norms = None,
    limits: Input = None,
    start: Pairs = None,
    step: float | None = None,
    states: Pairs = None,
    ignore: list[str] | None = None,
    table: Literal["survival", "transitions", "states"] | None = None,
    at: Times = None,
) -> Result:
    """Build the Markov chain of the outputs: survival over time and the mean time to failure.

    Args:
        model: A drift model, from `drift`.
        norm: Each output's norm: {"gain": (9.5, 10.5)}. Either side may be open.
        limits: A table of parameter, low and high. An output that it lacks is left out.
        start: Each output's value when new or just restored: {"gain": 10}.
        step: The time between inspections. Required.
        states: The number of states for every output, or by output; by default, enough.
        ignore: Outputs to leave out.
        table: "survival", "transitions" or "states", to get that table instead of the chain.
        at: The times of the survival table.

    Returns:
        A chain Model for `maintain`, or with `table` a DataFrame.

    Example:
        >>> model = pr.drift(pr.example("sim-amplifier"), columns="gain")
        >>> curve = pr.markov(
        ...     model, norm=(9.5, 10.5), start=10, step=1000, table="survival", at=20000
        ... )
        >>> curve["probability"].round(3).tolist()
        [0.834]
    """
    document = read_document(model, "drift")
    if step is None:
        raise InputError(
            "no --step; give the time between inspections, in the drift's unit of time"
        )
    if at is not None and table != "survival":
        raise InputError("--at gives the times of a survival table; add --table survival")
    times = None if at is None else parse_times(at)
    drift, until = stored.drift_of(document), times[-1] if times else 0.0
    options = (given or [] for given in (norm, start, states, ignore))
    grid = grid_from_options(drift, *options, step=step, until=until, limits=limits)
    said = repeat_warnings(document)
    with progress("Solving") as report:
        chain, survival = build(grid, report, until)
    if table == "survival":
        data = noted(stored.survival_table(survival, times), said)
    elif table is not None:
        if grid.frame.equipment.model.departures:
            warn(
                "no chain holds meter noise or unit-to-unit rates, so this table is that of a "
                "Wiener process with a like scatter; take survival from --table survival",
                kind="not in the chain",
            )
        data = (stored.states_table if table == "states" else stored.transitions_table)(chain)
    else:
        data = stored.chain_document(chain, survival, stored_warnings(document))
    return Result(
        data, lambda: chain_summary(grid.frame.equipment, chain.grid.shape, survival, times)
    )
