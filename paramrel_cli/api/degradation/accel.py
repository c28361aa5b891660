import numpy as np

from paramrel_cli.api.arguments import Input, checked_confidence
from paramrel_cli.api.operation import operation
from paramrel_cli.api.result import Result
from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.stress.acceleration import Stress, acceleration, thermal_log_factor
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


def _check(
    thermal: dict[str, float | None], electrical: dict[str, float | None], factor: float | None
) -> None:
    given = [name for name, value in (thermal | electrical).items() if value is not None]
    if factor is not None and given:
        raise InputError(f"--factor and {given[0]} do not go together; leave one out")
    if factor is not None and factor <= 0:
        raise InputError(f"--factor {factor:g}: give a number above 0")
    if set(given) & set(thermal) and not {"--ea", "--use-temp"} <= set(given):
        raise InputError("a thermal factor needs both --ea and --use-temp; add them")
    loads = set(given) & set(electrical)
    if loads and (len(loads) != 3 or not {"--use-stress", "--test-stress"} <= loads):
        raise InputError(
            "an electrical term is --use-stress, --test-stress and one of --gamma and --exponent"
        )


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


def _converted(series: list[Readings], factors: Floats, test_temp: float | None) -> Result:
    temperatures = {*ovens_of(series[0]).set_points, test_temp} - {None}
    if not factors.ndim and len(temperatures) > 1:
        warn(
            "one factor is applied to all units, whatever their 'celsius' column says",
            kind="one factor",
        )
    factors = factors + np.zeros(len(series[0].units))
    return Result(
        tables.converted_columns(series, factors),
        lambda: views.conversion_summary(series[0], factors),
    )


@operation
def accel(
    readings: Input = None,
    *,
    factor: float | None = None,
    ea: float | None = None,
    use_temp: float | None = None,
    test_temp: float | None = None,
    temp_exponent: float | None = None,
    use_stress: float | None = None,
    test_stress: float | None = None,
    gamma: float | None = None,
    exponent: float | None = None,
    confidence: float | None = None,
    dialect: Dialect,
    layout: Layout,
) -> Result:
    """Convert test time to operating time, or estimate the activation energy.

    Args:
        readings: Those to convert or to estimate from; without them, the factor is given.
        factor: The factor K, if you know it.
        ea: The activation energy, in eV.
        use_temp: The temperature in use, in °C.
        test_temp: The test's, in °C; without it, the readings' column `celsius`.
        temp_exponent: M in Eyring's term (T_test/T_use)^M.
        use_stress: The electrical load in use.
        test_stress: The electrical load in the test.
        gamma: G in the term exp(G·(S_test − S_use)).
        exponent: N in the term (S_test/S_use)^N.
        confidence: Of an estimated energy's bounds; without it, 0.9.

    Returns:
        A DataFrame: the factor, the readings at operating times, or the energy with its bounds.

    Example:
        >>> pr.accel(ea=0.7, use_temp=55, test_temp=125)["factor"].round(1).tolist()
        [77.6]
    """
    thermal = {
        "--ea": ea,
        "--use-temp": use_temp,
        "--test-temp": test_temp,
        "--temp-exponent": temp_exponent,
    }
    electrical = {
        "--use-stress": use_stress,
        "--test-stress": test_stress,
        "--gamma": gamma,
        "--exponent": exponent,
    }
    _check(thermal, electrical, factor)
    stress = None
    if use_stress is not None and test_stress is not None:
        stress = Stress(use_stress, test_stress, gamma, exponent)
    if factor is None and ea is None and stress is None:
        return _estimated(readings, dialect, layout, checked_confidence(confidence))
    series = [] if readings is None else read_files([readings], None, dialect, layout)[0]
    heat = np.zeros(())
    if ea is not None and use_temp is not None:
        if test_temp is None and not series:
            raise InputError("the test's temperature is missing; add --test-temp")
        mend = "add it, give --test-temp, or use pr-path if the temperature changed in steps"
        tested = tables.temperatures(series[0], mend) if test_temp is None else test_temp
        heat = thermal_log_factor(ea, use_temp, tested, temp_exponent or 0)
    factors = acceleration(heat, stress) if factor is None else np.array(factor)
    if series:
        return _converted(series, factors, test_temp)
    return Result({"factor": [float(factors)]}, lambda: views.factor_summary(float(factors)))
