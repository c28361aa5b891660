from typing import Annotated, Literal

import typer

from paramrel_cli.commands._options import Files, FileTimes
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command


@command("A first look", "pr-example sim-lab-export | pr-tidy --change percent")
def run(
    files: Files = None,
    times: FileTimes = None,
    change: Annotated[
        Literal["absolute", "relative", "percent"] | None,
        typer.Option(help="Write each reading's change from its unit's first reading."),
    ] = None,
    all_parameters: Annotated[
        bool, typer.Option("--all-parameters", help="Take every parameter of a file of several.")
    ] = False,
    stress: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Keep this column of a load, such as a voltage."),
    ] = None,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Turn a lab's files into unit,time,value, and show how they were read."""
