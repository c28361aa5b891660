"""pr-plan's plans from a model, as tables. An endless width is written as an empty cell."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from paramrel_cli.degradation.planning.ovens import OvenPlan
    from paramrel_cli.degradation.planning.sample_size import SampleSizes


def oven_columns(plan: "OvenPlan", time_unit: str) -> dict[str, Any]:
    design, rows = plan.design, len(plan.design.celsius)
    sections = ",".join(f"{time:.12g}" for time in design.sections.tolist())
    columns = {
        "celsius": np.array(design.celsius),
        "units": list(design.units),
        "sections": [sections] * rows,
        "width": np.full(rows, plan.width),
        "lots": [design.lots] * rows,
    }
    return columns | ({"time_unit": [time_unit] * rows} if time_unit else {})


def size_columns(sizes: "SampleSizes") -> dict[str, Any]:
    return {
        "units": np.tile(sizes.units, len(sizes.lots)),
        "lots": np.repeat(sizes.lots, len(sizes.units)),
        "width": sizes.widths.T.ravel(),
    }
