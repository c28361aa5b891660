from typing import Annotated

import typer

from paramrel_cli.api.qualification.choices import QualifyTable
from paramrel_cli.commands._options import File, Limits
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command


@command("Qualification", "pr-example sim-htol | pr-qualify --table lots")
def run(
    file: File = None,
    limits: Limits = "own",
    pda: Annotated[
        float | None,
        typer.Option(metavar="PCT", help="Exit 1 if more than this per cent of a lot fails."),
    ] = None,
    min_cpk: Annotated[
        float | None, typer.Option(metavar="X", help="Exit 1 if any Cpk is below this.")
    ] = None,
    confidence: Annotated[
        float | None, typer.Option(metavar="P", help="Of the bounds on a shift; 0.9 by default.")
    ] = None,
    table: Annotated[
        QualifyTable,
        typer.Option(help="The figures by section, the lots' verdicts, or the units that fail."),
    ] = "sections",
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Hold a whole test against its limits: what moved, and which lots pass."""
