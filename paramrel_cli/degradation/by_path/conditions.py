"""From tidied readings to paths and their clock, with the checks that a fit needs."""

from collections.abc import Mapping

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_path.paths import Paths, thinned_rows
from paramrel_cli.degradation.stress.links import Clock, Link, StressLaw, covariates
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.numerics.distinct import run_starts
from paramrel_cli.readings.conditions import ovens_of
from paramrel_cli.readings.temperatures import LEAST_GAP
from paramrel_cli.readings.tidy import CELSIUS, Readings

# A stress whose levels all lie within this share of their size was held constant, and wobbled.
_WOBBLE = 0.02


def _temperatures(readings: Readings, test_temp: float | None) -> Floats | None:
    ovens = ovens_of(readings)
    if test_temp is None:
        return ovens.levels if ovens.set_points else None
    if len(ovens.set_points) > 1:
        raise InputError(
            f"--test-temp is for one oven, and the units aged at {listed(ovens.set_points)} °C; "
            "leave it out"
        )
    if ovens.set_points and abs(ovens.set_points[0] - test_temp) > LEAST_GAP:
        warn(
            f"--test-temp {test_temp:g} is used, though the file says {ovens.set_points[0]:g} °C",
            kind="test temperature",
        )
    return np.full(len(readings), test_temp)


def _filled(readings: Readings, name: str, levels: Floats) -> Floats:
    """No level acts before t = 0, so such a reading takes that of the next, or of any unit."""
    aged = readings.times[readings.section] > 0
    if (missing := np.isnan(levels) & aged).any():
        raise InputError(
            f"{readings.share(missing)} after t = 0 have no '{name}' "
            f"({readings.units.listed(np.unique(readings.unit[missing]))}); fill it in"
        )
    has_next = np.append(~run_starts(readings.unit)[1:], False)
    filled = np.where(aged, levels, np.where(has_next, np.roll(levels, -1), levels[aged][0]))
    if name != CELSIUS and np.ptp(filled) < _WOBBLE * np.abs(filled).max():
        return np.full(len(filled), float(f"{np.median(filled):.3g}"))
    return filled


def _check_apart(links: list[Link], levels: Floats) -> None:
    estimated = [link.is_estimated for link in links]
    if sum(estimated) > 1:
        correlation = np.corrcoef(covariates(links, levels)[:, estimated].T)
        if np.linalg.eigvalsh(correlation)[0] < 1e-3:
            names = listed(link.name for link in links if link.is_estimated)
            raise InputError(
                f"{names} changed together, so their effects cannot be told apart; test another "
                "combination, give --ea, or leave a --stress out"
            )


def paths_of(
    readings: Readings, laws: Mapping[str, StressLaw], ea: float | None, test_temp: float | None
) -> tuple[Paths, list[Link]]:
    times = readings.times[readings.section]
    if times.min() < 0:
        raise InputError(f"a reading is at t = {times.min():g}; count time from the test's start")
    if not (times > 0).any():
        raise InputError("all readings are at t = 0, which shows no drift; add later ones")
    columns: list[tuple[str, StressLaw, Floats]] = []
    if (celsius := _temperatures(readings, test_temp)) is not None:
        columns.append((CELSIUS, "arrhenius", celsius))
    elif ea is not None:
        raise InputError("--ea needs the test's temperature; add --test-temp or a column 'celsius'")
    columns += [(name, law, readings.stresses[name]) for name, law in laws.items()]
    levels, links = np.empty((len(readings), len(columns))), []
    for position, (name, law, column) in enumerate(columns):
        levels[:, position] = filled = _filled(readings, name, column)
        if law == "auto" and filled.min() <= 0 <= filled.max():
            law = "exp"  # a power law cannot reach 0
        given = ea if law == "arrhenius" else None
        links.append(Link(name, law, float(filled.min()), float(filled.max()), given))
    _check_apart(links, levels[times > 0])

    sides = np.zeros(len(readings), np.int8) if readings.sides is None else readings.sides
    lots = readings.units.lots
    lot = np.zeros(len(readings), np.intp) if lots is None else lots.codes[readings.unit]
    kept = thinned_rows(readings.unit, levels)
    unit, values = readings.unit[kept], readings.values[kept]
    return Paths.of_rows(unit, times[kept], values, sides[kept], levels[kept], lot[kept]), links


def check_enough(paths: Paths) -> None:
    units, exact = int(paths.read.any(axis=1).sum()), paths.exact
    aged = int((exact & (paths.times > 0)).sum())
    if units < 3 or aged < 3 or exact.sum() < 6:
        raise InputError(
            f"{counted(int(exact.sum()), 'exact reading')} of {counted(units, 'unit')} cannot show "
            "how units drift and differ; it takes 3 units and 6 readings, 3 of them after t = 0"
        )
    if np.ptp(paths.times[paths.read]) == 0:
        raise InputError(
            f"all readings are at t = {paths.times[paths.read][0]:g}, which shows no drift; add "
            "readings at other times"
        )
    if np.ptp(paths.values[paths.read]) == 0:
        raise InputError(
            f"every reading is {paths.values[paths.read][0]:g}, so there is nothing to fit; read "
            "the parameter with more digits"
        )


def clock_of(paths: Paths, links: list[Link]) -> Clock:
    """Its reference is the mean stress and time of the readings, weighted by their drift."""
    times, values = paths.times[paths.read], paths.values[paths.read]
    early = np.median(values[times <= np.sort(times)[len(times) // 10]])
    drift = np.abs(values - early)
    if not paths.is_destructive:
        first = paths.values[np.arange(len(paths)), paths.read.argmax(axis=1)]
        drift = np.abs(values - np.broadcast_to(first[:, None], paths.values.shape)[paths.read])
    # Ranks, so that readings over decades do not leave it all to one unit.
    ranks = np.searchsorted(np.sort(drift), drift, side="right") / len(drift)
    weights = ranks**8 * (times > 0)
    reference = np.average(covariates(links, paths.levels[paths.read]), axis=0, weights=weights)
    return Clock(tuple(links), reference, float(np.average(times, weights=weights)))
