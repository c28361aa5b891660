from typing import Annotated

import typer

from paramrel_cli.commands._options import File
from paramrel_cli.commands._screening import Reliable
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command


@command(
    "Screening",
    """
    pr-example sim-mosfet-train | pr-ternary --select 3 > screen.json
    pr-example sim-mosfet-lot | pr-classify --model screen.json
    """,
)
def run(
    file: File = None,
    *,
    model: Annotated[
        str, typer.Option(metavar="FILE", help="A model from pr-ternary or pr-screen; - is stdin.")
    ],
    reliable: Reliable = None,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Sort new units into K1 and K2 with a screening model."""
