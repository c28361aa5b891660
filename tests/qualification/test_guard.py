from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import paramrel_cli
from paramrel_cli.norms import Norm
from paramrel_cli.numerics import parallel
from paramrel_cli.qualification.guarding import laws, tails
from paramrel_cli.qualification.guarding.search import widest_safe
from paramrel_cli.qualification.guarding.training_units import TrainingUnits
from paramrel_cli.qualification.guarding.weak_units import are_weak
from paramrel_cli.qualification.guarding.within_test import WithinTest
from tests.qualification.drifts import DRIFTS, TIMES


def readings(name="normal", seed=0, count=200, beyond=1):
    values, lots = DRIFTS[name].readings(np.random.default_rng(seed), count, beyond)
    frame = pd.DataFrame(values, columns=[f"{time:g}" for time in TIMES / beyond])
    return frame.assign(unit=[f"u{n}" for n in range(count)], lot=lots)


def limits(values, norm, risk=0.001, lots=None, **known):
    lots = np.zeros(len(values), dtype=int) if lots is None else lots
    fitted = WithinTest(TrainingUnits(values[:, 0], values[:, 1:], lots, **known), norm, 0)
    return widest_safe(lambda starts: fitted.upper(starts, 0.9), risk, norm, values[:, 0])


def normal_values(seed=0):
    return DRIFTS["normal"].readings(np.random.default_rng(seed), 200)[0]


@pytest.fixture
def guard(pr):
    def run(frame, options, by="train"):
        return pr(f"guard {options}", pr(by, frame.to_csv(index=False)))

    return run


def test_with_the_normal_law_alone_the_limit_is_the_tolerance_limit(monkeypatch):
    monkeypatch.setattr(laws, "_BELIEFS", (1, 1e-30, 1e-30, 1e-30))
    monkeypatch.setitem(tails.BELIEFS, "difference", 1e30)
    only_plain = np.where((laws.GROWTHS == 0) & ~laws.HAS_SLOPE, 1, 1e-30)
    monkeypatch.setattr(tails, "DEPENDENCE_BELIEFS", only_plain)
    values = normal_values(1)
    drift, root_n = values[:, -1] - values[:, 0], np.sqrt(200)
    factor = stats.nct.ppf(0.9, 199, stats.norm.isf(0.01) * root_n) / root_n
    wanted = 110 - drift.mean() - factor * drift.std(ddof=1)
    assert limits(values, Norm(high=110), 0.01).high == pytest.approx(wanted, abs=0.01)


def test_the_reference_case():
    found = [limits(normal_values(seed), Norm(high=110)).high for seed in range(15)]
    assert np.median(found) == pytest.approx(106.3, abs=0.2)
    assert np.mean(np.array(found) <= 106.455) >= 0.85


@pytest.mark.parametrize("name", ["lognormal 0.4", "start-dependent", "leakage", "normal, 4 lots"])
def test_the_true_risk_is_mostly_within_what_is_asked(name):
    drift, rng, held = DRIFTS[name], np.random.default_rng(0), 0
    for _ in range(12):
        values, lots = drift.readings(rng, 200)
        held += drift.risk(limits(values, drift.norm, lots=lots).high) <= 0.001
    assert held >= 9


def test_a_low_limit_mirrors_a_high_one():
    values = normal_values()
    assert -limits(-values, Norm(low=-110)).low == pytest.approx(
        limits(values, Norm(high=110)).high, abs=0.02
    )


def test_leaving_on_the_way_counts():
    values = normal_values()
    there_and_back = values[:, [0, 3, 0]] + np.random.default_rng(1).normal(0, 0.01, (200, 3))
    assert limits(there_and_back, Norm(high=110)).high == pytest.approx(106.2, abs=0.4)


def test_a_maverick_in_the_sample_is_not_explained_away():
    values = normal_values()
    values[0, 1:] += 6
    assert limits(values, Norm(high=110)).high < 103.5


def test_the_meters_noise_does_not_flatter_a_lot_that_is_truly_high():
    values = normal_values() + np.random.default_rng(1).normal(0, 1, (200, 4))
    as_read = limits(values, Norm(high=115), 0.01).high
    assert limits(values, Norm(high=115), 0.01, noise_share=0.2).high < as_read - 1


def test_overflows_that_the_start_explains_leave_a_safe_limit():
    drift = DRIFTS["leakage"]
    values = drift.readings(np.random.default_rng(0), 200)[0]
    values[:, 1:][values[:, 1:] > 90] = np.inf
    values = values[values[:, 0] < 90]
    assert np.isinf(values).any(axis=1).sum() >= 3
    assert drift.risk(limits(values, drift.norm).high) <= 0.001


def test_the_search_finds_a_narrow_safe_range():
    found = widest_safe(lambda x: np.abs(x - 3.21), 0.01, Norm(0, 10), np.array([5.0, 6.0]))
    assert (found.low, found.high) == pytest.approx((3.2, 3.22), abs=1e-3)


def test_the_command_its_yield_and_its_output_as_limits(pr, guard):
    lot = pd.DataFrame({"unit": list("abcde"), "value": [100, 104, 105, 108, 111]})
    Path("lot.csv").write_text(lot.to_csv(index=False))
    ran = guard(readings(), "--norm :110 --at 1000 --risk 0.001 --lot lot.csv")
    (row,) = ran.rows()
    assert ran.out.startswith("parameter,low,high,time,risk,guard_low,guard_high,yield,")
    assert (ran.err, row["guard_low"], row["yield"], row["norm_yield"]) == ("", "", "0.6", "0.8")
    assert "normal" in row["tail"]
    assert "rests on the tail" in row["note"]
    ours = paramrel_cli.guard(paramrel_cli.train(readings()), norm=":110", at=1000)
    assert ours["guard_high"].tolist() == pytest.approx(ran.column("guard_high"))
    Path("guard.csv").write_text(ran.out)
    assert pr("qualify lot.csv --limits guard.csv").column("outside") == [2]
    aged = "unit,0,1000\na,105,109\nb,100,111\n"
    assert pr("qualify --limits guard.csv", aged).column("outside") == [0, 1]


def test_it_says_when_no_limit_is_safe(pr, guard):
    ran = guard(readings(), "--norm 99:102")
    (row,) = ran.rows()
    assert (row["safe"], row["guard_low"], row["guard_high"]) == ("no", "", "")
    assert "no day-one limit is safe" in ran.err
    Path("guard.csv").write_text(ran.out)
    assert pr("qualify --limits guard.csv", "value\n100\n101\n").refused("no safe limit")


def test_sudden_overflows_make_no_limit_safe(guard):
    frame = readings().astype({"1000": object})
    frame.loc[:9, "1000"] = "OVER"
    (row,) = guard(frame, "--norm :110 --risk 0.01").rows()
    assert row["safe"] == "no"
    assert "10 of 200 units overflowed" in row["note"]


@pytest.mark.parametrize("by", ["train", "path --form root"])
def test_beyond_the_test(guard, by):
    (row,) = guard(readings(count=60, beyond=4), "--norm :110 --at 1000 --risk 0.01", by).rows()
    assert 103 < float(row["guard_high"]) < 110 - 2 - 2.33 * 0.5
    assert "4 × the tested time" in row["note"]


def test_at_a_temperature_of_use(pr):
    model = pr("path --form root", pr("example sim-ovens"))
    cool, warm = (
        pr(f"guard --norm :1030 --at 20000 --risk 0.01 --use-temp {celsius}", model).rows()[0]
        for celsius in (55, 85)
    )
    # The example's rates are lognormal (0.3, 0.2) per √h at 125 °C, with an Ea of 0.7 eV.
    speed = np.exp(0.7 / 8.617333e-5 * (1 / 398.15 - 1 / 328.15))
    ideal = 0.3 * np.exp(2.326 * 0.2) * np.sqrt(speed * 20000)
    assert 0.9 * ideal < 1030 - float(cool["guard_high"]) < 1.8 * ideal
    assert float(warm["guard_high"]) < float(cool["guard_high"])


def test_bad_questions_are_refused(pr):
    model = pr("train", readings(count=30).to_csv(index=False))
    assert pr("guard", model).refused("no norm")
    assert pr("guard --norm :110 --risk 5", model).refused("--risk 5")
    assert pr("guard --norm :110 --at 0", model).refused("--at 0")
    assert pr("guard --norm :110 --use-temp 55", model).refused("--use-temp")
    published = pr("example kt872a-usat-weibull")
    assert pr("guard --norm :900 --at 100", published).refused("pr-train or pr-path")


@pytest.mark.parametrize(
    ("name", "risk", "most"), [("lognormal, 3 lots", 0.001, 3), ("4 % weak", 0.01, 2)]
)
def test_three_lots_and_weak_units_get_limits_that_hold_and_are_of_use(name, risk, most):
    drift, rng, held, bands = DRIFTS[name], np.random.default_rng(0), 0, []
    for _ in range(16):
        values, lots = drift.readings(rng, 231)
        high = limits(values, drift.norm, risk, lots).high
        held += drift.risk(high, rng.normal(0, drift.lot_sd)) <= risk
        bands.append(drift.norm.high - high)
    assert held >= 13
    assert np.median(bands) < most * drift.change(0, 0).isf(risk)


@pytest.mark.parametrize("name", ["normal", "lognormal 0.4", "gamma", "two-sided"])
def test_clean_samples_have_no_weak_units(name):
    rng = np.random.default_rng(0)
    samples = (DRIFTS[name].readings(rng, 200)[0] for _ in range(100))
    assert sum(are_weak(values[:, -1] - values[:, 0]).any() for values in samples) <= 4


def test_a_lot_keeps_its_shift_where_noise_rules_the_starts():
    rng = np.random.default_rng(0)
    values = 100 + TIMES / 1000 + rng.normal(0, 1, (200, 4))
    # A lot that truly starts at x reads x + 1 ± 1 at the end.
    assert limits(values, Norm(high=120), 0.01, noise_share=0.7).high < 120 - 1 - 2.33


@pytest.mark.parametrize("by", ["train", "train --ea 0.7 --test-temp 125"])
@pytest.mark.parametrize("norm", ["80:", ":120", "80:120"])
def test_dead_units_are_outside_every_norm(guard, by, norm):
    frame = readings(count=60).astype({"500": object, "1000": object})
    frame.loc[:5, ["500", "1000"]] = "DEAD"
    asked = f"--norm {norm} {'--use-temp 125' * ('--ea' in by)}"
    (row,) = guard(frame, f"{asked} --risk 0.05", by).rows()
    assert row["safe"] == "no" and "6 of 60 units died" in row["note"]
    assert guard(frame, f"{asked} --risk 0.25", by).rows()[0]["safe"] == "yes"


def test_the_limits_do_not_depend_on_the_cores(pr, monkeypatch):
    monkeypatch.setattr(parallel, "_WORTHWHILE_SECONDS", 0)
    model = pr("train", readings(count=30).to_csv(index=False))
    asked = "guard --norm :110 --norm :112 --at 500,1000 --jobs"
    assert pr(f"{asked} 2", model).rows() == pr(f"{asked} 1", model).rows()


def test_a_mission_profile_guards_as_its_equivalent_temperature(pr):
    table = readings(count=40).to_csv(index=False)
    model = pr("train --ea 0.7 --test-temp 125 --time-unit h", table)
    Path("profile.csv").write_text("share,celsius\n0.1,105\n0.6,70\n0.3,25\n")
    asked = "guard --norm :130 --risk 0.01 --at 15y"
    mixed = pr(f"{asked} --use-temp 105:10%,70:60%,25:30% --summary", model)
    assert mixed.column("time") == [15 * 8766]
    assert mixed.rows()[0]["use_temp"] == "105:10%,70:60%,25:30%"
    assert "76.0 °C" in mixed.err and "15 years" in mixed.err
    for same in "--use-temp 76", "--profile profile.csv":
        other = pr(f"{asked} {same}", model).column("guard_high")
        assert other == pytest.approx(mixed.column("guard_high"), abs=0.1)
    assert pr(asked, pr("train", table)).refused("--time-unit")
