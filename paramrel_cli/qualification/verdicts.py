"""Whether each lot passes, and which parameters are the worst."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.errors import counted, listed
from paramrel_cli.qualification.acceptance import Acceptance, Outcome, outcome_of
from paramrel_cli.qualification.drift_table import DriftTable
from paramrel_cli.qualification.equivalence import Ratios, against_margin
from paramrel_cli.qualification.evidence import Evidence, chosen_names, when
from paramrel_cli.qualification.failures import Failures
from paramrel_cli.qualification.stack import Cohort
from paramrel_cli.readings.offsets import Offset
from paramrel_cli.records import record

USUAL_CPK = 1.33
"""Without --min-cpk, a Cpk below this is pointed out, but fails no lot."""


@record
class Verdict:
    lot: str
    n: int
    failed: int
    allowed: int
    unfinished: int
    """Units that did not fail, but lack a reading that the others have at their last section."""
    causes: Sequence[tuple[str, int]]
    """Parameters and how many units fail on each, the most first."""
    least_cpk: float
    least_cpk_parameter: str
    min_cpk: float | None
    unjudged: int = 0
    """Units that may have failed; the unfinished ones are among them."""
    open_questions: Sequence[str] = ()
    """What else was not judged, and could fail the lot."""
    discounted: int = 0
    until: float = 0.0
    """The time up to which it was read, in the oven where that is least."""
    time_unit: str = ""
    unlike_reference: str = ""
    """How it is beyond --margin, if it is."""
    by_oven: Sequence[tuple[float, int, int]] = ()
    """Where it aged in several: each one's temperature, failed units and units."""

    @property
    def failed_pct(self) -> float:
        return 100 * self.failed / self.n

    @property
    def too_many_fail(self) -> bool:
        return self.failed > self.allowed

    @property
    def cpk_too_low(self) -> bool:
        return self.min_cpk is not None and self.least_cpk < self.min_cpk

    @property
    def outcome(self) -> Outcome:
        if self.cpk_too_low or self.unlike_reference:
            return "fail"
        by_units = outcome_of(self.failed, self.unjudged, self.allowed)
        return "incomplete" if by_units == "pass" and self.open_questions else by_units

    @property
    def passes(self) -> bool:
        return self.outcome == "pass"

    @property
    def hangs_on_unfinished(self) -> bool:
        return self.outcome == "incomplete" and self.failed + self.unfinished > self.allowed

    @property
    def said(self) -> str:
        """'passes', 'fails' or 'is incomplete'."""
        return {"pass": "passes", "fail": "fails", "incomplete": "is incomplete"}[self.outcome]

    @property
    def failed_by_oven(self) -> str:
        return listed(f"{failed} of {n} at {celsius:g} °C" for celsius, failed, n in self.by_oven)

    @property
    def reason(self) -> str:
        if self.failed:
            causes = listed((f"{name} {count}" for name, count in self.causes), 3)
            if self.by_oven:
                causes += f"; {self.failed_by_oven}"
            fail = "fails" if self.failed == 1 else "fail"
            parts = [
                f"{self.failed} of {counted(self.n, 'unit')} {fail} ({causes}), "
                f"with {self.allowed or 'none'} allowed"
            ]
        else:
            verb = "is seen to fail" if self.outcome == "incomplete" else "fails"
            parts = [f"none of {counted(self.n, 'unit')} {verb}"]
        if self.passes:
            parts[0] += (
                f" up to {when(self.until, self.time_unit)}" if self.until else " on day one"
            )
        if self.cpk_too_low:
            of = f" of {self.least_cpk_parameter}" if self.least_cpk_parameter else ""
            parts.append(f"the Cpk{of} is {_below(self.least_cpk, self.min_cpk or 0)}")
        parts += [self.unlike_reference] * bool(self.unlike_reference)
        counts = {
            "not read to the end": self.unfinished,
            "not judged": self.unjudged - self.unfinished,
            "discounted": self.discounted,
        }
        parts += [f"{counted(count, 'unit')} {what}" for what, count in counts.items() if count]
        return "; ".join([*parts, *self.open_questions])


def _below(cpk: float, least: float) -> str:
    """'0.70, below 1.33', with the digits that it takes to see that."""
    if math.isinf(cpk):
        return f"below {least:g}"
    decimals = next((d for d in range(2, 12) if round(cpk, d) < least), 12)
    return f"{cpk:.{decimals}f}, below {least:g}"


def _least(values: Floats) -> Floats:
    """Per parameter, over the other axes; NaN where all are."""
    return np.asarray(np.fmin.reduce(values.reshape(len(values), -1), axis=1))


def _unknown_cpk(names: Sequence[str], table: DriftTable, places: list[int]) -> list[str]:
    has_norm = np.isfinite(table.low[:, places]) | np.isfinite(table.high[:, places])
    unknown = has_norm & (table.n[:, places] > 0) & np.isnan(table.cpk[:, places])
    lacking = chosen_names(names, np.asarray(unknown.any(axis=(1, 2))))
    return [f"too few exact readings for the Cpk of {lacking}"] if lacking else []


def _by_margin(
    names: Sequence[str], ratios: Ratios, places: list[int], ends: Sequence[int]
) -> tuple[str, list[str]]:
    """Why the lot is beyond the margin, if it is; and what is not shown to be within it."""
    beyond, unshown = np.any([against_margin(ratios, one, ends[one]) for one in places], axis=0)
    still = np.any([ratios.hardly_drifts[:, one, ends[one]] for one in places], axis=0) & unshown
    margin = f"{ratios.reference.margin:g} %"
    unlike = f"the shift of {chosen_names(names, beyond)} is more than {margin} off the reference's"
    questions = {
        f"the shift of {{}} is not shown to be within {margin} of the reference's": unshown
        & ~still,
        "the reference hardly drifts in {}, so there is no ratio": still,
    }
    asked = [
        text.format(chosen_names(names, some)) for text, some in questions.items() if some.any()
    ]
    return unlike if beyond.any() else "", asked


@record
class Rules:
    """What a lot must meet."""

    acceptance: Acceptance
    min_cpk: float | None = None
    ratios: Ratios | None = None
    """Where there is a margin for them."""


def lot_verdicts(
    names: Sequence[str],
    cohorts: Sequence[Cohort],
    table: DriftTable,
    failures: Failures,
    evidence: Evidence,
    rules: Rules,
    times: Floats,
    time_unit: str = "",
) -> list[Verdict]:
    """A lot is judged as a whole, in however many ovens it aged."""
    fails_on = failures.of_units
    only_rejected = evidence.failed & ~fails_on.any(axis=0)
    places_of: dict[str, list[int]] = {}
    for place, cohort in enumerate(cohorts):
        places_of.setdefault(cohort.lot, []).append(place)
    verdicts = []
    for lot, places in places_of.items():
        given = np.concatenate([cohorts[place].members for place in places]).tolist()
        members = [unit for unit in given if unit not in evidence.discounted]
        causes = Counter(dict(zip(names, fails_on[:, members].sum(axis=1).tolist(), strict=True)))
        causes["by the tester"] += int(only_rejected[members].sum())
        cpk = _least(table.cpk[:, places])
        weakest = int(np.where(np.isnan(cpk), np.inf, cpk).argmin())
        unlike, questions = "", list(evidence.open_questions[lot])
        if rules.min_cpk is not None:
            questions += _unknown_cpk(names, table, places)
        if rules.ratios is not None and lot not in rules.ratios.reference.lots:
            unlike, unshown = _by_margin(names, rules.ratios, places, evidence.ends)
            questions += unshown
        ovens = [
            (
                one.celsius,
                int(evidence.failed[one.members].sum()),
                len(set(one.members.tolist()) & set(members)),
            )
            for one in (cohorts[place] for place in places)
            if not math.isnan(one.celsius)
        ]
        ends = [evidence.ends[place] for place in places if table.n[:, place].any()]
        verdicts.append(
            Verdict(
                lot,
                n=len(members),
                failed=int(evidence.failed[members].sum()),
                allowed=rules.acceptance.allowed(len(members)),
                unfinished=int(evidence.unfinished[members].sum()),
                causes=(+causes).most_common(),
                least_cpk=float(cpk[weakest]),
                least_cpk_parameter=names[weakest],
                min_cpk=rules.min_cpk,
                unjudged=len(evidence.unjudged.keys() & set(members)),
                open_questions=questions,
                discounted=len(given) - len(members),
                until=float(times[min(ends, default=0)]),
                time_unit=time_unit,
                unlike_reference=unlike,
                by_oven=ovens if len(ovens) > 1 else (),
            )
        )
    return verdicts


@record
class Standing:
    """One parameter at its worst. A cell is a cohort and a section of the drift table."""

    parameter: int
    failed: int
    """Units, over all lots."""
    drifts: bool
    offset: Offset | None
    cpk: float
    cpk_cell: tuple[int, int]
    shift_cell: tuple[int, int]
    """Where the shift is largest, among the cells that drift if any does."""
    only_spread: bool = False
    """Whether it drifts only in that its units move apart."""

    @property
    def ages(self) -> bool:
        """Whether it drifts by more than a tester's offset."""
        return self.drifts and (self.offset is None or self.offset.beside_drift)


def ranked(table: DriftTable, failures: Failures, min_cpk: float | None) -> list[Standing]:
    """The worst first: by failed units, then by missing --min-cpk, by drifting, and by Cpk."""
    count, _, sections = table.n.shape
    failed, drifts = failures.of_units.sum(axis=1), np.asarray(table.drifts.any(axis=(1, 2)))
    cpk, least_cpk = np.where(np.isnan(table.cpk), np.inf, table.cpk), _least(table.cpk)
    counts = ~np.isnan(table.shift) & (table.drifts | ~drifts[:, None, None])
    cpk_cells = cpk.reshape(count, -1).argmin(axis=1).tolist()
    shift_cells = (
        np.where(counts, np.abs(table.shift), -1).reshape(count, -1).argmax(axis=1).tolist()
    )
    misses_gate = least_cpk < (-np.inf if min_cpk is None else min_cpk)
    mean_moves = np.asarray((table.drifts & ~table.only_spread).any(axis=(1, 2)))
    offsets = {offset.parameter: offset for offset in table.offsets}
    return [
        Standing(
            place,
            int(failed[place]),
            bool(drifts[place]),
            offsets.get(place),
            float(least_cpk[place]),
            divmod(cpk_cells[place], sections),
            divmod(shift_cells[place], sections),
            bool(drifts[place] and not mean_moves[place]),
        )
        for place in np.lexsort((least_cpk, ~drifts, ~misses_gate, -failed)).tolist()
    ]
