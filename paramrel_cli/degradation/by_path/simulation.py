"""Simulated tests of units that age as a path model says, for planning a test."""

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.by_path.draws import (
    ARRAYS,
    WEAK_LOG_FACTOR,
    WEAK_SHARE,
    WEAK_SPREAD,
    Draws,
)
from paramrel_cli.degradation.by_path.estimation.variances import (
    NOISE,
    RATE,
    SCATTER,
    SHAPE,
    START,
    WANDER,
)
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.forms import off_scale
from paramrel_cli.numerics import normal

# What a draw holds of the unknown, and a typical one lacks.
_UNKNOWNS = "age_doubt", "speed_doubt", "steadying", "late_bend", "lot_score"


def typical_draw(model: PathModel) -> Draws:
    """One draw, of the medians of the form with most weight."""
    lead = model.draws[0]
    arrays = {name: np.median(getattr(lead, name), axis=0, keepdims=True) for name in ARRAYS}
    arrays |= {name: 0 * arrays[name] for name in _UNKNOWNS}
    return Draws(**(vars(lead) | arrays))


def _stratified(rng: np.random.Generator, group: Ints, columns: int) -> Floats:
    """Standard normal scores that lie evenly within each group, as in a typical sample."""
    scores = np.zeros((len(group), columns))
    for number, size in enumerate(np.bincount(group).tolist()):
        even = normal.quantile((np.arange(size) + 0.5) / size)
        even = even / even.std(ddof=1) if size > 1 else even
        scores[group == number] = rng.permuted(np.tile(even[:, None], columns), axis=0)
    return scores


def simulated_paths(
    model: PathModel,
    times: Floats,
    levels: Floats,
    rng: np.random.Generator,
    lot: Ints | None = None,
) -> Paths:
    """Under the `typical_draw`. The arguments are as in `Paths`."""
    truth, units = typical_draw(model), len(times)
    lot = np.zeros(units, np.intp) if lot is None else lot
    sides = np.zeros(times.shape, np.int8)
    oven = Paths(times, np.zeros(times.shape), sides, levels, lot).oven
    sizes, axes = np.linalg.eigh(truth.unit_covariance[0])
    own = _stratified(rng, oven, 3) @ (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T
    own[:, [START, RATE]] += (_stratified(rng, np.zeros(lot.max() + 1, np.intp), 2) * truth.lot_sd)[
        lot
    ]
    weak = truth.weak[0]
    log_factors = rng.normal(weak[WEAK_LOG_FACTOR], weak[WEAK_SPREAD], units)
    factors = np.exp(log_factors * (rng.random(units) < weak[WEAK_SHARE]))[:, None]

    ages = truth.ages(model.clock, times, levels)
    course = truth.course(ages, own[None, :, [SHAPE]]) * truth.gains(model.clock, levels)
    drift = (truth.rates(own[None, :, [RATE]]) * course)[0] * factors
    noise, wander, scatter = truth.spreads[0, [NOISE, WANDER, SCATTER]]
    growth = np.maximum(np.diff(truth.wander_clock(ages)[0], prepend=0), 0)
    wandering = rng.normal(0, wander * np.sqrt(growth)).cumsum(axis=1)
    wandering += rng.normal(0, scatter, (units, 1)) * (times > 0)
    noisy = np.abs(drift) if truth.relative_noise else (times > 0) | (not truth.fixed_start)
    values = truth.start + own[:, [START]] + drift + wandering + rng.normal(0, noise * noisy)
    return Paths(times, off_scale(values, truth.scale), sides, levels, lot)
