"""From weighed fits to equally likely draws, in the readings' own units."""

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.allowances import log_lot_prior
from paramrel_cli.degradation.by_path.draws import Draws
from paramrel_cli.degradation.by_path.estimation.linearised import Columns
from paramrel_cli.degradation.by_path.estimation.mixed_model import Fit
from paramrel_cli.degradation.by_path.estimation.ridge import on_the_ridge
from paramrel_cli.degradation.by_path.estimation.search import Weighed
from paramrel_cli.degradation.by_path.estimation.variances import (
    IS_SD,
    NOISE,
    RATE,
    SCATTER,
    SHAPE,
    START,
    WANDER,
    natural,
    variance_prior,
)
from paramrel_cli.numerics.normal import quantile

DRAWS = 400
AGE_DOUBT = 0.3
"""The scale of `Draws.age_doubt` for a form that the test could not fault; `unseen` adds that."""
# The standard deviations of that, and of the error in log speed, per unit of the sections' misfit.
# The second was tuned on six real tests (paramrel-paths).
_AGE_SD_PER_MISFIT, _SPEED_SD_PER_MISFIT = 4.0, 10.0
# A variance that the data cannot tell from 0 has a posterior that is long downwards only.
WIDEST_LOG_SD = 0.5
_LEAST_OWN_VARIANCE = 0.1
_DIGITS = 5
# The grid of how lots differ in rate, as a share of it.
_LOT_SPREADS = np.geomspace(0.003, 3, 80)


def _scores(rng: np.random.Generator, count: int, columns: int) -> Floats:
    """Standard normal, stratified in each column and in opposite pairs, which steadies medians."""
    pairs = count // 2
    strata = quantile((np.arange(pairs) + 0.5) / count)
    half = rng.permuted(np.tile(strata[:, None], columns), axis=0)
    half *= rng.choice([-1, 1], half.shape)
    paired = np.stack([half, -half], axis=1).reshape(-1, columns)
    return np.vstack([paired, np.zeros((count % 2, columns))])


def _root(covariance: Floats) -> Floats:
    """R with RᵀR = covariance, which may be singular."""
    sizes, axes = np.linalg.eigh(covariance)
    return np.asarray((axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T)


def _sd_ratios(rng: np.random.Generator, count: int, freedom: float) -> Floats:
    """True over estimated standard deviation, the same for both draws of a pair."""
    ratios = np.sqrt(freedom / rng.chisquare(freedom, (count + 1) // 2))
    return np.repeat(ratios, 2)[:count]


def _apportioned(weights: Floats, count: int) -> Ints:
    """Whole numbers in these proportions, by systematic sampling."""
    edges = np.round(np.cumsum(weights) / weights.sum() * count).astype(np.intp)
    return np.asarray(np.diff(edges, prepend=0))


def _spreads(rng: np.random.Generator, fit: Fit, count: int) -> Floats:
    prior = variance_prior(fit.problem, fit.candidate)
    moves = _scores(rng, count, len(IS_SD)) @ _root(fit.variance_covariance)
    sd = np.sqrt(np.diag(fit.variance_covariance))
    capped = np.minimum(sd, WIDEST_LOG_SD)
    moves *= np.where(IS_SD, capped / sd, 1)
    # The posterior of log σ is that of −½ log χ², whose skew this adds to first order.
    moves += IS_SD * (moves**2 + 2 * capped**2) / 3
    return natural(np.minimum(fit.estimate.variances + moves, prior.greatest), prior.free)


def _own_share_of_noise(fit: Fit) -> float:
    """The fit took the sections' misfit for noise, though no unit differs from another by it."""
    misfit, problem = fit.shared.sections, fit.problem
    excess = max(misfit.chi_square - misfit.freedom, 0)
    return float(np.sqrt(max(1 - excess / problem.residual_freedom, _LEAST_OWN_VARIANCE)))


def _chosen(log_weights: Floats, levels: Floats) -> Ints:
    """For each uniform level, a place along the last axis of these weights."""
    totals = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True)).cumsum(axis=-1)
    return np.asarray((totals < levels[:, None] * totals[..., -1:]).sum(axis=-1))


def _pair_levels(rng: np.random.Generator, count: int) -> Floats:
    """Uniform and stratified, and the same for both draws of a pair."""
    pairs = (count + 1) // 2
    return np.repeat((rng.permutation(pairs) + rng.random()) / pairs, 2)[:count]


def _lot_rate_ratios(rng: np.random.Generator, fit: Fit, columns: Columns, count: int) -> Floats:
    """True over estimated standard deviation of lots' rates, with the prior of `allowances`."""
    sd, block = fit.estimate.lot_sd[RATE], columns.lot_rates
    # What the readings alone say of the lots' effects, along the axes of their posterior.
    variances, axes = np.linalg.eigh(np.linalg.inv(fit.information)[block, block])
    precisions = np.maximum(1 / variances - 1 / sd**2, 0)
    scores = fit.coefficients[block] @ axes / variances
    size = 1 if fit.candidate.lognormal else np.hypot(fit.coefficients[RATE], fit.spreads[RATE])
    trials = (size * _LOT_SPREADS[:, None]) ** 2
    fits = scores**2 / (precisions + 1 / trials) - np.log1p(precisions * trials)
    log_weights = fits.sum(axis=1) / 2 + log_lot_prior(_LOT_SPREADS)
    return np.asarray(size * _LOT_SPREADS[_chosen(log_weights, _pair_levels(rng, count))] / sd)


def _normal_laws(
    rng: np.random.Generator,
    fit: Fit,
    columns: Columns,
    shared_sds: Floats,
    lot_ratios: Floats,
    auto: bool,
) -> tuple[Floats, Floats]:
    """Each draw's mean and covariance of the coefficients, from units, lots and shared errors.

    Allowing for shared errors moves the estimates. A form that the user gave keeps those of its
    plain fit, and the move counts as uncertainty.
    """
    count, kept, with_offset = len(shared_sds), slice(columns.offset), slice(columns.offset + 1)
    from_units = np.linalg.inv(fit.information[with_offset, with_offset]).astype(float)[kept, kept]
    from_lots = np.linalg.inv(fit.information).astype(float)[kept, kept] - from_units
    freedom = max(len(fit.problem.paths) - 1 - len(fit.problem.spans), 2)
    ratios = lot_ratios[:, [START] + [RATE] * (kept.stop - 1)]
    covariances = from_units * _sd_ratios(rng, count, freedom)[:, None, None] ** 2
    covariances += from_lots * ratios[:, None] * ratios[..., None]
    means = np.tile(fit.coefficients[kept], (count, 1))
    for pair in set(map(tuple, shared_sds.tolist())) - {(0, 0)}:
        rows = (shared_sds == pair).all(axis=1)
        shift, covariance = fit.shared.correction(*pair)
        means[rows] += shift[kept] * auto
        covariances[rows] += (covariance + np.outer(shift, shift) * (not auto))[kept, kept]
    return means, _within_prior(covariances, columns.sd(fit.estimate.lot_sd)[kept])


def _within_prior(covariances: Floats, prior_sd: Floats) -> Floats:
    """Scaling a covariance up must not make it wider, in any direction, than the prior."""
    scaling = np.outer(prior_sd, prior_sd)
    sizes, axes = np.linalg.eigh(covariances[::2] / scaling)
    within = (axes * sizes.clip(1e-14, 1)[:, None]) @ axes.swapaxes(1, 2)
    return np.asarray(np.repeat(within, 2, axis=0)[: len(covariances)] * scaling)


def _coefficients(
    rng: np.random.Generator, fit: Fit, columns: Columns, means: Floats, covariances: Floats
) -> Floats:
    """Start, rate, shape and all that `Problem.split` parts, each draw under one account."""
    count, free = len(means), columns.departures
    scores = _scores(rng, count, means.shape[1] + len(free))
    scores, further = np.hsplit(scores, [means.shape[1]])
    drawn = means + (np.linalg.cholesky(covariances) @ scores[..., None])[..., 0]
    if accounts := columns.accounts:
        posterior = means[:, free], covariances[:, free][..., free]
        log_weights = accounts.log_weights(*posterior, fit.is_irregular)
        chosen = _chosen(log_weights, _pair_levels(rng, count))
        drawn = accounts.narrowed(drawn, covariances, free, chosen, further)
        means = accounts.narrowed(means, covariances, free, chosen, 0 * further)
    drawn = on_the_ridge(fit, columns, drawn, means)
    drawn[:, columns.absent] = 0
    return drawn


def rounded(values: Floats, digits: int = _DIGITS) -> Floats:
    """So that the stored model is small, and is the very one that was fitted."""
    places = digits - 1 - np.floor(np.log10(np.where(values == 0, 1, np.abs(values))))
    # Dividing by a whole power of ten gives the number that prints shortest.
    up, down = (10.0 ** np.clip(sign * places, 0, 300) for sign in (1, -1))
    return np.asarray(np.round(values * up / down) * down / up + 0.0)


def _draws(rng: np.random.Generator, fit: Fit, count: int, auto: bool) -> Draws:
    problem, candidate, paths = fit.problem, fit.candidate, fit.problem.paths
    pairs, chances = fit.shared.posterior()
    shared_sds = np.repeat(pairs, _apportioned(chances, (count + 1) // 2), axis=0)
    shared_sds = np.repeat(rng.permutation(shared_sds), 2, axis=0)[:count]
    columns, lot_ratios = Columns(problem, candidate), np.ones((count, 2))
    if problem.lots:
        lot_ratios[:, START] = _sd_ratios(rng, count, fit.lot_freedom[START])
    if problem.lots and candidate.form.drifts:
        lot_ratios[:, RATE] = _lot_rate_ratios(rng, fit, columns, count)
    laws = _normal_laws(rng, fit, columns, shared_sds, lot_ratios, auto)
    coefficients = _coefficients(rng, fit, columns, *laws)

    rate_unit = 1.0 if candidate.lognormal else problem.unit
    spreads = _spreads(rng, fit, count)
    spreads[shared_sds[:, 0] > 0, NOISE] *= _own_share_of_noise(fit)
    spreads[:, [START, WANDER, SCATTER]] *= problem.unit
    spreads[:, [RATE, NOISE]] *= rate_unit, problem.noise_unit
    varies = np.array([not problem.has_fixed_start, candidate.form.drifts]) & (problem.lots > 0)
    lot_sd = fit.estimate.lot_sd * lot_ratios * [problem.unit, rate_unit] * varies
    rate = coefficients[:, RATE] * candidate.form.drifts
    if candidate.lognormal:
        rate = fit.estimate.direction * np.exp(np.clip(rate, -50, 50))
    responses = problem.responses(coefficients[:, SHAPE + 1 :])
    stress, stress_bends, stress_levels, stress_powers, bends = map(rounded, responses)
    oldest = paths.oldest
    ages = problem.clock.ages(oldest.times, oldest.levels, stress, stress_bends, stress_powers)
    tested = ages.max(axis=(1, 2))
    scores = _scores(rng, count, 5)
    # The time that is asked about will be off the form as the sections were.
    rate = rate * np.exp(scores[:, 4] * shared_sds[:, 0])
    age_sd = _AGE_SD_PER_MISFIT * shared_sds[:, 0]
    start = problem.centre + problem.unit * coefficients[:, START] * (not problem.has_fixed_start)
    # A test that the form misses has more going on than the model knows, in use too.
    is_missed = auto and len(problem.spans) > 0 and fit.misses_sections
    speed_sd = np.hypot(shared_sds[:, 1], _SPEED_SD_PER_MISFIT * shared_sds[:, 0] * is_missed)
    return Draws(
        candidate.form,
        problem.values_scale,
        candidate.lognormal,
        problem.has_fixed_start,
        problem.from_zero,
        start=rounded(start, _DIGITS + int(np.log10(1 + abs(problem.centre) / problem.unit)) + 1),
        rate=rounded(rate * problem.unit),
        shape=rounded(coefficients[:, SHAPE] * (candidate.form.shape_prior is not None)),
        stress=stress,
        spreads=rounded(spreads, 4),
        lot_sd=rounded(lot_sd, 4),
        lot_score=rounded(scores[:, :2], 3),
        tested_age=rounded(tested),
        age_doubt=rounded(scores[:, 2] * age_sd, 3),
        speed_doubt=rounded(scores[:, 3] * speed_sd, 3),
        hazard=np.zeros(count),
        bends=bends,
        stress_bends=stress_bends,
        stress_levels=stress_levels,
        stress_powers=stress_powers,
    )


def posterior_draws(
    weighed: Weighed, auto: bool, rng: np.random.Generator, count: int = DRAWS
) -> tuple[Draws, ...]:
    """Each fit gets its share of them."""
    order = np.argsort(-weighed.weights, kind="stable")
    shares = 2 * _apportioned(weighed.weights[order], count // 2)
    return tuple(
        _draws(rng, weighed.fits[position], share, auto)
        for position, share in zip(order.tolist(), shares.tolist(), strict=True)
        if share
    )
