"""Reads a test for a verdict: its files joined, its limits, and all else that was given."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.api.qualification.limits import OWN, stated_for
from paramrel_cli.arrays import Ints, Labels
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.lab.joining import Joined, join, parameters_in
from paramrel_cli.io.lab.limit_matching import limits_of, over_time, paired
from paramrel_cli.io.lab.limits import StatedRow, own_rows
from paramrel_cli.io.lab.named_units import discounted_units
from paramrel_cli.io.lab.samples import samples_from
from paramrel_cli.io.options import Layout
from paramrel_cli.io.source import Location
from paramrel_cli.io.tables.table import Table
from paramrel_cli.notices import for_each, repeat, withheld
from paramrel_cli.numerics.distinct import distinct
from paramrel_cli.qualification.evidence import Given, TesterWord
from paramrel_cli.qualification.limits import Limit
from paramrel_cli.readings.parts import TestedPart
from paramrel_cli.readings.sample import Sample, take, ungrouped
from paramrel_cli.readings.tidy import Units, say_gaps
from paramrel_cli.records import record

_Pairs = list[tuple[StatedRow, str]]


class SeparateTests(InputError):
    """The files cannot be joined as the sections, lots or parameters of one test."""


@record
class Reading:
    """The options that say how a test's files go together, and what in them counts."""

    layout: Layout
    times: str | None = None
    pass_bins: str | None = None
    discount: str | None = None
    may_repeat: bool = True
    """Whether two files may hold one unit's reading at one section, as a retest does."""


@record
class WholeTest:
    samples: list[Sample]
    """Of the parameters that have limits; of all, if there are none. Each unit is there once."""
    limits: list[Limit]
    given: Given
    overruled: Sequence[int]
    """Units that the tester failed only by limits of its own that do not hold here."""


def _repeats_across(joined: Joined) -> bool:
    def repeats(unit: Ints, section: Ints) -> int:
        return len(unit) - len(distinct(unit * (section.max(initial=0) + 1) + section))

    within = sum(repeats(one.unit, one.section) for file in joined.files for one in file.series)
    return sum(repeats(one.unit, one.section) for one in joined.untidied) > within


def _joined(tables: Sequence[Table], reading: Reading, chosen: list[str] | None) -> Joined:
    layout = replace(reading.layout, parameter=chosen)
    is_in_question = len(tables) > 1 and not reading.may_repeat and reading.times is None
    try:
        with withheld() as said:
            joined = join(
                tables, layout, times=reading.times, every=True, pass_bins=reading.pass_bins
            )
    except InputError as error:
        if is_in_question:
            raise SeparateTests(str(error)) from error
        raise
    if is_in_question and _repeats_across(joined):
        raise SeparateTests("the files have readings of the same units at the same times")
    # Here a unit with no readings is not left out: it counts, as not judged.
    repeat([notice for notice in said if notice.kind != "empty units"])
    return joined


def _limited(
    tables: Sequence[Table], reading: Reading, rows: list[StatedRow], source: str
) -> tuple[Joined, _Pairs, list[str]]:
    """The readings that have limits, each limit with its parameter, and the other parameters."""
    if reading.layout.parameter or not rows:
        joined = _joined(tables, reading, reading.layout.parameter)
        names = [readings.parameter for readings in joined.series]
        pairs = paired(rows, names, source, narrowed=True) if rows else []
        limited = {name for _, name in pairs}
    else:
        # A column with no limit, such as a site or a bin, need not even hold numbers.
        names = parameters_in(tables, reading.layout)
        pairs = paired(rows, names, source)
        limited = {name for _, name in pairs}
        chosen = None if len(limited) == len(names) else [n for n in names if n in limited]
        joined = _joined(tables, reading, chosen)
    return joined, pairs, [name for name in names if rows and name not in limited]


def _by_section(joined: Joined, pairs: _Pairs, measures: Mapping[str, str]) -> list[Limit]:
    """The files' own limits. Each holds at its file's time: those after stress are often wider."""
    time_of = {file.source: file.time for file in joined.files if file.time is not None}
    moves_times = joined.layout.snap or joined.layout.interpolate or joined.layout.first_as_start
    if (
        len(set(time_of.values())) < 2
        or moves_times
        or any(r.place not in time_of for r, _ in pairs)
    ):
        return limits_of(pairs, measures)
    stated: dict[str, dict[float, Limit]] = {}
    for time in sorted(set(time_of.values())):
        for limit in limits_of(
            [pair for pair in pairs if time_of[pair[0].place] == time], measures
        ):
            stated.setdefault(limit.parameter, {})[time] = limit
    return [over_time(limits, joined.source) for limits in stated.values()]


def _unused(
    joined: Joined, rows: list[StatedRow], pairs: _Pairs, read: set[str], *, narrowed: bool
) -> list[str]:
    """The limits that met no readings, and the files that gave none that has a limit."""
    if narrowed:
        rows = [row for row, _ in pairs]
    used = {id(row) for row, name in pairs if name in read}
    spare = dict.fromkeys(row.parameter or "an unnamed row" for row in rows if id(row) not in used)
    unused = [f"no readings for the limits of {listed(spare, 3)}"] if spare else []
    wanted = {*read, ""}
    idle = [
        os.path.basename(file.source)
        for file in joined.files
        if all(one.parameter not in wanted or np.isnan(one.values).all() for one in file.series)
    ]
    if idle:
        unused.append(f"nothing in {listed(idle, 3)} is judged")
    return unused


def _with_unread_units(sample: Sample, units: Sequence[str], lots: Sequence[str]) -> Sample:
    """With a row of missing readings for each further unit."""
    rows = np.arange(len(sample.units) + len(units)).clip(max=len(sample.units) - 1)
    longer, further = take(sample, rows), slice(len(sample.units), None)
    for figures in (longer.values, longer.celsius, *longer.stresses.values()):
        if figures is not None:
            figures[further] = np.nan
    if longer.sides is not None:
        longer.sides[further] = 0
    all_lots = sample.lots and Labels.of([*sample.lots.tolist(), *lots])
    return replace(longer, units=[*sample.units, *units], lots=all_lots)


def _every_unit(
    samples: list[Sample], parts: Sequence[TestedPart]
) -> tuple[list[Sample], list[int]]:
    """The samples with each unit once, those with no readings too; and each part's place there."""
    rows = [part.row for part in parts]
    if samples[0].groups is not None:
        samples = list(map(ungrouped, samples))
        lots = samples[0].lots.tolist() if samples[0].lots else [""] * len(samples[0].units)
        row_of = {key: row for row, key in enumerate(zip(samples[0].units, lots, strict=True))}
        rows = [row_of.get((part.unit, part.lot), -1) for part in parts]
    unread: dict[tuple[str, str], int] = {}
    for place, part in enumerate(parts):
        if rows[place] < 0:
            rows[place] = len(samples[0].units) + unread.setdefault(
                (part.unit, part.lot), len(unread)
            )
    if unread:
        samples = [_with_unread_units(one, *zip(*unread, strict=True)) for one in samples]
    return samples, rows


def _by_tester(
    parts: Sequence[TestedPart], rows: Sequence[int], replaced: set[str]
) -> tuple[list[TesterWord], list[TesterWord], list[int]]:
    """The parts that it failed; those in question; and those that it failed only on `replaced`."""
    rejected, in_question, overruled = [], [], []
    for part, row in zip(parts, rows, strict=True):
        if part.verdict in ("pass", ""):
            continue
        word = TesterWord(row, part.time, part.reason, next(iter(part.tests), ""))
        if part.verdict == "unsure":
            in_question.append(word)
        elif part.only_limits and replaced.issuperset(part.tests):
            overruled.append(row)
        else:
            rejected.append(word)
    return rejected, in_question, overruled


def _say_gaps(joined: Joined, sample: Sample, discounted: Sequence[int]) -> None:
    """Of the units that the user has not accounted for."""
    series = joined.series
    if discounted and len(series[0].units) <= len(sample.units):
        series = [one.take(~np.isin(one.unit, discounted)) for one in series]
    for_each([one for one in series if len(one)], say_gaps)


def read_test(
    tables: Sequence[Table], limits: Location, reading: Reading, *, needs_limits: bool
) -> WholeTest:
    is_own = limits in (None, OWN)
    rows: list[StatedRow] = []
    source = listed(table.source.name for table in tables)
    if needs_limits or not is_own or any(map(own_rows, tables)):
        rows, source = stated_for(limits or OWN, tables)
    else:
        warn(
            f"{source} holds no limits, so there is no Cpk and no verdict; add --limits FILE",
            kind="no limits",
        )
    joined, pairs, unlimited = _limited(tables, reading, rows, source)
    series = [one for one in joined.series if one.parameter not in unlimited]
    joined = replace(joined, series=series)
    samples = samples_from(series, reading.layout, joined.source, gaps=False, outliers=False)
    measures = {sample.parameter: sample.value_unit for sample in samples}
    read_pairs = [(row, name) for row, name in pairs if name in measures]
    found = _by_section(joined, read_pairs, measures) if is_own else limits_of(read_pairs, measures)
    limit_of = {limit.parameter: limit for limit in found}
    held = [limit_of.get(name) or Limit(name) for name in measures]
    if list(measures) == [""] and pairs:
        samples = [replace(samples[0], parameter=pairs[0][0].parameter)]

    samples, places = _every_unit(samples, joined.parts)
    replaced = set() if is_own else {limit.parameter for limit in found if limit.has_norm}
    if reading.layout.parameter:
        # The user has set the other parameters aside, with their limits.
        replaced |= {name for part in joined.parts for name in part.tests} - set(measures)
    rejected, in_question, overruled = _by_tester(joined.parts, places, replaced)
    units = Units(samples[0].units, samples[0].lots)
    discounted = discounted_units(units, reading.discount, joined.source)
    _say_gaps(joined, samples[0], discounted)
    unused = _unused(joined, rows, pairs, set(measures), narrowed=bool(reading.layout.parameter))
    return WholeTest(
        samples, held, Given(rejected, in_question, discounted, unused, unlimited), overruled
    )


def say_overruled(test: WholeTest, passed: Sequence[int]) -> None:
    """`passed` are those of its overruled units that fail nothing here."""
    if passed:
        units = Units(test.samples[0].units, test.samples[0].lots).listed(np.array(passed))
        warn(
            f"the tester failed {counted(len(passed), 'unit')} ({units}) by limits of its own, "
            "which --limits or --parameter sets aside; they do not count as failed",
            kind="tester overruled",
        )
