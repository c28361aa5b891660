"""A forecast read back for a picture or a report, with what its further columns say."""

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.forecasting.share import Forecast
from paramrel_cli.io.results.forecasts import forecast_of
from paramrel_cli.io.tables.table import Table
from paramrel_cli.measures import hours_in
from paramrel_cli.records import record


@record
class StoredForecast(Forecast):
    told_as: str = ""
    """'ppm' or 'fit', if the table has that column."""
    promised: float | None = None
    """Of a table of tolerances: the share that keeps within each."""
    promised_confidence: float | None = None
    """One-sided; None if the promise is the estimate's, not its lower bound's."""

    @property
    def outside(self) -> tuple[str, list[Floats]] | None:
        """`told_as`, with its figure and its bounds."""
        if self.told_as == "fit" and (hours := hours_in(self.time_unit)):
            return "fit", self.fit(hours)
        return ("ppm", self.ppm()) if self.told_as else None


def stored_forecast_of(table: Table) -> StoredForecast:
    def first(name: str) -> float | None:
        return float(table.numbers(name, missing=False)[0]) if name in table.names else None

    return StoredForecast(
        **vars(forecast_of(table)),
        told_as=next((name for name in ("fit", "ppm") if name in table.names), ""),
        promised=first("promised"),
        promised_confidence=first("promised_confidence"),
    )
