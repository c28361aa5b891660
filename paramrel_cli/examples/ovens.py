"""Simulated resistors in three ovens, with a known activation energy."""

import math
import random

from paramrel_cli.examples import Example, as_csv


def _ovens() -> str:
    rng = random.Random(3)
    rows = []
    for celsius in (85, 125, 155):
        speed = math.exp(0.7 / 8.617333e-5 * (1 / 398.15 - 1 / (celsius + 273.15)))
        for number in range(1, 21):
            start, rate = rng.gauss(1000, 3), rng.lognormvariate(math.log(0.3), 0.2)
            rows += [
                (
                    f"sim-{celsius}-{number:02}",
                    time,
                    start + rate * math.sqrt(speed * time) + rng.gauss(0, 0.05),
                    celsius,
                )
                for time in (0, 250, 500, 1000, 2000)
            ]
    return as_csv("unit,time,value,celsius", rows)


EXAMPLES = [Example("sim-ovens", "Simulated resistors at 85, 125 and 155 °C; Ea is 0.7 eV", _ovens)]
