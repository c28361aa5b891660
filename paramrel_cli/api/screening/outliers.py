from typing import Annotated

from paramrel_cli.api.arguments import Between, Input, Inputs, Times
from paramrel_cli.api.choices import OutlierMethod, OutlierTable
from paramrel_cli.api.operation import operation
from paramrel_cli.api.qualification.limits import optional_limits
from paramrel_cli.api.result import Result
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.lab.files.peers import compared_units
from paramrel_cli.io.lab.joining import join, open_files
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.results.outliers import limit_columns, ranking_columns
from paramrel_cli.notices import repeat, withheld
from paramrel_cli.qualification.acceptance import Acceptance
from paramrel_cli.screening.outliers.pat import SIGMAS, static_limits
from paramrel_cli.screening.outliers.ranking import Ranking, Rule, ranking_of
from paramrel_cli.views.summaries.outliers import limits_summary, ranking_summary


def _unmet(ranking: Ranking, pda: float) -> str:
    """A unit that --max-loss spared counts as unusual, and one that was not judged may be."""
    said = []
    for lot, units, unusual, unjudged in ranking.by_lot():
        if (outcome := Acceptance(pda=pda).outcome(units, unusual, unjudged)) != "pass":
            lacking = f", and {unjudged} not fully judged" if outcome == "incomplete" else ""
            where = f" of lot {lot}" if lot else ""
            said.append(f"{unusual} unusual among {counted(units, 'unit')}{where}{lacking}")
    return f"{listed(said)}; the PDA is {pda:g} %" if said else ""


@operation
def outliers(
    files: Inputs,
    *,
    method: OutlierMethod = "auto",
    sigma: Annotated[float | None, Between(1)] = None,
    max_loss: Annotated[float | None, Between(0, 100)] = None,
    reference: str | None = None,
    limits: Input = None,
    pda: Annotated[float | None, Between(0, 100)] = None,
    table: OutlierTable = "units",
    times: Times = None,
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """Find the units that are unlike their lot, with no aged sample.

    Args:
        files: Readings of any number of parameters and sections, or a list of such inputs to join.
        method: "auto"; "distance", the first of its three tests; or "pat", part average testing.
        sigma: The score above which a unit is unusual; 3.5 if not given, and 6 for "pat".
        max_loss: The per cent that may be flagged; 2 if not given, and no limit for "pat".
        reference: Lots of the readings, or a file, that show what is usual. They are not judged.
        limits: The datasheet's, which those of "pat" stay inside; else the readings' own, if any.
        pda: A gate: the per cent of a lot that may be unusual.
        table: "units", or "limits" for those of part average testing.
        times: Each input's time, where an input is one section; else it is in the file's name.

    Returns:
        A DataFrame with a row per unit, in the input's order; or a table of limits.

    Example:
        >>> found = pr.outliers(pr.example("sim-burn-in"))
        >>> found.loc[found["outlier"] == "yes", "unit"].tolist()
        ['sim-047', 'sim-131', 'sim-262']
    """
    if table == "limits" and (pda is not None or max_loss is not None):
        raise InputError("--table limits judges no units; drop --pda and --max-loss")
    with withheld() as notices:
        joined = join(open_files(files or [None], dialect), layout, times=times, every=True)
    # Units with no readings are not left out here, but named as not judged.
    repeat([notice for notice in notices if notice.kind != "empty units" or table == "limits"])
    samples, peers, references = compared_units(joined, reference)
    norms = {}
    if method == "pat" or table == "limits":
        measures = {sample.parameter: sample.value_unit for sample in samples}
        stated = optional_limits(limits, measures, joined.tables)
        norms = {limit.parameter: limit.norm for limit in stated}
    elif limits is not None:
        warn("--limits is not used without --method pat; pr-qualify judges by it", kind="unused")
    del joined  # The files' text is larger than all that follows, which can now take its memory.
    if table == "limits":
        sigmas = sigma or SIGMAS
        found = static_limits(samples, peers, sigmas, norms, references)
        return Result(limit_columns(found), lambda: limits_summary(found, sigmas))
    ranking = ranking_of(samples, peers, Rule(method, sigma, max_loss, norms), references)
    unmet = "" if pda is None else _unmet(ranking, pda)
    return Result(ranking_columns(ranking), lambda: ranking_summary(ranking), unmet)
