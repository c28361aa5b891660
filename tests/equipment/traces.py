"""Simulated units with meter noise and rates of their own, followed one inspection at a time."""

import warnings
from dataclasses import dataclass

import numpy as np

from paramrel_cli.equipment.estimation.increments import Traces
from paramrel_cli.equipment.maintenance import Costs, maintain
from paramrel_cli.equipment.refinement import plan
from paramrel_cli.equipment.trace import from_traces
from paramrel_cli.equipment.walk import Equipment
from paramrel_cli.norms import Norm


@dataclass(frozen=True)
class Truth:
    """Every output has a drift of 1; the outputs' diffusions and rates correlate as given."""

    diffusion: float = 0
    noise: float = 0
    spread: float = 0
    outputs: int = 1
    rho: float = 0
    rate_rho: float = 0
    lognormal: bool = False
    starts: float = 0
    """The deviation of the true values at the first reading of a test."""

    def _normal(self, rng, rho, shape):
        matrix = np.where(np.eye(self.outputs), 1, rho)
        return rng.standard_normal((*shape, self.outputs)) @ np.linalg.cholesky(matrix).T

    def paths(self, rng, steps):
        """True values and readings by unit, time and output, after steps by unit and time."""
        scores = self.spread * self._normal(rng, self.rate_rho, (len(steps), 1))
        rates = np.exp(scores) if self.lognormal else 1 + scores
        steps = steps[:, :, None]
        wander = self.diffusion * np.sqrt(steps) * self._normal(rng, self.rho, steps.shape[:2])
        true = np.cumsum(rates * steps + wander, axis=1)
        return true, true + self.noise * rng.standard_normal(true.shape)

    def traces(self, rng, units, readings, step=0.25, uneven=False):
        steps = step * (
            rng.exponential(1, (units, readings)) if uneven else np.ones((units, readings))
        )
        steps[:, 0] = 0
        starts = self.starts * rng.standard_normal((units, 1, self.outputs))
        values = (starts + self.paths(rng, steps)[1]).reshape(-1, self.outputs)
        names = [f"y{j}" for j in range(self.outputs)]
        return Traces(names, np.repeat(np.arange(units), readings), steps.cumsum(1).ravel(), values)

    def failure_shares(self, rng, result, units=20_000, inspections=120):
        """Of cycles under the policy by condition, and under that by age."""
        equipment = result.chain.grid.frame.equipment
        true, read = self.paths(rng, np.full((units, inspections), equipment.step))
        failed = (true > equipment.norms[0].high).any(axis=2)
        restored = (read > [limit.above for limit in result.limits()]).any(axis=2)
        ends = (failed | restored).argmax(axis=1)
        by_age = failed[:, : round(min(result.best_age / equipment.step, inspections))].any(axis=1)
        return failed[np.arange(units), ends].mean(), by_age.mean()


def estimated(traces):
    """The model, and what was warned of."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        return from_traces(traces), [str(one.message) for one in said]


def planned(model, step=0.25):
    """For outputs that start at 0 and must stay below 10; a failure costs 10 restorations."""
    count = len(model.outputs)
    equipment = Equipment(model, [Norm(high=10)] * count, [0] * count, step)
    with warnings.catch_warnings(action="ignore"):
        return maintain(plan(equipment), Costs(1, 10))
