"""The class of a unit from its own ageing: K1 if it stayed inside the norm."""

from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.errors import InputError, counted, warn
from paramrel_cli.norms import Norm


def classes_by_ageing(
    times: Floats,
    normed: Sequence[tuple[Floats, Norm]],
    until: float | None,
    dropouts_failed: bool,
) -> tuple[Bools, Bools]:
    """Which units are K1, and which have a class at all. Readings are units × sections.

    A unit not read at the last section that counts is K1 if its next reading is still inside.
    """
    until = times[-1] if until is None else until
    if until > times[-1]:
        raise InputError(
            f"--until {until:g}: the readings end at {times[-1]:g}; give a time up to that"
        )
    last = int(np.searchsorted(times, until, "right")) - 1
    if last < 0 or times[last] <= 0:
        raise InputError(
            f"no section lies after 0 and up to {until:g}; a class needs readings after ageing"
        )
    if times[last] < until:
        warn(f"there is no section at {until:g}, so the classes are those at {times[last]:g}")
    failed = np.zeros(len(normed[0][0]), dtype=bool)
    lasted = ~failed
    for readings, norm in normed:
        outside = (readings < norm.low) | (readings > norm.high)
        failed |= outside[:, : last + 1].any(axis=1)
        seen = ~np.isnan(readings[:, last:])
        following = np.arange(len(seen)), seen.argmax(axis=1)
        lasted &= (seen & ~outside[:, last:])[following]
    lost = ~failed & ~lasted
    if lost.any():
        fate = (
            "counted as K2"
            if dropouts_failed
            else "left out, which flatters the sample if they failed (see --dropouts)"
        )
        warn(f"{counted(int(lost.sum()), 'unit')} dropped out before {times[last]:g}: {fate}")
    return lasted & ~failed, ~lost | dropouts_failed
