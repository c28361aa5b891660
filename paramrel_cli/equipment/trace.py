"""The drift model estimated from measured traces of the outputs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.equipment.drift import (
    Departures,
    Drift,
    StandardErrors,
    correlation_of,
    unit_rows,
)
from paramrel_cli.equipment.estimation import variance
from paramrel_cli.equipment.estimation.imputation import filled_in
from paramrel_cli.equipment.estimation.increments import (
    TraceIncrements,
    Traces,
    dependence,
    increments_of,
)
from paramrel_cli.errors import counted, listed, warn
from paramrel_cli.readings.censoring import Sides
from paramrel_cli.records import record

# Every warning that speaks against the model itself begins so. Later stages repeat those.
PREFIX = "the increments of "
# The chances of a false alarm, shared among the outputs: for noise or unlike rates, for a bend,
# and for each of three signs of other dependence. Together they stay below 1 %.
_LEVEL_OF_DEPARTURE = 0.006
_LEVEL_OF_BEND = 0.0005
_LEVEL_OF_DEPENDENCE = 0.0002


@record
class _Estimate:
    """Of one output."""

    drift: float
    diffusion: float
    drift_error: float
    diffusion_error: float
    departure: str
    """What the model does not explain, if anything."""
    noise: float = 0.0
    rate_spread: float = 0.0
    shows_spread: bool = False

    @property
    def departs(self) -> bool:
        return bool(self.noise or self.rate_spread)


def _estimate(found: TraceIncrements, outputs: int) -> _Estimate:
    """By the Wiener process's closed forms, unless a test shows noise or unlike rates."""
    freedom, drift = len(found.step) - 1, float(found.drift[0])
    diffusion = float(unit_rows(found.residuals.T)[0][0]) / math.sqrt(freedom)
    errors = diffusion / math.sqrt(found.step.sum()), diffusion / math.sqrt(2 * freedom)
    if not diffusion:
        return _Estimate(drift, diffusion, *errors, "")
    # The fit works in units of a mean step and of the scatter over one.
    step = float(found.step.mean())
    scatter = diffusion * math.sqrt(step)
    data = found.standardised(np.array([1 / scatter]))
    fit = variance.beyond_wiener(data, _LEVEL_OF_DEPARTURE / outputs)
    bend = variance.bend_p_value(data, fit or variance.Fit(0.0, 1.0), found.time)
    departure = "the rate changes with time: a bend" if bend < _LEVEL_OF_BEND / outputs else ""
    if fit is None:
        departure = dependence(found, diffusion, _LEVEL_OF_DEPENDENCE / outputs) or departure
        return _Estimate(drift, diffusion, *errors, departure)
    drift_error, diffusion_error = variance.standard_errors(data, fit)
    return _Estimate(
        drift=drift + fit.drift * scatter / step,
        diffusion=math.sqrt(fit.diffusion) * diffusion,
        drift_error=drift_error * scatter / step,
        diffusion_error=diffusion_error * diffusion,
        departure=departure,
        noise=math.sqrt(fit.noise) * scatter,
        rate_spread=math.sqrt(fit.spread) * scatter / step,
        shows_spread=variance.shows_spread(data, fit),
    )


def _nearest_correlation(matrix: Floats) -> Floats:
    """Correlations estimated pair by pair may contradict each other: drop negative eigenvalues."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    if eigenvalues[0] >= 0:
        return matrix
    return correlation_of(unit_rows(vectors * np.sqrt(eigenvalues.clip(0)))[1])


def _correlations(
    joint: TraceIncrements, estimates: Sequence[_Estimate], plain: Floats
) -> tuple[Floats, Floats]:
    """Of the diffusions and of the rates. `plain` is right for a pair of Wiener processes.

    With both outputs divided by one component's deviation, the variance of that component in
    their sum and in their difference is in the ratio of 1 + ρ to 1 − ρ.
    """
    step = float(joint.step.mean())
    over_a_step = {
        "diffusion": np.array([one.diffusion for one in estimates]) * math.sqrt(step),
        "spread": np.array([one.rate_spread for one in estimates]) * step,
    }
    matrices = {"diffusion": plain.copy(), "spread": np.eye(len(estimates))}

    def correlation(j: int, k: int, component: str) -> float:
        deviations, pair = over_a_step[component], (estimates[j], estimates[k])
        if not (deviations[j] and deviations[k]):
            return 0.0
        noise, spread = any(x.noise for x in pair), any(x.rate_spread for x in pair)
        variances: list[float] = []
        for sign in (1, -1):
            weights = np.zeros(len(estimates))
            weights[[j, k]] = 1 / deviations[j], sign / deviations[k]
            fit = variance.fit(joint.standardised(weights), noise=noise, spread=spread)
            variances.append(getattr(fit, component))
        return (variances[0] - variances[1]) / (sum(variances) or 1.0)

    for j, k in combinations(range(len(estimates)), 2):
        if estimates[j].departs or estimates[k].departs:
            for component, matrix in matrices.items():
                matrix[j, k] = matrix[k, j] = correlation(j, k, component)
    return _nearest_correlation(matrices["diffusion"]), _nearest_correlation(matrices["spread"])


def _with_bounds_filled(traces: Traces, sides: Sides) -> Traces:
    values = traces.values.copy()
    columns = np.flatnonzero(sides.any(axis=0)).tolist()
    for j in columns:
        name = traces.outputs[j]
        values[:, j] = filled_in(name, traces.unit, traces.time, values[:, j], sides[:, j])
    bounds, unused = int(np.count_nonzero(sides)), int(np.isnan(values[sides != 0]).sum())
    warn(
        f"{PREFIX}{listed(traces.outputs[j] for j in columns)} rest on "
        f"{counted(bounds, 'reading')} known only as a bound, estimated from the "
        "bound and the rest of the trace"
        + (f" (but for {unused} whose unit shows no movement to go by)" if unused else "")
        + ", so the standard errors are too small; measure on a wider range if you can",
        kind="bound increments",
    )
    return replace(traces, values=values, sides=None)


def _say_departures(estimates: dict[str, _Estimate], single: Sequence[str]) -> None:
    """`single` are the outputs that no unit has more than one increment of."""
    if departing := [name for name, one in estimates.items() if one.departs]:
        causes = [
            *["measurement noise"] * any(one.noise for one in estimates.values()),
            *["unit-to-unit rates"] * any(one.shows_spread for one in estimates.values()),
        ]
        warn(
            f"{PREFIX}{listed(departing)} hold {' and '.join(causes)}, so they are not independent "
            "as a Wiener process's are; the model keeps that apart from the diffusion, and its "
            "survival and maintenance figures come from simulated units",
            kind="noisy increments",
        )
    if dependent := [name for name, one in estimates.items() if one.departure]:
        first, *others = dependent
        more = f" and of {listed(others)}" if others else ""
        warn(
            f"{PREFIX}{first} ({estimates[first].departure}){more} are not independent, so "
            "survival and maintenance figures may be far off; try longer steps, a later stretch "
            "or like units, or forecast a bending output with pr-path",
            kind="dependent increments",
        )
    if single:
        warn(
            f"{PREFIX}{listed(single)} are one to a unit, so diffusion cannot be told from noise "
            "or unit-to-unit rates, and failures may come sooner than the model says; read each "
            "unit at 4 times or more",
            kind="single increments",
        )


def from_traces(traces: Traces) -> Drift:
    """a = ΣΔx / ΣΔt and b² = Σ (Δx − aΔt)² / Δt / (k − 1), over the k increments of all units.

    An output with meter noise or unit-to-unit rates is fitted as `variance` describes.
    """
    missing = int(np.isnan(traces.values).sum())
    if traces.sides is not None and traces.sides.any():
        traces = _with_bounds_filled(traces, traces.sides)
    present, names = ~np.isnan(traces.values), traces.outputs
    each = [increments_of(traces, present[:, j], [j], f"'{name}'") for j, name in enumerate(names)]
    complete = np.asarray(present.all(axis=1))
    joint = increments_of(traces, complete, list(range(len(each))), "all outputs at once")
    estimates = [_estimate(found, len(each)) for found in each]

    def of_each(field: str) -> Floats:
        return np.array([getattr(one, field) for one in estimates])

    correlation, departures = correlation_of(unit_rows(joint.residuals.T)[1]), None
    if of_each("departs").any():
        correlation, rate_correlation = _correlations(joint, estimates, correlation)
        departures = Departures(of_each("noise"), of_each("rate_spread"), rate_correlation)

    if missing:
        warn(
            f"{counted(missing, 'reading')} missing; the increments span the gaps",
            kind="gaps in traces",
        )
    single = [name for name, found in zip(names, each, strict=True) if np.diff(found.unit).all()]
    _say_departures(dict(zip(names, estimates, strict=True)), single)
    errors = StandardErrors(
        len(np.unique(traces.unit)),
        np.array([len(found.step) for found in each], dtype=float),
        of_each("drift_error"),
        of_each("diffusion_error"),
        (1 - correlation**2) / math.sqrt(len(joint.step) - 1),
    )
    return Drift(
        names, of_each("drift"), of_each("diffusion"), correlation, None, errors, departures
    )
