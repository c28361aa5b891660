from dataclasses import replace
from typing import Annotated

from paramrel_cli.api.arguments import Between, Input, checked_confidence
from paramrel_cli.api.operation import operation
from paramrel_cli.api.qualification.choices import QualifyTable
from paramrel_cli.api.qualification.limits import OWN, stated_limits
from paramrel_cli.api.result import Result
from paramrel_cli.errors import InputError, warn
from paramrel_cli.io.lab.limit_matching import limits_of, paired
from paramrel_cli.io.lab.limits import own_rows
from paramrel_cli.io.lab.samples import parameters_of, samples_of
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_table
from paramrel_cli.io.results.qualification import drift_columns, lot_columns, unit_columns
from paramrel_cli.io.source import Location
from paramrel_cli.io.tables.table import Table
from paramrel_cli.qualification.assessment import Qualification, assess
from paramrel_cli.qualification.limits import Limit
from paramrel_cli.readings.sample import Sample
from paramrel_cli.views.summaries.qualification import qualification_summary

_COLUMNS = {"sections": drift_columns, "lots": lot_columns, "units": unit_columns}


def _read(
    table: Table, limits: Location, layout: Layout, needs_limits: bool
) -> tuple[list[Sample], list[Limit]]:
    """The parameters that have limits, in the readings' order; all, if there are no limits."""
    rows, source = (own_rows(table), table.source.name) if limits in (None, OWN) else ([], "")
    if not rows and (needs_limits or limits not in (None, OWN)):
        rows, source = stated_limits(limits or OWN, table)
    if not rows:
        warn(
            f"{source} holds no limits, so there is no Cpk and no verdict; add --limits FILE",
            kind="no limits",
        )
        samples = samples_of(table, layout, every=True, outliers=False)
        return samples, [Limit(sample.parameter) for sample in samples]
    if layout.parameter:
        samples = samples_of(table, layout, outliers=False)
        pairs = paired(rows, [sample.parameter for sample in samples], source, narrowed=True)
    else:
        # A column with no limit, such as a site or a bin, need not even hold numbers.
        names = parameters_of(table, layout)
        pairs = paired(rows, names, source)
        limited = {name for _, name in pairs}
        chosen = None if len(limited) == len(names) else [n for n in names if n in limited]
        samples = samples_of(table, replace(layout, parameter=chosen), every=True, outliers=False)
    measures = {sample.parameter: sample.value_unit for sample in samples}
    found = limits_of([(row, name) for row, name in pairs if name in measures], measures)
    limit_of = {limit.parameter: limit for limit in found}
    samples = [sample for sample in samples if sample.parameter in limit_of]
    if len(samples) == 1 and not samples[0].parameter:
        return [replace(samples[0], parameter=pairs[0][0].parameter)], found
    return samples, [limit_of[sample.parameter] for sample in samples]


def qualification_of(
    readings: Location,
    limits: Location,
    dialect: Dialect,
    layout: Layout,
    *,
    pda: float | None = None,
    min_cpk: float | None = None,
    confidence: float | None = None,
    needs_limits: bool = False,
) -> Qualification:
    """The whole result, from which the tables, the summary and the report are made."""
    if limits == "-" and readings in (None, "-"):
        raise InputError("the readings and --limits cannot both be stdin; name one's FILE")
    level = checked_confidence(confidence)
    needs_limits = needs_limits or pda is not None or min_cpk is not None
    table = read_table(readings, dialect, "readings")
    samples, found = _read(table, limits, layout, needs_limits)
    if min_cpk is not None and not any(limit.has_norm for limit in found):
        raise InputError("--min-cpk needs a low or a high limit, and there are only delta limits")
    return assess(samples, found, confidence=level, pda=pda, min_cpk=min_cpk)


@operation
def qualify(
    readings: Input,
    *,
    limits: Input = OWN,
    pda: Annotated[float | None, Between(0, 100)] = None,
    min_cpk: Annotated[float | None, Between(0)] = None,
    confidence: float | None = None,
    table: QualifyTable = "sections",
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """Hold a whole test against its limits: what moved, and which lots pass.

    Args:
        readings: Readings of any number of parameters, lots and sections.
        limits: A table `parameter, low, high`, with `delta` and `delta_pct` if changes are
            limited too; or "own", for the limits in the readings' file.
        pda: A gate: the per cent of a lot that may fail. One unit always may.
        min_cpk: A gate: the least Cpk allowed in any parameter, lot and section.
        confidence: Of the bounds on each shift; 0.9 if not given.
        table: "sections", "lots" for the verdicts, or "units" for the readings that fail.

    Returns:
        A DataFrame with a row per parameter, lot and section, or the table asked for.

    Example:
        >>> pr.save(pr.example("sim-htol"), "htol.xlsx")
        >>> pr.qualify("htol.xlsx", table="lots")["verdict"].tolist()
        ['pass', 'pass', 'fail']
    """
    found = qualification_of(
        readings,
        limits,
        dialect,
        layout,
        pda=pda,
        min_cpk=min_cpk,
        confidence=confidence,
        needs_limits=table != "sections",
    )
    return Result(_COLUMNS[table](found), lambda: qualification_summary(found), found.unmet_gate)
