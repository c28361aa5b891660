"""Options that mean the same in several commands."""

from typing import Annotated

import typer

File = Annotated[
    str | None,
    typer.Argument(metavar="[FILE]", help="The input; stdin when it is - or not given."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of whatever is random.")]
At = Annotated[
    str | None,
    typer.Option(metavar="TIMES", help="Times to answer for: 3840,8320 or START:STOP:STEP."),
]
Limits = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        help="A table of limits (parameter,low,high), which also selects the parameters; "
        "own takes them from the readings' file.",
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option(metavar="N", help="Work on N parameters at once; without it, one per core."),
]
