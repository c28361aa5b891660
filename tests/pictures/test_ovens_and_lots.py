"""Ovens are never pooled, lots have colours, and what has no number keeps its place."""

import numpy as np
import pytest

from paramrel_cli.views.plots.style import line
from tests.degradation.test_failure_times import FAILED, SCALE, SHAPE, TIMES, table
from tests.pictures.reading import Page


def two_lots(last="11"):
    """Simulated; both lots number their units from 0, and unit 0 of lot B ends as `last`."""
    values = np.random.default_rng(0).normal(10, 0.2, (24, 1)).round(3) + np.array([0, 1])
    rows = [f"{i % 12},{'AB'[i // 12]},{a},{b:.3f}" for i, (a, b) in enumerate(values)]
    rows[12] = f"0,B,10,{last}"
    return "unit,lot,0,100\n" + "\n".join(rows) + "\n"


def medians_by_oven(pr, made):
    rows = pr(f"tidy {made('sim-ovens')}").rows()
    last = [(row["celsius"], float(row["value"])) for row in rows if row["time"] == "2000"]
    return [np.median([x for oven, x in last if oven == name]) for name in ("85", "125", "155")]


def test_each_oven_has_its_own_median_and_colour(drawn, made, pr):
    figure = drawn(f"{made('sim-ovens')} --norm :1030")
    medians = [one for one in figure.axes[0].lines if one.get_linewidth() > 2]
    assert [one.get_ydata()[-1] for one in medians] == pytest.approx(medians_by_oven(pr, made))
    assert [one.get_color() for one in medians] == [line(place)["color"] for place in range(3)]
    assert "100 % at 85 °C" in figure.words and "Readings inside the norm" not in figure.words


@pytest.mark.parametrize("picture", ["histograms", "probability"])
def test_no_law_is_fitted_to_several_ovens(drawn, made, picture):
    titles = [
        one.get_title("left")
        for one in drawn(f"{made('sim-ovens')} --picture {picture} --at 2000").axes
    ]
    assert titles == [f"{oven} °C, t=2000, n=20" for oven in (85, 125, 155)]


def test_pr_describe_compares_ovens_and_lots_in_one_table(pr, made):
    said = pr(f"describe {made('sim-ovens')} --resamples 99 --summary").ok().err
    assert said.count("Readings by section") == 1
    assert said.split("Ovens compared")[1].count("°C") == 3
    by_lot = pr("describe --resamples 99 --summary", two_lots()).ok().err.split("Lots compared")[1]
    assert by_lot.count("+1") == 2


def test_lots_have_colours_and_a_repeated_name_comes_with_its_lot(drawn):
    assert "lot A lot B" in drawn("", two_lots()).words
    assert "unit 1 (lot B)" in drawn("", "unit,lot,0,9\n1,A,1,2\n1,B,2,3\n").words


@pytest.mark.parametrize("picture", ["paths", "histograms", "probability"])
@pytest.mark.parametrize("last", [">1000", "DEAD"])
def test_a_far_bound_or_a_dead_unit_leaves_the_scale_and_the_layout(drawn, picture, last):
    figure = drawn(f"--picture {picture}", two_lots(last))
    axes = figure.axes[0 if picture == "paths" else 1]
    assert max(axes.get_ylim() if picture == "paths" else axes.get_xlim()) < 13
    assert axes.get_position().width > 0.3 and figure.ran.err == ""
    assert last.lower() in figure.words


def test_a_dead_unit_is_outside_a_low_limit(pr, drawn):
    assert "95.8 %" in drawn("--norm 5:", two_lots("DEAD")).words
    page = Page(pr("report --norm 5:", two_lots("DEAD")))
    assert "1 of 24 units had a reading outside" in page["verdict"]
    assert "dead" in page["tables"] and "OVER" not in page["tables"]


def test_doses_are_labelled_as_dose(drawn, pr):
    text = "unit,0 krad,5 krad,10 krad\n" + "".join(f"u{i},{i},{2 * i},{3 * i}\n" for i in range(9))
    assert "Dose, krad" in drawn("", text).words
    assert "Dose, krad" in drawn("", pr("describe --resamples 99", text)).words


def test_failure_times_lie_on_weibull_paper_within_their_bounds(drawn, pr):
    figure = drawn("--location 0", table())
    [axes] = figure.axes
    failures, suspensions, law, _ = axes.lines
    assert axes.get_xscale() == "log" and "90 % likelihood bounds" in figure.words
    assert failures.get_xdata().tolist() == sorted(TIMES[FAILED])
    assert suspensions.get_xdata().tolist() == sorted(TIMES[~FAILED])
    x, y = law.get_data()
    assert y == pytest.approx(SHAPE * np.log(x / SCALE), abs=1e-3)
    [outline] = axes.collections[0].get_paths()
    assert outline.contains_points(law.get_xydata()[1:-1]).all()


def test_a_report_gives_b10_from_failure_times_or_from_their_fit(pr):
    fit = pr("fit", table("x,flag", "FS"))
    for given in (table(), fit):
        assert f"B10 is {fit.column('b10')[0]:.4g}" in Page(pr("report", given))["verdict"]
    assert pr("plot", fit).refused("draw the failure times")
