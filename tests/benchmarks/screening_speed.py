"""A million simulated units through pr-classify, against pandas reading and writing that file.

.venv/bin/python -m tests.benchmarks.screening_speed
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from paramrel_cli.screening.rules import METHODS
from tests.benchmarks.measure import PYTHON, once, report, side_by_side
from tests.benchmarks.screening_families import common_cause

UNITS = 1_000_000


def main():
    x, reliable = common_cause(np.random.default_rng(0), UNITS, 4)
    table = pd.DataFrame((100 + 10 * x).round(3), columns=list("ABCD"))
    table.insert(0, "unit", [f"sim-{number}" for number in range(UNITS)])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        table.to_csv(folder / "lot.csv", index=False)
        table["class"] = np.where(reliable, "K1", "K2")
        table[:500].to_csv(folder / "train.csv", index=False)
        for method in METHODS:
            once(f"pr-screen --method {method} train.csv > {method}.json", folder)
        pandas = "import pandas; pandas.read_csv('lot.csv').to_csv('out.csv', index=False)"
        lines = [f"pr-classify --model {method}.json lot.csv > out.csv" for method in METHODS]
        reference, *costs = side_by_side([f'{PYTHON} -c "{pandas}"', *lines], folder)
    for method, cost in zip(METHODS, costs, strict=True):
        report(f"pr-classify, {method}, a million units", cost, reference, "≤ 3")


if __name__ == "__main__":
    main()
