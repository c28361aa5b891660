"""The chance that a reading is inside a norm, given a normal law of the unit's own coefficients.

At any age, a reading is a normal part (start, wandering, noise) plus a drift. Where the drift is
skewed, one of the two is integrated in closed form and the other, the smoother, by quadrature.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.by_path.draws import (
    WEAK_LOG_FACTOR,
    WEAK_SHARE,
    WEAK_SPREAD,
    Draws,
    Miss,
)
from paramrel_cli.degradation.by_path.estimation.variances import (
    NOISE,
    RATE,
    SCATTER,
    SHAPE,
    START,
    WANDER,
)
from paramrel_cli.degradation.forms import bounded_exp, on_scale
from paramrel_cli.numerics import normal
from paramrel_cli.records import record

NODES = 12
"""Of the quadrature: enough for three digits, and for chances of 1e-4."""
_TINY, _NUDGE = 1e-150, 1e-60
_MOST_CORRELATION = 0.995
# A drift with a wider spread of its logarithm is steep in its tail, and needs more nodes.
_WIDE_SPREAD = 0.45
# Beyond this normal score, quadrature has no digits left.
_RESOLVED = 7.0
# A limit is near the start within so many of the standard deviations that are not the drift's.
_NEAR_START = 1.0
_CELLS_AT_ONCE = 2048
# The noise that is left, once a coarse meter's rounding is taken off it, is at least this share.
_LEAST_UNROUNDED = 0.02


@record
class UnitLaws:
    """For each draw and unit, the normal law of the unit's start, rate and shape.

    Rate and shape are deviations from the draw's own. The start includes the wandering so far.
    """

    mean: Floats
    """Draws × units × 3."""
    covariance: Floats
    """Draws × units × 3 × 3; one unit may stand for all."""
    known_age: Floats | float = 0.0
    """Draws × units × 1: the age up to which the wandering is in the start."""
    gain: Floats | float = 1.0
    """Draws × units × times, or 1 of the last two: a factor on the drift."""
    is_read: bool = False
    """Whether the units' starts are known, so that only their changes are forecast."""
    has_aged: bool = False
    """Whether later readings show the units' own rates, and so which of them are weak."""

    def take(self, rows: Ints) -> "UnitLaws":
        arrays = {name: one for name, one in vars(self).items() if isinstance(one, np.ndarray)}
        taken: dict[str, Any] = {name: one[rows] for name, one in arrays.items()}
        return replace(self, **taken)


@record
class ReadingLaw:
    """y = mean + sd·w + drift(x), with w and x standard normal. Draws × units × times.

    drift(x) = size · exp(spread·x) if lognormal; if gamma, size · (1 + spread·x/3)³.
    """

    mean: Floats
    sd: Floats
    size: Floats | None = None
    spread: Floats | None = None
    correlation: Floats | None = None
    is_gamma: bool = False


def _factor(scaled: Floats, is_gamma: bool) -> Floats:
    return np.maximum(1 + scaled / 3, 0) ** 3 if is_gamma else bounded_exp(scaled)


def _unfactor(factor: Floats, is_gamma: bool) -> Floats:
    """The inverse of `_factor`. A factor that cannot be gives a score far below any other."""
    positive = np.maximum(factor, _TINY)
    return np.where(factor > 0, 3 * (np.cbrt(positive) - 1), -1e3) if is_gamma else np.log(positive)


def _noise_variance(draws: Draws) -> Floats:
    """Without a coarse meter's rounding, which the limits are moved for (`Meter.edge`)."""
    variance = draws.spreads[:, NOISE] ** 2
    if draws.meter.step and not draws.relative_noise:
        step = draws.meter.step * (np.exp(-draws.start) if draws.scale == "log" else 1)
        variance = np.maximum(variance - step**2 / 12, _LEAST_UNROUNDED * variance)
    return np.asarray(variance[:, None, None])


def _course_and_slope(draws: Draws, units: UnitLaws, ages: Floats) -> tuple[Floats, Floats | float]:
    """The course, or its logarithm for lognormal rates, taken as straight in the shape."""

    def at(shape: Floats) -> Floats:
        course = draws.course(ages, shape) * units.gain
        return np.log(np.maximum(course, _TINY)) if draws.lognormal else course

    shape, variance = units.mean[..., [SHAPE]], units.covariance[..., SHAPE, [SHAPE]]
    if not (variance.any() or shape.any()):
        return at(np.zeros(1)), 0.0
    # Three points of Gauss–Hermite.
    reach = np.sqrt(3 * variance) + 1e-6
    below, middle, above = (at(shape + side * reach) for side in (-1, 0, 1))
    return (below + 4 * middle + above) / 6, (above - below) / (2 * reach)


def reading_law(draws: Draws, units: UnitLaws, ages: Floats) -> ReadingLaw:
    """`ages` is draws × units (or 1) × times."""
    start, rate = (units.mean[..., [column]] for column in (START, RATE))
    covariance, noise_variance = units.covariance[..., None], _noise_variance(draws)
    course, slope = _course_and_slope(draws, units, ages)
    by_rate, by_shape = (1.0, slope) if draws.lognormal else (course, slope * draws.rates(rate))
    drift_variance = (
        by_rate**2 * covariance[:, :, RATE, RATE]
        + 2 * by_rate * by_shape * covariance[:, :, RATE, SHAPE]
        + by_shape**2 * covariance[:, :, SHAPE, SHAPE]
    )
    cross = by_rate * covariance[:, :, START, RATE] + by_shape * covariance[:, :, START, SHAPE]

    wandering = np.zeros(1)
    if (wander := draws.spreads[:, WANDER, None, None]).any():
        known = draws.wander_clock(units.known_age + 0 * ages[..., :1])
        wandering = wander**2 * np.maximum(draws.wander_clock(ages) - known, 0) * units.gain
    noisy = ~(draws.fixed_start & (ages == 0) | draws.relative_noise)
    drift_variance = drift_variance + noise_variance * draws.relative_noise
    variance = np.maximum(covariance[:, :, START, START], 0) + noise_variance * noisy + _TINY
    if (scatter := draws.spreads[:, SCATTER, None, None]).any():
        variance = variance + scatter**2 * ((ages > 0) & (units.known_age == 0))
    if not draws.lognormal:
        total = np.maximum(variance + wandering + drift_variance + 2 * cross, _TINY)
        return ReadingLaw(start + draws.rates(rate) * course, np.sqrt(total))

    size = draws.rates(rate + course * (ages > 0)) * np.where(ages > 0, 1, _TINY)
    spread = np.sqrt(np.maximum(drift_variance, 1e-12))
    is_gamma = draws.form.is_gamma
    if is_gamma:
        # Wilson and Hilferty: the cube root of a gamma variable is nearly normal.
        mean = size * np.exp(spread**2 / 2)
        share = np.minimum((np.expm1(spread**2) + wandering / (mean**2 + _TINY)) / 9, 0.5)
        size, spread = mean * (1 - share) ** 3, 3 * np.sqrt(share) / (1 - share)
    sd = np.sqrt(variance + wandering * (not is_gamma))
    correlation = np.clip(cross / (sd * spread), -_MOST_CORRELATION, _MOST_CORRELATION)
    return ReadingLaw(start, sd, size, spread, correlation, is_gamma)


def _below_by_drift(
    gap: Floats, sd: Floats, spread: Floats, nodes: Floats, is_gamma: bool
) -> Floats:
    """For sd·w + factor(spread·x) ≤ gap: the greatest x, at each node of w."""
    return np.asarray(_unfactor(gap - sd * nodes, is_gamma) / spread)


def _below_by_start(
    gap: Floats, sd: Floats, spread: Floats, nodes: Floats, is_gamma: bool
) -> Floats:
    """The greatest w, at each node of x."""
    return np.asarray((gap - _factor(spread * nodes, is_gamma)) / sd)


def _integrated(
    greatest: Callable[..., Floats], parts: list[Floats], is_gamma: bool, count: int
) -> Floats:
    """The chance, in closed form in one variable and by quadrature in the other."""
    nodes, weights = normal.quadrature(count)
    chances = np.zeros(len(parts[0]))
    for first in range(0, len(chances), _CELLS_AT_ONCE):
        cells = slice(first, first + _CELLS_AT_ONCE)
        gap, sd, spread, correlation = (part[cells] for part in parts)
        needed = greatest(gap, sd, spread, nodes[:, None], is_gamma) - correlation * nodes[:, None]
        chances[cells] = weights @ normal.cdf(needed / np.sqrt(1 - correlation**2))
    return chances


def score_below(law: ReadingLaw, limit: Floats, side: int | Ints, nodes: int) -> Floats:
    """Φ⁻¹ of the chance that the reading is below a low (side 1) or a high (−1) limit."""
    # The nudge keeps a start that is set, not read, inside a norm that ends on it.
    distance = np.where(np.isfinite(limit), limit, 0) - law.mean - side * _NUDGE
    if law.size is None or law.spread is None or law.correlation is None:
        return np.where(np.isfinite(limit), distance / law.sd, limit)
    nodes *= 3 if law.spread.mean() > _WIDE_SPREAD else 1
    # In units of the typical drift, and with its direction as up.
    direction = np.sign(law.size)
    gap, sd, spread, correlation = np.broadcast_arrays(
        distance / law.size,
        law.sd / np.abs(law.size),
        law.spread,
        law.correlation * direction,
    )
    by_start, by_drift = (gap - 1) / sd, _unfactor(gap, law.is_gamma) / spread
    # The score if both parts were straight between here and the limit. It serves in the far tail.
    is_drift_nearer = np.abs(by_drift) < np.abs(by_start)
    nearer = np.where(is_drift_nearer, by_drift, by_start)
    ratio = np.abs(nearer) / (np.maximum(np.abs(by_drift), np.abs(by_start)) + _TINY)
    score = nearer / np.sqrt(1 + 2 * correlation * ratio + ratio**2)
    # Near the start itself it does not: a slow unit and some noise together reach a limit there.
    slowest = _factor(-_RESOLVED * spread, law.is_gamma)
    is_behind = (gap < _NEAR_START * sd) & (gap - slowest > -_RESOLVED * sd) & (sd < spread)
    by_drift_closed, is_resolved = (
        is_drift_nearer & ~is_behind,
        is_behind | (abs(score) < _RESOLVED),
    )
    for kind, below in (by_drift_closed, _below_by_drift), (~by_drift_closed, _below_by_start):
        if (chosen := kind & is_resolved).any():
            parts = [part[chosen] for part in (gap, sd, spread, correlation)]
            score[chosen] = normal.quantile(_integrated(below, parts, law.is_gamma, nodes))
    return np.where(np.isfinite(limit), score * direction, limit)


def _only_noise_crosses(draws: Draws, limit: Floats, side: int) -> bool:
    """Whether a limit lies on a set start, behind the drift, as 0 does in the norm 0:5.

    Noise would put half of all units outside it a moment after the start, which nobody means.
    """
    if not draws.fixed_start or np.median(side * draws.rate) <= 0:
        return False
    return bool(np.allclose(limit, draws.start[0], rtol=1e-5, atol=0))


def _weak_laws(weak: Draws, units: UnitLaws) -> UnitLaws:
    factor, spread = np.exp(weak.weak[:, WEAK_LOG_FACTOR]), weak.weak[:, WEAK_SPREAD]
    covariance = units.covariance.copy()
    covariance[..., RATE, RATE] += (spread * (1 if weak.lognormal else weak.rate))[:, None] ** 2
    return replace(units, covariance=covariance, gain=units.gain * factor[:, None, None])


def _mixed(usual: Floats, others: Floats, share: Floats) -> Floats:
    """The score of a mixture, from those of its two parts."""
    return normal.quantile((1 - share) * normal.cdf(usual) + share * normal.cdf(others))


def scores_beyond(
    draws: Draws, units: UnitLaws, ages: Floats, limit: Floats, outward: int | Ints, nodes: int
) -> tuple[Floats, Floats]:
    """Φ⁻¹ of the chance of lying beyond a low (−1) or a high (1) limit on the draws' scale.

    The first is that of the usual units, and the second that of all, the weak ones included.
    """

    def of(draws: Draws, units: UnitLaws, ages: Floats) -> Floats:
        scores = score_below(reading_law(draws, units, ages), limit, -outward, nodes)
        return np.asarray(np.clip(-outward * scores, -1e6, 1e6))

    usual = of(draws, units, ages)
    if units.has_aged or not len(rows := np.flatnonzero(draws.weak[:, WEAK_SHARE])):
        return usual, usual
    weak, scores = draws.take(rows), usual.copy()
    of_weak = of(weak, _weak_laws(weak, units.take(rows)), ages[rows])
    scores[rows] = _mixed(usual[rows], of_weak, weak.weak[:, WEAK_SHARE, None, None])
    return usual, scores


def _widened(draws: Draws, miss: Miss, ages: Floats, usual: Floats, scores: Floats) -> Floats:
    """The scores, allowing for what the model missed in its own readings."""
    grown = np.minimum(ages / miss.age, 1) if miss.age else 1.0
    size = draws.miss_score[:, None, None]
    if not miss.side:
        return np.asarray(scores + size * miss.gap * grown)
    # A share that rests on a count is uncertain as that count is.
    share = np.minimum(miss.share * np.exp(size / np.sqrt(miss.count)), 1) * grown
    return _mixed(scores, np.maximum((usual + miss.gap) / miss.spread, scores), share)


def tail_scores(
    draws: Draws, units: UnitLaws, ages: Floats, low: Floats, high: Floats, nodes: int
) -> list[Floats]:
    """Φ⁻¹ of the chances of lying below `low` and above `high`, for the sides that have a limit."""
    found = []
    for outward, limit in (-1, on_scale(low, draws.scale)), (1, on_scale(high, draws.scale)):
        if (outward * limit < np.inf).any() and not _only_noise_crosses(draws, limit, -outward):
            usual, scores = scores_beyond(draws, units, ages, limit, outward, nodes)
            for miss in draws.misses:
                if miss.of_change == units.is_read and miss.side in (0, outward):
                    scores = _widened(draws, miss, ages, usual, scores)
            found.append(scores)
    return found or [np.full(np.broadcast_shapes(units.mean[..., :1].shape, ages.shape), -1e6)]


def outside_chance(draws: Draws, scores: list[Floats], exposure: Floats) -> Floats:
    """From `tail_scores`, and the age over which a unit may have failed suddenly."""
    outside = np.minimum(sum(normal.cdf(score) for score in scores), 1)
    if draws.hazard.any():
        outside -= (1 - outside) * np.expm1(-draws.hazard[:, None, None] * exposure)
    return np.asarray(outside)
