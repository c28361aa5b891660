"""The methods of pr-train: unit by unit, by a law, or by both. The bounds are the first's."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_unit.analogues import Analogues
from paramrel_cli.degradation.by_unit.bounds import UNSEEN, Estimate, training_units
from paramrel_cli.degradation.by_unit.cases import Case
from paramrel_cli.degradation.by_unit.chances import UnitForecaster
from paramrel_cli.degradation.forecasting.methods.law import LawPredictor
from paramrel_cli.degradation.forecasting.methods.units import LikeTrainingPredictor, UnitPredictor
from paramrel_cli.degradation.forecasting.methods.units_stored import (
    trained_fields,
    trained_model_of,
)
from paramrel_cli.degradation.forecasting.notes import range_notes
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import Band, Conditions, Method, Predictor
from paramrel_cli.degradation.trained_model import LAW_WEIGHTS, ParameterModel, method_name
from paramrel_cli.errors import InputError
from paramrel_cli.numerics.moments import mean_and_sd

# Fewer readings say too little about s0 for a law.
SMALLEST_LOT_FOR_LAW = 10


def _law_serves(model: ParameterModel) -> bool:
    """Not if units overflowed or died, and the law knows nothing of them."""
    overflow, laws = model.units.overflow, model.laws
    if overflow is None:
        return True
    knows_dead = laws.dead is not None or not model.units.has_dead
    return knows_dead and (laws.out_of_range is not None or not (np.abs(overflow) == 1).any())


def _by_law(law: LawPredictor, read: Lots, band: Band, times: Floats, strict: bool) -> Floats:
    """Beyond the test, the last section's law is moved and stretched as the units are forecast."""
    analogues = law.model.units
    late = analogues.is_late(times)
    if not (analogues.follows_forms and late.any()):
        return law.inside(band, times, strict=strict)
    tested = np.minimum(times, analogues.timeline.sections[-1])
    (mean, sd), (last_mean, last_sd) = (_moments(analogues, read, t) for t in (times, tested))
    shrink = np.divide(last_sd, sd, out=np.ones_like(sd), where=(sd > 0) & (last_sd > 0))

    def carried_back(limit: Floats) -> Floats:
        scaled = analogues.scaled(limit)
        moves = late & np.isfinite(scaled) & ~(analogues.nonnegative & (limit <= 0))
        return np.where(moves, analogues.unscaled(last_mean + shrink * (scaled - mean)), limit)

    low, high = map(carried_back, band.around(read.start, times))
    return law.between(low, high, law.coefficients(tested, strict=strict), times)


def _moments(analogues: Analogues, lots: Lots, times: Floats) -> tuple[Floats, Floats]:
    """Lots × times: the mean and the standard deviation by the units' line, on their scale."""
    start = np.where(np.isinf(lots.start), np.nan, analogues.placed(lots.start))
    _, m0, s0 = mean_and_sd(start - analogues.start.mean(), lots.codes, len(lots.names))
    line = analogues.line(times)
    about_line = np.hypot(line.levels.std(axis=0), analogues.course_doubt(times))
    mean = line.levels.mean(axis=0) + np.outer(np.nan_to_num(m0), line.slope)
    return mean, np.hypot(np.outer(np.nan_to_num(s0), line.slope), about_line)


class BlendPredictor(UnitPredictor):
    """A weighted mean of the law's forecast and the unit-by-unit one."""

    @cached_property
    def law_weight(self) -> Floats:
        """Per lot. A law knows neither a training lot's own course nor later readings."""
        lots, model = self.lots, self.model
        by_law = ~self.cases().known & (lots.later is None and _law_serves(model))
        if not model.forced:
            by_law &= (lots.counts >= SMALLEST_LOT_FOR_LAW) & (self.cases().moved == 0)
            if model.laws.law.logarithmic:
                by_law &= np.bincount(lots.codes, lots.start <= 0, len(by_law)) == 0
        return np.asarray(LAW_WEIGHTS[model.method] * by_law)

    @property
    def methods(self) -> list[str]:
        return [method_name(self.model.laws.law.name, w) for w in self.law_weight.tolist()]

    @cached_property
    def _law(self) -> LawPredictor:
        return LawPredictor(self.model, self.lots.take(np.flatnonzero(self.law_weight)))

    def _forecast(self, by_unit: Floats, band: Band, times: Floats, strict: bool) -> Floats:
        blend = by_unit.copy()
        if len(rows := np.flatnonzero(self.law_weight)) and not band.of_change:
            # At t = 0 the lot's own readings are the answer.
            weight = self.law_weight[rows, None] * (times > 0)
            by_law = _by_law(self._law, self._law.lots, band, times, strict)
            blend[rows] += weight * (by_law - by_unit[rows])
        return super()._forecast(blend, band, times, strict)


class DescribedPredictor(UnitPredictor):
    """For a lot known by m0 and s0: the law forecasts, and a stand-in lot gives the bounds."""

    @property
    def methods(self) -> list[str]:
        return [self.model.laws.law.name if _law_serves(self.model) else self.unit_method]

    @cached_property
    def read_lots(self) -> Lots:
        """The training units, moved and stretched to m0 and s0."""
        analogues, (m0,), (s0,) = self.analogues, self.lots.m0, self.lots.s0
        offset = analogues.start - analogues.start.mean()
        if not analogues.logarithmic:
            return Lots.read(m0 + s0 * (offset / (analogues.start.std(ddof=1) or 1)))
        if m0 <= 0:
            raise InputError(f"--m0 {m0:g}: this model is of readings above 0; check the lot")
        # Under the lognormal law the logarithms' variance is ln(1 + s²/m²).
        own = analogues.unscaled(analogues.start)
        wanted, had = np.log1p(np.array([s0 / m0, own.std(ddof=1) / own.mean()]) ** 2)
        stretched = np.exp(offset * np.sqrt(wanted / (had or 1)))
        return Lots.read(m0 * stretched / stretched.mean())

    @cached_property
    def _as_trained(self) -> UnitForecaster:
        analogues = self.analogues
        return UnitForecaster(analogues, Lots.read(analogues.unscaled(analogues.start)))

    def _estimate(self, case: Case, band: Band, times: Floats) -> Estimate:
        """With what m0 and s0 leave open about the lot's shape, and the training sample's."""
        found, start = super()._estimate(case, band, times), self.analogues.start
        assert found.lot_variance is not None and found.training_variance is not None
        terms, n = _parabola(start, start), len(start)
        inside = case.outlook.unit_shares(band, times).inside
        unexplained = (inside - terms @ np.linalg.lstsq(terms, inside, rcond=None)[0]).var(axis=0)
        # The lot may have got its m0 and s0 by holding more of some kinds of unit, rather than
        # by being moved and stretched whole.
        as_trained = self._as_trained.unit_shares(band, times).inside
        moments = _parabola(self.analogues.placed(self.read_lots.start), start).mean(axis=0)
        reweighted = (moments @ np.linalg.lstsq(terms, as_trained, rcond=None)[0]).clip(0, 1)
        of_shape = unexplained / n + (reweighted - found.probability) ** 2
        return replace(
            found,
            centre=self._off_certainty(found.probability, times),
            lot_variance=(found.lot_variance * n + unexplained) / self.lots.size,
            training_variance=found.training_variance + of_shape,
        )

    def _off_certainty(self, share: Floats, times: Floats) -> Floats:
        """At t = 0 too, since no unit of the lot was read."""
        margin = UNSEEN / training_units(self.analogues, times)
        return np.asarray(share.clip(margin, 1 - margin))

    def _forecast(self, by_unit: Floats, band: Band, times: Floats, strict: bool) -> Floats:
        if band.of_change or not _law_serves(self.model):
            return self._off_certainty(by_unit, times)
        by_law = _by_law(LawPredictor(self.model, self.lots), self.read_lots, band, times, strict)
        return self._off_certainty(by_law, times)

    def lot_notes(self) -> list[str]:
        return range_notes(self.model.laws, self.lots)


def _parabola(readings: Floats, start: Floats) -> Floats:
    return np.asarray(np.vander((readings - start.mean()) / (start.std() or 1), 3))


def _method(for_readings: type[UnitPredictor]) -> Method:
    def predictor(model: ParameterModel, lots: Lots, conditions: Conditions) -> Predictor:
        start = model.units.unscaled(model.units.start)
        if not lots.is_given and not np.ptp(start):
            # Readings that are changes since t = 0 all start alike, and so does any lot.
            alike = replace(Lots.apart(start[:1]), names=lots.names, size=lots.size)
            return UnitPredictor(model, alike, conditions)
        if not lots.is_given and model.forced and model.usual_lot:
            lots = Lots.described(*model.usual_lot, float(lots.size[0]))
        if not lots.is_given:
            return LikeTrainingPredictor(model, lots, conditions)
        return (for_readings if lots.has_readings else DescribedPredictor)(model, lots, conditions)

    return Method(predictor, trained_fields, trained_model_of)


UNITS = _method(UnitPredictor)
WITH_LAW = _method(BlendPredictor)
