"""Which three ovens, and how many units in each, tell most about the speed of ageing in use.

This is a c-optimal design for a linearised model, which only has to rank the designs. A unit's
mean path is the pilot's, on a clock whose logarithm is off by

    θ₁ + θ₂·x + θ₃·u + θ₄·x² + θ₅·u² + θ₆·x·u + the oven's own error,

where x is the oven's distance from use in 1/kT, and u = ln(age / the age asked about). The best
design gives θ₁ the least variance. The last three terms are a bent Arrhenius line, a form that
changes with age, and one that changes with heat: they keep the ovens near use and the ages near
the one asked about.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.stress.acceleration import thermal_log_factor
from paramrel_cli.records import record

# Ovens are set in such steps, and at least so far apart, in °C.
_STEP, LEAST_GAP = 5.0, 10.0
# No oven has a smaller share of the units, or fewer, so that a bent line can show.
_LEAST_SHARE, FEWEST_UNITS = 0.15, 3
_SHARE_STEP = 0.05
# Prior standard deviations of θ₄, θ₅ and θ₆, and of an oven's own error. By judgement: each is
# about a third of the life, 70 °C or a factor of 50 in age away.
_PRIOR_SD, _OVEN_SD = np.array([0.008, 0.02, 0.01]), 0.05
# The error that a section's readings share, as a multiple of the meter's noise. By judgement.
_SHARED_NOISE = 0.2
# Each derivative is taken over this much of ln t, either way.
_NUDGE = 0.1

Simulate = Callable[[float, Floats], Floats]
"""Units × times at a temperature: the same many units at each call."""


@record
class Design:
    celsius: tuple[float, ...]
    units: tuple[int, ...]
    sections: Floats
    lots: int = 1


def _thirds(units: int) -> tuple[int, ...]:
    return tuple(units // 3 + (oven < units % 3) for oven in range(3))


def _set_point(celsius: float) -> float:
    return _STEP * round(celsius / _STEP)


def plain_design(use: float, hottest: float, units: int, sections: Floats, lots: int) -> Design:
    """Equal thirds, in ovens that part the way from use to the hottest evenly."""
    gap = max(_set_point((hottest - use) / 3), LEAST_GAP)
    return Design((hottest - 2 * gap, hottest - gap, hottest), _thirds(units), sections, lots)


def between(one: Design, other: Design) -> Design:
    """Halfway, with ovens that stay apart."""
    coolest, middle, hottest = np.add(one.celsius, other.celsius).tolist()
    middle = min(_set_point(middle / 2), hottest / 2 - LEAST_GAP)
    celsius = min(_set_point(coolest / 2), middle - LEAST_GAP), middle, hottest / 2
    _, *warmer = (np.add(one.units, other.units) // 2).tolist()
    return replace(one, celsius=celsius, units=(sum(one.units) - sum(warmer), *warmer))


def _ovens(use: float, hottest: float) -> Iterator[tuple[float, float, float]]:
    """The hottest allowed, any cooler one down to use, and one about halfway between them."""
    warmest = _STEP * np.floor(hottest / _STEP) - 2 * LEAST_GAP
    for coolest in np.arange(warmest, min(use, warmest) - _STEP / 2, -_STEP).tolist():
        for way in (1 / 3, 1 / 2, 2 / 3):
            middle = _set_point(coolest + way * (hottest - coolest))
            if min(middle - coolest, hottest - middle) >= LEAST_GAP:
                yield coolest, middle, hottest


def _allotments(units: int) -> list[tuple[int, ...]]:
    shares = np.arange(_LEAST_SHARE, 1 - 2 * _LEAST_SHARE + _SHARE_STEP / 2, _SHARE_STEP)
    counts = sorted({max(round(share * units), FEWEST_UNITS) for share in shares.tolist()})
    each = [(units - middle - hot, middle, hot) for middle in counts for hot in counts]
    return [_thirds(units), *(one for one in each if one[0] >= counts[0])]


@record
class Ranking:
    """Ranks the designs for one pilot, question and set of sections."""

    simulate: Simulate
    log_age: Callable[[float], float]
    """ln of the age that a unit of time at a temperature gives, over the age asked about."""
    use: float
    """The temperature in use, or a profile's equivalent one."""
    sections: Floats
    is_destructive: bool

    def _oven(self, celsius: float) -> tuple[Floats, Floats]:
        """Sections × (the start, θ): the mean path's derivatives; and a unit's covariance."""
        sooner, now, later = (
            self.simulate(celsius, self.sections * np.exp(step)) for step in (-_NUDGE, 0, _NUDGE)
        )
        slope = (later - sooner).mean(axis=0) / (2 * _NUDGE)
        x = float(thermal_log_factor(1, self.use, celsius))
        u = self.log_age(celsius) + np.log(np.where(self.sections > 0, self.sections, 1))
        terms = [slope * term for term in (1, x, u, x**2, u**2, x * u)]
        size = now.std()
        return np.column_stack([np.full(len(u), size), *terms]) / size, np.cov(now.T) / size**2

    def _information(self, derivatives: Floats, covariance: Floats, units: int) -> Floats:
        """Fisher's, from the sections' means in one oven."""
        count, slope = len(covariance), derivatives[:, 1]
        noise = max(np.linalg.eigvalsh(covariance[1:, 1:])[0], 1e-10)
        if self.is_destructive:
            covariance = count * np.diag(np.diag(covariance))
        of_means = covariance / units + _SHARED_NOISE**2 * noise * np.eye(count)
        of_means += _OVEN_SD**2 * np.outer(slope, slope)
        return np.asarray(derivatives.T @ np.linalg.solve(of_means, derivatives))

    def best(self, hottest: float, units: int, lots: int) -> Design:
        oven = cache(self._oven)
        information = cache(lambda celsius, count: self._information(*oven(celsius), count))
        # The first four have a prior too, a vague one, so that a hopeless design can be ranked.
        prior = np.diag(np.append(np.full(4, 1e-4), _PRIOR_SD**-2))
        designs = [(o, n) for o in _ovens(self.use, hottest) for n in _allotments(units)]
        totals = [sum(map(information, *design), prior) for design in designs]
        celsius, counts = designs[int(np.linalg.inv(totals)[:, 1, 1].argmin())]
        return Design(celsius, counts, self.sections, lots)
