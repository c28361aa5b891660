"""What a file under commands/ declares and returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from textwrap import dedent
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from paramrel_cli.views.blocks import Block

Topic = Literal["Group forecast", "Screening", "Equipment", "Around them"]


@dataclass(frozen=True)
class Result:
    """`data` is a table (name → column), a document (from `new_document`) or finished bytes."""

    data: Mapping[str, Any] | bytes
    summary: Callable[[], Sequence["Block"]] | None = None
    unmet: str = ""
    """Why a gate that the user set is not met; it makes the exit code 1."""


@dataclass(frozen=True)
class Command:
    function: Callable[..., Result]
    topic: Topic
    example: str
    formats: bool


def command(
    topic: Topic, example: str, *, formats: bool = True
) -> Callable[[Callable[..., Result]], Command]:
    """Declare a module's `run` as a command.

    Its parameters are typer's; one typed as a dataclass stands for an option per field (see
    `io.options`). The shell adds -o, --summary, --version and, if `formats`, --format.
    A parameter named `form` is no option: it gets --format, or else the suffix of -o.
    The example's last line ends with this command: the shared tests run it.
    """
    return lambda function: Command(function, topic, dedent(example).strip(), formats)
