"""How a message, a table or a picture names a unit, so that it can be found on the bench."""

from collections.abc import Iterable, Sequence

from paramrel_cli.arrays import Labels


def unit_names(
    units: Sequence[str], lots: Labels | None, rows: Iterable[int] | None = None
) -> list[str]:
    """The names of these rows, or of all: '17', or '17 (lot B)' where lots share names.

    `units` and `lots` have an entry per row, and a unit may have several rows.
    """
    rows = range(len(units)) if rows is None else rows
    if lots is None or len(set(zip(units, lots.codes.tolist(), strict=True))) == len(set(units)):
        return [units[row] for row in rows]
    named = ((units[row], lots.names[lots.codes[row]]) for row in rows)
    return [f"{unit} (lot {lot})" if lot else unit for unit, lot in named]
