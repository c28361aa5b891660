"""How often pr-qualify names a drift that is not there, what it finds, and how quick it is.

    python -m tests.benchmarks.qualification [false | power | ratio | speed] [REPEATS]

All readings are simulated.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import PYTHON, report, side_by_side
from tests.qualification.simulation import KINDS, NOISE, TIMES, assessed, ratios_in_lots, samples

CONTROLS = (0, 1, 3, 5)
LOT_SPREADS = (0, 0.05, 0.15, 0.3)


def false_drifts(repeats):
    print(f"Of {repeats} reports with no drift, % that name any (target 5) / % of 90 % bounds held")
    print(f"{'40 parameters, controls:':28}" + "".join(f"{count:>12}" for count in CONTROLS))
    for kind, size in [*((kind, 77) for kind in KINDS), ("normal", 5), ("coarsely rounded", 5)]:
        cells = []
        for controls in CONTROLS:
            rng, named, held = np.random.default_rng([size, controls]), [], []
            for _ in range(repeats):
                table = assessed(samples(rng, kind, size=size, controls=controls)).table
                named.append(table.drifts.any())
                held.append(((table.shift_lower <= 0) & (table.shift_upper >= 0))[..., 1:].mean())
            cells.append(f"{100 * np.mean(named):7.1f} / {100 * np.mean(held):2.0f}")
        print(f"{f'{kind}, 3 × {size}':28}" + "".join(cells), flush=True)


def power(repeats):
    print("% of reports that find one drifting parameter among 40, by its shift in meter's noises")
    for shift in (0.5, 1, 2, 3, 4, 6):
        drift, cells = np.zeros((40, 1, len(TIMES))), []
        drift[0] = shift * NOISE * np.sqrt(TIMES / TIMES[-1])
        for controls in CONTROLS:
            rng = np.random.default_rng(controls)
            reports = (samples(rng, controls=controls, drift=drift) for _ in range(repeats))
            found = np.mean([assessed(report).table.drifts[0].any() for report in reports])
            cells.append(f"{100 * found:4.0f} with {controls}")
        print(f"{shift:4g}", *cells, flush=True)


def ratio(repeats):
    print("% of 90 % bounds that hold the true ratio of a new lot of 30 units")
    print(f"{'lot-to-lot spread:':24}" + "".join(f"{spread:6.0%}" for spread in LOT_SPREADS))
    for old, new in ((1, 1), (1, 3), (2, 1), (3, 1), (5, 1)):
        cells = []
        for spread in LOT_SPREADS:
            found = ratios_in_lots(np.random.default_rng(old), old, new, spread, tests=repeats)
            cells.append(((found.lower <= 1.3) & (found.upper >= 1.3))[:, -1, -1].mean())
        print(f"{f'{old} reference, {new} new':24}" + "".join(f"{100 * x:6.0f}" for x in cells))


def _write_tests(folder):
    """A tenth of the parameters drift."""
    rng = np.random.default_rng(0)
    drift = rng.lognormal(-1, 0.3, (1000, 236, 1)) * np.sqrt(TIMES / TIMES[-1])
    drift[100:], drift[:, 231:] = 0, 0
    found = samples(rng, parameters=1000, lots=1, size=236, drift=drift)
    names, values = [s.parameter for s in found], np.stack([s.values for s in found], axis=2)
    lots = [*np.repeat(list("ABC"), 77), *"K" * 5]
    rows = [
        (f"{lots[unit]},{unit},{time:g}", [f"{x:.5f}" for x in values[unit, section].tolist()])
        for unit in range(len(lots))
        for section, time in enumerate(TIMES)
    ]
    wide = (f"{key},{','.join(cells)}" for key, cells in rows)
    long = (f"{key},{n},{x}" for key, cells in rows for n, x in zip(names, cells, strict=True))
    (folder / "wide.csv").write_text("\n".join([f"lot,unit,time,{','.join(names)}", *wide]))
    (folder / "long.csv").write_text("\n".join(["lot,unit,time,parameter,value", *long]))
    (folder / "limits.csv").write_text(
        "parameter,low,high,delta_pct\n" + "".join(f"{name},4,16,20\n" for name in names)
    )


def speed(repeats):
    print("1000 parameters × 236 units × 4 sections, against pandas.read_csv")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_tests(folder)
        for layout in ("wide", "long"):
            ours = f"pr-qualify {layout}.csv --limits limits.csv"
            lines = [ours, f"{ours} --controls K"]
            read = f"{PYTHON} -c \"import pandas; pandas.read_csv('{layout}.csv')\""
            pandas, *costs = side_by_side([read, *lines], folder, repeats)
            for line, cost in zip(lines, costs, strict=True):
                report(line, cost, pandas, "3, and 1024 MiB")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {
        "false": (false_drifts, 200),
        "power": (power, 40),
        "ratio": (ratio, 2000),
        "speed": (speed, 3),
    }
    for part in sys.argv[1:2] or parts:
        measure, usual = parts[part]
        measure(int(sys.argv[2]) if sys.argv[2:] else usual)
