"""Part average testing, as in AEC-Q001: the median ± 6 robust σ, where σ = (Q3 − Q1) / 1.35."""

from collections.abc import Mapping, Sequence

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.errors import listed, warn
from paramrel_cli.norms import Norm
from paramrel_cli.numerics.quantiles import quantiles
from paramrel_cli.readings.sample import Sample
from paramrel_cli.records import record
from paramrel_cli.screening.outliers.features import FEWEST_UNITS, Features, features_of
from paramrel_cli.screening.outliers.peers import Peers, members

SIGMAS = 6.0
QUARTILE_RANGE = 1.35
"""Of the normal law, in σ."""


@record
class StaticLimit:
    parameter: str
    measure: str
    median: float
    sigma: float
    norm: Norm


@record
class _PartAverages:
    """Each array has an entry per feature."""

    median: Floats
    sigma: Floats
    low: Floats
    high: Floats


def _datasheet_of(features: Features, norms: Mapping[str, Norm]) -> tuple[Floats, Floats]:
    """Each feature's limits. They hold for readings, not for changes."""
    each = [
        norms.get(feature.sample.parameter, Norm()) if feature.since is None else Norm()
        for feature in features.each
    ]
    return np.array([norm.low for norm in each]), np.array([norm.high for norm in each])


def _part_averages(
    values: Floats, sigmas: float, datasheet: tuple[Floats, Floats]
) -> _PartAverages:
    lower, median, upper = quantiles(values, [0.25, 0.5, 0.75])
    sigma = (upper - lower) / QUARTILE_RANGE
    low, high = (np.clip(median + side * sigmas * sigma, *datasheet) for side in (-1, 1))
    return _PartAverages(median, sigma, low, high)


def _say_no_spread(features: Features, sigma: Floats, values: Floats) -> None:
    varies = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    if len(flat := np.flatnonzero((sigma == 0) & varies)):
        names = listed(features.each[feature].name for feature in flat.tolist())
        warn(
            f"the quartiles of {names} are equal, so part average testing rejects every other "
            "reading; choose others with --parameter",
            kind="equal quartiles",
        )


def deviations(features: Features, lots: Ints, sigmas: float, norms: Mapping[str, Norm]) -> Floats:
    """Units × features, in robust σ: more than `sigmas` just where a reading is outside its limits.

    A lot that is large enough has its own limits, and the others have those of the usual units.
    """
    values, datasheet = features.differences(), _datasheet_of(features, norms)
    overall = _part_averages(values[features.usual], sigmas, datasheet)
    limits = [(np.arange(len(values)), overall)]
    if lots.any():
        limits += [
            (rows, _part_averages(values[rows], sigmas, datasheet))
            for rows in members(lots, FEWEST_UNITS)
        ]
    found = np.zeros(values.shape)
    for rows, averages in limits:
        own = values[rows]
        apart = np.nan_to_num(np.abs(own - averages.median))
        widest = apart.max(axis=0) + 1e-300
        # What has no σ, or breaks only the datasheet's limit, ranks just past the threshold.
        z = np.divide(apart, averages.sigma, out=np.zeros(own.shape), where=averages.sigma > 0)
        is_outside = (own < averages.low) | (own > averages.high)
        just_past = sigmas + 0.01 + apart / widest / 10
        found[rows] = np.where(is_outside & (z <= sigmas), just_past, z)
    _say_no_spread(features, np.min([averages.sigma for _, averages in limits], axis=0), values)
    return found


def static_limits(
    samples: Sequence[Sample],
    peers: Peers,
    sigmas: float,
    norms: Mapping[str, Norm],
    references: int = 0,
) -> list[StaticLimit]:
    """For later lots: from each parameter's first section, over all the usual units."""
    features = features_of(samples, references)
    if peers.lots.any():
        warn(
            f"the limits are those of {peers.lots.max() + 1} lots or ovens pooled; to choose "
            "among them, give --reference",
            kind="pooled",
        )
    values = features.differences()[features.usual]
    found = _part_averages(values, sigmas, _datasheet_of(features, norms))
    _say_no_spread(features, np.where(features.starts < 0, found.sigma, np.nan), values)
    figures = np.column_stack([found.median, found.sigma, found.low, found.high]).tolist()
    limits: dict[str, StaticLimit] = {}
    for feature, (median, sigma, low, high) in zip(features.each, figures, strict=True):
        name, measure = feature.sample.parameter or "value", feature.sample.value_unit
        if name not in limits:
            limits[name] = StaticLimit(name, measure, median, sigma, Norm(low, high))
    if off := [
        name for name, one in limits.items() if not one.norm.low <= one.median <= one.norm.high
    ]:
        warn(f"most readings of {listed(off)} are outside the datasheet's limits", kind="outside")
    return list(limits.values())
