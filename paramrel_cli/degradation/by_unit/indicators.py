"""Whether each future that a training unit offers lies inside a norm: smoothed indicators."""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_unit.analogues import Analogues
from paramrel_cli.records import record

# ½ + ½·tanh(0.9 z) is a logistic curve of variance 1: much quicker than Φ, with longer tails.
_STEEPNESS = 0.9
# Levels that are all equal are smoothed by this share of the readings' size: by rounding error.
_ROUNDING = 1e-13
# Their limit is then moved so many such widths outward, so that a reading on it is wholly inside.
_CLEARANCE = 50
# The least share of the levels' variance that is kept when they are drawn in.
_LEAST_KEPT = 0.1


@record
class Indicators:
    """New units × training units: the chance of lying below the norm, and not above it."""

    below: Floats
    upto: Floats
    gradient: Floats
    """How the chance of being inside grows as the future is lowered."""


def variance_correction(levels: Floats, smoothing_sd: float) -> float:
    """The factor on the levels' spread that takes out the variance which smoothing adds."""
    return float(
        np.sqrt(max(1 - smoothing_sd**2 / max(levels.var(), smoothing_sd**2, 1e-300), _LEAST_KEPT))
    )


def _scaled_limit(analogues: Analogues, limit: Floats, outward: int) -> Floats:
    if step := analogues.resolution:
        # A meter's reading is inside the norm when the true value rounds to one that is.
        origin = analogues.unscaled(analogues.start[:1])
        whole_steps = np.floor(outward * (limit - origin) / step + 1e-6)
        limit = origin + outward * step * (whole_steps + 0.5)
    if analogues.nonnegative:
        limit = np.where(limit <= 0 if outward < 0 else limit < 0, -np.inf, limit)
    return analogues.scaled(limit)


def indicators(
    analogues: Analogues,
    futures: Floats,
    smoothing_sd: float,
    limits: tuple[Floats, Floats],
    overflow: tuple[Floats, Floats] | None = None,
    dead: Floats | float = 0.0,
) -> Indicators:
    """`limits` are readings, one or one per new unit.

    `overflow` and `dead` are as `overflow_at` and `dead_at` give them. The dead are taken to lie
    above every norm, even one with no high limit.
    """
    least_sd = max(_ROUNDING * np.abs(analogues.paths).max(), 1e-150)
    clearance = _CLEARANCE * least_sd if smoothing_sd < least_sd else 0.0
    steepness = _STEEPNESS / max(smoothing_sd, least_sd)
    sides, gradient = [], np.zeros((1, 1))
    for outward, limit in zip((-1, 1), limits, strict=True):
        if np.isinf(limit).all():
            sides.append(np.broadcast_to((limit[:, None] > 0) * (1.0 - dead), futures.shape))
            continue
        edge = _scaled_limit(analogues, limit, outward)[:, None] + outward * clearance
        # In place, since this is most of a forecast's time.
        side = edge - futures
        side *= steepness
        np.tanh(side, out=side)
        density = side * side
        density -= 1
        density *= -outward * steepness / 2
        side *= 0.5
        side += 0.5
        if overflow is not None:
            under, over = overflow
            side, density = side * (1 - under - over) + under, density * (1 - under - over)
        sides.append(side)
        gradient = np.add(density, gradient, out=density)
    return Indicators(sides[0], sides[1], gradient)
