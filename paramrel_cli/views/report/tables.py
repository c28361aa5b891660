"""Each input's tables: for the page, and for a workbook."""

from collections.abc import Mapping, Sequence
from typing import Any

from paramrel_cli.io.results.plain_tables import as_written
from paramrel_cli.io.simulated import NOTICE
from paramrel_cli.views.blocks import Block, Grid, as_line
from paramrel_cli.views.catalogue.inputs import Input
from paramrel_cli.views.finding import RANK_WORDS, Finding
from paramrel_cli.views.request import Request

Sheets = dict[str, Mapping[str, Any]]


def tables_of(given: Input, request: Request) -> list[Block]:
    return list(given.entry.summary(given.content, request))


def _grid_columns(grid: Grid) -> dict[str, list[str]]:
    headers = [name or f"column {place}" for place, name in enumerate(grid.header, 1)]
    return {name: [as_line(row[i]).text for row in grid.rows] for i, name in enumerate(headers)}


def _own_sheets(given: Input, request: Request) -> Mapping[str, Mapping[str, Any]]:
    """In full and as numbers, wherever the input holds a table."""
    if given.entry.sheets:
        return given.entry.sheets(given.content)
    if given.table is not None:
        return {given.kind: as_written(given.table)}
    grids = [block for block in tables_of(given, request) if isinstance(block, Grid)]
    return {
        grid.title or f"{given.kind} {n}": _grid_columns(grid) for n, grid in enumerate(grids, 1)
    }


def workbook_sheets(
    inputs: Sequence[Input], request: Request, findings: Sequence[Finding]
) -> Sheets:
    """The findings, each input's tables, the warnings and the sources."""
    rows = [(RANK_WORDS[f.rank], f.headline, f.detail, f.source) for f in findings]
    rows += [(RANK_WORDS["plain"], NOTICE, "", given.name) for given in inputs if given.simulated]
    header = "rank", "finding", "detail", "file"
    sheets: Sheets = {"findings": dict(zip(header, zip(*rows, strict=True), strict=True))}
    for number, given in enumerate(inputs, 1):
        for name, columns in _own_sheets(given, request).items():
            sheets[f"{number} {name}" if len(inputs) > 1 or name in sheets else name] = columns
    if said := [(message, given.name) for given in inputs for message in given.warnings]:
        sheets["warnings"] = dict(zip(("warning", "file"), zip(*said, strict=True), strict=True))
    sheets["sources"] = {
        "file": [given.name for given in inputs],
        "holds": [given.description for given in inputs],
        "sha256": [given.sha256 for given in inputs],
    }
    return sheets
