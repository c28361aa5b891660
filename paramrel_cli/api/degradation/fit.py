from paramrel_cli.api.arguments import Input
from paramrel_cli.api.degradation.choices import FitMethod, LawName
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.degradation.by_law.fit_warnings import with_doubts
from paramrel_cli.degradation.by_law.fitting import fit_groups
from paramrel_cli.degradation.laws import ALL_LAWS
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.results.fits import fit_columns
from paramrel_cli.io.results.grouped import read_one_oven
from paramrel_cli.views.progress import progress
from paramrel_cli.views.summaries.fitting import fits_summary


@operation
def fit(
    readings: Input,
    *,
    law: LawName = "weibull",
    method: FitMethod = "lmoments",
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """Fit a law to every group at every section.

    Args:
        readings: Readings, grouped by `group` or not.
        law: "normal", "exponential", "weibull" or "lognormal".
        method: "lmoments", "moments", "mle" or "mps".

    Returns:
        A DataFrame with a row per group and section.

    Example:
        >>> fits = pr.fit(pr.example("sim-usat-train"), law="normal")
        >>> fits["time"].tolist()
        [0.0, 3840.0, 8320.0, 12800.0, 17280.0]
    """
    sample, said = read_one_oven(readings, dialect, layout)
    with progress("Fitting") as report:
        fits = with_doubts(fit_groups(sample, ALL_LAWS[law], method, report), sample, said)
    return Result(fit_columns(fits, sample.parameter), lambda: fits_summary(fits))
