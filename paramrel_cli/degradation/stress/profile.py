"""The conditions of use: one temperature and set of stresses, or a mission profile of several.

Under a profile a unit's age after a time t is t · Σ share·K over the parts, K being each part's
speed of ageing. The parts are taken to alternate, so their order does not matter.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.records import record

ABSOLUTE_ZERO = -273.15  # °C
# The equivalent temperature is interpolated between so many, from the coolest part to the hottest.
_TRIAL_TEMPERATURES = 65


@record
class Part:
    """A share of the time in use, and the temperature and other stresses during it."""

    share: float
    celsius: float | None = None
    stresses: Mapping[str, float] = field(default_factory=dict)


@record
class Conditions:
    """The temperature and the other stresses at which a lot will be used.

    With a `profile` the first two fields are empty. `parts` serves in either case.
    """

    celsius: float | None = None
    stresses: Mapping[str, float] = field(default_factory=dict)
    profile: tuple[Part, ...] = ()
    """Two parts or more. Their shares add up to 1, and each names the same stresses."""

    @classmethod
    def of(cls, parts: Sequence[Part]) -> "Conditions":
        """The shares may be in any proportion. A part that takes no time is left out."""
        total = sum(part.share for part in parts)
        kept = tuple(replace(part, share=part.share / total) for part in parts if part.share > 0)
        return cls(profile=kept) if len(kept) > 1 else cls(kept[0].celsius, kept[0].stresses)

    def __bool__(self) -> bool:
        return self.has_temperature or bool(self.parts[0].stresses)

    @property
    def parts(self) -> tuple[Part, ...]:
        return self.profile or (Part(1.0, self.celsius, self.stresses),)

    @property
    def has_temperature(self) -> bool:
        return self.parts[0].celsius is not None

    @property
    def shares(self) -> Floats:
        return np.array([part.share for part in self.parts])


NO_CONDITIONS = Conditions()

LogSpeeds = Callable[[Sequence[Part]], Floats]
"""ln K under each of some parts, against any one reference."""


@record
class Ageing:
    """What each part of a mission profile does."""

    parts: tuple[Part, ...]
    shares: Floats
    """Each part's share of the ageing."""
    equivalent_celsius: float | None
    """The one temperature that, with the other stresses as they are, ages a unit as fast."""


def mean_log_speed(shares: Floats, log_speeds: Floats) -> Floats:
    """ln Σ share·K, with the parts along the last axis."""
    return np.asarray(np.logaddexp.reduce(np.log(shares) + log_speeds, axis=-1))


def ageing_under(conditions: Conditions, log_speeds: LogSpeeds) -> Ageing:
    parts, shares = conditions.parts, conditions.shares
    of_parts = log_speeds(parts)
    overall = float(mean_log_speed(shares, of_parts))
    equivalent = _equivalent_celsius(conditions, log_speeds, overall)
    return Ageing(parts, shares * np.exp(of_parts - overall), equivalent)


def _equivalent_celsius(
    conditions: Conditions, log_speeds: LogSpeeds, log_speed: float
) -> float | None:
    """None if there is no temperature, or the speed does not go one way with it."""
    parts = conditions.parts
    temperatures = [part.celsius for part in parts if part.celsius is not None]
    if len(set(temperatures)) < 2:
        return parts[0].celsius
    trials = np.linspace(min(temperatures), max(temperatures), _TRIAL_TEMPERATURES)
    steady = [replace(part, celsius=celsius) for celsius in trials.tolist() for part in parts]
    at_trials = mean_log_speed(conditions.shares, log_speeds(steady).reshape(len(trials), -1))
    direction = np.sign(at_trials[-1] - at_trials[0])
    if not direction or (direction * np.diff(at_trials) < 0).any():
        return None
    return float(np.interp(direction * log_speed, direction * at_trials, trials))
