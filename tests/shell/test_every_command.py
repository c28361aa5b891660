"""The behaviour that every command shares, checked on each one with the example from its help."""

import csv
import io
import json
import os
import pty
import re
import signal
import subprocess
import sys
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path

import pytest

from paramrel_cli import __version__, commands
from tests import support

NAMES = [name for name in commands.names() if name != "demo"]


@dataclass
class Case:
    name: str
    arguments: str
    stdin: bytes
    folder: Path
    expected: support.Ran

    @property
    def line(self):
        return f"{self.name} {self.arguments}"

    @property
    def is_table(self):
        return not self.expected.raw.startswith((b"{", b"<", b"\x89PNG"))


@pytest.fixture(scope="module", params=NAMES)
def prepared(request, tmp_path_factory):
    name, folder = request.param, tmp_path_factory.mktemp(request.param)
    script = commands.load(name).example.replace("|\n", "| ").replace("\\\n", " ")
    *setup, last = script.splitlines()
    before, _, arguments = last.rpartition(f"pr-{name}")
    arguments = re.sub(r" (>|-o) \S+$", "", arguments)
    stdin = support.shell("\n".join([*setup, before.rstrip("| ") or ":"]), folder).ok().raw
    expected = support.shell(f"pr-{name} {arguments}", folder, stdin).ok()
    return Case(name, arguments, stdin, folder, expected)


@pytest.fixture
def case(prepared, pr, monkeypatch):
    monkeypatch.chdir(prepared.folder)
    return prepared


@pytest.fixture
def filtering(case):
    if not case.stdin:
        pytest.skip("this command reads no input")
    return case


def start(case, extra="", **streams):
    env = support.ENV | {"TERM": "xterm-256color"} | streams.pop("env", {})
    return subprocess.Popen(
        ["bash", "-c", f"exec pr-{case.line} {extra}"], cwd=case.folder, env=env, **streams
    )


def on_terminal(case, extra="", **env):
    (case.folder / "stdin").write_bytes(case.stdin)
    return support.on_terminal(f"pr-{case.line} {extra} < stdin", case.folder, **env)


def test_every_command_has_an_entry_point_and_a_link():
    scripts = tomllib.loads((support.ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    expected = {"paramrel", *(f"pr-{name}" for name in NAMES)}
    assert set(scripts) == expected == set(os.listdir(support.ROOT / "bin"))


@pytest.mark.parametrize("name", ["", *commands.names()])
def test_help_ends_with_an_example_and_imports_no_numpy(name):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "paramrel_cli", *name.split(), "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    example = commands.load(name).example if name else "paramrel demo"
    assert done.stdout.rstrip().endswith(example.splitlines()[-1])
    assert "typer" in done.stderr
    assert "numpy" not in done.stderr


def test_version(case, pr):
    assert pr(f"{case.name} --version").ok().out == f"paramrel {__version__}\n"


def test_a_clean_run_is_silent_and_gives_clean_data(case):
    assert case.expected.err == ""
    if case.is_table:
        header, *rows = csv.reader(io.StringIO(case.expected.out))
        assert rows and {len(row) for row in rows} == {len(header)}
        assert "\r" not in case.expected.out
        assert not {"nan", "inf", "-inf", "none"} & {cell.lower() for row in rows for cell in row}
    elif case.expected.raw.startswith(b"{"):
        document = json.loads(case.expected.out, parse_constant=pytest.fail)
        assert document["format"].startswith("paramrel.")
        assert document["version"] == (3 if case.name in ("train", "path") else 1)


def test_the_umbrella_gives_the_same_bytes(case):
    again = support.shell(f"paramrel {case.line}", case.folder, case.stdin)
    assert again.ok().raw == case.expected.raw


def test_a_file_a_dash_and_stdin_are_alike(filtering, pr):
    assert pr(f"{filtering.line} -", filtering.stdin).ok().raw == filtering.expected.raw
    Path("stdin").write_bytes(filtering.stdin)  # so named, since results may name their source
    assert pr(f"{filtering.line} stdin").ok().raw == filtering.expected.raw


def test_json_holds_the_same_table(case, pr):
    if not case.is_table:
        pytest.skip("this command writes no table")
    records = json.loads(
        pr(f"{case.line} --format json", case.stdin).ok().out, parse_constant=pytest.fail
    )
    for record, row in zip(records, case.expected.rows(), strict=True):
        assert list(record) == list(row)
        for value, cell in zip(record.values(), row.values(), strict=True):
            if isinstance(value, str) or value is None:
                assert (value or "") == cell
            else:
                assert value == json.loads(cell)


def test_output_file_is_written_or_left_whole(case, pr):
    target = Path("result.png" if case.name == "plot" else "result")
    assert pr(f"{case.line} -o {target}", case.stdin).ok().raw == b""
    assert target.read_bytes() == case.expected.raw
    assert pr(f"{case.line} -o {target} no-such-file").refused("no-such-file")
    assert target.read_bytes() == case.expected.raw
    assert pr(f"{case.line} -o nowhere/{target}", case.stdin).refused("nowhere")


def test_summary_goes_to_stderr_beside_the_data(filtering, pr):
    ran = pr(f"{filtering.line} --summary", filtering.stdin).ok()
    assert ran.raw == filtering.expected.raw
    assert ran.err.strip()


def test_a_terminal_gets_the_summary_unless_data_is_asked_for(filtering):
    formats = commands.load(filtering.name).formats
    shown = on_terminal(
        filtering, "" if formats else "-o shown." + _suffix(filtering), NO_COLOR="1"
    )
    assert shown.strip() and shown != filtering.expected.raw
    assert b"\x1b" not in shown
    if formats:
        form = "csv" if filtering.is_table else "json"
        assert on_terminal(filtering, f"--format {form}") == filtering.expected.raw


def _suffix(case):
    return "png" if case.name == "plot" else "html"


def test_a_terminal_on_stdin_gets_usage_not_a_wait(filtering):
    if filtering.name == "accel":
        pytest.skip("with no input it is a calculator")
    master, slave = pty.openpty()
    process = start(filtering, stdin=slave, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    out, err = process.communicate(timeout=120)
    os.close(master)
    os.close(slave)
    assert (process.returncode, out) == (2, b"")
    assert err.startswith(b"Usage: pr-")


def test_bad_usage_is_one_line(case, pr):
    assert pr(f"{case.line} --no-such-option").refused(f"pr-{case.name}: error:", "--no-such")


@pytest.mark.parametrize(
    "bad",
    [b"\x00\x01\xfe\xff" * 50, b'{"format": "paramrel.degradation", "vers', b"just words\n"],
    ids=["binary", "truncated", "prose"],
)
def test_bad_input_is_one_line(filtering, pr, bad):
    assert pr(filtering.line, bad).refused("stdin")


def test_a_failed_earlier_stage_is_named(filtering, pr):
    if filtering.name == "accel":
        pytest.skip("with no input it is a calculator")
    assert pr(filtering.line, b"").refused("earlier stage")


def test_a_newer_version_is_refused(filtering, pr):
    newer = '{"format": "paramrel.degradation", "version": 99}'
    assert pr(filtering.line, newer).refused("version 99", "upgrade")


def test_the_wrong_stage_is_named(filtering, pr):
    if filtering.name in ("plot", "report"):
        pytest.skip("this command takes every stage")
    assert pr(filtering.line, '{"format": "paramrel.screening", "version": 1}').refused(
        "this is a screening model"
    )


def test_a_closed_pipe_ends_it_quietly(case):
    reader, writer = os.pipe()
    os.close(reader)
    process = start(case, stdin=subprocess.PIPE, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert process.communicate(case.stdin)[1] == b""
    assert process.returncode == -signal.SIGPIPE


def test_ctrl_c_ends_it_quietly(filtering):
    process = start(
        filtering,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    # More than a pipe holds: once this returns, the command is reading.
    process.stdin.write(b" " * 200_000)
    process.stdin.flush()
    time.sleep(0.01)
    process.send_signal(signal.SIGINT)
    assert process.wait(timeout=60) == -signal.SIGINT
    assert process.communicate()[1] == b""


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_an_error(case):
    ran = support.shell(f"pr-{case.line} > /dev/full", case.folder, case.stdin)
    assert ran.refused("No space left")
