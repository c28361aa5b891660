"""What pr-outliers catches, beside other methods; its false alarms; and how quick it is.

    python -m tests.benchmarks.outliers [faults | false | speed] [REPEATS]

All lots are simulated. `faults` needs scikit-learn.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import PYTHON, report, side_by_side
from tests.screening.outlier_lots import FAULTS, lot, ranked

SEED = 2026  # not among those that the method was developed on
SHAPES = ((200, 20), (600, 40), (150, 100))


def _rivals(readings):
    """Each gets the first readings and the changes, scaled by their medians and quartiles."""
    from sklearn.covariance import LedoitWolf, MinCovDet
    from sklearn.ensemble import IsolationForest
    from sklearn.neighbors import LocalOutlierFactor

    changes = (readings[:, :, 1:] - readings[:, :, :1]).reshape(len(readings), -1)
    x = np.hstack([readings[:, :, 0], changes])
    lower, median, upper = np.quantile(x, [0.25, 0.5, 0.75], axis=0)
    x = (x - median) / (upper - lower)
    yield "isolation forest", -IsolationForest(random_state=0).fit(x).score_samples(x)
    yield "local outlier factor", -LocalOutlierFactor().fit(x).negative_outlier_factor_
    # Robust covariance needs far more units than features; else shrinkage stands in for it.
    estimator = MinCovDet(random_state=0) if len(x) > 2 * x.shape[1] else LedoitWolf()
    yield "robust covariance", estimator.fit(x).mahalanobis(x)


def _scores(readings):
    for method in ("auto", "distance", "pat"):
        yield f"--method {method}", ranked(readings, method=method).score
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield from _rivals(readings)
        # Nothing stops a user of those from taking logarithms first.
        for name, score in _rivals(np.log(readings)):
            yield f"{name}, on logarithms", score


def faults(repeats=4):
    print("% of the bad units caught where 1 % of the good ones are lost; half the lots are untidy")
    print(f"{'':36}" + "".join(f"{name:>20}" for name in (*FAULTS, "mean")))
    caught = {}
    for kind, fault in enumerate(FAULTS):
        for repeat in range(repeats):
            for shape in SHAPES:
                rng = np.random.default_rng([SEED, kind, repeat, *shape])
                readings, bad = lot(rng, *shape, fault, untidy=repeat % 2)
                for name, score in _scores(readings):
                    share = (score[bad] > np.quantile(score[~bad], 0.99)).mean()
                    caught.setdefault(name, {}).setdefault(fault, []).append(100 * share)
    for name, by_fault in caught.items():
        shares = [np.mean(by_fault[fault]) for fault in FAULTS]
        print(f"{name:36}" + "".join(f"{share:20.0f}" for share in (*shares, np.mean(shares))))


def false_alarms(repeats=1):
    """Each figure rests on 10,000 units × `repeats`."""
    kinds = [(3, {}), (20, {}), (100, {}), (10, {"aged": True}), (20, {"untidy": True})]
    print("% unusual in lots with no fault (target 0.2, but for the untidy ones)")
    print(f"{'parameters':>12}" + "".join(f"{' '.join([str(p), *how]):>12}" for p, how in kinds))
    for units in (30, 100, 1000, 10_000):
        cells = []
        for parameters, how in kinds:
            rng = np.random.default_rng([SEED, units, parameters])
            lots = (lot(rng, units, parameters, **how)[0] for _ in range(repeats * 10_000 // units))
            cells.append(100 * np.mean([ranked(one, max_loss=100).flagged.mean() for one in lots]))
        print(f"{units:6} units" + "".join(f"{cell:12.2f}" for cell in cells), flush=True)


def speed(repeats=3):
    readings = lot(np.random.default_rng(SEED), 100_000, 200, "one parameter")[0][:, :, 0]
    number = np.arange(len(readings))
    names = ",".join(f"P{j}" for j in range(200))
    with tempfile.TemporaryDirectory() as folder:
        for what, header, columns in (
            ("100,000 units × 200 parameters", "unit", [number]),
            ("on 25 wafers and 4 sites", "unit,wafer,site", [number, number // 4000, number % 4]),
        ):
            table, path = np.column_stack([*columns, readings]), Path(folder) / "lot.csv"
            np.savetxt(path, table, "%.6g", ",", header=f"{header},{names}", comments="")
            lines = [
                "pr-outliers lot.csv",
                f"{PYTHON} -c 'import pandas; pandas.read_csv(\"lot.csv\")'",
            ]
            report(what, *side_by_side(lines, Path(folder), repeats), "3, and 2048 MiB")


if __name__ == "__main__":
    parts = {"faults": faults, "false": false_alarms, "speed": speed}
    for name in sys.argv[1:2] or parts:
        parts[name](*map(int, sys.argv[2:]))
