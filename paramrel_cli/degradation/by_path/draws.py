"""Draws from the posterior of a path model. Each is a whole account of how a new lot will age."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.by_path.estimation.variances import (
    RATE,
    RATE_SHAPE,
    START_RATE,
    unit_covariance,
)
from paramrel_cli.degradation.forms import Form, Scale, bent, bounded_exp, off_scale
from paramrel_cli.degradation.stress.links import Clock
from paramrel_cli.records import record

# Beyond the tested age, drift may outrun its form by this share of the drift so far, per factor e
# of age and unit of `age_doubt`. It keeps a form that has levelled off from being sure of itself.
_FRESH_DRIFT = 0.3


@record
class Draws:
    """Those of one form, scale and law of rates. Each array has a row per draw.

    Starts, rates and their spreads are on the form's scale.
    """

    form: Form
    scale: Scale
    lognormal: bool
    fixed_start: bool
    """Whether every unit starts at one value, which is set rather than read."""
    relative_noise: bool
    """Whether the noise is a share of the drift."""
    start: Floats
    rate: Floats
    """The mean of normal rates, or the median of lognormal ones."""
    shape: Floats
    stress: Floats
    """Draws × the coefficients of the clock's links."""
    spreads: Floats
    """Draws × the standard deviations and correlations of `estimation.variances`.

    That of a lognormal rate is of its logarithm.
    """
    lot_sd: Floats
    """Draws × 2: how lots differ in mean start and mean rate; 0 without several lots."""
    lot_score: Floats
    """Draws × 2: where the new lot lies among lots, as standard normal scores."""
    tested_age: Floats
    """The greatest τ that the test reached."""
    age_doubt: Floats
    """The logarithm of the factor by which the drift beyond `tested_age` outruns the form."""
    speed_doubt: Floats
    """The error in log K of an oven; it grows with the distance from the tested stresses."""
    hazard: Floats
    """Sudden overflows per unit of τ."""
    bends: Floats
    """Draws × those of the flexible form."""

    def __len__(self) -> int:
        return len(self.start)

    def take(self, rows: Ints | slice) -> "Draws":
        return replace(self, **{name: getattr(self, name)[rows] for name in ARRAYS})

    @property
    def unit_covariance(self) -> Floats:
        return unit_covariance(self.spreads)

    def over_lots(self) -> "Draws":
        """For units drawn from all lots at once: the lots' spread becomes the units' own."""
        spreads = self.spreads.copy()
        spreads[:, :2] = np.hypot(self.spreads[:, :2], self.lot_sd)
        own = self.spreads[:, :2] / np.where(spreads[:, :2] > 0, spreads[:, :2], 1)
        spreads[:, START_RATE] *= own.prod(axis=1)
        spreads[:, RATE_SHAPE] *= own[:, RATE]
        return replace(self, spreads=spreads, lot_sd=0 * self.lot_sd)

    def rates(self, deviations: Floats) -> Floats:
        """Of units that lie so far from the typical rate; the first axis is the draws'."""
        rate = self.rate.reshape(-1, *[1] * (deviations.ndim - 1))
        return np.asarray(rate * bounded_exp(deviations) if self.lognormal else rate + deviations)

    def typical(self, ages: Floats) -> Floats:
        """The path of a unit with the typical start, rate and shape, in the readings' units."""
        start = self.start.reshape(-1, *[1] * (ages.ndim - 1))
        return off_scale(start + self.rates(0 * ages) * self.course(ages), self.scale)

    def speeds(self, clock: Clock, levels: Floats) -> Floats:
        """τ per unit of time at these levels of stress."""
        outside = [link.spans_outside(x) for link, x in zip(clock.links, levels, strict=True)]
        doubt = self.speed_doubt * (1 + float(np.linalg.norm(outside)))
        return np.asarray(bounded_exp(self.stress @ clock.centred(levels) + doubt) / clock.time)

    def _bent(self, ages: Floats) -> Floats:
        if not self.form.bends:
            return ages
        return bent(ages, self.bends.reshape(len(self), *[1] * (ages.ndim - 1), -1))[0]

    def wander_clock(self, ages: Floats) -> Floats:
        """What the variance of wandering grows with. The first axis of `ages` is the draws'."""
        shape = self.shape.reshape(-1, *[1] * (ages.ndim - 1))
        return self.form.wander_clock(self._bent(ages), shape)

    def course(self, ages: Floats, deviations: Floats | float = 0.0) -> Floats:
        """g, with its doubt beyond the test, for shapes that lie so far from the typical one.

        The first axis of `ages` is the draws'.
        """
        shape, tested, doubt = (
            column.reshape(-1, *[1] * (ages.ndim - 1))
            for column in (self.shape, self.tested_age, self.age_doubt)
        )
        shape = shape + deviations
        so_far = self.form.course(self._bent(np.minimum(ages, tested)), shape)
        further = self.form.course(self._bent(ages), shape) - so_far
        if self.form.bends:
            further = np.maximum(further, 0)
        fresh = _FRESH_DRIFT * np.maximum(doubt, 0) * np.log(np.maximum(ages / tested, 1))
        return np.asarray(so_far * (1 + fresh) + further * np.exp(doubt))


ARRAYS = tuple(field.name for field in fields(Draws))[5:]


def fewer(groups: Sequence[Draws], count: int) -> list[Draws]:
    """About so many, still equally likely. Draws come in opposite pairs, which stay together."""
    stride, before, kept = max(sum(map(len, groups)) // count, 1), 0, []
    for draws in groups:
        rows = np.flatnonzero((before + np.arange(len(draws))) // 2 % stride == 0)
        kept += [draws.take(rows)] if len(rows) else []
        before += len(draws)
    return kept
