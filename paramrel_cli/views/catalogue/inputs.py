"""Reads any input as the thing it is, for the commands that take every stage."""

import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from typing import Any

from paramrel_cli.degradation.laws import law_named
from paramrel_cli.errors import InputError, listed
from paramrel_cli.io.document import Document
from paramrel_cli.io.kinds import DESCRIPTIONS, DOCUMENTS, kind_of, may_be
from paramrel_cli.io.lab.failure_times import failure_times_of
from paramrel_cli.io.lab.samples import readings_of, samples_from, unevenness
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_any
from paramrel_cli.io.results.plain_tables import notes_of
from paramrel_cli.io.simulated import is_named_simulated, watching
from paramrel_cli.io.source import Location, Source, read_source
from paramrel_cli.io.tables.table import Table
from paramrel_cli.notices import overheard
from paramrel_cli.readings.sample import ungrouped
from paramrel_cli.records import record
from paramrel_cli.views.catalogue import kinds
from paramrel_cli.views.catalogue.kind import Kind, Opened
from paramrel_cli.views.request import CONFIDENCE, Request

# A lab's own column of notes holds its remarks, not our warnings.
_LAB_TABLES = ("readings", "uneven", "qualification", "units", "failure times")
# What may hold readings, where limits are asked for: a datalog's verdicts look like classes.
_MAY_BE_READINGS = ("readings", "units")
_MOST_NAMED = 4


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
    files: Sequence[tuple[str, str]] = ()
    """Of a test that was joined from several files: each one's name and SHA-256."""

    @property
    def description(self) -> str:
        return DESCRIPTIONS[self.kind]

    @property
    def checksums(self) -> Sequence[tuple[str, str]]:
        """The name and the SHA-256 of each of its files."""
        return self.files or [(self.name, self.sha256)]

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
    if kind == "fits" and "b10" in table.names:
        return "life laws"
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


def _failure_times(table: Table, layout: Layout, request: Request) -> Any:
    """Their laws; None for a table of something else."""
    presumed = request.location is not None and request.location >= 0
    if not (sets := failure_times_of(table, layout, request.status_column, presumed=presumed)):
        return None
    from paramrel_cli.degradation.by_law.life_laws import life_laws

    return life_laws(sets, law_named(request.law or "weibull", request.location), CONFIDENCE)


@record
class _File:
    """An input as far as it can be read alone: a lab's tables may be one test."""

    source: Source
    data: Table | Document
    kind: str
    simulated: bool
    warnings: Sequence[str]

    @property
    def name(self) -> str:
        return os.path.basename(self.source.name)


def _opened(path: Location, dialect: Dialect) -> _File:
    with overheard() as said, watching() as simulated:
        source = read_source(path)
        data = read_any(source, dialect)
        kind = _document_kind(data) if isinstance(data, Document) else _table_kind(data)
    is_simulated = bool(simulated) or is_named_simulated(os.path.basename(source.name))
    return _File(source, data, kind, is_simulated, said)


def _input(files: Sequence[_File], kind: str, content: Any, said: Sequence[str]) -> Input:
    data = files[0].data
    provenance: Mapping[str, Any] = {}
    result_table = data if isinstance(data, Table) and kind not in _LAB_TABLES else None
    stored = notes_of(result_table) if result_table else []
    if isinstance(data, Document):
        stored = data.texts("warnings") if "warnings" in data else []
        provenance = data.child("provenance").fields if "provenance" in data else {}
    said = [*(message for file in files for message in file.warnings), *said]
    for file in files:
        said = [message.replace(file.source.name, file.name) for message in said]
    return Input(
        listed((file.name for file in files), _MOST_NAMED) if files[1:] else files[0].name,
        files[0].source.sha256,
        kind,
        content,
        any(file.simulated for file in files),
        list(dict.fromkeys([*stored, *said])),
        provenance,
        result_table,
        [(file.name, file.source.sha256) for file in files] if files[1:] else (),
    )


def _as_failure_times(
    file: _File, layout: Layout, request: Request, *, limits_asked: bool
) -> Input | None:
    table = file.data
    if not isinstance(table, Table) or file.kind not in _MAY_BE_READINGS:
        return None
    # Limits are on readings, so what can be read as those is.
    if limits_asked and (table.candidates("value") or not table.candidates("time")):
        return None
    with overheard() as said:
        laws = _failure_times(table, layout, request)
    return _input([file], "failure times", laws, said) if laws else None


def _alone(file: _File, layout: Layout, reliable: str | None, earlier: Sequence[str]) -> Input:
    data, kind = file.data, file.kind
    with overheard() as said:
        if isinstance(data, Table) and kind == "readings":
            kind, content = _readings(data, layout)
        else:
            content = kinds()[kind].read(Opened(data, layout, reliable))
    return _input([file], kind, content, [*earlier, *said])


def read_inputs(
    paths: Sequence[Location],
    dialect: Dialect,
    layout: Layout,
    reliable: str | None,
    request: Request,
    judged: Callable[[list[Table]], Any],
    *,
    limits_asked: bool = False,
) -> list[Input]:
    """`judged` holds tables of readings against their limits, as one test; or gives None."""
    files, inputs = dict(enumerate(_opened(path, dialect) for path in paths)), dict[int, Input]()
    for place, file in files.items() if reliable is None else ():
        if failures := _as_failure_times(file, layout, request, limits_asked=limits_asked):
            inputs[place] = failures
    files = {place: file for place, file in files.items() if place not in inputs}
    of_test = _MAY_BE_READINGS if limits_asked and reliable is None else ("readings",)
    test = {place: file for place, file in files.items() if file.kind in of_test}
    tables = [file.data for file in test.values() if isinstance(file.data, Table)]
    with overheard() as said:
        found = judged(tables) if tables else None
    if found is not None:
        inputs[min(test)] = _input(list(test.values()), "qualification", found, said)
    for place, file in files.items():
        if found is None or place not in test:
            inputs[place] = _alone(file, layout, reliable, said if place in test else ())
    return [inputs[place] for place in sorted(inputs)]


def read_input(
    path: Location,
    dialect: Dialect,
    layout: Layout,
    reliable: str | None = None,
    qualified: Callable[[Table], Any] = lambda table: None,
) -> Input:
    """`qualified` judges a table of readings against its limits, or gives None if it has none."""
    return read_inputs([path], dialect, layout, reliable, Request(), lambda one: qualified(*one))[0]


def left_unjudged(inputs: Sequence[Input]) -> list[Input]:
    """Beside a verdict on a lot: the lab's files that had no part in it."""
    if not any(given.kind == "qualification" for given in inputs):
        return []
    return [given for given in inputs if given.kind in {*_LAB_TABLES, "runs"} - {"qualification"}]


def told_apart(inputs: Sequence[Input]) -> list[Input]:
    """Files of one name from several folders are numbered."""
    total, seen, named = Counter(given.name for given in inputs), Counter[str](), []
    for given in inputs:
        seen[given.name] += 1
        place = f" ({seen[given.name]})" * (total[given.name] > 1)
        named.append(replace(given, name=given.name + place))
    return named
