from typing import Annotated, Literal

import typer

from paramrel_cli.commands._degradation import LawName
from paramrel_cli.commands._options import File
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import Result, command


@command("Group forecast", "pr-example sim-usat-train | pr-group | pr-fit --law weibull")
def run(
    file: File = None,
    law: Annotated[LawName, typer.Option(help="The law to fit.")] = "weibull",
    method: Annotated[
        Literal["lmoments", "moments", "mle", "mps"],
        typer.Option(help="L-moments, moments, maximum likelihood or maximum product of spacings."),
    ] = "lmoments",
    *,
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """Fit a law to every group at every section."""
    from paramrel_cli.degradation.fitting import fit_groups
    from paramrel_cli.degradation.laws import LAWS
    from paramrel_cli.io.degradation_tables import fit_columns
    from paramrel_cli.io.readings import read_sample
    from paramrel_cli.views.fitting import fits_summary
    from paramrel_cli.views.progress import progress

    sample = read_sample(file, dialect, layout)
    with progress("Fitting") as report:
        fits = fit_groups(sample, LAWS[law], method, report)
    return Result(fit_columns(fits, sample.parameter), lambda: fits_summary(fits))
