"""A whole qualification, from readings to lives and guard bands, beside reading them with pandas.

    python -m tests.benchmarks.whole_qualification [PARAMETERS [REPEATS]]

The readings are simulated: three lots of 77 units at 4 sections. A quarter of the parameters drift.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import PYTHON, Cost, report, side_by_side
from tests.degradation.many import aged, frame, limits

UNITS, LOTS = 231, 3
STAGES = {
    "pr-train": "pr-train test.csv --limits limits.csv --ea 0.7 --test-temp 125 -o model.json",
    "pr-forecast": "pr-forecast model.json --use-temp 55 --life 0.9",
    "pr-guard": "pr-guard model.json --use-temp 55 --at 87660 --risk 0.001",
}


def write(folder, parameters):
    values = aged(np.random.default_rng(0), 1.0 * (np.arange(parameters) % 4 == 0), UNITS)
    readings = frame(values)
    lots = readings["unit"].map(lambda unit: f"L{unit * LOTS // UNITS}")
    readings.copy().assign(lot=lots).to_csv(folder / "test.csv", index=False)
    limits(values).to_csv(folder / "limits.csv", index=False)


def main(parameters=60, repeats=3):
    reading = f"{PYTHON} -c \"import pandas; pandas.read_csv('test.csv')\""
    with tempfile.TemporaryDirectory() as name:
        write(Path(name), parameters)
        pandas, *costs = side_by_side([reading, *STAGES.values()], Path(name), repeats)
    for stage, cost in zip(STAGES, costs, strict=True):
        report(f"{stage}, {parameters} parameters / pandas.read_csv", cost, pandas, "none")
    whole = Cost(
        sum(cost.seconds for cost in costs),
        sum(cost.cpu_seconds for cost in costs),
        max(cost.peak_mib for cost in costs),
    )
    report("all three / pandas.read_csv", whole, pandas, "20 for 60 parameters, 2048 MiB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
