from typing import Annotated

import typer

from paramrel_cli.api.choices import TableName
from paramrel_cli.commands import _screening as shared
from paramrel_cli.commands._options import File, Limits, Seed
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command


@command("Screening", "pr-example sim-mosfet-train | pr-ternary --select 3 --cuts best")
def run(
    file: File = None,
    columns: shared.Columns = None,
    select: shared.Select = None,
    cuts: shared.Cuts = "means",
    binary: Annotated[bool, typer.Option("--binary", help="Two codes, 1 and 0.")] = False,
    table: Annotated[
        TableName | None,
        typer.Option(help="Write this table instead of the model; units is the sample itself."),
    ] = None,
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
    """Build the code table and the logic table that sort units into K1 and K2."""
