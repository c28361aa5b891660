"""How the training lots' drifts differ: a one-way model with random effects at each section."""

from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Floats, Ints, Labels
from paramrel_cli.degradation.allowances import lot_spreads
from paramrel_cli.numerics.normal import normal_quantile
from paramrel_cli.records import record

# A new lot's effect is a mixture of normal laws. It is taken as the one normal law that has the
# same bounds at this confidence.
_CONFIDENCE = 0.9
_LEVELS = (np.arange(40) + 0.5) / 40


@record
class TrainingLots:
    names: Sequence[str]
    codes: Ints
    """Each training unit's lot."""
    effects: Floats
    """Lots × sections: how far each lot lies off the common course, for equal starts."""
    spread: Floats
    """Per section, the standard deviation of a new lot's effect."""
    finding: str = ""
    """How the lots differ, if a test found that they do."""
    bounding_spread: Floats | None = None
    """What stands for `spread` in the bounds: by the prior, and with its own uncertainty."""

    @property
    def in_bounds(self) -> Floats:
        return self.spread if self.bounding_spread is None else self.bounding_spread

    @property
    def freedom(self) -> float:
        """The degrees of freedom of `in_bounds`; of one that chance explains, no count is kept."""
        return len(self.names) - 1 if self.finding and self.bounding_spread is None else np.inf


def _lot_means(values: Floats, codes: Ints, sizes: Ints) -> Floats:
    return np.stack([np.bincount(codes, column) for column in values.T], axis=1) / sizes[:, None]


def _bounding_spread(drifts: Floats, errors: Floats) -> Floats:
    """Per section. `drifts` are lots × sections, and `errors` the standard error of one."""
    between = lot_spreads(drifts.T[:, None], errors[:, None], _LEVELS)
    sizes = between[:, :, None] * normal_quantile((1 + _LEVELS) / 2)
    bound = np.quantile(sizes, _CONFIDENCE, axis=(1, 2)) * np.sqrt(1 + 1 / len(drifts))
    # Lots differ by factors, so a fast one lies farther out. Both sides are given its distance.
    drift = np.sqrt((drifts**2).mean(axis=0))
    log_factor = bound / np.maximum(drift, bound)
    bound *= np.expm1(log_factor) / log_factor
    return np.asarray(bound / normal_quantile((1 + _CONFIDENCE) / 2))


def training_lots(paths: Floats, lots: Labels, finding: str = "") -> TrainingLots | None:
    """None for one lot, or for lots too small to tell their effects from their units'."""
    lots = Labels.of(lots.tolist())
    codes, sizes = lots.codes, np.bincount(lots.codes)
    n, count = len(paths), len(sizes)
    if count < 2 or n < 2 * count:
        return None
    # The slope on the start is taken within the lots, where their effects cannot pass for it.
    within = paths - _lot_means(paths, codes, sizes)[codes]
    start = within[:, 0]
    slope = start @ within / (start @ start) if start.any() else np.ones(paths.shape[1])
    unit_variance = ((within - np.outer(start, slope)) ** 2).sum(axis=0) / (n - count - 1)
    means = _lot_means(paths - np.outer(paths[:, 0], slope), codes, sizes)
    # What chance puts into each lot's mean: by its own units, and through the slope.
    leverage = (_lot_means(paths[:, :1], codes, sizes) - paths[:, 0].mean()) ** 2
    by_chance = unit_variance * (1 / sizes[:, None] + leverage / ((start @ start) or np.inf))
    # DerSimonian and Laird's estimate of the variance between lots.
    weights = 1 / np.maximum(by_chance, 1e-24 * np.abs(paths).max() ** 2 + 1e-140)
    total = weights.sum(axis=0)
    scatter = (weights * (means - (weights * means).sum(axis=0) / total) ** 2).sum(axis=0)
    between = (scatter - (count - 1)).clip(0) / (total - (weights**2).sum(axis=0) / total)
    between[0] = 0
    precision = 1 / (between + 1 / weights)
    common = (precision * means).sum(axis=0) / precision.sum(axis=0)
    effects = between * precision * (means - common)
    drifts = means - common + (paths - paths[:, :1]).mean(axis=0)
    bounding = _bounding_spread(drifts[:, 1:], np.sqrt(by_chance.mean(axis=0))[1:])
    # A new lot differs from the true common course, and so does the mean of a few lots.
    spread = np.sqrt(between * (1 + 1 / count))
    return TrainingLots(lots.names, codes, effects, spread, finding, np.append(0, bounding))
