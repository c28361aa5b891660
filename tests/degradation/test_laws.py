import numpy as np
import pytest
from scipy import integrate, optimize, stats

from paramrel_cli.degradation.laws import LAWS, Status
from paramrel_cli.degradation.laws.rows import fit_rows
from paramrel_cli.numerics import normal as special
from tests.ageing import as_csv

METHODS = "lmoments", "moments", "mle", "mps"
SCIPY = {
    "normal": lambda m, s: stats.norm(m, s),
    "exponential": lambda mu, c: stats.expon(c, mu),
    "weibull": lambda a, b, c: stats.weibull_min(b, c, a),
}
TRUE = {"normal": (20.0, 5.0), "exponential": (200.0, 350.0), "weibull": (17.0, 1.8, 7.0)}
WEIBULL = LAWS["weibull"]
every_law = pytest.mark.parametrize("name", LAWS)
every_method = pytest.mark.parametrize("method", METHODS)


def fit(name, readings, method):
    coefficients, status = fit_rows(LAWS[name], np.array([readings], float), method)
    return coefficients[0], Status(status[0])


def test_special_functions_agree_with_scipy():
    x = np.linspace(-30, 8, 50)
    assert special.normal_cdf(x) == pytest.approx(stats.norm.cdf(x), rel=1e-12, abs=0)
    assert special.normal_quantile([1e-9, 0.3]) == pytest.approx(stats.norm.ppf([1e-9, 0.3]))


@every_law
def test_a_law_agrees_with_scipy(name):
    law, reference, k = LAWS[name], SCIPY[name](*TRUE[name]), tuple(map(np.array, TRUE[name]))
    p = np.linspace(0.01, 0.99, 9)
    y = np.append(reference.ppf(p), -1000)
    assert law.quantile(p, k) == pytest.approx(y[:-1])
    assert law.cdf(y, k) == pytest.approx(reference.cdf(y))
    assert law.pdf(y, k) == pytest.approx(reference.pdf(y))
    l_scale = integrate.quad(lambda p: reference.ppf(p) * (2 * p - 1), 0, 1)[0]
    assert law.to_features(k)[:2] == pytest.approx((reference.mean(), l_scale))
    assert law.from_features(law.to_features(k)) == pytest.approx(TRUE[name])


@every_law
@every_method
def test_a_large_sample_gives_back_its_law(name, method, rng):
    readings = SCIPY[name](*TRUE[name]).rvs(20_000, random_state=rng)
    assert fit(name, readings, method)[0] == pytest.approx(TRUE[name], rel=0.04)


@every_law
@every_method
@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1e-3, 1e7), (1e9, -1e12)])
def test_unit_and_offset_do_not_matter(name, method, scale, offset, rng):
    law, rows = LAWS[name], 3 + 10 * rng.weibull(rng.uniform(0.7, 6, (20, 1)), (20, 30))
    plain, status = fit_rows(law, rows, method)
    moved, moved_status = fit_rows(law, rows * scale + offset, method)
    moved[:, law.coefficients.index(law.location)] -= offset
    moved[:, [law.coefficients.index(key) for key in (law.location, law.scale)]] /= scale
    assert moved == pytest.approx(plain, rel=1e-3, abs=1e-3)
    assert (moved_status == status).all()


@pytest.mark.parametrize(
    ("file", "method", "expected"),
    [
        ("susquehanna_flood", "mle", (0.17274, 1.24447, 0.26115)),
        ("cousineau", "mle", (125.995, 2.8032, 274.760)),
        ("wide_range", "mle", (4355.26, 1.776, -322.09)),
        ("four_values", "mps", (569.4, 3.23, 141.4)),
    ],
)
def test_reference_fits(pr, shared, file, method, expected):
    (row,) = pr(f"fit --method {method} {shared}/samples/{file}.csv").rows()
    assert [float(row[key]) for key in "abc"] == pytest.approx(
        expected, rel=5e-5 if method == "mle" else 2e-3
    )
    assert row["status"] == "ok"


def test_reference_sample_with_no_maximum(pr, shared):
    (row,) = pr(f"fit --method mle {shared}/samples/left_skewed.csv").rows()
    assert (row["status"], float(row["b"])) == ("no_finite_maximum", pytest.approx(50))


def test_likelihood_is_no_worse_than_scipys(rng):
    rows = 5 + rng.weibull(rng.uniform(1.3, 5, (25, 1)), (25, 33))
    compared = 0
    for row, (a, b, c) in zip(rows, fit_rows(WEIBULL, rows, "mle")[0], strict=True):
        theirs = stats.weibull_min.fit(row)
        if 1 < theirs[0] < 1000:
            compared += 1
            assert (
                stats.weibull_min.nnlf((b, c, a), row) <= stats.weibull_min.nnlf(theirs, row) + 1e-7
            )
    assert compared > 15


@pytest.mark.parametrize("shape", [0.6, -0.7])
def test_without_a_maximum_the_fit_is_usable_and_says_so(shape, rng):
    readings = np.sign(shape) * rng.weibull(abs(shape), 200)
    (a, b, c), status = fit("weibull", readings, "mle")
    assert status == Status.NO_FINITE_MAXIMUM
    assert c < readings.min() and b == pytest.approx(0.6 if shape > 0 else 50, rel=0.15)
    assert np.isfinite(stats.weibull_min.nnlf((b, c, a), readings))


@every_law
def test_spacings_reach_the_maximum(name, rng):
    readings = np.sort(SCIPY[name](*TRUE[name]).rvs(60, random_state=rng))

    def loss(k):
        spacings = np.diff([0, *SCIPY[name](*k).cdf(readings), 1])
        return -np.log(spacings).sum() if (spacings > 0).all() else 1e9

    ours, status = fit(name, readings, "mps")
    assert status == Status.OK
    assert loss(ours) <= optimize.minimize(loss, ours * 0.98, method="Nelder-Mead").fun + 1e-6


@every_law
@pytest.mark.parametrize("step_in_sd", [0.3, 1, 1.5])
def test_spacings_find_the_law_behind_a_coarse_meter(name, step_in_sd, rng):
    true = SCIPY[name](*TRUE[name])
    step = step_in_sd * true.std()
    readings = np.round(true.rvs(2000, random_state=rng) / step) * step
    edges = np.unique(readings) + step / 2
    fitted = SCIPY[name](*fit(name, readings, "mps")[0])
    assert fitted.cdf(edges) == pytest.approx(true.cdf(edges), abs=0.025)


def test_moments_match_the_sample_and_keep_the_shift_below_it(rng):
    rows = rng.weibull(rng.uniform(0.8, 3, (40, 1)), (40, 50))
    fits, statuses = fit_rows(WEIBULL, rows, "moments")
    assert set(statuses) == {Status.OK, Status.SHIFT_AT_BOUND}
    for row, (a, b, c), status in zip(rows, fits, statuses, strict=True):
        mean, variance, skewness = stats.weibull_min.stats(b, c, a, "mvs")
        assert (variance, skewness) == pytest.approx((row.var(ddof=1), stats.skew(row, bias=False)))
        assert mean == pytest.approx(row.mean()) if status == Status.OK else c == row.min()


@pytest.mark.parametrize("method", ["lmoments", "moments", "mps"])
def test_a_skewness_out_of_reach_is_flagged(method, rng):
    (_, b, _), status = fit("weibull", -rng.exponential(size=300), method)
    assert (b, status) == (pytest.approx(50), Status.SHAPE_AT_BOUND)


@every_law
@every_method
def test_no_reading_lies_outside_the_support_without_a_word(name, method, rng):
    law = LAWS[name]
    rows = np.concatenate(
        [rng.lognormal(0, 2, (60, 9)), rng.integers(0, 3, (60, 9)), rng.standard_cauchy((60, 9))]
    )
    coefficients, status = fit_rows(law, rows, method)
    assert np.isfinite(coefficients[status != Status.CONSTANT]).all()
    if law.bounded_below:
        assert (status[coefficients[:, -1] > rows.min(axis=1)] != Status.OK).all()


@every_method
def test_one_bad_group_does_not_stop_the_others(pr, method):
    groups = {"few": [1, 2], "flat": [4, 4, 4, 4], "good": [310, 342, 353, 365, 383, 393, 403, 451]}
    lines = [
        f"{name},{name}{i},0,{v}" for name, values in groups.items() for i, v in enumerate(values)
    ]
    ran = pr(f"fit --method {method}", "\n".join(["group,unit,time,value", *lines]))
    few, flat, good = ran.rows()
    assert (few["status"], few["a"]) == ("too_few", "")
    assert [flat[key] for key in ("status", "s0", "a", "c")] == ["constant", "0", "0", "4"]
    assert float(good["a"]) == pytest.approx(fit("weibull", groups["good"], method)[0][0])
    assert ran.err.count("\n") == 1


def test_fit_columns_and_missing_readings(pr, rng):
    paths = rng.normal(10, 1, (30, 5))
    paths[3, 2] = np.nan
    ran = pr("fit --law normal --method moments", as_csv(paths))
    assert ran.out.startswith("group,time,n,m0,s0,law,status,m,s,warning,simulated\n")
    assert ran.column("n") == [30, 30, 29, 30, 30]
    assert ran.column("s") == pytest.approx(np.nanstd(paths, axis=0, ddof=1))
    assert ran.column("m0") == pytest.approx([paths[:, 0].mean()] * 5)
    assert ran.column("s0") == pytest.approx([paths[:, 0].std(ddof=1)] * 5)
