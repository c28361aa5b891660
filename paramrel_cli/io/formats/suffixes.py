"""Which format a file's name asks for. A file is never written under a name that belies it."""

import os

from paramrel_cli.errors import InputError, warn

_TABLES = ("csv", "json", "xlsx")
# Other programs would fail to open our text under these names, or would misread it.
_SPREADSHEETS = "xls xlsm xlsb xlt xltx ods ots fods numbers"
_DATA = (
    "parquet feather arrow h5 hdf5 npy npz mat pkl pickle sqlite db sav dta jmp stdf std atdf atd"
)
_PACKED = "gz bz2 xz zst zip 7z rar tar tgz"
_PAGES = "pdf png svg jpg jpeg gif html htm xml doc docx odt rtf ppt pptx"
_NEVER_WRITTEN = frozenset(f"{_SPREADSHEETS} {_DATA} {_PACKED}".split())
_NO_DATA = _NEVER_WRITTEN | frozenset(_PAGES.split())
# Text of another kind: whoever opens the file sees what it is, so a warning will do.
_OTHER_TEXT = ("tsv", "tab", "yaml", "yml", "toml", "jsonl", "ndjson")


def suffix_of(path: str | None) -> str | None:
    return os.path.splitext(path or "")[1][1:].lower() or None


def _refusal(path: str, what: str, mend: str) -> InputError:
    suffix = suffix_of(path) or ""
    if suffix in _PACKED.split():
        mend += ", and pack it afterwards"
    return InputError(f"{path}: {what} cannot be written as {suffix}; end the name in {mend}")


def _say_if_belied(path: str, form: str) -> None:
    suffix = suffix_of(path)
    if suffix != form and (suffix in _TABLES or suffix in _OTHER_TEXT or suffix in _NO_DATA):
        warn(
            f"{path} is written as {form.upper()}, not as {suffix}; end its name in .{form}",
            kind="suffix",
        )


def table_format(path: str, asked: str | None = None) -> str:
    """'csv', 'json' or 'xlsx': the format that was `asked` for, or else the one the name shows."""
    suffix = suffix_of(path)
    if asked is None and suffix in _NO_DATA:
        raise _refusal(path, "a table", ".xlsx, .csv or .json")
    form = asked or (suffix if suffix and suffix in _TABLES else "csv")
    _say_if_belied(path, form)
    return form


def check_document_name(path: str, asked: str | None = None) -> None:
    """A model is JSON, whatever its file is called."""
    suffix = suffix_of(path)
    if asked is None and (suffix in _NO_DATA or suffix == "xlsx"):
        raise _refusal(path, "this result is a JSON document and", ".json")
    _say_if_belied(path, "json")


def check_name(path: str) -> None:
    """For a picture, a page or an example: refuses the formats that no command writes."""
    if suffix_of(path) in _NEVER_WRITTEN:
        raise _refusal(path, "this result", "the suffix of its own format")
