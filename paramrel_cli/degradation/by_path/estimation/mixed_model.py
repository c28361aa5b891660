"""The nonlinear mixed model, and its fit for one candidate.

Reading j of unit i, in lot l, on the candidate's scale:

    y_ij = start_i + rate_i · g(τ_ij, shape_i) + w_i(τ_ij) + e_ij

    g            the form (`degradation.forms`); τ is the age by the clock (`stress.links`)
    start, rate, shape   normal about the means of lot l, with the covariance Ψ (`variances`); a
                 lognormal rate is normal in its logarithm
    w            wandering: a random walk whose variance grows as g does; and, where the readings
                 ask for it, a shift after t = 0 that no stress speeds up
    e            the meter's noise: normal, and independent

Near the units' present estimates this is the linear mixed model (`linearised`)

    y_i = X_i·γ + Z_i·u_i + w_i + e_i,    V_i = Z_i·Ψ·Z_iᵀ + Cov(w_i) + σ²·I

    γ            the shared coefficients, with normal priors; the lots' effects are among them
    u_i          the unit's start, rate and shape, less their means
    θ            the variance parameters: those of Ψ, of w, and σ

Each round linearises, solves for γ and u by generalised least squares, and takes one Newton step in
θ on the restricted likelihood (REML), with the average information as its curvature. That is
Lindstrom and Bates' alternation. The evidence is the likelihood with u, γ and θ integrated out by
Laplace's method. With g(τ) = τ and normal rates it is the model of statsmodels' MixedLM, and is
tested against that.
"""

from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.estimation.censored import propagate
from paramrel_cli.degradation.by_path.estimation.gamma_steps import skew_evidence
from paramrel_cli.degradation.by_path.estimation.linearised import (
    Columns,
    Estimate,
    Linearised,
    summed,
)
from paramrel_cli.degradation.by_path.estimation.problem import Candidate, Problem
from paramrel_cli.degradation.by_path.estimation.shared_errors import SharedErrors
from paramrel_cli.degradation.by_path.estimation.variances import (
    IS_SD,
    NOISE,
    RATE,
    SCATTER,
    SHAPE,
    START,
    WANDER,
    VariancePrior,
    covariance_derivatives,
    natural,
    variance_prior,
)
from paramrel_cli.records import record

MOST_ROUNDS = 120
# Converged: the log evidence changes by less than this, and a Newton step promises no more.
_TOLERANCE, _READINGS_PER_TOLERANCE = 0.05, 1000
# For so many rounds, with the shared coefficients then within this of the linearisation.
_SETTLED = (1, 0.01), (4, 0.1)
# Before the data is seen, lots differ by this share of what units do, on the word of one lot.
_TYPICAL_LOT_SHARE, _LEAST_LOT_SD = 0.3, 1e-6
# From this round on, a fit is given up if so many more gains like its last would not save it.
_FIRST_TO_GIVE_UP, _ROUNDS_OF_HOPE = 1, 10
# Paths are irregular if they wander by so many times the noise, or miss the form by this score.
_IRREGULAR, _MISFIT_SCORE = 4.0, 2.5
# A step has swung back if it undoes this share of the one before. A damped step regrows by this.
_SWUNG_BACK, _REGROWTH = 0.4, 1.2


@record
class Fit:
    """All in the problem's standard units."""

    problem: Problem
    candidate: Candidate
    converged: bool
    given_up: bool
    """Whether it was stopped as hopeless."""
    log_evidence: float
    estimate: Estimate
    coefficients: Floats
    information: Floats
    """The inverse of the coefficients' posterior covariance."""
    variance_covariance: Floats
    """The posterior covariance of the variance parameters."""
    lot_freedom: Floats
    """The degrees of freedom behind the lots' two standard deviations."""
    shared: SharedErrors
    scatter_score: float = 0.0

    @property
    def fitted(self) -> Floats:
        """Each unit's own curve, at the times of its readings."""
        start, rate, shape = self.estimate.effects.T[..., None]
        if self.candidate.lognormal:
            rate = self.estimate.direction * np.exp(rate)
        return np.asarray(start + rate * self.courses(shape))

    def courses(self, shape: Floats) -> Floats:
        """g at each reading, times what the stress does to its level."""
        form, accelerations = self.candidate.form, self.estimate.accelerations
        ages = self.problem.ages(accelerations, form)[0]
        return np.asarray(form.course(ages, shape) * self.problem.gains(accelerations)[0])

    @property
    def misses_sections(self) -> bool:
        return self.shared.sections.score > _MISFIT_SCORE

    @property
    def is_irregular(self) -> bool:
        """Whether the paths stray from a smooth course by more than the meter explains."""
        noise, wander, scatter = self.spreads[[NOISE, WANDER, SCATTER]]
        return bool(max(wander, scatter) > _IRREGULAR * noise or self.misses_sections)

    @property
    def spreads(self) -> Floats:
        return natural(self.estimate.variances, variance_prior(self.problem, self.candidate).free)


class _Damper:
    """Halves the steps of whatever swings to and fro, and lets them grow back. A row is one."""

    def __init__(self, rows: int) -> None:
        self.share, self.last = np.ones((rows, 1)), np.zeros((1, 1))

    def __call__(self, step: Floats) -> Floats:
        swung = (step * self.last).sum(axis=1) < -_SWUNG_BACK * (self.last**2).sum(axis=1)
        self.share = np.where(swung[:, None], self.share / 2, np.minimum(self.share * _REGROWTH, 1))
        self.last = step
        return np.asarray(self.share * step)


def _variance_step(model: Linearised, prior: VariancePrior) -> tuple[Floats, float, Floats]:
    """Newton's step, the gain that it promises, and the posterior information."""
    parameters, scores = model.estimate.variances, model.scores
    # The score of a parameter is ½ Σ excess ∘ ∂V. The second term of the excess makes it REML.
    excess = scores[..., None] * scores[:, None] - model.precision
    spread_design = model.weighted_design @ model.coefficient_covariance
    excess += spread_design @ model.weighted_design.transpose(0, 2, 1)
    derivatives = covariance_derivatives(parameters, prior.free)
    unit_excess = summed(model.unit_design, excess @ model.unit_design)
    unit_scores = np.einsum("urc,ur->uc", model.unit_design, scores)
    noise_variance = (model.spreads[NOISE] * model.noise_scale) ** 2

    score, variates = np.zeros(len(parameters)), np.zeros((*scores.shape, len(parameters)))
    score[:NOISE] = (derivatives * unit_excess).sum(axis=(1, 2)) / 2
    variates[..., :NOISE] = model.unit_design @ (unit_scores @ derivatives).transpose(1, 2, 0)
    score[NOISE] = np.einsum("urr,ur->", excess, noise_variance)
    variates[..., NOISE] = 2 * noise_variance * scores
    if model.wandering is not None:
        score[WANDER] = (excess * model.wandering).sum()
        variates[..., WANDER] = 2 * np.einsum("urs,us->ur", model.wandering, scores)
    if model.problem.scatters:
        shifts = model.spreads[SCATTER] * model.problem.aged
        score[SCATTER] = np.einsum("ur,urs,us->", shifts, excess, shifts)
        variates[..., SCATTER] = 2 * shifts * (shifts * scores).sum(axis=1, keepdims=True)

    information = model.projected(variates)[1] / 2 + np.diag(prior.sd**-2)
    # The average information misses the curvature of a logarithm whose variance is falling.
    falling = np.diag(np.where(IS_SD, np.maximum(-score, 0), 0))
    score -= (parameters - prior.mean) / prior.sd**2
    at_limit = np.where(score < 0, parameters <= prior.least, parameters >= prior.greatest)
    moving = prior.free & ~at_limit
    step = np.zeros(len(parameters))
    step[moving] = np.linalg.solve((information + falling)[np.ix_(moving, moving)], score[moving])
    return step, float(step @ score) / 2, information


def _lot_spreads(model: Linearised) -> tuple[Floats, Floats]:
    """MacKay's update of the lots' standard deviations, and their degrees of freedom."""
    spreads, columns = model.spreads, model.columns
    typical = _TYPICAL_LOT_SHARE * np.array([max(spreads[START], spreads[NOISE]), spreads[RATE]])
    settled = 1 - np.diag(model.coefficient_covariance) / model.prior_sd**2
    blocks = columns.lot_starts, columns.lot_rates
    squares = np.array([(model.coefficients[block] ** 2).sum() for block in blocks])
    freedom = np.array([settled[block].sum() for block in blocks]) + 1
    return np.maximum(np.sqrt((squares + typical**2) / freedom), _LEAST_LOT_SD), freedom


def _occam_factor(parameters: Floats, prior: VariancePrior, information: Floats) -> float:
    """What integrating the variance parameters out adds to the log likelihood."""
    distance = (parameters - prior.mean) / prior.sd * prior.free
    narrowing = np.linalg.slogdet(information * np.outer(prior.sd, prior.sd))[1]
    return float(-(distance @ distance + narrowing) / 2)


def fit_candidate(
    problem: Problem, candidate: Candidate, estimate: Estimate, hopeless: float = -np.inf
) -> Fit:
    """It stops early, unconverged, once its log evidence plainly cannot reach `hopeless`."""
    prior, columns = variance_prior(problem, candidate), Columns(problem, candidate)
    damp_units, damp_stress = _Damper(len(problem.paths)), _Damper(1)
    damp_variances = _Damper(len(prior.mean))
    bounds, sides = problem.values[problem.censored], problem.paths.sides[problem.censored]
    # Paths are linear in the start and in a normal rate, so steps in those need no limit.
    curved = [RATE, SHAPE] if candidate.lognormal else [SHAPE]
    tolerance = _TOLERANCE * max(1, problem.used.sum() / _READINGS_PER_TOLERANCE)
    is_linear = not (candidate.lognormal or candidate.form.shape_prior or len(bounds))
    is_linear &= not len(estimate.accelerations)
    before, calm_rounds = -np.inf, 0
    for number in range(MOST_ROUNDS):
        spreads = natural(estimate.variances, prior.free)
        model = Linearised(problem, candidate, columns, estimate, spreads)
        step, gain, information = _variance_step(model, prior)
        evidence = model.log_likelihood() + model.evidence_of_accounts() + problem.log_jacobian
        evidence += _occam_factor(estimate.variances, prior, information)
        pseudo = estimate.pseudo
        if len(bounds):
            at_bounds = model.scores[problem.censored], model.precision_diagonal[problem.censored]
            pseudo, correction = propagate(pseudo, bounds, sides.astype(float), *at_bounds)
            evidence += correction
        lot_sd, lot_freedom = _lot_spreads(model)
        effects, rate_variance = model.unit_effects()
        moves = effects - estimate.effects
        stress_move = model.coefficients[columns.stress] - estimate.accelerations
        shared_move = np.abs([*moves[:, curved].mean(axis=0), *stress_move / 2]).max()

        # Where nothing is linearised, Newton's promise is all that is left to gain.
        change = 0.0 if is_linear else abs(evidence - before)
        calm_rounds = calm_rounds + 1 if number and max(change, gain) < tolerance else 0
        # Damped steps change little even far from the solution, so the full step must be short too.
        converged = any(calm_rounds >= calm and shared_move < move for calm, move in _SETTLED)
        hope = evidence + _ROUNDS_OF_HOPE * max(change, gain)
        given_up = number >= _FIRST_TO_GIVE_UP and hope < hopeless
        if converged or given_up:
            break
        before = evidence
        # The linearisation is trusted for about one unit of a logarithm.
        moves, stress_move = (move / max(shared_move, 1) for move in (moves, stress_move))
        moves /= np.maximum(np.abs(moves[:, curved]).max(axis=1, keepdims=True), 1)
        moves[:, curved] = damp_units(moves[:, curved])
        step = damp_variances(np.clip(step, -1, 1)[:, None])[:, 0]
        estimate = replace(
            estimate,
            effects=estimate.effects + moves,
            rate_variance=(rate_variance + estimate.rate_variance) / 2,
            accelerations=estimate.accelerations + damp_stress(stress_move[None])[0],
            variances=np.clip(estimate.variances + step, prior.least, prior.greatest),
            lot_sd=lot_sd,
            pseudo=pseudo,
        )
    if candidate.form.is_gamma:
        evidence += skew_evidence(model)
    return Fit(
        problem,
        candidate,
        converged,
        given_up,
        evidence,
        replace(estimate, effects=effects),
        model.coefficients,
        model.information,
        np.linalg.inv(information).astype(float),
        lot_freedom,
        SharedErrors.of(model),
        model.scatter_score() if converged else 0.0,
    )
