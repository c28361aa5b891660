"""A column that is not read, and that varies as a time or a stress would, is named."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.errors import listed, warn
from paramrel_cli.io.tables.bookkeeping import (
    may_be_stress,
    names_temperature,
    names_whole_numbers,
    temperature_in,
)
from paramrel_cli.io.tables.roles import is_period, key_of, roles_of
from paramrel_cli.io.tables.schedules import is_schedule, levels_in
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.number_cell import is_missing, is_reading
from paramrel_cli.numerics.distinct import distinct, factorize, run_starts
from paramrel_cli.readings.tidy import Units

_MOST_LEVELS = 8
"""Of a stress in one test. A column with more was measured, and not set."""
_MOST_SECTIONS = 50
"""Levels that recur, and are more than this, are an instrument's sweep."""
_WOBBLE = 0.05
"""Levels that differ by less than this share are one."""
_FEWEST_FOR_PATTERN = 6
"""Fewer readings than this fall into blocks, or rise, by chance."""
_LEADING_COLUMNS = 30
"""Further right than this, only a header makes a column suspect: the rest are a tester's tests."""


def _is_laid_out(codes: Ints) -> bool:
    """Whether levels come in blocks or in turn, as a plan has them and chance does not."""
    turns, count = codes[run_starts(codes)], int(codes.max()) + 1
    is_balanced = 2 * np.bincount(codes).min() >= np.bincount(codes).max()
    in_turn = (turns == np.arange(len(turns)) % count).all() and (count > 2 or len(turns) == 2)
    alternate = (codes == np.arange(len(codes)) % count).all()
    return bool(len(codes) >= _FEWEST_FOR_PATTERN and is_balanced and (in_turn or alternate))


def _is_function_of(codes: Ints, other: Ints) -> bool:
    return len(distinct(other * (int(codes.max()) + 1) + codes)) == len(distinct(other))


def is_stress_named(header: str) -> bool:
    return (
        may_be_stress(header)
        or names_temperature(header)
        or is_period(header)
        or "celsius" in roles_of(header)
    )


def _varies_as_stress(
    table: Table, name: str, units: Ints, time: Floats | None, *, is_set: bool
) -> list[str]:
    """Its levels, if groups of units were each held at one, or all were stepped through them."""
    is_named = is_stress_named(table.header_of[name])
    aged = np.ones(len(table), dtype=bool) if time is None or not time.any() else time > 0
    whole = table.filled(name)
    labels = (cells := whole.take(aged)).labels()
    if not 1 < len(labels.names) <= _MOST_LEVELS:
        return []
    levels = distinct((numbers := levels_in(cells))[~np.isnan(numbers)])
    are_numbers = len(levels) and all(is_reading(t) or is_missing(t) for t in labels.names)
    if are_numbers and levels[-1] - levels[0] <= _WOBBLE * np.abs(levels).max():
        return []
    codes, owners = labels.codes, units[aged]
    in_groups = _is_function_of(codes, owners) and len(distinct(owners)) >= 2 * len(labels.names)
    if is_named:
        is_stepped = time is not None and _is_function_of(codes, factorize(time[aged])[0])
        is_shared = 2 * len(labels.names) <= len(codes)
        return list(labels.names) if in_groups or (is_stepped and is_shared) else []
    if not in_groups or len(levels) < 2 or levels.tolist() == [0, 1]:
        return []
    if len(distinct(units)) < len(units) and _is_function_of(whole.labels().codes, units):
        return list(labels.names)
    is_held = 2 * len(distinct(owners)) <= len(owners)
    return list(labels.names) if is_set or is_held or _is_laid_out(codes) else []


def varies_as_time(table: Table, name: str, units: Ints | None) -> bool:
    """In a table that has no times. `units` is None where its rows have no names."""
    sample = table.sample(name)
    if units is not None and len(set(sample)) > _MOST_SECTIONS:
        return False
    levels = levels_in(table.filled(name))
    codes, first = factorize(levels)
    if np.isnan(levels).any() or len(first) < 2 or distinct(levels).tolist() == [0, 1]:
        return False
    if is_period(table.header_of[name]):
        return 2 * len(first) <= len(levels)
    if 2 * len(first) <= len(levels):
        in_order = (
            len(first) <= _MOST_SECTIONS
            and (np.diff(levels[first]) > 0).all()
            and _is_laid_out(codes)
        )
        return bool(in_order and (levels.min() == 0 or (units is None and len(first) > 2)))
    is_telling = levels[0] == 0 or len(levels) >= _FEWEST_FOR_PATTERN
    return units is None and is_telling and is_schedule(levels, None, expected=True)


def _is_other_axis(table: Table, name: str, time: Floats) -> bool:
    """Whether a column such as Week or Dose runs beside the time, and is not it in other units."""
    if not is_period(table.header_of[name]):
        return False
    levels = levels_in(table.filled(name))
    if not is_schedule(levels, None, expected=True):
        return False
    is_dose = table.axis_of(name) == "dose"
    return is_dose or not np.allclose(levels * time.max(), time * levels.max(), rtol=_WOBBLE)


def _suspects(table: Table, unread: Sequence[str]) -> list[str]:
    """Without the tests of a datalog, names, verdicts, second clocks, bins and places."""
    keys, sure = set(map(key_of, table.headers)), set(table.parameters)
    leading = set(table.names[:_LEADING_COLUMNS]) - sure

    def is_suspect(name: str) -> bool:
        header = table.header_of[name]
        if name not in leading:
            return name not in sure and is_stress_named(header)
        if is_stress_named(header):
            return True
        return not (roles_of(header) or names_whole_numbers(header, keys))

    return list(filter(is_suspect, unread))


def say_ovens_in_names(table: Table, units: Units) -> None:
    """Names such as 85C_1 and 125C_1, in a table that gives no temperatures."""
    ovens = Counter(map(temperature_in, units.names))
    if "" not in ovens and 1 < len(ovens) <= _MOST_LEVELS and min(ovens.values()) > 1:
        warn(
            f"{table.source.name}: the units' names speak of several ovens ({listed(ovens)}), "
            "which are pooled; give each unit's under 'celsius', in a column or a row of its own",
            kind="pooled stress",
        )


def say_varying(
    table: Table,
    unread: Sequence[str],
    units: Ints,
    time: Floats | None,
    *,
    named: bool,
    are_settings: bool = False,
) -> None:
    """`time` is each row's, or None in a wide table; `named` is whether the units have names.

    Columns that `are_settings` are known not to hold readings.
    """
    is_timeless = time is not None and not time.any() and not table.lacks("time")
    for name in _suspects(table, unread):
        start = f"{table.source.name}: '{listed([name])}'"
        if is_timeless and varies_as_time(table, name, units if named else None):
            warn(
                f"{start} varies as a time or a stress would, and is left out, so all readings are "
                "pooled at one time; name it with --time-column or --stress, or give "
                "--time-column 0",
                kind="unread time",
            )
        elif time is not None and time.any() and _is_other_axis(table, name, time):
            if not table.dialect.time_column:
                warn(
                    f"{start} is left out, as the time is another column; --time-column chooses",
                    kind="unread time",
                )
        elif levels := _varies_as_stress(table, name, units, time, is_set=are_settings):
            warn(
                f"{table.source.name}: readings at different levels of '{listed([name])}' "
                f"({listed(levels)}) are pooled; if it is a stress, name it with --stress in "
                "pr-path, pr-train or pr-tidy",
                kind="pooled stress",
            )
