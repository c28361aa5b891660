"""Simulated voltage regulators before and after burn-in, with three planted suspects."""

import math
import random

from paramrel_cli.examples import Example, as_csv

_UNITS, _SITES = 300, 4
_LEAKY, _OUT_OF_STEP, _DRIFTER = 47, 131, 262


def _burn_in() -> str:
    """The supply current follows the bandwidth closely, and one site reads Vout high."""
    rng = random.Random(5)
    rows = []
    for number in range(1, _UNITS + 1):
        site, speed = 1 + (number - 1) % _SITES, rng.gauss()
        vout = 3.3 + 0.004 * rng.gauss() + 0.012 * (site == 3)
        current, bandwidth = 52 + 3 * speed + 0.5 * rng.gauss(), 410 + 22 * speed + 4 * rng.gauss()
        leakage, drift = 6 * math.exp(0.3 * speed + 0.4 * rng.gauss()), rng.gauss(0.001, 0.0003)
        if number == _LEAKY:
            leakage = 160.0
        elif number == _OUT_OF_STEP:
            current, bandwidth = 56.0, 385.0
        elif number == _DRIFTER:
            drift = 0.0042
        for hours, aged in ((0, 0), (168, 1)):
            readings = (
                round(vout + aged * drift + rng.gauss(0, 0.0001), 5),
                round(current + aged * 0.2 + rng.gauss(0, 0.05), 2),
                round(bandwidth + rng.gauss(0, 0.5), 1),
                round(leakage * math.exp(aged * 0.1 + rng.gauss(0, 0.03)), 2),
            )
            rows.append((f"sim-{number:03}", site, hours, *readings))
    return as_csv("unit,site,time (h),Vout (V),Iq (uA),Bandwidth (kHz),Ileak (nA)", rows)


EXAMPLES = [
    Example("sim-burn-in", f"{_UNITS} simulated regulators in burn-in, 3 of them suspect", _burn_in)
]
