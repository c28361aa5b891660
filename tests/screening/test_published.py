"""The ternary method as it was published."""

import math
from pathlib import Path

import numpy as np
import pytest

from paramrel_cli.screening.codes import partial_information
from tests.screening.samples import PUBLISHED, as_table, like_published, shifted


@pytest.fixture(params=["own", "shared"])
def sample(request):
    if request.param == "own":
        return like_published()
    return (request.getfixturevalue("shared") / "published/kp744a_constructed.csv").read_text()


def test_the_code_table_is_the_published_one(pr, sample):
    rows = pr("ternary --table code", sample).rows()
    assert list(rows[0])[:7] == ["parameter", "code", "low", "high", "n", "p_k1", "p_k2"]
    for name, (m1, m2, probabilities) in PUBLISHED.items():
        one, middle, zero = own = [row for row in rows if row["parameter"] == name]
        assert [row["code"] for row in own] == ["1", "R", "0"]
        assert [round(float(row["p_k1"]), 3) for row in own] == list(probabilities)
        assert [float(row["p_k1"]) + float(row["p_k2"]) for row in own] == pytest.approx([1] * 3)
        assert sum(int(row["n"]) for row in own) == 172
        low, high = map(str, sorted((m1, m2)))
        upper, lower = (one, zero) if m1 > m2 else (zero, one)
        bounds = [(row["low"], row["high"]) for row in (lower, middle, upper)]
        assert bounds == [("", low), (low, high), (high, "")]


def test_the_logic_table_has_the_published_figures(pr, sample):
    rows = pr("ternary --table logic", sample).rows()
    assert list(rows[0]) == ["Uth", "Cgd", "Cgs", "f_bits", "class"]
    bits = {row["Uth"] + row["Cgd"] + row["Cgs"]: float(row["f_bits"]) for row in rows}
    assert len(bits) == 27
    # The reference figures come from probabilities rounded to three places.
    reference = {"111": 11.07, "RRR": -0.63, "R01": 0.22, "000": -11.57}
    assert {key: bits[key] for key in reference} == pytest.approx(reference, abs=0.02)
    assert [row["class"] for row in rows] == ["K1" if f >= 0 else "K2" for f in bits.values()]


def code_by_hand(rows, reading):
    """As an operator reads the code table: R has its ends, and a binary 0 has the cut."""
    for row in sorted(rows, key=lambda row: row["code"] == "0"):
        low, high = float(row["low"] or -math.inf), float(row["high"] or math.inf)
        if low < reading < high or (row["code"] != "1" and reading in (low, high)):
            return row["code"]
    raise AssertionError(f"no code for {reading}")


@pytest.mark.parametrize(
    "sample, options",
    [("shared", ""), ("own", ""), ("own", "--binary --threshold 3"), ("own", "--cuts best")],
    indirect=["sample"],
)
def test_the_two_tables_agree_with_pr_classify_on_every_unit(pr, sample, options):
    code = pr(f"ternary {options} --table code", sample).rows()
    names = list(dict.fromkeys(row["parameter"] for row in code))
    logic = {
        tuple(row[name] for name in names): row
        for row in pr(f"ternary {options} --table logic", sample).rows()
    }
    pr(f"ternary {options} -o model.json", sample).ok()
    lines = [line.split(",") for line in sample.splitlines()[1:]]
    units = {name: [float(line[j]) for line in lines] for j, name in enumerate(PUBLISHED, 1)}
    for name, readings in units.items():  # and units right on the cuts
        cuts = [float(row["low"]) for row in code if row["parameter"] == name and row["low"]]
        readings += (cuts * 2 or readings)[:2]
    verdicts = pr("classify --model model.json", as_table(units)).rows()
    assert len(verdicts) == 174
    for unit, verdict in enumerate(verdicts):
        codes = tuple(
            code_by_hand([row for row in code if row["parameter"] == name], units[name][unit])
            for name in names
        )
        assert tuple(verdict[f"code_{name}"] for name in names) == codes
        assert verdict["predicted"] == logic[codes]["class"]
        assert verdict["score"] == logic[codes]["f_bits"]


def test_the_summary_is_fit_for_a_wall(pr):
    shown = pr("ternary --summary", like_published()).ok().err
    for text in ("Uth > 3.013", "773.3 ≤ Cgd ≤ 795.2", "K1 +11.06", "by cross-validation"):
        assert text in shown
    assert max(map(len, shown.splitlines())) <= 80


def test_a_binary_cut_lies_midway_between_the_means(pr):
    rows = pr("ternary --binary --columns Cgd --table code", like_published()).rows()
    assert [(r["code"], r["low"], r["high"]) for r in rows] == [
        ("1", "", "784.25"),
        ("0", "784.25", ""),
    ]


def test_only_codes_that_lack_a_class_are_smoothed():
    bits = partial_information(np.array([[12, 8, 0], [0, 4, 16]]))
    assert bits == pytest.approx(np.log2([12.5 / 0.5, 8 / 4, 0.5 / 16.5]))
    assert partial_information(np.array([[90, 0, 5], [1, 0, 4]]))[1] == 0


def test_smoothing_never_turns_the_evidence_round():
    assert partial_information(np.array([[1, 900, 99], [0, 5, 5]]))[0] > 0
    assert partial_information(np.array([[0, 5, 5], [1, 900, 99]]))[0] < 0


def test_a_logic_table_too_large_is_refused(pr):
    Path("wide.csv").write_text(as_table(*shifted(60, [1] * 45)))
    assert pr("ternary wide.csv --table logic").refused("3^45", "--select")
    assert "--select" in pr("ternary wide.csv").ok().err
    assert len(pr("ternary wide.csv --table logic --select 2").rows()) == 9
    assert pr("ternary wide.csv --cuts best").refused("--select")
