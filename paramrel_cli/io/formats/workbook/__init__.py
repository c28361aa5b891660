"""Workbooks (xlsx, ods, xls): opens one, and finds the sheet or the sheets with the readings."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from weakref import WeakKeyDictionary

from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.formats.workbook.grid import first_rows, grid_of, unread_cells
from paramrel_cli.io.formats.workbook.sections import joined, section_times
from paramrel_cli.io.formats.workbook.sheet import MAX_SHEET_CELLS, Book, Sheet
from paramrel_cli.io.kinds import is_result
from paramrel_cli.io.options import Dialect
from paramrel_cli.io.source import MAX_BYTES, Source, too_large
from paramrel_cli.io.tables.building import table_of
from paramrel_cli.io.tables.cropping import say_unlike_cuts
from paramrel_cli.io.tables.heading.rows import numberlike
from paramrel_cli.io.tables.limit_names import is_controls_sheet, is_limits_sheet
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.cells import Grid

_NOTES_SHEET = re.compile(
    r"notes?|read ?me|info|about|cover|summary|conditions|setup|legend|charts?|plots?"
    r"|примечания|описание|условия|сводка|итоги|графики?"
)
_DATA_SHEET = re.compile("data|readings|results|measurements|данные|измерения|результаты")
_CONTROL_SAMPLE = re.compile("control(.sample|.set|.lot)?|контроль(ная.*)?")

# A workbook stays open for as long as its bytes are held, so that a second sheet costs little.
_open_books: WeakKeyDictionary[Source, Book] = WeakKeyDictionary()


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, MemoryError, Warning):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"{source.name} cannot be opened as a workbook ({listed([error])}); save it again as "
            "xlsx or CSV, without a password"
        ) from None


def _opened(name: str, content: bytes) -> Book:
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise too_large(f"{name}, unpacked,")
        if "content.xml" in archive.namelist():
            from paramrel_cli.io.formats.workbook.ods import Ods

            return Ods(archive)
        if "xl/workbook.bin" not in archive.namelist():
            from paramrel_cli.io.formats.workbook.xlsx import Xlsx

            if not (book := Xlsx(archive)).tabs:
                raise InputError(f"{name} is a zip archive and no workbook; unpack it first")
            return book
    from paramrel_cli.io.formats.workbook.xls import Xls

    return Xls(name, content)


def _book(source: Source) -> Book:
    if source not in _open_books:
        with _reading(source):
            _open_books[source] = _opened(source.name, source.content)
    return _open_books[source]


def _sheet(source: Source, name: str, *, top_only: bool = False) -> Sheet:
    sheet = Sheet(source.name, name)
    with _reading(source):
        _book(source).fill(sheet, top_only=top_only)
    return sheet


def tops_of(source: Source) -> dict[str, list[list[str]]]:
    names = [tab.name for tab in _book(source).tabs if tab.has_cells]
    return {name: first_rows(_sheet(source, name, top_only=True)) for name in names}


def _asked_for(source: Source, asked: str) -> str:
    tabs = _book(source).tabs
    found = [tab for tab in tabs if tab.name.strip().casefold() == asked.strip().casefold()]
    found = found or [tab for number, tab in enumerate(tabs, 1) if str(number) == asked]
    if not found or not found[0].has_cells:
        names = listed([tab.name for tab in tabs if tab.has_cells], 12)
        raise InputError(f"{source.name} has no sheet '{asked}'; give --sheet one of {names}")
    return found[0].name


def _has_table(top: Sheet) -> bool:
    cells = zip(top.rows, top.texts, strict=True)
    return len({row for row, text in cells if numberlike(text.decode(errors="ignore"))}) > 1


def _beside_readings(tops: list[Sheet]) -> set[str]:
    """The sheets of limits, of notes and of control units."""
    names = {top.name: top.name.strip().casefold() for top in tops}
    limits = {top.name for top in tops if is_limits_sheet(top.name, first_rows(top))}
    notes = {name for name, word in names.items() if _NOTES_SHEET.fullmatch(word)}
    controls = set(filter(is_controls_sheet, names))
    # Beside 'Train', 'Control' is the sample that a forecast is scored on: readings too.
    if not limits and not any(map(_DATA_SHEET.fullmatch, names.values())):
        controls = {name for name in controls if not _CONTROL_SAMPLE.fullmatch(names[name])}
    return limits | notes | controls


def _sheets_of_readings(source: Source) -> list[str]:
    """The visible sheets that have tables, other than those of limits, controls and notes."""
    names = [tab.name for tab in _book(source).tabs if tab.visible and tab.has_cells]
    if len(names) == 1:
        return names
    tops = [top for name in names if (top := _sheet(source, name, top_only=True)).texts]
    sections = section_times([top.name for top in tops])
    tops = [top for top in tops if top.name in sections or _has_table(top)] or tops
    beside = _beside_readings(tops) - set(sections)
    tops = [top for top in tops if top.name not in beside] or tops
    if not tops:
        raise InputError(f"{source.name}: the sheet is empty; choose another with --sheet")
    return [top.name for top in tops]


def _grid(source: Source, name: str) -> Grid:
    sheet = _sheet(source, name)
    if not any(sheet.texts):
        empty = f"{source.name}: the sheet is empty; choose another with --sheet"
        raise InputError(next(iter(unread_cells(sheet)), empty))
    return grid_of(sheet)


def _only(source: Source, names: list[str]) -> str:
    if len(names) > 1:
        raise InputError(
            f"{source.name} has tables on several sheets ({listed(names, 12)}); choose one with "
            "--sheet, or if each is a section, name it by its time, as in '168 h'"
        )
    return names[0]


def _table(source: Source, dialect: Dialect, name: str) -> Table:
    grid = _grid(source, name)
    form = f"workbook, sheet '{name}'"
    return table_of(source, dialect, grid, form, exact=is_result(grid.row(0)))


def table_of_workbook(source: Source, dialect: Dialect) -> Table:
    """The sheet that was asked for, the only one with readings, or a sheet per section joined."""
    if dialect.sheet is not None:
        return _table(source, dialect, _asked_for(source, dialect.sheet))
    names = _sheets_of_readings(source)
    if not (times := section_times(names)):
        return _table(source, dialect, _only(source, names))
    if others := [name for name in names if name not in times]:
        warn(
            f"{source.name}: sheets are read as sections, and {listed(others)} left out; if it is "
            "one, name it by its time, as in '168 h'",
            kind="sheet left out",
        )
    tables: dict[str, Table] = {}
    for name in times:
        tables[name] = _table(source, dialect, name)
        if sum(len(table) * len(table.names) for table in tables.values()) > MAX_SHEET_CELLS:
            raise InputError(
                f"{source.name}: its sections are beyond the limit of {MAX_SHEET_CELLS} cells; "
                "save each as CSV"
            )
    say_unlike_cuts({f"{source.name}, sheet '{name}'": t.cut_off for name, t in tables.items()})
    return joined(tables, times)
