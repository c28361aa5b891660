"""pr-forecast and pr-accel in an engineer's terms: profiles, years, ppm, FIT and tolerances."""

import io
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import paramrel_cli
from paramrel_cli.numerics import parallel
from tests import support
from tests.accelerated import TIMES, Experiment, speed
from tests.degradation import many
from tests.degradation.many import long_table

PROFILE = "105:10%,70:60%,25:30%"
pytestmark = pytest.mark.filterwarnings("ignore::paramrel_cli.errors.DataWarning")


@pytest.fixture(scope="module")
def ovens():
    """A path model of three ovens, in hours."""
    values, celsius = Experiment(each=20).table(np.random.default_rng(1))
    return support.call("path", long_table(values, TIMES, celsius=celsius)).ok()


def one_oven(rng, units=200):
    """Units start at 100 ± 1, and have drifted by 2 ± 0.5 at the end."""
    times = np.array([0, 250, 500, 1000])
    return rng.normal(100, 1, (units, 1)) + rng.normal(2, 0.5, (units, 1)) * times / 1000, times


@pytest.fixture(scope="module")
def trained():
    return support.call("train", long_table(*one_oven(np.random.default_rng(2), 400))).ok()


def test_the_reference_profile_in_pr_accel(pr):
    ran = pr(f"accel --ea 0.7 --use-temp {PROFILE} --test-temp 125 --summary")
    assert 15 * 8766 / ran.column("factor")[0] == pytest.approx(7510, abs=0.5)
    assert ran.column("equivalent_celsius") == pytest.approx([76.0], abs=0.05)
    assert "76.0 °C" in ran.err and "105 °C does 60 %" in " ".join(ran.err.split())


def test_a_profile_with_a_load_in_pr_accel(pr, tmp_path):
    (tmp_path / "use.csv").write_text("hours,celsius,volts\n1,105,4\n3,55,2\n4,25,0\n")
    heat = "accel --ea 0.7 --profile use.csv --test-temp 125"
    expected = 8 / (speed(105) * (4 / 5) ** 3 + 3 * speed(55) * (2 / 5) ** 3)
    assert pr(f"{heat} --test-stress 5 --exponent 3").column("factor") == pytest.approx([expected])
    assert pr(heat).refused("volts", "--test-stress")
    assert pr(f"{heat} --test-stress 5 --exponent 3 --use-stress 2").refused("one electrical")


def test_a_profile_converts_each_ovens_times(pr):
    table = "unit,time,value,celsius\na,0,1,85\na,10,2,85\nb,0,3,125\nb,10,4,125\n"
    in_use = np.dot([0.1, 0.6, 0.3], speed([105, 70, 25]))
    ran = pr(f"accel --ea 0.7 --use-temp {PROFILE}", table)
    assert ran.column("time")[1::2] == pytest.approx(10 * speed([85, 125]) / in_use)


def test_a_life_under_a_profile_adds_up_the_parts_ageing(pr, ovens):
    ask = "forecast --norm :104 --life 0.9 --use-temp"
    lives = [pr(f"{ask} {celsius}", ovens).column("life")[0] for celsius in (105, 70, 25)]
    ran = pr(f"{ask} {PROFILE} --summary", ovens)
    miner = 1 / np.dot([0.1, 0.6, 0.3], 1 / np.array(lives))
    assert ran.column("life") == pytest.approx([miner], rel=0.05)
    assert ran.rows()[0]["use_temp"] == PROFILE
    assert "Mission profile" in ran.err and "steady 7" in ran.err
    assert "Searched up to" not in ran.err


def test_a_profile_in_python_is_the_shells(pr, ovens, tmp_path):
    (tmp_path / "model.json").write_bytes(ovens.raw)
    expected = pr(f"forecast model.json --norm :104 --at 1y --use-temp {PROFILE}").column("lower")
    table = pd.DataFrame({"celsius": [105, 70, 25], "hours": [1, 6, 3]})
    for conditions in {"use_temp": {105: 0.1, 70: 0.6, 25: 0.3}}, {"profile": table}:
        at = timedelta(hours=8766)
        found = paramrel_cli.forecast("model.json", norm=":104", at=at, **conditions)
        assert found["lower"].tolist() == pytest.approx(expected)
    steady = paramrel_cli.forecast("model.json", norm=":104", at="1y", use_temp=55.0, as_="ppm")
    assert steady["use_temp"].tolist() == [55] and "ppm_upper" in steady


def test_a_model_without_stress_refuses_a_profile(pr, trained):
    assert pr(f"forecast --norm :104 --use-temp {PROFILE}", trained).refused("--use-temp")


def test_ppm_and_fit_are_the_share_outside(pr, ovens):
    ask = "forecast --norm :104 --use-temp 55 --at 0,10y --as"
    ppm, fit = (pd.read_csv(io.StringIO(pr(f"{ask} {x}", ovens).out)) for x in ("ppm", "fit"))
    assert ppm["time"].tolist() == [0, 87660]
    for suffix, share in ("", "probability"), ("_lower", "upper"), ("_upper", "lower"):
        assert ppm["ppm" + suffix].tolist() == pytest.approx(1e6 * (1 - ppm[share]), abs=1e-6)
        assert fit["fit" + suffix][1] == pytest.approx(-1e9 * np.log(fit[share][1]) / 87660)
    assert np.isnan(fit["fit"][0])


def test_fit_is_per_hour_whatever_the_readings_unit(pr):
    values, times = one_oven(np.random.default_rng(3), 60)
    in_hours, in_days = (
        pr("forecast --norm :103 --as fit", pr("train", table)).column("fit")
        for table in (long_table(values, 24 * times), long_table(values, times, "days"))
    )
    assert in_days == pytest.approx(in_hours, rel=1e-3)


def test_readings_with_no_unit_of_time(pr, trained):
    model = pr("train", long_table(*one_oven(np.random.default_rng(3), 60), "time"))
    for option in "--at 30d", "--as fit", "--life 0.5 --horizon 1y":
        assert pr(f"forecast --norm :103 {option}", model).refused("--time-unit h")
    (row,) = pr("forecast --norm :103 --at 30d --time-unit h", model).rows()
    assert (row["time"], row["time_unit"]) == ("720", "h")
    assert pr("forecast --norm :103 --time-unit d", trained).refused("counts in h")


def test_summaries_tell_ppm_and_years(pr, ovens):
    high = pr("forecast --norm :200 --use-temp 55 --at 15y --summary", ovens).err
    assert "ppm" in high and "15 years" in high and "100.0 %" not in high
    assert "fitted tail" in pr("forecast --norm :200 --use-temp 55 --at 1y", ovens).out
    assert "years" in pr("forecast --norm :104 --use-temp 55 --life 0.9 --summary", ovens).err


def test_one_sided_bounds_are_two_sided_ones_of_twice_the_risk(pr, trained):
    ask = "forecast --norm :104"
    assert pr(f"{ask} --one-sided", trained).out == pr(f"{ask} --confidence 0.8", trained).out
    assert pr(f"{ask} --one-sided --confidence 0.5", trained).refused("more than 0.5")


def test_a_drift_tolerance_is_near_the_classical_one(pr, trained):
    ran = pr("forecast --promise-lower 0.95 --on change --one-sided --at 1000 --summary", trained)
    (row,) = ran.rows()
    k = stats.nct.ppf(0.9, 399, stats.norm.ppf(0.95) * 20) / 20
    assert float(row["high"]) == -float(row["low"]) == pytest.approx(2 + 0.5 * k, abs=0.15)
    assert row["norm_on"] == "change" and "90 % confidence" in " ".join(ran.err.split())
    again = pr(f"forecast --delta {row['high']} --one-sided --at 1000", trained)
    assert again.column("lower") == pytest.approx([0.95], abs=1e-3)
    (least,) = pr("forecast --promise 0.95 --on change --side low --at 1000", trained).rows()
    assert float(least["low"]) == pytest.approx(2 - 0.5 * 1.645, abs=0.15) and not least["high"]
    assert pr("forecast --norm :104 --on change", trained).refused("--promise")


@pytest.fixture(scope="module")
def several(tmp_path_factory):
    """Four parameters with their limits, of which two drift by 1.5 and 2.5."""
    values = many.aged(np.random.default_rng(4), [0, 1.5, 0, 2.5], 150)
    limits = tmp_path_factory.mktemp("several") / "limits.csv"
    many.limits(values).to_csv(limits, index=False)
    return support.call(f"train --limits {limits}", many.frame(values).to_csv(index=False)).ok()


def test_a_drift_tolerance_for_a_table_of_parameters(pr, several):
    ran = pr("forecast --promise 0.9 --on change --at 1000", several)
    assert [row["parameter"] for row in ran.rows()] == ["p0", "p1", "p2", "p3"]
    truth = [0.02 * 2**0.5 * 1.645, 1.5 * 1.384] * 2
    assert ran.column("high") == pytest.approx([*truth[:3], 2.5 * 1.384], rel=0.2)
    alone = pr("forecast --promise 0.9 --on change --at 1000 --parameter p3", several)
    assert alone.column("high") == ran.column("high")[3:]


@pytest.mark.parametrize("question", ["--life 0.9", "--at 500,1000"])
def test_workers_give_the_same_bytes(pr, several, monkeypatch, question):
    alone = pr(f"forecast {question} --jobs 1", several)
    monkeypatch.setattr(parallel, "_WORTHWHILE_SECONDS", -1)
    assert pr(f"forecast {question} --jobs 2", several).out == alone.ok().out


@pytest.mark.parametrize("size", ["", "--lot-size 50"])
@pytest.mark.parametrize("limit", [11.5, 12.5, 14, 30])
def test_the_row_for_all_norms_lies_within_its_single_ones(pr, several, limit, size):
    norms = " ".join(f"--norm p{number}=:{limit}" for number in range(4))
    ran = pr(f"forecast {norms} --at 500,1000,3000 {size}", several)
    for column in "probability", "lower", "upper":
        *singles, joint = np.reshape(ran.column(column), (5, 3))
        assert (joint <= np.min(singles, axis=0)).all()
        assert (joint >= 1 - (1 - np.array(singles)).sum(axis=0) - 1e-12).all()


@pytest.mark.parametrize("model", ["trained", "ovens"])
def test_a_nested_limit_takes_nothing_from_the_row_for_all(pr, request, model):
    heat = "--use-temp 105" * (model == "ovens")
    ran = pr(f"forecast --delta 2.5% --delta 3% --at 1000 {heat}", request.getfixturevalue(model))
    for column in "probability", "lower", "upper":
        tight, loose, joint = ran.column(column)
        assert joint == tight < loose


def with_dead(values, count, section):
    cells = values.round(4).astype(str)
    cells[:count, section:] = "DEAD"
    return cells


@pytest.mark.parametrize("stages", [["train"], ["path"], ["group", "fit --law normal", "regress"]])
def test_a_unit_that_is_dead_on_day_one_is_outside_a_low_limit(pr, tmp_path, stages):
    model = long_table(*one_oven(np.random.default_rng(5), 80))
    for stage in stages:
        model = pr(stage, model)
    values, times = one_oven(np.random.default_rng(6), 40)
    (tmp_path / "lot.csv").write_text(long_table(with_dead(values, 10, 0)[:, :1], times[:1]))
    ran = pr("forecast --norm 90: --lot lot.csv --at 0,1000", model)
    assert ran.column("probability") == pytest.approx([0.75, 0.75], abs=0.01)
    assert "dead units" in ran.rows()[0]["note"]
    assert pr("forecast --promise 0.8 --lot lot.csv", model).refused("no norm holds")


def test_units_that_died_in_the_lot(pr, trained, tmp_path):
    values, times = one_oven(np.random.default_rng(7), 40)
    (tmp_path / "lot.csv").write_text(long_table(with_dead(values, 10, 2), times))
    ask = "forecast --norm 90: --lot lot.csv --at 250,500,1000"
    ran = pr(f"{ask} --known-until 500", trained)
    assert ran.column("probability") == pytest.approx([1, 0.75, 0.75], abs=0.01)
    assert max(ran.column("upper")[1:]) <= 0.75
    units = pr(f"{ask} --known-until 500 --per-unit", trained).rows()
    dead = {row["unit"] for row in units if float(row["probability"]) == 0}
    assert dead == set(map(str, range(10))) and len(units) == 120
    unused = pr(ask, trained)
    assert "10 units of the lot died" in unused.err
    for norm in "--norm 90:", "--delta 50":
        forecast = pr(f"forecast {norm} --at 250,1000", trained)
        assert pr("score --control lot.csv --detail", forecast).column("observed") == [1, 0.75]


def test_a_unit_that_reads_dead_in_one_parameter_is_scored_as_outside_all(pr, several, tmp_path):
    control = many.frame(many.aged(np.random.default_rng(8), [0] * 4, 20)).astype(str)
    gone = (control["unit"] == "0") & (control["time"] == "1000")
    control.loc[gone, ["p0", "p1", "p2", "p3"]] = "OPEN", "", "", ""
    control.to_csv(tmp_path / "control.csv", index=False)
    ran = pr("score --control control.csv --detail", pr("forecast --at 1000", several))
    assert ran.column("observed") == [0.95] * 5
