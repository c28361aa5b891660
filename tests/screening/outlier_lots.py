"""Simulated lots for pr-outliers, clean or with planted faults."""

import warnings

import numpy as np

from paramrel_cli.readings.sample import Sample
from paramrel_cli.screening.outliers.peers import Peers
from paramrel_cli.screening.outliers.ranking import Rule, ranking_of

FAULTS = ("one parameter", "broken correlation", "fast drifter", "cluster")


def _hidden(rng, units, parameters, untidy):
    """Correlated normal scores, and each parameter's share of spread that is its own."""
    factors = max(2, parameters // 6)
    loadings = rng.normal(size=(factors, parameters)) * (rng.random((factors, parameters)) < 0.4)
    loadings[rng.integers(factors, size=parameters), np.arange(parameters)] += 1
    own = rng.uniform(0.15, 0.7, parameters)
    loadings *= np.sqrt(1 - own**2) / np.linalg.norm(loadings, axis=0)
    noise = rng.normal(size=(units, parameters))
    if untidy:
        heavy = rng.random(parameters) < 0.3
        noise[:, heavy] = rng.standard_t(5, (units, heavy.sum())) * np.sqrt(3 / 5)
    scores = rng.normal(size=(units, factors)) @ loadings + own * noise
    if untidy:
        scores[:, rng.integers(parameters)] += 6 * (rng.random(units) < 0.15)
    return scores, own


def lot(rng, units, parameters, fault=None, *, aged=False, untidy=False):
    """Readings (units × parameters × sections), and which units are bad.

    Three parameters in ten are lognormal. An `untidy` lot has heavy tails in as many, and a
    harmless second population of 15 % in one.
    """
    scores, own = _hidden(rng, units, parameters, untidy)
    count = 0 if fault is None else max(1, round(units * (0.02 if fault == "cluster" else 0.005)))
    bad = rng.choice(units, count, replace=False)
    signs = rng.choice([-1, 1], max(count, 4))
    if fault == "one parameter":
        hit = rng.integers(parameters, size=count)
        scores[bad, hit] = signs[:count] * rng.uniform(4, 7, count)
    elif fault == "broken correlation":
        hit = rng.choice(np.argsort(own)[: parameters // 3], count)
        scores[bad, hit] = -np.sign(scores[bad, hit]) * rng.uniform(1, 2.5, count)
    elif fault == "cluster":
        scores[bad] /= 2
        scores[np.ix_(bad, rng.choice(parameters, 4, replace=False))] += 3 * signs[:4]
    sections = [scores]
    if aged or fault == "fast drifter":
        drift = 0.1 * rng.lognormal(0, 0.3, scores.shape)
        if fault == "fast drifter":
            drift[bad, rng.integers(parameters, size=count)] = rng.uniform(0.4, 0.8, count)
        sections.append(scores + drift + rng.normal(0, 0.02, scores.shape))
    is_lognormal, width = rng.random(parameters) < 0.3, rng.uniform(0.3, 1, parameters)
    readings = [np.where(is_lognormal, np.exp(width * z), 10 + 0.3 * z) for z in sections]
    return np.stack(readings, axis=2), np.isin(np.arange(units), bad)


def ranked(readings, peers=None, **rule):
    """With no warnings."""
    readings = np.atleast_3d(readings)
    units, times = [str(n) for n in range(len(readings))], 168.0 * np.arange(readings.shape[2])
    samples = [
        Sample(units, times, readings[:, j], parameter=f"P{j}") for j in range(readings.shape[1])
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return ranking_of(samples, peers or Peers(np.zeros(len(units), np.intp)), Rule(**rule))
