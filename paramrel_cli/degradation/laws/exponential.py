"""F(y) = 1 − exp(−(y − c)/mu), and 0 below c."""

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.laws.base import Coefficients, Law, Method, all_ok, l_moments
from paramrel_cli.degradation.laws.spacings import maximise_spacings


def _cdf(y: Floats, coefficients: Coefficients) -> Floats:
    mu, c = coefficients
    return np.asarray(-np.expm1(-np.maximum(y - c, 0) / mu))


def _pdf(y: Floats, coefficients: Coefficients) -> Floats:
    mu, c = coefficients
    return np.where(y < c, 0, np.exp(-np.maximum(y - c, 0) / mu) / mu)


def _hazard(rows: Floats, free: Floats) -> Floats:
    return np.asarray((rows + np.exp(free[:, 1:])) / np.exp(free[:, :1]))


def _fit(rows: Floats, method: Method) -> tuple[Coefficients, Ints]:
    mean, l_scale, _ = l_moments(rows)
    if method == "mps":
        start = np.log(np.stack([mean, mean / rows.shape[1]], axis=1))
        free, status = maximise_spacings(rows, _hazard, start)
        return (np.exp(free[:, 0]), -np.exp(free[:, 1])), status
    mu = {"lmoments": 2 * l_scale, "moments": np.ones_like(mean), "mle": mean}[method]
    return (mu, mean - mu), all_ok(rows)


LAW = Law(
    name="exponential",
    coefficients=("mu", "c"),
    location="c",
    scale="mu",
    bounded_below=True,
    cdf=_cdf,
    pdf=_pdf,
    quantile=lambda p, k: k[1] - k[0] * np.log1p(-p),
    fit=_fit,
    to_features=lambda k: (k[1] + k[0], k[0] / 2),
    from_features=lambda f: (2 * f[1], f[0] - 2 * f[1]),
)
