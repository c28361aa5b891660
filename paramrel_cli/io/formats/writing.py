"""Tables and documents as bytes."""

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from paramrel_cli.arrays import Labels
from paramrel_cli.errors import InputError
from paramrel_cli.numerics.distinct import ranked

_ROWS_AT_ONCE = 50_000
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
# A spreadsheet would run such text as a formula; a signed number is harmless.
_FORMULA = re.compile(r"(?![-+][0-9]+\.?[0-9]*\Z)'*\s*[-=+@]")
_SPECIAL = '",;\t\r\n=+@'


def plain(value: Any) -> Any:
    """The value in JSON's own types; what is not finite is missing."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.ndim:
        # As below, for a whole array at once: a path model holds some 10,000 numbers.
        items = value.astype(object)
        is_whole = (value == np.round(value)) & (np.abs(value) < 1e15)
        items[is_whole] = value[is_whole].astype(np.int64).tolist()
        items[~np.isfinite(value)] = None
        return items.tolist()
    if isinstance(value, np.ndarray | np.generic | Labels):
        value = value.tolist()
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, Sequence):
        return [plain(item) for item in value]
    return value


def _json(value: Any, indent: str) -> str:
    """Indented, but with each list of numbers on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        items = [f"{inner}{_json(key, '')}: {_json(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return "[\n" + ",\n".join(inner + _json(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)


def encode_document(document: Mapping[str, Any]) -> bytes:
    return (_json(plain(document), "") + "\n").encode(errors="backslashreplace")


def unguarded(text: str) -> str:
    """Text from a CSV, without the apostrophe that kept a spreadsheet from running it."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text, 1) else text


def _csv_text(text: str) -> str:
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _csv_texts(texts: list[str]) -> list[str]:
    joined = "\0" + "\0".join(texts)
    if any(mark in joined for mark in (*_SPECIAL, "\0-", "\0'", "\0 ")):
        return list(map(_csv_text, texts))
    return texts


def _json_texts(texts: list[str]) -> list[str]:
    return list(map(json.encoder.encode_basestring, texts))


def _floats(values: Any, missing: str) -> list[str]:
    values = values.astype(float, copy=False)
    cells = list(map(repr, values.tolist()))
    whole = np.flatnonzero((values == np.rint(values)) & (np.abs(values) < 1e15))
    for row, number in zip(whole.tolist(), values[whole].astype(np.int64).tolist(), strict=True):
        cells[row] = str(number)
    for row in np.flatnonzero(~np.isfinite(values)).tolist():
        cells[row] = missing
    return cells


def _chunks(
    column: Any, texts: Callable[[list[str]], list[str]], missing: str
) -> Iterator[list[str]]:
    """A column's cells as they are written, some rows at a time."""

    def spelt(part: Any) -> list[str]:
        if isinstance(part, np.ndarray) and part.dtype.kind == "f":
            return _floats(part, missing)
        items = part.tolist() if isinstance(part, np.ndarray) else list(part)
        kinds = set(map(type, items))
        if kinds == {str}:
            return texts(items)
        if kinds == {int}:
            return list(map(str, items))
        if kinds == {float}:
            return _floats(np.array(items), missing)
        return [
            missing if v is None else texts([v])[0] if isinstance(v, str) else json.dumps(v)
            for v in map(plain, items)
        ]

    if isinstance(column, Labels):
        names = np.array(spelt(column.names), dtype=object)
    for start in range(0, len(column), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        if isinstance(column, Labels):
            yield names[column.codes[rows]].tolist()
        elif _repeats(part := column[rows]):
            levels, codes = ranked(part)
            yield np.array(spelt(levels), dtype=object)[codes].tolist()
        else:
            yield spelt(part)


def _repeats(part: Any) -> bool:
    """Whether numbers recur so often (times do) that each is best spelt once."""
    if not isinstance(part, np.ndarray) or part.dtype.kind not in "fiu" or len(part) < 1000:
        return False
    return len(set(part[:: len(part) // 500].tolist())) < 450


def _csv(columns: Mapping[str, Any]) -> Iterator[bytes]:
    yield (",".join(map(_csv_text, columns)) + "\n").encode(errors="backslashreplace")
    for cells in zip(*(_chunks(c, _csv_texts, "") for c in columns.values()), strict=True):
        lines = "\n".join(map(",".join, zip(*cells, strict=True)))
        yield (lines + "\n").encode(errors="backslashreplace")


def _records(columns: Mapping[str, Any]) -> Iterator[bytes]:
    keys = (key.replace("%", "%%") for key in _json_texts(list(columns)))
    record = "{" + ", ".join(f"{key}: %s" for key in keys) + "}"
    yield b"["
    before = "\n"
    for cells in zip(*(_chunks(c, _json_texts, "null") for c in columns.values()), strict=True):
        lines = ",\n".join(map(record.__mod__, zip(*cells, strict=True)))
        yield (before + lines).encode(errors="backslashreplace")
        before = ",\n"
    yield b"\n]\n"


def encode_sheets(sheets: Mapping[str, Mapping[str, Any]]) -> bytes:
    """An xlsx workbook with a sheet for each named table."""
    from paramrel_cli.io.formats.xlsx_writing import check_size, xlsx_of

    for columns in sheets.values():
        check_size(max(map(len, columns.values()), default=0), len(columns))
    return xlsx_of(plain(sheets))


def encode_workbook(columns: Mapping[str, Any]) -> bytes:
    return encode_sheets({"paramrel": columns})


def encode_table(columns: Mapping[str, Any], form: str) -> Iterator[bytes]:
    """A column is a list, an array or Labels."""
    if form == "csv":
        return _csv(columns)
    if form == "json":
        return _records(columns)
    if form == "xlsx":
        return iter([encode_workbook(columns)])
    raise InputError(f"a table cannot be written as {form}")
