"""Stress that does more than speed a clock along a straight line, and the priors on that.

There are three departures from the plain law. With x the stress's covariate, in spans of the test:

bend   the line of log speed on x is bent (`Link.bent`), as where two mechanisms add up
level  the drift is multiplied by exp(level·x)
power  the age grows as t^(1 + power·x)

Each form is fitted once, with wide priors on all three. An *account* is a narrower prior, such as
"none of them" or "a slight bend". Narrowing a normal prior is the same as making a further
observation, so every account's evidence and posterior follow from that one fit (Savage and Dickey).
"""

from itertools import product

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.stress.links import Link

BEND, LEVEL, POWER = KINDS = range(3)
# Means and standard deviations. A sum of mechanisms bends the line one way only: towards faster
# ageing at mild stress.
_NO_BEND, _SLIGHT_BEND, _ANY_BEND = (0.0, 0.0), (0.15, 0.25), (0.25, 0.8)
_LEVEL_SD, _POWER_SD = 0.8, 0.25
# The bend, whether the level changes, whether the power does, and the prior chance. The chances
# were tuned on the tuning set of tests/benchmarks/wrong_models.py.
_ACCOUNTS = (
    (_NO_BEND, False, False, 0.57),
    (_SLIGHT_BEND, False, False, 0.17),
    (_ANY_BEND, False, False, 0.08),
    (_NO_BEND, True, False, 0.07),
    (_SLIGHT_BEND, True, False, 0.02),
    (_NO_BEND, False, True, 0.06),
    (_SLIGHT_BEND, False, True, 0.02),
    (_ANY_BEND, True, True, 0.01),
)
# The sizes above are for ovens from 85 to 125 °C, which span so much of 1/kT, in 1/eV. They go
# with the span, up to this multiple.
_USUAL_SPAN, _GREATEST_SCALE = 3.25, 2.0
# An account's prior must be narrower than the fit's, if only by this factor.
_NARROWER = 0.999
ABSENT_SD = 1e-4
"""The prior standard deviation that holds a departure at 0 in the fit."""


def _scale(link: Link) -> float:
    return min(link.span / _USUAL_SPAN, _GREATEST_SCALE) if link.is_thermal else 1.0


class Accounts:
    """The priors on the departures of these links: all bends, then all levels, then all powers.

    Only those of the `kinds` are free, and the arrays hold only the free ones.
    """

    def __init__(self, links: list[Link], kinds: tuple[int, ...]) -> None:
        self.free: Bools = np.repeat([kind in kinds for kind in KINDS], len(links))
        scales, none = np.array([_scale(link) for link in links]), np.zeros(len(links))
        # A power law that is bent by its own span is the exponential law.
        to_exponential = np.array([link.span * (link.law == "auto") for link in links])
        laws = list(product(*(sorted({0.0, bend}) for bend in to_exponential.tolist())))
        means, sds, chances = [], [], []
        for ((mean, sd), level, power, chance), law in product(_ACCOUNTS, laws):
            means.append(np.r_[mean * scales + law, none, none])
            sds.append(np.outer([sd, level * _LEVEL_SD, power * _POWER_SD], scales).ravel())
            chances.append(chance / len(laws))
        wide_bend = _ANY_BEND[0] * scales + to_exponential / 2
        wide_sd = np.hypot(_ANY_BEND[1] * scales, to_exponential)
        self.mean: Floats = np.r_[wide_bend, none, none][self.free]
        self.sd: Floats = np.r_[wide_sd, _LEVEL_SD * scales, _POWER_SD * scales][self.free]

        mean_of = np.array(means)[:, self.free]
        variance_of = np.minimum(np.array(sds)[:, self.free], _NARROWER * self.sd) ** 2
        # The observation, and its variance, that turn the wide prior into each account's.
        stretch = 1 / (1 - variance_of / self.sd**2)
        self._observed = self.mean + (mean_of - self.mean) * stretch
        self._variances = variance_of * stretch
        self._is_absent = (variance_of == 0) & (mean_of == 0)
        by_prior = self._log_densities(self.mean, np.diag(self.sd**2))
        self._log_priors = np.log(chances) - by_prior

    def _with_observation(self, covariance: Floats) -> Floats:
        own = self._variances[..., None] * np.eye(len(self.mean))
        return np.asarray(covariance[..., None, :, :] + own)

    def _log_densities(self, mean: Floats, covariance: Floats) -> Floats:
        total, gaps = self._with_observation(covariance), self._observed - mean[..., None, :]
        squares = (gaps * np.linalg.solve(total, gaps[..., None])[..., 0]).sum(axis=-1)
        return np.asarray(-(squares + np.linalg.slogdet(total)[1]) / 2)

    def log_weights(self, mean: Floats, covariance: Floats) -> Floats:
        """Each account's prior chance times its evidence over the fit's, along the last axis.

        `mean` and `covariance` are the fit's posterior of the free departures.
        """
        return self._log_priors + self._log_densities(mean, covariance)

    def narrowed(
        self, drawn: Floats, covariance: Floats, columns: Ints, accounts: Ints, scores: Floats
    ) -> Floats:
        """Draws of all coefficients, moved from the wide posterior to that of each one's account.

        `covariance` is each draw's, `columns` are the free departures', and `scores` are standard
        normal.
        """
        variances, cross = self._variances[accounts], covariance[:, :, columns]
        gaps = self._observed[accounts] + scores * np.sqrt(variances) - drawn[:, columns]
        total = cross[:, columns] + variances[..., None] * np.eye(len(columns))
        moved = drawn + (cross @ np.linalg.solve(total, gaps[..., None]))[..., 0]
        moved[:, columns] = np.where(self._is_absent[accounts], 0, moved[:, columns])
        return np.asarray(moved)
