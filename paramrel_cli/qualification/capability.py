"""A section's mean, deviation and Cpk, and whether its readings are normal enough for Cpk."""

from functools import cache

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.numerics.normal import normal_quantile
from paramrel_cli.qualification.stack import Stack, moments
from paramrel_cli.records import record

FAR_FROM_NORMAL = 0.95
"""Shapiro–Francia's W′ below which a departure matters: about that of a lognormal of σ = 0.3."""
_FALSE_NOTE = 0.01
"""How often a whole table of normal readings may call any parameter far from normal."""
_LIKELY = 1.645
"""The normal deviate of 5 %. A small sample has a low W′ by chance."""
_FEWEST_FOR_A_TEST = 8
# Fewer exact readings than these cannot stand for the ones that are only bounds.
_FEWEST_EXACT, _LEAST_EXACT_SHARE = 3, 0.2


@cache
def _blom_scores(count: int) -> Floats:
    """Where the ordered values of a standard normal sample are expected."""
    return normal_quantile((np.arange(1, count + 1) - 3 / 8) / (count + 1 / 4))


def _by_probability_plot(ordered: Floats, is_exact: Bools) -> Floats:
    """The line through the exact readings on a normal or a lognormal plot, at every rank."""
    scores, exact = _blom_scores(len(ordered)), ordered[is_exact]
    if exact[0] == exact[-1]:
        return np.full(len(ordered), exact[0])
    scales = [exact, np.log(exact)] if exact[0] > 0 else [exact]
    misfits = [1 - np.corrcoef(scores[is_exact], scale)[0, 1] ** 2 for scale in scales]
    # Cpk supposes a normal law, so the other must do clearly better.
    best = int(misfits[-1] < misfits[0] / 2)
    slope, intercept = np.polyfit(scores[is_exact], scales[best], 1)
    line: Floats = intercept + slope * scores
    return np.exp(line) if best else line


def _section_filled(least: Floats, greatest: Floats, low: float, high: float) -> Floats:
    """One section's readings, with each bound estimated by regression on order statistics."""
    present = np.flatnonzero(~np.isnan(least))
    # A bound ranks just beyond its own number.
    is_above = np.isposinf(greatest[present])
    number = np.where(is_above, least[present], greatest[present])
    side = np.where(is_above, 1, np.where(least[present] < greatest[present], -1, 0))
    order = np.lexsort((side, number))
    units, ordered = present[order], number[order]
    is_exact = (side[order] == 0) & np.isfinite(ordered)
    filled = np.full(len(least), np.nan)
    if is_exact.sum() < max(_FEWEST_EXACT, _LEAST_EXACT_SHARE * len(units)):
        return filled
    # An overflow lies beyond the exact readings and beyond its limit, though no one knows how far.
    known = np.append(ordered[np.isfinite(ordered)], [x for x in (low, high) if np.isfinite(x)])
    floor = np.minimum(least[units], known.max())
    ceiling = np.maximum(greatest[units], known.min())
    filled[units] = np.clip(_by_probability_plot(ordered, is_exact), floor, ceiling)
    return filled


def with_bounds_estimated(stack: Stack, low: Floats, high: Floats) -> Floats:
    """The readings as numbers. A section with too few exact ones is all NaN."""
    if stack.is_exact:
        return stack.least
    values = stack.least.copy()
    for cell in map(tuple, np.argwhere(stack.is_bound.any(axis=2))):
        limits = float(low[cell]), float(high[cell])
        values[cell] = _section_filled(stack.least[cell], stack.greatest[cell], *limits)
    return values


def cpk_of(mean: Floats, sd: Floats, low: Floats, high: Floats) -> Floats:
    """NaN with no limit or no deviation to go by; ±inf where the readings are all equal."""
    margin = np.minimum(high - mean, mean - low)
    with np.errstate(invalid="ignore", divide="ignore"):
        cpk = np.where((sd == 0) & (margin == 0), np.inf, margin / (3 * sd))
    return np.where(np.isinf(margin), np.nan, cpk)


def normality(values: Floats, fewest: int = _FEWEST_FOR_A_TEST) -> tuple[Floats, Floats]:
    """Along the last axis: W′, and Royston's normal deviate of it. NaN where there is no test."""
    counts, mean, variance = moments(values)
    deviations = np.sort(values) - mean[..., None]
    w, deviate = np.full((2, *counts.shape), np.nan)
    is_testable = (counts >= fewest) & (variance > 0)
    for count in set(counts[is_testable].tolist()):
        cells, scores = is_testable & (counts == count), _blom_scores(count)
        along_scores = deviations[cells][:, :count] @ scores
        w[cells] = along_scores**2 / (scores @ scores * (count - 1) * variance[cells])
        log_n, log_log_n = np.log(count), np.log(np.log(count))
        centre = -1.2725 + 1.0521 * (log_log_n - log_n)
        spread = 1.0308 - 0.26758 * (log_log_n + 2 / log_n)
        deviate[cells] = (np.log(np.maximum(1 - w[cells], 1e-15)) - centre) / spread
    return w, deviate


def far_from_normal(w: Floats, deviate: Floats) -> Bools:
    """Of parameters × cohorts × sections: the cells with a low W′, in a parameter that is surely
    not normal. One cell may show that, or all cohorts of a section together (Stouffer's sum).
    """
    cohorts = np.isfinite(deviate).sum(axis=1)
    together = np.nansum(deviate, axis=1) / np.sqrt(np.maximum(cohorts, 1))
    tests = max(1, cohorts.sum() + (cohorts > 1).sum())
    sure = -float(normal_quantile(_FALSE_NOTE / tests))
    is_not_normal = (deviate > sure).any(axis=(1, 2)) | (together > sure).any(axis=1)
    return np.asarray(is_not_normal[:, None, None] & (w < FAR_FROM_NORMAL) & (deviate > _LIKELY))


def _cpk_of_logarithms(values: Floats, low: Floats, high: Floats) -> Floats:
    """For sections × units; NaN unless the readings are positive and their logarithms normal."""
    with np.errstate(invalid="ignore", divide="ignore"):
        logs = np.log(np.where(values > 0, values, np.nan))
        log_low, log_high = np.log(np.maximum(low, 0)), np.log(np.maximum(high, 0))
    _, mean, variance = moments(logs)
    w, deviate = normality(logs)
    suits = ~(values <= 0).any(axis=-1) & ((w >= FAR_FROM_NORMAL) | (deviate <= _LIKELY))
    return np.where(suits, cpk_of(mean, np.sqrt(variance), log_low, log_high), np.nan)


@record
class Capability:
    """One cohort's figures, each parameters × sections."""

    n: Ints
    """With the dead units, which no other figure has."""
    bounds: Ints
    """How many of the n readings are only bounds. Where any is, the other figures are estimates."""
    mean: Floats
    sd: Floats
    cpk: Floats
    w: Floats
    deviate: Floats
    log_cpk: Floats
    """Where W′ is low and the readings' logarithms are normal, the Cpk of those."""


def capability_of(stack: Stack, values: Floats, low: Floats, high: Floats) -> Capability:
    """`values` are the stack's, `with_bounds_estimated`."""
    _, mean, variance = moments(values)
    sd = np.sqrt(variance)
    w, deviate = normality(values)
    is_low, log_cpk = w < FAR_FROM_NORMAL, np.full(w.shape, np.nan)
    log_cpk[is_low] = _cpk_of_logarithms(values[is_low], low[is_low], high[is_low])
    n, bounds = (~np.isnan(stack.least) | stack.dead).sum(axis=2), stack.is_bound.sum(axis=2)
    return Capability(n, bounds, mean, sd, cpk_of(mean, sd, low, high), w, deviate, log_cpk)
