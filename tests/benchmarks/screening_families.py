"""Simulated families of screening samples, and the logistic regression they are judged against."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit


def _factor(rng, n, p, loading=(0.5, 0.9)):
    """Every parameter is a noisy view of one hidden quality."""
    quality = rng.normal(size=n)
    loads = np.resize(np.linspace(*loading[::-1], min(p, 8)), p) * (np.arange(p) < 12)
    return quality, quality[:, None] * loads + rng.normal(size=(n, p)) * np.sqrt(1 - loads**2)


def _chain(rng, n, p, rho):
    x = rng.normal(size=(n, p))
    for j in range(1, p):
        x[:, j] = rho * x[:, j - 1] + np.sqrt(1 - rho**2) * x[:, j]
    return x


def common_cause(rng, n, p):
    quality, x = _factor(rng, n, p)
    return x, quality + 0.3 * rng.normal(size=n) > 0


def skewed(rng, n, p):
    x, reliable = common_cause(rng, n, p)
    return np.exp(-x), reliable


def rare_failures(rng, n, p):
    quality, x = _factor(rng, n, p)
    return x, quality + 0.3 * rng.normal(size=n) > -1.25


def outliers(rng, n, p):
    x, reliable = common_cause(rng, n, p)
    return x + 15 * rng.normal(size=x.shape) * (rng.random(x.shape) < 0.02), reliable


def coarse(rng, n, p):
    x, reliable = common_cause(rng, n, p)
    return np.round(x), reliable


def one_strong(rng, n, p):
    x = _chain(rng, n, p, 0.5)
    return x, x[:, :4] @ [3, 0, 1, 0.5] + rng.logistic(size=n) > 0.5


def four_equal(rng, n, p):
    x = rng.normal(size=(n, p))
    return x, 1.5 * x[:, :4].sum(axis=1) + rng.logistic(size=n) > 0


def difference(rng, n, p):
    x = _chain(rng, n, p, 0.8)
    return x, x[:, :2] @ [4, -3] + rng.logistic(size=n) > 0


def weak(rng, n, p):
    x = _chain(rng, n, p, 0.3)
    return x, x[:, :3] @ [0.8, 0.6, 0.4] + rng.logistic(size=n) > -0.5


def limits(rng, n, p):
    x = _chain(rng, n, p, 0.3)
    return x, (x[:, :3] + 0.2 * rng.normal(size=(n, 3)) < 0.8).all(axis=1)


def both_tails(rng, n, p):
    x = _chain(rng, n, p, 0.3)
    return x, 2 - 2 * x[:, 0] ** 2 + x[:, 2] + rng.logistic(size=n) > 0


FAMILIES = (
    *(common_cause, skewed, rare_failures, outliers, coarse, one_strong),
    *(four_equal, difference, weak, limits, both_tails),
)


def logistic_fit(x, reliable):
    """Intercept and slopes with the penalty ½‖slopes‖², scikit-learn's default; and the loss."""

    def loss(w):
        logit = w[0] + x @ w[1:]
        error = expit(logit) - reliable
        value = (np.logaddexp(0, logit) - reliable * logit).sum() + w[1:] @ w[1:] / 2
        return value, np.r_[error.sum(), error @ x + w[1:]]

    found = minimize(loss, np.zeros(x.shape[1] + 1), jac=True, method="L-BFGS-B")
    return found.x, found.fun


def logistic_accuracies(x, reliable, new, new_reliable, size=4):
    """On `size` parameters chosen stepwise, and on those with the largest t statistics."""
    x, new = ((part - x.mean(axis=0)) / np.maximum(x.std(axis=0), 1e-300) for part in (x, new))
    stepwise = []
    error = reliable - reliable.mean()
    strongest = np.argsort(-np.abs(error @ x))[:size]
    while len(stepwise) < min(size, x.shape[1]):
        hopeful = [j for j in np.argsort(-np.abs(error @ x)) if j not in stepwise][:10]
        fits = {j: logistic_fit(x[:, [*stepwise, j]], reliable) for j in hopeful}
        stepwise.append(min(fits, key=lambda j: fits[j][1]))
        w = fits[stepwise[-1]][0]
        error = reliable - expit(w[0] + x[:, stepwise] @ w[1:])
    accuracies = []
    for columns in (stepwise, strongest):
        w, _ = logistic_fit(x[:, columns], reliable)
        accuracies.append(np.mean((w[0] + new[:, columns] @ w[1:] >= 0) == new_reliable))
    return accuracies
