"""Runs a line of our own commands through real pipes, for the demo."""

import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from paramrel_cli.errors import InputError


def run_line(line: str, folder: Path, *, summary: bool = False) -> str:
    """Run `a | b > FILE`; return its stderr, with the last stage's summary if asked.

    No shell is used, so it works wherever the package is installed, on PATH or not.
    """
    stages, _, target = line.partition(" > ")
    words = [shlex.split(stage) for stage in stages.split("|")]
    words[-1] += ["--summary"] * summary
    running: list[subprocess.Popen[bytes]] = []
    with open(folder / (target or "output"), "wb") as output, tempfile.TemporaryFile() as said:
        for name, *options in words:
            before = running[-1].stdout if running else None
            running.append(
                subprocess.Popen(
                    [sys.executable, "-m", "paramrel_cli", name.removeprefix("pr-"), *options],
                    stdin=before or subprocess.DEVNULL,
                    stdout=output if len(running) == len(words) - 1 else subprocess.PIPE,
                    stderr=said,
                    cwd=folder,
                )
            )
            if before:
                before.close()
        codes = [process.wait() for process in running]
        said.seek(0)
        text = said.read().decode()
    if any(codes):
        raise InputError(f"the demo's line '{line}' failed: {text.partition(chr(10))[0]}")
    return text
