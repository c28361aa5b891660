"""Drift models and chains as documents, and the tables that are made from a chain."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from paramrel_cli.arrays import Floats, Labels
from paramrel_cli.equipment.chain import Chain
from paramrel_cli.equipment.drift import Contributions, Departures, Drift, StandardErrors
from paramrel_cli.equipment.grid import Grid
from paramrel_cli.equipment.interval import Search
from paramrel_cli.equipment.maintenance import Maintenance
from paramrel_cli.equipment.refinement import plan
from paramrel_cli.equipment.survival import Survival
from paramrel_cli.equipment.walk import Equipment
from paramrel_cli.io.document import Document, NewDocument, new_document
from paramrel_cli.io.lab.parts import check_output_names
from paramrel_cli.norms import Norm

# Enough for a picture of the survival curve, and for a table of it.
_CURVE_POINTS = 60
_MOST_TIMES = 1000
# A reader of version 1 would overlook meter noise and unit-to-unit rates.
_VERSION_WITH_DEPARTURES = 2
# A singular matrix that was typed with four decimals is this far from being one.
_TYPED_CORRELATION = 2e-4
_ROUNDING = 1e-9


def _model_fields(model: Drift) -> dict[str, Any]:
    fields = {key: getattr(model, key) for key in ("outputs", "drift", "diffusion", "correlation")}
    if model.departures:
        fields |= asdict(model.departures) | {"version": _VERSION_WITH_DEPARTURES}
    if model.errors:
        fields["standard_errors"] = asdict(model.errors)
    return fields


def drift_document(model: Drift) -> NewDocument:
    document = new_document("drift", **_model_fields(model))
    if model.contributions:
        document["contributions"] = asdict(model.contributions)
    return document


def _correlation(document: Document, count: int, key: str = "correlation") -> Floats:
    if count == 1 and key not in document:
        return np.ones((1, 1))
    matrix = document.array(key, count, count)
    if max(np.abs(matrix - matrix.T).max(), np.abs(np.diag(matrix) - 1).max()) > _ROUNDING:
        raise document.error(key, "must be symmetric, with 1 on its diagonal")
    least = np.linalg.eigvalsh(matrix)[0]
    if least < -_TYPED_CORRELATION or np.abs(matrix).max() > 1 + _ROUNDING:
        raise document.error(key, "no outputs can be correlated like this; correct it")
    return matrix


def _departures(document: Document, count: int) -> Departures | None:
    deviations = {
        key: document.array(key, count) if key in document else np.zeros(count)
        for key in ("noise", "rate_spread")
    }
    for key, values in deviations.items():
        if (values < 0).any():
            raise document.error(key, "a standard deviation cannot be negative; correct it")
    if not any(values.any() for values in deviations.values()):
        return None
    correlation = np.eye(count)
    if "rate_correlation" in document or np.count_nonzero(deviations["rate_spread"]) > 1:
        correlation = _correlation(document, count, "rate_correlation")
    return Departures(**deviations, rate_correlation=correlation)


def drift_of(document: Document) -> Drift:
    """The model in a drift document or in a chain."""
    outputs = document.texts("outputs")
    if not (count := len(outputs)):
        raise document.error("outputs", "must name at least one output")
    check_output_names(outputs)
    diffusion = document.array("diffusion", count)
    if (diffusion < 0).any():
        raise document.error("diffusion", "a diffusion cannot be negative; correct it")
    contributions = errors = None
    if "contributions" in document:
        parts = document.child("contributions")
        components = parts.texts("components")
        arrays = (parts.array(key, count, len(components)) for key in ("drift", "variance_share"))
        contributions = Contributions(components, *arrays)
    if "standard_errors" in document:
        found = document.child("standard_errors")
        increments, a, b = (found.array(key, count) for key in ("increments", "drift", "diffusion"))
        rho = found.array("correlation", count, count)
        errors = StandardErrors(int(found.number("units")), increments, a, b, rho)
    drift, correlation = document.array("drift", count), _correlation(document, count)
    return Drift(
        outputs, drift, diffusion, correlation, contributions, errors, _departures(document, count)
    )


def chain_document(chain: Chain, survival: Survival, warnings: Sequence[str]) -> NewDocument:
    """What defines the chain. Its transitions follow from that, faster than they could be read."""
    equipment, curve = chain.grid.frame.equipment, survival.thinned(_CURVE_POINTS)
    document = new_document(
        "chain",
        **_model_fields(equipment.model),
        low=[norm.low for norm in equipment.norms],
        high=[norm.high for norm in equipment.norms],
        start=equipment.start,
        step=equipment.step,
        states=chain.grid.shape,
        fineness=chain.grid.fineness,
        mean_time_to_failure=survival.mean_life,
        survival={"time": curve.inspections * curve.step, "probability": curve.probability},
    )
    if warnings:
        document["warnings"] = warnings
    return document


def equipment_of(chain: Document) -> Equipment:
    model = drift_of(chain)
    count = len(model.outputs)
    low, high = (chain.array(side, count, missing=True).tolist() for side in ("low", "high"))
    norms = [
        Norm(-math.inf if math.isnan(a) else a, math.inf if math.isnan(b) else b)
        for a, b in zip(low, high, strict=True)
    ]
    if Norm() in norms:
        raise chain.error("low", "every output needs a low or a high bound")
    if (step := chain.number("step")) <= 0:
        raise chain.error("step", "must be above 0")
    return Equipment(model, norms, chain.array("start", count).tolist(), step)


def grid_of(chain: Document) -> Grid:
    equipment = equipment_of(chain)
    if "fineness" in chain:
        if not 1e-12 < (fineness := chain.number("fineness")) < 1e6:
            raise chain.error("fineness", "must be between 1e-12 and 1e6")
        return plan(equipment, fineness=fineness)
    counts = chain.array("states", len(equipment.start))
    if (counts < 1).any() or (counts % 1).any():
        raise chain.error("states", "must be whole numbers, 1 or more")
    return plan(equipment, [int(count) for count in counts])


def survival_in(chain: Document) -> Survival:
    """The stored outline of the survival curve, for a summary or a picture."""
    equipment, curve = equipment_of(chain), chain.child("survival")
    time = curve.array("time", None)
    life = math.inf if equipment.aimless < 2 else math.nan
    if "mean_time_to_failure" in chain:
        life = chain.number("mean_time_to_failure")
    probability = curve.array("probability", len(time))
    return Survival(equipment.step, np.round(time / equipment.step), probability, life)


def survival_table(survival: Survival, times: Sequence[float] | None) -> Mapping[str, Any]:
    """By default every inspection until the curve has levelled out, or a choice of them."""
    if times is None:
        last = int(survival.thinned(2).inspections[-1])
        times = (np.arange(0, last + 1, math.ceil(last / _MOST_TIMES)) * survival.step).tolist()
        times = [float(f"{time:.14g}") for time in times]
    return {"time": times, "probability": survival.at(times)}


def _state_columns(chain: Chain) -> dict[str, Any]:
    positions = chain.positions()
    outputs = chain.grid.frame.equipment.model.outputs
    return {"state": np.arange(positions.shape[1])} | dict(zip(outputs, positions, strict=True))


def states_table(chain: Chain) -> Mapping[str, Any]:
    return _state_columns(chain) | {"first_probability": chain.first[chain.live]}


def transitions_table(chain: Chain) -> Mapping[str, Any]:
    found = chain.transitions()
    names = [*map(str, range(int(chain.live.sum()))), "failed"]
    origin, target = (Labels(ends % len(names), names) for ends in (found.origin, found.target))
    return {"from": origin, "to": target, "probability": found.probability}


def policy_table(result: Maintenance) -> Mapping[str, Any]:
    action = Labels(result.restore.astype(np.intp), ["continue", "restore"])
    return _state_columns(result.chain) | {"action": action}


def strategies_table(result: Maintenance, rules: Sequence[str]) -> Mapping[str, Any]:
    strategies = result.strategies.values()
    limits = result.limits()
    alone = limits[0] if len(limits) == len(result.chain.grid.axes) == 1 else None
    return {
        "strategy": list(result.strategies),
        "cost_rate": [strategy.cost_rate for strategy in strategies],
        "saving_pct": [100 * strategy.saving(result.failure) for strategy in strategies],
        "mean_cycle": [strategy.mean_cycle for strategy in strategies],
        "failure_share": [strategy.failure_share for strategy in strategies],
        "step": [result.chain.grid.frame.equipment.step] * 3,
        "age": [None, result.best_age, None],
        "restore_below": [alone and alone.below, None, None],
        "restore_above": [alone and alone.above, None, None],
        "rule": list(rules),
    }


def intervals_table(search: Search) -> Mapping[str, Any]:
    rows = [{"step": step} | asdict(strategy) for step, strategy in search.tried.items()]
    return {key: [row[key] for row in rows] for key in rows[0]}
