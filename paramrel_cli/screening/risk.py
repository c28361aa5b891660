"""The threshold that keeps the consumer's risk within a limit, and the bound on that risk."""

import math

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.records import record
from paramrel_cli.screening.lots import design_effect, error_correlation


@record
class RiskLimit:
    """A consumer's risk that was asked for, and the bound that the sample gives on it."""

    limit: float
    confidence: float
    bound: float
    yield_at_zero: float

    @property
    def met(self) -> bool:
        return self.bound <= self.limit


@record
class Allowance:
    """What makes a sample tell less than one test of independent units would."""

    methods: int = 1
    """How many methods the best is chosen from."""
    lots: Ints | None = None
    thresholds: float = 1.0
    """How many independent tests the search among thresholds is worth."""


def allowance_for(
    held_out: Floats, limit: float, confidence: float, methods: int, lots: Ints | None
) -> Allowance:
    """One method on units with no lots keeps the plain bound of each threshold.

    Scripts rely on its verdicts; the manual says how often they are too kind.
    """
    if methods == 1 and lots is None:
        return Allowance()
    return Allowance(methods, lots, _tests_in_search(held_out, limit, confidence))


def _tests_in_search(held_out: Floats, limit: float, confidence: float) -> float:
    """Neighbouring thresholds pass nearly the same units, so they count as far fewer tests.

    It is one test, and one more each time that the number passed grows e-fold from the fewest that
    could meet the limit. This approximation is checked by tests/benchmarks/screening_risk.py.
    """
    fewest = math.log(1 - confidence) / math.log(1 - limit)
    most = float((held_out >= 0).sum(axis=-1).mean())
    return 1 + math.log(max(most / fewest, 1))


def _sum_over_passed(scores: Floats, amounts: Floats, thresholds: Floats) -> Floats:
    """At each threshold, the sum of the amounts of the units that pass, averaged over repeats."""
    scored = ~np.isnan(scores)
    order = np.argsort(scores[scored])
    from_the_top = np.cumsum(np.broadcast_to(amounts, scores.shape)[scored][order][::-1])[::-1]
    first_passed = scores[scored][order].searchsorted(thresholds)
    return np.asarray(np.append(from_the_top, 0.0)[first_passed] / len(scores))


def _design_effects(
    held_out: Floats, reliable: Bools, lots: Ints, thresholds: Floats, confidence: float
) -> Floats:
    """At each threshold, how many of the units passed count as one independent unit."""
    from scipy.special import ndtri, stdtrit

    # The correlation is itself estimated from the lots: Student's t in place of the normal law.
    widening = (stdtrit(lots.max(), confidence) / ndtri(confidence)) ** 2 if confidence > 0.5 else 1
    correlation = min(widening * error_correlation(held_out, reliable, lots), 1.0)
    # 1 + 3 + 5 + … over a lot's units from its highest score down is the square of their number.
    sizes = np.bincount(lots)
    lot_starts = np.repeat(np.cumsum(sizes) - sizes, sizes)
    odd_numbers = np.empty(held_out.shape)
    for repeat, scores in enumerate(held_out):
        by_lot_and_score = np.lexsort((-scores, lots))
        odd_numbers[repeat, by_lot_and_score] = 2 * (np.arange(len(lots)) - lot_starts) + 1
    squared_sizes = _sum_over_passed(held_out, odd_numbers, thresholds)
    passed = _sum_over_passed(held_out, np.ones(len(lots)), thresholds)
    return design_effect(correlation, np.maximum(squared_sizes / np.maximum(passed, 1), 1))


def _clopper_pearson(k1: Floats, k2: Floats, confidence: float) -> Floats:
    """The upper bound on the share of K2; 1 where no K1 is passed."""
    from scipy.special import betaincinv

    return np.where(k1 > 0, betaincinv(k2 + 1, np.where(k1 > 0, k1, 1), confidence), 1.0)


def threshold_for_risk(
    held_out: Floats,
    trained: Floats,
    reliable: Bools,
    limit: float,
    confidence: float,
    allowance: Allowance | None = None,
) -> tuple[float, RiskLimit]:
    """The lowest threshold from 0 up whose bound is within the limit, or else the safest.

    The bound must hold on the cross-validated scores, and on those of the final rule too: its
    table has other rows than the folds' tables, and a threshold passes a row whole.

    Some threshold must first pass a test that allows for the search among them all. From there
    the threshold is lowered while each next one passes on its own: a fixed-sequence test.
    """
    allowance = allowance or Allowance()
    thresholds = np.unique(np.append(held_out[held_out > 0], 0.0))
    effects: Floats | float = 1.0
    if allowance.lots is not None:
        effects = _design_effects(held_out, reliable, allowance.lots, thresholds, confidence)
    # (Cross-validated, final) × thresholds, in independent units.
    k1, k2 = (
        np.array([_sum_over_passed(s, members, thresholds) for s in (held_out, trained[None])])
        / effects
        for members in (reliable.astype(float), (~reliable).astype(float))
    )

    def bounds_among(tests: float) -> Floats:
        """By Bonferroni's rule."""
        return np.asarray(_clopper_pearson(k1, k2, 1 - (1 - confidence) / tests).max(axis=0))

    bounds = bounds_among(allowance.methods * allowance.thresholds)
    chosen = int(np.maximum(bounds, limit).argmin())
    if bounds[chosen] <= limit:
        bounds = bounds_among(allowance.methods)
        while chosen > 0 and bounds[chosen - 1] <= limit:
            chosen -= 1
    at_zero = float((held_out >= 0).mean())
    return float(thresholds[chosen]), RiskLimit(limit, confidence, float(bounds[chosen]), at_zero)
