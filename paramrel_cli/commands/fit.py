from typing import Annotated

import typer

from paramrel_cli.api.choices import FitMethod, LawName
from paramrel_cli.commands._options import File, Location, StatusColumn
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command


@command("Group forecast", "pr-example sim-usat-train | pr-group | pr-fit --law weibull")
def run(
    file: File = None,
    law: Annotated[LawName, typer.Option(help="The law to fit.")] = "weibull",
    method: Annotated[
        FitMethod | None,
        typer.Option(
            help="L-moments, moments, maximum likelihood or maximum product of spacings. Without "
            "it, mle for failure times or with --location, else lmoments."
        ),
    ] = None,
    location: Location = None,
    status_column: StatusColumn = None,
    confidence: Annotated[
        float | None,
        typer.Option(metavar="P", help="Of the bounds for failure times; without it, 0.9."),
    ] = None,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Fit a law to every group at every section, or to failure times."""
