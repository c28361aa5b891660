"""Ways to run the commands from a test."""

import csv
import io
import json
import os
import pty
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

from paramrel_cli.shell.main import run

ROOT = Path(__file__).resolve().parents[1]
# The entry points beside this Python, so that the tests also run against another environment.
ENV = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}


@dataclass
class Ran:
    code: int
    raw: bytes
    err: str

    @property
    def out(self):
        return self.raw.decode()

    def ok(self):
        assert self.code == 0, self.err
        return self

    def rows(self):
        return list(csv.DictReader(io.StringIO(self.ok().out, newline="")))

    def column(self, name):
        return [float(row[name]) if row[name] else None for row in self.rows()]

    def json(self):
        return json.loads(self.ok().out)

    def refused(self, *words):
        """Exit 2, nothing on stdout, and one line with these words."""
        assert (self.code, self.raw) == (2, b""), self.err
        assert len(self.err.splitlines()) == 1, self.err
        assert "a fault in paramrel" not in self.err, self.err
        for word in words:
            assert word in self.err, self.err
        return True


def _bytes(stdin):
    if isinstance(stdin, Ran):
        return stdin.ok().raw
    return stdin.encode() if isinstance(stdin, str) else stdin


def shell(line, folder, stdin="", **env):
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", line],
        input=_bytes(stdin),
        cwd=folder,
        env=ENV | env,
        capture_output=True,
        timeout=600,
    )
    return Ran(done.returncode, done.stdout, done.stderr.decode())


def on_terminal(line, folder, **env):
    """What a command line that succeeds shows on a terminal.

    Linux may report a terminal as closed before its last bytes have arrived. So it is kept open,
    and read up to a mark that is written once the command has ended.
    """
    mark = b"\0the command has ended\0"
    screen, terminal = pty.openpty()

    def read_to_the_mark():
        shown = b""
        while not shown.endswith(mark):
            shown += os.read(screen, 65536)
        return shown.removesuffix(mark).replace(b"\r\n", b"\n")

    with open(screen, "rb"), open(terminal, "wb", buffering=0) as out, ThreadPoolExecutor() as pool:
        reading = pool.submit(read_to_the_mark)
        try:
            subprocess.run(
                ["bash", "-c", line],
                stdin=subprocess.DEVNULL,
                stdout=out,
                cwd=folder,
                env=ENV | {"TERM": "xterm-256color"} | env,
                check=True,
                timeout=600,
            )
        finally:
            out.write(mark)
        return reading.result()


def call(line, stdin=""):
    """`call("fit --law normal", stdin)`; stdin is text, bytes or an earlier run."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    given = io.TextIOWrapper(io.BufferedReader(io.BytesIO(_bytes(stdin))), encoding="utf-8")
    with mock.patch.multiple(sys, stdin=given, stdout=out, stderr=err):
        code = run(shlex.split(line))
    return Ran(code, out.buffer.getvalue(), err.buffer.getvalue().decode())
