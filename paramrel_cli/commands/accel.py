from typing import Annotated, Any

import typer

from paramrel_cli.commands._options import File
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import Function, Result, command

_EXAMPLE = "pr-example sim-ovens | pr-accel --ea 0.7 --use-temp 55"


def _option(metavar: str, help: str) -> object:
    return typer.Option(metavar=metavar, help=help)


def _with_optional_input(accel: Function, file: str | None, **options: Any) -> Result:
    """Given a factor or its terms and nothing to read, pr-accel is a calculator."""
    from paramrel_cli.io.results.acceleration import has_input
    from paramrel_cli.io.source import read_source

    terms = (
        value for name, value in options.items() if name not in ("confidence", "dialect", "layout")
    )
    is_calculator = any(term is not None for term in terms) and not has_input(file)
    return accel(None if is_calculator else read_source(file), **options)


@command("Around them", _EXAMPLE, through=_with_optional_input)
def run(
    file: File = None,
    factor: Annotated[float | None, _option("K", "The factor, if you know it.")] = None,
    ea: Annotated[float | None, _option("EV", "The activation energy, in eV.")] = None,
    use_temp: Annotated[float | None, _option("C", "The temperature in use, in °C.")] = None,
    test_temp: Annotated[
        float | None, _option("C", "The test's, in °C; without it, the 'celsius' column.")
    ] = None,
    temp_exponent: Annotated[float | None, _option("M", "Eyring's term (T_test/T_use)^M.")] = None,
    use_stress: Annotated[float | None, _option("S", "The electrical load in use.")] = None,
    test_stress: Annotated[float | None, _option("S", "The electrical load in the test.")] = None,
    gamma: Annotated[float | None, _option("G", "The term exp(G·(S_test − S_use)).")] = None,
    exponent: Annotated[float | None, _option("N", "The term (S_test/S_use)^N.")] = None,
    confidence: Annotated[
        float | None, _option("P", "Of an estimated energy's bounds; without it, 0.9.")
    ] = None,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Convert test time to operating time, or estimate the activation energy.

    With no input it prints the factor. Given readings at several temperatures and no factor
    or energy, it estimates the energy.
    """
