from typing import Annotated

import typer

from paramrel_cli.commands._options import File, Seed
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command


@command("A first look", "pr-example sim-usat-train | pr-describe --resamples 199")
def run(
    file: File = None,
    resamples: Annotated[
        int,
        typer.Option(metavar="N", help="Simulated samples behind each p-value."),
    ] = 999,
    seed: Seed = 0,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """See whether the method applies, which law fits, and whether the lots age alike."""
