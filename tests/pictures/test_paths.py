"""The pictures of a path model, and what a report says of it."""

import numpy as np
import pytest

from tests.pictures.reading import Page

BOLTZMANN = 8.617333e-5


def test_paths_by_oven_with_their_curves_and_the_norm(drawn, made):
    words = drawn(f"{made('path')} --norm :1012").words
    assert words.count("°C") == 3 and "norm ≤ 1012" in words and "Simulated data" in words


def test_the_arrhenius_line_has_the_slope_of_the_simulated_energy(drawn, made):
    figure = drawn(f"{made('path')} --picture arrhenius --use-temp 55")
    line, ovens = (curve.get_xydata() for curve in figure.axes[0].lines[:2])
    assert line[0, 0] == pytest.approx(-1 / (BOLTZMANN * 328.15))
    for at, speed in (line.T, ovens.T):
        assert np.polyfit(at, np.log(speed), 1)[0] == pytest.approx(0.7, abs=0.1)


def test_residuals_scatter_about_zero(drawn, made):
    lines = drawn(f"{made('path')} --picture residuals").axes[0].lines
    residuals = np.concatenate(
        [line.get_ydata() for line in lines if line.get_linestyle() == "None"]
    )
    assert abs(residuals.mean()) < 0.3 * residuals.std()


def test_the_share_in_use_is_that_of_the_forecast(drawn, made, pr):
    asked = f"{made('path')} --norm :1012 --use-temp 55"
    time, share = drawn(asked).axes[0].lines[0].get_xydata()[-10]
    assert share / 100 == pytest.approx(
        pr(f"forecast {asked} --at {time}").column("probability")[0]
    )


def test_the_share_needs_a_norm_and_the_conditions(pr, made):
    assert pr(f"plot {made('path')} --picture share").refused("--norm")
    assert pr(f"plot {made('path')} --picture share --norm :1012").refused("--use-temp")


def test_a_report_states_the_conditions_the_energy_and_the_form(pr, made):
    page = Page(pr(f"report {made('path')} {made('coefficients')} {made('forms')}").ok())
    assert all(words in page["conditions"] for words in ("125 °C", "Ea is 0.", "form is"))
    assert len(page.pictures) == 4 and "Back-test" in page["tables"]
