"""A netlist as text: made fit for ngspice's batch mode, with commands of ours put into it.

Comments, continuation lines, conditions, includes and subcircuits are left to ngspice.
"""

import os
import re
from collections.abc import Callable, Iterator, Sequence

from paramrel_cli.errors import InputError
from paramrel_cli.io.formats.text_encoding import as_utf8
from paramrel_cli.io.source import Source, read_source
from paramrel_cli.records import record

ANALYSES = ("op", "dc", "ac", "tran", "noise", "tf", "pz", "sens", "disto", "sp", "pss", "run")
# These want a screen or a keyboard, and give no result.
_INTERACTIVE = ("plot", "iplot", "asciiplot", "gnuplot", "pyplot", "hardcopy", "edit", "help")
# .backanno is for LTspice's schematic editor. .end is put back after our own commands.
_DROPPED_CARDS = (".backanno", ".end")
_NAMING_FILES = (".inc", ".include", ".lib")

# The micro sign, the Greek letter, and the byte that stands for them in Windows' code pages.
_MICRO = re.compile("(?<=[0-9.])[\u00b5\u03bc\udcb5]")
_UNDECODED = re.compile("[\udc80-\udcff]")
# ngspice takes $ for a comment only after a space, and would read on through 3k$was 2k.
_COMMENT_AFTER_VALUE = re.compile(r"([\s=][-+]?[\d.]+(?:e[-+]?\d+)?[a-z]*|[})'])\$", re.IGNORECASE)


def first_word(line: str) -> str:
    return re.split(r"[\s;$]|//", line.strip().lower(), maxsplit=1)[0]


def control_block(commands: Sequence[str]) -> list[str]:
    return [".control", *commands, ".endc"]


@record
class Line:
    text: str
    command: str = ""
    """Its first word, if it stands in a .control block."""


@record
class Netlist:
    name: str
    folder: str
    title: str
    lines: Sequence[Line]

    @property
    def analyses(self) -> int:
        """How many commands of its script run an analysis."""
        return sum(line.command in ANALYSES for line in self.lines)

    @property
    def tabled(self) -> list[str]:
        """What its .print cards ask for, spelt as in a table's heading: v(a,b) is v(a)-v(b)."""
        text = "\n".join(line.text for line in self.lines).replace("\n+", " ").lower()
        cards = re.findall(r"^\.print\s+\w+(.*)", re.sub(r" *, *", ",", text), re.MULTILINE)
        return [re.sub(r"^v\((.+),(.+)\)$", r"v(\1)-v(\2)", x) for c in cards for x in c.split()]

    def alters(self, name: str) -> bool:
        """Whether its script has an alter or an alterparam that mentions this name."""
        mention = re.compile(rf"(?<![\w.]){re.escape(name)}(?![\w.])", re.IGNORECASE)
        altering = (line for line in self.lines if line.command in ("alter", "alterparam"))
        return any(mention.search(line.text) for line in altering)

    def text(
        self,
        first: Sequence[str],
        last: Sequence[str],
        around: Callable[[Line, int], Sequence[str]] = lambda line, analysis: [line.text],
    ) -> bytes:
        """With lines of ours before and after its own.

        `around` gives the lines to write for one, knowing how many analyses stand before it.
        """
        # ngspice does not list a title that looks like a comment, and `circuit_of` counts on one.
        written, analysis = [f"title {self.title}", *first], 0
        for line in self.lines:
            written += around(line, analysis)
            analysis += line.command in ANALYSES
        return "\n".join([*written, *last, ".end", ""]).encode(errors="surrogateescape")


def _decoded(source: Source) -> str:
    """A byte that is no UTF-8 is kept as it is, for it may be part of a file's name."""
    is_utf16 = b"\0" in source.content
    content = as_utf8(source, None)[0] if is_utf16 else source.content
    return content.decode("utf-8-sig", "surrogateescape")


def _respelt(line: str) -> str:
    return _UNDECODED.sub("_", _MICRO.sub("u", line))


def _card(line: str) -> str:
    if first_word(line) not in _NAMING_FILES:
        return _COMMENT_AFTER_VALUE.sub(r"\1 $", _respelt(line))
    # LTspice's .lib with no section reads the whole file.
    return re.sub(r'(?i)^\.lib(?=\s+(?:"[^"]*"|\S*[./]\S*)$)', ".include", line)


def _lines(name: str, texts: Sequence[str]) -> Iterator[Line]:
    script: list[str] | None = None
    for text in map(str.strip, texts):
        word = first_word(text)
        if not text or text.startswith("*"):
            continue
        if script is None:
            if word not in _DROPPED_CARDS:
                yield Line(_card(text))
            script = [] if word == ".control" else None
        elif word == ".endc":
            commands = (Line(_respelt(command), first_word(command)) for command in script)
            yield from (line for line in commands if line.command not in _INTERACTIVE)
            yield Line(text)
            script = None
        elif text.startswith("+") and script:
            script[-1] += " " + text[1:]
        else:
            script.append(text)
    if script is not None:
        raise InputError(f"{name}: a .control block has no end; add .endc")


def read_netlist(path: str) -> Netlist:
    source = read_source(path)
    title, *rest = re.split(r"\r\n?|\n", _decoded(source))
    lines = list(_lines(source.name, rest))
    return Netlist(source.name, os.path.dirname(path) or ".", _respelt(title), lines)
