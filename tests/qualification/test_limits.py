import math
import warnings

import pytest

from paramrel_cli.api.qualification.limits import limits_for, named_norms
from paramrel_cli.errors import DataWarning, InputError
from paramrel_cli.io.formats.writing import encode_sheets
from paramrel_cli.io.read import read_table
from paramrel_cli.io.source import Source
from paramrel_cli.norms import Norm

PARAMETERS = {"Vth": "V", "Idss": "nA"}
WANTED = {"Vth": Norm(1.7, 2.3), "Idss": Norm(high=1000)}
pytestmark = pytest.mark.filterwarnings("error")


def table(text, encoding="utf-8"):
    return Source("limits.csv", text.encode(encoding))


def norms(text, parameters=PARAMETERS):
    return dict(named_norms(None, table(text) if isinstance(text, str) else text, parameters))


@pytest.mark.parametrize(
    "text",
    [
        "parameter,low,high\nVth,1.7,2.3\nIdss,,1000\n",
        "Parameter\tUSL\tLSL\nvth\t2.3\t1.7\nIDSS\t1000\t-\n",
        "Datasheet, rev. 3\n\nSymbol,Min,Typ,Max,Unit\nVth,1700,2000,2300,mV\nIdss,—,0.1,1,µA\n",
        "Test,Test Name,Lo Limit,Hi Limit\n1,Vth,1.7 V,2300mV\n2,Idss,-inf,1e-6 A\n",
        "parameter,low,high\nVth (mV),≥1700,≤2300\nIdss (uA),,<=1\n",
        "parameter,min,max,unit\nVth,1.7,2.3,N/A\nIdss,,1000,nA\n",
        "name,min,max\nVth,1.7,2.3\nIdss,,1000\nVth,1.7,2.3\n",
        table(
            "Параметр;Нижняя граница;Верхняя граница;Ед. изм.\nVth;1,7;2,3;В\nIdss;;1;мкА\n",
            "cp1251",
        ),
        Source(
            "book.xlsx",
            encode_sheets(
                {
                    "Data": {"unit": ["a", "b"], "time": [0, 0], "Vth": [2.0, 2.1]},
                    "Spec": {"Parameter": list(WANTED), "LSL": [1.7, None], "USL": [2.3, 1000]},
                }
            ),
        ),
    ],
)
def test_every_spelling_gives_the_same_limits(text):
    assert norms(text) == WANTED


def test_a_unit_in_the_header_is_converted_exactly():
    assert norms("parameter,min (mV),max (mV)\nVth,1700,2300\n", {"Vth": "V"})["Vth"] == Norm(
        1.7, 2.3
    )


def test_plus_minus_gives_both_sides():
    assert norms("parameter,min,max\nIdss,,±0.1 µA\n", {"Idss": "nA"})["Idss"] == Norm(-100, 100)


@pytest.mark.parametrize(
    "text",
    [
        "parameter,low,high,delta,delta_pct\nIdss,,1000,20,100\n",
        'parameter,max,Δ (µA),"Δ, %"\nIdss,1000,±0.02,±100 %\n',
        "parameter,min,max,delta,delta_pct\n,-,µA,nA,%\nIdss,,1,20,100\n",
        "parameter,max,Delta limit\nIdss,1000,±20 nA or ±100 %\n",
    ],
)
def test_delta_limits(text):
    (limit,) = limits_for(table(text), {"Idss": "nA"})
    assert (limit.norm.high, limit.delta, limit.delta_pct) == (1000, 20, 100)


def test_what_is_left_over_is_named_once_on_each_side():
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", DataWarning)
        found = norms("parameter,low,high\nVth,1.7,2.3\nIgss,,5\nGfs,1,\nIdss,,\n")
    assert found == {"Vth": WANTED["Vth"]}
    spare, free = (str(warning.message) for warning in said)
    assert "2 limits with no parameter (Igss, Gfs)" in spare
    assert "1 parameter with no limit left out (Idss)" in free


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "parameter,low,high\nVth,2.3,1.7\nIdss,,1\n",
            "line 2: the low limit of Vth, 2.3, is above",
        ),
        ("parameter,low,high\nVth,1 A,\nIdss,,1\n", "is in A, and its readings are in V"),
        ("parameter,low,high\nVth,1,2\nIdss,,TBD\n", "line 3, column 'high': 'TBD' is not a limit"),
        ("parameter,low,high\nVth,1,2\nIdss,,1\nVth,1,3\n", "other limits in an earlier row"),
        ("parameter,low,high\nGfs,1,2\n", "make the names agree"),
        ("parameter,high,delta\nVth,2,±-1\n", "two signs"),
        ("unit,time,value\na,0,1\n", "no column of limits"),
        ("parameter,low,min\nVth,1,2\n", "could each be"),
    ],
)
def test_bad_limits_are_refused(text, words):
    with pytest.raises(InputError, match=words):
        norms(text)


def test_one_limit_suits_readings_that_name_no_parameter():
    assert norms("parameter,high\nVth,5\n", {"": ""}) == {"": Norm(-math.inf, 5)}
    with pytest.raises(InputError, match="--parameter"):
        norms("parameter,high\nVth,5\nIdss,6\n", {"": ""})


def test_a_norm_takes_the_place_of_its_parameters_limits():
    given = table("parameter,low,high\nVth,1.7,2.3\nIdss,,1000\n")
    found = named_norms(["vth=:9"], given, PARAMETERS)
    assert found == [("Idss", WANTED["Idss"]), ("vth", Norm(high=9))]


def test_own_limits_are_asked_for_where_the_file_has_none():
    readings = read_table(table("unit,time,value\na,0,1\n"), None, "readings")
    with pytest.raises(InputError, match="no limits of its own; give --limits FILE"):
        limits_for("own", {"": ""}, readings)


DATALOG = (
    "Part ID,Gain,Icc\nTest Number,101,102\nHi Limit,35,60\nLo Limit,25,30\n1,30,41\n2,31,42\n"
)


def test_a_datalog_gives_its_limits_to_itself_and_to_other_readings():
    wanted, parameters = {"Gain": Norm(25, 35), "Icc": Norm(30, 60)}, {"Gain": "", "Icc": ""}
    readings = read_table(table(DATALOG), None, "readings")
    assert dict(named_norms(None, "own", parameters, readings)) == wanted
    assert norms(DATALOG, parameters) == wanted
    by_number = table("test,min,max\n101,25,35\n102,30,60\n")
    assert dict(named_norms(None, by_number, parameters, readings)) == wanted
