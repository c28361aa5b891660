"""Weighs every curve that a mean path may follow, with every way of missing it.

The mean change since t = 0 is rate · g(t/T) and an error. Given the curve g and the way in which
it is missed, that is a linear model with normal errors. So the posterior is exact on a grid, and
takes milliseconds where a fit of every unit's path takes most of a second.

The sizes of the misfits are shares of the greatest mean change. The chances of wander and jitter
were tuned on the measured sets of paramrel-accuracy(7), forecast from their first three and four
sections; the rest is by judgement.
"""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.forms import FORMS, Form
from paramrel_cli.records import record

# So many shapes of a form, out to so many standard deviations of their prior. Neighbours then
# differ by under 1 % of the drift.
_SHAPES, _SHAPE_REACH = 161, 3.0
# The forms of the path model that this method uses, each with its own prior weight and the mean and
# standard deviation of its shape. A stored model is fitted again at each forecast, so a change
# here, even of the order, changes its answers and needs a new version of the format.
_PLAIN_FORMS = {
    "none": (1.0, None),
    "linear": (1.0, None),
    "root": (1.0, None),
    "power": (1.5, (-0.5, 0.7)),
    "log": (1.0, (2.0, 2.0)),
    "saturating": (0.7, (0.5, 1.0)),
    "exponential": (0.7, (0.0, 1.0)),
    "two-term": (0.7, (0.0, 1.5)),
    "two-term opposed": (0.1, (0.0, 0.7)),
}
# Besides those there are two that have a second shape parameter, on these few
# values: by how much the pace rises at a knee, and how quickly a settling dies away in the test.
_KNEE_RATIOS, _SETTLING_SPEEDS = (2, 3, 5, 8), (4, 6, 10, 20)
# By judgement: their prior weights, where a straight line has 1.
_KNEE_PRIOR, _SETTLING_PRIOR = 0.6, 0.5
# From version 3 of the format there is one more: drift as one power of time, and wear-out as a
# higher one. It stands for a second mechanism, as large as the test could have missed. Its priors
# are by judgement.
_DRIFT_POWERS, _WEAR_POWERS, _WEAR_PRIOR, _WEAR_SHAPES = (0.3, 0.5, 1), (1.5, 2.5), 0.7, 61
# The forms whose shape is the logarithm of a speed, and which do most of their drift early.
_EARLY_FORMS = "log", "saturating"
# The logarithm of the pace wanders as a Brownian motion, by so much per factor e of time.
_WANDERS = np.array([0, 0.05, 0.15, 0.45])
_WANDER_CHANCES = np.array([0.6, 0.25, 0.1, 0.05])
# All readings of a section are off together by so much. The least covers the grid of shapes,
# and the greatest a stable parameter of which only the tester moves.
_JITTERS = np.array([0.002, 0.02, 0.06, 0.2, 0.6])
_JITTER_CHANCES = np.array([0.8, 0.13, 0.04, 0.015, 0.015])
# One section alone has a tester's offset. With fewer sections any of them could be the one.
_OFFSET_SD, _OFFSET_CHANCE, _FEWEST_FOR_OFFSET = 0.5, 0.15, 4
NO_OFFSET = -1
# An offset at the last section may be the start of a knee, so the rest keep this share at least.
_LEAST_AT_FACE_VALUE = 0.2
# The prior chance that a path follows the same curve as its kin. The measured sets cannot tell
# 0.5 from this, with which a simulated tester's offset is less often taken for a knee.
_KINSHIP = 0.75
# The path surely drifts if that is likelier than not, and no drift, with small misfits only, has
# less weight than this.
_SURE = 1e-3


def _knee(power: float, ratio: float, age: Floats, shape: Floats) -> Floats:
    """τ^power, whose pace rises by `ratio` at the age of which `shape` is the logit."""
    bend = 1 / (1 + np.exp(-shape))
    added_pace = (ratio - 1) * power * bend ** (power - 1)
    return np.asarray(age**power + added_pace * np.maximum(age - bend, 0))


def _settling(speed: float, age: Floats, shape: Floats) -> Floats:
    """`shape` is the logarithm of w, the steady drift in the test over the settling."""
    return np.asarray(np.exp(shape) * age - np.expm1(-speed * age))


def _wear_out(power: float, wear_power: float, age: Floats, shape: Floats) -> Floats:
    """`shape` is the logarithm of w, the wear-out in the test over the other drift."""
    return np.asarray(age**power + np.exp(shape) * age**wear_power)


def _wear_out_forms() -> list[Form]:
    curves = [partial(_wear_out, p, q) for p in _DRIFT_POWERS for q in _WEAR_POWERS]
    prior = _WEAR_PRIOR / len(curves)
    return [Form("wear-out", "τ^p + w·τ^q", g, prior, (-1.5, 1.2)) for g in curves]


def _further_forms() -> list[Form]:
    knees = [partial(_knee, power, ratio) for power in (1, 0.5) for ratio in _KNEE_RATIOS]
    settlings = [partial(_settling, speed) for speed in _SETTLING_SPEEDS]
    knee_prior, settling_prior = _KNEE_PRIOR / len(knees), _SETTLING_PRIOR / len(settlings)
    return [
        *(Form("knee", "τ or √τ, then steeper", g, knee_prior, (0.5, 1.0)) for g in knees),
        *(
            Form("settling", "1 − exp(−τ/c) + w·τ", g, settling_prior, (0.0, 1.2))
            for g in settlings
        ),
    ]


@record
class Curves:
    """Each array has a row per curve. An age is a time as a multiple of the last section."""

    forms: tuple[Form, ...]
    form: Ints
    shape: Floats
    prior: Floats

    def take(self, rows: Ints) -> "Curves":
        return Curves(self.forms, self.form[rows], self.shape[rows], self.prior[rows])

    def at(self, ages: Floats) -> Floats:
        """Curves × ages."""
        values = np.empty((len(self.form), len(ages)))
        for number in set(self.form.tolist()):
            rows = self.form == number
            values[rows] = self.forms[number].course(ages[None], self.shape[rows, None])
        return values

    @property
    def speed_up(self) -> Bools:
        """Whether each would gain more in a second test than it did in the first."""
        once, twice = self.at(np.array([1.0, 2.0])).T
        return np.asarray(twice - once > np.abs(once))


def _reaching_back(form: Form, earliness: float) -> Form:
    if form.shape_prior is None or form.name not in _EARLY_FORMS:
        return form
    mean, sd = form.shape_prior
    return replace(form, shape_prior=(mean + earliness / 2, float(np.hypot(sd, earliness / 2))))


def _shape_count(form: Form) -> int:
    if form.shape_prior is None:
        return 1
    return _WEAR_SHAPES if form.name == "wear-out" else _SHAPES


@lru_cache(maxsize=8)
def _curves(earliness: float, wear_out: bool) -> Curves:
    plain = [
        _reaching_back(replace(FORMS[name], prior=prior, shape_prior=shape_prior), earliness)
        for name, (prior, shape_prior) in _PLAIN_FORMS.items()
    ]
    forms, columns = (*plain, *_further_forms(), *(_wear_out_forms() if wear_out else ())), []
    for number, form in enumerate(forms):
        mean, sd = form.shape_prior or (0.0, 0.0)
        scores = np.linspace(-_SHAPE_REACH, _SHAPE_REACH, _shape_count(form))
        shapes, density = mean + sd * scores, np.exp(-(scores**2) / 2)
        prior = form.prior * density / density.sum()
        columns.append([np.full(len(shapes), number), shapes, prior])
    numbers, shape, prior = np.hstack(columns)
    return Curves(forms, numbers.astype(np.intp), shape, prior / prior.sum())


def curves_for(sections: Floats, wear_out: bool = False) -> Curves:
    """A test read at 1, 10, 100 and 1000 h expects quicker drift than one read at even steps."""
    even_step = sections[-1] / (len(sections) - 1)
    return _curves(max(float(np.log(even_step / sections[1])), 0.0), wear_out)


@record
class Misfits:
    """Each array has a row per way."""

    wander: Floats
    jitter: Floats
    offset_at: Ints
    """The section with the offset, counted from t = 0; or NO_OFFSET."""
    prior: Floats

    @classmethod
    def of(cls, sections: int) -> "Misfits":
        wander, jitter = (grid.ravel() for grid in np.meshgrid(_WANDERS, _JITTERS))
        prior = np.outer(_JITTER_CHANCES, _WANDER_CHANCES).ravel()
        offsets = np.arange(sections if sections >= _FEWEST_FOR_OFFSET else 0)
        each = np.ones(len(offsets))
        return cls(
            np.append(wander, 0 * each),
            np.append(jitter, _JITTERS[0] * each),
            np.append(np.full(len(prior), NO_OFFSET), offsets),
            np.append(prior, _OFFSET_CHANCE / sections * each),
        )

    @property
    def is_gross(self) -> Bools:
        """Whether the curve is missed by more than a few per cent."""
        return np.asarray((self.wander > _WANDERS[1]) | (self.jitter > _JITTERS[1]))

    def section_variances(self, sections: int) -> Floats:
        """Ways × sections."""
        has_offset = self.offset_at[:, None] == np.arange(sections)
        return np.where(has_offset, _OFFSET_SD, self.jitter[:, None]) ** 2

    def covariances(self, ages: Floats, change: Floats) -> Floats:
        """Ways × later sections × later sections, of the mean `change` since t = 0."""
        count = len(ages)
        # The wander is counted back from the last interval, whose pace is the one to go on with.
        # It runs by the section's number, so that a logarithmic grid keeps its early sections.
        to_end = np.log(count / np.arange(1, count + 1))
        gains, widths = np.abs(np.diff(change, prepend=0)), np.diff(ages, prepend=0)
        at_last_pace = gains[-1] * np.minimum(widths / widths[-1], 1)
        summed = np.tri(count) * np.maximum(gains, at_last_pace)
        of_pace = summed @ np.minimum.outer(to_end, to_end) @ summed.T
        variances = self.section_variances(count + 1)
        of_sections = variances[:, :1, None] + variances[:, 1:, None] * np.eye(count)
        return np.asarray(self.wander[:, None, None] ** 2 * of_pace + of_sections)


@record
class Posterior:
    """Each array is ways of missing × curves. Changes are in units of `size`."""

    sections: Floats
    size: float
    """The greatest mean change."""
    curves: Curves
    misfits: Misfits
    weights: Floats
    rate: Floats
    rate_sd: Floats
    last_error: Floats
    """By how much the last section's readings lie above the curve, all together."""
    offset_chances: Floats
    """Per section."""
    surely_drifts: bool

    @property
    def forms(self) -> dict[str, float]:
        """Each form's weight, the greatest first."""
        weights = dict[str, float]()
        by_form = np.bincount(self.curves.form, self.weights.sum(axis=0)).tolist()
        for form, weight in zip(self.curves.forms, by_form, strict=True):
            weights[form.name] = weights.get(form.name, 0) + weight
        return dict(sorted(weights.items(), key=lambda pair: -pair[1]))


def _covariance_of_mean(changes: Floats) -> Floats:
    """With few units for the sections, a ridge keeps chance from making some contrast exact."""
    n, count = changes.shape
    covariance = np.atleast_2d(np.cov(changes.T))
    lesser = np.linalg.eigvalsh(covariance)[: max(count - 1, 1)]
    return np.asarray((covariance + np.eye(count) * lesser.mean() * count / n) / n)


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())


def weigh(
    sections: Floats,
    changes: Floats,
    kin: Posterior | None = None,
    scatter: float = 0.0,
    still_odds: float = 0.0,
    curves: Curves | None = None,
) -> Posterior:
    """`changes` since t = 0 are units × later sections.

    A drift as large as the readings' `scatter` would be no surprise, even if less was seen.
    `kin` is a path that may share this one's curve. `still_odds` is the prior weight of no drift.
    The `curves` to weigh are by default those of `kin`.
    """
    ages, mean = sections[1:] / sections[-1], changes.mean(axis=0)
    # The floor, rounding error, is for readings that do not change at all.
    size = max(float(np.abs(mean).max()), 1e-12 * max(scatter, np.abs(changes).max()), 1e-100)
    curves = curves or (kin.curves if kin else curves_for(sections))
    change, misfits = mean / size, Misfits.of(len(sections))

    # Generalised least squares for the rate, with its prior, and the marginal likelihood.
    covariances = misfits.covariances(ages, change) + _covariance_of_mean(changes / size)
    precisions, shapes = np.linalg.inv(covariances), curves.at(ages)
    heights = np.abs(shapes).max(axis=1)
    rate_variance = (1 + (scatter / size) ** 2) / np.where(heights > 0, heights, 1) ** 2
    weighted = shapes @ precisions
    information = np.einsum("wcs,cs->wc", weighted, shapes) + 1 / rate_variance
    rate, weighted_change = weighted @ change / information, precisions @ change
    chi_squares = (weighted_change @ change)[:, None] - rate**2 * information
    log_volumes = np.linalg.slogdet(covariances)[1][:, None] + np.log(information * rate_variance)

    prior = curves.prior * np.where(heights > 0, 1, still_odds)
    if kin is not None:
        prior = (1 - _KINSHIP) * prior + _KINSHIP * kin.weights.sum(axis=0)
    with np.errstate(divide="ignore"):
        log_weights = np.log(np.outer(misfits.prior, prior)) - (chi_squares + log_volumes) / 2
    # Where there is no drift, its pace cannot wander.
    log_weights[np.outer(misfits.wander > 0, heights == 0)] = -np.inf

    still = _normalised(log_weights)[:, heights == 0]
    surely_drifts = bool(still[~misfits.is_gross].sum() < _SURE and still.sum() < 0.5)
    if not surely_drifts:
        # A drift that hardly shows cannot show that it speeds up, and chance would run away.
        log_weights[:, curves.speed_up] = -np.inf

    weights = _normalised(log_weights)
    offset_chances = weights.sum(axis=1) @ (misfits.offset_at[:, None] == np.arange(len(sections)))
    if offset_chances[-1] > 1 - _LEAST_AT_FACE_VALUE:
        rest = misfits.offset_at != len(sections) - 1
        weights *= (1 - _LEAST_AT_FACE_VALUE) / offset_chances[-1]
        weights[rest] = _LEAST_AT_FACE_VALUE * _normalised(log_weights[rest])

    last_variance = misfits.section_variances(len(sections))[:, -1:]
    last_error = last_variance * (weighted_change[:, -1:] - rate * weighted[:, :, -1])
    rate_sd = (heights > 0) / np.sqrt(information)
    return Posterior(
        sections,
        size,
        curves,
        misfits,
        weights,
        rate,
        rate_sd,
        last_error,
        offset_chances,
        surely_drifts,
    )
