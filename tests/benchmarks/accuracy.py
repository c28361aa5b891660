"""Companions to accuracy.py, the script that measures Δср on unseen lots.

    python -m tests.benchmarks.accuracy surpyval SCRIPT FILE…   surpyval on that script's splits
    python -m tests.benchmarks.accuracy simulate FOLDER         write more (simulated) files for it

surpyval comes with `pip install '.[benchmark]'`.
"""

import runpy
import sys
import warnings
from pathlib import Path

import numpy as np

from tests.ageing import PROCESSES, as_csv


def by_surpyval(path_model):
    from surpyval.degradation import DegradationAnalysis

    def forecast(split):
        unit, section = np.indices(split.train.shape).reshape(2, -1)
        # On a clock that ends at 1, to keep quadratic paths well conditioned.
        times = split.times / split.times[-1]
        shares = []
        for limit in split.limits:
            fitted = DegradationAnalysis.fit(
                times[section], split.train.ravel(), unit, threshold=limit, path=path_model
            )
            shares.append(fitted.induced_life(random_state=0).sf(times[1:]))
        return np.array(shares)

    return forecast


def main(job, target, *files):
    if job == "simulate":
        for seed, (name, process) in enumerate(PROCESSES.items(), 100):
            paths = process(np.random.default_rng(seed), 1000)
            Path(target, f"simulated_{name}.csv").write_text(as_csv(paths))
        return
    warnings.simplefilter("ignore")
    report = runpy.run_path(target)["report"]
    for path_model in ("linear", "quadratic"):
        print(f"surpyval, {path_model} paths")
        report([Path(file) for file in files], by_surpyval(path_model), 12)


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in ("surpyval", "simulate"):
        sys.exit(__doc__)
    main(*sys.argv[1:])
