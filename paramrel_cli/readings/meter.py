"""The step of the meter that some readings came from."""

import numpy as np

from paramrel_cli.arrays import Floats


def resolution(values: Floats) -> float:
    """The step, if readings repeat and all lie on one grid; otherwise 0."""
    readings = np.sort(values, axis=None)
    steps = np.diff(readings)
    steps = steps[steps > 1e-9 * (readings[-1] - readings[0])]
    if not 2 <= len(steps) < 0.5 * len(readings):
        return 0.0
    span = readings[-1] - readings[0]
    step = span / np.round(steps / steps.min()).sum()
    places = (readings - readings[0]) / step
    return float(step) if np.abs(places - np.round(places)).max() < 0.01 else 0.0


def finest_step(readings: Floats) -> Floats:
    """The least gap between readings along the last axis, or 0. A coarse meter's is its step."""
    ordered = np.sort(np.where(np.isfinite(readings), readings, np.nan))
    gaps = np.diff(ordered)
    # Less than this is the arithmetic's own rounding.
    is_gap = gaps > 1e-12 * np.abs(ordered[..., 1:])
    least = gaps.min(axis=-1, where=is_gap, initial=np.inf)
    return np.where(np.isfinite(least), least, 0.0)


def rounding_variance(step: Floats | float) -> Floats | float:
    """What a meter's step adds to a change: step² / 12 for each of its two readings."""
    return step**2 / 6
