"""The forecast by a law whose coefficients follow from a lot's m0 and s0. It has no bounds."""

from typing import Any

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_law.equations import Equations
from paramrel_cli.degradation.forecasting.methods.law_stored import (
    law_fields,
    law_model_of,
    law_version,
)
from paramrel_cli.degradation.forecasting.notes import range_notes
from paramrel_cli.degradation.laws.base import Coefficients
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import NO_CONDITIONS, Band, Conditions, Method, Predictor
from paramrel_cli.degradation.trained_model import ParameterModel
from paramrel_cli.errors import InputError, listed

# Keeps a share that is divided by off 0.
_LEAST = 1e-12


class LawPredictor(Predictor):
    model: ParameterModel

    def __init__(
        self, model: ParameterModel, lots: Lots, conditions: Conditions = NO_CONDITIONS
    ) -> None:
        super().__init__(model, lots, conditions)
        lots.require_given()
        if single := [lots.names[i] for i in np.flatnonzero(np.isnan(lots.s0)).tolist()]:
            raise InputError(
                f"lot {listed(single)} has one reading, and so no s0; measure more units, or use "
                "a model from pr-train"
            )

    def coefficients(self, times: Floats, *, strict: bool = True) -> Coefficients:
        """Each is lots × times. Impossible ones are an error or, if not `strict`, NaN."""
        laws, lots = self.model.laws, self.lots
        found = laws.coefficients_for(lots, times)
        for name, values in zip(laws.law.coefficients, found, strict=True):
            # The default regression gives a scale of 0 only where all readings are equal.
            positive = name != laws.law.location and isinstance(laws.form, Equations)
            bad = ~np.isfinite(values) | (positive & (values <= 0))
            if strict and bad.any():
                lot, column = np.argwhere(bad)[0]
                value = values[lot, column]
                given = (
                    f"= {value:.4g}, which must be above 0" if np.isfinite(value) else "no value"
                )
                raise InputError(
                    f"lot {lots.names[lot]} at t = {times[column]:.12g}: the model gives {name} "
                    f"{given}; it does not reach this time or lot (m0 = {lots.m0[lot]:.6g}, "
                    f"s0 = {lots.s0[lot]:.6g}), so train one that does"
                )
            values[bad] = np.nan
        return found

    def inside(self, band: Band, times: Floats, *, strict: bool = True) -> Floats:
        """Lots × times: P = F(high) − F(low)."""
        if band.of_change:
            raise InputError("a norm on a unit's own change needs a model from pr-train; train one")
        low, high = (limit[0] for limit in band.around(self.lots.start, times))
        return self.between(low, high, self.coefficients(times, strict=strict), times)

    def between(
        self, low: Floats, high: Floats, coefficients: Coefficients, times: Floats
    ) -> Floats:
        """Lots × times. The limits have a column per time, and may have a row per lot."""
        lots = self.lots
        share = self.model.laws.share(lots, coefficients, low, high, times)
        if not lots.has_readings:
            return share
        # The lot's own overflows and dead on day one take the place of the training sample's.
        day_one = np.zeros(1)
        alive_at_first, alive = (self.model.laws.alive(lots, when) for when in (day_one, times))
        under, over = self._out_of_range(day_one)
        beyond = under * np.isinf(low) + over * np.isinf(high)
        readable = (share / alive.clip(_LEAST) - beyond) / (1 - under - over).clip(_LEAST)
        surviving = (alive / alive_at_first.clip(_LEAST)).clip(0, 1)
        return np.asarray(surviving * lots.with_overflows(readable.clip(0, 1), low, high))

    def _out_of_range(self, times: Floats) -> Floats:
        """The shares below and above the meter's range: 2 × lots × times."""
        laws = self.model.laws
        if laws.out_of_range is None:
            return np.zeros((2, 1, 1))
        return laws.out_of_range.shares(laws.predictors(self.lots)[:, 0], times)

    def shares(
        self, band: Band, times: Floats, confidence: float, *, strict: bool = True
    ) -> Floats:
        return self.inside(band, times, strict=strict)[None]

    def limits(self, outward: int, share: float, times: Floats) -> Floats | None:
        laws = self.model.laws
        if laws.out_of_range or laws.dead or np.isinf(self.lots.start).any():
            return None
        level = np.array(share if outward > 0 else 1 - share)
        limits = laws.law.quantile(level, self.coefficients(times))
        return limits.clip(0) if laws.nonnegative else limits

    def reading_range(self, times: Floats) -> tuple[float, float]:
        levels = np.array([0.001, 0.999])[:, None, None]
        readings = self.model.laws.law.quantile(levels, self.coefficients(times))
        return float(readings.min()), float(readings.max())

    def lot_notes(self) -> list[str]:
        return range_notes(self.model.laws, self.lots)


def _fields(model: ParameterModel) -> dict[str, Any]:
    return {"version": law_version(model.laws)} | law_fields(model.laws)


METHOD = Method(LawPredictor, _fields, lambda stored: ParameterModel(law_model_of(stored)))
