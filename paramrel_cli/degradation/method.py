"""What every forecasting method provides.

A method's `Trained` model is what is stored. Set to some lots and conditions of use it gives a
`Predictor`, through which every question is put. `forecasting.methods` lists the methods.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any, Protocol, Self

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.by_law.fits import Quantity
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.stress.profile import NO_CONDITIONS as NO_CONDITIONS
from paramrel_cli.degradation.stress.profile import Ageing, Part, ageing_under
from paramrel_cli.degradation.stress.profile import Conditions as Conditions
from paramrel_cli.errors import InputError
from paramrel_cli.norms import Change, Norm
from paramrel_cli.records import record

# Unless a method knows better, --life looks so many times as far as the test went or, if the
# model does not record that, up to this time.
_HORIZON_PER_TESTED, _UNTESTED_HORIZON = 5, 1e6


@record
class Band:
    """The limits that a question sets: one pair for all times, or a pair for each."""

    low: float | Floats = -math.inf
    high: float | Floats = math.inf
    of_change: bool = False
    """Whether they limit a unit's change since t = 0, rather than its reading."""
    relative: float = 0.0
    """A change of this share of the unit's start is allowed too, where that is more."""

    @classmethod
    def of(cls, norm: Norm) -> "Band":
        if isinstance(norm, Change):
            return cls(norm.low, norm.high, True, norm.percent / 100)
        return cls(norm.low, norm.high)

    def at(self, chosen: slice | Bools | Ints) -> "Band":
        """For some of the times."""
        low, high = (x[chosen] if isinstance(x, np.ndarray) else x for x in (self.low, self.high))
        return replace(self, low=low, high=high)

    def around(self, start: Floats, times: Floats) -> tuple[Floats, Floats]:
        """The limits on the readings of units that start so: units (or one row) × times."""
        low, high = (np.zeros((1, len(times))) + limit for limit in (self.low, self.high))
        if not self.of_change:
            return low, high
        own = start[:, None]
        if self.relative:
            # Such a limit is on the reading's size, so "+20 %" of a negative one lies below it.
            if np.nansum(np.sign(start)) < 0:
                low, high = -high, -low
            allowed = self.relative * np.abs(own)
            low, high = np.minimum(low, -allowed), np.maximum(high, allowed)
        return own + low, own + high


@record
class Shortfall:
    """The lots for which the sample is too small to show a share, whatever the norm."""

    lots: Bools
    message: str
    """Says so, and how many units would do."""


class Stored(Protocol):
    """A stored document. Each getter checks its key, and names it in the error."""

    @property
    def fields(self) -> dict[str, Any]: ...
    def __contains__(self, key: str) -> bool: ...
    def error(self, key: str, cause: str) -> InputError: ...
    def flag(self, key: str) -> bool: ...
    def text(self, key: str, choices: Collection[str] = ()) -> str: ...
    def texts(self, key: str) -> list[str]: ...
    def number(self, key: str) -> float: ...
    def array(self, key: str, *shape: int | None, missing: bool = False) -> Floats: ...
    def child(self, key: str) -> "Stored": ...
    def children(self, key: str) -> Sequence["Stored"]: ...


class Trained(Protocol):
    """The model of one parameter."""

    @property
    def kind(self) -> str:
        """Its method's key in `forecasting.methods.METHODS`."""

    @property
    def label(self) -> str:
        """What it forecasts by, for people: 'weibull', 'unit-by-unit'."""

    @property
    def name(self) -> str:
        """The parameter's, or ''."""

    @property
    def quantity(self) -> Quantity: ...

    @property
    def sections(self) -> Floats | None:
        """The times to answer for when none is asked, if it has any."""

    @property
    def last_section(self) -> float | None:
        """How long its test was, if it records that."""

    @property
    def stress_names(self) -> Sequence[str]:
        """The columns of stress that it knows."""

    @property
    def warnings(self) -> Sequence[str]:
        """What every forecast from it must repeat, besides the whole model's warnings."""

    @property
    def remarks(self) -> Sequence[str]:
        """Sentences for its summary: what it assumes, and what it found."""


def as_independent(shares: Sequence[Floats]) -> Floats:
    """The product of these shares, with Fréchet's bounds, which hold however they go together."""
    each = np.array(shares)
    lower = (1 - (1 - each[:, 1]).sum(axis=0)).clip(0)
    return np.stack([each[:, 0].prod(axis=0), lower, each[:, 2].min(axis=0)])


class Predictor(ABC):
    """A model set to some lots. What a method cannot do is refused here, in a line for the user."""

    has_bounds = False
    uses_conditions = False
    uses_later_readings = False

    def __init__(self, model: Trained, lots: Lots, conditions: Conditions = NO_CONDITIONS) -> None:
        if conditions and not self.uses_conditions:
            option = "--use-temp" if conditions.has_temperature else "--use"
            raise InputError(
                f"{option}: this model knows nothing of stress; make one with pr-path, or convert "
                "the test's times with pr-accel"
            )
        if lots.later is not None and not self.uses_later_readings:
            raise InputError("--known-until needs a model from pr-train; train one")
        self.model, self.lots, self.conditions = model, lots, conditions

    def take(self, chosen: Ints) -> Self:
        """For these lots alone."""
        return type(self)(self.model, self.lots.take(chosen), self.conditions)

    @property
    def methods(self) -> list[str]:
        """What each lot's forecast rests on."""
        return [self.model.label] * len(self.lots.names)

    @abstractmethod
    def shares(
        self, band: Band, times: Floats, confidence: float, *, strict: bool = True
    ) -> Floats:
        """The share inside and, with `has_bounds`, its two bounds: (1 or 3) × lots × times.

        Where the model gives out, that is an error or, if not `strict`, NaN.
        """

    def unit_chances(self, band: Band, times: Floats) -> Floats:
        """Each unit's chance of being inside: units × times."""
        raise InputError("--per-unit needs a model from pr-train or pr-path; make one")

    @property
    def unit_method(self) -> str:
        """What single units' chances rest on."""
        return self.model.label

    def joint_shares(
        self, parts: Sequence[tuple["Predictor", Band]], times: Floats, confidence: float
    ) -> Floats:
        """As `shares`, of units inside every band. `parts` hold this predictor too.

        Unless a method knows how the parameters go together, it takes them as independent.
        """
        return as_independent([one.shares(band, times, confidence) for one, band in parts])

    @property
    def knows_dependence(self) -> bool:
        """Whether its `joint_shares` is more than `as_independent`."""
        return type(self).joint_shares is not Predictor.joint_shares

    def joint_unit_chances(
        self, parts: Sequence[tuple["Predictor", Band]], times: Floats
    ) -> Floats:
        return np.asarray(np.prod([one.unit_chances(band, times) for one, band in parts], axis=0))

    def limits(self, outward: int, share: float, times: Floats) -> Floats | None:
        """Lots × times: the low (−1) or high (1) limit holding a share, if a formula gives it."""
        return None

    def reading_range(self, times: Floats) -> tuple[float, float]:
        """About where the readings will lie. A method without `limits` has them sought there."""
        raise InputError("--promise needs a model from pr-train, pr-regress or pr-path; make one")

    def shortfall(self, share: float, confidence: float | None) -> Shortfall | None:
        """Whether too few units keep the lower bound (with no confidence, the forecast) lower."""
        return None

    @property
    def tail_beyond(self) -> float:
        """The share above which a forecast rests on a fitted tail, rather than on units seen."""
        return 1.0

    def lot_notes(self) -> list[str]:
        """A note per lot; each kind of note is also warned of, once."""
        return [""] * len(self.lots.names)

    def stray_units(self) -> Bools:
        """The units that start where no training unit did."""
        return np.zeros(len(self.lots.start), dtype=bool)

    @property
    def tested(self) -> tuple[float, float] | None:
        """The times, at the conditions of use, that the test covers."""
        sections = self.model.sections
        return None if sections is None else (float(sections[0]), float(sections[-1]))

    def log_speeds(self, parts: Sequence[Part]) -> Floats:
        """ln of the typical speed of ageing under each part, if it `uses_conditions`."""
        return np.zeros(len(parts))

    @property
    def ageing(self) -> Ageing | None:
        """What the parts of the mission profile do, if there is one."""
        return ageing_under(self.conditions, self.log_speeds) if self.conditions.profile else None

    @property
    def horizon(self) -> float:
        """How far --life looks unless it is told."""
        return _HORIZON_PER_TESTED * self.tested[1] if self.tested else _UNTESTED_HORIZON

    def how_far(self, time: float) -> str:
        """How far beyond the test an answer for this time lies, or ''."""
        if self.tested is None or time <= self.tested[1]:
            return ""
        return f"{time / self.tested[1]:.3g} × the tested time"


@record
class Method:
    """A method's three functions. Each takes or gives that method's own kind of `Trained` model."""

    predictor: Callable[[Any, Lots, Conditions], Predictor]
    fields: Callable[[Any], dict[str, Any]]
    """The model as a document's keys, with the oldest "version" that reads it rightly."""
    restored: Callable[[Stored], Trained]
