"""The tables that pr-qualify writes."""

from typing import Any

import numpy as np

from paramrel_cli.arrays import Bools, Ints, Labels
from paramrel_cli.degradation.lots import WHOLE
from paramrel_cli.errors import counted
from paramrel_cli.qualification.assessment import Qualification
from paramrel_cli.readings.censoring import DEAD, as_column

OFFSET_NOTE, NOT_NORMAL_NOTE = "likely tester offset", "far from normal"


def _notes(found: Qualification) -> Any:
    """Parameters × cohorts × sections, of text."""
    table = found.table
    notes = np.full(table.n.shape, "", dtype=object)

    def add(cell: Any, note: str) -> None:
        notes[cell] = f"{notes[cell]}; {note}".removeprefix("; ")

    def add_to_all(cells: Bools, note: str) -> None:
        for cell in map(tuple, np.argwhere(cells)):
            add(cell, note)

    add_to_all(table.at_offset, OFFSET_NOTE)
    add_to_all(
        table.only_spread, "the units' spread of change grows, though their mean may not move"
    )
    for cell in map(tuple, np.argwhere(table.dead)):
        add(cell, f"{counted(table.dead[cell], 'dead unit')}: the figures are of the others")
    for cell in map(tuple, np.argwhere(table.far_from_normal)):
        in_logs = (
            f" ({table.log_cpk[cell]:.2f} in logarithms)" * np.isfinite(table.log_cpk[cell]).item()
        )
        add(cell, f"{NOT_NORMAL_NOTE}, so Cpk may mislead{in_logs}")
    for cell in map(tuple, np.argwhere(table.bounds)):
        figures = (
            "too many for a mean" if np.isnan(table.mean[cell]) else "the figures are estimates"
        )
        add(cell, f"{counted(table.bounds[cell], 'reading')} known as a bound: {figures}")
    add_to_all(table.sd == 0, "all readings are equal")
    if (limits := found.tolerances) is not None:
        add_to_all(limits.inexact, "no tolerance limits, since not every change is known")
        for cell in map(tuple, np.argwhere(limits.not_normal)):
            low, high = limits.lognormal_low[cell], limits.lognormal_high[cell]
            instead = f"the lognormal tolerance limits are {low:.4g} and {high:.4g}"
            of_both_signs = "they have both signs, so there are no lognormal tolerance limits"
            add(
                cell,
                f"the changes are {NOT_NORMAL_NOTE}: {of_both_signs if np.isnan(low) else instead}",
            )
    if (ratios := found.ratios) is not None:
        is_old = np.array([one.lot in ratios.reference.lots for one in found.cohorts])[:, None]
        add_to_all(np.broadcast_to(is_old, notes.shape), "a reference lot")
        add_to_all(ratios.hardly_drifts, "the reference hardly drifts, so there is no ratio")
        unknown = np.isnan(ratios.ratio) & ~ratios.hardly_drifts & ~is_old & (found.times > 0)
        add_to_all(unknown, "no ratio, since not every change here or in the reference is known")
    return notes


def _measures(found: Qualification, parameter: Ints) -> dict[str, Any]:
    """The units of measurement, as columns where any is known."""
    units = [*map(found.measure, range(len(found.samples))), ""]
    time_unit = found.samples[0].time_unit
    columns = {"value_unit": Labels(parameter, units)} if any(units) else {}
    return columns | ({"time_unit": Labels(0 * parameter, [time_unit])} if time_unit else {})


def _names(found: Qualification) -> list[str]:
    return list(map(found.name, range(len(found.samples))))


def drift_columns(found: Qualification) -> dict[str, Any]:
    """A row per parameter, lot, oven and section that was read."""
    table = found.table
    cells = parameter, cohort, section = np.nonzero(table.n)
    columns: dict[str, Any] = {
        "parameter": Labels(parameter, _names(found)),
        "lot": Labels(cohort, [one.lot or WHOLE for one in found.cohorts]),
        "time": found.times[section],
    }
    for name in ("n", "mean", "sd", "shift", "cpk", "outside", "outside_delta"):
        columns[name] = getattr(table, name)[cells]
    if not found.verdicts:
        columns["outside"] = columns["outside_delta"] = np.full(len(section), np.nan)
    columns["drifts"] = Labels(table.drifts[cells].astype(np.intp), ["no", "yes"])
    if found.ovens:
        columns["celsius"] = np.array([one.celsius for one in found.cohorts])[cohort]
    for name in ("shift_lower", "shift_upper", "p_value", "low", "high"):
        columns[name] = getattr(table, name)[cells]
    if np.isfinite(table.tester_change).any():
        columns["tester_change"] = table.tester_change[cells]
    if (limits := found.tolerances) is not None:
        columns |= {"tolerance_low": limits.low[cells], "tolerance_high": limits.high[cells]}
        columns["lognormal_low"] = limits.lognormal_low[cells]
        columns["lognormal_high"] = limits.lognormal_high[cells]
    if (ratios := found.ratios) is not None:
        columns["ratio"] = ratios.ratio[cells]
        columns |= {"ratio_lower": ratios.lower[cells], "ratio_upper": ratios.upper[cells]}
    return columns | _measures(found, parameter) | {"note": _notes(found)[cells].tolist()}


def lot_columns(found: Qualification) -> dict[str, Any]:
    def column(name: str) -> list[Any]:
        return [getattr(verdict, name) for verdict in found.verdicts]

    return {
        "lot": [lot or WHOLE for lot in column("lot")],
        **{name: column(name) for name in ("n", "failed", "failed_pct")},
        "verdict": column("outcome"),
        **{name: column(name) for name in ("allowed", "unfinished", "least_cpk", "reason")},
        **{name: column(name) for name in ("unjudged", "discounted", "until")},
    }


def _reason(is_outside: bool, is_low: bool, is_beyond_delta: bool, side: int) -> str:
    if side == DEAD:
        return "dead"
    beyond = "below the low limit" if is_low else "above the high limit"
    return "; ".join([beyond] * is_outside + ["beyond the delta limit"] * is_beyond_delta)


def _rejections(found: Qualification) -> tuple[Ints, list[str]]:
    """Unit, parameter and section of what the tester failed and the limits do not; and why.

    The parameter is one past the last where the tester names none of these.
    """
    place_of = {name: place for place, name in enumerate(_names(found))}
    fails_at, cells, reasons = np.asarray(found.failures.any.any(axis=0)), [], []
    for word in found.evidence.rejected:
        section = int(np.abs(found.times - word.time).argmin())
        if not fails_at[section, word.unit]:
            cells.append((word.unit, place_of.get(word.parameter, len(place_of)), section))
            reasons.append(word.reason)
    return np.array(cells, dtype=np.intp).reshape(-1, 3).T, reasons


def unit_columns(found: Qualification) -> dict[str, Any]:
    """A row per reading that fails, and per part that the tester failed; by unit."""
    failures, first = found.failures, found.samples[0]
    cells = unit, parameter, section = np.nonzero(failures.any.transpose(2, 0, 1))
    values = np.stack([*(sample.values for sample in found.samples), first.values * np.nan])
    sides = np.zeros(values.shape, dtype=np.int8)
    for place, sample in enumerate(found.samples):
        sides[place] = 0 if sample.sides is None else sample.sides
    value, side = values[parameter, unit, section], sides[parameter, unit, section]
    low = found.table.low[parameter, 0, section]
    is_low = (value < low) | ((value == low) & (side < 0))
    outside, beyond = (
        a[parameter, section, unit] for a in (failures.outside, failures.beyond_delta)
    )
    reasons = list(map(_reason, outside.tolist(), is_low.tolist(), beyond.tolist(), side.tolist()))

    rejected, by_tester = _rejections(found)
    rows, reasons = np.concatenate([cells, rejected], axis=1), reasons + by_tester
    order = np.argsort(rows[0], kind="stable")
    unit, parameter, section = rows[:, order]
    columns = {
        "unit": Labels(unit, first.units),
        "lot": first.lots.take(unit) if first.lots else [WHOLE] * len(unit),
        "parameter": Labels(parameter, [*_names(found), ""]),
        "time": found.times[section],
        "value": as_column(values[parameter, unit, section], sides[parameter, unit, section]),
        "reason": [reasons[row] for row in order.tolist()],
        "start": as_column(values[parameter, unit, 0], sides[parameter, unit, 0]),
        **_measures(found, parameter),
    }
    if len(found.ovens) > 1:
        celsius = np.full(len(first.units), np.nan)
        for cohort in found.cohorts:
            celsius[cohort.members] = cohort.celsius
        columns["celsius"] = celsius[unit]
    return columns


def unjudged_columns(found: Qualification) -> dict[str, list[str]]:
    """A row per thing that was not judged, and per discounted unit."""
    evidence, units = found.evidence, found.samples[0].units
    rows = [
        (verdict.lot or WHOLE, "", "not judged", question)
        for verdict in found.verdicts
        for question in verdict.open_questions
    ]
    for status, reasons in (("not judged", evidence.unjudged), ("discounted", evidence.discounted)):
        rows += [(found.lot_of(u) or WHOLE, units[u], status, why) for u, why in reasons.items()]
    rows += [(WHOLE, "", "left out", f"{name} has no limit") for name in evidence.unlimited]
    names = "lot", "unit", "status", "reason"
    return {name: [row[place] for row in rows] for place, name in enumerate(names)}
