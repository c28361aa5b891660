"""The training units' readings, taken back out of a model."""

from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.by_unit.analogues import Analogues
from paramrel_cli.degradation.meter_noise import noise_variance
from paramrel_cli.degradation.timeline import Timeline
from paramrel_cli.readings.censoring import DEAD
from paramrel_cli.readings.meter import resolution
from paramrel_cli.records import record


@record
class TrainingUnits:
    """The training units up to the time asked about."""

    start: Floats
    later: Floats
    """Units × times. An overflow is infinite."""
    lots: Ints
    measured: float = 1.0
    """The share of the last readings that were measured, and not filled in."""
    step: float = 0.0
    """The meter's."""
    noise_share: float = 0.0
    """The share of the starts' variance that is the meter's noise."""
    dead: int = 0
    """How many further units had died by then."""


def _up_to(timeline: Timeline, paths: Floats, time: float) -> Floats:
    """At each later section before this time, and at the time itself."""
    earlier = timeline.sections[1:][timeline.sections[1:] < time]
    return timeline.within(paths, np.append(earlier, time))


def _with_overflows(readings: Floats, sides: Floats) -> Floats:
    """`sides` is −1, 0 or 1 per section. An overflow between two counts from the first of them."""
    sides = sides[:, : readings.shape[1]]
    return np.where(sides == 0, readings, np.copysign(np.inf, sides))


def _as_read(units: Analogues) -> tuple[Floats, Ints]:
    """The paths on the model's scale with their lots' effects put back, and each unit's lot."""
    if units.lots is None:
        return units.paths, np.zeros(len(units.paths), dtype=np.intp)
    return units.paths + units.lots.effects[units.lots.codes], units.lots.codes


def course_of(units: Analogues, time: float) -> TrainingUnits:
    paths, lots = _as_read(units)
    later = units.unscaled(_up_to(units.timeline, paths, time))
    if units.overflow is not None:
        later = _with_overflows(later, units.overflow[:, 1:])
    start = paths[:, 0]
    clock = units.timeline.clock(units.timeline.sections)
    # Far from the usual starts, even noise that the sample cannot prove moves the limit.
    noise = noise_variance(units.paths, clock, if_likely=True)
    noise_share = noise / start.var() if noise else 0.0
    measured = min(1.0, float(units.counts[later.shape[1]]) / len(paths))
    # As with an overflow, a death between two sections counts from the first of them.
    alive = units.dead_at(units.timeline.sections[[later.shape[1]]])[:, 0] < np.ones(len(paths))
    return TrainingUnits(
        units.unscaled(start)[alive],
        later[alive],
        lots[alive],
        measured,
        units.resolution,
        noise_share,
        int((~alive).sum()),
    )


def paths_of(units: Analogues) -> Paths:
    scaled, lots = _as_read(units)
    values, sides = units.unscaled(scaled), None
    if units.overflow is not None:
        values, sides = _with_overflows(values, units.overflow), units.overflow.astype(np.int8)
    return replace(Paths.of_table(units.timeline.sections, values, sides), lot=lots)


def course_of_paths(paths: Paths, time: float) -> TrainingUnits | None:
    """Of the units read exactly at every section; None unless all aged and were read alike."""
    whole = paths.take(np.flatnonzero(paths.exact.all(axis=1)))
    if len(whole) < 2 or np.ptp(paths.levels, axis=(0, 1)).any():
        return None
    sections = whole.times[0]
    if sections[0] != 0 or len(sections) < 2 or np.ptp(whole.times, axis=0).any():
        return None
    timeline = Timeline.fitted(sections, whole.values.mean(axis=0, keepdims=True))
    later = _up_to(timeline, whole.values, min(time, sections[-1]))
    died = (paths.sides[:, : later.shape[1] + 1] == DEAD).any(axis=1)
    noise = noise_variance(whole.values, timeline.clock(sections), if_likely=True)
    return TrainingUnits(
        whole.values[:, 0],
        later,
        whole.lot,
        step=resolution(whole.values),
        noise_share=noise / whole.values[:, 0].var() if noise else 0.0,
        dead=int(died.sum()),
    )
