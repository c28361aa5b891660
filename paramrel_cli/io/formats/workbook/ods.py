"""Reads ods. Calamine would spell out every repeated empty cell of every sheet."""

import re
from functools import lru_cache
from typing import NamedTuple
from zipfile import ZipFile

from paramrel_cli.io.formats.workbook import shown
from paramrel_cli.io.formats.workbook.markup import (
    as_cell,
    attributes,
    unescaped,
    without_verbatim,
)
from paramrel_cli.io.formats.workbook.sheet import TOP_ROWS, Sheet, Tab
from paramrel_cli.io.tables.merges import Merge

_TABLE = re.compile(rb"<table:table\s([^>]*)>")
_STYLE = re.compile(rb"<style:style\s([^>]*)>\s*<style:table-properties\s([^>]*)>")
_ELEMENT = re.compile(
    # Most cells are one plain fraction, and need no closer look.
    rb'<table:(?:table-cell(?: table:style-name="\w*+")? office:value-type="float" '
    rb'office:value="(-?\d++\.\d{1,14}+(?<!0))"(?: calcext:value-type="float")?/?>'
    rb"|(?:covered-)?table-cell([^>]*+)"  # any other cell's attributes, and what it holds:
    rb"(?:(?<=/)>|>((?:[^<]++|<(?!/table:))*+))"
    rb"|table-(row|column)(?=[\s>/])([^>]*+))"
)
_COMMENT = re.compile(rb"<(office:annotation|draw:frame)[\s>].*?</\1>", re.DOTALL)
_PARAGRAPH = re.compile(rb"<text:p(?:\s[^>]*)?(?<!/)>(.*?)</text:p>", re.DOTALL)
_SPACE = re.compile(rb"<text:(?:s|tab|line-break)\b[^>]*>")
_TAG = re.compile(rb"<[^>]*>")
_SPANS = (b"table:number-rows-spanned", b"table:number-columns-spanned")
_VALUE_MARK = b' office:value="'


class _Cell(NamedTuple):
    attributes: dict[bytes, bytes]
    kind: bytes
    repeats: int


@lru_cache(maxsize=1024)
def _cell_of(tag: bytes) -> _Cell:
    found = attributes(tag)
    is_error = found.get(b"calcext:value-type") == b"error"
    kind = b"error" if is_error else found.get(b"office:value-type", b"")
    return _Cell(found, kind, int(found.get(b"table:number-columns-repeated", 1)))


def _shown_text(inner: bytes) -> bytes:
    lines = b"\n".join(_PARAGRAPH.findall(_COMMENT.sub(b"", inner)))
    return as_cell(unescaped(_TAG.sub(b"", _SPACE.sub(b" ", lines)) if b"<" in lines else lines))


def _text(sheet: Sheet, cell: _Cell, stored: bytes, inner: bytes) -> bytes:
    stored = stored or cell.attributes.get(b"office:value", b"")
    match cell.kind:
        case b"float" | b"currency" if stored:
            text = shown.number(stored)
            # 007 is stored as 7, and its format shows only in the text beside it.
            if text.isdigit() and b">0" in inner and (padded := _shown_text(inner)).isdigit():
                return text.zfill(len(padded))
            return text
        case b"percentage" if stored:
            return shown.per_cent(stored)
        case b"date" | b"time":
            return shown.iso_moment(cell.attributes.get(b"office:%b-value" % cell.kind, b""))
        case b"boolean":
            return cell.attributes.get(b"office:boolean-value", b"")
        case b"error":
            return b""
    stated = as_cell(unescaped(cell.attributes.get(b"office:string-value", b"")))
    return sheet.word(stated or _shown_text(inner))


def _span(tag: bytes, first: int, what: bytes) -> tuple[range, bool]:
    """The rows or columns that one element stands for, and whether they are hidden."""
    found = attributes(tag) if b"repeated" in tag or b"visibility" in tag else {}
    count = int(found.get(b"table:number-%ss-repeated" % what, 1))
    return range(first, first + count), found.get(b"table:visibility", b"visible") != b"visible"


class Ods:
    def __init__(self, archive: ZipFile) -> None:
        self._xml = xml = without_verbatim(archive.read("content.xml"))
        body = xml.index(b"<office:spreadsheet")
        hidden_styles = {
            attributes(style).get(b"style:name")
            for style, properties in _STYLE.findall(xml, 0, body)
            if attributes(properties).get(b"table:display") == b"false"
        }
        starts = list(_TABLE.finditer(xml, body))
        ends = [*(start.start() for start in starts[1:]), len(xml)]
        self._extents: dict[str, tuple[int, int]] = {}
        self.tabs: list[Tab] = []
        for start, end in zip(starts, ends, strict=False):
            table = attributes(start[1])
            name = unescaped(table.get(b"table:name", b""))
            self._extents[name] = start.end(), end
            self.tabs.append(Tab(name, table.get(b"table:style-name", b"") not in hidden_styles))

    def fill(self, sheet: Sheet, *, top_only: bool) -> None:
        rows = rows_read = columns = range(0)
        row, column, is_single = 0, 0, True
        for element in _ELEMENT.finditer(self._xml, *self._extents[sheet.name]):
            fraction, tag, inner, what, line_tag = element.groups(b"")
            if fraction and is_single:
                sheet.add(row, column, fraction)
                column += 1
            elif fraction:
                _add(sheet, rows_read, column, fraction)
                column += 1
            elif not what:
                column = _read_cell(sheet, tag, inner, rows_read, column)
            elif what == b"row":
                if top_only and sheet.has_top():
                    return
                (rows, hidden), column = _span(line_tag, rows.stop, what), 0
                sheet.hidden_rows += [rows] * hidden
                rows_read = rows[:TOP_ROWS] if top_only else rows
                row, is_single = rows.start, len(rows) == 1
            else:
                columns, hidden = _span(line_tag, columns.stop, what)
                sheet.hidden_columns += [columns] * hidden


def _add(sheet: Sheet, rows: range, column: int, text: bytes, repeats: int = 1) -> None:
    if repeats == len(rows) == 1:
        sheet.add(rows.start, column, text)
        return
    sheet.check_room(len(sheet.texts) + len(rows) * repeats)
    for row in rows:
        sheet.add_row(row, column, [text] * repeats)


def _read_cell(sheet: Sheet, tag: bytes, inner: bytes, rows: range, column: int) -> int:
    """Returns the column after this cell and its repeats."""
    # Without its value a tag is like many others, and is parsed once for them all.
    before, _, rest = tag.partition(_VALUE_MARK)
    stored, _, after = rest.partition(b'"')
    cell = _cell_of(before + after)
    text = _text(sheet, cell, stored, inner) if cell.kind or inner else b""
    if text:
        _add(sheet, rows, column, text, cell.repeats)
        if b"spanned" in tag:
            height, width = (int(cell.attributes.get(span, 1)) for span in _SPANS)
            sheet.merges.append(
                Merge(range(rows.start, rows.start + height), range(column, column + width))
            )
    elif cell.kind == b"error":
        sheet.error(rows.start, column, _shown_text(inner))
    elif b"table:formula" in cell.attributes and not inner and cell.kind != b"string":
        sheet.unread["formula"].append((rows.start, column))
    return column + cell.repeats
