"""Builds typer commands from the declarations under commands/."""

import dataclasses
import inspect
import sys
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, get_args
from warnings import WarningMessage

import typer
from typer.core import TyperCommand, TyperGroup

from paramrel_cli import __version__, commands
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.formats.suffixes import suffix_of
from paramrel_cli.io.source import NoInput
from paramrel_cli.shell.command import Result, Topic
from paramrel_cli.shell.output import deliver

_HELP = {"help_option_names": ["-h", "--help"]}
_OUTPUT, _READING = "Output", "Reading lab files"
_REPEATED = "paramrel.repeated"
_EXPLAINS_READING = "tidy"


class UsageShown(Exception):
    """The command was started with nothing to read, and has said how it is used."""


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"paramrel {__version__}")
        raise typer.Exit


Version = Annotated[
    bool,
    typer.Option(
        "--version", help="Show the version and exit.", callback=_show_version, is_eager=True
    ),
]
_SHARED: dict[str, tuple[Any, Any]] = {
    "output": (
        Annotated[
            str | None,
            typer.Option(
                "--output",
                "-o",
                metavar="FILE",
                rich_help_panel=_OUTPUT,
                help="Write to FILE, atomically; .json and .xlsx choose the format of a table.",
            ),
        ],
        None,
    ),
    "format": (
        Annotated[
            Literal["csv", "json"] | None,
            typer.Option(
                rich_help_panel=_OUTPUT, help="Write data in this format, even on a terminal."
            ),
        ],
        None,
    ),
    "summary": (
        Annotated[
            bool,
            typer.Option(
                "--summary", rich_help_panel=_OUTPUT, help="Also print the summary, on stderr."
            ),
        ],
        False,
    ),
    "version": (Version, False),
}


def _example(text: str) -> str:
    return "Example:\n" + "\n".join(f"  {line}" for line in text.splitlines())


class _EndsWithExample:
    """Prints the epilog as it is: rich would wrap an example so that it could not be pasted."""

    epilog: str | None

    def format_help(self, ctx: Any, formatter: Any) -> None:
        example, self.epilog = self.epilog, None
        super().format_help(ctx, formatter)  # type: ignore[misc]
        self.epilog = example
        formatter.write(_example(example or ""))


def _meaning(value: str) -> str | float:
    """105 and 105.0 are one value."""
    try:
        return float(value)
    except ValueError:
        return value


class _Command(_EndsWithExample, TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            ctx.meta[_REPEATED] = list(self._overridden(ctx, args))
        return super().parse_args(ctx, args)

    def _overridden(self, ctx: Any, args: list[str]) -> Iterator[str]:
        """A warning for each option that takes one value and was given unlike ones."""
        as_given = self.make_parser(ctx).parse_args(list(args))[2]
        for option, count in Counter[Any](as_given).items():
            if count == 1 or option.multiple or option.is_flag:
                continue
            option.multiple = True
            values = self.make_parser(ctx).parse_args(list(args))[0][option.name]
            option.multiple = False
            if len(set(map(_meaning, values))) > 1:
                yield (
                    f"{max(option.opts, key=len)} takes one value and was given {listed(values)}; "
                    f"the last, {values[-1]}, is used"
                )

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """One command explains the options of reading, and the others only name them."""
        options: list[Any] = [] if self.name == _EXPLAINS_READING else self.params
        reading = [option for option in options if option.rich_help_panel == _READING]
        if reading:
            flags = " ".join(option.opts[0] for option in reading)
            words = f"{_READING}, as pr-{_EXPLAINS_READING} --help explains: {flags}"
            formatter.write(textwrap.fill(words, formatter.width, break_on_hyphens=False) + "\n\n")
        for option in reading:
            option.hidden = True
        super().format_help(ctx, formatter)
        for option in reading:
            option.hidden = False


class _Group(_EndsWithExample, TyperGroup):
    pass


def _keyword(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, annotation=annotation, default=default)


def _bundled(field: dataclasses.Field[Any]) -> inspect.Parameter:
    flag = "--" + field.name.replace("_", "-")
    option = typer.Option(flag, rich_help_panel=_READING, **field.metadata)
    return _keyword(field.name, Annotated[field.type, option], field.default)


def _add(app: typer.Typer, name: str, caught: Sequence[WarningMessage]) -> None:
    declared = commands.load(name)
    parameters = [_keyword("context", typer.Context, inspect.Parameter.empty)]
    bundles: dict[str, Any] = {}
    own = inspect.signature(declared.function).parameters
    for key, parameter in own.items():
        if dataclasses.is_dataclass(parameter.annotation):
            bundles[key] = parameter.annotation
            parameters += map(_bundled, dataclasses.fields(parameter.annotation))
        elif key != "suffix":
            parameters.append(_keyword(key, parameter.annotation, parameter.default))
    for key, (annotation, default) in _SHARED.items():
        if key != "format" or declared.formats:
            parameters.append(_keyword(key, annotation, default))

    def call(context: typer.Context, **values: Any) -> Result:
        output, summary, _ = values.pop("output"), values.pop("summary"), values.pop("version")
        form = values.pop("format") if declared.formats else None
        if "suffix" in own:
            values["suffix"] = form or suffix_of(output)
        for key, bundle in bundles.items():
            values[key] = bundle(**{f.name: values.pop(f.name) for f in dataclasses.fields(bundle)})
        try:
            result = declared.function(**values)
        except NoInput:
            hint = f"Give a FILE or pipe one in; {context.command_path} --help lists the options."
            print(context.get_usage(), hint, _example(declared.example), sep="\n", file=sys.stderr)
            raise UsageShown from None
        deliver(result, output, form, summary, caught)
        # Only now, since a model keeps the warnings that were given before it was written.
        for message in context.meta.get(_REPEATED, ()):
            warn(message, kind="repeated option")
        return result

    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command(
        name,
        cls=_Command,
        help=inspect.getdoc(declared.function),
        epilog=declared.example,
        rich_help_panel=declared.topic,
        context_settings=_HELP,
    )(call)


def build(name: str, caught: Sequence[WarningMessage] = ()) -> Any:
    """One command alone, so that a stage imports no other."""
    app = typer.Typer(add_completion=False)
    _add(app, name, caught)
    return typer.main.get_command(app)


def umbrella() -> Any:
    """`paramrel` itself, for its help and for shell completion."""
    app = typer.Typer(cls=_Group, epilog="paramrel demo", context_settings=_HELP)

    @app.callback(invoke_without_command=True)
    def top(context: typer.Context, version: Version = False) -> None:
        """Forecast the parametric reliability of electronic parts.

        pr-NAME and paramrel NAME are the same command.
        """
        if context.invoked_subcommand is not None:
            raise InputError(f"the command comes first: paramrel {context.invoked_subcommand} …")
        print(context.get_help())

    topics, names = get_args(Topic), commands.in_order_of_use()
    for name in sorted(names, key=lambda name: topics.index(commands.load(name).topic)):
        _add(app, name, ())
    return typer.main.get_command(app)
