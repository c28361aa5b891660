"""Gathers the pictures, tables and warnings of each input."""

from dataclasses import replace

from paramrel_cli.errors import InputError
from paramrel_cli.notices import overheard
from paramrel_cli.views.blocks import Line
from paramrel_cli.views.catalogue.inputs import Input
from paramrel_cli.views.plots.drawing import draw, reported_pictures
from paramrel_cli.views.report.advice import as_fact, for_a_reader, without_advice
from paramrel_cli.views.report.page import Part
from paramrel_cli.views.report.tables import tables_of
from paramrel_cli.views.request import Request


def part_of(given: Input, request: Request) -> Part:
    """A picture that cannot be drawn leaves its reason in the report, and holds nothing up."""
    pictures, tables = [], tables_of(given, request)
    # A report hides no section of the readings, whatever times a model is drawn at.
    asked = replace(request, at=None) if given.kind == "readings" else request
    with overheard() as said:
        for name in reported_pictures(given, request):
            try:
                pictures.append(draw(given, name, asked, "svg", reworded=without_advice))
            except InputError as error:
                if (line := Line(f"No picture: {as_fact(str(error))}.", "faint")) not in tables:
                    tables.append(line)
    warnings = list(dict.fromkeys(map(as_fact, [*given.warnings, *said])))
    overview, appendix = (
        for_a_reader(list(blocks(given.content, request)))
        for blocks in (given.entry.overview, given.entry.appendix)
    )
    return Part(given, pictures, tables, warnings, overview, appendix)
