"""How far each unit lies from the others, given how the features go together.

With z a unit's standardised features and Θ the inverse of their correlation matrix, the squared
Mahalanobis distance is z·Θz, and (Θz)ⱼ / Θⱼⱼ is what is left of feature j after its regression
on all the others. The matrix is shrunk towards the identity as in Ledoit and Wolf (2004), so
collinear features, or more features than units, do no harm. A unit is never part of the matrix
that it is held against: it is taken out by the Sherman–Morrison formula.
"""

import math
from itertools import pairwise

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.numerics.parallel import threaded
from paramrel_cli.records import record
from paramrel_cli.screening.outliers.peers import members

_MOST_AT_ONCE = 400
"""More features are taken in blocks of neighbours, since the work grows with the cube."""
_LEAST_SHRINKAGE = 1e-3
_LEAST_SCALE = 0.3
"""Of the scale from the quantiles, for a feature that hardly varies in the units kept."""
_CELLS_AT_ONCE, _CACHED_CELLS, _FEWEST_AT_ONCE = 2**21, 2**17, 256


@record
class Departures:
    """`own` and `residual` are units × features, in σ; they are 0 where a reading is missing."""

    own: Floats
    residual: Floats
    """From what the unit's other features predict."""
    distance: Floats
    """Squared. A missing reading counts as an average one."""


def _precision(standard: Floats, noise: Floats) -> Floats:
    """`noise` is the variance that each feature is allowed beyond what it shows."""
    count, width = standard.shape
    covariance = (standard.T @ standard).astype(float) / count
    lengths = np.einsum("ij,ij->i", standard, standard)
    sampling_error = (np.mean(lengths**2) - np.sum(covariance**2)) / count
    covariance += np.diag(noise)
    structure = np.sum((covariance - np.eye(width)) ** 2)
    shrinkage = np.clip(sampling_error / max(structure, 1e-12), _LEAST_SHRINKAGE, 1)
    # Added to the matrix and not blended with it, so that no variance is understated.
    return np.asarray(np.linalg.inv(covariance + shrinkage * np.eye(width)), dtype=standard.dtype)


def _fill(standard: Floats, missing: Bools, precision: Floats) -> None:
    """Put in each gap what the unit's other features predict, so that it adds no distance."""
    counts = missing.sum(axis=1)
    for alike in members(counts):
        if not 0 < (gaps := int(counts[alike[0]])) < missing.shape[1]:
            continue
        for rows in np.array_split(
            alike, min(len(alike), 1 + len(alike) * gaps**2 // _CELLS_AT_ONCE)
        ):
            columns = np.nonzero(missing[rows])[1].reshape(len(rows), gaps)
            standard[rows[:, None], columns] = 0
            pull = np.take_along_axis(standard[rows] @ precision, columns, axis=1)
            if (columns == columns[0]).all():
                filling = np.linalg.solve(precision[np.ix_(columns[0], columns[0])], pull.T).T
            else:
                among = precision[columns[:, :, None], columns[:, None, :]]
                filling = np.linalg.solve(among, pull[..., None])[..., 0]
            standard[rows[:, None], columns] = -filling


def _sum_of_squares(values: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", values, values))


class _Block:
    """The means, spreads and correlations of some features, in the units learnt from."""

    def __init__(self, learnt: Floats, least: Floats) -> None:
        missing, least = np.isnan(learnt), least.astype(learnt.dtype)
        self._units = len(learnt)
        self._counts = np.maximum(len(learnt) - missing.sum(axis=0), 3).astype(learnt.dtype)
        self._mean = np.nansum(learnt, axis=0) / self._counts
        standard = learnt - self._mean
        standard[missing] = 0
        spread = np.sqrt(_sum_of_squares(standard) / self._counts)
        self._scale = np.maximum(spread, np.maximum(least, _LEAST_SCALE))
        standard /= self._scale
        noise = 1 - (spread / self._scale) ** 2
        self._precision = _precision(standard, noise)
        if missing.any():
            # Gaps filled with the mean weaken the correlations; filled by them, they hardly do.
            _fill(standard, missing, self._precision)
            self._precision = _precision(standard, noise)
        own, pull, distance = self._left_out(standard, missing, np.ones(len(learnt), dtype=bool))
        self._share_of_distance = np.median(distance) / learnt.shape[1]
        self._squares = _sum_of_squares(own), _sum_of_squares(pull)
        unresolved = np.maximum(least / self._scale, _LEAST_SHRINKAGE)
        self._least = unresolved, unresolved * np.diag(self._precision)

    def _left_out(
        self, standard: Floats, missing: Bools, is_learnt: Bools
    ) -> tuple[Floats, Floats, Floats]:
        """z, Θz and z·Θz, where Θ is that of the other units."""
        pull = standard @ self._precision
        distance = np.einsum("ij,ij->i", pull, standard)
        # The 1 is the unit's share in the mean.
        leverage = (distance[is_learnt] + 1) / self._units
        factor = 1 / np.maximum(1 - leverage, 1 / self._units**2)
        distance[is_learnt] *= factor
        pull[is_learnt] *= factor[:, None]
        if missing.any():
            standard[missing] = pull[missing] = 0
        return standard, pull, distance

    def departures(self, values: Floats, is_learnt: Bools) -> Departures:
        standard = np.subtract(values, self._mean, order="C")
        standard /= self._scale
        if has_gaps := (missing := np.isnan(standard)).any():
            standard[missing] = 0
            _fill(standard, missing, self._precision)
        own, pull, distance = self._left_out(standard, missing, is_learnt)
        if has_gaps:
            distance += missing.sum(axis=1) * self._share_of_distance
        # Each in the root mean square of the other units'.
        for part, squares, least in zip((own, pull), self._squares, self._least, strict=True):
            learnt = part[is_learnt]
            part /= np.maximum(np.sqrt(squares / (self._counts - 1)), least)
            others = np.sqrt(np.maximum(squares - learnt**2, 0) / (self._counts - 2))
            part[is_learnt] = learnt / np.maximum(others, least)
        return Departures(own, pull, distance)


class Correlations:
    """Learnt from the `kept` rows of `values`, which is units × features."""

    def __init__(self, values: Floats, kept: Ints, least_spread: Floats) -> None:
        self._values, self._is_learnt = values, np.zeros(len(values), dtype=bool)
        self._is_learnt[kept] = True
        width, learnt = values.shape[1], values[kept]
        edges = np.linspace(0, width, 1 + math.ceil(width / _MOST_AT_ONCE)).astype(int).tolist()
        parts = [slice(*ends) for ends in pairwise(edges)]
        self._blocks = [(part, _Block(learnt[:, part], least_spread[part])) for part in parts]

    def departures(self, units: Ints | slice) -> Departures:
        values, is_learnt = self._values[units], self._is_learnt[units]
        found = [block.departures(values[:, part], is_learnt) for part, block in self._blocks]
        if len(found) == 1:
            return found[0]
        return Departures(
            np.hstack([block.own for block in found]),
            np.hstack([block.residual for block in found]),
            np.sum([block.distance for block in found], axis=0),
        )

    def extremes(self) -> Departures:
        """Of every unit, with only the size of its largest feature's. Memory stays small."""
        at_once = max(_FEWEST_AT_ONCE, _CACHED_CELLS // self._values.shape[1])

        def of_rows(start: int) -> list[Floats]:
            found = self.departures(slice(start, start + at_once))
            largest = (np.abs(part, out=part).max(axis=1) for part in (found.own, found.residual))
            return [*largest, found.distance]

        parts = threaded(of_rows, range(0, len(self._values), at_once))
        return Departures(*np.hstack(parts).astype(float))
