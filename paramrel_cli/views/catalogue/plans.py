"""The tables of pr-plan. A plan judges no lot, so its findings are notes."""

import numpy as np

from paramrel_cli.errors import counted, listed
from paramrel_cli.io.results.plain_tables import Columns, Shape
from paramrel_cli.views.blocks import Finding, duration, number, share_inside, small
from paramrel_cli.views.catalogue.plain import plain_kind
from paramrel_cli.views.request import Request


def _demonstration(table: Columns, request: Request) -> list[Finding]:
    units, hours, accept = (table.numbers[name][0] for name in ("units", "hours", "accept"))
    headline = f"Test {counted(int(units), 'unit')} for {number(hours, 5)} h"
    return [Finding("plain", headline, f"{counted(int(accept), 'failure')} may occur.")]


def _shown(table: Columns, request: Request) -> list[Finding]:
    share, fit, hours = (table.numbers[name][0] for name in ("share", "fit", "use_hours"))
    headline = f"The test shows that {share_inside(share)} last {duration(hours, 'h')} in use"
    return [Finding("plain", headline, f"At a constant rate, that is {small(fit)} FIT at most.")]


def _design(table: Columns, request: Request) -> list[Finding]:
    units, celsius = table.numbers["units"], table.numbers.get("celsius")
    if celsius is None or np.isnan(celsius).any():
        return [Finding("plain", f"A plan for a test of {counted(int(units[0]), 'unit')}")]
    ovens = listed((f"{n:g} at {c:g} °C" for n, c in zip(units, celsius, strict=True)), 8)
    return [
        Finding("plain", f"A plan for a test of {counted(int(units.sum()), 'unit')}", f"{ovens}.")
    ]


KINDS = [
    plain_kind("demonstration", Shape(numbers="units hours accept"), findings=_demonstration),
    plain_kind("demonstrated", Shape(numbers="share use_hours", with_gaps="fit"), findings=_shown),
    plain_kind("design", Shape(numbers="units", with_gaps="width"), findings=_design),
]
