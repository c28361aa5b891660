"""Runs ngspice, and reads what it prints and writes."""

import os
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import field
from itertools import cycle

from paramrel_cli.errors import InputError
from paramrel_cli.records import record

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
MORE_DIGITS = ("set numdgt=15", "set measureprec=15")

# What our own commands print stands between two marks, apart from the netlist's results.
_MARK = "paramrel-mark"
_MARKED = re.compile(rf"^{_MARK} (\S+)\n(.*?)^{_MARK} end\n", re.MULTILINE | re.DOTALL)
_FAILURE = re.compile(r"^.*(?:\berror\b|simulation\(s\) aborted|failed!).*$", re.I | re.MULTILINE)
# ngspice gives the cause, and then the card; in a script, the command goes to stdout.
_FAILED_MEASURE = re.compile(
    r"^(?:Error: (?P<cause>.*)\n+)? *\.?meas\w* +\w+ +(?P<name>\S+) .*failed!$"
    r"|^Error: measure +(?P<named>\S+) +(?P<reason>.*)$|^(?P<derived>\S+) += +failed$",
    re.IGNORECASE | re.MULTILINE,
)
_NOTHING_TO_MEASURE = re.compile(r"^Error: no such vector as .*$", re.MULTILINE)
_NO_VECTOR = re.compile(r"vector (\S+) is not available")
_LONGEST_QUOTE = 160

# "gain = 10 at= 1e3", from a .meas, a print or an echo. A complex value is "real,imaginary".
_NAMED = r"(\S+?) *= +(\S*\d(?:,\s*\S+)?|[-+]?(?:nan|inf))(?: +\w+=.*)? *"
# "(v(a) - v(b)) * 2 = 1.5e+00". The exponent tells it from ngspice's prose.
_EXPRESSION = r"(\S[^=\n]*) = (-?\d\.\d+e[-+]\d+(?:,\S+)?|-?(?:nan|inf))"
_PRINTED = re.compile(rf"^(?:{_NAMED}|{_EXPRESSION})$", re.MULTILINE)
_ONE_ROW = re.compile(r"^Index +(.*)\n-+\n0\t(.*)\n(?!1\t)", re.MULTILINE)
_SWEEPS = ("frequency", "time", "v-sweep", "i-sweep", "res-sweep", "temp-sweep")
# A table's heading is cut to so many characters.
_HEADING_WIDTH = 15


class Failure(Exception):
    """A run gave no results. The message has the cause and the mend."""


@record
class Printout:
    text: str
    """What the netlist itself made ngspice print."""
    marked: Sequence[tuple[str, str]]
    """What our commands printed, each time with the label that `marking` gave it."""
    unknown_vectors: Sequence[str]
    failed_measures: Mapping[str, str] = field(default_factory=dict)
    """The cause for each .meas that gave no result. The others' results stand."""


def marking(label: object, commands: Sequence[str]) -> list[str]:
    return [f"echo {_MARK} {label}", *commands, f"echo {_MARK} end"]


def find_program() -> str:
    program = shutil.which("ngspice")
    if program is None:
        raise InputError(
            "--spice needs ngspice, which is not on PATH; install it (on Debian: apt install "
            "ngspice), or use --formula or --runs"
        )
    return os.path.abspath(program)


def run(program: str, netlist: bytes, folder: str, timeout: float) -> Printout:
    try:
        done = subprocess.run(
            [program, "-b"],
            input=netlist,
            capture_output=True,
            cwd=folder,
            env=os.environ | {"LC_ALL": "C"},
            timeout=timeout,
        )
    except subprocess.TimeoutExpired:
        raise Failure(f"it took over {timeout:g} s; raise --timeout") from None
    printed, said = (
        stream.decode(errors="replace").replace("\r\n", "\n")
        for stream in (done.stdout, done.stderr)
    )
    failed: dict[str, str] = {}
    for one in _FAILED_MEASURE.finditer(f"{said}\n{printed}"):
        name = (one["name"] or one["named"] or one["derived"]).lower()
        cause = (one["cause"] or one["reason"] or "failed").rpartition(" : ")[2]
        failed.setdefault(name, cause.rstrip(". ")[:_LONGEST_QUOTE])
    said, printed = (_FAILED_MEASURE.sub("", text) for text in (said, printed))
    said = _NOTHING_TO_MEASURE.sub("", said) if failed else said
    # A sound netlist with a .control block also ends with code 1, so the words must decide.
    if found := _FAILURE.search(said):
        words = " ".join(" ".join(said[found.start() :].splitlines()[:3]).split())
        words = re.sub(r" on line \d+ or its substitute", "", words)[:_LONGEST_QUOTE]
        raise Failure(f"ngspice says '{words}'; try ngspice -b on the netlist")
    if done.returncode not in (0, 1):
        raise Failure(f"ngspice ended with code {done.returncode}; try it alone")
    return Printout(
        _MARKED.sub("", printed), _MARKED.findall(printed), _NO_VECTOR.findall(said), failed
    )


def assignments(text: str) -> dict[str, float]:
    """The numbers that `print` or `listing param` gave, by name."""
    return {name: float(x) for name, x in re.findall(rf"(\S+) = ({NUMBER})$", text, re.MULTILINE)}


def printed_results(text: str, tabled: Sequence[str]) -> list[tuple[str, str]]:
    """The name and the text of each result of a .meas, a print, or a .print of one row.

    `tabled` is what the .print cards ask for: it gives back the names that a heading cuts short.
    """
    results = [(found[0] or found[2], found[1] or found[3]) for found in _PRINTED.findall(text)]
    starts = {name[:_HEADING_WIDTH] for name in tabled}
    in_full = {start: cycle([n for n in tabled if n[:_HEADING_WIDTH] == start]) for start in starts}
    for header, row in _ONE_ROW.findall(text):
        cells = re.sub(r",\s+", ",", row).split()
        for heading, cell in zip(header.split(), cells, strict=False):
            if heading not in _SWEEPS:
                results.append((next(in_full[heading]) if heading in in_full else heading, cell))
    return results


def writing_operating_point(path: str) -> list[str]:
    return ["op", "set filetype=ascii", f"write '{path}'"]


def node_voltages(path: str) -> list[tuple[str, str]]:
    """From the raw file of an operating point, if one was written; without devices' inner nodes."""
    if not os.path.exists(path):
        return []
    with open(path, encoding="utf-8", errors="replace") as file:
        head, _, body = file.read().partition("\nValues:\n")
    names = [row.split()[1] for row in head.partition("\nVariables:\n")[2].splitlines()]
    _index, *values = body.split()
    # A lone vector is written twice, once under the name of all.
    pairs = (pair for pair in zip(names, values, strict=False) if pair[0] != "v(all)")
    return sorted((name, x) for name, x in pairs if name.startswith("v(") and "#" not in name)
