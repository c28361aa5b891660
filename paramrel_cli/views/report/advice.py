"""Takes out of a text what it tells the user of a terminal to type. A report's reader cannot."""

import re
from dataclasses import replace

from paramrel_cli.views.blocks import Block, Grid, Line

_OPTION = re.compile(r"(?<![\w-])--([a-z][a-z0-9-]*)")
_ADVICE = re.compile(rf"{_OPTION.pattern}|(?<![\w/.-])pr-[a-z]+(?![\w.-]\w)")
# A message is its cause and then its mend, each a clause or a sentence. The marks are kept.
_CLAUSES = re.compile(r"(; |: |, but |(?<=[^\s.])\. (?=[A-Z-]|pr-))")


def without_advice(text: str) -> str:
    """Without the clauses that name an option or a command; '' if that is all of them."""
    if not _ADVICE.search(text):
        return text
    first, *rest = _CLAUSES.split(text)
    clauses = zip(["", *rest[::2]], [first, *rest[1::2]], strict=True)
    kept = [(mark, clause) for mark, clause in clauses if not _ADVICE.search(clause)]
    if not kept:
        return ""
    said = kept[0][1] + "".join(mark + clause for mark, clause in kept[1:])
    return said.rstrip(".") + "." if text.endswith(".") else said


def as_fact(warning: str) -> str:
    """A warning without its mend. Its cause is never lost: an option in it becomes plain words."""
    cause, mark, mend = warning.partition("; ")
    head, _, last = cause.rpartition(": ")
    if head and _ADVICE.search(last) and not _ADVICE.search(head) and len(head.split()) > 3:
        cause = head
    cause = _OPTION.sub(lambda option: f"“{option[1].replace('-', ' ')}”", cause)
    rest = without_advice(mend)
    return cause + mark + rest if rest else cause


def for_a_reader(blocks: list[Block]) -> list[Block]:
    """Titles, headers and plain cells are users' names, and stay as they are."""
    kept: list[Block] = []
    for block in blocks:
        if isinstance(block, Grid):
            rows = [
                [
                    replace(cell, text=as_fact(cell.text)) if isinstance(cell, Line) else cell
                    for cell in row
                ]
                for row in block.rows
            ]
            kept.append(replace(block, rows=rows, caption=without_advice(block.caption)))
        elif not isinstance(block, Line):
            kept.append(block)
        elif text := (as_fact if block.tone in ("caution", "bad") else without_advice)(block.text):
            kept.append(replace(block, text=text))
    return kept
