"""A degradation model: a law whose coefficients follow from m0, s0 and t."""

from collections.abc import Mapping, Sequence
from dataclasses import field

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_law.equations import Equations, regress_terms
from paramrel_cli.degradation.by_law.fits import (
    Fits,
    Quantity,
    Starts,
    starts_from_moments,
    starts_of,
)
from paramrel_cli.degradation.by_law.grouping import VIRTUAL_SHARE
from paramrel_cli.degradation.by_law.out_of_range import (
    OutOfRange,
    regress_dead,
    regress_out_of_range,
)
from paramrel_cli.degradation.by_law.regression import (
    FEATURES,
    SectionRegression,
    group_sizes,
    regress_sections,
    usable_rows,
)
from paramrel_cli.degradation.laws import Law
from paramrel_cli.degradation.laws.base import Coefficients
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.meter_noise import NoisyStart
from paramrel_cli.records import record


@record
class LawModel:
    """A model typed from a paper knows no sections and no ranges."""

    law: Law
    form: Equations | SectionRegression
    sections: Floats | None = None
    ranges: Floats | None = None
    """The least and the greatest of each of `law.predictors` among the training groups."""
    quantity: Quantity = field(default_factory=Quantity)
    nonnegative: bool = False
    """Whether what the law puts below 0 counts as lying at 0."""
    out_of_range: OutOfRange | None = None
    """The units beyond the meter's range; the law is that of the others."""
    warnings: tuple[str, ...] = ()
    """The warnings about the readings and the fits, for whoever uses the model."""
    noise: NoisyStart | None = None
    """For the default regression, where the meter's noise has flattened it."""
    dead: OutOfRange | None = None
    """The units that have died, and are outside every norm. All else is of the living."""

    def alive(self, lots: Lots, times: Floats) -> Floats:
        """Lots × times: the share that has not died."""
        if self.dead is None:
            return np.ones((len(lots.names), len(times)))
        return np.asarray(1 - self.dead.shares(self.predictors(lots)[:, 0], times)[0])

    def coefficients(self, m0: Floats, s0: Floats, times: Floats) -> Coefficients:
        """For lots known by m0 and s0 alone. Each is lots × times."""
        return self._coefficients(starts_from_moments(self.law, m0, s0), np.inf + 0 * m0, times)

    def coefficients_for(self, lots: Lots, times: Floats) -> Coefficients:
        """The same, using the lots' readings where the law gains by them."""
        return self._coefficients(starts_of(self.law, lots), lots.size, times)

    def _coefficients(self, starts: Starts, sizes: Floats, times: Floats) -> Coefficients:
        if isinstance(self.form, Equations):
            return self.form.coefficients_from(self.law, starts, times)
        mean, sd = (starts[name] for name in self.law.predictors)
        further = None if self.noise is None else self.noise.unflattening(mean, sizes)
        return self.form.coefficients(self.law, mean, sd, times, further)

    def predictors(self, lots: Lots) -> Floats:
        """Lots × `law.predictors`."""
        starts = starts_of(self.law, lots)
        return np.stack([starts[name] for name in self.law.predictors], axis=1)

    def share(
        self, lots: Lots, coefficients: Coefficients, low: Floats, high: Floats, times: Floats
    ) -> Floats:
        """Lots × times: P = F(high) − F(low), with a pair of limits for each time."""
        law = self.law
        if self.nonnegative:
            low, high = np.where(low <= 0, -np.inf, low), np.where(high < 0, -np.inf, high)
        scale, location = (
            coefficients[law.coefficients.index(name)] for name in (law.scale, law.location)
        )
        with np.errstate(all="ignore"):
            share = law.cdf(high, coefficients) - law.cdf(low, coefficients)
            if law.logarithmic:
                all_inside = (np.log(low.clip(0)) <= location) & (location <= np.log(high.clip(0)))
            else:
                all_inside = (low <= location) & (location <= high)
        share = np.where(scale == 0, all_inside, share)
        if self.out_of_range is not None:
            under, over = self.out_of_range.shares(self.predictors(lots)[:, 0], times)
            share = (1 - under - over) * share + under * np.isneginf(low) + over * np.isposinf(high)
        return np.where(np.isnan(sum(coefficients)), np.nan, share * self.alive(lots, times))


@record
class Agreement:
    """How closely one equation follows the fits that it was made from."""

    name: str
    time: float | None
    r_squared: float
    rms: float


def _noisy_start(fits: Fits, form: Equations | SectionRegression) -> NoisyStart | None:
    if not fits.noise or isinstance(form, Equations) or not form.centre[1]:
        return None
    mean, sd = form.centre.tolist()
    return NoisyStart(round(group_sizes(fits).max() / VIRTUAL_SHARE), mean, sd, fits.noise)


def regress(
    fits: Fits, terms: Mapping[str, Sequence[str]] | None = None, intercept: bool = False
) -> tuple[LawModel, list[Agreement]]:
    """Section by section or, given `terms` (see `parse_terms`), the papers' way."""
    out_of_range, dead = regress_out_of_range(fits), regress_dead(fits)
    fits = usable_rows(fits)
    form = regress_terms(fits, terms, intercept) if terms else regress_sections(fits)
    sections = np.array(sorted(set(fits.time.tolist())))
    ranges = np.stack([fits.predictors.min(axis=0), fits.predictors.max(axis=0)], axis=1)
    model = LawModel(
        fits.law,
        form,
        sections,
        ranges,
        fits.quantity,
        fits.nonnegative,
        out_of_range,
        fits.warnings,
        _noisy_start(fits, form),
        dead,
    )
    return model, _agreements(fits, form)


def _agreement(name: str, time: float | None, known: Floats, given: Floats) -> Agreement:
    miss, known = (given - known)[np.isfinite(known)], known[np.isfinite(known)]
    if not len(known):
        return Agreement(name, time, np.nan, np.nan)
    error = float(np.mean(miss**2))
    return Agreement(name, time, 1 - error / known.var() if np.ptp(known) else np.nan, error**0.5)


def _agreements(fits: Fits, form: Equations | SectionRegression) -> list[Agreement]:
    if isinstance(form, Equations):
        values = {**fits.starts, "t": fits.time}
        return [
            _agreement(name, None, known, form.value(name, values))
            for name, known in zip(fits.law.coefficients, fits.coefficients.T, strict=True)
        ]
    found, offsets = [], fits.predictors - form.centre
    for row, known in enumerate(fits.law.to_features(tuple(fits.coefficients.T))):
        for time, (level, by_m0, by_s0) in zip(
            form.timeline.sections, form.weights[row], strict=True
        ):
            here = fits.time == time
            given = level + by_m0 * offsets[here, 0] + by_s0 * offsets[here, 1]
            found.append(_agreement(FEATURES[row], float(time), known[here], given))
    return found
