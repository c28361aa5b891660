from typing import Annotated, Literal

import typer

from paramrel_cli.commands._options import File
from paramrel_cli.shell.command import command


@command(
    "Equipment",
    """
    pr-example sim-amplifier | pr-drift --columns gain |
      pr-markov --norm gain=9.5:10.5 --start gain=10 --step 1000 |
      pr-maintain --preventive-cost 1 --failure-cost 10
    """,
)
def run(
    file: File = None,
    preventive_cost: Annotated[
        float | None,
        typer.Option(metavar="COST", help="Of restoring equipment that still works. Required."),
    ] = None,
    failure_cost: Annotated[
        float | None,
        typer.Option(metavar="COST", help="Of restoring it when found failed, in all. Required."),
    ] = None,
    inspection_cost: Annotated[float, typer.Option(metavar="COST", help="Of one inspection.")] = 0,
    best_step: Annotated[
        bool,
        typer.Option("--best-step", help="Search for the best inspection interval, and use it."),
    ] = False,
    steps: Annotated[
        str | None,
        typer.Option(
            metavar="TIMES", help="Search only these intervals: 500,1000 or START:STOP:STEP."
        ),
    ] = None,
    table: Annotated[
        Literal["strategies", "policy", "intervals"],
        typer.Option(help="The costs, the action in each state, or the intervals searched."),
    ] = "strategies",
) -> None:
    """Find when to restore the equipment at the lowest long-run cost."""
