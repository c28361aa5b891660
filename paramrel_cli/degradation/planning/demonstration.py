"""What a count of failures shows: the binomial bound on a share, and the χ² bound on a rate.

Written without scipy, whose import would take longer than all the rest of pr-plan's sums.
"""

import math
from collections.abc import Callable

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.records import record

FIT_HOURS = 1e9
"""One FIT is one failure in so many unit-hours."""
_HALVINGS = 100


def _sum_of_terms(log_first: float, log_ratios: Floats) -> float:
    """Of a series, from its first term and each later term's ratio to the one before."""
    log_terms = log_first + np.append(0, np.cumsum(log_ratios))
    return float(np.exp(np.logaddexp.reduce(log_terms)))


def _binomial_cdf(failures: int, units: int, share: float) -> float:
    """The chance of so many failures or fewer, if each unit passes with the chance `share`."""
    before = np.arange(failures)
    odds = math.log1p(-share) - math.log(share)
    return _sum_of_terms(units * math.log(share), np.log((units - before) / (before + 1)) + odds)


def _poisson_cdf(failures: int, mean: float) -> float:
    return _sum_of_terms(-mean, np.log(mean / np.arange(1, failures + 1)))


def _least(is_enough: Callable[[float], bool], start: float) -> float:
    """The least number above `start` that is enough, by doubling and then halving."""
    low, high = start, start + 1
    while not is_enough(high):
        low, high = high, 2 * high
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high


def units_to_show(share: float, confidence: float, accept: int = 0) -> int:
    """The least n with Binomial(≤ accept; n, 1 − share) ≤ 1 − confidence."""
    # The slack keeps a chance of exactly 1 − confidence from failing by its rounding.
    allowed = (1 - confidence) * (1 + 1e-12)

    def is_enough(units: float) -> bool:
        return units >= accept + 1 and _binomial_cdf(accept, int(units), share) <= allowed

    return int(_least(is_enough, accept))


def share_shown(units: int, failures: int, confidence: float) -> float:
    """The one-sided lower bound of Clopper and Pearson."""
    if failures >= units:
        return 0.0

    def is_ruled_out(odds_of_failing: float) -> bool:
        share = 1 / (1 + odds_of_failing)
        return share < 1 and _binomial_cdf(failures, units, share) <= 1 - confidence

    return 1 / (1 + _least(is_ruled_out, 0))


def fit_shown(unit_hours: float, failures: int, confidence: float) -> float:
    """The upper bound on a constant rate: 10⁹·χ²(confidence; 2·failures + 2) / (2·unit_hours)."""
    most_failures = _least(lambda mean: _poisson_cdf(failures, mean) <= 1 - confidence, 0)
    return FIT_HOURS * most_failures / unit_hours


@record
class CountedTest:
    """A test that is judged by its count of failures, planned or finished."""

    units: int
    hours: float
    failures: int
    """Those that were seen, or the most that may be."""
    factor: float
    confidence: float

    @classmethod
    def to_show(
        cls, share: float, use_hours: float, accept: int, factor: float, confidence: float
    ) -> "CountedTest":
        units = units_to_show(share, confidence, accept)
        return cls(units, use_hours / factor, accept, factor, confidence)

    @property
    def use_hours(self) -> float:
        return self.hours * self.factor

    @property
    def share(self) -> float:
        """At least so many last `use_hours`."""
        return share_shown(self.units, self.failures, self.confidence)

    @property
    def fit(self) -> float:
        return fit_shown(self.units * self.use_hours, self.failures, self.confidence)

    def share_to_pass(self, chance: float) -> float:
        """The true share that a lot needs, to pass this test with such a chance."""
        return share_shown(self.units, self.failures, 1 - chance)
