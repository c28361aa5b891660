"""Units that went much farther than the law of the others allows: a population of their own.

One smooth law for all would pass them off as its far tail, and take them to be rarer than they are.
"""

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.numerics import normal
from paramrel_cli.qualification.guarding.changes import Measure

# A unit is weak beyond this normal score of a shifted lognormal law through the sample's median and
# the points one standard deviation either side. That law's σ is kept between these two.
_WEAK_SCORE, _SKEWS = 4.5, (0.05, 1.0)
# Fewer units do not show those three points.
_FEWEST_UNITS = 20
# By judgement: the prior on the standard deviation of ln(a weak unit's lead over the median), and
# its degrees of freedom.
_PRIOR_SD, _PRIOR_FREEDOM = 0.35, 4


def are_weak(change: Floats) -> Bools:
    low, median, high = np.sort(change)[(normal.cdf(np.arange(-1.0, 2)) * len(change)).astype(int)]
    if len(change) < _FEWEST_UNITS or not low < median < high:
        return np.zeros(len(change), dtype=bool)
    skew = np.clip(np.log((high - median) / (median - low)), *_SKEWS)
    reach = (high - median) * np.expm1(_WEAK_SCORE * skew) / np.expm1(skew)
    return np.asarray(change > median + reach)


def drawn_shares(count: int, units: int, draws: int, rng: np.random.Generator) -> Floats:
    """Draws × 1 of the share of such units, or 0. Clopper and Pearson's bound is their quantile."""
    return np.asarray(rng.beta(count + 1, units - count, (draws, 1)) * bool(count))


class WeakUnits:
    """Draws of their share, and of the lognormal law of their lead over the median change."""

    def __init__(
        self, measure: Measure, change: Floats, weak: Bools, draws: int, rng: np.random.Generator
    ) -> None:
        self.count, self._measure, self._median = int(weak.sum()), measure, np.median(change)
        leads = np.log(change[weak] - self._median)
        squares = _PRIOR_FREEDOM * _PRIOR_SD**2 + self.count * leads.var()
        self._sd = np.sqrt(squares / rng.chisquare(_PRIOR_FREEDOM + self.count - 1, (draws, 1)))
        self._mean = rng.normal(leads.mean(), self._sd / np.sqrt(self.count))
        self._share = drawn_shares(self.count, len(change), draws, rng)

    def risks(self, starts: Floats, limit: float) -> Floats:
        """Draws × starts: the chance that a unit is weak, and gets to the limit."""
        needed = self._measure.change(starts, np.full(len(starts), limit)) - self._median
        scores = (self._mean - np.log(np.maximum(needed, 1e-300))) / self._sd
        return np.asarray(self._share * normal.cdf(scores))
