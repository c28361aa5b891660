"""The guide: a smooth model of P(K1) that steers the choice of parameters and of cuts.

Cuts fitted straight to a hundred classes follow their noise. The guide has far fewer degrees of
freedom: it is a Bayesian model average of small logistic regressions in the parameters and their
squares. A constant marked "tuned" was chosen on the data of tests/benchmarks/screening.py.
"""

import math
from typing import NamedTuple

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.numerics.logistic import expit, fit_logistic
from paramrel_cli.numerics.normal import normal_quantile
from paramrel_cli.records import record

# The beam search keeps this many regressions of each size, and tries this many terms at most.
_BEAM_WIDTH = 10
_MOST_TERMS = 10
# Terms may work only together, so the search never stops at this size or below.
_TERMS_ALWAYS_TRIED = 3
# It stops at a size whose best regression is this far behind in log evidence: odds of 400 to 1.
_HOPELESS = 6.0
# A regression with less than this share of the likeliest one's weight is left out of the average.
_NEGLIGIBLE_WEIGHT = 0.002
# The prior standard deviation of a slope, in log odds per standard deviation. Tuned.
_SLOPE_SD = 1.5
# The prior of an intercept is nearly flat: a standard deviation of 10 in log odds.
INTERCEPT_PRECISION = 0.01
# What a square costs beyond a plain term, in log prior. Tuned.
_SQUARE_COST = 1.5
# Squares are capped at about 2.4 standard deviations, so that no single unit sets the curve.
_GREATEST_SQUARE = 6
# A parameter looks normal above this correlation with its normal scores. Tuned.
_NORMAL_ENOUGH = 0.95
# The bandwidth of the smoothed bootstrap, in standard deviations within a class. Tuned.
_BANDWIDTH = 0.7


@record
class Guide:
    z: Floats
    """Units × parameters, rising with the reading, of mean 0 and variance 1; 0 where missing."""
    reliable: Bools
    terms: Ints
    """Which terms are used: j is parameter j, and j + (number of parameters) its square."""
    coefficients: Floats
    """Models × (1 + terms), the intercept first."""
    weights: Floats
    ranking: list[int]
    """All the parameters; the first few work best together."""

    def probability(self, z: Floats) -> Floats:
        intercepts, slopes = self.coefficients[:, :1], self.coefficients[:, 1:]
        return np.asarray(self.weights @ expit(intercepts + slopes @ _terms(z, self.terms)))

    def shortlist(self, size: int) -> list[int]:
        """Two thirds from the ranking, and then the parameters most correlated with the guide."""
        p_k1 = self.probability(self.z)
        covariances = (p_k1 - p_k1.mean()) @ self.z
        by_correlation = np.argsort(-np.abs(covariances), kind="stable").tolist()
        ranked = self.ranking[: size - size // 3]
        return list(dict.fromkeys(ranked + by_correlation))[:size]

    def virtual_units(
        self, count: int, columns: list[int], rng: np.random.Generator
    ) -> tuple[Ints, Floats, Floats]:
        """A smoothed bootstrap of the real units that keeps the covariance within the classes.

        Returns the unit that each comes from, its z in these columns, and its P(K1).
        """
        parameters = self.z.shape[1]
        needed = np.union1d(columns, self.terms % parameters)
        z = self.z[:, needed]
        centres = np.stack([z[self.reliable == k1].mean(axis=0) for k1 in (False, True)])
        own_centre = centres[self.reliable.astype(np.intp)]
        residuals = z - own_centre
        origin = np.resize(rng.permutation(len(z)), count)
        noise = residuals[rng.integers(len(z), size=count)]
        noise *= rng.choice([-_BANDWIDTH, _BANDWIDTH], size=(count, 1))
        # Shrunk by just the variance that the noise adds.
        shrunk = own_centre + math.sqrt(1 - _BANDWIDTH**2) * residuals
        virtual = np.zeros((parameters, count))
        virtual[needed] = (shrunk[origin] + noise).T
        return origin, virtual[columns].T, self.probability(virtual.T)


class _Regression(NamedTuple):
    log_posterior: float
    """Of this choice of terms, but for a constant."""
    terms: tuple[int, ...]
    coefficients: Floats


def _terms(z: Floats, which: Ints) -> Floats:
    """Terms × units."""
    rows: Floats = z.T[which % z.shape[1]]
    squared = which >= z.shape[1]
    # The square of a standard normal variable has mean 1 and variance 2.
    rows[squared] = (np.minimum(rows[squared] ** 2, _GREATEST_SQUARE) - 1) / math.sqrt(2)
    return rows


def _standardised(x: Floats) -> Floats:
    centred = x - x.sum() / len(x)
    return np.asarray(centred / math.sqrt(centred @ centred / len(x)))


def _scaled(values: Floats) -> Floats:
    """Each parameter as it is where it looks normal; its normal scores where it does not."""
    z = np.zeros(values.shape[::-1])
    scores_of_half_ranks: dict[int, Floats] = {}
    for row, column in zip(z, values.T, strict=True):
        order = np.argsort(column)[: np.count_nonzero(~np.isnan(column))]
        x, n = column[order], len(order)
        if n < 2 or x[0] == x[-1]:
            continue
        if n not in scores_of_half_ranks:
            scores_of_half_ranks[n] = normal_quantile(np.arange(1, 2 * n) / (2 * n))
        # Equal readings share the score of their middle rank.
        twice_middle_rank = x.searchsorted(x) + x.searchsorted(x, "right") - 1
        normal_scores = _standardised(scores_of_half_ranks[n][twice_middle_rank])
        plain = _standardised((x - x[0]) / (x[-1] - x[0]))
        correlation = plain @ normal_scores / n
        row[order] = plain if correlation > _NORMAL_ENOUGH else normal_scores
    return z.T


def _log_prior(terms: tuple[int, ...], parameters: int) -> float:
    """Every size of model is as likely, so a term costs more the more there are to choose from."""
    squares = sum(term >= parameters for term in terms)
    ways = math.comb(parameters, squares) * math.comb(parameters, len(terms) - squares)
    return -math.log(ways) - _SQUARE_COST * squares


def _gains(
    terms: Floats, share: Floats, design: Floats, coefficients: Floats, curvature: Floats
) -> Floats:
    """Regressions × terms: the log evidence that each further term would add, by the score test."""
    regressions, fitted_terms, units = design.shape
    p_k1 = expit((coefficients[:, None, :] @ design)[:, 0])
    variance = p_k1 * (1 - p_k1)
    weighted_design = (design * variance[:, None, :]).reshape(-1, units)
    cross = (weighted_design @ terms.T).reshape(regressions, fitted_terms, -1)
    explained = (cross * (np.linalg.inv(curvature) @ cross)).sum(axis=1)
    information = variance @ (terms**2).T - explained + _SLOPE_SD**-2
    score = (share - p_k1) @ terms.T
    return np.asarray((score**2 / information - np.log(information)) / 2)


def _widened(
    beam: list[tuple[int, ...]], evidence: Floats, gains: Floats, parameters: int
) -> list[tuple[int, ...]]:
    """The most promising sets of terms that have one term more than a set of the beam."""
    expected: dict[tuple[int, ...], float] = {}
    for terms, own_evidence, own_gains in zip(beam, evidence, gains, strict=True):
        for added in np.argsort(-own_gains, kind="stable")[: _BEAM_WIDTH + len(terms)].tolist():
            if added not in terms:
                larger = tuple(sorted((*terms, added)))
                log_posterior = own_evidence + own_gains[added] + _log_prior(larger, parameters)
                expected.setdefault(larger, log_posterior)
    return sorted(expected, key=lambda terms: -expected[terms])[:_BEAM_WIDTH]


def _best_posterior(regressions: list[_Regression]) -> float:
    return max(regression.log_posterior for regression in regressions)


def _search(terms: Floats, share: Floats) -> list[_Regression]:
    """Every regression that a beam search over sets of terms fits, the smallest first."""
    parameters = len(terms) // 2
    with_intercept = np.vstack([terms, np.ones(len(share))])
    found: list[_Regression] = []
    beam: list[tuple[int, ...]] = [()]
    for size in range(min(_MOST_TERMS, len(terms)) + 1):
        design = with_intercept[np.array([(-1, *chosen) for chosen in beam])]
        precision = np.array([INTERCEPT_PRECISION] + [_SLOPE_SD**-2] * size)
        coefficients, posterior, curvature = fit_logistic(design, share, precision)
        # Laplace's approximation.
        evidence = posterior - np.linalg.slogdet(curvature)[1] / 2 - size * math.log(_SLOPE_SD)
        of_this_size = [
            _Regression(own_evidence + _log_prior(chosen, parameters), chosen, fit)
            for own_evidence, chosen, fit in zip(evidence.tolist(), beam, coefficients, strict=True)
        ]
        found += of_this_size
        hopeless = _best_posterior(of_this_size) < _best_posterior(found) - _HOPELESS
        if hopeless and size > _TERMS_ALWAYS_TRIED:
            break
        gains = _gains(with_intercept, share, design, coefficients, curvature)[:, :-1]
        beam = _widened(beam, evidence, gains, parameters)
    return found


def fit_guide(values: Floats, reliable: Bools) -> Guide:
    z = _scaled(values)
    parameters = z.shape[1]
    terms = _terms(z, np.arange(2 * parameters))
    # A missing reading, or a constant one, says nothing through its square either.
    terms[parameters:][np.isnan(values.T) | ~z.T.any(axis=1, keepdims=True)] = 0
    # The regression with no terms says nothing about cuts, however likely it is.
    found = _search(terms, reliable.astype(float))[1:]
    log_posteriors = np.array([regression.log_posterior for regression in found])
    weights = np.exp(log_posteriors - log_posteriors.max())
    used = sorted({term for regression in found for term in regression.terms})
    coefficients = np.zeros((len(found), 1 + len(used)))
    for row, regression in zip(coefficients, found, strict=True):
        row[[0, *(1 + used.index(term) for term in regression.terms)]] = regression.coefficients
    term_strength = weights @ np.abs(coefficients[:, 1:])
    parameter_strength = np.bincount(np.array(used) % parameters, term_strength, parameters)
    likely = weights > _NEGLIGIBLE_WEIGHT
    in_likely = coefficients[likely, 1:].any(axis=0)
    return Guide(
        z,
        reliable,
        np.array(used)[in_likely],
        coefficients[likely][:, np.r_[True, in_likely]],
        weights[likely] / weights[likely].sum(),
        np.argsort(-parameter_strength, kind="stable").tolist(),
    )
