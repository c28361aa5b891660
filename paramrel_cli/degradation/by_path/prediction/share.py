"""From the chances in each draw to the share that a lot will show, and its bounds."""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.numerics import normal
from paramrel_cli.numerics.quantiles import quantiles_of_draws

# A quantile is read off the draws only where so many of them lie beyond it.
_FEWEST_BEYOND = 2


def _shown(outside: Floats, variance: Floats, size: Floats) -> Floats:
    """A share outside that each lot might show in each draw, by Cornish and Fisher."""
    is_finite = np.isfinite(size)[:, None]
    units = np.where(is_finite, size[:, None], 1)
    scores = normal.quantile(normal.even_uniforms(len(outside)))[:, None, None]
    sd = np.sqrt(np.maximum(variance, 0) * units)
    # The skew of a count matters where a failure or two are expected, and fades where none is.
    skew = (1 - 2 * outside) * np.minimum(3 * sd, 1) / 6
    counts = np.round(outside * units + scores * sd + (scores**2 - 1) * skew)
    return np.where(is_finite, np.clip(counts / units, 0, 1), outside)


def share_and_bounds(outside: Floats, variance: Floats, size: Floats, confidence: float) -> Floats:
    """3 × lots × times, from `LotChances.of_lots`. An endless lot shows its mean chance."""
    tail = (1 - confidence) / 2
    resolved = max(tail, _FEWEST_BEYOND / len(outside))
    (middle,) = quantiles_of_draws(outside, [0.5])
    shown = _shown(outside, variance, size) if np.isfinite(size).any() else outside
    ends = quantiles_of_draws(shown, [1 - resolved, resolved])
    if tail < resolved:
        # Further out, the bounds go on as a normal law of the normal scores would.
        stretch = np.divide(*normal.quantile(np.array([tail, resolved])))
        centre = normal.quantile(np.clip(middle, 0.5 / size[:, None], 1 - 0.5 / size[:, None]))
        further = normal.cdf(centre + stretch * (normal.quantile(ends) - centre))
        ends = np.stack([np.maximum(ends[0], further[0]), np.minimum(ends[1], further[1])])
    return np.subtract(1, [middle, np.maximum(ends[0], middle), np.minimum(ends[1], middle)])
