"""Influence coefficients Aⱼᵢ = ∂Yⱼ/∂qᵢ: from formulas, from bench runs or from a simulator."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.formula import parse_formula
from paramrel_cli.records import record

# Simulators print about seven digits, so a much smaller change would drown in their rounding.
_RELATIVE_CHANGE = 0.01
# For a nominal of 0, such as an offset voltage: 0.1 mV is small, and above a solver's tolerance.
_CHANGE_FROM_ZERO = 1e-4
# Slopes over the two sizes of change that differ by more than this share are doubtful.
_MOST_BEND = 0.02
# Unless they differ by less than this share of the output, which a solver's tolerance explains.
_SOLVER_TOLERANCE = 1e-5
# An output that changes by less than this share of itself shows only rounding.
_UNMOVED = 1e-12


@record
class Influence:
    outputs: Sequence[str]
    values: Floats
    """Each output with all parts at nominal; NaN where that is not known."""
    coefficients: Floats
    """One row per output, one column per part."""


@record
class Runs:
    """In run r, part number `part[r]` is off its nominal by `change[r]`, which may be 0."""

    outputs: Sequence[str]
    part: Ints
    change: Floats
    values: Floats


def from_formulas(
    components: Sequence[str], nominal: Floats, formulas: Mapping[str, str]
) -> Influence:
    """Exact derivatives. A formula may use the outputs before it."""
    values = dict(zip(components, nominal.tolist(), strict=True))
    slopes = {name: {name: 1.0} for name in components}
    for output, text in formulas.items():
        if output in values:
            raise InputError(f"--formula {output}: a component has this name; choose another")
        formula = parse_formula(text, values)
        values[output], partials = formula.gradient(values)
        total = slopes[output] = dict[str, float]()
        for name, partial in partials.items():
            for part, slope in slopes[name].items():
                total[part] = total.get(part, 0.0) + partial * slope
        if not np.isfinite([values[output], *total.values()]).all():
            lacking = "slope" if np.isfinite(values[output]) else "value"
            raise InputError(
                f"--formula {output}: it has no {lacking} at the nominal values; look for a "
                "division by zero, a root or logarithm of what is not positive, or a corner"
            )
    return Influence(
        list(formulas),
        np.array([values[output] for output in formulas]),
        np.array([[slopes[output].get(part, 0.0) for part in components] for output in formulas]),
    )


def from_runs(components: Sequence[str], runs: Runs) -> Influence:
    """The slope at nominal of a line through a part's runs; of a parabola, given three levels."""
    baseline = runs.change == 0
    slopes = []
    for part, name in enumerate(components):
        rows = baseline | (runs.part == part)
        change, values = runs.change[rows], runs.values[rows]
        levels = len(np.unique(change))
        if not change.any():
            raise InputError(f"no run changes '{name}'; add one, or take it out of the parts table")
        if levels < 2:
            raise InputError(
                f"the run of '{name}' has nothing to be compared with; add a run with all parts "
                "at nominal"
            )
        scale = np.abs(change).max()
        design = np.vander(change / scale, min(levels, 3), increasing=True)
        slopes.append(np.linalg.lstsq(design, values - values[0], rcond=None)[0][1] / scale)
    unknown = np.full(len(runs.outputs), np.nan)
    at_nominal = runs.values[baseline].mean(axis=0) if baseline.any() else unknown
    return Influence(runs.outputs, at_nominal, np.array(slopes).T)


def from_simulator(
    components: Sequence[str],
    nominal: Floats,
    simulate: Callable[[Floats], Mapping[str, float]],
    report: Callable[[float], None] = lambda done: None,
) -> Influence:
    """Central differences over ±1 % and ±2 % of each part, extrapolated to no change at all."""
    at_nominal = simulate(nominal)
    outputs, values = list(at_nominal), np.array(list(at_nominal.values()))
    slopes, rough, idle = [], [], []
    for part, name in enumerate(components):
        change = np.zeros(len(nominal))
        change[part] = _RELATIVE_CHANGE * abs(nominal[part]) or _CHANGE_FROM_ZERO
        results = [simulate(nominal + times * change) for times in (-2, -1, 1, 2)]
        lowest, low, high, highest = np.array([[run[y] for y in outputs] for run in results])
        near, far = high - low, (highest - lowest) / 2
        if (np.ptp([lowest, low, high, highest], axis=0) <= _UNMOVED * np.abs(values)).all():
            idle.append(name)
        bent = np.abs(near - far) > _MOST_BEND * np.abs(near) + _SOLVER_TOLERANCE * np.abs(values)
        rough += [f"{name} on {outputs[row]}" for row in np.flatnonzero(bent)]
        # Richardson's extrapolation: the error of `far` is four times that of `near`.
        slopes.append((4 * near - far) / (6 * change[part]))
        report((part + 1) / len(components))
    if idle:
        warn(
            f"no output moves with {listed(idle)}; check that the analysis depends on each, as an "
            "operating point does not on a capacitor, or take it out of the parts table",
            kind="no influence",
        )
    if rough:
        warn(
            f"the influence of {listed(rough)} depends on the size of the change, so it is "
            "doubtful; tighten the netlist's reltol, or give its sweep more points",
            kind="nonlinear influence",
        )
    return Influence(outputs, values, np.array(slopes).T)
