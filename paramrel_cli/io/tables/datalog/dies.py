"""Names a text datalog's parts by the rule of `identity`, from its wafers, places and sites."""

import numpy as np

from paramrel_cli.arrays import Labels
from paramrel_cli.io.tables.bookkeeping import is_wafer, names_whole_numbers
from paramrel_cli.io.tables.roles import key_of, roles_of
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.cells import Cells
from paramrel_cli.io.values.number_cell import is_missing, parse_numeral
from paramrel_cli.io.values.patterns import Pattern
from paramrel_cli.numerics.distinct import factorize

# Matched against `key_of` a header.
_AXIS = Pattern(
    r"(?:die|wafer|chip|coord|pos|loc)?([xy])(?:coord|coordinate|pos|position|loc|adr|addr|die)?"
)
_ROW_OR_COLUMN = Pattern(r"(?:die|wafer|chip)?(row|col)(?:umn)?")
_SITE = Pattern(r"(?:test|dut|active)?(site|socket|head)(?:no|nr|num|number|id|idx|index)?")
_SITE_WORDS = ("site", "socket", "head")
_SERIAL = Pattern(r".*(?:seri|barcode|сери|завод).*|sn|序列号")
_NO_COORDINATE = -32768


def _is_free(table: Table, name: str) -> bool:
    roles = ("unit", "lot", "class", "time", "value")
    return all(name not in table.candidates(role) for role in roles)


def site_column(table: Table) -> str | None:
    """The sites; or the sockets or the heads, where it is they that differ."""
    named = (n for word in _SITE_WORDS for n in table.names if word in n.casefold())
    found = [name for name in named if _SITE.fullmatch(key_of(name))]
    varied = (name for name in found if len(found) > 1 and len(table.labels(name).names) > 1)
    return next(varied, found[0] if found else None)


def wafer_column(table: Table) -> str | None:
    return next(filter(is_wafer, table.names), None)


def _axes(table: Table) -> list[str]:
    """The columns of X and Y, or nothing."""
    named = [name for name in table.names if "x" in name or "X" in name]
    named += [name for name in table.names if named and ("y" in name or "Y" in name)]
    axes = {found[1]: name for name in named if (found := _AXIS.fullmatch(key_of(name)))}
    if not axes and wafer_column(table):
        lines = ((_ROW_OR_COLUMN.fullmatch(key_of(name)), name) for name in table.names)
        axes = {"y" if found[1] == "row" else "x": name for found, name in lines if found}
    whole = [
        name for name in axes.values() if name not in table.parameters and table.may_name(name)
    ]
    return [axes["x"], axes["y"]] if len(whole) == 2 else []


def _coordinate(text: str) -> str:
    """The same however the number is spelt; '' for none."""
    numeral = parse_numeral(text)
    if numeral is None or numeral.suffix:
        return "" if is_missing(text) else text
    return "" if numeral.value() == _NO_COORDINATE else f"{numeral.value() + 0:.12g}"


def _as_marks(written: Labels, *, coordinates: bool) -> Labels:
    """With 3 for a spreadsheet's 3.0."""
    if coordinates:
        return Labels(written.codes, list(map(_coordinate, written.names)))
    if all(text.endswith(".0") for text in written.names):
        return Labels(written.codes, [text.removesuffix(".0") for text in written.names])
    return written


def _may_start_with_names(table: Table) -> bool:
    first = table.names[0]
    return not roles_of(first) and not names_whole_numbers(first, set(map(key_of, table.names)))


def _are_readings(table: Table, axes: list[str]) -> bool:
    """Whether X and Y change with time, as a logger's do. Several parts' places recur together."""
    times = table.candidates("time")[:1]
    if not times or (sections := len(table.labels_together(times))) == 1:
        return False
    places, read = (len(table.labels_together(names)) for names in (axes, times + axes))
    return read < 1.5 * max(sections, places)


def _marked_table(
    table: Table, unit: str | None, wafer: str | None, site: str | None, axes: list[str]
) -> Table:
    from paramrel_cli.io.tables.datalog.identity import Marks, part_names, place_name
    from paramrel_cli.io.tables.datalog.parts_table import with_parts

    times = [name for name in table.candidates("time") if not table.is_dated(name)]
    batch = [*table.candidates("lot"), *table.candidates("group"), *times]
    labels = {
        name: (table.columns[name] if name in axes else table.filled(name)).labels()
        for name in filter(None, (*batch, unit, *axes, wafer, site))
    }
    # A long table has a part's marks in many rows, and they are looked at once.
    codes = first = np.zeros(len(table), dtype=np.intp)
    for name, column in labels.items():
        without_site = len(first)
        codes, first = factorize(codes * len(column.names) + column.codes)
        if name == site and not (wafer or axes) and len(first) == without_site:
            return table

    def texts(name: str | None) -> list[str]:
        return (
            _as_marks(labels[name], coordinates=name in axes).take(first).tolist()
            if name
            else [""] * len(first)
        )

    ids, places = texts(unit), texts(None)
    if axes:
        xs, ys = map(texts, axes)
        places = [x and y and place_name(x, y) for x, y in zip(xs, ys, strict=True)]
    if not all(part_id or place for part_id, place in zip(ids, places, strict=True)):
        return table
    batches = zip(texts(None), *map(texts, batch), strict=True)
    parts = list(map(Marks, batches, ids, texts(wafer), places, texts(site)))
    key = key_of(unit or "")
    # Some testers head their count 'Serial #'.
    serials = key == "unit" or (bool(_SERIAL.fullmatch(key)) and not (axes and "1" in ids))
    by_id = table.dialect.unit_column is not None
    names = part_names(parts, table.source.name, serials=serials, by_id=by_id)
    if names == ids and not (wafer and axes):
        return table
    return with_parts(
        table,
        columns=table.columns | {unit or "unit": Cells.of(names).take(codes)},
        headers=table.headers + ["unit"] * (not unit),
        marks=dict(zip(names, parts, strict=True)),
    )


def with_die_names(table: Table) -> Table:
    """The table itself, unless its wafers, places or sites go into its parts' names."""
    wafer, site, axes = wafer_column(table), site_column(table), _axes(table)
    if not (wafer or site or axes) or len(units := table.candidates("unit")) > 1:
        return table
    wafer, site = (name if name and _is_free(table, name) else None for name in (wafer, site))
    axes = axes if all(_is_free(table, name) for name in axes) else []
    axes = [] if axes and not wafer and _are_readings(table, axes) else axes
    has_places = bool(axes) and len(table.labels_together(axes)) > 1
    if table.lacks("unit") or not (units or (has_places and not _may_start_with_names(table))):
        return table
    return _marked_table(table, next(iter(units), None), wafer, site, axes)
