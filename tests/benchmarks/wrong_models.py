"""How often the 90 % bounds hold on simulated tests that the model does not describe.

    python -m tests.benchmarks.wrong_models [--set report|tuning] [--tests N] [--command path|train]

Each test draws a shape of drift, a law of heat, a law of rates, a meter, lots, a size and a design.
It then asks for the share of a new, very large lot inside nine norms: three shares at three ages.
The two sets have no shape, law of heat or law of rates in common, but for the plain Arrhenius
clock. Constants were tuned on the tuning set, and figures are quoted from the other.

held     the true share lay between the bounds; it should be 90 %
too low  it lay below the lower bound, which flatters the lot; it should be 5 %
gross    the odds of failing were over three times what the lower bound allows
width    of the bounds, in decades of the odds of failing, counted from 1e-5 to 1e3
score    the interval score: the width, and 20 times any miss; lower is better
"""

import argparse
from dataclasses import dataclass

import numpy as np
import pandas as pd

import paramrel_cli as pr
from paramrel_cli.notices import silenced
from tests.accelerated import speed

HOURS, HOTTEST, USE, LOT_SIZE = 1000, 125, 55, 100_000
AGES, SHARES = (0.4, 2.5, 8), (0.75, 0.96, 0.997)


def clock(g, age, celsius, ea):
    return g(age * speed(celsius, ea))


def weak(rng, n, share, factor):
    return np.where(rng.random(n) < share, factor * rng.lognormal(0, 0.3, n), 1)


# A shape is of the age, which is 1 at the end of the hottest oven, and of a number from 0 to 1.
SETS = {
    "tuning": {
        "shape": {
            "root": lambda age, u: np.sqrt(age),
            "stretched exponential": lambda age, u: -np.expm1(-((age * (0.3 + 2 * u)) ** 0.6)),
            "logarithm and wear": lambda age, u: np.log1p(30 * age) + 2 * u * age,
            "two powers": lambda age, u: age**0.2 + (0.1 + u) * age**0.8,
            "knee": lambda age, u: age**0.7 + 0.1 * u * age**2.5,
            "straight": lambda age, u: age,
        },
        "heat": {
            "Arrhenius": clock,
            "Berthelot": lambda g, age, c, ea: g(age * np.exp(0.085 * ea * (c - HOTTEST))),
            "two mechanisms": lambda g, age, c, ea: (
                0.85 * clock(g, age, c, ea + 0.1) + 0.15 * np.sqrt(age * speed(c, ea / 2))
            ),
            "level": lambda g, age, c, ea: clock(g, age, c, 0.7 * ea) * speed(c, ea / 5),
        },
        "rates": {
            "lognormal": lambda rng, n: rng.lognormal(0, 0.35, n),
            "uniform": lambda rng, n: rng.uniform(0.5, 1.5, n),
            "gamma": lambda rng, n: rng.gamma(6, 1 / 6, n),
            "1.5 % weak": lambda rng, n: rng.lognormal(0, 0.2, n) * weak(rng, n, 0.015, 7),
        },
    },
    "report": {
        "shape": {
            "power": lambda age, u: age ** (0.2 + 0.9 * u),
            "hyperbola": lambda age, u: age / (age + 0.2 + u),
            "parabolic, then linear": lambda age, u: np.sqrt(age + (0.1 + u) * age**2),
            "incubation": lambda age, u: np.hypot(age, 0.05 + 0.3 * u) - 0.05 - 0.3 * u,
            "two relaxations": lambda age, u: -np.expm1(-25 * age) - 3 * np.expm1(-(0.1 + u) * age),
            "squared logarithm": lambda age, u: np.log1p((3 + 30 * u) * age) ** 2,
        },
        "heat": {
            "Arrhenius": clock,
            "a floor": lambda g, age, c, ea: g(age * (0.99 * speed(c, ea) + 0.01)),
            "steps in series": lambda g, age, c, ea: g(
                age / (0.7 / speed(c, ea - 0.1) + 0.3 / speed(c, ea + 0.1))
            ),
            "power of heat": lambda g, age, c, ea: (
                clock(g, age, c, ea).clip(0) ** (1 - (HOTTEST - c) / 500)
            ),
        },
        "rates": {
            "Weibull": lambda rng, n: rng.weibull(3.5, n),
            "long-tailed": lambda rng, n: np.exp(0.2 * rng.standard_t(5, n)),
            "two humps": lambda rng, n: rng.lognormal(0, 0.15, n) * rng.choice([1, 1, 1.7], n),
            "6 % weak": lambda rng, n: rng.lognormal(0, 0.25, n) * weak(rng, n, 0.06, 3.5),
        },
    },
}
COMMON = {
    "ovens": {"1 oven": [HOTTEST], "2 ovens": [100, HOTTEST], "3 ovens": [85, 105, HOTTEST]},
    "meter": {"fine": (0.02, 1e-5), "noisy": (0.3, 1e-5), "coarse": (0.05, 0.4)},  # noise, step
    "lots": {"1 lot": (1, 0.0), "3 like lots": (3, 0.04), "3 unlike lots": (3, 0.3)},
    "units": {"24 units": 24, "72 units": 72, "231 units": 231},
    "sections": {
        "4 sections": [0, 168, 500, HOURS],
        "6 sections": [0, 48, 168, 336, 672, HOURS],
    },
}


@dataclass
class Trial:
    features: list
    table: pd.DataFrame
    options: dict
    """Of the fit."""
    questions: list
    """Each is a time in use, a high limit, and the true share inside it."""


def trial(name, seed):
    rng, kinds = np.random.default_rng([seed, name == "report"]), SETS[name] | COMMON
    picked = {kind: str(rng.choice(list(options))) for kind, options in kinds.items()}
    if picked["ovens"] == "1 oven":
        picked["heat"] = "Arrhenius"
    shape, heat, rates, ovens, (noise, step), (lots, lot_sd), units, hours = (
        kinds[kind][key] for kind, key in picked.items()
    )
    u, ea, size = rng.random(), rng.uniform(0.4, 1.0), rng.uniform(1, 4)

    def read(lot_rates, hours, celsius):
        drift = size * heat(lambda age: shape(age, u) / shape(1, u), hours / HOURS, celsius, ea)
        own = (rates(rng, len(lot_rates)) * lot_rates)[:, None]
        values = rng.normal(50, 0.8, own.shape) + own * drift
        return step * np.round(rng.normal(values, noise) / step)

    lot, celsius = np.arange(units) * lots // units, np.resize(ovens, units)
    values = read(rng.lognormal(0, lot_sd, lots)[lot], np.array(hours), celsius[:, None])
    table = pd.DataFrame(
        {
            "unit": np.arange(units).repeat(len(hours)),
            "lot": [f"L{one}" for one in lot.repeat(len(hours))],
            "celsius": celsius.repeat(len(hours)),
            "time": np.tile(hours, units),
            "value": values.ravel(),
        }
    )
    times = np.array(AGES) * HOURS / speed(USE, ea)
    later = read(np.full(LOT_SIZE, rng.lognormal(0, lot_sd)), times, USE)
    questions = [
        (time, limit, np.mean(readings <= limit))
        for time, readings in zip(times, later.T, strict=True)
        for limit in np.quantile(readings, SHARES, method="higher")
    ]
    return Trial(list(picked.values()), table, {"ea": ea} if len(ovens) == 1 else {}, questions)


def answers(one, command):
    """For each question: the features, the true share, and the bounds."""
    with silenced():
        model = getattr(pr, command)(one.table, **one.options)
        for place, (time, limit, true) in enumerate(one.questions):
            row = pr.forecast(model, norm=(None, limit), at=time, use_temp=USE).iloc[0]
            asked = f"age {AGES[place // len(SHARES)]}", f"share {SHARES[place % len(SHARES)]}"
            yield [*one.features, *asked], true, row["lower"], row["upper"]


def figures(rows):
    shares = np.clip([row[1:] for row in rows], 1e-3, 1 - 1e-5)
    true, lower, upper = np.log10(shares / (1 - shares)).T
    under, over = (lower - true).clip(0), (true - upper).clip(0)
    rates = 100 * np.mean([under + over == 0, under > 0, under > np.log10(3)], axis=1)
    return (*rates, np.mean(upper - lower), np.mean(upper - lower + 20 * (under + over)))


def report(rows):
    print(f"{'':26}{'asked':>6}{'held':>7}{'too low':>9}{'gross':>7}{'width':>7}{'score':>7}")
    for name in [*sorted({name for row in rows for name in row[0]}), "all"]:
        some = [row for row in rows if name == "all" or name in row[0]]
        print(
            f"{name:26}{len(some):6}" + "{:7.0f}{:9.1f}{:7.1f}{:7.2f}{:7.2f}".format(*figures(some))
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--set", choices=SETS, default="report")
    parser.add_argument("--tests", type=int, default=200)
    parser.add_argument("--command", choices=["path", "train"], default="path")
    args = parser.parse_args()
    trials = (trial(args.set, seed) for seed in range(args.tests))
    report([row for one in trials for row in answers(one, args.command)])


if __name__ == "__main__":
    main()
