"""What pr-plot and pr-report share: --limits, and the check that each option is of use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from paramrel_cli.api.qualification.limits import OWN, named_norms, stated_limits
from paramrel_cli.api.qualification.qualify import qualification_of
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.lab.limits import own_rows
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.source import Location
from paramrel_cli.io.tables.table import Table
from paramrel_cli.names import matching
from paramrel_cli.norms import parse_times
from paramrel_cli.qualification.assessment import Qualification
from paramrel_cli.views.catalogue.inputs import Input
from paramrel_cli.views.request import Request

# The life that a report gives unasked is B10.
_LIFE_SHARE = 0.9
# Without an input to judge, a gate would pass in silence.
_GATES = {
    "--require": "a forecast",
    "--pda": "readings with limits",
    "--min-cpk": "readings with limits",
}


@dataclass
class Qualifier:
    """Holds readings against --limits, for `read_input`."""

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

    def __call__(self, table: Table) -> Qualification | None:
        self.readings = self.readings or table
        has_gate = self.pda is not None or self.min_cpk is not None
        if not self.wanted or not (self.limits or has_gate or self.unasked):
            return None
        if self.limits in (None, OWN) and not own_rows(table):
            return None
        try:
            return qualification_of(
                table.source,
                self.limits,
                self.dialect,
                self.layout,
                pda=self.pda,
                min_cpk=self.min_cpk,
            )
        except InputError as error:
            if self.limits or has_gate:
                raise
            warn(
                f"the readings are not held against their own limits: {error}",
                kind="own limits unused",
            )
            return None

    def together(self, tables: list[Table]) -> Qualification | None:
        return self(tables[0])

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


def _check_options(given_options: dict[str, object], inputs: Sequence[Input]) -> None:
    """An option that nothing takes up must not pass for one that was obeyed."""
    taken = {option for given in inputs for option in given.entry.options_for(given.content)}
    for option, value in given_options.items():
        if value is None or option in taken:
            continue
        if option in _GATES:
            raise InputError(
                f"{option} judges {_GATES[option]}, and there is none; give one, or drop it"
            )
        warn(
            f"{option} is not used: it does not apply to {inputs[0].description}",
            kind="option unused",
        )


def _check_names(request: Request, inputs: Sequence[Input]) -> None:
    names = [list(given.entry.parameters(given.content)) for given in inputs]
    known = list(dict.fromkeys(name for some in names for name in some))
    for wanted, _ in request.norms:
        if wanted and known and "" not in known and not matching(wanted, known):
            raise InputError(
                f"--norm: there is no parameter '{wanted}'; choose among {listed(known)}"
            )
    for some in filter(None, names):
        request.norms_on(some[0], some)


def _as_inputs_have_it(request: Request, inputs: Sequence[Input]) -> Request:
    """With the unit of time and the conditions of use that the inputs agree on."""
    units = {given.entry.time_unit(given.content) for given in inputs} - {""}
    if not request.time_unit and len(units) == 1:
        request = replace(request, time_unit=units.pop())
    answered = [use for given in inputs if (use := given.entry.conditions(given.content))]
    if not answered:
        return replace(request, life_share=_LIFE_SHARE)
    if request.conditions or any(use != answered[0] for use in answered):
        return request
    return replace(request, conditions=answered[0])


def checked(
    request: Request, inputs: Sequence[Input], qualifier: Qualifier, at: str | None = None
) -> Request:
    """The request with the norms of --limits, with what the inputs add, and with --at.

    That comes last, since 15y can only be read in the inputs' unit of time.
    """
    if qualifier.limits == OWN and not any(given.kind == "qualification" for given in inputs):
        stated_limits(OWN, qualifier.readings)  # raises, where there are none
    _check_options(
        {
            "--require": request.require,
            "--pda": qualifier.pda,
            "--min-cpk": qualifier.min_cpk,
            "--norm": request.norms or None,
            "--limits": qualifier.limits,
            "--law": request.law,
            "--m0": request.m0,
            "--s0": request.s0,
            "--at": request.at or at,
            "--location": request.location,
            "--status-column": request.status_column,
            "--use-temp": request.conditions.has_temperature or None,
            "--use": request.conditions.parts[0].stresses or None,
        },
        inputs,
    )
    _check_names(request, inputs)
    request = _as_inputs_have_it(request, inputs)
    request = replace(request, time_unit=request.time_unit or qualifier.layout.time_unit or "")
    if at is not None:
        request = replace(request, at=parse_times(at, "--at", request.time_unit))
    return qualifier.as_norms(request, inputs)


def unmet_gate(request: Request, inputs: Sequence[Input]) -> str:
    for given in inputs:
        if unmet := given.entry.unmet(given.content, request):
            return f"{given.name}: {unmet}"
    return ""
