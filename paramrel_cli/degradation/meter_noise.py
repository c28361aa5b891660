"""The meter's noise at t = 0, and what it means for a lot that is truly shifted.

Noise flattens the slope of later readings on the first (regression dilution). Within a lot that
is right: a unit that reads high is partly an accident. A whole lot that reads high is no accident,
and needs the undiluted slope. So it is forecast as if its mean lay further out.
"""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.records import record

# Noise is believed, and a lot is taken as shifted, from so many standard errors on.
_EVIDENCE = 2.0
# As shares of the variance at t = 0. Less noise changes no forecast by a figure that matters.
# With more, the slope is too flat to carry a shift, and stretching that would have no bounds.
_LEAST_NOISE, MOST_NOISE = 0.02, 0.7
# The early sections on which a unit's path is taken as straight, on the timeline's clock.
_EARLY = 5


def _residuals(clock: Floats, paths: Floats) -> Floats:
    """Of each unit about a straight line of its own."""
    design = np.vander(clock, 2)
    return np.asarray(paths - (design @ np.linalg.lstsq(design, paths.T, rcond=None)[0]).T)


def noise_variance(
    paths: Floats, clock: Floats, *, if_likely: bool = False, most: float = MOST_NOISE
) -> float:
    """The part of the first reading that no later one remembers.

    It is 0 unless it clearly shows or, `if_likely`, the scatter of three sections suggests it.
    `paths` are complete, units × sections, and `clock` is each section's time on the timeline.
    With a single later section, noise cannot be told from drift that depends on the start, and
    the drift is taken not to depend on it. It is at `most` this share of the first reading's.
    """
    paths, clock = paths[:, :_EARLY] - paths[:, :_EARLY].mean(axis=0), clock[:_EARLY]
    start = paths[:, 0]
    if len(clock) == 2:
        traced_back, scatter = paths[:, 1], np.var(paths[:, 1] - start) / 2
    else:
        traced_back = np.linalg.lstsq(np.vander(clock[1:], 2), paths[:, 1:].T, rcond=None)[0][1]
        scatter = (_residuals(clock, paths) ** 2).sum(axis=1).mean() / (len(clock) - 2)
    forgotten = start * (start - traced_back)
    error = forgotten.std() / np.sqrt(len(start))
    # The scatter about each unit's line is the sharper estimate, but holds any wandering too.
    variance = min(scatter, forgotten.mean() + error, most * start.var())
    is_seen = forgotten.mean() > _EVIDENCE * error and variance > _LEAST_NOISE * start.var()
    return max(float(variance), 0.0) if is_seen or (if_likely and len(clock) > 2) else 0.0


@record
class NoisyStart:
    """The training sample's readings at t = 0, on the model's scale."""

    units: float
    mean: float
    sd: float
    noise_sd: float

    def unflattening(self, lot_means: Floats, lot_sizes: Floats) -> Floats:
        """Per lot: how much further out to put it. A shift that may be chance counts for less."""
        shift = np.nan_to_num(lot_means - self.mean)
        by_chance = (_EVIDENCE * self.sd) ** 2 * (1 / lot_sizes.clip(1) + 1 / self.units)
        believed = shift * (1 - by_chance / np.maximum(shift**2, by_chance))
        noise_share = min((self.noise_sd / self.sd) ** 2, MOST_NOISE)
        return np.asarray(believed * noise_share / (1 - noise_share))
