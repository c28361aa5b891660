"""The report as one HTML page. Every text passes through `_text`, and nothing is fetched."""

import base64
import html
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from paramrel_cli import __version__
from paramrel_cli.errors import InputError, counted, listed, printable
from paramrel_cli.notices import overheard
from paramrel_cli.records import record
from paramrel_cli.views.blocks import RANK_WORDS, Block, Finding, Grid, Line, as_line
from paramrel_cli.views.catalogue.inputs import Input
from paramrel_cli.views.plots.drawing import draw, reported_pictures
from paramrel_cli.views.report.advice import as_fact, for_a_reader, without_advice
from paramrel_cli.views.report.signing import NOT_SIGNED, Signing
from paramrel_cli.views.report.tables import tables_of
from paramrel_cli.views.request import Request

if TYPE_CHECKING:
    from paramrel_cli.views.catalogue.inputs import Input
    from paramrel_cli.views.plots.drawing import Picture

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_SIGNS = {"bad": "✕", "caution": "!", "open": "○", "good": "✓", "plain": "·"}
_RANKS = {rank: f"{_SIGNS[rank]} {words}" for rank, words in RANK_WORDS.items()}
_LONGEST_CELL, _LONGEST_TEXT, _MOST_FINDINGS, _MOST_WARNINGS = 120, 2000, 30, 50
_ENDLESS_WORD = re.compile(r"\S{80,}")
_PROVENANCE = {
    "program": "Program",
    "command": "Command",
    "n": "Units",
    "units": "Units",
    "groups": "Groups",
}


@record
class Part:
    """All that the report has on one input."""

    given: "Input"
    pictures: Sequence["Picture"]
    tables: Sequence[Block]
    warnings: Sequence[str]
    overview: Sequence[Block] = ()
    appendix: Sequence[Block] = ()


def _text(text: str, most: int = _LONGEST_TEXT) -> str:
    text = _ENDLESS_WORD.sub(lambda word: f"{word[0][:40]}…{word[0][-30:]}", text)
    cut = text if len(text) <= most else f"{text[: most // 2]}…{text[-most // 2 :]}"
    return html.escape(printable(cut))


def _tag(name: str, text: str, style: str = "", most: int = _LONGEST_TEXT) -> str:
    opening = f'{name} class="{style}"' if style else name
    return f"<{opening}>{_text(text, most)}</{name}>"


def _grid(grid: Grid) -> Iterator[str]:
    sides = ["number" * grid.is_numeric(column) for column in range(len(grid.header))]
    yield f'<div class="table{" short" * (len(grid.rows) <= 16)}">'
    if grid.title:
        yield _tag("h4", grid.title, most=2 * _LONGEST_CELL)
    heads = (
        _tag("th", name, f"{side} {'whole' * (len(name) <= 9)}".strip(), _LONGEST_CELL)
        for name, side in zip(grid.header, sides, strict=True)
    )
    yield f"<table><thead><tr>{''.join(heads)}</tr></thead><tbody>"
    for row in grid.rows:
        cells = []
        for cell, side in zip(map(as_line, row), sides, strict=True):
            style = (
                "bar" if set(cell.text) == {"█"} else f"{side} {cell.tone}".removesuffix("plain")
            )
            whole = " whole" * (len(cell.text) <= 22)
            cells.append(_tag("td", cell.text, (style + whole).strip(), 3 * _LONGEST_CELL))
        yield f"<tr>{''.join(cells)}</tr>"
    yield "</tbody></table>"
    if grid.footer:
        yield _tag("p", grid.footer, "faint")
    yield "</div>"


def _block(block: Block) -> Iterator[str]:
    if isinstance(block, Grid):
        yield from _grid(block)
    elif isinstance(block, Line):
        yield _tag("p", block.text, block.tone)
    else:
        yield _tag("h4", block.title)
        yield "<pre>" + "\n".join(map(_text, block.lines)) + "</pre>"


def fragment(blocks: Sequence[Block]) -> str:
    """Blocks as HTML with no page around them, for a notebook."""
    return "\n".join(line for block in blocks for line in _block(block))


def _verdict(findings: Sequence[Finding], parts: Sequence[Part]) -> Iterator[str]:
    def detail(finding: Finding) -> str:
        source = _tag("span", finding.source, "source") if finding.source else ""
        return f"{_text(finding.detail)} {source}".replace(" %", "&nbsp;%")

    lead, *others = findings
    yield f'<section id="verdict"><div class="verdict {lead.rank}">'
    yield f'<p class="rank">Verdict <span>{_RANKS[lead.rank]}</span></p>'
    yield f"{_tag('h2', lead.headline, most=300)}<p>{detail(lead)}</p></div>"
    if simulated := [part.given.name for part in parts if part.given.simulated]:
        words = f"Simulated data, not measurements: {listed(simulated)}."
        yield _tag("p", f"{words} So is whatever was computed from it.", "simulated")
    yield '<ul class="findings">'
    for one in others[:_MOST_FINDINGS]:
        yield f'<li><span class="rank {one.rank}">{_RANKS[one.rank]}</span>'
        yield f"<p>{_tag('b', f'{one.headline}.')} {detail(one)}</p></li>"
    if (hidden := len(others) - _MOST_FINDINGS) > 0:
        yield f"<li><span></span><p>And {counted(hidden, 'more finding')}, none worse.</p></li>"
    if count := len(warnings_of(parts)):
        yield f'<li><span class="rank caution">{_RANKS["caution"]}</span>'
        yield f'<p><a href="#warnings">{counted(count, "warning")}</a> to read.</p></li>'
    yield "</ul></section>"


def _section(
    name: str, heading: str, parts: Sequence[Part], blocks_of: Callable[[Part], Sequence[Block]]
) -> Iterator[str]:
    if shown := list(filter(blocks_of, parts)):
        yield f'<section id="{name}"><h2>{heading}</h2>'
        for part in shown:
            if len(parts) > 1:
                yield _tag("h3", part.given.name)
            yield fragment(blocks_of(part))
        yield "</section>"


def _pictures(parts: Sequence[Part], lead: Finding) -> Iterator[str]:
    """The picture behind the verdict comes first, and bare readings come last."""

    def place(part: Part) -> tuple[bool, bool]:
        leads = f", {part.given.name}, " in f", {lead.source}, "
        return not leads, part.given.kind in ("readings", "uneven")

    parts = sorted(parts, key=place)
    every = [(part.given, picture) for part in parts for picture in part.pictures]
    if every:
        yield '<section id="pictures"><h2>Pictures</h2>'
        for number, (given, picture) in enumerate(every, 1):
            # As an image, an SVG can neither run a script nor share its ids with the page.
            data = base64.b64encode(picture.content).decode()
            words = _text(". ".join(w.rstrip(".") for w in [picture.title, *picture.words]))
            yield f'<figure><img alt="{words}" src="data:image/svg+xml;base64,{data}">'
            yield _tag("figcaption", f"Figure {number}, from {given.name}") + "</figure>"
        yield "</section>"


def _tables(parts: Sequence[Part]) -> Iterator[str]:
    yield '<section id="tables"><h2>Tables</h2>'
    for part in (part for part in parts if part.tables):
        yield f"<h3>{_text(part.given.name)} {_tag('span', part.given.description)}</h3>"
        for block in part.tables:
            yield from _block(block)
    yield "</section>"


def part_of(given: Input, request: Request) -> Part:
    """A picture that cannot be drawn leaves its reason in the report, and holds nothing up."""
    pictures, tables = [], tables_of(given, request)
    # A report hides no section of the readings, whatever times a model is drawn at.
    asked = replace(request, at=None) if given.kind == "readings" else request
    with overheard() as said:
        for name in reported_pictures(given, request):
            try:
                pictures.append(draw(given, name, asked, "svg", reworded=without_advice))
            except InputError as error:
                if (line := Line(f"No picture: {as_fact(str(error))}.", "faint")) not in tables:
                    tables.append(line)
    warnings = list(dict.fromkeys(map(as_fact, [*given.warnings, *said])))
    overview, appendix = (
        for_a_reader(list(blocks(given.content, request)))
        for blocks in (given.entry.overview, given.entry.appendix)
    )
    return Part(given, pictures, tables, warnings, overview, appendix)


def warnings_of(parts: Sequence[Part]) -> dict[str, list[str]]:
    """Each warning once, with the files that it concerns."""
    files: dict[str, list[str]] = {}
    for part in parts:
        for message in part.warnings:
            files.setdefault(message.removeprefix(f"{part.given.name}: "), []).append(
                part.given.name
            )
    return files


def _warnings(parts: Sequence[Part]) -> Iterator[str]:
    yield '<section id="warnings"><h2>Warnings</h2>'
    every = list(warnings_of(parts).items())
    items = [
        f"<li>{_text(message)} {_tag('span', ', '.join(names), 'source')}</li>"
        for message, names in every[:_MOST_WARNINGS]
    ]
    if len(every) > _MOST_WARNINGS:
        items.append(f"<li>And {len(every) - _MOST_WARNINGS} more, which the files have.</li>")
    none = "None are recorded in these files, and none arose in reading them."
    yield f"<ul>{''.join(items)}</ul>" if items else f"<p>{none}</p>"
    yield "</section>"


def _spelt(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _origin(provenance: Mapping[str, Any], names: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    for key, value in provenance.items():
        if key == "sha256":
            same = f", which is {names[value]}" if _spelt(value) in names else ""
            yield "Made from", f"SHA-256 {_spelt(value)}{same}"
        elif key == "options" and isinstance(value, dict):
            options = (f"{k.replace('_', ' ')}: {_spelt(v)}" for k, v in value.items())
            yield "Settings", "; ".join(options) or "none"
        else:
            yield _PROVENANCE.get(key, key), _spelt(value)


def _source(name: str, what: str, sha256: str, origin: Iterable[tuple[str, str]]) -> Iterator[str]:
    yield f'<div class="short"><h3>{_text(name)} {_tag("span", what)}</h3><dl>'
    yield f"<dt>SHA-256</dt><dd>{_tag('code', sha256)}</dd>"
    for key, value in origin:
        yield _tag("dt", key, most=_LONGEST_CELL) + _tag("dd", value)
    yield "</dl></div>"


def _sources(parts: Sequence[Part], signing: Signing) -> Iterator[str]:
    names = {sha256: name for part in parts for name, sha256 in part.given.checksums}
    yield '<section id="sources"><h2>Where the data came from</h2>'
    for given in (part.given for part in parts):
        what = "part of " * bool(given.files) + given.description + ", simulated" * given.simulated
        for name, sha256 in given.checksums:
            yield from _source(name, what, sha256, _origin(given.provenance, names))
    for file in signing.files:
        yield from _source(file.name, file.description, file.sha256, ())
    yield "</section>"


def _fields(section: str, heading: str, fields: Sequence[tuple[str, str]]) -> Iterator[str]:
    if fields:
        yield f'<section id="{section}" class="short">{heading}<dl>'
        for name, text in fields:
            yield _tag("dt", name, most=_LONGEST_CELL) + _tag("dd", text)
        yield "</dl></section>"


def page(
    title: str, findings: Sequence[Finding], parts: Sequence[Part], signing: Signing = NOT_SIGNED
) -> bytes:
    written = [(name, text) for name, text in signing.fields if text]
    by_hand = [(name, text) for name, text in signing.fields if not text]
    count = sum(len(part.given.checksums) for part in parts) + len(signing.files)
    style = files(__package__).joinpath("page.css").read_text("utf-8")
    lines = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"{_tag('title', title)}\n<style>\n{style}</style></head><body><main>",
        _tag("h1", title),
        *_fields("fields", "", written),
        *_verdict(findings, parts),
        *_section("conditions", "Conditions and main figures", parts, lambda part: part.overview),
        *_pictures(parts, findings[0]),
        *_tables(parts),
        *_warnings(parts),
        *_sources(parts, signing),
        *_fields("signatures", "<h2>Signatures</h2>", by_hand),
        *_section("appendix", "Appendix", parts, lambda part: part.appendix),
        f"<footer>Made by paramrel {__version__} from {counted(count, 'file')}.</footer>",
        "</main></body></html>\n",
    ]
    return "\n".join(lines).encode()
