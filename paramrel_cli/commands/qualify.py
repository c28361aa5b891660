from typing import Annotated

import typer

from paramrel_cli.api.qualification.choices import QualifyTable
from paramrel_cli.commands._options import Limits
from paramrel_cli.commands._whole_test import Discount, FileTimes, PassBins
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command

_GATES, _MORE = "Gates: exit 1 unless every lot passes", "Further figures"


@command("Qualification", "pr-example sim-htol | pr-qualify --table lots")
def run(
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[FILE...]", help="The readings, or several to join; stdin when - or not given."
        ),
    ] = None,
    limits: Limits = "own",
    pda: Annotated[
        float | None,
        typer.Option(
            metavar="PCT", help="This per cent of a lot may fail.", rich_help_panel=_GATES
        ),
    ] = None,
    min_cpk: Annotated[
        float | None,
        typer.Option(metavar="X", help="No Cpk may be below this.", rich_help_panel=_GATES),
    ] = None,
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
    accept: Annotated[
        int | None,
        typer.Option(metavar="N", help="So many units of a lot may fail.", rich_help_panel=_GATES),
    ] = None,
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
            rich_help_panel=_GATES,
        ),
    ] = None,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Hold a whole test against its limits: what moved, and which lots pass."""
