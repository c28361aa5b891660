import numpy as np
import pytest
from scipy import stats

from paramrel_cli.degradation.lot_test import compare_lots
from paramrel_cli.numerics.normal import chi_square_survival
from tests.benchmarks.fit_warnings import ALIKE, lots_sample, one_fast_lot, plain, unlike_pct


@pytest.mark.parametrize("freedom", [1, 2, 5, 40, 301])
def test_the_chi2_tail_is_scipys(freedom):
    for statistic in stats.chi2.isf([0.9, 0.3, 1e-3, 1e-9], freedom):
        assert chi_square_survival(statistic, freedom) == pytest.approx(
            stats.chi2.sf(statistic, freedom)
        )


def test_lots_that_age_alike_pass_wherever_they_start(rng):
    assert np.mean([unlike_pct(experiment, rng, (4, 30), 12) for experiment in ALIKE]) < 2


def test_the_odd_lot_is_named(rng):
    test = compare_lots(lots_sample(one_fast_lot, rng, 5, 80))
    assert (test.alike, test.odd) == (False, ["L1"]) and "lot L1 ages unlike" in test.message
    assert test.drifts / np.e == pytest.approx([1, 1.2, 1, 1, 1], abs=0.07)


def test_of_two_lots_neither_is_the_odd_one(rng):
    test = compare_lots(lots_sample(one_fast_lot, rng, 2, 100))
    assert test.odd == ["L0", "L1"] and "L0 and L1" in test.message


def test_a_lot_that_overflows_is_unlike(rng):
    sample = lots_sample(plain, rng, 4, 40)
    sample.values[:30, 2:] = np.inf
    assert compare_lots(sample).odd == ["L0"]


def test_equal_starts_and_equal_readings(rng):
    sample = lots_sample(one_fast_lot, rng, 4, 80)
    sample.values[:] -= sample.values[:, :1].copy()
    assert compare_lots(sample).odd == ["L1"]
    sample.values[:] = 0
    assert compare_lots(sample).p_value == 1


def test_too_little_is_not_tested(rng):
    assert compare_lots(lots_sample(plain, rng, 1, 30)) is None
    assert compare_lots(lots_sample(plain, rng, 5, 2)) is None
