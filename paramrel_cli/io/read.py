"""The one way in: a path or stdin becomes a Table or a Document, by its content."""

import csv
import io
import json

from paramrel_cli.errors import InputError
from paramrel_cli.io.document import Document
from paramrel_cli.io.kinds import kind_of, wrong_stage
from paramrel_cli.io.options import Dialect
from paramrel_cli.io.source import read_source
from paramrel_cli.io.table import Table


def read_any(path: str | None, dialect: Dialect | None = None) -> Table | Document:
    source = read_source(path)
    try:
        text = source.content.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{source.name} is not UTF-8 text; save it as CSV") from None
    if text.lstrip().startswith("{"):
        try:
            document = Document(source.name, json.loads(text))
        except json.JSONDecodeError as error:
            raise InputError(
                f"{source.name}, line {error.lineno}: the JSON is broken or cut short; "
                "write it again"
            ) from None
        document.check_version()
        return document
    names, *rows = csv.reader(io.StringIO(text), delimiter=(dialect and dialect.sep) or ",")
    if not rows or any(len(row) != len(names) for row in rows):
        raise InputError(f"{source.name}: a table needs a header, and rows as long as it")
    return Table(source, names, list(zip(*rows, strict=True)))


def read_table(path: str | None, dialect: Dialect | None, *kinds: str) -> Table:
    """A table of one of these kinds (see `io.kinds`), or one whose columns tell no kind."""
    data = read_any(path, dialect)
    if isinstance(data, Document):
        raise wrong_stage(data.source, data.kind, kinds[0])
    if kind_of(data) not in (None, *kinds):
        raise wrong_stage(data.source.name, kind_of(data), kinds[0])
    return data


def read_document(path: str | None, kind: str) -> Document:
    data = read_any(path)
    if isinstance(data, Table):
        raise wrong_stage(data.source.name, kind_of(data), kind)
    if data.kind != kind:
        raise wrong_stage(data.source, data.kind, kind)
    return data
