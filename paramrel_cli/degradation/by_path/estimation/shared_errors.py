"""Errors that units share, which more units do not average out.

A section's readings may all be off the form, and an oven may run off the law of its stress. A fit
takes neither into account. Here each is tested for, and enters the bounds as a random effect.
"""

from functools import cached_property
from itertools import product

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.estimation.linearised import Linearised
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.numerics.normal import chi_square_score
from paramrel_cli.records import record

# Standard deviations and their prior chances, by judgement: mostly none, and seldom large.
# A section's error is in typical drifts, and an oven's in the logarithm of its speed.
_SECTION_SDS = {0: 60, 0.002: 8, 0.005: 8, 0.01: 8, 0.02: 6, 0.05: 5, 0.1: 3, 0.2: 1.5, 0.5: 0.5}
_OVEN_SDS = {0: 86, 0.05: 7, 0.1: 3.5, 0.2: 2, 0.4: 1, 0.8: 0.35, 1.6: 0.15}
# Where the line may bend, a large error is more likely that bend.
_OVEN_SDS_IF_BENT = {0: 91, 0.05: 6, 0.1: 2.2, 0.2: 0.6, 0.4: 0.15, 0.8: 0.04, 1.6: 0.01}
# A combination of errors counts if the fit leaves more than this share of it unexplained.
_ABSORBED = 0.3


@record
class Misfit:
    """A score test."""

    chi_square: float
    freedom: int

    @property
    def score(self) -> float:
        return chi_square_score(self.chi_square, self.freedom)

    @property
    def ratio(self) -> float:
        """χ² per degree of freedom, drawn towards 1 where those are few."""
        return (self.chi_square + 1) / (self.freedom + 1)


@record
class SharedErrors:
    """Products of the columns E of these errors: one per cell, then one per oven."""

    cells: int
    scores: Floats
    """EᵀV⁻¹r."""
    information: Floats
    """EᵀV⁻¹E."""
    left_information: Floats
    """The same, once the coefficients are fitted too."""
    influence: Floats
    """How far each error would move each coefficient."""
    may_bend: bool = False

    @classmethod
    def of(cls, model: Linearised) -> "SharedErrors":
        paths, used = model.problem.paths, model.problem.used
        cells, ovens = paths.cell.max() + 1, paths.oven.max() + 1
        # The ovens' errors are taken about their mean: one that all share is part of the rate.
        in_oven = (np.eye(ovens) - 1 / ovens)[paths.oven]
        by_speed = model.by_log_age[..., None] * in_oven[:, None]
        columns = np.zeros((*used.shape, cells + ovens))
        columns[(*np.indices(used.shape), paths.cell)] = model.noise_scale
        columns[..., cells:] = model.rates[..., None] * by_speed
        information, left, cross = model.projected(columns)
        scores = np.einsum("ure,ur->e", columns, model.scores)
        scores[:cells] += model.gain_of_shift(columns[..., :cells])
        scores[cells:] -= model.cost_of_spread(by_speed)
        influence, may_bend = (
            model.coefficient_covariance @ cross,
            model.problem.departure_count > 0,
        )
        return cls(int(cells), scores, information, left, influence, may_bend)

    def _unabsorbed(self, errors: Floats) -> tuple[Floats, Floats]:
        """The combinations of these columns that the fit leaves, and the share of each left."""
        sizes, axes = np.linalg.eigh(errors.T @ self.information @ errors)
        seen = sizes > 1e-12 * max(sizes.max(), 1)
        whitened = errors @ axes[:, seen] / np.sqrt(sizes[seen])
        left, axes = np.linalg.eigh(whitened.T @ self.left_information @ whitened)
        return whitened @ axes[:, left > _ABSORBED], left[left > _ABSORBED]

    def _test(self, errors: Floats) -> Misfit:
        directions, left = self._unabsorbed(errors)
        return Misfit(float(((self.scores @ directions) ** 2 / left).sum()), len(left))

    @property
    def _each(self) -> Floats:
        return np.eye(len(self.scores))

    @cached_property
    def _telling_scores(self) -> Floats:
        """Without the absorbed combinations, whose scores hold only the linearisation's error."""
        directions = self._unabsorbed(self._each)[0]
        return np.asarray(self.information @ directions @ (self.scores @ directions))

    @cached_property
    def sections(self) -> Misfit:
        """Do the cells' means lie on the fitted curves?"""
        return self._test(self._each[:, : self.cells])

    @cached_property
    def ovens(self) -> Misfit:
        """Do the ovens' speeds follow the laws of their stresses?"""
        return self._test(self._each[:, self.cells :])

    def starts(self, paths: Paths) -> Misfit:
        """Do the ovens' units start alike?"""
        of_oven = np.zeros((len(self.scores), paths.oven.max() + 1))
        of_oven[paths.cell[paths.read], paths.oven[np.nonzero(paths.read)[0]]] = 1
        return self._test(of_oven)

    def offset(self, cells: tuple[int, ...]) -> tuple[float, float]:
        """The score of one offset in all these cells, and its information."""
        rows = list(cells)
        return self.scores[rows].sum(), self.left_information[np.ix_(rows, rows)].sum()

    def _with_sds(self, pairs: Floats) -> tuple[Floats, Floats]:
        """The errors' posterior covariance, and what they add to the log likelihood.

        Each of the `pairs` is a section's standard deviation and an oven's.
        """
        sds = pairs[:, (np.arange(len(self.scores)) >= self.cells).astype(np.intp)]
        scaling = sds[:, None] * sds[..., None]
        inner = np.eye(len(self.scores)) + scaling * self.left_information
        covariance = scaling * np.linalg.inv(inner)
        scores = self._telling_scores
        return covariance, (covariance @ scores @ scores - np.linalg.slogdet(inner)[1]) / 2

    @cached_property
    def _posterior(self) -> tuple[Floats, Floats]:
        oven_sds = _OVEN_SDS_IF_BENT if self.may_bend else _OVEN_SDS
        oven_sds = oven_sds if len(self.scores) > self.cells + 1 else {0.0: 1.0}
        pairs = np.array(list(product(_SECTION_SDS, oven_sds)), dtype=float)
        priors = np.outer(list(_SECTION_SDS.values()), list(oven_sds.values())).ravel()
        logs = np.log(priors) + self._with_sds(pairs)[1]
        chances = np.exp(logs - logs.max())
        return pairs, chances / chances.sum()

    def posterior(self) -> tuple[Floats, Floats]:
        """Pairs of a section's and an oven's standard deviation, and the chance of each pair."""
        return self._posterior

    def correction(self, section_sd: float, oven_sd: float) -> tuple[Floats, Floats]:
        """What errors of these sizes add to the coefficients, and to their covariance."""
        moved = self.influence @ self._with_sds(np.array([[section_sd, oven_sd]]))[0][0]
        return -moved @ self._telling_scores, moved @ self.influence.T
