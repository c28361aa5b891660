"""How often the published pipeline's checks speak, on simulated samples.

Run: python -m tests.benchmarks.fit_warnings [REPEATS]

False alarms should be 1 % or less.
"""

import sys
import warnings

import numpy as np

from paramrel_cli.arrays import Labels
from paramrel_cli.degradation.by_law.fit_warnings import with_doubts
from paramrel_cli.degradation.by_law.fitting import fit_groups
from paramrel_cli.degradation.by_law.grouping import virtual_lots
from paramrel_cli.degradation.completion import SURELY, left_selectively
from paramrel_cli.degradation.laws import ALL_LAWS, Status
from paramrel_cli.degradation.lot_test import compare_lots
from paramrel_cli.readings.sample import Sample
from tests import ageing
from tests.degradation.untidy import CLOCK, TIMES, drifting, leaking, pulled, struck


def aged(start, drift, rng, noise=0.05):
    return start[:, None] + drift[:, None] * CLOCK + rng.normal(0, noise, (len(start), len(CLOCK)))


def levels(rng, lot, apart):
    """Starts with a deviation of 1 within a lot, and `apart` between lots."""
    return 100 + rng.normal(0, apart, lot.max() + 1)[lot] + rng.normal(size=len(lot))


def plain(rng, lot):
    return aged(levels(rng, lot, 0), rng.normal(3, 0.5, len(lot)), rng)


def skewed_drift(rng, lot):
    return aged(levels(rng, lot, 2), rng.lognormal(0, 1.2, len(lot)), rng)


def noisy_meter(rng, lot):
    return aged(levels(rng, lot, 3), rng.normal(2, 0.3, len(lot)), rng, 0.7)


def drift_by_start(rng, lot):
    start = levels(rng, lot, 2)
    return aged(start, 5 + 0.8 * (start - 100) + rng.normal(0, 0.3, len(lot)), rng, 0.4)


def drift_curved_in_start(rng, lot):
    start = levels(rng, lot, 1)
    return aged(start, np.exp(0.4 * (start - 100)) * rng.lognormal(0, 0.2, len(lot)), rng)


def leakage(rng, lot):
    return np.exp(aged(levels(rng, lot, 1.5) - 100, rng.normal(0.7, 0.35, len(lot)), rng))


def leakage_by_addition(rng, lot):
    start = np.exp(levels(rng, lot, 1) - 100)
    return start[:, None] + rng.lognormal(0, 0.4, (len(lot), 1)) * CLOCK


def one_leaky_lot(rng, lot):
    return leakage(rng, lot) * np.exp(0.4 * (lot == 1)[:, None] * CLOCK)


def coarse_meter(rng, lot):
    return np.round(aged(levels(rng, lot, 2), rng.normal(1, 0.3, len(lot)), rng))


def pulled_units(rng, lot):
    paths = aged(levels(rng, lot, 0.7), rng.lognormal(1, 0.5, len(lot)), rng)
    return pulled(paths, paths > 104)


def overflows(rng, lot):
    paths = skewed_drift(rng, lot)
    paths[rng.random(len(lot)) < 0.12, 3:] = np.inf
    return paths


def one_fast_lot(rng, lot):
    return aged(levels(rng, lot, 1), rng.lognormal(1, 0.15, len(lot)) * (1 + 0.2 * (lot == 1)), rng)


def every_lot_its_rate(rng, lot):
    rates = rng.lognormal(1, 0.25, lot.max() + 1)[lot] * rng.lognormal(0, 0.15, len(lot))
    return aged(levels(rng, lot, 0), rates, rng)


ALIKE = (
    plain,
    skewed_drift,
    noisy_meter,
    drift_by_start,
    drift_curved_in_start,
    leakage,
    leakage_by_addition,
    coarse_meter,
    pulled_units,
    overflows,
)
UNLIKE = one_fast_lot, one_leaky_lot, every_lot_its_rate
# Lots, and units in each.
DESIGNS = (2, 15), (5, 40), (12, 10), (3, 200)
TRUE_LAWS = {
    "normal": ("normal", lambda rng, n: rng.normal(10, 1, n)),
    "normal, coarse meter": ("normal", lambda rng, n: np.round(rng.normal(10, 1, n) * 2)),
    "exponential": ("exponential", lambda rng, n: 5 + rng.exponential(1, n)),
    "weibull, b = 0.8": ("weibull", lambda rng, n: 5 + rng.weibull(0.8, n)),
    "weibull, b = 1.2 from 0": ("weibull", lambda rng, n: rng.weibull(1.2, n)),
    "weibull, b = 3": ("weibull", lambda rng, n: 5 + rng.weibull(3, n)),
    "normal, by weibull": ("weibull", lambda rng, n: rng.normal(10, 1, n)),
    "lognormal": ("lognormal", lambda rng, n: rng.lognormal(0, 2, n)),
}
SIZES = 10, 30, 100, 1000


def lots_sample(experiment, rng, lots, each):
    lot = np.repeat(np.arange(lots), each)
    names = [f"sim{i}" for i in range(len(lot))]
    return Sample(names, TIMES, experiment(rng, lot), Labels(lot, [f"L{i}" for i in range(lots)]))


def unlike_pct(experiment, rng, design, repeats):
    tests = [compare_lots(lots_sample(experiment, rng, *design)) for _ in range(repeats)]
    return 100 * np.mean([test is not None and not test.alike for test in tests])


def misfit_pcts(law, draw, rng, n, repeats):
    """Of fits whose status is poor_fit, and of one-section samples that get a warning."""
    poor = warned = 0
    for _ in range(repeats):
        sample = Sample([""] * n, TIMES[:1], draw(rng, n)[:, None])
        fits = with_doubts(fit_groups(sample, ALL_LAWS[law]), sample)
        poor, warned = poor + (fits.status[0] == Status.POOR_FIT), warned + bool(fits.warnings)
    return 100 * poor / repeats, 100 * warned / repeats


def pulled_pct(rng, n, repeats):
    """Of samples that lose a fifth of their units at random, those called pulled."""
    samples = (struck(rng, drifting(rng, n), 0.2, np.nan) for _ in range(repeats))
    return 100 * np.mean([left_selectively(paths, SURELY) for paths in samples])


def pipeline_pct(process, rng, repeats):
    """Of clean samples of 100 units, those whose Weibull fits to virtual lots get a warning."""
    warned = 0
    for _ in range(repeats):
        lots = virtual_lots(Sample([f"sim{i}" for i in range(100)], TIMES, process(rng, 100)))
        warned += bool(with_doubts(fit_groups(lots, ALL_LAWS["weibull"]), lots).warnings)
    return 100 * warned / repeats


def main(repeats=200):
    warnings.simplefilter("ignore", UserWarning)
    rng = np.random.default_rng(0)
    print(f"{'lots called unlike, %':28}" + "".join(f"{f'{k} × {n}':>12}" for k, n in DESIGNS))
    for experiment in (*ALIKE, *UNLIKE):
        found = (unlike_pct(experiment, rng, design, repeats) for design in DESIGNS)
        name = experiment.__name__ + " (unlike)" * (experiment in UNLIKE)
        print(f"{name:28}" + "".join(f"{pct:12.1f}" for pct in found), flush=True)
    print(f"\n{'poor_fit / warning, %':28}" + "".join(f"{f'n = {n}':>12}" for n in SIZES))
    for name, (law, draw) in TRUE_LAWS.items():
        found = (misfit_pcts(law, draw, rng, n, repeats) for n in SIZES)
        print(f"{name:28}" + "".join(f"{f'{a:.1f} / {b:.1f}':>12}" for a, b in found), flush=True)
    called = (pulled_pct(rng, n, 5 * repeats) for n in SIZES)
    print(f"{'random drop-outs pulled, %':28}" + "".join(f"{pct:12.1f}" for pct in called))
    print("\nwarned of in the default pipeline, %")
    for process in ageing.wiener, ageing.power_law, ageing.gamma_wear, ageing.knee, leaking:
        name = process.__name__ + " (should be)" * (process is leaking)
        print(f"{name:28}{pipeline_pct(process, rng, repeats):12.1f}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
