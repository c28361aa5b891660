"""Answers for equipment that share no code with the product: quadrature and simulation."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import norm

from paramrel_cli.equipment.drift import Drift
from paramrel_cli.equipment.walk import Equipment
from paramrel_cli.norms import Norm


@dataclass
class Parts:
    """Inspected at whole times, with every output starting at 0."""

    influence: np.ndarray
    drift: np.ndarray
    diffusion: np.ndarray
    norms: list

    def equipment(self):
        noise = np.array(self.influence, dtype=float) * self.diffusion
        covariance = noise @ noise.T
        deviation = np.sqrt(np.diag(covariance))
        scale = np.where(deviation > 0, deviation, 1)
        correlation = covariance / np.outer(scale, scale)
        np.fill_diagonal(correlation, 1)
        drift = np.array(self.influence, dtype=float) @ self.drift
        model = Drift(list("xyzuv"[: len(drift)]), drift, deviation, correlation)
        return Equipment(model, [Norm(*pair) for pair in self.norms], [0.0] * len(drift), 1.0)

    def cycles(self, count, restore=None, most=10**6, seed=0):
        """Ages the parts of many units. Returns when each cycle ends, and whether by failure."""
        rng = np.random.default_rng(seed)
        low, high = np.array(self.norms, dtype=float).T
        parts, running = np.zeros((count, len(self.drift))), np.arange(count)
        end, failed = np.full(count, math.inf), np.zeros(count, dtype=bool)
        for inspection in range(1, most + 1):
            parts += self.drift + self.diffusion * rng.standard_normal(parts.shape)
            outputs = parts @ np.transpose(self.influence)
            over = ((outputs < low) | (outputs > high)).any(axis=1)
            failed[running[over]] = True
            if restore is not None:
                over[~over] = restore(outputs[~over])
            end[running[over]] = inspection
            parts, running = parts[~over], running[~over]
            if not len(running):
                break
        return end, failed


def by_nearest_state(positions, restore):
    """A policy table as a rule for any values of the outputs."""
    scale = np.where(np.ptp(positions, axis=1) > 0, np.ptp(positions, axis=1), math.inf)
    tree = KDTree(positions.T / scale)
    ends = positions.min(axis=1), positions.max(axis=1)
    return lambda outputs: restore[tree.query(np.clip(outputs, *ends) / scale)[1]]


def cost_rate(end, failed, preventive, failure):
    """The simulated rate and its standard error."""
    cost = np.where(failed, failure, preventive)
    rate = cost.sum() / end.sum()
    return rate, (cost - rate * end).std() / end.mean() / math.sqrt(len(end))


class Quadrature:
    """One output from 0, by Gauss–Legendre quadrature of the exact integral equations."""

    def __init__(self, shift, deviation, low, high):
        self.shift, self.deviation, self.low, self.high = shift, deviation, low, high

    def _matrices(self, low, high):
        """Moves into low … high, and the risk of failure, from the start (row 0) and each node."""
        nodes, weights = np.polynomial.legendre.leggauss(
            int(2.2 * (high - low) / self.deviation) + 12
        )
        nodes, weights = low + (nodes + 1) * (high - low) / 2, weights * (high - low) / 2
        centre = np.append(0, nodes) + self.shift
        scores = (nodes - centre[:, None]) / self.deviation
        moves = np.exp(-(scores**2) / 2) * weights / self.deviation / math.sqrt(2 * math.pi)
        risk = norm.cdf(self.low, centre, self.deviation)
        return moves, risk + norm.sf(self.high, centre, self.deviation)

    def cycle(self, low, high):
        """Its mean length and chance of failure, when restored outside low … high."""
        moves, risk = self._matrices(low, high)
        gains = np.column_stack([np.ones(len(risk)), risk])
        later = np.linalg.solve(np.eye(len(risk) - 1) - moves[1:], gains[1:])
        return gains[0] + moves[0] @ later

    def mean_life(self):
        return self.cycle(self.low, self.high)[0]

    def survival(self, last):
        """At inspections 0 … last."""
        moves = self._matrices(self.low, self.high)[0]
        curve, where = [1.0], moves[0]
        for _ in range(last):
            curve.append(where.sum())
            where = where @ moves[1:]
        return np.array(curve)

    def cost_rate(self, low, high, preventive, failure):
        length, share = self.cycle(max(low, self.low), min(high, self.high))
        return (preventive + (failure - preventive) * share) / length
