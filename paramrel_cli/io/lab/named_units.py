"""The units that an option such as --controls names: in the readings, on a sheet or in a file."""

import os
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from paramrel_cli.arrays import Bools
from paramrel_cli.errors import InputError, listed
from paramrel_cli.io.read import read_table, sheet_tops
from paramrel_cli.io.tables.table import Table
from paramrel_cli.readings.tidy import Units


def called(names: Sequence[str], wanted: str) -> Bools:
    """By the name itself; else in any case, with * for any text; else without its wafer's name."""
    if wanted in names:
        return np.array([name == wanted for name in names])
    found = np.array([fnmatchcase(name.casefold(), wanted.casefold()) for name in names])
    return found if found.any() else np.array([name.endswith(f"/{wanted}") for name in names])


def _named_units(units: Units, wanted: str) -> Bools:
    """The units of the lot of this name, or else the units of this name."""
    if units.lots is not None and (lots := called(units.lots.names, wanted)).any():
        return np.asarray(lots[units.lots.codes])
    return called(units.names, wanted)


def among(units: Units, names: str, source: str, option: str) -> Bools | None:
    """Which units these lots or units are; None if the option names none of them."""
    if (whole := _named_units(units, names)).any():
        return whole
    found = {name.strip(): _named_units(units, name.strip()) for name in names.split(",")}
    unknown = [name for name, members in found.items() if not members.any()]
    if len(unknown) == len(found):
        return None
    if unknown:
        raise InputError(f"{source} has no lot or unit {listed(unknown)}; correct {option}")
    return np.asarray(np.any(list(found.values()), axis=0))


def discounted_units(units: Units, names: str | None, source: str) -> list[int]:
    """The rows of the units that --discount names. A plain name must mean one unit only."""
    lots = units.lots.tolist() if units.lots else [""] * len(units)
    in_full = [
        f"{lot}/{name}" if lot else name for lot, name in zip(lots, units.names, strict=True)
    ]
    rows: set[int] = set()
    for wanted in filter(None, map(str.strip, (names or "").split(","))):
        found = called(units.names, wanted)
        meant = np.flatnonzero(found if found.any() else called(in_full, wanted)).tolist()
        if not meant:
            raise InputError(f"{source} has no unit {listed([wanted])}; correct --discount")
        if len(meant) > 1 and "*" not in wanted and "?" not in wanted:
            choices = dict.fromkeys(in_full[row] for row in meant)
            mend = f"write one of {listed(choices)}" if len(choices) > 1 else "rename one"
            raise InputError(f"--discount {wanted} could be any of {len(meant)} units; {mend}")
        rows.update(meant)
    return sorted(rows)


def elsewhere(table: Table, name: str, units: Units, option: str) -> Table:
    """The sheet or the file that the option names."""
    sheets = list(sheet_tops(table.source))
    dialect = replace(table.dialect, sheet=None, range=None, skip_rows=None)
    if name.casefold() in map(str.casefold, sheets):
        return read_table(table.source, replace(dialect, sheet=name), "readings")
    if os.path.isfile(name):
        return read_table(name, dialect, "readings")
    choices = [
        f"{kind} ({listed(names)})"
        for kind, names in (("a sheet", sheets), ("a lot", units.lots.names if units.lots else []))
        if names
    ]
    raise InputError(
        f"{table.source.name} has no lot, unit or sheet '{listed([name])}'; give {option} "
        + ", ".join([*choices, f"units ({listed(units.names, 3)}) or a file"])
    )
