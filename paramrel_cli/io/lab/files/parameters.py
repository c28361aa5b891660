"""Which parameters of several files are the same test."""

import re
from collections.abc import Sequence

from paramrel_cli.io.tables.table import Table
from paramrel_cli.names import found_in


def _numbers(table: Table) -> dict[str, str]:
    """Each parameter's test number, with its pin or its run."""
    numbered = ((alias, name) for alias, name in table.aliases.items() if alias[:1].isdecimal())
    return {table.parameter_of.get(name, name): alias for alias, name in numbered}


def _extends(name: str, other: str) -> bool:
    """'Idd #100' extends 'Idd', and 'Leak ch3 IN' extends 'Leak IN'."""
    shorter, longer = sorted((set(re.findall(r"[^\W_]+", one)) for one in (name, other)), key=len)
    return shorter <= longer


def common_names(tables: Sequence[Table], names: Sequence[Sequence[str]]) -> list[dict[str, str]]:
    """For each file, what each of its parameters is called in the join.

    A file adds a test's number or its site to a name only where it must. So tests with the same
    number are one if a name extends the other. Otherwise they are matched by name.
    """
    if len(tables) == 1:
        return [{name: name for name in names[0]}]
    known: dict[str, None] = {}
    by_number: dict[str, str] = {}
    found: list[dict[str, str]] = [{} for _ in tables]
    # The file with the most tests has the fullest names.
    for index in sorted(range(len(tables)), key=lambda index: -len(names[index])):
        own, numbers = set(names[index]), _numbers(tables[index])
        unmatched = [name for name in known if name not in own]
        for name in names[index]:
            same = by_number.get(numbers.get(name, ""), "")
            if name not in known and not (same in unmatched and _extends(name, same)):
                same = found_in(unmatched, name) or ""
            if name not in known and same:
                unmatched.remove(same)
            found[index][name] = name if name in known else same or name
        known |= dict.fromkeys(found[index].values())
        by_number = {numbers[n]: to for n, to in found[index].items() if n in numbers} | by_number
    return found
