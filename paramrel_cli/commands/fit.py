from typing import Annotated

import typer

from paramrel_cli.api.degradation.choices import FitMethod, LawName
from paramrel_cli.commands._options import File
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command


@command("Group forecast", "pr-example sim-usat-train | pr-group | pr-fit --law weibull")
def run(
    file: File = None,
    law: Annotated[LawName, typer.Option(help="The law to fit.")] = "weibull",
    method: Annotated[
        FitMethod,
        typer.Option(help="L-moments, moments, maximum likelihood or maximum product of spacings."),
    ] = "lmoments",
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Fit a law to every group at every section."""
