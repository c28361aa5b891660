"""Draws summaries with rich."""

import os
from collections.abc import Iterable
from typing import TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from paramrel_cli.errors import printable
from paramrel_cli.views.blocks import Block, Cell, Grid, Line, Tone, as_line

_STYLES: dict[Tone, str] = {
    "plain": "",
    "title": "bold",
    "good": "green",
    "bad": "bold red",
    "caution": "yellow",
    "faint": "dim",
}


def _text(cell: Cell) -> Text:
    line = as_line(cell)
    return Text(printable(line.text), _STYLES[line.tone])


def _table(grid: Grid) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, name in enumerate(grid.header):
        # Folded, because a number cut short by a narrow terminal would be another number.
        numeric = grid.is_numeric(column)
        table.add_column(_text(name), justify="right" if numeric else "left", overflow="fold")
    for row in grid.rows:
        table.add_row(*map(_text, row))
    return table


def show(blocks: Iterable[Block], stream: TextIO) -> None:
    console = Console(
        file=stream,
        highlight=False,
        color_system=None if os.environ.get("NO_COLOR") else "auto",
        width=None if stream.isatty() else 100,
    )
    previous: Block | None = None
    for block in blocks:
        if previous is not None and not (isinstance(previous, Line) and isinstance(block, Line)):
            console.print()
        previous = block
        if isinstance(block, Line):
            console.print(_text(block))
            continue
        if block.title:
            console.print(_text(Line(block.title, "title")))
        if isinstance(block, Grid):
            console.print(_table(block))
            if block.footer:
                console.print(_text(Line(block.footer, "faint")))
        else:
            for line in block.lines:
                console.print(_text(line), soft_wrap=True)
