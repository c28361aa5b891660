"""Which pictures each kind of input has, and the drawing of one."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import matplotlib

from paramrel_cli import notices
from paramrel_cli.errors import DataWarning, InputError, listed
from paramrel_cli.io.simulated import NOTICE
from paramrel_cli.records import record
from paramrel_cli.views.catalogue.inputs import Input
from paramrel_cli.views.catalogue.kind import Drawer
from paramrel_cli.views.plots.sheet import Sheet
from paramrel_cli.views.plots.style import SETTINGS
from paramrel_cli.views.request import Request


@record
class Picture:
    content: bytes
    title: str
    words: list[str]
    """Its subtitle and its notes."""


def pictures_of(given: Input) -> list[str]:
    """The names of its pictures, the most useful first."""
    return list(given.entry.pictures(given.content))


def _reported(given: Input, request: Request) -> Mapping[str, Drawer[Any]]:
    entry = given.entry
    return (
        entry.in_report(given.content, request)
        if entry.in_report
        else entry.pictures(given.content)
    )


def reported_pictures(given: Input, request: Request) -> list[str]:
    return list(_reported(given, request))


def chosen_picture(given: Input, wanted: str | None) -> str:
    names, what = pictures_of(given), f"{given.name}: this is {given.description}"
    if not names:
        raise InputError(f"{what}, which has no picture; {given.entry.instead}")
    if wanted is None or wanted in names:
        return wanted or names[0]
    if given.kind == "uneven":
        if wanted == "paths":
            return names[0]
        raise InputError(f"{what}, and this picture needs sections; add --snap or --interpolate")
    if (given.kind, wanted) == ("readings", "paths"):
        raise InputError(f"{what} of one section, which has no paths; leave --picture out")
    if len(names) == 1:
        raise InputError(f"{what}, and --picture is for readings and path models; leave it out")
    raise InputError(
        f"{what}, which has no {wanted} picture; give --picture one of {listed(names)}"
    )


def draw(
    given: Input,
    name: str,
    request: Request,
    form: str,
    title: str | None = None,
    reworded: Callable[[str], str] = str,
) -> Picture:
    """Each note is `reworded`, and left out if nothing is left of it."""
    drawers = {**given.entry.pictures(given.content), **_reported(given, request)}
    with matplotlib.rc_context(), notices.caught() as caught:
        # Over the defaults, not over whatever a notebook has set.
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(SETTINGS)
        sheet = Sheet(form)
        drawers[name](sheet, given.content, request)
        if title:
            sheet.title, sheet.subtitle = (
                title,
                " · ".join(filter(None, (sheet.title, sheet.subtitle))),
            )
        sheet.notes = list(filter(None, map(reworded, sheet.notes)))
        if given.simulated:
            sheet.note(NOTICE)
        content = sheet.render()
    # Glyphs that the font lacks, and arithmetic on gaps, are no news to the user.
    for warning in caught:
        if warning.category is DataWarning or "layout" in str(warning.message):
            warnings.warn(warning.message, stacklevel=1)
    return Picture(content, sheet.title, list(filter(None, [sheet.subtitle, *sheet.notes])))
