"""What a law must provide, and the sample moments that the laws' fits share."""

from collections.abc import Callable
from enum import IntEnum
from typing import Literal

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.records import record

Method = Literal["lmoments", "moments", "mle", "mps"]

# One array per coefficient, in the law's order; they broadcast against each other.
Coefficients = tuple[Floats, ...]


class Status(IntEnum):
    """How a fit ended; its name in lower case is the `status` column."""

    OK = 0
    OUTSIDE_SUPPORT = 1
    SHIFT_AT_BOUND = 2
    SHAPE_AT_BOUND = 3
    NO_FINITE_MAXIMUM = 4
    NOT_CONVERGED = 5
    CONSTANT = 6
    TOO_FEW = 7
    POOR_FIT = 8


@record
class Law:
    """Its functions are named ones, not lambdas, so that a model can be pickled."""

    name: str
    coefficients: tuple[str, ...]
    location: str
    """The coefficient that moves with the readings' offset; all the others are positive."""
    scale: str
    bounded_below: bool
    """Whether nothing lies below `location`."""
    cdf: Callable[[Floats, Coefficients], Floats]
    pdf: Callable[[Floats, Coefficients], Floats]
    quantile: Callable[[Floats, Coefficients], Floats]
    fit: Callable[[Floats, Method], tuple[Coefficients, Ints]]
    """Fits every row at once. Rows are sorted, start at 0 and have a standard deviation of 1."""
    to_features: Callable[[Coefficients], Coefficients]
    """The mean, the L-scale and any shape: unlike coefficients, they do not trade off."""
    from_features: Callable[[Coefficients], Coefficients]
    fit_for_testing: Callable[[Floats], Coefficients] | None = None
    """For sorted rows, where L-moments would not let a goodness-of-fit test keep its level."""
    fit_censored: Callable[[Floats, Bools, Bools], tuple[Coefficients, Ints]] | None = None
    """Maximum likelihood for rows as `fit` takes them, given which are upper and lower bounds."""
    logarithmic: bool = False
    """Whether the fits, the features and the coefficients are those of ln y.

    `cdf`, `pdf` and `quantile` are always of y itself.
    """
    shift: float | None = None
    """The value of `location`, if it is given. The fits then take rows measured from it."""

    @property
    def unknowns(self) -> int:
        """How many coefficients a fit has to find."""
        return len(self.coefficients) - (self.shift is not None)

    @property
    def predictors(self) -> tuple[str, str]:
        """What the default regression asks of a lot: its mean and sd at t = 0, on this scale."""
        return ("log_m0", "log_s0") if self.logarithmic else ("m0", "s0")


def all_ok(rows: Floats) -> Ints:
    return np.zeros(len(rows), dtype=np.intp)


def l_moments(rows: Floats) -> tuple[Floats, Floats, Floats]:
    """The unbiased first three L-moments of sorted rows (the third needs three readings)."""
    n = rows.shape[1]
    rank = np.arange(n)
    # The chances that one other reading, and that two, drawn at random are smaller than this one.
    first = rank / (n - 1)
    second = first * (rank - 1) / max(n - 2, 1)
    return (
        rows.mean(axis=1),
        (rows * (2 * first - 1)).mean(axis=1),
        (rows * (6 * second - 6 * first + 1)).mean(axis=1),
    )
