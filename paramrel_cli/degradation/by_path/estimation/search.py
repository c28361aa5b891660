"""Which candidates are fitted, and the weight that each gets."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.estimation.linearised import OFFSET_SD, Estimate
from paramrel_cli.degradation.by_path.estimation.mixed_model import Fit, fit_candidate
from paramrel_cli.degradation.by_path.estimation.problem import Candidate, Problem
from paramrel_cli.degradation.by_path.estimation.starting import starting_estimate
from paramrel_cli.degradation.by_path.estimation.variances import (
    NOISE,
    RATE,
    SCATTER,
    SHAPE,
    START,
    START_RATE,
    WANDER,
)
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.forms import Form
from paramrel_cli.records import record

# Prior chances, by judgement: of lognormal rates, and that some section of a test has an offset.
_LOGNORMAL_CHANCE, _OFFSET_CHANCE = 0.8, 0.03
# Where readings change little the two scales fit alike, and the plainer should lead.
_LOG_SCALE_ODDS = 0.5
# A candidate this far behind the best in log weight would get no draw of a thousand.
_OUT_OF_REACH = 7.0
# An offset at the first or the last section may be a quick settling or the start of a knee, so
# the fits that take the readings at face value keep a share.
_MOST_FOR_END_OFFSET = 0.8
_FEWEST_READINGS_FOR_OFFSET = 3
# No other form is tried if 'none' leads these by so much in log weight, with no greater misfit.
_PLAINEST_FORMS, _STILL_LEAD, _STILL_SCORE = ("none", "linear", "root"), 3.0, 2.0
# Two opposed terms have turned if the later one gains from this share of the tested age on.
_TURNED_BY = 0.5
# Little misfit is this share of the sections' χ², and this much more.
_LEFT_BY_OFFSET, _LARGE_CHI_SQUARE = 0.2, 25.0
# A candidate starts from the leader's noise if its own first estimate is within this logarithm.
_LIKE_NOISE = 0.4
# Where the greatest reading is below these multiples of the least, the two scales fit alike; and
# a form has about the same shape on both, so that one fit can choose the scale for all.
_TINY_RANGE, _NARROW_RANGE = 1.1, 2.0


@record
class Weighed:
    fits: Sequence[Fit]
    weights: Floats
    """They add up to 1. A fit that did not converge has none."""
    unsettled: Sequence[Fit]
    """Those that did not converge, although they might have had weight."""
    offset_chance: float
    """The posterior chance that a section has an offset."""

    @property
    def best(self) -> Fit:
        return self.fits[int(self.weights.argmax())]


def _sections(paths: Paths) -> list[tuple[int, ...]]:
    """The sets of cells that a tester may have read at one go: one time's, or one cell alone."""
    cell, times = paths.cell[paths.read], paths.times[paths.read]
    by_time: dict[float, list[int]] = {}
    for number in range(cell.max() + 1):
        own = times[cell == number]
        is_set_start = own[0] == 0 and paths.common_start is not None
        if len(own) >= _FEWEST_READINGS_FOR_OFFSET and np.ptp(own) == 0 and not is_set_start:
            by_time.setdefault(own[0], []).append(number)
    if len(by_time) < 3:
        return []
    alone = [(number,) for cells in by_time.values() for number in cells]
    return list(dict.fromkeys([*map(tuple, by_time.values()), *alone]))


class _Search:
    def __init__(self, paths: Paths) -> None:
        self.paths, self.sections = paths, _sections(paths)
        self.fits: dict[Candidate, Fit] = {}

    def log_prior(self, candidate: Candidate) -> float:
        chance = candidate.form.prior
        if _may_be_lognormal(candidate.form):
            chance *= _LOGNORMAL_CHANCE if candidate.lognormal else 1 - _LOGNORMAL_CHANCE
        if candidate.scale == "log":
            chance *= _LOG_SCALE_ODDS
        if candidate.offset_cells:
            chance *= _OFFSET_CHANCE / len(self.sections)
        return float(np.log(chance))

    def log_weight(self, fit: Fit) -> float:
        return fit.log_evidence + self.log_prior(fit.candidate)

    @property
    def leader(self) -> Fit | None:
        settled = [fit for fit in self.fits.values() if fit.converged]
        return max(settled, key=self.log_weight, default=None)

    def best_of(self, form: Form) -> Fit | None:
        own = [fit for fit in self.fits.values() if fit.candidate.form is form and fit.converged]
        return max(own, key=self.log_weight, default=None)

    def cost_of_law(self, form: Form, problem: Problem, lognormal: bool) -> float:
        """How far this law of rates fell behind the other in log weight, if both were fitted."""
        own = {
            fit.candidate.lognormal: self.log_weight(fit)
            for fit in self.fits.values()
            if fit.candidate.form is form and fit.problem is problem
        }
        return max(own[not lognormal] - own[lognormal], 0) if len(own) == 2 else 0.0

    def plainly_moves(self) -> bool:
        """Whether the best form so far misses the sections."""
        return (leader := self.leader) is not None and leader.shared.sections.score > _STILL_SCORE

    def is_plainly_still(self) -> bool:
        """Whether 'none' fits the sections, and is well ahead of the forms tried so far."""
        if (leader := self.leader) is None or self.plainly_moves():
            return False
        drifting = [fit for fit in self.fits.values() if fit.candidate.form.drifts]
        return self.log_weight(leader) - _STILL_LEAD > max(
            map(self.log_weight, drifting), default=np.inf
        )

    @property
    def temper(self) -> float:
        """Where even the best form misses the sections' means, the evidence overstates its lead.

        As in a quasi-likelihood, differences in log evidence are divided by that overdispersion.
        """
        leader = self.leader
        return max(leader.shared.sections.ratio, 1) if leader else 1.0

    def needed_evidence(self, candidate: Candidate) -> float:
        """The least log evidence at which this candidate would have weight."""
        if (leader := self.leader) is None:
            return -np.inf
        handicap = self.log_prior(leader.candidate) - self.log_prior(candidate)
        return leader.log_evidence + self.temper * (handicap - _OUT_OF_REACH)

    def in_reach(self) -> list[Fit]:
        fits = self.fits.values()
        return [fit for fit in fits if fit.log_evidence > self.needed_evidence(fit.candidate)]

    def _started(self, problem: Problem, candidate: Candidate) -> Estimate:
        """With the variances that the leader has found, where they mean the same."""
        start, leader = starting_estimate(problem, candidate), self.leader
        if leader is None or leader.problem is not problem:
            return start
        known, variances = leader.estimate.variances, start.variances.copy()
        if abs(known[NOISE] - variances[NOISE]) > _LIKE_NOISE:
            return start
        same = [START, NOISE, SCATTER]
        if leader.candidate.form.drifts:
            same += [START_RATE, WANDER] if leader.candidate.wanders else [START_RATE]
        lot_sd = np.array([leader.estimate.lot_sd[START], start.lot_sd[RATE]])
        if leader.candidate.form.drifts and leader.candidate.lognormal == candidate.lognormal:
            same, lot_sd = [*same, RATE], leader.estimate.lot_sd
        variances[same] = known[same]
        return replace(start, variances=variances, lot_sd=lot_sd)

    def fit(self, problem: Problem, candidate: Candidate) -> None:
        # Noise in proportion to the drift needs a drift that is never 0.
        if candidate in self.fits or (
            problem.from_zero and (candidate.wanders or not candidate.lognormal)
        ):
            return
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
                start = self._started(problem, candidate)
                hopeless = self.needed_evidence(candidate)
                fit = fit_candidate(problem, candidate, start, hopeless)
        except (np.linalg.LinAlgError, FloatingPointError):
            # Only a candidate far from the readings runs off like this; it gets no weight.
            return
        # A turn is believed only where it was seen: before it, the path is merely curved.
        if not candidate.form.monotone and not _turns_within_test(fit):
            fit = replace(fit, converged=False, given_up=True)
        self.fits[candidate] = fit

    def offset_evidence(self, fit: Fit, cells: tuple[int, ...]) -> float:
        """About what the log evidence would be with an offset in these cells, from its score."""
        score, information = fit.shared.offset(cells)
        information = max(information, 0) + OFFSET_SD**-2
        # The offset had been taken for noise, which shrinks once it is accounted for.
        freedom = fit.problem.residual_freedom
        explained = min(score**2 / information / freedom, 0.999)
        if explained > 1 / 2 and fit.candidate.form.name in _PLAINEST_FORMS:
            # It is too large for this estimate. It is fitted if it would leave little misfit.
            chi_square = fit.shared.sections.chi_square
            left = chi_square - score**2 / information
            return np.inf if left < _LEFT_BY_OFFSET * chi_square + _LARGE_CHI_SQUARE else -np.inf
        gain = -freedom * np.log1p(-explained) - np.log(information * OFFSET_SD**2)
        return float(fit.log_evidence + gain / 2)

    def try_offsets(self) -> None:
        """Each form's likeliest section, and then the leading section with the other forms."""
        plain = list(self.fits.values())
        trials = []
        for fit in plain if self.sections else []:
            evidence, cells = max((self.offset_evidence(fit, one), one) for one in self.sections)
            trials.append((evidence, fit.problem, replace(fit.candidate, offset_cells=cells)))
        for evidence, problem, candidate in sorted(trials, key=lambda trial: -trial[0]):
            # Half the reach: an offset that cannot get a few per cent is not worth its fit.
            if evidence > self.needed_evidence(candidate) + self.temper * _OUT_OF_REACH / 2:
                self.fit(problem, candidate)
        if (leader := self.leader) and (cells := leader.candidate.offset_cells):
            for fit in plain:
                if fit.candidate.form.drifts:
                    candidate = replace(fit.candidate, offset_cells=cells)
                    if fit.candidate.lognormal == leader.candidate.lognormal:
                        self.fit(fit.problem, candidate)

    def _weights(self, fits: Sequence[Fit], temper: float) -> Floats:
        logs = np.array([fit.log_evidence / temper + self.log_prior(fit.candidate) for fit in fits])
        logs[[not fit.converged for fit in fits]] = -np.inf
        weights = np.exp(logs - logs.max())
        return np.asarray(weights / weights.sum())

    def weighed(self) -> Weighed | None:
        if self.leader is None:
            return None
        fits = list(self.fits.values())
        weights = self._weights(fits, self.temper)
        offset = np.array([bool(fit.candidate.offset_cells) for fit in fits])
        chance = float(weights[offset].sum())
        ends = set(_end_cells(self.paths))
        at_end = np.array([bool(ends & set(fit.candidate.offset_cells)) for fit in fits])
        rivals = [fit for fit, has in zip(fits, offset, strict=True) if not has]
        if weights[at_end].sum() > _MOST_FOR_END_OFFSET and any(fit.converged for fit in rivals):
            temper = min(fit.shared.sections.ratio for fit in rivals if fit.converged)
            weights *= _MOST_FOR_END_OFFSET
            weights[~offset] += (1 - _MOST_FOR_END_OFFSET) * self._weights(rivals, max(temper, 1))
        lead = self.leader.log_evidence
        unsettled = [
            fit for fit in fits if not (fit.converged or fit.given_up) and fit.log_evidence > lead
        ]
        return Weighed(fits, weights, unsettled, chance)


def _end_cells(paths: Paths) -> Iterator[int]:
    for oven in range(paths.oven.max() + 1):
        if len(cells := paths.cell[(paths.oven == oven)[:, None] & paths.read]):
            yield from (int(cells.min()), int(cells.max()))


def _turns_within_test(fit: Fit) -> bool:
    oldest = fit.problem.ages(fit.estimate.accelerations, fit.candidate.form)[0].max()
    ages = oldest * np.array([_TURNED_BY, 1])
    before, last = fit.candidate.form.course(ages, fit.coefficients[[SHAPE]])
    return bool(last > before)


def _may_be_lognormal(form: Form) -> bool:
    return form.drifts and form.monotone


def _range(problem: Problem) -> float:
    """The greatest reading as a multiple of the least."""
    values = problem.paths.values[problem.paths.read]
    return float(values.max() / values.min()) if values.min() > 0 else np.inf


def weigh_forms(problems: Sequence[Problem], forms: Sequence[Form], auto: bool) -> Weighed | None:
    """Each form on each problem's scale, where that can matter. None if no fit converges."""
    search, is_narrow = _Search(problems[0].paths), _range(problems[0]) < _NARROW_RANGE
    problems = problems[:1] if _range(problems[0]) < _TINY_RANGE else problems

    def fit(problem: Problem, form: Form, lognormal: bool) -> None:
        # A straight path that wanders is a form of its own; a curved one may wander under `auto`.
        curved = form.name not in ("none", "linear")
        may_wander = auto and curved and problem.readings_per_unit >= 3 and not problem.from_zero
        lognormal = _may_be_lognormal(form) and (lognormal or problem.from_zero or form.is_gamma)
        wanders = form.is_process or may_wander
        search.fit(problem, Candidate(form, problem.scale, lognormal, wanders))

    def worth_trying(lead: Fit | None) -> Sequence[Problem]:
        return [lead.problem] if lead and is_narrow else problems

    if auto:
        # Most parameters of a real test do not drift. Where that is plain, it saves most fits.
        for form in (form for form in forms if form.name in _PLAINEST_FORMS):
            for problem in () if search.plainly_moves() else worth_trying(search.leader):
                fit(problem, form, lognormal=False)
        if search.is_plainly_still():
            return search.weighed()
    # The power form goes first, with both laws of rates. It sets a mark at which the others
    # can be given up early, and says which law and scale to try them with.
    pilot = next((form for form in forms if form.name == "power"), forms[0])
    for problem in problems:
        fit(problem, pilot, lognormal=True)
    for problem in worth_trying(search.best_of(pilot)):
        fit(problem, pilot, lognormal=False)
    lead = search.best_of(pilot)
    lognormal = lead is None or lead.candidate.lognormal
    for form in forms:
        for problem in worth_trying(lead):
            fit(problem, form, lognormal)
    for one in search.in_reach():
        # The other law costs a form about what it cost the pilot; half of that is counted.
        cost = search.cost_of_law(pilot, one.problem, not lognormal)
        if one.log_evidence - cost / 2 > search.needed_evidence(one.candidate):
            fit(one.problem, one.candidate.form, not lognormal)
    search.try_offsets()
    return search.weighed()
