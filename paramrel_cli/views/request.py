"""What a user may ask of a picture or a report, beyond what its input holds."""

from collections.abc import Sequence
from typing import Any

from paramrel_cli.degradation.method import NO_CONDITIONS, Conditions
from paramrel_cli.errors import InputError, listed
from paramrel_cli.measures import axis_label, split_header
from paramrel_cli.names import matching
from paramrel_cli.norms import Norm, parse_named_norm, parse_times
from paramrel_cli.records import record

CONFIDENCE = 0.9
"""Of the bounds that a picture or a report works out itself."""


@record
class Request:
    norms: Sequence[tuple[str, Norm]] = ()
    """Each with the name of its parameter, or ''."""
    law: str | None = None
    m0: float | None = None
    s0: float | None = None
    at: Sequence[float] | None = None
    require: float | None = None
    time_label: str | None = None
    value_label: str | None = None
    conditions: Conditions = NO_CONDITIONS
    time_unit: str = ""
    """For an input that does not give its own."""
    location: float | None = None
    status_column: str | None = None
    life_share: float | None = None
    """A path model is asked for the life at this share, where no input answers for it."""

    def norms_on(self, parameter: str, parameters: Sequence[str]) -> list[Norm]:
        """The norms on one of an input's parameters."""
        if len(parameters) > 1 and not all(name for name, _ in self.norms):
            raise InputError(
                f"--norm: there are several parameters ({listed(parameters)}); name one, as in "
                f"--norm {parameters[0]}=LOW:HIGH, or choose one with --parameter"
            )
        return [
            norm
            for name, norm in self.norms
            if not name or not parameter or parameter in matching(name, parameters)
        ]

    def time_axis(self, unit: str = "") -> str:
        """'Time, h' or 'Dose, krad'."""
        label = axis_label(unit or self.time_unit)
        return self.time_label or label[0].upper() + label[1:]

    def value_axis(self, parameter: str = "", unit: str = "", *, alone: bool = True) -> str:
        """--value-label names the only parameter; it cannot name each of several."""
        return (alone and self.value_label) or ", ".join(filter(None, (parameter or "Value", unit)))


def request_of(
    norm: Sequence[str] | None,
    at: str | None,
    time_label: str | None,
    **others: Any,
) -> Request:
    """From options as they were typed. A label such as 'Time, h' gives the unit of time."""
    return Request(
        [parse_named_norm(text) for text in norm or ()],
        at=None if at is None else parse_times(at),
        time_label=time_label,
        time_unit=split_header(time_label or "")[1],
        **others,
    )
