"""Brings every feature to one scale, on which an ordinary unit is about standard normal.

A parameter that is more symmetric in logarithms is taken in logarithms. Each lot, wafer and site
is centred. What skew remains is taken out by Tukey's g transformation, ln(1 + g·z) / g, with g
from the quantiles. Nothing here is estimated from the outer 5 % at either end.
"""

import math

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.numerics.distinct import distinct
from paramrel_cli.numerics.normal import quantile as normal_quantile
from paramrel_cli.numerics.parallel import threaded
from paramrel_cli.numerics.quantiles import quantiles
from paramrel_cli.records import record
from paramrel_cli.screening.outliers.features import FEWEST_UNITS, Features, thinned
from paramrel_cli.screening.outliers.pat import QUARTILE_RANGE
from paramrel_cli.screening.outliers.peers import FEWEST_PEERS, Peers, members

_TAIL = 0.05
_MOST_FOR_A_CENTRE = 500
_SKEW_ERROR = 1.2
"""The standard error of g is about this over √n."""
_MOST_SKEW = 1.5
_STEP_SPREAD = 0.6
"""No spread is taken for less than this share of the meter's step: two steps are then 3.3 σ."""
_KNEE = 3.0
"""So many σ below the median the logarithm goes on straight: near 0 a meter reads its own noise."""
_USUAL_LOG_SPREAD = 0.7
"""Of a leakage that is nearly all under the floor. By judgement."""
_WILD, _FARTHEST = 4.0, 1e6
_MOST_DOUBLES = 2_000_000
"""A larger lot is worked in single precision, which takes half the time."""
_POPULATION, _GAP, _GAP_OF_ONE = 0.03, 2.0, 10.0
"""From this share up to a fifth, units beyond a gap of 2 + 10 / their least number, in σ, are a
second population. The gap was tuned to be rare in clean simulated lots."""
_LEAST_SPREAD = 1e-7
"""Of the reading. Below it lies the rounding of a tester's single-precision numbers."""


@record
class Scaled:
    values: Floats
    """Units × features; NaN where missing."""
    least_spread: Floats
    """For each feature, what the meter cannot resolve."""
    apart: dict[int, tuple[int, float]]
    """The units of a second population: the feature that parts them, and by how many σ."""


@record
class _Shape:
    """Each column's median, its σ there, and its skew g."""

    median: Floats
    spread: Floats
    skew: Floats
    skew_error: Floats
    reach: float
    """The normal score of the outer quantiles that these rest on."""


def _shape(values: Floats) -> _Shape:
    tail = max(_TAIL, 2 / len(values))
    low, median, high = quantiles(values, [tail, 0.5, 1 - tail])
    reach = float(normal_quantile(np.array(1 - tail)))
    tiny = 1e-6 * (high - low) + 1e-300
    skew = np.log((high - median + tiny) / (median - low + tiny)) / reach
    error = _SKEW_ERROR / np.sqrt(np.maximum((~np.isnan(values)).sum(axis=0), 1))
    return _Shape(median, (high - low) / (2 * reach), skew, error, reach)


def _meter_step(readings: Floats) -> float:
    """The least difference that the meter is seen to tell; 0 if readings hardly repeat."""
    known = readings[~np.isnan(readings)]
    levels = distinct(known)
    if len(levels) > len(known) / 2:
        return 0.0
    usual = float(np.median(known))
    gaps = np.diff(levels)
    gaps = gaps[gaps > _LEAST_SPREAD * abs(usual)]
    step = float(gaps.min()) if len(gaps) else math.inf
    if (known != usual).mean() > _TAIL:
        return step if len(gaps) else 0.0
    # Nearly all read alike, so the gap to the others may be a fault and no step.
    # A step is then at most a hundredth of the reading, or 5 in the last digit.
    last_digit = next(
        (10.0**-d for d in range(16) if np.allclose(levels.round(d), levels, rtol=1e-6, atol=0)), 0
    )
    return min(step, max(abs(usual) / 100, 5 * last_digit))


def _centre(values: Floats, peers: Peers, typical: Bools | None = None) -> None:
    """Take each group's median out, in place; or the mean of its `typical` units."""
    for codes in peers.groupings:
        centres = np.zeros((values.shape[1], codes.max() + 1), values.dtype)
        for rows in members(codes, FEWEST_PEERS):
            some = thinned(rows if typical is None else rows[typical[rows]], _MOST_FOR_A_CENTRE)
            if not len(some):
                continue
            counts = (~np.isnan(group := values[some])).sum(axis=0)
            if typical is None:
                centre = quantiles(group, [0.5])[0]
            else:
                centre = np.nansum(group, axis=0) / np.maximum(counts, 1)
            centres[:, codes[rows[0]]] = np.where(counts >= FEWEST_PEERS, centre, 0)
        for column, centre in zip(values.T, centres, strict=True):
            column -= centre.take(codes)


def _centred(values: Floats, peers: Peers) -> Floats:
    centred: Floats = np.subtract(values, quantiles(values, [0.5])[0], order="F")
    _centre(centred, peers)
    return centred


def _logarithm(sizes: Floats, knee: Floats | float) -> Floats:
    """ln above the knee, and its tangent below."""
    above = np.maximum(sizes, knee)
    return np.asarray(np.log(above) + (sizes - above) / knee)


def _log_knees(readings: Floats, peers: Peers, steps: Floats) -> Floats:
    """For each column that is better taken in logarithms, its knee, with its sign; else 0."""
    median = quantiles(readings, [0.5])[0]
    sizes = readings * np.sign(median)
    # One reading in a thousand may be a fault at 0 or beyond.
    has_one_sign = (sizes <= 0).sum(axis=0) <= 1 + len(sizes) // 1000
    logs = np.log(np.where(sizes > 0, sizes, np.nan))
    plain, logged = _shape(_centred(sizes, peers)), _shape(_centred(logs, peers))
    # Where the lot cannot tell, a logarithm is the likelier. A narrow spread needs none.
    is_better = np.abs(logged.skew) < np.abs(plain.skew) + 2 * plain.skew_error
    is_wide = logged.spread > 0.05
    lowest = np.exp(quantiles(logs, [_TAIL])[0] - (_KNEE - logged.reach) * logged.spread)
    knees = np.sign(median) * np.maximum(lowest, 2 * steps)
    return np.where(has_one_sign & is_better & is_wide & (np.abs(median) > 4 * steps), knees, 0)


def _grows_with(change: Floats, start: Floats) -> float:
    """How unlike the scatter of a change is between the units that start low and high, in logs."""
    known = ~np.isnan(change)
    ordered = change[known][np.argsort(start[known])]
    halves = np.array_split(ordered, 2)
    low, high = (np.median(np.abs(half - np.median(half))) + 1e-300 for half in halves)
    return abs(math.log(high) - math.log(low))


def _under_floor(readings: Floats, floor: float) -> tuple[float, float]:
    """The share of readings under the meter's floor, and the σ of logarithms that the rest show."""
    known = readings[~np.isnan(readings)]
    above = known[known > floor]
    share = 1 - len(above) / len(known)
    if len(above) < FEWEST_PEERS or not share:
        return share, _USUAL_LOG_SPREAD
    at_floor, at_median = normal_quantile(np.array([share, (1 + share) / 2]))
    return share, math.log(np.median(above) / floor) / float(at_median - at_floor)


def _in_logarithms(features: Features, feature: int, knee: float) -> Floats | None:
    """None for a change that does not grow with the reading: it is a difference, not a ratio."""

    def logged(column: int) -> Floats:
        sign = math.copysign(1, knee)
        return sign * _logarithm(sign * features.readings[column], abs(knee))

    if (start := features.starts[feature]) < 0:
        return logged(feature)
    ratio, basis = logged(feature) - logged(start), features.basis
    if features.floors[start]:
        return ratio
    first, difference = features.readings[start][basis], features.difference(feature)[basis]
    return ratio if _grows_with(ratio[basis], first) <= _grows_with(difference, first) else None


def _levels_and_changes(features: Features, peers: Peers) -> tuple[Floats, Floats]:
    """Each feature, in logarithms where that suits it, about 0 and of about unit size.

    And the least spread of each, on that scale.
    """
    basis = features.basis
    learnt = np.array([readings[basis] for readings in features.readings]).T
    steps = np.array([_meter_step(column) for column in learnt.T])
    knees = _log_knees(learnt, _of(peers, basis), steps)
    knees = np.where(features.floors > 0, features.floors, knees)
    sizes = np.abs(quantiles(learnt, [0.5])[0])
    # A change has the rounding of two readings.
    steps = np.where(features.starts < 0, _STEP_SPREAD * steps, steps)
    least = np.maximum(steps, _LEAST_SPREAD * sizes)
    shape = len(features.readings[0]), len(features.each)
    values = np.empty(shape, np.float32 if math.prod(shape) > _MOST_DOUBLES else float, order="F")

    def fill(feature: int) -> None:
        start = features.starts[feature]
        first = feature if start < 0 else start
        column = _in_logarithms(features, feature, knees[first]) if knees[first] else None
        if column is None:
            column = features.difference(feature)
        else:
            least[feature] /= sizes[first]
        if floor := features.floors[first]:
            share, spread = _under_floor(learnt[:, first], floor)
            # Two readings under the floor hide a change, so it is as uncertain as they are common.
            least[feature] = spread if start < 0 else spread * share
        known = np.sort(column[basis])[: np.count_nonzero(~np.isnan(column[basis]))]
        low, median, high = known[[len(known) // 20, len(known) // 2, -1 - len(known) // 20]]
        size = max(high - low, least[feature]) or 1.0
        centred = column - median
        centred.clip(-_FARTHEST * size, _FARTHEST * size, out=centred)
        np.divide(centred, size, out=values[:, feature])
        least[feature] = max(least[feature] / size, _LEAST_SPREAD)

    threaded(fill, range(len(features.each)))
    return values, least


def _of(peers: Peers, rows: Ints) -> Peers:
    return Peers(peers.lots[rows], [codes[rows] for codes in peers.places])


def _even_spreads(values: Floats, lots: Ints, least: Floats) -> None:
    """Rescale a lot whose spread is clearly not the others', as a hotter oven's is; in place."""
    groups = list(members(lots, FEWEST_UNITS // 2))
    if len(groups) < 2:
        return
    shapes = [_shape(values[thinned(rows, _MOST_FOR_A_CENTRE)]) for rows in groups]
    spreads = np.array([np.maximum(shape.spread, least) for shape in shapes])
    ratios = spreads / np.nan_to_num(quantiles(spreads, [0.5])[0], nan=1.0)
    for rows, ratio, shape in zip(groups, ratios, shapes, strict=True):
        # The logarithm of a spread is about as uncertain as a skew.
        is_unlike = np.abs(np.log(ratio)) > 2 * shape.skew_error
        values[rows] /= np.where(is_unlike, ratio, 1)


def _populations(values: Floats, basis: Ints, least: Floats) -> dict[int, tuple[int, float]]:
    """Too many to be trimmed, these would pass for a feature's spread or skew."""
    apart: dict[int, tuple[int, float]] = {}
    for feature, ordered in enumerate(np.sort(values[basis], axis=0).T):
        known = ordered[~np.isnan(ordered)]
        count = len(known)
        lower, median, upper = known[[count // 4, count // 2, -1 - count // 4]]
        sigma = max((upper - lower) / QUARTILE_RANGE, 2 * least[feature])
        fewest = max(FEWEST_PEERS, int(_POPULATION * count))
        for side in (1, -1):
            tail = side * known[::side][-1 - count // 5 : count - fewest + 1]
            if len(gaps := np.flatnonzero(np.diff(tail) > (_GAP + _GAP_OF_ONE / fewest) * sigma)):
                for unit in np.flatnonzero(side * values[:, feature] > tail[gaps[0]]).tolist():
                    apart.setdefault(unit, (feature, (values[unit, feature] - median) / sigma))
    return apart


def _unskew(values: Floats, features: Features, least: Floats, lopsided: list[int]) -> Floats:
    """Standardise in place, and return what each feature was divided by.

    What looks like skew in the `lopsided` features is a second population, or the meter's floor.
    """
    shape = _shape(values[features.basis])
    spreads = np.maximum(shape.spread, least)
    # A skew that chance could give is left alone, and a clear one is taken out nearly whole.
    clear = np.clip(1 - (1.5 * shape.skew_error / (np.abs(shape.skew) + 1e-9)) ** 2, 0, 1)
    skews = np.clip(shape.skew * clear, -_MOST_SKEW, _MOST_SKEW)
    skews[lopsided] = 0

    def standardise(feature: int) -> None:
        column, skew = values[:, feature], float(skews[feature])
        column -= shape.median[feature]
        if not skew:
            column /= spreads[feature]
            return
        stretch = abs(skew) * shape.reach
        spreads[feature] = max(shape.spread[feature] * stretch / math.sinh(stretch), least[feature])
        # The short side is stretched only as far as the lot shows it, and the meter resolves it.
        knee = min(1, max(math.exp(-stretch), 3 * least[feature] / spreads[feature]))
        # That of a change is the meter's noise, and has no end to be stretched from.
        knee = knee if features.starts[feature] < 0 else 1
        column[:] = _logarithm(1 + skew * column / spreads[feature], knee) / skew

    threaded(standardise, range(len(skews)))
    return spreads


def scaled(features: Features, peers: Peers) -> Scaled:
    values, least = _levels_and_changes(features, peers)
    if peers.groupings:
        _centre(values, peers)
        _even_spreads(values, peers.lots, least)
    apart = _populations(values, features.basis, least)
    lopsided = [feature for feature, _ in apart.values()] + np.flatnonzero(features.floors).tolist()
    spreads = _unskew(values, features, least, lopsided)
    np.clip(values, -_FARTHEST, _FARTHEST, out=values)
    if peers.groupings:
        # Medians do not add up as their parameters do, which blurs a tight relation. Means do.
        farthest = np.nan_to_num(np.fmax(np.fmax.reduce(values, 1), -np.fmin.reduce(values, 1)))
        _centre(values, peers, farthest <= max(_WILD, np.quantile(farthest, 0.9)))
    return Scaled(values, least / spreads, apart)
