"""A unit's risk of leaving a norm by a time, from whichever kind of model was trained."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Protocol

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.draws import Use
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.by_path.prediction.day_one import risk
from paramrel_cli.degradation.forecasting.methods import predictor_of
from paramrel_cli.degradation.forecasting.methods.path import PathPredictor
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import Conditions, Trained
from paramrel_cli.degradation.trained_model import ParameterModel
from paramrel_cli.errors import InputError
from paramrel_cli.norms import Norm
from paramrel_cli.qualification.guarding.tails import WORTH_NAMING
from paramrel_cli.qualification.guarding.training_units import course_of, course_of_paths, paths_of
from paramrel_cli.qualification.guarding.within_test import TooFewUnits, WithinTest, upper_bound
from paramrel_cli.records import record


class Estimate(Protocol):
    def upper(self, starts: Floats, confidence: float) -> Floats:
        """The upper bound on the risk of a unit that reads so on day one."""

    @property
    def tail(self) -> str: ...

    @property
    def notes(self) -> list[str]: ...


@record
class ByPaths:
    model: PathModel
    norm: Norm
    time: float
    levels: Floats | Use

    def upper(self, starts: Floats, confidence: float) -> Floats:
        risks = risk(self.model, starts, self.norm.low, self.norm.high, self.time, self.levels)
        return upper_bound(risks, confidence)

    @property
    def tail(self) -> str:
        lognormal = self.model.each(lambda draws: np.full(len(draws), draws.lognormal)).mean()
        laws = sorted([(1 - lognormal, "normal"), (lognormal, "lognormal")], reverse=True)
        return " or ".join(name for share, name in laws if share >= WORTH_NAMING) + " rates"

    @property
    def notes(self) -> list[str]:
        return []


@record
class Risks:
    """The risk is taken to be the greatest of the estimates."""

    estimates: Sequence[Estimate]
    starts: Floats
    """The training units'."""
    units: int
    how_far: str
    """How far beyond the test the time lies, or ''."""

    def upper(self, starts: Floats, confidence: float) -> Floats:
        return np.asarray(np.max([one.upper(starts, confidence) for one in self.estimates], axis=0))


def check_model(model: Trained) -> None:
    if isinstance(model, ParameterModel) and model.analogues is None:
        raise InputError(
            "this model knows the law of a whole lot, and not how one unit's drift goes with its "
            "start; make one with pr-train or pr-path"
        )


def _of_paths(
    model: PathModel, norm: Norm, time: float, conditions: Conditions, seed: int
) -> Risks:
    """A path model knows two tails only. Where it can, the units' own readings add the others."""
    predictor = PathPredictor(model, Lots.like_training(), conditions)
    estimates: list[Estimate] = [ByPaths(model, norm, time, predictor.use)]
    tested_share = min(time / predictor.tested[1], 1.0)
    if course := course_of_paths(model.paths, tested_share * model.last_section):
        with suppress(TooFewUnits):
            estimates.append(WithinTest(course, norm, seed))
    paths = model.paths
    starts = paths.values[np.arange(len(paths)), paths.read.argmax(axis=1)]
    return Risks(
        estimates, starts[np.isfinite(starts)], model.extent.units, predictor.how_far(time)
    )


def risks_of(model: Trained, norm: Norm, time: float, conditions: Conditions, seed: int) -> Risks:
    if isinstance(model, PathModel):
        return _of_paths(model, norm, time, conditions, seed)
    assert isinstance(model, ParameterModel)
    units, last = model.units, float(model.units.timeline.sections[-1])
    course = course_of(units, min(time, last))
    how_far = predictor_of(model, Lots.apart(course.start), conditions).how_far(time)
    estimates: list[Estimate] = [WithinTest(course, norm, seed)]
    # Beyond the test it takes a form for the path, and the uncertainty of that form.
    if time > last and np.ptp(units.paths) > 0:
        from paramrel_cli.degradation.by_path.fitting import fit_model

        estimates.insert(0, ByPaths(fit_model(paths_of(units), seed=seed), norm, time, np.zeros(0)))
    return Risks(estimates, course.start, len(course.start), how_far)
