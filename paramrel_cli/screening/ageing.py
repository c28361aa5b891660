"""The class of a unit from its own ageing: K1 if it stayed inside the norm."""

from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.errors import InputError, counted, warn
from paramrel_cli.norms import Norm
from paramrel_cli.readings.censoring import Sides, judged


def _last_section(times: Floats, until: float | None) -> int:
    if times[-1] == 0:
        raise InputError(
            "every reading is at t = 0, and a class needs readings after ageing; join the sections "
            "with pr-tidy, or name them with --ageing FILE"
        )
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
        warn(
            f"there is no section at {until:g}, so the classes are those at {times[last]:g}",
            kind="no such section",
        )
    return last


def classes_by_ageing(
    times: Floats,
    normed: Sequence[tuple[Floats, Norm]],
    until: float | None,
    dropouts_failed: bool,
    sides: Sequence[Sides | None] = (),
    dead: Bools | None = None,
) -> tuple[Bools, Bools]:
    """Which units are K1, and which have a class at all. Readings are units × sections.

    A unit not read at the last section that counts is K1 if its next reading is still inside.
    `sides` tell which readings under each norm are bounds, and `dead` where a unit is dead by any
    parameter, with a norm or without.
    """
    last = _last_section(times, until)
    failed = np.zeros(len(normed[0][0]), dtype=bool)
    undecided, lasted = failed.copy(), ~failed
    for (readings, norm), own_sides in zip(normed, sides or [None] * len(normed), strict=True):
        inside, outside = judged(norm, readings, own_sides)
        read = ~np.isnan(readings)
        failed |= outside[:, : last + 1].any(axis=1)
        undecided |= (read & ~inside & ~outside)[:, : last + 1].any(axis=1)
        next_read = last + read[:, last:].argmax(axis=1)
        lasted &= inside[np.arange(len(read)), next_read]
    if dead is not None:
        failed |= dead[:, : last + 1].any(axis=1)
    undecided &= ~failed
    lost = ~failed & ~undecided & ~lasted
    fate = (
        "counted as K2"
        if dropouts_failed
        else "left out, which flatters the sample if they failed (see --dropouts)"
    )
    if lost.any():
        warn(
            f"{counted(int(lost.sum()), 'unit')} dropped out before {times[last]:g}: {fate}",
            kind="dropped out",
        )
    if undecided.any():
        warn(
            f"{counted(int(undecided.sum()), 'unit has', 'units have')} a reading known only as a "
            f"bound, which may lie inside the norm or outside: {fate}",
            kind="undecided bounds",
        )
    return lasted & ~failed & ~undecided, ~(lost | undecided) | dropouts_failed
