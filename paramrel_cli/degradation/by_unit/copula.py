"""A unit's chance of being inside several parameters' norms at once."""

from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_unit.analogues import Analogues
from paramrel_cli.degradation.by_unit.chances import UnitShares
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import Band

_CELLS_AT_ONCE = 1_000_000
# A chance that stands for 0 in a ratio.
_TRACE = 1e-12


def _ranks(analogues: Analogues, times: Floats) -> Floats:
    """Training units × times: where each unit ended among the units that began like it."""
    weights, levels = analogues.weights(analogues.start), analogues.line(times).levels
    places = np.stack(
        [(weights * np.sign(level[:, None] - level)).sum(axis=1) for level in levels.T], axis=1
    )
    if overflow := analogues.overflow_at(times):
        # Places lie within ±1, so this puts the units that overflowed at the ends.
        places += 3 * (overflow[1] - overflow[0])
    return np.argsort(np.argsort(places, axis=0, kind="stable"), axis=0).astype(float)


def with_changes(shares: UnitShares, band: Band, lots: Lots, changes: Floats) -> UnitShares:
    """The units as they are, and then once more for each of `changes` to their lots' shares.

    Each is lots × times. A loss is taken from every unit's chance in proportion, and goes to the
    sides by which units leave. A gain is taken from the chances of being outside.
    """
    below, above, inside = shares.below, 1 - shares.upto, shares.inside
    share = lots.mean(inside)
    to_low = lots.mean(below) + _TRACE * np.isfinite(band.low)
    to_high = lots.mean(above) + _TRACE * np.isfinite(band.high)
    downward = (to_low / np.maximum(to_low + to_high, _TRACE))[lots.codes]
    belows, aboves = [below], [above]
    for change in changes:
        lost = inside * (-change / share.clip(_TRACE)).clip(0, 1)[lots.codes]
        left = 1 - (change / (1 - share).clip(_TRACE)).clip(0, 1)[lots.codes]
        belows.append(left * below + downward * lost)
        aboves.append(left * above + (1 - downward) * lost)
    return UnitShares(np.vstack(belows), 1 - np.vstack(aboves), shares.training_variance)


def inside_all(
    analogues: Sequence[Analogues], shares: Sequence[UnitShares], times: Floats
) -> Floats:
    """Units × times: the chance of being inside every parameter's norm.

    The training units' ranks in each parameter are an empirical copula: they say which fates go
    together, while each parameter's own probability stays as it is.
    """
    n = len(analogues[0].paths)
    ranks = [_ranks(one, times) for one in analogues]
    joint = np.empty_like(shares[0].below)
    step = max(1, _CELLS_AT_ONCE // n)
    for first in range(0, len(joint), step):
        rows = slice(first, first + step)
        for column in range(len(times)):
            together = np.ones((1, n))
            for rank, share in zip(ranks, shares, strict=True):
                upto, below = (
                    (n * side[rows, column, None] - rank[:, column]).clip(0, 1)
                    for side in (share.upto, share.below)
                )
                together = together * (upto - below)
            joint[rows, column] = together.mean(axis=1)
    return joint
