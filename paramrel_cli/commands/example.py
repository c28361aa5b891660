from typing import Annotated

import typer

from paramrel_cli.errors import InputError
from paramrel_cli.shell.command import Result, command
from paramrel_cli.views.blocks import Grid, Line


@command("Around them", "pr-example sim-usat-train")
def run(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The example to print.")
    ] = None,
    suffix: str | None = None,
) -> Result:
    """List the bundled examples, or print one."""
    from paramrel_cli.examples import catalogue, example_named

    if name is None:
        examples = catalogue()
        rows = [(example.name, example.description) for example in examples.values()]
        return Result(
            {"name": list(examples), "description": [row[1] for row in rows]},
            lambda: [
                Grid(
                    "Bundled examples", ["name", "description"], rows, "pr-example NAME prints one."
                )
            ],
        )
    content = example_named(name).content()
    if content.startswith(b"PK"):
        if suffix in ("csv", "json"):
            raise InputError(f"the example '{name}' is a workbook; write it to a FILE.xlsx")
    elif suffix in ("json", "xlsx") and not content.startswith(b"{"):
        return Result(_as_table(name, content))
    return Result(content, _workbook_hint if content.startswith(b"PK") else None)


def _workbook_hint() -> list[Line]:
    return [Line("This example is a workbook: write it with -o FILE.xlsx, or into a pipe.")]


def _as_table(name: str, content: bytes) -> dict[str, object]:
    import csv

    header, *rows = csv.reader(content.decode().splitlines())
    if len(header) < 2 or any(len(row) != len(header) for row in rows):
        raise InputError(f"the example '{name}' is not a table; print it as it is")
    columns: dict[str, object] = {}
    for column, cells in zip(header, zip(*rows, strict=True), strict=True):
        try:
            columns[column] = [float(cell) if cell else None for cell in cells]
        except ValueError:
            columns[column] = list(cells)
    return columns
