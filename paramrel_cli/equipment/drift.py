"""The drift model of a piece of equipment's outputs, and how it follows from its parts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.errors import InputError


@dataclass(frozen=True)
class Contributions:
    """What each part (column) adds to each output (row)."""

    components: Sequence[str]
    drift: Floats
    variance_share: Floats


@dataclass(frozen=True)
class StandardErrors:
    """Of a model that was estimated from traces."""

    units: int
    increments: Floats
    drift: Floats
    diffusion: Floats
    correlation: Floats


@dataclass(frozen=True)
class Drift:
    """Over Δt the outputs move by a normal step: mean drift·Δt, deviation diffusion·√Δt."""

    outputs: Sequence[str]
    drift: Floats
    diffusion: Floats
    correlation: Floats
    contributions: Contributions | None = None
    errors: StandardErrors | None = None

    def only(self, outputs: Sequence[str]) -> "Drift":
        kept = [self.outputs.index(name) for name in outputs]
        return replace(
            self,
            outputs=outputs,
            drift=self.drift[kept],
            diffusion=self.diffusion[kept],
            correlation=self.correlation[np.ix_(kept, kept)],
            contributions=None,
            errors=None,
        )


def unit_rows(rows: Floats) -> tuple[Floats, Floats]:
    """Each row's length, and the row divided by it. Farads squared do not underflow here."""
    largest = np.abs(rows).max(axis=1, keepdims=True)
    scaled = rows / np.where(largest > 0, largest, 1)
    length = np.linalg.norm(scaled, axis=1, keepdims=True)
    return (largest * length)[:, 0], scaled / np.where(length > 0, length, 1)


def correlation_of(directions: Floats) -> Floats:
    """From `unit_rows` of the noise. An output without noise is correlated with nothing."""
    correlation = np.clip(directions @ directions.T, -1, 1)
    correlation = np.where(np.abs(correlation) > 1 - 1e-15, np.sign(correlation), correlation)
    np.fill_diagonal(correlation, 1)
    return correlation


def from_parts(
    components: Sequence[str],
    drift: Floats,
    diffusion: Floats,
    outputs: Sequence[str],
    influence: Floats,
) -> Drift:
    """aⱼ = Σ Aⱼᵢ aᵢ, bⱼ² = Σ Aⱼᵢ² bᵢ², ρⱼₗ = Σ Aⱼᵢ Aₗᵢ bᵢ² / (bⱼ bₗ), with A = `influence`."""
    with np.errstate(over="ignore"):
        pushes, noise = influence * drift, influence * diffusion
    if not (np.isfinite(pushes).all() and np.isfinite(noise).all()):
        raise InputError("an influence coefficient times a part's drift overflows; check the units")
    total = pushes.sum(axis=1)
    # Matched parts cancel exactly. Rounding must not decide which way such an output drifts.
    total[np.abs(total) < 1e-14 * np.abs(pushes).sum(axis=1)] = 0
    length, directions = unit_rows(noise)
    shares = Contributions(components, pushes, directions**2)
    return Drift(outputs, total, length, correlation_of(directions), shares)
