"""A sheet as its filled cells alone, so that memory follows them and not the area they span."""

from array import array
from collections import defaultdict
from itertools import compress, count
from typing import NamedTuple, Protocol

from paramrel_cli.errors import InputError
from paramrel_cli.io.tables.merges import Merge

MAX_SHEET_CELLS = 20_000_000
# The top of a sheet, which shows what the sheet holds, has at least so many cells and rows.
_TOP_CELLS, TOP_ROWS = 2000, 10


class Sheet:
    """Cell i is the UTF-8 text texts[i], at rows[i] and columns[i], which count from 0."""

    def __init__(self, source: str, name: str) -> None:
        self.name = name
        self.title = f"{source}, sheet '{name}'"
        self.rows, self.columns = array("i"), array("i")
        self.texts: list[bytes] = []
        self.dotted_words: set[bytes] = set()
        """Cells with a point that were typed in as text: 1.234 may then mean 1234."""
        self.hidden_rows: list[range] = []
        self.hidden_columns: list[range] = []
        self.merges: list[Merge] = []
        self.unread: dict[str, list[tuple[int, int]]] = defaultdict(list)
        """The places of cells that are read as empty, under 'formula' or 'error'."""

    def add(self, row: int, column: int, text: bytes) -> None:
        if text:
            self.rows.append(row)
            self.columns.append(column)
            self.texts.append(text)

    def add_row(self, row: int, first_column: int, texts: list[bytes]) -> None:
        self.columns.extend(compress(count(first_column), texts))
        self.texts += filter(None, texts)
        self.rows.extend(array("i", [row]) * (len(self.texts) - len(self.rows)))

    def word(self, text: bytes) -> bytes:
        """Takes note of a cell that holds text rather than a number."""
        if b"." in text:
            self.dotted_words.add(text)
        return text

    def error(self, row: int, column: int, text: bytes) -> None:
        # #N/A is how a spreadsheet's user writes 'no reading'.
        if text != b"#N/A":
            self.unread["error"].append((row, column))

    def has_top(self) -> bool:
        return len(self.texts) >= _TOP_CELLS and self.rows[-1] - self.rows[0] >= TOP_ROWS

    def check_room(self, cells: int) -> None:
        if cells > MAX_SHEET_CELLS:
            raise InputError(
                f"{self.title} is beyond the limit of {MAX_SHEET_CELLS} cells; save it as CSV"
            )


class Tab(NamedTuple):
    name: str
    visible: bool
    has_cells: bool = True
    """False for a chart or a macro."""


class Book(Protocol):
    tabs: list[Tab]

    def fill(self, sheet: Sheet, *, top_only: bool) -> None:
        """Reads the cells of the sheet of that name. With `top_only` it may stop at `has_top`."""


def cell_name(row: int, column: int) -> str:
    return f"{column_name(column)}{row + 1}"


def column_name(column: int) -> str:
    before, last = divmod(column, 26)
    return (column_name(before - 1) if before else "") + chr(ord("A") + last)
