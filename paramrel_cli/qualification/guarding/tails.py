"""The law of a unit's farthest reading towards one limit, given its start, and its uncertainty.

Under each measure of change, law and dependence on the start, the normalised change is a normal
linear regression on the start. So its evidence and its posterior have closed forms (Box and Cox's
argument), and draws from all of them together leave open which of the tails that fit is right.
"""

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.allowances import lot_spreads
from paramrel_cli.qualification.guarding.changes import BELIEFS, Measure, measures_for
from paramrel_cli.qualification.guarding.laws import (
    DEPENDENCE_BELIEFS,
    FAMILIES,
    GROWTHS,
    HAS_SLOPE,
    USUAL_SLOPE,
    Laws,
    laws_for,
)
from paramrel_cli.records import record

_CELLS_AT_ONCE = 2_000_000
# Changes under this share of the start are their own log ratios, and need not be fitted twice.
_SMALL_CHANGE = 0.05
# The spread is taken to grow no further than so many standard deviations of the start away.
_FARTHEST_GROWTH = 5.0
_LOT_LEVELS = (np.arange(16) + 0.5) / 16
WORTH_NAMING = 0.1
"""The weight from which a family of laws is named as one that fits."""


def _relative_spread(growth: Floats, u: Floats) -> Floats:
    return np.asarray(np.exp(growth * u.clip(-_FARTHEST_GROWTH, _FARTHEST_GROWTH)))


@record
class Curves:
    """Some regressions under one measure. Each array is a column, with a row per regression."""

    measure: Measure
    laws: Laws
    growth: Floats
    level: Floats
    slope: Floats
    sd: Floats

    def spread(self, start: Floats) -> Floats:
        return self.sd * _relative_spread(self.growth, self.measure.standardised(start))

    def deviates(self, start: Floats, later: Floats) -> Floats:
        """How many standard deviations beyond the usual these later readings lie, outwards."""
        u = self.measure.standardised(start)
        normalised = self.laws.normalised(self.measure.change(start, later), u)
        return (normalised - self.level - self.slope * u) / self.spread(start)

    def later(self, start: Floats, deviates: Floats) -> Floats:
        u = self.measure.standardised(start)
        normalised = self.level + self.slope * u + deviates * self.spread(start)
        return self.measure.later(start, self.laws.change_at(normalised, u))


@record
class Draws:
    curves: Curves
    lot_sd: Floats
    """The standard deviation of the lots' levels; 0 for pooled lots."""
    lot_effect: Floats
    """How far one new lot's level lies from the curve's."""


def _inverses(information: Floats, has_slope: Bools) -> tuple[Floats, Floats]:
    """And the log determinants. Without a slope, its row and column are left out, and then 0."""
    information = information.copy()
    information[~has_slope, -1, :] = information[~has_slope, :, -1] = 0
    information[~has_slope, -1, -1] = 1
    inverse = np.asarray(np.linalg.inv(information), dtype=float)
    inverse[~has_slope, -1, -1] = 0
    return inverse, np.linalg.slogdet(information)[1]


class _Regressions:
    """Under one measure: dependences × laws, by weighted least squares with a level per lot."""

    def __init__(
        self, measure: Measure, belief: float, start: Floats, later: Floats, lots: Ints
    ) -> None:
        self.measure, self.lot_count = measure, int(lots.max()) + 1
        u, change = measure.standardised(start), measure.change(start, later)
        design = np.column_stack([lots[:, None] == np.arange(self.lot_count), u])
        solution, _, rank, _ = np.linalg.lstsq(design, change, rcond=None)
        # Starts that do not vary within the lots show no slope.
        has_slope = HAS_SLOPE & (rank > self.lot_count)
        self.laws, beliefs = laws_for(change, u, float(solution[-1]) * bool(has_slope.any()))
        weights = _relative_spread(GROWTHS[:, None], u) ** -2
        information = design.T @ (design * weights[:, :, None])
        self.covariance, log_determinant = _inverses(information, has_slope)
        size = max(1, _CELLS_AT_ONCE // len(u))
        parts = [
            self._fitted(self.laws.take(slice(first, first + size)), change, u, design, weights)
            for first in range(0, len(beliefs), size)
        ]
        self.coefficients, self.squares, log_jacobian = (
            np.concatenate(part, axis=1) for part in zip(*parts, strict=True)
        )
        log_jacobian = log_jacobian + measure.mean_log_jacobian(start, later)
        log_likelihood = (len(u) - self.lot_count) * (log_jacobian - np.log(self.squares) / 2)
        log_occam = (np.log(weights).sum(axis=1) - log_determinant) / 2
        log_occam -= has_slope * np.log(USUAL_SLOPE)
        log_belief = np.log(belief * np.outer(DEPENDENCE_BELIEFS, beliefs))
        self.log_weights = log_likelihood + log_occam[:, None] + log_belief
        # A shear is a slope too, and must not pass for none.
        self.log_weights[~has_slope[:, None] & (self.laws.shear.T != 0)] = -np.inf
        self.freedom = len(u) - self.lot_count - has_slope

    def _fitted(
        self, laws: Laws, change: Floats, u: Floats, design: Floats, weights: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The coefficients, the residual sums of squares, and the laws' mean log Jacobians."""
        normalised = laws.normalised(change, u)
        centre = normalised.mean(axis=1, keepdims=True)
        normalised -= centre
        products = normalised @ (design * weights[:, :, None])
        coefficients = products @ self.covariance
        total = weights @ (normalised**2).T
        # The floor is the arithmetic's own error in that difference.
        squares = np.maximum(total - (coefficients * products).sum(axis=2), 1e-15 * total + 1e-300)
        coefficients[..., :-1] += centre
        return coefficients, squares, laws.mean_log_jacobian(change, u)[None, :]

    def _curves(self, dependence: Ints, law: Ints, coefficients: Floats, sd: Floats) -> Curves:
        level, slope = coefficients[:, :-1].mean(axis=1, keepdims=True), coefficients[:, -1:]
        return Curves(
            self.measure, self.laws.take(law), GROWTHS[dependence, None], level, slope, sd
        )

    def likeliest(self) -> Curves:
        dependence, law = np.divmod(
            np.array([self.log_weights.argmax()]), self.log_weights.shape[1]
        )
        sd = np.sqrt(self.squares[dependence, law, None] / self.freedom[dependence])
        return self._curves(dependence, law, self.coefficients[dependence, law], sd)

    def _lot_sds(self, chosen: Ints, levels: Floats) -> Floats:
        """Posterior quantiles of the lots' spread, one in each of these regressions."""
        regressions, place = np.unique(chosen, return_inverse=True)
        dependence, law = np.divmod(regressions, self.log_weights.shape[1])
        laws, lot_levels = self.laws.take(law), self.coefficients[dependence, law, :-1]
        level = lot_levels.mean(axis=1, keepdims=True)
        # The prior is a share of the drift, which is put on the levels' scale by its tangent.
        drift = laws.change_at(level, np.zeros(1)) / (laws.width * np.cosh(level))
        leverage = np.diagonal(self.covariance, axis1=1, axis2=2)[dependence, :-1].mean(axis=1)
        error = np.sqrt(self.squares[dependence, law] / self.freedom[dependence] * leverage)
        drifts = drift + lot_levels - level
        table = lot_spreads(drifts[:, None], error[:, None], _LOT_LEVELS)
        return np.asarray(table[place, (levels * len(_LOT_LEVELS)).astype(np.intp)])

    def drawn(self, chosen: Ints, measured: float, rng: np.random.Generator) -> Draws:
        """From the posteriors of these regressions. Only a share of the readings was `measured`."""
        dependence, law = np.divmod(chosen, self.log_weights.shape[1])
        count, freedom = len(chosen), np.maximum(measured * self.freedom[dependence], 1)
        variance = (
            self.squares[dependence, law]
            / self.freedom[dependence]
            * freedom
            / rng.chisquare(freedom)
        )
        sd, fitted = np.sqrt(variance)[:, None], self.coefficients[dependence, law]
        values, vectors = np.linalg.eigh(self.covariance / measured)
        roots, errors = vectors * np.sqrt(values.clip(0))[:, None], rng.normal(size=fitted.shape)
        for one in np.flatnonzero(np.bincount(dependence)):
            errors[dependence == one] = errors[dependence == one] @ roots[one].T
        coefficients = fitted + sd * errors
        lot_sd = lot_effect = np.zeros((count, 1))
        if (lots := self.lot_count) > 1:
            lot_sd = self._lot_sds(chosen, rng.random(count))[:, None]
            # The mean of a few lots is itself off the true level.
            coefficients[:, :-1] += lot_sd * rng.normal(size=(count, 1)) / np.sqrt(lots)
            lot_effect = lot_sd * rng.normal(size=(count, 1))
        return Draws(self._curves(dependence, law, coefficients, sd), lot_sd, lot_effect)


class Tail:
    """`later` is each unit's farthest reading outwards. `lots` are numbered from 0 without gaps."""

    def __init__(self, start: Floats, later: Floats, lots: Ints, outward: int) -> None:
        beliefs = dict(BELIEFS)
        if (np.abs(later - start) < _SMALL_CHANGE * np.abs(start)).all():
            beliefs["share"] += beliefs.pop("log ratio")
        self._parts = [
            _Regressions(measure, beliefs[measure.way], start, later, lots)
            for measure in measures_for(start, later, outward)
            if measure.way in beliefs
        ]
        best = max(self._parts, key=lambda part: part.log_weights.max())
        weights = [np.exp(part.log_weights - best.log_weights.max()) for part in self._parts]
        total = sum(weight.sum() for weight in weights)
        self._weights = [weight / total for weight in weights]
        self.likeliest = best.likeliest()

    def draws(self, count: int, measured: float, rng: np.random.Generator) -> list[Draws]:
        """So many in all, each regression as often as its weight says."""
        ends = np.cumsum(np.concatenate([weight.ravel() for weight in self._weights]))
        chosen, first, drawn = np.searchsorted(ends, (np.arange(count) + 0.5) / count), 0, []
        for part in self._parts:
            own = chosen[(first <= chosen) & (chosen < first + part.log_weights.size)] - first
            drawn += [part.drawn(own, measured, rng)] if len(own) else []
            first += part.log_weights.size
        return drawn

    @property
    def name(self) -> str:
        """The laws that fit, by falling weight: 'normal or lognormal'."""
        shares = sum(
            np.bincount(part.laws.family, weight.sum(axis=0), len(FAMILIES))
            for part, weight in zip(self._parts, self._weights, strict=True)
        )
        ranked = sorted(zip(np.asarray(shares).tolist(), FAMILIES, strict=True), reverse=True)
        name = " or ".join(family for share, family in ranked if share >= WORTH_NAMING)
        if self._weights[0].sum() >= WORTH_NAMING:
            return name
        is_share = self.likeliest.measure.way == "share"
        return f"{name}, {'in proportion to the start' if is_share else 'in logarithms'}"
