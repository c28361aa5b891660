"""A unit that has died is outside every norm from then on."""

import numpy as np
import pytest

from paramrel_cli.norms import Norm
from paramrel_cli.readings.censoring import ABOVE, DEAD, EXACT, judged
from tests.support import call

WIDE = "unit,0,168,500,1000\nA1,60,59,{},\nA2,61,60,59,58\nA3,62,61,60,59\n"


def values_of(ran, unit="A1"):
    return [row["value"] for row in ran.rows() if row["unit"] == unit]


@pytest.mark.parametrize("norm", [Norm(45, np.inf), Norm(-np.inf, 70), Norm(45, 70)])
def test_dead_is_outside_every_norm(norm):
    inside, outside = judged(norm, np.array([50, np.inf]), np.array([EXACT, DEAD], np.int8))
    assert (inside.tolist(), outside.tolist()) == ([True, False], [False, True])


def test_an_overflow_still_meets_a_low_limit():
    assert judged(Norm(45, np.inf), np.array([np.inf]), np.array([ABOVE], np.int8))[0].all()


@pytest.mark.parametrize("word", ["DEAD", "dead", "Fail", "OPEN", "short"])
def test_death_is_carried_on_and_read_back(word):
    ran = call("tidy", WIDE.format(word))
    assert (values_of(ran), ran.err) == (["60", "59", "DEAD", "DEAD"], "")
    assert call("tidy", ran.out).out == ran.out
    assert values_of(call("group --groups 1", ran.out)) == values_of(ran)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--sections 0,1000", ["60", "DEAD"]),
        ("--sections 0,84,400,1000 --interpolate", ["60", "59.5", "DEAD", "DEAD"]),
        ("--sections 0,480,1000 --snap", ["60", "DEAD", "DEAD"]),
        ("--change absolute", ["0", "-1", "DEAD", "DEAD"]),
    ],
)
def test_no_option_loses_a_death(options, expected):
    assert values_of(call(f"tidy {options}", WIDE.format("DEAD"))) == expected


def test_a_reading_after_death_is_named():
    ran = call("tidy", WIDE.replace("{},", "OPEN,58"))
    assert values_of(ran)[2:] == ["DEAD", "DEAD"]
    assert "A1 at 1000" in ran.err


def test_the_mean_of_repeats_is_dead_if_one_is():
    ran = call("tidy --repeats mean", "unit,time,value\nA1,0,1\nA1,5,2\nA1,5,DEAD\n")
    assert values_of(ran) == ["1", "DEAD"]


@pytest.mark.parametrize("verdicts", [("PASS", "FAIL", "FAIL"), ("FAIL",) * 3, ("", "", "FAIL")])
def test_a_column_of_verdicts_is_no_parameter(verdicts):
    ran = call("tidy", "unit,Gain,Check\nA1,60,{}\nA2,61,{}\nA3,62,{}\n".format(*verdicts))
    assert [row["value"] for row in ran.rows()] == ["60", "61", "62"]


@pytest.mark.parametrize("header", ["unit,Gain", "Thing,Gain", "Serial No,Gain (dB)"])
def test_mostly_dead_units_at_either_end_are_kept(header):
    ran = call("tidy", f"{header}\nfirst one,DEAD\nA2,61.5\nA3,OPEN\nlast one,SHORT\n")
    assert [row["value"] for row in ran.rows()] == ["DEAD", "61.5", "DEAD", "DEAD"]


def test_open_and_short_may_name_tests():
    ran = call("tidy --parameter Short", "unit,Open,Short\nA1,0.61,0.2\nA2,0.62,0.3\n")
    assert [row["value"] for row in ran.rows()] == ["0.2", "0.3"]


def test_a_section_at_which_all_are_dead_is_read():
    ran = call("tidy", "unit,Gain\nA1,DEAD\nA2,DEAD\n")
    assert [row["value"] for row in ran.rows()] == ["DEAD", "DEAD"]
