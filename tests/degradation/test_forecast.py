import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from tests.support import ROOT

PUBLISHED = {
    "normal": [0.733259, 0.644727, 0.590226, 0.551542],
    "exponential": [0.791685, 0.728071, 0.682879, 0.647082],
    "weibull": [0.816762, 0.757290, 0.717601, 0.687539],
}
LOT = "--m0 605.5 --s0 186.8"
AT = "--at 3840,8320,12800,17280"


def typed(**coefficients):
    return json.dumps(
        {
            "format": "paramrel.degradation",
            "version": 1,
            "law": "normal",
            "coefficients": coefficients,
        }
    )


STRAIGHT = typed(m={"m0": 1, "t": 0.01}, s={"s0": 1})


@pytest.mark.parametrize("law", PUBLISHED)
def test_published_forecasts(sh, law):
    ran = sh(f"pr-example kt872a-usat-{law} | pr-forecast {LOT} --norm :900 {AT}")
    assert ran.column("probability") == pytest.approx(PUBLISHED[law], abs=1e-6)
    assert ran.out.startswith("lot,law,low,high,time,probability") and not ran.err


def test_published_files_load_as_they_are(pr, shared):
    for law, expected in PUBLISHED.items():
        ran = pr(f"forecast {shared}/published/kt872a_usat_{law}.json {LOT} --norm '<=900' {AT}")
        assert ran.column("probability") == pytest.approx(expected, abs=1e-6)


def test_a_norm_below_the_shift_holds_nothing(pr):
    ran = pr(f"forecast {LOT} --norm :100 --norm 100: --at 3840", pr("example kt872a-usat-weibull"))
    assert ran.column("probability") == [0, 1]


def test_rows_go_by_lot_norm_and_time(pr):
    Path("lots.csv").write_text("lot,unit,value\nB,1,9\nB,2,11\nB,3,10\nA,1,0\nA,2,2\nA,3,4\n")
    ran = pr("forecast --lot lots.csv --norm 3: --norm=-5:12 --at 200,100", STRAIGHT)
    cases = [
        (lot, m0, s0, low, high, t)
        for lot, m0, s0 in (("B", 10, 1), ("A", 2, 2))
        for low, high in ((3, np.inf), (-5, 12))
        for t in (100, 200)
    ]
    for row, (lot, m0, s0, low, high, t) in zip(ran.rows(), cases, strict=True):
        assert (row["lot"], row["low"], row["time"]) == (lot, str(low), str(t))
        assert float(row["probability"]) == pytest.approx(
            np.diff(stats.norm.cdf([low, high], m0 + t / 100, s0))[0]
        )


def test_impossible_coefficients_name_the_lot_and_time(pr):
    Path("lot.csv").write_text("lot,unit,value\nX7,1,9\nX7,2,11\n")
    shrinking = typed(m={"m0": 1}, s={"s0": 1, "t": -0.01})
    assert pr("forecast --lot lot.csv --norm :9 --at 10,500", shrinking).refused(
        "X7", "t = 500", "s = -"
    )
    assert pr("forecast --m0 5 --s0 0 --norm :9 --at 1", typed(m={"m0/s0": 1}, s={"1": 1})).refused(
        "m no value"
    )


def test_what_the_model_never_saw_is_warned_of(pr, experiment):
    assert not pr("forecast model.json --lot lot.csv --norm :30").ok().err
    ran = pr("forecast model.json --m0 60 --s0 1 --norm :30 --norm :40 --at 4000,9000,9500")
    assert [line.split(": ")[1] for line in ran.err.splitlines()] == ["warning"] * 2
    assert [row["note"] for row in ran.rows()[:2]] == [
        "outside training range",
        "extrapolated; outside training range",
    ]


def test_the_gate_still_writes_the_data(pr):
    passed, failed = (
        pr(f"forecast --m0 0 --s0 1 --norm :2 --at 0,100 --require {p}", STRAIGHT)
        for p in (0.84, 0.85)
    )
    assert (passed.code, passed.err, failed.code) == (0, "", 1)
    assert failed.raw == passed.raw and "t = 100" in failed.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--m0 1 --s0 1 --at 1", "--norm"),
        ("--norm :1 --m0 1 --at 1", "--s0"),
        ("--norm :1 --m0 1 --s0 1", "--at"),
        ("--norm :1 --m0 nan --s0 1 --at 1", "finite"),
        ("--norm :1 --m0 1 --s0 -1 --at 1", "negative"),
        ("--norm :1 --m0 1 --s0 1 --at 1 --require 95", "--require"),
        ("--norm :1 --lot x --m0 1", "together"),
        ("--norm :1 --m0 1 --s0 1 --at 1 --require-lower 0.5", "pr-train"),
        ("--norm :1 --lot - --at 1", "stdin"),
        ("--norm gain=:1 --m0 1 --s0 1 --at 1", "gain"),
        ("--norm :1 --m0 1 --s0 1 --life 95", "--life"),
    ],
)
def test_bad_usage(pr, options, words):
    assert pr(f"forecast {options}", STRAIGHT).refused(words)


@pytest.mark.parametrize(
    "coefficients",
    [
        {"m": {"m0": 1}},
        {"m": {"m0": "one"}, "s": {"1": 1}},
        {"m": {}, "s": {"1": 1}},
        {"m": {"open('x')": 1}, "s": {"1": 1}},
        {"m": {"1": 1}, "s": {"1": 1}, "b": {"1": 1}},
    ],
)
def test_bad_equations(pr, coefficients):
    assert pr("forecast --m0 1 --s0 1 --norm :1 --at 1", typed(**coefficients)).refused(
        "coefficients"
    )


def test_a_damaged_model_is_refused_or_gives_the_same(pr, trained):
    model, line = json.loads(Path("trained.json").read_text()), "forecast --lot lot.csv --norm :30"
    expected = pr(line, json.dumps(model)).column("probability")
    for part in (
        model,
        model["regression"],
        model["analogues"],
        model["range"],
        model["comparison"],
    ):
        for key, whole in list(part.items()):
            for damaged in (None, "x", [], whole[:-1] if isinstance(whole, list) else {}):
                part[key] = damaged
                ran = pr(line, json.dumps(model))
                assert ran.refused() if ran.code else ran.column("probability") == expected
            part[key] = whole


def test_life_is_the_closed_form(pr):
    ran = pr("forecast --m0 0 --s0 1 --norm :5 --norm=-9: --norm :0 --life 0.95", STRAIGHT)
    assert ran.column("life") == [
        pytest.approx(100 * (5 - stats.norm.ppf(0.95)), rel=1e-4),
        None,
        0,
    ]
    assert [row["note"] for row in ran.rows()] == ["extrapolated", "not reached", "below at start"]


def test_no_life_is_invented_past_the_models_end(pr):
    (row,) = pr(
        "forecast --m0 0 --s0 1 --norm :5 --life 0.9", typed(m={"m0": 1}, s={"s0": 1, "t": -0.01})
    ).rows()
    assert (row["life"], row["note"]) == ("", "model ends first")


def test_a_promise_is_the_closed_form(pr):
    both = pr("forecast --m0 0 --s0 2 --promise 0.9 --at 100", STRAIGHT)
    assert both.column("low") + both.column("high") == pytest.approx(stats.norm.interval(0.9, 1, 2))
    low = pr("forecast --m0 0 --s0 2 --promise 0.9 --side low --at 100", STRAIGHT)
    assert low.column("low") + low.column("high") == [
        pytest.approx(stats.norm.ppf(0.1, 1, 2)),
        None,
    ]


@pytest.mark.parametrize("kind", ["equations", "regression", "trained", "parameters"])
def test_stored_models_give_what_they_gave(pr, kind):
    frozen = ROOT / "tests/frozen/v1"
    norms = (
        "--norm UCEsat=:900 --norm h21E=15:"
        if kind == "parameters"
        else "--norm :900 --parameter UCEsat"
    )
    ran = pr(
        f"forecast {frozen}/degradation-{kind}.json --lot {frozen}/degradation-sim-lot.csv {norms} "
        "--at 5000,20000"
    )
    expected = json.loads((frozen / "degradation-forecasts.json").read_text())[kind]
    assert ran.column("probability") == pytest.approx(expected, rel=1e-9)


def test_stored_tables_still_open(pr):
    frozen = ROOT / "tests/frozen/v1"
    again = pr(f"regress --terms 'm0,t^0.5' --intercept {frozen}/degradation-sim-fits.csv").json()
    stored = json.loads((frozen / "degradation-equations.json").read_text())
    assert again["coefficients"]["a"] == pytest.approx(stored["coefficients"]["a"])
    assert pr(f"score {frozen}/degradation-sim-detail.csv").column("sections") == [4]
