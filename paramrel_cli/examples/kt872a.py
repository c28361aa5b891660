"""Transistors simulated after the published KT872A figures, and the published models."""

import math
import random
from collections.abc import Iterator
from functools import partial
from statistics import NormalDist

from paramrel_cli.examples import Example, as_csv, stored

TIMES = (0, 3840, 8320, 12800, 17280)

# Weibull scale, shape and shift at the first section and at the last, as published.
_LAWS = {
    "UCEsat": ((181.8, 0.98, 352.0), (350.4, 0.82, 467.0)),
    "h21E": ((17.04, 3.02, 6.94), (14.53, 2.73, 6.91)),
}
_LAST_CORRELATION = 0.95  # published: 0.89 to 0.99
_BETWEEN_PARAMETERS = -0.5  # not published: low gain tends to go with high saturation voltage


def _path(rng: random.Random, parameter: str, score: float) -> Iterator[float]:
    """A unit's normal score wanders; each section turns it into that section's Weibull law."""
    before = 0.0
    for time in TIMES:
        age = time / TIMES[-1]
        kept = _LAST_CORRELATION ** (age - before)
        score = kept * score + math.sqrt(1 - kept**2) * rng.gauss()
        before = age
        scale, shape, shift = (
            first + (last - first) * math.sqrt(age)
            for first, last in zip(*_LAWS[parameter], strict=True)
        )
        yield shift + scale * (-math.log(NormalDist().cdf(-score))) ** (1 / shape)


def _readings(role: str, parameters: tuple[str, ...]) -> str:
    rng = random.Random(1 if role == "train" else 2)
    sections = 1 if role == "lot" else len(TIMES)
    rows = []
    for number in range(1, 201):
        first = rng.gauss(0 if role == "train" else 0.25)
        second = _BETWEEN_PARAMETERS * first + math.sqrt(1 - _BETWEEN_PARAMETERS**2) * rng.gauss()
        unit = f"sim-{'t' if role == 'train' else 'n'}{number:03}"
        for parameter, score in zip(_LAWS, (first, second), strict=True):
            path = list(zip(TIMES, _path(rng, parameter, score), strict=True))[:sections]
            named = [parameter] if len(parameters) > 1 else []
            if parameter in parameters:
                rows += [(unit, *named, time, value) for time, value in path]
    return as_csv("unit,parameter,time,value" if len(parameters) > 1 else "unit,time,value", rows)


_ROLES = {
    "train": "a training sample of 200 units",
    "lot": "a new lot of 200 units at t = 0",
    "control": "that lot after ageing",
}
_SETS = {
    "usat": ("UCEsat, mV", ("UCEsat",)),
    "h21": ("h21E", ("h21E",)),
    "both": ("UCEsat and h21E", ("UCEsat", "h21E")),
}
_PUBLISHED = (("usat", "normal"), ("usat", "exponential"), ("usat", "weibull"), ("h21", "weibull"))

EXAMPLES = [
    Example(
        f"sim-{key}-{role}",
        f"Simulated KT872A {title}: {what}",
        partial(_readings, role, parameters),
    )
    for key, (title, parameters) in _SETS.items()
    for role, what in _ROLES.items()
] + [
    Example(
        f"kt872a-{key}-{law}",
        f"Published KT872A model of {_SETS[key][0]}: {law} law",
        stored(f"kt872a_{key}_{law}.json"),
    )
    for key, law in _PUBLISHED
]
