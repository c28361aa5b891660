"""What is, and what is not, called a gross outlier."""

import numpy as np
import pytest

from paramrel_cli.readings.gross_outliers import gross_outliers


@pytest.mark.parametrize("count", [30, 77, 300])
def test_leakage_near_zero_is_ordinary(count):
    rng = np.random.default_rng(count)
    laws = [
        lambda: np.abs(rng.normal(5, 1.5, (count, 4))),
        lambda: rng.lognormal(0, 0.45, (count, 1)) + rng.normal(0, 0.15, (count, 4)),
        lambda: rng.normal(0.3, 0.1, (count, 4)).round(1).clip(0),
    ]
    for law in laws:
        assert sum(len(gross_outliers(law())[0]) > 0 for _ in range(60)) <= 1


def test_a_slip_towards_zero_is_found_in_a_parameter_that_drifts_far():
    values = np.random.default_rng(0).normal(1, 0.05, (40, 1)) * [1, 2, 4, 8]
    values[7, 2] /= 1000
    assert [found.tolist() for found in gross_outliers(values)] == [[7], [2]]


def test_the_unit_is_named_with_its_lot_where_names_repeat(pr):
    rows = [f"{n},{lot},{100 + n}\n" for lot in "AB" for n in range(10)]
    text = "unit,lot,value\n" + "".join(rows).replace("3,B,103", "3,B,103000")
    assert "103000 (3 (lot B) at 0)" in pr("tidy", text).ok().err
