"""What is done in blocks and threads, for large tables, gives what is done at once."""

import gc
import weakref

import numpy as np
import pytest

from paramrel_cli.io.formats import delimited
from paramrel_cli.io.read import read_table
from paramrel_cli.io.source import Source
from paramrel_cli.io.tables import numeric
from paramrel_cli.io.values import number_fast
from paramrel_cli.io.values.cells import Cells
from paramrel_cli.numerics.parallel import threaded


@pytest.mark.parametrize("count", [0, 1, 16, 17, 101])
def test_threads_keep_the_order(count):
    assert threaded(str, range(count)) == list(map(str, range(count)))


@pytest.mark.parametrize("width", [1, 9, 300])
def test_characters_end_with_their_cell(width):
    texts = ["", "a", "x" * 280, "-1.5", "last"]
    found = Cells.of(texts).characters(width)
    assert list(map(bytes, found)) == [text.encode()[:width].ljust(width, b"\0") for text in texts]


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("between", [[], ["# a note"]])
def test_a_wide_table_in_small_blocks_has_the_numbers_written(monkeypatch, ending, between):
    monkeypatch.setattr(delimited, "_BLOCK", 2**10)
    monkeypatch.setattr(number_fast, "_CELLS_AT_ONCE", 2**8)
    monkeypatch.setattr(numeric, "_SHORT_COLUMN", 0)
    rng = np.random.default_rng(0)
    values = rng.normal(size=(300, 40)) * 10.0 ** rng.integers(-9, 9, 40)
    cells = [[f"{value:.6g}" for value in row] for row in values]
    rows = [",".join([f"u{number}", *row]) for number, row in enumerate(cells)]
    names = [f"P{number}" for number in range(40)]
    lines = [",".join(["unit", *names]), *rows[:150], *between, *rows[150:]]
    table = read_table(Source("wide", ending.join(lines).encode()), None, "readings")
    read = np.transpose([table.numbers(name) for name in names])
    assert read.tolist() == [list(map(float, row)) for row in cells]


def test_a_table_is_freed_without_the_collector_that_commands_turn_off():
    table = read_table(Source("small", b"unit,time,value\na,0,1\n"), None, "readings")
    assert table.find("unit") == "unit"
    reference = weakref.ref(table)
    gc.disable()
    try:
        del table
        assert reference() is None
    finally:
        gc.enable()
