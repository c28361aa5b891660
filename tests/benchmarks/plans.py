"""Whether a test that pr-plan proposes gives the bounds that it promised, and how long it takes.

    python -m tests.benchmarks.plans [widths [REPEATS [SEED]] | speed [REPEATS]]

For each shape of drift a pilot of 24 units is simulated, and a test of 60 units for 1000 h at up to
150 °C is planned from its model. That test is then simulated from the true part, not from the
pilot's model, and fitted as by pr-path. So is the plain plan of equal thirds.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from paramrel_cli.degradation.by_path.fitting import fit_paths
from paramrel_cli.degradation.method import Conditions
from paramrel_cli.degradation.planning.aim import Aim
from paramrel_cli.degradation.planning.ovens import PLAIN, plan_ovens
from paramrel_cli.norms import Norm
from paramrel_cli.notices import silenced
from tests.accelerated import USE, Experiment, as_readings, speed
from tests.benchmarks.measure import once, report, side_by_side

UNITS, HOURS, HOTTEST = 60, 1000, 150
# Each part, and the age at which a tenth of its units are outside, in 1000 h at 125 °C.
PARTS = {
    "linear": (Experiment("linear"), 2),
    "root": (Experiment("root", ea=0.9), 5),
    "log, noisy": (Experiment("log", noise=0.2), 1),
    "saturating": (Experiment("saturating", ea=0.5), 0.5),
    "two-term": (Experiment("two-term", rate_sd=0.35), 3),
    "stretched": (Experiment("stretched"), 1),
}


def tested(part, design, aim, rng):
    """The width that a test of this design really gives."""
    celsius = np.repeat(design.celsius, design.units)
    values = part.true_paths(rng, np.outer(speed(celsius, part.ea), design.sections / 1000))
    values += rng.normal(0, part.noise, values.shape)
    return aim.width(fit_paths(as_readings(design.sections, values, celsius)))


def widths(repeats=9, seed=24):
    print(f"upper/lower of the 90 % life at {USE} °C; medians of {repeats} simulated tests")
    print(f"{'part':12}{'°C':14}{'units':12}promised    real  ln real/ln promised  equal thirds")
    gains = []
    for number, (name, (part, age)) in enumerate(PARTS.items()):
        rng = np.random.default_rng([seed, number])
        aim = Aim(Norm(high=part.limit(age)), Conditions(USE), 0.9, share=0.9)
        plan = plan_ovens(fit_paths(part.but(each=8).readings(rng)), aim, UNITS, HOURS, HOTTEST, 1)
        real, plain = (
            aim.usual([tested(part, design, aim, rng) for _ in range(repeats)])
            for design in (plan.design, plan.others[PLAIN][0])
        )
        gains.append(np.log(real) / np.log(plain))
        ovens, units = (
            " ".join(f"{x:g}" for x in row) for row in (plan.design.celsius, plan.design.units)
        )
        kept = np.log(real) / np.log(plan.width)
        print(f"{name:12}{ovens:14}{units:12}{plan.width:8.2f}{real:8.2f}{kept:21.2f}{plain:14.2f}")
    print(f"ln width over that of equal thirds, on average: {np.mean(gains):.2f}")


def speed_of_plans(repeats=3):
    budget = f"--units {UNITS} --hours {HOURS} --max-temp {HOTTEST}"
    heat = "--ea 0.7 --use-temp 55 --test-temp 125"
    lines = (
        "pr-path ovens.csv",
        f"pr-plan pilot.json --norm :1012 --use-temp 55 --life 0.9 {budget}",
        f"pr-accel {heat} < /dev/null",
        f"pr-plan --demonstrate 0.99 --at 15y {heat}",
    )
    with tempfile.TemporaryDirectory() as name:
        once("pr-example sim-ovens > ovens.csv; pr-path ovens.csv > pilot.json", Path(name))
        fit, plan, accel, sums = side_by_side(lines, Path(name), repeats)
    report("a plan of 60 units / pr-path on 60 units", plan, fit, "15")
    report("pr-plan --demonstrate / pr-accel", sums, accel, "1")


if __name__ == "__main__":
    parts = {"widths": widths, "speed": speed_of_plans}
    with silenced():
        for part in sys.argv[1:2] or parts:
            parts[part](*map(int, sys.argv[2:]))
