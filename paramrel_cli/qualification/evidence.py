"""The one account of what was judged.

Every unit, limit and file that was given is judged, or is named here as not judged. A unit that
was not judged may have failed, and anything else that was not may fail its whole lot.
"""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.errors import listed
from paramrel_cli.measures import scale_of
from paramrel_cli.qualification.failures import Failures
from paramrel_cli.qualification.limits import Limit
from paramrel_cli.qualification.stack import Cohort
from paramrel_cli.readings.sample import Sample
from paramrel_cli.records import record

_SAME_LENGTH = 0.9
"""A lot that was read for this share of the others' time was on test as long as they."""


class TesterWord(NamedTuple):
    """What the tester said against a unit."""

    unit: int
    time: float
    reason: str
    parameter: str = ""


@record
class Given:
    """What is known of a test beside its readings and their limits."""

    rejected: Sequence[TesterWord] = ()
    in_question: Sequence[TesterWord] = ()
    """Trouble of which the file does not say whether it is a failure."""
    discounted: Sequence[int] = ()
    """Units that the user has accounted for. They count in no figure and no verdict."""
    unused: Sequence[str] = ()
    """Limits and files that could not be used, each in a clause."""
    unlimited: Sequence[str] = ()
    """Parameters that have no limit, and so can fail nothing."""


@record
class Evidence:
    """A unit is known by its place in the samples. One that failed is judged."""

    failed: Bools
    rejected: Sequence[TesterWord]
    unfinished: Bools
    unjudged: Mapping[int, str]
    """Why, for each such unit."""
    open_questions: Mapping[str, Sequence[str]]
    """By lot: what else was not judged."""
    discounted: Mapping[int, str]
    """What each would have been."""
    ends: Sequence[int]
    """Each cohort's last section."""
    unlimited: Sequence[str] = ()


NO_EVIDENCE = Evidence(np.zeros(0, dtype=bool), (), np.zeros(0, dtype=bool), {}, {}, {}, ())


def chosen_names(names: Sequence[str], chosen: Bools) -> str:
    return listed(compress(names, chosen), 3)


def when(time: float, time_unit: str) -> str:
    return f"{time:.12g} {time_unit}" if time_unit else f"t = {time:.12g}"


def seems_unconverted(sample: Sample, limit: Limit) -> bool:
    """Whether readings that name no unit suit the limit better in its base unit: A, not nA."""
    power = (scale_of(limit.assumed_measure) or (0, ""))[0]
    sides = [abs(side) for side in (limit.norm.low, limit.norm.high) if np.isfinite(side)]
    if not power or not any(sides) or not np.isfinite(sample.values).any():
        return False
    ratio = np.median(np.abs(sample.values[np.isfinite(sample.values)])) / max(sides)
    # Within a factor of 3 of the limit in the base unit, or beyond that.
    return bool(0 < ratio < 3 * 10.0**power if power < 0 else ratio > 10.0**power / 3)


@record
class _Test:
    names: Sequence[str]
    times: Floats
    time_unit: str
    is_read: Bools
    """Parameters × sections × units; a dead unit is read."""

    def named(self, parameters: Bools) -> str:
        return chosen_names(self.names, parameters)

    def at(self, section: int) -> str:
        return when(self.times[section], self.time_unit)

    def end_of(self, cohort: Cohort) -> int:
        was_read = self.is_read[..., cohort.members].any(axis=(0, 2))
        return int(np.flatnonzero(was_read).max(initial=0))


def _unfinished(test: _Test, cohort: Cohort, end: int) -> dict[int, str]:
    """The units that lack what others of their cohort have at its last section."""
    at_the_end = test.is_read[:, end, cohort.members]
    lacking = ~at_the_end & at_the_end.any(axis=1, keepdims=True)
    found = {}
    for place in np.flatnonzero(lacking.any(axis=0) | ~at_the_end.any(axis=0)).tolist():
        unit = int(cohort.members[place])
        sections = np.flatnonzero(test.is_read[..., unit].any(axis=0))
        if not len(sections):
            found[unit] = "no readings"
        elif sections[-1] < end:
            found[unit] = f"not read after {test.at(sections[-1])}"
        else:
            found[unit] = f"{test.named(lacking[:, place])} not read at {test.at(end)}"
    return found


def _undecided(test: _Test, failures: Failures, given: Given) -> dict[int, str]:
    found = {word.unit: word.reason for word in given.in_question}
    for readings, cause in (
        (failures.without_start, "no reading at t = 0 for the delta limit of"),
        (failures.undecided, "a bound that may be on either side of a limit of"),
    ):
        of_units = np.asarray(readings.any(axis=1))
        for unit in np.flatnonzero(of_units.any(axis=0)).tolist():
            found[unit] = f"{cause} {test.named(of_units[:, unit])}"
    return found


def _questions_of_limits(
    test: _Test, samples: Sequence[Sample], limits: Sequence[Limit]
) -> list[str]:
    questions = []
    if (unsure := np.array([bool(limit.unsure) for limit in limits])).any():
        cause = limits[int(unsure.argmax())].unsure
        questions.append(f"the limits of {test.named(unsure)} are unsure, as {cause}")
    if (far := np.array(list(map(seems_unconverted, samples, limits)))).any():
        questions.append(f"{test.named(far)} may be in another unit of measurement than its limits")
    return questions


def _questions_of_cohort(
    test: _Test, cohort: Cohort, end: int, others_end: int, has_delta: Bools
) -> list[str]:
    questions = []
    was_read = np.asarray(test.is_read[:, end, cohort.members].any(axis=1))
    if was_read.any() and not was_read.all():
        questions.append(f"{test.named(~was_read)} not read at {test.at(end)}")
    if test.times[end] < _SAME_LENGTH * test.times[others_end]:
        questions.append(f"not read after {test.at(end)}, though other lots were")
    elif not end and was_read.any() and has_delta.any():
        questions.append(f"no later section for the delta limits of {test.named(has_delta)}")
    return questions


def evidence_of(
    names: Sequence[str],
    samples: Sequence[Sample],
    limits: Sequence[Limit],
    cohorts: Sequence[Cohort],
    failures: Failures,
    is_read: Bools,
    given: Given,
    of_other_test: Sequence[str] = (),
) -> Evidence:
    """`cohorts` have the discounted units too. The lots `of_other_test` may end at other times."""
    test = _Test(names, samples[0].times, samples[0].time_unit, is_read)
    ends = [test.end_of(cohort) for cohort in cohorts]
    ovens = [(str(cohort.celsius), cohort.lot in of_other_test) for cohort in cohorts]
    longest = dict(sorted(zip(ovens, ends, strict=True)))
    has_delta = np.array([limit.has_delta for limit in limits])
    shared = [*given.unused, *_questions_of_limits(test, samples, limits)]
    questions = {cohort.lot: list(shared) for cohort in cohorts}
    unfinished: dict[int, str] = {}
    for cohort, oven, end in zip(cohorts, ovens, ends, strict=True):
        unfinished |= _unfinished(test, cohort, end)
        found = _questions_of_cohort(test, cohort, end, longest[oven], has_delta)
        questions[cohort.lot] += [one for one in found if one not in questions[cohort.lot]]
    unjudged = _undecided(test, failures, given) | unfinished

    fails_on, by_tester = failures.of_units, {word.unit: word.reason for word in given.rejected}
    discounted = {
        unit: f"fails on {test.named(fails_on[:, unit])}"
        if fails_on[:, unit].any()
        else by_tester.get(unit) or unjudged.get(unit) or "inside its limits"
        for unit in given.discounted
    }
    failed = np.asarray(fails_on.any(axis=0))
    failed[list(by_tester)], failed[list(discounted)] = True, False
    unjudged = {
        u: why for u, why in sorted(unjudged.items()) if not failed[u] and u not in discounted
    }
    return Evidence(
        failed,
        [word for word in given.rejected if word.unit not in discounted],
        np.isin(np.arange(len(failed)), list(unfinished.keys() & unjudged.keys())),
        unjudged,
        questions,
        discounted,
        ends,
        given.unlimited,
    )
