import pickle

import numpy as np
import pytest
from scipy import stats

from paramrel_cli.degradation import completion
from paramrel_cli.degradation.by_law.fitting import fit_groups, fitted
from paramrel_cli.degradation.laws import ALL_LAWS, Status
from paramrel_cli.degradation.laws.rows import fit_rows
from paramrel_cli.errors import DataWarning, InputError
from paramrel_cli.readings.sample import Sample
from tests.degradation.untidy import TIMES, drifting, leaking, pulled, struck, table

SCIPY = {
    "normal": lambda m, s: stats.norm(m, s),
    "exponential": lambda mu, c: stats.expon(c, mu),
    "weibull": lambda a, b, c: stats.weibull_min(b, c, a),
    "lognormal": lambda m, s: stats.lognorm(s, 0, np.exp(m)),
}
TRUE = {"normal": (20, 3), "exponential": (200, 350), "weibull": (17, 1.8, 7), "lognormal": (1, 2)}
every_law = pytest.mark.parametrize("name", ALL_LAWS)
every_method = pytest.mark.parametrize("method", ["lmoments", "moments", "mle", "mps"])


def censored(readings, floor, ceiling):
    sides = (readings > ceiling).astype(np.int8) - (readings < floor)
    return readings.clip(floor, ceiling), sides


@every_law
def test_a_law_pickles(name):
    assert pickle.loads(pickle.dumps(ALL_LAWS[name])) == ALL_LAWS[name]


def test_the_lognormal_law_is_scipys():
    law, true, k = ALL_LAWS["lognormal"], SCIPY["lognormal"](1, 2), (np.array(1.0), np.array(2.0))
    y = np.array([-np.inf, -1, 0, 0.01, 3, 500, np.inf])
    assert law.cdf(y, k) == pytest.approx(true.cdf(y))
    assert law.pdf(y, k) == pytest.approx(true.pdf(y))
    assert law.quantile(np.array([0.1, 0.9]), k) == pytest.approx(true.ppf([0.1, 0.9]))


@every_method
def test_the_lognormal_fit_is_the_normal_fit_of_the_logarithms(method, rng):
    logs = rng.normal(-20, 2, (3, 50))
    found = fit_rows(ALL_LAWS["lognormal"], np.exp(logs), method)[0]
    assert found == pytest.approx(fit_rows(ALL_LAWS["normal"], logs, method)[0], rel=1e-6)


def test_the_lognormal_law_names_a_reading_that_it_cannot_take(pr):
    assert pr("fit --law lognormal", "unit,value\na,1\nb,0\nc,3\n").refused("unit b", "<0.1")
    assert fitted(ALL_LAWS["lognormal"], np.arange(9.0)) is None


@every_law
@pytest.mark.parametrize("levels", [(0.25, 1), (0, 0.7), (0.2, 0.9)])
def test_the_censored_likelihood_is_as_high_as_scipys(name, levels, rng):
    true = SCIPY[name](*TRUE[name])
    values, sides = censored(true.rvs(80, random_state=rng), *true.ppf(levels))
    exact, left, right = (values[sides == side] for side in (0, -1, 1))

    def likelihood(law):
        return law.logpdf(exact).sum() + law.logcdf(left).sum() + law.logsf(right).sum()

    data, fixed = stats.CensoredData(exact, left=left, right=right), {}
    guess = {"loc": true.args[-2], "scale": true.args[-1]}
    if name == "lognormal":
        fixed, guess = {"floc": 0}, {}
    theirs = true.dist(*true.dist.fit(data, *true.args[:-2], **guess, **fixed))
    found, status = fit_rows(ALL_LAWS[name], values[None], "mle", sides[None])
    assert status[0] == Status.OK
    assert likelihood(SCIPY[name](*found[0])) == pytest.approx(likelihood(theirs), abs=0.02)
    assert likelihood(SCIPY[name](*found[0])) >= likelihood(theirs) - 1e-6


@every_law
@every_method
def test_every_method_sees_through_a_floor_and_a_ceiling(name, method, rng):
    true, levels = SCIPY[name](*TRUE[name]), np.array([0.1, 0.3, 0.5, 0.8, 0.95])
    values, sides = censored(true.rvs(3000, random_state=rng), *true.ppf([0.3, 0.85]))
    found = fit_rows(ALL_LAWS[name], values[None], method, sides[None])[0][0]
    assert SCIPY[name](*found).cdf(true.ppf(levels)) == pytest.approx(levels, abs=0.03)


def test_a_censored_likelihood_with_no_maximum_says_so(rng):
    values, sides = censored(rng.weibull(0.6, 200), -np.inf, 2)
    found, status = fit_rows(ALL_LAWS["weibull"], values[None], "mle", sides[None])
    assert status[0] == Status.NO_FINITE_MAXIMUM
    assert found[0] == pytest.approx([1, 0.6, 0], abs=0.2)


def test_bounds_pass_through_pr_group_into_the_fit(pr, rng):
    paths = leaking(rng, 60)
    grouped = pr("group --groups 1", table(paths, floor=2))
    assert grouped.out.count(",<2\n") == (paths < 2).sum() > 0
    first = pr("fit --law lognormal --method mle", grouped).rows()[0]
    logs = np.log(paths[:, 0].clip(2))
    m, s = stats.norm.fit(stats.CensoredData.left_censored(logs, paths[:, 0] < 2))
    assert [float(first[key]) for key in ("n", "m", "s")] == pytest.approx([60, m, s], rel=1e-3)


def test_bounds_alone_make_no_fit(pr):
    ran = pr("fit --law normal", "value\n<1\n<1\n<1\n2\n")
    assert ran.rows()[0]["status"] == "too_few" and "exact readings" in ran.err
    assert ran.column("m0") == [None]


def test_replaced_bounds_stay_on_their_side_and_follow_the_unit(rng):
    paths = leaking(rng, 400)
    values, sides = censored(paths, 3, 300)
    filled = completion.fill_bounds(values, sides)
    assert (np.sign(filled - values) == sides).all() and filled.min() > 0
    assert np.log(filled).std(axis=0) == pytest.approx(np.log(paths).std(axis=0), rel=0.08)
    low = sides[:, 0] < 0
    assert stats.spearmanr(filled[low, 0], paths[low, 0])[0] > 0.4


@pytest.mark.parametrize("sign", [1, -1])
def test_pulled_units_are_filled_in_near_where_they_went(sign, rng):
    paths = drifting(rng, 400, 2.7 * sign)
    seen = pulled(paths, np.abs(paths - 100) > 4)
    assert completion.left_selectively(seen, completion.SURELY)
    assert completion.fill_missing(seen) - 100 == pytest.approx(paths - 100, rel=0.1)
    order = rng.permutation(len(seen))
    assert completion.fill_missing(seen[order]) == pytest.approx(
        completion.fill_missing(seen)[order]
    )


def test_a_unit_last_seen_out_of_range_stays_so(rng):
    paths = struck(rng, drifting(rng, 100), 0.2, np.inf)
    assert (completion.fill_missing(pulled(paths, np.isinf(paths))) == paths).all()


def test_python_callers_get_no_quiet_wrong_number(rng):
    law, paths, order = ALL_LAWS["normal"], drifting(rng, 200), [2, 0, 4, 1, 3]
    seen, names = pulled(paths, paths > 104), [f"u{i}" for i in range(200)]
    with pytest.warns(DataWarning, match="filled in"):
        fits = fit_groups(Sample(names, TIMES[order], seen[:, order]), law)
    assert fits.time.tolist() == TIMES.tolist()
    assert fits.coefficients[:, 0] == pytest.approx(paths.mean(axis=0), abs=0.03)
    with pytest.raises(InputError, match="differ"):
        fit_groups(Sample(names, TIMES[[0, 1, 1, 2, 3]], paths), law)
    with pytest.raises(InputError, match="temperatures"):
        fit_groups(Sample(names, TIMES, paths, celsius=np.repeat([85.0, 125], 100)), law)
    with pytest.raises(InputError, match="missing"):
        fit_rows(law, seen.T)
