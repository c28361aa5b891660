"""Each input's tables: for the page, and for a workbook."""

from collections.abc import Mapping, Sequence
from typing import Any

from paramrel_cli.io.results.plain_tables import as_written
from paramrel_cli.io.simulated import NOTICE
from paramrel_cli.views.blocks import RANK_WORDS, Block, Finding, Grid, as_line
from paramrel_cli.views.catalogue.inputs import Input
from paramrel_cli.views.report.advice import as_fact, for_a_reader
from paramrel_cli.views.report.signing import NOT_SIGNED, Signing
from paramrel_cli.views.request import Request

Sheets = dict[str, Mapping[str, Any]]


def tables_of(given: Input, request: Request) -> list[Block]:
    return for_a_reader(list(given.entry.summary(given.content, request)))


def _grid_columns(grid: Grid) -> dict[str, list[str]]:
    headers = [name or f"column {place}" for place, name in enumerate(grid.header, 1)]
    return {name: [as_line(row[i]).text for row in grid.rows] for i, name in enumerate(headers)}


def _own_sheets(given: Input, request: Request) -> Mapping[str, Mapping[str, Any]]:
    """In full and as numbers, wherever the input holds a table."""
    if given.entry.sheets:
        return given.entry.sheets(given.content)
    if given.table is not None:
        return {given.kind: as_written(given.table)}
    blocks = [*tables_of(given, request), *given.entry.appendix(given.content, request)]
    grids = [block for block in blocks if isinstance(block, Grid)]
    return {
        grid.title or f"{given.kind} {n}": _grid_columns(grid) for n, grid in enumerate(grids, 1)
    }


def _sheet(header: str, rows: Sequence[Sequence[str]]) -> Mapping[str, Any]:
    return dict(zip(header.split(), zip(*rows, strict=True), strict=True))


def workbook_sheets(
    inputs: Sequence[Input],
    request: Request,
    findings: Sequence[Finding],
    signing: Signing = NOT_SIGNED,
) -> Sheets:
    """The findings, the fields, each input's tables, the warnings and the sources."""
    rows = [(RANK_WORDS[f.rank], f.headline, f.detail, f.source) for f in findings]
    rows += [(RANK_WORDS["plain"], NOTICE, "", given.name) for given in inputs if given.simulated]
    sheets: Sheets = {"findings": _sheet("rank finding detail file", rows)}
    if signing.fields:
        sheets["fields"] = _sheet("field text", signing.fields)
    for number, given in enumerate(inputs, 1):
        for name, columns in _own_sheets(given, request).items():
            sheets[f"{number} {name}" if len(inputs) > 1 or name in sheets else name] = columns
    if said := [(as_fact(message), given.name) for given in inputs for message in given.warnings]:
        sheets["warnings"] = _sheet("warning file", said)
    files = [(name, one.description, sha256) for one in inputs for name, sha256 in one.checksums]
    files += [(file.name, file.description, file.sha256) for file in signing.files]
    sheets["sources"] = _sheet("file holds sha256", files)
    return sheets
