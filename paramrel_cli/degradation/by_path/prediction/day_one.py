"""What is known of a new unit's coefficients on day one, and the risk that follows."""

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.by_path.draws import Draws, Use
from paramrel_cli.degradation.by_path.estimation.variances import NOISE, RATE, START
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.by_path.prediction.chances import (
    UnitLaws,
    outside_chance,
    tail_scores,
)

# Enough nodes for chances of 1e-7.
_NODES = 24
# A path that turns back is looked at so many times.
_TIMES_IF_TURNING = 8


def population(draws: Draws) -> UnitLaws:
    """Any unit of a new lot that is like the training ones."""
    mean = np.zeros((len(draws), 1, 3))
    mean[:, 0, :2] = draws.lot_sd * draws.lot_score
    mean[:, 0, START] += draws.start
    return UnitLaws(mean, draws.unit_covariance[:, None])


def _reliability(draws: Draws) -> tuple[float, float]:
    """The share of the day-one readings' variance that is the units' own; and that variance."""
    start, noise = np.median(draws.spreads[:, [START, NOISE]] ** 2, axis=0).tolist()
    return start / (start + noise), start + noise


def true_starts(draws: Draws, readings: Floats, lot: Ints) -> Floats:
    """Each reading, drawn towards its lot's mean by the share that is the meter's noise.

    A lot's mean is believed as far as its size allows, since a lot may truly be shifted. A single
    unit is drawn towards the training units.
    """
    if draws.fixed_start:
        return readings
    reliability, variance = _reliability(draws)
    typical, sizes = np.median(draws.start), np.bincount(lot)
    between = np.median(draws.lot_sd[:, START]) ** 2 + variance * (sizes > 1)
    believed = between * sizes / (between * sizes + variance)
    means = typical + believed * (np.bincount(lot, readings) / np.maximum(sizes, 1) - typical)
    return np.asarray(means[lot] + reliability * (readings - means[lot]))


def given_starts(draws: Draws, starts: Floats, of_change: bool = False) -> UnitLaws:
    """Units with these `true_starts`; their rates and shapes follow by regression.

    For a norm on the change since day one, all of that day's noise counts.
    """
    covariance = draws.unit_covariance
    total = covariance[:, START, START] + draws.lot_sd[:, START] ** 2
    slopes = covariance[:, START] / np.where(total > 0, total, 1)[:, None]
    covariance = covariance - slopes[:, :, None] * covariance[:, None, START]
    covariance[:, START] = covariance[:, :, START] = 0
    slopes[:, START] = 1
    if not draws.fixed_start:
        noise, reliability = draws.spreads[:, NOISE] ** 2, _reliability(draws)[0]
        covariance += (reliability * noise)[:, None, None] * slopes[:, :, None] * slopes[:, None]
        covariance[:, START, START] += (1 - reliability) * noise * of_change
    mean = (starts - draws.start[:, None])[..., None] * slopes[:, None]
    mean[..., START] = starts
    mean[..., RATE] += (draws.lot_sd * draws.lot_score)[:, [RATE]]
    return UnitLaws(mean, covariance[:, None], is_read=True)


def risk(
    model: PathModel, starts: Floats, low: float, high: float, time: float, levels: Floats | Use
) -> Floats:
    """Draws × starts: the chance that a unit which reads so on day one is outside by `time`."""

    def of(draws: Draws) -> Floats:
        count = 1 if draws.form.monotone else _TIMES_IF_TURNING
        times = time * (np.arange(1, count + 1) / count) ** 2
        draws, pace = model.in_use(draws, levels)
        ages = pace.ages(times)
        readings = np.log(np.maximum(starts, 1e-300)) if draws.scale == "log" else starts
        laws = given_starts(draws, true_starts(draws, readings, np.arange(len(starts))))
        limits = draws.meter.edge(np.array(low), -1), draws.meter.edge(np.array(high), 1)
        scores = tail_scores(draws, laws, ages, *limits, _NODES)
        chances = outside_chance(draws, scores, ages).max(axis=-1)
        return np.broadcast_to(chances, (len(draws), len(starts)))

    return model.each(of)
