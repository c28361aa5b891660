"""The curves that show a path model: its Arrhenius line, and its share against time in use."""

from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.diagnostics import ovens_of, own_paths
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.forecasting.methods import predictor_of
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import Band, Conditions
from paramrel_cli.norms import Norm
from paramrel_cli.numerics.normal import normal_quantile
from paramrel_cli.records import record

CONFIDENCE = 0.9
_LEVELS = [(1 - CONFIDENCE) / 2, 0.5, (1 + CONFIDENCE) / 2]
_POINTS = 120
# The share is drawn from this part of the tested time, until half the units are outside.
_FIRST_PER_TESTED, _LAST_SHARE = 1e-3, 0.5


@record
class Arrhenius:
    """Speeds of ageing as multiples of the coolest oven's, each with its bounds below and above.

    Places are −1/kT, on which Arrhenius' law is a straight line.
    """

    line_at: Floats
    line: Floats
    ovens_at: Floats
    ovens: Floats
    marks: Sequence[float]
    """The temperatures to name: the ovens', and last the one in use."""
    marks_at: Floats


def has_arrhenius_line(model: PathModel) -> bool:
    return model.shows_drift and any(k.is_thermal and k.is_estimated for k in model.clock.links)


def arrhenius_points(model: PathModel, use_temp: float | None) -> Arrhenius:
    column, link = next((i, k) for i, k in enumerate(model.clock.links) if k.is_thermal)
    celsius = [float(oven.levels[column]) for oven in ovens_of(model)]
    marks = sorted(set(celsius)) + ([] if use_temp is None else [use_temp])
    marks_at, ovens_at = link.covariate(marks), link.covariate(celsius)
    energies = model.each(lambda draws: draws.overall_stress[:, column])
    energy, coolest = np.median(energies), ovens_at.min()
    line_at = np.linspace(marks_at.min(), marks_at.max(), _POINTS)
    bends = model.each(lambda draws: draws.stress_bends[:, [column]])
    # The uncertainty in Ea turns the line about the middle of the ovens.
    middle = ovens_at.mean()
    places = line_at - middle + link.span * link.bent(line_at, bends)
    lines = energy * (middle - coolest) + energies[:, None] * places
    own = own_paths(model)
    margins = np.outer(normal_quantile(np.array(_LEVELS)), own.oven_error_sds)
    ovens = energy * (ovens_at - coolest) + own.oven_errors + margins
    line = np.quantile(lines, _LEVELS, axis=0)
    return Arrhenius(line_at, np.exp(line), ovens_at, np.exp(ovens), marks, marks_at)


@record
class ShareCurve:
    times: Floats
    shares: Floats
    """The share inside, its lower bound and its upper bound, by time."""
    tested: float
    """The time in use that the test covers."""


def share_curve(
    model: PathModel, norm: Norm, conditions: Conditions, at: Sequence[float] | None
) -> ShareCurve:
    """For units like the training ones, up to the last of `at` or until half are outside."""
    predictor = predictor_of(model, Lots.like_training(), conditions)
    assert predictor.tested is not None
    band, tested = Band(norm.low, norm.high), predictor.tested[1]
    last = max(at) if at and max(at) > 0 else None
    if last is None:
        search = np.geomspace(tested, predictor.horizon, _POINTS // 4)
        has_fallen = predictor.shares(band, search, CONFIDENCE)[0, 0] < _LAST_SHARE
        last = float(search[has_fallen.argmax() if has_fallen.any() else -1])
    times = np.geomspace(_FIRST_PER_TESTED * min(tested, last), last, _POINTS)
    return ShareCurve(times, predictor.shares(band, times, CONFIDENCE)[:, 0], tested)
