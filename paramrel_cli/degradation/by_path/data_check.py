"""A model answers to its own readings: what it predicts against what was seen.

In each oven and section, the units beyond a reading are counted, at the median and at the most
extreme readings of either tail. The same is done for the units' changes, which are what a forecast
from day-one readings rests on. Each count is tested against the model's chance in its draws. What
the model misses becomes a `Miss`, which widens every forecast from it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.degradation.by_path.draws import Draws, Miss, fewer
from paramrel_cli.degradation.by_path.estimation.variances import NOISE, START
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.by_path.prediction.chances import UnitLaws, scores_beyond
from paramrel_cli.degradation.by_path.prediction.share import share_and_bounds
from paramrel_cli.degradation.forms import off_scale, on_scale
from paramrel_cli.degradation.stress.links import Clock
from paramrel_cli.numerics import normal
from paramrel_cli.records import record

# The chance of any false miss is below this (Bonferroni). The checks overlap, so it is far below.
_FALSE_ALARMS = 0.01
# Tails are checked at these ranks from either end, up to this share of the units.
_RANKS, _TAIL = np.array([1, 2, 3, 5, 8, 12, 18, 27, 40, 60, 90]), 0.15
# With many units the least gap at the median is significant. This many standard deviations is not.
_HARMLESS_GAP = 0.15
# Stray units are counted at a rank, and more may lie between that and the next.
_STRAYS_PER_COUNTED = 1.1
# They spread by at least this share of how far out they lie.
_STRAY_SPREAD = 0.3
_DRAWS, _GROUPS, _NODES = 64, 3, 8
# Where a section's units have their own times, so many of them stand for it.
_STAND_INS = 5
_FEW_GONE = 0.05
# A tail in which the model expects more than this share of the units shows that its middle is off.
_NO_TAIL = 0.35
_PLACES = {-1: "low tail", 0: "median", 1: "high tail"}


@record
class _Counts:
    """A row for each count. At the median (side 0), it is of the units above."""

    cell: Ints
    side: Ints
    limit: Floats
    beyond: Floats
    units: Floats
    is_whole: Bools
    """Whether hardly any of the oven's units had dropped out."""


def _counts(paths: Paths, values: Floats, step: float) -> _Counts:
    """`values` are like the paths', and NaN where they are not to be counted."""
    rows: list[tuple[float, ...]] = []
    counted, has_failed = np.isfinite(values), np.isinf(paths.values).any(axis=1)
    for cell in np.flatnonzero(np.bincount(paths.cell[counted])).tolist():
        members = counted & (paths.cell == cell)
        ordered, bounds = np.sort(values[members]), values[members & ~paths.exact]
        bound_sides, units = paths.sides[members & ~paths.exact], len(ordered)
        is_in = members.any(axis=1)
        is_gone = ~(is_in | has_failed)[paths.oven == paths.oven[is_in][0]]
        # Units that were pulled for what they read leave the others with another median.
        is_whole = paths.is_destructive or is_gone.mean() <= _FEW_GONE
        ranks = _RANKS[: max(int(np.searchsorted(_RANKS, _TAIL * units, "right")), 1)].tolist()
        margin = max(step / 2, 1e-9 * np.abs(ordered).max())
        checks = [(-1, ordered[rank - 1] + margin) for rank in ranks]
        checks += [(0, ordered[units // 2] - margin)] * bool(is_whole)
        checks += [(1, ordered[-rank] - margin) for rank in ranks]
        for side, limit in dict.fromkeys(checks):
            # A reading known as a bound must leave no question on which side it lies.
            if not (bound_sides * (limit - bounds) > 0).any():
                below = int(np.searchsorted(ordered, limit))
                rows.append(
                    (cell, side, limit, below if side < 0 else units - below, units, is_whole)
                )
    cell_of, side_of, limit_of, beyond, size, whole = np.reshape(rows, (-1, 6)).T
    return _Counts(
        cell_of.astype(np.intp), side_of.astype(np.intp), limit_of, beyond, size, whole > 0
    )


def _stand_ins(paths: Paths) -> tuple[Ints, Ints]:
    """The units and the places of readings that stand for each cell: stand-ins × cells."""
    units, places = np.nonzero(paths.read)
    cell, times = paths.cell[paths.read], paths.times[paths.read]
    order, sizes = np.lexsort((times, cell)), np.bincount(cell)
    first = np.cumsum(sizes) - sizes
    is_shared = (times[order[first]] == times[order[first + sizes - 1]]).all()
    parts = np.zeros(1) if is_shared else np.linspace(0, 1, _STAND_INS)
    chosen = order[first + np.round(np.outer(parts, sizes - 1)).astype(np.intp)]
    return units[chosen], places[chosen]


def _laws(draws: Draws, base: float | None, gains: Floats) -> UnitLaws:
    """Of any training unit or, for a change, of one that reads `base` on day one."""
    mean, covariance = np.zeros((len(draws), 1, 3)), draws.unit_covariance
    mean[:, 0, START] = draws.start if base is None else base
    if base is not None:
        covariance[:, START] = covariance[:, :, START] = 0
        covariance[:, START, START] = draws.spreads[:, NOISE] ** 2
    return UnitLaws(mean, covariance[:, None], gain=gains)


def _binomial_scores(beyond: Floats, units: Floats, chances: Floats) -> Floats:
    """How far a count lies above the expected one: the signed root of its deviance."""
    chances = chances.clip(1e-18, 1 - 1e-15)
    # A continuity correction, of the size that suits the smallest counts.
    count = beyond - np.clip(beyond - units * chances, -0.25, 0.25)
    share = (count / units).clip(1e-18, 1 - 1e-15)
    deviance = count * np.log(share / chances)
    deviance += (units - count) * np.log((1 - share) / (1 - chances))
    return np.asarray(np.sign(share - chances) * np.sqrt(2 * np.maximum(deviance, 0)))


class _Check:
    """Of the readings, or of the changes: then each unit is moved to start at `base`."""

    def __init__(
        self, groups: Sequence[Draws], clock: Clock, paths: Paths, base: float | None = None
    ) -> None:
        scale, self.of_change = groups[0].scale, base is not None
        values = np.where(paths.read, paths.values, np.nan)
        if base is not None:
            base = float(on_scale(np.array(base), scale))
            scaled = np.where(paths.exact[:, :1], on_scale(values, scale), np.nan)
            values = off_scale(scaled - scaled[:, :1] + base, scale)
        if base is not None or groups[0].fixed_start:
            values = np.where(paths.times > 0, values, np.nan)
        self.counts = counts = _counts(paths, values, groups[0].meter.step)
        units, places = (index[:, counts.cell] for index in _stand_ins(paths))
        self.times, self.ovens = paths.times[units, places].mean(axis=0), paths.oven[units[0]]
        distinct, rows = np.unique(units, return_inverse=True)
        outward = np.where(counts.side < 0, -1, 1)
        chances, plain, ages = [], [], []
        for draws in groups:
            aged = draws.ages(clock, paths.times[distinct], paths.levels[distinct])
            ages.append(aged[:, rows.reshape(units.shape), places])
            laws = _laws(draws, base, draws.gains(clock, paths.levels[units, places]))
            limits = on_scale(counts.limit, scale)[None]
            usual, scores = scores_beyond(draws, laws, ages[-1], limits, outward, _NODES)
            chances.append(normal.cdf(scores).mean(axis=1))
            plain.append(usual.mean(axis=1))
        self.chances = np.concatenate(chances)
        self.scores = np.median(np.concatenate(plain), axis=0)
        self.ages = np.median(np.concatenate(ages), axis=(0, 1))

        excess = _binomial_scores(counts.beyond, counts.units, self.chances)
        too_many, too_few = normal.cdf(-excess).mean(axis=0), normal.cdf(excess).mean(axis=0)
        seen = normal.quantile((counts.beyond / counts.units).clip(1e-3, 1 - 1e-3))
        expected = np.median(self.chances, axis=0)
        self.gaps = np.abs(seen - normal.quantile(expected))
        # A tail that the model makes too long errs on the safe side.
        is_off = (expected > _NO_TAIL) & counts.is_whole & (too_few < too_many)
        self.sides = np.where(is_off, 0, counts.side)
        self.p_values = np.where(self.sides == 0, np.minimum(too_many, too_few), too_many)
        level = _FALSE_ALARMS / 2 / max(len(self.p_values), 1)
        self.missed = (self.p_values < level) & (self.gaps > _HARMLESS_GAP)

    def worst(self) -> Iterator[int]:
        """Of each tail and the middle, the row that is missed most surely."""
        for side in _PLACES:
            if len(rows := np.flatnonzero(self.missed & (self.sides == side))):
                yield int(rows[np.lexsort((-self.counts.beyond[rows], self.p_values[rows]))[0]])

    def miss(self, row: int) -> Miss:
        counts, side = self.counts, int(self.sides[row])
        if not side:
            return Miss(self.of_change, side, float(self.ages[row]), float(self.gaps[row]))
        alike = self.missed & (self.sides == side) & (counts.cell == counts.cell[row])
        distances = np.maximum(-self.scores[alike], 0)
        excess = counts.beyond - counts.units * np.median(self.chances, axis=0)
        count = max(round(excess[alike].max()), 1)
        gap = float(np.median(distances))
        spread = max(1.0, _STRAY_SPREAD * gap, float(distances.max() - gap) / 2)
        share = min(_STRAYS_PER_COUNTED * count / float(counts.units[row]), 0.5)
        return Miss(self.of_change, side, float(self.ages[row]), gap, spread, share, count)


def _checks(model: PathModel, paths: Paths) -> list[_Check]:
    """Of the readings and, where units have starts of their own, of the changes."""
    lead = model.draws[0]
    alike = [one for one in model.draws if one.scale == lead.scale][:_GROUPS]
    groups = [replace(one, misses=()).over_lots() for one in fewer(alike, _DRAWS)]
    # A unit that failed suddenly has the hazard, and no path.
    found = [_Check(groups, model.clock, paths)]
    starts = np.sort(paths.values[:, 0][paths.exact[:, 0]])
    has_changes = not (paths.times[:, 0].any() or paths.is_destructive or lead.fixed_start)
    if has_changes and len(starts) and not (lead.meter.step and lead.scale == "log"):
        found.append(_Check(groups, model.clock, paths, float(starts[len(starts) // 2])))
    return found


def _warning(model: PathModel, paths: Paths, check: _Check, row: int) -> str:
    counts, side = check.counts, int(check.counts.side[row])
    where = f"t = {check.times[row]:.6g}"
    if paths.oven.any():
        where += f" ({model.clock.describe_steps(paths.oldest.levels[check.ovens[row]])})"
    what = f"read {'below' if side < 0 else 'above'} {counts.limit[row]:.4g}"
    if check.of_change:
        what = {-1: "fell furthest", 0: "changed by more than the median", 1: "rose furthest"}[side]
    expected = counts.units[row] * float(np.median(check.chances[:, row]))
    return (
        f"the model misses its own readings: at {where}, {counts.beyond[row]:.0f} of "
        f"{counts.units[row]:.0f} units {what}, where it expects {expected:.2g}; the bounds are "
        "widened, but look at the readings with pr-plot"
    )


def answering_to_data(model: PathModel, paths: Paths) -> tuple[PathModel, str]:
    """The model with its misses on these readings, and a warning of the worst, or ''."""
    checks = _checks(model, paths)
    rows = [(check, row) for check in checks for row in check.worst()]
    if not rows:
        return model, ""
    misses = [check.miss(row) for check, row in rows]
    if len(checks) == 1:
        misses += [replace(miss, of_change=True) for miss in misses]
    worst = min(rows, key=lambda pair: pair[0].p_values[pair[1]])
    draws = tuple(replace(one, misses=tuple(misses)) for one in model.draws)
    return replace(model, draws=draws), _warning(model, paths, *worst)


@record
class CheckedShare:
    """The share of a section's units at or below `limit`: as seen, and by the fit alone."""

    label: str
    oven: int
    time: float
    what: str
    """The low tail, the median or the high tail."""
    limit: float
    units: int
    seen: float
    predicted: float
    lower: float
    upper: float
    """The bounds allow for so few units."""
    held: bool
    """By a rule that allows for the number of checks, and looks at the units' changes too."""


def check_against_data(model: PathModel, confidence: float = 0.9) -> list[CheckedShare]:
    """For each oven and section: a row at the median, and one in each tail."""
    paths = model.paths
    check, *others = _checks(model, paths)
    counts, found = check.counts, []
    missed = {
        pair
        for one in (check, *others)
        for pair in zip(one.counts.cell[one.missed], one.counts.side[one.missed], strict=True)
    }
    for cell, side in dict.fromkeys(zip(counts.cell.tolist(), counts.side.tolist(), strict=True)):
        rows = np.flatnonzero((counts.cell == cell) & (counts.side == side))
        row = rows[check.p_values[rows].argmin() if check.missed[rows].any() else len(rows) // 2]
        above, seen = check.chances[:, row, None, None], counts.beyond[row] / counts.units[row]
        above, seen = (1 - above, seen) if side < 0 else (above, 1 - seen)
        shares = share_and_bounds(above, above * (1 - above), counts.units[[row]], confidence)
        predicted, lower, upper = shares.ravel().tolist()
        oven = int(check.ovens[row])
        found.append(
            CheckedShare(
                model.clock.describe_steps(paths.oldest.levels[oven]),
                oven,
                float(check.times[row]),
                _PLACES[side],
                float(counts.limit[row]),
                int(counts.units[row]),
                float(seen),
                predicted,
                lower,
                upper,
                (cell, side) not in missed,
            )
        )
    return found
