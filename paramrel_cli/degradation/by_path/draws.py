"""Draws from the posterior of a path model. Each is a whole account of how a new lot will age."""

from collections.abc import Sequence
from dataclasses import field, fields, replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.by_path.estimation.variances import (
    IS_SD,
    RATE,
    RATE_SHAPE,
    SCATTER,
    START_RATE,
    WANDER,
    unit_covariance,
)
from paramrel_cli.degradation.forms import Form, Scale, bounded_exp, off_scale
from paramrel_cli.degradation.stress.links import Clock, time_powers
from paramrel_cli.degradation.stress.profile import mean_log_speed
from paramrel_cli.records import record

# Beyond the tested age, drift may outrun its form by this share of the drift so far, per factor e
# of age and unit of `age_doubt`. It keeps a form that has levelled off from being sure of itself.
_FRESH_DRIFT = 0.3
# The pace of drift at the end of the test is that over this last share of it.
_LAST_STRETCH = 0.1
# The local power of time, by which levels of drift are added up over a profile, lies within these.
_POWERS_OF_TIME = 0.1, 1.0
_TINY, _GREATEST_BENDING = 1e-200, 5.0
WEAK_SHARE, WEAK_LOG_FACTOR, WEAK_SPREAD = range(3)


@record
class Use:
    """The stresses in use: a mission profile, or one part that takes all the time."""

    shares: Floats
    levels: Floats
    """Parts × stresses."""

    @classmethod
    def of(cls, levels: "Floats | Use") -> "Use":
        return levels if isinstance(levels, Use) else cls(np.ones(1), levels[None])


@record
class Pace:
    """How units age in use, by draw: τ = speed · t · (t / pivot)^(power − 1)."""

    speeds: Floats
    powers: Floats | None = None
    pivot: float = 1.0
    seen_until: float = np.inf
    """After the test's last section, a power below 1 is not counted on to last."""

    def ages(self, times: Floats) -> Floats:
        """Draws × 1 × times."""
        if self.powers is None:
            return self.speeds[:, None, None] * times
        powers, seen = self.powers[:, None, None], np.minimum(times, self.seen_until)
        later = np.maximum(times / self.seen_until, 1) ** np.maximum(powers, 1)
        clock = (seen / self.pivot) ** powers * later
        return np.asarray(self.speeds[:, None, None] * self.pivot * clock)


@record
class Meter:
    """A coarse meter shows origin + k·step. A fine one has the step 0."""

    step: float = 0.0
    origin: float = 0.0

    def edge(self, limit: Floats, outward: int, of_change: bool = False) -> Floats:
        """The value beyond which the meter shows a reading beyond a low (−1) or high (1) limit."""
        if not self.step:
            return limit
        origin = 0.0 if of_change else self.origin
        steps = np.floor(outward * (limit - origin) / self.step + 1e-6)
        return np.asarray(origin + outward * (steps + 0.5) * self.step)


@record
class Miss:
    """Where the model missed its own readings, in normal scores of the chance of lying outside."""

    of_change: bool
    """Whether it missed the units' changes, rather than their readings."""
    side: int
    """The low (−1) or the high (1) tail, or the middle (0)."""
    age: float
    """From which it counts in full."""
    gap: float
    """How far the middle was off; or how far out the stray units of a tail lie."""
    spread: float = 0.0
    share: float = 0.0
    count: int = 0
    """These three are of the stray units."""


def _absent() -> Floats:
    return np.zeros(0)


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
    """Draws × those of the form's warp."""
    stress_bends: Floats = field(default_factory=_absent)
    stress_levels: Floats = field(default_factory=_absent)
    stress_powers: Floats = field(default_factory=_absent)
    """Each is draws × links; see `estimation.departures`. Two are per unit of the covariate."""
    weak: Floats = field(default_factory=_absent)
    """Draws × the share of weak units, their log factor, and their further spread of log rate."""
    steadying: Floats = field(default_factory=_absent)
    """Beyond `tested_age` the drift follows its form (0), keeps its last pace (1), or between."""
    late_bend: Floats = field(default_factory=_absent)
    """Beyond `tested_age` the power of time changes by the factor exp(this) per factor e of age."""
    miss_score: Floats = field(default_factory=_absent)
    """Standard normal: how large the `misses` are in this draw."""
    meter: Meter = field(default_factory=Meter)
    misses: tuple[Miss, ...] = ()

    def __post_init__(self) -> None:
        """An array that is left out is all zeros, and so is the scatter."""
        if self.spreads.shape[1] == SCATTER:
            vars(self)["spreads"] = np.pad(self.spreads, ((0, 0), (0, 1)))
        for name in ARRAYS:
            if len(getattr(self, name)) < len(self):
                shape = array_shape(name, len(self), self.form, self.stress.shape[1])
                vars(self)[name] = np.zeros(shape)

    def __len__(self) -> int:
        return len(self.start)

    def take(self, rows: Ints | Bools | slice) -> "Draws":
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

    def _per_draw(self, column: Floats, like: Floats) -> Floats:
        return column.reshape(-1, *[1] * (like.ndim - 1))

    def typical(self, ages: Floats, gains: Floats | float = 1.0) -> Floats:
        """The path of a unit with the typical start, rate and shape, in the readings' units."""
        drift = self.rates(0 * ages) * self.course(ages) * gains
        return off_scale(self._per_draw(self.start, ages) + drift, self.scale)

    def ages(self, clock: Clock, times: Floats, levels: Floats) -> Floats:
        """Draws × units × readings, as in `Clock.ages`."""
        return clock.ages(times, levels, self.stress, self.stress_bends, self.stress_powers)

    def gains(self, clock: Clock, levels: Floats) -> Floats:
        """The factor that these levels of stress put on the drift; the first axis is the draws'."""
        return bounded_exp(np.tensordot(self.stress_levels, clock.centred(levels), (-1, -1)))

    def log_speeds(self, clock: Clock, levels: Floats) -> Floats:
        """Draws × parts, from parts × stresses: ln of τ per unit of time, at the clock's `time`."""
        outside = [link.spans_outside(x) for link, x in zip(clock.links, levels.T, strict=True)]
        distance = np.sqrt(sum(np.square(spans) for spans in outside)) + np.zeros(len(levels))
        errors = np.outer(self.speed_doubt, 1 + distance)
        log_speeds = clock.log_speeds(levels, self.stress, self.stress_bends)
        return np.asarray(log_speeds + errors - np.log(clock.time))

    def speeds(self, clock: Clock, levels: Floats) -> Floats:
        """τ per unit of time at these levels of stress."""
        return bounded_exp(self.log_speeds(clock, levels[None])[:, 0])

    @property
    def time_power(self) -> Floats:
        """The slope of log drift on log age, over the last nine tenths of the tested age."""
        courses = np.abs(self.course(np.outer(self.tested_age, [0.1, 1]))) + _TINY
        return np.asarray(np.log10(courses[:, 1] / courses[:, 0]))

    @property
    def overall_stress(self) -> Floats:
        """The coefficients that convert time: those of the clock, with any level as a speed."""
        return np.asarray(self.stress + self.stress_levels / self._adding_power[:, None])

    @property
    def _adding_power(self) -> Floats:
        return self.time_power.clip(*_POWERS_OF_TIME)

    def log_gains_as_speeds(self, clock: Clock, levels: Floats) -> Floats:
        """Draws × parts: ln of the speed that would add as much drift as the gains do."""
        log_gains = np.log(self.gains(clock, levels))
        if not log_gains.any():
            return log_gains
        return np.asarray(log_gains / self._adding_power[:, None])

    def in_use(self, clock: Clock, use: Use, seen_until: float) -> tuple["Draws", Pace]:
        """These draws with the level of drift that the use gives, and their pace of ageing.

        A profile's parts add up by their ages. Their levels add up as they would for a power law,
        where a level is a speed.
        """
        of_parts = self.log_speeds(clock, use.levels)
        log_speed = mean_log_speed(use.shares, of_parts)
        ageing = use.shares * np.exp(of_parts - log_speed[:, None])
        draws, powers = self, None
        if self.stress_powers.any():
            changes = self.stress_powers @ clock.centred(use.levels).T
            powers = (ageing * time_powers(changes)).sum(axis=1)
        if self.stress_levels.any():
            as_speeds = self.log_gains_as_speeds(clock, use.levels)
            extra = mean_log_speed(use.shares, of_parts + as_speeds) - log_speed
            draws = self._times(bounded_exp(extra * self._adding_power))
        return draws, Pace(bounded_exp(log_speed), powers, clock.time, seen_until)

    def _times(self, gains: Floats) -> "Draws":
        spreads, lot_sd = self.spreads.copy(), self.lot_sd.copy()
        spreads[:, WANDER] *= np.sqrt(gains)
        if not self.lognormal:
            spreads[:, RATE] *= gains
            lot_sd[:, RATE] *= gains
        return replace(self, rate=self.rate * gains, spreads=spreads, lot_sd=lot_sd)

    def _warped(self, ages: Floats) -> Floats:
        bends = self.bends.reshape(len(self), *[1] * (ages.ndim - 1), self.form.bends)
        return self.form.warped(ages, bends)

    def wander_clock(self, ages: Floats) -> Floats:
        """What the variance of wandering grows with. The first axis of `ages` is the draws'."""
        return self.form.wander_clock(self._warped(ages), self._per_draw(self.shape, ages))

    def course(self, ages: Floats, deviations: Floats | float = 0.0) -> Floats:
        """g, and what may follow it beyond the test, for shapes so far from the typical one.

        The first axis of `ages` is the draws'.
        """
        shape, tested = self._per_draw(self.shape, ages), self._per_draw(self.tested_age, ages)

        def by_form(ages: Floats) -> Floats:
            return self.form.course(self._warped(ages), shape + deviations)

        if not self.form.drifts or (ages <= tested).all():
            return by_form(ages)
        log_beyond = np.log(np.maximum(ages / tested, 1))
        beyond = bounded_exp(_bent_logarithm(log_beyond, self._per_draw(self.late_bend, ages)))
        at_end, by_age = by_form(tested), by_form(np.minimum(ages, tested) * beyond)
        further = np.maximum(by_age - at_end, 0) if self.form.bends else by_age - at_end
        if self.steadying.any():
            pace = (at_end - by_form(tested * (1 - _LAST_STRETCH))) / _LAST_STRETCH
            steadying = self._per_draw(self.steadying, ages)
            further = _steadied(further, pace * (beyond - 1), steadying)
        excess = self._per_draw(self.age_doubt, ages)
        fresh = _FRESH_DRIFT * np.maximum(excess, 0) * log_beyond
        return np.where(ages > tested, at_end * (1 + fresh) + further * np.exp(excess), by_age)


def _bent_logarithm(logarithm: Floats, bend: Floats) -> Floats:
    """(exp(bend·x) − 1) / bend: it starts as x does. Bent down, it levels off."""
    bend = np.where(bend == 0, _TINY, bend)
    return np.asarray(np.expm1(np.minimum(bend * logarithm, _GREATEST_BENDING)) / bend)


def _steadied(by_form: Floats, steady: Floats, steadying: Floats) -> Floats:
    """Drift that slows down gains a part that does not. One that speeds up, does so less."""
    speeds_up = (by_form > steady) & (steady > 0)
    ratio = np.where(speeds_up, steady, 1) / np.where(speeds_up, by_form, 1)
    return np.where(speeds_up, by_form * ratio**steadying, by_form + steadying * (steady - by_form))


ARRAYS = tuple(one.name for one in fields(Draws) if one.type == Floats)


def array_shape(name: str, count: int, form: Form, stresses: int) -> tuple[int, ...]:
    widths = {"spreads": len(IS_SD), "bends": form.bends, "lot_sd": 2, "lot_score": 2, "weak": 3}
    if name.startswith("stress"):
        return count, stresses
    return (count, widths[name]) if name in widths else (count,)


def fewer(groups: Sequence[Draws], count: int) -> list[Draws]:
    """About so many, still equally likely. Draws come in opposite pairs, which stay together."""
    stride, before, kept = max(sum(map(len, groups)) // count, 1), 0, []
    for draws in groups:
        rows = np.flatnonzero((before + np.arange(len(draws))) // 2 % stride == 0)
        kept += [draws.take(rows)] if len(rows) else []
        before += len(draws)
    return kept
