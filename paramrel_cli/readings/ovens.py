"""Sorts units by the oven that they aged in, for tables and pictures that must not pool them."""

from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Floats, Ints, Labels
from paramrel_cli.numerics.distinct import run_starts
from paramrel_cli.readings.conditions import ovens_of
from paramrel_cli.readings.sample import Sample, take
from paramrel_cli.readings.tidy import Readings

NO_OVEN = "no temperature"
_MOST_STEPS_NAMED = 3

Schedule = tuple[float, ...]


def _schedules(levels: Floats, unit: Ints, units: int) -> list[Schedule]:
    """The set points that each unit went through. A unit's rows stand together, in time order."""
    known = ~np.isnan(levels)
    levels, unit = levels[known], unit[known]
    steps = run_starts(unit) | run_starts(levels)
    schedules: list[Schedule] = [()] * units
    for one, level in zip(unit[steps].tolist(), levels[steps].tolist(), strict=True):
        schedules[one] += (level,)
    return schedules


def _name(schedule: Schedule) -> str:
    steps = [f"{level:g}" for level in schedule]
    if len(steps) > _MOST_STEPS_NAMED:
        steps = [*steps[:2], "…", steps[-1]]
    return f"{' → '.join(steps)} °C" if steps else NO_OVEN


def celsius_in(name: str) -> float | None:
    """The set point that an oven's name gives: of steps, the last."""
    return float(name.split()[-2]) if name.endswith("°C") else None


def oven_of_units(data: Sample | Readings) -> Labels | None:
    """Per unit, '125 °C' or '85 → 125 °C', the coolest named first; None if all aged alike."""
    ovens = ovens_of(data)
    if len(ovens.set_points) < 2:
        return None
    unit = np.indices(data.values.shape)[0] if isinstance(data, Sample) else data.unit
    in_an_oven = np.isin(ovens.levels, ovens.set_points) & ~np.isnan(data.values)
    levels = np.where(in_an_oven, ovens.levels, np.nan)
    schedules = _schedules(levels.ravel(), unit.ravel(), len(data.units))
    found = sorted(set(schedules), key=lambda schedule: (not schedule, schedule))
    if len({schedule[0] for schedule in found if schedule}) == 1 and not _part_ways(data, levels):
        return None
    code = {schedule: place for place, schedule in enumerate(found)}
    codes = np.array([code[schedule] for schedule in schedules], dtype=np.intp)
    return Labels(codes, [_name(schedule) for schedule in found])


def _part_ways(data: Sample | Readings, levels: Floats) -> bool:
    """Whether units were at different set points at one section."""
    section = np.indices(levels.shape)[1] if isinstance(data, Sample) else data.section
    known = ~np.isnan(levels)
    pairs = np.unique(np.stack([section[known], levels[known]]), axis=1)
    return len(pairs.T) > len(np.unique(section[known]))


def _with_own_sections(sample: Sample) -> Sample:
    read = ~np.isnan(sample.values).all(axis=0)
    return replace(
        sample,
        times=sample.times[read],
        values=sample.values[:, read],
        sides=None if sample.sides is None else sample.sides[:, read],
        celsius=None,
        stresses={},
    )


def by_oven(sample: Sample) -> dict[str, Sample]:
    """Each oven's units, at the sections that it had; under '' if all aged alike.

    A unit of no oven that was read at t = 0 only, as in a destructive test, goes with each.
    """
    ovens = oven_of_units(sample)
    if ovens is None:
        return {"": sample}
    aged = ~np.isnan(sample.values[:, sample.times > 0]).all(axis=1)
    in_each = np.array([name == NO_OVEN for name in ovens.names])[ovens.codes] & ~aged
    own_units = {name: (ovens.codes == code) & ~in_each for code, name in enumerate(ovens.names)}
    return {
        name: _with_own_sections(take(sample, np.flatnonzero(own | in_each)))
        for name, own in own_units.items()
        if own.any()
    }
