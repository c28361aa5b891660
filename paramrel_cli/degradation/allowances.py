"""What every method allows for, since no test rules it out: unlike lots, and weak units.

These priors are by judgement. They have one home so that the methods' bounds agree.
"""

import numpy as np
from numpy.typing import ArrayLike

from paramrel_cli.arrays import Floats

LOT_SPREAD = 0.15
"""The prior median of the standard deviation between lots, as a share of the drift."""
# Its logarithm follows Student's law, so that lots which are far more alike, or far less, can
# overrule it. Nine products in ten lie between 0.03 and 0.8.
_LOT_WIDTH, _LOT_FREEDOM = 0.8, 4
_LOT_SPREADS = np.geomspace(0.002, 8, 49)

WEAK_CHANCE = 0.3
"""The prior chance that a product has weak units at all."""
WEAK_SHARE, WEAK_SHARE_SIGMA = 0.02, 1.2
"""The median of their share if it has, and the standard deviation of its logarithm."""
WEAK_FACTOR, WEAK_FACTOR_SIGMA = 5.0, 0.5
"""The same, of how many times as fast as the others they drift."""


def log_lot_prior(spread: ArrayLike) -> Floats:
    """The log density of ln(spread), but for a constant."""
    score = np.log(np.divide(spread, LOT_SPREAD)) / _LOT_WIDTH
    return np.asarray(-(_LOT_FREEDOM + 1) / 2 * np.log1p(score**2 / _LOT_FREEDOM))


def lot_spreads(drifts: Floats, error: ArrayLike, levels: ArrayLike) -> Floats:
    """Posterior quantiles of the standard deviation between lots, in the unit of `drifts`.

    These are the mean drifts of two lots or more, on the last axis. `error` is the standard error
    of one of them. It and `levels` broadcast with the other axes.
    """
    count = drifts.shape[-1]
    # Lots that drift opposite ways have no mean drift, and still differ.
    size = np.sqrt((drifts**2).mean(axis=-1))
    # The grid of spreads must reach down to the lots' scatter, however alike they are.
    scatter = np.hypot(drifts.std(axis=-1), error) + 1e-150
    size = size.clip(1e-6 * scatter, scatter / _LOT_SPREADS[0])
    variances = _LOT_SPREADS**2 + np.asarray(error / size)[..., None] ** 2
    squares = count * (drifts / size[..., None]).var(axis=-1, keepdims=True)
    log_weights = (
        log_lot_prior(_LOT_SPREADS) - ((count - 1) * np.log(variances) + squares / variances) / 2
    )
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    weights /= weights.sum(axis=-1, keepdims=True)
    # Each value's weight is spread over its step of the grid, so that quantiles are continuous.
    short = np.asarray(levels)[..., None] - (weights.cumsum(axis=-1) - weights)
    steps = (short / np.maximum(weights, 1e-300)).clip(0, 1).sum(axis=-1) - 0.5
    return np.asarray(size * _LOT_SPREADS[0] * (_LOT_SPREADS[1] / _LOT_SPREADS[0]) ** steps)
