"""Decides where a result goes: data to a pipe or a file, the summary to a terminal."""

import os
import sys
from collections.abc import Iterable
from warnings import WarningMessage

from paramrel_cli.errors import DataWarning, InputError, printable
from paramrel_cli.io.document import NewDocument, with_warnings
from paramrel_cli.io.formats.suffixes import (
    check_document_name,
    check_name,
    table_format,
)
from paramrel_cli.io.sink import write_file, write_stdout
from paramrel_cli.shell.command import Result


def warnings_so_far(caught: Iterable[WarningMessage]) -> list[str]:
    """Each of our warnings once. Libraries' own are shown only to developers."""
    kind = Warning if os.environ.get("PARAMREL_DEBUG") else DataWarning
    return list(dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, kind)))


def _format_for(result: Result, path: str, asked: str | None) -> str | None:
    if isinstance(result.data, bytes):
        check_name(path)
    elif isinstance(result.data, NewDocument):
        check_document_name(path, asked)
    else:
        return table_format(path, asked)
    return asked


def _encode(result: Result, form: str | None, caught: Iterable[WarningMessage]) -> Iterable[bytes]:
    if isinstance(result.data, bytes):
        return [result.data]
    from paramrel_cli.io.formats.writing import encode_document, encode_table

    if not isinstance(result.data, NewDocument):
        return encode_table(result.data, form or "csv")
    if form not in (None, "json"):
        raise InputError(f"this result is a JSON document and cannot be written as {form}")
    return [encode_document(with_warnings(result.data, warnings_so_far(caught)))]


def _harmless(chunk: bytes) -> bytes:
    """For a terminal, which would obey the escape codes in a file's text. Chunks end with lines."""
    return "\n".join(map(printable, chunk.decode(errors="replace").split("\n"))).encode()


def deliver(
    result: Result,
    path: str | None,
    form: str | None,
    summary: bool,
    caught: Iterable[WarningMessage],
) -> None:
    path = None if path == "-" else path
    on_terminal = result.summary is not None and form is None and sys.stdout.isatty()
    # Built first: should it fail, nothing has been written yet.
    blocks = result.summary() if result.summary and (on_terminal or summary) else None
    if path is not None:
        write_file(path, _encode(result, _format_for(result, path, form), caught))
    elif not on_terminal:
        chunks = _encode(result, form, caught)
        is_text = not isinstance(result.data, bytes) and form != "xlsx"
        write_stdout(map(_harmless, chunks) if is_text and sys.stdout.isatty() else chunks)
    if blocks is not None:
        from paramrel_cli.views.terminal import show

        show(blocks, sys.stdout if on_terminal else sys.stderr)
