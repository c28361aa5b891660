"""Signs that a table's rows were misunderstood."""

import re
from fnmatch import fnmatchcase

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.lab.extraction.cells import Cut
from paramrel_cli.io.lab.extraction.plan import Plan
from paramrel_cli.io.options import Layout
from paramrel_cli.io.tables.bookkeeping import may_be_stress
from paramrel_cli.io.tables.claims import VAGUE
from paramrel_cli.io.tables.roles import is_total, roles_of
from paramrel_cli.io.tables.table import Table
from paramrel_cli.names import matching
from paramrel_cli.numerics.distinct import distinct, factorize
from paramrel_cli.readings.tidy import Readings, Units

_MOST_CHECKED = 100_000
_NUMBERED_PER_WORD = 3
"""With so many numbered units to each that has a word for a name, the word stands out."""
_DAYS_OF_ONE_SECTION = 3
"""A lot is measured within so many days."""
_FEWEST_FOR_SD = 4
_GROSS_SDS = 5
"""Of all the first readings. By judgement: true repeats differ less than units do."""


def _odd_names(units: Units, layout: Layout) -> list[str]:
    """Those that a total, a limit or a stress has, and words among numbered names."""
    names = units.names
    # One search of all the names is much quicker than a look at each.
    if not re.search(r"\n[^\d\n]+\n", "\n".join(["", *names, ""])):
        return []
    from paramrel_cli.io.tables.heading.labelled import kind_of_label

    words = [name for name in names if not any(map(str.isdigit, name))]
    stands_out = len(names) - len(words) >= _NUMBERED_PER_WORD * len(words)
    controls = [pattern.strip().casefold() for pattern in (layout.controls or "").split(",")]
    return [
        name
        for name in dict.fromkeys(words)
        if (
            stands_out
            or is_total(name)
            or may_be_stress(name)
            or roles_of(name).get("celsius", VAGUE) < VAGUE
            or (len(words) < len(names) and kind_of_label(name))
        )
        and not any(fnmatchcase(name.casefold(), pattern) for pattern in controls)
    ]


def check_names(table: Table, plan: Plan, units: Units, layout: Layout) -> None:
    """Subtotals, limits, stresses and second headers would pass for units."""
    if not (plan.unit or plan.unit_of) or len(units) > _MOST_CHECKED or units.groups is not None:
        return
    if plan.layout == "wide" and plan.unit and plan.unit in units.names:
        row = table.text(plan.unit).index(plan.unit)
        line = table.grid.lines[table.rows[row]]
        mend = f"read the tables one by one, with --range :{line - 1} and --range {line}:"
        raise table.error(row, plan.unit, f"another header, with other times; {mend}")
    if odd := _odd_names(units, layout):
        import shlex

        mend = (
            "a stress, name it with --stress, and if a reference, with --controls"
            if plan.unit_of
            else "a total, a limit or a reference, leave it out with --skip-rows "
            + shlex.quote(",".join(odd[:5]))
        )
        warn(
            f"{table.source.name}: {listed(odd)} taken for a unit; if it is {mend}", kind="odd unit"
        )


def check_dates(table: Table, plan: Plan, units: Units) -> None:
    """A column such as 'Sample' that only numbers the rows would put every date at t = 0."""
    if not plan.unit or not plan.time or len(units) < len(table) or table.dialect.unit_column:
        return
    if table.is_dated(plan.time) and table.counts_rows(plan.unit):
        hours = table.elapsed(plan.time, np.zeros(len(table), dtype=np.intp))[0]
        # A logger calls its readings samples, and takes them at even steps.
        steps = np.diff(hours)
        logged = (
            "sample" in plan.unit.casefold()
            and len(steps) > 1
            and np.allclose(steps, steps[0], rtol=0.01)
        )
        long = hours.max() > 24 * _DAYS_OF_ONE_SECTION or (logged and hours.max() > 0)
        if long and table.elapsed(plan.time)[0].max() == 0:
            warn(
                f"{table.source.name}: each unit has one date, so every reading is at t = 0; if "
                f"'{listed([plan.unit])}' only numbers the rows, give --unit-column 0",
                kind="one date each",
            )


def _differ_grossly(slots: Ints, values: Floats) -> bool:
    """Whether most repeats of one reading differ by more than a meter or a contact would make."""
    known = np.isfinite(values)
    slots, values = slots[known], values[known]
    codes, first = factorize(slots)
    later = np.delete(np.arange(len(slots)), first)
    if not len(later) or len(first) < _FEWEST_FOR_SD:
        return False
    gap = np.median(np.abs(values[later] - values[first][codes[later]]))
    return bool(
        gap > _GROSS_SDS * values[first].std() and gap > np.median(np.abs(values[first])) / 2
    )


def _telling_apart(table: Table, plan: Plan, cut: Cut, slots: Ints) -> str | None:
    """An unused column in which the readings of one unit at one time differ."""
    used = {plan.unit, plan.time, *cut.columns, *(plan.times or ())}
    parameters = {name for names in plan.values.values() for name in names}
    for name in (name for name in table.names if name not in used):
        labels = table.labels(name)
        codes = np.repeat(labels.codes, len(slots) // len(table))
        apart = len(distinct(slots * len(labels.names) + codes)) > 0.9 * len(slots)
        is_shared = 2 * len(labels.names) <= len(table)
        if apart and (is_shared or (plan.time is None and name not in parameters)):
            return name
    return None


def check_repeats(table: Table, plan: Plan, cut: Cut, readings: Readings, layout: Layout) -> None:
    """Where most readings seem repeated, a column that tells them apart was not understood."""
    cells = len(readings.units) * len(readings.times)
    if len(readings) < 1.5 * cells or layout.repeats:
        return
    table = table.take(cut.rows)
    slots = readings.unit * len(readings.times) + readings.section
    if plan.unit is None and plan.layout == "long":
        apart = _telling_apart(table, plan, cut, slots)
        raise InputError(
            f"{table.source.name}: the times under '{listed([plan.time or ''])}' recur, and "
            f"there is no column 'unit' among {listed(table.names, 8)}; name it with --unit-column"
            + (f", or '{listed([apart])}' with --stress or --lot-column" if apart else "")
            + ", or a better time with --time-column"
        )
    if len(factorize(slots * len(slots) + factorize(readings.values)[0])[1]) <= 1.1 * cells:
        return
    if apart := _telling_apart(table, plan, cut, slots):
        raise InputError(
            f"{table.source.name}: a unit has several readings at one time, told apart by "
            f"'{listed([apart])}'; say what that is with --time-column, --parameter-column, "
            "--lot-column or --stress, or merge them with --repeats mean"
        )
    if plan.layout == "wide" and not np.bincount(readings.unit, ~np.isnan(readings.values)).all():
        raise InputError(
            f"{table.source.name}: unit names recur below rows that look like headings; put the "
            "headings in a column 'lot' or 'time', or read one block with --range"
        )
    if plan.layout != "one section" and _differ_grossly(slots, readings.values):
        raise InputError(
            f"{table.source.name}: the units come again with quite other readings, as if of "
            "another quantity; read one block with --range, or for true repeats give --repeats"
        )
    if plan.layout == "one section":
        raise InputError(
            f"{table.source.name}: units have several readings, and there is no column 'time'; "
            "name it with --time-column, or if they are true repeats choose a rule with --repeats"
        )


def check_no_block_of(table: Table, parameter: str) -> None:
    """A table that names no parameter must not stand in for one that has a block further down."""
    grid = table.grid
    for index in range(table.rows[-1] + 1, min(len(grid), table.rows[-1] + _MOST_CHECKED)):
        title = list(filter(None, grid.row(index)))
        if len(title) == 1 and matching(parameter, title):
            raise InputError(
                f"{table.source.name}, {grid.place(index)}: '{listed(title)}' is the title of "
                f"another block than the first; read it with --range {grid.lines[index]}:"
            )
