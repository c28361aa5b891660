import numpy as np
import pytest

from paramrel_cli.readings.offsets import likely_offsets
from tests.benchmarks.offsets import COURSES, JUMPS, SCHEDULES, share_named

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("times", SCHEDULES)
def test_ageing_alone_is_seldom_called_an_offset(times):
    rng = np.random.default_rng(0)
    shares = [share_named(rng, times, one, JUMPS["none"], 0.25, 10) for one in COURSES.values()]
    assert np.mean(shares) <= 0.03


@pytest.mark.parametrize("course", ["no drift", "root", "linear"])
@pytest.mark.parametrize("jump", list(JUMPS)[1:])
def test_a_jump_is_found_at_its_section(course, jump):
    rng = np.random.default_rng(0)
    assert share_named(rng, SCHEDULES[0], COURSES[course], JUMPS[jump], 0.25, 10) >= 0.8


def test_its_size_is_told_apart_from_the_drift_despite_gaps_and_a_wild_unit():
    rng, times = np.random.default_rng(0), SCHEDULES[0]
    values = np.sqrt(times / 1000)[:, None] * rng.normal(4, 1, 60) + rng.normal(0, 0.02, (4, 60))
    values[2] += 2
    values[1, 0], values[3, 1] = np.nan, 900
    (found,) = likely_offsets(times, values[None], [0])
    assert (found.section, found.came_back, found.beside_drift) == (2, True, True)
    assert found.size == pytest.approx(2, rel=0.1)


def test_equal_or_missing_readings_have_none():
    values = np.stack([np.ones((4, 9)), np.full((4, 9), np.nan)])
    assert likely_offsets(SCHEDULES[0], values, [0, 1]) == []
