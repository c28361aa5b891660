"""Names for the rows of a forecast, a score or a table of lives."""

from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Ints
from paramrel_cli.degradation.lots import WHOLE
from paramrel_cli.errors import counted
from paramrel_cli.views import outline
from paramrel_cli.views.summaries.conditions import conditions_name
from paramrel_cli.views.summaries.forecast import Rows, norm_name


def _norm_codes(table: Rows, rows: Sequence[int] | Ints) -> Ints:
    """Equal for rows of one parameter and norm; they rise in order of appearance."""
    parameter = (table.parameter.codes if table.parameter else 0 * table.lot.codes)[rows]
    index: dict[tuple[float, ...], int] = {}
    change = outline.change_codes(table)
    keys = zip(
        *(x.tolist() for x in (parameter, change[rows], table.low[rows], table.high[rows])),
        strict=True,
    )
    return np.array([index.setdefault(key, len(index)) for key in keys], dtype=np.intp)


def norm_groups(table: Rows, rows: Sequence[int] | Ints) -> list[Ints]:
    """For each norm, the places in `rows` that have it."""
    return outline.rows_by(_norm_codes(table, rows), np.zeros(len(rows)))


def _one_norm(table: Rows) -> bool:
    named_alike = not table.parameter or len(table.parameter.names) == 1
    return named_alike and all(
        (side == side[0]).all() for side in (table.low, table.high, outline.change_codes(table))
    )


def common(table: Rows) -> str:
    """What all rows share, for a subtitle."""
    lots, laws = table.lot.names, table.law.names
    parts = (
        counted(len(lots), "lot")
        if len(lots) > 1
        else f"lot {lots[0]}" * (lots[0] not in (WHOLE, "")),
        f"norm {norm_name(table, 0)}" * _one_norm(table),
        f"method: {laws[0]}" * (len(laws) == 1 and laws[0] != ""),
        f"in use at {conditions_name(use)}" if (use := getattr(table, "conditions", None)) else "",
    )
    return " · ".join(filter(None, parts))


def distinct(
    table: Rows, rows: Ints, *, norms: bool = True, unnamed: str = "forecast"
) -> list[str]:
    """What tells each of these rows from the table's others."""
    norms = norms and not _one_norm(table)
    lots, laws = table.lot.take(rows).tolist(), table.law.take(rows).tolist()
    parts = (
        (
            f"lot {lot}" * (len(table.lot.names) > 1),
            norm_name(table, row) * norms,
            law * (len(table.law.names) > 1),
        )
        for row, lot, law in zip(rows.tolist(), lots, laws, strict=True)
    )
    return [" · ".join(filter(None, some)) or unnamed for some in parts]
