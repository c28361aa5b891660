"""Each part at each section of the joined files, with the tester's verdict on it."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np

from paramrel_cli.arrays import Floats, Ints, Labels
from paramrel_cli.errors import listed
from paramrel_cli.io.lab.extraction.units import stresses_of, units_of
from paramrel_cli.io.lab.files.one_file import OneFile
from paramrel_cli.io.options import Layout
from paramrel_cli.io.tables.datalog.dies import site_column, wafer_column
from paramrel_cli.io.tables.datalog.outcomes import USUAL_PASS_BIN, bin_key, outcomes_in
from paramrel_cli.io.tables.datalog.parts_table import Outcome, PartsTable
from paramrel_cli.numerics.distinct import distinct, factorize, ranked
from paramrel_cli.readings.parts import TestedPart, Verdict
from paramrel_cli.readings.temperatures import SURE_GAP
from paramrel_cli.readings.tidy import Readings, Units

_NO_ROW = -1
_Judgement = tuple[Verdict, str, tuple[str, ...], bool]
"""The last fields of a TestedPart."""


class _Rows:
    """The rows of one file's table: whose they are, when, and how they ended."""

    def __init__(self, file: OneFile) -> None:
        self.file, self.table, self.plan = file, file.table, file.plan
        self.units = file.series[0].units
        self.is_transposed = self.plan.layout == "transposed"

    @cached_property
    def unit(self) -> Ints:
        if self.is_transposed:
            return np.arange(len(self.units))
        levels = stresses_of(self.table, list(self.file.series[0].stresses))
        levels = {name: levels[name] for name in self.file.series[0].stresses}
        return units_of(self.table, self.plan, levels, single=False)[1]

    @cached_property
    def time(self) -> Floats | None:
        """Each row's; None where a row has all the file's `sections`, as in a wide table."""
        if self.file.time is None and self.plan.time and not self.is_transposed:
            return self.table.elapsed(self.plan.time, self.unit)[0]
        return None

    @cached_property
    def sections(self) -> list[float]:
        times: list[float] = distinct(np.concatenate([r.times for r in self.file.series])).tolist()
        return times

    @cached_property
    def _logged(self) -> list[Any]:
        if not isinstance(self.table, PartsTable) or self.table.logged is None:
            return []
        lines = np.asarray(self.table.grid.lines, dtype=np.intp)[self.table.rows]
        return list(map(self.table.logged, lines.tolist()))

    def marks(self, what: str, rows: Ints) -> list[str]:
        """The 'wafer' or the 'site' of these rows."""
        if self._logged:
            return [getattr(self._logged[row][0], what) for row in rows.tolist()]
        column = wafer_column(self.table) if what == "wafer" else site_column(self.table)
        if column is None or self.is_transposed:
            return [""] * len(rows)
        return self.table.filled(column).take(rows).texts()

    @cached_property
    def outcomes(self) -> tuple[Ints, list[Outcome]]:
        """Each row's place among the different outcomes, and those."""
        if self.is_transposed:
            return np.zeros(len(self.unit), dtype=np.intp), [Outcome()]
        if self._logged:
            index: dict[Outcome, int] = {}
            codes = [index.setdefault(outcome, len(index)) for _, outcome in self._logged]
            return np.array(codes, dtype=np.intp), list(index)
        plan = self.plan
        used = {plan.unit, plan.time, plan.parameter, *self.table.candidates("lot")}
        used.update(name for names in plan.values.values() for name in names)
        return outcomes_in(self.table, used, plan.parameter)

    def telling(self) -> Ints:
        """A row for each unit, time and outcome. A test that a retest replaces does not count."""
        slots, rows = self.unit, np.arange(len(self.unit))
        if self.time is not None:
            levels, section = ranked(self.time)
            slots = slots * len(levels) + section
        codes, outcomes = self.outcomes
        if self.file.keeps_last and len(outcomes) > 1:
            tested = slots
            if self.plan.parameter:
                tests = self.table.names_filled(self.plan.parameter)
                tested = slots * len(tests.names) + tests.codes
            rows = np.sort(rows[::-1][factorize(tested[::-1])[1]])
        return rows[factorize((slots * len(outcomes) + codes)[rows])[1]]


def _keys(units: Units, *, ovens: bool) -> Iterator[tuple[Any, ...]]:
    lots, groups = (
        [""] * len(units) if labels is None else labels.tolist()
        for labels in (units.lots, units.groups)
    )
    celsius = [units.celsius.tolist()] if ovens and units.celsius is not None else []
    return zip(lots, groups, units.names, *celsius, strict=True)


def _rows_among(units: Units, joined: Units) -> list[int]:
    """Each of a file's units among the joined ones. Ovens matter only where names recur."""
    if units is joined:
        return list(range(len(units)))
    row_of = {key: row for row, key in enumerate(_keys(joined, ovens=False))}
    if ovens := len(row_of) < len(joined) or len(set(_keys(units, ovens=False))) < len(units):
        ovens = units.celsius is not None and joined.celsius is not None
        row_of = {key: row for row, key in enumerate(_keys(joined, ovens=ovens))}
    return [row_of.get(key, _NO_ROW) for key in _keys(units, ovens=ovens)]


def marks_of_units(files: Sequence[OneFile], joined: Units, what: str) -> Labels | None:
    """Each unit's 'wafer' or 'site' where it is first given; None if no file has any."""
    found = [""] * len(joined)
    for rows in map(_Rows, sorted(files, key=lambda file: file.time or 0)):
        first = factorize(rows.unit)[1]
        if any(marks := rows.marks(what, first)):
            row_of = _rows_among(rows.units, joined)
            for unit, mark in zip(rows.unit[first].tolist(), marks, strict=True):
                if row_of[unit] != _NO_ROW and not found[row_of[unit]]:
                    found[row_of[unit]] = mark
    return Labels.of(found) if any(found) else None


class _Bins:
    """Which bins pass. Few files say so, and nearly every tester sorts good parts into bin 1."""

    def __init__(self, files: Sequence[_Rows], pass_bins: str | None) -> None:
        sizes = Counter[str]()
        for codes, outcomes in (rows.outcomes for rows in files):
            for outcome, size in zip(outcomes, np.bincount(codes).tolist(), strict=True):
                sizes.update({outcome.bin: size} if outcome.bin else {})
        self.passing = set(map(bin_key, (pass_bins or USUAL_PASS_BIN).split(",")))
        self.are_known = bool(pass_bins) or not self.passing.isdisjoint(map(bin_key, sizes))
        self.commonest = max(sizes, key=sizes.__getitem__, default="")

    def verdict(self, name: str) -> tuple[Verdict, str]:
        if not name or (not self.are_known and name == self.commonest):
            return "", ""
        if not self.are_known:
            return "unsure", f"the tester put it in bin {name}, and most in bin {self.commonest}"
        if bin_key(name) in self.passing:
            return "pass", ""
        return "fail", f"the tester put it in bin {name}, not {listed(sorted(self.passing))}"


def _judged(outcome: Outcome, bins: _Bins, renamed: Mapping[str, str]) -> _Judgement:
    outside = tuple(renamed.get(name, name) for name in outcome.outside)
    if outcome.passed is False or outside or outcome.failed:
        causes = listed([*outcome.failed, *outcome.troubles, *outside], 3)
        reason = "the tester failed " + (
            "a test of a part that it passed" if outcome.passed else "it"
        )
        reason += f": {causes}" * bool(causes) + f" (bin {outcome.bin})" * bool(outcome.bin)
        return "fail", reason, outside, bool(outside) and not (outcome.failed or outcome.troubles)
    verdict: Verdict
    verdict, reason = ("pass", "") if outcome.passed else bins.verdict(outcome.bin)
    if outcome.troubles and verdict != "fail":
        return "unsure", f"the tester reports {listed(outcome.troubles, 3)}", (), False
    return verdict, reason, (), False


def _together(one: Outcome, other: Outcome) -> Outcome:
    """Of two rows of one part at one section."""
    if one == other:
        return one
    passed = min({one.passed, other.passed} - {None}, default=None, key=bool)
    later_bin = other.bin if bin_key(one.bin) == USUAL_PASS_BIN or not one.bin else ""
    causes = (tuple(dict.fromkeys(a + b)) for a, b in zip(one[2:], other[2:], strict=True))
    return Outcome(passed, later_bin or one.bin, *causes)


def _set_aside(rows: _Rows, row_of: list[int], layout: Layout) -> set[int]:
    """The controls, and the units of other ovens."""
    if layout.controls is None and layout.oven is None:
        return set()
    is_read = np.zeros(len(rows.units), dtype=bool)
    for readings in rows.file.series:
        is_read[readings.unit[~np.isnan(readings.values)]] = True
    read = set(np.flatnonzero(is_read).tolist())
    if layout.oven is not None and rows.units.celsius is not None:
        read.update(np.flatnonzero(abs(rows.units.celsius - layout.oven) >= SURE_GAP).tolist())
    return {unit for unit in read if row_of[unit] == _NO_ROW}


def _section_of(time: float, sections: Floats, layout: Layout) -> float | None:
    """What was found between the chosen sections counts at the next; None after the last."""
    if layout.snap or layout.interpolate:
        return float(sections[np.abs(sections - time).argmin()])
    if layout.sections is None:
        return time
    later = sections[(sections > time) | np.isclose(sections, time)]
    return float(later[0]) if len(later) else None


def _unfinished(rows: _Rows, time: float) -> Iterator[TestedPart]:
    lots = rows.units.lots.names if rows.units.lots else [""]
    for turn, part in enumerate(getattr(rows.table, "unfinished", ()), 1):
        lot = part.batch if part.batch in lots else lots[0]
        reason = f"its test began and never ended ({rows.table.source.name})"
        marks = part.wafer, part.site
        yield TestedPart(f"unfinished part {turn}", lot, time, _NO_ROW, *marks, "unsure", reason)


def _start(files: Sequence[_Rows], layout: Layout) -> float:
    """The time that the tidied readings count from."""
    if not layout.first_as_start:
        return 0.0
    if layout.sections is None:
        return min(rows.sections[0] for rows in files)
    from paramrel_cli.norms import parse_times

    return min(parse_times(layout.sections, "--sections"))


def _parts_of(
    rows: _Rows, row_of: list[int], section_of: Callable[[float], float | None], bins: _Bins
) -> Iterator[tuple[int, TestedPart]]:
    """Each with its place among the file's units."""
    telling, (codes, outcomes) = rows.telling(), rows.outcomes
    units, codes_told = rows.unit[telling].tolist(), codes[telling].tolist()
    times = [rows.sections] * len(units) if rows.time is None else rows.time[telling, None].tolist()
    found: dict[tuple[int, float], tuple[int, Outcome]] = {}
    for place, (unit, code, own_times) in enumerate(zip(units, codes_told, times, strict=True)):
        for time in own_times:
            # A wide table's result is the part's at the end.
            outcome = outcomes[code] if time == own_times[-1] else Outcome()
            if (section := section_of(time)) is not None:
                earlier = found.get((unit, section), (place, outcome))[1]
                found[unit, section] = place, _together(earlier, outcome)
    judged = cache(lambda outcome: _judged(outcome, bins, rows.file.renamed))
    lots = rows.units.lots.tolist() if rows.units.lots else [""] * len(rows.units)
    wafers, sites = rows.marks("wafer", telling), rows.marks("site", telling)
    for (unit, time), (place, outcome) in found.items():
        whose = rows.units.names[unit], lots[unit], time, row_of[unit], wafers[place], sites[place]
        yield unit, TestedPart(*whose, *judged(outcome))


def tested_parts(
    files: Sequence[OneFile], series: Sequence[Readings], layout: Layout, pass_bins: str | None
) -> list[TestedPart]:
    """`series` are the files' readings, joined and tidied."""
    every_file = list(map(_Rows, files))
    bins, start = _Bins(every_file, pass_bins), _start(every_file, layout)
    sections = distinct(np.concatenate([readings.times for readings in series]))

    @cache
    def section_of(time: float) -> float | None:
        # Rounded as `from_first_section` rounds.
        return _section_of(float(f"{time - start:.14g}") if start else time, sections, layout)

    parts: list[TestedPart] = []
    for rows in every_file:
        row_of = _rows_among(rows.units, series[0].units)
        aside = _set_aside(rows, row_of, layout)
        parts += (p for unit, p in _parts_of(rows, row_of, section_of, bins) if unit not in aside)
        if (section := section_of(rows.sections[0])) is not None:
            parts += _unfinished(rows, section)
    return parts
