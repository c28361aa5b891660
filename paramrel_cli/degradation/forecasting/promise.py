"""The norm that a given share of a lot will be inside at a given time."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.degradation.forecasting.life import check_resolved
from paramrel_cli.degradation.forecasting.panel import Panel, Question
from paramrel_cli.degradation.forecasting.share import Forecast, lot_table
from paramrel_cli.degradation.method import Band, Predictor
from paramrel_cli.errors import InputError
from paramrel_cli.norms import Norm

Side = Literal["low", "high", "both"]
# A limit is sought within so many times the readings' range, by so many halvings.
_REACH, _HALVINGS = 8, 40
# A share this much short of the promised one is rounding.
_SLACK = 1e-6


def _bisected(holds: Callable[[Floats], Bools], tight: Floats, loose: Floats) -> Floats:
    for _ in range(_HALVINGS):
        trial = (tight + loose) / 2
        held = holds(trial)
        tight, loose = np.where(held, tight, trial), np.where(held, trial, loose)
    return loose


def _limit(
    one: Predictor, outward: int, times: Floats, share: float, curve: int, confidence: float
) -> Floats:
    """For a single lot: the tightest one-sided limit that holds the share, by bisection."""

    def holds(limit: Floats) -> Bools:
        band = Band(high=limit) if outward > 0 else Band(low=limit)
        return np.asarray(one.shares(band, times, confidence)[curve, 0] >= share)

    least, greatest = one.reading_range(times)
    middle, reach = (least + greatest) / 2, _REACH * ((greatest - least) or 1.0)
    tight, loose = (np.full(len(times), middle + sign * outward * reach) for sign in (-1, 1))
    if not (held := holds(loose)).all():
        raise InputError(
            f"lot {one.lots.names[0]}: no norm holds so large a share at t = "
            f"{times[held.argmin()]:.12g}, as when units overflow the meter or the doubt is too "
            "great; ask for a smaller share or confidence"
        )
    return _bisected(holds, tight, loose)


def _widened(
    one: Predictor, band: Band, times: Floats, share: float, curve: int, confidence: float
) -> Band:
    """Where a whole lot may lie high or low, two limits that each hold enough may together not."""
    width = np.asarray(band.high - band.low)

    def holds(widening: Floats) -> Bools:
        wider = Band(band.low - widening * width, band.high + widening * width)
        return np.asarray(one.shares(wider, times, confidence)[curve, 0] >= share - _SLACK)

    if (enough := holds(0 * width)).all():
        return band
    widening = np.where(enough, 0, _bisected(holds, 0 * width, 0 * width + _REACH))
    return Band(band.low - widening * width, band.high + widening * width)


def promise(
    panel: Panel,
    times: Floats,
    share: float,
    side: Side = "both",
    confidence: float = 0.9,
    *,
    by_lower_bound: bool = False,
    progress: Callable[[float], None] = lambda done: None,
) -> Forecast:
    """A forecast whose norms are the answer. With both sides, each leaves out half of the rest."""
    check_resolved(panel, share, "--promise")
    each = (1 + share) / 2 if side == "both" else share
    check_resolved(panel, each, "--promise")
    whole, count = panel.predictors[0], len(panel.lots.names)
    if by_lower_bound and not whole.has_bounds:
        raise InputError("--promise-lower needs a model from pr-train or pr-path; make one")
    if by_lower_bound and (shortfall := panel.shortfall(each, confidence)):
        raise InputError(f"--promise-lower: {shortfall.message}")
    limits = {outward: np.full((count, len(times)), outward * np.inf) for outward in (-1, 1)}
    sought = []
    for outward in {"low": [-1], "high": [1], "both": [-1, 1]}[side]:
        if by_lower_bound or (by_formula := whole.limits(outward, each, times)) is None:
            sought.append(outward)
        else:
            limits[outward] = by_formula
    shares = np.full((3 if whole.has_bounds else 1, count, len(times)), share)
    for lot in range(count if sought or whole.has_bounds else 0):
        one = panel.take(np.array([lot])).predictors[0]
        for outward in sought:
            limits[outward][lot] = _limit(
                one, outward, times, each, int(by_lower_bound), confidence
            )
        band = Band(limits[-1][lot], limits[1][lot])
        if len(sought) > 1:
            band = _widened(one, band, times, share, int(by_lower_bound), confidence)
            limits[-1][lot], limits[1][lot] = band.low, band.high
        shares[:, lot] = one.shares(band, times, confidence)[:, 0]
        progress((lot + 1) / count)
    table = lot_table(panel, [Question(((0, Norm()),))], times, shares[:, :, None])
    return replace(table, low=limits[-1].ravel(), high=limits[1].ravel())
