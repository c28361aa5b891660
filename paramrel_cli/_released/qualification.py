"""Of pr-qualify, as it was before a lot could be incomplete."""

from collections.abc import Sequence

import numpy as np

from paramrel_cli.api.qualification.qualify import judged_test
from paramrel_cli.api.qualification.whole_test import Reading
from paramrel_cli.arrays import Bools
from paramrel_cli.io.lab.joining import open_files
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.source import Location
from paramrel_cli.qualification.acceptance import Acceptance
from paramrel_cli.qualification.assessment import Qualification
from paramrel_cli.qualification.drift_table import DriftTable
from paramrel_cli.qualification.evidence import Given, evidence_of
from paramrel_cli.qualification.failures import Failures
from paramrel_cli.qualification.limits import Limit
from paramrel_cli.qualification.stack import Cohort
from paramrel_cli.qualification.verdicts import Rules, Verdict, lot_verdicts
from paramrel_cli.readings.sample import Sample


def qualification_of(
    readings: Location,
    limits: Location,
    dialect: Dialect,
    layout: Layout,
    *,
    pda: float | None = None,
    min_cpk: float | None = None,
    confidence: float | None = None,
    needs_limits: bool = False,
) -> Qualification:
    """`judged_test`, of one file."""
    return judged_test(
        open_files([readings], dialect),
        limits,
        Reading(layout),
        pda=pda,
        min_cpk=min_cpk,
        confidence=confidence,
        needs_limits=needs_limits,
    )


def verdicts_of(
    names: Sequence[str],
    cohorts: Sequence[Cohort],
    table: DriftTable,
    failures: Failures,
    is_read: Bools,
    pda: float | None,
    min_cpk: float | None,
) -> list[Verdict]:
    """No times are given, so a verdict names a section by its number."""
    times = np.arange(is_read.shape[1], dtype=float)
    samples = [Sample([], times, np.zeros((0, len(times))))] * len(names)
    limits = [Limit(name) for name in names]
    evidence = evidence_of(names, samples, limits, cohorts, failures, is_read, Given())
    rules = Rules(Acceptance(pda=pda), min_cpk)
    return lot_verdicts(names, cohorts, table, failures, evidence, rules, times)
