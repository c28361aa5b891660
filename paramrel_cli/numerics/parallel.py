"""Applies a function to many items on several cores, with the results in the items' order.

A worker is a fresh interpreter that runs this module and speaks pickle over its own pipes. Unlike
a `multiprocessing` pool, it never imports the caller's script, and it ends when its parent does.
"""

import os
import pickle
import signal
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from queue import SimpleQueue
    from subprocess import Popen

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Workers take some tenths of a second to start, so they are used only for more work than this.
_WORTHWHILE_SECONDS = 1.0
# Each holds its own numpy, of some 50 MB. A caller may ask for more.
_MOST_WORKERS = 8
_MOST_THREADS = 4
# Loading the pool of threads takes longer than a few pieces of work do.
_FEWEST_FOR_THREADS = 16
# The parent's import path comes first on the pipe, so that a worker runs the very same code.
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)


def cores() -> int:
    """Those that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def threaded(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """For work on large arrays, during which numpy lets other threads run. It needs no workers.

    Each thread takes one run of neighbouring items, so that two seldom touch the same new memory.
    """
    if len(items) < _FEWEST_FOR_THREADS:
        return list(map(function, items))
    from concurrent.futures import ThreadPoolExecutor

    size = -(-len(items) // min(cores(), _MOST_THREADS))
    runs = [items[start : start + size] for start in range(0, len(items), size)]
    with ThreadPoolExecutor(len(runs)) as threads:
        outcomes = threads.map(lambda run: list(map(function, run)), runs)
        return list(chain.from_iterable(outcomes))


def serve() -> None:
    """A worker's life: a function, then items until the pipe closes."""
    requests, replies = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    function = pickle.load(requests)
    while True:
        pickle.dump(function(pickle.load(requests)), replies)
        replies.flush()


def _started_workers(count: int) -> "list[Popen[bytes]]":
    """Fewer, or none, where the system refuses."""
    from subprocess import DEVNULL, PIPE, Popen

    workers: list[Popen[bytes]] = []
    if sys.executable and not getattr(sys, "frozen", False):
        line, environment = [sys.executable, "-I", "-c", _START], dict(os.environ)
        environment.setdefault("OPENBLAS_NUM_THREADS", "1")
        with suppress(OSError):
            for _ in range(count):
                workers.append(
                    Popen(line, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=environment)
                )
    return workers


def _feed(
    worker: "Popen[bytes]",
    function: Callable[[Any], Any],
    waiting: deque[tuple[int, Any]],
    replies: "SimpleQueue[tuple[int, Any] | None]",
) -> None:
    """Keeps one worker busy, and puts None when it is through."""
    assert worker.stdin and worker.stdout
    if hasattr(signal, "pthread_sigmask"):
        # Writing to a worker that has died must not end the program.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGPIPE])
    # Whatever goes wrong, the item is done again by the parent, where the fault can be seen.
    with suppress(Exception), worker.stdin, worker.stdout:
        worker.stdin.write(pickle.dumps(sys.path) + pickle.dumps(function))
        while waiting:
            place, item = waiting.popleft()
            worker.stdin.write(pickle.dumps(item))
            worker.stdin.flush()
            replies.put((place, pickle.load(worker.stdout)))
    replies.put(None)


def _by_workers(
    function: Callable[[Item], Outcome], waiting: deque[tuple[int, Item]], count: int
) -> Iterator[tuple[int, Outcome]]:
    from queue import Empty, SimpleQueue
    from threading import Thread

    replies: SimpleQueue[tuple[int, Outcome] | None] = SimpleQueue()
    workers = _started_workers(count)
    try:
        for worker in workers:
            Thread(target=_feed, args=(worker, function, waiting, replies), daemon=True).start()
        busy = len(workers)
        while busy:
            # On Windows, Ctrl-C does not end a wait that has no time limit.
            with suppress(Empty):
                if (reply := replies.get(timeout=0.2)) is None:
                    busy -= 1
                else:
                    yield reply
    finally:
        waiting.clear()
        for worker in workers:
            worker.kill()
            worker.wait()


def mapped(
    function: Callable[[Item], Outcome],
    items: Sequence[Item],
    jobs: int | None = None,
    progress: Callable[[float], None] = lambda done: None,
) -> list[Outcome]:
    """`jobs` is the most processes to work at once; None is one per core.

    The function, the items and the outcomes must be picklable, and the function must not warn.
    """
    jobs = jobs or min(cores(), _MOST_WORKERS)
    done: dict[int, Outcome] = {}
    began = time.process_time()
    for place, item in enumerate(items):
        left = len(items) - place
        foreseen = (time.process_time() - began) * left / place if place else 0
        if jobs > 1 and left > 1 and foreseen > _WORTHWHILE_SECONDS:
            waiting = deque(enumerate(items[place:], place))
            for other, outcome in _by_workers(function, waiting, min(jobs, left)):
                done[other] = outcome
                progress(len(done) / len(items))
            jobs = 1
        if place not in done:
            done[place] = function(item)
            progress(len(done) / len(items))
    return [done[place] for place in range(len(items))]
