import numpy as np
import pytest
from scipy import stats

from paramrel_cli.degradation.allowances import LOT_SPREAD, lot_spreads


def test_lots_that_show_nothing_leave_the_prior():
    assert lot_spreads(np.ones(3), 1e3, 0.5) == pytest.approx(LOT_SPREAD, rel=0.02)


@pytest.mark.parametrize("spread", [0.02, 0.6])
def test_many_lots_overrule_the_prior(spread):
    drifts = 7 * (1 + spread * stats.norm.ppf((np.arange(60) + 0.5) / 60))
    assert lot_spreads(drifts, 0.001, 0.5) == pytest.approx(7 * spread, rel=0.1)


def test_the_bound_on_the_spread_holds_for_three_lots():
    rng = np.random.default_rng(0)
    spreads = LOT_SPREAD * np.exp(0.8 * rng.standard_t(4, 2000).clip(-3, 1.5))
    drifts = rng.normal(1, np.hypot(spreads, 0.03)[:, None], (2000, 3))
    assert np.mean(spreads <= lot_spreads(drifts, 0.03, 0.9)) == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize("drift", [0, 1e9])
def test_lots_that_agree_to_the_last_digit_get_next_to_no_spread(drift):
    assert 0 < lot_spreads(np.full(3, float(drift)), 1.0, 0.9) < 30
