"""The figures of every parameter, lot and section."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.qualification.capability import (
    capability_of,
    far_from_normal,
    with_bounds_estimated,
)
from paramrel_cli.qualification.failures import Failures, norm_sides
from paramrel_cli.qualification.limits import Limit
from paramrel_cli.qualification.offsets import Offset, likely_offsets
from paramrel_cli.qualification.shifts import FALSE_DRIFT, Controls, holm_adjusted, shifts_of
from paramrel_cli.qualification.stack import Cohort, Stack
from paramrel_cli.readings.meter import finest_step
from paramrel_cli.readings.sample import Sample
from paramrel_cli.records import record


@record
class DriftTable:
    """Each array is parameters × cohorts × sections. A cell with n = 0 was not read."""

    n: Ints
    bounds: Ints
    mean: Floats
    sd: Floats
    cpk: Floats
    far_from_normal: Bools
    log_cpk: Floats
    shift: Floats
    shift_lower: Floats
    shift_upper: Floats
    p_value: Floats
    """Of the shift, with the number of tests in the whole table allowed for."""
    drifts: Bools
    outside: Ints
    outside_delta: Ints
    low: Floats
    high: Floats
    tester_change: Floats
    """What --controls took out of the readings; NaN where nothing was."""
    offsets: Sequence[Offset] = ()
    """Likely offsets of the tester, in the parameters that have no controls."""


def _meter_steps(samples: Sequence[Sample], stack: Stack) -> Floats:
    """Parameters × 1. Taking out the tester's change moves readings off the meter's grid."""
    steps = finest_step(stack.least.reshape(len(samples), -1))
    found = [s.tester.step if s.tester else step for s, step in zip(samples, steps, strict=True)]
    return np.array(found)[:, None]


def _with_offsets(table: DriftTable, times: Floats, values: Floats) -> DriftTable:
    has_controls = np.isfinite(table.tester_change).any(axis=(1, 2))
    suspects = np.flatnonzero(table.drifts.any(axis=(1, 2)) & ~has_controls).tolist()
    offsets, drifts = likely_offsets(times, values, suspects), table.drifts.copy()
    for offset in offsets:
        drifts[offset.parameter, :, offset.section] &= not offset.came_back
    return replace(table, drifts=drifts, offsets=offsets)


def drift_table(
    samples: Sequence[Sample],
    limits: Sequence[Limit],
    stack: Stack,
    cohorts: Sequence[Cohort],
    failures: Failures,
    confidence: float,
) -> DriftTable:
    low, high = norm_sides(limits, stack.times)
    steps, testers = _meter_steps(samples, stack), [sample.tester for sample in samples]
    controls = Controls.of(testers, stack.times) if any(testers) else None
    tester_change = np.full(low.shape, np.nan)
    if controls is not None:
        tester_change = np.where(controls.count > 0, controls.change, np.nan)
    parts, estimated = [], []
    for cohort in cohorts:
        part = stack.of_units(cohort.members)
        estimated.append(values := with_bounds_estimated(part, low, high))
        shifts = shifts_of(part, values, steps, controls, confidence)
        parts.append(
            vars(capability_of(part, values, low, high))
            | {
                "shift": shifts.mean,
                "shift_lower": shifts.lower,
                "shift_upper": shifts.upper,
                "p_value": shifts.p_value,
                "outside": failures.outside[..., cohort.members].sum(axis=2),
                "outside_delta": failures.beyond_delta[..., cohort.members].sum(axis=2),
                "low": low,
                "high": high,
                "tester_change": tester_change,
            }
        )
    figures = {name: np.stack([part[name] for part in parts], axis=1) for name in parts[0]}
    single = figures.pop("p_value")
    p_value = holm_adjusted(single.ravel()).reshape(single.shape)
    is_far = far_from_normal(figures.pop("w"), figures.pop("deviate")) & np.isfinite(figures["cpk"])
    drifts = p_value < FALSE_DRIFT
    table = DriftTable(
        **figures, far_from_normal=is_far, p_value=p_value, drifts=drifts, offsets=()
    )
    return _with_offsets(table, stack.times, np.concatenate(estimated, axis=2))
