"""The options of pr-accel and pr-plan that give the factor between a test and use."""

from typing import Annotated

import typer


def _term(metavar: str, help: str) -> object:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="The acceleration factor")


Factor = Annotated[float | None, _term("K", "The factor, if you know it.")]
Ea = Annotated[float | None, _term("EV", "The activation energy, in eV.")]
TestTemp = Annotated[float | None, _term("C", "The test's temperature, in °C.")]
TempExponent = Annotated[float | None, _term("M", "Eyring's term (T_test/T_use)^M.")]
UseStress = Annotated[float | None, _term("S", "The electrical load in use.")]
TestStress = Annotated[float | None, _term("S", "The electrical load in the test.")]
Gamma = Annotated[float | None, _term("G", "The term exp(G·(S_test − S_use)).")]
Exponent = Annotated[float | None, _term("N", "The term (S_test/S_use)^N.")]
