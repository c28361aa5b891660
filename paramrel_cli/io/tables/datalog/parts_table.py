"""A table that knows more of its parts than its columns show."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, fields
from typing import Any, NamedTuple

from paramrel_cli.io.tables.datalog.identity import Marks
from paramrel_cli.io.tables.table import Table
from paramrel_cli.records import record


class Outcome(NamedTuple):
    """How a part's test ended, in the tester's own record."""

    passed: bool | None = None
    bin: str = ""
    outside: tuple[str, ...] = ()
    """The parameters that failed the tester's limits."""
    failed: tuple[str, ...] = ()
    """The other tests that it failed, in words."""
    troubles: tuple[str, ...] = ()
    """Alarms and the like, which leave open whether the part is good."""


@record
class PartsTable(Table):
    marks: Mapping[str, Marks] = field(default_factory=dict)
    """What the file says of the part of each name."""
    logged: Callable[[int], tuple[Marks, Outcome]] | None = None
    """From STDF or ATDF, the part of each of the grid's lines."""
    unfinished: Sequence[Marks] = ()
    """Parts whose test began and never ended. Their batch is their lot."""


def with_parts(table: Table, **known: Any) -> PartsTable:
    return PartsTable(**{one.name: getattr(table, one.name) for one in fields(table)} | known)
