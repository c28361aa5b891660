import numpy as np
import pytest
from scipy import stats

from paramrel_cli.degradation.planning.demonstration import fit_shown, share_shown, units_to_show
from tests import support
from tests.accelerated import TIMES, Experiment, speed
from tests.degradation.many import long_table

HEAT = "--ea 0.7 --use-temp 55 --test-temp 125"


@pytest.mark.parametrize(("accept", "units"), [("", 230), ("--accept 1", 388)])
def test_the_reference_demonstration(pr, accept, units):
    ran = pr(f"plan --demonstrate 0.99 --at 15y {HEAT} {accept}")
    assert ran.column("units") == [units] and ran.err == ""
    assert ran.column("hours") == pytest.approx([1693.5], abs=0.05)


def test_a_demonstration_under_the_reference_profile(pr):
    heat = "--ea 0.7 --use-temp 105:10%,70:60%,25:30% --test-temp 125"
    ran = pr(f"plan --demonstrate 0.99 --at 15y {heat} --summary")
    assert ran.column("hours") == pytest.approx([7510], abs=0.5)
    assert "76.0 °C" in ran.err and "assumes" in ran.err


def test_what_the_reference_tests_show(pr):
    finished = f"plan --units 231 --hours 1000 --failures 0 {HEAT}"
    assert pr(finished).column("fit") == pytest.approx([128.4], abs=0.05)
    assert pr(f"{finished} --confidence 0.6").column("fit") == pytest.approx([51.09], abs=0.005)
    plain = pr("plan --units 77 --hours 6wk --failures 0")
    assert plain.column("share") == pytest.approx([0.9705], abs=5e-5)
    assert plain.column("use_hours") == [1008]
    assert pr("plan --units 3 --hours 1 --failures 3").column("share") == [0]


def test_the_sums_agree_with_scipy():
    rng = np.random.default_rng(0)
    for _ in range(30):
        share, confidence = 1 - 10 ** rng.uniform(-6, -0.3), rng.uniform(0.5, 0.999)
        failures = int(rng.choice([0, 1, 2, 7, 300]))
        units = units_to_show(share, confidence, failures)
        enough, too_few = stats.binom.cdf(failures, [units, units - 1], 1 - share)
        assert enough <= (1 - confidence) * (1 + 1e-8) and too_few > (1 - confidence) * (1 - 1e-8)
        outside = stats.beta.ppf(confidence, failures + 1, units - failures)
        assert 1 - share_shown(units, failures, confidence) == pytest.approx(outside, rel=1e-6)
        chi_square = stats.chi2.ppf(confidence, 2 * failures + 2)
        assert fit_shown(1e6, failures, confidence) == pytest.approx(500 * chi_square)
    assert units_to_show(0.5, 0.75) == 2


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ("", "say what to plan"),
        ("--units 77 --hours 1000", "--failures"),
        ("--demonstrate 0.99", "--at"),
        ("--demonstrate 99 --at 1y", "between 0 and 1"),
        ("--demonstrate 0.99 --at 0", "after 0"),
        ("--demonstrate 0.99 --at 1y --units 77", "do not go together"),
        ("--demonstrate 0.99 --at 1y --failures 0", "do not go together"),
        ("--demonstrate 0.99 --at 1y --max-temp 150", "do not go together"),
        ("--demonstrate 0.99 --at 1y --ea 0.7 --use-temp 55", "--test-temp"),
        ("--units 77 --hours 1000 --failures 0 --accept 1", "do not go together"),
        ("--units 77 --hours 1000 --failures 78", "only 77"),
        ("model.json --demonstrate 0.99 --at 1y", "do not go together"),
        ("model.json --units 77 --hours 1000 --ea 0.7", "do not go together"),
    ],
)
def test_bad_usage(pr, options, word):
    assert pr(f"plan {options}").refused(word)


def test_the_sums_load_neither_scipy_nor_the_path_model(sh):
    ran = sh(f"pr-plan --demonstrate 0.99 --at 15y {HEAT}", PYTHONPROFILEIMPORTTIME="1").ok()
    assert "numpy" in ran.err
    assert "scipy" not in ran.err and "by_path" not in ran.err


PART = Experiment("root", each=8)
NORM = f"--norm :{PART.limit(2):.3f}"
LIFE = f"{NORM} --use-temp 55 --life 0.9"


@pytest.fixture(scope="module")
def pilot():
    """Of one form, which makes every rehearsal quick."""
    values, celsius = PART.table(np.random.default_rng(0))
    return support.call("path --form root", long_table(values, TIMES, celsius=celsius)).ok()


def test_a_proposed_test_gives_about_the_promised_width(pr, pilot):
    ran = pr(f"plan - {LIFE} --units 60 --hours 6wk --max-temp 150 --summary", pilot)
    ovens, units = ran.column("celsius"), list(map(int, ran.column("units")))
    assert len(ovens) == 3 and ovens[-1] == 150 and min(np.diff(ovens)) >= 10
    assert sum(units) == 60 and min(units) >= 9
    sections = np.array(ran.rows()[0]["sections"].split(","), float)
    assert (sections[0], sections[-1]) == (0, 1008)
    for words in "equal thirds", "twice the units", "twice the hours", "more lots":
        assert words in ran.err
    rng, celsius, widths = np.random.default_rng(1), np.repeat(ovens, units), []
    for _ in range(7):
        values = PART.true_paths(rng, np.outer(speed(celsius), sections / 1000))
        readings = long_table(rng.normal(values, PART.noise), sections, celsius=celsius)
        life = pr(f"forecast {LIFE}", pr("path --form root", readings))
        widths.append(life.column("upper")[0] / life.column("lower")[0])
    assert np.log(np.median(widths)) == pytest.approx(np.log(ran.column("width")[0]), rel=0.4)


def test_a_plan_for_a_share_under_a_profile(pr, pilot):
    ask = f"plan - {NORM} --use-temp 105:10%,70:90% --at 3y --units 30 --hours 1000"
    ran = pr(ask, pilot)
    assert ran.column("celsius")[-1] == 125 and 0 < ran.column("width")[0] < 1
    assert pr(ask, pilot).out == ran.out


def test_hours_are_converted_to_the_models_unit(pr):
    values, celsius = PART.table(np.random.default_rng(0))
    model = pr("path --form root", long_table(values, TIMES / 24, "days", celsius=celsius))
    row = pr(f"plan - {LIFE} --units 30 --hours 1200", model).rows()[0]
    assert row["sections"].endswith(",50") and row["time_unit"] == "days"


def test_a_budget_that_cannot_answer_says_so(pr, pilot):
    ran = pr(f"plan - {LIFE} --units 9 --hours 0.1 --max-temp 60", pilot).ok()
    assert "cannot answer the question" in ran.err
    assert pr(f"plan - {LIFE} --units 5 --hours 1000", pilot).refused("cannot answer")


@pytest.mark.parametrize(
    ("options", "word"),
    [
        (LIFE, "--units N and --hours T"),
        (f"{LIFE} --at 1y", "do not go together"),
        (f"{NORM} --use-temp 55 --units 60 --hours 1000", "--life SHARE"),
        (f"{NORM} --life 0.9 --units 60 --hours 1000", "--use-temp"),
        (f"{LIFE} --norm :120 --units 60 --hours 1000", "one norm"),
        ("--norm :90 --use-temp 55 --life 0.9 --units 60 --hours 1000", "from the start"),
        (f"{LIFE} --units 60 --hours 1000 --max-temp -300", "--max-temp -300"),
        (f"{LIFE} --units 12 --hours 1000 --lots 9", "--lots"),
    ],
)
def test_bad_questions_to_a_model(pr, pilot, options, word):
    assert pr(f"plan - {options}", pilot).refused(word)


@pytest.mark.parametrize("trainer", ["train", "path --form root"])
def test_one_ovens_bounds_narrow_with_the_units(pr, trainer):
    part = PART.but(ovens=(125,), each=150)
    model = pr(trainer, long_table(part.table(np.random.default_rng(2))[0], TIMES))
    ask = f"plan - --norm :{part.limit(1):.3f} --at 1000"
    ran = pr(ask, model)
    assert ran.column("units")[:4] == [25, 50, 100, 200] and set(ran.column("lots")) == {1, 3, 6}
    widths = ran.column("width")[:4]
    assert widths[0] > 1.5 * widths[3]
    # A plain count of 100 units bounds a share of 0.9 to within 2 × 1.645 × 0.03.
    assert widths[2] == pytest.approx(0.099, rel=0.5)
    assert pr(f"{ask} --max-temp 150", model).refused("knows nothing of heat")
