"""What pr-plot and pr-report share: their inputs, and the check that each option is of use."""

import os
from collections.abc import Sequence
from dataclasses import replace

from paramrel_cli.api.qualification.limits import OWN, stated_limits
from paramrel_cli.api.qualification.qualifier import Qualifier
from paramrel_cli.api.qualification.whole_test import SeparateTests
from paramrel_cli.errors import DataWarning, InputError, listed, warn
from paramrel_cli.io.source import Location, read_source
from paramrel_cli.names import matching
from paramrel_cli.norms import parse_times
from paramrel_cli.notices import repeat, withheld
from paramrel_cli.views.catalogue.inputs import Input, left_unjudged, read_inputs, told_apart
from paramrel_cli.views.request import Request

# The life that a report gives unasked is B10.
_LIFE_SHARE = 0.9
# Without an input to judge, a gate would pass in silence.
_GATES = {
    "--require": "a forecast",
    "--accept": "readings with limits",
    "--pda": "readings with limits",
    "--min-cpk": "readings with limits",
}


def inputs_of(
    paths: Sequence[Location], reliable: str | None, request: Request, qualifier: Qualifier
) -> list[Input]:
    """Files of readings are judged as one test or, if they are not one, each alone."""

    def read(sources: Sequence[Location], *, limits_asked: bool) -> list[Input]:
        dialect, layout, judged = qualifier.dialect, qualifier.layout, qualifier.together
        return read_inputs(
            sources, dialect, layout, reliable, request, judged, limits_asked=limits_asked
        )

    sources, said = [read_source(path) for path in paths], list[DataWarning]()
    try:
        with withheld() as said:
            return told_apart(read(sources, limits_asked=qualifier.is_asked))
    except SeparateTests as why:
        said.clear()
        message = f"the files are judged one by one, since they cannot be joined: {why}"
    finally:
        repeat(said)
    warn(message, kind="separate tests")
    for source in sources:
        message = message.replace(source.name, os.path.basename(source.name))
    inputs = [given for source in sources for given in read([source], limits_asked=False)]
    return told_apart(
        [
            replace(one, warnings=[*one.warnings, message]) if one.kind == "qualification" else one
            for one in inputs
        ]
    )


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
            "--accept": qualifier.accept,
            "--discount": qualifier.discount,
            "--times": qualifier.times,
            "--pass-bins": qualifier.pass_bins,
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


def unmet_gate(request: Request, inputs: Sequence[Input], *, gates_lots: bool = False) -> str:
    for given in inputs:
        if unmet := given.entry.unmet(given.content, request):
            return f"{given.name}: {unmet}"
    if gates_lots and (unjudged := left_unjudged(inputs)):
        return f"{listed(given.name for given in unjudged)}: not held against the limits"
    return ""
