"""A tester's STDF V4 or ATDF file as a table: a row per part, and a column per test.

No library is used. Those with wheels are under the GPL, or bring polars or pyarrow with them,
and eleven kinds of record are all that is needed.
"""

import math
from collections import Counter
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from paramrel_cli.arrays import Ints
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.formats.stdf.atdf import read_atdf as read_atdf
from paramrel_cli.io.formats.stdf.binary import read_stdf as read_stdf
from paramrel_cli.io.formats.stdf.datalog import MAX_RESULTS, Datalog, Test, too_many
from paramrel_cli.io.formats.stdf.sites import tests_across_sites
from paramrel_cli.io.formats.stdf.units import marks_of, named_parts
from paramrel_cli.io.options import Dialect
from paramrel_cli.io.source import Source
from paramrel_cli.io.tables.building import table_of
from paramrel_cli.io.tables.columns import StatedLimit
from paramrel_cli.io.tables.datalog.identity import Marks
from paramrel_cli.io.tables.datalog.parts_table import Outcome, with_parts
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.cells import Cells, Grid
from paramrel_cli.numerics.distinct import ranked, run_starts

# Room for the shortest decimal of a float of 4 or 8 bytes.
_TEXT_TYPES = {4: "S20", 8: "S24"}
_OWN_COLUMNS = ("unit", "lot", "hard_bin")
_PART_ID = "part_id"
"""As --unit-column: parts are known by their ids, wherever they are."""
_SEQUENCE_MARK = " <> "
"""Teradyne's testers write it between a test's name and its function's."""

Column = tuple[Test, int]
"""A test, and which of its runs on one part: 0 is the first."""


class _Results(NamedTuple):
    """Result i is values[i], in row rows[i] and in column columns[column_of[i]]."""

    rows: Ints
    column_of: Ints
    values: Any
    columns: list[Column]
    tests: list[int]
    """Each column's test, by its index in the log."""
    standing: list[int]
    """For each of the log's tests, the one that stands for it on all sites."""


def _runs(slots: Ints) -> Ints:
    """For each result, how many came before it in the same slot."""
    order = np.argsort(slots, kind="stable")
    places = np.arange(len(slots))
    firsts = np.maximum.accumulate(np.where(run_starts(slots[order]), places, 0))
    runs = np.empty_like(places)
    runs[order] = places - firsts
    return runs


def _qualified(name: str, column: Column) -> str:
    test, run = column
    return " ".join(filter(None, [name, test.pin, f"run {run + 1}" if run else ""]))


def _parameter_names(columns: list[Column]) -> list[str]:
    """Each test's name, with its number where the name alone would not tell it from another."""
    plain = [_qualified(test.name or f"test {test.number}", (test, run)) for test, run in columns]
    uses = Counter([*plain, *_OWN_COLUMNS])
    return [
        name if uses[name] == 1 else f"{name} #{test.number}"
        for name, (test, _) in zip(plain, columns, strict=True)
    ]


def _aliases(columns: list[Column], headers: list[str]) -> dict[str, str]:
    """A test's number, and its name without the function's, where they mean one column."""
    meant: dict[str, list[str]] = {}
    for (test, run), header in zip(columns, headers, strict=True):
        for alias in {str(test.number), test.name.partition(_SEQUENCE_MARK)[0]} - {"", test.name}:
            meant.setdefault(_qualified(alias, (test, run)), []).append(header)
    return {alias: found[0] for alias, found in meant.items() if len(found) == 1}


def _grid(labels: dict[str, list[str]], headers: list[str], results: _Results) -> Grid:
    """The header, and below it each part's labels and then its valid results."""
    by_part = zip(*labels.values(), strict=True)
    words = Cells.of([*labels, *headers, *(label for part in by_part for label in part)])
    valid = ~np.isnan(results.values)
    levels, codes = ranked(results.values[valid])
    spelt = levels.astype(_TEXT_TYPES[levels.itemsize])
    spelt_starts = len(words.buffer) + spelt.itemsize * np.arange(len(spelt))
    height, width, naming = len(labels["unit"]) + 1, len(labels) + len(headers), len(labels)
    spans = []
    for of_words, of_values in (
        (words.starts, spelt_starts),
        (words.ends, spelt_starts + np.char.str_len(spelt)),
    ):
        span = np.zeros((height, width), dtype=np.int32)
        span[0], span[1:, :naming] = of_words[:width], of_words[width:].reshape(-1, naming)
        span[results.rows[valid] + 1, results.column_of[valid] + naming] = of_values[codes]
        spans.append(span.ravel())
    cells = Cells(words.buffer + spelt.tobytes(), *spans)
    return Grid(cells, width * np.arange(height + 1), range(height), row_word="part", typed=True)


def _say_irregularities(log: Datalog, results: _Results, names: list[str]) -> None:
    invalid = results.column_of[np.isnan(results.values)]
    if len(invalid):
        tests = [names[column] for column in sorted(set(invalid.tolist()))]
        warn(
            f"{log.source}: {counted(len(invalid), 'result')} that the tester marked as invalid "
            f"left out ({listed(tests)})",
            kind="invalid results",
        )
    named = list(zip(names, results.columns, strict=True))
    if again := [name for name, (_, run) in named if run == 1]:
        warn(
            f"{log.source}: {counted(len(again), 'test')} ran more than once on a part; each run "
            f"is a parameter of its own ({listed(again)})",
            kind="repeated tests",
        )
    varying = {results.standing[test] for test in log.changed_limits}
    varying.update(
        to for test, to in enumerate(results.standing) if log.limits[test] != log.limits[to]
    )
    if changed := [
        name for name, test in zip(names, results.tests, strict=True) if test in varying
    ]:
        warn(
            f"{log.source}: the limits of {listed(changed)} vary; "
            "the first ones are the file's own",
            kind="varying limits",
        )


def _results_of(log: Datalog, parts: list[int]) -> _Results:
    """The results of these parts, which get a row each."""
    row_of_part = np.full(len(log.parts), -1, dtype=np.int32)
    row_of_part[parts] = np.arange(len(parts))
    rows = row_of_part[np.asarray(log.part_of)]
    kept = rows >= 0
    rows, tests, values = rows[kept], np.asarray(log.test_of)[kept], np.asarray(log.values)[kept]
    if not len(rows):
        raise InputError(
            f"{log.source} has {counted(len(parts), 'part')} and no parametric results; have the "
            "tester log them (PTR or MPR records)"
        )
    if np.isnan(values).all():
        raise InputError(f"{log.source}: the tester marked every result as invalid; test again")
    known, standing = tests_across_sites(log)
    if standing != list(range(len(known))):
        tests = np.array(standing, dtype=np.int32)[tests]
    runs = _runs(rows.astype(np.intp) * len(log.tests) + tests)
    most_runs = int(runs.max()) + 1
    levels, column_of = ranked(runs + most_runs * tests.astype(np.intp))
    if len(levels) * len(parts) > MAX_RESULTS:
        raise too_many(log.source)
    columns = [(known[level // most_runs], level % most_runs) for level in levels.tolist()]
    return _Results(rows, column_of, values, columns, (levels // most_runs).tolist(), standing)


def _labels(log: Datalog, units: dict[int, str]) -> dict[str, list[str]]:
    """The columns that are no parameters. The bin can serve as a class, for screening."""
    parts = [log.parts[index] for index in units]
    labels = {"unit": list(units.values())}
    if any(part.lot for part in parts):
        labels["lot"] = [part.lot or "no lot" for part in parts]
    return labels | {"hard_bin": [part.hard_bin for part in parts]}


def _outcome(log: Datalog, index: int, parameter_of: dict[int, str]) -> Outcome:
    """`parameter_of` names the log's tests."""
    part = log.parts[index]
    outside: list[str] = []
    failed: list[str] = []
    troubles = ["an abnormal end of its test"] * part.aborted
    for test, has_failed, trouble in log.remarks.get(index, ()):
        name = test if isinstance(test, str) else parameter_of[test]
        if trouble:
            (failed if has_failed else troubles).append(f"{trouble} in {name}")
        else:
            (failed if isinstance(test, str) else outside).append(name)
    causes = (tuple(dict.fromkeys(found)) for found in (outside, failed, troubles))
    return Outcome(part.passed, part.hard_bin, *causes)


def table_of_datalog(log: Datalog, source: Source, dialect: Dialect, form: str) -> Table:
    if dialect.range is not None:
        raise InputError(f"{source.name} is {form}, which has no cells to choose; drop --range")
    if by_id := (dialect.unit_column or "").casefold() == _PART_ID:
        dialect = replace(dialect, unit_column=None)
    units, marks = named_parts(log, by_id=by_id)
    parts = list(units)
    results = _results_of(log, parts)
    names, tests = _parameter_names(results.columns), [test for test, _ in results.columns]
    _say_irregularities(log, results, names)
    headers = [
        f"{name} ({test.measure})" if test.measure else name
        for name, test in zip(names, tests, strict=True)
    ]
    labels = _labels(log, units)
    table = table_of(source, dialect, _grid(labels, headers, results), form, exact=True)
    parameters = table.names[len(labels) :]
    names = [table.parameter_of[name] for name in parameters]
    limits = tuple(
        StatedLimit(name, *log.limits[index], test.measure)
        for name, test, index in zip(names, tests, results.tests, strict=True)
        if any(map(math.isfinite, log.limits[index]))
    )
    first_runs = dict(zip(reversed(results.tests), reversed(names), strict=True))
    parameter_of = {t: first_runs[to] for t, to in enumerate(results.standing) if to in first_runs}
    kept = copy(log)
    # The table keeps the parts for their verdicts, and has its own copy of the results.
    del kept.part_of, kept.test_of, kept.values

    def logged(line: int) -> tuple[Marks, Outcome]:
        return marks[line - 1], _outcome(kept, parts[line - 1], parameter_of)

    return with_parts(
        table,
        limits=limits,
        parameters=tuple(parameters),
        aliases=_aliases(results.columns, parameters),
        marks=dict(zip(units.values(), marks, strict=True)),
        logged=logged,
        unfinished=[marks_of(part) for part in log.parts if not part.finished],
    )
