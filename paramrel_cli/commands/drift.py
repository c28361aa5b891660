from typing import Annotated

import typer

from paramrel_cli.commands._options import File
from paramrel_cli.io.options import Dialect
from paramrel_cli.shell.command import command


@command("Equipment", "pr-example sim-amplifier | pr-drift")
def run(
    file: File = None,
    trace: Annotated[
        bool,
        typer.Option("--trace", help="The input is measured traces of the outputs, not parts."),
    ] = False,
    columns: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="The outputs; by default, every other column of numbers."),
    ] = None,
    *,
    dialect: Dialect,
) -> None:
    """Find the drift, diffusion and correlation of the outputs, from parts or from traces."""
