"""Reading and writing beside pandas: `python -m tests.benchmarks.reading [UNITS [REPEATS]]`.

The files are simulated. Each side is a whole process, with its imports.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from paramrel_cli.arrays import Labels
from paramrel_cli.io.formats.writing import encode_table
from tests.benchmarks.measure import PYTHON, report, side_by_side

TIMES = np.array([0, 3840, 8320, 12800, 17280])
READ = (
    "from paramrel_cli.io.lab.samples import every_sample, samples_of; "
    "from paramrel_cli.io.options import Layout; from paramrel_cli.io.read import read_table; "
)
OURS = f"{PYTHON} -c \"{READ}samples_of(read_table('{{}}', None, 'readings'), Layout())\""
EVERY = f"{PYTHON} -c \"{READ}every_sample(read_table('in.csv', None, 'readings'), Layout())\""
PANDAS = f"{PYTHON} -c \"import pandas; pandas.read_csv('{{}}', {{}}){{}}\""


def tables(count):
    rng = np.random.default_rng(0)
    full = (
        350 + 180 * rng.weibull(1.5, (count, 1)) * (1 + TIMES / 3e4) + rng.normal(size=(count, 5))
    )
    short = full.round(3)
    names = [f"unit-{number:07}" for number in range(count)]

    def long(values, rows=slice(None)):
        unit = np.repeat(np.arange(count), 5)[rows]
        time, value = np.tile(TIMES, count)[rows], values.ravel()[rows]
        return {"unit": Labels(unit, names), "time": time, "value": value}

    def wide(values):
        return {"unit": names} | dict(zip(map(str, TIMES), values.T, strict=True))

    yield "long", long(short)
    yield "long, 17 digits", long(full)
    yield "long, shuffled", long(short, rng.permutation(5 * count))
    yield "wide", wide(short)
    yield "wide, 17 digits", wide(full)


def qualification_tables():
    """1000 parameters of 231 units at four sections: a column per parameter, and a row each."""
    rng = np.random.default_rng(0)
    values = (rng.normal(50, 2, (1000, 231, 1)) + rng.normal(0, 0.1, (1000, 231, 4))).round(4)
    names = [f"P{number:04}" for number in range(1000)]
    keys = {"unit": np.repeat(np.arange(231.0), 4), "time": np.tile([0.0, 168, 500, 1000], 231)}
    yield "columns", keys | dict(zip(names, values.reshape(1000, -1), strict=True))
    rows = {name: np.tile(column, 1000) for name, column in keys.items()}
    parameter = Labels(np.repeat(np.arange(1000), 231 * 4), names)
    yield "rows", rows | {"parameter": parameter, "value": values.ravel()}


def main(count=1_000_000, repeats=3):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def compare(what, ours, theirs, target="1.8"):
            report(what, *side_by_side([ours, theirs], folder, repeats), target)

        for what, columns in qualification_tables():
            (folder / "in.csv").write_bytes(b"".join(encode_table(columns, "csv")))
            compare(f"read 1000 parameters in {what}", EVERY, PANDAS.format("in.csv", "", ""))
        for what, columns in tables(count):
            content = b"".join(encode_table(columns, "csv"))
            (folder / "in.csv").write_bytes(content)
            compare(f"read {what}", OURS.format("in.csv"), PANDAS.format("in.csv", "", ""))
            if what == "long":
                both = PANDAS.format("in.csv", "", ".to_csv('out.csv', index=False)")
                compare("pr-tidy long: read and write", "pr-tidy in.csv > out.csv", both, "1")
                russian = content.translate(bytes.maketrans(b",.", b";,")).replace(b"\n", b"\r\n")
                (folder / "in.csv").write_bytes(russian)
                theirs = PANDAS.format("in.csv", "sep=';', decimal=','", "")
                compare("read long, semicolons and decimal commas", OURS.format("in.csv"), theirs)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
