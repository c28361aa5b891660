"""The unit-by-unit method on simulated tests that have something which its model lacks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from paramrel_cli.arrays import Labels
from paramrel_cli.degradation.by_unit.extrapolation import course_of
from paramrel_cli.degradation.by_unit.training_lots import training_lots
from tests.degradation.test_beyond import TIMES, aged, answers, further, learnt, write


def table(paths, **columns):
    frame = pd.DataFrame(paths, columns=[f"{time:g}" for time in TIMES]).astype(object)
    return frame.assign(unit=[f"sim{unit}" for unit in range(len(paths))], **columns)


@pytest.fixture
def with_dead(rng):
    """A fifth of the units die at 500 h, and none comes near a limit."""
    frame = table(aged(rng, 60))
    frame.loc[:11, ["500", "750", "1000"]] = "DEAD"
    return frame.to_csv(index=False)


@pytest.mark.parametrize("training", ["", "--law normal"])
def test_a_dead_unit_is_outside_every_norm(pr, rng, with_dead, training):
    ran = pr(f"train {training} --summary -o model.json", with_dead).ok()
    assert "20 % of the units died" in ran.err
    write("lot.csv", aged(rng, 100)[:, :2])
    for lot in "", "--m0 100 --s0 1", "--lot lot.csv", "--lot lot.csv --known-until 250":
        asked = f"forecast model.json {lot} --norm 80: --norm :120 --norm 80:120 --at"
        assert answers(pr(f"{asked} 250"))[1] == pytest.approx(1, abs=0.02), lot
        assert answers(pr(f"{asked} 1000"))[1] == pytest.approx(0.8, abs=0.03), lot
        assert answers(pr(f"{asked} 2000"))[1].max() < 0.83, lot


def test_a_lot_keeps_its_shift_where_noise_rules_the_starts(pr, rng):
    def age(n, mean):
        return rng.normal(mean, 0.3, (n, 1)) + TIMES / 1000 + rng.normal(0, 1, (n, len(TIMES)))

    write("train.csv", age(400, 100))
    write("lot.csv", np.vstack([age(500, 100.8), age(500, 100)])[:, :2], lots=["high", "like"])
    pr("train train.csv -o model.json").ok()
    true = stats.norm.cdf(102.5, [101.8, 101], np.hypot(0.3, 1))
    for reread in "", "--known-until 250":
        ran = pr(f"forecast model.json --lot lot.csv --norm :102.5 --at 1000 {reread}")
        assert answers(ran)[1] == pytest.approx(true, abs=0.08)


def test_a_missed_back_test_widens_the_bounds_and_is_said(pr, rng):
    paths = aged(rng, 100, lambda age: age + 3 * np.maximum(age - 0.75, 0))
    analogues = learnt(paths)
    assert analogues.course.back_test_miss > 0.2
    unchecked = replace(analogues, supposed=course_of(analogues.timeline, paths, miss=0.0))
    assert np.ptp(further(analogues, 2000)) > 1.2 * np.ptp(further(unchecked, 2000))
    write("train.csv", paths)
    assert "missed its back-test" in pr("forecast --norm :106 --at 2000", pr("train train.csv")).err


@pytest.mark.parametrize("shape", [np.sqrt, np.log1p, lambda age: age])
def test_a_clean_test_misses_no_back_test(rng, shape):
    assert not any(learnt(aged(rng, 60, shape)).course.back_test_miss for _ in range(4))


@pytest.mark.parametrize(
    "shape",
    [
        lambda age: age**2 / (1 + (age / 3) ** 2),
        lambda age: np.sqrt(age) + 0.15 * age**2,
        lambda age: age + 0.3 * age**2,
    ],
    ids=["speeds up, then levels off", "root and wear-out", "square"],
)
def test_the_bounds_hold_far_out_on_other_shapes(rng, shape):
    lower, _, upper = further(learnt(aged(rng, 100, shape)), 10_000)
    assert lower < 1.03 * (shape(10) - shape(1)) < upper


def test_leds_that_turned_may_slow_down_again(pr, shared):
    leds = pd.read_csv(shared / "short/led_45c.csv")
    model = pr("train", leds[leds.time <= 2261].to_csv(index=False))
    lower, _, upper = answers(pr("forecast --norm 0.9: --at 4397", model))[:, 0]
    assert lower <= (leds.value[leds.time == 4397] >= 0.9).mean() <= upper


def test_three_small_lots_that_look_alike_may_yet_differ(rng):
    paths = np.tile(aged(rng, 6), (3, 1))
    lots = training_lots(paths, Labels.of(np.repeat(list("ABC"), 6).tolist()))
    assert not lots.effects.any()
    assert 0.03 < lots.in_bounds[-1] < 0.2


@pytest.mark.parametrize("training", ["", "--ea 0.7 --test-temp 125"])
def test_units_that_changed_places_are_named_and_the_model_keeps_that(pr, rng, training):
    paths = aged(rng, 100, pace=0.3)
    ends = [paths[:, 0].argmin(), paths[:, 0].argmax()]
    paths[ends, -1] = paths[ends[::-1], -1]
    ran = pr(f"train {training}", table(paths).to_csv(index=False))
    (line,) = [line for line in ran.err.splitlines() if "changed places" in line]
    assert all(f"sim{unit}" in line for unit in ends)
    assert any("changed places" in warning for warning in ran.json()["warnings"])


@pytest.mark.parametrize("cell", [">1000", "DEAD"])
def test_one_far_reading_does_not_hide_unlike_lots(pr, rng, cell):
    paths = np.vstack([aged(rng, 30, pace=pace) for pace in (1, 1, 2)])
    frame = table(paths, lot=np.repeat(list("ABC"), 30))
    frame.loc[3, "1000"] = cell
    assert "do not age alike" in pr("train", frame.to_csv(index=False)).ok().err


def test_a_wider_limit_on_a_copy_of_a_parameter_takes_nothing_from_the_joint_bound(pr, rng):
    paths = aged(rng, 80)
    rows = (f"sim{unit},{TIMES[at]},{y},{y}\n" for (unit, at), y in np.ndenumerate(paths))
    model = pr("train --parameter A --parameter B", "unit,time,A,B\n" + "".join(rows))
    for high in 102, 102.5, 103.5, 106:
        ran = pr(f"forecast --norm A=:102 --norm B=:{high} --at 5000", model)
        single, _, joint = answers(ran)[0]
        assert joint == pytest.approx(single, abs=0.02)
