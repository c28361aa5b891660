"""A fitted path model: what it forecasts from, and what it says about its own fit."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_law.fits import Quantity
from paramrel_cli.degradation.by_path.draws import Draws, Pace, Use
from paramrel_cli.degradation.by_path.paths import MOST_READINGS, Paths
from paramrel_cli.degradation.forms import Form, Scale
from paramrel_cli.degradation.stress.links import Clock
from paramrel_cli.degradation.stress.profile import mean_log_speed
from paramrel_cli.errors import counted
from paramrel_cli.numerics.distinct import distinct
from paramrel_cli.records import record

KIND = "path"
_SURE_OF_DRIFT = _SURE_OF_DEPARTURE = 0.9
Status = Literal["ok", "ruled out", "not converged"]
STATUSES: tuple[Status, ...] = ("ok", "ruled out", "not converged")


@record
class FormFit:
    """How one form did on one scale."""

    form: Form
    scale: Scale
    weight: float
    log_evidence: float
    """Less that of the best."""
    misfit: float
    """χ² per degree of freedom of the sections' means about the form: about 1 if it fits."""
    status: Status


@record
class Extent:
    """How much data stands behind a model."""

    units: int
    readings: int
    """Those that were fitted."""
    skipped: int
    """Readings of long paths that were not."""
    bounds: int
    lots: int
    fitted_lots: int
    """Those with a mean start and rate of their own: all, or none."""
    weak: int = 0
    """The units that drift several times as fast as the others, and are forecast apart."""


@record
class PathModel:
    quantity: Quantity
    clock: Clock
    draws: tuple[Draws, ...]
    """Together they are equally likely. The best fit's come first."""
    forms: tuple[FormFit, ...]
    """By falling weight."""
    paths: Paths
    """The training readings; of a large test, those of a few hundred units."""
    extent: Extent
    form_asked: str = "auto"
    scale_asked: str = "auto"
    warnings: tuple[str, ...] = ()

    kind = KIND

    @property
    def name(self) -> str:
        return self.quantity.parameter

    @property
    def label(self) -> str:
        return KIND

    @property
    def sections(self) -> Floats:
        """The test's times or, where units had their own, some round ones among them."""
        times = distinct(self.paths.times[self.paths.read])
        if len(times) <= MOST_READINGS:
            return times
        return np.array([float(f"{self.last_section * part / 4:.3g}") for part in range(5)])

    @property
    def remarks(self) -> list[str]:
        extent, remarks = self.extent, []
        if extent.fitted_lots:
            remarks.append(f"The bounds hold the spread between the {extent.lots} training lots.")
        elif extent.lots > 1:
            remarks.append(f"The {extent.lots} lots are too many or too small to be told apart.")
        else:
            remarks.append("With one training lot, the bounds hold no lot-to-lot spread.")
        if extent.weak:
            verb = "is" if extent.weak == 1 else "are"
            remarks.append(
                f"{counted(extent.weak, 'weak unit')} {verb} fitted apart from the rest."
            )
        if step := self.draws[0].meter.step:
            remarks.append(
                f"Shares are of readings as a meter with the step {step:.3g} shows them."
            )
        remarks += self._departures()
        if extent.bounds:
            remarks.append(f"{counted(extent.bounds, 'reading')} entered as a bound or overflow.")
        if extent.skipped:
            remarks.append(
                f"Long paths were thinned to about {MOST_READINGS} readings each, which left "
                f"{extent.skipped} out."
            )
        return remarks

    def _departures(self) -> list[str]:
        found = []
        for name, what in ("stress_levels", "level"), ("stress_powers", "power of time"):
            if self.chance_of(name) > _SURE_OF_DEPARTURE:
                found.append(f"The stress changes the {what} of the drift, not only its speed.")
        return found

    def chance_of(self, array: str) -> float:
        """The share of the draws in which a departure, such as "stress_levels", is present."""
        return float(self.each(lambda draws: getattr(draws, array)).any(axis=1).mean())

    @property
    def last_section(self) -> float:
        return float(self.paths.times.max())

    @property
    def stress_names(self) -> list[str]:
        return [link.name for link in self.clock.links]

    def each(self, figure: Callable[[Draws], Floats]) -> Floats:
        """A figure for every draw, along the first axis."""
        return np.concatenate([figure(draws) for draws in self.draws])

    @property
    def shows_drift(self) -> bool:
        return sum(fit.weight for fit in self.forms if fit.form.drifts) > _SURE_OF_DRIFT

    @property
    def stress_coefficients(self) -> Floats:
        """Their posterior medians."""
        return np.asarray(np.median(self.each(lambda draws: draws.stress), axis=0))

    @property
    def overall_stress(self) -> Floats:
        """The same, of `Draws.overall_stress`."""
        return np.asarray(np.median(self.each(lambda draws: draws.overall_stress), axis=0))

    def in_use(self, draws: Draws, levels: Floats | Use) -> tuple[Draws, Pace]:
        return draws.in_use(self.clock, Use.of(levels), self.last_section)

    def typical_paths(self, times: Floats, levels: Floats | Use) -> Floats:
        """Draws × times: the path of a unit with the typical start, rate and shape."""

        def of(draws: Draws) -> Floats:
            draws, pace = self.in_use(draws, levels)
            return draws.typical(pace.ages(times)[:, 0])

        return self.each(of)

    def typical_in(self, oldest: Paths, oven: int, times: Floats) -> Floats:
        """The same, along the schedule of one of these `Paths.oldest`."""
        clock, levels = self.clock, oldest.levels[[oven]]
        if np.ptp(levels, axis=1).any():
            until = np.minimum(times[:, None], oldest.times[oven])
        else:
            until, levels = times[:, None], levels[:, :1]

        def of(draws: Draws) -> Floats:
            ages = draws.ages(clock, until, levels)[..., -1]
            return draws.typical(ages, draws.gains(clock, levels[:, -1]))

        return self.each(of)

    def typical_log_speeds(self, levels: Floats) -> Floats:
        """ln K at each row of levels, by the median line. A level of drift counts as a speed."""
        bends = np.median(self.each(lambda draws: draws.stress_bends), axis=0)
        gains = self.each(lambda draws: draws.log_gains_as_speeds(self.clock, levels))
        log_speeds = self.clock.log_speeds(levels, self.stress_coefficients, bends)
        return np.asarray(log_speeds + np.median(gains, axis=0))

    def tested_time(self, levels: Floats | Use) -> float:
        """How long at these levels of stress it takes to age as far as the test did."""
        oldest, clock, use = self.paths.oldest, self.clock, Use.of(levels)
        stress = self.stress_coefficients
        bends = np.median(self.each(lambda draws: draws.stress_bends), axis=0)
        age = clock.ages(oldest.times, oldest.levels, stress, bends).max()
        log_speed = mean_log_speed(use.shares, clock.log_speeds(use.levels, stress, bends))
        return float(f"{age * clock.time * np.exp(-log_speed):.12g}")
