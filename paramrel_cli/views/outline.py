"""Thins and bins readings and results for drawing."""

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.forecasting.life import Lives
from paramrel_cli.degradation.forecasting.observed import series_of
from paramrel_cli.degradation.forecasting.score import Score
from paramrel_cli.degradation.forecasting.share import Forecast
from paramrel_cli.numerics.quantiles import quantiles


def evenly(count: int, most: int) -> Ints:
    """At most so many of 0 … count − 1, the first and the last among them."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def typical_units(values: Floats, most: int) -> Ints:
    """Rows spread evenly by their mean, and those with the lowest and the highest reading."""
    values = np.where(np.isinf(values), np.nan, values)
    read = (~np.isnan(values)).sum(axis=1)
    rows = np.flatnonzero(read)
    order = rows[np.argsort(np.nansum(values, axis=1)[rows] / read[rows], kind="stable")]
    if len(order) <= most:
        return rows
    extremes = [find(values) // values.shape[1] for find in (np.nanargmin, np.nanargmax)]
    return np.unique([*order[evenly(len(order), most - 2)], *extremes])


def bulk(values: Floats) -> tuple[float, float]:
    """The range of all columns, without the few wild readings that would squeeze the rest."""
    finite = np.where(np.isinf(values), np.nan, values)
    least, low, high, greatest = quantiles(finite, [0, 0.05, 0.95, 1])
    reach = np.where(high > low, 0.6 * (high - low), np.inf)
    start = float(np.nanmin(np.maximum(least, low - reach)))
    stop = float(np.nanmax(np.minimum(greatest, high + reach)))
    pad = 0.0 if stop > start else abs(start) / 100 or 1.0
    return start - pad, stop + pad


def bins_for(readings: Floats, start: float, stop: float) -> Floats:
    """Edges by Freedman and Diaconis, each bin a whole number of the meter's steps wide."""
    inside = readings[(start <= readings) & (readings <= stop)]
    levels = np.unique(inside)
    if len(levels) < 2:
        centre = levels[0] if len(levels) else start
        return np.asarray(centre + (stop - start) * np.array([-0.02, 0.02]))
    span, step = levels[-1] - levels[0], np.diff(levels).min()
    width = 2 * np.ptp(np.percentile(inside, [25, 75])) / len(inside) ** (1 / 3)
    width = np.clip(width, min((stop - start) / 50, span / 3), span / 5 + span / len(inside))
    if step < span / 500 or len(levels) > len(inside) / 2:
        return np.linspace(levels[0], levels[-1], int(np.ceil(span / width)) + 1)
    width = step * max(1, round(width / step))
    return np.asarray(levels[0] - step / 2 + width * np.arange((span + step / 2) // width + 2))


def split_at(values: Floats, first: Bools, cut: float) -> tuple[Floats, Ints]:
    """Edges, one of them at `cut`, and the counts of two classes. End bins hold the wild values."""
    start, stop = bulk(values[:, None])
    width = (stop - start) / 24
    steps = np.arange((start - cut) // width, (stop - cut) // width + 2)
    edges = cut + width * steps
    bins = edges[1:-1].searchsorted(values, "right")
    return edges, np.array(
        [np.bincount(bins[c], minlength=len(edges) - 1) for c in (first, ~first)]
    )


def rich_in_tails(count: int, most: int) -> Ints:
    """Ranks from 0: all, or at most so many, closest together at both ends."""
    if count <= most:
        return np.arange(count)
    tail = np.geomspace(1, count / 2, most // 4).astype(np.intp) - 1
    return np.unique([*tail, *evenly(count, most // 2), *(count - 1 - tail)])


def plotting_positions(readings: Floats, most: int) -> tuple[Floats, Floats]:
    """Sorted readings and Benard's (i − 0.3)/(n + 0.4); of many, a choice rich in the tails."""
    ranks = rich_in_tails(len(readings), most)
    return np.sort(readings)[ranks], np.asarray((ranks + 0.7) / (len(readings) + 0.4), dtype=float)


def rows_by(codes: Ints, within: Floats) -> list[Ints]:
    """The rows of each code that occurs, in the order of `within`."""
    order = np.lexsort((within, codes))
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def curves_of(forecast: Forecast) -> list[Ints]:
    """The rows of each lot, law and norm, by time."""
    return rows_by(series_of(forecast)[0], forecast.time)


def change_codes(table: Forecast | Lives | Score) -> Ints:
    """Per row: 1 where the norm is on a unit's own change, and 0 where it is on its reading."""
    if table.change_pct is None:
        return np.zeros(len(table.low), dtype=np.intp)
    return np.asarray(~np.isnan(table.change_pct), dtype=np.intp)


def promises_of(forecast: Forecast) -> list[Ints]:
    """The rows of each lot and parameter, by time, if their norms change with time; else none."""
    codes = 2 * forecast.lot.codes + change_codes(forecast)
    for labels in filter(None, (forecast.law, forecast.parameter)):
        codes = codes * len(labels.names) + labels.codes
    order = np.lexsort((forecast.time, codes))
    same = np.diff(codes[order]) == 0
    low, high, time = (
        column[order][1:] != column[order][:-1]
        for column in (forecast.low, forecast.high, forecast.time)
    )
    moving = time[same].all() and 2 * (low | high)[same].sum() > same.sum()
    return rows_by(codes, forecast.time) if moving else []
