from typing import Annotated, Literal

import typer

from paramrel_cli.commands._options import File, Seed
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import command


@command("Group forecast", "pr-example sim-usat-train | pr-group --groups 4")
def run(
    file: File = None,
    groups: Annotated[
        int | None, typer.Option(metavar="N", help="Make N disjoint groups, as published.")
    ] = None,
    by: Annotated[
        Literal["order", "random", "lot"] | None,
        typer.Option(
            help="Fill --groups in the file's order (the default) or at random; "
            "or make each lot a group."
        ),
    ] = None,
    virtual: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Draw N overlapping virtual lots. With no option at all: 60.",
        ),
    ] = None,
    seed: Seed = 0,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Split a training sample into groups."""
