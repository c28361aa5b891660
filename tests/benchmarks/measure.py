"""Times shell lines side by side, for the benchmarks."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

# The commands are run as a user of the checkout runs them, through the launcher.
ENV = os.environ | {"PATH": f"{Path(__file__).resolve().parents[2] / 'bin'}:{os.environ['PATH']}"}
PYTHON = sys.executable


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mib: float
    """Of the largest process in the line."""


def once(line: str, folder: Path) -> Cost:
    # A fresh, small parent: a child's peak memory starts from that of the process that forked it.
    probe = (
        "import resource, subprocess, sys, time\n"
        "began = time.perf_counter()\n"
        "subprocess.run(['bash', '-o', 'pipefail', '-c', sys.argv[1]], check=True,"
        " stdout=subprocess.DEVNULL)\n"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN)\n"
        "print(time.perf_counter() - began, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)"
    )
    done = subprocess.run(
        [PYTHON, "-c", probe, line],
        cwd=folder,
        env=ENV,
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
    )
    if done.returncode:
        raise SystemExit(f"failed: {line}\n{done.stderr}")
    return Cost(*map(float, done.stdout.split()))


def side_by_side(lines: list[str], folder: Path, repeats: int = 3) -> list[Cost]:
    """Each line's median run; the lines take turns, so that a busy spell hits them all."""
    rounds = [[once(line, folder) for line in lines] for _ in range(repeats)]
    return [
        sorted(costs, key=lambda cost: cost.seconds)[repeats // 2]
        for costs in zip(*rounds, strict=True)
    ]


def report(what: str, ours: Cost, reference: Cost, target: str) -> None:
    print(
        f"{what:52}{ours.seconds:7.2f} s /{reference.seconds:6.2f} s ="
        f"{ours.seconds / reference.seconds:6.2f}"
        f"  (CPU {ours.cpu_seconds / reference.cpu_seconds:.2f})"
        f"{ours.peak_mib:6.0f} MiB   target {target}",
        flush=True,
    )
