"""The table of fits, which pr-fit makes and pr-regress learns from."""

from dataclasses import field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints, Labels
from paramrel_cli.degradation.by_law.starts import Starts, starts_from_moments
from paramrel_cli.degradation.laws import Law
from paramrel_cli.records import record

if TYPE_CHECKING:
    from paramrel_cli.readings.sample import Sample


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
