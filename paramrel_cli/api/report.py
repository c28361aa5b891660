from collections.abc import Sequence
from typing import Annotated

from paramrel_cli.api.arguments import (
    Between,
    Input,
    Inputs,
    Names,
    Norms,
    Pairs,
    Share,
    Temperatures,
    Times,
)
from paramrel_cli.api.choices import LawName, ReportFormat
from paramrel_cli.api.degradation.conditions import conditions_of
from paramrel_cli.api.operation import operation
from paramrel_cli.api.picture_options import checked, inputs_of, unmet_gate
from paramrel_cli.api.qualification.limits import read_if_file
from paramrel_cli.api.qualification.qualifier import Qualifier
from paramrel_cli.api.result import Result
from paramrel_cli.io.formats.writing import encode_sheets
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.source import Location, Source, read_source
from paramrel_cli.views.progress import progress
from paramrel_cli.views.report.findings import as_lines, findings_of
from paramrel_cli.views.report.signing import Checksum, Signing, fields_of
from paramrel_cli.views.report.tables import workbook_sheets
from paramrel_cli.views.request import request_of

TITLE = "Parametric reliability report"


@operation
def report(
    sources: Inputs,
    *,
    norm: Norms = None,
    limits: Input = None,
    law: LawName | None = None,
    at: Times = None,
    m0: float | None = None,
    s0: float | None = None,
    use_temp: Temperatures = None,
    use: Pairs = None,
    require: Share = None,
    pda: Annotated[float | None, Between(0, 100)] = None,
    min_cpk: Annotated[float | None, Between(0)] = None,
    title: str | None = None,
    time_label: str | None = None,
    value_label: str | None = None,
    reliable: str | None = None,
    format: ReportFormat = "html",
    dialect: Dialect,
    layout: Layout,
    profile: Input = None,
    location: float | None = None,
    status_column: str | None = None,
    field: Pairs = None,
    accept: Annotated[int | None, Between(0)] = None,
    discount: Names = None,
    times: Times = None,
    pass_bins: Names = None,
) -> Result:
    """Turn readings, models and results into one self-contained HTML page, or a workbook.

    Args:
        sources: Readings, models and results: one, or a list.
        norm: Norms to show with readings or a model.
        limits: A table of limits, or "own". Readings are then shown by lot against them.
        law: The only law to fit. Without it, all to readings, and Weibull's to failure times.
        at: The times at which a model is drawn.
        m0, s0: For a model, the mean and standard deviation of the lot at t = 0.
        use_temp, use, profile: For a path model, the conditions of use, as in `forecast`.
        require: A gate: the least probability allowed in a forecast.
        accept, pda, min_cpk: Gates on readings with limits, as in `qualify`. With none, no unit may
            fail.
        discount, times, pass_bins: For readings with limits, as in `qualify`. Several files of
            readings are one test.
        title, time_label, value_label: The title, and the names of the axes, as in "Time, h".
        reliable: What the class column of a screening table calls K1.
        location, status_column: For failure times, as in `fit`.
        field: Texts for the head of the report, as in {"Part": "IRF540"}. An empty one is a line
            to sign on.
        format: "html", or "xlsx" for the tables.

    Returns:
        The file's bytes, for `save`.

    Example:
        >>> pr.save(pr.example("sim-htol"), "htol.xlsx")
        >>> b"Lot C fails" in pr.report("htol.xlsx", parameter="Rdson")
        True
    """
    fields = fields_of(field)
    limits, profile = read_if_file(limits), profile and read_source(profile)
    behind = {"the limits": limits, "the mission profile": profile}
    signing = Signing(
        fields, [Checksum.of(one, what) for what, one in behind.items() if isinstance(one, Source)]
    )
    request = request_of(
        norm,
        None,
        time_label,
        law=law,
        m0=m0,
        s0=s0,
        conditions=conditions_of(use_temp, use, profile),
        require=require,
        value_label=value_label,
        location=location,
        status_column=status_column,
    )
    qualifier = Qualifier(
        limits,
        dialect,
        layout,
        pda,
        min_cpk,
        unasked=True,
        wanted=not (norm or law),
        accept=accept,
        discount=discount,
        times=times,
        pass_bins=pass_bins,
    )
    paths: Sequence[Location] = [*dict.fromkeys(sources or ())] or [None]
    inputs = inputs_of(paths, reliable, request, qualifier)
    request = checked(request, inputs, qualifier, at)
    if format == "xlsx":
        findings = findings_of(
            inputs, request, len({w for given in inputs for w in given.warnings})
        )
        content = encode_sheets(workbook_sheets(inputs, request, findings, signing))
    else:
        # Only now, so that bad input is refused without waiting for matplotlib.
        from paramrel_cli.views.report.page import page, part_of, warnings_of

        parts = []
        with progress("Drawing") as show_progress:
            for given in inputs:
                parts.append(part_of(given, request))
                show_progress(len(parts) / len(inputs))
        findings = findings_of(inputs, request, len(warnings_of(parts)))
        content = page(title or TITLE, findings, parts, signing)
    gates_lots = any(gate is not None for gate in (accept, pda, min_cpk))
    unmet = unmet_gate(request, inputs, gates_lots=gates_lots)
    return Result(content, lambda: as_lines(findings), unmet)
