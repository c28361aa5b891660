"""A unit's score: how unusual it is, as the normal score of a chance as small.

Three things are asked of a unit. Is it far from the lot over all features together? Is one
feature far from what its others predict? Is one far from the lot's? The largest answer counts.
Each is first set against the lot's own answers, so an untidy lot raises the bar for its units.

Several like units widen the spread that they are measured by. So all is asked again with the
most unusual units left out of the estimates. A unit that is unusual only then may belong to a
harmless second population, and ranks after every unit that is unusual even beside its like.
"""

import math

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.numerics import normal
from paramrel_cli.screening.outliers.correlations import Correlations, Departures
from paramrel_cli.screening.outliers.scaling import Scaled

UNUSUAL = 3.5
"""The usual threshold. Set so that clean simulated lots lose well under 0.2 %."""
# Each σ was estimated, as were the skew and the centre, so the tails are Student's. These degrees
# of freedom per unit were tuned on clean simulated lots of 20 to 1000 units.
_FREEDOM = 0.25
_HANDICAP = 0.5
"""Taken off the scores of single features, which a heavy tail or a misjudged skew upsets most."""
_TRIMMED, _TRIMMINGS = 0.25, 4
_SUSPECT, _MOST_SUSPECTS = 2.5, 0.15
_WINSORISED = 3.0
_MOST_EXCUSED = 3.0
_CROWDED = 0.03
_UPPER_QUARTILE, _NINTH_DECILE = 0.6745, 1.2816
_HEAVIEST_TAIL, _QUARTILE_ERROR = 1.5, 3.0
"""The decile may show this many times the quartile's σ, and more by this over √n."""


def _from_student(t: Floats, freedom: float) -> Floats:
    """The normal score with about the same tail (Wallace, 1959)."""
    return np.asarray(np.sign(t) * np.sqrt((freedom - 0.5) * np.log1p(t**2 / freedom)))


def _of_largest(largest: Floats, chances: int, freedom: float) -> Floats:
    """The normal score of a unit's largest deviation, for the number of chances that it had."""
    of_one = _from_student(largest, freedom)
    chance = np.minimum(2 * normal.cdf(-of_one), 1 - 1e-9)
    of_any = -np.expm1(chances * np.log1p(-chance))
    # Past the table's end, the tail is exp(−z²/2) but for a factor that changes slowly.
    far = np.sqrt(np.maximum(of_one**2 - 2 * math.log(2 * chances), 0))
    return np.where(of_one > normal.REACH, far, -normal.quantile(np.minimum(of_any, 1 - 1e-6)))


def _against_lot(statistic: Floats, basis: Ints, least_spread: float) -> Floats:
    """In σ from the ninth decile; or from the quartile, where bad units reach into the decile."""
    median, quartile, decile = np.quantile(statistic[basis], [0.5, 0.75, 0.9])
    by_quartile = (
        (quartile - median) / _UPPER_QUARTILE * (1 + _QUARTILE_ERROR / math.sqrt(len(basis)))
    )
    spread = min((decile - median) / _NINTH_DECILE, _HEAVIEST_TAIL * by_quartile)
    return np.asarray((statistic - median) / max(spread, least_spread))


def _score(found: Departures, width: int, basis: Ints, *, distance_only: bool = False) -> Floats:
    """From the units' `Correlations.extremes` over `width` features."""
    # The cube root of χ² is nearly normal, with this spread (Wilson and Hilferty).
    root, freedom = np.cbrt(found.distance), _FREEDOM * len(basis)
    least = math.sqrt(2 / (9 * width)) * max(float(np.median(root[basis])), 1.0)
    answers = [_from_student(_against_lot(root, basis, least), freedom)]
    for deviation in () if distance_only else (found.own, found.residual):
        largest = _of_largest(deviation, width, freedom)
        # A lot that is tamer than the normal law does not lower the bar.
        answers.append(np.minimum(_against_lot(largest, basis, 1.0), largest) - _HANDICAP)
    return np.asarray(np.max(answers, axis=0))


def _ordinary(values: Floats, least_spread: Floats) -> Ints:
    """The rows left when the most unusual are trimmed, the rest refitted, and so on."""
    kept = every = np.arange(len(values))
    for step in range(_TRIMMINGS):
        tamed = values if step else np.clip(values, -_WINSORISED, _WINSORISED)
        score = _score(Correlations(tamed, kept, least_spread).extremes(), values.shape[1], every)
        kept = np.flatnonzero(score <= np.quantile(score, 1 - _TRIMMED))
    return np.flatnonzero(score <= max(_SUSPECT, np.quantile(score, 1 - _MOST_SUSPECTS)))


class Scores:
    """Of every unit, against those of the `basis`."""

    def __init__(
        self, scaled: Scaled, basis: Ints, threshold: float, *, distance_only: bool
    ) -> None:
        values, least, width = scaled.values, scaled.least_spread, scaled.values.shape[1]
        basis = basis[~np.isnan(values[basis]).all(axis=1)]
        whole = Correlations(values, basis, least).extremes()
        alone = _score(whole, width, basis, distance_only=distance_only)

        self._apart = scaled.apart
        self._trimmed = Correlations(values, basis[_ordinary(values[basis], least)], least)
        found = self._trimmed.extremes()
        # However untidy the lot, a reading this far from its ordinary units is unusual.
        gross = _of_largest(found.own, width, _FREEDOM * len(basis)) - _MOST_EXCUSED
        unmasked = np.maximum(_score(found, width, basis, distance_only=distance_only), gross)
        for unit, (_, sigmas) in scaled.apart.items():
            unmasked[unit] = max(unmasked[unit], abs(sigmas))

        is_lifted = unmasked > threshold
        if is_lifted[basis].mean() > _CROWDED:
            # The loss is spent anyway, and a lone unit is a better bet than one of many.
            is_lifted |= alone > threshold - _HANDICAP
        # These go just past the threshold, in the order of their first scores.
        lifted = threshold + 0.01 / (1 + np.maximum(threshold - alone, 0))
        self.score: Floats = np.maximum(alone, np.where(is_lifted, lifted, unmasked))

    def explained(self, units: Ints) -> Departures:
        """From the lot without its most unusual units."""
        found = self._trimmed.departures(units)
        for row, unit in enumerate(units.tolist()):
            if unit in self._apart:
                feature, sigmas = self._apart[unit]
                found.own[row, feature] = sigmas
        return found
