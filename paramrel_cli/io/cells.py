"""Cells as spans of one buffer, so that millions of them cost no Python object each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from paramrel_cli.arrays import Ints, Labels
from paramrel_cli.distinct import factorize

LONGEST_PACKED = 64
PADDING = bytes(LONGEST_PACKED + 8)
FEW = 200
"""Fewer cells than this are quicker handled one by one."""

_MASKS = np.array([2 ** (8 * size) - 1 for size in range(9)], dtype="<u8")
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Cells:
    """Cell i is the UTF-8 text buffer[starts[i]:ends[i]]. The buffer ends with PADDING."""

    buffer: bytes
    starts: Any
    ends: Any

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
        offset = 8 * index
        every = np.ndarray(len(self.buffer) - 7 - offset, "<u8", self.buffer, offset, (1,))
        words = every[self.starts]
        words &= _MASKS.take(self.sizes - offset, mode="clip")
        return words

    def characters(self, width: int) -> Any:
        """Cells × width bytes."""
        words = np.stack([self.word(index) for index in range(-(-width // 8))], axis=1)
        return words.view(np.uint8)[:, :width]

    def texts(self) -> list[str]:
        if len(self) >= FEW and (longest := int(self.sizes.max())) < LONGEST_PACKED:
            packed = self.characters(longest + 1)[np.arange(longest + 1) <= self.sizes[:, None]]
            joined = packed.tobytes().decode()
            texts = joined.split("\0")[:-1]
            if len(texts) == len(self):
                tight = not ((packed > 127) | ((packed > 0) & (packed <= 32))).any()
                return texts if tight else list(map(str.strip, texts))
        spans = zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [self.buffer[start:end].decode().strip() for start, end in spans]

    def labels(self) -> Labels:
        if len(self) < FEW or (longest := int(self.sizes.max())) > LONGEST_PACKED:
            return Labels.of(self.texts())
        words = [self.word(index) for index in range(max(1, -(-longest // 8)))]
        keys = words[0]
        for word in words[1:]:
            keys = keys * _MIXER
            keys ^= keys >> np.uint64(29)
            keys += word
        codes, first = factorize(keys)
        if len(words) > 1 and not all((word[first][codes] == word).all() for word in words):
            return Labels.of(self.texts())
        heads = self.take(first)
        names = heads.texts()
        # Stripping exotic spaces can make two names one.
        if len("".join(names).encode()) != heads.sizes.sum():
            merged = Labels.of(names)
            return Labels(merged.codes[codes], merged.names)
        return Labels(codes, names)


@dataclass(frozen=True)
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

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def row(self, index: int) -> list[str]:
        return self.cells.take(slice(self.offsets[index], self.offsets[index + 1])).texts()

    def place(self, index: int) -> str:
        return f"{self.row_word} {self.lines[index]}"
