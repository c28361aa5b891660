"""A test against its limits, and the tables of pr-qualify and pr-guard."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from paramrel_cli.degradation.lots import WHOLE
from paramrel_cli.errors import counted, listed
from paramrel_cli.io.results.plain_tables import Columns, Shape
from paramrel_cli.io.results.qualification import (
    drift_columns,
    lot_columns,
    unit_columns,
    unjudged_columns,
)
from paramrel_cli.norms import Norm
from paramrel_cli.qualification.assessment import Qualification
from paramrel_cli.views.blocks import (
    MOST_ROWS,
    Block,
    Cell,
    Finding,
    Grid,
    Line,
    Rank,
    amount,
    limits,
    moment,
    number,
)
from paramrel_cli.views.catalogue.kind import Drawer, Kind, Plots
from paramrel_cli.views.catalogue.plain import cells_of, plain_kind
from paramrel_cli.views.request import Request
from paramrel_cli.views.summaries.qualification import (
    MOST_PARAMETERS,
    TONES,
    allowed_change,
    conditions,
    worst_first,
    worst_parameters,
)

if TYPE_CHECKING:
    from paramrel_cli.views.plots import qualification as plots
else:
    plots = Plots("qualification")

# A report shows every parameter that fails or drifts, up to this many.
_MOST_REPORTED = 20
_VERBS = {
    "pass": ("passes", "pass"),
    "fail": ("fails", "fail"),
    "incomplete": ("is incomplete", "are incomplete"),
}
_RANKS: dict[str, Rank] = {"pass": "good", "fail": "bad", "incomplete": "caution"}
_DRAW_THE_READINGS = "draw the readings themselves, with --limits"


def _reported(found: Qualification) -> int:
    notable = sum(bool(one.failed or one.drifts or one.offset) for one in found.ranking)
    return min(max(notable, MOST_PARAMETERS), _MOST_REPORTED)


def _lots_named(lots: Sequence[str], outcome: str) -> str:
    """'Lot C fails', 'Lots A, B fail'."""
    of_one, of_several = _VERBS[outcome]
    if len(lots) > 1:
        return f"Lots {listed(lots)} {of_several}"
    return f"{f'Lot {listed(lots)}' if lots[0] else 'The lot'} {of_one}"


def _verdicts(
    lots: Sequence[str], outcomes: Sequence[str], reasons: Sequence[str]
) -> list[Finding]:
    """One finding for the lots that fail, and one for those that are incomplete; or else a pass."""
    places = {word: [i for i, one in enumerate(outcomes) if one == word] for word in _VERBS}
    unmet = [word for word in ("fail", "incomplete") if places[word]]
    findings = []
    for outcome in unmet or ["pass"]:
        shown = places[outcome]
        sentences = [
            f"Lot {listed([lots[i]])}: {reasons[i]}."
            if len(shown) > 1
            else f"{reasons[i][0].upper()}{reasons[i][1:]}."
            for i in shown[:5]
            if reasons[i]
        ]
        if outcome in unmet[-1:] and places["pass"]:
            sentences.append(f"{_lots_named([lots[i] for i in places['pass']], 'pass')}.")
        headline = _lots_named([lots[i] for i in shown], outcome)
        findings.append(Finding(_RANKS[outcome], headline, " ".join(sentences)))
    return findings


def _drift(drifting: Sequence[str], total: int) -> Finding:
    if not drifting:
        return Finding("plain", "No parameter is shown to drift")
    verb = "drifts" if len(drifting) == 1 else "drift"
    headline = f"{len(drifting)} of {counted(total, 'parameter')} {verb}"
    return Finding("plain", headline, f"{listed(sorted(drifting), _MOST_REPORTED)}.")


def _findings(found: Qualification, request: Request) -> list[Finding]:
    """A tester's offset is among the warnings."""
    findings = []
    if verdicts := found.verdicts:
        lots, outcomes = [v.lot for v in verdicts], [v.outcome for v in verdicts]
        findings += _verdicts(lots, outcomes, [v.reason for v in verdicts])
    if len(found.times) > 1:
        drifting = [found.name(s.parameter) for s in found.ranking if s.ages]
        findings.append(_drift(drifting, len(found.samples)))
    return findings


def _overview(found: Qualification, request: Request) -> list[Block]:
    first = found.samples[0]
    times = ", ".join(number(time, 7) for time in found.times[:12]) + " …" * (len(found.times) > 12)
    said = [
        conditions(found).text,
        f"Read at {times} {first.time_unit or request.time_unit}".strip() + ".",
    ]
    if not found.ovens:
        said.append("The file does not state the temperature.")
    testers = [sample.tester for sample in found.samples if sample.tester is not None]
    controls = "No control units were used."
    if testers:
        units = counted(len(testers[0].readings), "control unit")
        controls = f"The change of {units} is taken out of the readings."
    return [
        Line(" ".join(said)),
        Line(f"{controls} {_rule(found)}"),
        worst_parameters(found, _reported(found)),
    ]


def _rule(found: Qualification) -> str:
    most = [counted(found.accept, "unit")] if found.accept else []
    most += [f"{found.pda:g} % of its units (or one)"] if found.pda else []
    allowed = f"at most {' and at most '.join(most)} may"
    if not most or 0 in (found.accept, found.pda):
        allowed = "no unit may"
    cpk = "" if found.min_cpk is None else f", and no Cpk may be below {found.min_cpk:g}"
    return (
        f"In a lot, {allowed} be outside a limit or a delta limit, dead, or failed by the "
        f"tester{cpk}. A lot is incomplete if what was not judged could fail it."
    )


def _limits_grid(found: Qualification, most: int) -> Grid:
    rows: list[list[Cell]] = []
    for place in (standing.parameter for standing in found.ranking[:most]):
        limit, measure = found.limits[place], found.measure(place)
        norm = limits(limit.norm, measure) if limit.has_norm else "—"
        for time, earlier in limit.earlier_norms:
            norm += f"; at {moment(time, found.samples[0].time_unit)}, {limits(earlier, measure)}"
        rows.append([found.name(place), norm, allowed_change(limit, measure) or "—"])
    return Grid("Limits of the worst parameters", ["parameter", "norm", "change allowed"], rows)


def _lots_grid(found: Qualification) -> Grid:
    shown = worst_first(found.verdicts)[:MOST_ROWS]
    columns: dict[str, list[Cell]] = {
        "lot": [one.lot or "—" for one in shown],
        "units": [str(one.n) for one in shown],
        "failed": [str(one.failed) for one in shown],
        "share": [f"{one.failed_pct:.1f} %" for one in shown],
        "allowed": [str(one.allowed) for one in shown],
    }
    for title, name in (("not judged", "unjudged"), ("discounted", "discounted")):
        if any(getattr(one, name) for one in shown):
            columns[title] = [str(getattr(one, name)) for one in shown]
    if any(one.by_oven for one in shown):
        columns["failed, by oven"] = [one.failed_by_oven for one in shown]
    columns["read up to"] = [moment(one.until, one.time_unit) for one in shown]
    columns["verdict"] = [Line(one.outcome, TONES[one.outcome]) for one in shown]
    rows = list(zip(*columns.values(), strict=True))
    return Grid("Lots", list(columns), rows, total=len(found.verdicts))


def _unjudged_grid(found: Qualification, most: int | None) -> Grid:
    columns = unjudged_columns(found)
    rows = list(zip(*columns.values(), strict=True))
    return Grid("Not judged, or discounted", list(columns), rows[:most], total=len(rows))


def _failures_grid(found: Qualification) -> Grid:
    columns = unit_columns(found)
    count = len(columns["unit"])
    cells = {name: cells_of(column, MOST_ROWS) for name, column in columns.items()}
    measures = cells.get("value_unit", [""] * MOST_ROWS)
    time_unit = found.samples[0].time_unit

    def reading(name: str, row: int) -> str:
        value = cells[name][row]
        if not isinstance(value, str):
            return amount(value, measures[row], 5)
        return value if value.isalpha() else f"{value} {measures[row]}".strip()

    rows: list[list[Cell]] = [
        [
            *(cells[name][row] for name in ("unit", "lot", "parameter")),
            moment(cells["time"][row], time_unit),
            reading("start", row),
            reading("value", row),
            cells["reason"][row],
        ]
        for row in range(min(count, MOST_ROWS))
    ]
    header = ["unit", "lot", "parameter", "time", "at the start", "reading", "reason"]
    if "celsius" in cells:
        header.insert(2, "oven")
        for row, celsius in zip(rows, cells["celsius"], strict=True):
            row.insert(2, amount(celsius, "°C"))
    return Grid("Failing readings", header, rows, total=count)


def _summary(found: Qualification, request: Request) -> list[Block]:
    grids = [
        _lots_grid(found),
        _unjudged_grid(found, MOST_ROWS),
        _limits_grid(found, _reported(found)),
        _failures_grid(found),
    ]
    return [grid for grid in grids if grid.rows]


def _appendix(found: Qualification, request: Request) -> list[Block]:
    count, unjudged = len(found.ranking), _unjudged_grid(found, None)
    held, figures = _limits_grid(found, count), worst_parameters(found, count)
    rows = [[*left, *right[1:]] for left, right in zip(held.rows, figures.rows, strict=True)]
    every = Grid("Every parameter", [*held.header, *figures.header[1:]], rows, figures.caption)
    return [every, unjudged] if unjudged.total > MOST_ROWS else [every]


def _each_parameter(found: Qualification, request: Request) -> dict[str, Drawer[Qualification]]:
    worst = [standing.parameter for standing in found.ranking[: _reported(found)]]
    return {f"parameter {place}": partial(plots.one_parameter, place) for place in worst}


def _sheets(found: Qualification) -> dict[str, Mapping[str, Any]]:
    unjudged = unjudged_columns(found)
    return {
        "lots": lot_columns(found),
        "sections": drift_columns(found),
        "units": unit_columns(found),
    } | ({"unjudged": unjudged} if unjudged["lot"] else {})


def _text(table: Columns, name: str) -> list[str]:
    return table.text[name].tolist() if name in table.text else [""] * table.rows


def _stored_lots(table: Columns, request: Request) -> list[Finding]:
    lots = [lot * (lot != WHOLE or table.rows > 1) for lot in _text(table, "lot")]
    return _verdicts(lots, _text(table, "verdict"), _text(table, "reason"))


def _stored_shifts(table: Columns, request: Request) -> list[Finding]:
    rows = list(zip(_text(table, "parameter"), _text(table, "drifts"), strict=True))
    drifting = {name for name, word in rows if word == "yes"}
    findings = [_drift(sorted(drifting), len({name for name, _ in rows}))]
    counts = [table.numbers[name] for name in ("outside", "outside_delta") if name in table.numbers]
    if counts and (strays := np.nansum(counts, axis=0) > 0).any():
        names = listed(dict.fromkeys(rows[row][0] for row in np.flatnonzero(strays)))
        detail = "pr-qualify --table lots gives the verdicts."
        findings.append(Finding("open", f"Some units are beyond the limits of {names}", detail))
    return findings


def _stored_failures(table: Columns, request: Request) -> list[Finding]:
    units = set(zip(_text(table, "lot"), _text(table, "unit"), strict=True))
    names = listed(dict.fromkeys(_text(table, "parameter")))
    return [Finding("open", f"{counted(len(units), 'unit')} beyond the limits of {names}")]


def _stored_guard(table: Columns, request: Request) -> list[Finding]:
    low, high = table.numbers["guard_low"], table.numbers["guard_high"]
    names = [name or "the parameter" for name in _text(table, "parameter")]
    measures = _text(table, "value_unit")
    is_safe = (np.isfinite(low) | np.isfinite(high)) & ~(low > high)
    is_safe &= np.array(_text(table, "safe")) != "no"
    time_unit = _text(table, "time_unit")[0] or request.time_unit
    risks = listed(dict.fromkeys(table.numbers["risk"].tolist()))
    times = listed(dict.fromkeys(moment(time, time_unit) for time in table.numbers["time"]))
    allowed = f"A unit's risk of leaving its norm by {times} may be {risks} at most."
    findings = []
    if unsafe := [names[row] for row in np.flatnonzero(~is_safe)]:
        findings.append(Finding("bad", f"No day-one limit of {listed(unsafe)} is safe", allowed))
    low, high = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
    if bands := [
        f"{names[row]} to {limits(Norm(low[row], high[row]), measures[row])}"
        for row in np.flatnonzero(is_safe)
    ]:
        findings.append(Finding("plain", f"On day one, test {listed(bands)}", allowed))
    return findings


KINDS = [
    Kind[Qualification](
        "qualification",
        summary=_summary,
        overview=_overview,
        appendix=_appendix,
        pictures=lambda found: {"sections": plots.worst},
        in_report=_each_parameter,
        findings=_findings,
        options=(
            "--limits",
            "--accept",
            "--pda",
            "--min-cpk",
            "--discount",
            "--times",
            "--pass-bins",
        ),
        time_unit=lambda found: found.samples[0].time_unit,
        unmet=lambda found, request: found.unmet_gate,
        sheets=_sheets,
    ),
    plain_kind(
        "shifts", Shape("drifts", "time"), findings=_stored_shifts, instead=_DRAW_THE_READINGS
    ),
    plain_kind(
        "lots",
        Shape("lot verdict", "n failed", choices={"verdict": tuple(_VERBS)}),
        findings=_stored_lots,
        instead=_DRAW_THE_READINGS,
    ),
    plain_kind(
        "failures",
        Shape("unit reason", "time"),
        findings=_stored_failures,
        instead=_DRAW_THE_READINGS,
    ),
    plain_kind(
        "guard",
        Shape(numbers="time risk", with_gaps="guard_low guard_high"),
        findings=_stored_guard,
    ),
]
