"""A path model's clock: how much faster it runs under one stress than under another.

Each stress has a law, which turns its level into a covariate x. The clock's speed is
K = exp(Σ coefficient · (x − x at the reference level)), unless that line is bent.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.stress.acceleration import BOLTZMANN, kelvin
from paramrel_cli.errors import InputError, listed
from paramrel_cli.readings.tidy import CELSIUS
from paramrel_cli.records import record

StressLaw = Literal["arrhenius", "power", "exp", "auto"]
"""The last weighs the power law and the exponential one; its covariate is the power law's."""
STRESS_LAWS: tuple[StressLaw, ...] = ("arrhenius", "power", "exp", "auto")
# Where stress changes the power of time, that power stays above this share of its usual value.
_LEAST_POWER = 0.2
# Smaller bends count as none, and exponents stop here, to keep the arithmetic finite.
_LEAST_BEND, _GREATEST_EXPONENT = 1e-7, 30.0


def time_powers(changes: Floats) -> Floats:
    return np.maximum(1 + changes, _LEAST_POWER)


@record
class Link:
    """One stress: its column, its law, and the levels that were tested."""

    name: str
    law: StressLaw
    least: float
    greatest: float
    given: float | None = None
    """The coefficient, where the user gave it."""

    @property
    def is_thermal(self) -> bool:
        return self.law == "arrhenius"

    @property
    def coefficient_name(self) -> str:
        """As in pr-accel: ea, and the exponent or the gamma of an electrical term."""
        if self.is_thermal:
            return "ea"
        return f"{'gamma' if self.law == 'exp' else 'exponent'}_{self.name}"

    @property
    def is_estimated(self) -> bool:
        return self.given is None and self.least < self.greatest

    @cached_property
    def span(self) -> float:
        """Of the covariate, over the tested levels."""
        return float(np.ptp(self.covariate([self.least, self.greatest])))

    def covariate(self, levels: ArrayLike) -> Floats:
        values = np.asarray(levels, dtype=float)
        if self.is_thermal:
            return np.asarray(-1 / (BOLTZMANN * kelvin(values)))
        if self.law == "exp":
            return values
        # A negative bias is as good as a positive one, but a power law cannot cross 0.
        sign = 1 if self.greatest > 0 else -1
        if (sign * values <= 0).any():
            raise InputError(
                f"{self.name} = {values[sign * values <= 0].flat[0]:g}: a power law needs levels "
                f"of one sign, and not 0; fit with --stress {self.name}=exp"
            )
        return np.asarray(np.log(sign * values))

    def bent(self, covariate: Floats, bend: Floats) -> Floats:
        """What a bend adds to the covariate, in spans: nothing at both ends of the tested levels.

        With u running from 0 to 1 between those, u becomes (exp(bend·u) − 1) / (exp(bend) − 1). So
        the slope, which for heat is Ea, changes by the factor exp(bend) over the test, and never
        changes its sign.
        """
        place = (covariate - self.covariate([self.least, self.greatest]).min()) / self.span
        bend = np.where(np.abs(bend) < _LEAST_BEND, _LEAST_BEND, bend)
        rise = np.expm1(np.minimum(bend * place, _GREATEST_EXPONENT))
        return np.asarray(rise / np.expm1(np.minimum(bend, _GREATEST_EXPONENT)) - place)

    def spans_outside(self, level: float | Floats) -> float | Floats:
        """How far a level lies outside the tested ones, in spans; 0 if none was estimated."""
        if not self.is_estimated:
            return 0.0
        nearest = np.clip(level, self.least, self.greatest)
        return np.abs(self.covariate(level) - self.covariate(nearest)) / self.span

    def how_far(self, level: float) -> str:
        """How far a level lies outside the tested ones, or ''."""
        if self.least <= level <= self.greatest:
            return ""
        side, nearest = ("below", self.least) if level < self.least else ("above", self.greatest)
        if not self.is_thermal:
            return f"{self.describe(level)}, {side} the tested {nearest:g}"
        oven = "" if self.least == self.greatest else "coolest " if side == "below" else "hottest "
        return f"{abs(level - nearest):.3g} °C {side} the {oven}oven"

    def describe(self, level: float) -> str:
        return f"{level:g} °C" if self.is_thermal else f"{self.name} = {level:g}"


def covariates(links: Sequence[Link], levels: Floats) -> Floats:
    """`levels` has the stresses along its last axis."""
    found = np.empty(levels.shape)
    for column, link in enumerate(links):
        found[..., column] = link.covariate(levels[..., column])
    return found


@record
class Clock:
    """Its age τ is 1 after `time` at the reference stress, which is in the thick of the data."""

    links: tuple[Link, ...]
    reference: Floats
    """Of each stress, the covariate at which K = 1."""
    time: float

    def describe(self, levels: Floats) -> str:
        pairs = zip(self.links, levels.tolist(), strict=True)
        return ", ".join(link.describe(level) for link, level in pairs)

    def describe_steps(self, levels: Floats) -> str:
        """Of one unit's readings × stresses."""
        steps = dict.fromkeys(self.describe(row) for row in levels)
        return " → ".join(steps) if len(steps) <= 3 else f"{len(steps)} steps of stress"

    def centred(self, levels: Floats) -> Floats:
        return np.asarray(covariates(self.links, levels) - self.reference)

    def log_speeds(
        self, levels: Floats, coefficients: Floats, bends: Floats | None = None
    ) -> Floats:
        """ln K. All three have the stresses along their last axis.

        `coefficients` and `bends` may have a leading axis of draws, which the result then has too.
        """
        centred = self.centred(levels)
        found = np.tensordot(coefficients, centred, (-1, -1))
        for column, link in enumerate(self.links):
            if bends is not None and bends[..., column].any():
                own = (..., column, *[None] * (levels.ndim - 1))
                covariate = centred[..., column] + self.reference[column]
                found = found + coefficients[own] * link.span * link.bent(covariate, bends[own])
        return np.asarray(found)

    def ages(
        self,
        times: Floats,
        levels: Floats,
        coefficients: Floats,
        bends: Floats | None = None,
        powers: Floats | None = None,
    ) -> Floats:
        """τ = ∫K dt. A reading's level is the one since the reading before.

        `times` is units × readings and `levels` units × readings × stresses. The others are as in
        `log_speeds`. `powers` say how each covariate changes the power of time in τ.
        """
        clock = times / self.time
        if powers is not None and powers.any():
            exponents = time_powers(np.tensordot(powers, self.centred(levels), (-1, -1)))
            steps = clock**exponents - (clock - np.diff(clock, axis=-1, prepend=0)) ** exponents
        else:
            steps = np.diff(clock, axis=-1, prepend=0)
        speeds = np.exp(np.minimum(self.log_speeds(levels, coefficients, bends), 100))
        return np.asarray(np.cumsum(steps * speeds, axis=-1))

    def _named(self, name: str) -> str:
        known = [link.name for link in self.links]
        if found := [one for one in known if one.casefold() == name.casefold()]:
            return name if name in found else found[0]
        has = f"has {listed(known)}" if known else "has no stress"
        raise InputError(
            f"--use {name}: the model {has}; fit one with pr-path --stress {name}=power"
        )

    def conditions(self, levels: Mapping[str, float]) -> Floats:
        """The level of each stress in use. One that was constant in the test may be left out."""
        if CELSIUS in levels and not any(link.is_thermal for link in self.links):
            raise InputError(
                "--use-temp: the model's test had no temperature; give pr-path a column 'celsius', "
                "or --ea and --test-temp"
            )
        levels = {self._named(name): level for name, level in levels.items()}
        for link in self.links:
            option = "--use-temp" if link.is_thermal else f"--use {link.name}=X"
            level = levels.get(link.name)
            tested = f"{link.describe(link.least)} to {link.describe(link.greatest)}"
            if level is None and (link.least < link.greatest or link.given is not None):
                tested = tested if link.least < link.greatest else link.describe(link.least)
                what = "temperature" if link.is_thermal else f"level of {link.name}"
                raise InputError(
                    f"the units aged at {tested}, and the {what} in use is missing; add {option}"
                )
            if level not in (None, link.least) and not link.is_estimated and link.given is None:
                mend = "give pr-path --ea" if link.is_thermal else "test at several levels"
                raise InputError(
                    f"{option.split('=')[0]}: all units aged at {link.describe(link.least)}, so "
                    f"the model cannot tell another level; {mend}"
                )
        return np.array([levels.get(link.name, link.least) for link in self.links], dtype=float)
