"""pr-path, and pr-forecast on its models, as users run them."""

import copy
import json
import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest

import paramrel_cli as python
from tests.accelerated import TIMES, Experiment
from tests.support import ROOT

QUICK = "path --form root --scale linear"
FROZEN = ROOT / "tests/frozen/v2/path.json"


@cache
def frame(ovens=(85, 105, 125)):
    values, celsius = Experiment(ovens=ovens).table(np.random.default_rng(5))
    unit, section = np.indices(values.shape).reshape(2, -1)
    columns = {"unit": unit, "time": TIMES[section], "value": values.ravel().round(4)}
    return pd.DataFrame(columns | {"celsius": celsius[unit]})


def csv(table):
    return table.to_csv(index=False)


def named(ran):
    return {row["name"]: row for row in ran.rows()}


def life(pr, model, question):
    (row,) = pr(f"forecast {question} --life 0.9", model).rows()
    return [float(row[name]) for name in ("life", "lower", "upper")]


def test_one_line_from_ovens_to_life_in_use(sh):
    ran = sh("pr-example sim-ovens | pr-path | pr-forecast --norm :1012 --use-temp 55 --life 0.9")
    (row,) = ran.rows()
    rng, speed = np.random.default_rng(0), np.exp(0.7 / 8.617333e-5 * (1 / 398.15 - 1 / 328.15))
    margins = (1012 - rng.normal(1000, 3, 100_000)).clip(0) / rng.lognormal(
        np.log(0.3), 0.2, 100_000
    )
    assert float(row["lower"]) < np.quantile(margins**2 / speed, 0.1) < float(row["upper"])
    assert (row["use_temp"], row["simulated"], ran.err) == ("55", "yes", "")


def test_the_function_and_the_command_agree(pr):
    model = pickle.loads(pickle.dumps(python.path(frame(), form="root", scale="linear")))
    table = python.forecast(model, norm=":104", use_temp=55, life=0.9)
    by_command = life(pr, pr(QUICK, csv(frame())), "--norm :104 --use-temp 55")
    assert table.loc[0, ["life", "lower", "upper"]].tolist() == by_command


def test_the_tables(pr):
    found = named(pr(f"{QUICK} --table coefficients", csv(frame())))
    assert list(found["ea"])[:4] == ["name", "estimate", "lower", "upper"]
    assert float(found["ea"]["estimate"]) == pytest.approx(0.7, rel=0.1)
    assert float(found["noise"]["estimate"]) == pytest.approx(0.05, rel=0.15)
    forms = pr("path --table forms", csv(frame()))
    assert sum(forms.column("weight")) == pytest.approx(1, abs=1e-4)
    assert {("root", "linear"), ("none", "linear")} < {
        (r["form"], r["scale"]) for r in forms.rows()
    }


def test_the_summary(pr):
    said = pr(f"{QUICK} --summary", csv(frame())).ok().err
    assert all(word in said for word in ("105 °C", "ea ", "√τ", "Back-test", "no lot-to-lot"))


def test_one_oven_with_a_given_energy(pr):
    readings = csv(frame((125,)).drop(columns="celsius"))
    as_tested = life(pr, pr(QUICK, readings), "--norm :104")
    model = pr(f"{QUICK} --ea 0.7 --test-temp 125", readings)
    in_use = life(pr, model, "--norm :104 --use-temp 55")
    assert in_use == pytest.approx(77.645 * np.array(as_tested), rel=0.01)
    assert pr("forecast --norm :104 --use-temp 55", pr(QUICK, readings)).refused("--ea")
    assert pr("forecast --norm :104 --use-temp 55", pr(QUICK, csv(frame((125,))))).refused("--ea")


def test_the_error_that_controls_leave_is_not_warned_of(pr):
    readings = pr("example sim-htol").ok().raw
    said = pr("path --controls Controls --parameter Vsd --parameter Rdson", readings).ok().err
    assert said.count("warning") == 1 and "the controls show a change" in said


def test_every_question(pr, tmp_path):
    model = pr(QUICK, csv(frame()))
    (tmp_path / "lot.csv").write_text(csv(frame((125,))))
    at = "--use-temp 55 --at 50000"
    (promised,) = pr(f"forecast {at} --promise 0.9 --side high", model).column("high")
    assert pr(f"forecast {at} --norm :{promised}", model).column("probability") == pytest.approx(
        [0.9]
    )
    for known in "", "--known-until 250":
        ask = f"forecast {at} --norm :104 --lot lot.csv {known}"
        units = pr(f"{ask} --per-unit", model).column("probability")
        # The lot's forecast is the median of its draws, and a unit's chance their mean.
        assert pr(ask, model).column("probability") == pytest.approx([np.mean(units)], abs=0.05)
    assert pr(f"forecast {at} --norm :103 --require-lower 0.9", model).code == 1
    said = pr("forecast --use-temp 55 --at 1e6 --norm :104", model).ok().err
    assert "1000 × the tested time" in said and "30 °C below the coolest oven" in said


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--stress volts=cubic", "COLUMN=power"),
        ("--stress volts=power", "volts"),
        ("--stress celsius=exp", "Arrhenius"),
        ("--test-temp 125", "one oven"),
        ("--ea 67000", "--ea"),
        ("--form cubic", "cubic"),
    ],
)
def test_bad_options(pr, options, words):
    assert pr(f"path {options}", csv(frame())).refused(words)


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda t: t[t.time == 0], "", "t = 0"),
        (lambda t: t[t.time == 500], "", "t = 500"),
        (lambda t: t[t.unit < 2], "", "3 units"),
        (lambda t: t.assign(value=5), "", "every reading is 5"),
        (lambda t: t.assign(value=t.value - 101), "--scale log", "above 0"),
        (lambda t: t.drop(columns="celsius"), "--ea 0.7", "--test-temp"),
        (lambda t: t.assign(volts=t.unit % 2), "--stress volts=power", "volts=exp"),
    ],
)
def test_readings_that_cannot_be_fitted(pr, change, options, words):
    assert pr(f"path {options}", csv(change(frame()))).refused(words)


def test_the_conditions_of_use_must_be_given_and_known(pr):
    assert pr(f"forecast {FROZEN} --norm :1012").refused("85 °C to 155 °C", "--use-temp")
    assert pr(f"forecast {FROZEN} --norm :1012 --use-temp 55 --use rh=40").refused("--stress rh")


def test_a_stored_model_gives_the_numbers_it_gave(pr):
    found = life(pr, FROZEN.read_text(), "--norm :1012 --use-temp 55")
    assert found == pytest.approx([40775, 28289, 56890], rel=2e-3)


@pytest.mark.parametrize(
    "damage",
    [
        lambda model: model.update(draws=[]),
        lambda model: model.update(reference_time=0),
        lambda model: model["draws"][0].update(form="cubic"),
        lambda model: model["draws"][0].pop("spreads"),
        lambda model: model["draws"][0]["rate"].pop(),
        lambda model: model["stresses"][0].update(least=200),
        lambda model: model["readings"].update(times=[[5, 4, 3, 2, 1]]),
    ],
)
def test_a_damaged_model_is_refused(pr, damage):
    damage(model := copy.deepcopy(json.loads(FROZEN.read_text())))
    assert pr("forecast --norm :1012 --use-temp 55", json.dumps(model)).refused("key '")


@pytest.mark.parametrize(
    ("file", "form", "ea", "noise", "question", "reference"),
    [
        ("accelerated/device_b", "saturating", 0.667, 0.0233, "--norm=-0.5: --use-temp 80", 121e3),
        (
            "accelerated/adhesive_bond_b",
            "root --scale log",
            1.273,
            0.158,
            "--norm 40: --use-temp 25",
            248.5e3,
        ),
        ("accelerated/dielectric", "linear --scale log", 1.418, 0.1726, None, None),
        ("awkward/gaas_laser", "linear", None, None, "--norm :10", 3809),
        ("awkward/carbon_film_resistor", "power", 0.78, None, "--norm :5 --use-temp 50", 11e6),
    ],
)
def test_the_reference_values(pr, shared, file, form, ea, noise, question, reference):
    table = pd.read_csv(f"{shared}/{file}.csv")
    if "percent_increase" in table:
        table["value"] = table.pop("percent_increase")
    found = named(pr(f"path --form {form} --table coefficients", csv(table)))
    for name, value in ("ea", ea), ("noise", noise):
        assert value is None or float(found[name]["estimate"]) == pytest.approx(value, rel=0.06)
    if question:
        given = life(pr, pr(f"path --form {form}", csv(table)), question)
        assert given[0] == pytest.approx(reference, rel=0.3)
        _, lower, upper = life(pr, pr("path", csv(table)), question)
        assert reference / 50 < lower < reference < upper
