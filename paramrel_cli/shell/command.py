"""What a file under commands/ declares and returns."""

import functools
import inspect
from collections.abc import Callable
from textwrap import dedent
from typing import Any, Literal

from paramrel_cli import api
from paramrel_cli.api.result import Result as Result
from paramrel_cli.records import record

# In the order of use, as `paramrel --help` lists them.
Topic = Literal[
    "A first look",
    "Qualification",
    "Training and forecasting",
    "Group forecast",
    "Screening",
    "Equipment",
    "Around them",
]


Function = Callable[..., Result]


@record
class Command:
    function: Function
    topic: Topic
    example: str
    formats: bool


def _calling_api(name: str, run: Callable[..., object], through: Function | None) -> Function:
    """`run` only declares the options. Its first is the input, and the rest go by name."""
    signature = inspect.signature(run)

    @functools.wraps(run)
    def call(*args: Any, **kwargs: Any) -> Result:
        given = signature.bind(*args, **kwargs)
        given.apply_defaults()
        options = dict(given.arguments)
        source = options.pop(next(iter(options)))
        function: Function = api.function_named(name)
        return through(function, source, **options) if through else function(source, **options)

    return call


def command(
    topic: Topic, example: str, *, formats: bool = True, through: Function | None = None
) -> Callable[[Callable[..., Any]], Command]:
    """Declare a module's `run` as a command.

    Its parameters are typer's; one typed as a dataclass stands for an option per field (see
    `io.options`). The shell adds -o, --summary, --version and, if `formats`, --format.
    A parameter named `suffix` is no option: it gets --format, or else the suffix of -o.
    The example's last line ends with this command: the shared tests run it.

    Where `api` has a function of the module's name, that gets the options, and `run` has no body.
    `through(function, input, **options)` is for what only a shell must settle first.
    """

    def declare(run: Callable[..., Any]) -> Command:
        name = run.__module__.rpartition(".")[2]
        function = _calling_api(name, run, through) if name in api.FUNCTIONS else run
        return Command(function, topic, dedent(example).strip(), formats)

    return declare
