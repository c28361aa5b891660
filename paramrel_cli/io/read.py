"""The one way in: a path or stdin becomes a Table or a Document, by its content."""

import re
from dataclasses import replace

from paramrel_cli.errors import InputError
from paramrel_cli.io import simulated
from paramrel_cli.io.document import Document
from paramrel_cli.io.formats.delimited import SEPARATORS, split_text
from paramrel_cli.io.formats.text_encoding import as_utf8
from paramrel_cli.io.kinds import is_result, may_be, stage_of, wrong_stage
from paramrel_cli.io.options import Dialect
from paramrel_cli.io.source import MAX_TEXT_BYTES, Location, Source, read_source, too_large
from paramrel_cli.io.tables.building import table_of
from paramrel_cli.io.tables.datalog.dies import with_die_names
from paramrel_cli.io.tables.numeric import DECIMAL_MARKS
from paramrel_cli.io.tables.table import Table
from paramrel_cli.io.values.cells import Grid

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_GZIP = b"\x1f\x8b"
_PACKED = (_GZIP, b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!\x1a", b"BZh91AY&SY", b"\x28\xb5\x2f\xfd")
# The header of STDF's first record, in either byte order.
_STDF = (b"\x02\x00\x00\x0a", b"\x00\x02\x00\x0a")
_ATDF = re.compile(rb"\s*FAR:A\W")
# An instrument's preamble may start with a bracket too: [Header].
_JSON = re.compile(
    rb"(?:\s++|//[^\r\n]*+|/\*.*?\*/)*+"
    rb"""(?:\{\s*+(?:["'}/]|\w+\s*:|$)|\[\s*+(?:[\[{"\]]|$|[-\d.eE+]+\s*(?:,|\]\s*$)))""",
    re.DOTALL,
)


def _table(source: Source, dialect: Dialect, grid: Grid, form: str, keyed: bool = False) -> Table:
    ours = len(grid) > 0 and grid.sep in ("", ",") and is_result(grid.row(0))
    table = table_of(source, dialect, grid, form, exact=keyed or ours)
    return with_die_names(table) if keyed and not ours else table


def _text_table(source: Source, dialect: Dialect, content: bytes, encoding: str) -> Table:
    if len(content) > MAX_TEXT_BYTES:
        raise too_large(f"{source.name}, as UTF-8,", MAX_TEXT_BYTES)
    if re.match(rb"(?i)\s*<(?:\?xml|html|!doctype|table|svg)", content):
        raise InputError(f"{source.name} is HTML or XML, not a table; save it as xlsx or CSV")
    top = re.split(rb"[\r\n]", content[:4096], maxsplit=1)[0].decode(errors="ignore")
    # The options describe the lab's file, not the result that is piped in beside it.
    if is_result(top.split(",")):
        dialect = Dialect(sep=",", header_line=1)
    grid = split_text(content, dialect)
    names = {sep: f"{name}s" for name, sep in SEPARATORS.items()} | {"\n": "one column"}
    return _table(source, dialect, grid, f"{encoding} text, {names.get(grid.sep[0], grid.sep)}")


def _check(dialect: Dialect) -> None:
    if dialect.decimal is not None and dialect.decimal.casefold() not in DECIMAL_MARKS:
        raise InputError(f"--decimal '{dialect.decimal}': give point or comma")
    if (dialect.header_line or 0) < 0:
        raise InputError("--header-line: lines count from 1; give 0 for a table with no header")


def read_any(path: Location, dialect: Dialect | None = None) -> Table | Document:
    dialect = dialect or Dialect()
    _check(dialect)
    return simulated.noticed(_parsed(read_source(path), dialect))


def _unpacked(source: Source) -> Source:
    if not source.content.startswith(_GZIP):
        return source
    from paramrel_cli.io.formats.packed import unpacked

    return replace(source, content=unpacked(source))


def _parsed(source: Source, dialect: Dialect) -> Table | Document:
    if source.header_rows:
        header_line = 1 if source.header_rows == 1 else None
        dialect = replace(dialect, sep=",", header_line=header_line)
        return _text_table(source, dialect, source.content, "UTF-8")
    unpacked = _unpacked(source)
    if source.content.startswith(_WORKBOOKS):
        from paramrel_cli.io.formats.workbook import table_of_workbook

        return table_of_workbook(source, dialect)
    if unpacked.content.startswith(_PACKED + _WORKBOOKS):
        raise InputError(f"{source.name} is compressed; unpack it first")
    if unpacked.content.startswith(_STDF):
        from paramrel_cli.io.formats.stdf import read_stdf, table_of_datalog

        return table_of_datalog(read_stdf(unpacked.content, source.name), source, dialect, "STDF")
    if len(unpacked.content) > MAX_TEXT_BYTES:
        raise too_large(f"{source.name}, as text,", MAX_TEXT_BYTES)
    content, encoding = as_utf8(unpacked, dialect.encoding)
    if _ATDF.match(content):
        from paramrel_cli.io.formats.stdf import read_atdf, table_of_datalog

        return table_of_datalog(read_atdf(content, source.name), source, dialect, "ATDF")
    if fenced := re.match(rb"(?s)\s*```\w*(\r?\n.*)```\s*$", content):
        content = fenced[1]
    if not _JSON.match(content):
        return _text_table(source, dialect, content, encoding)
    from paramrel_cli.io.formats.json_input import read_json

    read = read_json(content.decode(), source.name)
    return read if isinstance(read, Document) else _table(source, dialect, read[0], "JSON", read[1])


def sheet_tops(source: Source) -> dict[str, list[list[str]]]:
    """Each worksheet's name and its first rows; nothing for a file that is no workbook.

    `read_any(source, Dialect(sheet=name))` reads one of them, without opening the workbook again.
    """
    if not source.content.startswith(_WORKBOOKS):
        return {}
    from paramrel_cli.io.formats.workbook import tops_of

    return tops_of(source)


def read_table(path: Location, dialect: Dialect | None, *kinds: str) -> Table:
    """A table of one of these kinds (see `io.kinds`), or one whose columns tell no kind."""
    data = read_any(path, dialect)
    if isinstance(data, Document):
        raise wrong_stage(data.source, data.kind, kinds[0])
    if not may_be(data, kinds):
        raise wrong_stage(data.source.name, stage_of(data), kinds[0])
    return data


def read_document(path: Location, kind: str) -> Document:
    data = read_any(path)
    if isinstance(data, Table):
        raise wrong_stage(data.source.name, stage_of(data), kind)
    if data.kind != kind:
        raise wrong_stage(data.source, data.kind, kind)
    return data
