"""The share of a control sample that was inside each norm of a forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.completion import SURELY, dropped_out, left_selectively
from paramrel_cli.degradation.forecasting.share import Forecast, norm_in
from paramrel_cli.degradation.lots import WHOLE, in_time_order
from paramrel_cli.degradation.method import Band
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.norms import Change, Norm
from paramrel_cli.readings.censoring import is_dead, judged
from paramrel_cli.readings.sample import Sample
from paramrel_cli.records import record

_ALL_NORMS = Norm()

NamedNorm = tuple[str, Norm]


def series_of(forecast: Forecast) -> tuple[Ints, Ints]:
    """Each row's lot, law and norm as one number, by appearance; and each one's first row."""
    parameter = forecast.parameter.codes if forecast.parameter else 0 * forecast.lot.codes
    columns: tuple[Ints | Floats, ...] = (
        forecast.lot.codes,
        forecast.law.codes,
        parameter,
        forecast.low,
        forecast.high,
    )
    if forecast.change_pct is not None:
        columns += (np.nan_to_num(forecast.change_pct, nan=-1),)
    keys = zip(*(column.tolist() for column in columns), strict=True)
    index: dict[tuple[float, ...], int] = {}
    series = np.array([index.setdefault(key, len(index)) for key in keys])
    return series, np.unique(series, return_index=True)[1]


def parameters_of(forecast: Forecast) -> list[str]:
    """The parameters that the forecast's norms are on; '' if it names none."""
    if forecast.parameter is None:
        return [""]
    single = np.isfinite(forecast.low) | np.isfinite(forecast.high)
    return list(dict.fromkeys(forecast.parameter.take(single).tolist())) or [""]


def _members(forecast: Forecast, control: Sample) -> list[Ints | slice]:
    """The control sample's units for each of the forecast's lots."""
    names, lots = forecast.lot.names, control.lots
    if len(names) == 1 and (
        lots is None or (names[0] in (WHOLE, "") and names[0] not in lots.names)
    ):
        return [slice(None)]
    if lots is None:
        raise InputError(
            "the forecast has several lots, and the control sample no 'lot' column; add it"
        )
    order = np.argsort(lots.codes, kind="stable")
    rows = dict(
        zip(lots.names, np.split(order, np.cumsum(np.bincount(lots.codes))[:-1]), strict=False)
    )
    if absent := [name for name in names if name not in rows]:
        if len(absent) == len(names):
            raise InputError(f"the control sample has no lot {listed(absent)}, only {listed(rows)}")
        warn(f"the control sample has no lot {listed(absent)}", kind="no control lot")
    return [rows.get(name, order[:0]) for name in names]


def _kinds(norms: Sequence[NamedNorm]) -> int:
    """How many things they limit: a parameter's reading, or its change in some way."""
    return len({(name, getattr(norm, "percent", None)) for name, norm in norms})


def _judged_change(norm: Change, sample: Sample) -> tuple[Bools, Bools]:
    """As `judged`. A unit with no exact reading at t = 0 has no known change."""
    start = np.where(np.isfinite(sample.start), sample.start, np.nan)
    if sample.sides is not None:
        start[sample.sides[:, 0] != 0] = np.nan
    low, high = Band.of(norm).around(start, sample.times)
    # A change of just the limit must not fail by the rounding of a difference.
    slack = 1e-12 * np.abs(start)[:, None]
    with np.errstate(invalid="ignore"):
        above = judged(Norm(low=0), sample.values - low + slack, sample.sides)
        below = judged(Norm(high=0), sample.values - high - slack, sample.sides)
    return above[0] & below[0], above[1] | below[1]


def _norms_of_series(forecast: Forecast, first: Ints) -> list[list[NamedNorm]]:
    """A row with no limits stands for all the norms of its lot together."""
    names = forecast.parameter.take(first).tolist() if forecast.parameter else [""] * len(first)
    limits = (norm_in(forecast, row) for row in first.tolist())
    rows = list(zip(forecast.lot.codes[first].tolist(), names, limits, strict=True))
    of_lot: dict[int, list[NamedNorm]] = {lot: [] for lot, _, _ in rows}
    for lot, name, norm in rows:
        if norm != _ALL_NORMS:
            of_lot[lot].append((name, norm))
    if any(norm == _ALL_NORMS and _kinds(of_lot[lot]) < 2 for lot, _, norm in rows):
        raise InputError(
            "a forecast row has no norm; fill in low or high, or keep the rows of its parameters"
        )
    return [of_lot[lot] if norm == _ALL_NORMS else [(name, norm)] for lot, name, norm in rows]


class _Control:
    """The control sample's parameters. Arrays are units × sections."""

    def __init__(self, samples: Mapping[str, Sample], dropouts_fail: bool) -> None:
        self.samples, self.dropouts_fail = samples, dropouts_fail
        self.gone = np.any([dropped_out(sample.values) for sample in samples.values()], axis=0)
        self.dead = np.any([is_dead(s.values, s.sides) for s in samples.values()], axis=0)
        self.gone &= ~self.dead
        self.any_pulled = False
        self._verdicts: dict[NamedNorm, tuple[Bools, Bools]] = {}

    @cached_property
    def _selective(self) -> bool:
        return any(left_selectively(s.values, SURELY) for s in self.samples.values())

    def _judged(self, name: str, norm: Norm) -> tuple[Bools, Bools]:
        if (name, norm) not in self._verdicts:
            sample = self.samples[name]
            self._verdicts[name, norm] = (
                _judged_change(norm, sample)
                if isinstance(norm, Change)
                else judged(norm, sample.values, sample.sides)
            )
        return self._verdicts[name, norm]

    def share_range(self, units: Ints | slice, norms: Sequence[NamedNorm]) -> Floats:
        """2 × sections: the least and the greatest that the share inside all the norms can be."""
        inside = np.all([self._judged(*norm)[0][units] for norm in norms], axis=0)
        outside = np.any([self._judged(*norm)[1][units] for norm in norms], axis=0)
        present = np.all([~np.isnan(self.samples[n].values[units]) for n, _ in norms], axis=0)
        # A unit that reads dead in one parameter is outside the norms of all.
        dead = self.dead[units]
        inside, outside, present = inside & ~dead, outside | dead, present | dead
        gone = self.gone[units] & ~present
        if self.dropouts_fail:
            present, outside = present | gone, outside | gone
        elif gone.any():
            last_read = np.maximum.accumulate(
                np.where(present, np.arange(gone.shape[1]), 0), axis=1
            )
            left_outside = gone & np.take_along_axis(outside, last_read, axis=1)
            if self._selective or (left_outside == gone).all():
                present, outside, self.any_pulled = present | gone, outside | left_outside, True
        total = np.count_nonzero(present, axis=0)
        counts = np.count_nonzero([inside, present & ~outside], axis=1)
        return np.asarray(counts / np.where(total > 0, total, np.nan))

    def say_dropouts(self, sections: Sequence[int]) -> None:
        if not (dropped := int(self.gone[:, sections].any(axis=1).sum())):
            return
        if self.dropouts_fail:
            effect = "counted as failed"
        elif self.any_pulled:
            effect = "they look pulled, so one last read outside a norm stays outside it"
        else:
            effect = (
                "left out from then on, which biases the observed share upward if they were "
                "failing; --dropouts fail counts them as failed"
            )
        warn(
            f"{counted(dropped, 'unit')} of the control sample dropped out: {effect}",
            kind="controls dropped out",
        )


@record
class Observation:
    forecast: Forecast
    """Its `observed` is the middle of the range."""
    range: Floats
    """2 × rows: the least and the greatest that the observed share can be."""

    @property
    def is_open(self) -> Bools:
        return np.asarray(self.range[0] < self.range[1])


def observation(
    forecast: Forecast, controls: Mapping[str, Sample], dropouts_fail: bool = False
) -> Observation:
    """`controls` are by parameter, over the same units."""
    control = _Control({n: in_time_order(s) for n, s in controls.items()}, dropouts_fail)
    sample = next(iter(control.samples.values()))
    members, (series, first) = _members(forecast, sample), series_of(forecast)
    nearest = np.searchsorted((sample.times[1:] + sample.times[:-1]) / 2, forecast.time)
    tested = np.isclose(sample.times[nearest], forecast.time, rtol=1e-9, atol=0)
    questions = zip(forecast.lot.codes[first], _norms_of_series(forecast, first), strict=True)
    ranges = np.stack([control.share_range(members[lot], norms) for lot, norms in questions], 1)
    shares = np.where(tested, ranges[:, series, nearest], np.nan)
    control.say_dropouts(sorted(set(nearest[tested].tolist())))
    found = Observation(replace(forecast, observed=shares.mean(axis=0)), shares)
    if found.is_open.any():
        warn(
            f"at t = {listed(sorted(set(forecast.time[found.is_open].tolist())))}, up to "
            f"{100 * np.nanmax(shares[1] - shares[0]):.3g} % of the control units may be inside "
            "or outside, being known only as a bound or pulled while inside; each counts as half",
            kind="controls undecided",
        )
    return found
