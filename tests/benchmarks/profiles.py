"""Whether a life's bounds hold as often under a mission profile as at one temperature.

    python -m tests.benchmarks.profiles [TESTS]

Each simulated test has three ovens, and a shape of drift and an Ea of its own. It is fitted once,
and asked for the 90 % life at 55 °C, and under two profiles.
"""

import sys

import numpy as np

from paramrel_cli.api.degradation.conditions import conditions_of
from paramrel_cli.degradation.by_path.fitting import fit_paths
from paramrel_cli.degradation.planning.aim import Aim
from paramrel_cli.norms import Norm
from paramrel_cli.notices import silenced
from tests.accelerated import SHAPES, Experiment, speed

USES = "55", "105:10%,70:60%,25:30%", "125:1%,85:9%,40:40%,-20:50%"


def life_ratios(rng, shape):
    """Uses × (the life, its lower and its upper bound), as multiples of the true life."""
    experiment = Experiment(shape, ea=rng.uniform(0.5, 0.9))
    age = rng.uniform(0.3, 1.5)
    norm = Norm(high=experiment.limit(age))
    with silenced():
        model = fit_paths(experiment.readings(rng))
    ratios = []
    for use in USES:
        conditions = conditions_of(use, None)
        speeds = speed([part.celsius for part in conditions.parts], experiment.ea)
        true_life = 1000 * age / (conditions.shares @ speeds)
        ratios.append(Aim(norm, conditions, 0.9, share=0.9).answer(model) / true_life)
    return np.nan_to_num(ratios, nan=np.inf)


def main(tests=110):
    rng, shapes = np.random.default_rng(22), list(SHAPES)
    ratios = np.array([life_ratios(rng, shapes[test % len(shapes)]) for test in range(tests)])
    print(f"{tests} simulated tests, 90 % bounds")
    print(f"{'use':30}  held  flattered  median error  median width")
    for use, (life, lower, upper) in zip(USES, ratios.transpose(1, 2, 0), strict=True):
        held, flattered = np.mean((lower <= 1) & (upper >= 1)), np.mean(lower > 1)
        error, width = np.exp(np.median(np.abs(np.log(life)))), np.median(upper / lower)
        print(f"{use:30} {held:5.0%} {flattered:10.0%} {error:13.2f} {width:13.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
