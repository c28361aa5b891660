"""How many hours of use one hour of an accelerated test stands for, and the activation energy."""

import numpy as np
from numpy.typing import ArrayLike

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.stress.profile import ABSOLUTE_ZERO
from paramrel_cli.errors import InputError, warn
from paramrel_cli.records import record

BOLTZMANN = 8.617333e-5  # eV/K


def kelvin(celsius: ArrayLike) -> Floats:
    absolute = np.asarray(np.asarray(celsius, dtype=float) - ABSOLUTE_ZERO)
    if (absolute <= 0).any():
        raise InputError(
            f"{absolute.min() + ABSOLUTE_ZERO:g} °C is below absolute zero; correct it"
        )
    return absolute


@record
class Stress:
    """An electrical load: exp(gamma·(test − use)), or (test/use)^exponent."""

    use: float
    test: float
    gamma: float | None = None
    exponent: float | None = None

    @property
    def log_factor(self) -> float:
        if self.exponent is None:
            return (self.gamma or 0) * (self.test - self.use)
        if self.use * self.test <= 0:
            raise InputError(
                "--exponent needs --use-stress and --test-stress of one sign, and not 0"
            )
        return self.exponent * float(np.log(self.test / self.use))


def thermal_log_factor(
    ea: float, use_celsius: float, test_celsius: ArrayLike, temp_exponent: float = 0
) -> Floats:
    """Arrhenius and Eyring: ln K = Ea/k·(1/T_use − 1/T_test) + m·ln(T_test/T_use)."""
    use, test = kelvin(use_celsius), kelvin(test_celsius)
    return np.asarray(ea / BOLTZMANN * (1 / use - 1 / test) + temp_exponent * np.log(test / use))


def acceleration(thermal: ArrayLike = 0.0, stress: Stress | None = None) -> Floats:
    """K, from the thermal part's logarithm and any electrical load."""
    logarithm = np.asarray(thermal) + (stress.log_factor if stress else 0)
    if (np.abs(logarithm) > 100).any():
        raise InputError(
            "the factor is beyond 10^±43; give the energy in eV and temperatures in °C"
        )
    if (logarithm < 0).all():
        warn(
            "the factor is below 1, so the test is milder than use; are the conditions swapped?",
            kind="factor below 1",
        )
    return np.asarray(np.exp(logarithm))


@record
class Activation:
    ea: float
    lower: float
    upper: float
    confidence: float
    time_power: float
    """The power of time that the drift is nearest to, over the test."""
    celsius: Floats
    units: Ints
    speed: Floats
    """Of ageing at each temperature, as a multiple of that at the coolest."""
    form: str = "power"
    """The form of drift with the most weight."""
