"""The laws of a parameter at one section. Each is a module whose LAW describes it."""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.laws import exponential, lognormal, normal, weibull
from paramrel_cli.degradation.laws.base import Law, Method, Status

ALL_LAWS: dict[str, Law] = {
    module.LAW.name: module.LAW for module in (normal, exponential, weibull, lognormal)
}
# The papers' laws, which take readings of any sign.
LAWS = {name: law for name, law in ALL_LAWS.items() if not law.logarithmic}


def law_named(name: str, shift: float | None = None) -> Law:
    if shift is None:
        return ALL_LAWS[name]
    from paramrel_cli.degradation.laws.fixed_shift import with_shift

    return with_shift(ALL_LAWS[name], shift)


def all_positive(values: Floats) -> bool:
    """Whether every finite reading has a logarithm."""
    return not (np.isfinite(values) & (values <= 0)).any()


def laws_for(values: Floats) -> dict[str, Law]:
    """The laws that can be fitted to these readings."""
    return ALL_LAWS if all_positive(values) else LAWS


__all__ = ["ALL_LAWS", "LAWS", "Law", "Method", "Status", "all_positive", "law_named", "laws_for"]
