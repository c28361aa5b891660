"""The unit-by-unit method's use of `meter_noise`."""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_unit.analogues import Analogues, fitted_slope
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.meter_noise import MOST_NOISE, NoisyStart, noise_variance
from paramrel_cli.numerics.moments import mean_and_sd

# Noise explains a slope that lies within so many standard errors of what it would make of 1.
_EVIDENCE = 2.0
# If less than this share of a shift is lost, it is not worth forecasting each lot apart.
_LEAST_LOST = 0.15


def meter_noise(analogues: Analogues) -> float:
    """Its standard deviation at t = 0."""
    timeline = analogues.timeline
    clock = timeline.clock(timeline.sections)
    return float(np.sqrt(noise_variance(analogues.paths, clock, most=1)))


def shift_gain(analogues: Analogues) -> Floats | None:
    """What `unflattening` cannot carry of a lot's shift, per section and unit of it; or None.

    Where noise rules the first readings, their slope is too flat and too uncertain to be stretched.
    As far as noise alone explains that flatness, the lot is taken to keep its whole shift.
    """
    start, sections = analogues.start, analogues.timeline.sections
    if not analogues.noise or not np.ptp(start):
        return None
    noise_share = analogues.noise**2 / start.var()
    stretched_share = min(noise_share, MOST_NOISE)
    lost = 1 - analogues.line(sections).slope / (1 - stretched_share)
    fitted, variance = fitted_slope(start - start.mean(), analogues.paths)
    by_chance = _EVIDENCE**2 * (variance + 2 * noise_share**2 / len(start))
    lost *= by_chance / np.maximum((fitted - (1 - noise_share)) ** 2, by_chance)
    lost[0] = 0
    if lost.max() < _LEAST_LOST:
        return None
    return np.asarray(lost.clip(0) * (1 - stretched_share) / stretched_share)


def unflattening(analogues: Analogues, lots: Lots) -> Floats:
    """Per lot: how much further out to put its starts, on the model's scale."""
    start = analogues.start
    if not analogues.noise or not np.ptp(start):
        return np.zeros(len(lots.names))
    readings = np.where(np.isinf(lots.start), np.nan, analogues.placed(lots.start))
    count, mean, _ = mean_and_sd(readings, lots.codes, len(lots.names))
    noisy = NoisyStart(len(start), float(start.mean()), float(start.std()), analogues.noise)
    return noisy.unflattening(mean, count.astype(float))
