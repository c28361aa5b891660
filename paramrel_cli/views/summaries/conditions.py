"""The conditions of use in words, and what a mission profile's parts do."""

from paramrel_cli.degradation.stress.profile import Ageing, Conditions, Part
from paramrel_cli.views.blocks import MOST_ROWS, Block, Cell, Grid, percent

# A title spells out a profile of up to so many temperatures.
_MOST_NAMED = 4


def part_name(part: Part) -> str:
    heat = [] if part.celsius is None else [f"{part.celsius:g} °C"]
    return ", ".join(heat + [f"{name} {level:g}" for name, level in part.stresses.items()])


def _span(levels: list[float]) -> str:
    return " to ".join(dict.fromkeys(f"{level:g}" for level in (min(levels), max(levels))))


def conditions_name(conditions: Conditions) -> str:
    """To follow "at": '55 °C, volts 3.3', '105 °C (10 %), 70 °C (90 %)', or ''."""
    parts = conditions.parts
    if len(parts) == 1:
        return part_name(parts[0])
    if len(parts) <= _MOST_NAMED and not parts[0].stresses:
        return ", ".join(f"{part_name(part)} ({100 * part.share:.3g} %)" for part in parts)
    temperatures = [part.celsius for part in parts if part.celsius is not None]
    spans = [f"{_span(temperatures)} °C"] if temperatures else []
    spans += [f"{key} {_span([part.stresses[key] for part in parts])}" for key in parts[0].stresses]
    return f"{', '.join(spans)} (a profile of {len(parts)} parts)"


def ageing_sentence(ageing: Ageing) -> str:
    most = int(ageing.shares.argmax())
    part, celsius = ageing.parts[most], ageing.equivalent_celsius
    like = "" if celsius is None else f"The profile ages a unit as a steady {celsius:.1f} °C does. "
    return (
        f"{like}The {100 * part.share:.3g} % of the time at {part_name(part)} does "
        f"{percent(ageing.shares[most], 0)} of the ageing."
    )


def profile_summary(ageing: Ageing | None, parameter: str = "") -> list[Block]:
    """Nothing for steady conditions. `parameter` names the one that the figures are of."""
    if ageing is None or len(ageing.parts) < 2:
        return []
    rows: list[list[Cell]] = [
        [part_name(part), percent(part.share), percent(share)]
        for part, share in zip(ageing.parts[:MOST_ROWS], ageing.shares.tolist(), strict=False)
    ]
    title = " · ".join(filter(None, ("Mission profile", parameter)))
    header = ["part", "of the time", "of the ageing"]
    return [Grid(title, header, rows, ageing_sentence(ageing), len(ageing.parts))]
