"""Whether `--consumer-risk` holds on new units, in simulated samples.

.venv/bin/python -m tests.benchmarks.screening_risk [SAMPLES]
"""

import sys
import warnings

import numpy as np

from paramrel_cli.screening.model import classify
from paramrel_cli.screening.rules import METHODS, Recipe
from paramrel_cli.screening.training import best_of, train
from paramrel_cli.screening.units import Units
from paramrel_cli.screening.validation import Confusion
from tests.benchmarks.screening_families import common_cause, limits, one_strong, skewed

LIMIT = 0.1
RECIPES = {
    "ternary, cuts at the means": Recipe(["ternary"], "means", 4),
    "ternary, best cuts": Recipe(["ternary"], "best", 4),
    "auto": Recipe(METHODS, "means", 4),
}


def trials(recipe, samples, parameters=8):
    """For each sample on which the limit was said to be met, how 5000 new units then fared."""
    rng = np.random.default_rng(7)
    for number in range(samples):
        family = (common_cause, skewed, one_strong, limits)[number % 4]
        size = (100, 200, 400)[number % 3]
        x, reliable = family(rng, size + 5000, parameters)
        names = [str(number) for number in range(size)]
        units = Units(names, names[:parameters], x[:size], reliable[:size])
        with warnings.catch_warnings(action="ignore"):
            model = best_of(train(units, recipe, consumer_risk=LIMIT))
        if not model.unmet:
            new = x[size:, [int(name) for name in model.parameters]]
            yield Confusion.of(reliable[size:], classify(model, new).passed)


def main(samples="120"):
    print(f"limit {LIMIT:.0%}, confidence 90%{'said met':>12}  held  mean risk  worst  mean yield")
    for name, recipe in RECIPES.items():
        found = list(trials(recipe, int(samples)))
        risks = np.array([confusion.consumer_risk for confusion in found])
        print(
            f"{name:30}{len(found):7}{(risks <= LIMIT).sum():6}{risks.mean():11.1%}"
            f"{risks.max():7.1%}{np.mean([confusion.passed for confusion in found]):12.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
