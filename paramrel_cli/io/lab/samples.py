"""Readings, long or wide, as a Sample per parameter."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.lab.extraction.extract import extract, parameter_names
from paramrel_cli.io.lab.layouts import plan_of
from paramrel_cli.io.options import Layout
from paramrel_cli.io.tables.table import Table
from paramrel_cli.measures import is_dose, time_scale
from paramrel_cli.notices import for_each
from paramrel_cli.readings import sections as tidy_times
from paramrel_cli.readings import tidy
from paramrel_cli.readings.censoring import DEAD
from paramrel_cli.readings.gross_outliers import flag_outliers, with_outliers
from paramrel_cli.readings.sample import Sample
from paramrel_cli.readings.tidy import Readings

UNNAMED = "value"
"""Among several parameters, the name of one that the table does not name."""


def _at_sections(series: list[Readings], layout: Layout) -> list[Readings]:
    if layout.sections is not None:
        from paramrel_cli.norms import parse_times

        sections = np.array(parse_times(layout.sections, "--sections"))
    elif layout.snap or layout.interpolate:
        sections = tidy_times.common_sections(series[0], snapping=layout.snap)
    else:
        return series
    rule = tidy_times.snapped if layout.snap else tidy_times.selected
    rule = tidy_times.interpolated if layout.interpolate else rule
    return for_each(series, lambda readings: rule(readings, sections))


def _aligned(series: list[Readings], layout: Layout) -> list[Readings]:
    """At the sections that the user asks for, and with no dead unit lost on the way."""
    aligned = _at_sections(series, layout)
    if not any(r.sides is not None and DEAD in r.sides for r in series):
        return aligned
    from paramrel_cli.readings.deaths import death_times, staying_dead

    as_read = {id(after): before for before, after in zip(series, aligned, strict=True)}

    def with_deaths(readings: Readings) -> Readings:
        died = np.minimum(death_times(as_read[id(readings)]), death_times(readings))
        return staying_dead(readings, died, shared_sections=not unevenness(readings, layout))

    return for_each(aligned, with_deaths)


def _filled(series: list[Readings], layout: Layout, source: str) -> list[Readings]:
    """Without the parameters that have no readings, unless they were asked for."""
    empty = [readings.parameter for readings in series if not len(readings)]
    if len(empty) == len(series) or (empty and layout.parameter):
        which = f" of {listed(empty)}" if len(series) > 1 else ""
        raise InputError(f"{source}: the cells for readings{which} are all empty; fill them in")
    if empty:
        warn(
            f"{counted(len(empty), 'parameter')} with no readings left out ({listed(empty)})",
            kind="empty parameter",
        )
    return [readings for readings in series if len(readings)]


def _in_time_unit(readings: Readings, given: str | None, source: str) -> Readings:
    if given is None:
        return readings
    if (scale := time_scale(given)) is None:
        raise InputError(f"--time-unit '{listed([given])}': give one such as h, d, cycles or krad")
    own = readings.time_unit
    if time_scale(own) not in (None, scale) or (is_dose(own) and not is_dose(given)):
        raise InputError(f"{source} has its times in {own}, not {given}; drop --time-unit")
    return readings if time_scale(own) else replace(readings, time_unit=given)


def _in_oven(series: list[Readings], oven: float | None, source: str) -> list[Readings]:
    if oven is None:
        return series
    from paramrel_cli.readings.conditions import in_oven

    series = [in_oven(readings, oven, source) for readings in tidy.without_idle_units(series)]
    return tidy.without_idle_units(series, say=False)


def tidied(
    series: list[Readings], layout: Layout, source: str, table: Table | None = None
) -> list[Readings]:
    """The readings in order, with the user's rules applied. --controls needs their `table`."""
    if layout.snap and layout.interpolate:
        raise InputError("--snap and --interpolate exclude each other; give one of them")
    series = for_each(series, lambda readings: tidy.in_order(readings, layout.repeats))
    series = [_in_time_unit(r, layout.time_unit, source) for r in _filled(series, layout, source)]
    if layout.controls is None:
        series = _aligned(_in_oven(series, layout.oven, source), layout)
    else:
        from paramrel_cli.io.lab.controls import corrected

        assert table is not None
        # Controls stand in no oven, so they are used before one is chosen.
        series = corrected(_aligned(series, layout), table, layout, _of_controls)
        series = _in_oven(series, layout.oven, source)
    if layout.first_as_start:
        series = for_each(series, tidy.from_first_section)
    return tidy.without_idle_units(series)


def _of_controls(table: Table, layout: Layout) -> list[Readings]:
    """At the times as they were read, which the stressed units' still are."""
    return readings_of(table, replace(layout, first_as_start=False), every=True)


def unevenness(readings: Readings, layout: Layout) -> str:
    return "" if layout.aligns else tidy_times.unevenness(readings)


def parameters_of(table: Table, layout: Layout, stresses: Sequence[str] = ()) -> list[str]:
    """The names that --parameter takes; [''] where the table names none. No reading is read."""
    return parameter_names(table, plan_of(table, layout, stresses))


def readings_of(
    table: Table, layout: Layout, *, stresses: Sequence[str] = (), every: bool = False
) -> list[Readings]:
    """Tidied readings, each unit at its own times, with these stress columns and the temperature.

    One per --parameter, in that order; with `every`, of all parameters where none is chosen.
    """
    plan = plan_of(table, layout, stresses)
    series = extract(
        table, plan, layout, start_only=False, stresses=stresses, every=every, single=True
    )
    return tidied(series, layout, table.source.name, table)


def say_untidy(series: list[Readings], layout: Layout) -> None:
    """Warn of gaps and gross outliers in readings that need share no sections."""
    for_each([r for r in series if not unevenness(r, layout)], tidy.say_gaps)
    # Where units share few times, a section has too few readings to tell an outlier.
    dense = [r for r in series if len(r.units) * len(r.times) <= 20 * len(r)]
    if dense and all(np.array_equal(readings.times, dense[0].times) for readings in dense):
        samples = with_outliers(tidy.as_samples(dense))
    else:
        samples = [tidy.as_samples([readings])[0] for readings in dense]
    for_each(samples, flag_outliers, of_many=len(series) > 1)


def samples_from(
    series: list[Readings], layout: Layout, source: str, *, gaps: bool = True, outliers: bool = True
) -> list[Sample]:
    """Tidied readings over the same units and sections. Gaps and outliers are warned of."""
    for readings in series:
        if doubt := unevenness(readings, layout):
            raise InputError(f"{source}: {doubt}")
    samples = tidy.as_samples(series)
    if gaps:
        for_each(series, tidy.say_gaps)
    if outliers:
        for_each(with_outliers(samples), flag_outliers, of_many=len(samples) > 1)
    return samples


def samples_of(
    table: Table,
    layout: Layout,
    *,
    start_only: bool = False,
    every: bool = False,
    outliers: bool = True,
) -> list[Sample]:
    """One Sample per --parameter, in that order; with `every`, of all where none is chosen.

    With `start_only`, only t = 0 is taken, and later readings may be as untidy as they like.
    """
    # Which oven a unit aged in shows only after t = 0.
    start_suffices = start_only and not layout.aligns and layout.oven is None
    series = extract(table, plan_of(table, layout), layout, start_only=start_suffices, every=every)
    # What pr-group wrote has been looked at already; it leaves no cell empty.
    seen = table.headers[:4] == ["group", "unit", "time", "value"]
    seen = seen and not any(np.isnan(readings.values).any() for readings in series)
    series = tidied(series, layout, table.source.name, table)
    if start_only:
        series = tidy.without_idle_units([r.take(r.section == 0) for r in series])
    return samples_from(
        series, layout, table.source.name, gaps=not seen, outliers=outliers and not seen
    )


def every_sample(table: Table, layout: Layout, *, start_only: bool = False) -> dict[str, Sample]:
    """By name: the parameters given with --parameter, or else all."""
    samples = samples_of(table, layout, start_only=start_only, every=True)
    return {sample.parameter or UNNAMED: sample for sample in samples}
