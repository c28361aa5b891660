"""How often a rule is right on units that it has not seen."""

import math
from collections.abc import Callable

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.readings.censoring import Sides
from paramrel_cli.records import record
from paramrel_cli.screening.bounds import for_training
from paramrel_cli.screening.rules import Recipe, fit_rules, scores_by_columns

FOLDS = 10
# Up to these numbers of units, cross-validation is run three times and twice.
_SMALL_SAMPLE, _MEDIUM_SAMPLE = 100, 300
# A lead over the baseline of this many standard errors is taken as real.
_STANDARD_ERRORS = 2
# Folds share their training units, so a cross-validated risk scatters more than a binomial one.
# Tuned so that about 2 % of screens trained on noise are taken to remove risk.
_STANDARD_ERRORS_OF_RISK = 2.6


def _share(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


@record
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
    def unscreened_risk(self) -> float:
        """Unreliable units among all."""
        return _share(self.k2, self.k1 + self.k2)

    def removes_risk(self, design_effect: float = 1.0) -> bool:
        """Whether K2 is surely rarer among the passed than the rejected: a test of two shares."""
        passed, rejected = self.k1_passed + self.k2_passed, self.k1_rejected + self.k2_rejected
        if not (passed and rejected and self.k1 and self.k2):
            return False
        variance = self.unscreened_risk * (1 - self.unscreened_risk) * (1 / passed + 1 / rejected)
        lead = self.k2_rejected / rejected - self.consumer_risk
        return lead >= _STANDARD_ERRORS_OF_RISK * math.sqrt(design_effect * variance)

    def is_useful(self, design_effect: float = 1.0) -> bool:
        """Where K2 is rare, passing every unit is more accurate than a screen that is of use."""
        return self.removes_risk(design_effect) or self.leads_baseline(design_effect)

    @property
    def beats_baseline(self) -> bool:
        """McNemar's test against always answering the larger class."""
        return self.leads_baseline(1.0)

    def leads_baseline(self, design_effect: float) -> bool:
        """The same test, where this many units count as one."""
        if self.larger_class == "K1":
            won, lost = self.k2_rejected, self.k1_rejected
        else:
            won, lost = self.k1_passed, self.k2_passed
        return won > lost and won - lost >= _STANDARD_ERRORS * math.sqrt(
            design_effect * (won + lost)
        )


def _repeats(units: int, groups: int) -> int:
    """Small samples are dealt anew a few times, to average out the luck of the deal."""
    if groups <= FOLDS:
        return 1
    return 3 if units <= _SMALL_SAMPLE else 2 if units <= _MEDIUM_SAMPLE else 1


def _dealt(groups: Ints, reliable: Bools, rng: np.random.Generator) -> Ints:
    """Each unit's fold; a group stays whole.

    The worse groups are dealt first, so that every fold has about the sample's share of K2.
    """
    better = np.bincount(groups, reliable) / np.bincount(groups) > reliable.mean()
    order = np.lexsort((rng.random(len(better)), better))
    return np.asarray(order.argsort()[groups] % FOLDS)


def _held_out_scores(
    values: Floats, sides: Sides | None, reliable: Bools, recipe: Recipe, held: Bools
) -> Floats:
    """Methods × the held units, by rules learnt from the others."""
    classes = reliable[~held]
    if classes.all() or not classes.any():
        # One class teaches only to answer it. K1 gets the least score that passes.
        return np.full((len(recipe.methods), held.sum()), 0.0 if classes.all() else np.nan)
    training, meters = for_training(values, sides, ~held)
    held_sides = None if sides is None else sides[held]
    return np.array(
        [
            scores_by_columns(rule, columns, values[held], held_sides, meters)
            for columns, rule in fit_rules(training, classes, recipe, meters)
        ]
    )


def cross_validate(
    values: Floats,
    reliable: Bools,
    recipe: Recipe,
    report: Callable[[float], None],
    sides: Sides | None = None,
    lots: Ints | None = None,
) -> Floats:
    """Each unit's score by a rule learnt without it or its lot: methods × repeats × units.

    `lots` are numbered from 0 without gaps.
    """
    units = len(values)
    groups = np.arange(units) if lots is None else lots
    group_count = int(groups.max()) + 1
    folds, repeats = min(FOLDS, group_count), _repeats(units, group_count)
    rng = np.random.default_rng(recipe.seed)
    scores = np.empty((len(recipe.methods), repeats, units))
    for repeat in range(repeats):
        fold_of_unit = _dealt(groups, reliable, rng)
        for fold in range(folds):
            held = fold_of_unit == fold
            scores[:, repeat, held] = _held_out_scores(values, sides, reliable, recipe, held)
            report((repeat * folds + fold + 1) / (repeats * folds))
    return scores
