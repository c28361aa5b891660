"""What pr-plot draws, read back from the figure and the SVG."""

import csv
import io
import json

import numpy as np
import pytest
from scipy import stats

from tests.pictures.reading import HOSTILE
from tests.support import on_terminal

FORECAST = "lot,law,low,high,time,probability\n"


def table(header, rows):
    text = io.StringIO()
    csv.writer(text).writerows([header.split(","), *rows])
    return text.getvalue()


def readings(values, header="unit,time,value"):
    return table(header, [(f"u{u}", 100 * t, x) for (u, t), x in np.ndenumerate(values)])


def column(path, name):
    return np.array([float(row[name]) for row in csv.DictReader(path.read_text().splitlines())])


def has_line(axes, y, **tolerance):
    found = (np.asarray(line.get_ydata(), float) for line in axes.lines)
    return any(len(one) == len(y) and one == pytest.approx(y, **tolerance) for one in found)


def assert_legible(figure):
    """Every text is on the paper, and no two are printed over each other."""
    figure.draw_without_rendering()
    texts = [*figure.texts, *(text for legend in figure.legends for text in legend.texts)]
    for axes in figure.axes:
        texts += [axes.xaxis.label, axes.yaxis.label, axes.title, *axes.texts]
        for axis in (axes.xaxis, axes.yaxis):
            low, high = sorted(axis.get_view_interval())
            ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
            texts += [text for at, text in ticks if low <= at <= high and not text.get_rotation()]
    renderer = figure.canvas.get_renderer()
    boxes = [
        (text.get_text(), text.get_window_extent(renderer).padded(-1))
        for text in texts
        if text.get_text()
    ]
    for place, (text, box) in enumerate(boxes):
        assert figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1), text
        assert [other for other, there in boxes[:place] if box.overlaps(there)] == [], text


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("sim-usat-lot", "weibull law"),
        ("sim-both-train", "h21E"),
        ("sim-lab-export", "Time, ч"),
        ("sim-amplifier-traces", "cutoff"),
        ("sim-mosfet-train", "107 K1 and 93 K2"),
        ("fits", "b, the shape"),
        ("described", "Correlation with t = 0"),
        ("regressed", "The weibull law"),
        ("both", "UCEsat"),
        ("joint", "all norms"),
        ("promise", "90.0 % inside the limits"),
        ("per-unit", "t = 17280"),
        ("life", "not found by then"),
        ("score", "fit up to 5 %"),
        ("statistical", "the statistical method"),
        ("code", "P(K1)"),
        ("logic", "9 combinations"),
        ("compared", "potential"),
        ("classified", "truly K2"),
        ("drift", "R2"),
        ("survival", "Survival, %"),
        ("strategies", "restore at the age of"),
        ("intervals", "inspecting every 2000"),
    ],
)
def test_every_kind_has_a_legible_picture(drawn, made, name, words):
    figure = drawn(made(name))
    assert words in figure.words
    assert "layout" not in figure.ran.err
    assert_legible(figure)


@pytest.mark.parametrize(
    ("name", "mend"),
    [
        ("states", "draw the chain"),
        ("transitions", "draw the chain"),
        ("energy", "pr-report"),
        ("sim-amplifier", "pr-drift"),
        ("sim-amplifier-runs", "pr-influence"),
        ("kt872a-usat-weibull", "--m0 X --s0 X --at TIMES"),
    ],
)
def test_what_has_no_picture_says_what_to_do(pr, made, name, mend):
    assert pr(f"plot {made(name)}").refused(mend)


def test_paths_show_the_median_the_norm_and_who_leaves_it(drawn):
    values = np.array([[1, 2, 3], [2, 6, 4], [3, 4, 5], [4, 5, 9]] * 2)
    figure = drawn("--norm :5", readings(values, "unit,time (h),value (mV)"))
    [axes] = figure.axes
    inside, outside = (lines.get_segments() for lines in axes.collections)
    assert [path[:, 1].tolist() for path in outside] == [[2, 6, 4], [4, 5, 9]] * 2
    assert len(inside) == 4 and has_line(axes, [2.5, 4.5, 4.5]) and has_line(axes, [5, 5])
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Time, h", "Value, mV")
    assert "100.0 %" in figure.words and "75.0 %" in figure.words
    assert "Simulated" not in figure.words


def test_a_few_units_are_named(drawn):
    words = drawn("", table("unit,0,10", [(name, 1, 2) for name in HOSTILE])).words
    assert all(f"unit {name}" in words for name in HOSTILE)


def test_axes_claim_no_unit_that_was_not_given(drawn, made):
    assert drawn(made("forecast")).axes[0].get_xlabel() == "Time"
    figure = drawn(f"{made('sim-usat-train')} --time-label 'Наработка, ч' --title Итог")
    assert figure.axes[0].get_xlabel() == "Наработка, ч"
    assert "Итог" in figure.words and "Simulated data" in figure.words


def test_a_fitted_density_is_to_the_scale_of_its_bars(drawn):
    values = np.random.default_rng(0).normal(50, 4, (3000, 1))
    [axes] = drawn("--law normal", readings(values)).axes
    counts, edges, _ = axes.patches[0].get_data()
    x, y = axes.lines[0].get_data()
    expected = stats.norm.pdf(x, values.mean(), values.std()) * 3000 * (edges[1] - edges[0])
    assert y == pytest.approx(expected, abs=0.02 * counts.max())


@pytest.mark.parametrize(("law", "straight"), [("weibull", True), ("normal", False)])
def test_readings_lie_straight_on_their_own_laws_paper(drawn, law, straight):
    values = 20 * np.random.default_rng(0).weibull(1.2, (300, 1))
    [axes] = drawn(f"--picture probability --law {law}", readings(values)).axes
    as_drawn = axes.transData.transform(axes.lines[0].get_xydata())
    assert (np.corrcoef(as_drawn.T)[0, 1] > 0.99) == straight
    assert (axes.get_xscale() == "log") == straight and len(axes.collections) == 1


def test_a_published_model_is_drawn_by_its_equations(drawn, made):
    [axes] = drawn(f"{made('kt872a-usat-normal')} --m0 605.5 --s0 186.8 --at 0,17280").axes
    root = 17280**0.5
    m = 89.26 * 605.5 / 186.8 + 0.00815 * 186.8**2 + 2.027 * root
    s = 0.00567 * 186.8**2 + 2.0077 * root
    ends = [line.get_ydata()[-1] for line in axes.lines[-3:]]
    assert ends == pytest.approx(stats.norm.ppf([0.5, 0.05, 0.95], m, s))


def test_a_forecast_has_its_bounds_and_observations(drawn, made):
    path, figure = made("detail"), drawn(f"{made('detail')} --require 0.7")
    [axes] = figure.axes
    for name in ("probability", "observed"):
        assert all(has_line(axes, part) for part in np.split(100 * column(path, name), 2))
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert band.min() == pytest.approx(100 * column(path, "lower")[:4].min())
    assert figure.ran.code == 1 and "required: 70 %" in figure.words
    assert_legible(figure)


def test_extrapolation_is_marked(drawn, made, pr):
    late = pr(f"forecast {made('regressed')} --m0 534 --s0 190 --norm :900 --at 8320,30000")
    assert "extrapolated" in drawn("", late).words
    assert "extrapolated" in drawn(f"{made('regressed')} --at 0,30000").words
    assert "extrapolated" not in drawn(made("forecast")).words


def test_a_screening_model_shows_its_cuts_and_its_logic_table(drawn, made, pr):
    figure, model = drawn(made("screen")), json.loads(made("screen").read_text())
    for axes, parameter in zip(figure.axes, model["parameters"], strict=False):
        assert [line.get_xdata()[0] for line in axes.lines] == parameter["cuts"]
    logic = figure.axes[-1]
    down, across = ([t.get_text() for t in a.get_ticklabels()] for a in (logic.yaxis, logic.xaxis))
    cells = {
        f"{down[t.get_position()[1]]} {across[t.get_position()[0]]}": t.get_text()
        for t in logic.texts
    }
    rows = pr(f"ternary {made('sim-mosfet-train')} --select 3 --table logic").rows()
    assert cells == {
        " ".join(list(row.values())[:3]): f"{row['class']} {float(row['f_bits']):+.2f}".replace(
            "-", "−"
        )
        for row in rows
    }
    assert_legible(figure)


def test_a_chain_and_its_policy_agree_with_their_tables(drawn, made):
    stored = json.loads(made("chain").read_text())
    assert has_line(drawn(made("chain")).axes[0], 100 * np.array(stored["survival"]["probability"]))
    rule = next(csv.DictReader(made("strategies").read_text().splitlines()))
    limits = drawn(made("policy")).axes[0].child_axes[0].get_xticks()
    assert limits == pytest.approx(
        [float(rule[f"restore_{s}"]) for s in ("below", "above")], abs=2e-3
    )


@pytest.mark.parametrize("outputs", ["ab", "abc"])
def test_the_restore_region_is_the_right_way_round(drawn, outputs):
    states = list(np.ndindex(*(4, 3, 2)[: len(outputs)]))
    rows = [
        (i, *s, "restore" if s[0] == 3 or s[2:] == (1,) else "continue")
        for i, s in enumerate(states)
    ]
    axes = drawn("", table(f"state,{','.join(outputs)},action", rows)).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("a", "b")
    assert axes.collections[0].get_array().reshape(3, 4).tolist() == [[0, 0, 0, 1]] * 3


def test_many_lots_are_thinned_and_the_weakest_is_named(drawn):
    rows = [
        (f"L{i}", "", "", 9, t, 0.1 if i == 777 else 1 - i * t / 1e5)
        for i in range(2000)
        for t in (1, 2)
    ]
    words = drawn("", table(FORECAST.strip(), rows)).words
    assert "lot L777" in words and "300 of 2000 curves" in words


def test_many_units_are_thinned_and_it_says_so(drawn):
    figure = drawn("", readings(np.random.default_rng(0).normal(size=(2000, 2))))
    assert len(figure.axes[0].collections[0].get_segments()) <= 300
    assert "300 of 2000 units" in figure.words


def test_uneven_readings_are_drawn_as_they_were_read(drawn, pr):
    rows = [(f"u{u}", t * (100 + 7 * u), u + t) for u in range(12) for t in range(4)]
    uneven = table("unit,time,value", rows)
    assert drawn("", uneven).axes[0].collections[0].get_segments()[1][:, 0].tolist() == [
        0,
        107,
        214,
        321,
    ]
    assert pr("plot --picture histograms", uneven).refused("--interpolate")


def test_users_text_stays_text(drawn):
    lots = [*HOSTILE, "W" * 500 + "\x1b[31m\x07end"]
    figure = drawn(
        "", table(FORECAST.strip(), [(lot, "", "", 9, t, 0.5) for lot in lots for t in (1, 2)])
    )
    assert all(f"lot {name}" in figure.words for name in HOSTILE)
    assert r"\x1b[31m\x07end" in figure.words
    assert_legible(figure)
    laws = table(
        FORECAST.strip(), [("", law, "", 9, t, 0.5) for law in ("_a", "b") for t in (1, 2)]
    )
    assert "_a" in drawn("", laws).words


def test_names_that_the_font_lacks_are_still_told_apart(pr):
    one, other = (pr("plot", f"{FORECAST}{lot},,,9,1,0.5\n").ok() for lot in "批次")
    assert one.raw != other.raw and one.err == ""


@pytest.mark.parametrize(
    "stdin",
    [
        "5\n",
        "0\n" * 8,
        "unit,0,10,20\na,1,,2\nb,2,,3\n",
        "low,high,delta_pct\n1,,\n",
        "1e7\n10000000.01\n",
    ],
)
def test_next_to_nothing_is_still_drawn(drawn, stdin):
    assert_legible(drawn("", stdin))


@pytest.mark.parametrize(
    ("form", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_bytes_do_not_depend_on_the_users_settings(sh, pr, made, tmp_path, form, start):
    expected = pr(f"plot {made('chain')} --format {form}").ok().raw
    (tmp_path / "matplotlibrc").write_bytes(b"font.size: 30\nnonsense: \xff\n")
    (tmp_path / "scratch").mkdir()
    ran = sh(
        f"cat {made('chain')} | pr-plot -o out.{form.upper()}",
        HOME=str(tmp_path / "matplotlibrc"),
        XDG_CACHE_HOME="",
        TMPDIR=str(tmp_path / "scratch"),
        MATPLOTLIBRC=str(tmp_path / "matplotlibrc"),
        MPLBACKEND="nonsense",
        SOURCE_DATE_EPOCH="1",
    )
    assert ran.ok().err == ""
    assert (
        expected.startswith(start) and (tmp_path / f"out.{form.upper()}").read_bytes() == expected
    )
    assert not list((tmp_path / "scratch").iterdir())


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("chain", "-o x.jpg", ".png"),
        ("chain", "-o x.png --format svg", "disagree"),
        ("chain", "--picture paths", "readings"),
        ("chain", "--require 0.9", "forecast"),
        ("sim-usat-lot", "--picture paths", "one section"),
        ("sim-usat-train", "--at 5", "3840"),
        ("sim-both-train", "--norm :900", "UCEsat="),
        ("sim-both-train", "--norm gain=:900", "h21E"),
        ("both", "--m0 5", "--parameter"),
    ],
)
def test_options_that_cannot_be_obeyed_are_refused(pr, made, name, options, words):
    assert pr(f"plot {made(name)} {options}").refused(words)


def test_an_option_that_is_not_used_is_named(drawn, made):
    assert "--norm is not used" in drawn(f"{made('forecast')} --norm :800").ran.err


def test_norms_forecast_at_different_times_are_no_promise(drawn):
    rows = [("", "", "", 9 + t // 3, t, 0.9) for t in range(6)]
    assert "Forecast share" in drawn("", table(FORECAST.strip(), rows)).words


def test_a_terminal_is_told_where_a_picture_goes_and_gets_no_bytes(made, tmp_path):
    shown = on_terminal(f"pr-plot {made('chain')}", tmp_path)
    assert b"-o FILE.png" in shown and b"PNG" not in shown


BOUNDED = "unit,0,500\n" + "".join(f"u{i},{1 + i / 10},{2 + i / 7}\n" for i in range(12))
BOUNDED += "u12,<0.5,1.5\nu13,1.4,OVER\n"


@pytest.mark.parametrize("picture", ["paths", "histograms", "probability"])
def test_readings_known_as_a_bound_are_marked(drawn, picture):
    words = drawn(f"--picture {picture}", BOUNDED).words
    assert "known only to be below" in words and "above" in words


def test_an_overflow_counts_as_outside_the_norm(drawn):
    assert f"{100 * 13 / 14:.1f} %" in drawn("--norm :9", BOUNDED).words


def test_readings_over_decades_get_a_log_axis(drawn):
    decades = "unit,0,500\n" + "".join(f"u{i},{3**i},{2 * 3**i}\n" for i in range(10))
    figure = drawn("--norm :1e5", decades)
    assert figure.axes[0].get_yscale() == "log" and " 1000 " in figure.words


def test_boxes_by_lot_hold_the_middle_half(drawn, made, pr):
    axes = drawn(f"{made('sim-htol')} --limits own --parameter Vth").axes[0]
    rows = pr(f"tidy {made('sim-htol')} --parameter Vth").rows()
    start = [float(row["value"]) for row in rows if (row["lot"], row["time"]) == ("A", "0")]
    box = axes.patches[0]
    assert [box.get_y(), box.get_y() + box.get_height()] == pytest.approx(
        np.quantile(start, [0.25, 0.75])
    )


def test_of_many_norms_the_lowest_are_drawn(drawn):
    rows = "".join(f",{high},{time},{1 - high / 100}\n" for high in range(1, 10) for time in (1, 2))
    words = drawn("", f"low,high,time,probability\n{rows}").words
    assert "≤ 9" in words and "≤ 3" not in words
