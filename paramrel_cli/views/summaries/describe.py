"""The summary of a first look at readings."""

import math
from collections.abc import Sequence

from paramrel_cli.degradation.describe import (
    LEVEL,
    TELLING_R0,
    USELESS_R0,
    Description,
    Section,
    fitting_laws,
)
from paramrel_cli.degradation.lot_test import LotTest
from paramrel_cli.errors import counted
from paramrel_cli.readings.sample import Sample
from paramrel_cli.views.blocks import MOST_ROWS, Block, Cell, Grid, Line, amount, number

_HEIGHTS = "·▁▂▃▄▅▆▇█"
_TITLE = "Readings by section"


def _histogram(section: Section) -> str:
    tallest = max(1, int(section.histogram.max()))
    return "".join(_HEIGHTS[math.ceil(8 * count / tallest)] for count in section.histogram.tolist())


def _fixed(value: float) -> str:
    return "—" if math.isnan(value) else f"{value:.2f}"


def _p_values(section: Section, law: str) -> Cell:
    test = section.tests[law]
    if math.isnan(test.ks_p):
        return None
    return Line(f"{test.chi2_p:.3f} / {test.ks_p:.3f}", "good" if section.passes(law) else "faint")


def _on_correlation(sections: Sequence[Section]) -> Line:
    later = [section for section in sections if section.time > 0 and section.chaddock]
    if not later:
        return Line(
            "There is no correlation with t = 0 to judge: a forecast can only repeat this sample's "
            "share.",
            "caution",
        )
    weakest = min(later, key=lambda section: abs(section.r0))
    found = f"The correlation with t = 0 is at its weakest {weakest.r0:.2f} ({weakest.chaddock})"
    if abs(weakest.r0) >= TELLING_R0:
        return Line(f"{found}: the method applies.", "good")
    if abs(weakest.r0) >= USELESS_R0:
        return Line(f"{found}: initial readings help only in part.", "caution")
    return Line(f"{found}: by then initial readings say next to nothing.", "bad")


def _on_laws(sections: Sequence[Section]) -> Line:
    laws = fitting_laws(sections)
    if laws is None:
        return Line("There are too few different readings to test a law.", "caution")
    if not laws:
        return Line(
            "No law fits every section; pr-train's unit-by-unit method needs none.", "caution"
        )
    others = f"; the {' and '.join(laws[1:])} cannot be ruled out" if laws[1:] else ""
    return Line(f"The {laws[0]} law fits{' best' * bool(others)}{others}.", "good")


def _on_bounds(sections: Sequence[Section]) -> list[Block]:
    lines: list[Block] = []
    if bounds := sum(section.bounds for section in sections):
        text = (
            f"Known only as a bound: {counted(bounds, 'reading')}. The figures estimate their tail."
        )
        lines.append(Line(text, "caution"))
    for state, counts in (
        ("Beyond the meter's range", [(s.out_of_range, s.n) for s in sections]),
        ("Dead", [(s.dead, s.n) for s in sections]),
    ):
        most, n = max(counts)
        if most:
            text = f"{state}: up to {most} of {n} units. The figures are those of the others."
            lines.append(Line(text, "caution"))
    return lines


def _on_lots(test: LotTest, value_unit: str) -> list[Block]:
    rows: list[list[Cell]] = [
        [name, str(size), amount(drift, value_unit), Line("unlike" * (name in test.odd), "caution")]
        for name, size, drift in zip(test.names[:MOST_ROWS], test.sizes, test.drifts, strict=False)
    ]
    p_value = "< 0.001" if test.p_value < 0.001 else f"= {test.p_value:.3f}"
    verdict = f"T{test.message[1:]} (p {p_value})."
    return [
        Grid("Lots", ["lot", "tested", "median drift", ""], rows, total=len(test.names)),
        Line(verdict, "good" if test.alike else "caution"),
    ]


def ovens_summary(ovens: Sequence[Description], sample: Sample) -> list[Block]:
    name = ", ".join(filter(None, (sample.parameter, sample.value_unit)))
    blocks: list[Block] = []
    for oven in ovens:
        subject = [name, "" if oven.celsius is None else f"{oven.celsius:g} °C"]
        title = " · ".join(filter(None, [_TITLE, *subject]))
        blocks += description_summary(oven.sections, title, sample.time_unit)
        blocks += _on_lots(oven.lots, sample.value_unit) if oven.lots else []
    return blocks


def description_summary(
    sections: Sequence[Section], title: str = _TITLE, time_unit: str = ""
) -> list[Block]:
    shown, laws = sections[:MOST_ROWS], list(sections[0].tests)
    moments: list[list[Cell]] = [
        [
            amount(s.time, time_unit, 7),
            str(s.n),
            number(s.mean, spread=s.sd),
            s.sd,
            _fixed(s.skewness),
            _fixed(s.r0),
            s.chaddock,
            _histogram(s),
        ]
        for s in shown
    ]
    tests: list[list[Cell]] = [
        [amount(s.time, time_unit, 7), *(_p_values(s, law) for law in laws), s.best_law]
        for s in shown
    ]
    return [
        Grid(
            title,
            ["time", "n", "mean", "sd", "skewness", "r0", "Chaddock", "histogram"],
            moments,
            total=len(sections),
        ),
        Grid(
            "p-values: Pearson's χ² / Kolmogorov's",
            ["time", *laws, "best"],
            tests,
            f"A law is rejected at {100 * LEVEL:g} % where either is {LEVEL / 2:g} or less.",
            len(sections),
        ),
        *_on_bounds(sections),
        _on_correlation(sections),
        _on_laws(sections),
    ]
