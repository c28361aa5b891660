"""What a user may ask of a picture or a report, beyond what its input holds."""

from collections.abc import Sequence
from dataclasses import dataclass

from paramrel_cli.errors import InputError, listed
from paramrel_cli.norms import Norm


@dataclass(frozen=True)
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
            if not name or not parameter or name.casefold() == parameter.casefold()
        ]

    def time_axis(self, unit: str = "") -> str:
        return self.time_label or ", ".join(filter(None, ("Time", unit)))

    def value_axis(self, parameter: str = "", unit: str = "", *, alone: bool = True) -> str:
        """--value-label names the only parameter; it cannot name each of several."""
        return (alone and self.value_label) or ", ".join(filter(None, (parameter or "Value", unit)))
