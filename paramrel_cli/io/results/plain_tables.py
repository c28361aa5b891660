"""The tables that commands write, read back for a picture or a report."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import field
from typing import Literal

import numpy as np

from paramrel_cli.arrays import Floats, Labels
from paramrel_cli.degradation.forecasting.notes import OF_MODEL
from paramrel_cli.errors import counted
from paramrel_cli.io.results.fits import check
from paramrel_cli.io.results.screening_tables import among
from paramrel_cli.io.tables.table import Table
from paramrel_cli.records import record

# Columns that hold text, however like numbers it looks.
_NAMES = ("unit", "lot", "group", "parameter", "class", "component", "code", "note")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


@record
class Shape:
    """The columns that a table must have, as names with spaces between them."""

    text: str = ""
    numbers: str = ""
    with_gaps: str = ""
    """Numbers, of which some may be missing."""
    shares: str = ""
    """Those of `numbers` that lie between 0 and 1."""
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The only words that some of `text` may hold."""
    others: Literal["as found", "text", "numbers"] = "as found"


@record
class Columns:
    """A table by column: each of `names` is in `text` or in `numbers`."""

    names: Sequence[str]
    text: Mapping[str, Labels]
    numbers: Mapping[str, Floats]
    rows: int


def notes_of(table: Table) -> list[str]:
    """Each note of the rows, once, with its count."""
    if "note" not in table.names:
        return []
    notes, tally = table.labels("note"), Counter[str]()
    for note, count in zip(notes.names, np.bincount(notes.codes).tolist(), strict=False):
        tally.update(dict.fromkeys(filter(None, note.split("; ")), count))
    rows = counted(len(table), "row")
    # A model's own warning is said in the model's words, so that a report has it once.
    return [
        note.removeprefix(OF_MODEL) if note.startswith(OF_MODEL) else f"{note}: {count} of {rows}"
        for note, count in tally.items()
    ]


def _holds_text(table: Table, name: str, shape: Shape) -> bool:
    """For a column that the shape does not name."""
    if shape.others != "as found":
        return shape.others == "text"
    return name in _NAMES or not table.is_numeric(name)


def plain_columns(table: Table, shape: Shape) -> Columns:
    worded, complete, gappy = shape.text.split(), shape.numbers.split(), shape.with_gaps.split()
    roles = {table.require(role): role for role in (*worded, *complete, *gappy)}
    text, numbers = dict[str, Labels](), dict[str, Floats]()
    for name in table.names:
        key = roles.get(name, name)
        if key in worded or (name not in roles and _holds_text(table, name, shape)):
            text[key] = table.labels(name)
        else:
            may_be_missing = key in gappy or (name not in roles and shape.others != "numbers")
            numbers[key] = table.numbers(name, missing=may_be_missing)
    for role, words in shape.choices.items():
        text[role] = Labels(among(table, table.require(role), words), words)
    for role in shape.shares.split():
        outside = (numbers[role] < 0) | (numbers[role] > 1)
        check(table, role, outside, "lies between 0 and 1; write 0.95, not 95")
    return Columns([roles.get(name, name) for name in table.names], text, numbers, len(table))


def _cell(text: str) -> float | str | None:
    return float(text) if _NUMBER.fullmatch(text) else text or None


def as_written(table: Table) -> dict[str, list[float | str | None]]:
    """Each column's cells: numbers as numbers, but names as text, so that 007 stays 007."""
    names = {name for role in _NAMES for name in table.candidates(role)}
    return {
        name: [text if name in names else _cell(text) for text in table.text(name)]
        for name in table.names
    }
