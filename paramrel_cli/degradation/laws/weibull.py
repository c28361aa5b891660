"""Weibull–Gnedenko: F(y) = 1 − exp(−((y − c)/a)^b), and 0 below c. Here k stands for 1/b."""

import math
from collections.abc import Callable

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.laws.base import Coefficients, Law, Method, Status, l_moments
from paramrel_cli.degradation.laws.censored import maximise_likelihood
from paramrel_cli.degradation.laws.spacings import maximise_spacings
from paramrel_cli.degradation.laws.weibull_likelihood import fit_likelihood
from paramrel_cli.numerics.normal import gamma
from paramrel_cli.numerics.solvers import find_roots

# Past 50 the law hardly changes, while scale and shift run away together.
MIN_SHAPE, MAX_SHAPE = 0.1, 50.0
# exp(−hazard) is 0 long before this; the cap keeps infinity × 0 out of the density.
_LARGEST_HAZARD = 1e3
# A table of so many shapes brackets the one that has a given skewness.
_SHAPES_IN_TABLE = 200
# An iterative fit starts from the L-moment shape, brought into this moderate range.
_STARTING_SHAPES = 0.5, 10.0
# Below this log hazard of the smallest reading, the shift has run into that reading.
_LEAST_LOG_HAZARD = -25.0


def _hazard(y: Floats, coefficients: Coefficients) -> Floats:
    a, b, c = coefficients
    with np.errstate(over="ignore"):
        return np.asarray((np.maximum(y - c, 0) / a) ** b)


def _cdf(y: Floats, coefficients: Coefficients) -> Floats:
    return np.asarray(-np.expm1(-_hazard(y, coefficients)))


def _quantile(p: Floats, coefficients: Coefficients) -> Floats:
    a, b, c = coefficients
    return np.asarray(c + a * (-np.log1p(-p)) ** (1 / b))


def _pdf(y: Floats, coefficients: Coefficients) -> Floats:
    _, b, c = coefficients
    hazard = np.minimum(_hazard(y, coefficients), _LARGEST_HAZARD)
    return np.where(y > c, b * hazard * np.exp(-hazard) / np.where(y > c, y - c, 1), 0)


def _to_features(coefficients: Coefficients) -> Coefficients:
    a, b, c = coefficients
    # Γ(1 + k) overflows for a shape much below any that a fit gives.
    k = 1 / np.maximum(b, MIN_SHAPE / 10)
    mean_above_shift = np.where(a == 0, 0, a * gamma(1 + k))
    l_scale = np.where(a == 0, 0, mean_above_shift * (1 - 2**-k))
    return c + mean_above_shift, l_scale, k


def _from_features(features: Coefficients) -> Coefficients:
    mean, l_scale, k = features
    k = np.clip(k, 1 / MAX_SHAPE, 1 / MIN_SHAPE)
    mean_above_shift = l_scale / (1 - 2**-k)
    return mean_above_shift / gamma(1 + k), 1 / k, mean - mean_above_shift


def _l_skewness(k: Floats) -> Floats:
    return np.asarray(3 - 2 * (1 - 3**-k) / (1 - 2**-k))


def _skewness(k: Floats) -> Floats:
    g1, g2, g3 = (gamma(1 + order * k) for order in (1, 2, 3))
    return np.asarray((g3 - 3 * g1 * g2 + 2 * g1**3) / (g2 - g1**2) ** 1.5)


def _solve(skewness_of: Callable[[Floats], Floats], observed: Floats) -> tuple[Floats, Ints]:
    """The k with this skewness, within the shape's bounds."""
    grid = np.geomspace(1 / MAX_SHAPE, 1 / MIN_SHAPE, _SHAPES_IN_TABLE)
    known = skewness_of(grid)
    above = np.searchsorted(known, observed).clip(1, len(grid) - 1)
    k = find_roots(lambda k: skewness_of(k) - observed, grid[above - 1], grid[above])
    reachable = (known[0] <= observed) & (observed <= known[-1])
    return k, np.where(reachable, Status.OK, Status.SHAPE_AT_BOUND)


def _by_l_moments(rows: Floats) -> tuple[Coefficients, Ints]:
    mean, l_scale, third = l_moments(rows)
    k, status = _solve(_l_skewness, third / l_scale)
    return _from_features((mean, l_scale, k)), status


def _by_smallest(rows: Floats) -> Coefficients:
    """Matches the mean, the L-scale and the smallest reading, which pins c down when b is small."""
    mean, l_scale, _ = l_moments(rows)
    n = float(rows.shape[1])

    def expected_smallest(k: Floats) -> Floats:
        """Of n readings, in L-scales from the mean."""
        return np.asarray((n**-k - 1) / (1 - 2**-k))

    k, _ = _solve(expected_smallest, np.nan_to_num((rows[:, 0] - mean) / l_scale))
    return _from_features((mean, l_scale, k))


def _by_moments(rows: Floats) -> tuple[Coefficients, Ints]:
    n, mean = rows.shape[1], rows.mean(axis=1)
    # The adjusted skewness, which is Excel's SKEW.
    skewness = ((rows - mean[:, None]) ** 3).sum(axis=1) * n / (n - 1) / (n - 2)
    k, status = _solve(_skewness, skewness)
    g1 = gamma(1 + k)
    a = 1 / np.sqrt(gamma(1 + 2 * k) - g1**2)
    c = mean - a * g1
    status = np.where((c > 0) & (status == Status.OK), Status.SHIFT_AT_BOUND, status)
    return (a, 1 / k, np.minimum(c, 0)), status


# The iterative fits vary ln(a/b), ln b and the log hazard of the smallest reading. These stay of
# order 1 as b grows, and keep c below every reading.
_LOWEST = np.array([-np.inf, math.log(MIN_SHAPE), -np.inf])
_HIGHEST = np.array([np.inf, math.log(MAX_SHAPE), np.inf])


def _coefficients_of(free: Floats) -> Coefficients:
    a, b = np.exp(free[:, 0] + free[:, 1]), np.exp(free[:, 1])
    return a, b, -a * np.exp(free[:, 2] / b)


def _starting_point(rows: Floats) -> Floats:
    (_, b, _), _ = _by_l_moments(rows)
    b = np.clip(b, *_STARTING_SHAPES)
    first = np.full(len(rows), -math.log(rows.shape[1]))
    # The scale that gives these rows a mean hazard near 1, as a fitted law has.
    a = (rows ** b[:, None]).mean(axis=1) ** (1 / b) / (1 - np.exp(first / b))
    return np.stack([np.log(a / b), np.log(b), first], axis=1)


def _free_hazard(rows: Floats, free: Floats) -> Floats:
    width, b, first = np.exp(free[:, :1]), np.exp(free[:, 1:2]), free[:, 2:]
    return np.asarray((rows / (width * b) + np.exp(first / b)) ** b)


def _shape_at_bound(free: Floats) -> Bools:
    return np.asarray((free[:, 1] <= _LOWEST[1]) | (free[:, 1] >= _HIGHEST[1]))


def _by_spacings(rows: Floats) -> tuple[Coefficients, Ints]:
    free, status = maximise_spacings(rows, _free_hazard, _starting_point(rows), _LOWEST, _HIGHEST)
    status[_shape_at_bound(free)] = Status.SHAPE_AT_BOUND
    return _coefficients_of(free), status


def _log_likelihoods(rows: Floats, below: Bools, above: Bools, free: Floats) -> Floats:
    log_width, b, first = free[:, :1], np.exp(free[:, 1:2]), free[:, 2:]
    log_ratio = np.log(rows / (np.exp(log_width) * b) + np.exp(first / b))
    hazard = np.exp(b * log_ratio)
    terms = (b - 1) * log_ratio - log_width - hazard
    terms[below], terms[above] = np.log(-np.expm1(-hazard[below])), -hazard[above]
    return np.asarray(terms)


def _fit_censored(rows: Floats, below: Bools, above: Bools) -> tuple[Coefficients, Ints]:
    start, low, high = _starting_point(rows), _LOWEST.copy(), _HIGHEST.copy()
    low[2] = _LEAST_LOG_HAZARD
    free, status = maximise_likelihood(_log_likelihoods, rows, below, above, start, low, high)
    status[_shape_at_bound(free)] = Status.SHAPE_AT_BOUND
    if (endless := free[:, 2] <= _LEAST_LOG_HAZARD).any():
        # As in `weibull_likelihood`, the smallest reading gets its expected rank, F = 1/(n + 1).
        low[2] = high[2] = math.log(math.log1p(1 / rows.shape[1]))
        free[endless], _ = maximise_likelihood(
            _log_likelihoods,
            rows[endless],
            below[endless],
            above[endless],
            start[endless],
            low,
            high,
        )
        status[endless] = Status.NO_FINITE_MAXIMUM
    return _coefficients_of(free), status


def _fit(rows: Floats, method: Method) -> tuple[Coefficients, Ints]:
    if method == "mle":
        return fit_likelihood(rows, MAX_SHAPE)
    return {"lmoments": _by_l_moments, "moments": _by_moments, "mps": _by_spacings}[method](rows)


LAW = Law(
    name="weibull",
    coefficients=("a", "b", "c"),
    location="c",
    scale="a",
    bounded_below=True,
    cdf=_cdf,
    pdf=_pdf,
    quantile=_quantile,
    fit=_fit,
    to_features=_to_features,
    from_features=_from_features,
    fit_for_testing=_by_smallest,
    fit_censored=_fit_censored,
)
