"""The options that say how a test's files and units count, in pr-qualify and pr-report."""

from typing import Annotated

import typer

Discount = Annotated[
    str | None,
    typer.Option(
        metavar="UNITS", help="Units that are accounted for, and do not count: S7,S9 or B/17."
    ),
]
FileTimes = Annotated[
    str | None,
    typer.Option(
        metavar="T1,T2,…", help="Each file's time, where a file is one section; else from its name."
    ),
]
PassBins = Annotated[
    str | None,
    typer.Option(metavar="BINS", help="The bins of good parts, if the file does not say; else 1."),
]
