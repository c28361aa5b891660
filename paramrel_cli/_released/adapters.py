"""Released functions and classes that no working module calls, on top of those that do."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Protocol, cast

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.by_unit.bounds import Estimate
from paramrel_cli.degradation.by_unit.chances import UnitForecaster
from paramrel_cli.degradation.forecasting.methods import predictor_of
from paramrel_cli.degradation.forecasting.methods.law import LawPredictor
from paramrel_cli.degradation.forecasting.methods.units import UnitPredictor
from paramrel_cli.degradation.forecasting.observed import observation
from paramrel_cli.degradation.forecasting.panel import Panel
from paramrel_cli.degradation.forecasting.share import Forecast
from paramrel_cli.degradation.laws.base import Coefficients
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import NO_CONDITIONS, Band, Conditions, Trained
from paramrel_cli.degradation.trained_model import ParameterModel
from paramrel_cli.errors import InputError
from paramrel_cli.io.formats.workbook import _asked_for, _grid, _only, _sheets_of_readings
from paramrel_cli.io.lab.samples import samples_of
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_table
from paramrel_cli.io.source import Location, Source
from paramrel_cli.io.tables.body import body_of
from paramrel_cli.io.tables.heading.rows import Header
from paramrel_cli.io.values.cells import Cells, Grid
from paramrel_cli.readings.sample import Sample


def unit_risks(
    model: Trained,
    start: Floats,
    band: Band,
    times: Floats,
    confidence: float,
    conditions: Conditions = NO_CONDITIONS,
) -> tuple[Floats, Floats]:
    """Readings × times: the risk that a unit which starts so is outside, and its upper bound.

    The bound is one-sided, at a confidence above 0.5.
    """
    predictor = predictor_of(model, Lots.apart(start), conditions)
    if not predictor.has_bounds:
        raise InputError("a unit's risk needs a model from pr-train or pr-path; make one")
    inside, lower, _ = predictor.shares(band, times, 2 * confidence - 1)
    return 1 - inside, 1 - lower


class Forecaster:
    """The released face of a `ParameterModel`'s predictor, with its law and its variances."""

    def __init__(self, model: ParameterModel, lots: Lots) -> None:
        self.model, self.lots = model, lots
        self.predictor = predictor_of(model, lots)

    @property
    def methods(self) -> list[str]:
        """What each lot's forecast rests on."""
        return self.predictor.methods

    def lot_notes(self) -> list[str]:
        return self.predictor.lot_notes()

    @cached_property
    def by_unit(self) -> UnitForecaster:
        return UnitForecaster(self.model.units, getattr(self.predictor, "read_lots", self.lots))

    def coefficients(self, times: Floats, *, strict: bool = True) -> Coefficients:
        """Impossible ones are an error or, if not `strict`, NaN."""
        return LawPredictor(self.model, self.lots).coefficients(times, strict=strict)

    def by_law(self, low: Floats, high: Floats, times: Floats, *, strict: bool = True) -> Floats:
        return LawPredictor(self.model, self.lots).inside(Band(low, high), times, strict=strict)

    def estimate(
        self, low: float | Floats, high: float | Floats, times: Floats, *, strict: bool = True
    ) -> Estimate:
        """The limits are one pair for all times, or a pair for each."""
        band, predictor = Band(low, high), self.predictor
        probability = predictor.shares(band, times, 0.5, strict=strict)[0]
        if not isinstance(predictor, UnitPredictor):
            return Estimate(probability, probability)
        units = predictor.unit_shares(band, times)
        return replace(predictor.estimate(band, times), probability=probability, units=units)


def read_workbook(source: Source, asked: str | None) -> tuple[Grid, str]:
    """The sheet that was asked for, or else the only one with readings; and its name."""
    name = (
        _only(source, _sheets_of_readings(source)) if asked is None else _asked_for(source, asked)
    )
    return _grid(source, name), name


def read_sample(path: Location, dialect: Dialect, layout: Layout) -> Sample:
    """The readings of one parameter."""
    if len(layout.parameter or ()) > 1:
        raise InputError("this command takes one parameter; give --parameter once")
    return samples_of(read_table(path, dialect, "readings"), layout)[0]


def cut_body(
    grid: Grid, header: Header, source: str, *, exact: bool
) -> tuple[dict[str, Cells], list[str], Ints]:
    """The first three fields of `body_of`."""
    return body_of(grid, header, source, exact=exact)[:3]


def observe(
    forecast: Forecast, controls: Mapping[str, Sample], dropouts_fail: bool = False
) -> Forecast:
    """The forecast with the observed shares."""
    return observation(forecast, controls, dropouts_fail).forecast


class Noting(Protocol):
    def lot_notes(self) -> list[str]: ...


def lot_notes(forecaster: Noting) -> list[str]:
    """A note per lot; each kind of doubt is also warned of, once."""
    return forecaster.lot_notes()


def _forecasters(panel: Panel) -> list[Forecaster]:
    return [Forecaster(cast(ParameterModel, one.model), one.lots) for one in panel.predictors]


forecasters = property(_forecasters)
