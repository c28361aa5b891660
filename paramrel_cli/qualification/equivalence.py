"""Does a lot drift like the reference lots? The ratio of their shifts, with Fieller's bounds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.errors import InputError, listed
from paramrel_cli.qualification.shifts import Variance
from paramrel_cli.qualification.stack import Cohort, Stack, cohorts_of, moments
from paramrel_cli.readings.meter import finest_step, rounding_variance
from paramrel_cli.readings.sample import Sample
from paramrel_cli.readings.temperatures import LEAST_GAP
from paramrel_cli.records import record

_CLEAR_DRIFT = 0.999
"""The confidence at which the reference must be shown to drift. A ratio to noise means nothing."""


@record
class Reference:
    lots: Sequence[str] = ()
    """Lots of the readings themselves; or else"""
    samples: Sequence[Sample | None] = ()
    """other readings of each parameter, where there are any."""
    margin: float | None = None
    """The per cent within which a ratio must be shown to lie."""


@record
class Ratios:
    """Each array is parameters × cohorts × sections. A ratio is NaN where there is none."""

    reference: Reference
    ratio: Floats
    lower: Floats
    upper: Floats
    hardly_drifts: Bools
    """Where it is for that that there is none."""
    lots_seen: int
    """The fewest lots from which any bounds took a lot-to-lot spread; below 2 they hold none."""


class _Shifts(NamedTuple):
    """Parameters × sections × lots."""

    mean: Floats
    variance: Floats
    """Of that mean, from the lot's own units."""
    freedom: Floats

    def of_lot(self, place: int) -> tuple[Floats, Variance]:
        return self.mean[..., place], Variance(self.variance[..., place], self.freedom[..., place])

    def together(self) -> tuple[Floats, Variance]:
        """The mean of the lots' means."""
        lots, mean, _ = moments(self.mean)
        total = np.nansum(self.variance, axis=2)
        with np.errstate(invalid="ignore", divide="ignore"):
            freedom = total**2 / np.nansum(self.variance**2 / self.freedom, axis=2)
            return mean, Variance(total / lots**2, freedom)


def _shifts(stack: Stack, cohorts: Sequence[Cohort]) -> _Shifts:
    """A lot has none where a unit's change is unknown: dead, or only a bound."""
    step = finest_step(stack.least.reshape(len(stack.least), -1))[:, None]
    parts = []
    for cohort in cohorts:
        part = stack.of_units(cohort.members)
        count, mean, variance = moments(
            np.where(part.is_bound, np.nan, part.least) - part.least[:, :1]
        )
        is_inexact = part.is_bound | part.dead
        is_known = (count > 1) & ~(is_inexact | is_inexact[:, :1]).any(axis=2) & (stack.times > 0)
        variance = np.maximum(variance, rounding_variance(step)) / np.maximum(count, 1)
        parts.append(np.where(is_known, [mean, variance, count - 1], np.nan))
    return _Shifts(*np.stack(parts, axis=-1))


def _critical(freedom: Floats, confidence: float) -> Floats:
    return np.asarray(stdtrit(freedom, (1 + confidence) / 2))


def _lot_margin(shifts: _Shifts, confidence: float) -> Floats:
    """How far one more lot may lie from these beyond its own error, as a share of their shift."""
    lots, mean, between = moments(shifts.mean)
    within = shifts.together()[1]
    seen = _critical(np.where(lots > 1, lots - 1.0, np.nan), confidence) ** 2 * between
    explained = _critical(within.freedom, confidence) ** 2 * within.variance * lots
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(np.sqrt(np.maximum(seen - explained, 0)) / np.abs(mean))


def _fieller(
    ours: tuple[Floats, Variance],
    theirs: tuple[Floats, Variance],
    shared: Floats,
    confidence: float,
) -> tuple[Floats, Floats, Floats]:
    """The ratios r for which a − r·b is within its error. `shared` is an error of both a and b."""
    (a, of_a), (b, of_b) = ours, theirs
    ratio = a / b
    both = of_a.plus(Variance(ratio**2 * of_b.variance, of_b.freedom))
    t_squared = _critical(both.freedom, confidence) ** 2
    square = b**2 - t_squared * (of_b.variance + shared)
    middle = a * b - t_squared * shared
    half = np.sqrt(middle**2 - square * (a**2 - t_squared * (of_a.variance + shared)))
    square = np.where(square > 0, square, np.nan)
    return ratio, (middle - half) / square, (middle + half) / square


def _controls_variance(samples: Sequence[Sample]) -> Floats:
    """Parameters × 1: the error of the controls' median, which every lot's shift has."""
    return np.array([[one.tester.variance if one.tester else 0.0] for one in samples])


def _outside_readings(
    references: Sequence[Sample | None], times: Floats
) -> tuple[Stack, list[Cohort]]:
    """At the sections of the test, and NaN where they have none."""
    first = next(one for one in references if one is not None)
    _ = first.start
    if not np.isin(times[1:], first.times).any():
        raise InputError(
            f"the reference was read at {listed(first.times.tolist())}, and the test at "
            f"{listed(times.tolist())}; bring both to common sections with --sections and --snap"
        )
    columns = np.searchsorted(first.times, times).clip(max=len(first.times) - 1)
    is_there = first.times[columns] == times

    def aligned(sample: Sample | None) -> Sample:
        one = sample or first
        is_read = is_there & (sample is not None)
        sides = None if one.sides is None else one.sides[:, columns] * is_read
        values = np.where(is_read, one.values[:, columns], np.nan)
        return replace(one, times=times, values=values, sides=sides)

    return Stack.of(list(map(aligned, references))), cohorts_of(first)


def _same_oven(one: Cohort, other: Cohort, ovens: int) -> bool:
    """A temperature that is not stated is taken for the only one that is."""
    if math.isnan(one.celsius) or math.isnan(other.celsius):
        return ovens < 2
    return abs(one.celsius - other.celsius) <= LEAST_GAP


def ratios_of(
    samples: Sequence[Sample],
    stack: Stack,
    cohorts: Sequence[Cohort],
    reference: Reference,
    confidence: float,
) -> Ratios:
    """Each cohort against the reference lots of its oven."""
    if reference.lots:
        their_stack, theirs = stack, [one for one in cohorts if one.lot in reference.lots]
    else:
        their_stack, theirs = _outside_readings(reference.samples, stack.times)
    judged = [one for one in cohorts if one.lot not in reference.lots]
    ovens = len({one.celsius for one in [*cohorts, *theirs] if not math.isnan(one.celsius)})
    shared = _controls_variance(samples) * bool(reference.lots)
    figures = np.full((3, len(samples), len(cohorts), len(stack.times)), np.nan)
    hardly_drifts, lots_seen = np.zeros(figures.shape[1:], dtype=bool), []
    for place, cohort in enumerate(cohorts):
        alike = [one for one in theirs if _same_oven(cohort, one, ovens)]
        if cohort.lot in reference.lots or not alike:
            continue
        old, own = _shifts(their_stack, alike), _shifts(stack, [cohort])
        shift, error = old.together()
        least = _critical(error.freedom, _CLEAR_DRIFT) * np.sqrt(error.variance + shared)
        hardly_drifts[:, place] = (np.abs(shift) <= least) | (shift == 0)
        # With one reference lot, only the new ones can show how lots differ.
        fellows = [one for one in judged if _same_oven(cohort, one, ovens)]
        showing = old if len(alike) > 1 else _shifts(stack, fellows)
        lots_seen.append(showing.mean.shape[2])
        old_lots = np.maximum(moments(old.mean)[0], 1)
        by_lots = np.nan_to_num(_lot_margin(showing, confidence)) * np.sqrt(1 + 1 / old_lots)
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            ratio, lower, upper = _fieller(own.of_lot(0), (shift, error), shared, confidence)
            down, up = (np.abs(ratio * np.expm1(way * by_lots * np.sign(ratio))) for way in (-1, 1))
            bounds = ratio - np.hypot(ratio - lower, down), ratio + np.hypot(upper - ratio, up)
        figures[:, :, place] = np.where(hardly_drifts[:, place], np.nan, [ratio, *bounds])
    if not lots_seen:
        raise InputError(
            f"the reference aged at {listed(dict.fromkeys(one.celsius for one in theirs))} °C, and "
            "no other lot did; compare lots of one oven"
        )
    return Ratios(reference, figures[0], figures[1], figures[2], hardly_drifts, min(lots_seen))


def against_margin(ratios: Ratios, place: int, last: int) -> tuple[Bools, Bools]:
    """Which of a cohort's parameters are shown to be beyond the margin, and which not within it.

    Early shifts are small and their ratios unsure, so the `last` section is the one to show that.
    """
    margin = (ratios.reference.margin or 0) / 100
    lower, upper = ratios.lower[:, place], ratios.upper[:, place]
    beyond = np.asarray(((lower > 1 + margin) | (upper < 1 - margin)).any(axis=1))
    within = (lower[:, last] >= 1 - margin) & (upper[:, last] <= 1 + margin)
    return beyond, ~within & ~beyond
