import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

from paramrel_cli.api.arguments import Between, Input, Inputs, Names, Times, checked_confidence
from paramrel_cli.api.choices import QualifyTable
from paramrel_cli.api.operation import operation
from paramrel_cli.api.qualification.limits import OWN, read_if_file
from paramrel_cli.api.qualification.whole_test import Reading, WholeTest, read_test, say_overruled
from paramrel_cli.api.result import Result
from paramrel_cli.errors import InputError
from paramrel_cli.io.lab.joining import open_files
from paramrel_cli.io.lab.reference import find_reference
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.results import qualification as results
from paramrel_cli.io.source import Location, Source
from paramrel_cli.io.tables.table import Table
from paramrel_cli.qualification.assessment import Qualification, assess
from paramrel_cli.qualification.equivalence import Reference
from paramrel_cli.qualification.tolerance import parse_coverage
from paramrel_cli.readings.mix_ups import say_mix_ups
from paramrel_cli.views.summaries.qualification import qualification_summary

_COLUMNS = {
    "sections": results.drift_columns,
    "lots": results.lot_columns,
    "units": results.unit_columns,
    "unjudged": results.unjudged_columns,
}


def _reference(
    test: WholeTest, table: Table, layout: Layout, reference: str, margin: float | None
) -> Reference:
    members, samples = find_reference(test.samples, reference, table, layout)
    if not members.any():
        return Reference(samples=samples, margin=margin)
    lots = test.samples[0].lots
    chosen = list(dict.fromkeys(lots.take(members).tolist())) if lots else []
    if not lots or not set(chosen).isdisjoint(lots.take(~members).tolist()):
        raise InputError(
            f"--reference {reference} names units, and lots are compared; give those units a lot "
            "of their own, in a column 'lot'"
        )
    return Reference(chosen, margin=margin)


def judged_test(
    tables: Sequence[Table],
    limits: Location,
    reading: Reading,
    *,
    accept: int | None = None,
    pda: float | None = None,
    min_cpk: float | None = None,
    confidence: float | None = None,
    tolerance: str | None = None,
    reference: str | None = None,
    margin: float | None = None,
    needs_limits: bool = False,
) -> Qualification:
    """The whole result, from which the tables, the summary and the report are made."""
    if margin is not None and reference is None:
        raise InputError("--margin is about the ratio to a reference; add --reference LOTS")
    level = checked_confidence(confidence)
    coverage = None if tolerance is None else parse_coverage(tolerance)
    has_gate = any(gate is not None for gate in (accept, pda, min_cpk))
    limits = read_if_file(limits)
    test = read_test(
        tables, limits, reading, needs_limits=has_gate or (needs_limits and margin is None)
    )
    if min_cpk is not None and not any(limit.has_norm for limit in test.limits):
        raise InputError("--min-cpk needs a low or a high limit, and there are only delta limits")
    say_mix_ups(test.samples)
    older = reference and _reference(test, tables[0], reading.layout, reference, margin)
    found = assess(
        test.samples,
        test.limits,
        confidence=level,
        pda=pda,
        min_cpk=min_cpk,
        accept=accept,
        given=test.given,
        coverage=coverage,
        reference=older or None,
    )
    counted = sorted(set(test.overruled) - set(test.given.discounted))
    say_overruled(test, [unit for unit in counted if not found.evidence.failed[unit]])
    if not isinstance(limits, Source):
        return found
    return replace(found, limits_source=(os.path.basename(limits.name), limits.sha256))


@operation
def qualify(
    readings: Inputs,
    *,
    limits: Input = OWN,
    pda: Annotated[float | None, Between(0, 100)] = None,
    min_cpk: Annotated[float | None, Between(0)] = None,
    confidence: float | None = None,
    table: QualifyTable = "sections",
    accept: Annotated[int | None, Between(0)] = None,
    discount: Names = None,
    times: Times = None,
    pass_bins: Names = None,
    tolerance: str | None = None,
    reference: Names = None,
    margin: Annotated[float | None, Between(0)] = None,
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """Hold a whole test against its limits: what moved, and which lots pass.

    Args:
        readings: Readings of any number of parameters, lots and sections; or a list, to join.
        limits: A table `parameter, low, high`, with `delta` and `delta_pct` if changes are
            limited too; or "own", for the limits in the readings' file.
        pda: A gate: the per cent of a lot that may fail. Above 0, one unit always may.
        min_cpk: A gate: the least Cpk allowed in any parameter, lot and section.
        confidence: Of the bounds on each shift and ratio; 0.9 if not given.
        table: "sections"; "lots" for the verdicts; "units" for the readings that fail; or
            "unjudged" for what was not judged.
        accept: A gate: how many units of a lot may fail. Without it or `pda`, none may.
        discount: Units that are accounted for, and count in nothing; "LOT/UNIT" where names repeat.
        times: Each input's time, where an input is one section; else it is in the file's name.
        pass_bins: The tester's bins that hold good parts, where the file does not say; else 1.
        tolerance: Such as "99/90": adds one-sided tolerance limits on the units' change.
        reference: Lots of the readings, a sheet or a file: adds each lot's shift over theirs.
        margin: A gate: the per cent within which that ratio must be shown to lie.

    Returns:
        A DataFrame with a row per parameter, lot and section, or the table asked for.

    Example:
        >>> pr.save(pr.example("sim-htol"), "htol.xlsx")
        >>> pr.qualify("htol.xlsx", table="lots")["verdict"].tolist()
        ['pass', 'pass', 'fail']
    """
    paths: Sequence[Location] = (readings if isinstance(readings, list) else [readings]) or [None]
    if limits == "-" and any(path in (None, "-") for path in paths):
        raise InputError("the readings and --limits cannot both be stdin; name one's FILE")
    found = judged_test(
        open_files(paths, dialect),
        limits,
        Reading(layout, times, pass_bins, discount),
        accept=accept,
        pda=pda,
        min_cpk=min_cpk,
        confidence=confidence,
        tolerance=tolerance,
        reference=reference,
        margin=margin,
        needs_limits=table != "sections",
    )
    return Result(_COLUMNS[table](found), lambda: qualification_summary(found), found.unmet_gate)
