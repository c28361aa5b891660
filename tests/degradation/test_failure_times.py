"""pr-fit on times to failure. All samples but the fans are simulated."""

import numpy as np
import pytest
from scipy import optimize, stats

import paramrel_cli
from paramrel_cli.readings.failure_times import median_ranks


def lives(n=40, shape=1.8, shift=0.0, seed=0):
    """Times, and which are failures: units are taken off at random."""
    rng = np.random.default_rng(seed)
    life, taken_off = shift + 1000 * rng.weibull(shape, n), shift + rng.uniform(100, 2000, n)
    return np.minimum(life, taken_off).round(2), life <= taken_off


TIMES, FAILED = lives()
CENSORED = stats.CensoredData.right_censored(TIMES, ~FAILED)
SHAPE, _, SCALE = stats.weibull_min.fit(CENSORED, floc=0)


def table(header="hours,status", words="FS", times=TIMES, failed=FAILED, row="{time},{word}"):
    rows = (
        row.format(time=time, word=words[not is_failure], unit=unit, lot="AB"[unit % 2])
        for unit, (time, is_failure) in enumerate(zip(times, failed.tolist(), strict=True))
    )
    return "\n".join([header, *rows]) + "\n"


def figures(ran, names):
    return [ran.column(name)[0] for name in names.split()]


def test_the_generator_fans_give_the_reference_values(sh, shared):
    ran = sh(f"pr-fit {shared}/samples/generator_fans.csv --law weibull --location 0")
    assert figures(ran, "a b c n failures") == pytest.approx([26297, 1.0584, 0, 70, 12], rel=5e-5)
    assert ran.err == ""


@pytest.mark.parametrize(
    ("header", "words", "row"),
    [
        ("hours,status", "FS", "{time},{word}"),
        ("value,status", "10", "{time},{word}"),
        ("x,how it ended", ("Failed", "censored"), "{time},{word}"),
        ("Time to failure (h),F/S", "fs", "{time},{word}"),
        ("cycles,censored", "01", "{time},{word}"),
        ("ttf,event", ("TRUE", "FALSE"), "{time},{word}"),
        ("life,Failed?", ("yes", "no"), "{time},{word}"),
        ("serial,result,hours", ("FAIL", "PASS"), "u{unit},{word},{time}"),
        ("fan,lot,state,km", "FC", "{unit},{lot},{word},{time}"),
        ("unit,time,value,status", "FS", "{unit},0,{time},{word}"),
        ("ttf,status", "FS", "{time},{word}"),
        ("x,status", "10", "{time},{word}"),
        ("hours", ("", ">"), "{word}{time}"),
    ],
)
def test_suspensions_are_used_however_they_are_written(pr, header, words, row):
    ran = pr("fit", table(header, words, row=row))
    assert figures(ran, "a b failures") == pytest.approx([SCALE, SHAPE, FAILED.sum()], rel=1e-4)
    assert ran.err == ""


def test_a_column_that_may_be_a_status_is_named_and_used_on_request(pr):
    assert pr("fit", table("hours,flag", "10")).refused("'flag'", "--status-column")
    for command in ("fit", "fit --location 0", "group", "describe --resamples 99"):
        assert "the column 'flag' is not used" in pr(command, table("value,flag", "10")).ok().err
    assert "'status' is not used" in pr("group", table("value,status")).ok().err
    assert pr("fit --status-column flag", table("value,flag", "10")).column("b") == pytest.approx(
        [SHAPE], rel=1e-4
    )
    assert "is taken for a suspension" in pr("fit", table("hours,censor", "01")).ok().err


def test_a_status_that_is_not_understood_is_refused(pr):
    assert pr("fit", table() + "77,maybe\n").refused("line 42", "'maybe'", "F or S")
    assert pr("fit", table() + "77,\n").refused("line 42", "empty")
    assert pr("fit", table(words="21")).refused("'2' does not say")
    assert pr("regress", pr("fit", table())).refused("failure times")
    assert pr("fit", table() + "-5,F\n").refused("line 42", "0 or more")
    assert pr("fit", table() + "0,F\n").refused("failed at 0")
    assert pr("fit --status-column no", table()).refused("no column 'no'")
    assert pr("fit --law normal --location 0", table()).refused("has none")


def test_readings_with_a_testers_verdict_stay_readings(pr):
    bare = pr("fit", table("unit,value (mV)", row="u{unit},{time}"))
    judged = pr(
        "fit", table("unit,value (mV),result", ("FAIL", "PASS"), row="u{unit},{time},{word}")
    )
    assert (judged.out, judged.err) == (bare.out, bare.err)


def test_a_count_stands_for_so_many_units_and_a_far_suspension_stays_one(pr):
    failures = [110, 140, 150, 170, 180, 200, 230, 260, 270]
    text = "hours,status,qty\n" + "".join(f"{t},F,1\n" for t in failures) + "5000,S,91\n"
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(failures, right=[5000] * 91), floc=0)
    ran = pr("fit --location 0", text)
    assert figures(ran, "n a b") == pytest.approx([100, scale, shape], rel=1e-3)


@pytest.mark.parametrize(
    ("law", "names", "theirs"),
    [
        ("lognormal", "m s", lambda s, _, scale: [np.log(scale), s]),
        ("exponential", "mu", lambda _, scale: [scale]),
        ("normal", "m s", lambda m, s: [m, s]),
    ],
)
def test_the_other_laws_agree_with_scipy(pr, law, names, theirs):
    family = {"lognormal": stats.lognorm, "exponential": stats.expon, "normal": stats.norm}[law]
    fixed, option = ({}, "") if law == "normal" else ({"floc": 0}, "--location 0")
    ran = pr(f"fit --law {law} {option}", table())
    assert figures(ran, names) == pytest.approx(theirs(*family.fit(CENSORED, **fixed)), rel=1e-4)


def log_likelihood(shape, scale, shift=0.0, times=TIMES, failed=FAILED):
    law = stats.weibull_min(shape, shift, scale)
    return law.logpdf(times[failed]).sum() + law.logsf(times[~failed]).sum()


@pytest.mark.parametrize(("name", "share"), [("b10", 0.1), ("median", 0.5)])
def test_at_a_bound_the_profile_likelihood_has_fallen_by_half_of_chi_square(pr, name, share):
    ran = pr("fit --location 0 --confidence 0.95", table())
    best, *bounds = figures(ran, f"{name} {name}_lower {name}_upper")
    assert best == pytest.approx(stats.weibull_min.ppf(share, SHAPE, 0, SCALE), rel=1e-4)
    for life in bounds:
        profile = optimize.minimize_scalar(
            lambda b, life=life: -log_likelihood(b, life / (-np.log1p(-share)) ** (1 / b)),
            bounds=(0.3, 9),
        )
        assert 2 * (log_likelihood(SHAPE, SCALE) + profile.fun) == pytest.approx(3.8415, rel=2e-3)


def test_a_shift_is_fitted_where_the_failures_show_one(pr):
    times, failed = lives(120, shift=3000)
    a, b, c, c_lower = figures(pr("fit", table(times=times, failed=failed)), "a b c c_lower")
    theirs = optimize.minimize(
        lambda x: -log_likelihood(*x, times, failed), [1.8, 1000, 2950], method="Nelder-Mead"
    )
    assert [b, a, c] == pytest.approx(theirs.x, rel=1e-3)
    assert 0 < c_lower < 3000


def test_ovens_are_never_pooled_and_unlike_lots_are_named(pr):
    hot = table("", times=TIMES / 5, row="{time},{word},150")
    both = table("hours,status,celsius", row="{time},{word},125") + hot.lstrip()
    ran = pr("fit", both)
    assert ran.column("celsius") == [125, 150]
    assert ran.column("a") == pytest.approx([SCALE, SCALE / 5], rel=1e-4)
    assert pr("fit --oven 150", both).column("celsius") == [150]
    assert "lots do not fail alike" in pr("fit", both.replace("celsius", "lot")).ok().err


def test_what_the_law_cannot_follow_is_warned_of(pr):
    rng = np.random.default_rng(0)
    two_causes = np.append(rng.uniform(1, 20, 40), rng.normal(5000, 200, 60))
    everyone = np.ones(100, bool)
    assert "misses" in pr("fit", table(times=two_causes, failed=everyone)).ok().err
    checks = np.resize([168, 500, 1000], 100)
    assert "found at checks" in pr("fit", table(times=checks, failed=everyone)).ok().err
    none = pr("fit --summary", table(failed=np.zeros(40, bool)))
    assert (none.rows()[0]["status"], none.column("b10")) == ("too_few", [None])
    assert "too few different failures" in none.err


def test_the_summary_and_python_give_the_percentiles(pr, tmp_path):
    said = pr("fit --summary", table()).ok().err
    assert all(
        words in said for words in ("B10", "median", "90 % likelihood bounds", "failure rate")
    )
    (tmp_path / "t.csv").write_text(table("x,flag", "10"))
    fits = paramrel_cli.fit("t.csv", status_column="flag", location=0)
    assert fits["b"][0] == pytest.approx(SHAPE, rel=1e-4)


def test_ranks_share_a_suspension_out_among_the_later_places():
    times, shares, _ = median_ranks(np.array([1.0, 2, 3, 4]), np.array([0, 1, 0, 0], np.int8))
    assert times.tolist() == [1, 3, 4]
    assert shares == pytest.approx((np.array([1, 7 / 3, 11 / 3]) - 0.3) / 4.4)


@pytest.mark.parametrize("method", ["lmoments", "moments", "mle", "mps"])
@pytest.mark.parametrize("law", ["weibull", "exponential"])
def test_every_method_holds_a_given_shift_at_every_section(pr, law, method):
    shape = 2.5 if law == "weibull" else 1
    values = 50 + 30 * (-np.log1p(-(np.arange(400) + 0.5) / 400)) ** (1 / shape)
    text = "unit,0,100\n" + "".join(f"u{i},{x},{2 * x - 50}\n" for i, x in enumerate(values))
    ran = pr(f"fit --law {law} --method {method} --location 50", text)
    assert ran.column("c") == [50, 50]
    assert ran.column("a" if law == "weibull" else "mu") == pytest.approx([30, 60], rel=0.01)
    if law == "weibull":
        assert ran.column("b") == pytest.approx([shape] * 2, rel=0.02)
    assert pr("fit --location 60", text).refused("--location 60", "lower")


def test_readings_with_bounds_and_a_given_shift_agree_with_scipy(pr):
    ran = pr("fit --location 0", table("unit,0,9", ("", ">"), row="u{unit},{time},{word}{time}"))
    assert [ran.column(name)[1] for name in "ab"] == pytest.approx([SCALE, SHAPE], rel=1e-4)
