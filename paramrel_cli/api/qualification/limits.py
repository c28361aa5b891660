"""Turns --limits, and --norm beside it, into limits on the parameters at hand."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.lab.limit_matching import limits_of, paired
from paramrel_cli.io.lab.limits import StatedRow, own_rows, read_rows, sheet_rows
from paramrel_cli.io.source import Location, Source
from paramrel_cli.io.tables.table import Table
from paramrel_cli.names import found_in
from paramrel_cli.norms import Norm, parse_named_norm
from paramrel_cli.qualification.limits import Limit

OWN = "own"


def stated_limits(limits: str | Source, own: Table | None) -> tuple[list[StatedRow], str]:
    """The rows that --limits names, and what to call their source. `own` holds the readings."""
    if limits == OWN:
        if own is None:
            raise InputError(
                "--limits own takes the limits from a file of readings, and there is none here; "
                "give --limits FILE"
            )
        if not (rows := own_rows(own)):
            raise InputError(
                f"{own.source.name} holds no limits of its own; give --limits FILE, a table with "
                "the columns parameter, low and high"
            )
        return rows, own.source.name
    source = "stdin" if limits == "-" else str(limits)
    if own is None:
        return read_rows(limits), source
    may_be_sheet = isinstance(limits, str) and not os.path.exists(limits)
    if may_be_sheet and (on_sheet := sheet_rows(own, source)) is not None:
        return on_sheet, own.source.name
    # A tester's parameters may be called by their test numbers.
    names = set(own.parameter_of.values())
    rows = read_rows(limits)
    return [replace(r, parameter=own.parameter_meant(r.parameter, names)) for r in rows], source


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
