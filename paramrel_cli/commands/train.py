from typing import Annotated

import typer

from paramrel_cli.api.choices import LawName
from paramrel_cli.commands._options import Ea, File, Jobs, Limits, Seed, Stress, TestTemp
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command


@command("Training and forecasting", "pr-example sim-usat-train | pr-train > model.json")
def run(
    file: File = None,
    law: Annotated[
        LawName | None, typer.Option(help="Forecast by this law, not by the best method.")
    ] = None,
    norm: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LOW:HIGH",
            help="A norm to compare the methods at, in place of "
            "three from the data; NAME=LOW:HIGH with several parameters.",
        ),
    ] = None,
    limits: Limits = None,
    stress: Stress = None,
    ea: Ea = None,
    test_temp: TestTemp = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Train a model from readings in one step, by the method that proves best."""
