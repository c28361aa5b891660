"""The build hook that turns the manual's Markdown into pages for man(1), and installs them."""

import re
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode as Node


def _escape(text: str) -> str:
    """ASCII only, so that a page reads the same whether or not man recodes it."""
    for plain, escaped in (
        ("\\", r"\e"),
        ("-", r"\-"),
        ("'", r"\(aq"),
        ("`", r"\(ga"),
        ("^", r"\(ha"),
        ("~", r"\(ti"),
        ('"', r"\(dq"),
    ):
        text = text.replace(plain, escaped)
    text = "".join(char if char.isascii() else f"\\[u{ord(char):04X}]" for char in text)
    return re.sub(r"^\.", r"\\&.", text, flags=re.MULTILINE)


def _inline(node: Node) -> str:
    inner = "".join(map(_inline, node.children)) if node.children else _escape(node.content)
    if node.type in ("code_inline", "strong", "link"):
        return rf"\fB{inner}\fR"
    return {"em": rf"\fI{inner}\fR", "softbreak": "\n", "hardbreak": "\n.br\n"}.get(
        node.type, inner
    )


def _table(node: Node) -> str:
    rows = [row.children for part in node.children for row in part.children]
    texts = [[_inline(cell) for cell in row] for row in rows]
    # Only a column of prose is filled; it takes the width that the others leave.
    prose = [
        max(len(cell.children[0].content) for cell in column) > 28
        for column in zip(*rows, strict=True)
    ]
    layout = ["lx" if long else "l" for long in prose]
    lines = [
        "\t".join(
            f"T{{\n{text}\nT}}" if long else r"\&" + text
            for text, long in zip(row, prose, strict=True)
        )
        for row in texts
    ]
    head = [".PP", ".TS", " ".join(f"{key}b" for key in layout), " ".join(layout) + "."]
    return "\n".join([*head, lines[0], "_", *lines[1:], ".TE"])


def _block(node: Node) -> str:
    match node.type:
        case "heading":
            title = _inline(node) if node.tag != "h2" else _escape(node.children[0].content.upper())
            return f'.{"SH" if node.tag == "h2" else "SS"} "{title}"'
        case "paragraph":
            return ".PP\n" + _inline(node)
        case "fence" | "code_block":
            return f".PP\n.RS 4\n.nf\n{_escape(node.content)}.fi\n.RE"
        case "bullet_list" | "ordered_list":
            items = []
            for number, item in enumerate(node.children, 1):
                mark = r"\(bu 2" if node.type == "bullet_list" else f"{number}. 4"
                first, *rest = item.children
                items += [f".IP {mark}", _inline(first), *(f".RS\n{_block(b)}\n.RE" for b in rest)]
            return "\n".join(items)
        case "table":
            return _table(node)
    raise ValueError(f"the manual cannot use Markdown's {node.type}")


def to_roff(name: str, section: int, markdown: str, version: str) -> str:
    """A page is its title, one paragraph that says what it is for, and `##` sections."""
    text = re.sub(r"<!--.*?-->", "", markdown, flags=re.DOTALL)
    _, purpose, *blocks = Node(MarkdownIt().enable("table").parse(text)).children
    head = [
        "'\\\" t",
        f'.TH {name.upper()} {section} "" "paramrel {version}" "paramrel manual"',
        ".nh",
        ".ad l",
        ".SH NAME",
        rf"{_escape(name)} \- {_inline(purpose)}",
    ]
    if blocks and blocks[0].type != "heading":
        head.append(".SH DESCRIPTION")
    return "\n".join([*head, *map(_block, blocks)]) + "\n"


class ManualHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # man/manN is also where man(1) looks when a checkout's bin/ is on PATH.
        for source in sorted(Path(self.root, "man").glob("*.md")):
            section = 7 if source.stem.startswith("paramrel-") else 1
            page = source.parent / f"man{section}" / f"{source.stem}.{section}"
            page.parent.mkdir(exist_ok=True)
            markdown = source.read_text(encoding="utf-8")
            page.write_text(to_roff(source.stem, section, markdown, self.metadata.version))
            build_data["shared_data"][str(page)] = f"share/man/man{section}/{page.name}"
