"""What the catalogue knows of one kind of result."""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, NoReturn, TypeVar

from paramrel_cli.degradation.stress.profile import NO_CONDITIONS, Conditions
from paramrel_cli.io.document import Document
from paramrel_cli.io.options import Layout
from paramrel_cli.io.tables.table import Table
from paramrel_cli.records import record
from paramrel_cli.views.blocks import Block, Finding, Line
from paramrel_cli.views.request import Request

if TYPE_CHECKING:
    from paramrel_cli.views.plots.sheet import Sheet

Content = TypeVar("Content")
Drawer = Callable[["Sheet", Content, Request], None]


@record
class Opened:
    """An input whose kind is known, and the options that say how to read it."""

    data: Table | Document
    layout: Layout
    reliable: str | None = None

    @property
    def table(self) -> Table:
        assert isinstance(self.data, Table)
        return self.data

    @property
    def document(self) -> Document:
        assert isinstance(self.data, Document)
        return self.data


def _never_stored(opened: Opened) -> NoReturn:
    raise TypeError("this kind is made from readings by read_input")


@record
class Kind(Generic[Content]):
    name: str
    """Its key in `io.kinds.SIGNS`."""
    summary: Callable[[Content, Request], Sequence[Block]]
    read: Callable[[Opened], Content] = _never_stored
    """All but a lab's readings need one: `read_input` reads those, to see which kind they are."""
    pictures: Callable[[Content], Mapping[str, Drawer[Content]]] = lambda content: {}
    """By name, the most useful first."""
    in_report: Callable[[Content, Request], Mapping[str, Drawer[Content]]] | None = None
    """A report's pictures, where they are not those."""
    overview: Callable[[Content, Request], Sequence[Block]] = lambda content, request: ()
    """Its conditions and main figures, which a report puts before the pictures."""
    findings: Callable[[Content, Request], Sequence[Finding]] = lambda content, request: ()
    options: tuple[str, ...] = ()
    """Which of the request's options it makes use of, such as --norm."""
    further_options: Callable[[Content], tuple[str, ...]] = lambda content: ()
    """Those that only some of its kind use."""
    parameters: Callable[[Content], Mapping[str, str]] = lambda content: {}
    """The names that a --norm may be on, with their units of measurement."""
    time_unit: Callable[[Content], str] = lambda content: ""
    unmet: Callable[[Content, Request], str] = lambda content, request: ""
    """Why a gate of the request is not met."""
    sheets: Callable[[Content], Mapping[str, Mapping[str, Any]]] | None = None
    """Its tables by name, for a workbook. By default: the table that was read, or its summary."""
    instead: str = "pr-report shows it as a table"
    """What to do, where it has no picture."""
    appendix: Callable[[Content, Request], Sequence[Block]] = lambda content, request: ()
    """Every parameter, where the summary has only the worst. A report prints all its rows."""
    conditions: Callable[[Content], Conditions] = lambda content: NO_CONDITIONS
    """Those of use that it answers for; the other inputs are then shown for the same."""

    def options_for(self, content: Content) -> tuple[str, ...]:
        return self.options + self.further_options(content)


class Plots:
    """A module of views.plots that is imported when first used, since it loads matplotlib."""

    def __init__(self, name: str) -> None:
        self._module = f"paramrel_cli.views.plots.{name}"

    def __getattr__(self, drawer: str) -> Any:
        return getattr(import_module(self._module), drawer)


def without_hints(blocks: Sequence[Block]) -> list[Block]:
    """A summary without its faint lines, which tell the user of a terminal what to type next."""
    return [block for block in blocks if not (isinstance(block, Line) and block.tone == "faint")]
