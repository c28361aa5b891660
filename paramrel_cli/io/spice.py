"""Runs a netlist through ngspice with other values for its parts, and reads what it prints.

Names from the user are only compared with the netlist and with ngspice's output. All that is
written into the netlist is numbers, and no shell is involved.
"""

import math
import os
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from paramrel_cli.arrays import Floats
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.source import read_source

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_VALUE = rf"(?P<value>{_NUMBER}[\wµ]*(?![^\s,])|\{{[^}}]*\}}|'[^']*')"
# What stands between an element's name and its value, by the name's first letter.
_BEFORE_VALUE = {
    **dict.fromkeys("rcl", r"(?:\s+\S+){2}\s+(?:[rcl]\s*=\s*)?"),
    **dict.fromkeys("vi", r"(?:\s+\S+){2}\s+(?:(?:.*\s)?dc[\s=]+)?"),
    **dict.fromkeys("fh", r"(?:\s+\S+){3}\s+"),
    **dict.fromkeys("eg", r"(?:\s+[^\s(=]+){4}\s+"),
    "k": r"(?:\s+\S+){2}\s+",
}
_SCALES = {"meg": 1e6, "mil": 25.4e-6, "t": 1e12, "g": 1e9, "k": 1e3, "m": 1e-3, "u": 1e-6}
_SCALES |= {"µ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15, "": 1.0}
_MORE_DIGITS = [".control", "set numdgt=15", "set measureprec=15", ".endc"]

_RESULT = r"(\S*\d(?:,\s*\S+)?|[-+]?(?:nan|inf))"
_PRINTED = re.compile(rf"^(\S+?) *= +{_RESULT}(?: +\w+=.*)? *$", re.MULTILINE)
_ONE_ROW = re.compile(r"^Index +(.*)\n-+\n0\t(.*)\n(?!1\t)", re.MULTILINE)
_NODES = re.compile(r"^\tNode +Voltage\n(.*?)\n\n", re.MULTILINE | re.DOTALL)
_FAILURE = re.compile(r"^.*(?:\berror\b|simulation\(s\) aborted|failed!).*$", re.I | re.MULTILINE)


@dataclass(frozen=True)
class _Place:
    """Where a component's value stands in the netlist."""

    line: int
    start: int
    end: int


def _statements(text: str) -> list[str]:
    """The title, then one line per statement, without comments."""
    title, *rest = text.replace("\r\n", "\n").split("\n")
    lines, controlling = [title], False
    for line in map(str.strip, rest):
        if line.lower().startswith((".control", ".endc")):
            controlling = line.lower().startswith(".control")
        if not controlling:
            line = re.sub(r"(;|\s\$\s|\s//).*", "", line)
        if line.startswith("+") and len(lines) > 1:
            lines[-1] += " " + line[1:]
        elif line and not line.startswith("*"):
            lines.append(line)
    return lines


def _places(lines: Sequence[str]) -> dict[str, _Place | None]:
    """The parameters and elements of the main circuit; None for one without a plain value."""
    elements: dict[str, _Place | None] = {}
    parameters: dict[str, _Place | None] = {}
    depth = 0
    for index, line in enumerate(lines[1:], 1):
        word = line.split()[0].lower()
        depth += (word in (".subckt", ".control")) - (word in (".ends", ".endc"))
        if depth:
            continue
        if word == ".param":
            for found in re.finditer(rf"(\w+)\s*=\s*{_VALUE}(?=[\s,]*(?:$|\w+\s*=))", line, re.I):
                parameters[found[1].lower()] = _Place(index, *found.span("value"))
        elif not word.startswith("."):
            before = _BEFORE_VALUE.get(word[0])
            value = re.match(rf"\S+{before}{_VALUE}", line, re.I) if before else None
            elements[word] = _Place(index, *value.span("value")) if value else None
    return elements | parameters


def _plain_value(text: str) -> float | None:
    found = re.fullmatch(rf"({_NUMBER})({'|'.join(_SCALES)})[a-z]*", text.lower())
    return float(found[1]) * _SCALES[found[2]] if found else None


def _results(printed: str) -> list[tuple[str, str]]:
    """What the netlist asks for by .meas, print or a .print of one row; else its node voltages."""
    results = _PRINTED.findall(printed)
    for header, row in _ONE_ROW.findall(printed):
        cells = re.sub(r",\s+", ",", row).split()
        columns = zip(header.split(), cells, strict=False)
        results += [pair for pair in columns if pair[0] not in ("frequency", "time", "v-sweep")]
    return results


def _voltages(printed: str) -> list[tuple[str, str]]:
    rows = [row.split() for table in _NODES.findall(printed) for row in table.splitlines()]
    nodes = [(row[0].lower(), row[1]) for row in rows if len(row) == 2 and row[0] != "----"]
    return sorted((name if name.startswith("v(") else f"v({name})", x) for name, x in nodes)


class Simulator:
    """Call it with a value for each component to get the outputs."""

    def __init__(
        self,
        path: str,
        components: Sequence[str],
        nominal: Floats,
        measures: Mapping[str, str],
        timeout: float,
    ) -> None:
        program = shutil.which("ngspice")
        if program is None:
            raise InputError(
                "--spice needs ngspice, which is not on PATH; install it (on Debian: apt install "
                "ngspice), or use --formula or --runs"
            )
        self._program, self._timeout = os.path.abspath(program), timeout
        source = read_source(path)
        self._name, self._folder = source.name, os.path.dirname(path) or "."
        wide = source.content.startswith((b"\xff\xfe", b"\xfe\xff"))
        text = source.content.decode("utf-16" if wide else "utf-8-sig", "surrogateescape")
        self._lines = _statements(text)
        self._components, self._nominal, self._measures = components, nominal, dict(measures)
        self._places = self._find()

    def _find(self) -> list[_Place]:
        known, places, differing = _places(self._lines), [], []
        for name, nominal in zip(self._components, self._nominal.tolist(), strict=True):
            place = known.get(name.lower())
            if name.lower() not in known:
                raise InputError(
                    f"{self._name}: unknown component '{name}'; its main circuit has the elements "
                    f"and parameters {listed(known, 12)}"
                )
            if place is None:
                raise InputError(
                    f"{self._name}: '{name}' has no single value to change; put what drifts in a "
                    ".param, and list that as the component"
                )
            if place in places:
                raise InputError(f"'{name}' is listed twice, for SPICE ignores case; keep one")
            written = _plain_value(self._lines[place.line][place.start : place.end])
            if written is not None and not math.isclose(written, nominal, rel_tol=1e-6):
                differing.append(f"{name} ({written:g}, not {nominal:g})")
            places.append(place)
        if differing:
            warn(
                f"{self._name} has other values for {listed(differing)}; the parts table's are used"
            )
        return places

    def _failure(self, values: Floats, cause: str) -> InputError:
        pairs = zip(self._components, values, self._nominal, strict=True)
        changed = "".join(f" with {name} = {x:g}" for name, x, usual in pairs if x != usual)
        return InputError(f"{self._name}: the simulation{changed} failed: {cause}")

    def _run(self, values: Floats) -> str:
        lines = list(self._lines)
        pairs = zip(self._places, values.tolist(), strict=True)
        for place, value in sorted(pairs, key=lambda pair: -pair[0].start):
            line = lines[place.line]
            lines[place.line] = f"{line[: place.start]}{value:.15g}{line[place.end :]}"
        netlist = "\n".join([lines[0], *_MORE_DIGITS, *lines[1:], ""])
        try:
            done = subprocess.run(
                [self._program, "-b"],
                input=netlist.encode(errors="surrogateescape"),
                capture_output=True,
                cwd=self._folder,
                env=os.environ | {"LC_ALL": "C"},
                timeout=self._timeout,
            )
        except subprocess.TimeoutExpired:
            raise self._failure(
                values, f"it took over {self._timeout:g} s; raise --timeout"
            ) from None
        printed, said = (stream.decode(errors="replace") for stream in (done.stdout, done.stderr))
        # A sound netlist with a .control block also ends with code 1, so the words must decide.
        if found := _FAILURE.search(said):
            words = " ".join(" ".join(said[found.start() :].splitlines()[:3]).split())
            words = re.sub(r" on line \d+ or its substitute", "", words)[:160]
            raise self._failure(values, f"ngspice says '{words}'; try ngspice -b on the netlist")
        if done.returncode not in (0, 1):
            raise self._failure(values, f"ngspice ended with code {done.returncode}; try it alone")
        return printed

    def __call__(self, values: Floats) -> dict[str, float]:
        printed = self._run(values)
        asked, voltages = _results(printed), _voltages(printed)
        if not asked and not voltages:
            raise self._failure(values, "it printed no result; add a .op, a .meas or a print")
        self._measures = self._measures or {name: name for name, _ in asked or voltages}
        outputs = {}
        for output, quantity in self._measures.items():
            texts = {text for name, text in asked if name.lower() == quantity.lower()}
            texts = texts or {text for name, text in voltages if name == quantity.lower()}
            if not texts:
                names = listed(dict(asked + voltages), 8)
                raise self._failure(values, f"unknown output '{quantity}'; it printed {names}")
            if len(texts) > 1:
                raise self._failure(values, f"'{quantity}' is printed twice; name the two apart")
            if not re.fullmatch(_NUMBER, text := texts.pop(), re.I):
                raise self._failure(values, f"'{quantity}' is {text}, not real; print its mag()")
            outputs[output] = float(text)
        return outputs
