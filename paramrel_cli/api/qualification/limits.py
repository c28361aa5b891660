"""Turns --limits, and --norm beside it, into limits on the parameters at hand."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.lab.limit_matching import limits_of, paired
from paramrel_cli.io.lab.limits import StatedRow, own_rows, read_rows, sheet_rows
from paramrel_cli.io.source import Location, Source, read_source
from paramrel_cli.io.tables.table import Table
from paramrel_cli.names import found_in
from paramrel_cli.norms import Norm, parse_named_norm
from paramrel_cli.notices import silenced
from paramrel_cli.qualification.limits import Limit

OWN = "own"


def is_file(limits: Location) -> bool:
    """Whether --limits names a table of its own, and nothing in the readings' file."""
    return isinstance(limits, Source) or (
        limits not in (None, OWN) and (limits == "-" or os.path.exists(str(limits)))
    )


def read_if_file(limits: Location) -> Location:
    """Read once, so that a checksum is of the very bytes that were used."""
    return read_source(limits) if is_file(limits) else limits


def stated_for(limits: str | Source, tables: Sequence[Table]) -> tuple[list[StatedRow], str]:
    """The rows that --limits names, and what to call their source. `tables` hold the readings."""
    if limits == OWN:
        if not tables:
            raise InputError(
                "--limits own takes the limits from a file of readings, and there is none here; "
                "give --limits FILE"
            )
        source = listed(table.source.name for table in tables)
        if not (rows := [row for table in tables for row in own_rows(table)]):
            raise InputError(
                f"{source} holds no limits of its own; give --limits FILE, a table with "
                "the columns parameter, low and high"
            )
        return rows, source
    source = "stdin" if limits == "-" else str(limits)
    for table in () if is_file(limits) else tables:
        if (on_sheet := sheet_rows(table, source)) is not None:
            return on_sheet, table.source.name
    rows = read_rows(limits)
    for table in (table for table in tables if table.aliases):
        # A tester's parameters may be called by their test numbers.
        names = set(table.parameter_of.values())
        rows = [replace(row, parameter=table.parameter_meant(row.parameter, names)) for row in rows]
    return rows, source


def stated_limits(limits: str | Source, own: Table | None) -> tuple[list[StatedRow], str]:
    """`stated_for` one table of readings, or none."""
    return stated_for(limits, [] if own is None else [own])


def optional_limits(
    limits: Location, parameters: Mapping[str, str], tables: Sequence[Table]
) -> list[Limit]:
    """The limits of some of the `parameters`; none, in silence, where the files have none."""
    if limits in (None, OWN) and not any(map(own_rows, tables)):
        return []
    rows, source = stated_for(limits or OWN, tables)
    with silenced():
        pairs = paired(rows, list(parameters), source)
    return limits_of(pairs, parameters)


def limits_for(
    limits: str | Source,
    parameters: Mapping[str, str],
    own: Table | None = None,
    *,
    narrowed: bool = False,
) -> list[Limit]:
    """The limits of those `parameters` (name → unit of measurement) that have any.

    A limit with no parameter is named in a warning, unless the user has `narrowed` the parameters.
    """
    rows, source = stated_limits(limits, own)
    return limits_of(paired(rows, list(parameters), source, narrowed=narrowed), parameters)


def named_norms(
    norm: Sequence[str] | None,
    limits: Location,
    parameters: Mapping[str, str],
    own: Table | None = None,
    *,
    narrowed: bool = False,
) -> list[tuple[str, Norm]]:
    """The norms of --limits under the parameters' own names, and then --norm's as they were given.

    A --norm takes the place of its parameter's limits.
    """
    given = [parse_named_norm(text) for text in norm or ()]
    if limits is None:
        return given
    names = list(parameters)
    replaced = {found_in(names, name) if name else names[0] for name, _ in given}
    if len(names) > 1 and not all(name for name, _ in given):
        raise InputError(f"--norm beside --limits needs a name, as in --norm {names[0]}=LOW:HIGH")
    others = {name: measure for name, measure in parameters.items() if name not in replaced}
    if not others:
        return given
    found = limits_for(limits, others, own, narrowed=narrowed or bool(given))
    norms = [(limit.parameter, limit.norm) for limit in found if limit.has_norm] + given
    if only_delta := [limit.parameter for limit in found if not limit.has_norm]:
        cause = f"{listed(only_delta, 12)} has only a delta limit, which pr-qualify alone applies"
        if not norms:
            raise InputError(f"{cause}; add a low or a high limit")
        warn(f"{cause}; it is left out", kind="limit left out")
    return norms
