"""Trains and cross-validates models, and picks the best of them."""

from collections.abc import Callable, Sequence

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.screening.bounds import for_training
from paramrel_cli.screening.codes import class_means
from paramrel_cli.screening.cuts import MOST_PARAMETERS
from paramrel_cli.screening.lots import (
    design_effect,
    error_correlation,
    lot_numbers,
    lots_differ,
    warn_of_few_lots,
)
from paramrel_cli.screening.model import Histogram, Model, classify
from paramrel_cli.screening.risk import allowance_for, threshold_for_risk
from paramrel_cli.screening.rules import CODE_METHODS, Recipe, fit_rules, scores_by_columns
from paramrel_cli.screening.units import Units, fit_to_train
from paramrel_cli.screening.validation import Confusion, cross_validate


def _check(units: Units, recipe: Recipe) -> None:
    count = len(units.parameters)
    if recipe.cuts == "best" and min(recipe.select or count, count) > MOST_PARAMETERS:
        raise InputError(
            f"--cuts best makes a table of at most {MOST_PARAMETERS} parameters, and "
            f"{units.source} has {count}; keep the best few with --select 4"
        )
    if recipe.select and recipe.select > count:
        warn(
            f"--select {recipe.select}: there {'is' if count == 1 else 'are'} only {count}",
            kind="few to select",
        )
    if lacking := int(np.isnan(units.values).any(axis=1).sum()):
        warn(
            f"{counted(lacking, 'training unit lacks', 'training units lack')} a reading, which "
            "then gives no information",
            kind="readings missing",
        )


def _warn_of_equal_means(names: Sequence[str], values: Floats, reliable: Bools) -> None:
    means = {name: class_means(x, reliable) for name, x in zip(names, values.T, strict=True)}
    if equal := [name for name, (m1, m2) in means.items() if m1 == m2]:
        warn(
            f"the classes have equal means of {listed(equal)}, so code 1 is simply the high "
            "side; try --cuts best, or leave it out with --columns",
            kind="equal means",
        )


def _warn_unless_useful(
    models: Sequence[Model], held_out: Floats, values: Floats, reliable: Bools, lots: Ints | None
) -> None:
    # A strict threshold gives up accuracy on purpose, so the methods are judged at 0 as well.
    judged = [
        (confusion, unseen)
        for model, unseen in zip(models, held_out, strict=True)
        for confusion in (Confusion.of(reliable, unseen >= 0), model.cross_validation)
    ]
    ahead = [(confusion, unseen) for confusion, unseen in judged if confusion.is_useful()]
    if ahead and lots is not None:
        lot_size = np.bincount(lots)[lots].mean()
        still_ahead = any(
            confusion.is_useful(
                float(design_effect(error_correlation(unseen, reliable, lots), lot_size))
            )
            for confusion, unseen in ahead
        )
        # Between lots that are alike, a correlation is only noise.
        if not still_ahead and lots_differ(values, reliable, lots):
            ahead = []
    if not ahead:
        best = max((confusion for confusion, _ in judged), key=lambda found: found.accuracy)
        warn(
            f"{'no method beats' if len(models) > 1 else 'the model does not beat'} the baseline "
            f"of always answering {best.larger_class} by more than chance "
            f"({100 * best.accuracy:.1f} % right by cross-validation"
            f"{'' if lots is None else ' by lot'}, against "
            f"{100 * best.always(best.larger_class).accuracy:.1f} %), and the units passed are "
            "not shown to be safer than unscreened ones",
            kind="no better than baseline",
        )


def train(
    units: Units,
    recipe: Recipe,
    *,
    threshold: float = 0.0,
    consumer_risk: float | None = None,
    confidence: float = 0.9,
    report: Callable[[float], None] = lambda done: None,
) -> list[Model]:
    """One model for each method of the recipe. `consumer_risk` overrides `threshold`.

    The bounds on the risk hold for all the models at once, so the best of them may be chosen.
    """
    units = fit_to_train(units)
    _check(units, recipe)
    reliable, lots = units.reliable, lot_numbers(units)
    values, meters = for_training(units.values, units.sides)
    if lots is not None:
        warn_of_few_lots(units, values, lots)
    held_out = cross_validate(units.values, reliable, recipe, report, units.sides, lots)
    models = []
    rules = fit_rules(values, reliable, recipe, meters)
    for method, (columns, rule), unseen in zip(recipe.methods, rules, held_out, strict=True):
        names = [units.parameters[j] for j in columns]
        cuts = recipe.cuts if method in CODE_METHODS else ""
        if cuts == "means":
            _warn_of_equal_means(names, values[:, columns], reliable)
        seen = scores_by_columns(rule, columns, units.values, units.sides, meters)
        level, risk = threshold, None
        if consumer_risk is not None:
            allowance = allowance_for(unseen, consumer_risk, confidence, len(rules), lots)
            level, risk = threshold_for_risk(
                unseen, seen, reliable, consumer_risk, confidence, allowance
            )
        models.append(
            Model(
                method,
                cuts,
                names,
                rule,
                level,
                [Histogram.of(values[:, j], reliable, meters[j]) for j in columns],
                units.labels,
                Confusion.of(reliable, seen >= level),
                Confusion.of(reliable, unseen >= level),
                risk,
                {units.parameters[j]: meter for j in columns if (meter := meters[j])},
                {name: units.measures[name] for name in names if name in units.measures},
                len(set(units.lots.tolist())) if units.lots else 0,
            )
        )
    _warn_unless_useful(models, held_out, values, reliable, lots)
    return models


def best_of(models: Sequence[Model]) -> Model:
    """The most accurate by cross-validation; under a risk limit, the greatest yield within it.

    A tie goes to the earlier method, so to a table that needs no computer.
    """

    def merit(model: Model) -> tuple[float, float]:
        if model.risk is None:
            return 0, model.cross_validation.accuracy
        return -max(model.risk.bound, model.risk.limit), model.cross_validation.passed

    return max(models, key=merit)


def on_control(models: Sequence[Model], control: Units) -> list[Confusion]:
    found = []
    for model in models:
        columns = [control.parameters.index(name) for name in model.parameters]
        sides = None if control.sides is None else control.sides[:, columns]
        verdicts = classify(model, control.values[:, columns], sides)
        found.append(Confusion.of(control.reliable, verdicts.passed))
    return found
