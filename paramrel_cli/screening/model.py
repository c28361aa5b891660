"""A trained screening model, and its verdict on new units."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import field

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.errors import counted, listed, warn
from paramrel_cli.readings.censoring import ABOVE, BELOW, Sides, is_dead
from paramrel_cli.records import record
from paramrel_cli.screening.bounds import MeterRange, Meters
from paramrel_cli.screening.codes import CodeRule
from paramrel_cli.screening.risk import RiskLimit
from paramrel_cli.screening.rules import Rule, as_scored, scores_of
from paramrel_cli.screening.validation import Confusion

# A histogram ends at Tukey's outer fences: this many interquartile ranges past the quartiles.
_FENCE = 3
# It has 2 n^0.45 bins, between Rice's rule and the square-root rule, within these limits.
_BINS_FACTOR, _BINS_POWER, _FEWEST_BINS, _MOST_BINS = 2, 0.45, 6, 30
# A reading is foreign this many training ranges outside that range, or this many times nearer to
# 0 than any training reading. A wrong prefix is a factor of 1000.
_FOREIGN_RANGES, _FOREIGN_FACTOR = 5, 100


@record
class Histogram:
    """A parameter in the training sample. The end bins also hold what lies beyond them."""

    edges: Floats
    counts: Ints
    """(K1, K2) × bins."""
    least: float
    greatest: float
    off_range: Ints | None = None
    """(K1, K2) × (first, last): how many of the end bins' units lie beyond the meter's range."""

    @classmethod
    def of(cls, readings: Floats, reliable: Bools, meter: MeterRange | None = None) -> "Histogram":
        """Where readings are bounds, they and the `meter` are those of `bounds.for_training`."""
        known = ~np.isnan(readings)
        x, classes = readings[known], (reliable[known], ~reliable[known])
        ends = (x == meter.below, x == meter.above) if meter else ()
        measured = x[~np.any(ends, axis=0)] if ends else x
        least, q1, q3, greatest = np.percentile(measured if len(measured) else x, [0, 25, 75, 100])
        # One wild reading must not squeeze the others into a single bin.
        reach = _FENCE * (q3 - q1) or np.inf
        bins = int(np.clip(_BINS_FACTOR * len(x) ** _BINS_POWER, _FEWEST_BINS, _MOST_BINS))
        edges = np.linspace(max(least, q1 - reach), min(greatest, q3 + reach), bins + 1)
        cells = edges[1:-1].searchsorted(x, "right") + bins * ~reliable[known]
        for end, cell in zip(ends, (0, bins - 1), strict=False):
            cells[end] = cell + bins * classes[1][end]
        counts = np.bincount(cells, minlength=2 * bins).reshape(2, bins)
        off_range = np.array([[(end & among).sum() for end in ends] for among in classes])
        return cls(edges, counts, float(x.min()), float(x.max()), off_range if ends else None)

    def is_foreign(self, readings: Floats) -> bool:
        """Whether most readings are so far from these that another unit of measure is likely."""
        reach = _FOREIGN_RANGES * (self.greatest - self.least)
        low, high = self.least - reach, self.greatest + reach
        if self.least > 0:
            low = max(low, self.least / _FOREIGN_FACTOR)
        if self.greatest < 0:
            high = min(high, self.greatest / _FOREIGN_FACTOR)
        return bool(2 * ((readings < low) | (readings > high)).sum() > (~np.isnan(readings)).sum())

    @property
    def meter_range(self) -> MeterRange:
        """For a parameter that had no bounds in training: the stand-ins lie half a bin outside."""
        half_bin = float(self.edges[1] - self.edges[0]) / 2
        return MeterRange.around(self.least, self.greatest, half_bin, half_bin)


@record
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
    meters: Mapping[str, MeterRange] = field(default_factory=dict)
    """Of the parameters that had bounds among their training readings."""
    measures: Mapping[str, str] = field(default_factory=dict)
    """The unit of measurement of each parameter whose file gave one apart from its name."""
    lots: int = 0
    """How many lots it was trained on; 0 where the file named none."""

    @property
    def unmet(self) -> str:
        """Why the consumer's risk that was asked for is not assured, if it is not."""
        if self.risk is None or self.risk.met:
            return ""
        rounded_up = math.ceil(1000 * self.risk.bound) / 10
        more = "units and lots" if self.lots > 1 else "units"
        return (
            f"no threshold keeps the consumer's risk under {100 * self.risk.limit:g} % with "
            f"{100 * self.risk.confidence:g} % confidence; the safest, which this model has, "
            f"keeps it under {rounded_up:g} %; age more {more} or allow more risk"
        )


@record
class Verdicts:
    scores: Floats
    passed: Bools
    missing: Ints
    """How many of the model's parameters each unit lacks."""
    codes: Sequence[Ints]
    """For each parameter of a code model, indices into `codes.CODES`."""


def _warn_of_bounds(
    model: Model, values: Floats, sides: Sides, meters: Meters, passed: Bools
) -> None:
    best = as_scored(model.rule, values, sides, meters, best_case=True)
    if undecided := int((~passed & (scores_of(model.rule, best) >= model.threshold)).sum()):
        warn(
            f"{counted(undecided, 'unit')} got K2 by the worst case of a reading known only as a "
            "bound; an exact reading might give K1",
            kind="worst case of a bound",
        )
    least, greatest = np.array([(h.least, h.greatest) for h in model.histograms]).T
    # An overflow is new to the model unless a training unit lay past the meter's range too.
    low, high = np.array([(meter.low, meter.high) for meter in meters if meter]).T
    new_below = (sides == BELOW) & (values <= least) & (least >= low)
    new_above = (sides == ABOVE) & (values >= greatest) & (greatest <= high)
    unprecedented = (new_below | new_above) & passed[:, None]
    if count := int(unprecedented.any(axis=1).sum()):
        names = np.array(model.parameters, dtype=object)[unprecedented.any(axis=0)]
        warn(
            f"{counted(count, 'unit')} got K1 with {listed(names)} beyond the meter's range, "
            "where no training unit was; check before you pass such a unit",
            kind="beyond the meter",
        )


def classify(model: Model, values: Floats, sides: Sides | None = None) -> Verdicts:
    """`values` is units × the model's parameters, and `sides` tells which of them are bounds."""
    if dead := int(is_dead(values, sides).any(axis=1).sum()):
        warn(f"{counted(dead, 'dead unit')} got K2", kind="dead units")
    missing = np.isnan(values).sum(axis=1)
    if lacking := np.count_nonzero(missing):
        blank = int((missing == values.shape[1]).sum())
        warn(
            f"{counted(int(lacking), 'unit lacks', 'units lack')} a reading, which then gives no "
            "information" + (f"; {blank} with no reading at all got K2" if blank else ""),
            kind="readings missing",
        )
    histograms = dict(zip(model.parameters, model.histograms, strict=True))
    # An overflow has no number to show its unit of measurement.
    columns = zip(model.parameters, np.where(np.isinf(values), np.nan, values).T, strict=True)
    if foreign := [name for name, column in columns if histograms[name].is_foreign(column)]:
        warn(
            f"most readings of {listed(foreign)} are far outside those that the model was trained "
            "on; check the unit of measurement and the type of part",
            kind="far from training",
        )
    meters = [model.meters.get(name) or histograms[name].meter_range for name in histograms]
    scored = as_scored(model.rule, values, sides, meters)
    scores = scores_of(model.rule, scored)
    passed = scores >= model.threshold
    if sides is not None:
        _warn_of_bounds(model, values, sides, meters, passed)
    codes = model.rule.encode(scored) if isinstance(model.rule, CodeRule) else []
    return Verdicts(np.nan_to_num(scores), passed, missing, codes)
