"""The gamma-percent life: when the share inside a norm first falls below a level."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints, Labels
from paramrel_cli.degradation.forecasting.notes import EXTRAPOLATED, FITTED_TAIL, joined
from paramrel_cli.degradation.forecasting.panel import Panel, Question
from paramrel_cli.degradation.forecasting.share import asked_in, setting_of
from paramrel_cli.degradation.method import NO_CONDITIONS, Conditions
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.norms import Norm
from paramrel_cli.numerics.distinct import distinct
from paramrel_cli.records import record

# The coarse search takes so many steps within the test, and each later one is at most this long.
_STEPS_WITHIN, _LONGEST_STEP = 40, 1.11
# The first step is cut by this factor so many times, for a life far shorter than the test.
_CUT, _CUTS = 3.0, 6
# With no tested time, the search starts at this share of the horizon.
_EARLIEST = 1e-9
# The steps in which some curve crosses share so many further times; each gets between these.
_FINE_TIMES, _FEWEST_FINE, _MOST_FINE = 200, 4, 33
# A quick search, for many norms, takes steps so many times as long, coarse and fine.
_QUICK_STRIDE = 4
NOT_REACHED, BELOW_AT_START, MODEL_ENDS = "not reached", "below at start", "model ends first"
TOO_FEW = "too few units for a lower bound"
TOO_FEW_AT_ALL = "too few units to tell"
# Among more questions than this, each gets a quicker search.
_MANY_QUESTIONS = 3
# A norm is first tried at the sections, and at so many times from the last one to the horizon.
_PROBES_BEYOND = 3
# The row for all norms leaves out those that together add under this part of the failures sought.
_NEGLIGIBLE = 1e-3
# About this share of the work goes to the single norms, where there is a row for all.
_SINGLES_WORK = 0.7
# That row is sought up to so many times the single norms' lives, which are known to about 1 %.
_PAST_SINGLES = 1.1


def _rising(first: float, last: float, stride: int) -> Floats:
    steps = np.ceil(np.log(last / first) / np.log(_LONGEST_STEP) / stride)
    return np.geomspace(first, last, int(steps) + 1)


def _grid(tested: float | None, horizon: float, stride: int) -> Floats:
    if tested is None:
        return np.concatenate([[0], _rising(horizon * _EARLIEST, horizon, stride)])
    # Closest near 0, where drift like √t is quickest.
    within = min(tested, horizon) * np.linspace(0, 1, _STEPS_WITHIN // stride + 1)[1:] ** 2
    earliest = within[0] / _CUT ** np.arange(_CUTS, 0, -1)
    later = _rising(tested, horizon, stride)[1:] if horizon > tested else np.zeros(0)
    return np.concatenate([[0], earliest, within, later])


def _first_steps(curves: Floats, share: float) -> Ints:
    """Curves × lots: the first time of the grid at which each is below the share, or −1."""
    ended = ~(curves >= share)
    # Equations such as s = k·√t hold at any time but 0.
    ended[..., 0] &= ~np.isnan(curves[..., 0])
    return np.where(ended.any(axis=-1), ended.argmax(axis=-1), -1)


def _crossing(times: Floats, curves: Floats, share: float) -> Floats:
    """When each row, which ends below the share, first meets it; NaN if it gives out first."""
    curves[:, 0] = np.fmax(curves[:, 0], share)
    after, rows = (~(curves >= share)).argmax(axis=1), np.arange(len(curves))
    above, below = curves[rows, after - 1], curves[rows, after]
    return np.asarray(times[after - 1] + (times[1] - times[0]) * (above - share) / (above - below))


def crossings(
    panel: Panel,
    question: Question,
    horizon: float,
    shares: Sequence[float],
    confidence: float,
    *,
    quick: bool = False,
    since: float = 0.0,
    progress: Callable[[float], None] = lambda done: None,
) -> tuple[Floats, Bools]:
    """Shares × curves × lots: the lives, and whether the model gave out before them.

    No curve is sought between 0 and `since`.
    """
    tested, stride = panel.tested(question), _QUICK_STRIDE if quick else 1
    grid = _grid(tested[1] if tested else None, horizon, stride)
    grid = np.append(0, grid[max(np.searchsorted(grid, since, side="right") - 1, 1) :])
    curves = panel.shares(question, grid, confidence, strict=False)
    if np.isnan(curves[0]).all(axis=1).any():
        panel.shares(question, grid, confidence)  # raises, naming the lot and the coefficient
    first = np.array([_first_steps(curves, share) for share in shares])
    life = np.where(first == 0, 0, np.nan)
    steps = sorted(set(first[first > 0].tolist()))
    count = int(
        np.clip(_FINE_TIMES // max(len(steps), 1), _FEWEST_FINE, _MOST_FINE // stride + quick)
    )
    # Steps that concern the same lots are asked about together.
    steps_of_lots: dict[tuple[int, ...], list[int]] = {}
    for step in steps:
        concerned = np.flatnonzero((first == step).any(axis=(0, 1)))
        steps_of_lots.setdefault(tuple(concerned.tolist()), []).append(step)
    for done, (key, own_steps) in enumerate(steps_of_lots.items(), 1):
        progress(done / (len(steps_of_lots) + 1))
        lots, ends = np.array(key), np.array(own_steps)
        times = np.linspace(grid[ends - 1], grid[ends], count, axis=1)
        inner = panel.take(lots).shares(question, times[:, 1:-1].ravel(), confidence, strict=False)
        for step, own_times, own in zip(ends, times, np.dsplit(inner, len(ends)), strict=True):
            fine = np.dstack([curves[:, lots, step - 1], own, curves[:, lots, step]])
            for position, share in enumerate(shares):
                curve, lot = np.nonzero(first[position][:, lots] == step)
                life[position, curve, lots[lot]] = _crossing(own_times, fine[curve, lot], share)
    return life, (first > 0) & np.isnan(life)


@record
class Lives:
    """A table, by column. A life is NaN where the share does not fall that far by `horizon`."""

    lot: Labels
    law: Labels
    low: Floats
    high: Floats
    share: Floats
    life: Floats
    horizon: Floats
    note: Labels
    parameter: Labels | None = None
    lower: Floats | None = None
    upper: Floats | None = None
    time_unit: str = ""
    value_unit: str = ""
    conditions: Conditions = NO_CONDITIONS
    change_pct: Floats | None = None
    value_units: Labels | None = None
    """These two are as in a `Forecast`."""
    how_far: str = ""
    """How far beyond the test the farthest life lies, if that is known."""


def check_share(share: float, option: str) -> None:
    if not 0 < share < 1:
        raise InputError(f"{option} {share:g}: a share lies between 0 and 1, as in 0.95")


def check_resolved(panel: Panel, share: float, option: str) -> None:
    check_share(share, option)
    if shortfall := panel.shortfall(max(share, 1 - share), None):
        raise InputError(f"{option}: {shortfall.message}")


@record
class _Probes:
    """A norm's shares at a few times, between which they have no reason to turn."""

    times: Floats
    shares: Floats
    """Curves × lots × times."""

    def last_before(self, is_below: Bools) -> float:
        """The last of the times before the first at which anything is below."""
        anywhere = is_below.reshape(-1, len(self.times)).any(axis=0)
        return float(self.times[max(int(anywhere.argmax()) - 1, 0) if anywhere.any() else -1])


def _surely_inside_until(norms: Sequence[_Probes], share: float) -> float:
    """A time up to which these norms' failures, all added up, leave more than the share."""
    times = distinct(np.concatenate([one.times for one in norms]))
    # Each norm is taken at its next probe, and at its worst curve and lot so far.
    failed = np.zeros(len(times))
    for one in norms:
        worst = np.maximum.accumulate(1 - np.nan_to_num(one.shares).min(axis=(0, 1)))
        failed += np.append(worst, 1)[np.searchsorted(one.times, times)]
    return float(times[failed <= 1 - share].max(initial=0))


@record
class _Searched:
    life: Floats
    ended: Bools
    probes: _Probes


class _Search:
    """The lives of one panel's questions. Arrays are shares × curves × lots."""

    def __init__(
        self, panel: Panel, shares: Sequence[float], confidence: float, horizon: float | None
    ) -> None:
        self.panel, self.shares, self.confidence = panel, shares, confidence
        self.given_horizon = horizon

    def horizon(self, question: Question) -> float:
        return self.given_horizon or self.panel.horizon(question)

    def tested(self, question: Question) -> float | None:
        return span[1] if (span := self.panel.tested(question)) else None

    def _probed(self, question: Question) -> _Probes:
        until = self.horizon(question)
        sections = self.panel.model.parameters[question.positions[0]].sections
        beyond = np.geomspace(min(self.tested(question) or until, until), until, _PROBES_BEYOND)
        times = np.concatenate([[0], [] if sections is None else sections, beyond])
        times = distinct(times[times <= until])
        return _Probes(times, self.panel.shares(question, times, self.confidence, strict=False))

    def one_of_many(self, question: Question) -> _Searched:
        """Most are never left, as the probes show. For the rest they narrow the search."""
        probes = self._probed(question)
        is_below = ~(probes.shares >= np.array(self.shares)[:, None, None, None])
        # A lower bound that too few units keep down is not given, so it is not sought.
        is_below[:, 1:2] &= ~self.too_few(question, self.confidence)[0][:, None, :, None]
        falls = np.asarray(is_below.any(axis=-1))
        if not falls.any():
            return _Searched(np.full(falls.shape, np.nan), falls, probes)
        last = is_below.argmax(axis=-1)[falls].max()
        life, ended = crossings(
            self.panel,
            question,
            probes.times[max(last, 1)],
            self.shares,
            self.confidence,
            quick=True,
            since=probes.last_before(is_below),
        )
        return _Searched(life, ended, probes)

    def _risk(self, single: Question, probes: _Probes, until: float) -> float:
        """The most that this norm takes from the share or its bounds."""
        count, position = int(np.searchsorted(probes.times, until)) + 1, single.positions[0]
        ceiling: Floats | float = 1.0
        if self.panel.predictors[position].knows_dependence:
            # What too few units take from any share, such a method takes only once from all.
            unlimited = Question(((position, Norm()),))
            ceiling = self.panel.shares(unlimited, probes.times[:count], self.confidence)
        return float((ceiling - probes.shares[..., :count]).max())

    def joint(
        self,
        question: Question,
        singles: Mapping[Question, _Searched],
        progress: Callable[[float], None],
    ) -> tuple[Floats, Bools]:
        """All norms hold no longer than any one does."""
        soonest = np.fmin.reduce([one.life for one in singles.values()])
        latest = np.where(np.isnan(soonest), np.inf, soonest).max()
        until = min(self.horizon(question), _PAST_SINGLES * latest or np.inf)
        parts = [Question((norm,)) for norm in question.norms]
        probes = [singles[one].probes if one in singles else self._probed(one) for one in parts]
        risks = np.array([self._risk(*one, until) for one in zip(parts, probes, strict=True)])
        rising = np.argsort(risks, kind="stable")
        idle = int((risks[rising].cumsum() < _NEGLIGIBLE * (1 - max(self.shares))).sum())
        kept = np.sort(rising[min(idle, len(rising) - 2) :]).tolist()
        life, ended = crossings(
            self.panel,
            Question(tuple(question.norms[i] for i in kept)),
            until,
            self.shares,
            self.confidence,
            quick=True,
            since=_surely_inside_until([probes[i] for i in kept], max(self.shares)),
            progress=progress,
        )
        return np.fmin(life, soonest), ended

    def too_few(self, question: Question, confidence: float | None) -> tuple[Bools, list[str]]:
        """Shares × lots: where the sample cannot show the share, or bound it; and why."""
        flags, causes = np.zeros((len(self.shares), len(self.panel.lots.names)), dtype=bool), []
        for position, share in enumerate(self.shares):
            level = share if confidence else max(share, 1 - share)
            if shortfall := self.panel.shortfall(level, confidence, question):
                flags[position] = shortfall.lots
                causes.append(shortfall.message)
        return flags, causes


def _one_of_many(
    shares: Sequence[float],
    confidence: float,
    horizon: float | None,
    panel: Panel,
    question: Question,
) -> _Searched:
    return _Search(panel, shares, confidence, horizon).one_of_many(question)


def _searched(
    search: _Search, questions: Sequence[Question], progress: Callable[[float], None]
) -> list[tuple[Floats, Bools]]:
    """For each question, as `crossings`."""
    found: list[tuple[Floats, Bools]] = []
    panel, shares, confidence = search.panel, search.shares, search.confidence
    if len(questions) <= _MANY_QUESTIONS:
        for question in questions:
            found.append(crossings(panel, question, search.horizon(question), shares, confidence))
            progress(len(found) / len(questions))
        return found
    singles = [one for one in questions if not one.is_joint]
    part = _SINGLES_WORK if len(singles) < len(questions) else 1.0
    work = partial(_one_of_many, shares, confidence, search.given_horizon)
    outcomes = panel.each(work, singles, lambda done: progress(part * done))
    known = dict(zip(singles, outcomes, strict=True))
    return [
        search.joint(one, known, lambda done: progress(part + (1 - part) * done))
        if one.is_joint
        else (known[one].life, known[one].ended)
        for one in questions
    ]


def _flagged(search: _Search, questions: Sequence[Question], confidence: float | None) -> Bools:
    """Questions × shares × lots, as `_Search.too_few`, with one warning for each cause."""
    found = [search.too_few(question, confidence) for question in questions]
    flags = np.array([own for own, _ in found])
    short = [place for place, (_, causes) in enumerate(found) if causes]
    if confidence is None and flags.all(axis=(0, 2)).any():
        raise InputError(f"--life: {found[0][1][0]}")
    names = dict.fromkeys(search.panel.parameter(questions[place]) for place in short)
    of = f" of {listed(names)}" if len(short) < len(questions) else ""
    for cause in found[short[0]][1] if short else ():
        warn(
            f"the life{of} {'has no lower bound' if confidence else 'is left empty'}: {cause}",
            kind="life extrapolated",
        )
    return flags


def _soonest_first(found: Floats, questions: Sequence[Question]) -> Ints:
    """Lots × places: the questions by their shortest life, then its bound; that on all is last."""
    shortest = np.where(np.isnan(found), np.inf, found).min(axis=1)
    is_joint = np.array([one.is_joint for one in questions])
    by_lot = shortest[:, :2].transpose(2, 1, 0)
    return np.array([np.lexsort((*curves[::-1], is_joint)) for curves in by_lot])


def lives(
    panel: Panel,
    questions: Sequence[Question],
    shares: Sequence[float],
    confidence: float = 0.9,
    horizon: float | None = None,
    *,
    ranked: bool = False,
    progress: Callable[[float], None] = lambda done: None,
) -> Lives:
    """Ordered by lot, question (if `ranked`, the soonest first), then share as given."""
    for share in shares:
        check_share(share, "--life")
    if horizon is not None and horizon <= 0:
        raise InputError(f"--horizon {horizon:g}: give a time after 0")
    search = _Search(panel, shares, confidence, horizon)
    untold = _flagged(search, questions, None)
    found, ended = map(np.array, zip(*_searched(search, questions, progress), strict=True))
    # Only a lot's own readings can show that it starts below so high a share.
    is_seen = (found[:, :, :1] == 0) & all(one.lots.has_readings for one in panel.predictors)
    found = np.where(untold[:, :, None] & ~is_seen, np.nan, found)
    # Where even a norm that holds every unit has a lower bound below the share, the bound's
    # crossing says nothing about ageing.
    unbounded = _flagged(search, questions, confidence) & (found[:, :, 0] != 0)
    found[:, :, 1:2] = np.where(unbounded[:, :, None], np.nan, found[:, :, 1:2])

    lot, asked, share_at = np.indices((len(panel.lots.names), *found.shape[:2])).reshape(3, -1)
    if ranked:
        asked = _soonest_first(found, questions)[lot, asked]
    cells = asked, share_at, lot
    life, *limits = found[asked, share_at, :, lot].T
    tested = np.array([search.tested(one) or 0 for one in questions])[asked]
    horizons = np.array([search.horizon(one) for one in questions])[asked]
    states = np.select(
        [life == 0, untold[cells], ended[:, :, 0][cells], np.isnan(life), life > tested],
        [BELOW_AT_START, TOO_FEW_AT_ALL, MODEL_ENDS, NOT_REACHED, EXTRAPOLATED],
        "",
    )
    farthest = int(np.nan_to_num(life / np.where(tested > 0, tested, 1)).argmax())
    far = panel.how_far(np.nan_to_num(life[farthest]), questions[asked[farthest]])
    # Of a table of limits, most are never reached, and that is no surprise.
    said = [state for state in states.tolist() if not (ranked and state == NOT_REACHED)]
    _warn(said, tested[farthest], horizons.min(), far)
    notes, methods = panel.notes(questions), [panel.methods(one) for one in questions]
    in_tail = np.array(shares)[share_at] > np.array(list(map(panel.tail_beyond, questions)))[asked]
    states = np.where(in_tail & (life > 0), [joined(one, FITTED_TAIL) for one in states], states)
    rows = list(zip(asked.tolist(), lot.tolist(), states.tolist(), unbounded[cells], strict=True))
    return Lives(
        lot=Labels(lot, panel.lots.names),
        law=Labels.of(methods[q][i] for q, i, _, _ in rows),
        share=np.array(shares)[share_at],
        life=life,
        horizon=horizons,
        note=Labels.of(
            joined(state, TOO_FEW * bool(few), notes[q][i]) for q, i, state, few in rows
        ),
        lower=limits[0] if limits else None,
        upper=limits[1] if limits else None,
        how_far=far,
        **asked_in(panel, questions, asked),
        **setting_of(panel),
    )


def _warn(states: list[str], tested: float, horizon: float, far: str) -> None:
    causes = {
        EXTRAPOLATED: f"beyond the tested time, {tested:.7g} ({far})"
        if tested
        else "the model does not record how long its test was",
        NOT_REACHED: f"the share stays above the level up to t = {horizon:.7g} (see --horizon)",
        MODEL_ENDS: "the model's coefficients become impossible before the share falls that far",
    }
    for state, cause in causes.items():
        if count := states.count(state):
            outcome = "extrapolated" if state == EXTRAPOLATED else "left empty"
            warn(f"{counted(count, 'life', 'lives')} {outcome}: {cause}", kind="life not found")
