"""The default regression: a law's features on m0 and s0, section by section."""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_law.fits import Fits
from paramrel_cli.degradation.by_law.grouping import VIRTUAL_SHARE
from paramrel_cli.degradation.laws import Law
from paramrel_cli.degradation.laws.base import Coefficients
from paramrel_cli.degradation.timeline import Timeline
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.records import record

FEATURES = "mean", "l_scale", "inverse_shape"

# Ridge penalties on the slopes by m0 and s0, in units of a group's own sampling variance: groups
# that differ by less give no slope. These and the next two were tuned on the measured sets of
# paramrel-accuracy(7).
_RIDGE = np.diag([0.05, 1.0])
# Squared t statistics: below the first the lot is ignored; at the second, the slopes other than
# the mean's on m0 count by half.
_EVIDENCE, _MORE_EVIDENCE = 2.0, 20.0
# A group of unknown size counts as so large that its fit is taken as exact: nothing is shrunk.
_EXACT = 1e9


@record
class SectionRegression:
    """feature = w₀ + w₁·(m0 − centre₀) + w₂·(s0 − centre₁).

    For the lognormal law, m0 and s0 stand for the mean and standard deviation of ln y.
    """

    timeline: Timeline
    centre: Floats
    weights: Floats
    """Features × sections × 3."""

    def features(self, m0: Floats, s0: Floats) -> Floats:
        """Features × lots × sections."""
        terms = np.stack([np.ones_like(m0), m0 - self.centre[0], s0 - self.centre[1]], axis=1)
        features: Floats = np.einsum("fsk,lk->fls", self.weights, terms)
        usual = self.weights[1, :, 0]
        features[1] = _kept_positive(usual, features[1] - usual)
        return features

    def coefficients(
        self, law: Law, m0: Floats, s0: Floats, times: Floats, further: Floats | None = None
    ) -> Coefficients:
        """After t = 0, each lot is taken to lie so much `further` out than its m0 says."""
        known = self.features(m0, s0)
        if further is not None:
            known[:, :, 1:] = self.features(m0 + further, s0)[:, :, 1:]
        features = self.timeline.within(known, times)
        features[0] += self.timeline.onward(known[0], times)
        features[1] = _kept_positive(features[1], self.timeline.onward_steadily(known[1], times))
        return law.from_features(tuple(features))


def _kept_positive(scale: Floats, change: Floats) -> Floats:
    """scale + change; but below half the scale, a curve that goes on falling and stays above 0."""
    with np.errstate(all="ignore"):
        curved = np.nan_to_num(scale / 2 * np.exp(np.minimum(1 + 2 * change / scale, 0)))
    return np.where(change >= -scale / 2, scale + change, curved)


def _least_squares(terms: Floats, n: Floats, values: Floats) -> Floats:
    """Intercept and two slopes for each row of values, a group weighing as much as it is large."""
    known = np.isfinite(values)
    weights = known * n
    # Measured from one of their own number, equal values give slopes of exactly 0.
    first = values[np.arange(len(values)), known.argmax(axis=1)]
    offsets = np.where(known, values - first[:, None], 0)
    total = np.maximum(weights.sum(axis=1), 1)
    middle = weights @ terms / total[:, None]
    centred = terms - middle[:, None]
    weighted = (centred * weights[:, :, None]).transpose(0, 2, 1)
    slopes = np.linalg.solve(weighted @ centred + _RIDGE, weighted @ offsets[:, :, None])[..., 0]
    level = first + (weights * offsets).sum(axis=1) / total - (middle * slopes).sum(axis=1)
    return np.column_stack([level, slopes])


def credibility(squared_t: Floats) -> Floats:
    """The share of a slope to keep, by its squared t statistic (James and Stein's shrinkage)."""
    return np.asarray(1 - _EVIDENCE / np.maximum(squared_t, _EVIDENCE))


def group_sizes(fits: Fits) -> Floats:
    return fits.n.astype(float) if fits.n.any() else np.full(len(fits.n), _EXACT)


def effective_information(n: Floats, leans: Floats) -> float:
    """Σ n·lean² over the groups, a lean being m0 less its mean, in standard deviations.

    Overlapping groups hold no more evidence than the sample that they were drawn from.
    """
    return min(float(n @ leans**2), n.mean() / VIRTUAL_SHARE)


def _shrink(weights: Floats, information: float) -> None:
    """Pull slopes towards 0 by how little the start tells: the lot then gets the training share.

    The mean's slope gives away the units' correlation r with t = 0, and so the t statistic.
    """
    mean_slope, l_scale = weights[0, :, 1], weights[1, :, 0]
    with np.errstate(all="ignore"):
        r = np.nan_to_num(mean_slope / mean_slope[0] * (l_scale[0] / l_scale))
    squared = np.minimum(r**2, 1 - 1e-9)
    evidence = np.maximum(information * squared / (1 - squared), _EVIDENCE)
    weights[:, :, 1:] *= credibility(evidence)[:, None]
    mean_on_m0 = weights[0, :, 1].copy()
    weights[:, :, 1:] *= (evidence / (evidence + _MORE_EVIDENCE))[:, None]
    weights[0, :, 1] = mean_on_m0


def usable_rows(fits: Fits) -> Fits:
    """The fits that a regression can learn from; it says what it leaves out."""
    scale = fits.coefficients[:, fits.law.coefficients.index(fits.law.scale)]
    fitted = np.isfinite(fits.coefficients).all(axis=1) | (scale == 0)
    usable = fitted & np.isfinite(fits.predictors).all(axis=1)
    if not usable.any():
        raise InputError(
            "no fit has m0, s0 and coefficients; "
            "pr-fit needs several readings per group, at t = 0 too"
        )
    if not usable.all():
        lost = sorted(set(fits.time.tolist()) - set(fits.time[usable].tolist()))
        gone = f", and with them the sections {listed(lost)}" if lost else ""
        warn(
            f"{(~usable).sum()} of {len(usable)} fits are empty and left out{gone}",
            kind="empty fits",
        )
    if not fits.time[usable].any():
        raise InputError("there is only the section t = 0; a model needs readings after ageing too")
    return fits.take(usable)


def _borrow_missing(weights: Floats) -> None:
    """Equal readings have no shape: such a section takes the nearest one's, or else 1."""
    for by_section in weights:
        known = np.flatnonzero(np.isfinite(by_section[:, 0]))
        if len(known):
            nearest = np.abs(np.arange(len(by_section))[:, None] - known).argmin(axis=1)
            by_section[:] = by_section[known[nearest]]
        else:
            by_section[:] = 1, 0, 0


def regress_sections(fits: Fits) -> SectionRegression:
    """`fits` are usable rows."""
    sections = np.array(sorted(set(fits.time.tolist())))
    if sections[0] != 0:
        raise InputError("there are no fits at t = 0; keep those rows, or give --terms")
    features = np.stack(fits.law.to_features(tuple(fits.coefficients.T)))
    start, n = fits.time == 0, group_sizes(fits)
    pairs = fits.predictors
    centre = pairs[0] + np.average(pairs[start] - pairs[0], 0, n[start])
    spread = centre[1] or np.ptp(pairs[:, 0]) or 1.0
    terms = (pairs - centre) / spread
    rows = (fits.time == time for time in sections)
    weights = np.stack([_least_squares(terms[r], n[r], features[:, r]) for r in rows], axis=1)
    _borrow_missing(weights)
    if centre[1] > 0:
        _shrink(weights, effective_information(n[start], terms[start, 0]))
    weights[:, :, 1:] /= spread
    if start.sum() == 1:
        warn(
            "with a single group the forecast cannot depend on the lot; run pr-group first",
            kind="single group",
        )
    elif not fits.n.any():
        warn(
            "the fits have no column 'n', so they are taken as exact, and chance differences "
            "between groups pass for real ones; add each group's number of units",
            kind="fits without n",
        )
    return SectionRegression(Timeline.fitted(sections, weights[:2, :, 0]), centre, weights)
