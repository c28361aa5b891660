from typing import Annotated

import typer

from paramrel_cli.commands._options import File, Jobs, Limits, Profile, Seed, Use, UseTemp
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command


@command(
    "Training and forecasting",
    "pr-example sim-usat-train | pr-train | pr-guard --norm :1500 --at 8320 --risk 0.01",
)
def run(
    file: File = None,
    norm: Annotated[
        list[str] | None,
        typer.Option(metavar="LOW:HIGH", help="A norm, or NAME=LOW:HIGH. Repeatable."),
    ] = None,
    limits: Limits = None,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="T",
            help="Until when the norm must hold, as 1000 or 15y; by default, the test's end.",
        ),
    ] = None,
    risk: Annotated[
        float,
        typer.Option(
            metavar="R", help="The chance of leaving it that a unit at the limit may have."
        ),
    ] = 0.001,
    confidence: Annotated[
        float | None,
        typer.Option(metavar="P", help="How often the true risk is that low; 0.9 by default."),
    ] = None,
    lot: Annotated[
        str | None, typer.Option(metavar="FILE", help="A lot's day-one readings, for the yield.")
    ] = None,
    use_temp: UseTemp = None,
    use: Use = None,
    profile: Profile = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Give the day-one limits that keep a unit's risk of leaving its norm low enough."""
