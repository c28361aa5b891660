"""Hold-out accuracy of `--select 4 --cuts best`, beside logistic regression on four parameters.

    .venv/bin/python -m tests.benchmarks.screening [FOLDER]

FOLDER holds screening tables (unit, parameters, class as K1 or K2); each is split in half at
random. Without it, the simulated families are measured.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from paramrel_cli.screening.rules import Recipe, fit_rules
from tests.benchmarks.screening_families import FAMILIES, logistic_accuracies

SPLITS = 100
SHAPES = [(40, 6), (100, 10), (100, 300), (500, 30)] * 6  # units, parameters


def accuracies(x, reliable, new, new_reliable):
    found = []
    for cuts in ("means", "best"):
        [(columns, rule)] = fit_rules(x, reliable, Recipe(["ternary"], cuts, 4))
        found.append(np.mean((rule.score(new[:, columns]) >= 0) == new_reliable))
    return [*found, *logistic_accuracies(x, reliable, new, new_reliable)]


def half_splits(path, rng):
    table = pd.read_csv(path)
    reliable = (table.pop("class") == "K1").to_numpy()
    x = table.drop(columns="unit").to_numpy(float)
    for _ in range(SPLITS):
        first, second = np.array_split(rng.permutation(len(x)), 2)
        yield x[first], reliable[first], x[second], reliable[second]


def simulated(family, rng):
    for units, parameters in SHAPES:
        x, reliable = family(rng, units + 3000, parameters)
        yield x[:units], reliable[:units], x[units:], reliable[units:]


def main(folder=None):
    rng = np.random.default_rng(2024)
    if folder:
        sets = {path.stem: half_splits(path, rng) for path in sorted(Path(folder).glob("*.csv"))}
    else:
        sets = {f"simulated {family.__name__}": simulated(family, rng) for family in FAMILIES}
    print(f"{'% right':26}  means   best  logistic: stepwise  by t   best less the better")
    for name, splits in sets.items():
        runs = 100 * np.array([accuracies(*split) for split in splits])
        means, best, stepwise, by_t = runs.mean(axis=0)
        gap = runs[:, 1] - runs[:, 2 if stepwise > by_t else 3]
        print(
            f"{name:26}{means:7.1f}{best:7.1f}{stepwise:20.1f}{by_t:6.1f}"
            f"{gap.mean():+10.1f} ± {gap.std(ddof=1) / len(gap) ** 0.5:.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
