"""How often a tester's offset is named at its section, and how often where there is none.

    python -m tests.benchmarks.offsets [REPEATS]

All readings are simulated: 40 units, whose rates differ by 25 % and by 2 %.
"""

import sys

import numpy as np

from paramrel_cli.readings.offsets import likely_offsets

SCHEDULES = [np.array([0, 168, 500, 1000.0]), np.array([0, 24, 96, 168, 500, 1000, 2000.0])]
COURSES = {
    "no drift": lambda age: 0 * age,
    "root": np.sqrt,
    "linear": lambda age: age,
    "saturating": lambda age: -np.expm1(-4 * age),
    "exponential": lambda age: np.expm1(2.1 * age) / 7,
    "settling, then linear": lambda age: -0.6 * np.expm1(-15 * age) + 0.4 * age,
    "rebound": lambda age: 2 * age - 1.2 * np.sqrt(age),
}
# The first section of the jump, the one after its last, and its size. The drift is about 1.
JUMPS = {
    "none": (0, 0, 0),
    "one section, 0.5": (2, 3, 0.5),
    "one section, 0.2": (2, 3, 0.2),
    "lasting, 0.5": (2, None, 0.5),
    "last section, -0.3": (-1, None, -0.3),
}


def share_named(rng, times, course, jump, spread, repeats):
    first, end, size = jump
    rates = 1 + spread * rng.normal(size=(repeats, 1, 40))
    values = 60 + rng.normal(size=rates.shape) + rates * course(times / times[-1])[:, None]
    values += 0.03 * rng.normal(size=values.shape)
    values[:, first:end] += size
    found = [one for test in range(repeats) for one in likely_offsets(times, values, [test])]
    return sum(not size or one.section == first % len(times) for one in found) / repeats


if __name__ == "__main__":
    rng, repeats = np.random.default_rng(1), int(sys.argv[1]) if sys.argv[1:] else 50
    for times in SCHEDULES:
        print(f"{f'{len(times)} sections, % named':24}" + "".join(f"{name:>20}" for name in JUMPS))
        for name, course in COURSES.items():
            shares = (
                [100 * share_named(rng, times, course, jump, cv, repeats) for cv in (0.25, 0.02)]
                for jump in JUMPS.values()
            )
            print(f"{name:24}" + "".join(f"{wide:14.0f} / {alike:3.0f}" for wide, alike in shares))
