"""The summary of a qualification: the worst parameters first, and each lot's verdict last."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from paramrel_cli.errors import counted, listed
from paramrel_cli.qualification.assessment import Qualification
from paramrel_cli.qualification.limits import UNLIMITED, Allowance, Limit
from paramrel_cli.qualification.verdicts import USUAL_CPK, Standing, Verdict
from paramrel_cli.readings.sample import unit_names
from paramrel_cli.views.blocks import Block, Cell, Grid, Line, Tone, amount, moment, number

# With these a summary of any size keeps within about 30 lines.
MOST_PARAMETERS, MOST_LOTS = 8, 6
TONES: dict[str, Tone] = {"fail": "bad", "incomplete": "caution", "pass": "good"}


def conditions(found: Qualification) -> Line:
    first, lots = found.samples[0], len({cohort.lot for cohort in found.cohorts})
    units = counted(len(first.units), "unit") + (f" in {lots} lots" if lots > 1 else "")
    times = found.times.tolist()
    read = f"{len(times)} sections to {moment(times[-1], first.time_unit)}"
    ovens = f", at {listed(found.ovens)} °C" if found.ovens else ""
    parameters = counted(len(found.samples), "parameter")
    return Line(f"{parameters} of {units}; {read if times[1:] else 'day one'}{ovens}.", "title")


def allowed_change(limit: Limit, measure: str) -> str:
    """'±20 nA or ±100 %', or '−10 % / +20 %'; nothing where there is no delta limit."""

    def one_way(sign: str, allowed: Allowance) -> str:
        parts = [amount(allowed.size, measure, 6)] * bool(allowed.size or not allowed.percent)
        parts += [f"{allowed.percent:g} %"] * bool(allowed.percent)
        return " or ".join(sign + part for part in parts)

    fall, rise = limit.allowances
    ways = {"±": fall} if fall == rise else {"−": fall, "+": rise}
    return " / ".join(one_way(sign, one) for sign, one in ways.items() if one != UNLIMITED)


def _place(found: Qualification, cell: tuple[int, int]) -> str:
    """'C, 1000 h'."""
    cohort = found.cohorts[cell[0]]
    oven = found.oven_of(cohort)
    when = moment(found.times[cell[1]], found.samples[0].time_unit) if len(found.times) > 1 else ""
    return ", ".join(filter(None, [listed([cohort.lot]), oven, when]))


def _shift(found: Qualification, standing: Standing) -> Cell:
    table, cell = found.table, (standing.parameter, *standing.shift_cell)
    shift, margin = table.shift[cell], table.shift_upper[cell] - table.shift[cell]
    if math.isnan(shift):
        return None
    size = "+" * bool(shift > 0) + number(shift, 3)
    bounds = f" ± {number(margin, 2)}" if math.isfinite(margin) else ""
    return f"{size}{bounds} {found.measure(standing.parameter)}".strip()


def _cpk(found: Qualification, standing: Standing) -> Cell:
    if not math.isfinite(standing.cpk):
        return None
    mark = "*" if found.table.far_from_normal[standing.parameter, *standing.cpk_cell] else ""
    text = f"{standing.cpk:.2f}" if abs(standing.cpk) < 100 else amount(standing.cpk, digits=3)
    if found.min_cpk is not None:
        return Line(text + mark, "bad" if standing.cpk < found.min_cpk else "plain")
    return Line(text + mark, "caution" if standing.cpk < USUAL_CPK else "plain")


def _drifts(standing: Standing) -> Cell:
    if standing.offset and not standing.ages:
        return Line("tester?", "caution")
    if standing.only_spread:
        return Line("apart", "caution")
    return Line("yes", "caution") if standing.drifts else Line("no", "faint")


def _failed_by_oven(found: Qualification, shown: Sequence[Standing]) -> dict[str, list[Cell]]:
    """The coolest oven first."""
    fails_on, counts = found.failures.of_units[[one.parameter for one in shown]], dict[str, Any]()
    for cohort in sorted(found.cohorts, key=lambda one: np.nan_to_num(one.celsius, nan=np.inf)):
        oven = found.oven_of(cohort)
        counts[oven] = counts.get(oven, 0) + fails_on[:, cohort.members].sum(axis=1)
    if len(counts) > 1 and not np.any(counts.get("")):
        counts.pop("", None)
    title = "failed by oven" if len(counts) > 1 else "failed"
    rows = np.transpose(list(counts.values())).tolist()
    return {
        title: [Line(" / ".join(map(str, row)), "bad" if any(row) else "faint") for row in rows]
    }


def worst_parameters(found: Qualification, most: int = MOST_PARAMETERS) -> Grid:
    shown = found.ranking[:most]
    columns: dict[str, list[Cell]] = {"parameter": [found.name(one.parameter) for one in shown]}
    if len(found.times) > 1:
        columns["drifts"] = list(map(_drifts, shown))
        columns["largest shift"] = [_shift(found, one) for one in shown]
        columns["shift at"] = [_place(found, one.shift_cell) for one in shown]
    if found.verdicts:
        columns["least Cpk"] = [_cpk(found, one) for one in shown]
        places = [_place(found, one.cpk_cell) * math.isfinite(one.cpk) for one in shown]
        columns |= {"Cpk at": list(places)} if any(places) else {}
        columns |= _failed_by_oven(found, shown)
    notes = [f"± is at {100 * found.confidence:g} % confidence."] * (len(found.times) > 1)
    if found.verdicts:
        notes.append("Cpk is from the overall sd, which many call Ppk.")
    if any(found.table.far_from_normal[one.parameter, *one.cpk_cell] for one in shown):
        notes.append("* Far from normal, so Cpk may mislead.")
    rows = list(zip(*columns.values(), strict=True))
    return Grid("The worst parameters", list(columns), rows, " ".join(notes), len(found.ranking))


def what_moved(found: Qualification) -> list[Line]:
    if len(found.times) == 1:
        return []
    drifting = [found.name(one.parameter) for one in found.ranking if one.ages]
    lines = [Line("No parameter is shown to drift.", "good")]
    if drifting:
        verb = "drifts" if len(drifting) == 1 else "drift"
        count = counted(len(drifting), "parameter")
        lines = [Line(f"{count} {verb}: {listed(drifting, 8)}.", "caution")]
    if apart := [found.name(one.parameter) for one in found.ranking if one.only_spread]:
        said = "the units drift apart, both ways or a few far, though their mean may not move"
        lines.append(Line(f"In {listed(apart)} {said}.", "caution"))
    if offsets := found.table.offsets:
        time_unit = found.samples[0].time_unit
        jumps = (
            f"{found.name(one.parameter)} at {moment(found.times[one.section], time_unit)}"
            for one in offsets
        )
        lines.append(
            Line(
                f"A likely tester offset, common to all units: {listed(dict.fromkeys(jumps))}.",
                "caution",
            )
        )
    return lines


def _verdict(verdict: Verdict) -> Line:
    lot = f"Lot {listed([verdict.lot])}" if verdict.lot else "The lot"
    return Line(f"{lot} {verdict.said}: {verdict.reason}.", TONES[verdict.outcome])


def worst_first(verdicts: Sequence[Verdict]) -> list[Verdict]:
    return sorted(verdicts, key=lambda one: (list(TONES).index(one.outcome), -one.failed_pct))


def lot_verdicts(found: Qualification, most: int = MOST_LOTS) -> list[Line]:
    """Where the lots are too many to show, those that fail come first."""
    if not found.verdicts:
        return [Line("There are no limits, and so no verdict; add --limits FILE.", "faint")]
    if len(found.verdicts) <= most:
        return list(map(_verdict, found.verdicts))
    ordered = worst_first(found.verdicts)
    lines, others = list(map(_verdict, ordered[: most - 1])), ordered[most - 1 :]
    for outcome, heading in zip(TONES, ("Also failing", "Incomplete", "Passing"), strict=True):
        if lots := [verdict.lot for verdict in others if verdict.outcome == outcome]:
            lines.append(Line(f"{heading}: {listed(lots, 10)}.", TONES[outcome]))
    return lines


def _by_reason(found: Qualification, reasons: Mapping[int, str]) -> str:
    """'S1, S2: not read after 168 h; S7: no readings'."""
    first, units_of = found.samples[0], dict[str, list[str]]()
    for name, why in zip(
        unit_names(first.units, first.lots, reasons), reasons.values(), strict=True
    ):
        units_of.setdefault(why, []).append(name)
    said = [f"{listed(units, 4)}: {why}" for why, units in units_of.items()]
    return "; ".join(said[:3]) + "; and more" * (len(said) > 3)


def not_counted(found: Qualification) -> list[Line]:
    evidence, lines = found.evidence, []
    if evidence.unjudged and found.verdicts:
        lines.append(Line(f"Not judged: {_by_reason(found, evidence.unjudged)}.", "caution"))
    if evidence.discounted:
        lines.append(Line(f"Discounted: {_by_reason(found, evidence.discounted)}."))
    return lines


def _last_cells(found: Qualification, skipped: Sequence[str] = ()) -> list[tuple[int, int, int]]:
    """Each parameter, the worst first, in each cohort at its last section after the start."""
    ends = [
        (place, end)
        for place, end in enumerate(found.evidence.ends)
        if end and found.cohorts[place].lot not in skipped
    ]
    return [(one.parameter, *end) for one in found.ranking for end in ends]


def _by_cell(
    found: Qualification,
    title: str,
    cells: Sequence[tuple[int, int, int]],
    columns: Mapping[str, Sequence[Cell]],
    caption: str,
) -> list[Block]:
    rows = [
        [found.name(cell[0]), _place(found, cell[1:]), *figures]
        for cell, *figures in zip(cells[:MOST_PARAMETERS], *columns.values(), strict=True)
    ]
    return [Grid(title, ["parameter", "at", *columns], rows, caption, len(cells))] if rows else []


def _range(low: float, high: float, measure: str = "") -> Cell:
    return None if math.isnan(low) else f"{number(low, 3)} … {amount(high, measure, 3)}"


def tolerance_limits(found: Qualification) -> list[Block]:
    if (limits := found.tolerances) is None:
        return []
    cells = _last_cells(found)
    shown = cells[:MOST_PARAMETERS]
    columns = {
        "change": [_range(limits.low[c], limits.high[c], found.measure(c[0])) for c in shown],
    }
    if any(limits.not_normal[cell] for cell in shown):
        columns["far from normal; if lognormal"] = [
            _range(limits.lognormal_low[c], limits.lognormal_high[c], found.measure(c[0]))
            or "of both signs"
            if limits.not_normal[c]
            else ""
            for c in shown
        ]
    share, confidence = (f"{100 * part:.10g} %" for part in limits.coverage)
    caption = f"Each limit alone holds for {share} of units, with {confidence} confidence."
    return _by_cell(found, f"Tolerance limits, {limits.coverage}", cells, columns, caption)


def against_reference(found: Qualification) -> list[Block]:
    if (ratios := found.ratios) is None:
        return []
    cells = _last_cells(found, ratios.reference.lots)
    still = dict.fromkeys(found.name(cell[0]) for cell in cells if ratios.hardly_drifts[cell])
    cells = [cell for cell in cells if np.isfinite(ratios.ratio[cell])]
    shown = cells[:MOST_PARAMETERS]
    columns: dict[str, list[Cell]] = {
        "ratio": [number(ratios.ratio[cell], 3) for cell in shown],
        "bounds": [_range(ratios.lower[cell], ratios.upper[cell]) for cell in shown],
    }
    spread = f"the spread of {ratios.lots_seen} lots"
    if ratios.lots_seen < 2:
        spread = "no lot-to-lot spread, which takes more lots to show"
    caption = f"The {100 * found.confidence:g} % bounds hold {spread}."
    blocks = _by_cell(found, "Shift over the reference's", cells, columns, caption)
    if still:
        blocks.append(
            Line(f"The reference hardly drifts in {listed(still)}, so there is no ratio.")
        )
    return blocks


def qualification_summary(found: Qualification) -> list[Block]:
    return [
        conditions(found),
        worst_parameters(found),
        *tolerance_limits(found),
        *against_reference(found),
        *what_moved(found),
        *not_counted(found),
        *lot_verdicts(found),
    ]
