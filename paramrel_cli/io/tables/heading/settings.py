"""Rows round a header that say how each column's unit was tested: its oven, its load, its lot."""

from paramrel_cli.io.tables.bookkeeping import may_be_stress, names_temperature, temperature_in
from paramrel_cli.io.tables.heading.labelled import kind_of_row, label_of, without_label
from paramrel_cli.io.tables.heading.rows import Row, cell_at
from paramrel_cli.io.tables.roles import roles_of
from paramrel_cli.io.values.number_cell import is_reading
from paramrel_cli.measures import split_header

TEMPERATURE = "temperature"
_MOST_ROWS = 8
"""On either side of the header."""


def settings_in(row: Row) -> dict[str, Row]:
    """A row's cells by its label, if it is a row of settings. Temperatures are labelled as such."""
    label = label_of(row).removesuffix(":")
    is_labelled = not (is_reading(label) or temperature_in(label))
    cells = without_label(row) if is_labelled else row
    filled = [cell for cell in cells if cell]
    if len(filled) < 2 or kind_of_row(row) not in ("", "other"):
        return {}
    if all(map(temperature_in, filled)):
        ovens = list(map(temperature_in, cells))
        # As in '85C/60%RH' beside '85C/85%RH'.
        says_more = len(set(cells)) > len(set(ovens))
        return {TEMPERATURE: ovens} | ({"condition": cells} if says_more else {})
    if roles_of(label).keys() & {"lot", "group"}:
        return {} if any(map(roles_of, filled)) else {label: cells}
    is_heat = names_temperature(label) and any(map(is_reading, filled))
    if not (is_heat or all(map(is_reading, filled)) or may_be_stress(label)):
        return {}
    if is_heat and not any(map(names_temperature, filled)):
        return {f"{TEMPERATURE} ({split_header(label)[1] or '°C'})": cells}
    if roles_of(label).keys() - {"celsius"}:
        return {}
    return {label if is_labelled else "condition": cells}


def settings_round(rows: list[Row], top: int, body: int, names: Row) -> tuple[dict[str, Row], int]:
    """The settings by their labels, and the first row below them.

    Below the header they stand only in place of a time: elsewhere such a row may be a unit.
    """
    found: dict[str, Row] = {}
    for row in rows[max(0, top - _MOST_ROWS) : top]:
        if not any(row[len(names) :]):
            found |= settings_in(row)
    for row in rows[body : body + _MOST_ROWS] if names and "time" in roles_of(names[0]) else ():
        label = cell_at(row, 0).removesuffix(":")
        is_known = names_temperature(label) or may_be_stress(label) or roles_of(label)
        settings = settings_in(row) if is_known or not label else {}
        if not settings or not (label or TEMPERATURE in settings):
            break
        found, body = found | settings, body + 1
    return found, body
