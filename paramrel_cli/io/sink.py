"""Writes bytes to stdout, or to a file so that it is either the old one or the new one."""

import os
import signal
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from paramrel_cli.errors import InputError


def write_stdout(chunks: Iterable[bytes]) -> None:
    try:
        for chunk in chunks:
            # An unbuffered stdout may take only part of a chunk.
            rest = memoryview(chunk)
            while rest:
                rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.buffer.flush()
    except OSError as error:
        raise InputError(f"cannot write to stdout: {error.strerror}; the output is cut") from None


@contextmanager
def _removed_afterwards(path: str) -> Iterator[None]:
    """Remove `path` when the block ends, even by Ctrl-C, a hang-up or a polite kill."""

    def remove() -> None:
        with suppress(OSError):
            os.unlink(path)

    def stop(number: int, _frame: object) -> None:
        remove()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    stops = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    deadly = [number for number in stops if signal.getsignal(number) is signal.SIG_DFL]
    for number in deadly:
        signal.signal(number, stop)
    try:
        yield
    finally:
        remove()
        for number in deadly:
            signal.signal(number, signal.SIG_DFL)


def _replace(path: str, chunks: Iterable[bytes]) -> None:
    folder, name = os.path.split(path)
    draft = os.path.join(folder, f".{name[:50]}.{os.urandom(6).hex()}.part")
    with _removed_afterwards(draft):
        with open(draft, "xb") as file:
            with suppress(FileNotFoundError):
                os.fchmod(file.fileno(), stat.S_IMODE(os.stat(path).st_mode))
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)


def write_file(path: str, chunks: Iterable[bytes]) -> None:
    if path in ("/dev/stdout", "/dev/fd/1"):
        write_stdout(chunks)
        return
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a named pipe is written into; renaming over it would destroy it.
            with open(path, "wb") as file:
                file.writelines(chunks)
        else:
            _replace(os.path.realpath(path), chunks)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; nothing was changed") from None
