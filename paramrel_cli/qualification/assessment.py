"""A whole test held against its limits, and what the user must know about the result."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.qualification.acceptance import Acceptance
from paramrel_cli.qualification.drift_table import DriftTable, drift_table
from paramrel_cli.qualification.equivalence import Ratios, Reference, ratios_of
from paramrel_cli.qualification.evidence import (
    NO_EVIDENCE,
    Evidence,
    Given,
    evidence_of,
    seems_unconverted,
    when,
)
from paramrel_cli.qualification.failures import Failures, failures_of
from paramrel_cli.qualification.limits import Limit
from paramrel_cli.qualification.stack import Cohort, Stack, cohorts_of
from paramrel_cli.qualification.tolerance import Coverage, Tolerances, tolerances_of
from paramrel_cli.qualification.verdicts import Rules, Standing, Verdict, lot_verdicts, ranked
from paramrel_cli.readings.sample import Sample, ungrouped, unit_names
from paramrel_cli.records import record


def _name(sample: Sample, limit: Limit) -> str:
    return sample.parameter or limit.parameter or "value"


@record
class Qualification:
    """A parameter is known by its place in `samples` and `limits`, a cohort by its own."""

    samples: Sequence[Sample]
    """All over the same units and sections; `tester` has what controls took out of each."""
    limits: Sequence[Limit]
    cohorts: Sequence[Cohort]
    """Without the discounted units."""
    table: DriftTable
    failures: Failures
    ranking: Sequence[Standing]
    verdicts: Sequence[Verdict]
    """None at all where there are no limits."""
    confidence: float
    pda: float | None
    min_cpk: float | None
    evidence: Evidence = NO_EVIDENCE
    accept: int | None = None
    tolerances: Tolerances | None = None
    ratios: Ratios | None = None
    limits_source: tuple[str, str] | None = None
    """The name and the SHA-256 of the file of limits, where that is not the readings' own."""

    @property
    def times(self) -> Floats:
        return self.samples[0].times

    @property
    def ovens(self) -> list[float]:
        return sorted({cohort.celsius for cohort in self.cohorts if math.isfinite(cohort.celsius)})

    def name(self, parameter: int) -> str:
        return _name(self.samples[parameter], self.limits[parameter])

    def measure(self, parameter: int) -> str:
        return self.samples[parameter].value_unit or self.limits[parameter].assumed_measure

    def oven_of(self, cohort: Cohort) -> str:
        """'125 °C'; nothing where there is only one."""
        is_told = len(self.ovens) > 1 and not math.isnan(cohort.celsius)
        return f"{cohort.celsius:g} °C" if is_told else ""

    def lot_of(self, unit: int) -> str:
        lots = self.samples[0].lots
        return lots.names[lots.codes[unit]] if lots else ""

    def names(self, chosen: Bools) -> str:
        """For a message: the parameters that have anything in this array of theirs."""
        places = np.flatnonzero(chosen.reshape(len(chosen), -1).any(axis=1))
        return listed(map(self.name, places.tolist()))

    @property
    def has_gate(self) -> bool:
        margin = self.ratios.reference.margin if self.ratios else None
        return any(gate is not None for gate in (self.accept, self.pda, self.min_cpk, margin))

    @property
    def unmet_gate(self) -> str:
        """Why not, if a gate is set and a lot does not pass; else ''."""
        unmet = [verdict for verdict in self.verdicts if not verdict.passes]
        failing = [verdict for verdict in unmet if verdict.outcome == "fail"]
        return _sentence(failing or unmet) if unmet and self.has_gate else ""


def _sentence(verdicts: Sequence[Verdict]) -> str:
    """Of lots with one outcome: the first one's reason, and the names of the others."""
    first, others = verdicts[0], [verdict.lot for verdict in verdicts[1:]]
    verbs = ("does", "do") if first.outcome == "fail" else ("is", "are")
    more = f"; so {verbs[len(others) > 1]} {listed(others)}" if others else ""
    return f"{f'lot {first.lot}' if first.lot else 'the lot'} {first.said}: {first.reason}{more}"


def _check_starts(sample: Sample, cohorts: Sequence[Cohort], is_read: Bools) -> None:
    """Without t = 0 there is no shift and no delta, and a lot would pass for want of them."""
    _ = sample.start
    was_read = np.asarray(is_read[:, 0].any(axis=0))
    started = {cohort.lot for cohort in cohorts if was_read[cohort.members].any()}
    if late := [lot for lot in dict.fromkeys(c.lot for c in cohorts) if lot not in started]:
        raise InputError(
            f"lot {listed(late)} has no readings at t = 0, so its change is unknown; add them, or "
            "take the lot out of the file"
        )


def _counted_cohorts(cohorts: Sequence[Cohort], discounted: Sequence[int]) -> list[Cohort]:
    kept = [replace(one, members=np.setdiff1d(one.members, discounted)) for one in cohorts]
    if empty := [cohort.lot for cohort in kept if not len(cohort.members)]:
        raise InputError(
            f"--discount leaves no units of {f'lot {listed(empty)}' if empty[0] else 'the lot'} in "
            "an oven; name only those that are accounted for"
        )
    return kept


def _say_of_limits(found: Qualification) -> None:
    failures = found.failures
    if count := int(failures.undecided.sum()):
        warn(
            f"{counted(count, 'reading')} known only as a bound may be on either side of a limit "
            f"({found.names(failures.undecided)}); such a unit is not judged, so measure it again",
            kind="undecided bounds",
        )
    if count := int(failures.without_start.any(axis=(0, 1)).sum()):
        warn(
            f"{counted(count, 'unit')} with no reading at t = 0 cannot be held to the delta "
            f"limits ({found.names(failures.without_start)})",
            kind="delta without start",
        )
    unconverted = np.array(list(map(seems_unconverted, found.samples, found.limits)))
    if unconverted.any():
        measure = found.limits[int(unconverted.argmax())].assumed_measure
        warn(
            f"the readings of {found.names(unconverted)} name no unit, and are taken to be in "
            f"their limits' ({measure}), though they lie far from them; put the unit in their "
            "header",
            kind="limits' unit assumed",
        )


def _say_of_readings(found: Qualification, stack: Stack) -> None:
    table, ends = found.table, np.array(found.evidence.ends)[:, None]
    skipped = (table.n == 0) & table.n.any(axis=0) & (np.arange(len(found.times)) < ends)
    if (skipped := skipped & table.n.any(axis=2, keepdims=True)).any():
        time = when(found.times[skipped.any(axis=(0, 1)).argmax()], found.samples[0].time_unit)
        warn(
            f"{found.names(skipped)} was not read at {time}, and is not judged there",
            kind="parameter skipped",
        )
    if stack.is_exact or not found.verdicts:
        return
    # Where no unit starts beyond the meter's range, one that ends there may have died.
    overflows = np.isinf(stack.least) & ~found.evidence.failed
    overflows[..., list(found.evidence.discounted)] = False
    if (sudden := overflows & ~overflows[:, :1].any(axis=2, keepdims=True)).any():
        warn(
            f"{counted(int(sudden.any(axis=(0, 1)).sum()), 'unit')} went beyond the meter's "
            f"range where no limit forbids it ({found.names(sudden)}); if they died, write DEAD",
            kind="overflow inside a norm",
        )


def _say_of_verdicts(found: Qualification) -> None:
    """A gate that is not met says so itself."""
    incomplete = [verdict for verdict in found.verdicts if verdict.outcome == "incomplete"]
    if incomplete and found.unmet_gate != _sentence(incomplete):
        mend = "; --discount names the units that are accounted for" * bool(incomplete[0].unjudged)
        warn(_sentence(incomplete) + mend, kind="incomplete")
    # Where there is no verdict, or a pass in spite of them, nothing else would name these.
    unmet = {verdict.lot for verdict in found.verdicts if not verdict.passes}
    unjudged = {
        u: why for u, why in found.evidence.unjudged.items() if found.lot_of(u) not in unmet
    }
    if unjudged:
        first = found.samples[0]
        warn(
            f"{counted(len(unjudged), 'unit')} not judged "
            f"({listed(unit_names(first.units, first.lots, unjudged), 3)}): "
            f"{listed(dict.fromkeys(unjudged.values()), 2)}",
            kind="units not judged",
        )


def _say_of_figures(found: Qualification) -> None:
    table = found.table
    if table.offsets:
        jumps = (
            f"{found.name(o.parameter)} {o.size:+.3g} at {found.times[o.section]:.12g}"
            for o in table.offsets
        )
        warn(
            f"a jump common to all units is a likely tester offset ({listed(jumps)}); control "
            "units would tell, with --controls",
            kind="tester offset",
        )
    if found.min_cpk is not None and table.far_from_normal.any():
        warn(
            f"--min-cpk is applied to readings that are far from normal "
            f"({found.names(table.far_from_normal)}), where Cpk does not tell the share outside",
            kind="Cpk far from normal",
        )
    if found.tolerances is not None and found.tolerances.surely_not_normal.any():
        warn(
            f"the changes of {found.names(found.tolerances.surely_not_normal)} are far from "
            "normal, so their tolerance limits may not hold; where all have one sign, take the "
            "lognormal ones",
            kind="tolerance far from normal",
        )


def assess(
    samples: Sequence[Sample],
    limits: Sequence[Limit],
    *,
    confidence: float,
    pda: float | None = None,
    min_cpk: float | None = None,
    accept: int | None = None,
    given: Given | None = None,
    coverage: Coverage | None = None,
    reference: Reference | None = None,
) -> Qualification:
    """Each sample against the limit in the same place. The samples share units and sections."""
    samples, given = list(map(ungrouped, samples)), given or Given()
    names = list(map(_name, samples, limits))
    stack, whole_cohorts = Stack.of(samples), cohorts_of(samples[0])
    is_read = ~np.isnan(stack.least) | stack.dead
    _check_starts(samples[0], whole_cohorts, is_read)
    failures = failures_of(samples, limits, stack)
    older = reference.lots if reference else ()
    evidence = evidence_of(names, samples, limits, whole_cohorts, failures, is_read, given, older)
    cohorts = whole_cohorts
    if given.discounted:
        cohorts = _counted_cohorts(cohorts, given.discounted)
        failures = failures.without(given.discounted)
    table = drift_table(samples, limits, stack, cohorts, failures, confidence)
    ratios = ratios_of(samples, stack, cohorts, reference, confidence) if reference else None
    has_margin = reference is not None and reference.margin is not None
    verdicts = []
    if has_margin or any(limit.has_norm or limit.has_delta or limit.unsure for limit in limits):
        rules = Rules(Acceptance(accept, pda), min_cpk, ratios if has_margin else None)
        verdicts = lot_verdicts(
            names,
            whole_cohorts,
            table,
            failures,
            evidence,
            rules,
            stack.times,
            samples[0].time_unit,
        )
    found = Qualification(
        samples,
        limits,
        cohorts,
        table,
        failures,
        ranked(table, failures, min_cpk),
        verdicts,
        confidence,
        pda,
        min_cpk,
        evidence,
        accept,
        tolerances_of(stack, cohorts, coverage) if coverage else None,
        ratios,
    )
    _say_of_limits(found)
    _say_of_readings(found, stack)
    _say_of_figures(found)
    _say_of_verdicts(found)
    return found
