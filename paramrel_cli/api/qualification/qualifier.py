"""Holds readings against their limits for pr-plot and pr-report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from paramrel_cli.api.qualification.limits import OWN, named_norms
from paramrel_cli.api.qualification.qualify import judged_test
from paramrel_cli.api.qualification.whole_test import Reading, SeparateTests
from paramrel_cli.errors import InputError, warn
from paramrel_cli.io.lab.limits import own_rows
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.source import Location
from paramrel_cli.io.tables.table import Table
from paramrel_cli.names import matching
from paramrel_cli.qualification.assessment import Qualification
from paramrel_cli.views.catalogue.inputs import Input
from paramrel_cli.views.request import Request


@dataclass
class Qualifier:
    limits: Location
    dialect: Dialect
    layout: Layout
    pda: float | None = None
    min_cpk: float | None = None
    unasked: bool = False
    """Whether a file's own limits are used without --limits own."""
    wanted: bool = True
    """False where other options ask for the readings as they are."""
    readings: Table | None = None
    """The first table of readings that it was shown, for --limits own."""
    accept: int | None = None
    discount: str | None = None
    times: str | None = None
    pass_bins: str | None = None

    @property
    def is_asked(self) -> bool:
        options = self.limits, self.accept, self.pda, self.min_cpk, self.discount
        return any(option is not None for option in options)

    def __call__(self, table: Table) -> Qualification | None:
        return self.together([table])

    def together(self, tables: Sequence[Table]) -> Qualification | None:
        """The tables as one test; None if they have no limits. Raises SeparateTests if not one."""
        self.readings = self.readings or tables[0]
        if not self.wanted or not (self.is_asked or self.unasked):
            return None
        if self.limits in (None, OWN) and not any(map(own_rows, tables)):
            return None
        reading = Reading(self.layout, self.times, self.pass_bins, self.discount, may_repeat=False)
        try:
            return judged_test(
                tables, self.limits, reading, accept=self.accept, pda=self.pda, min_cpk=self.min_cpk
            )
        except InputError as error:
            if self.is_asked or isinstance(error, SeparateTests):
                raise
            warn(
                f"the readings are not held against their own limits: {error}",
                kind="own limits unused",
            )
            return None

    def as_norms(self, request: Request, inputs: Sequence[Input]) -> Request:
        """--limits as norms, for models and for readings that are shown as they are."""
        measures = {
            name: measure
            for given in inputs
            for name, measure in given.entry.parameters(given.content).items()
        }
        if self.limits is None or not measures:
            return request
        typed = [name for name, _ in request.norms]
        left = {
            name: unit
            for name, unit in measures.items()
            if not any(matching(t, [name]) or not t for t in typed)
        }
        found = named_norms(None, self.limits, left, self.readings, narrowed=True) if left else []
        return replace(request, norms=[*found, *request.norms])
