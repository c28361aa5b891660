"""The speed and scale of the group forecast, as ratios within one run, on simulated readings.

.venv/bin/python -m tests.benchmarks.speed [start] [million] [growth]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.ageing import TIMES, power_law
from tests.benchmarks.measure import PYTHON, once, report, side_by_side

PIPELINE = "pr-group {} | pr-fit --law weibull | pr-regress"
FORECAST = "pr-forecast --norm :35"


def write(path, units, lot_size=None, sections=5):
    paths = power_law(np.random.default_rng(units), units)[:, :sections]
    unit, section = np.indices(paths.shape).reshape(2, -1)
    table = pd.DataFrame(
        {"unit": unit, "time": TIMES[section].astype(int), "value": paths.ravel().round(4)}
    )
    table["unit"] = "sim" + table.unit.astype(str)
    if lot_size:
        table["lot"] = unit // lot_size
    table.to_csv(path, index=False)


def start(folder):
    write(folder / "100.csv", 100)
    write(folder / "200.csv", 200)
    (folder / "one_fit.py").write_text(
        "import numpy, scipy.stats\n"
        "scipy.stats.weibull_min.fit(numpy.loadtxt('100.csv', delimiter=',', skiprows=1, "
        "usecols=2)[::5])\n"
    )
    four = f"{PIPELINE.format('100.csv')} | {FORECAST} --lot 100.csv"
    lines = [
        f"{PYTHON} one_fit.py",
        four,
        f"{four} | pr-score --control 100.csv",
        PIPELINE.format("200.csv"),
        "pr-train 200.csv",
        "pr-fit --version",
        f"{PYTHON} -I -m paramrel_cli fit --version",
    ]
    scipy, four_stages, five, three, trained, launched, direct = side_by_side(lines, folder, 15)
    report("four stages, 100 units / one scipy fit", four_stages, scipy, "0.8")
    report("with pr-score as a fifth / one scipy fit", five, scipy, "none")
    report("pr-train, 200 units / three stages", trained, three, "2")
    report("through the launcher / without", launched, direct, "about 1")


def million(folder):
    write(folder / "million.csv", 1_000_000)
    once(f"pr-train million.csv | {FORECAST} --lot million.csv > forecast.csv", folder)
    lines = {
        "three stages": PIPELINE.format("million.csv"),
        "pr-train": "pr-train million.csv",
        "pr-score": "pr-score forecast.csv --control million.csv",
    }
    reading = f"{PYTHON} -c \"import pandas; pandas.read_csv('million.csv')\""
    pandas, *costs = side_by_side([reading, *lines.values()], folder)
    for name, cost in zip(lines, costs, strict=True):
        report(f"{name}, 10⁶ units × 5 / pandas.read_csv", cost, pandas, "3, 1536 MiB")


def growth(folder):
    """Lots of 20 units: 1,000 of them, then 10,000."""
    write(folder / "train.csv", 200)
    once(f"pr-train train.csv > trained.json; {PIPELINE.format('train.csv')} > model.json", folder)
    for size, units in (("small", 20_000), ("large", 200_000)):
        write(folder / f"{size}.csv", units, 20)
        once(f"pr-group --by lot {size}.csv | tee {size}.groups | pr-fit > {size}.fits", folder)
        once(f"{FORECAST} model.json --lot {size}.csv > {size}.forecast", folder)
    for line in (
        "pr-tidy @.csv",
        "pr-accel --factor 20 @.csv",
        "pr-describe @.csv",
        "pr-group @.csv",
        "pr-group --by lot @.csv",
        "pr-fit @.groups",
        "pr-regress @.fits",
        "pr-regress --terms auto @.fits",
        "pr-train @.csv",
        f"{FORECAST} model.json --lot @.csv",
        f"{FORECAST} trained.json --lot @.csv",
        f"{FORECAST} trained.json --lot @.csv --per-unit",
        f"{FORECAST} trained.json --lot @.csv --life 0.9",
        "pr-score @.forecast --control @.csv",
        "pr-plot @.csv -o picture.png",
        "pr-report @.csv @.forecast",
    ):
        small, large = side_by_side(
            [line.replace("@", size) for size in ("small", "large")], folder, 1
        )
        report(
            line.replace(" --norm :35", "").replace("@", "×10"), large, small, "about 10 or less"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (start, million, growth)}
    with tempfile.TemporaryDirectory() as name:
        for part in sys.argv[1:] or parts:
            parts[part](Path(name))
