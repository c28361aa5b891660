"""Control units are read at each section but not stressed: their change is the tester's."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.errors import listed
from paramrel_cli.readings.meter import rounding_variance
from paramrel_cli.records import record

FALSE_ALARM = 0.01
"""How often a steady tester is said to have changed, over all parameters and sections."""
# The variance of the median of 1, 2, 3… standard normal values, by integrating its density.
_MEDIAN_VARIANCES = np.array([np.nan, 1, 0.5, 0.4487, 0.2982, 0.2868, 0.2147, 0.2104, 0.1682])


def median_variance(count: Ints) -> Floats:
    """Of `count` standard normal values. Beyond the table, π / 2n errs on the safe side."""
    tabled = _MEDIAN_VARIANCES[np.minimum(count, len(_MEDIAN_VARIANCES) - 1)]
    return np.where(count < len(_MEDIAN_VARIANCES), tabled, math.pi / 2 / np.maximum(count, 1))


@record
class TesterChange:
    """What the controls of one parameter show, since the first of `times`."""

    parameter: str
    times: Floats
    readings: Floats
    """Controls × sections; NaN where one is missing or only a bound."""
    step: float = 0.0
    """The `finest_step` of all units' readings, as they were read."""
    value_unit: str = ""
    time_unit: str = ""

    @cached_property
    def own_changes(self) -> Floats:
        return self.readings - self.readings[:, :1]

    @cached_property
    def counts(self) -> Ints:
        """How many controls show a change at each section."""
        return np.asarray((~np.isnan(self.own_changes)).sum(axis=0))

    @cached_property
    def change(self) -> Floats:
        """The controls' median change at each section, which is taken off the others' readings."""
        ordered, sections = np.sort(self.own_changes, axis=0), np.arange(len(self.times))
        middle = ordered[(self.counts - 1) // 2, sections], ordered[self.counts // 2, sections]
        return np.asarray((middle[0] + middle[1]) / 2)

    @cached_property
    def noise(self) -> tuple[float, int]:
        """The variance of one control's change, and its degrees of freedom; NaN for one control.

        It is the residual of a two-way analysis of variance, by control and by section.
        """
        whole = self.readings[~np.isnan(self.readings).any(axis=1)]
        freedom = (len(whole) - 1) * (len(self.times) - 1)
        if freedom < 1:
            return math.nan, 0
        changes = whole - whole[:, :1]
        residuals = changes - changes.mean(axis=0)
        residuals -= residuals.mean(axis=1, keepdims=True)
        # A change is the difference of two readings.
        return 2 * float(np.vdot(residuals, residuals)) / freedom, freedom

    @property
    def wander(self) -> tuple[float, int]:
        """As `noise`, but with the tester's own changes in it: all that one control can show."""
        return 2 * float(self.change.var(ddof=1)), len(self.times) - 1

    @property
    def variance(self) -> float:
        """Of `change`, where it is least sure; 0 where the controls' noise is unknown."""
        return float(np.nan_to_num(self.noise[0]) * median_variance(self.counts).max())

    @property
    def largest(self) -> int:
        """The section where the tester had changed most."""
        return int(np.abs(self.change).argmax())

    @cached_property
    def t_ratio(self) -> float:
        """The largest change in its standard errors; 0 where the controls' noise is unknown."""
        variance = self.noise[0] * float(median_variance(self.counts)[self.largest])
        # Controls that all moved by one step of a coarse meter show no noise, and prove little.
        variance = max(variance, float(rounding_variance(self.step)))
        return float(abs(self.change[self.largest]) / math.sqrt(variance)) if variance > 0 else 0.0

    def __str__(self) -> str:
        size = f"{self.change[self.largest]:+.3g} {self.value_unit}".strip()
        when = f"{self.times[self.largest]:.12g} {self.time_unit}".strip()
        return f"{listed([self.parameter])} {size} at {when}".strip()


def beyond_noise(changes: Sequence[TesterChange]) -> list[TesterChange]:
    """Those that chance does not explain, by Student's test with Bonferroni's correction."""
    judged = [tester for tester in changes if tester.noise[1]]
    if not judged:
        return []
    from scipy.special import stdtr

    tests = sum(len(tester.times) - 1 for tester in judged)
    freedom, t_ratio = np.array([(tester.noise[1], tester.t_ratio) for tester in judged]).T
    is_clear = 2 * stdtr(freedom, -t_ratio) * tests < FALSE_ALARM
    return [tester for tester, clear in zip(judged, is_clear, strict=True) if clear]


def largest_changes(changes: Sequence[TesterChange], most: int = 5) -> str:
    """'P05 +0.545 V at 1000 h, …', the clearest first."""
    return listed(sorted(changes, key=lambda tester: -tester.t_ratio), most)
