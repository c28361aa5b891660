"""What pr-tidy reads and writes: the readings of one or several files, as one long table."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from paramrel_cli.arrays import Floats, Labels
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.lab.extraction.extract import extract
from paramrel_cli.io.lab.extraction.plan import Plan
from paramrel_cli.io.lab.layouts import plan_of
from paramrel_cli.io.lab.samples import say_untidy, tidied, unevenness
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_table
from paramrel_cli.io.source import Location
from paramrel_cli.io.tables.roles import section_name
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.number_cell import AMBIGUOUS, parse_numeral
from paramrel_cli.measures import hours_in, scale_of
from paramrel_cli.names import found_in, matching
from paramrel_cli.norms import parse_number
from paramrel_cli.notices import for_each
from paramrel_cli.numerics.distinct import distinct
from paramrel_cli.readings.censoring import as_column, joined_sides
from paramrel_cli.readings.tidy import CELSIUS, Readings, Units
from paramrel_cli.records import record


@record
class Understood:
    """How one file was read."""

    source: str
    form: str
    layout: str
    rows: int
    span: str
    """From which line to which."""
    columns: dict[str, list[str]]
    """The columns that play each role; under 'not used', the rest."""
    limited: Sequence[str] = ()
    """The parameters for which the file states limits."""


def _understood(table: Table, plan: Plan, series: list[Readings]) -> Understood:
    read = [plan.values[r.parameter] for r in series if r.parameter in plan.values]
    roles: dict[str, Sequence[str | None]] = {
        "unit": [plan.unit],
        "time": list(dict.fromkeys((plan.time_of or {}).values())) or [plan.time],
        "value": [name for names in read or [next(iter(plan.values.values()))] for name in names],
        "parameter": [plan.parameter],
        "lot": table.candidates("lot"),
        "group": table.candidates("group"),
        "celsius": table.candidates("celsius") if CELSIUS in series[0].stresses else [],
    }
    columns = {role: [name for name in names if name] for role, names in roles.items()}
    columns["stress"] = [name for name in series[0].stresses if name != CELSIUS]
    used = {name for names in columns.values() for name in names}
    columns["not used"] = [name for name in table.names if name not in used]
    span = f"{table.grid.place(table.rows[0])} to {table.grid.lines[table.rows[-1]]}"
    limited = list(dict.fromkeys(limit.parameter for limit in table.limits))
    return Understood(
        table.source.name, table.form, plan.layout, len(table), span, columns, limited
    )


def _time_in_name(path: str) -> tuple[float, str]:
    """From a name like lot7_500h.csv, t500.xlsx or 500.csv."""
    stem = os.path.splitext(os.path.basename(path).removesuffix(".gz"))[0]
    name = section_name(stem)
    timed = name and (name.sure or re.search(r"(?i)(?:^|[\W_])t_?(?:0|\d\d+)$", stem))
    numeral = parse_numeral(name.time) if name and timed else None
    if numeral is None or numeral.form & AMBIGUOUS:
        raise InputError(
            f"{path} has no times, and its name gives none (as in 500h.csv); give each file's "
            "time with --times"
        )
    return numeral.value(), numeral.suffix


def _one_measure(measures: Sequence[str], what: str) -> str:
    stated = {
        (hours_in(m), None) if what == "times" else scale_of(m) or m: m for m in measures if m
    }
    if len(stated) > 1:
        raise InputError(
            f"the files' {what} are in different units ({listed(stated.values())}); use one"
        )
    return next(iter(stated.values()), "")


def _joined_units(parts: Sequence[Units]) -> tuple[Units, list[Any]]:
    """All the units, and for each file its units' places among them."""
    columns: dict[str, list[Any]] = {"names": [name for part in parts for name in part.names]}
    for trait in ("lots", "groups", "celsius"):
        given = [getattr(part, trait) for part in parts]
        if all(values is not None for values in given):
            columns[trait] = [value for values in given for value in values.tolist()]
        elif trait != "celsius" and any(values is not None for values in given):
            raise InputError(f"only some of the files have {trait}; add the column to the others")
    index: dict[tuple[Any, ...], int] = {}
    codes = [index.setdefault(key, len(index)) for key in zip(*columns.values(), strict=True)]
    joined = dict(zip(columns, map(list, zip(*index, strict=True)), strict=True))
    lots, groups = (Labels.of(joined[t]) if t in joined else None for t in ("lots", "groups"))
    celsius = np.array(joined["celsius"]) if "celsius" in joined else None
    places = np.split(np.array(codes), np.cumsum([len(part) for part in parts[:-1]]))
    return Units(joined["names"], lots, groups, celsius), places


def _joined_stresses(parts: Sequence[Readings]) -> dict[str, Floats]:
    """NaN for the readings of a file that lacks the column."""
    names = dict.fromkeys(name for part in parts for name in part.stresses)
    return {
        name: np.concatenate([p.stresses.get(name, np.full(len(p), np.nan)) for p in parts])
        for name in names
    }


def _are_sections(files: list[list[Readings]]) -> bool:
    """Whether each file has one time, of its own."""
    times = [time for series in files for time in series[0].times.tolist()]
    return len(files) == len(times) == len(set(times))


def _are_named_once(units: Units) -> bool:
    lots = units.lots.tolist() if units.lots is not None else [""] * len(units)
    return len(set(zip(lots, units.names, strict=True))) == len(units)


def _under_one_lot(files: list[list[Readings]]) -> list[list[Readings]]:
    """A tester's files of one lot may each have their own name for it: K417_0H, K417_168H."""
    units = [series[0].units for series in files]
    lots = [name for part in units if part.lots is not None for name in part.lots.names]
    if not (_are_sections(files) and len(files) == len(set(lots)) == len(lots)):
        return files
    first = set(units[0].names)
    if any(part.lots is None or 2 * len(first & set(part.names)) <= len(part) for part in units):
        return files
    warn(
        f"the files' lots ({listed(lots)}) have the same units at different times, and are taken "
        f"for one lot, {listed(lots[:1])}",
        kind="lots joined",
    )
    renamed = [replace(part, lots=Labels.of(lots[:1] * len(part))) for part in units]
    return [[replace(r, units=part) for r in s] for s, part in zip(files, renamed, strict=True)]


def _by_parameter(files: list[list[Readings]]) -> list[list[Readings]]:
    """Each parameter's readings, from whichever files have it, in whatever order."""
    if all(len(series) == 1 for series in files):
        return [[series[0] for series in files]]
    parts: dict[str, list[Readings]] = {}
    for series in files:
        own = {readings.parameter for readings in series}
        unmatched = [name for name in parts if name not in own]
        for readings in series:
            name = readings.parameter
            if name not in parts and (spelt_otherwise := found_in(unmatched, name)):
                unmatched.remove(name := spelt_otherwise)
            parts.setdefault(name, []).append(readings)
    return list(parts.values())


def _joined(files: list[list[Readings]]) -> list[Readings]:
    parts_units = [series[0].units for series in files]
    if _are_sections(files) and all(map(_are_named_once, parts_units)):
        # A unit's temperature may differ from section to section, and stays with its readings.
        parts_units = [replace(part, celsius=None) for part in parts_units]
    units, places = _joined_units(parts_units)
    place_of = {id(r): place for series, place in zip(files, places, strict=True) for r in series}
    joined = []
    for parts in _by_parameter(files):
        named = [part.parameter for part in parts if part.parameter]
        if any(not matching(name, named[:1]) for name in named):
            raise InputError(
                f"the files hold different parameters ({listed(sorted(set(named)))}); "
                "name them alike"
            )
        times = distinct(np.concatenate([part.times for part in parts]))
        joined.append(
            Readings(
                units,
                times,
                np.concatenate([place_of[id(part)][part.unit] for part in parts]),
                np.concatenate([np.searchsorted(times, p.times)[p.section] for p in parts]),
                np.concatenate([part.values for part in parts]),
                next(iter(named), ""),
                _one_measure([part.value_unit for part in parts], "readings"),
                _one_measure([part.time_unit for part in parts], "times"),
                joined_sides([(part.values, part.sides) for part in parts]),
                _joined_stresses(parts),
            )
        )
    return joined


def _given_times(text: str | None, count: int) -> Sequence[float | None]:
    if text is None:
        return [None] * count
    times = [parse_number(item, "--times") for item in text.split(",")]
    if len(times) != count or min(times) < 0:
        raise InputError(
            f"--times has {counted(len(times), 'time')} for {counted(count, 'file')}; give one "
            "for each, in their order, and none negative"
        )
    return times


def _say_unevenness(readings: Readings, layout: Layout) -> None:
    if doubt := unevenness(readings, layout):
        warn(doubt)


def read_files(
    paths: Sequence[Location],
    times: str | None,
    dialect: Dialect,
    layout: Layout,
    *,
    stresses: Sequence[str] = (),
    every: bool = False,
) -> tuple[list[Readings], list[Understood]]:
    """One Readings per parameter; what is untidy in them has been said."""
    files, understood, nameless = [], [], set()
    cuts: dict[str, tuple[str, ...]] = {}
    for path, time in zip(paths, _given_times(times, len(paths)), strict=True):
        table = read_table(path, dialect, "readings")
        cuts[table.source.name] = table.cut_off
        plan = plan_of(table, layout, stresses)
        series = extract(table, plan, layout, start_only=False, stresses=stresses, every=every)
        span, single = series[0].time_unit, all(len(r.times) == 1 for r in series)
        undated = plan.layout == "one section" or (
            single and plan.time and table.is_dated(plan.time)
        )
        if time is None and undated and len(paths) > 1:
            time, span = _time_in_name(table.source.name)
        elif time is not None and not single:
            raise InputError(f"{table.source.name} has times of its own; drop --times")
        elif len(paths) > 1 and not undated and plan.time and table.is_dated(plan.time):
            raise InputError(
                f"{table.source.name} has dates, which count from its own first; put all the "
                "dated rows in one file, or give each file's time with --times"
            )
        if time is not None:
            series = [replace(r, times=np.array([time]), time_unit=span) for r in series]
        if plan.unit is None and plan.layout != "transposed":
            nameless.add(len(series[0].units))
        files.append(series)
        understood.append(_understood(table, plan, series))
    if any(cuts.values()):
        from paramrel_cli.io.tables.cropping import say_unlike_cuts

        say_unlike_cuts(cuts)
    if nameless and len(files) > 1:
        if len(nameless) > 1:
            raise InputError("the files have no unit names and differ in length; add the names")
        warn(
            "the files have no unit names, so units are matched by their row", kind="matched by row"
        )
    series = tidied(
        _joined(_under_one_lot(files)) if len(files) > 1 else files[0],
        layout,
        understood[0].source,
        table,
    )
    for_each(series, lambda readings: _say_unevenness(readings, layout))
    say_untidy(series, layout)
    return series, understood


def long_table(series: list[Readings]) -> dict[str, Any]:
    """unit,time,value, and then whichever of lot, group, parameter and stresses there are."""
    units = series[0].units
    unit = np.concatenate([readings.unit for readings in series])
    columns: dict[str, Any] = {
        "unit": Labels(unit, units.names),
        "time": np.concatenate([readings.times[readings.section] for readings in series]),
        "value": as_column(
            np.concatenate([readings.values for readings in series]),
            joined_sides([(readings.values, readings.sides) for readings in series]),
        ),
    }
    for name, labels in (("lot", units.lots), ("group", units.groups)):
        if labels is not None:
            columns[name] = labels.take(unit)
    if len(series) > 1:
        codes = np.repeat(np.arange(len(series)), [len(readings) for readings in series])
        columns["parameter"] = Labels(codes, [readings.parameter for readings in series])
    if units.celsius is not None:
        columns["celsius"] = units.celsius[unit]
    return columns | _joined_stresses(series)
