"""Summaries of groups and of fits."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from paramrel_cli.errors import counted, listed
from paramrel_cli.measures import axis_name
from paramrel_cli.readings.sample import Sample
from paramrel_cli.views.blocks import Block, Cell, Grid, Line, amount, number, percent

if TYPE_CHECKING:
    from paramrel_cli.degradation.by_law.fits import Fits

_SHOWN = 20
_IF_FAILURE_TIMES = ". If these are failure times, --location 0 gives B10, the median and bounds."


def groups_summary(grouped: Sample, units: int, *, virtual: bool) -> list[Block]:
    assert grouped.groups is not None
    names, sizes = grouped.groups.names, np.bincount(grouped.groups.codes)
    rows: list[list[Cell]] = [
        [
            name,
            str(sizes[code]),
            listed(
                (grouped.units[i] for i in np.flatnonzero(grouped.groups.codes == code).tolist()), 4
            ),
        ]
        for code, name in enumerate(names[: 5 if virtual else _SHOWN])
    ]
    kind = "overlapping virtual lot" if virtual else "disjoint group"
    return [
        Grid(
            f"{counted(units, 'unit')} in {counted(len(names), kind)}",
            ["group", "n", "units"],
            rows,
            total=len(names),
        ),
        Line(f"Sections: {listed(grouped.times.tolist(), 12)}. Next: pr-fit.", "faint"),
    ]


def _on_units_without_reading(fits: "Fits") -> list[Block]:
    beyond = None if fits.out_of_range is None else fits.out_of_range.sum(axis=1)
    return [
        Line(
            f"Up to {percent(float(np.nanmax(shares)))} of a group is {state}; the law is that "
            "of the rest.",
            "caution",
        )
        for shares, state in ((fits.dead, "dead"), (beyond, "beyond the meter's range"))
        if shares is not None
    ]


def fits_summary(fits: "Fits") -> list[Block]:
    from paramrel_cli.degradation.laws import Status

    law = fits.law
    rows: list[list[Cell]] = []
    for row in range(min(len(fits.n), _SHOWN)):
        status, values = Status(fits.status[row]), fits.coefficients[row].tolist()
        scale = values[law.coefficients.index(law.scale)]
        rows.append(
            [
                fits.groups.names[fits.groups.codes[row]],
                amount(fits.time[row], fits.quantity.time_unit, 7),
                str(fits.n[row]),
                number(fits.m0[row], spread=fits.s0[row]),
                fits.s0[row],
                *(
                    number(v, spread=scale * (name == law.location))
                    for name, v in zip(law.coefficients, values, strict=True)
                ),
                Line(status.name.lower(), "good" if status == Status.OK else "caution"),
            ]
        )
    title = f"The {law.name} law in {counted(len(fits.groups.names), 'group')}"
    subject = ", ".join(filter(None, (fits.quantity.parameter, fits.quantity.value_unit)))
    tally = Counter(Status(code).name.lower() for code in fits.status.tolist())
    return [
        Grid(
            f"{title} · {subject}" if subject else title,
            [
                "group",
                axis_name(fits.quantity.time_unit),
                "n",
                "m0",
                "s0",
                *law.coefficients,
                "status",
            ],
            rows,
            total=len(fits.n),
        ),
        *_on_units_without_reading(fits),
        Line(
            ", ".join(f"{count} {status}" for status, count in tally.most_common())
            + (". Next: pr-regress." if fits.time.any() else _IF_FAILURE_TIMES),
            "faint",
        ),
    ]
