"""A trained screening model, and its verdict on new units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.errors import counted, listed, warn
from paramrel_cli.screening.codes import CodeRule
from paramrel_cli.screening.rules import Rule, scores_of
from paramrel_cli.screening.validation import Confusion, RiskLimit


@dataclass(frozen=True)
class Histogram:
    """A parameter in the training sample. The end bins also hold what lies beyond them."""

    edges: Floats
    counts: Ints
    """(K1, K2) × bins."""
    least: float
    greatest: float

    @classmethod
    def of(cls, readings: Floats, reliable: Bools) -> "Histogram":
        known = ~np.isnan(readings)
        x = readings[known]
        least, q1, q3, greatest = np.percentile(x, [0, 25, 75, 100]).tolist()
        # One wild reading must not squeeze the others into a single bin.
        reach = 3 * (q3 - q1) or np.inf
        bins = int(np.clip(2 * len(x) ** 0.45, 6, 30))
        edges = np.linspace(max(least, q1 - reach), min(greatest, q3 + reach), bins + 1)
        cells = edges[1:-1].searchsorted(x, "right") + bins * ~reliable[known]
        return cls(edges, np.bincount(cells, minlength=2 * bins).reshape(2, bins), least, greatest)

    def is_foreign(self, readings: Floats) -> bool:
        """Whether most readings are so far from these that another unit of measure is likely."""
        reach = 5 * (self.greatest - self.least)
        low = max(self.least - reach, self.least / 100 if self.least > 0 else -np.inf)
        high = min(self.greatest + reach, self.greatest / 100 if self.greatest < 0 else np.inf)
        return bool(2 * ((readings < low) | (readings > high)).sum() > (~np.isnan(readings)).sum())


@dataclass(frozen=True)
class Model:
    """A unit is K1 when its score is at least the threshold."""

    method: str
    cuts: str
    """How a code rule's cuts were found; '' for the other methods."""
    parameters: Sequence[str]
    rule: Rule
    threshold: float
    histograms: Sequence[Histogram]
    labels: Sequence[str]
    """What the training file called K1 and K2."""
    training: Confusion
    cross_validation: Confusion
    risk: RiskLimit | None = None

    @property
    def unmet(self) -> str:
        """Why the consumer's risk that was asked for is not assured, if it is not."""
        if self.risk is None or self.risk.met:
            return ""
        return (
            f"no threshold keeps the consumer's risk under {100 * self.risk.limit:g} % with "
            f"{100 * self.risk.confidence:g} % confidence; the safest, which this model has, "
            f"keeps it under {100 * self.risk.bound:.3g} %; age more units or allow more risk"
        )


@dataclass(frozen=True)
class Verdicts:
    scores: Floats
    passed: Bools
    missing: Ints
    """How many of the model's parameters each unit lacks."""
    codes: Sequence[Ints]
    """For each parameter of a code model, indices into `codes.CODES`."""


def classify(model: Model, values: Floats) -> Verdicts:
    """`values` is units × the model's parameters."""
    missing = np.isnan(values).sum(axis=1)
    if lacking := np.count_nonzero(missing):
        blank = int((missing == values.shape[1]).sum())
        warn(
            f"{counted(int(lacking), 'unit lacks', 'units lack')} a reading, which then gives no "
            "information" + (f"; {blank} with no reading at all got K2" if blank else "")
        )
    named = zip(model.parameters, model.histograms, values.T, strict=True)
    if foreign := [name for name, histogram, x in named if histogram.is_foreign(x)]:
        warn(
            f"most readings of {listed(foreign)} are far outside those that the model was trained "
            "on; check the unit of measurement and the type of part"
        )
    scores = scores_of(model.rule, values)
    codes = model.rule.encode(values) if isinstance(model.rule, CodeRule) else []
    return Verdicts(np.nan_to_num(scores), scores >= model.threshold, missing, codes)
