"""What pr-report says, and that its page is safe to send."""

import hashlib
import json
import shlex

import pandas as pd
import pytest

from tests.pictures.reading import HOSTILE, Page

SCORE = "low,high,delta_pct,verdict,note\n"
FORECAST = "lot,low,high,time,probability,lower,upper,observed,note\n"


@pytest.fixture
def judged(pr, tmp_path, monkeypatch):
    """The page on these contents, without the pictures, which take the time."""
    monkeypatch.setattr(
        "paramrel_cli.views.report.page.reported_pictures", lambda given, request: []
    )

    def run(*contents, options=""):
        for place, content in enumerate(contents):
            (tmp_path / str(place)).write_text(content)
        ran = pr(f"report {' '.join(map(str, range(len(contents))))} {options}")
        page = Page(ran)
        page.code = ran.code
        return page

    return run


@pytest.mark.parametrize(
    ("rows", "rank", "words"),
    [
        (",9,3,fit,", "good", "is fit for use"),
        (",9,3,fit,\n,8,6,borderline,", "caution", "1 of 2 forecasts is borderline"),
        (",9,3,fit,\n,8,,,not observed", "caution", "not scored"),
        (",9,3,fit,\n,8,12.5,unfit,\n,7,6,borderline,", "bad", "12.50 %"),
        (",9,30,fit,", "bad", "unfit"),
        (",9,3,unfit,observed share is 0 at 1 section", "bad", "unfit"),
        (",9,3,fit,not observed at 3 sections", "caution", "with reservations"),
    ],
)
def test_a_score_is_fit_only_if_every_row_is(judged, rows, rank, words):
    page = judged(SCORE + rows)
    assert page.verdict == rank and words in page["verdict"]


@pytest.mark.parametrize(
    ("row", "options", "rank", "code"),
    [
        ("0.95,0.92,0.97,,", "", "open", 0),
        ("0.95,0.92,0.97,,", "--require 0.9", "good", 0),
        ("0.95,0.92,0.97,,", "--require 0.95", "caution", 0),
        ("0.95,0.92,0.97,,", "--require 0.96", "bad", 1),
        ("0.95,0.92,0.97,,extrapolated", "--require 0.9", "caution", 0),
        ("0.91,0.9,0.97,0.89,", "--require 0.9", "bad", 0),
        ("0.95,0.92,0.97,0.5,", "", "bad", 0),
    ],
)
def test_a_forecast_is_judged_by_the_requirement(judged, row, options, rank, code):
    page = judged(f"{FORECAST}A,,9,100,{row}\n", options=options)
    assert (page.verdict, page.code) == (rank, code)


def test_the_worst_finding_leads_in_any_order(judged):
    fit, unfit, lot = f"{SCORE},9,3,fit,", f"{SCORE},9,9,unfit,", f"{FORECAST}A,,9,1,0.4,,,,"
    assert judged(fit, unfit).verdict == judged(unfit, fit).verdict == "bad"
    assert judged(fit, lot).verdict == "open"


def test_a_stored_warning_is_shown_and_keeps_the_verdict_from_good(judged, made):
    model = json.loads(made("regressed").read_text()) | {"warnings": ["only 12 units"]}
    page = judged(f"{SCORE},9,3,fit,", json.dumps(model))
    assert page.verdict == "caution" and "only 12 units" in page["warnings"]


def test_of_many_lots_the_table_shows_the_worst(judged):
    rows = "".join(f"L{i},,9,1,{0.2 if i == 432 else 0.99},,,,\n" for i in range(500))
    page = judged(FORECAST + rows, options="--require 0.9")
    assert "1 of 500 lots (L432)" in page["verdict"] and "L432" in page["tables"]


def test_readings_are_judged_by_the_norm(judged):
    page = judged("unit,0,10\na,1,2\nb,2,7\nc,6,6\n", options="--norm :5")
    assert "2 of 3 units had a reading outside" in page["verdict"]
    assert "66.7 %" in page["tables"] and "Simulated" not in page["verdict"]


def test_every_kind_has_its_table(judged, made):
    names = (
        "sim-both-train sim-mosfet-train sim-amplifier sim-amplifier-runs fits described both "
        "joint promise per-unit life detail screen statistical code logic compared classified "
        "drift chain survival states transitions strategies policy intervals energy"
    )
    page = judged(*(made(name).read_text() for name in names.split()))
    for words in ("Logic table", "Confusion matrix", "Mean time to failure", "weakest units"):
        assert words in page["tables"]
    assert sum(tag == "table" for tag, _ in page.tags) > len(names.split())


def test_the_page_is_whole_in_order_and_says_where_it_came_from(pr, made):
    paths = [made(name) for name in ("sim-usat-train", "trained", "forecast", "kt872a-usat-normal")]
    ran = pr(f"report {' '.join(map(str, paths))}").ok()
    page = Page(ran)
    assert list(page.sections)[1:] == ["verdict", "pictures", "tables", "warnings", "sources"]
    assert len(page.pictures) == 5 and "Forecast share" in page.pictures[0]
    assert all(hashlib.sha256(p.read_bytes()).hexdigest() in page["sources"] for p in paths)
    assert "pr-train" in page["sources"] and "which is sim-usat-train" in page["sources"]
    assert "Simulated data" in page["verdict"] and "No picture" in page["tables"]
    assert str(paths[0].parent) not in ran.out and ran.err == ""
    assert "://" not in ran.out and "url(" not in ran.out and "@import" not in ran.out


def test_pipes_are_hashed_too(sh, made):
    page = Page(sh(f"cat {made('chain')} | pr-report - <(cat {made('gain')})").ok())
    for name in ("chain", "gain"):
        assert hashlib.sha256(made(name).read_bytes()).hexdigest() in page["sources"]


def test_files_of_one_name_are_told_apart_without_their_folders(pr, tmp_path):
    for folder in ("secret1", "secret2"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "r.csv").write_text("unit,value\na,1\nb,\nc,2\n")
    ran = pr("report secret1/r.csv secret2/r.csv")
    assert "r.csv (2)" in Page(ran)["sources"] and "no readings" in Page(ran)["warnings"]
    assert "secret" not in ran.out


def test_users_text_stays_text(pr, made, tmp_path):
    evil, name = HOSTILE[3], '"><img src=x onerror=alert(1)>\x1b.csv'
    rows = "".join(f"{lot},,9,{t},0.5,,,,{evil}\n" for lot in HOSTILE for t in (1, 2))
    (tmp_path / name).write_text(FORECAST + rows)
    model = json.loads(made("regressed").read_text())
    model |= {"parameter": evil, "warnings": [evil], "provenance": {evil: [evil], "sha256": [evil]}}
    ran = pr(f"report {shlex.quote(name)} - --title '</title>{evil}'", json.dumps(model))
    page = Page(ran)
    assert "script" not in {tag for tag, _ in page.tags} and "\x1b" not in ran.out
    for _, attributes in page.tags:
        assert not any(key.startswith("on") for key in attributes)
        assert attributes.get("src", "data:").startswith("data:")
    assert all(evil in page[part] for part in ("verdict", "tables", "warnings", "sources"))
    assert all(lot in page.pictures[0] for lot in HOSTILE)


def test_one_bad_file_leaves_no_page(pr, made, tmp_path):
    (tmp_path / "cut.json").write_bytes(made("chain").read_bytes()[:200])
    assert pr(f"report {made('score')} cut.json -o r.html").refused("cut.json")
    assert pr(f"report {made('score')} -o r.pdf").refused("HTML")
    assert not list(tmp_path.glob("r.*"))


def test_a_near_miss_is_not_rounded_to_the_requirement(judged):
    assert "89.998 %" in judged(f"{FORECAST}A,,9,1,0.89998,,,,", options="--require 0.9")["verdict"]


def test_a_workbook_with_limits_gets_a_verdict_conditions_and_pictures(pr, made):
    ran = pr(f"report {made('sim-htol')} --parameter Rdson --parameter Vth --controls Controls")
    page = Page(ran.ok())
    assert list(page.sections)[1:4] == ["verdict", "conditions", "pictures"]
    assert page.verdict == "bad" and "Lot C fails" in page["verdict"]
    assert "150 °C" in page["conditions"] and "5 control units" in page["conditions"]
    assert [words.count("by lot and section") for words in page.pictures] == [1, 1]
    assert "Rdson, mOhm" in page.pictures[0] and "a failing reading" in page.pictures[0]
    assert "≤ 57 mOhm" in page["tables"] and "Simulated data" in page["verdict"]


def test_a_report_has_the_gates_of_a_qualification(judged):
    readings = "unit,0,10\n" + "".join(f"u{i},{i},{i + 0.5}\n" for i in range(10))
    with open("limits.csv", "w") as file:
        file.write("parameter,low,high\nvalue,,8\n")
    assert judged(readings, options="--limits limits.csv").code == 0
    assert judged(readings, options="--limits limits.csv --pda 10").code == 1
    assert judged(readings, options="--limits limits.csv --pda 20").verdict == "good"


@pytest.mark.parametrize("option", ["--pda 5", "--min-cpk 1", "--limits own"])
def test_a_gate_or_limits_with_nothing_to_judge_is_refused(pr, option):
    assert pr(f"report {option}", "unit,0,10\na,1,2\nb,2,3\n").refused("limits")


def test_the_workbook_holds_the_commands_own_tables(pr, made):
    pr(f"report {made('sim-htol')} -o report.xlsx").ok()
    sheets = pd.read_excel("report.xlsx", sheet_name=None, engine="calamine")
    assert list(sheets) == ["findings", "lots", "sections", "units", "sources"]
    assert sheets["findings"]["finding"].tolist()[::2] == ["Lot C fails", "Simulated data."]
    shifts = pr(f"qualify {made('sim-htol')}").column("shift")
    assert sheets["sections"]["shift"].tolist() == shifts


@pytest.mark.parametrize(
    ("table", "words"),
    [("lots", "Lot C fails"), ("units", "7 units beyond"), ("sections", "parameters drift")],
)
def test_a_stored_table_of_a_qualification_is_judged(judged, pr, made, table, words):
    page = judged(pr(f"qualify {made('sim-htol')} --table {table}").ok().out)
    assert words in page["verdict"] and "Simulated data" in page["verdict"]


def test_no_finding_or_warning_appears_twice(judged, made):
    model = json.dumps(json.loads(made("regressed").read_text()) | {"warnings": ["only 12 units"]})
    page = judged(f"{SCORE},9,9,unfit,", f"{SCORE},9,9,unfit,", model, model)
    assert page["verdict"].count("unfit for use") == page["warnings"].count("only 12 units") == 1


def test_numbers_have_their_units_and_few_digits(judged):
    lives = "low,high,share,life,horizon,time_unit,value_unit\n,2.03000733003,0.9,3759.4,5e3,h,V\n"
    page = judged(lives)
    assert "at 3760 h" in page["verdict"] and "≤ 2.03001 V" in page["verdict"]
    unnamed = judged("low,high,share,life\n,2,0.9,3759.4\n", options="--time-label 'Time, cycles'")
    assert "at 3760 cycles" in unnamed["verdict"]


def test_guard_bands_are_stated_and_an_unsafe_one_is_a_problem(judged):
    header = "parameter,low,high,time,risk,guard_low,guard_high,safe,value_unit,time_unit\n"
    safe = "Vth,1.7,2.3,1000,0.001,1.7,2.2083,yes,V,h\n"
    assert "test Vth to 1.7 … 2.2083 V" in judged(header + safe)["verdict"]
    page = judged(f"{header}{safe}Rdson,,57,1000,0.001,,,no,mOhm,h\n")
    assert page.verdict == "bad" and "No day-one limit of Rdson" in page["verdict"]
