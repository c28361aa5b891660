"""Whether a lot or a time is one that the model was made for."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.by_law.law_model import LawModel
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import Trained
from paramrel_cli.errors import counted, listed, warn

EXTRAPOLATED, OUTSIDE, MISSHAPEN = "extrapolated", "outside training range", "shape unlike training"
TRAINING_LOT, NAMESAKE = "as the training lot", "name of a training lot"
BOUNDED, FILLED = "bounds in the lot estimated", "later readings filled in"
FITTED_TAIL = "rests on a fitted tail"
# Stands before a warning that was stored in the model.
OF_MODEL = "model: "

_SMALLEST_FOR_SHAPE = 20
# χ² with two degrees of freedom at 0.001, and a difference in L-moment ratios worth a word.
_SIGNIFICANT, _NOTICEABLE = 13.8, 0.08
# n × the variances of L-skewness and L-kurtosis under the normal law.
_LEAST_VARIANCES = np.array([0.187, 0.088])
# Added to them, since a resample never reaches as far into the tails as a new lot can.
_VARIANCE_MARGIN = 0.02
_RESAMPLES = 200
# Of a like lot, 2 units in n + 1 start beyond n training units. Many are so many in n, and at
# least this share of the lot, and at least so many units.
_STRAYS_PER_TRAINING, _STRAY_SHARE, _FEWEST_STRAYS = 8, 0.1, 3


@lru_cache(maxsize=1024)
def joined(*notes: str) -> str:
    return "; ".join(dict.fromkeys(part for note in notes if note for part in note.split("; ")))


def stored_note(warnings: Sequence[str]) -> str:
    """Each of a model's warnings, without its mend."""
    return joined(*(OF_MODEL + warning.partition("; ")[0] for warning in warnings))


def untested(tested: tuple[float, float] | None, times: Floats) -> Bools:
    first, last = tested or (0, np.inf)
    return np.asarray((times > last) | (times < first))


def untested_notes(tested: tuple[float, float] | None, times: Floats, far: str = "") -> list[str]:
    """A note per time; `far` says how far out the last one is."""
    if tested is None:
        return [""] * len(times)
    first, last = tested
    outside = untested(tested, times)
    if outside.any():
        warn(
            f"t = {listed(times[outside].tolist(), 3)} lies outside the tested times "
            f"({first:.7g} to {last:.7g}), so the answer is extrapolated" + f" ({far})" * bool(far),
            kind="extrapolated",
        )
    return [EXTRAPOLATED if flag else "" for flag in outside.tolist()]


def time_notes(model: Trained, times: Floats) -> list[str]:
    sections = model.sections
    return untested_notes(None if sections is None else (sections[0], sections[-1]), times)


def estimate_notes(lots: Lots) -> list[str]:
    """A note per lot, if some of its readings stand in for bounds or gaps."""
    bounded, filled = np.zeros((2, len(lots.names)), dtype=bool)
    if lots.bound is not None:
        bounded[lots.codes[~np.isnan(lots.bound)]] = True
    if lots.later is not None:
        read = ~np.isnan(lots.later.values)
        expected = lots.mean(read * 1.0) > 0
        filled[lots.codes[(expected[lots.codes] & ~read).any(axis=1)]] = True
        if (never := np.asarray(~expected.any(axis=1))).any():
            warn(
                f"lot {named(lots, never)} was not read again, and is forecast from t = 0 alone",
                kind="not read again",
            )
    pairs = zip(bounded.tolist(), filled.tolist(), strict=True)
    return [joined(BOUNDED * a, FILLED * b) for a, b in pairs]


def named(lots: Lots, flags: Bools) -> str:
    return listed(lots.names[lot] for lot in np.flatnonzero(flags).tolist())


def _l_ratios(values: Floats, codes: Ints) -> Floats:
    """L-skewness and L-kurtosis, a row per code; NaN where they are undefined."""
    order = np.argsort(values)
    order = order[np.argsort(codes[order], kind="stable")]
    values, codes = values[order], codes[order]
    n = np.bincount(codes)
    first = (np.cumsum(n) - n)[codes]
    rank, size, weighted = np.arange(len(values)) - first, n[codes], values - values[first]
    moments = [np.bincount(codes, weighted)]
    with np.errstate(all="ignore"):
        for step in range(3):
            weighted = weighted * (rank - step) / (size - 1 - step)
            moments.append(np.bincount(codes, weighted))
        b0, b1, b2, b3 = moments
        ratios = np.stack([6 * b2 - 6 * b1 + b0, 20 * b3 - 30 * b2 + 12 * b1 - b0], axis=1)
        return np.asarray(ratios / (2 * b1 - b0)[:, None])


def _misshapen(training: Floats, start: Floats, codes: Ints, count: int) -> Bools:
    """Per lot: whether its L-skewness and L-kurtosis differ from the training sample's."""
    n, size = len(training), np.bincount(codes, minlength=count)
    if n < _SMALLEST_FOR_SHAPE or not np.ptp(training) or size.max() < _SMALLEST_FOR_SHAPE:
        return np.zeros(count, dtype=bool)
    drawn = min(n, _RESAMPLES)
    resampled = np.random.default_rng(0).choice(training, _RESAMPLES * drawn)
    ratios = np.nan_to_num(_l_ratios(resampled, np.repeat(np.arange(_RESAMPLES), drawn)))
    covariance = drawn * np.cov(ratios.T)
    covariance += np.diag((_LEAST_VARIANCES - np.diag(covariance)).clip(0) + _VARIANCE_MARGIN)
    gap = np.zeros((count, 2))
    own, usual = _l_ratios(start, codes), _l_ratios(training, np.zeros(n, np.intp))
    gap[: len(own)] = np.nan_to_num(own - usual)
    distance = (gap @ np.linalg.inv(covariance) * gap).sum(axis=1) / (1 / n + 1 / size.clip(1))
    return np.asarray(
        (size >= _SMALLEST_FOR_SHAPE)
        & (distance > _SIGNIFICANT)
        & (np.abs(gap).max(axis=1) > _NOTICEABLE)
    )


def beyond_training(training: Floats, start: Floats) -> Bools:
    return np.asarray((start < training.min()) | (start > training.max()))


def _outside_notes(lots: Lots, outside: Bools, parameter: str, detail: str) -> list[str]:
    if outside.any():
        of = f" in {parameter}" if parameter else ""
        warn(
            f"lot {named(lots, outside)} lies outside what the model saw{of} ({detail})",
            kind="lot out of range",
        )
    return [OUTSIDE * flag for flag in outside.tolist()]


def range_notes(laws: LawModel, lots: Lots) -> list[str]:
    """A note per lot, from its m0 and s0."""
    if laws.ranges is None:
        return [""] * len(lots.names)
    (low, high), slack = laws.ranges.T, 1e-9 * np.abs(laws.ranges).max(axis=1)
    pairs = laws.predictors(lots)
    strays = (pairs < low - slack) | (pairs > high + slack)
    first = int(strays.any(axis=1).argmax())
    details = [
        f"{name} = {pairs[first, i]:.9g}, trained on {low[i]:.9g} … {high[i]:.9g}"
        for i, name in enumerate(laws.law.predictors)
        if strays[first, i]
    ]
    return _outside_notes(lots, strays.any(axis=1), laws.quantity.parameter, "; ".join(details))


def reading_notes(
    training: Floats, lots: Lots, parameter: str, logarithmic: bool = False
) -> list[str]:
    """A note per lot, from its readings and the training sample's at t = 0."""
    count, of = len(lots.names), f" in {parameter}" if parameter else ""
    usable = np.isfinite(lots.start)
    if logarithmic and (unfit := usable & (lots.start <= 0)).any():
        warn(
            f"{counted(int(unfit.sum()), 'reading')} of 0 or less{of} taken as the least training "
            "reading, since the model is on a log scale",
            kind="not positive",
        )
        usable &= ~unfit
    # The margin covers the rounding of a logarithm and its inverse.
    margin = 1e-12 * np.abs(lots.start[usable])
    start, codes = lots.start[usable], lots.codes[usable]
    is_stray = (start + margin < training.min()) | (start - margin > training.max())
    strays = np.bincount(codes, is_stray, count)
    many = strays > max(_STRAY_SHARE, _STRAYS_PER_TRAINING / len(training)) * lots.counts
    outside = many & (strays >= np.minimum(_FEWEST_STRAYS, lots.counts)) | (strays == lots.counts)
    detail = f"many units start beyond {training.min():.9g} … {training.max():.9g}"
    found = _outside_notes(lots, outside, parameter, detail)
    if logarithmic:
        training, start = np.log(training), np.log(start)
    misshapen = _misshapen(training, start, codes, count)
    if misshapen.any():
        warn(
            f"the initial readings of lot {named(lots, misshapen)} differ in shape{of} from the "
            "training sample's; the model was not made for such a lot",
            kind="lot of another shape",
        )
    return [joined(a, MISSHAPEN * b) for a, b in zip(found, misshapen.tolist(), strict=True)]


def identity_notes(lots: Lots, known: Bools, namesakes: Bools) -> list[str]:
    """A note per lot, on whether it was taken for the training lot of its name."""
    mend = "say which it is with --lot-is known or --lot-is new"
    if (taken := known & namesakes).any():
        warn(
            f"lot {named(lots, taken)} has a training lot's name but other units: it is forecast "
            f"as that lot, with bounds that hold for a new lot too; {mend}",
            kind="training lot's name",
        )
    if (refused := ~known & namesakes).any():
        warn(
            f"lot {named(lots, refused)} has a training lot's name but starts elsewhere: it is "
            f"forecast as a new lot; {mend}",
            kind="renamed lot",
        )
    pairs = zip(known.tolist(), namesakes.tolist(), strict=True)
    return [joined(TRAINING_LOT * a, NAMESAKE * b) for a, b in pairs]
