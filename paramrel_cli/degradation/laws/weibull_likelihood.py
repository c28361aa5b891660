"""Maximum likelihood for the three-parameter Weibull law, by the profile over the shift.

Given the gap from the shift up to the smallest reading, scale and shape follow from one equation.
The likelihood always grows without limit as the gap closes, so the estimate is the highest local
maximum of that profile, found from the sign of its slope. Gaps are handled as logarithms.
"""

from typing import NamedTuple

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.laws.base import Coefficients, Status
from paramrel_cli.numerics.solvers import find_roots

# In standard deviations: from 10⁻¹⁰ to 3000, closest together where maxima usually lie.
_LOG_GAPS = np.concatenate([np.arange(-23.0, -8, 1.5), np.arange(-8, 3, 0.5), np.arange(3, 9.0)])
# Newton's method for the shape: where it starts, when it has converged, and when it gives up.
_FIRST_EXPONENT, _TOLERANCE, _MOST_STEPS = 3.0, 1e-10, 60
# A slope that comes this near to 0 may touch it between two gaps; so many more are tried there.
_NEARLY_FLAT, _FINER_GAPS = -0.01, 21


class _Point(NamedTuple):
    """The likeliest law for one gap. `slope` is that of the mean log likelihood by the log gap."""

    scale: Floats
    shape: Floats
    likelihood: Floats
    slope: Floats
    log_first_hazard: Floats


class _Profile:
    """Each call starts from the last one's solution."""

    def __init__(self, rows: Floats) -> None:
        self.rows = rows
        self.exponent = np.full(len(rows), _FIRST_EXPONENT)

    def _solve(self, u: Floats) -> tuple[Floats, Floats]:
        """The exponent e at which Σ u·exp(e·u) / Σ exp(e·u) = mean(u) + 1/e; and the exp(e·u)."""
        u_mean, u_squared = u.mean(axis=1), u * u
        for _ in range(_MOST_STEPS):
            exponent = self.exponent
            powers = np.exp(exponent[:, None] * u)
            total = powers.sum(axis=1)
            weighted_mean = np.einsum("ij,ij->i", powers, u) / total
            weighted_variance = np.einsum("ij,ij->i", powers, u_squared) / total - weighted_mean**2
            excess = u_mean + 1 / exponent - weighted_mean
            log_step = excess / (exponent * weighted_variance + 1 / exponent)
            if np.abs(log_step).max(initial=0) < _TOLERANCE:
                break
            self.exponent = exponent * np.exp(np.clip(log_step, -1, 1))
        return exponent, powers

    def __call__(self, log_gap: Floats) -> _Point:
        in_gaps = self.rows / np.exp(log_gap)[:, None]
        logs = np.log1p(in_gaps)
        span = logs[:, -1]
        # ln(y − c), brought within [−1, 0] so that no power overflows; exponent = shape × span.
        u = logs / span[:, None] - 1
        exponent, powers = self._solve(u)
        u_mean, total = u.mean(axis=1), powers.sum(axis=1)
        shape, mean_power = exponent / span, total / u.shape[1]
        mean_log = log_gap + span * (u_mean + 1)
        # The part of each y − c that lies beyond the smallest reading.
        beyond = in_gaps / (1 + in_gaps)
        beyond_mean = beyond.mean(axis=1)
        beyond_weighted = np.einsum("ij,ij->i", powers, beyond) / total
        return _Point(
            scale=np.exp(log_gap + span + np.log(mean_power) / shape),
            shape=shape,
            likelihood=np.log(shape / mean_power) + exponent * u_mean - mean_log,
            slope=shape * (beyond_weighted - beyond_mean) + beyond_mean - 1,
            log_first_hazard=-exponent - np.log(mean_power),
        )


def _brackets(rows: Floats, slope: Floats, likelihood: Floats) -> tuple[Floats, Floats]:
    """The log gaps on either side of each row's best local maximum; NaN if it has none."""
    peaks = (slope[:, :-1] > 0) & (slope[:, 1:] <= 0)
    best = np.where(peaks, likelihood[:, 1:], -np.inf).argmax(axis=1)
    low, high = np.where(peaks.any(axis=1), _LOG_GAPS[best], np.nan), _LOG_GAPS[best + 1]
    # A shallow maximum can hide between two gaps, where the slope only just turns positive.
    inner = slope[:, 1:-1]
    near = (inner > slope[:, :-2]) & (inner > slope[:, 2:]) & (inner > _NEARLY_FLAT) & (inner <= 0)
    unsettled = np.flatnonzero(np.isnan(low) & near.any(axis=1))
    if len(unsettled):
        at = np.where(near, inner, -np.inf)[unsettled].argmax(axis=1)
        profile = _Profile(rows[unsettled])
        high[unsettled] = _LOG_GAPS[at + 2]
        for gap in np.linspace(_LOG_GAPS[at], _LOG_GAPS[at + 2], _FINER_GAPS)[1:-1]:
            low[unsettled] = np.where(profile(gap).slope > 0, gap, low[unsettled])
    return low, high


def _without_maximum(rows: Floats, first_hazard: Floats, max_shape: float) -> Floats:
    """The likelier of two bounded fits.

    One gives the smallest reading its expected rank, F = 1/(n + 1) (Cohen and Whitten's modified
    likelihood); the other stops at the largest shape allowed.
    """
    profile = _Profile(rows)
    ends = np.full(len(rows), _LOG_GAPS[0]), np.full(len(rows), _LOG_GAPS[-1])
    capped = find_roots(lambda gap: np.log(profile(gap).shape / max_shape), *ends)
    expected = np.log(np.log1p(1 / rows.shape[1]))
    crossing = np.diff(first_hazard > expected, axis=1)
    at = np.where(
        crossing.any(axis=1),
        crossing.argmax(axis=1),
        np.abs(first_hazard[:, :-1] - expected).argmin(axis=1),
    )
    ranked = find_roots(
        lambda gap: profile(gap).log_first_hazard - expected, _LOG_GAPS[at], _LOG_GAPS[at + 1]
    )
    likelier = profile(ranked).likelihood >= profile(capped).likelihood
    return np.where(likelier & (ranked < capped), ranked, capped)


def fit_likelihood(rows: Floats, max_shape: float) -> tuple[Coefficients, Ints]:
    profile = _Profile(rows)
    scan = [profile(np.full(len(rows), gap)) for gap in _LOG_GAPS]
    low, high = _brackets(
        rows, np.stack([p.slope for p in scan], 1), np.stack([p.likelihood for p in scan], 1)
    )
    found = ~np.isnan(low)
    log_gap = np.empty(len(rows))
    regular = _Profile(rows[found])
    log_gap[found] = find_roots(lambda gap: regular(gap).slope, low[found], high[found])
    first_hazard = np.stack([p.log_first_hazard[~found] for p in scan], 1)
    log_gap[~found] = _without_maximum(rows[~found], first_hazard, max_shape)
    best = profile(log_gap)
    status = np.where(found, Status.OK, Status.NO_FINITE_MAXIMUM)
    return (best.scale, best.shape, -np.exp(log_gap)), status
