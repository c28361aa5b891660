"""Reads xlsx. Calamine tells nothing of formats, formulas or hidden rows, and fills every gap."""

import posixpath
import re
from collections.abc import Iterator
from functools import cache, cached_property
from xml.etree import ElementTree
from zipfile import ZipFile

from paramrel_cli.io.formats.workbook import shown
from paramrel_cli.io.formats.workbook.markup import (
    as_cell,
    attributes,
    is_true,
    unescaped,
    without_verbatim,
)
from paramrel_cli.io.formats.workbook.sheet import MAX_SHEET_CELLS, Sheet, Tab
from paramrel_cli.io.tables.merges import Merge

_AT_ONCE = 2**17
_LARGEST_INDEX = 2**26
"""In bytes: the lists of sheets and of styles are parsed whole, and are never near this."""
_SHORTEST_CELL = len("<c><v>1</v></c>")
_PREFIX = re.compile(rb"<(\w+:)(?:worksheet|sst)\b")
# A fraction that can stay as it is spelt. Excel's 2.2999999999999998 cannot: it may be lot 2.3.
_FRACTION = rb"-?\d{1,6}+\.(?!\d{0,3}(?:0{6}|9{6}))\d++(?<!0)(?:[Ee]-\d+)?"
_ROW_OR_CELL = re.compile(
    rb'<(?:c(?: r="([A-Za-z]+)([0-9]+)"|(?=[\s>/]))([^>]*+)'  # a cell: its place, other attributes,
    rb"(?:><v>(?:(%b)|([^<]++))</v></c>"  # and a fraction, another bare value,
    rb"|(?<=/)>|>(.*?)</c>)"  # nothing, or anything else
    rb"|(row\b[^>]*+))" % _FRACTION,
    re.DOTALL,
)
_ROW_NUMBER = re.compile(rb"""\sr=["'](\d+)""")
_COLUMN = re.compile(rb"<col\s([^>]*)")
_PLACE = re.compile(rb"\$?([A-Za-z]+)\$?(\d+)")
_MERGE = re.compile(rb"<mergeCell\s([^>]*)")
_VALUE = re.compile(rb"<v(?:\s[^>]*)?(?<!/)>([^<]*)")
_FORMULA = re.compile(rb"<f[\s>/]")
_STRING = re.compile(rb"<si\b[^>]*+(?:(?<=/)>|>(.*?)</si>)", re.DOTALL)
_RUN = re.compile(rb"<t(?:\s[^>]*)?(?<!/)>([^<]*)|<rPh\b.*?</rPh>", re.DOTALL)
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


@cache
def _column_of(letters: bytes) -> int:
    before = _column_of(letters[:-1]) + 1 if len(letters) > 1 else 0
    return 26 * before + letters.upper()[-1] - ord("A")


def _merge(tag: bytes) -> Merge | None:
    corners = _PLACE.findall(attributes(tag).get(b"ref", b""))
    if len(corners) != 2:
        return None
    (left, top), (right, bottom) = corners
    return Merge(range(int(top) - 1, int(bottom)), range(_column_of(left), _column_of(right) + 1))


def _text(escaped: bytes) -> bytes:
    text = unescaped(escaped)
    return as_cell(_ESCAPE.sub(lambda m: chr(int(m[1], 16)), text) if "_x" in text else text)


def _rich_text(xml: bytes) -> bytes:
    """Its runs joined, without the phonetic ones."""
    return _text(b"".join(_RUN.findall(xml)))


class Xlsx:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._paths = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        main = next((p for kind, p in self._related("").values() if kind == "officeDocument"), None)
        main = main or "xl/workbook.xml"
        book, related = self._tree(main), self._related(main)
        self._parts = dict(related.values())
        self._sheet_paths: dict[str, str] = {}
        self.tabs: list[Tab] = []
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            key = next((value for name, value in sheet.items() if name.endswith("}id")), "")
            name, (kind, path) = sheet.get("name", ""), related.get(key, ("", ""))
            self._sheet_paths[name] = path
            self.tabs.append(
                Tab(name, sheet.get("state", "visible") == "visible", kind == "worksheet")
            )
        settings = {name: value for element in book for name, value in element.items()}
        self._from_1904 = is_true(settings.get("date1904"))
        self._to_be_computed = is_true(settings.get("fullCalcOnLoad"))

    def _tree(self, path: str) -> ElementTree.Element:
        if path.lower() not in self._paths:
            return ElementTree.Element("absent")
        with self._archive.open(self._paths[path.lower()]) as part:
            return ElementTree.fromstring(part.read(_LARGEST_INDEX))

    def _related(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by its key."""
        folder, name = posixpath.split(path)
        return {
            link.get("Id", ""): (
                posixpath.basename(link.get("Type", "")),
                posixpath.normpath(posixpath.join("/", folder, link.get("Target", "")))[1:],
            )
            for link in self._tree(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    def _pieces(self, path: str, element: bytes) -> Iterator[bytes]:
        """A part's XML with no prefix on its tags, in pieces that end where an `element` does."""
        with self._archive.open(self._paths[path.lower()]) as part:
            rest = bytearray(part.read(_AT_ONCE))
            prefix = found[1] if (found := _PREFIX.search(rest)) else b""
            ending = b"</" + prefix + element + b">"
            while rest:
                more = part.read(_AT_ONCE)
                last = rest.rfind(ending, -2 * _AT_ONCE)
                cut = len(rest) if not more else last + len(ending) if last >= 0 else 0
                piece = without_verbatim(bytes(rest[:cut]))
                if prefix:
                    piece = piece.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
                yield piece
                del rest[:cut]
                rest += more

    @cached_property
    def _strings(self) -> list[bytes]:
        path = self._parts.get("sharedStrings", "xl/sharedStrings.xml")
        pieces = self._pieces(path, b"si")
        return [_rich_text(xml) for piece in pieces for xml in _STRING.findall(piece)]

    @cached_property
    def _shows(self) -> dict[int, shown.Show]:
        """How a number is read under each style."""
        styles = self._tree(self._parts.get("styles", "xl/styles.xml"))
        codes = {
            int(code.get("numFmtId", 0)): code.get("formatCode", "")
            for code in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        return {
            index: shown.show_of(int(style.get("numFmtId", 0)), codes, from_1904=self._from_1904)
            for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        }

    def show_of(self, sheet: Sheet, cell: dict[bytes, bytes]) -> shown.Show | None:
        """How a cell with these attributes is read; None if it holds an error."""
        match cell.get(b"t", b"n"):
            case b"s":
                return lambda stored: sheet.word(self._strings[int(stored)])
            case b"str" | b"inlineStr":
                return lambda stored: sheet.word(_text(stored))
            case b"b":
                return lambda stored: b"true" if is_true(stored) else b"false"
            case b"d":
                return shown.iso_moment
            case b"e":
                return None
        return self._shows.get(int(cell.get(b"s") or 0), shown.number)

    def fill(self, sheet: Sheet, *, top_only: bool) -> None:
        path = self._sheet_paths[sheet.name]
        size = self._archive.getinfo(self._paths[path.lower()]).file_size
        if not top_only and size > MAX_SHEET_CELLS * _SHORTEST_CELL:
            # Counting takes a small part of the time that reading would.
            sheet.check_room(sum(piece.count(b"</c>") for piece in self._pieces(path, b"row")))
        cells = _CellReader(sheet, self)
        for piece in self._pieces(path, b"row"):
            for column in map(attributes, _COLUMN.findall(piece)):
                if is_true(column.get(b"hidden")):
                    sheet.hidden_columns.append(range(int(column[b"min"]) - 1, int(column[b"max"])))
            cells.read(piece)
            sheet.merges += filter(None, map(_merge, _MERGE.findall(piece)))
            if top_only and sheet.has_top():
                return
        # A program that cannot compute formulas stores 0 for each, and asks Excel to compute them.
        if self._to_be_computed and all(sheet.texts[i] in cells.zeros for i in cells.computed):
            for index in cells.computed:
                sheet.unread["formula"].append((sheet.rows[index], sheet.columns[index]))
                sheet.texts[index] = b""


class _CellReader:
    """Goes through a sheet's rows. A row or a cell that gives no place follows the last one."""

    def __init__(self, sheet: Sheet, book: Xlsx) -> None:
        self.sheet, self.book = sheet, book
        self.row = self.column = -1
        self.shows: dict[bytes, shown.Show | None] = {}
        self.computed: list[int] = []
        """Which of the sheet's cells are formulas with a stored value."""
        self.zeros: set[bytes] = set()
        """The texts of those whose stored value is 0."""

    def read(self, piece: bytes) -> None:
        """Most of the time is spent here, so a usual cell costs as few calls as can be."""
        sheet, shows, column_of = self.sheet, self.shows, _column_of
        add_row, add_column, add_text = sheet.rows.append, sheet.columns.append, sheet.texts.append
        row_digits = b""
        for letters, digits, tag, fraction, stored, inner, row_tag in _ROW_OR_CELL.findall(piece):
            if row_tag:
                self._begin_row(row_tag)
                continue
            self.column = column = column_of(letters) if letters else self.column + 1
            if digits != row_digits and digits:
                self.row, row_digits = int(digits) - 1, digits
            show = shows.get(tag)
            if fraction and show is shown.number:
                text = fraction
            elif show and (stored or fraction):
                text = show(stored or fraction)
            else:
                if stored or fraction or inner or not letters:
                    self._read_unusual(tag, stored or fraction, inner)
                continue
            if text:
                add_row(self.row)
                add_column(column)
                add_text(text)

    def _begin_row(self, tag: bytes) -> None:
        self.row, self.column = self.row + 1, -1
        if numbered := _ROW_NUMBER.search(tag):
            self.row = int(numbered[1]) - 1
        if b"hidden" in tag and is_true(attributes(tag).get(b"hidden")):
            self.sheet.hidden_rows.append(range(self.row, self.row + 1))

    def _show_of(self, tag: bytes) -> shown.Show | None:
        if tag in self.shows:
            return self.shows[tag]
        cell = attributes(tag)
        show = self.book.show_of(self.sheet, cell)
        if place := _PLACE.fullmatch(cell.get(b"r", b"")):
            self.column, self.row = _column_of(place[1]), int(place[2]) - 1
        else:
            self.shows[tag] = show
        return show

    def _read_unusual(self, tag: bytes, stored: bytes, inner: bytes) -> None:
        """The first cell of a style, text within the cell, a formula or an error."""
        sheet, show = self.sheet, self._show_of(tag)
        if b"<is" in inner:
            sheet.add(self.row, self.column, sheet.word(_rich_text(inner)))
            return
        if value := _VALUE.search(inner):
            stored = value[1].strip()
        is_formula = _FORMULA.search(inner)
        if show is None:
            sheet.error(self.row, self.column, stored)
        elif stored and (text := show(stored)):
            if is_formula:
                self.computed.append(len(sheet.texts))
                self.zeros.update([text] if stored == b"0" else [])
            sheet.add(self.row, self.column, text)
        # A formula whose result is an empty text is marked as text.
        elif is_formula and b"str" not in tag:
            sheet.unread["formula"].append((self.row, self.column))
