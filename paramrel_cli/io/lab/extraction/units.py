"""Whose reading each row of a table is, and under what stress."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.errors import InputError, counted, warn
from paramrel_cli.io.lab.extraction.plan import Plan
from paramrel_cli.io.tables.bookkeeping import is_bin
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.number_cell import parse_numeral
from paramrel_cli.numerics.distinct import distinct, factorize
from paramrel_cli.readings.temperatures import set_points
from paramrel_cli.readings.tidy import CELSIUS, Readings, Units


def _celsius(table: Table) -> Floats | None:
    """A word such as 'room' among the temperatures must not hold up the readings."""
    names = table.candidates("celsius")
    if len(names) != 1:
        return None
    try:
        return table.celsius(names[0])
    except InputError:
        labels = table.filled(names[0]).labels()
        numerals = [parse_numeral(text) for text in labels.names]
        levels = np.array([np.nan if n is None else n.value() for n in numerals])
        # With one temperature, the column is a remark. With several, they must not be pooled.
        several = np.count_nonzero(~np.isnan(levels)) > 1
        return levels[labels.codes] if several else None


def stresses_of(table: Table, wanted: Sequence[str]) -> dict[str, Floats]:
    """Each row's temperature, and its level in each column that was asked for."""
    celsius = _celsius(table)
    levels = {} if celsius is None or np.isnan(celsius).all() else {CELSIUS: celsius}
    for stress in wanted:
        if stress not in levels:
            levels[stress] = table.levels(table.column(stress, "--stress")[0])
    return levels


def units_of(
    table: Table, plan: Plan, stresses: dict[str, Floats], *, single: bool
) -> tuple[Units, Ints]:
    """The units, and each row's. With `single`, nameless units may be read once each."""
    codes, first, keys = table.unit_codes(plan.unit)
    if plan.unit is None:
        times = len(table.labels(plan.time).names) if plan.time else 1
        if times == 1 or (single and 1.5 * times <= len(table) and plan.parameter is None):
            codes = first = np.arange(len(table))
            if plan.parameter is not None and len(table.labels(plan.parameter).names) > 1:
                table.require("unit")
    varied = [
        set_points(levels) if name == CELSIUS else levels
        for name, levels in stresses.items()
        if (levels[first][codes] != levels).any()
    ]
    if varied and not np.isnan(varied).any():
        split = codes
        for levels in varied:
            split, starts = factorize(split * len(table) + factorize(levels)[0])
        if len(starts) > len(first) and _start_anew(table, plan, codes, split):
            codes, first = split, starts
    celsius = stresses.get(CELSIUS)
    if celsius is not None and (celsius[first][codes] != celsius).any():
        celsius = None
    if "unit" not in keys:
        names: Sequence[str] = list(map(str, range(1, len(first) + 1)))
    elif len(first) == len(keys["unit"].names):
        names = keys["unit"].names
    else:
        names = keys["unit"].take(first).tolist()
    lots, groups = (keys[role].take(first) if role in keys else None for role in ("lot", "group"))
    return Units(names, lots, groups, None if celsius is None else celsius[first]), codes


def _start_anew(table: Table, plan: Plan, codes: Ints, split: Ints) -> bool:
    """Whether units are numbered anew at each level of stress, and not moved between them."""
    if plan.time is None:
        return plan.parameter is None
    time = table.elapsed(plan.time, codes)[0]
    starts = np.full((2, split.max() + 1), np.inf)
    np.minimum.at(starts[0], codes, time)
    np.minimum.at(starts[1], split, time)
    return bool((starts[0][codes] == starts[1][split]).mean() > 0.9)


@lru_cache(maxsize=1)  # a table is asked once for each of its parameters
def _has_bins(headers: tuple[str, ...]) -> bool:
    return any(map(is_bin, headers))


def is_datalog(table: Table) -> bool:
    """Whether a tester wrote it: it has limits, bins, or parts that are known by their places."""
    return bool(table.limits or getattr(table, "marks", None)) or _has_bins(tuple(table.headers))


def without_retested(table: Table, readings: Readings) -> Readings:
    """In a datalog, a part's last test replaces its earlier ones, which were often bad contacts."""
    if len(readings) == len(readings.units) or not is_datalog(table):
        return readings
    slots = readings.unit * len(readings.times) + readings.section
    last = np.sort(len(slots) - 1 - factorize(slots[::-1])[1])
    if len(last) == len(slots):
        return readings
    retested = distinct(np.delete(readings.unit, last))
    warn(
        f"{table.source.name}: {counted(len(retested), 'unit')} retested "
        f"({readings.units.listed(retested)}); the last test is used, and --repeats chooses "
        "another rule",
        kind="retested",
    )
    return readings.take(last)
