import numpy as np

from paramrel_cli.api.arguments import Input, Temperatures, checked_confidence
from paramrel_cli.api.degradation.factor import FactorOptions
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.stress.profile import Ageing
from paramrel_cli.errors import InputError, warn
from paramrel_cli.io.lab.joining import read_files
from paramrel_cli.io.lab.samples import readings_of, say_untidy
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.io.read import read_table
from paramrel_cli.io.results import acceleration as tables
from paramrel_cli.io.source import Location
from paramrel_cli.readings.conditions import ovens_of
from paramrel_cli.readings.tidy import Readings
from paramrel_cli.views.summaries import acceleration as views
from paramrel_cli.views.summaries.conditions import profile_summary


def _estimated(readings: Location, dialect: Dialect, layout: Layout, confidence: float) -> Result:
    from paramrel_cli.degradation.by_path.activation import estimate_activation

    if readings is None:
        raise InputError("give readings to estimate the energy from, or --factor, or --ea")
    series = readings_of(read_table(readings, dialect, "readings"), layout)
    say_untidy(series, layout)
    if len(series) > 1:
        raise InputError("each parameter has an energy of its own; give --parameter once")
    found = estimate_activation(series[0], confidence)
    columns = tables.activation_columns(found, len(series[0].units))
    return Result(columns, lambda: views.activation_summary(found))


def _converted(
    series: list[Readings], factors: Floats, test_temp: float | None, ageing: Ageing | None
) -> Result:
    temperatures = {*ovens_of(series[0]).set_points, test_temp} - {None}
    if not factors.ndim and len(temperatures) > 1:
        warn(
            "one factor is applied to all units, whatever their 'celsius' column says",
            kind="one factor",
        )
    factors = factors + np.zeros(len(series[0].units))
    return Result(
        tables.converted_columns(series, factors),
        lambda: views.conversion_summary(series[0], factors) + profile_summary(ageing),
    )


@operation
def accel(
    readings: Input = None,
    *,
    factor: float | None = None,
    ea: float | None = None,
    use_temp: Temperatures = None,
    test_temp: float | None = None,
    temp_exponent: float | None = None,
    use_stress: float | None = None,
    test_stress: float | None = None,
    gamma: float | None = None,
    exponent: float | None = None,
    confidence: float | None = None,
    profile: Input = None,
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """Convert test time to operating time, or estimate the activation energy.

    Args:
        readings: Those to convert or to estimate from; without them, the factor is given.
        factor: The factor K, if you know it.
        ea: The activation energy, in eV.
        use_temp: The temperature in use, in °C, or a mission profile: {105: 0.1, 70: 0.9}.
        test_temp: The test's, in °C; without it, the readings' column `celsius`.
        temp_exponent: M in Eyring's term (T_test/T_use)^M.
        use_stress: The electrical load in use.
        test_stress: The electrical load in the test.
        gamma: G in the term exp(G·(S_test − S_use)).
        exponent: N in the term (S_test/S_use)^N.
        confidence: Of an estimated energy's bounds; without it, 0.9.
        profile: A mission profile as a table: `share` or `hours`, `celsius`, and the load.

    Returns:
        A DataFrame: the factor, the readings at operating times, or the energy with its bounds.

    Example:
        >>> pr.accel(ea=0.7, use_temp=55, test_temp=125)["factor"].round(1).tolist()
        [77.6]
    """
    options = FactorOptions.among(locals())
    terms = options.terms()
    if factor is None and terms is None:
        return _estimated(readings, dialect, layout, checked_confidence(confidence))
    series = [] if readings is None else read_files([readings], None, dialect, layout)[0]
    if series and terms and ea is not None and test_temp is None:
        mend = "add it, give --test-temp, or use pr-path if the temperature changed in steps"
        factors = terms.factor(tables.temperatures(series[0], mend))
    else:
        factors = np.array(options.factor_of(terms))
    ageing = terms.ageing if terms else None
    if series:
        return _converted(series, factors, test_temp, ageing)
    return Result(
        tables.factor_columns(float(factors), ageing),
        lambda: views.factor_summary(float(factors)) + profile_summary(ageing),
    )
