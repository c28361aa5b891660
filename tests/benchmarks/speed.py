"""Speed and scale, as ratios within one run, on simulated data.

.venv/bin/python -m tests.benchmarks.speed [start] [million] [growth]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.ageing import TIMES, power_law
from tests.benchmarks.measure import PYTHON, once, report, side_by_side
from tests.benchmarks.screening_families import common_cause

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
        " | ".join([f"{PYTHON} -I -c 'import numpy, typer'"] * 4),
        f"{PYTHON} one_fit.py",
        four,
        f"{four} | pr-score --control 100.csv",
        PIPELINE.format("200.csv"),
        "pr-train 200.csv",
        "pr-fit --version",
        f"{PYTHON} -I -m paramrel_cli fit --version",
    ]
    costs = side_by_side(lines, folder, 15)
    bare, scipy, four_stages, five, three, trained, launched, direct = costs
    report("four stages, 100 units / four bare starts", four_stages, bare, "1.24")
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


def write_others(stem, units):
    """A screening table, a trace, a table of parts and a chain, all in proportion to `units`."""
    rng = np.random.default_rng(units)
    x, reliable = common_cause(rng, units // 4, 6)
    screening = pd.DataFrame(x.round(4), columns=list("ABCDEF"))
    screening["class"] = np.where(reliable, "K1", "K2")
    screening.to_csv(f"{stem}.units", index_label="unit")
    trace = pd.DataFrame(rng.normal(1, 1, (units, 2)).cumsum(axis=0).round(4), columns=["x", "y"])
    trace.to_csv(f"{stem}.trace", index_label="time")
    parts = pd.DataFrame(1 + rng.random((units // 4, 3)), columns=["nominal", "drift", "diffusion"])
    parts.rename("R{}".format).to_csv(f"{stem}.parts", index_label="component")
    norms = "--norm x=-50:50 --norm y=-50:50 --start x=0 --start y=0 --step 1"
    chain = f"pr-markov {stem}.drift {norms} --states {round(units**0.5)}"
    once(f"pr-drift --trace {stem}.trace > {stem}.drift; {chain} > {stem}.chain", stem.parent)
    Path(f"{stem}.markov").write_text(chain)
    once(f"pr-influence {stem}.parts --formula g=R1/R2 > {stem}.influence", stem.parent)


def growth(folder):
    """Lots of 20 units: 1,000 of them, then 10,000. Chains of 20,000 and 200,000 states."""
    write(folder / "train.csv", 200)
    once(f"pr-train train.csv > trained.json; {PIPELINE.format('train.csv')} > model.json", folder)
    for size, units in (("small", 20_000), ("large", 200_000)):
        write(folder / f"{size}.csv", units, 20)
        once(f"pr-group --by lot {size}.csv | tee {size}.groups | pr-fit > {size}.fits", folder)
        once(f"{FORECAST} model.json --lot {size}.csv > {size}.forecast", folder)
        write_others(folder / size, units)
    once("pr-ternary small.units > screen.json", folder)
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
        "pr-ternary @.units",
        "pr-ternary --select 4 --cuts best @.units",
        "pr-screen @.units",
        "pr-classify --model screen.json @.units",
        "pr-influence --formula g=R1/R2 @.parts",
        "pr-drift @.influence",
        "pr-drift --trace @.trace",
        "sh @.markov",
        "pr-maintain --preventive-cost 1 --failure-cost 10 @.chain",
        "pr-plot @.csv -o picture.png",
        "pr-report @.csv @.forecast",
    ):
        small, large = side_by_side(
            [line.replace("@", size) for size in ("small", "large")], folder
        )
        report(
            line.replace(" --norm :35", "").replace("@", "×10"), large, small, "about 10 or less"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (start, million, growth)}
    with tempfile.TemporaryDirectory() as name:
        for part in sys.argv[1:] or parts:
            parts[part](Path(name))
