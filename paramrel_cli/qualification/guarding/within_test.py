"""The risk of leaving a norm by a time within the test, from the training units' own readings."""

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.meter_noise import MOST_NOISE
from paramrel_cli.errors import InputError, counted
from paramrel_cli.norms import Norm
from paramrel_cli.numerics import normal
from paramrel_cli.qualification.guarding.tails import Curves, Draws, Tail
from paramrel_cli.qualification.guarding.training_units import TrainingUnits
from paramrel_cli.qualification.guarding.weak_units import WeakUnits, are_weak, drawn_shares

DRAWS = 1000
FEWEST_UNITS = 8
_FEW_LOTS, _LOTS_DIFFER = 12, 0.1
"""Up to so many lots always get a level each. More do if they differ at this significance."""
_EXPLAINED = 0.05
"""An overflow that the unit's start made this likely is the law's tail, not a sudden failure."""
_FAR_SHARE, _NEGLIGIBLE = 0.1, 0.02
"""The units that go farthest, and the share of a deviation by which they may come back unheeded."""
_LIKE_SPREADS = 1.25
"""The greatest ratio of standard deviations that count as alike."""
_ROUNDS = 4
"""How often such overflows are estimated anew from the law that was fitted with them."""


class TooFewUnits(InputError):
    """Of several parameters, one that has too few does not stop the others."""


def _lots_may_differ(start: Floats, later: Floats, lots: Ints, outward: int) -> bool:
    """Few lots cannot show that they are alike, so they are not tested."""
    sizes = np.bincount(lots)
    between, within = len(sizes) - 1, len(lots) - len(sizes)
    if not between or within < max(len(sizes), FEWEST_UNITS):
        return False
    if len(sizes) <= _FEW_LOTS:
        return True
    from scipy.special import fdtrc

    pooled = Tail(start, later, np.zeros_like(lots), outward)
    residuals = pooled.likeliest.deviates(start, later)[0]
    means = np.bincount(lots, residuals) / sizes
    explained = sizes @ (means - residuals.mean()) ** 2 / between
    left = ((residuals - means[lots]) ** 2).sum() / within
    return bool(fdtrc(between, within, explained / (left or 1e-300)) < _LOTS_DIFFER)


def _untied(readings: Floats, step: float, rng: np.random.Generator) -> Floats:
    """Spread over the meter's step, since ties suit no law."""
    size = np.abs(readings[np.isfinite(readings)]).max(initial=0) or 1.0
    return np.asarray(readings + max(step, 1e-9 * size) * (rng.random(len(readings)) - 0.5))


def _readings_that_matter(course: TrainingUnits, outward: int) -> list[Floats]:
    """The last ones; and each unit's farthest too, if those that go far go farther on the way.

    The farthest alone would not do. Where some units drift outwards and some inwards, its law has
    a kink at 0, which no tail fits. It has none where the changes scatter alike at every section,
    as a meter's noise does.
    """
    last, farthest = course.later[:, -1], outward * (outward * course.later).max(axis=1)
    exact = np.isfinite(farthest) & np.isfinite(last)
    if (np.isinf(farthest) != np.isinf(last)).any() or not exact.any():
        return [last, farthest]
    change, excess = (
        outward * (farthest - course.start)[exact],
        np.abs(farthest[exact] - last[exact]),
    )
    goes_far = change >= np.quantile(change, 1 - _FAR_SHARE)
    if excess[goes_far].mean() <= _NEGLIGIBLE * change.std():
        return [last]
    changes = course.later - course.start[:, None]
    if not np.isfinite(changes).all():
        return [last, farthest]
    spreads = changes.std(axis=0)
    return [farthest] if spreads.max() < _LIKE_SPREADS * spreads.min() else [last, farthest]


def _with_overflows(start: Floats, later: Floats, outward: int, rng: np.random.Generator) -> Floats:
    """An overflow that its start explains is drawn from the law; the others stay infinite."""
    over = np.flatnonzero(later == outward * np.inf)
    edge = np.full(len(over), outward * (outward * later[np.isfinite(later)]).max())
    places, later = rng.random(len(over)), later.copy()
    for _ in range(_ROUNDS if len(over) else 0):
        known = np.isfinite(later)
        curve = Tail(start[known], later[known], np.zeros(known.sum(), np.intp), outward).likeliest
        chance = normal.cdf(-curve.deviates(start[over], edge))[0]
        drawn = curve.later(start[over], -normal.quantile(np.maximum(chance, _EXPLAINED) * places))[
            0
        ]
        later[over] = np.where(chance >= _EXPLAINED, drawn, outward * np.inf)
    return later


class Side:
    """How far the units go towards a high limit (`outward` = 1) or a low one (−1)."""

    def __init__(
        self, course: TrainingUnits, later: Floats, outward: int, rng: np.random.Generator
    ) -> None:
        later = _untied(later, course.step, rng)
        exact = int(np.isfinite(later).sum())
        if exact < FEWEST_UNITS:
            raise TooFewUnits(
                f"{counted(exact, 'unit')} with exact readings cannot show a tail; it takes "
                f"{FEWEST_UNITS} at the very least"
            )
        later = _with_overflows(course.start, later, outward, rng)
        known: Bools = np.isfinite(later)
        self.outward, self.noise_share = outward, course.noise_share
        self.sudden, self.units = int((later == outward * np.inf).sum()), len(later)
        start, later = course.start[known], later[known]
        lots = course.lots[known]
        self._fit(start, later, lots)
        measure = self.tail.likeliest.measure
        change = measure.change(start, later)
        weak = are_weak(change)
        self.weak = WeakUnits(measure, change, weak, DRAWS, rng) if weak.any() else None
        if self.weak:
            self._fit(start[~weak], later[~weak], lots[~weak])
        self._draws = self.tail.draws(DRAWS, course.measured * exact / len(start), rng)
        self._own_deviates = np.sort(self.tail.likeliest.deviates(start, later)[0])
        self._sudden_share = drawn_shares(self.sudden, self.units, DRAWS, rng)
        self._order = rng.permutation(DRAWS)

    def _fit(self, start: Floats, later: Floats, lots: Ints) -> None:
        lots = np.unique(lots, return_inverse=True)[1]
        self.lots_differ = _lots_may_differ(start, later, lots, self.outward)
        self.tail = Tail(start, later, lots * self.lots_differ, self.outward)

    def _deviates(self, curves: Curves, starts: Floats, limit: float) -> Floats:
        """The worse of two cases: a far reading is partly noise, or its whole lot lies there."""
        limits = np.full(len(starts), limit)
        if not self.noise_share:
            return curves.deviates(starts, limits)
        measure = curves.measure
        if self.noise_share < MOST_NOISE - 1e-9:
            truly = measure.start_at(measure.standardised(starts) / (1 - self.noise_share))
            limits_then = limits
        else:
            # The slope on the start is too flat to be stretched, so the lot keeps its whole shift.
            truly = measure.start_at(np.zeros(len(starts)))
            limits_then = truly + limit - starts
        both = curves.deviates(np.append(starts, truly), np.append(limits, limits_then))
        return np.minimum(both[:, : len(starts)], both[:, len(starts) :])

    def _next_lots(self, draws: Draws, starts: Floats, limit: float) -> Floats:
        """The limit's deviates in one new lot per draw."""
        deviates = self._deviates(draws.curves, starts, limit)
        if self.lots_differ:
            deviates = deviates - draws.lot_effect / draws.curves.spread(starts)
        return deviates

    def risks(self, starts: Floats, limit: float) -> Floats:
        """Draws × starts, in an order of no meaning."""
        scores = [self._next_lots(draws, starts, limit) for draws in self._draws]
        chances = normal.cdf(-np.concatenate(scores))
        of_weak = self.weak.risks(starts, limit) if self.weak else 0
        return np.asarray(chances[self._order] + of_weak + self._sudden_share)

    def seen_share(self, starts: Floats, limit: float) -> Floats:
        """The share of the training units that would have left, had they started so."""
        needed = self._deviates(self.tail.likeliest, starts, limit)[0]
        stayed = np.searchsorted(self._own_deviates, needed, side="right")
        return np.asarray((len(self._own_deviates) - stayed + self.sudden) / self.units)


def upper_bound(risks: Floats, confidence: float) -> Floats:
    """From draws × starts: the least risk that this share of the draws do not exceed."""
    rank = min(int(confidence * len(risks)), len(risks) - 1)
    return np.asarray(np.partition(risks, rank, axis=0)[rank])


class WithinTest:
    """Leaving on either side counts, and the two chances are added."""

    def __init__(self, course: TrainingUnits, norm: Norm, seed: int) -> None:
        rng, self.course = np.random.default_rng(seed), course
        limits = ((-1, norm.low), (1, norm.high))
        each = [
            [(Side(course, later, way, rng), limit) for later in _readings_that_matter(course, way)]
            for way, limit in limits
            if np.isfinite(limit)
        ]
        self._sides = [cases[-1] for cases in each]
        self._cases = [self._sides]
        if any(len(cases) > 1 for cases in each):
            self._cases.append([cases[0] for cases in each])
        self._dead_share = drawn_shares(course.dead, course.dead + len(course.start), DRAWS, rng)

    def upper(self, starts: Floats, confidence: float) -> Floats:
        """No fitted tail may put the risk below what the training units themselves show."""
        bounds = [np.sum([side.seen_share(starts, limit) for side, limit in self._sides], axis=0)]
        for sides in self._cases:
            risks = np.sum([side.risks(starts, limit) for side, limit in sides], axis=0)
            bounds.append(upper_bound(risks + self._dead_share, confidence))
        return np.asarray(np.max(bounds, axis=0))

    @property
    def tail(self) -> str:
        names = [side.tail.name for side, _ in self._sides]
        return names[0] if len(set(names)) == 1 else f"low: {names[0]}; high: {names[1]}"

    @property
    def notes(self) -> list[str]:
        sides, notes = [side for side, _ in self._sides], []
        if sudden := sum(side.sudden for side in sides):
            notes.append(f"{sudden} of {sides[0].units} units overflowed, whatever their start")
        if weak := max((side.weak.count for side in sides if side.weak), default=0):
            notes.append(f"{weak} of {sides[0].units} units went much farther than the others")
        if dead := self.course.dead:
            notes.append(f"{dead} of {dead + len(self.course.start)} units died")
        if any(side.lots_differ for side in sides):
            notes.append(
                "the limits are for the next lot, which may differ as the training lots do"
            )
        return notes
