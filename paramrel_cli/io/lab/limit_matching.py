"""Gives each stated limit to its parameter, in that parameter's unit of measurement."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial, reduce

from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.lab.limits import GUARD_ROLES, Amount, StatedRow
from paramrel_cli.measures import scale_of, split_header
from paramrel_cli.names import matching
from paramrel_cli.norms import Norm
from paramrel_cli.qualification.limits import UNLIMITED, Allowance, Limit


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


def _allowance(value: Mapping[str, float], way: str) -> Allowance:
    """The greater of what is allowed this way and both ways."""
    sizes, shares = (
        [value[role] for role in (way + kind, "delta" + kind) if role in value]
        for kind in ("", "_pct")
    )
    if not sizes and not shares:
        return UNLIMITED
    return Allowance(max(sizes, default=0.0), max(shares, default=0.0))


def _why_unsure(row: StatedRow, measure: str) -> str:
    if row.unread:
        return f"{listed(row.unread)} was not understood"
    is_bare = any(not amount.measure for amount in row.amounts.values())
    if is_bare and measure and power_between(row.measure_above, measure):
        return f"its unit of measurement is left empty, and may be {row.measure_above} or {measure}"
    return ""


def _limit(row: StatedRow, parameter: str, measure: str) -> Limit:
    amounts = {role: one for role, one in row.amounts.items() if not role.endswith("_pct")}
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
    value |= {role: one.value for role, one in row.amounts.items() if role not in amounts}
    fall, rise = _allowance(value, "fall"), _allowance(value, "rise")
    is_plain = not any(role.startswith(("fall", "rise")) for role in value)
    return Limit(
        parameter,
        _norm(row, value.get("low"), value.get("high")),
        value.get("delta") if is_plain else None,
        value.get("delta_pct") if is_plain else None,
        _norm(row, *map(value.get, GUARD_ROLES)) if row.from_guard else None,
        assumed,
        None if is_plain else (fall, rise),
        _why_unsure(row, measure),
        (),
    )


def _merged(first: Limit, second: Limit, row: StatedRow) -> Limit:
    """Two rows for one parameter. Guard limits for several times must all hold."""
    if first.day_one and second.day_one and first.norm == second.norm:
        low = max(first.day_one.low, second.day_one.low)
        return replace(first, day_one=_norm(row, low, min(first.day_one.high, second.day_one.high)))
    # One may give the norm, and the other the allowed change too.
    of_norm, of_delta = first if first.has_norm else second, first if first.has_delta else second
    if (
        (second.has_norm and second.norm != of_norm.norm)
        or (second.has_delta and second.allowances != of_delta.allowances)
        or (first.day_one, first.assumed_measure) != (second.day_one, second.assumed_measure)
    ):
        raise InputError(
            f"{row.place}: {first.parameter or 'the parameter'} has other limits in an earlier "
            "row or file; give --limits a table with those that hold"
        )
    return replace(of_delta, norm=of_norm.norm, unsure=first.unsure or second.unsure)


def over_time(limits: Mapping[float, Limit], source: str) -> Limit:
    """One parameter's limits at rising times, as one. Its allowed change must be the same."""
    norms = {time: limit.norm for time, limit in limits.items() if limit.has_norm}
    last, row = next(reversed(norms.values()), Norm()), StatedRow("", source)
    merged = reduce(partial(_merged, row=row), (replace(one, norm=last) for one in limits.values()))
    return replace(merged, earlier_norms=tuple(one for one in norms.items() if one[1] != last))


def paired(
    rows: Sequence[StatedRow], names: Sequence[str], source: str, *, narrowed: bool = False
) -> list[tuple[StatedRow, str]]:
    """Each row that has limits, with its parameter. Those left over on either side are named.

    `narrowed` says that the user chose the parameters, so that spare limits are no surprise.
    """
    rows = [row for row in rows if row.amounts or row.unread or row.from_guard]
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
    if unsure := [limit for limit in limits.values() if limit.unsure]:
        names = listed(limit.parameter or "the parameter" for limit in unsure)
        warn(
            f"the limits of {names} are unsure: {unsure[0].unsure}; write them out in full",
            kind="unsure limits",
        )
    return list(limits.values())
