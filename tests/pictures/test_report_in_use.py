"""The report of an accelerated test, one that can be signed, and answers in ppm and years."""

import hashlib
import re

import pandas as pd
import pytest

from paramrel_cli.views.report.advice import as_fact, without_advice
from tests.pictures.reading import HOSTILE, Page

IN_USE = "--norm :1010 --use-temp 55"


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr("paramrel_cli.views.report.page.reported_pictures", lambda *given: [])


def test_an_accelerated_test_leads_with_its_life_in_use(pr, made):
    pr(f"forecast {made('path')} {IN_USE} --life 0.9 -o life.csv").ok()
    lives = pd.read_csv("life.csv").loc[0, ["life", "lower", "upper"]]
    headline = "Life in use at 55 °C: {:.0f}, within {:.0f} … {:.0f}".format(
        *(float(f"{x:.3g}") for x in lives)
    )
    page = Page(pr(f"report {made('sim-ovens')} {made('path')} life.csv --norm :1010").ok())
    assert headline in page["verdict"][:120] and "20 of 20 at 155 °C" in page["verdict"]
    order = ["Time until", "the fitted curves", "Arrhenius", "against its own readings"]
    assert all(words in picture for words, picture in zip(order, page.pictures, strict=False))
    assert "in use" in page.pictures[2] and not any("Histograms" in one for one in page.pictures)
    assert "by oven and section" in page["tables"]


def test_a_path_model_is_asked_for_its_life_where_no_table_gives_it(pr, made, no_pictures):
    profile = "--norm :1010 --use-temp 105:10%,55:90%"
    [life] = pr(f"forecast {made('path')} {profile} --life 0.9").column("life")
    page = Page(pr(f"report {made('sim-ovens')} {made('path')} {profile}").ok())
    assert f"at 105 °C (10 %), 55 °C (90 %): {float(f'{life:.3g}'):.0f}" in page["verdict"][:140]


def test_the_check_shows_the_models_own_counts(drawn, made):
    figure = drawn(f"{made('path')} --picture check")
    assert [axes.get_title("left") for axes in figure.axes] == ["85 °C", "125 °C", "155 °C"]
    medians = [line for line in figure.axes[0].lines if line.get_marker() == "o"]
    assert medians[0].get_ydata() == pytest.approx([50] * 5, abs=5)
    assert "misses none" in figure.words


def test_a_picture_takes_a_profile_and_a_time_in_years(drawn, made, tmp_path):
    (tmp_path / "use.csv").write_text("share,celsius\n0.1,105\n0.9,55\n")
    figure = drawn(f"{made('path')} --norm :1010 --profile use.csv --at 15y --time-unit h")
    assert figure.axes[0].lines[0].get_xdata()[-1] == pytest.approx(15 * 8766)
    assert "105 °C (10 %)" in figure.words and "Years" in figure.words


@pytest.mark.parametrize(("column", "words"), [("ppm", "20 ppm outside"), ("fit", "0.15 FIT")])
def test_ppm_and_fit_are_told_and_drawn_on_a_log_axis(pr, drawn, column, words):
    text = f"low,high,time,probability,time_unit,{column}\n"
    text += ",9,8766,0.999999,h,1\n,9,131490,0.99998,h,1\n"
    page = Page(pr("report", text))
    assert "all but 20 ppm" in page["verdict"] and "15 years" in page["verdict"]
    assert words in page["verdict"] and drawn("", text).axes[0].get_yscale() == "log"


def test_a_tolerance_is_told_as_one(pr, made):
    asked = "--use-temp 55 --at 50000 --promise-lower 0.99 --on change --one-sided"
    page = Page(pr("report", pr(f"forecast {made('path')} {asked}")))
    assert "99 % of the units keep within change" in page["verdict"]
    assert "90 % confidence" in page["verdict"] and "Drift tolerance" in page["tables"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("units,hours,accept,factor\n230,1693.5,0,77.6\n", "Test 230 units for 1693.5 h"),
        ("share,fit,use_hours,factor\n0.9705,51.09,77650,77.6\n", "last 8.86 years"),
        ('celsius,units,sections,width,lots\n85,40,"0,40,160",,1\n125,9,"0,40",,1\n', "49 units"),
    ],
)
def test_a_plan_is_a_note(pr, text, words):
    page = Page(pr("report", text))
    assert page.verdict == "plain" and words in page["verdict"]


def test_a_report_can_be_signed(pr, tmp_path, no_pictures):
    names = [f"P{number}x" for number in range(45)]
    rows = (f"u{u},{t},{name},{u + t / 100}" for name in names for u in range(6) for t in (0, 10))
    (tmp_path / "test.csv").write_text("unit,time,parameter,value\n" + "\n".join(rows))
    limits = "parameter,low,high\n" + "".join(f"{name},-20,20\n" for name in names)
    (tmp_path / "limits.csv").write_text(limits)
    fields = f"--field 'Part=A=1' --field 'By={HOSTILE[3]}' --field Approved="
    line = f"report test.csv --limits limits.csv {fields}"
    page = Page(pr(f"{line} --law normal").ok())
    assert page["fields"] == f"Part A=1 By {HOSTILE[3]}" and "Approved" in page["signatures"]
    assert hashlib.sha256(limits.encode()).hexdigest() in page["sources"]
    assert all(name in page["appendix"] for name in names)
    pr(f"{line} -o r.xlsx").ok()
    sheets = pd.read_excel("r.xlsx", sheet_name=None, engine="calamine")
    assert sheets["fields"]["field"].tolist() == ["Part", "By", "Approved"]
    assert sheets["sources"]["file"].tolist() == ["test.csv", "limits.csv"]
    assert pr("report test.csv --field Part").refused("NAME=TEXT")


def sections(tmp_path, last=12):
    """Three units at two times, in a file each; they may change by 3."""
    (tmp_path / "limits.csv").write_text("parameter,low,high,delta\nVth,0,99,3\n")
    (tmp_path / "0h.csv").write_text("unit,Vth\na,10.5\nb,20.5\nc,30.5\n")
    (tmp_path / "240h.csv").write_text(f"unit,Vth\na,{last}.5\nb,21.5\nc,31.5\n")
    return "report 0h.csv 240h.csv --limits limits.csv"


def test_a_file_per_section_is_one_test(pr, tmp_path, no_pictures):
    line = sections(tmp_path, last=15)
    ran = pr(f"{line} --accept 0")
    assert ran.code == 1 and "lot fails" in Page(ran)["verdict"]
    for name in ("0h.csv", "240h.csv"):
        assert hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() in Page(ran)["sources"]
    assert pr(f"{line} --accept 1").code == pr(f"{line} --accept 0 --discount a").code == 0


def test_a_datalog_with_verdicts_is_not_passed_over_as_a_screening_table(pr, tmp_path, no_pictures):
    line = sections(tmp_path)
    (tmp_path / "240h.csv").write_text("unit,Vth,result\na,15.5,FAIL\nb,21.5,PASS\nc,31.5,PASS\n")
    assert "lot fails" in Page(pr(line))["verdict"]


def test_a_file_that_is_not_judged_is_named_and_meets_no_gate(pr, made, tmp_path, no_pictures):
    line = f"{sections(tmp_path)} --accept 0"
    assert pr(line).code == 0
    ran = pr(f"{line} {made('sim-amplifier-runs')}")
    assert ran.code == 1 and "runs is not held against the limits" in Page(ran)["verdict"]


def test_failure_times_leave_a_workbook_to_its_own_limits(pr, made, no_pictures):
    verdict = Page(pr(f"report {made('sim-htol')} -", "hours,status\n9,F\n20,F\n30,S\n"))["verdict"]
    assert "Lot C fails" in verdict and "B10 is" in verdict


def test_files_that_are_no_one_test_are_judged_one_by_one(pr, tmp_path, no_pictures):
    sections(tmp_path)
    for name, last in (("one", 11), ("two", 19)):
        (tmp_path / name).write_text(f"unit,time,Vth\na,0,10\na,9,{last}\nb,0,20\nb,9,21\n")
    ran = pr("report one two --limits limits.csv --accept 0")
    assert ran.code == 1 and "judged one by one" in Page(ran)["warnings"]
    assert "fails" in Page(ran)["verdict"] and "passes" in Page(ran)["verdict"]


def test_a_report_gives_no_advice_about_options(pr, made):
    uneven = "unit,time,value\n" + "".join(
        f"u{u},{t and t + u},{u + t}\n" for u in range(5) for t in (0, 90)
    )
    ran = pr(f"report - {made('kt872a-usat-normal')} {made('trained')} {made('fits')}", uneven)
    page = Page(ran)
    words = " ".join([*map(page.__getitem__, list(page.sections)[1:]), *page.pictures])
    assert not re.findall(r"--[a-z]+", words)


@pytest.mark.parametrize(
    ("warning", "fact"),
    [
        ("it is small; add --groups 2; likewise 2 more", "it is small; likewise 2 more"),
        (
            "the normal law misses the readings: try another --law",
            "the normal law misses the readings",
        ),
        (
            "Vth: 3 readings beyond --sections left out",
            "Vth: 3 readings beyond “sections” left out",
        ),
        ("it misses; so it is widened, but see pr-plot", "it misses; so it is widened"),
        ("pr-7.csv: unit a--b is odd; see why", "pr-7.csv: unit a--b is odd; see why"),
    ],
)
def test_a_warning_loses_its_mend_and_never_its_cause(warning, fact):
    assert as_fact(warning) == fact


def test_a_sentence_of_advice_goes_whole():
    assert without_advice("3 of 5 are drawn; --at chooses.") == "3 of 5 are drawn."
    assert without_advice("It is 1.5 V. pr-qualify gives the verdicts.") == "It is 1.5 V."
    assert without_advice("--snap brings them together.") == ""
