"""Forecasts from a path model: the median of its draws, with their quantiles as the bounds."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.degradation.by_path import stored
from paramrel_cli.degradation.by_path.draws import Draws, Use, fewer
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.by_path.prediction.lot_chances import (
    LotChances,
    ReadInFull,
    ReadOnDayOne,
    Unread,
    stand_ins,
)
from paramrel_cli.degradation.by_path.prediction.share import share_and_bounds
from paramrel_cli.degradation.forecasting.notes import joined, named, reading_notes
from paramrel_cli.degradation.forms import on_scale
from paramrel_cli.degradation.lots import LaterReadings, Lots
from paramrel_cli.degradation.method import NO_CONDITIONS, Band, Conditions, Method, Predictor
from paramrel_cli.degradation.stress.profile import Part, mean_log_speed
from paramrel_cli.errors import InputError, warn
from paramrel_cli.readings.tidy import CELSIUS

# Fewer draws serve where each costs a pass over many lots, or over units that were read again.
_DRAWS_FOR_LOTS, _DRAWS_FOR_MANY, _MANY = 200, 100, 100
_CELLS_AT_ONCE = 500_000
OFF_THE_PATHS = "later readings are off the model's paths"
# A lot is off the paths if this many standard errors and this share of it part forecast from seen.
_OFF_SCORE, _OFF_SHARE = 3.3, 0.2
# --life looks so many times as far as the test went, at the conditions of use.
_HORIZON_PER_TESTED = 1000
# The steady levels that age as a profile does are sought among so many.
_TRIAL_LEVELS = 65
# ln of the speed under a stress that is switched off.
_STOPPED = -700.0


def _levels_of(model: PathModel, parts: Sequence[Part]) -> tuple[Floats, Bools]:
    """Parts × the model's stresses; and which parts age, as none does at 0 under a power law."""
    named = [({} if x.celsius is None else {CELSIUS: x.celsius}) | dict(x.stresses) for x in parts]
    levels = np.array([model.clock.conditions(one) for one in named])
    by_power = [link.law in ("power", "auto") for link in model.clock.links]
    is_off = (levels[:, by_power] == 0).any(axis=1)
    # If all are off, the link says why that cannot be answered.
    return levels, np.asarray(~is_off | is_off.all())


def _use_of(model: PathModel, conditions: Conditions) -> Use:
    levels, ages = _levels_of(model, conditions.parts)
    return Use(conditions.shares[ages], levels[ages])


def levels_in_use(model: PathModel, conditions: Conditions) -> Floats:
    """Of the model's stresses, in its order. For a profile, steady ones that age about as fast."""
    use = _use_of(model, conditions)
    if len(use.levels) == 1:
        return np.asarray(use.levels[0])
    of_parts = model.typical_log_speeds(use.levels)
    slowest, fastest = use.levels[[of_parts.argmin(), of_parts.argmax()]]
    trials = np.linspace(slowest, fastest, _TRIAL_LEVELS)
    wanted, found = mean_log_speed(use.shares, of_parts), model.typical_log_speeds(trials)
    return np.array([float(f"{np.interp(wanted, found, column):.4g}") for column in trials.T])


class PathPredictor(Predictor):
    has_bounds = uses_conditions = uses_later_readings = True
    model: PathModel

    def __init__(
        self, model: PathModel, lots: Lots, conditions: Conditions = NO_CONDITIONS
    ) -> None:
        super().__init__(model, lots, conditions)
        self.use, self.levels = _use_of(model, conditions), levels_in_use(model, conditions)
        self._made: dict[tuple[bool, bool], list[LotChances]] = {}

    def _usable_draws(self) -> list[Draws]:
        """Without those on a log scale, if the lot has a reading that has no logarithm."""
        lots, draws = self.lots, list(self.model.draws)
        later = np.zeros(0) if lots.later is None else lots.later.values.ravel()
        readings = np.concatenate([lots.start, lots.m0, later])
        if (readings[np.isfinite(readings)] <= 0).any():
            draws = [one for one in draws if one.scale == "linear"]
        if not draws:
            raise InputError(
                "the lot has readings of 0 or less, and the model is on a log scale; write them "
                "as a bound, such as <0.1, or fit with --scale linear"
            )
        if not lots.has_readings:
            return draws
        many = self._in_full is not None or len(lots.names) > _MANY
        return fewer(draws, _DRAWS_FOR_MANY if many else _DRAWS_FOR_LOTS)

    @cached_property
    def _in_full(self) -> Paths | None:
        """The lots' readings, if they are more than an exact one per unit on day one.

        Unless their file says otherwise, they aged at the conditions of use.
        """
        lots = self.lots
        if lots.later is None and lots.sides is None and np.isfinite(lots.start).all():
            return None
        later = lots.later or LaterReadings(np.zeros(0), np.zeros((len(lots.start), 0)))
        first = lots.start
        if lots.bound is not None:
            first = np.where(np.isnan(lots.bound), first, lots.bound)
        values = np.column_stack([first, later.values])
        sides, levels = np.zeros(values.shape, np.int8), np.tile(self.levels, (*values.shape, 1))
        sides[:, 0] = 0 if lots.sides is None else lots.sides
        sides[:, 1:] = 0 if later.sides is None else later.sides
        for column, name in enumerate(self.model.stress_names):
            own = later.stresses.get(name, np.nan)
            levels[:, 1:, column] = np.where(np.isnan(own), self.levels[column], own)
        times = np.broadcast_to(np.append(0, later.times), values.shape)
        return Paths(times, values, sides, levels, lots.codes)

    def _chances_in(self, draws: Draws, of_change: bool) -> LotChances:
        lots, clock, paths = self.lots, self.model.clock, self._in_full
        in_use, speeds = self.model.in_use(draws, self.use)
        if paths is not None and lots.later and lots.later.stresses:
            # The drift keeps the level that it had in the oven.
            return ReadInFull(draws, speeds, paths, clock, draws.gains(clock, paths.levels[:, -1]))
        draws = in_use
        if paths is not None:
            return ReadInFull(draws, speeds, paths, clock)
        if lots.has_readings:
            return ReadOnDayOne(draws, speeds, on_scale(lots.start, draws.scale), lots.codes)
        if lots.is_given or of_change:
            readings = stand_ins(draws, lots)
            return ReadOnDayOne(draws, speeds, readings, np.zeros(len(readings), np.intp))
        return Unread(draws, speeds)

    def _groups(self, band: Band, over_lots: bool = False) -> list[LotChances]:
        if (key := (band.of_change, over_lots)) not in self._made:
            draws = [one.over_lots() if over_lots else one for one in self._usable_draws()]
            self._made[key] = [self._chances_in(one, band.of_change) for one in draws]
        return self._made[key]

    def _shares(self, band: Band, times: Floats, confidence: float, over_lots: bool) -> Floats:
        parts = []
        for limits, span in self._spans(band, times):
            moments = [one.of_lots(limits, span) for one in self._groups(band, over_lots)]
            outside, variance = (np.concatenate(part) for part in zip(*moments, strict=True))
            parts.append(share_and_bounds(outside, variance, self.lots.size, confidence))
        return np.concatenate(parts, axis=-1)

    def _spans(self, band: Band, times: Floats) -> Iterator[tuple[Band, Floats]]:
        """Few enough times at once to fit in memory."""
        lots = len(self.lots.names)
        per_time = sum(len(one.draws) * max(one.points, lots) for one in self._groups(band))
        size = max(_CELLS_AT_ONCE // per_time, 1)
        for first in range(0, len(times), size):
            yield band.at(slice(first, first + size)), times[first : first + size]

    def _known_at_start(self, band: Band) -> Floats:
        """Units × 1: whether each day-one reading is inside."""
        start = self.lots.start
        low, high = band.around(np.nan_to_num(start), np.zeros(1))
        return np.asarray((low <= start[:, None]) & (start[:, None] <= high), dtype=float)

    def _is_known(self, times: Floats) -> Bools:
        """On day one a lot's exact readings are known, not forecast."""
        exact = self.lots.has_readings and self.lots.sides is None
        return np.asarray((times == 0) & exact)

    def shares(
        self, band: Band, times: Floats, confidence: float, *, strict: bool = True
    ) -> Floats:
        shares = self._shares(band, times, confidence, over_lots=False)
        if self.model.extent.fitted_lots and self.lots.later is None:
            # The median lot would hide a bad one in three, so the forecast is over all lots.
            share = self._shares(band, times, confidence, over_lots=True)[0]
            shares = np.stack([share, np.minimum(shares[1], share), np.maximum(shares[2], share)])
        if (known := self._is_known(times)).any():
            shares[..., known] = self.lots.mean(self._known_at_start(band.at(known)))
        return shares

    def unit_chances(self, band: Band, times: Floats) -> Floats:
        groups = self._groups(band)
        sums = [sum(one.of_units(*span) for one in groups) for span in self._spans(band, times)]
        chances = 1 - np.hstack(sums) / sum(len(one.draws) for one in groups)
        if (known := self._is_known(times)).any():
            chances[:, known] = self._known_at_start(band.at(known))
        return np.asarray(chances.clip(0, 1))

    def reading_range(self, times: Floats) -> tuple[float, float]:
        model, paths = self.model, self.model.paths
        typical = model.typical_paths(times, self.use)
        values = np.concatenate(
            [*np.quantile(typical, [0.05, 0.95], axis=0), paths.values.ravel(), self.lots.start]
        )
        return float(values[np.isfinite(values)].min()), float(values[np.isfinite(values)].max())

    @property
    def _training_starts(self) -> Floats:
        paths = self.model.paths
        return np.asarray(paths.values[paths.read & (paths.times == 0)])

    def _off_the_paths(self) -> Bools:
        """The lots whose last readings no path of the model's forms comes near."""
        if (later := self.lots.later) is None or not np.isfinite(later.values[:, -1]).any():
            return np.zeros(len(self.lots.names), dtype=bool)
        last = later.values[:, -1]
        read, median = np.isfinite(last), float(np.median(last[np.isfinite(last)]))
        band, codes, lots = Band(high=median), self.lots.codes[read], len(self.lots.names)
        gaps = self.unit_chances(band, later.times[-1:])[read, 0] - (last[read] < median)
        gaps -= (last[read] == median) / 2
        counts, total = np.bincount(codes, minlength=lots), np.bincount(codes, gaps, lots)
        limit = np.maximum(_OFF_SCORE * np.sqrt(counts) / 2, _OFF_SHARE * counts)
        return np.asarray(np.abs(total) > limit)

    def lot_notes(self) -> list[str]:
        lots, starts = self.lots, self._training_starts
        notes = [""] * len(lots.names)
        if lots.has_readings and len(starts) > 1:
            notes = reading_notes(starts, lots, self.model.name)
        if lots.identity == "known":
            warn(
                "--lot-is known: a path model forecasts every lot as a new one; use --known-until",
                kind="lot taken as new",
            )
        varied = [link.name for link in self.model.clock.links if link.least < link.greatest]
        if lots.later and (missing := set(varied) - set(lots.later.stresses)):
            warn(
                f"the lot has no column '{min(missing)}', so its later readings are taken as at "
                "the conditions of use; add the column if it aged under stress",
                kind="lot without stress",
            )
        if (off := self._off_the_paths()).any():
            warn(
                f"the later readings of lot {named(lots, off)} lie off every path that the model "
                "allows, so do not trust its forecast; fit that lot's own readings with pr-path",
                kind="off every path",
            )
        return [
            joined(note, OFF_THE_PATHS * x) for note, x in zip(notes, off.tolist(), strict=True)
        ]

    def stray_units(self) -> Bools:
        if len(starts := self._training_starts) < 2:
            return super().stray_units()
        return np.asarray((self.lots.start < starts.min()) | (self.lots.start > starts.max()))

    @cached_property
    def tested(self) -> tuple[float, float]:
        return 0.0, self.model.tested_time(self.use)

    @property
    def tail_beyond(self) -> float:
        return 1 - 1 / self.model.extent.units

    def log_speeds(self, parts: Sequence[Part]) -> Floats:
        levels, ages = _levels_of(self.model, parts)
        found = np.full(len(parts), _STOPPED)
        found[ages] = self.model.typical_log_speeds(levels[ages])
        return found

    @property
    def horizon(self) -> float:
        return float(f"{_HORIZON_PER_TESTED * self.tested[1]:.3g}")

    def how_far(self, time: float) -> str:
        tested, aged = self.model.last_section, self.tested[1]
        parts = [f"{_rounded(time / tested)} × the tested time"] if time > tested else []
        if time > aged and not np.isclose(aged, tested):
            parts.append(f"{_rounded(time / aged)} × the ageing that the test reached")
        pairs = zip(self.model.clock.links, self.levels.tolist(), strict=True)
        return ", ".join(parts + [far for link, level in pairs if (far := link.how_far(level))])


def _rounded(ratio: float) -> str:
    return f"{float(f'{ratio:.3g}'):.12g}"


METHOD = Method(PathPredictor, stored.fields_of, stored.model_of)
