"""How often pr-fit's 90 % bounds on B10 hold, and how often it warns, on simulated Weibull lives.

python -m tests.benchmarks.life_bounds [TESTS]
"""

import sys

import numpy as np

from paramrel_cli.arrays import Labels
from paramrel_cli.degradation.by_law.life_laws import life_laws
from paramrel_cli.degradation.laws import law_named
from paramrel_cli.notices import withheld
from paramrel_cli.readings.failure_times import FailureTimes

# Units, the share failed when the test ends, the true shift in scales, and --location.
PLANS = [
    (5, 1.0, 0, 0.0),
    (77, 0.07, 0, 0.0),
    (30, 0.4, 0, 0.0),
    (100, 0.5, 0, 0.0),
    (30, 0.6, 0, None),
    (30, 0.6, 1, None),
]


def outcome(rng, units, ended, shift, location):
    """Whether the bounds held, whether the lower one was too high, and whether it warned."""
    shape = rng.uniform(0.7, 4)
    life = shift + rng.weibull(shape, units)
    end = shift + (-np.log1p(-ended)) ** (1 / shape) if ended < 1 else np.inf
    if (life <= end).sum() < 2:
        return None
    lots = Labels(np.arange(units) % 3, list("ABC"))
    failures = FailureTimes(life.clip(max=end), (life > end).astype(np.int8), lots=lots)
    with withheld() as warnings:
        [found] = life_laws([failures], law_named("weibull", location), 0.9)
    _, lower, upper = found.percentiles([0.1])[:, 0]
    b10 = shift + (-np.log(0.9)) ** (1 / shape)
    return lower <= b10 <= upper, lower > b10, bool(warnings)


def main(tests):
    print("units  failures  shift  --location  held  lower too high  warned")
    for units, ended, shift, location in PLANS:
        rng = np.random.default_rng(units)
        outcomes = [outcome(rng, units, ended, shift, location) for _ in range(tests)]
        held, high, warned = 100 * np.mean([one for one in outcomes if one], axis=0)
        plan = f"{units:5}  {units * ended:8.0f}  {shift:5}  {location!s:>10}"
        print(f"{plan}  {held:4.0f}  {high:14.1f}  {warned:6.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
