from typing import TYPE_CHECKING

from paramrel_cli.api.arguments import Input, checked_confidence
from paramrel_cli.api.choices import FitMethod, LawName
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.degradation.by_law.fit_warnings import with_doubts
from paramrel_cli.degradation.by_law.fitting import fit_groups
from paramrel_cli.degradation.laws import Law, law_named
from paramrel_cli.errors import warn
from paramrel_cli.io.kinds import may_be, stage_of, wrong_stage
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_table
from paramrel_cli.io.results.fits import fit_columns
from paramrel_cli.io.results.grouped import is_grouped, one_oven_of
from paramrel_cli.views.progress import progress
from paramrel_cli.views.summaries.fitting import fits_summary

if TYPE_CHECKING:
    from paramrel_cli.readings.failure_times import FailureTimes


def _fit_failure_times(
    sets: "list[FailureTimes]", law: Law, method: FitMethod | None, confidence: float | None
) -> Result:
    from paramrel_cli.degradation.by_law.life_laws import life_laws
    from paramrel_cli.io.results.life_laws import life_law_columns
    from paramrel_cli.views.summaries.life_laws import life_laws_summary

    if method not in (None, "mle"):
        warn(
            f"--method {method} is not used: failure times are fitted by maximum likelihood",
            kind="option unused",
        )
    laws = life_laws(sets, law, checked_confidence(confidence))
    return Result(life_law_columns(laws), lambda: life_laws_summary(laws))


@operation
def fit(
    readings: Input,
    *,
    law: LawName = "weibull",
    method: FitMethod | None = None,
    dialect: Dialect,
    layout: Layout,
    location: float | None = None,
    status_column: str | None = None,
    confidence: float | None = None,
) -> Result:
    """Fit a law to every group at every section, or to failure times.

    Args:
        readings: Readings, grouped by `group` or not; or a row per unit with its time to failure.
        law: "normal", "exponential", "weibull" or "lognormal".
        method: "lmoments", "moments", "mle" or "mps". Without it, "mle" for failure times or a
            given `location`, else "lmoments".
        location: The shift c, which is then not fitted; 0 gives the two-parameter Weibull law.
        status_column: The column that tells failures from suspensions.
        confidence: Of the bounds for failure times; without it, 0.9.

    Returns:
        A DataFrame with a row per group and section. For failure times it has B10 and the median.

    Example:
        >>> fits = pr.fit(pr.example("sim-usat-train"), law="normal")
        >>> fits["time"].tolist()
        [0.0, 3840.0, 8320.0, 12800.0, 17280.0]
    """
    # By its headers, a table of failure times may be one for screening: a status is like a class.
    chosen, table = law_named(law, location), read_table(readings, dialect, "readings", "units")
    if status_column is not None or not is_grouped(table):
        from paramrel_cli.io.lab.failure_times import failure_times_of

        asks_for_lives = confidence is not None or (location is not None and location >= 0)
        presumed = asks_for_lives and method in (None, "mle")
        if sets := failure_times_of(table, layout, status_column, presumed=presumed):
            return _fit_failure_times(sets, chosen, method, confidence)
    if not may_be(table, ["readings"]):
        raise wrong_stage(table.source.name, stage_of(table), "readings")
    if confidence is not None:
        warn("--confidence is not used: only failure times get bounds", kind="option unused")
    sample, said = one_oven_of(table, layout)
    with progress("Fitting") as report:
        method = method or ("lmoments" if chosen.shift is None else "mle")
        fits = with_doubts(fit_groups(sample, chosen, method, report), sample, said)
    return Result(fit_columns(fits, sample.parameter), lambda: fits_summary(fits))
