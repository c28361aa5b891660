"""The day-one readings of units to train on or to classify, from a screening table or readings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace

import numpy as np

from paramrel_cli.arrays import Floats, Ints, Labels
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.kinds import stage_of
from paramrel_cli.io.lab.classes import UNKNOWN, read_classes
from paramrel_cli.io.lab.real_parameters import is_remark, real_parameters
from paramrel_cli.io.lab.samples import every_sample
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_table
from paramrel_cli.io.source import Location
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.number_cell import is_reading
from paramrel_cli.measures import is_measure, scale_of, split_header
from paramrel_cli.names import found_in
from paramrel_cli.readings.censoring import Sides, if_any, joined_sides
from paramrel_cli.readings.sample import Sample
from paramrel_cli.records import record

# Columns that say which unit it is and how it ended. --columns may name a lot or a group.
_NEVER_PARAMETERS, _SELDOM_PARAMETERS = ("unit", "class"), ("lot", "group")
# A table of readings has at least this many rows a unit; one with a few retests has fewer.
_ROWS_PER_UNIT = 1.5
# A name in --columns may hold up to three commas.
_MOST_PIECES = 4
_NO_MEASURES: Mapping[str, str] = {}


@record
class DayOne:
    """Units × parameters at t = 0."""

    source: str
    names: Sequence[str]
    parameters: Sequence[str]
    values: Floats
    sides: Sides | None = None
    lots: Labels | None = None
    measures: Mapping[str, str] = field(default_factory=dict)
    """The unit of measurement of each parameter whose file gave one apart from its name."""


def read_units_table(path: Location, dialect: Dialect) -> Table:
    return read_table(path, dialect, "units", "readings", "parts")


def is_long(table: Table) -> bool:
    """Whether a row is a reading, at a time or of a parameter, rather than a unit."""
    timed = any(map(table.is_numeric, table.candidates("time")))
    if not timed and not table.candidates("parameter"):
        return False
    if table.candidates("value") and not table.candidates("class"):
        return True
    unit = table.find("unit")
    return unit is not None and _ROWS_PER_UNIT * len(table.unit_codes(unit)[1]) <= len(table)


def is_readings(table: Table) -> bool:
    return is_long(table) or (stage_of(table) == "readings" and not table.candidates("class"))


def measure_in(name: str) -> str:
    """'mV' for 'Uth (mV)', and '' for 'Id (on)'."""
    tail = split_header(name)[1]
    return tail if is_measure(tail) else ""


def check_measure(source: str, wanted: str, wanted_measure: str, found_measure: str) -> None:
    """Names match whatever their units, so readings in other units must be stopped here."""
    scales = {scale_of(measure) or measure for measure in (wanted_measure, found_measure)}
    if wanted_measure and found_measure and len(scales) > 1:
        raise InputError(
            f"{source}: '{wanted}' is needed in {wanted_measure}, and the readings are in "
            f"{found_measure}; convert them to {wanted_measure}"
        )


def _needed(source: str, wanted: Sequence[str], names: Sequence[str]) -> list[str]:
    """The file's name of each of a model's parameters."""
    # h21e must not stand in for h21E where the model has both.
    spare = [name for name in names if name not in wanted]
    found = {name: name if name in names else found_in(spare, name) for name in wanted}
    if absent := [f"'{name}'" for name in wanted if found[name] is None]:
        raise InputError(
            f"{source}: the model needs {listed(absent)}, but there is only {listed(names, 8)}; "
            "add or rename the column"
        )
    columns = [str(name) for name in found.values()]
    if shared := [name for name in spare if columns.count(name) > 1]:
        raise InputError(f"{source}: '{shared[0]}' fits two of the model's parameters; rename it")
    return columns


def _typed(
    source: str, text: str, measures: Mapping[str, str], meant: Callable[[str], str] = str
) -> list[str]:
    """The names in --columns A,B, among those that have these `measures`.

    A name may have a comma in it. `meant` resolves an alias.
    """
    pieces, chosen, names = text.split(","), [], list(measures)
    while pieces:
        for length in range(min(len(pieces), _MOST_PIECES), 0, -1):
            # Or 'Ic,V' would pass for Ic in volts.
            fitting = [name for name in names if name.count(",") >= length - 1]
            wanted = meant(",".join(pieces[:length]))
            if name := found_in(fitting, wanted):
                break
        else:
            raise InputError(
                f"--columns: {source} has no parameter '{pieces[0].strip()}'; "
                f"choose among {listed(names, 8)}"
            )
        check_measure(source, wanted, measure_in(wanted), measures[name])
        chosen.append(name)
        del pieces[:length]
    return list(dict.fromkeys(chosen))


def _stacked(
    source: str,
    units: Sequence[str],
    lots: Labels | None,
    readings: Mapping[str, tuple[Floats, Sides | None]],
    found_measures: Sequence[str],
    wanted_measures: Mapping[str, str],
) -> DayOne:
    """From each parameter's column. `found_measures` are their units of measurement in the file."""
    apart = {}
    for name, measure in zip(readings, found_measures, strict=True):
        check_measure(source, name, measure_in(name) or wanted_measures.get(name, ""), measure)
        if measure and is_measure(measure) and not measure_in(name):
            apart[name] = measure
    values = np.array([column for column, _ in readings.values()]).T
    sides = if_any(joined_sides(list(readings.values())))
    sides = None if sides is None else sides.reshape(len(readings), -1).T
    return DayOne(source, units, list(readings), values, sides, lots, apart)


def _without_bookkeeping(day_one: DayOne, sure: Sequence[str] = ()) -> DayOne:
    kept = real_parameters(day_one.parameters, day_one.values, sure)
    if not kept.any():
        raise _no_parameter(day_one.source)
    return replace(
        day_one,
        parameters=[name for name, keep in zip(day_one.parameters, kept, strict=True) if keep],
        values=day_one.values[:, kept],
        sides=None if day_one.sides is None else if_any(day_one.sides[:, kept]),
    )


def _no_parameter(source: str) -> InputError:
    return InputError(f"{source} has no column of numbers to take as a parameter; add one")


def _might_be_parameter(table: Table, name: str) -> bool:
    """Whether a column that is not one of numbers has some, has a unit, or was left empty."""
    if not table.header_of[name] or is_remark(name):
        return False
    filled = table.sample(name)
    return not filled or any(map(is_reading, filled)) or bool(measure_in(name))


def _chosen_columns(table: Table, columns: str | None) -> list[str]:
    roles = _NEVER_PARAMETERS + (_SELDOM_PARAMETERS if columns is None else ())
    keys = {name for role in roles for name in table.candidates(role)}
    names = [name for name in table.names if name not in keys]
    source = table.source.name
    if columns is not None:
        measures = {name: measure_in(name) for name in names}
        return _typed(source, columns, measures, lambda typed: table.parameter_meant(typed, names))
    numeric = [name for name in names if table.is_numeric(name) and not table.is_mostly_dead(name)]
    if not numeric:
        raise _no_parameter(source)
    if doubtful := [n for n in names if n not in numeric and _might_be_parameter(table, n)]:
        warn(
            f"left out as empty or mostly words: {listed(doubtful)}; write a parameter in numbers",
            kind="empty columns",
        )
    return numeric


def _lots(table: Table) -> Labels | None:
    for role in ("lot", "group"):
        if len(rivals := table.candidates(role)) > 1:
            if role == "lot":
                warn(
                    f"'{rivals[0]}' is taken as the lot, of {listed(rivals)}; see --lot-column",
                    kind="lot column",
                )
            kept = [name for name in table.names if name not in rivals[1:]]
            columns = {name: table.columns[name] for name in kept}
            table = replace(table, columns=columns, headers=[table.header_of[n] for n in kept])
    return table.unit_codes(None)[2].get("lot")


def day_one_of_table(
    table: Table,
    columns: str | None,
    needed: Sequence[str] = (),
    measures: Mapping[str, str] = _NO_MEASURES,
) -> DayOne:
    """The parameters that a model needs in its `measures`, or those in --columns, or else all."""
    source = table.source.name
    headers = _needed(source, needed, table.names) if needed else _chosen_columns(table, columns)
    readings, found_measures = {}, []
    for name, header in zip(needed or headers, headers, strict=True):
        # Cells that name their own unit, as 3100 mV does, are converted to this one.
        measure = table.measure(header) or measure_in(name) or measures.get(name, "")
        cells, blame = table.columns[header], table.blame(header)
        read = table.parse(cells, measure, blame, plain=table.plain(header))
        readings[name] = read.readings
        found_measures.append(read.measure if is_measure(read.measure) else "")
    unit = table.find("unit")
    units = table.text(unit) if unit else [str(row + 1) for row in range(len(table))]
    day_one = _stacked(source, units, None, readings, found_measures, measures)
    if needed:
        return day_one
    day_one = replace(day_one, lots=_lots(table))
    return _without_bookkeeping(day_one, table.parameters) if columns is None else day_one


def day_one_of_samples(
    source: str,
    samples: dict[str, Sample],
    columns: str | None,
    needed: Sequence[str] = (),
    measures: Mapping[str, str] = _NO_MEASURES,
) -> DayOne:
    names = list(samples)
    own_measures = {name: sample.value_unit or measure_in(name) for name, sample in samples.items()}
    if needed:
        names = _needed(source, needed, names)
    elif columns is not None:
        names = _typed(source, columns, own_measures)
    chosen = dict(zip(needed or names, (samples[name] for name in names), strict=True))
    readings = {
        name: (sample.start, None if sample.sides is None else sample.sides[:, 0])
        for name, sample in chosen.items()
    }
    found_measures = [own_measures[name] for name in names]
    first = samples[names[0]]
    day_one = _stacked(source, first.units, first.lots, readings, found_measures, measures)
    has_choice = len(names) > 1 and not needed and columns is None
    return _without_bookkeeping(day_one) if has_choice else day_one


def read_new_units(
    path: Location,
    dialect: Dialect,
    layout: Layout,
    needed: Sequence[str],
    reliable: str | None,
    usual: Sequence[str],
    measures: Mapping[str, str] = _NO_MEASURES,
) -> tuple[DayOne, Ints | None]:
    """Units to classify, and their true classes if the file has any."""
    table = read_units_table(path, dialect)
    at_hand = all(found_in(table.names, name) for name in needed)
    if is_long(table) or (is_readings(table) and not at_hand):
        samples = every_sample(table, layout, start_only=True)
        return day_one_of_samples(table.source.name, samples, None, needed, measures), None
    day_one = day_one_of_table(table, None, needed, measures)
    if not table.find("class"):
        return day_one, None
    try:
        classes = read_classes(table, reliable, usual)[0]
    except InputError as error:
        if reliable is not None:
            raise
        # The verdicts do not depend on this column, so it must not hold them up.
        warn(f"the true classes are ignored: {error}", kind="classes ignored")
        return day_one, None
    return day_one, None if (classes == UNKNOWN).all() else classes
