"""Progress of long work, shown only when stderr is a terminal and only once it is long."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PATIENCE = 1.0


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function for a method to call with the share of its work that is done."""
    due = time.monotonic() + _PATIENCE
    watched = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    shown = 0

    def report(done: float) -> None:
        nonlocal due, shown
        if watched and time.monotonic() >= due:
            due = time.monotonic() + 0.1
            line = f"{label} {'━' * round(20 * done):·<20} {done:4.0%}"
            shown = len(line)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if shown:
            print(f"\r{' ' * shown}\r", end="", file=sys.stderr, flush=True)
