from typing import Annotated

import typer

from paramrel_cli.api.choices import QualifyTable
from paramrel_cli.commands._options import (
    GATES,
    Accept,
    Discount,
    Files,
    FileTimes,
    Limits,
    MinCpk,
    PassBins,
    Pda,
)
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command

_MORE = "Further figures"


@command("Qualification", "pr-example sim-htol | pr-qualify --table lots")
def run(
    files: Files = None,
    limits: Limits = "own",
    pda: Pda = None,
    min_cpk: MinCpk = None,
    confidence: Annotated[
        float | None,
        typer.Option(metavar="P", help="Of the bounds on a shift or a ratio; 0.9 by default."),
    ] = None,
    table: Annotated[
        QualifyTable,
        typer.Option(
            help="The figures by section, the lots' verdicts, the units that fail, or what was "
            "not judged."
        ),
    ] = "sections",
    accept: Accept = None,
    discount: Discount = None,
    times: FileTimes = None,
    pass_bins: PassBins = None,
    tolerance: Annotated[
        str | None,
        typer.Option(
            metavar="P/C",
            help="Limits on the change for P % of units, at C % confidence: 99/90.",
            rich_help_panel=_MORE,
        ),
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(
            metavar="LOTS",
            help="Each lot's shift over that of these lots, or of this sheet or file.",
            rich_help_panel=_MORE,
        ),
    ] = None,
    margin: Annotated[
        float | None,
        typer.Option(
            metavar="PCT",
            help="A shift must be shown to be within this per cent of the reference's.",
            rich_help_panel=GATES,
        ),
    ] = None,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Hold a whole test against its limits: what moved, and which lots pass."""
