"""A dead unit is outside every norm in the published pipeline."""

import numpy as np
import pytest

from tests.support import ROOT

FROZEN = ROOT / "tests" / "frozen" / "v3" / "degradation-dead.json"


def readings(dead=(0, 9, 21), over=0):
    """60 simulated units near 100; so many have died by each section, and `over` overflow."""
    values = np.random.default_rng(1).normal(100, 2, (60, 1)) - [0, 1, 2]
    cells = values.round(3).astype(str)
    for section, count in enumerate(dead):
        cells[:count, section] = "DEAD"
    cells[60 - over :, 2] = "OVER"
    return "unit,0,500,1000\n" + "".join(f"u{i},{','.join(row)}\n" for i, row in enumerate(cells))


def model_of(pr, text, law="normal"):
    return pr("regress", pr(f"fit --law {law}", pr("group --groups 1", text)))


@pytest.mark.parametrize("law", ["normal", "weibull", "lognormal"])
@pytest.mark.parametrize("norm", ["50:", ":150", "50:150"])
def test_the_forecast_is_the_share_alive_whichever_side_the_norm_has(pr, law, norm):
    ran = pr(f"forecast --norm {norm} --m0 100 --s0 2", model_of(pr, readings(), law))
    assert ran.column("probability") == pytest.approx([51 / 60, 39 / 60])


def test_an_overflow_is_inside_a_low_limit_where_a_dead_unit_is_not(pr, tmp_path):
    model = model_of(pr, readings(over=6))
    (tmp_path / "lot.csv").write_text("value\n99\n100\n101\n")
    for lot in ("--m0 100 --s0 2", "--lot lot.csv"):
        ran = pr(f"forecast --norm 50: --norm :150 --at 1000 {lot}", model)
        assert ran.column("probability") == pytest.approx([39 / 60, 33 / 60])


def test_a_section_at_which_all_are_dead_forecasts_none_inside(pr):
    ran = pr("forecast --norm 50: --m0 100 --s0 2 --at 1000", model_of(pr, readings((0, 9, 60))))
    assert ran.column("probability") == [0]


def test_through_real_pipes_with_virtual_lots(sh):
    line = "pr-group | pr-fit | pr-regress | pr-forecast --norm 50: --m0 100 --s0 2"
    assert sh(line, readings()).column("probability") == pytest.approx([0.85, 0.65], abs=0.03)


def test_fits_and_descriptions_count_the_dead_apart_from_overflows(pr):
    fits = pr("fit --summary", readings(over=6))
    assert fits.column("dead") == pytest.approx([0, 9 / 60, 21 / 60])
    assert fits.column("over") == pytest.approx([0, 0, 6 / 39])
    assert "of a group is dead" in fits.err
    described = pr("describe --resamples 99 --summary", readings(over=6))
    assert (described.column("dead"), described.column("out_of_range")) == ([0, 9, 21], [0, 0, 6])
    assert "Dead: up to 21 of 60 units" in described.err


def test_only_a_model_with_dead_units_takes_version_3(pr):
    assert model_of(pr, readings()).json()["version"] == 3
    assert model_of(pr, readings((0, 0, 0))).json()["version"] == 1
    ran = pr(f"forecast {FROZEN} --norm 50: --m0 100 --s0 2")
    assert ran.column("probability") == pytest.approx([51 / 60, 39 / 60])
