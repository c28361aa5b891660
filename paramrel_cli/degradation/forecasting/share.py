"""The group forecast: the share of each lot inside each norm at each time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol, TypedDict

import numpy as np

from paramrel_cli.arrays import Floats, Ints, Labels
from paramrel_cli.degradation.forecasting.notes import (
    EXTRAPOLATED,
    FITTED_TAIL,
    MISSHAPEN,
    OUTSIDE,
    joined,
    untested,
)
from paramrel_cli.degradation.forecasting.panel import Panel, Question
from paramrel_cli.degradation.method import NO_CONDITIONS, Conditions
from paramrel_cli.degradation.trained_model import Model
from paramrel_cli.errors import InputError
from paramrel_cli.norms import Change, Norm
from paramrel_cli.records import record

MOST_ROWS = 50_000_000


@record
class Forecast:
    """A table, by column. An open side of a norm is infinite; both are, in a row for all norms."""

    lot: Labels
    law: Labels
    low: Floats
    high: Floats
    time: Floats
    probability: Floats
    note: Labels
    parameter: Labels | None = None
    lower: Floats | None = None
    upper: Floats | None = None
    observed: Floats | None = None
    unit: Labels | None = None
    time_unit: str = ""
    value_unit: str = ""
    conditions: Conditions = NO_CONDITIONS
    change_pct: Floats | None = None
    """NaN for a norm on the reading; for one on a unit's own change, its `percent`."""
    value_units: Labels | None = None
    """Each row's, where they differ and `value_unit` is therefore empty."""

    def _outside(self, measure: Callable[[Floats], Floats]) -> list[Floats]:
        """A figure that falls as the share rises, and its lower and upper bounds if any."""
        shares = self.probability, self.upper, self.lower
        return [measure(share) for share in shares if share is not None]

    def ppm(self) -> list[Floats]:
        return self._outside(lambda share: 1e6 * (1 - share))

    def fit(self, hours_per_unit: float) -> list[Floats]:
        """The constant rate that would leave the same share by then; NaN at t = 0 or for none."""
        hours = np.where(self.time > 0, self.time * hours_per_unit, np.nan)
        return self._outside(lambda share: 0 - 1e9 * np.log(np.where(share, share, np.nan)) / hours)


class Setting(TypedDict):
    """What holds for every row of a table."""

    time_unit: str
    value_unit: str
    conditions: Conditions


class Asked(TypedDict):
    """The columns that say which question a row answers."""

    low: Floats
    high: Floats
    parameter: Labels | None
    change_pct: Floats | None
    value_units: Labels | None


def asked_in(panel: Panel, questions: Sequence[Question], rows: Ints) -> Asked:
    """`rows` has each row's question."""
    norms, names = [one.norm for one in questions], [panel.parameter(one) for one in questions]
    change = np.array([one.percent if isinstance(one, Change) else np.nan for one in norms])
    measures = [one.quantity.value_unit for one in panel.model.parameters]
    own = ("" if one.is_joint else measures[one.positions[0]] for one in questions)
    return Asked(
        low=np.array([one.low for one in norms])[rows],
        high=np.array([one.high for one in norms])[rows],
        parameter=Labels.of(names).take(rows) if any(names) else None,
        change_pct=None if np.isnan(change).all() else change[rows],
        value_units=Labels.of(own).take(rows) if len(set(measures)) > 1 else None,
    )


class WithNorms(Protocol):
    """A table of forecasts, lives or scores."""

    @property
    def low(self) -> Floats: ...
    @property
    def high(self) -> Floats: ...
    @property
    def change_pct(self) -> Floats | None: ...
    @property
    def value_unit(self) -> str: ...
    @property
    def value_units(self) -> Labels | None: ...


def norm_in(table: WithNorms, row: int) -> Norm:
    low, high = float(table.low[row]), float(table.high[row])
    percent = np.nan if table.change_pct is None else float(table.change_pct[row])
    return Norm(low, high) if np.isnan(percent) else Change(low, high, percent)


def measure_in(table: WithNorms, row: int) -> str:
    """The unit of measurement of a row's norm."""
    own = table.value_units
    return table.value_unit if own is None else own.names[int(own.codes[row])]


def setting_of(panel: Panel) -> Setting:
    """Parameters in different units of measurement leave `value_unit` empty."""
    quantities = [one.quantity for one in panel.model.parameters]
    measures = {one.value_unit for one in quantities}
    return Setting(
        time_unit=panel.time_unit,
        value_unit=measures.pop() if len(measures) == 1 else "",
        conditions=panel.conditions,
    )


def default_times(model: Model) -> Floats:
    longest = max(model.parameters, key=lambda one: one.last_section or 0)
    if (sections := longest.sections) is None:
        raise InputError("the model records no sections; give the times, as in --at 3840,8320")
    return sections[sections > 0]


def _table(
    panel: Panel,
    questions: Sequence[Question],
    times: Floats,
    shares: Floats,
    lot: Ints,
    methods: Labels,
    notes: Labels,
) -> Forecast:
    """`shares` is (1 or 3) × subjects × questions × times, a subject being a lot or a unit.

    `lot` has a row per subject; `methods` and `notes` one per question and subject.
    """
    subject, question, time = np.indices(shares.shape[1:]).reshape(3, -1)
    series = question * len(lot) + subject
    probability, *limits = shares.reshape(len(shares), -1)
    # One warning for all parameters, and then a note for each.
    panel.time_notes(times)
    outside = np.array([untested(panel.tested(one), times) for one in questions])
    is_late = outside[question, time]
    tail = np.array([panel.tail_beyond(one) for one in questions])[question]
    is_seen = (times[time] == 0) & panel.lots.has_readings
    in_tail = (np.min([probability, *limits], axis=0) > tail) & ~is_seen
    kinds = "", EXTRAPOLATED, FITTED_TAIL, joined(EXTRAPOLATED, FITTED_TAIL)
    both = [joined(kind, other) for other in notes.names for kind in kinds]
    return Forecast(
        lot=Labels(lot[subject], panel.lots.names),
        law=methods.take(series),
        time=times[time],
        probability=probability,
        note=Labels.of(both).take(notes.codes[series] * len(kinds) + is_late + 2 * in_tail),
        lower=limits[0] if limits else None,
        upper=limits[1] if limits else None,
        **asked_in(panel, questions, question),
        **setting_of(panel),
    )


def lot_table(
    panel: Panel, questions: Sequence[Question], times: Floats, shares: Floats
) -> Forecast:
    methods = Labels.of(name for question in questions for name in panel.methods(question))
    notes = Labels.of(note for row in panel.notes(questions) for note in row)
    return _table(panel, questions, times, shares, np.arange(len(panel.lots.names)), methods, notes)


def _check_rows(rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"that is {rows} rows, and the limit is {MOST_ROWS}; ask for fewer times")


def forecast(
    panel: Panel,
    questions: Sequence[Question],
    times: Floats,
    confidence: float = 0.9,
    progress: Callable[[float], None] = lambda done: None,
) -> Forecast:
    """Ordered by lot, question, then time."""
    _check_rows(len(panel.lots.names) * len(questions) * len(times))
    singles = [one for one in questions if not one.is_joint]
    work = partial(Panel.shares, times=times, confidence=confidence)
    known = dict(zip(singles, panel.each(work, singles, progress), strict=True))
    shares = [
        panel.joint_shares(one, times, confidence, known) if one.is_joint else known[one]
        for one in questions
    ]
    return lot_table(panel, questions, times, np.stack(shares, axis=2))


def forecast_units(panel: Panel, questions: Sequence[Question], times: Floats) -> Forecast:
    """Each unit's own probability: in the file's order (the dead last), by question, by time."""
    lots = panel.lots
    if not lots.has_readings:
        raise InputError("--per-unit needs the units' readings; give --lot FILE")
    _check_rows(len(lots.start) * len(questions) * len(times))
    chances = np.stack([panel.unit_chances(question, times) for question in questions], axis=1)
    methods = Labels.of(panel.unit_method(question) for question in questions)
    of_question = np.repeat(np.arange(len(questions)), len(chances))
    names, lot = lots.units or [str(number + 1) for number in range(len(lots.start))], lots.codes
    if panel.dead is not None:
        names, lot = [*names, *panel.dead.samples[0].units], np.append(lot, panel.dead.lot)
    notes = _unit_notes(panel, questions, lot)
    table = _table(panel, questions, times, chances[None], lot, methods.take(of_question), notes)
    return replace(table, unit=Labels(np.repeat(np.arange(len(chances)), chances[0].size), names))


def _unit_notes(panel: Panel, questions: Sequence[Question], lot: Ints) -> Labels:
    """A row per question and unit: its lot's notes, but its own start for the training range."""
    of_lots = Labels.of(
        joined(*(part for part in note.split("; ") if part not in (OUTSIDE, MISSHAPEN)))
        for row in panel.notes(questions)
        for note in row
    )
    codes = of_lots.codes.reshape(len(questions), -1)[:, lot]
    strays = [one.stray_units() for one in panel.predictors]
    stray = np.array([np.any([strays[i] for i, _ in one.norms], axis=0) for one in questions])
    stray = np.pad(stray, ((0, 0), (0, len(lot) - stray.shape[1])))
    names = [joined(own, note) for note in of_lots.names for own in ("", OUTSIDE)]
    return Labels((2 * codes + stray).ravel(), names)


@record
class FailedGate:
    is_on_lower_bound: bool
    least: float
    """What was required."""
    rows: int
    """How many fall short."""
    worst: int
    lowest: float


def failed_gate(
    forecast: Forecast, probability: float | None, lower: float | None = None
) -> FailedGate | None:
    """The first gate that some row does not meet: that on the probability, then the bound's."""
    gates = (False, forecast.probability, probability), (True, forecast.lower, lower)
    for is_on_lower_bound, values, least in gates:
        if least is not None and values is not None and (rows := int((values < least).sum())):
            worst = int(values.argmin())
            return FailedGate(is_on_lower_bound, least, rows, worst, float(values[worst]))
    return None
