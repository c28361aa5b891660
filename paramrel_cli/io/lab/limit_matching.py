"""Gives each stated limit to its parameter, in that parameter's unit of measurement."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.lab.limits import GUARD_ROLES, Amount, StatedRow
from paramrel_cli.measures import scale_of, split_header
from paramrel_cli.names import matching
from paramrel_cli.norms import Norm
from paramrel_cli.qualification.limits import Limit


def power_between(stated: str, wanted: str) -> int | None:
    """The power of ten that turns a number in `stated` into one in `wanted`; None if none does."""
    if stated == wanted or not stated:
        return 0
    if "/" in stated and "/" in wanted:
        above, below = map(power_between, stated.split("/", 1), wanted.split("/", 1))
        return None if above is None or below is None else above - below
    given, needed = scale_of(stated), scale_of(wanted) if wanted else (0, "")
    # A bare prefix, as in 4.7k, goes with any base unit.
    if given is None or needed is None or given[1] not in ("", needed[1]):
        return None
    return given[0] - needed[0]


def _converted(row: StatedRow, amount: Amount, measure: str) -> float:
    power = power_between(amount.measure, measure)
    if power is None:
        raise InputError(
            f"{row.place}: the limit of {row.parameter or 'the parameter'} is in "
            f"{amount.measure}, and its readings are in {measure}; correct the unit"
        )
    # In decimal, so that 1700 mV is exactly the 1.7 V that a meter reads.
    return float(Decimal(repr(amount.value)).scaleb(power))


def _norm(row: StatedRow, low: float | None, high: float | None) -> Norm:
    if low is not None and high is not None and low > high:
        raise InputError(
            f"{row.place}: the low limit of {row.parameter or 'the parameter'}, {low:.12g}, is "
            f"above the high one, {high:.12g}; swap them"
        )
    return Norm(-math.inf if low is None else low, math.inf if high is None else high)


def _limit(row: StatedRow, parameter: str, measure: str) -> Limit:
    amounts = {role: amount for role, amount in row.amounts.items() if role != "delta_pct"}
    whole_units = [
        a.measure for a in amounts.values() if (scale_of(a.measure) or (0, a.measure))[1]
    ]
    assumed = "" if measure else next(iter(whole_units), "")
    if assumed and len({scale_of(unit) or unit for unit in whole_units}) > 1:
        raise InputError(
            f"{row.place}: the limits of {row.parameter or 'the parameter'} are in "
            f"{listed(dict.fromkeys(whole_units))}, and its readings name no unit; put it in their "
            f"header, as in '{parameter or 'value'} ({assumed})'"
        )
    value = {role: _converted(row, amount, measure or assumed) for role, amount in amounts.items()}
    if row.from_guard and not value.keys() & set(GUARD_ROLES):
        raise InputError(
            f"{row.place}: pr-guard found no safe limit for {row.parameter or 'the parameter'}; "
            "delete the row, or allow a greater --risk"
        )
    per_cent = row.amounts.get("delta_pct")
    return Limit(
        parameter,
        _norm(row, value.get("low"), value.get("high")),
        value.get("delta"),
        per_cent.value if per_cent else None,
        _norm(row, *map(value.get, GUARD_ROLES)) if row.from_guard else None,
        assumed,
    )


def _merged(first: Limit, second: Limit, row: StatedRow) -> Limit:
    """Two rows for one parameter. Guard limits for several times must all hold."""
    if first.day_one and second.day_one and first.norm == second.norm:
        low = max(first.day_one.low, second.day_one.low)
        return replace(first, day_one=_norm(row, low, min(first.day_one.high, second.day_one.high)))
    if first != second:
        raise InputError(
            f"{row.place}: {first.parameter or 'the parameter'} has other limits in an earlier "
            "row; keep one"
        )
    return first


def paired(
    rows: Sequence[StatedRow], names: Sequence[str], source: str, *, narrowed: bool = False
) -> list[tuple[StatedRow, str]]:
    """Each row that has limits, with its parameter. Those left over on either side are named.

    `narrowed` says that the user chose the parameters, so that spare limits are no surprise.
    """
    rows = [row for row in rows if row.amounts or row.from_guard]
    stated = list(dict.fromkeys(row.parameter for row in rows))
    if not rows:
        raise InputError(f"{source} holds no limits; fill in the columns low and high")
    if len(names) == len(stated) == 1 and "" in (names[0], stated[0]):
        return [(row, names[0]) for row in rows]
    if list(names) == [""]:
        raise InputError(
            f"{source} has limits for {listed(stated)}, and the readings do not name their "
            "parameter; name it with --parameter"
        )
    by_stem = defaultdict(list)
    for name in names:
        by_stem[split_header(name)[0].casefold()].append(name)
    pairs, spare = [], []
    for row in rows:
        found = matching(row.parameter, by_stem[split_header(row.parameter)[0].casefold()])
        if len(found) > 1:
            raise InputError(
                f"{row.place}: '{row.parameter}' could be any of {listed(found)}; write it in full"
            )
        pairs += [(row, name) for name in found]
        spare += [] if found else [row.parameter or "one unnamed"]
    if not pairs:
        raise InputError(
            f"{source} has limits for {listed(filter(None, stated)) or 'an unnamed parameter'}, "
            f"and the parameters are {listed(names)}; make the names agree"
        )
    if spare and not narrowed:
        warn(
            f"{source}: {counted(len(spare), 'limit')} with no parameter ({listed(spare, 12)})",
            kind="limit without parameter",
        )
    limited = {name for _, name in pairs}
    if free := [name for name in names if name not in limited]:
        warn(
            f"{source}: {counted(len(free), 'parameter')} with no limit left out "
            f"({listed(free, 12)})",
            kind="parameter without limit",
        )
    return pairs


def limits_of(pairs: Sequence[tuple[StatedRow, str]], measures: Mapping[str, str]) -> list[Limit]:
    """A Limit per parameter, in the order stated. `measures` has the readings' units, or ''."""
    limits: dict[str, Limit] = {}
    for row, name in pairs:
        limit = _limit(row, name, measures[name])
        limits[name] = _merged(limits[name], limit, row) if name in limits else limit
    return list(limits.values())
