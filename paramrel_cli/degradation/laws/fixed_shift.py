"""The Weibull and exponential laws with a shift that is given, not fitted.

The fits here take rows that are measured from the shift. As in `weibull`, k stands for 1/b.
"""

import math
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.laws.base import Coefficients, Law, Method, all_ok, l_moments
from paramrel_cli.degradation.laws.censored import maximise_likelihood
from paramrel_cli.degradation.laws.spacings import maximise_spacings
from paramrel_cli.errors import InputError
from paramrel_cli.numerics.normal import gamma
from paramrel_cli.numerics.solvers import find_roots

# With the shift fixed nothing trades off against b, so it may be very large.
_LOG_K_RANGE = math.log(1e-6), math.log(20)


def _by_l_moments(rows: Floats) -> tuple[Floats, Floats]:
    mean, l_scale, _ = l_moments(rows)
    k = -np.log2(1 - l_scale / mean)
    return mean / gamma(1 + k), 1 / k


def _by_moments(rows: Floats) -> tuple[Floats, Floats]:
    mean = rows.mean(axis=1)
    variation = rows.std(axis=1, ddof=1) / mean

    def excess(log_k: Floats) -> Floats:
        k = np.exp(log_k)
        return np.asarray(np.log((gamma(1 + 2 * k) / gamma(1 + k) ** 2 - 1) / variation**2))

    k = np.exp(find_roots(excess, *(np.full(len(rows), end) for end in _LOG_K_RANGE)))
    return mean / gamma(1 + k), 1 / k


def _hazard(rows: Floats, free: Floats) -> Floats:
    """The free variables are the log hazard at 1 and, but for the exponential law, ln b."""
    shape = np.exp(free[:, 1:]) if free.shape[1] > 1 else 1
    return np.asarray(np.exp(free[:, :1]) * rows**shape)


def _log_likelihoods(rows: Floats, below: Bools, above: Bools, free: Floats) -> Floats:
    hazard = _hazard(rows, free)
    terms = np.log(hazard / rows) + free[:, 1:].sum(axis=1, keepdims=True) - hazard
    terms[below], terms[above] = np.log(-np.expm1(-hazard[below])), -hazard[above]
    return np.asarray(terms)


def _by_search(
    rows: Floats, bounds: tuple[Bools, Bools] | None, *, shaped: bool
) -> tuple[Coefficients, Ints]:
    """By likelihood, given which readings are upper and lower bounds; else by spacings."""
    scale, shape = _by_l_moments(rows) if shaped else (rows.mean(axis=1), np.ones(len(rows)))
    # As the starting law's hazards, the readings are near 1 whatever their shape.
    hazards = (rows / scale[:, None]) ** shape[:, None]
    start = np.zeros((len(rows), 1 + shaped))
    if bounds is None:
        free, status = maximise_spacings(hazards, _hazard, start)
    else:
        free, status = maximise_likelihood(_log_likelihoods, hazards, *bounds, start)
    shape = shape * np.exp(free[:, 1:].sum(axis=1))
    scale = scale * np.exp(-free[:, 0] / shape)
    return ((scale, shape, 0 * scale) if shaped else (scale, 0 * scale)), status


def _fit_weibull(rows: Floats, method: Method) -> tuple[Coefficients, Ints]:
    if method in ("mle", "mps"):
        none = np.zeros(rows.shape, dtype=bool)
        return _by_search(rows, (none, none) if method == "mle" else None, shaped=True)
    scale, shape = _by_l_moments(rows) if method == "lmoments" else _by_moments(rows)
    return (scale, shape, 0 * scale), all_ok(rows)


def _fit_exponential(rows: Floats, method: Method) -> tuple[Coefficients, Ints]:
    if method == "mps":
        return _by_search(rows, None, shaped=False)
    return (rows.mean(axis=1), np.zeros(len(rows))), all_ok(rows)


def _fit_censored_weibull(rows: Floats, below: Bools, above: Bools) -> tuple[Coefficients, Ints]:
    return _by_search(rows, (below, above), shaped=True)


def _fit_censored_exponential(
    rows: Floats, below: Bools, above: Bools
) -> tuple[Coefficients, Ints]:
    return _by_search(rows, (below, above), shaped=False)


_FITS = {
    "weibull": (_fit_weibull, _fit_censored_weibull),
    "exponential": (_fit_exponential, _fit_censored_exponential),
}


def with_shift(law: Law, shift: float) -> Law:
    """The law whose fits all have this shift. The lognormal law's is 0 already."""
    if law.logarithmic and shift == 0:
        return law
    if law.name not in _FITS:
        raise InputError(
            f"--location fixes a shift, and the {law.name} law has none; leave it out, or give "
            "--law weibull or exponential"
        )
    fit, fit_censored = _FITS[law.name]
    return replace(law, fit=fit, fit_censored=fit_censored, fit_for_testing=None, shift=shift)
