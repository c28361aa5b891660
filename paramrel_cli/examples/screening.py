"""Power MOSFETs to screen, simulated on the scale of the published KP744A figures."""

import math
import random
from functools import partial

from paramrel_cli.examples import Example, as_csv

_UNITS = 200


def _units(seed: int, with_class: bool) -> str:
    """Three parameters see a hidden quality well and the gate leakage faintly; Rds does not."""
    rng = random.Random(seed)

    def seen(quality: float, correlation: float) -> float:
        return correlation * quality + math.sqrt(1 - correlation**2) * rng.gauss()

    rows = []
    for number in range(1, _UNITS + 1):
        quality = rng.gauss()
        readings = (
            round(2.84 + 0.22 * seen(quality, 0.88), 3),
            round(785 - 16 * seen(quality, 0.84), 1),
            round(468 - 8.5 * seen(quality, 0.8), 1),
            round(4 * math.exp(-0.7 * seen(quality, 0.4)), 2),
            round(0.24 + 0.012 * rng.gauss(), 4),
        )
        aged = "K1" if seen(quality, 0.98) > 0 else "K2"
        rows.append((f"sim-{seed}{number:03}", *readings, *([aged] if with_class else [])))
    return as_csv("unit,Uth,Cgd,Cgs,Igss,Rds" + (",class" if with_class else ""), rows)


EXAMPLES = [
    Example(f"sim-mosfet-{role}", f"Simulated MOSFETs to screen: {what}", partial(_units, *how))
    for role, what, how in (
        ("train", f"{_UNITS} units with their class", (1, True)),
        ("lot", f"a new lot of {_UNITS} units", (2, False)),
        ("control", "that lot with its classes", (2, True)),
    )
]
