"""The entry point of every command: picks it by name, and turns its ending into an exit code."""

import gc
import io
import os
import re
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from paramrel_cli import commands, notices
from paramrel_cli.errors import InputError, printable
from paramrel_cli.io.sink import ReaderGone
from paramrel_cli.io.source import CellsUnread

_AS_IF_BY_SIGPIPE = 128 + 13
# mallopt's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, in bytes.
_MALLOC_SETTINGS = {-1: 2**27, -3: 2**25}
# On Windows pip installs pr-fit as pr-fit.exe, and may start it as pr-fit-script.py.
_COMMAND_IN_PATH = re.compile(r"(?:.*[/\\])?pr-([^/\\]*?)(?:-script\.pyw?|\.exe)?", re.I | re.S)


def say(program: str, level: str, message: str) -> None:
    with suppress(OSError):
        print(f"{program}: {level}: {printable(message)}", file=sys.stderr, flush=True)


def run(arguments: Sequence[str]) -> int:
    """Run `paramrel ARGUMENTS` in this process and return its exit code."""
    import typer

    from paramrel_cli.shell.app import UsageShown, build, umbrella
    from paramrel_cli.shell.command import Result
    from paramrel_cli.shell.output import warnings_so_far

    single = bool(arguments) and arguments[0] in commands.names()
    program = f"pr-{arguments[0]}" if single and arguments[0] != "demo" else "paramrel"
    try:
        with notices.caught() as caught:
            if single:
                name = program if program != "paramrel" else "paramrel demo"
                ending = build(arguments[0], caught).main(
                    arguments[1:], prog_name=name, standalone_mode=False
                )
            else:
                ending = umbrella().main(arguments, prog_name=program, standalone_mode=False)
    except UsageShown:
        return 2
    except ReaderGone:
        return _AS_IF_BY_SIGPIPE
    except InputError as error:
        # No warning is shown beside an error, but one of these may be the reason for it.
        reasons = [str(w.message) for w in caught if issubclass(w.category, CellsUnread)]
        cause = ". Perhaps because of this: ".join([str(error), *reasons[:1]])
    except typer.TyperException as error:
        text = getattr(error, "format_message", error.__str__)()
        cause = f"{' '.join(text.split()).rstrip('.')}; see {program} --help"
    except MemoryError:
        cause = "out of memory; give it a smaller input or ask for fewer rows"
    except OSError as error:
        cause = f"{error.filename or 'input or output'}: {error.strerror or error}"
    except Exception as error:
        # Python's own exit code, 1, would read as "done, gate not met".
        if os.environ.get("PARAMREL_DEBUG"):
            raise
        cause = f"a fault in paramrel itself, {error!r}; PARAMREL_DEBUG=1 shows where"
    else:
        for message in warnings_so_far(caught):
            say(program, "warning", message)
        if not isinstance(ending, Result):
            return int(ending or 0)
        if ending.unmet:
            say(program, "not met", ending.unmet)
        return 1 if ending.unmet else 0
    say(program, "error", cause)
    return 2


def _hold(descriptor: int) -> None:
    """Fill a closed descriptor with one that refuses writing, so that no file gets its number."""
    opened = os.open(os.devnull, os.O_RDONLY)
    if opened != descriptor:
        os.dup2(opened, descriptor)
        os.close(opened)


def _prepare_streams() -> None:
    """UTF-8 and LF everywhere. Data for a closed stdout is an error; a closed stderr is silent."""
    if sys.stdout is None:
        _hold(1)
        sys.stdout = os.fdopen(1, "w")
    if sys.stderr is None:
        _hold(2)
        sys.stderr = io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


def _keep_freed_memory() -> None:
    """glibc would hand each large temporary array back to the system, and fault it in again."""
    with suppress(AttributeError, ImportError, OSError, TypeError):
        import ctypes

        tune = ctypes.CDLL(None).mallopt
        for setting, size in _MALLOC_SETTINGS.items():
            tune(setting, size)


def main() -> NoReturn:
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # BLAS threads cost more to start than they save here, and their sums differ by machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A stage lives briefly and makes few cycles; collecting them would slow imports and reading.
    gc.disable()
    _keep_freed_memory()
    _prepare_streams()
    named = _COMMAND_IN_PATH.fullmatch(sys.argv[0])
    code = run([named[1].lower(), *sys.argv[1:]] if named else sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    # Everything is written and closed; tearing the interpreter down would only take time.
    os._exit(code)
