"""Which parameters, sections and units of some readings a picture shows, and in what colours."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from paramrel_cli.arrays import Labels
from paramrel_cli.degradation.completion import far_as_overflows
from paramrel_cli.errors import InputError, counted, listed
from paramrel_cli.norms import Norm
from paramrel_cli.readings.censoring import bound_text
from paramrel_cli.readings.ovens import NO_OVEN, oven_of_units
from paramrel_cli.readings.sample import Sample
from paramrel_cli.readings.tidy import Readings
from paramrel_cli.views.plots import marks
from paramrel_cli.views.plots.sheet import Sheet
from paramrel_cli.views.plots.style import MOST_LINES
from paramrel_cli.views.request import Request

MOST_POINTS, MOST_PANELS = 400, 12
_MOST_PARAMETERS = 6


def chosen_parameters(
    sheet: Sheet, series: Sequence[Any], request: Request
) -> list[tuple[Any, str, list[Norm]]]:
    """Each parameter that is drawn, with the name of its axis and its norms."""
    names = [one.parameter for one in series]
    most = MOST_PANELS if len(series[0].times) == 1 else _MOST_PARAMETERS
    return [
        (
            one,
            request.value_axis(one.parameter, one.value_unit, alone=len(series) == 1),
            request.norms_on(one.parameter, names),
        )
        for one in marks.first_few(sheet, series, most, "parameters", "--parameter chooses")
    ]


def at_sections(sample: Sample, request: Request) -> Sample:
    if request.at is None:
        return sample
    kept = [np.flatnonzero(np.isclose(sample.times, time, 1e-9, 0)) for time in request.at]
    if absent := [time for time, found in zip(request.at, kept, strict=True) if not len(found)]:
        raise InputError(
            f"--at: nothing was read at t = {listed(absent)}; "
            f"choose among {listed(sample.times.tolist(), 12)}"
        )
    columns = np.concatenate(kept)
    return replace(
        sample,
        times=sample.times[columns],
        values=sample.values[:, columns],
        sides=None if sample.sides is None else sample.sides[:, columns],
        stresses={name: levels[:, columns] for name, levels in sample.stresses.items()},
    )


def on_the_scale(sheet: Sheet, data: Sample | Readings) -> Any:
    """With a bound that is far from the readings as an overflow: else it would squeeze them."""
    values = far_as_overflows(data.values, data.sides)
    far = np.isinf(values) & np.isfinite(data.values)
    if data.sides is not None and far.any():
        bounds = dict.fromkeys(map(bound_text, data.values[far].tolist(), data.sides[far].tolist()))
        sheet.note(f"Off the scale, and marked at its edge: {listed(bounds)}.")
    return replace(data, values=values)


def lot_colours(lots: Labels | None) -> Labels | None:
    """The lots by their names in the key, if there are several and each can have a colour."""
    if lots is None or not 1 < len(lots.names) <= MOST_LINES:
        return None
    return Labels(lots.codes, [f"lot {name}" for name in lots.names])


def size_of(data: Sample | Readings) -> str:
    lots, ovens = data.lots if isinstance(data, Sample) else data.units.lots, oven_of_units(data)
    within = [counted(len(lots.names), "lot")] if lots else []
    within += [counted(len(set(ovens.names) - {NO_OVEN}), "oven")] if ovens else []
    return " in ".join(filter(None, (counted(len(data.units), "unit"), " and ".join(within))))
