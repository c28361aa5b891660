"""A wide table: a row per unit, and a column per time, or per parameter and time."""

import numpy as np

from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.lab.extraction.plan import Plan, asked_for, bookkeeping_among, say_unreadable
from paramrel_cli.io.options import Layout
from paramrel_cli.io.tables.claims import VAGUE
from paramrel_cli.io.tables.roles import (
    SectionName,
    end_name,
    is_derived,
    is_index,
    roles_of,
    section_name,
)
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.cells import Cells
from paramrel_cli.io.values.dates import is_date, seconds_of
from paramrel_cli.io.values.patterns import Pattern
from paramrel_cli.measures import is_dose, is_time_unit, split_header
from paramrel_cli.names import matching

Sections = dict[str, SectionName]
Groups = dict[str, list[str]]

_SHORT_CLOCK = Pattern(r"\d+:[0-5]\d")
_ROUND_THOUSANDS = Pattern(r"[1-9]\d{0,2},\d00 \D+")


def _at_header(table: Table, cause: str) -> InputError:
    return InputError(f"{table.source.name}, the header: {cause}")


def _as_first_written(headers: list[str]) -> list[str]:
    """pandas reads the header 0,500,0,500 as 0,500,0.1,500.1, and writes it so."""
    known = set(headers)
    twins = [h[:-2] if h.endswith(".1") and h[:-2] in known else h for h in headers]
    renamed = [place for place, twin in enumerate(twins) if twin != headers[place]]
    return twins if len(renamed) > 1 and renamed[-1] - renamed[0] < len(renamed) else headers


def _with_seconds(table: Table, headers: list[str]) -> list[str]:
    """0:00 and 500:00 as h:mm:ss. Nobody counts minutes into the hundreds so."""
    clocks = [header for header in headers if ":" in header and _SHORT_CLOCK.fullmatch(header)]
    if len(clocks) > 1 and all(len(clock) <= len("99:00") for clock in clocks):
        cause = f"'{clocks[-1]}' may be hours or minutes; write it as h:mm:ss, or as a number"
        raise _at_header(table, cause)
    return [f"{header}:00" if header in clocks and clocks[1:] else header for header in headers]


def _sections(table: Table, free: list[str]) -> Sections:
    """The columns whose headers are times."""
    headers = _with_seconds(table, _as_first_written([table.header_of[name] for name in free]))
    named = {
        n: found for n, header in zip(free, headers, strict=True) if (found := section_name(header))
    }
    series: dict[str, list[SectionName]] = {}
    for found in named.values():
        series.setdefault(found.parameter, []).append(found)
    timed = {p for p, names in series.items() if any(n.sure for n in names) or not is_index(names)}
    return {
        name: found
        for name, found in named.items()
        if found.parameter in timed or (timed and found[:2] == ("", "0"))
    }


def _without_annealing(sections: Sections) -> Sections:
    """Hours of annealing after the doses are on another axis."""
    units = {name: found.time.partition(" ")[2] for name, found in sections.items()}
    if not any(map(is_dose, units.values())):
        return sections
    return {n: sections[n] for n, unit in units.items() if is_dose(unit) or not is_time_unit(unit)}


def _before_and_after(table: Table, free: list[str], layout: Layout) -> Sections:
    """Pairs such as 'Vth pre' and 'Vth post', unless one of them is asked for as a parameter."""
    ends = {name: end for name in free if (end := end_name(table.header_of[name]))}
    named = {name: section_name(table.header_of[name]) for name in free if ends}
    starts = {name: start for name, start in named.items() if start and start.time == "0"}
    paired = {end.parameter for end in ends.values()} & {s.parameter for s in starts.values()}
    pairs = {name: found for name, found in (starts | ends).items() if found.parameter in paired}
    asked = asked_for(table, layout)
    if not pairs or (asked and not any(matching(p, list(paired)) for p in layout.parameter or ())):
        return {}
    table.say_untimed(next(name for name in ends if name in pairs))
    return pairs


def _dated(table: Table, free: list[str]) -> Sections:
    """The columns whose headers are dates, or have one as a label, in hours since the first."""
    if sum(any(map(str.isdigit, name)) for name in free) < 2 or all(map(str.isdigit, free)):
        return {}
    dates = {}
    for name, header in table.header_of.items():
        labels = table.two_labels.get(name, (header, ""))
        for date, other in (labels, labels[::-1]):
            if is_date(date):
                dates[name] = date, *split_header(other)
    if len(dates) < 2:
        return {}
    texts = [date for date, *_ in dates.values()]
    seconds = seconds_of(texts, table.dialect.date_order, lambda _, cause: _at_header(table, cause))
    start = min(seconds)
    return {
        name: SectionName(parameter, repr((second - start) / 3600), measure, True)
        for (name, (_, parameter, measure)), second in zip(dates.items(), seconds, strict=True)
    }


def _without_thousands(times: list[str]) -> list[str]:
    """Beside '500 h', which has no idle zeros after a comma, '1,000 h' is a thousand."""
    marked = [time for time in times if "," in time]
    if 0 < len(marked) < len(times) and all(map(_ROUND_THOUSANDS.fullmatch, marked)):
        return [time.replace(",", "") for time in times]
    return times


def _times(table: Table, sections: Sections) -> tuple[dict[str, float], str]:
    times = [section.time for section in sections.values()]
    spelt = Cells.of(times if table.dialect.decimal else _without_thousands(times))
    read = table.parse(spelt, "", lambda _, cause: _at_header(table, cause), times=True)
    if np.isnan(read.values).any():
        raise _at_header(table, "a time is beyond all use; correct it")
    return dict(zip(sections, read.values.tolist(), strict=True)), read.measure


def _clash(columns: list[str], times: dict[str, float]) -> list[str]:
    """Two columns at one time, if there are any."""
    first: dict[float, str] = {}
    pairs = ([first[times[n]], n] for n in columns if first.setdefault(times[n], n) != n)
    return next(pairs, [])


def _grouped(table: Table, sections: Sections, times: dict[str, float]) -> Groups:
    """The columns by parameter. Where two share a time, their units may tell them apart."""
    by_name: Groups = {}
    for name, section in sections.items():
        is_plain = roles_of(section.parameter).get("value", 2) < 2
        by_name.setdefault("" if is_plain else section.parameter, []).append(name)
    groups: Groups = {}
    for parameter, columns in by_name.items():
        split = _clash(columns, times) and len({sections[n].measure for n in columns}) > 1
        for name in columns:
            measure = f" ({sections[name].measure})" if split and sections[name].measure else ""
            groups.setdefault(f"{parameter}{measure}".strip(), []).append(name)
    # A remark per section, such as pass or fail, is no parameter.
    numeric = {p: columns for p, columns in groups.items() if any(map(table.is_numeric, columns))}
    return numeric or groups


def _with_start(groups: Groups, times: dict[str, float]) -> Groups:
    """'Initial' belongs to 'Usat 500 h', though not to 'Drift 500 h'."""
    named = [parameter for parameter in groups if parameter and not _is_change(parameter)]
    if "" not in groups or len(named) != 1 or any(times[name] for name in groups[""]):
        return groups
    if _clash(joined := groups[""] + groups[named[0]], times):
        return groups
    return {p: joined if p == named[0] else columns for p, columns in groups.items() if p}


def _is_change(parameter: str) -> bool:
    return is_derived(parameter) or parameter.endswith("(%)")


def _without_side_columns(table: Table, groups: Groups, layout: Layout) -> Groups:
    """Changes beside readings, and named columns beside bare times, are read only on request."""
    side = [p for p in groups if p and (_is_change(p) or ("" in groups and len(groups[""]) > 1))]
    if len(side) == len(groups):
        return groups
    asked = {p for wanted in layout.parameter or () for p in matching(wanted, side)}
    if side and not layout.parameter:
        warn(
            f"{table.source.name}: the columns of {listed(side)} are left out, as another quantity "
            "than the readings; --parameter reads one",
            kind="other quantity",
        )
    return {p: columns for p, columns in groups.items() if p not in side or p in asked}


def _unit_column(table: Table, rest: list[str], first_time: str) -> str | None:
    """The first column, under a header that we do not know."""
    before = rest and table.names.index(rest[0]) < table.names.index(first_time)
    return rest[0] if before and not table.lacks("unit") and table.may_name(rest[0]) else None


def _names_per_section(table: Table, sections: Sections) -> list[str]:
    """The columns of names, where each section has its own. They must agree row by row."""
    columns = [
        name
        for name, section in sections.items()
        if roles_of(section.parameter).get("unit", VAGUE) < VAGUE
    ]
    if len(columns) == len(sections):
        return []
    for name in columns[1:]:
        for row, pair in enumerate(zip(table.text(columns[0]), table.text(name), strict=True)):
            if pair[1] and pair[0] != pair[1]:
                raise table.error(
                    row,
                    name,
                    f"'{listed(pair[1:])}' is another unit than the row begins with; sort the "
                    "blocks alike, or read each with --range",
                )
    return columns


def _say_left_out(table: Table, rest: list[str]) -> None:
    rest = [name for name in rest if not roles_of(name)]
    aside = bookkeeping_among(table, rest)
    numeric = [name for name in rest if table.is_numeric(name)]
    if ignored := [name for name in numeric if name not in aside]:
        warn(
            f"{table.source.name}: the numbers under {listed(ignored)} are left out, as that is "
            "no section; if they are readings, head them with their time or dose",
            kind="no time",
        )
    say_unreadable(table, [name for name in rest if name not in numeric])


def wide_plan(table: Table, free: list[str], unit: str | None, layout: Layout) -> Plan | None:
    """None if no header is a time."""
    if sections := _dated(table, free):
        times, span = {name: float(section.time) for name, section in sections.items()}, "h"
    elif sections := _without_annealing(_sections(table, free)) or _before_and_after(
        table, free, layout
    ):
        if naming := _names_per_section(table, sections):
            unit, free = unit or naming[0], [name for name in free if name not in naming]
            sections = {name: found for name, found in sections.items() if name not in naming}
        times, span = _times(table, sections)
    else:
        return None
    groups = _with_start(_grouped(table, sections, times), times)
    read = {name for columns in groups.values() for name in columns}
    groups = _without_side_columns(table, groups, layout)
    for columns in groups.values():
        if clash := _clash(columns, times):
            raise _at_header(
                table,
                f"the columns '{clash[0]}' and '{clash[1]}' are at one time, and different columns "
                "are never merged; name the parameter in each, or choose the columns with --range",
            )
    rest = [name for name in free if name not in read]
    unit = unit or _unit_column(table, rest, next(iter(times)))
    _say_left_out(table, [name for name in rest if name != unit])
    return Plan("wide", unit, None, groups, times, span)
