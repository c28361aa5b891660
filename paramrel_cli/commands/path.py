from typing import Annotated

import typer

from paramrel_cli.api.choices import FormName, PathTable, ScaleName
from paramrel_cli.commands._options import Ea, File, Jobs, Limits, Seed, Stress, TestTemp
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command

_EXAMPLE = """
pr-example sim-ovens | pr-path | pr-forecast --norm :1012 --use-temp 55 --life 0.9 > life.csv
pr-example sim-ovens | pr-path --form root --scale linear > model.json
"""
_FORMS = (
    "How drift grows: linear, root, power, log, saturating, exponential, two-term, wiener, gamma, "
    "settling, flexible or none. auto weighs them all by the evidence."
)


@command("Training and forecasting", _EXAMPLE)
def run(
    file: File = None,
    form: Annotated[FormName, typer.Option(metavar="FORM", help=_FORMS)] = "auto",
    scale: Annotated[ScaleName, typer.Option(help="The scale on which it grows so.")] = "auto",
    limits: Limits = None,
    stress: Stress = None,
    ea: Ea = None,
    test_temp: TestTemp = None,
    table: Annotated[
        PathTable | None, typer.Option(help="Write this table in place of the model.")
    ] = None,
    confidence: Annotated[
        float | None,
        typer.Option(metavar="P", help="Of the coefficients' bounds; without it, 0.9."),
    ] = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Fit one model to all units' paths, for life at the conditions of use.

    The temperature comes from a column 'celsius'. Units may be read at their own times, or only
    once.
    """
