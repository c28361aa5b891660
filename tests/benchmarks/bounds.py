"""How often pr-train's bounds hold, and whether single units' probabilities come true.

    .venv/bin/python -m tests.benchmarks.bounds [--experiments N] [--units N] [--seed N]

Every experiment is simulated: a training sample and a lot from one of tests/ageing.py's processes.
"""

import argparse
import warnings
from collections import defaultdict

import numpy as np

from paramrel_cli.degradation.comparison import usual_norms
from paramrel_cli.degradation.forecasting.panel import Panel, questions_of
from paramrel_cli.degradation.forecasting.share import forecast, forecast_units
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.training import train
from paramrel_cli.readings.sample import Sample
from tests.ageing import PROCESSES, TIMES, train_and_lot


def experiment(rng, process, lean, units):
    """For each way of asking, whether the bounds held and their width; and the units' fates."""
    norms = usual_norms(process(rng, 5000))
    known, lot = train_and_lot(rng, process(rng, 2 * units), lean)
    inside = np.array([(n.low <= lot[:, 1:]) & (lot[:, 1:] <= n.high) for n in norms])
    observed = inside.mean(axis=1)
    model = train([Sample([""] * units, TIMES, known)])
    shorter = train([Sample([""] * units, TIMES[:-1], known[:, :-1])])
    questions = questions_of(model, [("", norm) for norm in norms])
    read = Lots.read(lot[:, 0], units=[""] * units)
    described = Lots.described(read.m0[0], read.s0[0], units)
    results = {}
    for way, panel, columns in (
        ("readings", Panel(model, [read]), slice(None)),
        ("m0 and s0 only", Panel(model, [described]), slice(None)),
        ("a third beyond the test", Panel(shorter, [read]), slice(-1, None)),
    ):
        table, seen = forecast(panel, questions, TIMES[1:][columns]), observed[:, columns].ravel()
        held = (table.lower <= seen) & (seen <= table.upper)
        results[way] = held.mean(), np.mean(table.upper - table.lower)
        if (
            way == "readings"
            and (middle := (table.probability > 0.1) & (table.probability < 0.9)).any()
        ):
            results["readings, forecast 10–90 %"] = (
                held[middle].mean(),
                np.mean((table.upper - table.lower)[middle]),
            )
    chances = forecast_units(Panel(model, [read]), questions, TIMES[1:]).probability
    return results, chances, inside.transpose(1, 0, 2).ravel()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=480)
    parser.add_argument("--units", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    rng, rows, units = np.random.default_rng(args.seed), defaultdict(list), []
    for number in range(args.experiments):
        turn, which = divmod(number, len(PROCESSES))
        name, lean = list(PROCESSES)[which], (0, 0.4, 0, -0.4)[turn % 4]
        results, *fates = experiment(rng, PROCESSES[name], lean, args.units)
        units.append(fates)
        for label in (name, "shifted lots" if lean else "like lots"):
            rows[0 if label == name else 1, label].append(results["readings"])
        for way, result in results.items():
            rows[2, way].append(result)
    print(f"{'90 % bounds, simulated':30}{'held, %':>9}{'width, %':>10}   target: 87–95 overall")
    for (_, label), results in sorted(rows.items(), key=lambda item: item[0][0]):
        held, width = 100 * np.mean(results, axis=0)
        print(f"{label:30}{held:9.1f}{width:10.1f}")
    chances, fates = np.concatenate(units, axis=1)
    bins = np.digitize(chances, [0.05, 0.2, 0.4, 0.6, 0.8, 0.95])
    print(f"\n{'unit forecasts':>14}{'said, %':>9}{'came true, %':>14}")
    for here in (bins == number for number in np.unique(bins)):
        print(f"{here.sum():14}{100 * chances[here].mean():9.1f}{100 * fates[here].mean():14.1f}")


if __name__ == "__main__":
    main()
