import math

import pytest

from paramrel_cli.errors import InputError
from paramrel_cli.norms import Norm, parse_named_norm, parse_norm, parse_times


@pytest.mark.parametrize(
    ("text", "low", "high"),
    [
        ("18:", 18, math.inf),
        (":660", -math.inf, 660),
        ("-5:5", -5, 5),
        (">=18", 18, math.inf),
        ("<= 6.6e2", -math.inf, 660),
        ("−5:−1", -5, -1),
        ("3:3", 3, 3),
    ],
)
def test_norms(text, low, high):
    assert parse_norm(text) == Norm(low, high)
    assert parse_named_norm(text) == ("", Norm(low, high))


@pytest.mark.parametrize(
    "text", ["", ":", "18", "5:1", "1:2:3", "nan:", ":inf", "1,5:", ">18", "1_0:"]
)
def test_bad_norms(text):
    with pytest.raises(InputError, match="--norm"):
        parse_norm(text)


@pytest.mark.parametrize("text", ["h21E=18:", "h21E>=18", "h21E=>=18", "h21E ≥ 18"])
def test_named_norms(text):
    assert parse_named_norm(text) == ("h21E", Norm(low=18))


def test_times():
    assert parse_times("8320,3840,8320") == [3840, 8320]
    assert parse_times("0:0.3:0.1,7") == [0, 0.1, 0.2, 0.3, 7]
    assert parse_times("0:10:4") == [0, 4, 8]


@pytest.mark.parametrize(
    "text", ["", "-1", "0:10", "0:10:0", "5:1:1", "0:1e12:1", "0:1e308:1e-308"]
)
def test_bad_times(text):
    with pytest.raises(InputError, match="--at"):
        parse_times(text)
