"""The normal law and its kin, without scipy, which would take longer to import than they to run.

`cdf`, `quantile` and `truncated` go by table, for arrays of millions, and are good to about six
digits, in the tails too. `normal_cdf` and `normal_quantile` are exact.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from paramrel_cli.arrays import Floats

# Φ(−9) is 1e-19. Linear interpolation of log Φ errs by at most step² / 8.
REACH, _STEP = 9.0, 1 / 256
# Importing scipy.special costs about as much as this many calls into the math module.
_WORTH_SCIPY = 1_000_000


@cache
def _table() -> tuple[Floats, Floats, Floats]:
    """Scores, log Φ at each, and its rise to the next."""
    scores = np.arange(-REACH, REACH + _STEP / 2, _STEP)
    tails = np.array([math.erfc(abs(z) / math.sqrt(2)) / 2 for z in scores.tolist()])
    logs = np.where(scores < 0, np.log(tails), np.log1p(-tails))
    return scores, logs, np.diff(logs, append=logs[-1])


def _tabled_log_cdf(scores: Floats) -> Floats:
    _, logs, rises = _table()
    place = (np.clip(scores, -REACH, REACH) + REACH) / _STEP
    row = place.astype(np.intp)
    return np.asarray(logs.take(row) + (place - row) * rises.take(row))


def cdf(scores: Floats) -> Floats:
    """Φ; below −REACH it stays at Φ(−REACH)."""
    return np.asarray(np.exp(_tabled_log_cdf(scores)))


def quantile(chances: Floats) -> Floats:
    """Φ⁻¹, within ±REACH."""
    scores, logs, _ = _table()
    tail = np.maximum(np.minimum(chances, 1 - chances), 1e-300)
    return np.asarray(np.copysign(np.interp(np.log(tail), logs, scores), chances - 0.5))


def log_density(values: ArrayLike, mean: ArrayLike, variance: ArrayLike) -> Floats:
    squares = np.square(np.subtract(values, mean))
    return np.asarray(-0.5 * (squares / variance + np.log(np.multiply(2 * math.pi, variance))))


def truncated(
    mean: Floats, variance: Floats, bound: Floats, side: Floats
) -> tuple[Floats, Floats, Floats]:
    """The log chance of lying above (side 1) or below (−1) a bound; the mean and variance there."""
    sd = np.sqrt(variance)
    score = side * (mean - bound) / sd
    # From here down, the first terms of the asymptotic series of φ/Φ are closer than the table.
    far = score < -6
    depth = np.where(far, -score, 6)
    excess = 1 / depth - 2 / depth**3 + 10 / depth**5 - 74 / depth**7
    log_height = log_density(score, 0, 1)
    log_chance = np.where(far, log_height - np.log(depth + excess), _tabled_log_cdf(score))
    hazard = np.where(far, depth + excess, np.exp(log_height - log_chance))
    kept = np.where(far, 1 - hazard * excess, 1 - hazard * (hazard + score))
    return log_chance, mean + side * sd * hazard, variance * np.clip(kept, 1e-6, 1)


def chi_square_score(statistic: float, freedom: int) -> float:
    """The normal score with the same tail as this χ² (Wilson–Hilferty); 0 with no freedom."""
    if freedom < 1:
        return 0.0
    variance = 2 / (9 * freedom)
    return float(((max(statistic, 0) / freedom) ** (1 / 3) - 1 + variance) / math.sqrt(variance))


@cache
def quadrature(count: int) -> tuple[Floats, Floats]:
    """Gauss–Hermite nodes and weights for a standard normal variable (Golub–Welsch)."""
    nodes, vectors = np.linalg.eigh(np.diag(np.sqrt(np.arange(1.0, count)), -1))
    return nodes, vectors[0] ** 2


def even_uniforms(count: int) -> Floats:
    """Stand-ins for random numbers in (0, 1) that cover it evenly: steps of the golden ratio."""
    return np.asarray((0.5 + np.arange(count) * (math.sqrt(5) - 1) / 2) % 1)


def _mapped(function: Callable[[float], float], x: Floats) -> Floats:
    return np.fromiter(map(function, x.ravel().tolist()), float, x.size).reshape(x.shape)


def normal_cdf(x: ArrayLike) -> Floats:
    """Φ(x), accurate in the lower tail."""
    scaled = np.asarray(np.asarray(x, dtype=float) / -math.sqrt(2))
    if scaled.size > _WORTH_SCIPY:
        from scipy.special import erfc

        return np.asarray(0.5 * erfc(scaled))
    return 0.5 * _mapped(math.erfc, scaled)


def normal_quantile(p: ArrayLike) -> Floats:
    """Φ⁻¹(p) for 0 < p < 1."""
    levels = np.asarray(p, dtype=float)
    if levels.size > _WORTH_SCIPY:
        from scipy.special import ndtri

        return np.asarray(ndtri(levels))
    from statistics import NormalDist

    return _mapped(NormalDist().inv_cdf, levels)


def gamma(x: ArrayLike) -> Floats:
    """Γ(x) for 0 < x < 171; NaN stays NaN."""
    return _mapped(math.gamma, np.asarray(x, dtype=float))


def chi_square_survival(statistic: float, freedom: int) -> float:
    """By the finite series for whole degrees of freedom; scipy is too slow to import."""
    if statistic <= 0:
        return 1.0
    half, odd = statistic / 2, freedom % 2
    powers = (k + odd / 2 for k in range(freedom // 2))
    series = sum(math.exp(k * math.log(half) - half - math.lgamma(k + 1)) for k in powers)
    return min(1.0, series + odd * math.erfc(math.sqrt(half)))
