"""The factor K between a test and the conditions of use, from terms that the user gives."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.stress.acceleration import Stress, acceleration, thermal_log_factor
from paramrel_cli.degradation.stress.profile import (
    Ageing,
    Conditions,
    Part,
    ageing_under,
    mean_log_speed,
)
from paramrel_cli.records import record

# The shares of a profile's ageing are the same whatever the test's temperature.
_ANY_CELSIUS = 25.0


@record
class Terms:
    """Arrhenius' and Eyring's. Each part of `use` has at most one stress, the electrical load."""

    use: Conditions
    ea: float | None = None
    temp_exponent: float = 0.0
    test_stress: float | None = None
    gamma: float | None = None
    exponent: float | None = None

    def _log_factor(self, part: Part, test_celsius: ArrayLike) -> Floats:
        found = np.zeros(np.shape(test_celsius))
        if self.ea is not None and part.celsius is not None:
            found += thermal_log_factor(self.ea, part.celsius, test_celsius, self.temp_exponent)
        if self.test_stress is not None:
            (load,) = part.stresses.values()
            # By a power law, a part of the profile with the load switched off does not age.
            is_off = self.use.profile and load == 0 and (self.exponent or 0) > 0
            stress = Stress(load, self.test_stress, self.gamma, self.exponent)
            found += np.inf if is_off else stress.log_factor
        return found

    def _log_speeds(self, parts: Sequence[Part], test_celsius: ArrayLike = _ANY_CELSIUS) -> Floats:
        """Against the test, with the parts along the last axis."""
        return -np.stack([self._log_factor(part, test_celsius) for part in parts], axis=-1)

    def factor(self, test_celsius: ArrayLike | None) -> Floats:
        """Under a profile, 1/K = Σ share/K over its parts. None does for a test with no heat."""
        tested = _ANY_CELSIUS if test_celsius is None else test_celsius
        speeds = self._log_speeds(self.use.parts, tested)
        return acceleration(-mean_log_speed(self.use.shares, speeds))

    @property
    def ageing(self) -> Ageing | None:
        return ageing_under(self.use, self._log_speeds) if self.use.profile else None
