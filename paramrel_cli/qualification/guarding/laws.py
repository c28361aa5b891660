"""The laws that a unit's drift may follow, each with the belief that it gets before the data.

All are of Johnson's system: asinh((change − shear · u − origin) / width) is normal, u being the
unit's standardised start. A great width gives the normal law, and a tiny one the lognormal.
"""

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.records import record

FAMILIES = ("normal", "lognormal", "skewed", "heavy-tailed")
# The beliefs are tuned on tests/benchmarks/guard.py. More of it on the normal law gives wider
# limits where that law is right, and limits that hold less often where it is nearly right.
_BELIEFS = (0.53, 0.25, 0.1, 0.12)
_BELIEF_IN_SLOPE, _BELIEF_IN_UNEVEN_SPREAD = 0.6, 0.15
# A skewed law is a lognormal one with these σ, shifted; at each it has a sharp and a soft edge.
_SKEWS, _EDGES = np.geomspace(0.08, 1.5, 14), (0.1, 0.6)
# In spreads. Their tails are about those of Student's laws of 2 to 25 degrees of freedom.
_HEAVY_WIDTHS = np.geomspace(0.6, 4, 8)
_GREAT, _TINY = 1e4, 1e-6
_QUARTILES_PER_SD = 1.349

# By how much the logarithm of the drift's spread may grow per standard deviation of the start.
_GROWTHS = np.geomspace(0.06, 0.6, 6)
USUAL_SLOPE = 0.3
"""The size of slope that is looked for, in the drift's deviations per deviation of the start."""


def _dependences() -> tuple[Floats, Bools, Floats]:
    growths = np.concatenate([[0], _GROWTHS, -_GROWTHS])
    uneven = _BELIEF_IN_UNEVEN_SPREAD / (len(growths) - 1)
    beliefs = np.where(growths == 0, 1 - _BELIEF_IN_UNEVEN_SPREAD, uneven)
    by_slope = np.outer([1 - _BELIEF_IN_SLOPE, _BELIEF_IN_SLOPE], beliefs)
    return np.tile(growths, 2), np.repeat([False, True], len(growths)), by_slope.ravel()


# The ways in which the drift may depend on the start: by its spread, and by its level.
GROWTHS, HAS_SLOPE, DEPENDENCE_BELIEFS = _dependences()


@record
class Laws:
    """A column each, so that a law's row meets a row of units."""

    family: Ints
    shear: Floats
    origin: Floats
    width: Floats

    def take(self, rows: Ints | slice) -> "Laws":
        return Laws(self.family[rows], self.shear[rows], self.origin[rows], self.width[rows])

    def _offsets(self, change: Floats, u: Floats) -> Floats:
        return change - self.shear * u - self.origin

    def normalised(self, change: Floats, u: Floats) -> Floats:
        return np.asarray(np.arcsinh(self._offsets(change, u) / self.width))

    def change_at(self, normalised: Floats, u: Floats) -> Floats:
        return np.asarray(np.sinh(normalised) * self.width + self.shear * u + self.origin)

    def mean_log_jacobian(self, change: Floats, u: Floats) -> Floats:
        """Of `normalised` over the units: what makes two laws' likelihoods comparable."""
        return np.asarray(-np.log(self._offsets(change, u) ** 2 + self.width**2).mean(axis=1) / 2)


def _centre_and_spread(values: Floats) -> tuple[float, float]:
    low, middle, high = np.interp(
        np.array([0.25, 0.5, 0.75]) * (len(values) - 1), np.arange(len(values)), np.sort(values)
    )
    return float(middle), float((high - low) / _QUARTILES_PER_SD or values.std() or 1.0)


def laws_for(change: Floats, u: Floats, slope: float) -> tuple[Laws, Floats]:
    """The laws to try on these changes, and their beliefs. `slope` is that of change on u."""
    centre, spread = _centre_and_spread(change)
    rows = [(0, 0.0, centre, _GREAT * max(spread, float(np.ptp(change))))]
    if (change > 0).all() or (change < 0).all():
        rows.append((1, 0.0, 0.0, _TINY * float(np.abs(change).min())))
    # The start may multiply a skewed drift, or add to it.
    for shear in (0.0, slope):
        centre, spread = _centre_and_spread(change - shear * u)
        origins = centre + spread / np.concatenate([_SKEWS, -_SKEWS])
        rows += [(2, shear, origin, edge * spread) for origin in origins for edge in _EDGES]
        rows += [(3, shear, centre, width * spread) for width in _HEAVY_WIDTHS]
    table = np.array(rows)
    family = table[:, 0].astype(np.intp)
    beliefs = np.array(_BELIEFS)[family] / np.bincount(family)[family]
    return Laws(family, table[:, 1:2], table[:, 2:3], table[:, 3:4]), beliefs
