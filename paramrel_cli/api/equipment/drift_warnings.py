"""What was warned of when a model was made reaches whatever is computed from it."""

from collections.abc import Mapping, Sequence
from typing import Any

from paramrel_cli.equipment.trace import PREFIX
from paramrel_cli.errors import warn
from paramrel_cli.io.document import Document


def stored_warnings(document: Document) -> list[str]:
    return document.texts("warnings") if "warnings" in document else []


def repeat_warnings(document: Document) -> list[str]:
    """Warn again of what speaks against the drift model itself, and return that."""
    said = [message for message in stored_warnings(document) if message.startswith(PREFIX)]
    for message in said:
        warn(message)
    return said


def noted(table: Mapping[str, Any], doubts: Sequence[str]) -> Mapping[str, Any]:
    """The table with a last column `note`, if there is anything to note."""
    rows = len(next(iter(table.values())))
    return {**table, "note": [". ".join(doubts)] * rows} if doubts else table
