"""The options that pr-ternary and pr-screen share."""

from typing import Annotated

import typer

from paramrel_cli.api import choices

_CLASSES, _THRESHOLD = "Classes", "Threshold"

Columns = Annotated[
    str | None,
    typer.Option(metavar="A,B", help="The parameters to use, instead of every column of numbers."),
]
Select = Annotated[
    int | None,
    typer.Option(metavar="K", help="Keep the K parameters that work best together."),
]
Cuts = Annotated[
    choices.Cuts,
    typer.Option(help="Cut at the class means, as published, or learn the cuts and the weights."),
]
Threshold = Annotated[
    float | None,
    typer.Option(
        metavar="X", rich_help_panel=_THRESHOLD, help="The least score of K1, instead of 0."
    ),
]
ConsumerRisk = Annotated[
    float | None,
    typer.Option(
        metavar="P",
        rich_help_panel=_THRESHOLD,
        help="Raise the threshold until the share of K2 among the units passed is under P, "
        "such as 0.05; exit 1 if none does it.",
    ),
]
Confidence = Annotated[
    float | None,
    typer.Option(
        metavar="P",
        rich_help_panel=_THRESHOLD,
        help="How sure --consumer-risk has to be; without it, 0.9.",
    ),
]
Reliable = Annotated[
    str | None,
    typer.Option(metavar="LABEL", rich_help_panel=_CLASSES, help="What the class column calls K1."),
]
Norms = Annotated[
    list[str] | None,
    typer.Option(
        "--norm",
        metavar="[NAME=]LOW:HIGH",
        rich_help_panel=_CLASSES,
        help="Take the classes from readings over time: K1 stayed inside every such norm.",
    ),
]
Until = Annotated[
    float | None,
    typer.Option(
        metavar="TIME",
        rich_help_panel=_CLASSES,
        help="How long K1 has to stay inside the norm, instead of to the last section.",
    ),
]
Ageing = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        rich_help_panel=_CLASSES,
        help="The readings over time, where the input is a table of day-one parameters.",
    ),
]
Dropouts = Annotated[
    choices.Dropouts,
    typer.Option(
        rich_help_panel=_CLASSES,
        help="Leave out the units whose readings stop early inside the norm, or take them as K2.",
    ),
]
