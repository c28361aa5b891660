"""Cells as spans of one buffer, so that millions of them cost no Python object each."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from paramrel_cli.arrays import Ints, Labels
from paramrel_cli.numerics.distinct import factorize, run_starts
from paramrel_cli.records import record

_LONGEST_PACKED = 64
PADDING = bytes(8)
_AT_ONCE = 2**15
"""So many cells stay in the processor's cache."""
FEW = 200
"""Fewer cells than this are quicker handled one by one."""

_MASKS = np.array([2 ** (8 * size) - 1 for size in range(9)], dtype="<u8")
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def _runs(buffer: bytes, width: int) -> Any:
    """The bytes from each place on, so many as one item, which is then fetched in one step."""
    return np.ndarray(len(buffer) - width + 1, f"V{width}", buffer, 0, (1,))


class Cells:
    """Cell i is the UTF-8 text buffer[starts[i]:ends[i]]. The buffer has 8 bytes or more."""

    def __init__(self, buffer: bytes, starts: Any, ends: Any) -> None:
        self.buffer, self.starts, self.ends = buffer, starts, ends

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Cells":
        encoded = [text.strip().encode(errors="backslashreplace") for text in texts]
        sizes = np.fromiter(map(len, encoded), dtype=np.intp, count=len(encoded))
        ends = np.cumsum(sizes)
        return cls(b"".join(encoded) + PADDING, ends - sizes, ends)

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, rows: Any) -> "Cells":
        return Cells(self.buffer, self.starts[rows], self.ends[rows])

    def text(self, row: int) -> str:
        return self.buffer[self.starts[row] : self.ends[row]].decode().strip()

    @property
    def sizes(self) -> Any:
        return self.ends - self.starts

    def word(self, index: int) -> Any:
        """Each cell's bytes from 8 × index on, eight in a number, with zeros past its end."""
        last = len(self.buffer) - 8
        every = np.ndarray(last + 1, "<u8", self.buffer, 0, (1,))
        places = self.starts.astype(np.intp) + 8 * index
        if places.max(initial=0) <= last:
            words = every[places]
        else:
            beyond = np.clip(places - last, 0, 7).astype(np.uint64)
            words = every[np.minimum(places, last)] >> (beyond * np.uint64(8))
        words &= _MASKS.take(self.ends - places, mode="clip")
        return words

    def chunks(self) -> Iterator[tuple[slice, "Cells"]]:
        for start in range(0, len(self), _AT_ONCE):
            rows = slice(start, start + _AT_ONCE)
            starts, ends = self.starts[rows].astype(np.intp), self.ends[rows].astype(np.intp)
            yield rows, Cells(self.buffer, starts, ends)

    def characters(self, width: int) -> Any:
        """Cells × width bytes, with zeros past a cell's end. Each place's lie side by side."""
        buffer = self.buffer.ljust(width, b"\0")
        last = len(buffer) - width
        found = _runs(buffer, width)[np.minimum(self.starts, last)]
        if len(late := np.flatnonzero(self.starts > last)):
            found[late] = _runs(buffer[last:] + bytes(width), width)[self.starts[late] - last]
        places = np.ascontiguousarray(found.view(np.uint8).reshape(-1, width).T)
        small = np.min_scalar_type(width)
        is_inside = np.arange(width, dtype=small)[:, None] < self.sizes.clip(0, width).astype(small)
        places *= is_inside.view(np.uint8)
        return places.T

    def _spans(self) -> list[str]:
        spans = zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [self.buffer[start:end].decode() for start, end in spans]

    def _unstripped(self) -> tuple[list[str], bool]:
        """The texts, and whether any may begin or end with a space."""
        if len(self) < FEW:
            return self._spans(), True
        texts: list[str] = []
        loose = False
        for _, part in self.chunks():
            sizes = part.sizes
            found, width = [], int(sizes.max()) + 1
            if width <= _LONGEST_PACKED:
                packed = part.characters(width)
                edges = np.append(packed[:, 0], packed[np.arange(len(part)), sizes - 1])
                loose |= bool(((edges > 127) | ((edges > 0) & (edges <= ord(" ")))).any())
                found = packed[np.arange(width) <= sizes[:, None]].tobytes().decode().split("\0")
            if len(found) == len(part) + 1:
                texts += found[:-1]
            else:
                texts += part._spans()
                loose = True
        return texts, loose

    def texts(self) -> list[str]:
        texts, loose = self._unstripped()
        return list(map(str.strip, texts)) if loose else texts

    def labels(self) -> Labels:
        return self._labels

    @cached_property
    def _labels(self) -> Labels:
        labels = self._exact_labels()
        if "\xa0" not in "".join(labels.names):
            return labels
        # Names that differ only by no-break spaces look the same, and are meant to be.
        codes, first = factorize(Labels.of(n.replace("\xa0", " ") for n in labels.names).codes)
        return Labels(codes[labels.codes], [labels.names[index] for index in first.tolist()])

    def _exact_labels(self) -> Labels:
        longest = max((int(part.sizes.max()) for _, part in self.chunks()), default=0)
        if len(self) < FEW or longest > _LONGEST_PACKED:
            return Labels.of(self.texts())
        # Only the first cell of each run of equal ones is looked up.
        new = np.empty(len(self), dtype=bool)
        heads = []
        for rows, part in self.chunks():
            words = [part.word(index) for index in range(max(1, -(-longest // 8)))]
            new[rows] = np.logical_or.reduce(list(map(run_starts, words)))
            heads.append([word[new[rows]] for word in words])
        keys, *more = words = list(map(np.concatenate, zip(*heads, strict=True)))
        for word in more:
            keys = keys * _MIXER
            keys ^= keys >> np.uint64(29)
            keys += word
        codes, first = factorize(keys)
        if more and not all((word[first][codes] == word).all() for word in words):
            return Labels.of(self.texts())
        starts = np.flatnonzero(new)
        names, loose = self.take(starts[first])._unstripped()
        if loose and (stripped := list(map(str.strip, names))) != names:
            merged = Labels.of(stripped)
            codes, names = merged.codes[codes], list(merged.names)
        return Labels(np.repeat(codes, np.diff(starts, append=len(self))), names)


class EvenColumn(Cells):
    """A column of a `block` of cells, in which every row has `width` of them."""

    def __init__(self, block: Cells, width: int, place: int) -> None:
        super().__init__(block.buffer, block.starts[place::width], block.ends[place::width])
        self.block, self.width, self.place = block, width, place


def row_by_row(columns: Sequence[Cells]) -> Callable[[slice], Cells]:
    """For long columns of one buffer: what gives some rows of them all, one row after another."""
    even = [column for column in columns if isinstance(column, EvenColumn)]
    if len(even) < len(columns) or any(column.block is not even[0].block for column in even):

        def gathered(rows: slice) -> Cells:
            starts = np.array([column.starts[rows] for column in columns]).T.ravel()
            ends = np.array([column.ends[rows] for column in columns]).T.ravel()
            return Cells(columns[0].buffer, starts, ends)

        return gathered
    block, places = even[0].block, np.array([column.place for column in even])
    edges = [edge.reshape(-1, even[0].width) for edge in (block.starts, block.ends)]
    return lambda rows: Cells(block.buffer, *(e[rows].take(places, axis=1).ravel() for e in edges))


@record
class Grid:
    """Rows of any lengths: row i is the cells from offsets[i] to offsets[i + 1]."""

    cells: Cells
    offsets: Ints
    lines: Sequence[int] | Ints
    """Each row's number as the user sees it."""
    row_word: str = "line"
    sep: str = ""
    typed: bool = False
    """Numbers came as numbers, so a point in one is a decimal point."""

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]], lines: Sequence[int], **traits: Any) -> "Grid":
        cells = Cells.of(cell for row in rows for cell in row or [""])
        return cls(cells, np.cumsum([0, *(len(row) or 1 for row in rows)]), lines, **traits)

    @classmethod
    def of_values(
        cls, rows: Sequence[Sequence[Any]], text: Callable[[Any], str], first: int, row_word: str
    ) -> "Grid":
        """From a workbook or JSON, where numbers may also have been typed in as text."""
        doubtful = re.compile(r"\s*[-+−]?[1-9]\d{0,2}\.\d{3}(?![\d.])").match
        typed = not any(doubtful(cell) for row in rows for cell in row if type(cell) is str)
        texts = [list(map(text, row)) for row in rows]
        return cls.of(texts, range(first, first + len(rows)), row_word=row_word, typed=typed)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def row(self, index: int) -> list[str]:
        return self.cells.take(slice(self.offsets[index], self.offsets[index + 1])).texts()

    def column(self, rows: Ints, column: int) -> Cells:
        """One cell of each of these rows; an empty one where a row is too short."""
        places = self.offsets[rows] + column
        present = places < self.offsets[rows + 1]
        cells = self.cells.take(np.where(present, places, 0))
        return Cells(cells.buffer, cells.starts, np.where(present, cells.ends, cells.starts))

    def place(self, index: int) -> str:
        return f"{self.row_word} {self.lines[index]}"
