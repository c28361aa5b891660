"""Learns the unit-by-unit method from a real sample: its scale, its lots and its meter's noise."""

from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Floats, Labels
from paramrel_cli.degradation.by_unit.analogues import Analogues, learn_analogues
from paramrel_cli.degradation.by_unit.complete import Complete
from paramrel_cli.degradation.by_unit.noise import meter_noise, shift_gain
from paramrel_cli.degradation.by_unit.training_lots import training_lots
from paramrel_cli.readings.meter import resolution

# Readings whose greatest is under this many times their least look the same on either scale.
_LEAST_RATIO = 1.5
# The log scale must predict better by so many standard errors.
_EVIDENCE = 1.5
_PERCENTILES = np.array([5, 10, 20, 35, 50, 65, 80, 90, 95])
_MOST_CHECKED, _MOST_SECTIONS = 200, 5
# Readings whose median is under so many standard deviations would have gone below 0 if they could.
_CROWDED = 2.5


def learn_on_scale(sections: Floats, paths: Floats, logarithmic: bool) -> Analogues:
    if not logarithmic:
        return learn_analogues(sections, paths)
    analogues = learn_analogues(sections, np.log(paths))
    return replace(analogues, logarithmic=True, resolution=resolution(paths))


def _losses(analogues: Analogues, readings: Floats) -> Floats:
    """Brier's score at the readings' percentiles, for some units each predicted from the rest."""
    n, count = readings.shape
    checked = np.arange(0, n, 1 + n // _MOST_CHECKED)
    weights = analogues.weights(analogues.start[checked])
    weights[np.arange(len(checked)), checked] = 0
    weights /= weights.sum(axis=1, keepdims=True)
    columns = sorted(set(np.linspace(1, count - 1, _MOST_SECTIONS).astype(int).tolist()))
    line = analogues.line(analogues.timeline.sections[columns])
    offset, losses = analogues.start[checked] - analogues.start.mean(), np.zeros(len(checked))
    for levels, slope, later in zip(line.levels.T, line.slope, readings.T[columns], strict=True):
        order, limits = np.argsort(levels), np.sort(later)[_PERCENTILES * n // 100]
        shares = np.pad(np.cumsum(weights[:, order], axis=1), ((0, 0), (1, 0)))
        highest_levels = analogues.scaled(limits) - slope * offset[:, None]
        places = np.searchsorted(levels[order], highest_levels, "right")
        predicted = np.take_along_axis(shares, places, axis=1)
        losses += ((predicted - (later[checked, None] <= limits)) ** 2).sum(axis=1)
    return losses


def prefers_logs(sections: Floats, paths: Floats) -> bool:
    """By leave-one-out cross-validation."""
    if paths.min() <= 0 or paths.max() < _LEAST_RATIO * paths.min():
        return False
    linear, log = (
        _losses(learn_on_scale(sections, paths, scale), paths) for scale in (False, True)
    )
    gain = linear - log
    return bool(gain.mean() > _EVIDENCE * gain.std() / np.sqrt(len(gain)))


def _crowds_against_zero(paths: Floats) -> bool:
    """What only comes near 0 by falling may well cross it later, unless it stops there."""
    if paths.min() < 0:
        return False
    # The spread is that of the lower half, since a long upper tail says nothing of 0.
    one_sd_down, median = np.sort(paths, axis=0)[[len(paths) * 16 // 100, len(paths) // 2]]
    is_near = (median <= _CROWDED * (median - one_sd_down)) & (np.ptp(paths, axis=0) > 0)
    is_near &= median >= median[0]
    return bool(is_near.any() or ((paths[:, -1] == 0) & (paths[:, 0] > 0)).sum() > 1)


def learn(
    sections: Floats, sample: Complete, counts: Floats, lots: Labels | None, finding: str = ""
) -> Analogues:
    """`finding` says how the lots differ, if a test found that they do."""
    logarithmic = prefers_logs(sections, sample.paths)
    paths = np.log(sample.paths) if logarithmic else sample.paths
    training = None if lots is None else training_lots(paths, lots, finding)
    if training is not None:
        paths = paths - training.effects[training.codes]
    analogues = replace(
        learn_analogues(sections, paths, counts),
        resolution=resolution(sample.paths),
        logarithmic=logarithmic,
        nonnegative=not logarithmic and _crowds_against_zero(sample.paths),
        overflow=sample.overflow,
        lots=training,
        follows_forms=True,
        checks_course=True,
    )
    analogues = replace(analogues, noise=meter_noise(analogues))
    return replace(analogues, shift_gain=shift_gain(analogues))
