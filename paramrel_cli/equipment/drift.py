"""The drift model of a piece of equipment's outputs, and how it follows from its parts."""

from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.errors import InputError
from paramrel_cli.records import record

# A correlation this near to ±1, and a sum this small beside its terms, differ only by rounding.
_PERFECT = 1 - 1e-15
_CANCELLED = 1e-14


@record
class Contributions:
    """What each part (column) adds to each output (row)."""

    components: Sequence[str]
    drift: Floats
    variance_share: Floats


@record
class StandardErrors:
    """Of a model that was estimated from traces."""

    units: int
    increments: Floats
    drift: Floats
    diffusion: Floats
    correlation: Floats


@record
class Departures:
    """What a Wiener process lacks, for each output."""

    noise: Floats
    """The standard deviation of a reading about the true value."""
    rate_spread: Floats
    """The standard deviation of the units' own rates about the drift."""
    rate_correlation: Floats


@record
class Drift:
    """Over Δt the outputs move by a normal step: mean drift·Δt, deviation diffusion·√Δt.

    That is a Wiener process. Traces may show the `departures` from it as well.
    """

    outputs: Sequence[str]
    drift: Floats
    diffusion: Floats
    correlation: Floats
    contributions: Contributions | None = None
    errors: StandardErrors | None = None
    departures: Departures | None = None

    def only(self, outputs: Sequence[str]) -> "Drift":
        kept = [self.outputs.index(name) for name in outputs]
        pairs = np.ix_(kept, kept)
        errors = departures = None
        if (whole := self.departures) and (whole.noise + whole.rate_spread)[kept].any():
            departures = Departures(
                whole.noise[kept], whole.rate_spread[kept], whole.rate_correlation[pairs]
            )
            if known := self.errors:
                columns = (known.increments[kept], known.drift[kept], known.diffusion[kept])
                errors = StandardErrors(known.units, *columns, known.correlation[pairs])
        drift, diffusion = self.drift[kept], self.diffusion[kept]
        return Drift(outputs, drift, diffusion, self.correlation[pairs], None, errors, departures)

    @property
    def rate_deviation(self) -> Floats:
        """Of a new unit's rate about `drift`: the rates' spread, with the error of their mean.

        A Wiener process is taken as it stands, and has none.
        """
        if self.departures is None:
            return np.zeros(len(self.outputs))
        return np.hypot(self.departures.rate_spread, self.errors.drift if self.errors else 0.0)

    def deviation_at(self, times: Floats) -> Floats:
        """The standard deviation of each output (row) among units, at each time (column)."""
        return np.hypot(np.outer(self.diffusion, times**0.5), np.outer(self.rate_deviation, times))


def unit_rows(rows: Floats) -> tuple[Floats, Floats]:
    """Each row's length, and the row divided by it. Farads squared do not underflow here."""
    largest = np.abs(rows).max(axis=1, keepdims=True)
    scaled = rows / np.where(largest > 0, largest, 1)
    length = np.linalg.norm(scaled, axis=1, keepdims=True)
    return (largest * length)[:, 0], scaled / np.where(length > 0, length, 1)


def correlation_of(directions: Floats) -> Floats:
    """From `unit_rows` of the noise. An output without noise is correlated with nothing."""
    correlation = np.clip(directions @ directions.T, -1, 1)
    correlation = np.where(np.abs(correlation) > _PERFECT, np.sign(correlation), correlation)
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
        by_part, noise = influence * drift, influence * diffusion
    if not (np.isfinite(by_part).all() and np.isfinite(noise).all()):
        raise InputError("an influence coefficient times a part's drift overflows; check the units")
    total = by_part.sum(axis=1)
    # Matched parts cancel exactly. Rounding must not decide which way such an output drifts.
    total[np.abs(total) < _CANCELLED * np.abs(by_part).sum(axis=1)] = 0
    length, directions = unit_rows(noise)
    shares = Contributions(components, by_part, directions**2)
    return Drift(outputs, total, length, correlation_of(directions), shares)
