"""Simulated files as a lab would hand them over."""

import random

from paramrel_cli.examples import Example

_HOURS = (0, 250, 500, 1000)


def _resistors() -> dict[str, list[float]]:
    """Twelve 1.2 kΩ resistors whose resistance creeps up as the root of time."""
    rng = random.Random(5)
    paths = {}
    for number in range(1, 13):
        start, rate = rng.gauss(1200, 12), rng.lognormvariate(-7.5, 0.3)
        paths[f"{number:03}"] = [start * (1 + rate * t**0.5) + rng.gauss(0, 0.3) for t in _HOURS]
    return paths


def _russian(value: float) -> str:
    return f"{value:,.1f}".replace(",", " ").replace(".", ",")


def _export() -> str:
    paths = _resistors()
    means = [sum(column) / len(paths) for column in zip(*paths.values(), strict=True)]
    rows = [
        ["Simulated test record: resistors, R in Ω", "", "", "", ""],
        [""] * 5,
        ["№ образца", *(f"{hours} ч" for hours in _HOURS)],
        *([unit, *map(_russian, path)] for unit, path in paths.items()),
        ["Среднее", *map(_russian, means)],
    ]
    return "".join(";".join(row) + "\n" for row in rows)


def _log() -> str:
    rng = random.Random(6)
    lines = ["# Simulated instrument log", "Serial\tTime (h)\tReading (Ohm)"]
    for unit, path in _resistors().items():
        for hours, value in zip(_HOURS, path, strict=True):
            reading = "9.9E37" if (unit, hours) == ("004", 250) else f"{value:.1f}"
            line = f"{unit}\t{hours and hours + rng.choice([-2, 0, 0, 0, 3])}\t{reading}"
            lines += [line] * {("002", 500): 2, ("009", 1000): 0}.get((unit, hours), 1)
    return "\n".join(lines) + "\n"


EXAMPLES = [
    Example("sim-lab-export", "Simulated resistors, as Russian-locale Excel saves them", _export),
    Example("sim-lab-log", "Simulated resistors in an untidy instrument log", _log),
]
