from typing import Annotated, Any, get_args

import typer

from paramrel_cli.api.choices import ImageFormat, PictureName
from paramrel_cli.commands import _pictures as shared
from paramrel_cli.commands._options import (
    At,
    File,
    Limits,
    Location,
    Profile,
    StatusColumn,
    Use,
    UseTemp,
)
from paramrel_cli.commands._screening import Reliable
from paramrel_cli.errors import InputError
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.shell.command import Function, Result, command

_FORMS = get_args(ImageFormat)
_WHERE = "A picture goes to -o FILE.png, FILE.svg or FILE.pdf, or into a pipe."


def _by_suffix(
    plot: Function, file: str | None, format: str | None, suffix: str | None, **options: Any
) -> Result:
    if format and suffix in _FORMS and format != suffix:
        raise InputError(f"--format {format} and -o FILE.{suffix} disagree; leave --format out")
    if not format and suffix not in (None, *_FORMS):
        raise InputError(f"-o: a picture cannot be a .{suffix} file; end it in .png, .svg or .pdf")
    result = plot(file, format=format or suffix or "png", **options)
    return result if format or suffix else shared.with_hint(result, _WHERE)


@command(
    "Around them",
    "pr-example sim-usat-train | pr-plot --norm :900 -o paths.png",
    formats=False,
    through=_by_suffix,
)
def run(
    file: File = None,
    picture: Annotated[
        PictureName | None,
        typer.Option(help="Which picture of readings or of a path model; else the most useful."),
    ] = None,
    norm: shared.Norms = None,
    limits: Limits = None,
    law: shared.Law = None,
    location: Location = None,
    status_column: StatusColumn = None,
    at: At = None,
    m0: shared.M0 = None,
    s0: shared.S0 = None,
    use_temp: UseTemp = None,
    use: Use = None,
    profile: Profile = None,
    require: shared.Require = None,
    title: shared.Title = None,
    time_label: shared.TimeLabel = None,
    value_label: shared.ValueLabel = None,
    reliable: Reliable = None,
    format: Annotated[
        ImageFormat | None,
        typer.Option(
            help="The picture's format; without it, the suffix of -o, or else PNG.",
        ),
    ] = None,
    suffix: str | None = None,
    *,
    dialect: Dialect,
    layout: Layout,
) -> None:
    """Draw readings, a model, a forecast or any other result, as PNG, SVG or PDF."""
