"""Tells by its cells whether a column is a test's schedule: its times, or its doses."""

import math
import re

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.io.tables.numeric import NumericColumns
from paramrel_cli.io.tables.roles import SectionName, is_end, is_index, is_period, section_name
from paramrel_cli.io.values.cells import Cells
from paramrel_cli.io.values.number_cell import parse_numeral, plain_number, split_bound
from paramrel_cli.measures import hours_in, is_time_unit, split_header, time_scale
from paramrel_cli.numerics.distinct import distinct

_MOST_ROWS = 20_000
"""A column is judged by so many of its first rows."""
_SAMPLED = 20
_WITHIN_TIME = re.compile(r"(?i)\b(?:time|interval|zeit|время|срок)\b")


def spelt_times(texts: list[str]) -> list[str] | None:
    """Numerals for times spelt as a wide table's headers are: t=500h, 'Day 7', T0 and T168.

    None unless all are such. Of Pre and Post alone, Post is 1.
    """
    names = [section_name(text) for text in texts]
    known = [name for name in names if name]
    if len(texts) == 2 and [name[:2] for name in known] == [("", "0")] and any(map(is_end, texts)):
        return ["0" if name else "1" for name in names]
    if len(known) < len(texts) or len({name.parameter for name in known} - {""}) > 1:
        return None
    timed = all(name.sure or name.time == "0" for name in known) or not is_index(known)
    return [name.time for name in known] if timed else None


def levels_in(cells: Cells) -> Floats:
    """The number in each cell, whatever its unit, which is enough to see a pattern; else NaN."""
    labels = cells.labels()
    numerals = [parse_numeral(split_bound(text)[1]) for text in labels.names]
    if None in numerals and (times := spelt_times(list(labels.names))):
        numerals = list(map(parse_numeral, times))
    levels = [
        math.nan if n is None else n.value() * (time_scale(n.suffix) or ("", 1))[1]
        for n in numerals
    ]
    return np.array(levels)[labels.codes]


def is_schedule(levels: Floats, units: Ints | None, *, expected: bool) -> bool:
    """Whether levels are passed through as times are. `units` is None where rows have no names.

    Where a time is not `expected`, they must start at 0 and never fall within a unit.
    """
    count = len(distinct(levels))
    if count < 2 or not levels.min() >= 0:
        return False
    from_zero, is_shared = levels.min() == 0, 2 * count <= len(levels)
    if from_zero and ((expected and is_shared) or (np.diff(levels) >= 0).all()):
        return True
    owners = np.zeros(len(levels), dtype=np.intp) if units is None else units
    order = np.argsort(owners, kind="stable")
    steps = np.diff(levels[order])[np.diff(owners[order]) == 0]
    if expected and units is not None and is_shared and (steps <= 0).all():
        steps = -steps  # The newest rows come first.
    rising = 3 * len(steps) >= len(levels) and (steps >= 0).all() and (steps > 0).mean() > 0.5
    return bool(rising and (expected or from_zero))


def _has_schedule(table: NumericColumns, name: str, keys: list[str], *, expected: bool) -> bool:
    """`keys` are the columns that say whose reading a row is."""
    rows, units = slice(_MOST_ROWS), None
    for key in keys:
        labels = table.filled(key).take(rows).labels()
        units = labels.codes if units is None else units * len(labels.names) + labels.codes
    return is_schedule(levels_in(table.filled(name).take(rows)), units, expected=expected)


def header_hints_at_time(table: NumericColumns, name: str) -> bool:
    """Whether a header such as 'Storage (months)' or 'Soak time' speaks of a time."""
    header, measure = table.header_of[name], table.measure(name)
    if not measure:
        return bool(_WITHIN_TIME.search(header.replace("_", " ")))
    # The Y of DIE_Y is no year, Std is seldom an hour, and a rad is as often an angle.
    is_vague = measure.casefold() in ("rad", "std") or (measure.isupper() and header[-1] != ")")
    return is_time_unit(measure) and not is_vague


def _cells_are_times(table: NumericColumns, name: str) -> bool:
    """Whether they are spelt as only times are: '168 h', 'Day 7', Pre or T0."""
    first = table.columns[name].text(0)
    if first != "0" and not math.isnan(plain_number(first)):
        return False
    texts = (text for text in dict.fromkeys(table.sample(name, _SAMPLED)) if not text.isdecimal())
    names = filter(None, map(section_name, texts))
    return any(is_time_unit(n.time.partition(" ")[2]) or _is_stage(n) for n in names)


def _is_stage(name: SectionName) -> bool:
    """Pre, Initial or T0."""
    return name[:2] == ("", "0") and not name.sure


def the_schedule(table: NumericColumns, names: list[str], keys: list[str]) -> str | None:
    """The one of these columns that is the time. Where two could be, the user must say."""
    periods = [name for name in names if is_period(table.header_of[name])]
    spelt = [name for name in names if name in periods or _cells_are_times(table, name)]
    found = [name for name in spelt if _has_schedule(table, name, keys, expected=True)]
    if not found:
        hinted = (name for name in names if name not in spelt and header_hints_at_time(table, name))
        found = [name for name in hinted if _has_schedule(table, name, keys, expected=False)]
    varying = [name for name in periods if len(set(table.sample(name))) > 1]
    if not found and len(periods) == 1 and not varying and _is_read_point(table, periods[0]):
        found = periods
    if len(found) != 1 or len(varying) > 1:
        return None
    # The only numbers of a table are its readings, as lives are.
    others = (name for name in table.names if name not in (*found, *keys))
    return (
        found[0]
        if any(table.is_numeric(name) or not table.sample(name) for name in others)
        else None
    )


def _is_read_point(table: NumericColumns, name: str) -> bool:
    """Whether a column with one level is the time of its file. A calendar's Week or Day is not."""
    level = levels_in(table.columns[name].take(slice(1)))[0]
    is_calendars = hours_in(split_header(table.header_of[name])[0]) is not None
    return bool(level == 0 or (level > 0 and not is_calendars))
