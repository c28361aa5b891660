"""The summary of a first look at readings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from paramrel_cli.degradation.describe import (
    LEVEL,
    TELLING_R0,
    USELESS_R0,
    Description,
    Section,
    fitting_laws,
)
from paramrel_cli.errors import counted
from paramrel_cli.measures import axis_name
from paramrel_cli.readings.sample import Sample
from paramrel_cli.views.blocks import MOST_ROWS, Block, Cell, Grid, Line, amount, number
from paramrel_cli.views.outline import evenly

_HEIGHTS = "·▁▂▃▄▅▆▇█"
_MOST_COMPARED = 5
_TITLE = "Readings by section"


def _histogram(section: Section) -> str:
    tallest = max(1, int(section.histogram.max()))
    return "".join(_HEIGHTS[math.ceil(8 * count / tallest)] for count in section.histogram.tolist())


def _fixed(value: float) -> str:
    return "—" if math.isnan(value) else f"{value:.2f}"


def _p_values(section: Section, law: str) -> Cell:
    test = section.tests.get(law)
    if test is None or math.isnan(test.ks_p):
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


def _on_bounds(sections: Sequence[Section]) -> list[Line]:
    lines = []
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


def _on_lots(ovens: Sequence[Description]) -> list[Block]:
    lines: list[Block] = []
    for oven in ovens:
        if test := oven.lots:
            p_value = "< 0.001" if test.p_value < 0.001 else f"= {test.p_value:.3f}"
            verdict = f"At {oven.oven} {test.message}" if oven.oven else f"T{test.message[1:]}"
            lines.append(Line(f"{verdict} (p {p_value}).", "good" if test.alike else "caution"))
    return lines


def _comparison(ovens: Sequence[Description], sample: Sample) -> list[Block]:
    """A row for each oven and lot, at sections that they share, and at each one's last."""
    pairs = [(oven, change) for oven in ovens for change in oven.changes]
    if len(pairs) < 2:
        return []
    later = [{section.time for section in oven.sections[1:]} for oven in ovens]
    shared = sorted(set.intersection(*later))
    shown = [shared[place] for place in evenly(len(shared), _MOST_COMPARED)]
    ends_differ = any(max(times, default=0) != max(shared, default=0) for times in later)
    has_ovens, has_lots = len(ovens) > 1, sample.lots is not None
    has_unlike = any(oven.lots and oven.lots.odd for oven in ovens)
    rows: list[list[Cell]] = []
    for oven, change in pairs[:MOST_ROWS]:
        at = {s.time: median for s, median in zip(oven.sections, change.medians, strict=True)}
        last = max(at)
        unlike = "unlike" if oven.lots and change.lot in oven.lots.odd else ""
        rows.append(
            [
                *[oven.oven] * has_ovens,
                *[change.lot] * has_lots,
                str(change.units),
                number(change.start, spread=oven.sections[0].sd),
                *(_signed(at[time]) for time in shown),
                *[f"{_signed(at[last])} at {amount(last, sample.time_unit, 7)}"] * ends_differ,
                *[Line(unlike, "caution")] * has_unlike,
            ]
        )
    names = ["oven"] * has_ovens + ["lot"] * has_lots
    times = [amount(time, sample.time_unit, 7) for time in shown]
    header = [*names, "units", "start", *times, *["last"] * ends_differ, *[""] * has_unlike]
    title = " and ".join(f"{name}s" for name in names).capitalize()
    measure = f", in {sample.value_unit}" if sample.value_unit else ""
    caption = f"The median at the start, and the median change since then{measure}."
    return [Grid(f"{title} compared", header, rows, caption, len(pairs))]


def _signed(change: float) -> str:
    return "+" * bool(0 < change < math.inf) + number(change, 3)


def _section_grids(
    ovens: Mapping[str, Sequence[Section]], title: str, time_unit: str
) -> list[Block]:
    total = sum(map(len, ovens.values()))
    laws = list(dict.fromkeys(law for sections in ovens.values() for law in sections[0].tests))
    most, has_ovens = max(2, MOST_ROWS // len(ovens)), len(ovens) > 1
    shown = [
        ([*[oven] * has_ovens, amount(section.time, time_unit, 7)], section)
        for oven, sections in ovens.items()
        for section in sections[:most]
    ]
    moments: list[list[Cell]] = [
        [
            *place,
            str(s.n),
            number(s.mean, spread=s.sd),
            s.sd,
            _fixed(s.skewness),
            _fixed(s.r0),
            s.chaddock,
            _histogram(s),
        ]
        for place, s in shown
    ]
    tests: list[list[Cell]] = [
        [*place, *(_p_values(s, law) for law in laws), s.best_law] for place, s in shown
    ]
    where = [*["oven"] * has_ovens, axis_name(time_unit)]
    figures = ["n", "mean", "sd", "skewness", "r0", "Chaddock", "histogram"]
    return [
        Grid(title, [*where, *figures], moments, total=total),
        Grid(
            "p-values: Pearson's χ² / Kolmogorov's",
            [*where, *laws, "best"],
            tests,
            f"A law is rejected at {100 * LEVEL:g} % where either is {LEVEL / 2:g} or less.",
            total,
        ),
    ]


def _verdicts(sections: Sequence[Section], oven: str = "") -> list[Block]:
    lines = [*_on_bounds(sections), _on_correlation(sections), _on_laws(sections)]
    return [replace(line, text=f"{oven}: {line.text}") if oven else line for line in lines]


def ovens_summary(ovens: Sequence[Description], sample: Sample) -> list[Block]:
    name = ", ".join(filter(None, (sample.parameter, sample.value_unit)))
    title = " · ".join(filter(None, (_TITLE, name)))
    return [
        *_section_grids({oven.oven: oven.sections for oven in ovens}, title, sample.time_unit),
        *(line for oven in ovens for line in _verdicts(oven.sections, oven.oven)),
        *_comparison(ovens, sample),
        *_on_lots(ovens),
    ]


def description_summary(
    sections: Sequence[Section], title: str = _TITLE, time_unit: str = ""
) -> list[Block]:
    return [*_section_grids({"": sections}, title, time_unit), *_verdicts(sections)]
