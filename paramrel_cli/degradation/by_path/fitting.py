"""Fits a path model to one parameter's readings."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from paramrel_cli.degradation.by_law.fits import Quantity
from paramrel_cli.degradation.by_path.back_testing import answering_to_back_test
from paramrel_cli.degradation.by_path.conditions import check_enough, clock_of, paths_of
from paramrel_cli.degradation.by_path.data_check import answering_to_data
from paramrel_cli.degradation.by_path.draws import Meter
from paramrel_cli.degradation.by_path.estimation.departures import BEND, KINDS
from paramrel_cli.degradation.by_path.estimation.mixed_model import Fit
from paramrel_cli.degradation.by_path.estimation.posterior import DRAWS, posterior_draws
from paramrel_cli.degradation.by_path.estimation.problem import Problem
from paramrel_cli.degradation.by_path.estimation.search import Weighed, weigh_forms
from paramrel_cli.degradation.by_path.estimation.variances import NOISE, WANDER
from paramrel_cli.degradation.by_path.estimation.weak_units import WeakUnits, weak_units
from paramrel_cli.degradation.by_path.fit_warnings import (
    form_fits,
    warnings_of,
    warnings_of_units,
)
from paramrel_cli.degradation.by_path.model import Extent, PathModel
from paramrel_cli.degradation.by_path.overflow import with_drifted_as_bounds, with_hazard
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.by_path.strays import stray_units
from paramrel_cli.degradation.by_path.unseen import with_unseen
from paramrel_cli.degradation.forms import ALL_FORMS, SCALES, Scale
from paramrel_cli.degradation.stress.links import Clock, Link, StressLaw
from paramrel_cli.errors import InputError, warn
from paramrel_cli.notices import kind_of
from paramrel_cli.readings.meter import resolution
from paramrel_cli.readings.tidy import Readings
from paramrel_cli.records import record

# A model keeps so many readings, for its pictures and its back-test.
_READINGS_KEPT = 3000
# With fewer sections after 0, a form with bends of its own has nothing to go on.
_SECTIONS_TO_BEND = 3
# A meter's step counts from this share of the readings' standard deviation, or of their changes'.
_COARSE_STEP = 0.05
# The forms are fitted again with a scatter above this normal score, or if paths wander by so many
# times the noise. That fit is kept if it leads by this much in log evidence.
_SURE_OF_SCATTER, _PLAIN_WANDERING, _SCATTER_LEAD = 2.5, 10.0, 1.0
# With fewer units, a scatter would only take up what the form misses early on.
_UNITS_FOR_SCATTER = 10
_BACK_TEST_DRAWS = 200
# A form fits the sections below this normal score of their misfit.
_FITS_SCORE = 2.0


def _scales(paths: Paths, scale: str) -> list[Scale]:
    values = paths.values[paths.read]
    if paths.common_start == 0:
        later = paths.values[paths.read & (paths.times > 0)]
        values = later * np.sign(np.median(later))
    has_log = values.min() > 0
    if scale == "log" and not has_log:
        raise InputError(
            "--scale log needs readings above 0, or changes of one sign from a start of 0; leave "
            "it out"
        )
    return [one for one in SCALES if scale in ("auto", one) and (one == "linear" or has_log)]


def _weighed_with(
    paths: Paths, clock: Clock, form: str, scale: str, scatters: bool
) -> Weighed | None:
    forms = [one for one in ALL_FORMS.values() if form in ("auto", one.option)]
    if paths.is_destructive and form == "auto":
        # One reading of a unit cannot show its path wandering.
        forms = [one for one in forms if not one.is_process]
    if form == "auto" and paths.sections_for_form < _SECTIONS_TO_BEND:
        forms = [one for one in forms if not one.bends]
    # A form that the user gave asks for the plain model, with the laws of stress that were given.
    has_open_law = any(link.law == "auto" for link in clock.links)
    departures = tuple(KINDS) if form == "auto" else (BEND,) * has_open_law
    problems = [Problem(paths, clock, one, departures, scatters) for one in _scales(paths, scale)]
    return weigh_forms(problems, forms, form == "auto")


def _may_scatter(fit: Fit) -> bool:
    """Whether the units show a scatter, or the fit may have taken one for wandering."""
    problem = fit.problem
    if problem.paths.is_destructive or problem.from_zero or len(problem.paths) < _UNITS_FOR_SCATTER:
        return False
    wanders = fit.spreads[WANDER] > _PLAIN_WANDERING * fit.spreads[NOISE]
    return bool(fit.scatter_score > _SURE_OF_SCATTER or (wanders and len(problem.spans)))


def _weighed(paths: Paths, clock: Clock, form: str, scale: str) -> Weighed:
    if (weighed := _weighed_with(paths, clock, form, scale, scatters=False)) is None:
        mend = "look at the readings with pr-plot" if form == "auto" else "try --form auto"
        raise InputError(f"the fit did not converge, so there is no model; {mend}")
    if form == "auto" and _may_scatter(weighed.best):
        other = _weighed_with(paths, clock, form, scale, scatters=True)
        if other and other.best.log_evidence > weighed.best.log_evidence + _SCATTER_LEAD:
            return other
    return weighed


@record
class _Fitted:
    weighed: Weighed
    """Without the stray units, and the weak ones that were seen."""
    weak: WeakUnits
    paths: Paths
    """Of all units, with the overflows that drift led to as bounds."""
    strays: int


def _fitted(paths: Paths, clock: Clock, form: str, scale: str) -> _Fitted:
    strays = stray_units(paths)
    usual = paths.take(~strays) if strays.any() else paths
    weighed = _weighed(usual, clock, form, scale)
    if bounded := with_drifted_as_bounds(weighed.best):
        values = paths.values.copy()
        values[~strays] = bounded.values
        usual, paths = bounded, replace(paths, values=values)
        weighed = _weighed(usual, clock, form, scale)
    weak = weak_units(weighed.best)
    if weak.seen.any():
        with suppress(InputError):
            check_enough(usual := usual.take(~weak.seen))
            # Weak units are multiples of the others, and no multiple of no drift is any drift.
            if (without := _weighed(usual, clock, form, scale)).best.candidate.form.drifts:
                return _Fitted(without, weak, paths, int(strays.sum()))
    return _Fitted(weighed, replace(weak, seen=weak.seen & False), paths, int(strays.sum()))


def _meter(problem: Problem) -> Meter:
    paths = problem.paths
    values = paths.values[problem.exact]
    step, spread = resolution(values), min(problem.unit, problem.overall_sd * problem.unit)
    if problem.values_scale == "log":
        spread *= np.exp(problem.centre)
    return Meter(step, float(values.min())) if step > _COARSE_STEP * spread else Meter()


def _model(
    fitted: _Fitted, paths: Paths, form: str, scale: str, seed: int, draws: int
) -> PathModel:
    weighed, auto, rng = fitted.weighed, form == "auto", np.random.default_rng(seed)
    problem, present = weighed.best.problem, ~np.isnan(paths.values)
    drawn = posterior_draws(weighed, auto, rng, draws)
    drawn = with_unseen(drawn, fitted.weak, weighed.best, auto, rng)
    clock, meter = problem.clock, _meter(problem)
    return PathModel(
        Quantity(),
        clock,
        tuple(replace(with_hazard(one, fitted.paths, clock, rng), meter=meter) for one in drawn),
        form_fits(weighed),
        paths.at_most(_READINGS_KEPT * len(paths) // int(present.sum())),
        Extent(
            units=len(paths),
            readings=int(present.sum()),
            skipped=0,
            bounds=int((present & ~paths.exact).sum()),
            lots=int(paths.lot.max()) + 1,
            fitted_lots=problem.lots,
            weak=int(fitted.weak.seen.sum()),
        ),
        form,
        scale,
    )


def refitted_to(model: PathModel, paths: Paths) -> PathModel:
    """A model of other readings of the same test, with the same options. It is not checked."""
    check_enough(paths)
    options = model.form_asked, model.scale_asked
    fitted = _fitted(paths, clock_of(paths, list(model.clock.links)), *options)
    return _model(fitted, paths, *options, seed=0, draws=_BACK_TEST_DRAWS)


def _may_miss_back_test(best: Fit) -> bool:
    """A power of time that fits every section would have been found from the earlier ones too."""
    form = best.candidate.form
    is_plain = form.is_power_law and best.shared.sections.score < _FITS_SCORE
    return form.drifts and not is_plain and not best.candidate.offset_cells


def fit_model(
    paths: Paths,
    links: Sequence[Link] = (),
    form: str = "auto",
    scale: str = "auto",
    *,
    seed: int = 0,
    draws: int = DRAWS,
    controls_error: float | None = None,
) -> PathModel:
    """It warns of nothing; what there is to say is in the model's `warnings`."""
    check_enough(paths)
    fitted = _fitted(paths, clock_of(paths, list(links)), form, scale)
    model = _model(fitted, paths, form, scale, seed, draws)
    model, missed = answering_to_data(model, fitted.paths)
    back_test_missed = ""
    if form == "auto" and _may_miss_back_test(fitted.weighed.best):
        model, back_test_missed = answering_to_back_test(model, partial(refitted_to, model))
    warnings = [
        *warnings_of(fitted.weighed, form == "auto", controls_error),
        *warnings_of_units(fitted.paths, fitted.weak, fitted.strays),
    ]
    return replace(model, warnings=tuple(filter(None, [*warnings, missed, back_test_missed])))


def _controls_error(readings: Readings) -> float | None:
    """The standard error of the controls' median change; 0 if one control cannot show it."""
    return None if readings.tester is None else float(np.sqrt(readings.tester.variance))


def fit_paths(
    readings: Readings,
    form: str = "auto",
    scale: str = "auto",
    laws: Mapping[str, StressLaw] | None = None,
    ea: float | None = None,
    test_temp: float | None = None,
    seed: int = 0,
) -> PathModel:
    """`laws` has the law of each stress column besides the temperature."""
    model = fit_model(
        *paths_of(readings, laws or {}, ea, test_temp),
        form,
        scale,
        seed=seed,
        controls_error=_controls_error(readings),
    )
    for warning in model.warnings:
        warn(warning, kind_of(warning))
    quantity = Quantity(readings.parameter, readings.value_unit, readings.time_unit)
    extent = replace(model.extent, skipped=len(readings) - model.extent.readings)
    return replace(model, quantity=quantity, extent=extent)
