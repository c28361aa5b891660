"""Whatever goes wrong while -o writes, the old file stays whole."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from paramrel_cli.io.sink import write_file

STALLED_WRITER = """
import sys
from paramrel_cli.io.sink import write_file

def chunks():
    yield b"new" * 100_000
    print(flush=True)
    sys.stdin.readline()
    yield b"end"

write_file("result", chunks())
"""


@pytest.fixture
def old(pr):
    Path("result").write_text("old")
    return Path("result")


@pytest.fixture
def writer(old):
    """A process that is half-way through writing `result`."""
    with subprocess.Popen(
        [sys.executable, "-c", STALLED_WRITER], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        yield process


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_kill_while_writing(old, writer, number):
    writer.send_signal(number)
    assert writer.wait() == -number
    assert old.read_text() == "old"
    assert number == signal.SIGKILL or os.listdir() == ["result"]


def test_two_runs_writing_one_file_each_leave_it_whole(old, writer):
    write_file("result", [b"quick"])
    assert old.read_text() == "quick"
    writer.communicate(b"\n")
    assert old.read_text() == "new" * 100_000 + "end"
    assert os.listdir() == ["result"]


def test_no_room_left(old, sh):
    assert sh("ulimit -f 1; pr-example sim-usat-train -o result").refused(
        "result", "nothing was changed"
    )
    assert (old.read_text(), os.listdir()) == ("old", ["result"])


def test_a_failed_earlier_stage(old, sh):
    ran = sh("pr-group missing.csv | pr-fit | pr-regress -o result")
    assert (ran.code, old.read_text()) == (2, "old")
    assert "missing.csv" in ran.err.splitlines()[0] and "earlier stage" in ran.err


def test_a_model_cut_anywhere(old, pr):
    model = pr("example kt872a-usat-weibull").raw.rstrip()
    for size in range(1, len(model), 7):
        assert pr("forecast --m0 600 --s0 180 --norm :900 --at 1 -o result", model[:size]).refused(
            "stdin"
        )
    assert old.read_text() == "old"


def test_a_link_is_followed_and_permissions_are_kept(old, pr):
    old.chmod(0o640)
    os.symlink("result", "link")
    pr("example -o link").ok()
    assert Path("link").is_symlink() and old.read_text().startswith("name,")
    assert old.stat().st_mode & 0o777 == 0o640
