"""Simulated drifts whose true risk at any start is known, for the tests and the benchmark."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

from paramrel_cli.norms import Norm

TIMES = np.array([0.0, 250, 500, 1000])
SHAPE = np.sqrt(TIMES / TIMES[-1])
_USUAL_NORM = Norm(high=110)
_GRID = np.linspace(-5.5, 5.5, 56)
_WEIGHTS = stats.norm.pdf(_GRID) / stats.norm.pdf(_GRID).sum()


@dataclass(frozen=True)
class Drift:
    """A unit reads start + change × SHAPE, plus the meter's noise."""

    change: Callable
    """The law of the change by the last section, for given starts and a lot's effect."""
    norm: Norm = _USUAL_NORM
    start: object = stats.norm(100, 2)
    noise: float = 0.0
    lots: int = 1
    lot_sd: float = 0.0

    def readings(self, rng, count, beyond=1):
        """Units × sections, and each unit's lot. A unit ages for 1 / `beyond` of TIMES."""
        lots = np.arange(count) % self.lots
        start = self.start.rvs(count, random_state=rng)
        law = self.change(start, rng.normal(0, self.lot_sd, self.lots)[lots])
        values = start[:, None] + np.outer(law.rvs(count, random_state=rng) / beyond**0.5, SHAPE)
        return values + rng.normal(0, self.noise, values.shape), lots

    def risk(self, start, lot_effect=0.0):
        """Of reading outside at any later section, in a lot that truly lies about this start."""
        low, high = self.norm.low, self.norm.high
        if not self.noise:
            law = self.change(start, lot_effect)
            return law.sf(high - start) + law.cdf(low - start)
        kept = 1 - self.noise**2 / (self.start.var() + self.noise**2)
        true = start + self.noise * np.sqrt(kept) * _GRID[:, None]
        change = self.change(true, lot_effect).isf(stats.norm.sf(_GRID))
        paths = true[..., None] + change[..., None] * SHAPE[1:]
        inside = stats.norm.cdf(high, paths, self.noise) - stats.norm.cdf(low, paths, self.noise)
        return _WEIGHTS @ (1 - inside.prod(axis=2)) @ _WEIGHTS


def _normal(start, lot):
    return stats.norm(2 + lot + 0 * start, 0.5)


def _lognormal(sigma):
    return lambda start, lot: stats.lognorm(sigma, scale=2 * np.exp(lot) + 0 * start)


@dataclass(frozen=True)
class WithWeak:
    """A lognormal change, of which a share of the units have so many times as much."""

    median: object
    share: float
    factor: float

    def rvs(self, count, random_state):
        is_weak = random_state.random(count) < self.share
        return self.median * random_state.lognormal(0, 0.2, count) * self.factor**is_weak

    def sf(self, change):
        sound, weak = (
            stats.lognorm.sf(change, 0.2, scale=self.median * k) for k in (1, self.factor)
        )
        return (1 - self.share) * sound + self.share * weak

    def cdf(self, change):
        return 1 - self.sf(change)

    def isf(self, risk):
        return optimize.brentq(lambda change: self.sf(change) - risk, 0, 100 * self.factor)


DRIFTS = {
    "normal": Drift(_normal),
    "lognormal 0.4": Drift(_lognormal(0.4)),
    "start-dependent": Drift(lambda x, _: stats.norm(2 + 0.2 * (x - 100), 0.5)),
    "in proportion": Drift(lambda x, _: stats.norm(0.02 * x, 0.005 * x)),
    "weak slope": Drift(lambda x, _: stats.norm(2 + 0.03 * (x - 100), 0.5)),
    "lognormal 0.15": Drift(_lognormal(0.15)),
    "lognormal 0.7": Drift(_lognormal(0.7), Norm(high=120)),
    "spread grows": Drift(
        lambda x, _: stats.norm(2 + 0.2 * (x - 100), 0.5 + 0.05 * np.maximum(x - 100, -8))
    ),
    "lognormal by start": Drift(
        lambda x, _: stats.lognorm(0.3, scale=2 * np.exp(0.08 * (x - 100)))
    ),
    "leakage": Drift(
        lambda x, _: stats.lognorm(0.5, scale=0.6 * x), Norm(high=200), stats.lognorm(0.7, scale=15)
    ),
    "two-sided": Drift(lambda x, _: stats.norm(0.5 + 0 * x, 0.7), Norm(93, 107)),
    "falling": Drift(lambda x, _: stats.norm(-0.03 * x, 0.006 * x), Norm(low=91)),
    "gamma": Drift(lambda x, _: stats.gamma(6, scale=1 / 3 + 0 * x)),
    "Student 5": Drift(lambda x, _: stats.t(5, 2 + 0 * x, 0.4)),
    "normal, noisy": Drift(_normal, noise=0.5),
    "lognormal, noisy": Drift(_lognormal(0.4), noise=0.2),
    "normal, 4 lots": Drift(_normal, lots=4, lot_sd=0.4),
    "lognormal, 4 lots": Drift(_lognormal(0.25), lots=4, lot_sd=0.2),
    "lognormal, 3 lots": Drift(_lognormal(0.2), Norm(high=120), lots=3, lot_sd=0.35),
    "3 like lots": Drift(_normal, lots=3),
    "4 % weak": Drift(lambda x, _: WithWeak(1 + 0 * x, 0.04, 5), Norm(high=130)),
    "2 % very weak": Drift(lambda x, _: WithWeak(1 + 0 * x, 0.02, 10), Norm(high=150)),
    "10 % rather weak": Drift(lambda x, _: WithWeak(1 + 0 * x, 0.1, 2.5), Norm(high=130)),
}
