"""Splits text into cells, at the separator that makes a table of it."""

import re
from functools import reduce
from itertools import accumulate, islice, pairwise
from typing import Any

import numpy as np

from paramrel_cli.errors import InputError
from paramrel_cli.io.formats.writing import unguarded
from paramrel_cli.io.options import Dialect
from paramrel_cli.io.tables.body import MAX_CELLS, MAX_COLUMNS, is_plain_table, is_too_wide
from paramrel_cli.io.tables.heading.rows import MOST_PREAMBLE, head_of, score
from paramrel_cli.io.tables.roles import roles_of
from paramrel_cli.io.values.cells import PADDING, Cells, Grid
from paramrel_cli.io.values.number_cell import parse_numeral
from paramrel_cli.measures import is_measure
from paramrel_cli.numerics.parallel import threaded

ONE_COLUMN, SPACES, WIDE_SPACES = "\n", " ", "  "
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": SPACES}
_ALIASES = {"\\t": "\t", "pipe": "|", "spaces": SPACES, "whitespace": SPACES, **SEPARATORS}
_LF, _CR = b"\n\r"
_BLOCK = 2**20
_SNIFFED = 2**19
_LONGEST_ROW = 2**12
"""In bytes, of a row that is looked at for a stray quote."""
_PLAIN_NUMBER = rb" *[-+]?[\d.,]*\d(?:[eE][-+]?\d+)? *"
_OWN_HEADER = re.compile(rb"(?:group,)?unit(?:,[\w.]+)+\r?\n")


def _blocks(count: int, size: int) -> list[slice]:
    return [slice(start, start + size) for start in range(0, count, size)]


def _positions(data: Any, wanted: bytes, *, end_cells: bool = False) -> Any:
    """They are counted first: too many cells are then refused before they take the memory."""

    def hits(block: slice) -> Any:
        return reduce(np.logical_or, (data[block] == byte for byte in wanted))

    blocks = _blocks(len(data), _BLOCK)
    counts = threaded(lambda block: int(np.count_nonzero(hits(block))), blocks)
    edges = [0, *accumulate(counts)]
    if end_cells and edges[-1] > MAX_CELLS + MAX_COLUMNS:
        raise InputError(f"the file is beyond the limit of {MAX_CELLS} cells; split it")
    positions = np.empty(edges[-1], dtype=np.int32)

    def find(number: int) -> None:
        block, found = blocks[number], positions[edges[number] : edges[number + 1]]
        np.add(np.flatnonzero(hits(block)), block.start, out=found)

    threaded(find, range(len(blocks)))
    return positions


def _are_breaks(data: Any, ends: Any, sep: str) -> Any:
    """Which of the cells' ends are those of a line."""
    between, breaks = 0 if sep == ONE_COLUMN else ord(sep), np.empty(len(ends), dtype=bool)
    blocks = _blocks(len(ends), _BLOCK // 8)
    threaded(lambda some: np.not_equal(data.take(ends[some]), between, out=breaks[some]), blocks)
    return breaks


def _starts_after(ends: Any) -> Any:
    starts = np.zeros(len(ends), dtype=ends.dtype)
    blocks = _blocks(len(ends) - 1, _BLOCK)
    threaded(lambda some: np.add(ends[:-1][some], 1, out=starts[1:][some]), blocks)
    return starts


def _quoted_cells(buffer: bytes, sep: bytes, inside: bytes) -> tuple[Any, Any]:
    ends = re.escape(sep) + rb"\r\n"
    cell = re.compile(rb'(?<![^%b]) *+("(?:%b++|"")*+") *+(?=[%b])' % (ends, inside, ends))
    spans = np.array([m.span(1) for m in cell.finditer(buffer)], dtype=np.int32).reshape(-1, 2)
    return spans[:, 0], spans[:, 1] - 1


def _quoted(buffer: bytes, data: Any, sep: bytes) -> tuple[Any, Any]:
    """Where each quoted cell opens and closes. A quote elsewhere is an ordinary character."""
    quotes = _positions(data, b'"')
    if len(quotes) % 2 == 0:
        opens, closes = quotes[::2], quotes[1::2]
        real = closes[:-1] + 1 != opens[1:]
        opens, closes = opens[np.append(True, real)], closes[np.append(real, True)]
        edge = np.zeros(256, dtype=bool)
        edge[[sep[0], _LF, _CR, 0]] = True
        if edge[data[opens - 1]].all() and edge[data[closes + 1]].all():
            return opens, closes
    return _quoted_cells(buffer, sep, rb'[^"]')


def _swallows_rows(buffer: bytes, start: int, stop: int, sep: bytes) -> bool:
    """Whether a quote that opens a cell is stray, such as a ditto or an inch mark.

    A note of several lines does not go on as a row would: with as many cells, and a number.
    """
    before = buffer[max(0, start - _LONGEST_ROW) : start].splitlines(keepends=True)[-1:]
    begun = b"" if not before or before[0][-1:] in b"\r\n" else before[0]
    own, *following = (begun + buffer[start : stop + _LONGEST_ROW]).splitlines()
    swallowed = following[: len(buffer[start : stop + 1].splitlines()) - 1]
    return sep in own and any(
        line.count(sep) == own.count(sep)
        and any(re.fullmatch(_PLAIN_NUMBER, cell) for cell in line.split(sep))
        for line in swallowed
    )


def _without_stray_quotes(buffer: bytes, data: Any, sep: bytes, breaks: Any) -> tuple[Any, Any]:
    """As `_quoted`; but where one quote is stray, no cell goes on past the end of its line."""
    opens, closes = _quoted(buffer, data, sep)
    long = np.flatnonzero(np.searchsorted(breaks, opens) != np.searchsorted(breaks, closes))
    spans = zip(opens[long].tolist(), closes[long].tolist(), strict=True)
    if any(_swallows_rows(buffer, start, stop, sep) for start, stop in spans):
        return _quoted_cells(buffer, sep, rb'[^"\r\n]')
    return opens, closes


def _trim(data: Any, starts: Any, ends: Any) -> None:
    for edge, step, look in ((starts, 1, 0), (ends, -1, -1)):
        rows = np.flatnonzero(data[edge + look] <= ord(" "))
        # Longer padding is stripped with the cell's text.
        for _ in range(100):
            byte = data[edge[rows] + look]
            rows = rows[((byte == ord(" ")) | (byte == ord("\t"))) & (starts[rows] < ends[rows])]
            if not len(rows):
                break
            edge[rows] += step


def _unescaped(cells: Cells, doubled: Any) -> Cells:
    """Without doubled quotes and guarding apostrophes; new texts go at the buffer's end."""
    if len(doubled):
        new = Cells.of(text.replace('""', '"') for text in cells.take(doubled).texts())
        cells.starts[doubled] = new.starts + len(cells.buffer)
        cells.ends[doubled] = new.ends + len(cells.buffer)
        cells = Cells(cells.buffer + new.buffer, cells.starts, cells.ends)
    if b"'" in cells.buffer:
        rows = np.flatnonzero(np.frombuffer(cells.buffer, np.uint8)[cells.starts] == ord("'"))
        guarded = [unguarded(text) != text for text in cells.take(rows).texts()]
        cells.starts[rows[guarded]] += 1
    return cells


def _split_at(content: bytes, sep: str, first_line: int) -> Grid:
    buffer = content if content.endswith(b"\n") else content + b"\n"
    if len(buffer) < len(PADDING):
        buffer += PADDING
    data = np.frombuffer(buffer, np.uint8)
    has_cr = b"\r" in content
    lone_cr = has_cr and bool((data[_positions(data, b"\r") + 1] != _LF).any())
    ends = _positions(data, sep.encode() + (b"\n\r" if lone_cr else b"\n"), end_cells=True)
    if lone_cr:
        ends = ends[(data[ends] != _CR) | (data.take(ends + 1, mode="clip") != _LF)]
    breaks = _are_breaks(data, ends, sep)
    lines: Any = range(first_line, first_line + np.count_nonzero(breaks))
    opens = closes = ends[:0]
    if b'"' in content:
        opens, closes = _without_stray_quotes(buffer, data, sep.encode(), ends[breaks])
    holders, after = np.searchsorted(ends, opens), np.searchsorted(ends, closes)
    if (holders != after).any():
        depth = np.bincount(holders, minlength=len(ends)) - np.bincount(after, minlength=len(ends))
        outside = np.cumsum(depth) == 0
        lines = first_line + np.append(0, np.flatnonzero(outside[breaks])[:-1] + 1)
        ends, breaks = ends[outside], breaks[outside]
        holders = np.searchsorted(ends, opens)
    starts = _starts_after(ends)
    offsets = np.append(0, np.flatnonzero(breaks) + 1)
    if has_cr:
        ends -= (data[ends - 1] == _CR) & (ends > starts)
    starts[holders], ends[holders] = opens + 1, closes
    if b" " in content or (sep != "\t" and b"\t" in content):
        _trim(data, starts, ends)
    doubled = holders[:0]
    if len(opens) and content.count(b'"') > 2 * len(opens):
        quotes = _positions(data, b'"')
        doubled = holders[np.searchsorted(quotes, closes) - np.searchsorted(quotes, opens) > 1]
    cells = _unescaped(Cells(buffer, starts, ends), doubled)
    return Grid(cells, offsets, lines, sep=sep)


def _split_at_spaces(content: bytes, sep: str, first_line: int) -> Grid:
    # A unit in brackets stays with its name; between wide gaps, so does any single space.
    word = r"[^ \t]+(?: [(\[][^ \t]+)?" if sep == SPACES else r"[^ \t]+(?: [^ \t]+)*"
    cell = re.compile(rf'"((?:[^"]|"")*+)"(?![^ \t])|((?:^# +)?{word})')
    lines = content.decode().replace("\r\n", "\n").replace("\r", "\n").split("\n")
    # One cell past the limit is enough for the table to be refused.
    found = (islice(cell.finditer(line), MAX_COLUMNS + 1) for line in lines)
    rows = [[unguarded(m[2] or m[1].replace('""', '"')) for m in row] for row in found]
    return Grid.of(rows, range(first_line, first_line + len(rows)), sep=sep)


def _split(content: bytes, sep: str, first_line: int) -> Grid:
    splitter = _split_at_spaces if sep in (SPACES, WIDE_SPACES) else _split_at
    return splitter(content, sep, first_line)


def _is_number(text: str) -> bool:
    numeral = parse_numeral(text)
    return numeral is not None and (not numeral.suffix or is_measure(numeral.suffix))


def _is_one_number(sep: str, names: list[str], body: list[list[str]], dialect: Dialect) -> bool:
    """Whether rows like 1,5 or 1 234 are one number each, rather than two columns."""
    if 2 * sum(all(row) and _is_number(sep.join(row)) for row in body) <= len(body):
        return False
    if any("unit" in roles_of(name) for name in names):
        return False
    if not names and sep == "," and len(body) > 2 and dialect.decimal is None:
        firsts = pairwise(row[0] for row in body)
        return not all(a.isdecimal() and len(a) < 9 and b == str(int(a) + 1) for a, b in firsts)
    return len(names) < 2 or is_measure(names[-1]) or sep == SPACES


def _merit(grid: Grid, dialect: Dialect) -> tuple[int, ...]:
    """How well this split makes a table of several columns; () if it makes none."""
    from paramrel_cli.io.tables.heading.header import find_header

    if is_too_wide(grid):
        return (1, 2)
    rows = head_of(grid)
    header = find_header(grid, rows, dialect.header_line)
    body = [row for row in rows(header.body, header.body + 30) if any(row)]
    names, width = [name for name in header.names if name], len(header.names)
    if width < 2 or 2 * sum(len(row) > 1 for row in body) < len(body):
        return ()
    if grid.sep in (",", SPACES) and _is_one_number(grid.sep, names, body, dialect):
        return ()
    roles, spaced = score(header.names), grid.sep in (SPACES, WIDE_SPACES)
    if spaced and any(name.count(",") > 1 or name.count(";") > 1 for name in names):
        return ()
    fitting = sum(len(row) == width if spaced else not any(row[width:]) for row in body)
    if 2 * fitting < len(body) and roles < 2:
        return () if spaced else (0, -1)
    numbers = sum(_is_number(cell) for row in body for cell in row[:50])
    return (bool(names), min(roles, 2), numbers)


def _head(content: bytes, lines: int) -> bytes:
    head = content[:_SNIFFED]
    if len(content) > _SNIFFED:
        head = content[: content.find(b"\n", _SNIFFED, 8 * _SNIFFED) + 1 or 8 * _SNIFFED]
        head = head.decode(errors="ignore").encode()
    return b"".join(head.splitlines(keepends=True)[:lines])


def _separator_of_tail(content: bytes, head: bytes) -> str | None:
    """A separator that the last lines have and a long preamble lacks."""
    tail = [
        line for line in content[len(head) :][-_LONGEST_ROW:].splitlines()[-20:] if line.strip()
    ]
    for sep in "\t;|,":
        in_tail = sum(sep.encode() in line for line in tail)
        in_head = sum(sep.encode() in line for line in head.splitlines())
        if in_tail > 1 and 2 * in_head < len(head.splitlines()):
            return sep
    return None


def _plain_separator(content: bytes) -> str | None:
    """That of a file which starts as a plain table, and has only one separator in its header."""
    if _OWN_HEADER.match(content):
        return ","
    lines = content[:_LONGEST_ROW].splitlines(keepends=True)[:-1]
    found = [sep for sep in "\t;|," if lines and sep.encode() in lines[0]]
    is_plain = len(found) == 1 and is_plain_table(_split_at(b"".join(lines), found[0], 1))
    return found[0] if is_plain else None


def _sniff(content: bytes, first_line: int, dialect: Dialect) -> str:
    if dialect.range is None and not dialect.header_line and (sep := _plain_separator(content)):
        return sep
    from paramrel_cli.io.tables.cropping import parse_range

    # The lines that the user points to are the ones to judge by.
    start = max(parse_range(dialect.range).first_line, dialect.header_line or 0)
    if start > first_line:
        passed = islice(re.finditer(rb"\r\n?|\n", content), start - first_line - 1, None)
        if end := next(passed, None):
            content, first_line = content[end.end() :], start
    last_line = min(parse_range(dialect.range).last_line, first_line + MOST_PREAMBLE - 1)
    head = _head(content, max(1, int(last_line) - first_line + 1))
    best: tuple[int, ...] = ()
    chosen = ONE_COLUMN
    for sep in (*"\t;|,", WIDE_SPACES, SPACES):
        # Spaces also stand inside names and numbers, so only a better header speaks for them.
        spaced = sep in (WIDE_SPACES, SPACES)
        if spaced and (best[:2] >= (1, 2) or chosen == "\t"):
            break
        if sep.encode() in head:
            merit = _merit(_split(head, sep, first_line), dialect)
            if merit[:2] > best[:2] or (merit > best and not spaced):
                best, chosen = merit, sep
    if best[:2] < (1, 2) and dialect.range is None:
        return _separator_of_tail(content, head) or chosen
    return chosen


def split_text(content: bytes, dialect: Dialect) -> Grid:
    sep, first_line = None, 1
    if declared := re.match(rb'(?i)"?sep=([^\r\n])"?[,;\t]*(?:\r\n|\r|\n)', content):
        sep, first_line, content = declared[1].decode(), 2, content[declared.end() :]
    if dialect.sep is not None:
        sep = _ALIASES.get(dialect.sep.casefold(), dialect.sep)
    if sep is not None and (
        len(sep) != 1 or not sep.isascii() or sep.isalnum() or sep in '"\r\n\0'
    ):
        raise InputError(f"--sep '{sep}': give one sign such as ';', or tab, space or comma")
    if sep is None and b"Device#:" in content[:_LONGEST_ROW]:
        from paramrel_cli.io.formats.text_datalog import grid_of_datalog

        if datalog := grid_of_datalog(content):
            return datalog
    return _split(content, sep or _sniff(content, first_line, dialect), first_line)
