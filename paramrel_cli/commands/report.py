from typing import Annotated, Any

import typer

from paramrel_cli.commands import _pictures as shared
from paramrel_cli.commands._options import (
    Accept,
    At,
    Discount,
    FileTimes,
    Limits,
    Location,
    MinCpk,
    PassBins,
    Pda,
    Profile,
    StatusColumn,
    Use,
    UseTemp,
)
from paramrel_cli.commands._screening import Reliable
from paramrel_cli.errors import InputError
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import Function, Result, command

_EXAMPLE = """
pr-example sim-usat-lot > new.csv
pr-example sim-usat-train | pr-train | pr-forecast --norm :900 --lot new.csv |
  pr-report --require 0.5 -o report.html
"""
_NOT_HTML = ("pdf", "png", "svg", "csv", "json", "doc", "docx")
_WHERE = "The page goes to -o FILE.html, or into a pipe."


def _by_suffix(
    report: Function, files: list[str] | None, suffix: str | None, **options: Any
) -> Result:
    if suffix in _NOT_HTML:
        raise InputError(
            f"-o: the report is HTML or a workbook, not .{suffix}; end it in .html, and print that "
            "for a PDF"
        )
    result = report(files, format="xlsx" if suffix == "xlsx" else "html", **options)
    return result if suffix else shared.with_hint(result, _WHERE)


@command("Around them", _EXAMPLE, formats=False, through=_by_suffix)
def run(
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[FILE...]", help="Readings, models and results; stdin when - or not given."
        ),
    ] = None,
    require: shared.Require = None,
    accept: Accept = None,
    pda: Pda = None,
    min_cpk: MinCpk = None,
    norm: shared.Norms = None,
    limits: Limits = None,
    discount: Discount = None,
    times: FileTimes = None,
    pass_bins: PassBins = None,
    law: shared.Law = None,
    location: Location = None,
    status_column: StatusColumn = None,
    at: At = None,
    m0: shared.M0 = None,
    s0: shared.S0 = None,
    use_temp: UseTemp = None,
    use: Use = None,
    profile: Profile = None,
    title: shared.Title = None,
    field: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=TEXT",
            help="A line for the head of the report, such as the part or the date. With no text, "
            "a line to sign on.",
            rich_help_panel="Wording",
        ),
    ] = None,
    time_label: shared.TimeLabel = None,
    value_label: shared.ValueLabel = None,
    reliable: Reliable = None,
    suffix: str | None = None,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Turn readings, models and results into one self-contained HTML page.

    With -o FILE.xlsx it writes the findings and the tables as a workbook.
    """
