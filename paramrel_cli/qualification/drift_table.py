"""The figures of every parameter, lot and section."""

from collections.abc import Sequence
from dataclasses import field, replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.qualification.capability import (
    capability_of,
    far_from_normal,
    with_bounds_estimated,
)
from paramrel_cli.qualification.failures import Failures, norm_sides
from paramrel_cli.qualification.limits import Limit
from paramrel_cli.qualification.shifts import FALSE_DRIFT, Controls, holm_adjusted, shifts_of
from paramrel_cli.qualification.spread import FALSE_SPREAD, spread_p_values
from paramrel_cli.qualification.stack import Cohort, Stack
from paramrel_cli.readings.meter import finest_step
from paramrel_cli.readings.offsets import Offset, likely_offsets
from paramrel_cli.readings.sample import Sample
from paramrel_cli.records import record


def _nowhere() -> Bools:
    return np.zeros((1, 1, 1), dtype=bool)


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
    at_offset: Bools = field(default_factory=_nowhere)
    only_spread: Bools = field(default_factory=_nowhere)
    """Where the units drift apart, and their mean is not shown to move."""
    dead: Ints = field(default_factory=lambda: _nowhere().astype(np.intp))


def _meter_steps(samples: Sequence[Sample], stack: Stack) -> Floats:
    """Parameters × 1. Taking out the tester's change moves readings off the meter's grid."""
    steps = np.array([sample.tester.step if sample.tester else np.nan for sample in samples])
    if (as_read := np.isnan(steps)).any():
        steps[as_read] = finest_step(stack.least.reshape(len(samples), -1)[as_read])
    return steps[:, None]


def _offsets_in_oven(times: Floats, values: Floats, suspects: list[int]) -> list[Offset]:
    """At the sections at which most of its units were read."""
    counts = (~np.isnan(values[suspects])).sum(axis=(0, 2))
    sections = np.flatnonzero(2 * counts > counts.max())
    found = likely_offsets(times[sections], values[:, sections], suspects)
    return [replace(offset, section=int(sections[offset.section])) for offset in found]


def _offsets(
    times: Floats, cohorts: Sequence[Cohort], values: list[Floats], suspect: Bools
) -> tuple[list[Offset], Bools, Bools]:
    """The likely offsets; their cells; and those cells whose shift is nothing but an offset."""
    offsets, (at_offset, explained) = [], np.zeros((2, *suspect.shape), dtype=bool)
    ovens = [str(cohort.celsius) for cohort in cohorts]
    for oven in dict.fromkeys(ovens):
        places = [place for place, one in enumerate(ovens) if one == oven]
        if not (suspects := np.flatnonzero(suspect[:, places].any(axis=(1, 2))).tolist()):
            continue
        together = np.concatenate([values[place] for place in places], axis=2)
        for offset in _offsets_in_oven(times, together, suspects):
            cells = offset.parameter, places, offset.section
            at_offset[cells], explained[cells] = True, offset.came_back and not offset.beside_drift
            offsets.append(offset)
    return offsets, at_offset, explained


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
        exact = part.least if part.is_exact else np.where(part.is_bound, np.nan, part.least)
        parts.append(
            vars(capability_of(part, values, low, high))
            | {
                "shift": shifts.mean,
                "shift_lower": shifts.lower,
                "shift_upper": shifts.upper,
                "p_value": shifts.p_value,
                "spread": spread_p_values(exact, part.sure_changes(), steps[:, 0]),
                "dead": part.dead.sum(axis=2),
                "outside": failures.outside[..., cohort.members].sum(axis=2),
                "outside_delta": failures.beyond_delta[..., cohort.members].sum(axis=2),
                "low": low,
                "high": high,
                "tester_change": tester_change,
            }
        )
    figures = {name: np.stack([part[name] for part in parts], axis=1) for name in parts[0]}
    p_value, of_spread = (
        holm_adjusted(single.ravel()).reshape(single.shape)
        for single in (figures.pop("p_value"), figures.pop("spread"))
    )
    is_far = far_from_normal(figures.pop("w"), figures.pop("deviate")) & np.isfinite(figures["cpk"])
    shifts_clearly, spreads = p_value < FALSE_DRIFT, of_spread < FALSE_SPREAD
    suspect = shifts_clearly & np.isnan(tester_change).all(axis=1)[:, None, None]
    offsets, at_offset, explained = _offsets(stack.times, cohorts, estimated, suspect)
    shifts_clearly &= ~explained
    return DriftTable(
        **figures,
        far_from_normal=is_far,
        p_value=p_value,
        drifts=shifts_clearly | spreads,
        only_spread=spreads & ~shifts_clearly,
        at_offset=at_offset,
        offsets=offsets,
    )
