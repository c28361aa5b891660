"""The drift model estimated from measured traces of the outputs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.equipment.drift import Drift, StandardErrors, correlation_of, unit_rows
from paramrel_cli.errors import InputError, counted, listed, warn

# Dependence is reported when it is beyond chance by this many standard errors, and large too.
_PLAINLY = 3.5
_LEAST_AUTOCORRELATION = 0.1
_LEAST_VARIANCE_RATIO = 1.5


@dataclass(frozen=True)
class Traces:
    """Rows sorted by unit, then by strictly rising time. A missing reading is NaN."""

    outputs: Sequence[str]
    unit: Ints
    time: Floats
    values: Floats


@dataclass(frozen=True)
class _Increments:
    unit: Ints
    step: Floats
    drift: Floats
    residuals: Floats
    """(Δx − aΔt) / √Δt, one column per output: independent, with deviation b."""


def _increments(traces: Traces, rows: Bools, columns: list[int], what: str) -> _Increments:
    unit, values = traces.unit[rows], traces.values[rows][:, columns]
    within = unit[1:] == unit[:-1]
    step, change = np.diff(traces.time[rows])[within], np.diff(values, axis=0)[within]
    if len(step) < 2:
        raise InputError(
            f"the traces have {counted(len(step), 'increment')} of {what}, and a diffusion needs "
            "at least 2; add readings at more times"
        )
    drift = change.sum(axis=0) / step.sum()
    residuals = change - np.outer(step, drift)
    # A straight line leaves only rounding, which is no diffusion.
    rounding = np.abs(values).max(axis=0) + np.abs(drift) * np.abs(traces.time).max()
    residuals[:, np.abs(residuals).max(axis=0) <= 1e-15 * rounding] = 0
    return _Increments(unit[1:][within], step, drift, residuals / np.sqrt(step)[:, None])


def _dependence(found: _Increments, deviation: float) -> str:
    """Why these increments of one output are plainly not independent, or ''."""
    scores, count = found.residuals[:, 0] / deviation, len(found.step)
    # Ranks, so that the few very short steps of an uneven trace do not drown the rest.
    _, level, ties = np.unique(scores, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - ties / 2)[level] - count / 2
    ranks /= ranks.std()
    products = (ranks[1:] * ranks[:-1])[found.unit[1:] == found.unit[:-1]]
    if not len(products):
        return ""
    # Removing the mean makes independent increments look correlated by −1/count.
    lag = float(products.mean()) + 1 / count
    if abs(lag) > max(_PLAINLY / math.sqrt(len(products)), _LEAST_AUTOCORRELATION):
        cause = "a bending trend or unlike units" if lag > 0 else "measurement noise"
        return f"neighbours correlate by {max(-1, min(lag, 1)):.2f}, as with {cause}"
    # A slow bend hides from neighbours, but makes long stretches vary more than short ones imply.
    place = np.arange(count) - np.searchsorted(found.unit, found.unit)
    stretch = np.cumsum(place % max(2, count // 8) == 0) - 1
    freedom = int(stretch[-1])
    if not freedom:
        return ""
    moved = np.bincount(stretch, scores * np.sqrt(found.step))
    ratio = float((moved**2 / np.bincount(stretch, found.step)).sum()) / freedom
    # Wilson–Hilferty: the cube root of χ²/freedom is nearly normal.
    width = 2 / (9 * freedom)
    if ratio > max((1 - width + _PLAINLY * math.sqrt(width)) ** 3, _LEAST_VARIANCE_RATIO):
        return f"long stretches vary {ratio:.1f} times too much, as with a bend or unlike units"
    return ""


def from_traces(traces: Traces) -> Drift:
    """a = ΣΔx / ΣΔt and b² = Σ (Δx − aΔt)² / Δt / (k − 1), over the k increments of all units."""
    present = ~np.isnan(traces.values)
    each = [
        _increments(traces, present[:, column], [column], f"'{name}'")
        for column, name in enumerate(traces.outputs)
    ]
    count = np.array([len(found.step) for found in each], dtype=float)
    length = np.array([unit_rows(found.residuals.T)[0][0] for found in each])
    diffusion = length / np.sqrt(count - 1)
    complete = np.asarray(present.all(axis=1))
    joint = _increments(traces, complete, list(range(len(each))), "all outputs at once")
    correlation = correlation_of(unit_rows(joint.residuals.T)[1])

    if missing := int((~present).sum()):
        warn(f"{counted(missing, 'reading')} missing; the increments span the gaps")
    doubts = [
        f"{name} ({why})"
        for name, found, deviation in zip(traces.outputs, each, diffusion, strict=True)
        if deviation > 0 and (why := _dependence(found, deviation))
    ]
    if doubts:
        more = f" and of {listed(d.split(' (')[0] for d in doubts[1:])}" if doubts[1:] else ""
        warn(
            f"the increments of {doubts[0]}{more} are not independent, so the diffusion and the "
            "standard errors mislead; try longer steps, a later stretch or like units"
        )
    errors = StandardErrors(
        len(np.unique(traces.unit)),
        count,
        diffusion / np.sqrt([found.step.sum() for found in each]),
        diffusion / np.sqrt(2 * (count - 1)),
        (1 - correlation**2) / math.sqrt(len(joint.step) - 1),
    )
    drift = np.array([found.drift[0] for found in each])
    return Drift(traces.outputs, drift, diffusion, correlation, errors=errors)
