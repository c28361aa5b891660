"""Which readings are outside their limits, or have changed by more than their delta limits."""

from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.qualification.limits import Limit
from paramrel_cli.qualification.stack import Stack
from paramrel_cli.readings.censoring import judged
from paramrel_cli.readings.sample import Sample
from paramrel_cli.records import record

# Of a unit's start. It keeps 2.2 − 2.0, which is 0.2000000000000002, within a delta of 0.2.
_ROUNDING = 1e-12


@record
class Failures:
    """Each is parameters × sections × units."""

    outside: Bools
    beyond_delta: Bools
    undecided: Bools
    """Readings known as a bound that may be on either side of a limit."""
    without_start: Bools
    """Readings whose delta limit cannot be applied, since the unit was not read at t = 0."""

    @property
    def any(self) -> Bools:
        return self.outside | self.beyond_delta

    @property
    def of_units(self) -> Bools:
        """Parameters × units: whether any of a unit's readings fails."""
        return np.asarray(self.any.any(axis=1))

    def without(self, units: Sequence[int]) -> "Failures":
        kept = ~np.isin(np.arange(self.outside.shape[2]), units)
        return Failures(*(readings & kept for readings in vars(self).values()))


def norm_sides(limits: Sequence[Limit], times: Floats) -> tuple[Floats, Floats]:
    """The low and the high limits, each parameters × sections."""
    norms = [[limit.norm_at(time) for time in times.tolist()] for limit in limits]
    sides = np.array([[(norm.low, norm.high) for norm in row] for row in norms])
    return sides[..., 0], sides[..., 1]


def _allowed_changes(limits: Sequence[Limit], start_size: Floats, start: Floats) -> Floats:
    """The fall and the rise, each parameters × 1 × units; infinite where there is no limit."""
    # Each is ways × parameters × 1 × 1.
    size, percent = np.array([limit.allowances for limit in limits]).T[..., None, None]
    start_size = np.where(np.isfinite(start_size), start_size, 0.0)
    allowed: Floats = np.maximum(size, percent / 100 * start_size) + _ROUNDING * start_size
    for place in (place for place, limit in enumerate(limits) if limit.is_on_size):
        ways, signs = allowed[:, place], np.nan_to_num(np.sign(start[place]))
        usual = -1 if signs.sum() < 0 else 1
        # For a unit on the other side of 0 neither way is the one meant, so both are held.
        allowed[:, place] = np.where(signs == -usual, ways.min(axis=0), ways[::usual])
    return allowed


def failures_of(samples: Sequence[Sample], limits: Sequence[Limit], stack: Stack) -> Failures:
    low, high = (side[..., None] for side in norm_sides(limits, stack.times))
    outside = (stack.greatest < low) | (stack.least > high)
    undecided, is_read = np.zeros_like(outside), ~np.isnan(stack.least)
    for place, (sample, limit) in enumerate(zip(samples, limits, strict=True)):
        for section, time in enumerate(stack.times.tolist() if sample.sides is not None else ()):
            verdicts = judged(limit.norm_at(time), sample.values, sample.sides)
            inside, outside[place, section] = (verdict[:, section] for verdict in verdicts)
            undecided[place, section] = is_read[place, section] & ~inside & ~outside[place, section]
    has_delta = np.array([limit.has_delta for limit in limits])[:, None, None]
    changes = stack.sure_changes()
    ends, start = (np.abs(stack.least[:, :1]), np.abs(stack.greatest[:, :1])), stack.greatest[:, :1]
    fall, rise = _allowed_changes(limits, np.maximum(*ends), start)
    beyond_delta = (changes > rise) | (changes < -fall)
    if not stack.is_exact:
        fall, rise = _allowed_changes(limits, np.minimum(*ends), start)
        with np.errstate(invalid="ignore"):
            up, down = stack.greatest - stack.least[:, :1], stack.greatest[:, :1] - stack.least
        # From an overflow to an overflow the change may be any.
        both_read = is_read & is_read[:, :1]
        may_be_beyond = (up > rise) | (down > fall) | (both_read & has_delta & np.isnan(up))
        undecided[:, 1:] |= (may_be_beyond & ~beyond_delta)[:, 1:]
    without_start = has_delta & is_read & np.isnan(changes)
    return Failures(outside, beyond_delta, undecided & ~outside & ~beyond_delta, without_start)
