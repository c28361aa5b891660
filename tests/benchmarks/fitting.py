"""pr-fit --method mle on 10,000 simulated groups of 33, beside other fitters.

    python -m tests.benchmarks.fitting [GROUPS_FOR_SCIPY]

surpyval and reliability are timed on the first 100 groups and scaled up. They come with
`pip install '.[benchmark]'`.
"""

import sys
import tempfile
import time
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import weibull_min

from tests.benchmarks.measure import side_by_side

GROUPS, SIZE = 10_000, 33


def by_scipy(row):
    b, c, a = weibull_min.fit(row)
    return a, b, c


def by_surpyval(row):
    from surpyval import Weibull

    fitted = Weibull.fit(row, offset=True)
    return *fitted.params, fitted.gamma


def by_reliability(row):
    from reliability.Fitters import Fit_Weibull_3P

    fitted = Fit_Weibull_3P(failures=row, show_probability_plot=False, print_results=False)
    return fitted.alpha, fitted.beta, fitted.gamma


def likelihood(rows, a, b, c):
    return weibull_min.logpdf(rows, b[:, None], c[:, None], a[:, None]).sum(axis=1)


def main(for_scipy):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    rows = 7 + 17 * rng.weibull(rng.uniform(0.8, 5, (GROUPS, 1)), (GROUPS, SIZE))
    group, unit = np.indices(rows.shape).reshape(2, -1)
    with tempfile.TemporaryDirectory() as name:
        table = pd.DataFrame({"group": group, "unit": unit, "time": 0, "value": rows.ravel()})
        table.to_csv(Path(name, "groups.csv"), index=False)
        (cost,) = side_by_side(["pr-fit --method mle groups.csv > fits.csv"], Path(name))
        fits = pd.read_csv(Path(name, "fits.csv"), float_precision="round_trip")
    ours = likelihood(rows, *fits[["a", "b", "c"]].to_numpy().T)
    print(f"pr-fit, start to end: {cost.seconds:.2f} s; {fits.status.value_counts().to_dict()}")
    others = (
        ("scipy", by_scipy, for_scipy),
        ("surpyval", by_surpyval, 100),
        ("reliability", by_reliability, 100),
    )
    for name, fit, count in others:
        if not find_spec(name):
            print(f"{name}: not installed")
            continue
        fit(rows[0])
        began = time.perf_counter()
        a, b, c = np.array([fit(row) for row in rows[:count]]).T
        seconds = (time.perf_counter() - began) * GROUPS / count
        # Below b = 1 the likelihood has no maximum; far above 1000 the fit has run away.
        valid = (b > 1) & (b < 1000) & (c < rows[:count].min(axis=1))
        lead = (likelihood(rows[:count], a, b, c) - ours[:count])[valid]
        print(
            f"{name}: {seconds:.0f} s (from {count} groups) = {seconds / cost.seconds:.0f} × ours; "
            f"valid in {valid.sum()}, likelier than ours in {(lead > 1e-6).sum()} "
            f"(by {lead.max():.1g} at most), less likely in {(lead < -1e-6).sum()}",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else GROUPS)
