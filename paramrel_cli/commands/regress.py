from typing import Annotated

import typer

from paramrel_cli.commands._options import File
from paramrel_cli.io.options import Dialect
from paramrel_cli.shell.command import command


@command(
    "Group forecast", "pr-example sim-usat-train | pr-group | pr-fit | pr-regress > model.json"
)
def run(
    file: File = None,
    terms: Annotated[
        list[str] | None,
        typer.Option(
            "--terms",
            metavar="TERMS",
            help="Regress the papers' way: 'm0,s0,t^0.5' for all coefficients, 'b=m0,t^0.5' for "
            "one, or auto. Coefficients given no terms get auto.",
        ),
    ] = None,
    intercept: Annotated[
        bool, typer.Option("--intercept", help="Add the term 1 to every equation of --terms.")
    ] = False,
    *,
    dialect: Dialect,
) -> None:
    """Regress the fits on m0, s0 and time, giving a model."""
