"""The level of pr-describe's tests and the coverage of pr-accel's bounds, on simulated data.

.venv/bin/python -m tests.benchmarks.inference [SAMPLES]
"""

import sys
import warnings

import numpy as np

from paramrel_cli.degradation.goodness import goodness_of_fit
from paramrel_cli.degradation.laws import LAWS
from paramrel_cli.degradation.stress.acceleration import estimate_activation
from tests.ageing import ovens

TRUE_LAWS = {
    "normal": ("normal", lambda rng, n: rng.normal(20, 5, n)),
    "normal, coarse meter": ("normal", lambda rng, n: rng.normal(20, 3, n).round()),
    "exponential": ("exponential", lambda rng, n: 350 + rng.exponential(200, n)),
    "weibull, b = 0.8": ("weibull", lambda rng, n: 350 + 200 * rng.weibull(0.8, n)),
    "weibull, b = 1.5": ("weibull", lambda rng, n: 350 + 200 * rng.weibull(1.5, n)),
    "weibull, b = 3": ("weibull", lambda rng, n: 7 + 17 * rng.weibull(3, n)),
}


def main(samples):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    print(f"{'true law rejected at 5 %, in %':32}{'n':>5}{'χ²':>7}{'KS':>7}   target: 3–7")
    for label, (law, draw) in TRUE_LAWS.items():
        for n in (30, 100):
            tests = [goodness_of_fit(LAWS[law], draw(rng, n), 199, rng) for _ in range(samples)]
            chi2, ks = 100 * (np.array([(t.chi2_p, t.ks_p) for t in tests]) <= 0.05).mean(axis=0)
            print(f"{label:32}{n:5}{chi2:7.1f}{ks:7.1f}", flush=True)
    found = [estimate_activation(ovens(rng, 0.7)) for _ in range(samples // 2)]
    held = np.mean([one.lower <= 0.7 <= one.upper for one in found])
    energies = [one.ea for one in found]
    print(
        f"\nEa 0.7 eV: found {np.mean(energies):.3f} ± {np.std(energies):.3f}; 90 % bounds held "
        f"{100 * held:.1f} %"
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
