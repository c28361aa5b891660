"""Whether a lot's later readings, which its forecast does not use, speak against it.

At a later time, the forecast share below the median of those readings is set beside the share seen.
"""

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.forecasting.notes import named
from paramrel_cli.degradation.lots import WHOLE
from paramrel_cli.degradation.method import Band, Predictor
from paramrel_cli.errors import warn
from paramrel_cli.norms import Norm
from paramrel_cli.numerics.normal import normal_quantile
from paramrel_cli.readings.censoring import judged
from paramrel_cli.readings.sample import Sample

CONTRADICTED = "later readings contradict it"
# The chance of a false alarm over all lots, times and parameters, were the bounds exact so far out.
_LEVEL = 0.002
# A smaller gap between the two shares is not worth a warning.
_NOTICEABLE = 0.1
# A law has no bounds. Its share is taken as uncertain by this much: twice its usual error.
_LAW_ERROR = 0.15
_MOST_TIMES = 4


def _seen(sample: Sample, codes: Ints, count: int, column: int, limit: float) -> Floats:
    """Per lot, the least and the greatest share that can lie at or below the limit."""
    sides = None if sample.sides is None else sample.sides[:, column]
    inside, outside = judged(Norm(high=limit), sample.values[:, column], sides)
    started = (codes >= 0) & ~np.isnan(sample.start)
    tallies = [np.bincount(codes[started], flags[started], count) for flags in (inside, ~outside)]
    return np.asarray(np.array(tallies) / np.bincount(codes[started], minlength=count).clip(1))


def _expected(predictor: Predictor, band: Band, times: Floats, level: float) -> Floats:
    """The forecast share, and the least and the greatest that would not surprise."""
    shares = predictor.shares(band, times, 1 - level, strict=False)
    if predictor.has_bounds:
        return shares
    by_chance = normal_quantile(1 - level / 2) * 0.5 / np.sqrt(predictor.lots.size[:, None])
    return np.asarray(shares + np.array([0, -1, 1])[:, None, None] * (by_chance + _LAW_ERROR))


def contradictions(
    predictor: Predictor, sample: Sample, known_until: float = 0.0, parameters: int = 1
) -> list[str]:
    """A note per lot, and one warning. `sample` holds all of the lots' readings.

    The chance of a false alarm is shared among so many `parameters`.
    """
    lots = predictor.lots
    count = len(lots.names)
    later = np.flatnonzero((sample.times > known_until) & np.isfinite(sample.values).any(axis=0))
    if not len(later):
        return [""] * count
    columns = later[np.linspace(0, len(later) - 1, min(len(later), _MOST_TIMES)).astype(int)]
    places = {name: place for place, name in enumerate(lots.names)}
    own = sample.lots.tolist() if sample.lots else [WHOLE] * len(sample.units)
    codes = np.array([places.get(name, -1) for name in own])
    finite = (values[np.isfinite(values)] for values in sample.values[:, columns].T)
    medians = np.array([np.sort(values)[len(values) // 2] for values in finite])
    seen = [
        _seen(sample, codes, count, c, limit) for c, limit in zip(columns, medians, strict=True)
    ]
    least, greatest = np.stack(seen, axis=-1)
    times, level = sample.times[columns], _LEVEL / (count * len(columns) * parameters)
    forecast, lower, upper = _expected(predictor, Band(high=medians), times, level)
    gap = np.maximum(least - forecast, forecast - greatest)
    clashes: Bools = ((least > upper) | (greatest < lower)) & (gap > _NOTICEABLE)
    contradicted = np.asarray(clashes.any(axis=1))
    if contradicted.any():
        lot, column = np.argwhere(clashes)[0]
        shown = np.clip(forecast[lot, column], least[lot, column], greatest[lot, column])
        of = f" of {sample.parameter}" if sample.parameter else ""
        use = "use them" if predictor.uses_later_readings else "use them with a model from pr-train"
        warn(
            f"the later readings{of} in lot {named(lots, contradicted)} contradict the "
            f"forecast: at t = {times[column]:.12g}, {shown:.0%} are at most {medians[column]:.6g} "
            f"where {forecast[lot, column]:.0%} were forecast; to {use}, add --known-until "
            f"{sample.times[later[-1]]:.12g}",
            kind="contradicted",
        )
    return [CONTRADICTED * flag for flag in contradicted.tolist()]
