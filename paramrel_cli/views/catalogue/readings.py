"""Readings, and what pr-describe and pr-accel say of them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from paramrel_cli.arrays import Bools, Floats
from paramrel_cli.degradation.describe import TELLING_R0
from paramrel_cli.errors import counted, listed
from paramrel_cli.io.results.plain_tables import Columns, Shape
from paramrel_cli.norms import Norm
from paramrel_cli.numerics.quantiles import quantiles
from paramrel_cli.readings.censoring import (
    Sides,
    bound_text,
    is_dead,
    judged,
    outside,
    share_inside,
)
from paramrel_cli.readings.ovens import by_oven, oven_of_units
from paramrel_cli.readings.sample import Sample
from paramrel_cli.readings.tidy import Readings
from paramrel_cli.views import outline
from paramrel_cli.views.blocks import (
    MOST_ROWS,
    Block,
    Cell,
    Finding,
    Grid,
    Line,
    Rank,
    limits,
    moment,
    number,
    percent,
)
from paramrel_cli.views.catalogue.kind import Drawer, Kind, Plots
from paramrel_cli.views.catalogue.plain import plain_kind
from paramrel_cli.views.request import Request

if TYPE_CHECKING:
    from paramrel_cli.views.plots import distributions as laws
    from paramrel_cli.views.plots import model as model_plots
    from paramrel_cli.views.plots import readings as plots
else:
    plots, laws = Plots("readings"), Plots("distributions")
    model_plots = Plots("model")


def _level(value: float, spread: float, values: Floats, sides: Sides | None) -> str:
    """A quantile of one section. One that falls on a bound is shown as that bound."""
    side = 0 if sides is None else int(sides[values == value].sum().clip(-1, 1))
    return bound_text(float(value), side) if side else number(value, 5, spread)


def _levels(sample: Sample, column: int) -> list[str]:
    """The lowest reading, the 5, 50 and 95 % quantiles and the highest, of the living."""
    living = ~is_dead(sample.values, sample.sides)[:, column]
    values = np.where(living, sample.values[:, column], np.nan)
    sides = None if sample.sides is None else sample.sides[:, column]
    levels = quantiles(values[:, None], [0, 0.05, 0.5, 0.95, 1])[:, 0]
    spread = float(np.ptp(finite)) if len(finite := levels[np.isfinite(levels)]) else 0.0
    return [_level(level, spread, values, sides) for level in levels]


def _sample_grid(sample: Sample, names: Sequence[str], request: Request) -> Grid:
    norms, ovens = request.norms_on(sample.parameter, names), by_oven(sample)
    has_ovens, has_dead = len(ovens) > 1, bool(is_dead(sample.values, sample.sides).any())
    rows: list[list[Cell]] = []
    for oven, part in ovens.items():
        read, dead = (
            (~np.isnan(part.values)).sum(axis=0),
            is_dead(part.values, part.sides).sum(axis=0),
        )
        shares = [share_inside(part.values, norm, part.sides) for norm in norms]
        rows += [
            [
                *[oven] * has_ovens,
                number(part.times[column], 7),
                str(read[column]),
                *[str(dead[column])] * has_dead,
                *_levels(part, column),
                *(percent(float(share[column])) for share in shares),
            ]
            for column in outline.evenly(len(part.times), max(2, MOST_ROWS // len(ovens)))
        ]
    when = request.time_axis(sample.time_unit)
    header = [
        *["oven"] * has_ovens,
        when.replace("Time", "time", 1).replace("Dose", "dose", 1),
        "units",
        *["dead"] * has_dead,
        *("lowest", "5 %", "median", "95 %", "highest"),
        *(f"inside {limits(norm, sample.value_unit)}" for norm in norms),
    ]
    name = request.value_axis(sample.parameter, sample.value_unit, alone=len(names) == 1)
    total = sum(len(part.times) for part in ovens.values())
    return Grid(f"{name} by {'oven and ' * has_ovens}section", header, rows, total=total)


def _units_with(flags: Bools, one: Sample | Readings) -> Bools:
    """Per unit, whether any of its readings is flagged."""
    if isinstance(one, Sample):
        return np.asarray(flags.any(axis=1))
    return np.asarray(np.bincount(one.unit, flags, len(one.units)) > 0)


def _against_norm(one: Sample | Readings, norm: Norm, request: Request) -> Finding:
    inside, outside = judged(norm, one.values, one.sides)
    strays, unknown = _units_with(outside, one), ~inside & ~outside & ~np.isnan(one.values)
    where = " ".join(filter(None, ("the norm", one.parameter, limits(norm, one.value_unit))))
    units, ovens = counted(len(one.units), "unit"), oven_of_units(one)
    if not strays.any() and unknown.any():
        readings = counted(int(unknown.sum()), "reading")
        return Finding("caution", f"Known only as a bound, {readings} may be outside {where}")
    rank: Rank = "caution" if strays.any() else "good"
    # What an oven did to its units is evidence, and no verdict on a lot in use.
    rank = "plain" if request.conditions else rank
    if not strays.any():
        return Finding(rank, f"Every reading of {units} is inside {where}")
    if ovens is None:
        return Finding(rank, f"{strays.sum()} of {units} had a reading outside {where}")
    counts = zip(
        ovens.names, np.bincount(ovens.codes, strays), np.bincount(ovens.codes), strict=True
    )
    told = listed((f"{count:.0f} of {size} at {name}" for name, count, size in counts), MOST_ROWS)
    return Finding(rank, f"In the ovens, some units left {where}", f"{told}.")


def _deaths(series: Sequence[Sample | Readings], request: Request) -> list[Finding]:
    """Dead units are outside any norm, so they are told of where none is given."""
    dead = max(int(_units_with(is_dead(one.values, one.sides), one).sum()) for one in series)
    rank: Rank = "plain" if request.conditions else "caution"
    return [Finding(rank, f"{counted(dead, 'unit')} died in the test")] if dead else []


def _findings(series: Sequence[Any], request: Request) -> list[Finding]:
    names = [one.parameter for one in series]
    found = [
        _against_norm(one, norm, request)
        for one in series
        for norm in request.norms_on(one.parameter, names)
    ]
    times = series[0].times
    unit = series[0].time_unit or request.time_unit
    when = " to ".join(dict.fromkeys(moment(time, unit) for time in times[[0, -1]]))
    size = counted(len(series[0].units), "unit") + f" ({listed(names)})" * any(names)
    plain = Finding("plain", f"Readings of {size} at {when}", "No norm was given.")
    return (found or [plain]) + _deaths(series, request)


def _appendix(samples: Sequence[Sample], request: Request) -> list[Block]:
    if len(samples) == 1:
        return []
    names, rows = [sample.parameter for sample in samples], list[list[Cell]]()
    has_ovens = oven_of_units(samples[0]) is not None
    for sample in samples:
        norms = request.norms_on(sample.parameter, names)
        for oven, part in by_oven(sample).items():
            flags = [outside(part.values, norm, part.sides) for norm in norms]
            lowest, _, median, _, highest = _levels(part, -1)
            rows.append(
                [
                    request.value_axis(sample.parameter, sample.value_unit, alone=False),
                    *[oven] * has_ovens,
                    _levels(part, 0)[2],
                    *(median, lowest, highest),
                    "; ".join(limits(norm) for norm in norms) or "—",
                    str(np.any(flags, axis=(0, 2)).sum()) if norms else "—",
                ]
            )
    header = ["parameter", *["oven"] * has_ovens, "first median", "last median", "last lowest"]
    return [Grid("Every parameter", [*header, "last highest", "norm", "units outside"], rows)]


def _description(table: Columns, request: Request) -> list[Finding]:
    later = np.abs(table.numbers["r0"][table.numbers["time"] > 0])
    if np.isnan(later).all():
        return [Finding("caution", "There is no correlation with t = 0 to forecast by")]
    weakest = float(np.nanmin(later))
    detail = f"The correlation with t = 0 is {weakest:.2f} at its weakest."
    if weakest >= TELLING_R0:
        return [Finding("plain", "Initial readings predict the later ones", detail)]
    return [Finding("caution", "Initial readings predict the later ones poorly", detail)]


def _summary(samples: Sequence[Sample], request: Request) -> list[Block]:
    names = [sample.parameter for sample in samples]
    return [_sample_grid(sample, names, request) for sample in samples[:MOST_ROWS]]


def _uneven_summary(series: Sequence[Readings], request: Request) -> list[Block]:
    readings, units = counted(len(series[0]), "reading"), counted(len(series[0].units), "unit")
    return [Line(f"{readings} of {units}, with no sections in common.")]


def _pictures(samples: Sequence[Sample]) -> dict[str, Drawer[Sequence[Sample]]]:
    paths = {"paths": plots.paths} if len(samples[0].times) > 1 else {}
    return {**paths, "histograms": laws.histograms, "probability": laws.probability}


def _in_report(samples: Sequence[Sample], request: Request) -> dict[str, Drawer[Sequence[Sample]]]:
    """The laws of an accelerated test's readings say little, unless one is asked for."""
    pictures = _pictures(samples)
    if "paths" in pictures and not request.law and oven_of_units(samples[0]):
        return {"paths": pictures["paths"]}
    return pictures


KINDS = [
    Kind[Sequence[Sample]](
        "readings",
        summary=_summary,
        pictures=_pictures,
        in_report=_in_report,
        appendix=_appendix,
        findings=_findings,
        options=("--norm", "--limits", "--law", "--location", "--at"),
        parameters=lambda samples: {sample.parameter: sample.value_unit for sample in samples},
        time_unit=lambda samples: samples[0].time_unit,
    ),
    Kind[Sequence[Readings]](
        "uneven",
        summary=_uneven_summary,
        pictures=lambda series: {"uneven": plots.uneven_paths},
        findings=_findings,
        options=("--norm", "--limits"),
        parameters=lambda series: {one.parameter: one.value_unit for one in series},
        time_unit=lambda series: series[0].time_unit,
    ),
    plain_kind(
        "description",
        Shape(numbers="time n", with_gaps="mean sd r0"),
        picture=lambda: model_plots.description,
        findings=_description,
    ),
    plain_kind("factor", Shape()),
    plain_kind("activation", Shape()),
]
