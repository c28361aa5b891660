from typing import Annotated, Literal

import typer

from paramrel_cli.commands._options import File
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command

_EXAMPLE = """
pr-example sim-usat-control > control.csv
pr-example sim-usat-train | pr-group | pr-fit | pr-regress |
  pr-forecast --norm :900 --lot control.csv | pr-score --control control.csv
"""


@command("Training and forecasting", _EXAMPLE)
def run(
    file: File = None,
    control: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="The lot's readings after ageing. Without it, "
            "the forecast needs an 'observed' column.",
        ),
    ] = None,
    max_error: Annotated[
        float | None,
        typer.Option(metavar="PCT", help="Exit 1 if any Δср is above PCT per cent."),
    ] = None,
    detail: Annotated[bool, typer.Option("--detail", help="Write a row per section.")] = False,
    dropouts: Annotated[
        Literal["ignore", "fail"],
        typer.Option(
            help="Leave out units that were never read again, unless they look pulled; "
            "or count them all as failed."
        ),
    ] = "ignore",
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Score a forecast against what was observed."""
