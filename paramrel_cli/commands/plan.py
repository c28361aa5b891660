from typing import Annotated

import typer

from paramrel_cli.commands import _factor as terms
from paramrel_cli.commands._options import Profile, Seed, Use, UseTemp
from paramrel_cli.shell.command import command

_EXAMPLE = "pr-plan --demonstrate 0.99 --at 15y --ea 0.7 --use-temp 55 --test-temp 125"
_COUNT, _BUDGET, _MODEL = "By a count of failures", "The test", "From a model"


def _option(panel: str, metavar: str, help: str) -> object:
    return typer.Option(metavar=metavar, help=help, rich_help_panel=panel)


@command("A first look", _EXAMPLE)
def run(
    file: Annotated[
        str | None,
        typer.Argument(metavar="[FILE]", help="The model of a pilot test; - for stdin."),
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="T", help="The time in use that is asked about: 15y.")
    ] = None,
    confidence: Annotated[
        float | None,
        typer.Option(metavar="P", help="Of what is shown, or of the bounds; without it, 0.9."),
    ] = None,
    units: Annotated[int | None, _option(_BUDGET, "N", "Its number of units.")] = None,
    hours: Annotated[str | None, _option(_BUDGET, "T", "Its length: 1000, or 6wk.")] = None,
    demonstrate: Annotated[
        float | None,
        _option(_COUNT, "SHARE", "Give the units and hours that show SHARE to last until --at."),
    ] = None,
    accept: Annotated[
        int | None, _option(_COUNT, "N", "The failures to allow in that test; without it, none.")
    ] = None,
    failures: Annotated[
        int | None, _option(_COUNT, "R", "Give what a finished test with R failures shows.")
    ] = None,
    use_temp: UseTemp = None,
    use: Use = None,
    profile: Profile = None,
    factor: terms.Factor = None,
    ea: terms.Ea = None,
    test_temp: terms.TestTemp = None,
    temp_exponent: terms.TempExponent = None,
    use_stress: terms.UseStress = None,
    test_stress: terms.TestStress = None,
    gamma: terms.Gamma = None,
    exponent: terms.Exponent = None,
    norm: Annotated[
        list[str] | None, _option(_MODEL, "LOW:HIGH", "The norm; without it, the model's limits.")
    ] = None,
    delta: Annotated[
        list[str] | None,
        _option(_MODEL, "X", "A norm on each unit's own change: X, X% or LOW:HIGH."),
    ] = None,
    parameter: Annotated[
        str | None, _option(_MODEL, "NAME", "The one to plan for, of a model of several.")
    ] = None,
    life: Annotated[
        float | None,
        _option(_MODEL, "SHARE", "Plan for the time when the share inside falls to SHARE."),
    ] = None,
    max_temp: Annotated[
        float | None,
        _option(_MODEL, "C", "The hottest oven allowed; without it, the pilot's hottest."),
    ] = None,
    lots: Annotated[
        int | None, _option(_MODEL, "N", "The lots in the ovens; without it, as in the pilot.")
    ] = None,
    time_unit: Annotated[
        str | None, _option(_MODEL, "UNIT", "The model's unit of time, where it names none.")
    ] = None,
    seed: Seed = 0,
) -> None:
    """Plan a test: how many units, how hot and how long.

    With --demonstrate, the units and hours that show a share. With --failures, what a finished
    test shows. With the model of a pilot test, the ovens and the width of the bounds to expect.
    """
