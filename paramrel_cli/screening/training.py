"""Trains and cross-validates models, and picks the best of them."""

from collections.abc import Callable, Sequence

import numpy as np

from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.screening.codes import class_means
from paramrel_cli.screening.cuts import MOST_PARAMETERS
from paramrel_cli.screening.model import Histogram, Model, classify
from paramrel_cli.screening.rules import CODE_METHODS, Recipe, fit_rules, scores_of
from paramrel_cli.screening.units import Units, fit_to_train
from paramrel_cli.screening.validation import Confusion, cross_validate, threshold_for_risk


def _check(units: Units, recipe: Recipe) -> None:
    count = len(units.parameters)
    if recipe.cuts == "best" and min(recipe.select or count, count) > MOST_PARAMETERS:
        raise InputError(
            f"--cuts best makes a table of at most {MOST_PARAMETERS} parameters, and "
            f"{units.source} has {count}; keep the best few with --select 4"
        )
    if recipe.select and recipe.select > count:
        warn(f"--select {recipe.select}: there {'is' if count == 1 else 'are'} only {count}")
    if lacking := int(np.isnan(units.values).any(axis=1).sum()):
        warn(
            f"{counted(lacking, 'training unit lacks', 'training units lack')} a reading, which "
            "then gives no information"
        )


def _warn_of_equal_means(units: Units, columns: list[int]) -> None:
    means = {units.parameters[j]: class_means(units.values[:, j], units.reliable) for j in columns}
    if equal := [name for name, (m1, m2) in means.items() if m1 == m2]:
        warn(
            f"the classes have equal means of {listed(equal)}, so code 1 is simply the high "
            "side; try --cuts best, or leave it out with --columns"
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
    """One model for each method of the recipe. `consumer_risk` overrides `threshold`."""
    units = fit_to_train(units)
    _check(units, recipe)
    values, reliable = units.values, units.reliable
    held_out = cross_validate(values, reliable, recipe, report)
    models = []
    rules = fit_rules(values, reliable, recipe)
    for method, (columns, rule), unseen in zip(recipe.methods, rules, held_out, strict=True):
        cuts = recipe.cuts if method in CODE_METHODS else ""
        if cuts == "means":
            _warn_of_equal_means(units, columns)
        seen = scores_of(rule, values[:, columns])
        level, risk = threshold, None
        if consumer_risk is not None:
            level, risk = threshold_for_risk(unseen, seen, reliable, consumer_risk, confidence)
        models.append(
            Model(
                method,
                cuts,
                [units.parameters[j] for j in columns],
                rule,
                level,
                [Histogram.of(values[:, j], reliable) for j in columns],
                units.labels,
                Confusion.of(reliable, seen >= level),
                Confusion.of(reliable, unseen >= level),
                risk,
            )
        )
    # A strict threshold gives up accuracy on purpose, so the methods are judged at 0 as well.
    plain = [Confusion.of(reliable, unseen >= 0) for unseen in held_out]
    plain += [model.cross_validation for model in models]
    if not any(confusion.beats_baseline for confusion in plain):
        best = max(plain, key=lambda confusion: confusion.accuracy)
        warn(
            f"{'no method beats' if len(models) > 1 else 'the model does not beat'} the baseline "
            f"of always answering {best.larger_class} by more than chance "
            f"({100 * best.accuracy:.1f} % right by cross-validation, against "
            f"{100 * best.always(best.larger_class).accuracy:.1f} %)"
        )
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
        values = control.values[:, [control.parameters.index(name) for name in model.parameters]]
        found.append(Confusion.of(control.reliable, classify(model, values).passed))
    return found
