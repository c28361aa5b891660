"""Brings readings whose times differ between units to common sections. They must be in order."""

from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.numerics.distinct import distinct, run_starts
from paramrel_cli.readings.censoring import DEAD, Sides
from paramrel_cli.readings.tidy import MAX_SAMPLE_CELLS, Readings

NEAR = 0.25
"""Times are near if they differ by less than this share of a step between readings."""
REACH = 0.1
"""How far, as a share of its end step, a unit's path is continued to reach a section."""


def _steps(readings: Readings) -> Floats:
    """For each time, the usual step from a reading at it to the same unit's nearest one."""
    time = readings.times[readings.section]
    gaps = np.where(run_starts(readings.unit)[1:], np.inf, np.diff(time))
    step = np.minimum(np.append(np.inf, gaps), np.append(gaps, np.inf))
    known = np.isfinite(step)
    counts = np.bincount(readings.section, known, len(readings.times))
    sums = np.bincount(readings.section, np.where(known, step, 0), len(readings.times))
    # A unit that was read once has come one step from t = 0.
    alone = np.minimum(readings.times, step[known].mean() if known.any() else np.inf)
    return np.where(counts > 0, sums / np.maximum(counts, 1), alone)


def _near_next(readings: Readings) -> Bools:
    """Whether each time is near the next one, and no unit was read at both."""
    counts = np.bincount(readings.section)
    near: Bools = counts[:-1] + counts[1:] <= len(readings.units)
    if near.any():
        steps = _steps(readings)
        near &= np.diff(readings.times) < NEAR * np.minimum(steps[:-1], steps[1:])
        both = (np.diff(readings.section) == 1) & (np.diff(readings.unit) == 0)
        near[readings.section[:-1][both]] = False
    return near


def unevenness(readings: Readings) -> str:
    """What to tell the user if units tested together have slightly different times; else ''."""
    if readings.is_full or not (near := _near_next(readings)).any():
        return ""
    sections = len(readings.times)
    cluster = np.append(0, np.cumsum(~near))
    cohort = readings.units.cohorts[readings.unit]
    slots = distinct(cohort * sections + readings.section)
    places = slots // sections * sections + cluster[slots % sections]
    clashes = np.flatnonzero(places[1:] == places[:-1])
    if not len(clashes):
        return ""
    rows = np.isin(cohort * sections + cluster[readings.section], places[clashes])
    one, other = readings.times[slots[clashes[0] : clashes[0] + 2] % sections]
    return (
        f"times differ a little between units (such as {one:.12g} and {other:.12g}) in "
        f"{readings.share(rows)}; bring them to common sections with --snap or --interpolate"
    )


def _middles(groups: Ints, time: Floats) -> Floats:
    """Each group's median time, one that really occurs."""
    counts = np.bincount(groups)
    middles: Floats = time[np.lexsort((time, groups))][np.cumsum(counts) - 1 - counts // 2]
    return middles


def common_sections(readings: Readings, *, snapping: bool) -> Floats:
    """The middle of each cluster of near times; or else of all first readings, all second ones…"""
    if readings.is_full:
        return readings.times
    time, near = readings.times[readings.section], _near_next(readings)

    def share_near(sections: Floats) -> float:
        return float(_nearest(sections, readings.times)[1][readings.section].mean())

    sections = _middles(np.append(0, np.cumsum(~near))[readings.section], time)
    starts = run_starts(readings.unit)
    rank = np.arange(len(time)) - np.flatnonzero(starts)[np.cumsum(starts) - 1]
    crowded = near.any() and len(sections) > 1.5 * (rank.max() + 1)
    if not crowded and share_near(sections) > 0.9:
        return sections
    # Late ranks are reached by a few units only, and would make a section of drop-outs.
    by_rank: Floats = distinct(_middles(rank, time)[np.bincount(rank) * 2 >= starts.sum()])
    if snapping and share_near(by_rank) < 0.75:
        raise InputError(
            "the times do not gather round common sections; name the sections with --sections, "
            "or use --interpolate"
        )
    return by_rank


def _nearest(sections: Floats, times: Floats) -> tuple[Ints, Bools]:
    """Each time's nearest section, and whether it is near."""
    nearest = np.searchsorted((sections[:-1] + sections[1:]) / 2, times)
    gaps = np.diff(sections) if len(sections) > 1 else sections
    side = np.clip(nearest - (times < sections[nearest]), 0, len(gaps) - 1)
    return nearest, np.abs(times - sections[nearest]) <= NEAR * gaps[side]


def _require_some(readings: Readings, sections: Floats, kept: Bools) -> None:
    if not kept.any():
        raise InputError(
            f"no reading is at the sections {listed(sections.tolist())}; the times are "
            f"{listed(readings.times.tolist())}, so give other --sections"
        )


def selected(readings: Readings, sections: Floats) -> Readings:
    kept = np.isin(readings.times, sections)[readings.section]
    _require_some(readings, sections, kept)
    if len(absent := sections[~np.isin(sections, readings.times)]):
        raise InputError(
            f"--sections: there are no readings at {listed(absent.tolist())}; leave it out, or "
            "add --snap or --interpolate"
        )
    if not kept.all():
        warn(f"{readings.share(~kept)} at other times than --sections left out", kind="other times")
    return readings.take(kept)


def snapped(readings: Readings, sections: Floats) -> Readings:
    """At each section, a unit's nearest reading, if it is near."""
    nearest, close = _nearest(sections, readings.times)
    section = nearest[readings.section]
    shift = np.abs(readings.times - sections[nearest])[readings.section]
    key = readings.unit * len(sections) + section
    order = np.lexsort((shift, key))
    kept = np.zeros(len(key), dtype=bool)
    kept[order[run_starts(key[order])]] = True
    kept &= close[readings.section]
    _require_some(readings, sections, kept)
    said = []
    if (moved := kept & (shift > 0)).any():
        said.append(
            f"{readings.share(moved)} moved to a section, by {shift[moved].max():.4g} at most"
        )
    if not kept.all():
        said.append(
            f"{readings.share(~kept)} left out, being far from a section or not the nearest"
        )
    if said:
        warn("; ".join(said), kind="snapped")
    return replace(readings, times=sections, section=section).take(kept)


def _between(
    readings: Readings, left: Ints, right: Ints, part: Floats
) -> tuple[Floats, Sides | None]:
    """The point this far along each line. A line to a bound gives a bound; NaN if it gives none."""
    low, high = readings.values[left], readings.values[right]
    values = np.where(part == 1, high, low + part * (high - low))
    if readings.sides is None:
        return values, None
    of_left, of_right = readings.sides[left], readings.sides[right]
    bounded = (of_left != 0) | (of_right != 0)
    # An overflow has no number: on the way to it, the reading lies beyond the other end.
    values = np.where(np.isinf(low), high, np.where(np.isinf(high), low, values))
    values[of_left * of_right < 0] = np.nan
    sides = np.sign(of_left + of_right)
    # A unit is not known to have lived beyond its last reading.
    dying = of_right == DEAD
    values[dying], sides[dying] = np.inf, DEAD
    # No line is continued past a bound: the reading at that end stands.
    for beyond, end in ((bounded & (part <= 0), left), (bounded & (part >= 1), right)):
        values[beyond], sides[beyond] = readings.values[end[beyond]], readings.sides[end[beyond]]
    return values, sides


def interpolated(readings: Readings, sections: Floats) -> Readings:
    """At each section, the straight line between a unit's readings on either side of it."""
    firsts = np.flatnonzero(run_starts(readings.unit))
    if len(firsts) * len(sections) > MAX_SAMPLE_CELLS // 5:
        raise InputError(f"{counted(len(sections), 'section')} are too many; give fewer --sections")
    lasts = np.append(firsts[1:], len(readings)) - 1
    first, last = np.repeat(firsts, len(sections)), np.repeat(lasts, len(sections))
    unit, section = readings.unit[first], np.tile(np.arange(len(sections)), len(firsts))
    span = len(readings.times) + 1
    wanted = unit * span + np.searchsorted(readings.times, sections)[section]
    after = np.searchsorted(readings.unit * span + readings.section, wanted)
    right = np.minimum(np.maximum(after, first + 1), last)
    left = np.maximum(right - 1, first)
    time, target = readings.times[readings.section], sections[section]
    with np.errstate(divide="ignore", invalid="ignore"):
        part = np.where(
            target == time[right], 1, (target - time[left]) / (time[right] - time[left])
        )
        values, sides = _between(readings, left, right, part)
    kept = (part >= -REACH) & (part <= 1 + REACH)
    _require_some(readings, sections, kept)
    row = np.where(part <= 0, left, right)
    stresses = {name: levels[row] for name, levels in readings.stresses.items()}
    result = replace(readings, times=sections, unit=unit, section=section, values=values)
    result = replace(result, sides=sides, stresses=stresses)
    if (unknown := kept & np.isnan(values)).any():
        warn(
            f"{result.share(unknown)} not interpolated, lying between bounds on opposite sides",
            kind="not interpolated",
        )
        kept &= ~unknown
    if (made := kept & (part != 0) & (part != 1)).any():
        warn(
            f"{result.share(made)} interpolated to the sections {listed(sections.tolist())}",
            kind="interpolated",
        )
    return result.take(kept)
