from typing import Annotated

import typer

from paramrel_cli.api.choices import OutlierMethod, OutlierTable
from paramrel_cli.commands._options import Files, FileTimes
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command


@command("Screening", "pr-example sim-burn-in | pr-outliers --pda 5")
def run(
    files: Files = None,
    method: Annotated[
        OutlierMethod,
        typer.Option(help="pat is part average testing; distance is the first of auto's tests."),
    ] = "auto",
    sigma: Annotated[
        float | None,
        typer.Option(metavar="K", help="Flag scores above this; 3.5 by default, and 6 for pat."),
    ] = None,
    max_loss: Annotated[
        float | None,
        typer.Option(
            metavar="PCT", help="Flag at most this per cent; 2 by default, and no limit for pat."
        ),
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(metavar="LOTS", help="Lots, or a file, that show what is usual."),
    ] = None,
    limits: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="The datasheet's limits, which pat's stay inside; by default the readings' own.",
        ),
    ] = None,
    pda: Annotated[
        float | None,
        typer.Option(metavar="PCT", help="Exit 1 if more than this per cent of a lot is unusual."),
    ] = None,
    table: Annotated[
        OutlierTable, typer.Option(help="The units, or the limits of part average testing.")
    ] = "units",
    times: FileTimes = None,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Find the units that are unlike their lot, with no aged sample."""
