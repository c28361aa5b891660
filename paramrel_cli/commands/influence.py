from typing import Annotated

import typer

from paramrel_cli.commands._options import File
from paramrel_cli.io.options import Dialect
from paramrel_cli.shell.command import command


@command("Equipment", "pr-example sim-amplifier-parts | pr-influence --formula 'gain=1+R2/R1'")
def run(
    file: File = None,
    formula: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=FORMULA", help="An output as a formula of the components."),
    ] = None,
    runs: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Bench runs that change one component at a time."),
    ] = None,
    spice: Annotated[
        str | None,
        typer.Option(
            metavar="NETLIST",
            help="A netlist for ngspice. It is a program: run only one you trust.",
        ),
    ] = None,
    measure: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]RESULT",
            help="A result that the netlist prints, to take as an output; by default, all.",
        ),
    ] = None,
    timeout: Annotated[
        int,
        typer.Option(metavar="SECONDS", help="Longest wait for one simulation."),
    ] = 300,
    *,
    dialect: Dialect,
) -> None:
    """Find how much each part moves each output: its influence coefficient."""
