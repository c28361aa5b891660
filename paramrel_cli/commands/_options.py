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
    typer.Option(
        metavar="TIMES",
        help="Times to answer for: 3840,8320 or START:STOP:STEP; 30d or 15y too.",
    ),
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

_IN_USE = "Conditions of use"
GATES = "Gates: exit 1 unless every lot passes"
UseTemp = Annotated[
    str | None,
    typer.Option(
        metavar="C",
        help="The temperature in use, in °C, or a mission profile: 105:10%,70:60%,25:30%.",
        rich_help_panel=_IN_USE,
    ),
]
Use = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN=X",
        help="Another stress in use, such as volts=3.3.",
        rich_help_panel=_IN_USE,
    ),
]
Profile = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        help="A mission profile as a table: share or hours, celsius, and other stresses.",
        rich_help_panel=_IN_USE,
    ),
]
Location = Annotated[
    float | None,
    typer.Option(metavar="C", help="Fix the shift c; 0 gives the two-parameter Weibull law."),
]
StatusColumn = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The column that tells failures from suspensions."),
]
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


Files = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[FILE...]", help="The input, or several to join; stdin when - or not given."
    ),
]
Accept = Annotated[
    int | None,
    typer.Option(metavar="N", help="So many units of a lot may fail.", rich_help_panel=GATES),
]
Pda = Annotated[
    float | None,
    typer.Option(metavar="PCT", help="This per cent of a lot may fail.", rich_help_panel=GATES),
]
MinCpk = Annotated[
    float | None, typer.Option(metavar="X", help="No Cpk may be below this.", rich_help_panel=GATES)
]
Stress = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN[=LAW]",
        help="A further stress, such as volts=power or humidity=exp; with no law, both weigh in.",
    ),
]
Ea = Annotated[
    float | None,
    typer.Option(
        metavar="EV", help="The activation energy, if known; a path model of one oven needs it."
    ),
]
TestTemp = Annotated[
    float | None, typer.Option(metavar="C", help="The one oven's temperature, if no column has it.")
]
