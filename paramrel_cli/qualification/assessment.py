"""A whole test held against its limits, and what the user must know about the result."""

import math
from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.measures import scale_of
from paramrel_cli.qualification.drift_table import DriftTable, drift_table
from paramrel_cli.qualification.failures import Failures, failures_of
from paramrel_cli.qualification.limits import Limit
from paramrel_cli.qualification.stack import Cohort, Stack, cohorts_of
from paramrel_cli.qualification.verdicts import Standing, Verdict, ranked, verdicts_of
from paramrel_cli.readings.sample import Sample, ungrouped
from paramrel_cli.records import record


@record
class Qualification:
    """A parameter is known by its place in `samples` and `limits`, a cohort by its own."""

    samples: Sequence[Sample]
    """All over the same units and sections; `tester` has what controls took out of each."""
    limits: Sequence[Limit]
    cohorts: Sequence[Cohort]
    table: DriftTable
    failures: Failures
    ranking: Sequence[Standing]
    verdicts: Sequence[Verdict]
    """None at all where there are no limits."""
    confidence: float
    pda: float | None
    min_cpk: float | None

    @property
    def times(self) -> Floats:
        return self.samples[0].times

    @property
    def ovens(self) -> list[float]:
        return sorted({cohort.celsius for cohort in self.cohorts if math.isfinite(cohort.celsius)})

    def name(self, parameter: int) -> str:
        return self.samples[parameter].parameter or self.limits[parameter].parameter or "value"

    def names(self, chosen: Bools) -> str:
        """For a message: the parameters that have anything in this array of theirs."""
        places = np.flatnonzero(chosen.reshape(len(chosen), -1).any(axis=1))
        return listed(map(self.name, places.tolist()))

    @property
    def unmet_gate(self) -> str:
        """Why --pda or --min-cpk is not met; '' if each that is set is."""
        failing = [
            verdict
            for verdict in self.verdicts
            if verdict.cpk_too_low or (self.pda is not None and verdict.too_many_fail)
        ]
        if not failing:
            return ""
        first, others = failing[0], [verdict.lot for verdict in failing[1:]]
        more = f"; so {'does' if len(others) == 1 else 'do'} {listed(others)}" if others else ""
        return f"{f'lot {first.lot}' if first.lot else 'the lot'} fails: {first.reason}{more}"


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


def _seems_unconverted(sample: Sample, limit: Limit) -> bool:
    """Whether readings that name no unit suit the limit better in its base unit: A, not nA."""
    power = (scale_of(limit.assumed_measure) or (0, ""))[0]
    sides = [abs(side) for side in (limit.norm.low, limit.norm.high) if math.isfinite(side)]
    if not power or not any(sides) or not np.isfinite(sample.values).any():
        return False
    ratio = np.median(np.abs(sample.values[np.isfinite(sample.values)])) / max(sides)
    # Within a factor of 3 of the limit in the base unit, or beyond that.
    return bool(0 < ratio < 3 * 10.0**power if power < 0 else ratio > 10.0**power / 3)


def _say_of_limits(found: Qualification) -> None:
    failures = found.failures
    if count := int(failures.undecided.sum()):
        warn(
            f"{counted(count, 'reading')} known only as a bound may be on either side of a limit "
            f"({found.names(failures.undecided)}); no unit fails by that, so measure them again",
            kind="undecided bounds",
        )
    if count := int(failures.without_start.any(axis=(0, 1)).sum()):
        warn(
            f"{counted(count, 'unit')} with no reading at t = 0 cannot be held to the delta "
            f"limits ({found.names(failures.without_start)})",
            kind="delta without start",
        )
    doubtful = np.array(list(map(_seems_unconverted, found.samples, found.limits)))
    if doubtful.any():
        measure = found.limits[int(doubtful.argmax())].assumed_measure
        warn(
            f"the readings of {found.names(doubtful)} name no unit, and are taken to be in their "
            f"limits' ({measure}), though they lie far from them; put the unit in their header",
            kind="limits' unit assumed",
        )
    if hanging := [verdict for verdict in found.verdicts if verdict.hangs_on_unfinished]:
        lots = f"lot {listed(v.lot for v in hanging)}" if hanging[0].lot else "the lot"
        units = counted(sum(verdict.unfinished for verdict in hanging), "unit")
        warn(
            f"{lots} would fail if the {units} not read to the end had failed; account for them",
            kind="units vanished",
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
    if found.min_cpk is None:
        return
    if table.far_from_normal.any():
        warn(
            f"--min-cpk is applied to readings that are far from normal "
            f"({found.names(table.far_from_normal)}), where Cpk does not tell the share outside",
            kind="Cpk not normal",
        )
    has_norm = np.isfinite(table.low) | np.isfinite(table.high)
    if (unknown := has_norm & (table.n > 0) & np.isnan(table.cpk)).any():
        warn(
            "--min-cpk cannot be applied where exact readings are too few "
            f"({found.names(unknown)})",
            kind="Cpk of too few",
        )


def assess(
    samples: Sequence[Sample],
    limits: Sequence[Limit],
    *,
    confidence: float,
    pda: float | None = None,
    min_cpk: float | None = None,
) -> Qualification:
    """Each sample against the limit in the same place. The samples share units and sections."""
    samples = list(map(ungrouped, samples))
    stack, cohorts = Stack.of(samples), cohorts_of(samples[0])
    is_read = ~np.isnan(stack.least)
    _check_starts(samples[0], cohorts, is_read)
    failures = failures_of(samples, limits, stack)
    table = drift_table(samples, limits, stack, cohorts, failures, confidence)
    verdicts = []
    if any(limit.has_norm or limit.has_delta for limit in limits):
        names = [sample.parameter for sample in samples]
        verdicts = verdicts_of(names, cohorts, table, failures, is_read, pda, min_cpk)
    ranking = ranked(table, failures, min_cpk)
    found = Qualification(
        samples, limits, cohorts, table, failures, ranking, verdicts, confidence, pda, min_cpk
    )
    _say_of_limits(found)
    _say_of_figures(found)
    return found
