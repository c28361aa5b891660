"""From a sample to a rule, by any method: all that is learnt anew inside each fold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.numerics.logistic import fit_logistic
from paramrel_cli.readings.censoring import Sides
from paramrel_cli.records import record
from paramrel_cli.screening.bounds import Meters, without_dead, worst_case
from paramrel_cli.screening.classical import (
    PotentialRule,
    StatisticalRule,
    fit_potential,
    fit_statistical,
)
from paramrel_cli.screening.codes import CodeRule, counted_rule, fit_published
from paramrel_cli.screening.cuts import fit_best
from paramrel_cli.screening.guide import INTERCEPT_PRECISION, Guide, fit_guide

Rule = CodeRule | StatisticalRule | PotentialRule
CODE_METHODS = ("ternary", "binary")
METHODS = (*CODE_METHODS, "statistical", "potential")
# Stepwise selection chooses among this many parameters more than it keeps.
_SPARE_PARAMETERS = 8
# The prior of the slope of the log odds on F: the bits are log odds too, so it is of order 1.
_SLOPE_PRECISION = 1.0


@record
class Recipe:
    methods: Sequence[str] = ("ternary",)
    cuts: str = "means"
    select: int | None = None
    seed: int = 0


def _select_published(
    values: Floats, reliable: Bools, guide: Guide, size: int, binary: bool
) -> list[int]:
    """Stepwise, by how well the sum of the published bits orders the units."""
    pool = guide.shortlist(size + _SPARE_PARAMETERS)
    bits = {j: fit_published(values[:, [j]], reliable, binary).score(values[:, [j]]) for j in pool}
    # Half the class and half the guide's probability: less noisy than the class alone.
    share = (reliable + guide.probability(guide.z)) / 2
    chosen: list[int] = []
    for _ in range(size):
        free = [j for j in pool if j not in chosen]
        sums = np.array([sum(bits[j] for j in [*chosen, added]) for added in free])
        terms = np.stack([np.ones_like(sums), sums], axis=1)
        precision = np.array([INTERCEPT_PRECISION, _SLOPE_PRECISION])
        log_posterior = fit_logistic(terms, share, precision)[1]
        chosen.append(free[int(log_posterior.argmax())])
    return sorted(chosen)


def _within_meters(rule: CodeRule, values: Floats, reliable: Bools, meters: Meters) -> CodeRule:
    """Recounted with no cut past a meter's limit, where no reading could be compared with it."""
    pairs = zip(rule.codings, meters, strict=True)
    codings = [coding.within(meter.low, meter.high) if meter else coding for coding, meter in pairs]
    return counted_rule(codings, values, reliable)


def fit_rules(
    values: Floats, reliable: Bools, recipe: Recipe, meters: Meters = ()
) -> list[tuple[list[int], Rule]]:
    """For each method of the recipe, the columns that it uses and its rule on them.

    Where readings are bounds, `values` and `meters` are those of `bounds.for_training`.
    """
    count = values.shape[1]
    size = min(recipe.select or count, count)
    guide = fit_guide(values, reliable) if size < count or recipe.cuts == "best" else None

    def fit(method: str) -> tuple[list[int], Rule]:
        binary = method == "binary"
        columns = sorted(guide.ranking[:size]) if guide else list(range(count))
        if method not in CODE_METHODS:
            classical = fit_statistical if method == "statistical" else fit_potential
            return columns, classical(values[:, columns], reliable)
        if guide and recipe.cuts == "best":
            columns, rule = fit_best(values, reliable, guide, size, binary, recipe.seed)
        else:
            if guide:
                columns = _select_published(values, reliable, guide, size, binary)
            rule = fit_published(values[:, columns], reliable, binary)
        if not any(meters):
            return columns, rule
        moved = _within_meters(rule, values[:, columns], reliable, [meters[j] for j in columns])
        if recipe.cuts == "best":
            moved = replace(moved, bits=rule.bits, base=rule.base)
        return columns, moved

    return [fit(method) for method in recipe.methods]


def scores_of(rule: Rule, values: Floats) -> Floats:
    """NaN for a unit with no reading at all, which no threshold passes."""
    return np.where(np.isnan(values).all(axis=1), np.nan, rule.score(values))


def as_scored(
    rule: Rule, values: Floats, sides: Sides | None, meters: Meters, *, best_case: bool = False
) -> Floats:
    """The readings that the rule scores: of those that a unit's bounds allow, the worst."""
    if sides is None:
        return values
    values, sides = without_dead(values, sides)
    cuts: list[Sequence[float]] = [()] * values.shape[1]
    if isinstance(rule, CodeRule):
        cuts = [(coding.low, coding.high) for coding in rule.codings]
    sign = -1 if best_case else 1
    return worst_case(lambda trial: sign * rule.score(trial), values, sides, meters, cuts)


def scores_by_columns(
    rule: Rule, columns: list[int], values: Floats, sides: Sides | None, meters: Meters
) -> Floats:
    """By a rule that uses only these columns of the readings and their meters."""
    own_sides = None if sides is None else sides[:, columns]
    own_meters = [meters[j] for j in columns]
    return scores_of(rule, as_scored(rule, values[:, columns], own_sides, own_meters))
