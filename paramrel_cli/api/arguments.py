"""The kinds of argument that the functions take.

A function gets each as the command line spells it. The mark in its annotation says what else a
Python caller may give for it; `api.python.values` spells that the same way.
"""

import math
from enum import Enum, auto
from typing import Annotated

from paramrel_cli.errors import InputError
from paramrel_cli.io.source import Location, Source
from paramrel_cli.records import record

DEFAULT_CONFIDENCE = 0.9


class Accepts(Enum):
    INPUT = auto()
    """A path, a DataFrame, a Series or array of readings, or a model."""
    INPUTS = auto()
    """One input, or a list of them."""
    NORMS = auto()
    """':900', (None, 900), a Norm, a list of these, or a dict of them by parameter."""
    TIMES = auto()
    """A number, '15y', a timedelta, several of these, or '0:1000:250'."""
    TIME = auto()
    """A number, '15y' or a timedelta."""
    TEMPERATURES = auto()
    """A number, '105:10%,70:90%', or a dict of shares by temperature."""
    NAMES = auto()
    """'A,B', or a list of names."""
    PAIRS = auto()
    """'NAME=X', a list of these, or a dict."""


@record
class Between:
    """The inclusive range of a number: `Annotated[float | None, Between(0, 1)]`."""

    least: float
    most: float = math.inf

    def check(self, option: str, value: float) -> None:
        if not self.least <= value <= self.most:
            wanted = (
                f"from {self.least:.12g} to {self.most:.12g}"
                if math.isfinite(self.most)
                else f"of {self.least:.12g} or more"
            )
            raise InputError(f"{option} {value:.12g}: give a number {wanted}")


Input = Annotated[Location, Accepts.INPUT]
Inputs = Annotated[list[str] | list[str | Source] | None, Accepts.INPUTS]
Norms = Annotated[list[str] | None, Accepts.NORMS]
Times = Annotated[str | None, Accepts.TIMES]
Time = Annotated[str | float | None, Accepts.TIME]
Temperatures = Annotated[str | float | None, Accepts.TEMPERATURES]
Names = Annotated[str | None, Accepts.NAMES]
Pairs = Annotated[list[str] | None, Accepts.PAIRS]
Seed = Annotated[int, Between(0)]
Share = Annotated[float | None, Between(0, 1)]


def checked_confidence(confidence: float | None) -> float:
    if confidence is not None and not 0 < confidence < 1:
        raise InputError(f"--confidence {confidence:g}: give a share between 0 and 1, as in 0.9")
    return confidence or DEFAULT_CONFIDENCE
