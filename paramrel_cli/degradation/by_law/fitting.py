"""Fits a law to every group at every section, all of one size together."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints, Labels
from paramrel_cli.degradation.by_law.fits import Fits, Quantity
from paramrel_cli.degradation.by_law.preparing import Prepared, noise_of, prepared
from paramrel_cli.degradation.laws import Law, Method, Status, misfit
from paramrel_cli.degradation.laws.base import Coefficients
from paramrel_cli.degradation.laws.rows import fit_rows, sorted_with_sides
from paramrel_cli.degradation.lots import in_time_order
from paramrel_cli.errors import counted, warn
from paramrel_cli.numerics.moments import mean_and_sd
from paramrel_cli.readings.censoring import BELOW, Sides, cannot_be_negative, is_dead
from paramrel_cli.readings.sample import Sample

# Few enough readings to stay in the processor's cache through an iterative fit.
_READINGS_AT_ONCE = 40_000
# A law through fewer readings is not worth drawing.
_FEWEST_TO_DRAW = 5
# A smaller share below 0 than this changes no forecast noticeably.
_NEGLIGIBLE = 1e-3
# A law that puts this share of positive readings below 0 is a poor fit, if that is so many
# readings or more: a true law leaves a tail of 5 empty in under 1 % of samples.
_MUCH_BELOW_ZERO, _MANY_BELOW_ZERO = 0.1, 5


def fitted(law: Law, readings: Floats, sides: Sides | None = None) -> Coefficients | None:
    """One section's law as pr-fit would fit it, from the readings that are finite.

    None if they are too few or all alike, or if the law cannot take them.
    """
    finite = np.isfinite(readings)
    if finite.sum() < _FEWEST_TO_DRAW or (law.logarithmic and readings[finite].min() <= 0):
        return None
    bounds = None if sides is None else sides[None, finite]
    found, status = fit_rows(law, readings[None, finite], sides=bounds)
    return None if status[0] == Status.CONSTANT or np.isnan(found).any() else tuple(found.T)


def _batches(n: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Cells of equal size, and their places in an array that holds cell after cell."""
    starts = np.cumsum(n) - n
    for size in sorted(set(n.tolist()) - {0}):
        cells = np.flatnonzero(n == size)
        parts = min(len(cells), 1 + len(cells) * size // _READINGS_AT_ONCE)
        for part in np.array_split(cells, parts):
            yield part, starts[part, None] + np.arange(size)


def _fit_cells(
    law: Law,
    method: Method,
    readings: Floats,
    sides: Sides | None,
    n: Ints,
    progress: Callable[[float], None],
) -> tuple[Floats, Ints, Floats]:
    """Coefficients, status and distance. `readings` holds cell after cell, n in each."""
    coefficients = np.full((len(n), len(law.coefficients)), np.nan)
    status, distance, done = np.full(len(n), Status.TOO_FEW), np.zeros(len(n)), 0
    for cells, places in _batches(n):
        if sides is None:
            rows, bounds = np.sort(readings[places], axis=1), None
        else:
            rows, bounds = sorted_with_sides(readings[places], sides[places])
        coefficients[cells], status[cells] = fit_rows(law, rows, method, bounds)
        distance[cells] = misfit.distances(law, coefficients[cells], rows, bounds)
        progress((done := done + rows.size) / len(readings))
    return coefficients, status, distance


def _start_moments(start: Floats, groups: Labels) -> Floats:
    """Groups × 2: the mean and the standard deviation."""
    return np.stack(mean_and_sd(start, groups.codes, len(groups.names))[1:], axis=1)


def _fit_prepared(
    sample: Sample, ready: Prepared, law: Law, method: Method, progress: Callable[[float], None]
) -> Fits:
    groups = sample.groups or Labels(np.zeros(len(sample.values), dtype=np.intp), ["1"])
    count, sections = len(groups.names), len(sample.times)
    order = np.argsort(groups.codes, kind="stable")
    # Cells are counted section by section, and written group by group.
    group, section = np.divmod(np.arange(count * sections), sections)
    cell, codes = section * count + group, groups.codes[order]

    def per_cell(flags: Bools) -> Ints:
        return np.concatenate([np.bincount(codes[row], minlength=count) for row in flags])

    values, n = ready.values[order].T, per_cell(~np.isnan(sample.values)[order].T)
    finite = np.isfinite(values)
    sides = None if ready.sides is None else ready.sides[order].T[finite]
    in_range = per_cell(finite)
    coefficients, status, distance = _fit_cells(
        law, method, values[finite], sides, in_range, progress
    )
    # Filled readings alone make no fit.
    coefficients[n == 0], status[n == 0] = np.nan, Status.TOO_FEW
    status[(status <= Status.OUTSIDE_SUPPORT) & misfit.is_poor(distance, in_range)] = (
        Status.POOR_FIT
    )
    dead = is_dead(sample.values, sample.sides)[order].T
    under, over = per_cell(values == -np.inf), per_cell((values == np.inf) & ~dead)
    living, died = in_range + under + over, per_cell(dead)

    def share(part: Ints, whole: Ints) -> Floats:
        return np.asarray((part / np.where((n > 0) & (whole > 0), whole, np.nan))[cell])

    out_of_range = None
    if under.any() or over.any():
        out_of_range = np.stack([share(under, living), share(over, living)], axis=1)
    start = ready.start if sample.times[0] == 0 else np.full(len(ready.start), np.nan)
    m0, s0 = _start_moments(start, groups)[group].T
    return Fits(
        law,
        Labels(group, groups.names),
        sample.times[section],
        n[cell],
        m0,
        s0,
        coefficients[cell],
        status[cell],
        Quantity.of(sample),
        log_start=_start_moments(np.log(start), groups)[group] if law.logarithmic else None,
        out_of_range=out_of_range,
        warnings=ready.warnings,
        distance=distance[cell],
        noise=noise_of(sample, law),
        dead=share(died, living + died) if died.any() else None,
    )


def _kept_above_zero(fits: Fits, sample: Sample) -> Fits:
    """For readings that are never negative: mark the fits if their law says otherwise.

    A parameter that only comes near 0 by falling may well cross it later, and is not marked.
    """
    if fits.law.logarithmic and fits.out_of_range is None:
        return fits
    below, means = fits.below_zero, fits.law.to_features(tuple(fits.coefficients.T))[0]
    sections = len(sample.times)
    fallen = means < np.repeat(means[::sections], sections)
    # <0.1 lies between 0 and 0.1, even where it is too far from the rest to be fitted with them.
    floored = sample.sides is not None and (np.isfinite(sample.values) & (sample.sides == BELOW))
    if not (np.any(floored) or (below[~fallen] > _NEGLIGIBLE).any()):
        return fits
    at_zero = np.any(floored) or (sample.values == 0).any()
    poor = (below > _MUCH_BELOW_ZERO) & (below * fits.n >= _MANY_BELOW_ZERO) & (not at_zero)
    status = np.where(poor & (fits.status <= Status.OUTSIDE_SUPPORT), Status.POOR_FIT, fits.status)
    return replace(fits, status=status, nonnegative=True)


def fit_groups(
    sample: Sample,
    law: Law,
    method: Method = "lmoments",
    progress: Callable[[float], None] = lambda done: None,
) -> Fits:
    """An ungrouped sample is one group."""
    sample = in_time_order(sample)
    fits = _fit_prepared(sample, prepared(sample, law), law, method, progress)
    if cannot_be_negative(sample.values, sample.sides):
        fits = _kept_above_zero(fits, sample)
    for message in fits.warnings:
        warn(message, kind="drop-outs")
    if failed := int((fits.status == Status.TOO_FEW).sum()):
        exact = "" if sample.sides is None else " exact"
        warn(
            f"{failed} of {counted(len(fits.n), 'fit')} could not be made: the {law.name} law "
            f"needs {max(law.unknowns, 2)}{exact} readings or more (status too_few)",
            kind="too few to fit",
        )
    if sample.times[0] != 0:
        warn(
            "there are no readings at t = 0, so m0 and s0 are empty; see --first-as-start",
            kind="no start",
        )
    return fits
