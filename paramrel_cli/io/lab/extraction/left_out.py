"""A column that is not read, and that varies as a time or a stress would, is named.

What is set differs from what is measured: it has few levels, holds still within a unit or a
section, and is laid out by plan. A header that names a time or a stress needs less to show.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from paramrel_cli.arrays import Floats, Ints, Labels
from paramrel_cli.errors import listed, warn
from paramrel_cli.io.lab.extraction.plan import MOST_LEVELS, MOST_SECTIONS
from paramrel_cli.io.tables.bookkeeping import (
    may_be_stress,
    names_temperature,
    names_whole_numbers,
    temperature_in,
)
from paramrel_cli.io.tables.roles import is_period, key_of, roles_of
from paramrel_cli.io.tables.schedules import header_hints_at_time, is_schedule, levels_in
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.number_cell import is_missing, is_reading
from paramrel_cli.numerics.distinct import distinct, factorize, run_starts
from paramrel_cli.readings.tidy import Units

# All by judgement.
_WOBBLE = 0.05
"""Levels that differ by less than this share are one."""
_FEWEST_FOR_PATTERN = 6
"""Fewer readings than this fall into blocks, or rise, by chance."""
_FAR_APART = 1.5
"""The greatest of a plan's levels is at least so many times the least."""
_ROUND = 5
"""Levels that are all multiples of this were set, even if each has only one unit."""


def _is_planned(codes: Ints, levels: Floats) -> bool:
    """Whether levels come in blocks or in turn, or are far apart and equally common."""
    counts, turns = np.bincount(codes), codes[run_starts(codes)]
    if len(codes) < _FEWEST_FOR_PATTERN or 2 * counts.min() < counts.max():
        return False
    in_turn = (turns == np.arange(len(turns)) % len(counts)).all()
    # Any two levels take turns, so they must do so once, or at every row.
    if in_turn and (len(counts) > 2 or len(turns) in (2, len(codes))):
        return True
    are_apart = levels[-1] >= _FAR_APART * levels[0] >= 0 and np.diff(levels).min() > 1
    return bool(are_apart and counts.min() >= max(3, counts.max() - 1))


def _is_function_of(codes: Ints, other: Ints) -> bool:
    return len(distinct(other * (int(codes.max()) + 1) + codes)) == len(distinct(other))


def is_stress_named(header: str) -> bool:
    is_heat = names_temperature(header) or "celsius" in roles_of(header)
    return is_heat or may_be_stress(header) or is_period(header)


def _only_wobble(labels: Labels, levels: Floats) -> bool:
    are_numbers = len(levels) and all(is_reading(text) or is_missing(text) for text in labels.names)
    return bool(are_numbers and np.ptp(levels) <= _WOBBLE * np.abs(levels).max())


def _stress_levels(
    table: Table, name: str, units: Ints, time: Floats | None, *, is_set: bool
) -> Sequence[str]:
    """A column's levels, if units were each held at one, or all were stepped through them."""
    aged = np.ones(len(table), dtype=bool) if time is None or not time.any() else time > 0
    cells = table.filled(name).take(aged)
    labels, owners = cells.labels(), units[aged]
    if not 1 < len(labels.names) <= MOST_LEVELS:
        return []
    numbers = levels_in(cells)
    if _only_wobble(labels, levels := distinct(numbers[~np.isnan(numbers)])):
        return []
    is_per_unit, count = _is_function_of(labels.codes, owners), len(distinct(owners))
    in_groups = is_per_unit and count >= 2 * len(labels.names)
    is_held = is_per_unit and (
        2 * count <= len(owners)
        or (count < len(units) and _is_function_of(table.filled(name).labels().codes, units))
    )
    header = table.header_of[name]
    if is_stress_named(header) or all(map(temperature_in, labels.names)) or "°" in header:
        is_stepped = (
            time is not None
            and 2 * len(labels.names) <= len(owners)
            and _is_function_of(labels.codes, factorize(time[aged])[0])
        )
        return labels.names if in_groups or is_held or is_stepped or is_set else []
    if len(levels) < 2 or levels.tolist() == [0, 1]:
        return []
    if not in_groups:
        return labels.names if (is_set or is_held) and not (levels % _ROUND).any() else []
    return labels.names if is_set or is_held or _is_planned(labels.codes, levels) else []


def varies_as_time(table: Table, name: str, *, named: bool) -> bool:
    """In a table that has no times. `named` is whether its units have names."""
    if is_period(table.header_of[name]):
        return len(set(table.sample(name))) > 1
    numbers = levels_in(table.filled(name))
    codes, levels = factorize(numbers)[0], distinct(numbers)
    if np.isnan(levels).any() or len(levels) < 2 or levels.tolist() == [0, 1]:
        return False
    if 2 * len(levels) <= len(numbers):
        are_sections = levels[0] == 0 or (not named and len(levels) > 2)
        return bool(are_sections and len(levels) <= MOST_SECTIONS and _is_planned(codes, levels))
    is_telling = numbers[0] == 0 or len(numbers) >= _FEWEST_FOR_PATTERN
    return bool(not named and is_telling and is_schedule(numbers, None, expected=True))


def _is_other_axis(table: Table, name: str, time: Floats) -> bool:
    """Whether a Week, a Dose or hours of annealing run beside the time, and are not that again."""
    expected = is_period(table.header_of[name])
    if not (expected or header_hints_at_time(table, name)):
        return False
    numbers = levels_in(table.filled(name))
    is_few = expected or len(distinct(numbers)) <= MOST_LEVELS
    if not is_few or not is_schedule(numbers, None, expected=True) or numbers.min():
        return False
    is_same = np.allclose(numbers * time.max(), time * numbers.max(), rtol=_WOBBLE)
    return table.axis_of(name) == "dose" or not is_same


def _suspects(table: Table, unread: Sequence[str]) -> Iterator[str]:
    """Without names, verdicts, second clocks, bins and places."""
    keys = set(map(key_of, table.headers))
    for name in unread:
        header = table.header_of[name]
        if is_stress_named(header) or not (roles_of(header) or names_whole_numbers(header, keys)):
            yield name


def _how_to_keep(levels: Sequence[str]) -> str:
    if all(map(temperature_in, levels)):
        return "if these are ovens, head them 'celsius'"
    if all(is_reading(level) or is_missing(level) for level in levels):
        return "if it is a stress, name it with --stress in pr-path, pr-train or pr-tidy"
    return "write them as numbers for --stress, or head them 'lot' to keep them apart"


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
    is_timed = time is not None and bool(time.any())
    is_timeless = time is not None and not is_timed and not table.dialect.time_column
    for name in _suspects(table, unread):
        source, quoted = table.source.name, f"'{listed([name])}'"
        if is_timeless and varies_as_time(table, name, named=named):
            warn(
                f"{source}: {quoted} varies as a time or a stress would, and is left out, so all "
                "readings are pooled at one time; name it with --time-column or --stress, or give "
                "--time-column 0",
                kind="unread time",
            )
        elif time is not None and is_timed and _is_other_axis(table, name, time):
            if not table.dialect.time_column:
                warn(
                    f"{source}: {quoted} is left out, as another column is the time; choose with "
                    "--time-column",
                    kind="unread time",
                )
        elif (time is None or not table.lacks("time")) and (
            levels := _stress_levels(table, name, units, time, is_set=are_settings)
        ):
            warn(
                f"{source}: units at different levels of {quoted} ({listed(levels)}) are pooled; "
                + _how_to_keep(levels)
                + ", and if the time, with --time-column" * is_timeless,
                kind="pooled stress",
            )


def say_ovens_in_names(table: Table, units: Units) -> None:
    """Names such as 85C_1 and 125C_1, in a table that gives no temperatures."""
    ovens = Counter(map(temperature_in, units.names))
    if "" not in ovens and 1 < len(ovens) <= MOST_LEVELS and min(ovens.values()) > 1:
        warn(
            f"{table.source.name}: the units' names speak of several ovens ({listed(ovens)}), "
            "which are pooled; give each unit's under 'celsius', in a column or a row of its own",
            kind="pooled stress",
        )
