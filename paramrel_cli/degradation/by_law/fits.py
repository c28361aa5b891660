"""The table of fits, which pr-fit makes and pr-regress learns from; and a lot's m0 and s0.

A law of ln y takes those of ln y: of readings that span decades, m0 and s0 are set by the largest
one or two, and say little.
"""

from collections.abc import Mapping
from dataclasses import field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints, Labels
from paramrel_cli.degradation.laws import Law
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.errors import InputError
from paramrel_cli.numerics.moments import mean_and_sd
from paramrel_cli.records import record

if TYPE_CHECKING:
    from paramrel_cli.readings.sample import Sample

# By name, a value for each lot or group.
Starts = Mapping[str, Floats]


def _check_positive(law: Law, what: str, values: Floats) -> None:
    if (values <= 0).any():
        raise InputError(
            f"the {law.name} law needs readings above 0, and {what} is {np.nanmin(values):.12g}; "
            "use another law or, if it was too small to measure, write it as a bound such as <0.1"
        )


def starts_from_moments(law: Law, m0: Floats, s0: Floats) -> Starts:
    """The mean and sd of ln y are those of the lognormal law with this m0 and s0."""
    if not law.logarithmic:
        return {"m0": m0, "s0": s0}
    _check_positive(law, "m0", m0)
    variance = np.log1p((s0 / m0) ** 2)
    return {"m0": m0, "s0": s0, "log_m0": np.log(m0) - variance / 2, "log_s0": np.sqrt(variance)}


def starts_of(law: Law, lots: Lots) -> Starts:
    """A lot of one unit has a spread of 0."""
    m0, s0 = lots.m0, np.nan_to_num(lots.s0)
    if not (law.logarithmic and lots.has_readings):
        return starts_from_moments(law, m0, s0)
    finite = np.isfinite(lots.start)
    _check_positive(law, "one of the lot's", lots.start[finite])
    _, mean, sd = mean_and_sd(np.log(lots.start[finite]), lots.codes[finite], len(lots.names))
    return {"m0": m0, "s0": s0, "log_m0": mean, "log_s0": np.nan_to_num(sd)}


@record
class Quantity:
    """What was measured, as far as the file said: it names axes and columns, and no more."""

    parameter: str = ""
    value_unit: str = ""
    time_unit: str = ""

    @classmethod
    def of(cls, sample: "Sample") -> "Quantity":
        return cls(sample.parameter, sample.value_unit, sample.time_unit)


@record
class Fits:
    """A row per group and section. `coefficients` has a column per coefficient of the law."""

    law: Law
    groups: Labels
    time: Floats
    n: Ints
    """The readings taken, bounds among them; all 0 if a table does not say."""
    m0: Floats
    s0: Floats
    coefficients: Floats
    status: Ints
    quantity: Quantity = field(default_factory=Quantity)
    log_start: Floats | None = None
    """For a law of ln y, two columns: the mean and the sd of ln y at t = 0."""
    out_of_range: Floats | None = None
    """Two columns: the shares under and over the meter's range. The law is that of the rest."""
    nonnegative: bool = False
    """Whether the law reaches below 0, though the parameter does not."""
    warnings: tuple[str, ...] = ()
    distance: Floats | None = None
    """Kolmogorov's, between each law and its readings."""
    noise: float = 0.0
    """The meter's standard deviation on the law's scale, where it flattens the slopes on m0."""
    dead: Floats | None = None
    """The share of units that have died. The law and `out_of_range` are of the living."""

    def take(self, rows: Bools) -> "Fits":
        columns: dict[str, Any] = {
            name: column[rows]
            for name, column in vars(self).items()
            if isinstance(column, np.ndarray)
        }
        return replace(self, groups=self.groups.take(rows), **columns)

    @property
    def starts(self) -> Starts:
        if self.log_start is None:
            return starts_from_moments(self.law, self.m0, self.s0)
        logs = dict(zip(self.law.predictors, self.log_start.T, strict=True))
        return {"m0": self.m0, "s0": self.s0, **logs}

    @property
    def predictors(self) -> Floats:
        """Rows × `law.predictors`."""
        starts = self.starts
        return np.stack([starts[name] for name in self.law.predictors], axis=1)

    @property
    def below_zero(self) -> Floats:
        """The share that each law puts below 0."""
        with np.errstate(all="ignore"):
            return np.nan_to_num(self.law.cdf(np.zeros(len(self.n)), tuple(self.coefficients.T)))
