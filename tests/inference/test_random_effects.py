import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, optimize, stats

from gmweb.inference.random_effects import fit_crossed, fit_one_way, renumber
from gmweb.inference.regression import fit_line

close = np.testing.assert_allclose


def simulate(seed, n, sizes, sds=(0.4, 0.3, 0.5)):
    rng = np.random.default_rng(seed)
    a, b = (renumber(rng.integers(0, size, n)) for size in sizes)
    return 0.2 + rng.normal(0, sds[0], n)[a] + rng.normal(0, sds[1], n)[b] + rng.normal(0, sds[2], n), a, b


@pytest.mark.parametrize("sizes", [(12, 25), (25, 12)])
def test_crossed_fit_agrees_with_statsmodels(sizes):
    y, a, b = simulate(1, 200, sizes)
    data = pd.DataFrame({"y": y, "a": a, "b": b, "all": 1})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = sm.MixedLM.from_formula("y ~ 1", data, "0", {"a": "0 + C(a)", "b": "0 + C(b)"}, groups="all")
        expected = model.fit(reml=False, method="bfgs", gtol=1e-9)
    fit = fit_crossed(y, a, b)
    close(
        [fit.mean, *fit.sds, fit.remainder_sd],
        [expected.fe_params.iloc[0], *np.sqrt([*expected.vcomp, expected.scale])],
        atol=2e-4,
    )
    effects = expected.random_effects[1].to_numpy()
    close(fit.effects, [effects[a], effects[sizes[0] + b]], atol=2e-4)


def test_one_way_fit_agrees_with_statsmodels():
    y, a, _ = simulate(2, 200, (15, 5))
    expected = sm.MixedLM(y, np.ones(200), a).fit(reml=False, method="bfgs", gtol=1e-9)
    fit = fit_one_way(y, a)
    close(
        [fit.mean, fit.sds[0] ** 2, fit.remainder_sd**2],
        [expected.fe_params[0], expected.cov_re[0, 0], expected.scale],
        atol=1e-5,
    )
    close(fit.effects[0], [expected.random_effects[group].iloc[0] for group in a], atol=1e-5)


@settings(max_examples=25)
@given(
    st.integers(0, 10_000),
    st.integers(3, 12),
    st.integers(3, 20),
    st.sampled_from([0, 0.1, 1]),
    st.sampled_from([0, 0.3, 2]),
)
def test_no_search_of_the_full_likelihood_finds_a_higher_one(seed, n_a, n_b, sd_a, sd_b):
    y, a, b = simulate(seed, 50, (n_a, n_b), (sd_a, sd_b, 0.5))
    shapes = np.array([a[:, None] == a, b[:, None] == b, np.eye(50)])

    def minus_log_likelihood(p):
        root = np.linalg.cholesky(np.tensordot(np.square(p[1:]), shapes, 1) + 1e-6 * shapes[2])
        z = linalg.solve_triangular(root, y - p[0], lower=True, check_finite=False)
        return z @ z / 2 + np.log(root.diagonal()).sum() + 25 * np.log(2 * np.pi)

    fit = fit_crossed(y, a, b)
    best = optimize.minimize(minus_log_likelihood, [0, 0.5, 0.5, 0.5], method="BFGS").fun
    assert minus_log_likelihood([fit.mean, *fit.sds, fit.remainder_sd]) < best + 1e-4


def test_known_deviations_are_recovered():
    fit = fit_crossed(*simulate(3, 20_000, (800, 500)))
    close([*fit.sds, fit.remainder_sd], [0.4, 0.3, 0.5], atol=0.025)


def test_a_line_equals_least_squares_and_a_brute_force_jackknife():
    y, a, _ = simulate(4, 120, (9, 5))
    x = np.random.default_rng(0).normal(size=120) + a / 3
    line, slope = fit_line(x, y, [a]), np.polyfit(x, y, 1)[0]
    shifts = np.array([np.polyfit(x[a != group], y[a != group], 1)[0] - slope for group in range(9)])
    close([line.slope, line.slope_error], [slope, np.sqrt(8 / 9 * shifts @ shifts)])
    close(line.band(x)[0], np.polyval(np.polyfit(x, y, 1), x))
    assert fit_line(x, y, [a % 3]) is None
    assert fit_line((a == 0) * 1.0, y, [a]) is None


@pytest.mark.parametrize("varies_by", [0, 1], ids=["earthquake", "station"])
def test_the_band_covers_a_flat_truth_where_a_naive_one_does_not(varies_by):
    ours, naive = [], []
    for seed in range(300):
        y, *groups = simulate(seed, 600, (25, 40))
        x = np.random.default_rng(seed + 1000).uniform(4, 7, 40)[groups[varies_by]]
        _, lower, upper = fit_line(x, y, groups).band(np.array([6.8]))
        ours.append(lower[0] < 0.2 < upper[0])
        naive.append(stats.linregress(x, y).pvalue > 0.05)
    assert 0.92 < np.mean(ours) < 0.995
    assert np.mean(naive) < 0.75
