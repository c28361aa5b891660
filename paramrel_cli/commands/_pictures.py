"""What pr-plot and pr-report share: their options."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from paramrel_cli.api.choices import LawName
from paramrel_cli.api.result import Result
from paramrel_cli.views.blocks import Line


def _wording(help: str) -> Any:
    return typer.Option(metavar="TEXT", help=help, rich_help_panel="Wording")


Norms = Annotated[
    list[str] | None,
    typer.Option(
        metavar="LOW:HIGH",
        help="A norm to show with readings or a model. With several parameters, NAME=LOW:HIGH.",
    ),
]
Law = Annotated[
    LawName | None,
    typer.Option(
        help="The only law to fit. Without it, all to readings, and Weibull's to failure times."
    ),
]
M0 = Annotated[
    float | None,
    typer.Option(metavar="X", help="For a model, the lot's mean at t = 0; else the training's."),
]
S0 = Annotated[float | None, typer.Option(metavar="X", help="Its standard deviation at t = 0.")]
Require = Annotated[
    float | None,
    typer.Option(metavar="P", help="Show P on a forecast; exit 1 if any probability is below."),
]
Title = Annotated[str | None, _wording("The title.")]
TimeLabel = Annotated[str | None, _wording("The name of the time axis, such as 'Time, h'.")]
ValueLabel = Annotated[str | None, _wording("The name of the parameter's axis: 'UCEsat, mV'.")]


def with_hint(result: Result, hint: str) -> Result:
    """For a terminal, which gets the summary and no file."""
    summary = result.summary
    assert summary is not None
    return replace(result, summary=lambda: [*summary(), Line(hint, "caution")])
