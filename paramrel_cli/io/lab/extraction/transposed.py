"""A transposed table: a column per unit, and a row per time or per parameter."""

import re
from collections import Counter
from itertools import pairwise

from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.lab.extraction.plan import Plan
from paramrel_cli.io.tables.bookkeeping import may_be_stress, names_temperature
from paramrel_cli.io.tables.heading.rows import shape
from paramrel_cli.io.tables.limit_names import LIMIT_ROLES, limit_role
from paramrel_cli.io.tables.roles import is_period, is_total, key_of, roles_of
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.patterns import Pattern
from paramrel_cli.measures import is_measure, scale_of, split_header

_UNIT_AND_PARAMETER = Pattern(r"(.*\d)[\s_.:-]+([^\W\d].*)")


def _is_own_time(table: Table, name: str) -> bool:
    """'Cycle' under a unit's name, 'Time 2', or a logger's '101 (Time stamp)'."""
    header = table.header_of[name]
    labels = [
        *table.two_labels.get(name, ()),
        header,
        re.sub(r"[\s_.]*\d+[\s_]*", " ", header).strip(),
    ]
    if is_period(labels[-1]) and labels[-1] != header:
        return False  # 'Day 7' and '3 months' are sections.
    is_stamp = key_of(split_header(header)[1]) in ("time", "timestamp")
    return is_stamp or any(
        roles_of(label).get("time", 3) < 3 and len(label) > 1 for label in labels
    )


def own_times(table: Table) -> list[str]:
    """The columns of times, where each unit has its own; else none."""
    times = [name for name in table.names if _is_own_time(table, name)]
    shapes = {shape(table.two_labels.get(name, ("", table.header_of[name]))[1]) for name in times}
    # Side by side, they have no readings between them, and are a wide table's sections.
    are_apart = all(b - a > 1 for a, b in pairwise(map(table.names.index, times)))
    return times if len(times) > 1 and len(shapes) == 1 and are_apart else []


def _is_series(labels: list[str]) -> bool:
    return len(set(map(shape, labels))) == 1 < len(set(labels))


def _stems(headers: list[str]) -> list[str]:
    """Without their units of measurement. The A of 'Cell A' is none, beside 'Cell B'."""
    splits = list(map(split_header, headers))
    alike = len({tail for _, tail in splits}) == 1
    return [
        stem if alike or header[-1] in ")]" or "," in header or len(tail) > 1 else header
        for header, (stem, tail) in zip(headers, splits, strict=True)
    ]


def _units_and_parameters(
    table: Table, columns: list[str], *, timed: bool
) -> list[tuple[str, str]]:
    """Each column's unit and its parameter, where the header names both."""
    if all(name in table.two_labels for name in columns):
        uppers, lowers = ([table.two_labels[name][k] for name in columns] for k in (0, 1))
        has_measures = any(is_measure(split_header(label)[1]) for label in uppers)
        if not timed and not _is_series(uppers) and (has_measures or _is_series(lowers)):
            uppers, lowers = lowers, uppers
        return [(unit, split_header(p)[0]) for unit, p in zip(uppers, lowers, strict=True)]
    stems = _stems([table.header_of[name] or name for name in columns])
    parts = [match for stem in stems if (match := _UNIT_AND_PARAMETER.fullmatch(stem))]
    if len(parts) == len(stems) and len({match[1] for match in parts}) < len(set(stems)):
        return [(match[1], match[2]) for match in parts]
    counts = Counter(stems)
    return [
        (stem if counts[stem] == 1 else table.parameter_of[name], "")
        for name, stem in zip(columns, stems, strict=True)
    ]


def _of_units(table: Table, columns: list[str]) -> list[str]:
    """Without the totals and limits that stand beside the units, if there are any units."""

    def is_figure(name: str) -> bool:
        labels = table.two_labels.get(name, (table.header_of[name],))
        return any(is_total(label) or limit_role(label) in LIMIT_ROLES for label in labels)

    return [name for name in columns if name[-1].isdigit() or not is_figure(name)] or columns


def looks_transposed(table: Table, columns: list[str]) -> bool:
    """Whether the columns' names differ only in their numbers, or not at all."""
    columns = _of_units(table, columns)
    return len(columns) > 1 and len({shape(table.header_of[name] or name) for name in columns}) == 1


def as_quantities(table: Table, plan: Plan) -> Plan:
    """Channels with a time each are one unit's parameters, if they measure different things."""
    columns = plan.values.get("", [])
    headers = [table.header_of[name] for name in columns]
    measures = {scale[1] for name in columns if (scale := scale_of(table.measure(name)))}
    is_named = any(may_be_stress(header) or names_temperature(header) for header in headers)
    if any(name in table.two_labels for name in columns) or len(set(map(shape, headers))) < 2:
        return plan
    if len(measures) < 2 and not is_named:
        return plan
    values = {table.parameter_of[name]: [name] for name in columns}
    return plan._replace(values=values, unit_of=dict.fromkeys(columns, "1"))


def transposed_plan(
    table: Table, columns: list[str], times: list[str], parameter: str | None
) -> Plan:
    """Of several columns of `times`, a unit has the nearest one to its left."""
    if not (columns := [name for name in columns if name not in times]):
        raise InputError(f"{table.source.name} has no column of readings; drop --transposed")
    of_units = _of_units(table, columns)
    if figures := sorted(set(columns) - set(of_units), key=columns.index):
        warn(
            f"{table.source.name}: {listed(figures)} left out as totals or limits; if it is a "
            "unit, rename it",
            kind="totals left out",
        )
    columns = of_units
    pairs = _units_and_parameters(table, columns, timed=len(times) > 1)
    if len(set(pairs)) < len(pairs):
        pairs = [(table.parameter_of[name], "") for name in columns]
    values: dict[str, list[str]] = {}
    for name, (_, measured) in zip(columns, pairs, strict=True):
        values.setdefault(measured, []).append(name)
    time_of, latest, is_time = {}, next(iter(times), ""), set(times)
    for name in table.names if times else ():
        time_of[name] = latest = name if name in is_time else latest
    unit_of = {name: unit for name, (unit, _) in zip(columns, pairs, strict=True)}
    time = next(iter(times), None)
    return Plan("transposed", None, time, values, None, "", parameter, unit_of, time_of)
