from typing import Annotated

from paramrel_cli.api.arguments import Between, Input, Seed
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.degradation.describe import describe_ovens
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.results.fits import oven_description_columns
from paramrel_cli.io.results.grouped import read_one_parameter
from paramrel_cli.io.results.passed_on import text_columns
from paramrel_cli.measures import is_dose
from paramrel_cli.readings.sample import ungrouped
from paramrel_cli.views.progress import progress
from paramrel_cli.views.summaries.describe import ovens_summary


@operation
def describe(
    readings: Input,
    *,
    resamples: Annotated[int, Between(99, 1_000_000)] = 999,
    seed: Seed = 0,
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """See whether the method applies, which law fits, and whether the lots age alike.

    Args:
        readings: Readings of one parameter.
        resamples: Simulated samples behind each p-value.
        seed: Seed of those samples.

    Returns:
        A DataFrame with a row per section; per oven and section, if there are several ovens.

    Example:
        >>> table = pr.describe(pr.example("sim-usat-train"), resamples=99)
        >>> set(table["chaddock"])
        {'very high'}
    """
    sample = ungrouped(read_one_parameter(readings, dialect, layout))
    with progress("Testing the laws") as report:
        ovens = describe_ovens(sample, resamples, seed, report)
    columns = oven_description_columns(ovens)
    # Only so can a picture of the table know that its times are doses.
    dose = sample.time_unit * is_dose(sample.time_unit)
    columns |= text_columns(len(columns["time"]), time_unit=dose)
    return Result(columns, lambda: ovens_summary(ovens, sample))
