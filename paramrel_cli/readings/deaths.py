"""A unit that has died stays dead. The readings must be in order."""

from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.errors import warn
from paramrel_cli.numerics.distinct import run_starts
from paramrel_cli.readings.censoring import DEAD
from paramrel_cli.readings.tidy import Readings


def death_times(readings: Readings) -> Floats:
    """When each unit was first read as dead; infinite for those that never were."""
    times = np.full(len(readings.units), np.inf)
    if readings.sides is not None:
        dead = readings.sides == DEAD
        np.minimum.at(times, readings.unit[dead], readings.times[readings.section[dead]])
    return times


def _with_later_sections(readings: Readings, died: Floats) -> Readings:
    """With a row for each dead unit at each later section of its cohort, a copy of its last."""
    cohorts, sections = readings.units.cohorts, len(readings.times)
    schedule = np.zeros((cohorts.max() + 1, sections), dtype=bool)
    schedule[cohorts[readings.unit], readings.section] = True
    dead = np.intersect1d(np.flatnonzero(np.isfinite(died)), readings.unit)
    which, section = np.nonzero(schedule[cohorts[dead]] & (readings.times >= died[dead, None]))
    read = readings.unit * sections + readings.section
    slots = np.union1d(read, dead[which] * sections + section)
    last = np.searchsorted(read, slots, "right") - 1
    rows = np.maximum(last, np.searchsorted(readings.unit, slots // sections))
    return replace(readings.take(rows), times=readings.times, section=slots % sections)


def staying_dead(readings: Readings, died: Floats, *, shared_sections: bool) -> Readings:
    """Each unit reads DEAD from its time in `died` on.

    Where units share their sections, it does so too at those at which it was no longer read.
    """
    is_later = readings.times[readings.section] >= died[readings.unit]
    revived = is_later if readings.sides is None else is_later & (readings.sides != DEAD)
    if revived.any():
        warn(
            f"{readings.share(revived)} after the unit was dead (the first: "
            f"{readings.place(int(revived.argmax()))}) taken as DEAD; if the fault was the "
            "contact's, empty the cell that says so",
            kind="read after death",
        )
    # In a destructive test the later sections are of other units.
    if shared_sections and not run_starts(readings.unit).all():
        readings = _with_later_sections(readings, died)
    dead = readings.times[readings.section] >= died[readings.unit]
    if not dead.any():
        return readings
    sides = np.where(dead, DEAD, 0 if readings.sides is None else readings.sides).astype(np.int8)
    return replace(readings, values=np.where(dead, np.inf, readings.values), sides=sides)
