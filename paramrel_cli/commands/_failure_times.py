"""The options of the commands that take failure times."""

from typing import Annotated

import typer

Location = Annotated[
    float | None,
    typer.Option(metavar="C", help="Fix the shift c; 0 gives the two-parameter Weibull law."),
]
StatusColumn = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The column that tells failures from suspensions."),
]
