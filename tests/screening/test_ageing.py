"""Classes from the units' own ageing."""

import csv
from pathlib import Path

import pytest

WIDE = """unit,0,100,200,300
stays,5,6,7,10
late,5,6,7,11
back,5,11,7,8
gap,5,6,,8
unsure,5,6,,11
gone,5,6,,
burnt,5,12,,
"""


def classes(ran):
    return {row["unit"]: row["class"][1] for row in ran.rows()}


@pytest.mark.parametrize(
    "options, k1, k2",
    [
        ("", "stays gap", "late back unsure burnt"),
        ("--dropouts fail", "stays gap", "late back unsure gone burnt"),
        ("--until 200", "stays late gap", "back burnt"),
        ("--until 100", "stays late gap unsure gone", "back burnt"),
    ],
)
def test_k1_is_known_to_have_stayed_inside(pr, options, k1, k2):
    ran = pr(f"ternary --norm :10 --table units {options}", WIDE)
    assert classes(ran) == dict.fromkeys(k1.split(), "1") | dict.fromkeys(k2.split(), "2")
    assert ("dropped out" in ran.err) == (options != "--until 100")


def test_the_time_must_be_covered(pr):
    assert pr("ternary --norm :10 --until 400", WIDE).refused("end at 300")
    assert pr("ternary --norm :10 --until 50", WIDE).refused("no section")
    assert "those at 200" in pr("ternary --norm :10 --until 250 --table units", WIDE).ok().err
    assert pr("ternary", WIDE).refused("readings table", "--norm")


@pytest.fixture
def both(pr):
    for role in ("train", "lot", "control"):
        pr(f"example sim-both-{role} -o {role}.csv").ok()
    return list(csv.DictReader(Path("train.csv").read_text().splitlines()))


def test_several_parameters_give_classes_and_day_one_readings(pr, both):
    ran = pr("ternary train.csv --norm UCEsat=:900 --norm 'h21E>=14' --until 8320 --table units")
    failed = {
        row["unit"]
        for row in both
        if float(row["time"]) <= 8320
        and (
            float(row["value"]) > 900 if row["parameter"] == "UCEsat" else float(row["value"]) < 14
        )
    }
    units = {row["unit"]: row for row in ran.rows()}
    assert {unit for unit, row in units.items() if row["class"] == "K2"} == failed
    assert all(units[r["unit"]][r["parameter"]] == r["value"] for r in both if r["time"] == "0")
    assert pr("ternary train.csv --norm :900").refused("several parameters", "NAME=")
    assert pr("ternary train.csv --norm Uth=:900").refused("no parameter 'Uth'")


def test_one_experiment_trains_controls_and_classifies(pr, both):
    line = "screen train.csv --norm UCEsat=:900 --method ternary"
    [row] = pr(f"{line} --compare --control control.csv").rows()
    assert float(row["control_accuracy"]) > float(row["control_baseline_accuracy"])
    pr(f"{line} -o model.json").ok()
    verdicts = pr("classify --model model.json lot.csv").rows()
    assert pr("classify --model model.json control.csv").rows() == verdicts
    table = pr("ternary control.csv --norm UCEsat=:900 --table units")
    assert pr("classify --model model.json", table).column("score") == [
        float(verdict["score"]) for verdict in verdicts
    ]
    classes = {unit["unit"]: unit["class"] for unit in table.rows()}
    right = sum(verdict["predicted"] == classes[verdict["unit"]] for verdict in verdicts)
    assert float(row["control_accuracy"]) == pytest.approx(right / len(verdicts))


def test_one_unnamed_parameter_is_classified_at_t_0_in_any_layout(pr):
    pr("ternary --norm :900 -o model.json", pr("example sim-usat-train")).ok()
    lots = (
        "unit,value\na,400\nb,900\n",
        "unit,0,500\na,400,2000\nb,900,400\n",
        "unit,time,value\na,0,400\na,500,2000\nb,0,900\n",
    )
    for lot in lots:
        assert [r["predicted"] for r in pr("classify --model model.json", lot).rows()] == [
            "K1",
            "K2",
        ]


def test_a_column_per_parameter_is_read_too(pr):
    readings = "unit,time,gain,noise\na,0,20,1\na,9,19,2\nb,0,18,3\nb,9,11,4\n"
    ran = pr("ternary --norm gain=15: --table units", readings)
    assert ran.ok().out == "unit,gain,noise,class\na,20,1,K1\nb,18,3,K2\n"


def test_day_one_parameters_may_be_in_a_file_of_their_own(pr):
    Path("aged.csv").write_text(WIDE)
    line = "ternary --norm :10 --ageing aged.csv --table units"
    ran = pr(line, "unit,noise\nburnt,3\nspare,2\nstays,1\n")
    assert ran.ok().out == "unit,noise,class\nburnt,3,K2\nstays,1,K1\n"
    assert "no readings of them: 1 unit" in ran.err
    assert pr(line, "unit,noise\nx,1\n").refused("no unit in common")
