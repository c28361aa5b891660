"""The options of stress that pr-path and pr-train share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from paramrel_cli.errors import InputError
from paramrel_cli.readings.tidy import CELSIUS

if TYPE_CHECKING:
    from paramrel_cli.degradation.stress.links import StressLaw

# No ageing mechanism has a greater energy; a greater number is in J/mol or kelvin.
GREATEST_EA = 10


def stress_laws(pairs: Sequence[str]) -> "dict[str, StressLaw]":
    """The law of each column, from --stress."""
    laws: dict[str, StressLaw] = {}
    for pair in pairs:
        name, _, law = (part.strip() for part in pair.rpartition("="))
        if "=" not in pair:
            name, law = law, "auto"
        if not name or law not in ("power", "exp", "auto"):
            raise InputError(
                f"--stress {pair}: write COLUMN=power or COLUMN=exp, or COLUMN alone to weigh both"
            )
        if name.casefold() == CELSIUS:
            raise InputError(f"--stress {pair}: a temperature follows Arrhenius' law; leave it out")
        if name in laws:
            raise InputError(f"--stress is given twice for {name}; keep one")
        laws[name] = cast("StressLaw", law)
    return laws
