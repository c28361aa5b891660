"""Reads Excel's binary workbooks, xls and xlsb, through calamine."""

import io
import struct
from datetime import timedelta
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from paramrel_cli.errors import InputError, warn
from paramrel_cli.io.formats.workbook import shown
from paramrel_cli.io.formats.workbook.markup import as_cell
from paramrel_cli.io.formats.workbook.sheet import Sheet, Tab
from paramrel_cli.io.formats.workbook.xls_marks import Marks, marks_of

# Calamine holds all the sheets of an xls file as full rectangles, at 32 bytes a cell.
_LARGEST_AREA = 70_000_000


def _text(sheet: Sheet, value: Any, show: shown.Show = shown.number) -> bytes:
    if type(value) in (float, int):
        return show(b"%a" % value)
    if isinstance(value, str):
        return sheet.word(as_cell(value))
    if isinstance(value, timedelta):
        return shown.clock(value.total_seconds())
    return str(value).lower().encode()


def _marks_or_none(content: bytes) -> list[Marks]:
    """Calamine is the judge of whether a file can be read."""
    try:
        return [] if content.startswith(b"PK") else marks_of(content)
    except (LookupError, ValueError, struct.error):
        return []


class Xls:
    def __init__(self, source: str, content: bytes) -> None:
        marks = _marks_or_none(content)
        if sum(sheet.area for sheet in marks) > _LARGEST_AREA:
            raise InputError(
                f"{source}: its sheets span more than {_LARGEST_AREA} cells; delete stray cells "
                "far from the tables, or save it as xlsx"
            )
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self._marks = dict(zip(self._book.sheet_names, marks, strict=False))
        self.tabs = [
            Tab(
                tab.name,
                tab.visible == SheetVisibleEnum.Visible,
                tab.typ == SheetTypeEnum.WorkSheet,
            )
            for tab in self._book.sheets_metadata
        ]

    def fill(self, sheet: Sheet, *, top_only: bool) -> None:
        if sheet.name not in self._marks and not top_only:
            warn(
                f"{sheet.title}: number formats and hidden rows are not seen in this kind of "
                "file, so 5 % is read as 0.05; save it as xlsx",
                kind="old workbook",
            )
        marks = self._marks.get(sheet.name, Marks())
        sheet.hidden_rows, sheet.hidden_columns = marks.hidden_rows, marks.hidden_columns
        sheet.merges = marks.merges
        cells = self._book.get_sheet_by_name(sheet.name)
        first_row, first_column = cells.start or (0, 0)
        for row, values in enumerate(cells.to_python(), first_row):
            if top_only and sheet.has_top():
                return
            if values.count("") == len(values):
                continue
            texts = [
                # Most cells are fractions, and need no closer look.
                b"%a" % value if type(value) is float and value % 1 else _text(sheet, value)
                for value in values
            ]
            for column, show in marks.shows.get(row, {}).items():
                if 0 <= (place := column - first_column) < len(values):
                    texts[place] = _text(sheet, values[place], show)
            sheet.add_row(row, first_column, texts)
