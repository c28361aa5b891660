"""Gathers the inputs' findings, and puts first the one that leads the report."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from paramrel_cli.errors import counted, listed
from paramrel_cli.views.blocks import Finding, Line, Rank
from paramrel_cli.views.catalogue.inputs import Input, left_unjudged
from paramrel_cli.views.report.advice import without_advice
from paramrel_cli.views.request import Request


def _each_once(findings: Sequence[Finding]) -> list[Finding]:
    """What several files show alike is said once, with all their names."""
    sources: dict[Finding, list[str]] = {}
    for finding in findings:
        sources.setdefault(replace(finding, source=""), []).append(finding.source)
    return [replace(one, source=", ".join(dict.fromkeys(names))) for one, names in sources.items()]


def _not_judged(given: Input) -> Finding:
    headline = f"{given.name} is not held against the limits"
    return Finding("open", headline, f"It is {given.description}.")


def findings_of(inputs: Sequence[Input], request: Request, warnings: int) -> list[Finding]:
    """The worst first. It is the report's verdict."""
    found = _each_once(
        [
            replace(finding, detail=without_advice(finding.detail), source=given.name)
            for given in inputs
            for finding in given.entry.findings(given.content, request)
        ]
    )
    found += map(_not_judged, left_unjudged(inputs))
    found.sort(key=lambda finding: get_args(Rank).index(finding.rank))
    if not found:
        kinds = listed(dict.fromkeys(given.description for given in inputs))
        found = [Finding("plain", "There is nothing to judge", f"The report holds {kinds}.")]
    if warnings and found[0].rank == "good":
        headline = f"{found[0].headline}, with {counted(warnings, 'warning')}"
        found[0] = replace(found[0], rank="caution", headline=headline)
    return found


def as_lines(findings: Sequence[Finding]) -> list[Line]:
    """For the terminal."""
    return [
        Line(f"{f.headline}. {f.detail}".strip(), "plain" if f.rank == "open" else f.rank)
        for f in findings
    ]
