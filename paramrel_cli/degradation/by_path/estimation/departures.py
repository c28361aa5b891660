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
# Means and standard deviations. Where a second mechanism adds to the first, it bends the line
# towards faster ageing at mild stress, and tends to raise the power of time there.
_NONE = 0.0, 0.0
_SLIGHT_BEND, _CLEAR_BEND, _ANY_BEND = (0.1, 0.2), (0.5, 0.3), (0.25, 0.8)
_ANY_LEVEL = 0.0, 0.8
_SLIGHT_POWER, _ANY_POWER = (-0.06, 0.07), (0.0, 0.25)
# The priors of the bend, the level and the power. Then their prior chance: where the paths are
# regular, as one mechanism's are, and where they are not (`Fit.is_irregular`). The first chances
# were tuned on simulated tests, among them the tuning set of tests/benchmarks/wrong_models.py; the
# second on six real tests (paramrel-paths).
_ACCOUNTS = (
    (_NONE, _NONE, _NONE, 0.47, 0.12),
    (_SLIGHT_BEND, _NONE, _NONE, 0.08, 0.07),
    (_CLEAR_BEND, _NONE, _NONE, 0.03, 0.36),
    (_ANY_BEND, _NONE, _NONE, 0.02, 0.05),
    (_NONE, _ANY_LEVEL, _NONE, 0.09, 0.05),
    (_SLIGHT_BEND, _ANY_LEVEL, _NONE, 0.02, 0.05),
    (_NONE, _NONE, _SLIGHT_POWER, 0.17, 0.05),
    (_SLIGHT_BEND, _NONE, _SLIGHT_POWER, 0.05, 0.05),
    (_CLEAR_BEND, _NONE, _SLIGHT_POWER, 0.02, 0.12),
    (_NONE, _NONE, _ANY_POWER, 0.04, 0.04),
    (_ANY_BEND, _ANY_LEVEL, _ANY_POWER, 0.01, 0.04),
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
        for (*priors, if_regular, if_irregular), law in product(_ACCOUNTS, laws):
            mean, sd = np.multiply.outer(np.transpose(priors), scales).reshape(2, -1)
            means.append(mean + np.r_[law, none, none])
            sds.append(sd)
            chances.append(np.divide([if_regular, if_irregular], len(laws)))
        widest = np.transpose([_ANY_BEND, _ANY_LEVEL, _ANY_POWER])
        mean, sd = np.multiply.outer(widest, scales).reshape(2, -1)
        between_laws = np.r_[to_exponential, none, none]
        self.mean: Floats = (mean + between_laws / 2)[self.free]
        self.sd: Floats = np.hypot(sd, between_laws)[self.free]

        mean_of = np.array(means)[:, self.free]
        variance_of = np.minimum(np.array(sds)[:, self.free], _NARROWER * self.sd) ** 2
        # The observation, and its variance, that turn the wide prior into each account's.
        stretch = 1 / (1 - variance_of / self.sd**2)
        self._observed = self.mean + (mean_of - self.mean) * stretch
        self._variances = variance_of * stretch
        self._is_absent = (variance_of == 0) & (mean_of == 0)
        by_prior = self._log_densities(self.mean, np.diag(self.sd**2))
        self._log_priors = np.log(chances).T - by_prior

    def _with_observation(self, covariance: Floats) -> Floats:
        own = self._variances[..., None] * np.eye(len(self.mean))
        return np.asarray(covariance[..., None, :, :] + own)

    def _log_densities(self, mean: Floats, covariance: Floats) -> Floats:
        total, gaps = self._with_observation(covariance), self._observed - mean[..., None, :]
        squares = (gaps * np.linalg.solve(total, gaps[..., None])[..., 0]).sum(axis=-1)
        return np.asarray(-(squares + np.linalg.slogdet(total)[1]) / 2)

    def log_weights(self, mean: Floats, covariance: Floats, is_irregular: bool = False) -> Floats:
        """Each account's prior chance times its evidence over the fit's, along the last axis.

        `mean` and `covariance` are the fit's posterior of the free departures.
        """
        return np.asarray(
            self._log_priors[int(is_irregular)] + self._log_densities(mean, covariance)
        )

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
