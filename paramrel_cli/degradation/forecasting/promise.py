"""The norm that a given share of a lot will be inside at a given time."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.degradation.forecasting.life import check_resolved, check_share
from paramrel_cli.degradation.forecasting.panel import Panel, Question
from paramrel_cli.degradation.forecasting.share import Forecast, lot_table
from paramrel_cli.degradation.method import Band
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.norms import Change, Norm
from paramrel_cli.records import record

Side = Literal["low", "high", "both"]
_OUTWARD = {"low": (-1,), "high": (1,), "both": (-1, 1)}
# A limit is sought within so many times the readings' range, by so many halvings.
_REACH, _HALVINGS = 8, 40
# A share this much short of the promised one is rounding.
_SLACK = 1e-6


def _bisected(holds: Callable[[Floats], Bools], tight: Floats, loose: Floats) -> Floats:
    for _ in range(_HALVINGS):
        trial = (tight + loose) / 2
        held = holds(trial)
        tight, loose = np.where(held, tight, trial), np.where(held, trial, loose)
    return loose


@record
class _Promise:
    """What is asked. The panels that its methods take are of one parameter."""

    times: Floats
    share: float
    side: Side
    confidence: float
    by_lower_bound: bool
    of_change: bool

    @property
    def is_either_way(self) -> bool:
        """A change is limited in size, as by a delta limit. A reading has two limits apart."""
        return self.of_change and self.side == "both"

    @property
    def each(self) -> float:
        """The share that each limit holds."""
        return (1 + self.share) / 2 if self.side == "both" and not self.of_change else self.share

    def _held(self, lot: Panel, band: Band) -> Floats:
        shares = lot.band_shares(0, band, self.times, self.confidence)
        return np.asarray(shares[int(self.by_lower_bound), 0])

    def _limit(self, lot: Panel, outward: int) -> Floats:
        """For a single lot: the tightest limit that holds the share, by bisection."""

        def holds(limit: Floats) -> Bools:
            other = -limit if self.is_either_way else -outward * np.inf
            low, high = (other, limit) if outward > 0 else (limit, other)
            return self._held(lot, Band(low, high, self.of_change)) >= self.each

        least, greatest = lot.predictors[0].reading_range(self.times)
        middle = np.full(len(self.times), 0 if self.of_change else (least + greatest) / 2)
        reach = outward * _REACH * ((greatest - least) or 1.0)
        if not (held := holds(middle + reach)).all():
            raise InputError(
                f"lot {lot.lots.names[0]}: no norm holds so large a share at t = "
                f"{self.times[held.argmin()]:.12g}, as when units die or overflow the meter, or "
                "the uncertainty is too great; ask for a smaller share or confidence"
            )
        return _bisected(holds, middle if self.is_either_way else middle - reach, middle + reach)

    def _widened(self, lot: Panel, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Where a whole lot may lie high or low, two limits that each hold enough may not both."""
        width = high - low

        def holds(widening: Floats) -> Bools:
            wider = Band(low - widening * width, high + widening * width)
            return self._held(lot, wider) >= self.share - _SLACK

        if (enough := holds(0 * width)).all():
            return low, high
        widening = np.where(enough, 0, _bisected(holds, 0 * width, 0 * width + _REACH))
        return low - widening * width, high + widening * width

    def _sought(self, lot: Panel) -> tuple[Floats, Floats]:
        """The low and the high limit of a single lot."""
        if self.is_either_way:
            size = self._limit(lot, 1)
            return -size, size
        low, high = (
            self._limit(lot, outward)
            if outward in _OUTWARD[self.side]
            else np.full(len(self.times), outward * np.inf)
            for outward in (-1, 1)
        )
        return self._widened(lot, low, high) if self.side == "both" else (low, high)

    def _by_formula(self, panel: Panel) -> Floats | None:
        """The two limits × lots × times, if the method has a formula for them."""
        if self.by_lower_bound or self.of_change or panel.dead is not None:
            return None
        limits = np.multiply.outer([-np.inf, np.inf], np.ones((len(panel.lots.names), 1)))
        limits = limits.repeat(len(self.times), axis=2)
        for outward in _OUTWARD[self.side]:
            if (found := panel.predictors[0].limits(outward, self.each, self.times)) is None:
                return None
            limits[int(outward > 0)] = found
        return limits

    def answer(self, panel: Panel, progress: Callable[[float], None] = lambda done: None) -> Floats:
        """(low, high, the share inside and any bounds) × lots × times."""
        for share in (self.share, self.each):
            check_resolved(panel, share, "--promise")
        if self.by_lower_bound and (shortfall := panel.shortfall(self.each, self.confidence)):
            raise InputError(f"--promise-lower: {shortfall.message}")
        limits, count = self._by_formula(panel), len(panel.lots.names)
        if limits is not None and not panel.has_bounds:
            return np.concatenate([limits, np.full((1, *limits.shape[1:]), self.share)])
        rows = []
        for number in range(count):
            lot = panel.take(np.array([number]))
            low, high = self._sought(lot) if limits is None else limits[:, number]
            band = Band(low, high, self.of_change)
            rows.append([low, high, *lot.band_shares(0, band, self.times, self.confidence)[:, 0]])
            progress(len(rows) / count)
        return np.array(rows).swapaxes(0, 1)


def _answer_or_cause(asked: _Promise, panel: Panel, question: Question) -> Floats | str:
    try:
        return asked.answer(panel)
    except InputError as error:
        return str(error)


def _for_each_parameter(
    asked: _Promise, panel: Panel, questions: list[Question], progress: Callable[[float], None]
) -> dict[Question, Floats]:
    """A parameter that has no such norm does not stop the others. It counts as unanswered."""
    outcomes = panel.each(partial(_answer_or_cause, asked), questions, progress)
    causes = {n: one for n, one in zip(panel.names, outcomes, strict=True) if isinstance(one, str)}
    if len(causes) == len(questions):
        raise InputError(causes[panel.names[0]])
    if causes:
        warn(f"no norm for {listed(causes)}: {next(iter(causes.values()))}", kind="no norm")
        panel.unanswered = [*panel.unanswered, *causes]
    return {q: one for q, one in zip(questions, outcomes, strict=True) if not isinstance(one, str)}


def promise(
    panel: Panel,
    times: Floats,
    share: float,
    side: Side = "both",
    confidence: float = 0.9,
    *,
    by_lower_bound: bool = False,
    progress: Callable[[float], None] = lambda done: None,
    of_change: bool = False,
) -> Forecast:
    """A forecast whose norms are the answer, for each of the panel's parameters.

    With both sides, each limit on a reading leaves out half of the rest; those on a change are ±X.
    """
    check_share(share, "--promise")
    if by_lower_bound and not panel.has_bounds:
        raise InputError("--promise-lower needs a model from pr-train or pr-path; make one")
    asked = _Promise(times, share, side, confidence, by_lower_bound, of_change)
    # Only the kind of norm matters in these. The limits are put in once they are found.
    kind = Change() if of_change else Norm()
    questions = [Question(((position, kind),)) for position in range(len(panel.names))]
    if questions[1:]:
        answers = _for_each_parameter(asked, panel, questions, progress)
    else:
        answers = {questions[0]: asked.answer(panel, progress)}
    found = np.stack(list(answers.values()), axis=2)
    table = lot_table(panel, list(answers), times, found[2:])
    return replace(table, low=found[0].ravel(), high=found[1].ravel())
