"""What calamine does not tell of an xls file: number formats, hidden rows, and a sheet's extent.

The file is a compound file ([MS-CFB]), and its stream 'Workbook' a series of records ([MS-XLS]).
"""

import struct
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from paramrel_cli.io.formats.workbook import shown
from paramrel_cli.io.tables.merges import Merge

_LAST_SECTOR = 0xFFFFFFFA
_ENTRY_SIZE, _SMALL_SECTOR, _SMALL_STREAM = 128, 64, 4096
_BEGIN, _END, _SHEET, _FORMAT, _STYLE, _PASSWORD = 0x809, 0x0A, 0x85, 0x41E, 0xE0, 0x2F
_ROW, _COLUMNS, _SEVERAL_NUMBERS, _MERGES = 0x208, 0x7D, 0xBD, 0xE5
_CELLS = frozenset({0x203, 0x27E, 0x06, 0xFD, 0x204, 0x205, _SEVERAL_NUMBERS})
"""A number, a short one, a formula, two kinds of text, a truth value, and a run of numbers."""
_HEADER_SIZE = 4
_HIDDEN_ROW, _HIDDEN_COLUMNS = 0x20, 0x01
_EXCEL_97 = b"\x00\x06"


@dataclass
class Marks:
    """Of one sheet."""

    shows: dict[int, dict[int, shown.Show]] = field(default_factory=lambda: defaultdict(dict))
    """For the cells whose format matters, by row and column."""
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    area: int = 0
    merges: list[Merge] = field(default_factory=list)


def _numbers(content: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(content) // 4}I", content)


def _chain(sectors: bytes, size: int, following: Sequence[int], sector: int) -> bytes:
    pieces: list[bytes] = []
    # A damaged chain may run in a circle.
    while sector <= _LAST_SECTOR and len(pieces) * size <= len(sectors):
        pieces.append(sectors[sector * size : (sector + 1) * size])
        sector = following[sector]
    return b"".join(pieces)


def _workbook_stream(content: bytes) -> bytes:
    size = 1 << content[30]
    sectors = content[size:]
    directory, _, _, small_table, _, more_tables, more_count, *tables = _numbers(content[48:512])
    for _ in range(min(more_count, len(sectors) // size)):
        *listed, more_tables = _numbers(sectors[more_tables * size : (more_tables + 1) * size])
        tables += listed
    following = _numbers(b"".join(sectors[table * size : (table + 1) * size] for table in tables))
    entries = _chain(sectors, size, following, directory)
    streams = {}
    for place in reversed(range(0, len(entries), _ENTRY_SIZE)):
        name, first, length = struct.unpack_from("<64s52xII", entries, place)
        streams[name.decode("utf-16-le", "ignore").partition("\0")[0].lower()] = first, length
    first, length = streams.get("workbook") or streams["book"]
    if length >= _SMALL_STREAM:
        return _chain(sectors, size, following, first)
    small_sectors = _chain(sectors, size, following, streams["root entry"][0])
    small_following = _numbers(_chain(sectors, size, following, small_table))
    return _chain(small_sectors, _SMALL_SECTOR, small_following, first)


def _first_records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    """The kinds and bodies of the records that concern the whole workbook."""
    kind = end = 0
    while kind != _END:
        kind, length = struct.unpack_from("<HH", stream, end)
        if kind == _PASSWORD:
            raise ValueError("the records are encrypted")
        end += _HEADER_SIZE + length
        yield kind, stream[end - length : end]


def _format_code(body: bytes, *, unicode: bool) -> str:
    if not unicode:
        return body[3:].decode("latin-1")
    return body[5:].decode("utf-16-le" if body[4] & 1 else "latin-1", "ignore")


def _sheet_marks(stream: bytes, start: int, shows: dict[int, shown.Show]) -> Marks:
    marks, last_row, last_column = Marks(), 0, 0
    # A cell's record starts with its row, its column and its style.
    record = struct.Struct("<HHHHH").unpack_from
    end = start + _HEADER_SIZE + record(stream, start)[1]
    while True:
        kind, length, row, column, style = record(stream, end)
        body, end = end + _HEADER_SIZE, end + _HEADER_SIZE + length
        if kind in _CELLS:
            if style in shows:
                marks.shows[row][column] = shows[style]
            if kind == _SEVERAL_NUMBERS:
                for (style,) in struct.iter_unpack("<H4x", stream[body + 10 : end - 2]):
                    column += 1
                    if style in shows:
                        marks.shows[row][column] = shows[style]
            if row > last_row or column > last_column:
                last_row, last_column = max(row, last_row), max(column, last_column)
        elif kind == _ROW and stream[body + 12] & _HIDDEN_ROW:
            marks.hidden_rows.append(range(row, row + 1))
        elif kind == _COLUMNS and stream[body + 8] & _HIDDEN_COLUMNS:
            first, last = struct.unpack_from("<HH", stream, body)
            marks.hidden_columns.append(range(first, last + 1))
        elif kind == _MERGES:
            for top, bottom, left, right in struct.iter_unpack("<HHHH", stream[body + 2 : end]):
                marks.merges.append(Merge(range(top, bottom + 1), range(left, right + 1)))
        elif kind in (_BEGIN, _END):
            marks.area = (last_row + 1) * (last_column + 1)
            return marks


def marks_of(content: bytes) -> list[Marks]:
    """For each sheet, in the workbook's order."""
    # The last record is read as if it were a cell's, and is shorter than one.
    stream = _workbook_stream(content) + bytes(6)
    starts, formats, codes = [], [], {}
    for kind, body in _first_records(stream):
        if kind == _SHEET:
            starts.append(int.from_bytes(body[:4], "little"))
        elif kind == _STYLE:
            formats.append(int.from_bytes(body[2:4], "little"))
        elif kind == _FORMAT:
            code = _format_code(body, unicode=stream[4:6] == _EXCEL_97)
            codes[int.from_bytes(body[:2], "little")] = code
    shows = {style: shown.show_of(format_id, codes) for style, format_id in enumerate(formats)}
    telling = {style: show for style, show in shows.items() if show is not shown.number}
    return [_sheet_marks(stream, start, telling) for start in starts]
