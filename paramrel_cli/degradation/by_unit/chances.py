"""Each new unit's probability of being inside a norm, and how uncertain a lot's share is."""

from copy import copy
from functools import cached_property
from typing import Protocol

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_unit.analogues import Analogues, Line
from paramrel_cli.degradation.by_unit.indicators import Indicators, indicators, variance_correction
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import Band
from paramrel_cli.records import record

# With more distinct readings than this, probabilities are interpolated between so many.
MOST_NODES = 1000
# With more lots than this, the training variance is worked out for so many runs of nodes.
_MANY_LOTS, _RUNS = 300, 60


@record
class UnitShares:
    """`below` and `upto` are units × times: the chance of lying below the norm, and not above."""

    below: Floats
    upto: Floats
    training_variance: Floats
    """Lots × times: of the lot's share, over other training samples of this size."""

    @property
    def inside(self) -> Floats:
        return np.asarray((self.upto - self.below).clip(0, 1))


@record
class LotShares:
    """Lots × times."""

    inside: Floats
    lot_variance: Floats
    """Of the share seen, each unit passing or failing by its own chance."""
    training_variance: Floats


class Outlook(Protocol):
    """The futures of some lots' units, on one assumption about those lots."""

    analogues: Analogues
    lots: Lots
    freedom: float
    """The degrees of freedom of `common_spread`."""

    def common_spread(self, times: Floats) -> Floats:
        """The standard deviation of what moves all of a lot's units together."""

    def under(self, analogues: Analogues) -> "Outlook":
        """With the same training units on another course beyond the test."""

    def unit_shares(self, band: Band, times: Floats) -> UnitShares: ...

    def lot_shares(self, band: Band, times: Floats) -> LotShares: ...

    def shifted_shares(self, band: Band, times: Floats, shift: Floats) -> Floats:
        """Lots × times, if all units move together by just so much at each time."""


def as_read(readings: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """`below` and `upto` of readings that are known."""
    return (readings < low).astype(float), (readings <= high).astype(float)


def _nodes(start: Floats) -> Floats:
    nodes = np.sort(start)
    nodes = nodes[np.diff(nodes, prepend=-np.inf) > 0]
    if len(nodes) <= MOST_NODES:
        return nodes
    # By rank where units are many, and evenly where they are few.
    by_rank = nodes[np.linspace(0, len(nodes) - 1, MOST_NODES * 3 // 4).astype(int)]
    return np.unique([*by_rank, *np.linspace(nodes[0], nodes[-1], MOST_NODES // 4)])


class UnitForecaster:
    """The outlook from day-one readings: its weights are worked out once, for any norm and time.

    Each lot's units are forecast as if they started further out by its `moved` (see `noise`).
    For a norm on a change, or a model with a `shift_gain`, all lots must be moved alike.
    """

    def __init__(self, analogues: Analogues, lots: Lots, moved: Floats | None = None) -> None:
        self.analogues, self.lots = analogues, lots
        self.freedom = analogues.lots.freedom if analogues.lots else np.inf
        self.moved = np.zeros(len(lots.names)) if moved is None else moved
        self.readable = np.isfinite(lots.start)
        start = analogues.placed(lots.start) + self.moved[lots.codes]
        start = np.where(self.readable, start, analogues.start[0])
        self.nodes = nodes = _nodes(start)
        self.weights = analogues.weights(nodes)
        # Each unit lies the share `past` of the way from its left node to its right one.
        self.left = np.searchsorted(nodes, start, "right") - 1
        self.right = np.minimum(self.left + 1, len(nodes) - 1)
        gap = nodes[self.right] - nodes[self.left]
        self.past = (start - nodes[self.left]) / np.where(gap > 0, gap, 1)

    @cached_property
    def makeup(self) -> Floats:
        """Lots × nodes: each node's share of the lot's readable units."""
        codes, count, nodes = self.lots.codes, len(self.lots.names), len(self.nodes)
        each = self.readable / np.bincount(codes, self.readable, count).clip(1)[codes]
        cells = np.concatenate([codes * nodes + self.left, codes * nodes + self.right])
        shares = np.concatenate([each * (1 - self.past), each * self.past])
        return np.asarray(np.bincount(cells, shares, count * nodes), float).reshape(count, nodes)

    @cached_property
    def _runs(self) -> tuple[Floats, Floats]:
        """Lots × runs of nodes, and runs × nodes: their product is nearly `makeup`."""
        nodes = len(self.nodes)
        member = np.arange(nodes) * _RUNS // nodes == np.arange(_RUNS)[:, None]
        occupied = member * self.makeup.sum(axis=0)
        by_run = self.makeup @ member.T.astype(float)
        return by_run, occupied / occupied.sum(axis=1, keepdims=True).clip(1e-300)

    def common_spread(self, times: Floats) -> Floats:
        return self.analogues.lot_spread(times, in_bounds=True)

    def under(self, analogues: Analogues) -> "UnitForecaster":
        other = copy(self)
        other.analogues = analogues
        return other

    def _influence(self, line: Line, column: int, each: Indicators, inside: Floats) -> Floats:
        """Nodes × training units: each one's influence, by its own future and through the slope."""
        influence = self.weights * (each.upto - each.below - inside[:, None])
        offset = self.analogues.start - self.analogues.start.mean()
        if offset.any():
            levels, density = line.levels[:, column], self.weights * each.gradient
            new_offset = self.nodes - self.analogues.start.mean()
            per_slope = density @ offset - density.sum(axis=1) * new_offset
            influence += np.outer(per_slope, offset * (levels - levels.mean()) / (offset @ offset))
        return np.asarray(influence)

    def _training_variance(self, influence: Floats) -> Floats:
        if len(self.lots.names) <= _MANY_LOTS:
            return np.asarray(((self.makeup @ influence) ** 2).sum(axis=1))
        lots_by_run, runs_by_node = self._runs
        of_runs = runs_by_node @ influence
        variance = np.einsum("ij,ij->i", lots_by_run @ (of_runs @ of_runs.T), lots_by_run)
        return np.asarray(variance.clip(0))

    def _at_nodes(self, band: Band, times: Floats, shift: Floats | None = None) -> UnitShares:
        """With a row per node. Without a `shift`, averaged over the lot's effect and course."""
        analogues, weights = self.analogues, self.weights
        line, overflow = analogues.line(times), analogues.overflow_at(times)
        low, high = band.around(analogues.unscaled(self.nodes - self.moved[0]), times)
        smoothing_sds = line.blur
        if shift is None:
            smoothing_sds = np.hypot(
                smoothing_sds, np.hypot(analogues.lot_spread(times), analogues.course_doubt(times))
            )
        middles = weights @ line.levels
        centres = middles + np.outer(self.nodes - analogues.start.mean(), line.slope)
        centres += analogues.further_shift(self.moved[0], times) + (0 if shift is None else shift)
        dead = analogues.dead_at(times)
        below, upto = np.empty((2, len(self.nodes), len(times)))
        variance = np.zeros((len(self.lots.names), len(times)))
        for column, levels in enumerate(line.levels.T):
            kept = variance_correction(levels, line.blur[column])
            futures = (centres[:, column] - kept * middles[:, column])[:, None] + kept * levels
            beyond_range = overflow and (overflow[0][:, column], overflow[1][:, column])
            limits = low[:, column], high[:, column]
            each = indicators(
                analogues, futures, smoothing_sds[column], limits, beyond_range, dead[:, column]
            )
            below[:, column] = np.einsum("ij,ij->i", weights, each.below)
            upto[:, column] = np.einsum("ij,ij->i", weights, each.upto)
            if shift is None and times[column] > 0:
                inside = upto[:, column] - below[:, column]
                influence = self._influence(line, column, each, inside)
                variance[:, column] = self._training_variance(influence)
        return UnitShares(below, upto, variance)

    def _on_day_one(self, band: Band, times: Floats) -> tuple[Floats, Floats]:
        """Units × times, were each to keep its first reading."""
        start = self.lots.start
        return as_read(start[:, None], *band.around(np.where(self.readable, start, 0), times))

    def _per_lot(self, inside: Floats, band: Band, times: Floats) -> Floats:
        low, high = (limit + np.zeros(len(times)) for limit in (band.low, band.high))
        shares = self.lots.with_overflows(self.makeup @ inside, low, high)
        if (now := times == 0).any():
            below, upto = self._on_day_one(band.at(now), times[now])
            shares[:, now] = self.lots.mean(upto - below)
        return shares

    def lot_shares(self, band: Band, times: Floats) -> LotShares:
        nodes = self._at_nodes(band, times)
        inside = nodes.inside
        own_variance = self.makeup @ (inside * (1 - inside) * (times > 0)) / self.lots.size[:, None]
        return LotShares(self._per_lot(inside, band, times), own_variance, nodes.training_variance)

    def shifted_shares(self, band: Band, times: Floats, shift: Floats) -> Floats:
        return self._per_lot(self._at_nodes(band, times, shift).inside, band, times)

    def unit_shares(self, band: Band, times: Floats) -> UnitShares:
        nodes = self._at_nodes(band, times)
        # At t = 0 there is nothing to forecast, and a unit beyond the meter's range stays there.
        settled = (times == 0) | ~self.readable[:, None]
        sides = []
        for side, read in zip(
            (nodes.below, nodes.upto), self._on_day_one(band, times), strict=True
        ):
            left = side[self.left]
            between = left + self.past[:, None] * (side[self.right] - left)
            sides.append(np.where(settled, read, between))
        return UnitShares(sides[0], sides[1], nodes.training_variance)

    def shares(self, low: Floats, high: Floats, times: Floats) -> UnitShares:
        """`low` and `high` hold a limit per time."""
        return self.unit_shares(Band(low, high), times)
