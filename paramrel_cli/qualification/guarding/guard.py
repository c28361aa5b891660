"""The widest day-one limits at which a unit's risk is as low as asked, and what they cost a lot."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import partial

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.degradation.by_law.fits import Quantity
from paramrel_cli.degradation.method import Conditions, Trained
from paramrel_cli.degradation.stress.profile import Ageing
from paramrel_cli.errors import counted
from paramrel_cli.norms import Norm
from paramrel_cli.qualification.guarding.risks import Risks, risks_of
from paramrel_cli.qualification.guarding.search import least_risk, safe_by_all
from paramrel_cli.qualification.guarding.within_test import TooFewUnits
from paramrel_cli.readings.censoring import judged
from paramrel_cli.readings.sample import Sample
from paramrel_cli.records import record

_STEPS_PER_SD = 200
"""A limit is rounded inwards, to a power of ten that is so much finer than the starts' spread."""


@record
class Question:
    risk: float
    confidence: float
    conditions: Conditions
    seed: int


@record
class Guard:
    quantity: Quantity
    norm: Norm
    time: float
    limits: Norm | None
    """None where no limit is safe."""
    tail: str = ""
    notes: Sequence[str] = ()
    why_not: str = ""
    """Why no limit is safe, or why no unit like those tested would pass."""


def _rounded_inwards(limits: Norm, norm: Norm, starts: Floats) -> Norm:
    def rounded(limit: float, given: float, rounding: str) -> float:
        if limit == given:
            return limit
        sizes = [size for size in (starts.std(), abs(limit - given), abs(limit)) if size > 0]
        step = Decimal(10) ** math.floor(math.log10(min(sizes) / _STEPS_PER_SD))
        return float((Decimal(repr(limit)) / step).to_integral_value(rounding) * step)

    low = rounded(limits.low, norm.low, ROUND_CEILING)
    high = rounded(limits.high, norm.high, ROUND_FLOOR)
    return Norm(low, high) if low <= high else limits


def _notes(risks: Risks, limits: Norm | None, norm: Norm, allowed: float) -> list[str]:
    notes = [*(note for one in risks.estimates for note in one.notes), risks.how_far]
    if allowed * risks.units < 1:
        notes.append(f"{counted(risks.units, 'unit')} cannot show this risk: it rests on the tail")
    least, most = risks.starts.min(), risks.starts.max()
    ends = [] if limits is None else [(limits.low, norm.low), (limits.high, norm.high)]
    if least == most:
        notes.append(
            "all training units started alike, so the drift is taken not to depend on that"
        )
    elif any(limit != given and not least <= limit <= most for limit, given in ends):
        notes.append("no training unit started as far out as the limit")
    return list(filter(None, notes))


def guard_of(model: Trained, norm: Norm, time: float, question: Question) -> Guard:
    """Where the norm has two sides, both limits hold together at the confidence."""
    risks = risks_of(model, norm, time, question.conditions, question.seed)
    sides = math.isfinite(norm.low) + math.isfinite(norm.high)
    confidence = 1 - (1 - question.confidence) / sides
    # The last estimate is the quickest, and most often the one that sets the limits.
    estimates, why_not = risks.estimates[::-1], ""
    bounds = [partial(one.upper, confidence=confidence) for one in estimates]
    limits, deciding = safe_by_all(bounds, question.risk, norm, risks.starts)
    if limits is None:
        upper = partial(risks.upper, confidence=confidence)
        why_not = f"the least risk that can be shown is {least_risk(upper, norm, risks.starts):.2g}"
    else:
        limits = _rounded_inwards(limits, norm, risks.starts)
        if not judged(limits, risks.starts, None)[0].any():
            why_not = "none of the training units would have passed"
    notes = _notes(risks, limits, norm, question.risk)
    return Guard(model.quantity, norm, time, limits, estimates[deciding].tail, notes, why_not)


def guard_or_cause(asked: tuple[Trained, Norm, float], question: Question, is_alone: bool) -> Guard:
    """Of several parameters, one that has too few units does not stop the others."""
    one, norm, time = asked
    try:
        return guard_of(one, norm, time, question)
    except TooFewUnits as error:
        if is_alone:
            raise
        return Guard(one.quantity, norm, time, None, why_not=str(error))


@record
class Passing:
    """Which of a lot's units pass on day one. A bound that leaves it open does not."""

    is_read: Bools
    in_norm: Bools
    in_guard: Bools

    @classmethod
    def of(cls, guard: Guard, lot: Sample) -> "Passing":
        def inside(norm: Norm | None) -> Bools:
            if norm is None:
                return np.zeros(len(lot.units), dtype=bool)
            return judged(norm, lot.values, lot.sides)[0][:, 0]

        return cls(~np.isnan(lot.start), inside(guard.norm), inside(guard.limits))

    @classmethod
    def of_all(cls, each: Sequence["Passing"]) -> "Passing":
        """A unit must be read, and pass, on every parameter."""
        return cls(
            np.any([one.is_read for one in each], axis=0),
            np.all([one.in_norm for one in each], axis=0),
            np.all([one.in_guard for one in each], axis=0),
        )

    @property
    def n(self) -> int:
        return int(self.is_read.sum())

    @property
    def norm_yield(self) -> float:
        return int(self.in_norm.sum()) / self.n

    @property
    def guard_yield(self) -> float:
        return int(self.in_guard.sum()) / self.n


@record
class Guards:
    question: Question
    rows: Sequence[Guard]
    passing: Sequence[Passing] = ()
    """One for each row, if there is a lot."""
    ageing: Ageing | None = None
    """What the parts of a mission profile do to the parameter `ageing_of`."""
    ageing_of: str = ""
