"""Which ovens a test had: set points from measured temperatures, and steps between them."""

from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.numerics.distinct import distinct, run_starts
from paramrel_cli.readings.sample import Sample
from paramrel_cli.readings.temperatures import LEAST_GAP, set_points_of_units
from paramrel_cli.readings.tidy import CELSIUS, Readings
from paramrel_cli.records import record


@record
class Ovens:
    set_points: tuple[float, ...]
    """Those at which units aged, rising; none where the readings have no temperature."""
    levels: Floats
    """Like the readings' values: each one's set point, or NaN. At t = 0 it is the unit's first."""
    stepped: bool
    """Whether any unit went from one set point to another."""


def _ovens(celsius: Floats, unit: Ints, aged: Bools) -> Ovens:
    """The temperature at t = 0 is often the room's, and has aged nothing, so it does not count."""
    known = ~np.isnan(celsius)
    counted = known & aged if (known & aged).any() else known
    levels = np.full(len(celsius), np.nan)
    if not counted.any():
        return Ovens((), levels, False)
    levels[counted] = found = set_points_of_units(celsius[counted], unit[counted])
    starts = run_starts(unit[counted])
    first_level = np.full(unit.max() + 1, np.nan)
    first_level[unit[counted][starts]] = found[starts]
    stepped = bool((run_starts(found) & ~starts).any())
    levels = np.where(counted | (aged & stepped), levels, first_level[unit])
    levels = np.where(np.isnan(levels), celsius, levels)
    return Ovens(tuple(distinct(found).tolist()), levels, stepped)


def ovens_of(data: Sample | Readings) -> Ovens:
    """Readings must be in order."""
    per_unit = data.celsius if isinstance(data, Sample) else data.units.celsius
    if CELSIUS not in data.stresses and per_unit is None:
        return Ovens((), np.broadcast_to(np.nan, data.values.shape), False)
    if isinstance(data, Sample):
        unit, section = np.indices(data.values.shape).reshape(2, -1)
    else:
        unit, section = data.unit, data.section
    if CELSIUS in data.stresses:
        celsius = data.stresses[CELSIUS].ravel()
    else:
        assert per_unit is not None
        celsius = per_unit[unit]
    ovens = _ovens(celsius, unit, data.times[section] > 0)
    return replace(ovens, levels=ovens.levels.reshape(data.values.shape))


def check_one_oven(data: Sample | Readings, source: str = "") -> None:
    """Refuse to pool units that aged at different temperatures."""
    ovens = ovens_of(data)
    if len(ovens.set_points) < 2:
        return
    where, points = f"{source}: " if source else "", listed(ovens.set_points)
    elsewhere = "forecast at a temperature of use with pr-path or pr-train, and --use-temp"
    if not ovens.stepped:
        raise InputError(
            f"{where}the units aged at different temperatures ({points} °C), which cannot be "
            f"pooled; choose one oven with --oven {ovens.set_points[-1]:g}, or {elsewhere}"
        )
    sections = data.section if isinstance(data, Readings) else np.indices(data.values.shape)[1]
    known = ~np.isnan(ovens.levels)
    pairs = np.stack([sections[known], ovens.levels[known]])
    if np.unique(pairs, axis=1).shape[1] > len(distinct(sections[known])):
        raise InputError(
            f"{where}the units went through different steps of temperature ({points} °C), which "
            f"cannot be pooled; {elsewhere}"
        )
    warn(
        f"{where}the temperature changed in steps ({points} °C), so the result holds for that "
        f"schedule only; or {elsewhere}",
        kind="stepped temperature",
    )


def in_oven(readings: Readings, celsius: float, source: str) -> Readings:
    """The units that aged at this set point, and those of no oven that were read at t = 0 only."""
    ovens = ovens_of(readings)
    if not ovens.set_points:
        raise InputError(f"{source} has no temperatures; add a column 'celsius', or drop --oven")
    nearest = min(ovens.set_points, key=lambda point: abs(point - celsius))
    if abs(nearest - celsius) > LEAST_GAP:
        raise InputError(
            f"{source} has no oven at {celsius:g} °C; give --oven one of {listed(ovens.set_points)}"
        )
    aged = readings.times[readings.section] > 0
    elsewhere = (ovens.levels != nearest) & (aged | np.isin(ovens.levels, ovens.set_points))
    kept = np.bincount(readings.unit, elsewhere)[readings.unit] == 0
    if not (kept & (ovens.levels == nearest)).any():
        raise InputError(
            f"{source}: no unit stayed at {nearest:g} °C, as the temperature changed in steps; "
            "drop --oven, and use pr-path"
        )
    return readings.take(kept)
