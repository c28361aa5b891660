"""An amplifier with a low-pass filter. Its parts' ageing is made up, and its data simulated."""

import math
import random

from paramrel_cli.examples import Example, as_csv, stored

# Nominal (Ω or F), drift per hour and diffusion per √hour.
_PARTS = {
    "R1": (1000.0, 0.0004, 0.08),
    "R2": (9000.0, 0.018, 1.2),
    "R3": (1600.0, 0.002, 0.2),
    "C1": (1e-8, -3e-14, 3e-12),
}
_NOMINAL = {name: part[0] for name, part in _PARTS.items()}


def _outputs(values: dict[str, float]) -> tuple[float, float]:
    """The gain, and the cutoff in Hz."""
    return 1 + values["R2"] / values["R1"], 1 / (2 * math.pi * values["R3"] * values["C1"])


def _parts() -> str:
    return as_csv("component,nominal,drift,diffusion", ((n, *part) for n, part in _PARTS.items()))


def _with_influence() -> str:
    gain, cutoff = _outputs(_NOMINAL)
    # Both outputs are power laws, but for the gain's 1.
    powers = {"R1": (-1, 0), "R2": (1, 0), "R3": (0, -1), "C1": (0, -1)}
    rows = (
        (name, *part, powers[name][0] * (gain - 1) / part[0], powers[name][1] * cutoff / part[0])
        for name, part in _PARTS.items()
    )
    return as_csv("component,nominal,drift,diffusion,gain,cutoff", rows)


def _runs() -> str:
    rows: list[tuple[object, ...]] = [("nominal", "", *_outputs(_NOMINAL))]
    for name, nominal in _NOMINAL.items():
        for value in (0.98 * nominal, 1.02 * nominal):
            rows.append((name, value, *_outputs(_NOMINAL | {name: value})))
    return as_csv("component,value,gain,cutoff", rows)


def _traces() -> str:
    rng, rows = random.Random(1), []
    for unit in range(1, 6):
        time, values = 0, dict(_NOMINAL)
        while time <= 20_000:
            rows.append((f"sim-a{unit}", time, *_outputs(values)))
            time += (step := rng.choice((250, 500, 1000)))
            for name, (_, drift, diffusion) in _PARTS.items():
                values[name] += rng.gauss(drift * step, diffusion * math.sqrt(step))
    return as_csv("unit,time,gain,cutoff", rows)


EXAMPLES = [
    Example("sim-amplifier-parts", "Simulated amplifier: its parts, ageing by the hour", _parts),
    Example("sim-amplifier", "Simulated amplifier: parts and their influence", _with_influence),
    Example("sim-amplifier-runs", "Simulated amplifier: runs that change one part each", _runs),
    Example("sim-amplifier-traces", "Simulated amplifier: 5 units over 20000 h", _traces),
    Example(
        "amplifier-netlist", "That amplifier as a netlist for ngspice", stored("amplifier.cir")
    ),
]
