"""Keeps draws on the curved ridge of the posterior.

The coefficients are drawn from a normal law, which is true of the linearised model. Where several
trade off against each other, as a power and a bend do, a straight step along their ridge leaves the
readings. So each draw is moved until its typical path is the one that the linearised model meant.
"""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.estimation.linearised import Columns
from paramrel_cli.degradation.by_path.estimation.mixed_model import Fit
from paramrel_cli.degradation.by_path.estimation.variances import RATE, SHAPE, START

_NUDGE, _TINY = 1e-5, 1e-300
_STEPS = 3
# A draw is on the ridge if its χ² off it is below this, or below that of its own linear move.
_CLOSE = 4.0
# One that is not is tried again nearer the centre, with these shares of its distance.
_RETREATS = 1.0, 0.7, 0.45, 0.2
# Errors in the logarithm of the drift count up to this.
_GREATEST_ERROR = 3.0


class _Ridge:
    """The typical path at one reading of each cell."""

    def __init__(self, fit: Fit, columns: Columns) -> None:
        problem, paths = fit.problem, fit.problem.paths
        self.fit, self.kept = fit, columns.offset
        first = np.unique(paths.cell[paths.read], return_index=True)[1]
        units, self._places = (index[first] for index in np.nonzero(paths.read))
        units, self._rows = np.unique(units, return_inverse=True)
        self._times, self._levels = paths.times[units], paths.levels[units]

        self.estimate = fit.coefficients[: self.kept]
        nudged = self.estimate + _NUDGE * np.eye(self.kept + 1, self.kept, -1)
        self.at_estimate, *at_nudged = self._log_courses(nudged)
        self.slopes = (np.array(at_nudged) - self.at_estimate) / _NUDGE
        course, rate = np.exp(self.at_estimate), self.estimate[RATE]
        if fit.candidate.lognormal:
            rate = fit.estimate.direction * np.exp(rate)
        self.drift = rate * course
        self.design = self.slopes * self.drift
        self.design[START] = not problem.has_fixed_start
        self.design[RATE] = self.drift if fit.candidate.lognormal else course

        cells = fit.shared.cells
        self.information = fit.shared.information[:cells, :cells]
        if problem.from_zero:
            size = np.where(self._times[self._rows, self._places] > 0, np.abs(self.drift), np.inf)
            self.information = self.information / np.outer(size, size)
        # The departures belong to each draw's account, and stay.
        moving = [column for column in range(self.kept) if column not in columns.departures]
        covariance = np.zeros((self.kept, self.kept))
        covariance[np.ix_(moving, moving)] = np.linalg.inv(fit.information[np.ix_(moving, moving)])
        self.gain = self.information @ self.design.T @ covariance

    def _log_courses(self, coefficients: Floats) -> Floats:
        problem, form = self.fit.problem, self.fit.candidate.form
        stress, bends, levels, powers, form_bends = problem.responses(coefficients[:, SHAPE + 1 :])
        ages = problem.clock.ages(self._times, self._levels, stress, bends, powers)
        ages = form.warped(ages[:, self._rows, self._places], form_bends[:, None])
        courses = form.course(ages, coefficients[:, [SHAPE]])
        covariates = problem.clock.centred(self._levels[self._rows, self._places])
        return np.asarray(np.log(courses + _TINY) + levels @ covariates.T)

    def _chi_squares(self, errors: Floats) -> Floats:
        return np.asarray((errors @ self.information * errors).sum(axis=1))

    def _errors(self, meant: Floats, drawn: Floats) -> Floats:
        """In each cell, the path that the linearised model meant less that of the draw."""
        bending = self._log_courses(drawn) - self.at_estimate
        bending -= (drawn - self.estimate) @ self.slopes
        bending = bending.clip(-_GREATEST_ERROR, _GREATEST_ERROR)
        return np.asarray((meant - drawn) @ self.design - self.drift * bending)

    def followed(self, meant: Floats) -> tuple[Floats, Floats]:
        """The draws moved onto the ridge, and how far off each still is, in what is allowed."""
        best, drawn, least = meant.copy(), meant, np.full(len(meant), np.inf)
        for _ in range(_STEPS + 1):
            errors = self._errors(meant, drawn)
            off = self._chi_squares(errors)
            best[off < least], least = drawn[off < least], np.fmin(off, least)
            if least.max() < _CLOSE / 10:
                break
            drawn = drawn + (errors @ self.gain).clip(-1, 1)
        moved = self._chi_squares((meant - self.estimate) @ self.design)
        return best, least / np.maximum(moved, _CLOSE)


def on_the_ridge(fit: Fit, columns: Columns, drawn: Floats, centres: Floats) -> Floats:
    """`drawn` and `centres`, their posterior means, are draws × coefficients."""
    form = fit.candidate.form
    if not (form.shape_prior and form.monotone):
        return drawn
    ridge, found, rows = _Ridge(fit, columns), drawn.copy(), np.arange(len(drawn))
    for share in _RETREATS:
        found[rows], off = ridge.followed(centres[rows] + share * (drawn - centres)[rows])
        if not len(rows := rows[off > 1]):
            break
    return found
