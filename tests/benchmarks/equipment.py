"""Large chains beside the one-output pipeline: .venv/bin/python -m tests.benchmarks.equipment"""

import tempfile
from pathlib import Path

from tests.benchmarks.measure import report, side_by_side

MAINTAIN = "pr-maintain --preventive-cost 1 --failure-cost 10"


def pipeline(folder, outputs, states, drift):
    """Outputs with b = 1, correlated by 0.5 through a common part, in the norm −10:10."""
    names = "xyz"[:outputs]
    rows = [f"common,{drift},{0.5**0.5}" + ",1" * outputs]
    rows += [f"own-{a},0,{0.5**0.5}" + "".join(f",{int(a == b)}" for b in names) for a in names]
    key = f"{outputs}-{states}-{drift}"
    (folder / f"{key}.csv").write_text(
        "\n".join([f"component,drift,diffusion,{','.join(names)}", *rows, ""])
    )
    options = "".join(f" --norm {name}=-10:10 --start {name}=0" for name in names)
    options += f" --states {states}" if states else ""
    return f"pr-drift {key}.csv | pr-markov{options} --step 1 | tee {key}.json | {MAINTAIN}"


def main():
    cases = [(2, 100, 1), (3, 25, 1), (2, 100, 0), (3, 25, 0), (2, 0, 1), (3, 0, 1)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        lines = [pipeline(folder, *case) for case in [(1, 0, 1), *cases]]
        reference, *costs = side_by_side(lines, folder)
        for (outputs, states, drift), cost in zip(cases, costs, strict=True):
            size = (folder / f"{outputs}-{states}-{drift}.json").stat().st_size
            grid = " × ".join([str(states)] * outputs) if states else "default grid"
            what = f"{outputs} outputs, {grid}, a = {drift}, chain {size} B"
            report(what, cost, reference, "10, 1024 MiB" if states else "none")


if __name__ == "__main__":
    main()
