"""The model of one parameter, keeping the method that does best on held-out units."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.by_law.fitting import fit_groups
from paramrel_cli.degradation.by_law.grouping import virtual_lots
from paramrel_cli.degradation.by_law.law_model import LawModel, regress
from paramrel_cli.degradation.by_unit.analogues import Analogues
from paramrel_cli.degradation.by_unit.complete import completed, without_bounds
from paramrel_cli.degradation.by_unit.learning import learn
from paramrel_cli.degradation.by_unit.remarks import offset_warnings
from paramrel_cli.degradation.comparison import closest_law, compare, usual_norms
from paramrel_cli.degradation.completion import left_selectively
from paramrel_cli.degradation.laws import ALL_LAWS, LAWS, Law, laws_for
from paramrel_cli.degradation.lot_test import compare_lots
from paramrel_cli.degradation.trained_model import (
    LAW_WEIGHTS,
    UNIT_BY_UNIT,
    Comparison,
    ParameterModel,
    method_name,
)
from paramrel_cli.degradation.training.requirements import on_full_sections
from paramrel_cli.errors import InputError, counted, warn
from paramrel_cli.norms import Norm
from paramrel_cli.notices import silenced
from paramrel_cli.readings.censoring import is_dead
from paramrel_cli.readings.sample import Sample, take
from paramrel_cli.records import record

# Splits of one sample are not independent trials: a law must win by this factor to be believed.
_MARGIN = 0.85
# Among many parameters some lots differ by chance. That widens their bounds, but is warned of only
# if so few whole tests of like lots would show it (Bonferroni).
_REPORT_LEVEL = 0.05


@record
class Task:
    sample: Sample
    kept: Ints
    """The units that the model keeps."""
    norms: Sequence[Norm]
    """To compare the methods at; none stands for the usual ones."""
    are_limits: bool = False
    """Whether they are a specification's, which may lie far from every reading."""
    among: int = 1
    """How many parameters are trained with it."""

    @property
    def parameter(self) -> str:
        return self.sample.parameter


def _warnings(sample: Sample, estimates: Floats, finding: str) -> dict[str, str]:
    """What the model's user should know, by kind. `estimates` are the readings without bounds."""
    found = {}
    if missing := int(np.isnan(estimates).sum()):
        pulled = "; most seem pulled for what they read, which is allowed for, but"
        found["filled in"] = (
            f"{counted(missing, 'missing reading')} filled in from similar units"
            f"{pulled if left_selectively(estimates) else ';'} if units failed without "
            "warning, the forecast is still too high"
        )
    if sample.sides is not None and (
        bounds := int(np.isfinite(estimates[sample.sides != 0]).sum())
    ):
        found["bounds estimated"] = (
            f"{counted(bounds, 'reading')} known only as a bound estimated from the others; a norm "
            "beyond such a bound rests on a fitted tail"
        )
    if finding:
        found["unlike lots"] = f"{finding}; the bounds for a new lot are wider for it"
    return found


def _best(comparison: Comparison, laws: Sequence[str], analogues: Analogues) -> tuple[str, str]:
    """The law to keep, and the method."""
    law = min(laws, key=comparison.mean)
    errors = {key: comparison.mean(method_name(law, w)) for key, w in LAW_WEIGHTS.items()}
    method = min(("blend", "law"), key=errors.__getitem__)
    # The splits mix the lots and hold no overflows, so they cannot speak for a law on those.
    is_plain = analogues.overflow is None and not (analogues.lots and analogues.lots.finding)
    return law, method if is_plain and errors[method] < _MARGIN * errors[
        UNIT_BY_UNIT
    ] else UNIT_BY_UNIT


def _law_model(sample: Sample, complete: Sample, law: Law, seed: int) -> LawModel:
    """As the pipeline makes it; from the `complete` sample where that would lose a section."""
    grouped = virtual_lots(sample, seed=seed)
    # pr-train tells of the drop-outs itself.
    with silenced():
        fits = fit_groups(grouped, law)
        fitted = np.isfinite(np.hstack([fits.coefficients, fits.predictors])).all(axis=1)
        is_untidy = sample.sides is not None or not np.isfinite(sample.values).all()
        if is_untidy and len(set(fits.time[fitted].tolist())) < len(sample.times):
            fits = fit_groups(virtual_lots(complete, seed=seed), law)
        return regress(fits)[0]


def _telling(norms: Sequence[Norm], paths: Floats) -> list[Norm]:
    """The norms that some aged units are inside and some outside: no other tells methods apart."""
    later = paths[:, 1:]
    return [one for one in norms if 0 < ((one.low <= later) & (later <= one.high)).mean() < 1]


def parameter_model(
    task: Task, law: str | None, seed: int, progress: Callable[[float], None] = lambda done: None
) -> ParameterModel:
    sample = on_full_sections(task.sample, task.kept)
    own = take(sample, task.kept)
    estimates = without_bounds(own.values, own.sides)
    # A far bound on day one is not out of range for a unit that was put on test.
    estimates[:, 0] = np.where(np.isinf(estimates[:, 0]), own.start, estimates[:, 0])
    test = compare_lots(own)
    finding = "" if test is None or test.alike else test.message
    is_sure = test is not None and test.p_value * task.among <= _REPORT_LEVEL
    warnings = _warnings(own, estimates, finding * bool(is_sure))
    whole = completed(estimates, is_dead(own.values, own.sides))
    counts = (~np.isnan(estimates)).sum(axis=0).astype(float)
    analogues = learn(sample.times, whole, counts, own.lots, finding)
    for warning in offset_warnings(analogues, task.among):
        warnings["offset"] = warning
    wants_logs = analogues.logarithmic or law not in (None, *LAWS)
    laws = laws_for(sample.values) if wants_logs and whole.paths.min() > 0 else LAWS
    norms = _telling(task.norms, whole.paths) if task.are_limits else task.norms
    if task.are_limits and not norms:
        comparison = None
        best, method = law or closest_law(whole.paths, laws), "law" if law else UNIT_BY_UNIT
    else:
        norms = norms or usual_norms(whole.paths)
        comparison = compare(
            sample.times, whole.paths, norms, seed, progress, laws=laws, log=analogues.logarithmic
        )
        if np.isnan(comparison.mean(UNIT_BY_UNIT)):
            raise InputError(
                "no unit is inside any --norm after ageing; check the norms, or give none"
            )
        best, method = _best(comparison, list(laws), analogues) if law is None else (law, "law")
    if task.are_limits and not np.ptp(whole.paths):
        warn(
            f"every reading is {whole.paths[0, 0]:g}; no drift below its last digit can be seen",
            kind="constant",
        )
    for kind, warning in warnings.items():
        warn(warning, kind)
    complete = replace(own, values=whole.paths, sides=None)
    law_model = _law_model(sample, complete, ALL_LAWS[best], seed)
    law_model = replace(law_model, warnings=tuple(warnings.values()))
    return ParameterModel(law_model, analogues, method, law is not None, comparison)
