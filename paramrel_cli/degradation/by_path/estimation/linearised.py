"""A candidate as a linear mixed model, true near the present estimate of each unit's path.

Unit i has readings y = X·γ + Z·u + wandering + noise. γ holds the coefficients that units share:
the mean start, rate and shape, the accelerations, any offset, and the lots' effects. u holds the
unit's own start, rate and shape less their means. V is the covariance of y given γ.
"""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.estimation.censored import PseudoReadings
from paramrel_cli.degradation.by_path.estimation.departures import ABSENT_SD, LEVEL
from paramrel_cli.degradation.by_path.estimation.problem import Candidate, Problem
from paramrel_cli.degradation.by_path.estimation.variances import (
    NOISE,
    RATE,
    SCATTER,
    SHAPE,
    START,
    WANDER,
    unit_covariance,
)
from paramrel_cli.records import record

_NUDGE = 1e-6  # for derivatives by differences
# Ea is 0.7 ± 1 eV before the data is seen. Another stress speeds the clock by e^±10 over its span.
_TYPICAL_EA, _EA_SD, _ACCELERATION_SD = 0.7, 1.0, 10.0
# Prior standard deviations: of the start, in the readings' own; of the log of a lognormal rate;
# and of a normal rate, in typical drifts.
_START_SD, _LOG_RATE_SD, _RATE_SD = 10.0, 1.5, 2.0
# Keeps noise that is in proportion to the drift above 0.
_LEAST_DRIFT = 1e-9
OFFSET_SD = 0.6
"""The prior standard deviation of a tester's offset, in typical drifts."""


@record
class Estimate:
    """The point at which the model is linearised, and the variances."""

    effects: Floats
    """Units × (start, rate, shape). A lognormal rate is held as the logarithm of its size."""
    rate_variance: Floats
    """What each unit's readings leave open about its rate."""
    direction: float
    """The sign of lognormal rates."""
    accelerations: Floats
    variances: Floats
    lot_sd: Floats
    """Of the lots' mean starts and of their mean rates."""
    pseudo: PseudoReadings


class Columns:
    """Where each shared coefficient stands in γ, and its normal prior."""

    def __init__(self, problem: Problem, candidate: Candidate) -> None:
        form, lots, count = candidate.form, problem.lots, len(problem.spans)
        own = slice(SHAPE + 1, SHAPE + 1 + count)
        departures = np.arange(own.stop, own.stop + problem.departure_count)
        first_bend = own.stop + len(departures)
        self.bends = slice(first_bend, first_bend + form.bends)
        self.stress = slice(own.start, self.bends.stop)
        self.levels = departures[LEVEL * count : (LEVEL + 1) * count]
        self.offset = self.stress.stop
        self.lot_starts = slice(self.offset + 1, self.offset + 1 + lots)
        self.lot_rates = slice(self.lot_starts.stop, self.lot_starts.stop + lots)
        self.added = [START, *range(self.offset, self.lot_starts.stop)]
        self.mean, self._sd = np.zeros(self.lot_rates.stop), np.ones(self.lot_rates.stop)
        self._sd[START] = _START_SD * max(problem.overall_sd, 1)
        self._sd[RATE] = _LOG_RATE_SD if candidate.lognormal else _RATE_SD
        self.mean[SHAPE], self._sd[SHAPE] = candidate.form.shape_prior or (0, 1)
        thermal = np.array([link.is_thermal for link in problem.clock.links])[problem.estimated]
        self.mean[own] = np.where(thermal, _TYPICAL_EA * problem.spans, 0)
        self._sd[own] = np.where(thermal, _EA_SD * problem.spans, _ACCELERATION_SD)
        self.mean[self.bends], self._sd[self.bends] = np.reshape(form.bend_priors, (-1, 2)).T
        self._sd[departures], self.accounts = ABSENT_SD, problem.accounts(form)
        self.departures = departures[self.accounts.free if self.accounts else slice(0)]
        """Those that are free."""
        self.absent = [column for column in departures.tolist() if column not in self.departures]
        if self.accounts:
            self.mean[self.departures] = self.accounts.mean
            self._sd[self.departures] = self.accounts.sd
        self._sd[self.offset] = OFFSET_SD

    def sd(self, lot_sd: Floats) -> Floats:
        sd = self._sd.copy()
        sd[self.lot_starts], sd[self.lot_rates] = lot_sd
        return sd


def summed(left: Floats, right: Floats) -> Floats:
    """Σ leftᵀ·right over units, for arrays of units × readings × columns."""
    return np.asarray(left.reshape(-1, left.shape[-1]).T @ right.reshape(-1, right.shape[-1]))


class Linearised:
    """The matrices, and the generalised least-squares solution for γ."""

    def __init__(
        self,
        problem: Problem,
        candidate: Candidate,
        columns: Columns,
        estimate: Estimate,
        spreads: Floats,
    ) -> None:
        self.problem, self.candidate, self.columns = problem, candidate, columns
        self.estimate, self.spreads = estimate, spreads
        self._set_design()
        self._set_covariance()
        self._solve()

    def _set_design(self) -> None:
        problem, estimate, form = self.problem, self.estimate, self.candidate.form
        start, rate, shape = (estimate.effects[:, [column]] for column in (START, RATE, SHAPE))
        if self.candidate.lognormal:
            # The posterior mean, not the mode: it keeps units with faint drift unbiased.
            rate = estimate.direction * np.exp(rate + estimate.rate_variance[:, None] / 2)
        self.rates = rate
        self.ages, age_slopes = problem.ages(estimate.accelerations, form)
        gains, by_level = problem.gains(estimate.accelerations)
        self.gains = gains = gains * problem.used
        course = form.course(self.ages, shape) * gains
        by_shape = by_age = 0 * course
        if form.shape_prior:
            by_shape = (form.course(self.ages, shape + _NUDGE) * gains - course) / _NUDGE
        if form.drifts:
            by_age = (form.course(self.ages * (1 + _NUDGE), shape) * gains - course) / _NUDGE
        drift = rate * course
        relative = np.abs(drift) + _LEAST_DRIFT if problem.from_zero else 1.0
        self.noise_scale = problem.used * relative
        self.by_log_age, self.by_stress = by_age, by_age[..., None] * age_slopes
        if len(levels := self.columns.levels):
            self.by_stress[..., levels - self.columns.stress.start] = course[..., None] * by_level

        design = np.zeros((*course.shape, len(self.columns.mean)))
        design[..., START] = problem.used * (not problem.has_fixed_start)
        design[..., RATE] = rate * course if self.candidate.lognormal else course
        design[..., SHAPE] = rate * by_shape
        design[..., self.columns.stress] = rate[..., None] * self.by_stress
        if cells := self.candidate.offset_cells:
            design[..., self.columns.offset] = np.isin(problem.paths.cell, cells) * self.noise_scale
        if problem.lots:
            units, lot = np.arange(len(course)), problem.paths.lot
            design[units, :, self.columns.lot_starts.start + lot] = design[..., START]
            design[units, :, self.columns.lot_rates.start + lot] = design[..., RATE]
        self.design, self.unit_design = design, np.ascontiguousarray(design[..., :3])

        values = problem.values.copy()
        values[problem.censored] = estimate.pseudo.values
        self.response = (
            values
            - (start * design[..., START] + drift)
            + np.einsum("urc,uc->ur", self.unit_design, estimate.effects)
            + design[..., self.columns.stress] @ estimate.accelerations
        )
        if self.candidate.lognormal and not problem.from_zero:
            # The mean square of an uncertain rate exceeds the square of its mean. With this term
            # the estimating equations are those of a Gaussian variational approximation.
            self.response -= drift * estimate.rate_variance[:, None]

    def _set_covariance(self) -> None:
        used, spreads = self.problem.used, self.spreads
        self.unit_covariance = unit_covariance(spreads)
        self.loadings = self.unit_design @ self.unit_covariance
        covariance = self.loadings @ self.unit_design.transpose(0, 2, 1)
        self.wandering = None
        if self.candidate.wanders:
            mean_shape = self.estimate.effects[:, SHAPE].mean(keepdims=True)
            growth = self.candidate.form.wander_clock(self.ages, mean_shape) * self.gains
            self.wandering = spreads[WANDER] ** 2 * np.minimum(growth[:, None], growth[..., None])
            covariance += self.wandering
        if self.problem.scatters:
            aged = self.problem.aged
            covariance += spreads[SCATTER] ** 2 * (aged[:, None] & aged[..., None])
        # A place with no reading gets the variance 1 and a row of zeros, and so counts for nothing.
        own = np.where(used, (spreads[NOISE] * self.noise_scale) ** 2, 1.0)
        own[self.problem.censored] += self.estimate.pseudo.variances
        diagonal = np.arange(used.shape[1])
        covariance[:, diagonal, diagonal] += own
        pivots = np.linalg.cholesky(covariance)[:, diagonal, diagonal]
        self.log_determinant = 2 * float(np.log(pivots).sum())
        self.precision = np.linalg.inv(covariance)
        self.precision_diagonal = self.precision[:, diagonal, diagonal] * used

    def _solve(self) -> None:
        columns = self.columns
        self.prior_sd = columns.sd(self.estimate.lot_sd)
        self.weighted_design = self.precision @ self.design
        self.information = summed(self.design, self.weighted_design)
        self.information += np.diag(self.prior_sd**-2)
        self.coefficient_covariance = np.linalg.inv(self.information)
        gradient = summed(self.weighted_design, self.response[..., None])[:, 0]
        gradient += columns.mean / self.prior_sd**2
        self._rate_gain = np.einsum("urs,us->ur", self.precision, self.loadings[..., RATE])
        gradient[columns.stress] -= self.cost_of_spread(self.by_stress)
        added = columns.added
        gradient[added] += self.gain_of_shift(self.design[..., added])
        self.coefficients = np.linalg.solve(self.information, gradient).astype(float)
        self.residuals = self.response - self.design @ self.coefficients
        self.scores = np.einsum("urs,us->ur", self.precision, self.residuals)

    def cost_of_spread(self, course_derivatives: Floats) -> Floats:
        """A faster clock spreads normal rates wider too: the derivatives of ½ log |V| by that."""
        if self.candidate.lognormal:
            return np.zeros(course_derivatives.shape[-1])
        return np.asarray(np.einsum("urc,ur->c", course_derivatives, self._rate_gain))

    def gain_of_shift(self, shifts: Floats) -> Floats:
        """The derivatives of −½ log |V| by columns that add to all units' readings alike.

        What they add, the lognormal rates give up, and smaller rates lie closer together.
        """
        if not self.candidate.lognormal or self.problem.from_zero:
            return np.zeros(shifts.shape[-1])
        return np.asarray(np.einsum("urc,ur->c", shifts, self._rate_gain))

    def unit_means(self) -> Floats:
        """Units × (start, rate, shape): the means of each unit's lot."""
        means = np.tile(self.coefficients[:3], (len(self.response), 1))
        if self.problem.lots:
            lot = self.problem.paths.lot
            means[:, START] += self.coefficients[self.columns.lot_starts][lot]
            means[:, RATE] += self.coefficients[self.columns.lot_rates][lot]
        return means

    def unit_effects(self) -> tuple[Floats, Floats]:
        """Each unit's best linear prediction, and the variance that is left in its rate."""
        deviations = np.einsum("urc,ur->uc", self.loadings, self.scores)
        explained = np.einsum("ur,ur->u", self._rate_gain, self.loadings[..., RATE])
        left = np.maximum(self.unit_covariance[RATE, RATE] - explained, 0)
        return self.unit_means() + deviations, left

    def log_likelihood(self) -> float:
        """With u and γ integrated out."""
        prior_distance = (self.coefficients - self.columns.mean) / self.prior_sd
        shrinkage = np.linalg.slogdet(self.information)[1] + 2 * np.log(self.prior_sd).sum()
        deviance = (
            (self.residuals * self.scores).sum()
            + prior_distance @ prior_distance
            + self.log_determinant
            + shrinkage
            + self.problem.used.sum() * np.log(2 * np.pi)
        )
        return float(-deviance / 2)

    def scatter_score(self) -> float:
        """The normal score of a test for the scatter (see `variances`), in a model without it."""
        aged = self.problem.aged.astype(float)
        own = np.einsum("ur,ur->u", aged, self.scores)
        expected = np.einsum("ur,urs,us->u", aged, self.precision, aged)
        # A shift that all units share is a matter of the form.
        own -= expected * own.sum() / expected.sum()
        terms = own**2 - expected
        # By the terms' own spread, so that a stray reading does not pass for it.
        return float(terms.sum() / np.sqrt(max((terms**2).sum(), 2 * (expected**2).sum())))

    def evidence_of_accounts(self) -> float:
        """What the accounts' priors add to the log likelihood under the wide one."""
        if (accounts := self.columns.accounts) is None:
            return 0.0
        free = self.columns.departures
        covariance = self.coefficient_covariance[np.ix_(free, free)].astype(float)
        return float(np.logaddexp.reduce(accounts.log_weights(self.coefficients[free], covariance)))

    def projected(self, extra: Floats) -> tuple[Floats, Floats, Floats]:
        """For further columns E: EᵀV⁻¹E, the same once γ is fitted too, and XᵀV⁻¹E."""
        alone = summed(extra, self.precision @ extra)
        cross = summed(self.weighted_design, extra)
        return alone, alone - cross.T @ self.coefficient_covariance @ cross, cross
