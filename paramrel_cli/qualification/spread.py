"""Tests for a drift that the mean does not show: units that move both ways, or a few far.

Each looks only at the cells where the effect is large enough to matter, which is also what keeps
a noisier day or a change of the tester's gain from being called a drift.
"""

import numpy as np
from scipy.special import bdtrc, stdtr

from paramrel_cli.arrays import Floats
from paramrel_cli.numerics.quantiles import order_statistics
from paramrel_cli.qualification.shifts import clipped
from paramrel_cli.qualification.stack import moments

FALSE_SPREAD = 0.01
"""How often a whole report with no drift says that any units drift apart."""
_TESTS = 3
# By judgement: the least ratios of variances that count, of the readings and of the changes.
_WIDER_READINGS, _WIDER_CHANGES = 1.25, 3.0
_FEWEST_UNITS, _FEWEST_FAR = 8, 3
# Noise may have tails as heavy as Student's law of so many degrees of freedom, and median size.
_NOISE_FREEDOM, _MEDIAN_SIZE = 2.5, 0.785
_FAR = 4.0
"""In the noise's scale."""
# For the error of a median size, and for trying every number of far units. Both were tuned on
# tests/benchmarks/qualification.py.
_FOR_FEW_UNITS, _FOR_THE_CHOICE = 20, 10


def _sizes(values: Floats) -> Floats:
    """How far each is from the median along the last axis."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.abs(values - order_statistics(values, 0.5)[0]))


def _p_of_wider(later: Floats, earlier: Floats, step: Floats) -> Floats:
    """Cells × units, twice. With no drift, either is as likely to be a unit's more extreme."""
    count, mean, variance = moments(clipped(_sizes(later) - _sizes(earlier)))
    with np.errstate(invalid="ignore", divide="ignore"):
        # Rounding alone can move half of the units a step from their median.
        t = (mean - step / 2) / np.sqrt(variance / count)
    return np.where((count >= _FEWEST_UNITS) & ~np.isnan(t), stdtr(count - 1, -t), 1.0)


def _without_gain(changes: Floats, level: Floats) -> Floats:
    """Cells × units: less their regression on the units' level."""
    level = level - moments(level)[1][:, None]
    with np.errstate(invalid="ignore", divide="ignore"):
        slope = np.nansum(changes * level, axis=1) / np.nansum(level**2, axis=1)
    return np.asarray(changes - np.nan_to_num(slope)[:, None] * level)


def _p_of_far(changes: Floats, step: Floats) -> Floats:
    """Cells × units: the chance that noise puts so many units so far from the others."""
    sizes = -np.sort(-_sizes(changes))
    count = (~np.isnan(sizes)).sum(axis=1, keepdims=True)
    median = np.take_along_axis(sizes, count // 2, axis=1)
    allowed = median * (1 + _FOR_FEW_UNITS / np.maximum(count, 1))
    with np.errstate(invalid="ignore", divide="ignore"):
        scores = sizes[:, _FEWEST_FAR - 1 :] / np.fmax(allowed / _MEDIAN_SIZE, step[:, None])
    cell, rank = np.nonzero((scores > _FAR) & (count >= _FEWEST_UNITS))
    tail = 2 * stdtr(_NOISE_FREEDOM, -scores[cell, rank])
    p_value = np.ones(len(changes))
    np.minimum.at(
        p_value, cell, _FOR_THE_CHOICE * bdtrc(rank + _FEWEST_FAR - 1, count[cell, 0], tail)
    )
    return p_value


def _p_of_far_units(changes: Floats, start: Floats, step: Floats) -> Floats:
    """Noise may be in proportion to the reading, so units must be far as a share of it too."""
    p_value = _p_of_far(changes, step)
    cells = np.flatnonzero((p_value < 1) & ~(start * start[:, :1] <= 0).any(axis=1))
    as_share = _p_of_far(changes[cells] / start[cells], np.zeros(len(cells)))
    p_value[cells] = np.maximum(p_value[cells], as_share)
    return p_value


def spread_p_values(exact: Floats, sure_changes: Floats, step: Floats) -> Floats:
    """One cohort's, parameters × sections; NaN at t = 0. `step` is the meter's, per parameter.

    `exact` has NaN for the readings that are only bounds.
    """
    parameters, sections, units = exact.shape
    p_values = np.ones((parameters, sections))
    if units < _FEWEST_UNITS or sections < 2:
        return p_values * np.nan
    for section in range(1, sections):
        p_values[:, section] = _p_of_far_units(sure_changes[:, section], exact[:, 0], step)

    variance = moments(exact)[2]
    cells = place, _ = np.nonzero(variance > _WIDER_READINGS * variance[:, :1])
    wider = _p_of_wider(exact[cells], exact[place, 0], step[place])
    p_values[cells] = np.minimum(p_values[cells], wider)

    changes = exact - exact[:, :1]
    count, _, variance = moments(changes)
    cells = place, _ = np.nonzero(variance > _WIDER_CHANGES * variance[:, 1:2])
    growing = _p_of_wider(changes[cells], changes[place, 1], step[place])
    # A change of the tester's gain moves the units apart too, but each by its own level.
    level = exact[cells] + exact[place, 0] + exact[place, 1]
    later, first = (_without_gain(one, level) for one in (changes[cells], changes[place, 1]))
    growing[moments(later)[2] <= _WIDER_CHANGES * moments(first)[2]] = 1
    p_values[cells] = np.minimum(p_values[cells], growing)

    count[:, 0] = 0
    return np.where(count >= _FEWEST_UNITS, np.minimum(_TESTS * p_values, 1), np.nan)
