"""Gets the bytes of a file or of stdin."""

import sys
from dataclasses import dataclass

from paramrel_cli.errors import InputError


class NoInput(Exception):
    """No file was named, and stdin is a terminal."""


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes

    @property
    def sha256(self) -> str:
        import hashlib

        return hashlib.sha256(self.content).hexdigest()


def read_source(path: str | None) -> Source:
    if path is None or path == "-":
        if sys.stdin is None or (path is None and sys.stdin.isatty()):
            raise NoInput
        content = sys.stdin.buffer.read()
        if not content or content.isspace():
            raise InputError("stdin is empty; name a FILE, or see why the earlier stage failed")
        return Source("stdin", content)
    try:
        with open(path, "rb") as file:
            content = file.read()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the file's name") from None
    if not content or content.isspace():
        raise InputError(f"{path} is empty; see why the command that wrote it failed")
    return Source(path, content)
