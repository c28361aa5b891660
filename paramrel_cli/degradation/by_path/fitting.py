"""Fits a path model to one parameter's readings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.degradation.by_law.fits import Quantity
from paramrel_cli.degradation.by_path.conditions import check_enough, clock_of, paths_of
from paramrel_cli.degradation.by_path.estimation.posterior import DRAWS, posterior_draws
from paramrel_cli.degradation.by_path.estimation.problem import Problem
from paramrel_cli.degradation.by_path.estimation.search import Weighed, weigh_forms
from paramrel_cli.degradation.by_path.fit_warnings import form_fits, warnings_of
from paramrel_cli.degradation.by_path.model import Extent, PathModel
from paramrel_cli.degradation.by_path.overflow import with_drifted_as_bounds, with_hazard
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.forms import ALL_FORMS, SCALES, Scale
from paramrel_cli.degradation.stress.links import Clock, Link, StressLaw
from paramrel_cli.errors import InputError, warn
from paramrel_cli.numerics.distinct import distinct
from paramrel_cli.readings.controls import median_variance
from paramrel_cli.readings.tidy import Readings

# A model keeps so many readings, for its pictures and its back-test.
_READINGS_KEPT = 3000
# With fewer sections after 0, over all ovens, the flexible form would fit anything.
_CELLS_TO_BEND = 10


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


def _aged_cells(paths: Paths) -> int:
    return len(distinct(paths.cell[paths.read & (paths.times > 0)]))


def _weighed(paths: Paths, clock: Clock, form: str, scale: str) -> Weighed:
    forms = [one for one in ALL_FORMS.values() if form in ("auto", one.option)]
    if paths.is_destructive and form == "auto":
        # One reading of a unit cannot show its path wandering.
        forms = [one for one in forms if not one.is_process]
    if form == "auto" and _aged_cells(paths) < _CELLS_TO_BEND:
        forms = [one for one in forms if not one.bends]
    problems = [Problem(paths, clock, one) for one in _scales(paths, scale)]
    if weighed := weigh_forms(problems, forms, form == "auto"):
        return weighed
    mend = "look at the readings with pr-plot" if form == "auto" else "try --form auto"
    raise InputError(f"the fit did not converge, so there is no model; {mend}")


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
    clock = clock_of(paths, list(links))
    weighed = _weighed(paths, clock, form, scale)
    if bounded := with_drifted_as_bounds(weighed.best):
        weighed = _weighed(bounded, clock, form, scale)
    problem, rng = weighed.best.problem, np.random.default_rng(seed)
    drawn = posterior_draws(weighed, form == "auto", rng, draws)
    present = ~np.isnan(paths.values)
    return PathModel(
        Quantity(),
        clock,
        tuple(with_hazard(one, problem.paths, clock, rng) for one in drawn),
        form_fits(weighed),
        paths.at_most(_READINGS_KEPT * len(paths) // int(present.sum())),
        Extent(
            units=len(paths),
            readings=int(present.sum()),
            skipped=0,
            bounds=int((present & ~paths.exact).sum()),
            lots=int(paths.lot.max()) + 1,
            fitted_lots=problem.lots,
        ),
        form,
        scale,
        tuple(warnings_of(weighed, form == "auto", controls_error)),
    )


def _controls_error(readings: Readings) -> float | None:
    """The standard error of the controls' median change; 0 if one control cannot show it."""
    if (tester := readings.tester) is None:
        return None
    return float(np.sqrt(np.nan_to_num(tester.noise[0]) * median_variance(tester.counts).max()))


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
        warn(warning)
    quantity = Quantity(readings.parameter, readings.value_unit, readings.time_unit)
    extent = replace(model.extent, skipped=len(readings) - model.extent.readings)
    return replace(model, quantity=quantity, extent=extent)
