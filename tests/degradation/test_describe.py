import numpy as np
import pytest
from scipy import stats

from paramrel_cli.degradation.goodness import goodness_of_fit, statistics
from paramrel_cli.degradation.laws import ALL_LAWS, LAWS
from paramrel_cli.degradation.laws.rows import fit_rows
from tests.ageing import as_csv, power_law
from tests.benchmarks.inference import TRUE_LAWS
from tests.degradation.untidy import drifting, leaking, pulled, table


def test_moments_agree_with_scipy(pr, rng):
    paths = power_law(rng, 60)
    ran = pr("describe --resamples 99", as_csv(paths))
    assert ran.out.startswith("time,n,mean,sd,r0,")
    assert ran.column("mean") == pytest.approx(paths.mean(axis=0))
    assert ran.column("sd") == pytest.approx(paths.std(axis=0, ddof=1))
    assert ran.column("skewness") == pytest.approx(stats.skew(paths, bias=False))
    assert ran.column("r0") == pytest.approx(np.corrcoef(paths.T)[0])


def test_chaddock_grades(pr, rng):
    x, noise = np.linalg.qr(np.column_stack([np.ones(40), rng.normal(size=(40, 2))]))[0].T[1:]
    r = np.array([1, -0.8, 0.6, 0.4, 0.2, 0.05])
    table = as_csv(np.outer(x, r) + np.outer(noise, np.sqrt(1 - r**2)), range(6))
    grades = [row["chaddock"] for row in pr("describe --resamples 99", table).rows()]
    assert grades == ["very high", "high", "noticeable", "moderate", "weak", "none"]


def test_the_statistics_agree_with_scipy(rng):
    readings = rng.normal(size=(1, 50))
    fitted = stats.norm(*fit_rows(LAWS["normal"], readings)[0][0])
    counts = np.histogram(fitted.cdf(readings[0]), 10, (0, 1))[0]
    expected = stats.chisquare(counts).statistic, stats.kstest(readings[0], fitted.cdf).statistic
    assert statistics(LAWS["normal"], readings)[:, 0] == pytest.approx(expected)


@pytest.mark.parametrize("label", TRUE_LAWS)
def test_p_values_are_even_under_the_true_law(label, rng):
    law, draw = TRUE_LAWS[label]
    tests = [goodness_of_fit(LAWS[law], draw(rng, 40), 49, rng) for _ in range(150)]
    assert np.mean([(test.chi2_p, test.ks_p) for test in tests], axis=0) == pytest.approx(
        [0.5, 0.5], abs=0.08
    )


def test_it_says_which_law_fits(pr, rng):
    ran = pr("describe --summary --resamples 199", as_csv(5 + rng.weibull(1.5, (600, 2))))
    assert "The weibull law fits." in ran.err and "next to nothing" in " ".join(ran.err.split())


def test_equal_or_few_readings_leave_cells_empty(pr):
    first, second = pr("describe", "unit,0,5\na,1,2\nb,1,3\nc,1,7\n").rows()
    assert (first["sd"], first["normal_ks_p"], second["r0"], second["best_law"]) == (
        "0",
        "",
        "",
        "",
    )


def test_bounds_and_overflows(pr, rng):
    paths = leaking(rng, 200)[:, :2]
    paths[:20, 1] = np.inf
    ran = pr("describe --resamples 99 --summary", table(paths, floor=3))
    assert ran.column("n") + ran.column("out_of_range") == [200, 200, 0, 20]
    assert ran.column("bounds") == (paths < 3).sum(axis=0).tolist()
    assert "The lognormal law fits" in ran.err


def test_the_moments_see_through_a_floor(pr, rng):
    paths = rng.normal(100, 1, (500, 1))
    ran = pr("describe --resamples 99", table(paths, floor=99.7))
    assert ran.column("mean") + ran.column("sd") == pytest.approx([100, 1], abs=0.1)
    ran = pr("describe --resamples 99", "unit,0,5\na,<1,2\nb,<1,3\nc,<1,7\n")
    assert ran.column("mean") == [None, 4]


def test_p_values_stay_even_under_a_floor(rng):
    rows = rng.lognormal(0, 1, (60, 40))
    law, sides = ALL_LAWS["lognormal"], -(rows < 0.6).astype(np.int8)
    tests = [
        goodness_of_fit(law, r.clip(0.6), 29, rng, s) for r, s in zip(rows, sides, strict=True)
    ]
    assert np.mean([test.ks_p for test in tests]) == pytest.approx(0.5, abs=0.1)


def test_ovens_are_described_apart(pr, rng):
    paths = drifting(rng, 40, np.repeat([[1], [5]], 20, axis=0), 0.1)[:, :2]
    ran = pr("describe --resamples 99 --summary", table(paths, celsius=np.repeat([85, 125], 20)))
    assert ran.column("celsius") == [85, 85, 125, 125] and "125 °C" in ran.err
    assert ran.column("mean") == pytest.approx([*paths[:20].mean(0), *paths[20:].mean(0)])


def test_the_unlike_lot_is_named(pr, rng):
    lots = np.repeat(list("ABC"), 30)
    for rate, odd in (3, ""), (5, "C"):
        paths = drifting(rng, 90, np.where(lots == "C", rate, 3)[:, None], 0.1)[:, :2]
        ran = pr("describe --resamples 99", table(paths, lot=lots))
        assert ran.rows()[0]["unlike_lots"] == odd and ("lot C" in ran.err) == bool(odd)


def test_pulled_units_are_said_to_flatter(pr, rng):
    paths = drifting(rng, 100)[:, :3]
    assert "flatter" in pr("describe --resamples 99", table(pulled(paths, paths > 101.3))).err
