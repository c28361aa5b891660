"""A screen is judged by the risk that it removes; dead units; overflows in the picture."""

import json
from pathlib import Path

import numpy as np
from scipy import stats

from paramrel_cli.screening.bounds import for_training
from paramrel_cli.screening.model import Histogram
from paramrel_cli.screening.validation import Confusion


def rare_k2(text=lambda x: f"{x:.4g}"):
    rng = np.random.default_rng(3)
    quality = rng.normal(size=200)
    leak = np.exp(5 - 0.8 * quality + rng.normal(0, 0.9, 200))
    rows = (f"u{n},{text(leak[n])},K{1 + (quality[n] < -0.9)}\n" for n in range(200))
    return "unit,Leak,class\n" + "".join(rows)


def test_removing_risk_is_the_test_of_two_shares():
    for cells in np.random.default_rng(0).integers(5, 60, (200, 4)).tolist():
        found = Confusion(*cells)
        chi2 = stats.chi2_contingency([cells[:2], cells[2:]], correction=False).statistic
        is_safer = found.consumer_risk < found.unscreened_risk
        assert found.removes_risk() == (is_safer and chi2 >= 2.6**2)


def test_a_screen_less_accurate_than_passing_all_is_still_of_use(pr):
    trained = pr("ternary", rare_k2()).ok()
    unseen = Confusion(**json.loads(trained.out)["cross_validation"])
    assert not unseen.beats_baseline and unseen.consumer_risk < unseen.unscreened_risk / 2
    assert trained.err == ""
    pr("report -o page.html", trained.out).ok()
    assert "The screen cuts the unreliable units from" in Path("page.html").read_text()


def test_a_dead_unit_is_k2_though_high_readings_are_good(pr):
    rows = [f"u{n},{n * 1.1},{n * 0.37 % 7},K{1 + (n < 20)}\n" for n in range(40)]
    for method in ("ternary", "statistical", "potential"):
        training = "unit,Gain,B,class\nd,DEAD,3,K2\n" + "".join(rows)
        pr(f"screen --method {method} -o model.json", training).ok()
        ran = pr("classify --model model.json", "unit,Gain,B\na,DEAD,3\nb,OVER,3\nc,39,OPEN\n").ok()
        assert [line.split(",")[2] for line in ran.out.split()[1:]] == ["K2", "K1", "K2"]
        assert "2 dead units got K2" in ran.err


def test_a_unit_that_dies_in_a_parameter_with_no_norm_is_k2(pr):
    rows = [f"u{n},0,{50.1 + n},{n / 3}\nu{n},100,{40.1 + n},{n / 3}\n" for n in range(20)]
    text = "unit,time,Gain,Leak\n" + "".join(rows) + "d,0,70,3\nd,100,70,SHORT\n"
    units = pr("ternary --norm Gain=50: --table units", text).ok().out
    assert units.split()[-1].startswith("d,") and "K2" in units.split()[-1]


def test_overflows_are_counted_apart_from_the_bins():
    values = np.array([[*range(1, 31), 1000, 1000, 1000]], dtype=float).T
    sides = (values == 1000).astype(np.int8)
    filled, [meter] = for_training(values, sides)
    histogram = Histogram.of(filled[:, 0], np.arange(33) < 31, meter)
    assert histogram.off_range.tolist() == [[0, 1], [0, 2]]
    assert histogram.edges[-1] == 30 and histogram.counts.sum() == 33


def test_the_picture_of_a_stored_model_names_the_overflows(pr):
    model = pr("ternary", rare_k2(lambda x: ">900" if x > 900 else f"{x:.4g}")).ok().out
    pr("plot -o model.svg", model).ok()
    assert "&gt;900" in Path("model.svg").read_text()
