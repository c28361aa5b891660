from typing import Annotated, Any

import typer

from paramrel_cli.commands import _factor as terms
from paramrel_cli.commands._options import File, Profile, UseTemp
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import Function, Result, command

_EXAMPLE = "pr-example sim-ovens | pr-accel --ea 0.7 --use-temp 55"


def _with_optional_input(accel: Function, file: str | None, **options: Any) -> Result:
    """Given a factor or its terms and nothing to read, pr-accel is a calculator."""
    from paramrel_cli.io.results.acceleration import has_input
    from paramrel_cli.io.source import read_source

    given = (
        value for name, value in options.items() if name not in ("confidence", "dialect", "layout")
    )
    is_stdin_taken = file is None and options["profile"] == "-"
    is_calculator = any(x is not None for x in given) and (is_stdin_taken or not has_input(file))
    return accel(None if is_calculator else read_source(file), **options)


@command("Around them", _EXAMPLE, through=_with_optional_input)
def run(
    file: File = None,
    factor: terms.Factor = None,
    ea: terms.Ea = None,
    use_temp: UseTemp = None,
    profile: Profile = None,
    test_temp: terms.TestTemp = None,
    temp_exponent: terms.TempExponent = None,
    use_stress: terms.UseStress = None,
    test_stress: terms.TestStress = None,
    gamma: terms.Gamma = None,
    exponent: terms.Exponent = None,
    confidence: Annotated[
        float | None,
        typer.Option(metavar="P", help="Of an estimated energy's bounds; without it, 0.9."),
    ] = None,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Convert test time to operating time, or estimate the activation energy.

    With no input it prints the factor. Given readings at several temperatures and no factor
    or energy, it estimates the energy. Without --test-temp, the column 'celsius' tells it.
    """
