from typing import Annotated, Literal

import typer

from paramrel_cli.commands._options import At, File
from paramrel_cli.shell.command import command


@command(
    "Equipment",
    """
    pr-example sim-amplifier | pr-drift --columns gain |
      pr-markov --norm gain=9.5:10.5 --start gain=10 --step 1000
    """,
)
def run(
    file: File = None,
    norm: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOW:HIGH", help="An output's norm; either side may be open."),
    ] = None,
    limits: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A table of the outputs' norms (parameter,low,high)."),
    ] = None,
    start: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=X", help="An output's value when new or just restored."),
    ] = None,
    step: Annotated[
        float | None, typer.Option(metavar="DT", help="The time between inspections. Required.")
    ] = None,
    states: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]L", help="States for each output, or for one; by default, enough."
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="An output to leave out.")
    ] = None,
    table: Annotated[
        Literal["survival", "transitions", "states"] | None,
        typer.Option(help="Write this table instead of the chain."),
    ] = None,
    at: At = None,
) -> None:
    """Build the Markov chain of the outputs: survival over time and the mean time to failure."""
