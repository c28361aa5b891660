"""One-sided tolerance limits on the units' change: the 99/90 limits of a radiation test."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import nctdtrit, ndtri

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.errors import InputError
from paramrel_cli.qualification.capability import FAR_FROM_NORMAL, far_from_normal, normality
from paramrel_cli.qualification.stack import Cohort, Stack, moments
from paramrel_cli.records import record

_FEWEST_FOR_A_TEST = 5
# The normal deviates of 5 % and of 0.5 %. The first does where logarithms suit the changes better.
_LIKELY, _PLAIN = 1.645, 2.576


class Coverage(NamedTuple):
    share: float
    confidence: float

    def __str__(self) -> str:
        return f"{100 * self.share:.10g}/{100 * self.confidence:.10g}"


def parse_coverage(text: str) -> Coverage:
    """99/90, 99%/90% or 0.99/0.9."""
    match = re.fullmatch(r"(\d*\.?\d+)%?/(\d*\.?\d+)%?", text.replace(" ", ""))
    numbers = [float(part) for part in match.groups()] if match else [0.0]
    shares = [number / 100 for number in numbers] if min(numbers) > 1 else numbers
    if not all(0.5 <= share < 1 for share in shares):
        raise InputError(
            f"--tolerance {text}: give the per cent of units and the confidence, each from 50 to "
            "under 100, as in 99/90"
        )
    return Coverage(*shares)


def tolerance_factor(count: Ints, coverage: Coverage) -> Floats:
    """k of mean + k·s, from the noncentral t law; NaN for fewer than two units."""
    counts, places = np.unique(count, return_inverse=True)
    n = np.where(counts > 1, counts, np.nan)
    factors = nctdtrit(n - 1, ndtri(coverage.share) * np.sqrt(n), coverage.confidence) / np.sqrt(n)
    return np.asarray(factors[places].reshape(count.shape))


@record
class Tolerances:
    """Each array is parameters × cohorts × sections. The limits are NaN where there are none."""

    coverage: Coverage
    low: Floats
    high: Floats
    lognormal_low: Floats
    lognormal_high: Floats
    """Where all the changes have one sign."""
    not_normal: Bools
    surely_not_normal: Bools
    """With the number of cells allowed for."""
    inexact: Bools
    """Where a dead unit or a bound leaves a change unknown, which may be the greatest."""


def _limits(values: Floats, coverage: Coverage) -> Floats:
    count, mean, variance = moments(values)
    margin = tolerance_factor(count, coverage) * np.sqrt(variance)
    return np.stack([mean - margin, mean + margin])


def _of_cohort(stack: Stack, coverage: Coverage) -> list[Any]:
    is_inexact = stack.is_bound | stack.dead
    inexact = np.asarray((is_inexact | is_inexact[:, :1]).any(axis=2))
    inexact[:, 0] = False
    changes = np.where(inexact[..., None], np.nan, stack.sure_changes())
    all_rise, all_fall = ~(changes <= 0).any(axis=2), ~(changes >= 0).any(axis=2)
    sign = np.subtract(all_rise, all_fall, dtype=float)
    logs = np.log(np.where(sign[..., None] != 0, np.abs(changes), np.nan))
    with np.errstate(over="ignore"):
        lognormal = np.sort(sign * np.exp(_limits(logs, coverage)), axis=0)
    w, deviate = normality(changes, _FEWEST_FOR_A_TEST)
    least = np.where(normality(logs, _FEWEST_FOR_A_TEST)[0] > w, _LIKELY, _PLAIN)
    not_normal = (w < FAR_FROM_NORMAL) & (deviate > least)
    return [*_limits(changes, coverage), *lognormal, w, deviate, not_normal, inexact]


def tolerances_of(stack: Stack, cohorts: Sequence[Cohort], coverage: Coverage) -> Tolerances:
    parts = [_of_cohort(stack.of_units(cohort.members), coverage) for cohort in cohorts]
    low, high, log_low, log_high, w, deviate, not_normal, inexact = (
        np.stack(figure, axis=1) for figure in zip(*parts, strict=True)
    )
    surely = far_from_normal(w, deviate) & not_normal
    return Tolerances(coverage, low, high, log_low, log_high, not_normal, surely, inexact)
