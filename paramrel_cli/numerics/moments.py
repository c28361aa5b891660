"""Means, deviations and normal scores. scipy and pandas have them, but are slow to import."""

from functools import lru_cache

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.numerics.normal import normal_quantile

# Samples of one size are often scored again and again; up to this size their scores are kept.
_MOST_TABULATED = 10_000


def mean_and_sd(values: Floats, codes: Ints, count: int) -> tuple[Ints, Floats, Floats]:
    """n, mean and standard deviation (n − 1) per code, of the values that are not missing."""
    present = ~np.isnan(values)
    values, codes = values[present], codes[present]
    # Measured from one of their own number, equal readings give exactly 0.
    origin = np.zeros(count)
    origin[codes] = values
    offsets = values - origin[codes]
    n = np.bincount(codes, minlength=count)
    with np.errstate(all="ignore"):
        mean = np.bincount(codes, offsets, count) / n
        variance = np.bincount(codes, (offsets - mean[codes]) ** 2, count) / (n - 1)
    return n, origin + mean, np.sqrt(np.where(n > 1, variance, np.nan))


@lru_cache(maxsize=8)
def _scores_by_half_rank(n: int) -> Floats:
    return normal_quantile(np.arange(1, 2 * n) / (2 * n))


def normal_scores(start: Floats) -> Floats:
    """Of sorted readings; tied ones share a score."""
    ranks = np.searchsorted(start, start, "left") + np.searchsorted(start, start, "right")
    if len(start) <= _MOST_TABULATED:
        return np.asarray(_scores_by_half_rank(len(start))[ranks - 1])
    return normal_quantile(ranks / (2 * len(start)))


def normal_scores_of(values: Floats) -> Floats:
    """The same for readings in any order."""
    order = np.argsort(values)
    scores = np.empty(len(values))
    scores[order] = normal_scores(values[order])
    return scores
