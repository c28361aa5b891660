"""pr-ternary, pr-screen and pr-classify as users meet them."""

from pathlib import Path

import numpy as np
import pytest

from paramrel_cli.screening.rules import METHODS
from tests.screening.samples import as_table, like_published, shifted

SAMPLE = as_table(*shifted(80, [2, -2, 0]))
every_method = pytest.mark.parametrize("method", METHODS)


def share_right(rows):
    return np.mean([row["predicted"] == row["class"] for row in rows])


def test_from_examples_to_verdicts_through_pipes(sh):
    ran = sh(
        "pr-example sim-mosfet-control > new.csv\n"
        "pr-example sim-mosfet-train | pr-ternary --select 3 | pr-classify --model - new.csv"
    )
    rows = ran.rows()
    assert ran.err == ""
    assert list(rows[0])[:3] == ["unit", "score", "predicted"]
    assert [row["unit"] for row in rows] == [f"sim-2{n:03}" for n in range(1, 201)]
    assert share_right(rows) > 0.8


def test_the_comparison_is_what_pr_classify_finds(pr):
    Path("train.csv").write_text(SAMPLE)
    Path("control.csv").write_text(as_table(*shifted(100, [2, -2, 0], seed=1, share=0.3)))
    compared = pr("screen train.csv --compare --control control.csv").rows()
    assert list(compared[0])[:4] == ["method", "train_accuracy", "cv_accuracy", "control_accuracy"]
    assert [row["method"] for row in compared] == list(METHODS)
    for row in compared:
        pr(f"screen train.csv --method {row['method']} -o model.json").ok()
        for sample in ("train", "control"):
            verdicts = pr(f"classify --model model.json {sample}.csv").rows()
            assert float(row[f"{sample}_accuracy"]) == pytest.approx(share_right(verdicts))
        passed = [verdict for verdict in verdicts if verdict["predicted"] == "K1"]
        assert float(row["control_consumer_risk"]) == pytest.approx(1 - share_right(passed))
        assert (row["baseline_accuracy"], row["control_baseline_accuracy"]) == ("0.5", "0.3")
    winner = max(compared, key=lambda row: float(row["cv_accuracy"]))
    assert pr("screen train.csv").json()["method"] == winner["method"]
    assert pr("screen train.csv --compare").column("control_accuracy") == [None] * 4


def test_it_warns_when_nothing_beats_the_baseline(pr):
    noise = as_table(*shifted(100, [0, 0, 0], share=0.7))
    assert (
        "no method beats the baseline of always answering K1" in pr("screen --compare", noise).err
    )
    assert "does not beat" in pr("ternary", noise).ok().err
    assert pr("screen --compare", SAMPLE).ok().err == ""


def test_a_consumers_risk_costs_yield_and_may_be_out_of_reach(pr):
    sample = as_table(*shifted(400, [1.5, 1, 1]))
    ran = pr("ternary --consumer-risk 0.08 --summary", sample)
    model = ran.json()
    unseen = model["cross_validation"]
    passed = unseen["k1_passed"] + unseen["k2_passed"]
    assert model["threshold"] > 0
    assert unseen["k2_passed"] / passed < model["consumer_risk"]["bound"] <= 0.08
    assert passed / 400 < model["consumer_risk"]["yield_at_zero"]
    assert "gives a yield of" in ran.err
    strict = pr("screen --consumer-risk 0.001 -o strict.json", sample)
    assert strict.code == 1
    assert "no threshold keeps" in strict.err
    assert "no threshold keeps" in pr("classify --model strict.json", sample).ok().err


@every_method
def test_columns_are_matched_by_name(pr, method):
    pr(f"screen --method {method} -o model.json", SAMPLE).ok()
    plain = pr("classify --model model.json", "unit,x0,x1,x2\n007,1,-2,0.5\n").rows()
    mixed = "note,X2,x1 (V),unit,extra,x0\nhello,0.5,-2,007,9,1\n"
    assert pr("classify --model model.json", mixed).rows() == plain
    assert plain[0]["unit"] == "007"
    assert pr("classify --model model.json", "unit,x0,x2\na,1,2\n").refused("needs 'x1'")


def test_another_unit_of_measurement_is_noticed(pr):
    pr("ternary --columns Uth -o model.json", like_published().replace("Uth", "Uth (V)")).ok()
    assert pr("classify --model model.json", "unit,Uth (mV)\na,3100\n").refused("Uth (V)")
    assert "far outside" in pr("classify --model model.json", "unit,Uth\na,3100\n").ok().err


@every_method
def test_a_missing_reading_gives_no_information_and_is_flagged(pr, method):
    pr(f"screen --method {method} -o all.json", SAMPLE).ok()
    pr(f"screen --method {method} --columns x0,x2 -o two.json", SAMPLE).ok()
    lot = "unit,x0,x1,x2\na,2,,0\nb,2,-2,0\nc,,,\n"
    ran = pr("classify --model all.json", lot)
    assert ran.column("missing") == [1, 0, 3]
    assert ran.column("score")[0] == pytest.approx(
        pr("classify --model two.json", lot).column("score")[0]
    )
    assert ran.rows()[2]["predicted"] == "K2"
    assert len(ran.err.splitlines()) == 1
    assert "2 units lack a reading" in ran.err


def test_a_missing_training_reading_is_left_out_of_that_parameter_only(pr):
    x, reliable = shifted(60, [2, 2])
    x[:7, 0] = np.nan
    ran = pr("ternary --table code", as_table(x, reliable))
    assert "7 training units lack" in ran.err
    assert ran.rows()[:3] == pr("ternary --table code", as_table(x[7:], reliable[7:])).rows()[:3]
    assert sum(ran.column("n")[3:]) == 60


def test_known_classes_give_a_confusion_matrix(pr):
    pr("ternary --columns Uth -o model.json", like_published()).ok()
    lot = "unit,Uth,class\na,4,K1\nb,4,K1\nc,4,K2\nd,2,K2\ne,2,\n"
    shown = " ".join(pr("classify --model model.json --summary", lot).ok().err.split())
    assert "class K1 2 0 class K2 1 1 Accuracy 75.0 %, consumer's risk 33.3 %" in shown


@pytest.mark.parametrize(
    "k1, k2", [("К1", "к2"), ("1", "2"), ("1.0", "2.0"), ("PASS", "Fail"), ("good", "bad")]
)
def test_the_usual_class_labels_are_understood(pr, k1, k2):
    relabelled = SAMPLE.replace("K1", k1).replace("K2", k2)
    assert pr("ternary --table code", relabelled).ok().out == pr("ternary --table code", SAMPLE).out


def test_other_labels_need_reliable_once(pr):
    zero_one = SAMPLE.replace("K1", "0").replace("K2", "1")
    assert pr("ternary", zero_one).refused("--reliable")
    assert pr("ternary --reliable yes", zero_one).refused("no unit is 'yes'")
    pr("ternary --reliable 0 -o model.json", zero_one).ok()
    assert share_right(pr("classify --model model.json", zero_one).rows()) > 0.8
    ones = pr("classify --model model.json", "unit,x0,x1,x2,class\na,0,0,0,1\n")
    assert ones.rows()[0]["class"] == "K2"
    odd = pr("classify --model model.json", "unit,x0,x1,x2,class\na,0,0,0,maybe\n")
    assert "class" not in odd.rows()[0]
    assert "ignored" in odd.err


def test_text_lots_counters_and_constants_are_no_parameters(pr):
    header, *lines = SAMPLE.splitlines()
    rows = [f"{line},op{n % 3},{n // 40},{500 + n},5" for n, line in enumerate(lines)]
    ran = pr("ternary", "\n".join([f"{header},operator,lot,slot,volts", *rows]))
    assert [parameter["name"] for parameter in ran.json()["parameters"]] == ["x0", "x1", "x2"]
    assert "'slot' only numbers the rows" in ran.err
    assert "constant, or not measured in both classes: volts" in ran.err


def test_a_name_in_columns_may_have_a_comma(pr):
    sample = SAMPLE.replace("x0", '"U, V"')
    for typed in ("'x2,U, V'", "x2,u"):
        model = pr(f"ternary --columns {typed}", sample).json()
        assert [parameter["name"] for parameter in model["parameters"]] == ["x2", "U, V"]


def test_equal_class_means_give_finite_bits_and_a_warning(pr):
    ran = pr("ternary --table code", as_table({"a": [1, 3, 0, 4] * 5}, [1, 1, 0, 0] * 5))
    assert "equal means of a" in ran.err
    assert (ran.column("n"), ran.column("bits")) == ([10, 0, 10], [0, 0, 0])


@pytest.mark.parametrize(
    "line, table, words",
    [
        ("ternary", SAMPLE.replace("K2", "K1"), "only one class"),
        ("ternary", SAMPLE.replace("K2", "K1").replace("K1", "K2", 1), "at least 2 units"),
        ("ternary", SAMPLE + "z,1,1,1,K3\n", "line 82"),
        ("ternary", SAMPLE + "z,1,oops,1,K1\n", "line 82, column 'x1'"),
        ("ternary", as_table({"a": [1] * 10}, [1, 0] * 5), "every parameter is constant"),
        ("ternary", "unit,note,class\na,x,K1\nb,y,K2\n", "no column of numbers"),
        ("ternary", "unit,a\nx,1\n", "no column 'class'"),
        ("ternary", "unit,a,class\nx,1,\ny,2,\n", "no unit has a class"),
        ("ternary --columns x0,nope", SAMPLE, "no parameter 'nope'"),
        ("ternary --threshold 1 --consumer-risk 0.1", SAMPLE, "not both"),
        ("ternary --consumer-risk 5", SAMPLE, "0.05"),
        ("ternary --confidence 0.8", SAMPLE, "--consumer-risk"),
        ("ternary --until 5", SAMPLE, "--norm"),
        ("ternary --norm 1:", SAMPLE, "its own classes"),
        ("screen --threshold 1", SAMPLE, "--method"),
        ("screen --control x.csv", SAMPLE, "--compare"),
        ("screen --method potential --cuts best", SAMPLE, "no cuts"),
        ("classify --model -", SAMPLE, "both"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_input_is_named(pr, line, table, words):
    assert pr(line, table).refused(words)
