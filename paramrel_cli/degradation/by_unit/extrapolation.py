"""The training units' course beyond the last section.

Two paths are carried on: the units' mean, and the spread of their rates. Each unit keeps its place
in that spread. The meter's noise is no part of it, and does not grow.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_unit.form_weights import Curves, Posterior, curves_for, weigh
from paramrel_cli.degradation.forms import bounded_exp
from paramrel_cli.degradation.timeline import Timeline, between_sections
from paramrel_cli.numerics.normal import even_uniforms, log_density, normal_cdf, normal_quantile
from paramrel_cli.records import record

_DRAWS = 1000
# The draws tell quantiles out to this normal score; further ones are in proportion.
_FARTHEST_SCORE = 2.6
# The standard deviation of the logarithm of the further drift, about a curve that the test could
# not fault. Tuned on the measured sets of paramrel-accuracy(7), which hardly tell 0.1 from 0.2.
_PACE_SD = 0.2
# By judgement: the same also applies to this share of the drift so far, per factor e of time.
# It keeps a curve that has levelled off from being sure of itself.
_FRESH_DRIFT = 0.3
# A test shows that drift speeds up, but not for how long. In some such draws it goes on no faster
# than a power of time between these two, from the pace at the last section. Their share is this
# over the number of later sections, as a bend in few of them says little. Tuned on simulated tests
# of mixed shapes, and on two measured tests of LEDs that were cut short.
_EASED_POWERS, _EASED_SECTIONS = (-1.0, 2.0), 1.6
# The pace at the last section is taken over this share of the test after it.
_SHORT_STEP = 1e-3
# Unless the mean surely drifts, the units' rates must differ by so many standard errors.
_EVIDENCE = 3.5
# The slowest units are those that this share of all outrun; a few more may be outliers.
_NEARLY_ALL = 0.9
# Of more sections so many are used, evenly by number; their errors are seldom independent.
_MOST_SECTIONS = 10
# By judgement: unless the units surely drift apart, no drift has about the prior weight of all
# other forms. With less, a chance slope in the meter's noise is often carried on as wear-out.
_STILL_ODDS = 8.0
# Changes are factors if that is likelier than sums by so many standard errors.
_FACTOR_EVIDENCE = 2.0
# By judgement: the standard deviation of ln b, if overflows go on by a Weibull law of shape b.
_HAZARD_SD = 0.4


@record
class Continuation:
    """Each array has a row per draw, and the draws are equally likely."""

    sections: Floats
    curves: Curves
    rate: Floats
    fresh: Floats
    """Drift besides the curve's, per factor e of time."""
    step: Floats
    """What later readings will lie above the curve, less what the last ones did."""
    eased_power: Floats | None = None
    """The power of time that the drift does not outrun; NaN in a draw that is not eased."""

    def _eased(self, gains: Floats, ages: Floats, powers: Floats) -> Floats:
        pace = np.abs(np.diff(self.curves.at(np.array([1, 1 + _SHORT_STEP])))) / _SHORT_STEP
        most = pace * (ages ** powers[:, None] - 1) / powers[:, None]
        return np.asarray(np.copysign(np.fmin(np.abs(gains), most), gains))

    def _versions(self, times: Floats) -> Floats:
        """(1 or 2) × draws × times: `draws` and, if some are eased, the same without that."""
        before, last = self.sections[-2:]
        values = self.curves.at(np.append(times / last, 1))
        gains = [values[:, :-1] - values[:, -1:]]
        if self.eased_power is not None:
            gains.insert(0, self._eased(gains[0], times / last, self.eased_power))
        further = self.rate[:, None] * gains + np.outer(self.fresh, np.log(times / last))
        # The step takes one more interval, so that the forecast does not jump.
        taken = np.minimum((times - last) / (last - before), 1)
        return np.asarray(further + np.outer(self.step, taken))

    def draws(self, times: Floats) -> Floats:
        """Draws × times: the change since the last section, which all times must follow."""
        return np.asarray(self._versions(times)[0])

    def quantiles(self, times: Floats, *scores: float) -> Floats:
        """Scores × times: the change since the last section, at these normal scores; 0 up to it."""
        found, late = np.zeros((len(scores), len(times))), times > self.sections[-1]
        if late.any():
            told = np.clip([0, *scores], -_FARTHEST_SCORE, _FARTHEST_SCORE)
            ranks = (normal_cdf(told) * _DRAWS).astype(np.intp)
            ranked = np.sort(self._versions(times[late]), axis=1)[:, ranks]
            # Easing moves the median and one bound, and never draws the other bound in.
            median, *edges = np.select(
                [told[:, None] < 0, told[:, None] > 0],
                [ranked.min(axis=0), ranked.max(axis=0)],
                ranked[0],
            )
            stretch = np.maximum(np.abs(scores) / _FARTHEST_SCORE, 1)[:, None]
            found[:, late] = median + stretch * (edges - median)
        return found


@cache
def _scores() -> Floats:
    """4 × draws of standard normal scores: stratified, in opposite pairs, and always the same."""
    pairs = _DRAWS // 2
    strata = normal_quantile((np.arange(pairs) + 0.5) / pairs)
    # Multiples of an irrational number put each row in an even order of its own.
    half = strata[np.argsort(np.argsort(np.outer(np.sqrt([2, 3, 5, 7]), np.arange(pairs)) % 1))]
    return np.stack([half, -half], axis=2).reshape(4, _DRAWS)


def _eased_powers(curves: Curves, later_sections: int) -> Floats | None:
    places = even_uniforms(_DRAWS) / min(_EASED_SECTIONS / later_sections, 1)
    eases = curves.speed_up & (places < 1)
    return (
        np.where(eases, np.interp(places, (0, 1), _EASED_POWERS), np.nan) if eases.any() else None
    )


def continuation_of(posterior: Posterior, miss: float | None = None) -> Continuation:
    """By systematic sampling, so that the same readings always give the same draws.

    `miss` is as in `course_of`.
    """
    levels = (np.arange(_DRAWS) // 2 + 0.5) / (_DRAWS // 2)
    places = np.searchsorted(posterior.weights.cumsum(), levels)
    way, curve = drawn = np.divmod(places, posterior.weights.shape[1])
    curves, sections = posterior.curves.take(curve), posterior.sections
    of_rate, of_pace, of_fresh, of_jitter = _scores()
    rate = posterior.size * (posterior.rate[drawn] + posterior.rate_sd[drawn] * of_rate)
    so_far = np.abs(rate) * np.abs(curves.at(sections / sections[-1])).max(axis=1)
    pace_sd = np.hypot(np.hypot(_PACE_SD, miss or 0), posterior.misfits.wander[way])
    step = posterior.misfits.jitter[way] * of_jitter - posterior.last_error[drawn]
    return Continuation(
        sections,
        curves,
        rate * np.exp(pace_sd * of_pace),
        _FRESH_DRIFT * so_far * pace_sd * of_fresh,
        posterior.size * step,
        None if miss is None else _eased_powers(curves, len(sections) - 1),
    )


@record
class Spread:
    """The standard deviation of the units' true changes."""

    so_far: float
    onward: Continuation
    places: Floats
    """Each unit's, as a standard score."""
    one_way: int
    """1 if nearly all units rose in the test, −1 if they fell, else 0."""

    def without_turning(self, widening: Floats, further_mean: Floats) -> Floats:
        """Units × times. Where all drift one way, the slowest may stall but do not turn back."""
        if not self.one_way:
            return widening
        lags = -self.one_way * self.places[:, None]
        most = np.maximum(self.one_way * further_mean, 0) / _slow_lag(lags)
        return np.where(lags > 0, np.minimum(widening, most), widening)

    def further(self, times: Floats, score: float) -> Floats:
        """What it gains after the test. It cannot lose more than it has."""
        return np.asarray(np.maximum(self.onward.quantiles(times, score)[0], -self.so_far))


@record
class Slopes:
    """Each unit's least-squares slope on the clock, less the mean's."""

    values: Floats
    variance: float
    """Less what noise adds to it."""
    error: float
    """The standard error of that, were it all noise."""
    products: Floats
    """Units × later sections. Their mean is the covariance of true change and true slope."""

    @property
    def spread_changes(self) -> Floats:
        """Like `products`, but their mean is the standard deviation of the true changes."""
        return np.asarray(self.products / np.sqrt(max(self.variance, self.error)))

    @property
    def surely_differ(self) -> bool:
        return self.variance > _EVIDENCE * self.error


def slopes_of(paths: Floats, clock: Floats) -> Slopes:
    n, freedom = len(paths), len(clock) - 2
    centred, contrast = paths - paths.mean(axis=0), clock - clock.mean()
    contrast /= np.linalg.norm(contrast)
    slopes = centred @ contrast
    residuals = centred - centred.mean(axis=1, keepdims=True) - np.outer(slopes, contrast)
    if freedom:
        noise = (residuals**2).mean(axis=0).sum() / freedom
        error = noise * np.sqrt(2 / n * (1 + 1 / freedom))
    else:
        # With one later section noise cannot be told from rates: they go with the mean's drift.
        noise, error = 0.0, slopes.var()
    rounding = (1e-12 * np.abs(paths).max()) ** 2
    products = slopes[:, None] * (centred - centred[:, :1]) - noise * (contrast - contrast[0])
    return Slopes(slopes, slopes.var() - noise - rounding, error, products[:, 1:])


def _slow_lag(lags: Floats) -> float:
    """How many standard deviations the slowest units lie behind the mean; at least 1."""
    return max(float(np.quantile(lags, _NEARLY_ALL)), 1.0)


def spread_of(
    slopes: Slopes, mean: Posterior, drift: float, miss: float | None = None
) -> Spread | None:
    """None if the units were not seen to drift apart. `drift` is their mean change in the test."""
    if not (slopes.surely_differ or (mean.surely_drifts and slopes.variance > 0)):
        return None
    posterior = weigh(mean.sections, slopes.spread_changes, mean)
    places, way = slopes.values / slopes.values.std(), int(np.sign(drift))
    is_one_way = abs(drift) > posterior.size * _slow_lag(-way * places)
    return Spread(posterior.size, continuation_of(posterior, miss), places, way * is_one_way)


@record
class Findings:
    """What the test showed of the mean's course."""

    forms: dict[str, float]
    """Each form's weight, the greatest first."""
    surely_drifts: bool
    misfit_chance: float
    """That even the best curve misses the sections by more than a few per cent."""
    offset_chance: float
    offset_time: float
    """The section that is likeliest to have a tester's offset."""

    @classmethod
    def of(cls, posterior: Posterior) -> "Findings":
        gross = float(posterior.weights[posterior.misfits.is_gross].sum())
        chances = posterior.offset_chances
        time = float(posterior.sections[chances.argmax()])
        return cls(posterior.forms, posterior.surely_drifts, gross, float(chances.max()), time)


@record
class Course:
    """Its methods answer on the model's scale.

    The two scores choose a quantile of the mean and of the spread; 0 is the median.
    """

    findings: Findings
    drift_so_far: float
    """The greatest mean change in the test."""
    mean: Continuation
    spread: Spread | None
    """None if the units were not seen to drift apart."""
    factors_on: Floats | None = None
    """The units' last readings, if the model's scale is linear but the course's is logarithmic."""
    mean_score: float = 0.0
    spread_score: float = 0.0
    back_test_miss: float = 0.0

    @property
    def is_still(self) -> bool:
        return self.spread is None and not self.findings.surely_drifts

    def mean_quantiles(self, times: Floats, *scores: float) -> Floats:
        """Scores × times: a typical unit's change since the last section; 0 up to it."""
        further = self.mean.quantiles(times, *scores)
        if self.factors_on is None:
            return further
        return np.asarray(np.median(self.factors_on) * (bounded_exp(further) - 1))

    def further_mean(self, times: Floats) -> Floats:
        return np.asarray(self.mean_quantiles(times, self.mean_score)[0])

    def further_drift(self, times: Floats) -> Floats:
        """Units (or one row) × times: the change since the last section; 0 up to it."""
        further = self.mean.quantiles(times, self.mean_score)
        if spread := self.spread:
            widening = spread.without_turning(spread.further(times, self.spread_score), further)
            further = further + spread.places[:, None] * widening
        if self.factors_on is None:
            return further
        return self.factors_on[:, None] * (bounded_exp(further) - 1)

    def doubt(self, times: Floats) -> Floats:
        """The standard deviation of the mean's further drift, on the side where it is less."""
        low, median, high = self.mean_quantiles(times, -1, 0, 1)
        return np.asarray(np.minimum(median - low, high - median))

    def growth(self, times: Floats) -> Floats:
        """The factor by which a difference in the pace of ageing shows more than in the test."""
        gained = np.zeros(len(times))
        if self.findings.surely_drifts:
            further = self.mean.quantiles(times, self.mean_score)[0]
            gained = np.abs(further) / self.drift_so_far
        if self.spread is not None:
            further = self.spread.further(times, self.spread_score)
            gained = np.maximum(gained, further / self.spread.so_far)
        if self.factors_on is not None:
            # What is a difference in the logarithm grows with the readings themselves.
            return (1 + gained) * bounded_exp(self.mean.quantiles(times, self.mean_score)[0])
        return 1 + gained


def _changes_by_factors(paths: Floats) -> bool:
    """Whether units that start far apart change in proportion to their readings.

    Within the test a linear model may serve such readings as well; beyond it, it falls behind.
    """
    if paths.min() <= 0:
        return False
    start, last = paths[:, 0], paths[:, -1]
    sums, factors = last - start, np.log(last / start)
    if not 0 < factors.std() < np.log(start).std() or not sums.std():
        return False
    as_sum, as_factor = (log_density(x, x.mean(), x.var()) for x in (sums, factors))
    gain = as_factor - np.log(last) - as_sum
    return bool(gain.mean() > _FACTOR_EVIDENCE * gain.std() / np.sqrt(len(gain)))


def course_of(
    timeline: Timeline, paths: Floats, logarithmic: bool = False, miss: float | None = None
) -> Course:
    """`paths` are complete, units × sections, and `logarithmic` if they are logarithms.

    `miss` is the back-tests', and widens the draws. With None the course is that of version 2 of
    the format, which also has no wear-out and does not ease.
    """
    if not logarithmic and _changes_by_factors(paths):
        return replace(course_of(timeline, np.log(paths), True, miss), factors_on=paths[:, -1])
    count = len(timeline.sections)
    used = np.linspace(0, count - 1, min(count, _MOST_SECTIONS)).round().astype(np.intp)
    sections, paths = timeline.sections[used], paths[:, used]
    slopes, scatter = slopes_of(paths, timeline.clock(sections)), float(paths.std(axis=0).max())
    still_odds = 1.0 if slopes.surely_differ else _STILL_ODDS
    # A knee shows in the spread too, and a tester's offset does not.
    curves = curves_for(sections, wear_out=miss is not None)
    kin = weigh(sections, slopes.spread_changes, curves=curves) if slopes.surely_differ else None
    changes = paths[:, 1:] - paths[:, :1]
    mean = weigh(sections, changes, kin, scatter, still_odds, curves)
    spread = spread_of(slopes, mean, float(changes[:, -1].mean()), miss)
    return Course(
        Findings.of(mean),
        mean.size,
        continuation_of(mean, miss),
        spread,
        back_test_miss=miss or 0.0,
    )


def straight_on(timeline: Timeline, paths: Floats, times: Floats) -> Floats:
    """The further drift of a model that was stored without the key "beyond": units × times.

    The mean keeps its last pace, and each unit gains on it at the pace of the whole test.
    """
    mean = paths.mean(axis=0)
    return np.asarray(timeline.onward(mean, times) + timeline.onward_steadily(paths - mean, times))


def further_overflow(
    sections: Floats, overflowed: Floats, times: Floats, score: float = 0.0
) -> Floats:
    """From 0 or 1 at the sections, units × times.

    Units go on overflowing at the test's mean hazard rate; at a higher `score`, at a rising one.
    """
    within = between_sections(sections, overflowed, times)
    exposure = np.maximum(times / sections[-1], 1) ** np.exp(_HAZARD_SD * score) - 1
    return np.asarray(1 - (1 - within) * (1 - overflowed[:, -1].mean()) ** exposure)
