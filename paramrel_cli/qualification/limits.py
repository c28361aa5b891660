"""What a specification allows one parameter."""

import math
from dataclasses import field
from typing import NamedTuple

from paramrel_cli.errors import InputError
from paramrel_cli.norms import Change, Norm
from paramrel_cli.records import record


class Allowance(NamedTuple):
    """How far a unit may move one way: `size`, or `percent` of its start, whichever is greater."""

    size: float = math.inf
    percent: float = 0.0


UNLIMITED = Allowance()


@record
class Limit:
    """All numbers are in the unit of measurement of the parameter's readings."""

    parameter: str
    norm: Norm = field(default_factory=Norm)
    delta: float | None = None
    delta_pct: float | None = None
    """A unit may change from its own start by `delta` or by this per cent, whichever is greater."""
    day_one: Norm | None = None
    """Guard limits, which take the place of the norm at t = 0."""
    assumed_measure: str = ""
    """The limits' unit of measurement, where the readings name none and are taken to be in it."""
    fall_and_rise: tuple[Allowance, Allowance] | None = None
    """In place of the two deltas, where the allowed change differs by its direction."""
    unsure: str = ""
    """Why these may not be the limits that were meant."""
    earlier_norms: tuple[tuple[float, Norm], ...] = ()
    """By time, where a section's own file states another norm than the last one's does."""

    @property
    def has_norm(self) -> bool:
        return self.norm.low > -math.inf or self.norm.high < math.inf

    @property
    def has_delta(self) -> bool:
        return self.allowances != (UNLIMITED, UNLIMITED)

    @property
    def allowances(self) -> tuple[Allowance, Allowance]:
        """Of a fall, and of a rise."""
        if self.delta is None and self.delta_pct is None:
            return self.fall_and_rise or (UNLIMITED, UNLIMITED)
        both_ways = Allowance(self.delta or 0.0, self.delta_pct or 0.0)
        return both_ways, both_ways

    @property
    def is_on_size(self) -> bool:
        """Whether on negative readings a rise is away from 0, as in '5 times initial'."""
        return any(side.percent for side in self.fall_and_rise or ())

    def norm_at(self, time: float) -> Norm:
        if self.day_one is not None and time == 0:
            return self.day_one
        return dict(self.earlier_norms).get(time, self.norm)

    def as_change(self) -> Change:
        """The delta limit as a forecast takes it, with one per cent for both ways."""
        fall, rise = self.allowances
        if fall.percent != rise.percent and UNLIMITED not in (fall, rise):
            raise InputError(
                f"{self.parameter or 'the parameter'} may fall and rise by different shares of its "
                "start, which only pr-qualify can judge; keep one side of that delta limit"
            )
        return Change(0.0 - fall.size, rise.size, max(fall.percent, rise.percent))
