"""pr-train's forecasts for lots that break its assumptions, and its warnings on those that do not.

    .venv/bin/python -m tests.benchmarks.real_lots bounds|alarms [--experiments N] [--seed N]

Every experiment is simulated, from each of tests/ageing.py's processes in turn.
"""

import argparse
import warnings
from collections import Counter
from itertools import cycle, islice

import numpy as np

from paramrel_cli.arrays import Labels
from paramrel_cli.degradation.comparison import usual_norms
from paramrel_cli.degradation.forecasting.contradiction import contradictions
from paramrel_cli.degradation.forecasting.panel import Panel, questions_of
from paramrel_cli.degradation.forecasting.share import forecast
from paramrel_cli.degradation.lots import lots_of
from paramrel_cli.degradation.training import train
from paramrel_cli.readings.sample import Sample
from tests.ageing import PROCESSES, TIMES, at_pace, train_and_lot, truly_shifted, unlike_lots


def sample_of(paths, lots=None):
    labels = None if lots is None else Labels.of(np.repeat(lots, len(paths) // len(lots)).tolist())
    return Sample([""] * len(paths), TIMES, paths, labels)


def shifted(rng, process):
    known, lot = truly_shifted(rng, process, 100, rng.choice([-0.6, 0.6]))
    return sample_of(known), sample_of(lot), 0


def new_lot(count, spread=0.2):
    def experiment(rng, process):
        *known, lot = unlike_lots(rng, process, count + 1, 100, spread)
        known = np.vstack([one[: 150 // count] for one in known])
        return sample_of(known, list("ABCDE"[:count])), sample_of(lot), 0

    return experiment


def read_again(pace):
    def experiment(rng, process):
        return sample_of(process(rng, 100)), sample_of(at_pace(process(rng, 100), pace)), TIMES[1]

    return experiment


EXPERIMENTS = {
    "truly shifted, noisy meter": shifted,
    "a new lot, after 5 unlike lots": new_lot(5),
    "a new lot, after 3 unlike lots": new_lot(3),
    "a new lot, after 3 like lots": new_lot(3, 0),
    "read again, the same pace": read_again(1),
    "read again, twice the pace": read_again(2),
}


def outcome(known, lot, known_until):
    """The error, whether the bounds held, whether they flattered, and their width."""
    model, later = train([known]), known_until < TIMES
    norms = usual_norms(lot.values if known_until else known.values)
    panel = Panel(model, lots_of([lot], known_until))
    table = forecast(panel, questions_of(model, [("", norm) for norm in norms]), TIMES[later])
    readings = lot.values[:, later]
    seen = np.ravel([((n.low <= readings) & (readings <= n.high)).mean(axis=0) for n in norms])
    held = (table.lower <= seen) & (seen <= table.upper)
    figures = np.abs(table.probability - seen), held, seen < table.lower, table.upper - table.lower
    return np.mean(figures, axis=1)


def bounds(rng, processes):
    warnings.simplefilter("ignore")
    print(f"{'90 % bounds, simulated; all in %':34}  error   held  flattered  width")
    for name, experiment in EXPERIMENTS.items():
        rows = [outcome(*experiment(rng, process)) for process in processes]
        error, held, flattered, width = 100 * np.mean(rows, axis=0)
        print(f"{name:34}{error:7.1f}{held:7.1f}{flattered:11.1f}{width:7.1f}", flush=True)


def alarms(rng, processes):
    """Four like lots train; the lots to forecast are like them or picked by their readings."""
    said, tried = Counter(), Counter()
    for process in processes:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model = train([sample_of(process(rng, 100), list("ABCD"))])
        said["any warning of pr-train"] += bool(caught)
        tried["any warning of pr-train"] += 1
        warnings.simplefilter("ignore")
        for lean, size in (0, 20), (0, 100), (0, 500), (0.4, 100):
            lot = sample_of(train_and_lot(rng, process(rng, 2 * size), lean)[1], ["A"])
            predictor = Panel(model, lots_of([lot])).predictors[0]
            found = {
                "later readings contradict": any(contradictions(predictor, lot)),
                "name of a training lot": predictor.cases().namesakes.any(),
            }
            said.update(name for name, is_said in found.items() if is_said)
            tried.update(list(found))
    print("False alarms on clean simulated data; target 1 % or less")
    for name, count in tried.items():
        print(f"{name:30}{said[name]:4} of {count:5} = {100 * said[name] / count:.2f} %")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=("bounds", "alarms"))
    parser.add_argument("--experiments", type=int)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    job, usual = {"bounds": (bounds, 80), "alarms": (alarms, 400)}[args.job]
    processes = list(islice(cycle(PROCESSES.values()), args.experiments or usual))
    job(np.random.default_rng(args.seed), processes)


if __name__ == "__main__":
    main()
