"""Finds the widest range of starts at which a risk stays within what is allowed."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.norms import Norm
from paramrel_cli.numerics import normal
from paramrel_cli.numerics.distinct import distinct

Risk = Callable[[Floats], Floats]

_EVEN_POINTS, _POINTS_PER_ROUND, _ROUNDS = 7, 7, 4
# On an open side, starts are tried at so many times the span of the training starts and the limit.
_REACHES = np.array([0.1, 0.3, 1, 3, 10, 100])
# A guard limit is usually near the norm's, so starts are tried at these shares of the span from it.
_BANDS = np.array([0.01, 0.03, 0.08])
# An edge is sought to this share of the gap between the two starts that it was found between.
_TOLERANCE = 2e-3


def _grid(norm: Norm, known: Floats) -> Floats:
    """Starts inside the norm: evenly, near its limits, as units had them, along an open side."""
    sides = [side for side in (norm.low, norm.high) if math.isfinite(side)]
    least, most = min(known.min(), *sides), max(known.max(), *sides)
    span = (most - least) or abs(most) or 1.0
    even = np.linspace(max(least, norm.low), min(most, norm.high), _EVEN_POINTS)
    near = [norm.low + span * _BANDS, norm.high - span * _BANDS]
    beyond = [least - span * _REACHES, most + span * _REACHES]
    points = np.concatenate([even, _usual(known), *near, *beyond])
    # A parameter that keeps one sign, as a leakage does, has no starts of the other.
    if least > 0 or most < 0:
        small = (least if least > 0 else most) / (1 + _REACHES)
        points = np.append(points[points * most > 0], small)
    inside = np.isfinite(points) & (norm.low <= points) & (points <= norm.high)
    return np.asarray(distinct(points[inside]))


def _usual(known: Floats) -> Floats:
    """The least, the median and the greatest."""
    return np.asarray(np.sort(known)[[0, len(known) // 2, -1]])


class _Edge:
    """A safe start and an unsafe one, with their risks, closing in on each other."""

    def __init__(self, starts: Floats, risks: Floats, allowed: float) -> None:
        self.starts, self.risks, self.allowed = starts, risks, allowed
        self._tolerance = max(_TOLERANCE * np.ptp(starts), 8 * np.spacing(np.abs(starts).max()))

    @property
    def is_found(self) -> bool:
        return bool(np.ptp(self.starts) <= self._tolerance)

    def trials(self) -> Floats:
        """Either side of where the risk's normal score, taken as straight, is that allowed.

        Half-way is tried too, for a risk that goes in steps.
        """
        chances = np.nan_to_num([*self.risks, self.allowed], nan=1).clip(0, 1)
        safe, unsafe, allowed = normal.quantile(chances)
        guess = (allowed - safe) / (unsafe - safe) if unsafe > safe else 0.5
        margin = 0.45 * self._tolerance / np.ptp(self.starts)
        shares = np.sort(np.clip([guess - margin, guess + margin, 0.5], 0, 1))
        return np.asarray(self.starts[0] + shares * np.diff(self.starts))

    def narrow(self, trials: Floats, risks: Floats) -> None:
        starts, risks = np.insert(self.starts, 1, trials), np.insert(self.risks, 1, risks)
        first_unsafe = 1 + int((~(risks[1:] <= self.allowed)).argmax())
        pair = slice(first_unsafe - 1, first_unsafe + 1)
        self.starts, self.risks = starts[pair], risks[pair]


def _close_in(risk: Risk, edges: list[_Edge]) -> None:
    """All together, since a call of `risk` costs more than a start does."""
    while edges := [edge for edge in edges if not edge.is_found]:
        trials = np.array([edge.trials() for edge in edges])
        risks = risk(trials.ravel()).reshape(trials.shape)
        for edge, own_trials, own_risks in zip(edges, trials, risks, strict=True):
            edge.narrow(own_trials, own_risks)


def _with_least_risk(risk: Risk, points: Floats, allowed: float) -> tuple[Floats, Floats]:
    """The points and their risks, with more round the least: a narrow safe range may lie there."""
    risks = risk(points)
    for _ in range(_ROUNDS):
        if (risks <= allowed).any():
            break
        best = int(np.nan_to_num(risks, nan=np.inf).argmin())
        around = points[max(best - 1, 0)], points[min(best + 1, len(points) - 1)]
        more = np.linspace(*around, _POINTS_PER_ROUND + 3)[1:-1]
        points, order = np.unique(np.append(points, more), return_index=True)
        risks = np.append(risks, risk(more))[order]
    return points, risks


def least_risk(risk: Risk, norm: Norm, known: Floats) -> float:
    return float(np.nanmin(_with_least_risk(risk, _grid(norm, known), 0)[1]))


def widest_safe(risk: Risk, allowed: float, norm: Norm, known: Floats) -> Norm | None:
    """None if no start is safe. Of several safe ranges, that with most of the `known` starts.

    An open side stays open, unless training units started where it is not safe.
    """
    points, risks = _with_least_risk(risk, _grid(norm, known), allowed)
    changes = np.flatnonzero(np.diff(np.concatenate([[False], risks <= allowed, [False]])))
    runs = [(first, stop - 1) for first, stop in changes.reshape(-1, 2).tolist()]
    if not runs:
        return None

    def worth(run: tuple[int, int]) -> tuple[int, float]:
        low, high = points[list(run)]
        return int(((low <= known) & (known <= high)).sum()), high - low

    first, last = max(runs, key=worth)
    pairs = {}
    if first > 0 and (math.isfinite(norm.low) or points[first] > known.min()):
        pairs["low"] = [first, first - 1]
    if last < len(points) - 1 and (math.isfinite(norm.high) or points[last] < known.max()):
        pairs["high"] = [last, last + 1]
    edges = {side: _Edge(points[pair], risks[pair], allowed) for side, pair in pairs.items()}
    _close_in(risk, list(edges.values()))
    found = {side: float(edge.starts[0]) for side, edge in edges.items()}
    return Norm(found.get("low", norm.low), found.get("high", norm.high))


def safe_by_all(
    risks: Sequence[Risk], allowed: float, norm: Norm, known: Floats
) -> tuple[Norm | None, int]:
    """As `widest_safe` of their greatest; and which of them was the last to narrow the range."""
    limits, deciding = widest_safe(risks[0], allowed, norm, known), 0
    for place, risk in enumerate(risks[1:], 1):
        if limits is None:
            break
        ends = [end for end in (limits.low, limits.high) if math.isfinite(end)]
        checked = distinct(np.append(_usual(known).clip(limits.low, limits.high), ends))
        if not (risk(checked) <= allowed).all():
            limits, deciding = widest_safe(risk, allowed, limits, known), place
    return limits, deciding
