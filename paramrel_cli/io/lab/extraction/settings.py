"""What the rows round a header say of the columns that are read, as a table of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.errors import listed, warn
from paramrel_cli.io.lab.extraction.left_out import is_stress_named, say_varying
from paramrel_cli.io.lab.extraction.plan import Plan
from paramrel_cli.io.lab.extraction.units import stresses_of
from paramrel_cli.io.options import Dialect
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.cells import Cells
from paramrel_cli.readings.tidy import CELSIUS, Units


def _spread(cells: Mapping[str, str], columns: Sequence[str]) -> list[str] | None:
    """A cell for each of these columns, where a merged one stands over the first of its own.

    None if the row does not settle which cell is whose.
    """
    if all(cells[name] for name in columns):
        return [cells[name] for name in columns]
    head_of, head = {}, ""
    for name, cell in cells.items():
        head_of[name] = head = name if cell else head
    heads = list(head_of.values())
    if any(not head_of[name] or heads.count(head_of[name]) < 2 for name in columns):
        return None
    return [cells[head_of[name]] for name in columns]


def say_pooled(table: Table, label: str, columns: Sequence[str], mend: str) -> None:
    levels = list(dict.fromkeys(filter(None, (table.settings[label][name] for name in columns))))
    if len(levels) > 1 and is_stress_named(label):
        warn(
            f"{table.source.name}: the row of {label} ({listed(levels)}) is left out, and its "
            f"levels are pooled; {mend}",
            kind="pooled stress",
        )


def units_with_settings(
    table: Table, plan: Plan, units: Units, stresses: Sequence[str]
) -> tuple[Units, dict[str, Floats]]:
    """A transposed table's units with their lots and ovens, and each one's level of each stress."""
    columns = list(plan.unit_of or {})
    first_of = {unit: name for name, unit in reversed((plan.unit_of or {}).items())}
    cells = {}
    for label, row in table.settings.items():
        if (spread := _spread(row, columns)) is None:
            say_pooled(table, label, table.names, "write each unit's above its column")
        else:
            of_column = dict(zip(columns, spread, strict=True))
            cells[label] = Cells.of(of_column[first_of[unit]] for unit in units.names)
    if not cells:
        return units, {}
    turned = replace(
        table,
        dialect=Dialect(decimal=table.dialect.decimal),
        columns=cells,
        headers=list(cells),
        rows=np.full(len(units), max(0, table.rows[0] - 1)),
    )
    levels = stresses_of(turned, stresses)
    keys = turned.unit_codes(None)[2]
    read = {name for stress in stresses for name in turned.called(stress)}
    read.update(turned.candidates("celsius") if CELSIUS in levels else ())
    unread = [name for name in turned.names if name not in read]
    say_varying(turned, unread, np.arange(len(units)), None, named=True, are_settings=True)
    return Units(units.names, keys.get("lot"), keys.get("group"), levels.get(CELSIUS)), levels
