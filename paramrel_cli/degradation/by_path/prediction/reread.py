"""What a lot's later readings say of its units, by an iterated Kalman filter.

A unit's state is its start, rate, shape and wandering so far. Its mean is carried as a straight
function of the lot's shift in start and rate, so one pass gives the evidence on those too.
"""

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.by_path.draws import Draws
from paramrel_cli.degradation.by_path.estimation.variances import (
    NOISE,
    RATE,
    SCATTER,
    SHAPE,
    START,
    WANDER,
)
from paramrel_cli.degradation.by_path.prediction.chances import UnitLaws
from paramrel_cli.numerics import normal
from paramrel_cli.records import record

_WANDERED, _PASSES, _NUDGE = 3, 6, 1e-6
# A lot may age unlike any training lot. These are further standard deviations of its rate, as
# shares of the typical one, and their prior chances, by judgement.
_UNLIKE = {0.03: 0.7, 0.3: 0.2, 1.0: 0.1}


@record
class LotReadings:
    """Units × readings, from t = 0; `values` are on the draws' scale, and not finite if unread."""

    values: Floats
    sides: Floats
    ages: Floats
    """Draws × units × readings."""
    lot: Ints
    gains: Floats | float = 1.0
    """Draws × units: a factor on the drift."""


def _filtered(
    draws: Draws, readings: LotReadings, near: Floats, shift: Floats
) -> tuple[Floats, Floats, Floats]:
    """One pass, linearised at the states `near`, with the lots shifted so (draws × units × 2).

    It gives the states' means (by 1 and the two shifts), their covariances, and the sums of
    products of the standardised innovations (by the same three).
    """
    count = near.shape[:2]
    mean, covariance = np.zeros((*count, 4, 3)), np.zeros((*count, 4, 4))
    mean[..., START, 0], mean[..., START, 1], mean[..., RATE, 2] = draws.start[:, None], 1, 1
    covariance[..., :3, :3] = draws.unit_covariance[:, None]
    if draws.fixed_start:
        mean[..., START, 0] = np.nan_to_num(readings.values[:, 0], posinf=0, neginf=0)
        mean[..., START, 1] = 0
    products, shifts = np.zeros((*count, 3, 3)), np.dstack([np.ones(count), shift])
    rates, grown = draws.rates(near[..., RATE]), np.zeros(count)
    noise, wander, scatter = draws.spreads.T[[NOISE, WANDER, SCATTER], :, None]
    has_aged = np.zeros(count, bool)
    for place in range(int(draws.fixed_start), readings.values.shape[1]):
        ages, value = readings.ages[..., place], readings.values[:, place]
        is_read = np.isfinite(value)
        growth = np.where(is_read, draws.wander_clock(ages) * readings.gains, grown)
        is_first = is_read & (ages > 0) & ~has_aged
        covariance[..., _WANDERED, _WANDERED] += (
            wander**2 * (growth - grown) + scatter**2 * is_first
        )
        grown, has_aged = growth, has_aged | is_first

        course = draws.course(ages, near[..., SHAPE]) * readings.gains
        nudged = draws.course(ages, near[..., SHAPE] + _NUDGE) * readings.gains
        by_shape = (nudged - course) / _NUDGE * rates
        by_rate = rates * course if draws.lognormal else course
        gradient = np.dstack([np.ones(count), by_rate, by_shape, np.ones(count)])
        predicted = np.einsum("dus,dusc->duc", gradient, mean)
        predicted[..., 0] += (
            rates * course - by_rate * near[..., RATE] - by_shape * near[..., SHAPE]
        )
        cross = np.einsum("dust,dut->dus", covariance, gradient)
        own = (noise * rates * course) ** 2 if draws.relative_noise else noise**2
        variance = np.maximum((cross * gradient).sum(axis=-1), 0) + own + 1e-300
        seen, precision = np.where(is_read, value, 0) + 0 * variance, is_read / variance
        if (bounded := is_read & (readings.sides[:, place] != 0)).any():
            # A bound acts as the reading that would leave the same mean and variance.
            expected, wide = (predicted * shifts).sum(axis=-1)[:, bounded], variance[:, bounded]
            side = readings.sides[bounded, place]
            _, moved, left = normal.truncated(expected, wide, value[bounded], side)
            learnt = np.maximum(1 - left / wide, 1e-9)
            seen[:, bounded] = expected + (moved - expected) / learnt
            precision[:, bounded] *= learnt
        innovations = -predicted
        innovations[..., 0] += seen
        gain = cross * precision[..., None]
        mean += gain[..., None] * innovations[..., None, :]
        covariance -= gain[..., None] * cross[..., None, :]
        products += precision[..., None, None] * innovations[..., None] * innovations[..., None, :]
    return mean, covariance, products


def _lot_shifts(draws: Draws, products: Floats, lot: Ints, has_aged: bool) -> Floats:
    """Draws × lots × 2: a draw of each lot's shift in start and in rate."""
    totals = np.zeros((lot.max() + 1, len(draws), 3, 3))
    np.add.at(totals, lot, products.swapaxes(0, 1))
    information, score = totals[..., 1:, 1:], -totals[..., 1:, :1]
    start_variance = draws.lot_sd[:, START] ** 2 + (draws.spreads[:, [START, NOISE]] ** 2).sum(1)
    typical = 1 if draws.lognormal else np.hypot(draws.rate, draws.spreads[:, RATE])
    shifts, evidences = [], []
    for unlike, chance in _UNLIKE.items() if has_aged else [(0.0, 1.0)]:
        sd = np.stack([start_variance**0.5, np.hypot(draws.lot_sd[:, RATE], unlike * typical)], 1)
        inner = np.eye(2) + information * sd[:, None] * sd[..., None]
        covariance = np.linalg.inv(inner)
        mean = covariance @ (sd[..., None] * score)
        root = np.linalg.cholesky((covariance + covariance.swapaxes(-1, -2)) / 2)
        shifts.append(sd * (mean + root @ draws.lot_score[..., None])[..., 0])
        fit = (sd[..., None] * score * mean).sum(axis=(-1, -2)) - np.linalg.slogdet(inner)[1]
        evidences.append(fit / 2 + np.log(chance))
    chances = np.cumsum(np.exp(evidences - np.max(evidences, axis=0)), axis=0)
    chosen = (chances < chances[-1] * normal.even_uniforms(len(draws))).sum(axis=0)
    drawn: Floats = np.take_along_axis(np.array(shifts), chosen[None, ..., None], 0)[0]
    return drawn.swapaxes(0, 1)


def given_readings(draws: Draws, readings: LotReadings) -> UnitLaws:
    near = np.zeros((len(draws), len(readings.lot), 4))
    shift = np.zeros((*near.shape[:2], 2))
    # Only a lognormal rate and the shape are linearised, and each is trusted for one unit.
    longest = np.array([np.inf, 1 if draws.lognormal else np.inf, 1, np.inf])
    has_aged = bool(readings.ages.any())
    for _ in range(_PASSES):
        mean, covariance, products = _filtered(draws, readings, near, shift)
        shift = _lot_shifts(draws, products, readings.lot, has_aged)[:, readings.lot]
        states = mean[..., 0] + np.einsum("dusc,duc->dus", mean[..., 1:], shift)
        near += np.clip(states - near, -longest, longest)
    # From here on, the wandering so far is part of the start.
    merge = np.hstack([np.eye(3), np.eye(3)[:, [START]]])
    known_age = (readings.ages * np.isfinite(readings.values)).max(axis=-1, keepdims=True)
    gains = (readings.gains + np.zeros(near.shape[:2]))[..., None]
    mean, covariance = states @ merge.T, merge @ covariance @ merge.T
    return UnitLaws(mean, covariance, known_age, gains, is_read=True, has_aged=has_aged)
