"""How any layer tells the user that something is wrong, or calls for care."""

import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input or usage. The message is one line: where, the cause and the mend."""


class DataWarning(UserWarning):
    """A result was given, but the user should know something about it.

    Warnings of one `kind` say the same thing, whatever their numbers and names.
    """

    def __init__(self, message: str = "", kind: str = "") -> None:
        super().__init__(message)
        self.kind = kind


class GateNotMet(DataWarning):
    """A Python caller set a gate, such as require=0.9, and it is not met. The command exits 1."""


def warn(message: str, kind: str = "") -> None:
    """Warn once, however many rows it concerns: count them in the message."""
    warnings.warn(DataWarning(message, kind), stacklevel=2)


def counted(count: int, noun: str, plural: str = "") -> str:
    """'1 unit', '3 units'."""
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], most: int = 5) -> str:
    """The first few items for a message, and how many more there are."""
    names = [f"{item:.12g}" if isinstance(item, float) else str(item) for item in items]
    shown = ", ".join(name if len(name) <= 60 else name[:59] + "…" for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")


def printable(text: str) -> str:
    """Spell out control characters, so that users' text cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(
        char if char.isprintable() else " " if char in "\xa0\u2009\u202f" else ascii(char)[1:-1]
        for char in text
    )
