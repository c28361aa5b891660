"""Weak units: a few per cent that drift several times as fast as the others.

Each unit's readings give its rate as a multiple of the typical one, with a standard error. These
multiples are taken as a mixture of two lognormal laws, whose posterior is found on a grid. It
serves both for weak units that the test shows and for those that it could have missed: a unit
that hardly aged, as in a cool oven, has a wide error and rules out nothing.
"""

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation import allowances
from paramrel_cli.degradation.by_path.estimation.mixed_model import Fit
from paramrel_cli.degradation.by_path.estimation.variances import NOISE, RATE, SHAPE, START
from paramrel_cli.numerics import normal
from paramrel_cli.records import record

# The grids: the share of weak units, their factor, how much further they spread in log rate than
# the others do, and how far those spread.
_SHARES = np.geomspace(3e-4, 0.2, 12)
_FACTORS = np.geomspace(2, 40, 12)
_FURTHER_SPREADS = np.array([0.1, 0.5])
_SPREADS = np.array([0.08, 0.13, 0.2, 0.3, 0.45, 0.7, 1.1])
# A multiple's likelihood is summed over these logarithms, and so cannot be narrower than a step.
_STEP = 0.08
_LOG_MULTIPLES = np.arange(-4, 5, _STEP)
# A reading that neither law can give, such as a drift the other way, speaks for neither.
_LEAST_DENSITY = 1e-9
# An oven's or a lot's median multiple is taken off if it has so many units, with errors below this.
_FEWEST_FOR_MEDIAN, _CLEAR_ERROR = 5, 0.5
# Units have a typical rate, to be multiples of, if no more than this share plainly go against it.
_MOST_AGAINST = 0.1
_FEWEST_UNITS = 8


@record
class WeakUnits:
    """The posterior."""

    chance: float
    """That there are any."""
    weights: Floats
    """If there are: further spreads × factors × shares, adding up to 1."""
    seen: Bools
    """The units that are more likely weak than not."""

    @property
    def factor(self) -> float:
        return float(np.exp(self.weights.sum(axis=(0, 2)) @ np.log(_FACTORS)))

    def drawn(self, levels: Floats, within: Floats) -> Floats:
        """Draws × (share, log factor, further spread), from two uniform numbers for each draw."""
        chance = 1.0 if self.seen.any() else self.chance
        # The share is the slowest index, so that evenly spread levels spread it evenly.
        weights = self.weights.T
        place = np.searchsorted(np.cumsum(weights), np.minimum(levels / chance, 1 - 1e-9))
        share, factor, spread = np.unravel_index(place, weights.shape)
        shares = _SHARES[share] * (_SHARES[1] / _SHARES[0]) ** (within - 0.5)
        found = np.stack([shares, np.log(_FACTORS[factor]), _FURTHER_SPREADS[spread]], axis=1)
        return np.asarray(found * (levels < chance)[:, None])


def _own_multiples(fit: Fit) -> tuple[Floats, Floats]:
    """By least squares on the typical path, with the units' law of starts as a prior."""
    problem, coefficients, spreads = fit.problem, fit.coefficients, fit.spreads
    rate = coefficients[RATE]
    if fit.candidate.lognormal:
        rate = fit.estimate.direction * np.exp(rate)
    drift = rate * fit.courses(coefficients[[SHAPE]]) * problem.used
    values = (problem.values - coefficients[START] * (not problem.has_fixed_start)) * problem.used
    noise = spreads[NOISE] * (np.abs(drift) + 1e-9 if problem.from_zero else 1)
    weights = problem.used / noise**2
    start_variance = spreads[START] ** 2
    pull = start_variance / (1 + start_variance * weights.sum(axis=1))
    total = (weights * drift).sum(axis=1)
    information = np.maximum((weights * drift**2).sum(axis=1) - pull * total**2, 1e-12)
    score = (weights * drift * values).sum(axis=1) - pull * total * (weights * values).sum(axis=1)
    return score / information, information**-0.5


def _typical(multiples: Floats, errors: Floats, group: Ints) -> Floats:
    """For each unit, its group's median multiple where that is clear, and otherwise 1."""
    medians, is_clear = np.ones(group.max() + 1), errors < _CLEAR_ERROR
    for number in np.flatnonzero(np.bincount(group, is_clear) >= _FEWEST_FOR_MEDIAN).tolist():
        medians[number] = max(np.median(multiples[(group == number) & is_clear]), _CLEAR_ERROR)
    return medians[group]


def _log_prior() -> Floats:
    def lognormal(values: Floats, median: float, sigma: float) -> Floats:
        return normal.log_density(np.log(values), np.log(median), sigma**2)

    of_factor = lognormal(_FACTORS, allowances.WEAK_FACTOR, allowances.WEAK_FACTOR_SIGMA)
    of_share = lognormal(_SHARES, allowances.WEAK_SHARE, allowances.WEAK_SHARE_SIGMA)
    logs = np.zeros((len(_FURTHER_SPREADS), 1, 1)) + of_factor[:, None] + of_share
    return np.asarray(logs - np.logaddexp.reduce(logs, axis=None))


def _densities(likelihoods: Floats, centres: Floats, spreads: Floats) -> Floats:
    """Of each unit's multiple (the last axis) under lognormal laws of these two."""
    scores = (_LOG_MULTIPLES - centres[..., None]) / spreads[..., None]
    laws = np.exp(-(scores**2) / 2)
    return np.asarray(laws / laws.sum(axis=-1, keepdims=True) @ likelihoods.T + _LEAST_DENSITY)


def _likelihoods(fit: Fit) -> Floats | None:
    """Units × `_LOG_MULTIPLES`. None if the units have no typical rate."""
    multiples, errors = _own_multiples(fit)
    paths = fit.problem.paths
    for group in paths.oven, paths.lot:
        typical = _typical(multiples, errors, group)
        multiples, errors = multiples / typical, errors / typical
    if np.mean(multiples < -2 * errors) > _MOST_AGAINST:
        return None
    grid = np.exp(_LOG_MULTIPLES)
    variances = errors[:, None] ** 2 + (_STEP * grid) ** 2
    logs = normal.log_density(np.minimum(multiples, grid[-1])[:, None], grid, variances)
    # Only ratios count, so each unit's is scaled by its own error.
    return np.asarray(np.exp(logs) * np.maximum(errors, 1)[:, None])


def weak_units(fit: Fit) -> WeakUnits:
    units, prior = len(fit.problem.paths), _log_prior()
    odds = np.log(allowances.WEAK_CHANCE / (1 - allowances.WEAK_CHANCE))
    likelihoods = _likelihoods(fit) if fit.candidate.form.drifts else None
    if likelihoods is None:
        logs = odds + prior + units * np.log1p(-_SHARES)
        total = np.logaddexp.reduce(logs, axis=None)
        return WeakUnits(1 / (1 + np.exp(-total)), np.exp(logs - total), np.zeros(units, bool))

    usual = _densities(likelihoods, 0 * _SPREADS, _SPREADS)
    spreads = np.hypot(_SPREADS[:, None], _FURTHER_SPREADS)[..., None]
    ratios = _densities(likelihoods, np.log(_FACTORS), spreads) / usual[:, None, None]
    without = np.log(usual).sum(axis=-1)
    # Spreads × further spreads × factors × shares.
    gains = np.stack([np.log1p(share * (ratios - 1)).sum(axis=-1) for share in _SHARES], axis=-1)
    logs = odds + prior + gains + (without - np.logaddexp.reduce(without))[:, None, None, None]
    total = np.logaddexp.reduce(logs, axis=None)
    chance = float(np.exp(total - np.logaddexp(0, total)))
    *law, likeliest = np.unravel_index(logs.argmax(), logs.shape)
    weak = _SHARES[likeliest] * ratios[tuple(law)]
    seen = (chance * weak / (weak + 1 - _SHARES[likeliest]) > 0.5) & (units >= _FEWEST_UNITS)
    return WeakUnits(chance, np.exp(logs - total).sum(axis=0), seen)
