"""Tables and documents as bytes."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from paramrel_cli.arrays import Labels
from paramrel_cli.errors import InputError

_ROWS_AT_ONCE = 100_000
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def _plain(value: Any) -> Any:
    """The value in JSON's own types; what is not finite is missing."""
    if isinstance(value, np.ndarray | np.generic | Labels):
        value = value.tolist()
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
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
    return (_json(_plain(document), "") + "\n").encode(errors="backslashreplace")


def _cell(value: Any) -> str:
    value = _plain(value)
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"' if _NEEDS_QUOTES.search(value) else value
    return "" if value is None else json.dumps(value) if isinstance(value, bool) else repr(value)


def encode_table(columns: Mapping[str, Any], form: str) -> Iterator[bytes]:
    """A column is a list, an array or Labels."""
    plain = [_plain(column) for column in columns.values()]
    if form == "json":
        rows = (dict(zip(columns, row, strict=True)) for row in zip(*plain, strict=True))
        lines = ",\n".join(json.dumps(row, ensure_ascii=False) for row in rows)
        yield f"[\n{lines}\n]\n".encode()
    elif form == "csv":
        yield (",".join(map(_cell, columns)) + "\n").encode()
        for start in range(0, len(plain[0]), _ROWS_AT_ONCE):
            cells = [map(_cell, column[start : start + _ROWS_AT_ONCE]) for column in plain]
            yield ("\n".join(map(",".join, zip(*cells, strict=True))) + "\n").encode()
    else:
        raise InputError(f"a table cannot be written as {form}")
