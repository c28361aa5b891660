"""F(y) = Φ((y − m)/s)."""

import math

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.laws.base import Coefficients, Law, Method, all_ok, l_moments
from paramrel_cli.degradation.laws.censored import maximise_likelihood
from paramrel_cli.degradation.laws.spacings import maximise_spacings
from paramrel_cli.numerics.normal import normal_cdf, normal_quantile

_S_PER_L_SCALE = math.sqrt(math.pi)


def _cdf(y: Floats, coefficients: Coefficients) -> Floats:
    m, s = coefficients
    return normal_cdf((y - m) / s)


def _quantile(p: Floats, coefficients: Coefficients) -> Floats:
    m, s = coefficients
    return m + s * normal_quantile(p)


def _to_features(coefficients: Coefficients) -> Coefficients:
    m, s = coefficients
    return m, s / _S_PER_L_SCALE


def _from_features(features: Coefficients) -> Coefficients:
    mean, l_scale = features
    return mean, l_scale * _S_PER_L_SCALE


def _pdf(y: Floats, coefficients: Coefficients) -> Floats:
    m, s = coefficients
    return np.asarray(np.exp(-0.5 * ((y - m) / s) ** 2) / (s * math.sqrt(2 * math.pi)))


def _hazard(rows: Floats, free: Floats) -> Floats:
    """The free variables are m and ln s."""
    from scipy.special import log_ndtr

    return np.asarray(-log_ndtr((free[:, :1] - rows) / np.exp(free[:, 1:])))


def _fit(rows: Floats, method: Method) -> tuple[Coefficients, Ints]:
    mean, l_scale, _ = l_moments(rows)
    if method == "mps":
        free, status = maximise_spacings(rows, _hazard, np.stack([mean, 0 * mean], axis=1))
        return (free[:, 0], np.exp(free[:, 1])), status
    if method == "lmoments":
        return (mean, l_scale * _S_PER_L_SCALE), all_ok(rows)
    return (mean, rows.std(axis=1, ddof=0 if method == "mle" else 1)), all_ok(rows)


def _log_likelihoods(rows: Floats, below: Bools, above: Bools, free: Floats) -> Floats:
    m, log_s = free[:, :1], free[:, 1:]
    z = (rows - m) / np.exp(log_s)
    terms = -0.5 * z**2 - log_s
    terms[below], terms[above] = np.log(normal_cdf(z[below])), np.log(normal_cdf(-z[above]))
    return np.asarray(terms)


def _fit_censored(rows: Floats, below: Bools, above: Bools) -> tuple[Coefficients, Ints]:
    start = np.stack([rows.mean(axis=1), np.zeros(len(rows))], axis=1)
    free, status = maximise_likelihood(_log_likelihoods, rows, below, above, start)
    return (free[:, 0], np.exp(free[:, 1])), status


LAW = Law(
    name="normal",
    coefficients=("m", "s"),
    location="m",
    scale="s",
    bounded_below=False,
    cdf=_cdf,
    pdf=_pdf,
    quantile=_quantile,
    fit=_fit,
    to_features=_to_features,
    from_features=_from_features,
    fit_censored=_fit_censored,
)
