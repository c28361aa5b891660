"""Puts norms to a model of one or several parameters, for some lots."""

from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.forecasting.methods import predictor_of
from paramrel_cli.degradation.forecasting.notes import (
    estimate_notes,
    joined,
    stored_note,
    untested_notes,
)
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import (
    NO_CONDITIONS,
    Band,
    Conditions,
    Predictor,
    Shortfall,
    as_independent,
)
from paramrel_cli.degradation.trained_model import Model
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.names import found_in
from paramrel_cli.norms import Change, Norm
from paramrel_cli.notices import Said, each_quietly, kind_of, say_merged
from paramrel_cli.records import record

if TYPE_CHECKING:
    from paramrel_cli.degradation.by_unit.analogues import Analogues
    from paramrel_cli.degradation.forecasting.dead_units import DeadUnits

ALL_PARAMETERS = "all"
# Rows × times that are worked on at once; a method's own arrays have about so many rows at least.
_CELLS_AT_ONCE, _FEWEST_ROWS = 4_000_000, 2000
# For more times than this, a method with bounds is asked about so many, and the rest interpolated.
_MOST_TIMES = 1000
# The row for all norms repeats at most so many of its parameters' stored warnings.
_MOST_STORED = 2
_WHEN_MADE = "when the model was made: "

Parts = list[tuple[Predictor, Band]]
Outcome = TypeVar("Outcome")
Work = Callable[["Panel", "Question"], Outcome]


@record
class Question:
    """Norms by the position of their parameter: one, or several that must all hold."""

    norms: tuple[tuple[int, Norm], ...]

    @property
    def is_joint(self) -> bool:
        return len(self.norms) > 1

    @property
    def norm(self) -> Norm:
        return Norm() if self.is_joint else self.norms[0][1]

    @property
    def positions(self) -> list[int]:
        return list(dict.fromkeys(position for position, _ in self.norms))


def _positions(model: Model, names: Sequence[str]) -> list[int]:
    known = {parameter.name: position for position, parameter in enumerate(model.parameters)}
    return [known[name if name in known else _meant(model, name)] for name in names]


def _meant(model: Model, name: str) -> str:
    known = [parameter.name for parameter in model.parameters]
    if not name and len(known) == 1:
        return known[0]
    if name and (found := found_in(known, name)) is not None:
        return found
    if (untrained := found_in(list(model.left_out), name)) is not None:
        raise InputError(f"{untrained} could not be trained: {model.left_out[untrained]}")
    if len(known) == 1:
        raise InputError(
            f"the model is {f'of {known[0]}' if known[0] else 'of one unnamed parameter'}, "
            f"not of {listed([name])}; leave the name out"
        )
    raise InputError(
        f"the model has the parameters {listed(known)}"
        + (f", not {listed([name])}" if name else "")
        + f"; name one, as in --norm {known[0]}=LOW:HIGH or --parameter {known[0]}"
    )


def narrowed(model: Model, names: Sequence[str]) -> Model:
    """The model of the parameters that are named ('' stands for the only one)."""
    positions = dict.fromkeys(_positions(model, names))
    return replace(model, parameters=[model.parameters[i] for i in positions] or model.parameters)


def questions_of(model: Model, norms: Sequence[tuple[str, Norm]]) -> list[Question]:
    """Each norm as given and, if they limit several parameters or changes, all of them at once."""
    positions = _positions(model, [name for name, _ in norms])
    placed = [(position, norm) for position, (_, norm) in zip(positions, norms, strict=True)]
    # By parameter, and by the per cent of a norm on a change.
    tightest: dict[tuple[int, float | None], Norm] = {}
    for position, norm in placed:
        key = position, norm.percent if isinstance(norm, Change) else None
        so_far = tightest.get(key, norm)
        low, high = max(so_far.low, norm.low), min(so_far.high, norm.high)
        # Norms that exclude each other leave a point, on which no unit is forecast to lie.
        tightest[key] = replace(norm, low=low, high=max(low, high))
    joint = Question(tuple((position, norm) for (position, _), norm in tightest.items()))
    return [Question((one,)) for one in placed] + [joint] * joint.is_joint


def _knots(times: Floats, sections: Floats | None) -> Floats:
    """Some of many times: evenly, closer at first, and those on either side of each section."""
    rising = np.unique(times)
    last = len(rising) - 1
    even, early = np.linspace(0, last, _MOST_TIMES // 2), np.geomspace(1, last, _MOST_TIMES // 2)
    at_sections = np.searchsorted(rising, [] if sections is None else sections)
    places = np.concatenate([even, early, at_sections, at_sections - 1]).round().clip(0, last)
    return np.asarray(rising[np.unique(places.astype(np.intp))])


def _implies(tight: Norm, loose: Norm) -> bool:
    """Whether every unit inside the one norm is inside the other, of the same parameter."""
    same_kind = isinstance(tight, Change) == isinstance(loose, Change)
    allows_no_more = getattr(tight, "percent", 0) <= getattr(loose, "percent", 0)
    return same_kind and allows_no_more and loose.low <= tight.low and tight.high <= loose.high


def _binding(question: Question) -> list[Question]:
    """Each of its norms that no other makes needless."""
    of_parameter: dict[int, list[Norm]] = {}
    for position, norm in dict.fromkeys(question.norms):
        of_parameter.setdefault(position, []).append(norm)
    return [
        Question(((position, norm),))
        for position, norms in of_parameter.items()
        for norm in norms
        if not any(other is not norm and _implies(other, norm) for other in norms)
    ]


def _within_singles(joint: Floats, singles: Sequence[Floats]) -> Floats:
    """All norms hold no more often than any one, and fail no more often than all together."""
    each = np.array(singles)
    least = (1 - (1 - each).sum(axis=0)).clip(0)
    return np.asarray(np.clip(joint, least, each.min(axis=0)))


def _on_own_panel(work: "Work[Outcome]", item: "tuple[Panel, Question]") -> Outcome:
    return work(*item)


def _units_together(parts: Parts, times: Floats) -> Floats:
    (first, band), *others = parts
    if others:
        return first.joint_unit_chances(parts, times)
    return first.lots.evened(first.unit_chances(band, times))


class Panel:
    """A model's predictors for some lots, one per parameter."""

    def __init__(
        self, model: Model, lots: Sequence[Lots], conditions: Conditions = NO_CONDITIONS
    ) -> None:
        self.model, self.conditions = model, conditions
        self.predictors = [
            predictor_of(one, own, conditions)
            for one, own in zip(model.parameters, lots, strict=True)
        ]
        self.remarks: list[list[str]] = [[""] * len(self.lots.names) for _ in lots]
        """Parameters × lots: notes that do not come from the predictors."""
        self.lot_sets: dict[str, int] = {}
        """As the model's `unit_sets`, for the lot's units."""
        self.unanswered: Sequence[str] = ()
        """Parameters that have limits, but no model or no readings in the lot."""
        self.dead: DeadUnits | None = None
        """The lots' dead units, which the predictors do not have."""
        self.time_unit = model.parameters[0].quantity.time_unit
        self.jobs: int | None = 1
        """The most processes that may work at once; None is one per core."""

    @property
    def names(self) -> list[str]:
        return [one.name for one in self.model.parameters]

    @property
    def lots(self) -> Lots:
        return self.predictors[0].lots

    @property
    def has_bounds(self) -> bool:
        return all(one.has_bounds for one in self.predictors)

    @property
    def analogues(self) -> "Analogues | None":
        """As released."""
        return getattr(self.model.parameters[0], "analogues", None)

    def take(self, chosen: Ints) -> "Panel":
        """For these lots alone."""
        if len(chosen) == len(self.lots.names):
            return self
        some = copy(self)
        some.predictors = [one.take(chosen) for one in self.predictors]
        some.remarks = [[notes[lot] for lot in chosen.tolist()] for notes in self.remarks]
        some.dead = self.dead and self.dead.take(chosen)
        return some

    def _alone(self, question: Question) -> "tuple[Panel, Question]":
        """The panel of a single norm's parameter, which is small enough to hand to a process."""
        ((position, norm),) = question.norms
        one = copy(self)
        one.model = Model([self.model.parameters[position]])
        one.predictors, one.remarks = [self.predictors[position]], [self.remarks[position]]
        one.lot_sets, one.dead = {}, self.dead and self.dead.of_parameter(position)
        return one, Question(((0, norm),))

    def each(
        self,
        work: Work[Outcome],
        questions: Sequence[Question],
        progress: Callable[[float], None] = lambda done: None,
    ) -> list[Outcome]:
        """Does the work for each single norm, on all cores if there is much. It must not warn."""
        items = [self._alone(question) for question in questions]
        if len(items) < 2:
            return [work(*item) for item in items]
        from paramrel_cli.numerics.parallel import mapped

        return mapped(partial(_on_own_panel, work), items, self.jobs, progress)

    def parameter(self, question: Question) -> str:
        if question.is_joint:
            return ALL_PARAMETERS
        return self.model.parameters[question.norms[0][0]].name

    def _parts(self, question: Question) -> Parts:
        return [(self.predictors[position], Band.of(norm)) for position, norm in question.norms]

    def _by_units(self, singles: Sequence[Question]) -> list[list[Question]]:
        """Single norms, in sets over the same training units and the same units of the lot."""
        sets: dict[tuple[int | None, ...], list[Question]] = {}
        for single in singles:
            (one,) = self._asked(single)
            name = one.model.name
            # With no lot, a parameter whose units all start alike stands on a single start.
            key = self.model.unit_sets.get(name), self.lot_sets.get(name), len(one.lots.start)
            sets.setdefault(key, []).append(single)
        return list(sets.values())

    def unit_method(self, question: Question) -> str:
        return "+".join(dict.fromkeys(one.unit_method for one, _ in self._parts(question)))

    def methods(self, question: Question) -> list[str]:
        if question.is_joint or isinstance(question.norm, Change):
            return [self.unit_method(question)] * len(self.lots.names)
        return self.predictors[question.norms[0][0]].methods

    def _dead_notes(self) -> list[str]:
        count = len(self.lots.names)
        return [""] * count if self.dead is None else self.dead.notes(count)

    def _own_notes(self, position: int) -> list[str]:
        one = self.predictors[position]
        each = one.lot_notes(), estimate_notes(one.lots), self.remarks[position], self._dead_notes()
        return [joined(*lot) for lot in zip(*each, strict=True)]

    def _said_of(self, names: Collection[str]) -> list[str]:
        """The whole model's warnings, but for those that are of some other parameter alone."""
        others = self.model.warned_of
        return [one for one in self.model.warnings if one not in others or others[one] in names]

    def _stored_note(self, question: Question) -> str:
        warned = [one for i in question.positions if (one := self.model.parameters[i]).warnings]
        names = {self.model.parameters[position].name for position in question.positions}
        own = [warning for one in warned for warning in one.warnings]
        if len(warned) > 1 and len(set(own)) > _MOST_STORED:
            own = [f"warnings on {listed(one.name for one in warned)}"]
        return stored_note([*self._said_of(names), *own])

    def notes(self, questions: Sequence[Question]) -> list[list[str]]:
        """Questions × lots."""
        own = each_quietly(self.names, self._own_notes)
        without = f"without {listed(self.unanswered, 3)}" if self.unanswered else ""
        found = []
        for question in questions:
            common = joined(without * question.is_joint, self._stored_note(question))
            rows = zip(*(own[position] for position in question.positions), strict=True)
            found.append([joined(*dict.fromkeys(lot), common) for lot in rows])
        return found

    def say_stored(self) -> None:
        """Repeats the warnings that were given when the model was made."""
        for warning in self._said_of(self.names):
            warn(_WHEN_MADE + warning)
        own = (
            Said(one.name, [(w, kind_of(w)) for w in one.warnings if w not in self.model.warnings])
            for one in self.model.parameters
        )
        say_merged(list(own), _WHEN_MADE)

    def _asked(self, question: Question | None) -> list[Predictor]:
        return [self.predictors[i] for i in question.positions] if question else self.predictors

    def how_far(self, time: float, question: Question | None = None) -> str:
        """Of the parameter that has the most to say, which is named if the others differ."""
        phrases = {one.model.name: one.how_far(time) for one in self._asked(question)}
        name = max(phrases, key=lambda name: len(phrases[name]))
        return phrases[name] + f", in {name}" * (len(set(phrases.values())) > 1)

    def tested(self, question: Question | None = None) -> tuple[float, float] | None:
        """The times that the test covers for every parameter asked about."""
        spans = [span for one in self._asked(question) if (span := one.tested)]
        return (max(span[0] for span in spans), min(span[1] for span in spans)) if spans else None

    def tail_beyond(self, question: Question) -> float:
        return max(one.tail_beyond for one in self._asked(question))

    def horizon(self, question: Question) -> float:
        return min(one.horizon for one in self._asked(question))

    def time_notes(self, times: Floats) -> list[str]:
        return untested_notes(self.tested(), times, self.how_far(times.max(initial=0)))

    def shortfall(
        self, share: float, confidence: float | None, question: Question | None = None
    ) -> Shortfall | None:
        """That of the first parameter that has one."""
        each = (one.shortfall(share, confidence) for one in self._asked(question))
        return next(filter(None, each), None)

    def _in_spans(self, answer: Callable[[Floats], Floats], times: Floats, rows: int) -> Floats:
        """Asks about few enough times at once for rows × times to fit in memory."""
        if not (np.isfinite(times) & (times >= 0)).all():
            raise InputError(f"the times {listed(times.tolist())} must be numbers from 0 on")
        asked = times
        if self.has_bounds and len(times) > _MOST_TIMES and np.ptp(times):
            asked = _knots(times, self.model.parameters[0].sections)
        size = max(1, _CELLS_AT_ONCE // max(rows, _FEWEST_ROWS))
        spans = [answer(asked[first : first + size]) for first in range(0, len(asked), size)]
        found = np.concatenate(spans, axis=-1)
        if asked is times:
            return found
        return np.apply_along_axis(lambda row: np.interp(times, asked, row), -1, found)

    def _of_living(
        self, position: int, band: Band, times: Floats, confidence: float, strict: bool
    ) -> Floats:
        one, lots = self.predictors[position], self.lots
        if isinstance(band.low + band.high, np.ndarray):
            return one.shares(band, times, confidence, strict=strict)
        return self._in_spans(
            lambda span: one.shares(band, span, confidence, strict=strict),
            times,
            len(lots.names if lots.later is None else lots.start),
        )

    def _single_of_living(self, question: Question, times: Floats, confidence: float) -> Floats:
        ((position, norm),) = question.norms
        return self._of_living(position, Band.of(norm), times, confidence, True)

    def band_shares(
        self, position: int, band: Band, times: Floats, confidence: float, *, strict: bool = True
    ) -> Floats:
        """As `shares`, of one parameter, for limits that may change with the time."""
        shares = self._of_living(position, band, times, confidence, strict)
        if self.dead is None:
            return shares
        living = self.predictors[position].lots.size
        return self.dead.counted_in(shares, living, [(position, band)], times)

    def _together(
        self, singles: list[Question], each: list[Floats], times: Floats, confidence: float
    ) -> Floats:
        """Of norms over the same units. `each` has their own shares."""
        parts = [part for single in singles for part in self._parts(single)]
        first = parts[0][0]
        if len(parts) == 1 or not first.knows_dependence:
            return as_independent(each) if each[1:] else each[0]
        joint = self._in_spans(
            lambda span: first.joint_shares(parts, span, confidence), times, len(first.lots.start)
        )
        return _within_singles(joint, each)

    def joint_shares(
        self, question: Question, times: Floats, confidence: float, known: Mapping[Question, Floats]
    ) -> Floats:
        """As `shares`, of several norms at once. `known` spares asking about single ones again."""
        singles = _binding(question)
        own = dict(known) if self.dead is None else {}
        unknown = [single for single in singles if single not in own]
        work = partial(Panel._single_of_living, times=times, confidence=confidence)
        own |= zip(unknown, self.each(work, unknown), strict=True)
        sets = [
            self._together(some, [own[single] for single in some], times, confidence)
            for some in self._by_units(singles)
        ]
        shares = as_independent(sets) if sets[1:] else sets[0]
        if self.dead is None:
            return shares
        bands = [(position, Band.of(norm)) for position, norm in question.norms]
        living = np.min([one.lots.size for one in self._asked(question)], axis=0)
        return self.dead.counted_in(shares, living, bands, times)

    def shares(
        self, question: Question, times: Floats, confidence: float, *, strict: bool = True
    ) -> Floats:
        """The probability and, if the model has them, its bounds: 1 or 3 × lots × times."""
        if question.is_joint:
            return self.joint_shares(question, times, confidence, {})
        ((position, norm),) = question.norms
        return self.band_shares(position, Band.of(norm), times, confidence, strict=strict)

    def unit_chances(self, question: Question, times: Floats) -> Floats:
        """Units × times, with any dead units last."""
        sets = [
            [part for single in some for part in self._parts(single)]
            for some in self._by_units(_binding(question))
        ]
        chances = self._in_spans(
            lambda span: np.prod([_units_together(parts, span) for parts in sets], axis=0),
            times,
            len(self.lots.start),
        )
        if self.dead is None:
            return chances
        bands = [(position, Band.of(norm)) for position, norm in question.norms]
        return np.vstack([chances, self.dead.inside(bands, times)])
