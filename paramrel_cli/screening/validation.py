"""How often a rule is right on units that it has not seen, and the threshold for a given risk."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.screening.rules import Recipe, fit_rules, scores_of

FOLDS = 10


def _share(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


@dataclass(frozen=True)
class Confusion:
    """Numbers of units by class and decision; fractional where repeats are averaged."""

    k1_passed: float
    k1_rejected: float
    k2_passed: float
    k2_rejected: float

    @classmethod
    def of(cls, reliable: Bools, passed: Bools) -> "Confusion":
        """`passed` is units, or repeats × units."""
        cells = ((reliable == k1) & (passed == yes) for k1 in (1, 0) for yes in (1, 0))
        return cls(*(float(cell.sum(axis=-1).mean()) for cell in cells))

    @property
    def k1(self) -> int:
        return round(self.k1_passed + self.k1_rejected)

    @property
    def k2(self) -> int:
        return round(self.k2_passed + self.k2_rejected)

    @property
    def accuracy(self) -> float:
        return _share(self.k1_passed + self.k2_rejected, self.k1 + self.k2)

    @property
    def consumer_risk(self) -> float:
        """Unreliable units among those passed."""
        return _share(self.k2_passed, self.k1_passed + self.k2_passed)

    @property
    def producer_risk(self) -> float:
        """Reliable units among those rejected."""
        return _share(self.k1_rejected, self.k1_rejected + self.k2_rejected)

    @property
    def passed(self) -> float:
        """The yield."""
        return _share(self.k1_passed + self.k2_passed, self.k1 + self.k2)

    @property
    def larger_class(self) -> str:
        return "K1" if self.k1 >= self.k2 else "K2"

    def always(self, answer: str) -> "Confusion":
        """The same units, had they all been given this class."""
        k1, k2 = self.k1, self.k2
        return Confusion(k1, 0, k2, 0) if answer == "K1" else Confusion(0, k1, 0, k2)

    @property
    def beats_baseline(self) -> bool:
        """McNemar's test, at two standard errors, against always answering the larger class."""
        if self.larger_class == "K1":
            won, lost = self.k2_rejected, self.k1_rejected
        else:
            won, lost = self.k1_passed, self.k2_passed
        return won > lost and won - lost >= 2 * math.sqrt(won + lost)


def cross_validate(
    values: Floats, reliable: Bools, recipe: Recipe, report: Callable[[float], None]
) -> Floats:
    """Each unit's score by a rule learnt without it: methods × repeats × units."""
    units = len(values)
    folds, repeats = min(FOLDS, units), 3 if units <= 100 else 2 if units <= 300 else 1
    rng = np.random.default_rng(recipe.seed)
    scores = np.empty((len(recipe.methods), repeats, units))
    for repeat in range(repeats):
        # Dealt class by class, so that every fold has the sample's share of each.
        dealt = np.lexsort((rng.random(units), reliable))
        for fold in range(folds):
            held = dealt[fold::folds]
            rules = fit_rules(np.delete(values, held, axis=0), np.delete(reliable, held), recipe)
            for method, (columns, rule) in enumerate(rules):
                scores[method, repeat, held] = scores_of(rule, values[held][:, columns])
            report((repeat * folds + fold + 1) / (repeats * folds))
    return scores


@dataclass(frozen=True)
class RiskLimit:
    """A consumer's risk that was asked for, and the bound that the sample gives on it."""

    limit: float
    confidence: float
    bound: float
    yield_at_zero: float

    @property
    def met(self) -> bool:
        return self.bound <= self.limit


def _risk_bounds(scores: Floats, reliable: Bools, thresholds: Floats, confidence: float) -> Floats:
    """Clopper and Pearson's upper bound at each threshold; `scores` is repeats × units."""
    from scipy.special import betaincinv

    def passed(members: Floats) -> Floats:
        ordered = np.sort(members[~np.isnan(members)])
        return np.asarray((len(ordered) - ordered.searchsorted(thresholds)) / len(scores))

    good, bad = passed(scores[:, reliable]), passed(scores[:, ~reliable])
    return np.where(good > 0, betaincinv(bad + 1, np.maximum(good, 0.01), confidence), 1.0)


def threshold_for_risk(
    held_out: Floats, trained: Floats, reliable: Bools, limit: float, confidence: float
) -> tuple[float, RiskLimit]:
    """The lowest threshold from 0 up whose bound is within the limit, or else the safest.

    The bound must hold on the cross-validated scores, and on those of the final rule too: its
    table has other rows than the folds' tables, and a threshold passes a row whole.
    """
    thresholds = np.unique(np.append(held_out[held_out > 0], 0.0))
    bounds = np.maximum(
        _risk_bounds(held_out, reliable, thresholds, confidence),
        _risk_bounds(trained[None], reliable, thresholds, confidence),
    )
    best = int(np.maximum(bounds, limit).argmin())
    at_zero = float((held_out >= 0).mean())
    return float(thresholds[best]), RiskLimit(limit, confidence, float(bounds[best]), at_zero)
