"""The mean of the units' own changes, its bounds, and the test of whether it is a drift.

With no drift a unit's change is the difference of two like errors. So it is symmetric about 0,
however skewed the readings are, and Student's test keeps its level far into the tail.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from paramrel_cli.arrays import Floats
from paramrel_cli.numerics.quantiles import order_statistics
from paramrel_cli.qualification.stack import Stack, moments
from paramrel_cli.readings.controls import TesterChange, median_variance
from paramrel_cli.readings.meter import rounding_variance
from paramrel_cli.records import record

FALSE_DRIFT = 0.025
"""How often a whole report with no drift names any. It is half of the 5 % that is promised, to
leave room for noise that is not normal."""
# Changes are tested clipped at 3 times the 80th percentile of their sizes, which is 3.8 σ of
# normal noise. Unclipped, one dead unit would hide the drift of all the others.
_CLIP_SHARE, _CLIP_FACTOR = 0.8, 3.0
_NOISE_IN_START = 4.0
"""A change has the noise of two readings; twice that allows for a small lot that starts alike."""


class Variance(NamedTuple):
    """A variance and its degrees of freedom."""

    variance: Floats
    freedom: Floats

    def plus(self, other: "Variance") -> "Variance":
        """Of a sum of independent errors, by Welch and Satterthwaite."""
        total = self.variance + other.variance
        with np.errstate(invalid="ignore", divide="ignore"):
            inverse = sum((part.variance / total) ** 2 / part.freedom for part in (self, other))
            return Variance(total, np.where(total == 0, self.freedom, 1 / inverse))

    def p_value(self, estimate: Floats) -> Floats:
        with np.errstate(invalid="ignore", divide="ignore"):
            t = np.where(estimate == 0, 0.0, np.abs(estimate) / np.sqrt(self.variance))
        return np.asarray(2 * stdtr(self.freedom, -t))


@record
class Controls:
    """What the controls show, parameters × sections. A parameter without any has a count of 0."""

    count: Floats
    change: Floats
    scatter: Floats
    """The variance of the controls' changes at each section."""
    noise: Variance
    """The same over all sections. One control's holds the tester's changes too."""
    start: Floats

    @classmethod
    def of(cls, testers: Sequence[TesterChange | None], times: Floats) -> "Controls":
        count, change, noise, freedom = np.zeros((4, len(testers), len(times)))
        most = max((len(tester.readings) for tester in testers if tester is not None), default=1)
        own_changes = np.full((len(testers), len(times), most), np.nan)
        starts = own_changes[:, :1].copy()
        for place, tester in enumerate(testers):
            if tester is None:
                continue
            sections = np.searchsorted(times, tester.times)
            count[place, sections], change[place, sections] = tester.counts, tester.change
            own_changes[place, sections, : len(tester.readings)] = tester.own_changes.T
            starts[place, 0, : len(tester.readings)] = tester.readings[:, 0]
            noise[place], freedom[place] = tester.noise if tester.noise[1] else tester.wander
        scatter = np.nan_to_num(moments(own_changes)[2])
        start = np.nan_to_num(moments(starts)[1]) + np.zeros(len(times))
        return cls(count, change, scatter, Variance(noise, freedom), start)


def clipped(changes: Floats) -> Floats:
    """The clip depends on sizes alone, so changes that are symmetric about 0 stay so."""
    sizes = np.abs(changes)
    (usual,) = order_statistics(np.where(np.isinf(sizes), np.nan, sizes), _CLIP_SHARE)
    least = sizes.min(axis=-1, keepdims=True, where=sizes > 0, initial=np.inf)
    # Where nothing changed but into an overflow, only the signs count.
    clip = _CLIP_FACTOR * np.fmax(usual, np.where(np.isinf(least), 0.0, least))
    clip = np.where(clip > 0, clip, 1.0)
    return np.clip(changes, -clip, clip)


def _tail_freedom(changes: Floats, mean: Floats, variance: Floats) -> Floats:
    """Per parameter, the degrees of freedom of a Student's law with tails like the changes'.

    Its excess kurtosis is 6 / (ν − 4). A sample shows far less of a heavy tail than there is, so
    ν − 4 gives way to ν − 2, and 6 to 3: tuned on tests/benchmarks/qualification.py.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        squares = np.square(changes - mean[..., None]) / variance[..., None]
        kurtosis = np.nansum(squares**2, axis=(1, 2)) / np.isfinite(squares).sum(axis=(1, 2))
        return np.asarray(2 + 3 / np.fmax(kurtosis - 3, 0))[:, None]


def _control_errors(controls: Controls, values: Floats, step: Floats) -> tuple[Variance, Variance]:
    """Two estimates of the error in the controls' median, which is common to all units.

    The controls' own noise gives one, on few degrees of freedom. The stressed units' scatter gives
    the other, on many. It is too large where they drift by unlike amounts, but noise is never more
    than the readings differ by at t = 0.
    """
    changes = values - values[:, :1]
    count, mean, scatter = moments(changes)
    at_most = _NOISE_IN_START * moments(values[:, :1])[2]
    share = np.where(controls.count > 0, median_variance(controls.count.astype(np.intp)), 0.0)
    # If the tester's change is one of gain, units that read more than the controls feel it more.
    start = values[:, :1]
    has_one_sign = ~(start * controls.start[..., None] <= 0).any(axis=2)
    with np.errstate(invalid="ignore", divide="ignore"):
        excess = np.where(has_one_sign, moments(start)[1] / controls.start - 1, 0.0)
    # A median of rounded readings is itself rounded, however many they are.
    lasting = np.nan_to_num(controls.change * excess) ** 2 + step**2 / 12
    lasting = np.where(controls.count > 0, lasting, 0.0)
    own = np.maximum(controls.noise.variance, rounding_variance(step))
    # Heavy tails reach the median of a few controls as they do not reach the mean of a lot.
    freedom = np.fmin(
        count - 1, np.maximum(controls.count, 1) * _tail_freedom(changes, mean, scatter)
    )
    from_units = Variance(
        share * np.fmax(np.fmin(scatter, at_most), controls.scatter) + lasting, freedom
    )
    return Variance(share * own + lasting, controls.noise.freedom), from_units


@record
class Shifts:
    """One cohort's, each parameters × sections."""

    mean: Floats
    lower: Floats
    upper: Floats
    p_value: Floats
    """Of this one test, before the number of tests is allowed for; NaN at t = 0."""


def _error_of_mean(changes: Floats, step: Floats) -> tuple[Floats, Variance]:
    count, mean, variance = moments(changes)
    # A few units that all moved by one step of a coarse meter show no scatter, and prove little.
    variance = np.maximum(variance, rounding_variance(step))
    return mean, Variance(variance / np.maximum(count, 1), np.where(count > 1, count - 1.0, np.nan))


def _with_controls(
    of_mean: Variance, own: Variance, from_units: Variance
) -> tuple[Variance, Variance]:
    """Both parts of the second sum come from the same units, so they add no degrees of freedom."""
    variance, freedom = of_mean.plus(from_units)
    return of_mean.plus(own), Variance(variance, np.minimum(freedom, from_units.freedom))


def shifts_of(
    stack: Stack, values: Floats, step: Floats, controls: Controls | None, confidence: float
) -> Shifts:
    """`values` has the stack's bounds estimated. `step` is the meter's, parameters × 1."""
    changes = values - values[:, :1] if stack.times[0] == 0 else np.full_like(values, np.nan)
    mean, error = _error_of_mean(changes, step)
    tested, tested_error = _error_of_mean(clipped(stack.sure_changes()), step)
    if controls is None:
        p_value = tested_error.p_value(tested)
    else:
        own, from_units = _control_errors(controls, values, step)
        # A median of fewer than three may be one bad reading, which must not make a drift alone.
        as_read = np.where(controls.count < 3, tested + controls.change, tested)
        tested = np.minimum(np.abs(tested), np.abs(as_read))
        p_values = [one.p_value(tested) for one in _with_controls(tested_error, own, from_units)]
        own_is_sharper = p_values[0] < np.nan_to_num(p_values[1], nan=np.inf)
        # Controls that happen to agree must not borrow the units' degrees of freedom.
        p_values[0] = np.maximum(p_values[0], own.p_value(tested))
        # The better of two tests pays for the choice.
        p_value = np.minimum(np.where(np.isnan(p_values[0]), 1, 2) * np.fmin(*p_values), 1)
        error = Variance(*np.where(own_is_sharper, *_with_controls(error, own, from_units)))
    margin = stdtrit(error.freedom, (1 + confidence) / 2) * np.sqrt(error.variance)
    margin[:, 0], p_value[:, 0] = 0, np.nan
    return Shifts(mean, mean - margin, mean + margin, p_value)


def holm_adjusted(p_values: Floats) -> Floats:
    """P-values that allow for their number, by Holm's method. NaN is no test."""
    tests = np.flatnonzero(~np.isnan(p_values))
    order = tests[np.argsort(p_values[tests], kind="stable")]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.asarray(np.minimum(adjusted, 1))
