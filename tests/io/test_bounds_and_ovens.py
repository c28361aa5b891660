"""Bounds and stresses pass through every tidying rule, and one rule says what the ovens were."""

import warnings

import numpy as np
import pandas as pd
import pytest

import paramrel_cli as api
from paramrel_cli.errors import DataWarning, InputError
from paramrel_cli.io.lab.samples import every_sample, parameters_of, readings_of
from paramrel_cli.io.options import Layout
from paramrel_cli.io.read import read_any
from paramrel_cli.io.source import Source
from paramrel_cli.readings.conditions import check_one_oven, ovens_of
from paramrel_cli.readings.gross_outliers import gross_outliers, with_outliers
from paramrel_cli.readings.sample import Sample

TIMES = np.array([0.0, 100, 200, 300, 400])


def table(text):
    return read_any(Source("a", text.replace("|", "\n").encode()))


def values(pr, options, rows):
    ran = pr(f"tidy {options}", "unit,time,value\n" + rows.replace("|", "\n"))
    return [row["value"] for row in ran.rows()]


@pytest.mark.parametrize("count", [1, 300])
def test_each_spelling_of_a_bound(pr, count):
    spelt = {"<0.1": "<0.1", "≤ 0,5": "<0.5", ">10G": ">10000000000", ">=2": ">2", "менее 3": "<3"}
    spelt |= {"OL": "OVER", "+++++": "OVER", "-9.9E37": "UNDER", "under": "UNDER", "4": "4"}
    text = "unit;value\n" + "".join(f"{k};{cell}\n" for k, cell in enumerate([*spelt] * count))
    ran = pr("tidy", text)
    assert ([row["value"] for row in ran.rows()], ran.err) == ([*spelt.values()] * count, "")
    assert pr("tidy", ran).out == ran.out


def test_a_bound_is_never_a_plain_number():
    read = table("unit,I (nA)|a,<0.1|b,<0.1|c,> 2 uA|d,5")
    assert read.is_numeric("I (nA)")
    assert [part.tolist() for part in read.readings("I (nA)")] == [
        [0.1, 0.1, 2000, 5],
        [-1, -1, 1, 0],
    ]
    with pytest.raises(InputError, match=r"line 2.*only a bound"):
        read.numbers("I (nA)")


@pytest.mark.parametrize(
    ("options", "rows", "expected"),
    [
        ("--repeats mean", "a,0,<1|a,0,3", ["<2"]),
        ("--repeats mean", "a,0,OVER|a,0,3", ["OVER"]),
        ("--repeats median", "a,0,<1|a,0,3|a,0,OVER", ["3"]),
        ("--repeats median", "a,0,<1|a,0,<1|a,0,5", ["<1"]),
        ("--repeats last", "a,0,3|a,0,>4", [">4"]),
        ("--snap --sections 0,100", "a,0,1|a,98,>4", ["1", ">4"]),
        ("--interpolate --sections 0,50", "a,0,<1|a,100,3", ["<1", "<2"]),
        ("--interpolate --sections 50,100", "a,0,1|a,100,OVER", [">1", "OVER"]),
        ("--change absolute", "a,0,1|a,5,>4|a,9,OVER", ["0", ">3", "OVER"]),
        ("--change percent", "a,0,<1|a,5,4", ["0", ">300"]),
    ],
)
def test_a_bound_stays_a_bound(pr, options, rows, expected):
    assert values(pr, options, rows) == expected


def test_the_summary_shows_bounds_as_bounds(pr):
    said = pr("tidy --summary", "value\n<0.1\n<0.1\n<0.1\n2\nOVER\n").err
    assert said.split()[-5:] == ["0", "5", "<0.1", "<0.1", "OVER"]


def test_opposite_bounds_have_no_mean(pr):
    assert pr("tidy", "unit,time,value\na,0,<1\na,0,>3\n").refused("opposite", "--repeats")


def test_stresses_are_kept_and_are_no_parameters():
    read = table("unit,time,Vth,volts,temp|a,5,1,10,85|a,9,2,10,125|b,7,3,20,85")
    assert parameters_of(read, Layout(), ["volts"]) == ["Vth"]
    (readings,) = readings_of(read, Layout(), stresses=["volts"])
    stresses = {name: levels.tolist() for name, levels in readings.stresses.items()}
    assert stresses == {"celsius": [85, 125, 85], "volts": [10, 10, 20]}


def test_units_under_different_loads_are_not_pooled_quietly(pr):
    rows = [f"{unit},{time},1.5,{{{unit // 2}}}" for unit in range(4) for time in (0, 5)]
    text = "\n".join(["unit,time,value,volts", *rows])
    assert "levels of 'volts' (5, 7) are pooled" in pr("tidy", text.format(5, 7)).err
    assert pr("tidy --stress volts", text.format(5, 7)).ok().err == ""
    assert pr("tidy", text.format(5, 5.01)).ok().err == ""


@pytest.mark.parametrize(
    ("levels", "is_named"), [((85, 105, 125), True), ((1, 2, 3), False), ((9.8, 10, 10.3), False)]
)
def test_a_round_level_of_each_units_own_is_named(pr, levels, is_named):
    rows = [f"u{x},{x},{time},1.{time}" for x in levels for time in (0, 5, 9)]
    ran = pr("tidy", "\n".join(["unit,XQ,time,value", *rows])).ok()
    assert ("levels of 'XQ'" in ran.err) == is_named == bool(ran.err)


@pytest.mark.parametrize("header", ["Voltage", "XQ"])
@pytest.mark.parametrize("levels", [(5, 5, 5), (5, 7, 9), (5, 9, 5)])
def test_a_stress_beside_transposed_units_is_not_quietly_a_unit(pr, header, levels):
    rows = [f"{100 * row},{level},1.{row},2.{row},3.{row}" for row, level in enumerate(levels)]
    text = "\n".join([f"hours,{header},U1,U2,U3", *rows])
    assert header in pr("tidy --transposed", text).ok().err
    mended = pr(f"tidy --transposed --stress {header}", text)
    assert {row["unit"] for row in mended.rows()} == {"U1", "U2", "U3"} and mended.err == ""


def test_nameless_units_read_once():
    (readings,) = readings_of(table("time,value|0,1|0,2|5,3|5,4"), Layout())
    assert readings.unit.tolist() == [0, 1, 2, 3]


def sample(celsius):
    celsius = np.broadcast_to(celsius, (len(celsius), len(TIMES))).astype(float)
    names = list(map(str, range(len(celsius))))
    return Sample(names, TIMES, np.ones(celsius.shape), stresses={"celsius": celsius})


@pytest.mark.parametrize(
    "shape", [(30, 1), (30, 5), (1, 5)], ids=["per unit", "per reading", "per section"]
)
@pytest.mark.parametrize(("middle", "sd"), [(23, 2), (85, 0.3), (125, 1)])
def test_a_wobble_is_one_oven(shape, middle, sd):
    for seed in range(100):
        measured = np.random.default_rng(seed).normal(middle, sd, shape).round(1)
        ovens = ovens_of(sample(np.broadcast_to(measured, (30, 5))))
        assert ovens.set_points == pytest.approx([middle], abs=2 * sd + 0.5), seed


@pytest.mark.parametrize("points", [(85, 105, 125), (25, 35, 45), (120, 125)])
@pytest.mark.parametrize("sd", [0, 0.5])
def test_ovens_are_told_apart(points, sd):
    celsius = np.repeat(points, 10)[:, None] + np.random.default_rng(0).normal(
        0, sd, (10 * len(points), 5)
    )
    celsius[:, 0] = 22
    ovens = ovens_of(sample(celsius))
    assert (ovens.set_points, ovens.stepped) == (points, False)
    with pytest.raises(InputError, match=r"temperatures.*--oven.*--use-temp"):
        check_one_oven(sample(celsius))


def test_steps():
    steps = np.array([25, 85, 85, 105, 105]) + np.random.default_rng(0).normal(0, 0.5, (10, 5))
    assert ovens_of(sample(steps)).stepped
    with pytest.warns(DataWarning, match="in steps"):
        check_one_oven(sample(steps))
    steps[0, 2] = 105
    with pytest.raises(InputError, match="different steps"):
        check_one_oven(sample(steps))


def test_one_oven_is_chosen(pr):
    text = "unit,time,value,temp\na,0,1,23\na,5,2,84.6\nb,0,3,23\nb,5,4,125.2\n"
    ran = pr("tidy --oven 125", text)
    assert (ran.column("value"), ran.err) == ([3, 4], "")
    assert pr("tidy --oven 60", text).refused("84.6, 125.2")


def test_many_parameters_give_one_warning_of_each_kind():
    cells = np.random.default_rng(0).normal(5, 0.1, (40, 50)).round(4)
    cells[3, :30], cells[8, 40:] = np.nan, 50
    frame = pd.DataFrame(cells).add_prefix("P").assign(unit=np.arange(40) // 2, time=[0, 5] * 20)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        samples = every_sample(table(frame.to_csv(index=False)), Layout())
    np.testing.assert_array_equal(np.array([s.values.ravel() for s in samples.values()]).T, cells)
    gaps, outliers = (str(warning.message) for warning in caught)
    assert gaps.startswith("P0: 1 drop-out") and "29 more parameters" in gaps
    assert outliers.startswith("P40: 1 gross outlier") and "9 more parameters" in outliers


def test_outliers_of_many_parameters_are_those_of_each():
    rng = np.random.default_rng(1)
    cells = rng.lognormal(0, 0.2, (60, 20, 5)) * np.where(rng.random((60, 20, 5)) < 0.005, 30, 1)
    cells[rng.random(cells.shape) < 0.05] = np.nan
    samples = [Sample(["u"] * 20, TIMES, part, parameter=str(k)) for k, part in enumerate(cells)]
    alone = [one.parameter for one in samples if len(gross_outliers(one.values)[0])]
    assert [one.parameter for one in with_outliers(samples)] == alone != []


def test_the_function_agrees_with_the_command(pr):
    columns = pd.MultiIndex.from_product([["Vth", "Rds"], [0, 500]])
    frame = pd.DataFrame(
        [[1.5, 2.5, 7, 8], [3.5, 4.5, 9, 6]], pd.Index(["a", "b"], name="unit"), columns
    )
    tidy = api.tidy(frame, parameter="Vth", change="absolute")
    ran = pr("tidy --parameter Vth --change absolute", frame.to_csv())
    assert tidy["value"].tolist() == ran.column("value") == [0, 1, 0, 1]
    assert tidy["unit"].tolist() == ["a", "a", "b", "b"]
