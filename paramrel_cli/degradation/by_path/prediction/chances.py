"""The chance that a reading is inside a norm, given a normal law of the unit's own coefficients.

At any age, a reading is a normal part (start, wandering, noise) plus a drift. Where the drift is
skewed, one of the two is integrated in closed form and the other, the smoother, by quadrature.
"""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.draws import Draws
from paramrel_cli.degradation.by_path.estimation.variances import NOISE, RATE, SHAPE, START, WANDER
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


def reading_law(draws: Draws, units: UnitLaws, ages: Floats) -> ReadingLaw:
    """`ages` is draws × units (or 1) × times."""
    start, rate, shape = (units.mean[..., [column]] for column in (START, RATE, SHAPE))
    covariance = units.covariance[..., None]
    noise, wander = (draws.spreads[:, column, None, None] for column in (NOISE, WANDER))

    # The course is taken as straight in the shape, through three points of Gauss–Hermite.
    reach = np.sqrt(3 * covariance[:, :, SHAPE, SHAPE]) + 1e-6
    courses = [draws.course(ages, shape + side * reach) for side in (-1, 0, 1)]
    if draws.lognormal:
        courses = [np.log(np.maximum(course, _TINY)) for course in courses]
    course = (courses[0] + 4 * courses[1] + courses[2]) / 6
    slope = (courses[2] - courses[0]) / (2 * reach)
    by_rate, by_shape = (1.0, slope) if draws.lognormal else (course, slope * draws.rates(rate))
    drift_variance = (
        by_rate**2 * covariance[:, :, RATE, RATE]
        + 2 * by_rate * by_shape * covariance[:, :, RATE, SHAPE]
        + by_shape**2 * covariance[:, :, SHAPE, SHAPE]
    )
    cross = by_rate * covariance[:, :, START, RATE] + by_shape * covariance[:, :, START, SHAPE]

    growth, known = (
        draws.wander_clock(ages),
        draws.wander_clock(units.known_age + 0 * ages[..., :1]),
    )
    wandering = wander**2 * np.maximum(growth - known, 0)
    noisy = ~(draws.fixed_start & (ages == 0) | draws.relative_noise)
    drift_variance = drift_variance + noise**2 * draws.relative_noise
    variance = np.maximum(covariance[:, :, START, START], 0) + noise**2 * noisy + _TINY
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
    gap: Floats, sd: Floats, spread: Floats, correlation: Floats, is_gamma: bool, nodes: int
) -> Floats:
    """P(sd·w + factor(spread·x) ≤ gap), in closed form in x."""
    chance, apart = np.zeros(len(gap)), np.sqrt(1 - correlation**2)
    for node, weight in zip(*normal.quadrature(nodes), strict=True):
        needed = _unfactor(gap - sd * node, is_gamma) / spread
        chance += weight * normal.cdf((needed - correlation * node) / apart)
    return chance


def _below_by_start(
    gap: Floats, sd: Floats, spread: Floats, correlation: Floats, is_gamma: bool, nodes: int
) -> Floats:
    """The same, in closed form in w."""
    chance, apart = np.zeros(len(gap)), np.sqrt(1 - correlation**2)
    for node, weight in zip(*normal.quadrature(nodes), strict=True):
        needed = (gap - _factor(spread * node, is_gamma)) / sd
        chance += weight * normal.cdf((needed - correlation * node) / apart)
    return chance


def score_below(law: ReadingLaw, limit: Floats, side: int, nodes: int) -> Floats:
    """Φ⁻¹ of the chance that the reading is below a low (side 1) or a high (−1) limit."""
    # The nudge keeps a start that is set, not read, inside a norm that ends on it.
    distance = np.where(np.isfinite(limit), limit, 0) - law.mean - side * _NUDGE
    if law.size is None or law.spread is None or law.correlation is None:
        return np.where(np.isfinite(limit), distance / law.sd, limit)
    nodes *= 3 if np.median(law.spread) > _WIDE_SPREAD else 1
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
    for kind, below in (is_drift_nearer, _below_by_drift), (~is_drift_nearer, _below_by_start):
        chosen = kind & (np.abs(score) < _RESOLVED)
        parts = gap[chosen], sd[chosen], spread[chosen], correlation[chosen]
        score[chosen] = normal.quantile(below(*parts, law.is_gamma, nodes))
    return np.where(np.isfinite(limit), score * direction, limit)


def _only_noise_crosses(draws: Draws, limit: Floats, side: int) -> bool:
    """Whether a limit lies on a set start, behind the drift, as 0 does in the norm 0:5.

    Noise would put half of all units outside it a moment after the start, which nobody means.
    """
    if not draws.fixed_start or np.median(side * draws.rate) <= 0:
        return False
    return bool(np.allclose(limit, draws.start[0], rtol=1e-5, atol=0))


def tail_scores(
    draws: Draws, units: UnitLaws, ages: Floats, low: Floats, high: Floats, nodes: int
) -> list[Floats]:
    """Φ⁻¹ of the chances of lying below `low` and above `high`, for the sides that have a limit."""
    law = reading_law(draws, units, ages)
    scores = [
        side * score_below(law, limit, side, nodes)
        for side, limit in ((1, on_scale(low, draws.scale)), (-1, on_scale(high, draws.scale)))
        if (side * limit > -np.inf).any() and not _only_noise_crosses(draws, limit, side)
    ]
    return [np.clip(score, -1e6, 1e6) for score in scores or [np.full(law.sd.shape, -np.inf)]]


def outside_chance(draws: Draws, scores: list[Floats], exposure: Floats) -> Floats:
    """From `tail_scores`, and the age over which a unit may have failed suddenly."""
    outside = np.minimum(sum(normal.cdf(score) for score in scores), 1)
    if draws.hazard.any():
        outside -= (1 - outside) * np.expm1(-draws.hazard[:, None, None] * exposure)
    return np.asarray(outside)
