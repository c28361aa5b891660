"""The conditions of use and times with units, as users write them; and how answers are worded."""

import numpy as np
import pytest

from paramrel_cli.api.degradation.conditions import conditions_of
from paramrel_cli.degradation.stress.profile import Conditions, Part, ageing_under
from paramrel_cli.errors import InputError
from paramrel_cli.io.results.conditions import conditions_columns, conditions_in
from paramrel_cli.io.source import Source
from paramrel_cli.norms import parse_times
from paramrel_cli.views import blocks
from tests.accelerated import speed

PROFILE = Conditions(profile=(Part(0.1, 105), Part(0.6, 70), Part(0.3, 25)))


def from_file(text, use_temp=None, use=None):
    return conditions_of(use_temp, use, Source("profile.csv", text.encode()))


def assert_is_the_profile(conditions):
    assert [(part.celsius, part.stresses) for part in conditions.parts] == [
        (part.celsius, {}) for part in PROFILE.parts
    ]
    assert conditions.shares == pytest.approx(PROFILE.shares)


@pytest.mark.parametrize(
    "text",
    [
        "105:10%,70:60%,25:30%",
        "105:0.1, 70:0.6, 25:0.3",
        "105:10,70:60,25:30,-40:0",
        "105°C:10 %,70C:60 %,25:30 %",
        "105:24h,70:6d,25:72h",
    ],
)
def test_spellings_of_a_profile(text):
    assert_is_the_profile(conditions_of(text, None))


@pytest.mark.parametrize(
    "text",
    [
        "celsius,share\n105,0.1\n70,0.6\n25,0.3\n",
        "share,celsius\n10%,105\n60%,70\n30%,25\n",
        "Temperature (°C);Share (%)\n105;10,0\n70;60,0\n25;30,0\n",
        "hours,celsius\n876,105\n5256,70\n2628,25\n",
        "mode,hours,temp (K)\nclimb,1,378.15\ncruise,6,343.15\nparked,3,298.15\n",
        "mode,hours,celsius\ncold start,1,105\ncruise,6,70\nparked,3,25\nTotal,10,\n",
        "celsius,share,hours\n105,10,100\n70,60,600\n25,30,300\n",
        "no,celsius,hours\n1,105,100\n2,70,600\n3,25,300\n",
    ],
)
def test_spellings_of_a_profiles_file(text):
    assert_is_the_profile(from_file(text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("105:10%,70:60%", "add up to 70 %"),
        ("105:0.5,70:0.6", "add up to 110 %"),
        ("105:0.4%,70:0.6%", "add up to 1 %"),
        ("105:10%,70:0.9", "alike"),
        ("105:110%,70:-10%", "negative"),
        ("105,70,25", "C:SHARE"),
        ("105:10%,70", "C:SHARE"),
        ("55,5", "decimal point"),
        ("-300", "-272.15 or more"),
        ("nan", "not a number"),
    ],
)
def test_a_bad_profile_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        conditions_of(text, None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("celsius,share\n105,0.1\n70,0.6\n", "add up to 70 %"),
        ("celsius,volts\n105,3\n70,3\n", "no column 'share' or 'hours'"),
        ("celsius,share\n105,0.4\n,0.6\n", "line 3"),
        ("case,celsius,hours\nHot,105,100\nTypical,70,600\nMin,25,300\n", "rename the part"),
        ("celsius,share,hours\n105,0.4,10\n70,0.6,90\n", "disagree"),
    ],
)
def test_a_bad_file_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        from_file(text)


def test_thirds_add_up_and_one_part_is_no_profile():
    assert conditions_of("85:33.3%,55:33.3%,25:33.3%", None).shares.sum() == pytest.approx(1)
    assert conditions_of("55:100%", None) == conditions_of(55.0, None) == Conditions(55)


def test_further_stresses_come_from_the_file_and_the_options():
    found = from_file("share,volts\n0.25,3.6\n0.75,3.3\n", use_temp=55, use=["rh=40"])
    assert found.parts == (
        Part(0.25, 55, {"volts": 3.6, "rh": 40}),
        Part(0.75, 55, {"volts": 3.3, "rh": 40}),
    )
    with pytest.raises(InputError, match="both give volts"):
        from_file("share,volts\n0.25,3.6\n0.75,3.3\n", use=["volts=3"])
    columns = conditions_columns(found, 1)
    assert conditions_in({name: str(c.tolist()[0]) for name, c in columns.items()}) == found


def test_the_equivalent_temperature_of_the_reference_profile():
    ageing = ageing_under(PROFILE, lambda parts: np.log(speed([part.celsius for part in parts])))
    assert ageing.equivalent_celsius == pytest.approx(76.0, abs=0.05)
    weights = PROFILE.shares * speed([105, 70, 25])
    assert speed(ageing.equivalent_celsius) == pytest.approx(weights.sum(), rel=2e-4)
    assert ageing.shares == pytest.approx(weights / weights.sum())


@pytest.mark.parametrize(
    ("text", "unit", "times"),
    [
        ("1000h,30d,15y", "h", [720, 1000, 131490]),
        ("0:2y:1y", "days", [0, 365.25, 730.5]),
        ("1e3 h,500", "min", [500, 60000]),
        ("50krad,1Mrad", "krad", [50, 1000]),
        ("500cycles", "cyc", [500]),
    ],
)
def test_times_come_out_in_the_readings_unit(text, unit, times):
    assert parse_times(text, time_unit=unit) == times


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("15y", "", "--time-unit h"),
        ("15y", "krad", "no length of time"),
        ("15y", "cycles", "no length of time"),
        ("15m", "h", "no length of time"),
        ("15y", None, "plain number"),
        ("1e308y", "h", "not a number"),
    ],
)
def test_a_time_that_cannot_be_converted_is_refused(text, unit, cause):
    with pytest.raises(InputError, match=cause):
        parse_times(text, time_unit=unit)


def test_high_shares_are_told_in_ppm_and_long_lives_in_years():
    assert blocks.share_inside(0.972) == "97.2 %"
    assert blocks.share_inside(1 - 12.3e-6) == "all but 12 ppm"
    assert blocks.share_bounds(1 - 120e-6, 1 - 3e-6) == "all but 3 … 120 ppm"
    assert blocks.share_bounds(1.0, 1.0) == "all but <0.001 ppm"
    assert blocks.share_bounds(0.982, 1 - 3e-6) == "98.2 % … 99.9997 %"
    assert blocks.share_bounds(0.982, 1 - 1e-9) == "98.2 % … >99.9999 %"
    assert [blocks.duration(131490, unit) for unit in ("h", "", "krad")] == [
        "15 years",
        "131000",
        "131000 krad",
    ]
    assert blocks.duration(9634, "h") == "9630 h"
    assert blocks.duration_bounds(8766, 87660, "h", 20000) == "1 … 10 years"
    assert blocks.duration_bounds(8766, 87660, "h", 10000) == "8770 h … 87700 h"
    assert blocks.asked_time(131490, "h") == "131490 h (15 years)"
