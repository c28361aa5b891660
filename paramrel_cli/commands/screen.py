from typing import Annotated

import typer

from paramrel_cli.api.choices import Method
from paramrel_cli.commands import _screening as shared
from paramrel_cli.commands._options import File, Limits, Seed
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command


@command(
    "Screening",
    """
    pr-example sim-mosfet-control > control.csv
    pr-example sim-mosfet-train | pr-screen --compare --control control.csv
    """,
)
def run(
    file: File = None,
    method: Annotated[
        Method,
        typer.Option(help="The method; auto is the best of the four by cross-validation."),
    ] = "auto",
    compare: Annotated[
        bool, typer.Option("--compare", help="Write the methods' accuracies instead of a model.")
    ] = False,
    control: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Other units of known class, for --compare to try."),
    ] = None,
    columns: shared.Columns = None,
    select: shared.Select = None,
    cuts: shared.Cuts = "means",
    threshold: shared.Threshold = None,
    consumer_risk: shared.ConsumerRisk = None,
    confidence: shared.Confidence = None,
    reliable: shared.Reliable = None,
    norm: shared.Norms = None,
    limits: Limits = None,
    until: shared.Until = None,
    ageing: shared.Ageing = None,
    dropouts: shared.Dropouts = "ignore",
    seed: Seed = 0,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Train a screening model by any method, or compare the methods on your data."""
