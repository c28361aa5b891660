"""The law of a set of failure times, with likelihood bounds on its percentiles."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import chdtrc

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.laws import Law, Status, misfit
from paramrel_cli.degradation.laws.life_likelihood import LifeLikelihood, drop_for
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.readings.censoring import EXACT
from paramrel_cli.readings.failure_times import FailureTimes, median_ranks
from paramrel_cli.records import record

PERCENTILES = {"B10": 0.1, "median": 0.5}
# So many shifts are tried, from 0 to this share of the failures' range below the first one.
_SHIFTS_TRIED, _LEAST_GAP = 28, 1e-4
# A shift promises that nothing fails before it, so the failures must show it with this confidence.
_SHIFT_CONFIDENCE = 0.95
# With fewer failures the bounds hold less often than they say (tests/benchmarks/life_bounds.py).
FEW_FAILURES = 10
# Lots are called unlike at the level that `lot_test` has for readings.
_LOTS_LEVEL = 0.005
# Failures that share so few times, this many to a time, were found at checks.
_FAILURES_PER_CHECK, _MOST_CHECKS = 3, 12


@record
class LifeLaw:
    of: FailureTimes
    law: Law
    coefficients: Floats
    """NaN where the failures are too few."""
    status: Status
    edge: Floats
    """Rows of coefficients around the likelihood region."""
    confidence: float

    def percentiles(self, shares: Sequence[float] | Floats) -> Floats:
        """3 × shares: the time by which each share has failed, and its lower and upper bound."""
        levels = np.asarray(shares, dtype=float)
        with np.errstate(all="ignore"):
            best = self.law.quantile(levels, tuple(self.coefficients[:, None]))
            around = self.law.quantile(levels, tuple(self.edge.T[:, :, None]))
        return np.stack([best, around.min(axis=0), around.max(axis=0)])

    def coefficient(self, name: str) -> Floats:
        """Its estimate, and its lower and upper bound."""
        place = self.law.coefficients.index(name)
        around = self.edge[:, place]
        return np.array([self.coefficients[place], around.min(), around.max()])


def _has_enough(failures: FailureTimes, law: Law) -> bool:
    exact = failures.times[failures.sides == EXACT]
    return len(set(exact.tolist())) >= (1 if law.name == "exponential" else 2)


def _over_shifts(failures: FailureTimes, law: Law) -> tuple[LifeLikelihood, list[LifeLikelihood]]:
    """The likeliest shift from 0 up to the first failure, and all that were tried.

    A Weibull likelihood always ends by growing without limit as the shift nears that failure, so
    the estimate is its highest local maximum. Where it has none, the shift is the one that gives
    the first failure its expected rank, as in `weibull_likelihood`.
    """
    first, last = np.sort(failures.times[failures.failed])[[0, -1]]
    # A gap is from the shift up to the first failure, as a share of that failure's time.
    log_gaps = np.linspace(0, np.log(_LEAST_GAP * min(1, last / first - 1)), _SHIFTS_TRIED)

    def at(log_gap: float) -> LifeLikelihood:
        return LifeLikelihood(law, failures.times, failures.sides, 0.0 - first * np.expm1(log_gap))

    tried = [at(log_gap) for log_gap in log_gaps]
    most = np.array([one.most for one in tried])
    rises = np.diff(most, prepend=-np.inf) > 0
    if (peaks := rises[:-1] & ~rises[1:]).any():
        place = int(np.where(peaks, most[:-1], -np.inf).argmax())
        between = log_gaps[place + 1], log_gaps[max(place - 1, 0)]
        best = at(minimize_scalar(lambda gap: -at(gap).most, bounds=between, method="bounded").x)
    else:
        shares = np.array([law.cdf(first, tuple(one.best)) for one in tried])
        best = tried[int(np.abs(shares - 1 / (len(failures.times) + 1)).argmin())]
    return best, [best, *tried]


def _is_poor(failures: FailureTimes, law: Law, coefficients: Floats) -> bool:
    """Whether the law plainly misses the ranks, each being as sure as the units still on test."""
    times, shares, on_test = median_ranks(failures.times, failures.sides)
    times, first, count = np.unique(times, return_index=True, return_counts=True)
    fitted = law.cdf(times, tuple(coefficients))
    gaps = np.maximum(shares[first] - fitted, fitted - shares[first + count - 1])
    # Failures take no certainty away, so only the units suspended before a time are counted out.
    known = (on_test[first] + first).astype(np.intp)
    return bool(misfit.is_poor(gaps, known).any())


def life_law(failures: FailureTimes, law: Law, confidence: float) -> LifeLaw:
    """By maximum likelihood. A shift that is not given is 0, unless the failures show one."""
    if not _has_enough(failures, law):
        unknown = np.full(len(law.coefficients), np.nan)
        return LifeLaw(failures, law, unknown, Status.TOO_FEW, unknown[None], confidence)
    first = failures.times[failures.failed].min()
    if first <= (law.shift or 0) and (law.bounded_below or law.logarithmic):
        raise InputError(
            f"a unit failed at {first:.12g}, and the {law.name} law has no failures up to "
            f"{law.shift or 0:.12g}; give a lower --location, or leave out a unit that never worked"
        )
    best = LifeLikelihood(law, failures.times, failures.sides, law.shift or 0.0)
    tried = [best]
    different = len(set(failures.times[failures.failed].tolist()))
    if law.bounded_below and law.shift is None and different > len(law.coefficients):
        shifted, others = _over_shifts(failures, law)
        if shifted.most - best.most > drop_for(_SHIFT_CONFIDENCE):
            best, tried = shifted, others
    level = best.most - drop_for(confidence)
    edge = np.vstack([one.edge(level) for one in tried if one.most > level])
    status = Status.POOR_FIT if _is_poor(failures, law, best.best) else Status.OK
    status = status if best.converged else Status.NOT_CONVERGED
    return LifeLaw(failures, law, best.best, status, edge, confidence)


def _lots_differ(found: LifeLaw) -> bool:
    """By the log-rank test, which needs no law, and counts a lot with no failures too."""
    failures, lots = found.of, found.of.lots
    if lots is None or not failures.failed.any():
        return False
    ends, counts = np.unique(failures.times[failures.failed], return_counts=True)
    on_test = len(failures.times) - np.sort(failures.times).searchsorted(ends)
    hazard = np.append(0, np.cumsum(counts / on_test))[ends.searchsorted(failures.times, "right")]
    seen, expected = (np.bincount(lots.codes, weights) for weights in (failures.failed, hazard))
    seen, expected = seen[expected > 0], expected[expected > 0]
    # Peto's form of the statistic, which errs on the side of calling lots alike.
    statistic = ((seen - expected) ** 2 / expected).sum()
    return len(seen) > 1 and bool(chdtrc(len(seen) - 1, statistic) < _LOTS_LEVEL)


def _were_found_at_checks(found: LifeLaw) -> bool:
    exact = found.of.times[found.of.sides == EXACT]
    return 0 < len(set(exact.tolist())) <= min(_MOST_CHECKS, len(exact) / _FAILURES_PER_CHECK)


def life_laws(sets: Sequence[FailureTimes], law: Law, confidence: float) -> list[LifeLaw]:
    """Each set's law, with the warnings that its user needs."""
    laws = [life_law(failures, law, confidence) for failures in sets]

    def say(holds: Callable[[LifeLaw], bool], message: str, kind: str) -> None:
        if names := [one.of.name for one in laws if holds(one)]:
            warn(f"{listed(names)}: " * (len(laws) > 1) + message, kind=kind)

    say(
        lambda one: one.status == Status.TOO_FEW,
        f"there are too few different failures to fit the {law.name} law; pr-plan says what a "
        "test with few failures or none shows",
        "few failures",
    )
    say(
        lambda one: one.status == Status.POOR_FIT,
        f"the {law.name} law misses the failure times, as it does where failures have two causes; "
        "see them with pr-plot",
        "law misses",
    )
    say(
        _lots_differ,
        "the lots do not fail alike, and the law is that of their mix; to fit each, call their "
        "column 'group'",
        "lots unlike",
    )
    say(
        _were_found_at_checks,
        "the failures share a few times, as if found at checks: each is taken to have failed just "
        "then, which makes the life too long",
        "failures at checks",
    )
    return laws
