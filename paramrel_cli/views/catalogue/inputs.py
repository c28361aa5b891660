"""Reads any input as the thing it is, for the commands that take every stage."""

import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from typing import Any

from paramrel_cli.errors import InputError
from paramrel_cli.io.document import Document
from paramrel_cli.io.kinds import DESCRIPTIONS, DOCUMENTS, kind_of, may_be
from paramrel_cli.io.lab.samples import readings_of, samples_from, unevenness
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_any
from paramrel_cli.io.results.plain_tables import notes_of
from paramrel_cli.io.simulated import is_named_simulated, watching
from paramrel_cli.io.source import Location, read_source
from paramrel_cli.io.tables.table import Table
from paramrel_cli.notices import overheard
from paramrel_cli.readings.sample import ungrouped
from paramrel_cli.records import record
from paramrel_cli.views.catalogue import kinds
from paramrel_cli.views.catalogue.kind import Kind, Opened

# A lab's own column of notes holds its remarks, not our warnings.
_LAB_TABLES = ("readings", "uneven", "qualification", "units")


@record
class Input:
    name: str
    """The file's name, without its folders."""
    sha256: str
    kind: str
    """A key of `io.kinds.SIGNS`."""
    content: Any
    """What that kind's reader gave."""
    simulated: bool = False
    warnings: Sequence[str] = ()
    """Those stored in it, its rows' notes, and those given on reading it."""
    provenance: Mapping[str, Any] = field(default_factory=dict)
    table: Table | None = None
    """Of a table that a command wrote: the table itself."""

    @property
    def description(self) -> str:
        return DESCRIPTIONS[self.kind]

    @property
    def entry(self) -> Kind[Any]:
        """Its kind's entry in the catalogue."""
        return kinds()[self.kind]


def _document_kind(document: Document) -> str:
    if document.kind not in DOCUMENTS:
        raise InputError(
            f"{document.source}: this is a '{document.kind}' document, which this paramrel does "
            "not know; give a table or a model that its commands wrote"
        )
    return document.kind


def _table_kind(table: Table) -> str:
    kind = kind_of(table)
    if kind == "units" and not table.candidates("value") and may_be(table, ["readings"]):
        return "readings"
    if kind is not None:
        return kind
    if table.headers == ["factor"]:
        return "factor"
    if table.headers[:1] == ["ea"] and "time_power" in table.headers:
        return "activation"
    return "runs" if table.find("component") and not table.find("time") else "readings"


def content_of(table: Table, kind: str, layout: Layout, reliable: str | None) -> Any:
    return kinds()[kind].read(Opened(table, layout, reliable))


def _readings(table: Table, layout: Layout) -> tuple[str, Any]:
    """Readings that share no sections are taken as they were read."""
    series = readings_of(table, layout, every=True)
    if any(unevenness(readings, layout) for readings in series):
        return "uneven", series
    samples = samples_from(series, layout, table.source.name)
    return "readings", [ungrouped(sample) for sample in samples]


def read_input(
    path: Location,
    dialect: Dialect,
    layout: Layout,
    reliable: str | None = None,
    qualified: Callable[[Table], Any] = lambda table: None,
) -> Input:
    """`qualified` judges a table of readings against its limits, or gives None if it has none."""
    with overheard() as said, watching() as simulated:
        source = read_source(path)
        data = read_any(source, dialect)
        content: Any
        if isinstance(data, Document):
            kind = _document_kind(data)
            content = kinds()[kind].read(Opened(data, layout))
        elif (kind := _table_kind(data)) != "readings":
            content = content_of(data, kind, layout, reliable)
        elif (content := qualified(data)) is not None:
            kind = "qualification"
        else:
            kind, content = _readings(data, layout)
    provenance: Mapping[str, Any] = {}
    result_table = data if isinstance(data, Table) and kind not in _LAB_TABLES else None
    stored = notes_of(result_table) if result_table else []
    if isinstance(data, Document):
        stored = data.texts("warnings") if "warnings" in data else []
        provenance = data.child("provenance").fields if "provenance" in data else {}
    name = os.path.basename(source.name)
    return Input(
        name,
        source.sha256,
        kind,
        content,
        bool(simulated) or is_named_simulated(name),
        list(dict.fromkeys([*stored, *(message.replace(source.name, name) for message in said)])),
        provenance,
        result_table,
    )


def told_apart(inputs: Sequence[Input]) -> list[Input]:
    """Files of one name from several folders are numbered."""
    total, seen, named = Counter(given.name for given in inputs), Counter[str](), []
    for given in inputs:
        seen[given.name] += 1
        place = f" ({seen[given.name]})" * (total[given.name] > 1)
        named.append(replace(given, name=given.name + place))
    return named
