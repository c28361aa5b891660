from typing import Annotated, Literal

import typer

from paramrel_cli.commands._options import At, File, Jobs, Limits, Profile, Use, UseTemp
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command

_LOT, _ASK, _GATE = "The lot", "Other questions", "Bounds and gates"
_EXAMPLE = """
pr-example sim-usat-lot > new.csv
pr-example sim-usat-train | pr-train | pr-forecast --norm :900 --lot new.csv
"""


def _option(panel: str, metavar: str, help: str) -> object:
    return typer.Option(metavar=metavar, help=help, rich_help_panel=panel)


@command("Training and forecasting", _EXAMPLE)
def run(
    file: File = None,
    norm: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LOW:HIGH",
            help="A norm; either side may be left out. With several parameters, NAME=LOW:HIGH.",
        ),
    ] = None,
    delta: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X",
            help="A norm on each unit's own change since t = 0: X or X% both ways, or LOW:HIGH. "
            "With several parameters, NAME=X.",
        ),
    ] = None,
    limits: Limits = None,
    at: At = None,
    lot: Annotated[str | None, _option(_LOT, "FILE", "The readings of one lot or several.")] = None,
    known_until: Annotated[
        str | None, _option(_LOT, "TIME", "Use its readings up to TIME; without it, only t = 0.")
    ] = None,
    lot_is: Annotated[
        Literal["auto", "known", "new"],
        typer.Option(
            help="Whether a lot with a training lot's name is that lot.", rich_help_panel=_LOT
        ),
    ] = "auto",
    m0: Annotated[
        float | None, _option(_LOT, "X", "The lot's mean at t = 0, in place of --lot.")
    ] = None,
    s0: Annotated[float | None, _option(_LOT, "X", "Its standard deviation at t = 0.")] = None,
    lot_size: Annotated[
        int | None,
        _option(_LOT, "N", "Its number of units, for the bounds; without it, very many."),
    ] = None,
    use_temp: UseTemp = None,
    use: Use = None,
    profile: Profile = None,
    life: Annotated[
        list[float] | None,
        _option(_ASK, "SHARE", "Give the time when the share inside falls to SHARE."),
    ] = None,
    horizon: Annotated[
        str | None,
        _option(_ASK, "TIME", "How far --life looks; the model sets the default."),
    ] = None,
    promise: Annotated[
        float | None, _option(_ASK, "SHARE", "Give the norm that SHARE of the lot will be inside.")
    ] = None,
    promise_lower: Annotated[
        float | None, _option(_ASK, "SHARE", "Give the norm whose lower bound is SHARE.")
    ] = None,
    side: Annotated[
        Literal["low", "high", "both"],
        typer.Option(help="Which limits a promised norm has.", rich_help_panel=_ASK),
    ] = "both",
    on: Annotated[
        Literal["reading", "change"],
        typer.Option(
            help="What a promised norm limits: the reading, or a unit's own change since t = 0.",
            rich_help_panel=_ASK,
        ),
    ] = "reading",
    as_: Annotated[
        Literal["ppm", "fit"] | None,
        typer.Option(
            "--as",
            help="Add the share outside in parts per million, or as a mean failure rate in FIT.",
            rich_help_panel=_ASK,
        ),
    ] = None,
    per_unit: Annotated[
        bool,
        typer.Option("--per-unit", help="Give each unit's own probability.", rich_help_panel=_ASK),
    ] = False,
    confidence: Annotated[
        float | None,
        _option(_GATE, "P", "How often lower and upper hold the share seen; without it, 0.9."),
    ] = None,
    one_sided: Annotated[
        bool,
        typer.Option(
            "--one-sided",
            help="Let each bound by itself hold that often, as in a 99/90 tolerance.",
            rich_help_panel=_GATE,
        ),
    ] = False,
    require: Annotated[
        float | None, _option(_GATE, "P", "Exit 1 if any probability is below P.")
    ] = None,
    require_lower: Annotated[
        float | None, _option(_GATE, "P", "Exit 1 if any lower bound is below P.")
    ] = None,
    jobs: Jobs = None,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Forecast the share of a new lot that will be inside its norm.

    FILE is the model. Times default to its sections after 0, and norms to the limits it keeps.
    """
