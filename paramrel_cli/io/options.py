"""How to read a lab's file. Each field is an option of every command that takes the dataclass."""

from dataclasses import dataclass, field
from typing import Any


def option(help: str, metavar: str | None = None, default: Any = None) -> Any:
    return field(default=default, metadata={"help": help, "metavar": metavar})


@dataclass(frozen=True)
class Dialect:
    """How a table is spelt; None is "as the content shows"."""

    sep: str | None = option("Column separator.", "CHAR")


@dataclass(frozen=True)
class Layout:
    """Where the readings are in a table, and what to do about untidy ones."""

    parameter: list[str] | None = option("The parameter to take from a file of several.", "NAME")
