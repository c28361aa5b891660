"""How often the check for mixed-up units speaks, on simulated lots with and without a mix-up.

python -m tests.benchmarks.mix_ups [RUNS]
"""

import sys
import time

import numpy as np

from paramrel_cli.readings.mix_ups import mix_ups
from paramrel_cli.readings.sample import Sample

TIMES = np.array([0, 168, 500, 1000.0])
KINDS = [
    "plain",
    "noisy",
    "coarse",
    "leakage",
    "heavy-tails",
    "both-ways",
    "few-far",
    "walk",
    "settling",
    "correlated",
]


def lot(rng, units, parameters=1, sections=4, kind="plain", noise=0.05):
    """Parameters × units × sections. The units' spread is 1."""
    shape = parameters, units, 1
    start, age = rng.normal(0, 1, shape), np.sqrt(TIMES[:sections] / 1000)
    drift = rng.lognormal(np.log(0.3), 0.2, shape) * age
    errors = rng.normal(0, noise, drift.shape)
    if kind == "noisy":
        errors *= rng.lognormal(2.5, 1, (parameters, 1, 1))
    elif kind == "heavy-tails":
        errors = noise * rng.standard_t(2, drift.shape)
    elif kind == "both-ways":
        drift = rng.normal(0, 1, shape) * age
    elif kind == "few-far":
        drift += rng.normal(0, 2, shape) * (rng.random((units, 1)) < 0.08) * (age > 0)
    elif kind == "walk":
        drift = rng.normal(0, 0.5, drift.shape).cumsum(axis=2)
    elif kind == "settling":
        drift = (rng.normal(0, 2, shape) - start / 2) * (age > 0)
    elif kind == "correlated":
        start = start[:1] + 0.1 * start
        drift += rng.standard_t(2, (units, 1)) * 0.1 * age
    values = start + drift + errors
    return {"coarse": np.round(values * 1.5), "leakage": np.exp(2 * values)}.get(kind, 100 + values)


def samples(values):
    names = [f"u{index}" for index in range(values.shape[1])]
    return [Sample(names, TIMES[: values.shape[2]], one) for one in values]


def mixed(rng, values, how):
    """At the last section. Two that are swapped lie two SDs apart in the first parameter."""
    order, units = np.arange(values.shape[1]), values.shape[1]
    if how == "swap":
        pair = np.argsort(values[0, :, 0])[[units // 6, -1 - units // 6]]
        order[pair] = pair[::-1]
    elif how == "shuffle":
        order = rng.permutation(units)
    else:
        order[units // 2 :] = np.roll(order[units // 2 :], 1)
    values[:, :, -1] = values[:, order, -1]
    return values


def main(runs):
    rng = np.random.default_rng(0)
    sizes = [(n, p, s) for n in (8, 22, 77) for p in (1, 10) for s in (2, 4)]
    print(f"{'units, parameters, sections':12}", *(",".join(map(str, one)) for one in sizes))

    def row(name, make):
        shares = (np.mean([bool(mix_ups(samples(make(*s)))) for _ in range(runs)]) for s in sizes)
        print(f"{name:27}", *(f"{100 * share:6.1f}" for share in shares))

    for kind in KINDS:
        row(f"clean, {kind}", lambda *size, kind=kind: lot(rng, *size, kind))
    for how in ("swap", "shuffle", "half shifted"):
        row(how, lambda *size, how=how: mixed(rng, lot(rng, *size), how))
    large, start = samples(lot(rng, 231, 1000)), time.process_time()
    mix_ups(large)
    print(f"231 units × 1000 parameters × 4 sections: {time.process_time() - start:.3f} s of CPU")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
