"""Which units of several files are the same part. Within a file, `datalog.identity` says."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from paramrel_cli.arrays import Ints, Labels
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.lab.files.one_file import OneFile
from paramrel_cli.io.lab.files.times import name_without_time, stem_of
from paramrel_cli.io.tables.datalog.identity import NAMELESS, Marks, is_count
from paramrel_cli.readings.tidy import Units


def _marks(file: OneFile) -> dict[str, Marks]:
    return getattr(file.table, "marks", {})


def _is_nameless(file: OneFile) -> bool:
    if marks := _marks(file):
        return not any(part.id or NAMELESS not in name for name, part in marks.items())
    return file.plan.unit is None and file.plan.layout != "transposed"


def _overlap(one: OneFile, other: OneFile) -> bool:
    """Whether both read a parameter over the same time, and so cannot be of the same units."""
    if not {r.parameter for r in one.series} & {r.parameter for r in other.series}:
        return False
    spans = [(file.series[0].times[0], file.series[0].times[-1]) for file in (one, other)]
    starts, ends = zip(*spans, strict=True)
    return bool(spans[0] == spans[1] or max(starts) < min(ends))


def _file_names(files: Sequence[OneFile]) -> list[str]:
    """The shortest of a file's names that tells it from the others of its time."""
    paths = [file.source for file in files]
    folders = [os.path.basename(os.path.dirname(path)) for path in paths]
    for names in (list(map(name_without_time, paths)), list(map(stem_of, paths)), folders):
        timed = {(name, file.series[0].times[0]) for name, file in zip(names, files, strict=True)}
        if all(names) and len(timed) == len(files):
            return names
    return paths


def _nameless_told_apart(files: list[OneFile]) -> list[OneFile]:
    """Nameless units are matched by their turn, unless their files cover the same times."""
    nameless = [file for file in files if _is_nameless(file)]
    by_time = sorted(nameless, key=lambda file: file.series[0].times[0])
    if any(map(_overlap, by_time, by_time[1:])):
        named = {}
        for file, stem in zip(nameless, _file_names(nameless), strict=True):
            own = file.units.names
            names = [f"{stem}/{name}" for name in own] if len(own) > 1 else [stem]
            named[id(file)] = file.with_units(replace(file.units, names=names))
        return [named.get(id(file), file) for file in files]
    if len({len(file.units) for file in nameless}) > 1:
        raise InputError("the files have no unit names and differ in length; add the names")
    if nameless:
        warn(
            "the files have no unit names, so units are matched by their row", kind="matched by row"
        )
    return files


def _by_one_mark(file: OneFile, mark: str) -> OneFile | None:
    """Named by 'place' or by 'id' alone; None where that does not tell its units apart."""
    marks, names = _marks(file), file.units.names
    bare = [getattr(marks[name], mark) if name in marks else name for name in names]
    if not all(bare) or len(set(bare)) < len(set(names)):
        return None
    return file.with_units(replace(file.units, names=bare))


def _share_units(files: Sequence[OneFile]) -> bool:
    return bool(set.intersection(*(set(file.units.names) for file in files)))


def _form_of_names(file: OneFile) -> frozenset[tuple[int, bool]]:
    """How many marks they have before their last, and whether that is the id."""
    named = _marks(file).items()
    forms = {(name.count("/"), name.rpartition("/")[2] == part.id) for name, part in named}
    return frozenset(forms or {(0, True)})


def _by_common_marks(files: list[OneFile]) -> list[OneFile]:
    """Where only some files give wafers, places or sites, parts are matched by what all give."""
    if len(set(map(_form_of_names, files))) == 1 or _share_units(files):
        return files
    for mark in ("place", "id"):
        plain = [renamed for file in files if (renamed := _by_one_mark(file, mark))]
        if len(plain) < len(files) or not _share_units(plain):
            continue
        if any(map(is_count, plain[0].units.names)):
            warn(
                "only some of the files give their parts' wafers or places, so parts are matched "
                "by their ids; check that the tester did not just count them anew",
                kind="matched by id",
            )
        return plain
    return files


def _say_counted_anew(files: Sequence[OneFile]) -> None:
    """Two sittings at one section may be a retest, or two trays that are each counted from 1."""
    first_of: dict[tuple[Any, ...], str] = {}
    for file in files:
        if file.time is None or not file.keeps_last or "1" not in file.units.names:
            continue
        lots = tuple(file.units.lots.names) if file.units.lots else ()
        other = first_of.setdefault((file.time, lots, file.series[0].parameter), file.source)
        if other != file.source:
            warn(
                f"{other} and {file.source} both count their parts from 1 at one time, and are "
                "taken for the same parts; if they are others, give them another lot",
                kind="counted anew",
            )
            return


def _say_moved_dies(files: Sequence[OneFile]) -> None:
    """A die cannot leave its place on a wafer, so an id that does is no serial number."""
    places: dict[tuple[str, str], str] = {}
    moved: dict[str, None] = {}
    for file in files:
        for name, part in _marks(file).items():
            is_die = part.wafer and part.place and name == part.id
            if is_die and places.setdefault((part.wafer, name), part.place) != part.place:
                moved[name] = None
    if moved:
        warn(
            f"{counted(len(moved), 'id stands', 'ids stand')} at another place on the wafer from "
            f"file to file ({listed(moved)}); they are matched by id, and may be different dies",
            kind="moved dies",
        )


def _are_sections(files: Sequence[OneFile]) -> bool:
    """Whether each file has one time, of its own."""
    times = [time for file in files for time in file.series[0].times.tolist()]
    return len(files) == len(times) == len(set(times))


def _under_one_lot(files: list[OneFile]) -> list[OneFile]:
    """A tester's files of one lot may each have their own name for it: K417_0H, K417_168H."""
    units = [file.units for file in files]
    lots = [name for part in units if part.lots is not None for name in part.lots.names]
    if not (_are_sections(files) and len(files) == len(set(lots)) == len(lots)):
        return files
    first = set(units[0].names)
    if any(part.lots is None or 2 * len(first & set(part.names)) <= len(part) for part in units):
        return files
    warn(
        f"the files' lots ({listed(lots)}) have the same units at different times, and are taken "
        f"for one lot, {listed(lots[:1])}",
        kind="one lot",
    )
    return [
        file.with_units(replace(file.units, lots=Labels.of(lots[:1] * len(file.units))))
        for file in files
    ]


def named_alike(files: list[OneFile]) -> list[OneFile]:
    """The files, with each part under the same name and lot in all of them."""
    _say_moved_dies(files)
    _say_counted_anew(files)
    return _under_one_lot(_by_common_marks(_nameless_told_apart(files)))


def _are_named_once(units: Units) -> bool:
    lots = units.lots.tolist() if units.lots is not None else [""] * len(units)
    return len(set(zip(lots, units.names, strict=True))) == len(units)


def _say_strangers(files: Sequence[OneFile], places: list[Ints]) -> None:
    """A later section with none of the first one's units has no changes to show."""
    first = min(range(len(files)), key=lambda index: files[index].series[0].times[0])
    for file, own in zip(files, places, strict=True):
        if not np.isin(own, places[first]).any():
            warn(
                f"{file.source} ({listed(file.units.names, 2)}) has no unit in common with "
                f"{files[first].source} ({listed(files[first].units.names, 2)}); if they are the "
                "same parts, give them the same names and lots",
                kind="no common unit",
            )
            return


def joined_units(files: Sequence[OneFile]) -> tuple[Units, list[Ints]]:
    """All the units, and for each file its units' places among them."""
    parts, are_sections = [file.units for file in files], _are_sections(files)
    if are_sections and all(map(_are_named_once, parts)):
        # A unit's temperature may differ from section to section, and stays with its readings.
        parts = [replace(part, celsius=None) for part in parts]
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
    if are_sections:
        _say_strangers(files, places)
    return Units(joined["names"], lots, groups, celsius), places
