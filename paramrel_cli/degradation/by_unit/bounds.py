"""Bounds on the share that a lot will show, by the unit-by-unit method."""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_unit.analogues import Analogues
from paramrel_cli.degradation.by_unit.chances import Outlook, UnitShares
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import Band
from paramrel_cli.numerics.normal import normal_quantile
from paramrel_cli.records import record

# After no failure in n, the median of Jeffreys' posterior for the failure rate is this over n.
UNSEEN = 0.23


@record
class Estimate:
    """Lots × times. `centre` and the variances are the unit-by-unit method's, if there is one."""

    probability: Floats
    centre: Floats
    lot_variance: Floats | None = None
    training_variance: Floats | None = None
    units: UnitShares | None = None


def training_units(analogues: Analogues, times: Floats) -> Floats:
    """How many measured units stand behind each time."""
    return np.asarray(np.interp(times, analogues.timeline.sections, analogues.counts))


def least_doubt(analogues: Analogues, times: Floats) -> Floats:
    """How near to 0 or 1 a probability may come; at t = 0 readings are known, not forecast."""
    return np.asarray(UNSEEN / training_units(analogues, times) * (times > 0))


def lot_variance(lots: Lots, inside: Floats) -> Floats:
    """Of the share seen, each unit passing or failing by its own chance."""
    return np.asarray(lots.mean(inside * (1 - inside)) / lots.size[:, None])


def estimate_of(outlook: Outlook, band: Band, times: Floats) -> Estimate:
    """Its `probability` may still be 0 or 1; its `centre` is kept off them."""
    shares, margin = outlook.lot_shares(band, times), least_doubt(outlook.analogues, times)
    centre = shares.inside.clip(margin, 1 - margin)
    return Estimate(shares.inside, centre, shares.lot_variance, shares.training_variance)


def _angle(share: Floats) -> Floats:
    """On the arcsine scale a share's error is symmetric even near 0 and 1."""
    return np.asarray(np.arcsin(np.sqrt(share.clip(0, 1))))


def _share(angle: Floats) -> Floats:
    return np.asarray(np.sin(angle.clip(0, np.pi / 2)) ** 2)


def _interval(
    centre: Floats, variance: Floats, n: Floats, size: Floats, margin: Floats, confidence: float
) -> tuple[Floats, Floats]:
    """`n` counts the training units, and `size` the lot's."""
    # A way of failing that no training unit showed: its rate is uncertain, and a lot may show it.
    unseen = margin * (2 / n + 1 / size)
    # Student's quantile to first order: the variances rest on about a third of the units.
    z = normal_quantile((1 + confidence) / 2)
    reach = z * (1 + 3 * (z * z + 1) / (4 * n)) * np.sqrt(variance + unseen)
    turn = reach / (2 * np.sqrt(centre * (1 - centre)).clip(1e-12))
    lower, upper = (_share(_angle(centre) + sign * turn) for sign in (-1, 1))
    # Within half a unit of all or none is all or none.
    half = 0.5 / np.maximum(size, 1)
    lower, upper = np.where(lower < half, 0, lower), np.where(upper > 1 - half, 1, upper)
    return np.where(reach > 0, lower, centre), np.where(reach > 0, upper, centre)


def bounds(
    estimate: Estimate, analogues: Analogues, size: Floats, times: Floats, confidence: float
) -> tuple[Floats, Floats]:
    """Two-sided bounds, from sampling alone, on the share that lots of these sizes will show."""
    assert estimate.lot_variance is not None and estimate.training_variance is not None
    lower, upper = _interval(
        estimate.centre,
        estimate.lot_variance + estimate.training_variance,
        training_units(analogues, times),
        size[:, None],
        least_doubt(analogues, times),
        confidence,
    )
    return np.minimum(lower, estimate.probability), np.maximum(upper, estimate.probability)


def _quantile(level: float, freedom: float) -> float:
    if np.isinf(freedom):
        return float(normal_quantile(level))
    from scipy.special import stdtrit

    return float(stdtrit(freedom, level))


def _extremes_within(outlook: Outlook, band: Band, times: Floats, level: float) -> list[Floats]:
    """The shares, lots × times, if all units lie high or low together."""
    spread = outlook.common_spread(times)
    if not spread.any():
        return []
    reach = _quantile(level, outlook.freedom) * spread
    # A norm with two sides holds the most somewhere between the two ends.
    steps = (-1, 1) if _outward(band) else (-1, 0, 1)
    return [outlook.shifted_shares(band, times, step * reach) for step in steps]


def _extremes_beyond(outlook: Outlook, band: Band, times: Floats, level: float) -> list[Floats]:
    """The same, with the further drift high or low, and its spread wide or narrow, too."""
    analogues, score, outward = outlook.analogues, float(normal_quantile(level)), _outward(band)
    spread, median = outlook.common_spread(times), analogues.course.further_mean(times)
    reach = _quantile(level, outlook.freedom) * spread if spread.any() else spread
    one_sided = (outward, 1), (-outward, -1)
    extremes = []
    for side, width in one_sided if outward else ((1, 1), (-1, 1), (1, -1), (0, -1), (-1, -1)):
        supposed = analogues.supposing(side * score, width * score)
        of_course = np.abs(supposed.course.further_mean(times) - median)
        # The course's reach and the lot's are independent, and so add in squares.
        shift = side * (np.hypot(of_course, reach) - of_course)
        extremes.append(outlook.under(supposed).shifted_shares(band, times, shift))
    return extremes


def _outward(band: Band) -> int:
    """1 for a high limit alone, −1 for a low one alone, else 0."""
    return 1 if np.isinf(band.low).all() else -1 if np.isinf(band.high).all() else 0


def with_common_spread(
    outlook: Outlook, band: Band, times: Floats, shares: Floats, confidence: float
) -> Floats:
    """Widens `shares` (centre, lower, upper) by what may move all of a lot's units together.

    That uncertainty lies on the drift, and is carried through to the share. On each side it is
    added to that from sampling as a root sum of squares, on the arcsine scale.
    """
    widened, late = shares.copy(), outlook.analogues.is_late(times)
    for chosen, extremes_of in (~late, _extremes_within), (late, _extremes_beyond):
        if not chosen.any():
            continue
        if extremes := extremes_of(outlook, band.at(chosen), times[chosen], (1 + confidence) / 2):
            (centre, lower, upper), ends = _angle(shares[:, :, chosen]), _angle(np.array(extremes))
            down = np.hypot(centre - lower, (centre - ends.min(axis=0)).clip(0))
            up = np.hypot(upper - centre, (ends.max(axis=0) - centre).clip(0))
            widened[1:, :, chosen] = _share(centre - down), _share(centre + up)
    return widened


def highest_share(n: Floats, size: Floats, confidence: float | None) -> Floats:
    """The lower bound (with no confidence, the forecast) if no unit comes near its norm."""
    margin = UNSEEN / n + 0 * np.minimum(size, 1)
    if confidence is None:
        return np.asarray(1 - margin)
    return _interval(1 - margin, 0 * margin, n, size, margin, confidence)[0]


def units_needed(n: float, size: float, share: float, confidence: float | None) -> int:
    """The fewest units, in the training sample and in the lot, that can show this share."""
    few, enough = 1, 10**12
    while enough - few > 1:
        trial = (few + enough) // 2
        counts = np.maximum([n], trial), np.maximum([size], trial)
        few, enough = (
            (few, trial) if highest_share(*counts, confidence) > share else (trial, enough)
        )
    return enough
