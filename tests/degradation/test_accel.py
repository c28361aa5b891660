import io
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import paramrel_cli
from paramrel_cli.degradation.stress.acceleration import estimate_activation
from paramrel_cli.errors import DataWarning
from tests.accelerated import Experiment, speed
from tests.ageing import ovens

HEAT = "--ea 0.7 --use-temp 55 --test-temp 125"
TABLE = "unit,time,value,celsius\n007,0,1,55\n007,10,2,55\nb,0,3,125\nb,10,4,125\n"


@pytest.mark.parametrize(
    ("options", "times"),
    [
        ("", 1),
        ("--temp-exponent 1", 398.15 / 328.15),
        ("--use-stress 5 --test-stress 10 --exponent 3", 8),
        ("--use-stress 5 --test-stress 10 --gamma 0.2", math.e),
    ],
)
def test_the_calculator_gives_the_reference_factor(pr, options, times):
    assert pr(f"accel {HEAT} {options}").column("factor") == pytest.approx(
        [77.645 * times], rel=1e-5
    )


def test_the_calculator_under_cron(sh):
    assert sh(f"pr-accel {HEAT} < /dev/null").column("factor") == pytest.approx([77.645], rel=1e-5)


def test_times_are_converted_by_each_units_temperature(pr):
    ran = pr("accel --ea 0.7 --use-temp 55", TABLE)
    assert ran.column("time") == pytest.approx([0, 10, 0, 776.45], rel=1e-5)
    assert (ran.rows()[0]["unit"], ran.column("value")) == ("007", [1, 2, 3, 4])
    assert pr("accel --ea 0.7 --use-temp 55", ran).refused("celsius")


def test_one_factor_for_several_temperatures_is_warned_of(pr):
    ran = pr("accel --factor 20", TABLE)
    assert ran.column("time") == [0, 200, 0, 200] and "one factor" in ran.err


@pytest.mark.parametrize(
    "options",
    [
        "--factor 0",
        f"--factor 2 {HEAT}",
        "--ea 0.7",
        "--ea 0.7 --use-temp 55",
        f"{HEAT} --gamma 1",
        "--ea 0.7 --use-temp -300 --test-temp 5",
        "--ea 67000 --use-temp 55 --test-temp 125",
        f"{HEAT} -",
        "--use-stress 0 --test-stress 5 --exponent 2",
    ],
)
def test_refusals(pr, options):
    assert pr(f"accel {options}").refused()


@pytest.mark.parametrize(("ea", "power", "first"), [(0.4, 1, 0), (0.7, 0.5, 0), (0.9, 0.3, 1)])
def test_a_known_energy_is_recovered(rng, ea, power, first):
    found = estimate_activation(ovens(rng, ea, units=300, power=power, first=first), 0.99)
    assert (found.ea, found.time_power) == pytest.approx((ea, power), abs=0.04)
    assert found.lower < ea < found.upper < found.lower + ea / 2


def test_a_change_of_mechanism_is_warned_of(rng):
    readings = ovens(rng, 0.7)
    hottest = readings.units.celsius[readings.unit] == 155
    start = readings.values[readings.section == 0][readings.unit]
    faster = start + np.where(hottest, 5, 1) * (readings.values - start)
    with pytest.warns(DataWarning, match="Arrhenius line"):
        estimate_activation(replace(readings, values=faster))


def test_ovens_whose_units_start_apart_are_warned_of(rng):
    readings = ovens(rng, 0.7)
    hottest = readings.units.celsius[readings.unit] == 155
    with pytest.warns(DataWarning, match="start at different levels"):
        estimate_activation(replace(readings, values=np.where(hottest, 5, 1) * readings.values))


def test_the_real_resistors(pr, shared):
    (row,) = pr(f"accel {shared}/awkward/carbon_film_resistor.csv").rows()
    assert (row["temperatures"], row["units"]) == ("3", "29")
    assert 0.3 < float(row["lower"]) < float(row["ea"]) < float(row["upper"]) < 1.2


def test_too_little_to_estimate_from(pr):
    assert pr("accel", TABLE).refused("fewer than 2 units")
    assert pr("accel", TABLE.replace("125", "55")).refused("temperatures")


def test_bounds_stay_bounds(pr):
    ran = pr("accel --factor 2", "unit,time,value\na,0,<0.1\na,10,3\nb,0,2\nb,10,OVER\n")
    assert [row["value"] for row in ran.rows()] == ["<0.1", "3", "2", "OVER"]


def test_logarithmic_drift_does_not_bias_the_energy(rng):
    found = estimate_activation(Experiment("log", each=40).readings(rng))
    assert found.ea == pytest.approx(0.7, abs=0.04) and found.form == "log"
    assert found.speed == pytest.approx(speed(found.celsius) / speed(85), rel=0.2)


def test_the_function_and_the_command_agree(pr):
    table = paramrel_cli.accel(pd.read_csv(io.StringIO(TABLE)), ea=0.7, use_temp=55)
    assert table["time"].tolist() == pr("accel --ea 0.7 --use-temp 55", TABLE).column("time")
