import math
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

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


def allowances(cell, title="delta", measure="nA"):
    (limit,) = limits_for(table(f'parameter,max,{title}\nIdss,1000,"{cell}"\n'), {"Idss": measure})
    return [None if way.size == math.inf else tuple(way) for way in limit.allowances]


@pytest.mark.parametrize(
    ("cell", "fall", "rise"),
    [
        ("±20 nA dc or ±100 percent of initial value, whichever is greater", (20, 100), (20, 100)),
        (
            "+/- 100% of initial reading or +/-0.02 µAdc (whichever is greater).",
            (20, 100),
            (20, 100),
        ),
        ("ΔIDSS = ±20 nA", (20, 0), (20, 0)),
        ("≤ 20 % max", (0, 20), (0, 20)),
        ("+20%", None, (0, 20)),
        ("−30 %", (0, 30), None),
        ("20 % increase", None, (0, 20)),
        ("+2e-8 A", None, (20, 0)),
        ("+20 % / -10 %", (0, 10), (0, 20)),
        ("+0.02/-0.01 µA", (10, 0), (20, 0)),
        ("-1e-8 A to +2e-8 A", (10, 0), (20, 0)),
        ("5 times initial", None, (0, 400)),
        ("not more than twice the initial value", None, (0, 100)),
        ("< 5x initial value", None, (0, 400)),
        ("≥ 0.7 × initial", (0, 30), None),
        ("+20 nA or 5 times the initial value, whichever is greater", None, (20, 400)),
    ],
)
def test_a_change_in_a_specifications_words(cell, fall, rise):
    assert allowances(cell) == [fall, rise]


@pytest.mark.parametrize(
    "cell", ["20 nA or 10 %, whichever is less", "2 times the initial limit", "200 % of initial"]
)
def test_words_that_mean_something_else_are_refused(cell):
    with pytest.raises(InputError, match="write it as"):
        allowances(cell)


@pytest.mark.parametrize(
    ("title", "cell", "wanted"),
    [
        ("Drift (%)", "20", [(0, 20), (0, 20)]),
        ("Change limit", "20", [(20, 0), (20, 0)]),
        ("Max. shift [µA]", "0.02", [(20, 0), (20, 0)]),
        ("Δ % (+/-)", "20", [(0, 20), (0, 20)]),
        ("Max increase %", "20", [None, (0, 20)]),
        ("delta_pct", "20 nA or 100 %", [(20, 100), (20, 100)]),
    ],
)
def test_the_title_of_a_change(title, cell, wanted):
    assert allowances(cell, title) == wanted


@pytest.mark.parametrize(
    "header",
    [
        "parameter,min,max,Delta min,Delta max\n",
        "parameter,Limits,,Delta,Delta\n,Min,Max,Min,Max\n",
    ],
)
def test_a_column_for_each_way(header):
    (limit,) = limits_for(table(header + "Vth,1,3,-0.1,0.2\n"), {"Vth": "V"})
    assert (limit.norm, limit.allowances) == (Norm(1, 3), ((0.1, 0), (0.2, 0)))


@pytest.mark.parametrize(
    ("text", "words", "is_unsure"),
    [
        ("parameter,max,EOL\nVth,3,2.5\nIdss,9,8\n", "column 'EOL' are not used", True),
        ("parameter,max,Notes\nVth,3,\nIdss,9,drift ±100 %\n", "'Notes' are not used", True),
        ("parameter,max,\nVth,3,2.5\nIdss,9,8\n", "column 3 are not used", True),
        ("parameter,max,Vds (V)\nVth,3,10\nIdss,9,60\n", "'Vds (V)' are not used", False),
        ("parameter,max,unit\nVth,3,V\nIgss,1,µA\nIdss,9,\n", "may be µA or nA", True),
    ],
)
def test_what_may_be_a_limit_is_not_lost_in_silence(text, words, is_unsure):
    with pytest.warns(DataWarning) as said:
        limits = limits_for(table(text), PARAMETERS)
    assert words in " ".join(str(one.message) for one in said)
    assert bool(limits[-1].unsure) == is_unsure


def test_ditto_marks_and_a_column_of_units_under_any_title():
    text = "parameter;max;Dim.\nIgss;2;µA\nIdss;1;〃\n"
    assert norms(text, {"Igss": "nA", "Idss": "nA"})["Idss"] == Norm(high=1000)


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
        ("parameter,low,high\nVth,#N/A,2\n", "'#N/A' is not a limit"),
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


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("delta", "share"), [("+50 %", 0.5), ("1.5 times initial", 0.5), ("-1 %", 1)]
)
def test_a_one_sided_limit_reaches_a_forecast(pr, sign, delta, share):
    """The simulated units grow by 50 ± 10 %."""
    growth = stats.norm.ppf(np.linspace(0.01, 0.99, 60), 0.5, 0.1)
    start = sign * np.random.default_rng(0).normal(10, 1, 60)
    rows = (
        f"u{n},{x},{x * (1 + g / 2)},{x * (1 + g)}\n"
        for n, (x, g) in enumerate(zip(start, growth, strict=True))
    )
    Path("train.csv").write_text("unit,0,500,1000\n" + "".join(rows))
    Path("limits.csv").write_text(f"parameter,delta\nvalue,{delta}\n")
    model = pr("train train.csv --limits limits.csv").ok().out
    forecast = pr("forecast --lot train.csv --at 1000", model)
    assert forecast.column("probability") == pytest.approx([share], abs=0.07)
    assert pr("guard --limits limits.csv", model).refused("only a delta limit")


def test_unlike_shares_each_way_are_refused_in_a_forecast(pr):
    Path("limits.csv").write_text("parameter,delta\nvalue,+20 % / -10 %\n")
    readings = pr("example sim-usat-train").out
    assert pr("train --limits limits.csv", readings).refused("only pr-qualify can judge")
