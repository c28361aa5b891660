"""The likelihood of failure times, its maximum, and the region that gives likelihood bounds.

With its shift c given, each law says that x = μ + σ·z, x being ln(t − c), or t for the normal law.
z is normal, or follows the smallest extreme value law: then a = exp(μ) and b = 1/σ, and the
exponential law has σ = 1. A figure's bounds are its least and greatest over the laws whose log
likelihood is within χ²(confidence; 1)/2 of the best.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr, ndtri

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.laws.base import Law
from paramrel_cli.numerics.solvers import find_roots, maximise
from paramrel_cli.readings.censoring import ABOVE, BELOW, EXACT, Sides

# The region's edge is found along so many rays, which misses a bound by 0.02 % of its distance.
_RAYS = 180
# A ray's search starts at these multiples of the distance that the curvature at the peak gives.
_NEAREST, _FARTHEST = 0.2, 5.0
# With so many failures the region is an ellipse, as far as any printed figure shows.
_ELLIPTIC = 5000
_TERMS_AT_ONCE = 2_000_000
# For the second differences at the peak, where the variables are of order 1.
_STEP = 1e-3


def drop_for(confidence: float) -> float:
    """χ²(confidence; 1)/2."""
    return float(ndtri((1 + confidence) / 2) ** 2 / 2)


def _extreme_value_terms(z: Floats, side: int) -> Floats:
    hazard = np.exp(z)
    if side == BELOW:
        return np.asarray(np.log(-np.expm1(-hazard)))
    return np.asarray(z - hazard if side == EXACT else -hazard)


def _normal_terms(z: Floats, side: int) -> Floats:
    if side == EXACT:
        return np.asarray(-(z**2) / 2 - np.log(2 * np.pi) / 2)
    return np.asarray(log_ndtr(-side * z))


def _curvature(function: Callable[[Floats], Floats], peak: Floats) -> Floats:
    """Minus the Hessian, by central differences."""
    steps = _STEP * np.eye(len(peak))
    sums, differences = (
        (steps[:, None] + sign * steps[None]).reshape(-1, len(peak)) for sign in (1, -1)
    )
    along, across = (function(peak + x) + function(peak - x) for x in (sums, differences))
    return np.asarray((across - along).reshape(len(peak), -1) / (4 * _STEP**2))


class LifeLikelihood:
    """Of one law with one shift, which lies below every failure.

    It needs two different failures; the exponential law, one. A point is (u, ln v), where
    z = v·(x − centre)/spread − u. The exponential law has u alone.
    """

    def __init__(self, law: Law, times: Floats, sides: Sides, shift: float = 0.0) -> None:
        self.law, self.shift = law, shift
        self._terms = _extreme_value_terms if law.bounded_below else _normal_terms
        self._is_of_logs = law.bounded_below or law.logarithmic
        if self._is_of_logs:
            # A unit that was suspended before the shift could not have failed.
            sides, x = sides[times > shift], np.log(times[times > shift] - shift)
        else:
            x = times
        has_shape = law.name != "exponential"
        self._centre = float(x[sides != ABOVE].mean())
        self._spread = float(x.max() - x[sides != ABOVE].min()) if has_shape else 1.0
        self._counted = {
            side: np.unique((x[sides == side] - self._centre) / self._spread, return_counts=True)
            for side in (BELOW, EXACT, ABOVE)
        }
        self._exact, self._failures = int((sides == EXACT).sum()), int((sides != ABOVE).sum())
        # The density of t is that of x, times dx/dt.
        self._constant = -self._exact * np.log(self._spread)
        self._constant -= x[sides == EXACT].sum() if self._is_of_logs else 0

        def per_failure(rows: Ints, points: Floats) -> Floats:
            return self(points) / self._failures

        with np.errstate(all="ignore"):
            [self._peak], [self.converged] = maximise(per_failure, np.zeros((1, 1 + has_shape)))
        self.most = float(self(self._peak[None])[0])

    def __call__(self, points: Floats) -> Floats:
        u, log_v = points[:, :1], points[:, 1:].sum(axis=1, keepdims=True)
        total = self._constant + self._exact * log_v[:, 0]
        with np.errstate(all="ignore"):
            for side, (x, counts) in self._counted.items():
                parts = 1 + len(points) * len(x) // _TERMS_AT_ONCE
                for part in np.array_split(np.arange(len(x)), parts):
                    total += self._terms(np.exp(log_v) * x[part] - u, side) @ counts[part]
        return np.asarray(total)

    def _coefficients(self, points: Floats) -> Floats:
        sigma = self._spread / np.exp(points[:, 1:].sum(axis=1))
        mu = self._centre + sigma * points[:, 0]
        if not self.law.bounded_below:
            return np.column_stack([mu, sigma])
        shape = [1 / sigma] * (points.shape[1] > 1)
        with np.errstate(over="ignore"):
            return np.column_stack([np.exp(mu), *shape, np.full(len(mu), self.shift)])

    @property
    def best(self) -> Floats:
        """The likeliest coefficients."""
        return np.asarray(self._coefficients(self._peak[None])[0])

    def edge(self, level: float) -> Floats:
        """Rows of coefficients, all around the region whose log likelihood is `level` or more."""
        drop = self.most - level
        angles = np.linspace(0, 2 * np.pi, _RAYS if len(self._peak) > 1 else 2, endpoint=False)
        circle = np.column_stack([np.cos(angles), np.sin(angles)])[:, : len(self._peak)]
        curvatures, axes = np.linalg.eigh(_curvature(self, self._peak))
        rays = circle * np.sqrt(2 * drop / np.abs(curvatures)) @ axes.T
        if self._failures >= _ELLIPTIC:
            return self._coefficients(self._peak + rays)

        def excess(log_distance: Floats) -> Floats:
            fallen = self.most - self(self._peak + rays * np.exp(log_distance)[:, None])
            return np.asarray(np.log(np.nan_to_num(fallen, nan=np.inf).clip(1e-12, 1e12) / drop))

        ends = (np.full(len(rays), np.log(end)) for end in (_NEAREST, _FARTHEST))
        return self._coefficients(self._peak + rays * np.exp(find_roots(excess, *ends))[:, None])
