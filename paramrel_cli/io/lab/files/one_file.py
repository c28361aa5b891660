"""One of the files that are joined."""

from collections.abc import Mapping
from dataclasses import field, replace

from paramrel_cli.io.lab.extraction.plan import Plan
from paramrel_cli.io.tables.table import Table
from paramrel_cli.readings.tidy import Readings, Units
from paramrel_cli.records import record


@record
class OneFile:
    table: Table
    plan: Plan
    series: list[Readings]
    time: float | None
    """From --times or from its name; None where it has times of its own."""
    keeps_last: bool
    """Whether a part's last test replaces its earlier ones."""
    renamed: Mapping[str, str] = field(default_factory=dict)
    """Its parameters that another file calls otherwise, and their names in the join."""
    is_wanted: bool = True
    """False if it has none of the chosen parameters, and was read for its parts alone."""

    @property
    def source(self) -> str:
        return self.table.source.name

    @property
    def units(self) -> Units:
        return self.series[0].units

    def with_units(self, units: Units) -> "OneFile":
        return replace(self, series=[replace(readings, units=units) for readings in self.series])
