import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.regression.mixed_linear_model import MixedLM

from gmweb.inference.linear_model import conjugate
from gmweb.inference.mixed import Groups, fit_mixed
from gmweb.inference.smooth import Smooth


@given(st.integers(0, 1000), st.integers(1, 12), st.floats(0.1, 50), st.floats(0.5, 6))
def test_evidence_is_the_multivariate_t_of_the_slides(seed, n, v, a):
    columns = np.random.default_rng(seed).normal(size=(n, 4))
    x, y = columns[:, :3], columns[:, 3]
    expected = stats.multivariate_t(np.zeros(n), 0.7 / a * (np.eye(n) + v * x @ x.T), 2 * a).logpdf(y)
    assert conjugate(columns.T @ columns, n, v, a, 0.7).log_evidence == pytest.approx(expected)


@given(st.floats(np.log(0.5), np.log(50)))
def test_a_series_in_ln_h_is_as_good_as_the_distance_term_itself(u):
    def term(u):
        return np.log(np.hypot([0, 1, 5, 30, 200], np.exp(u))) ** 2

    np.testing.assert_allclose(Smooth([term], np.log(0.5), np.log(50), 29)(np.array([u]))[0], term(u), atol=1e-8)


def test_mixed_regression_equals_statsmodels():
    rng = np.random.default_rng(0)
    groups = rng.integers(0, 30, 300)
    x = np.column_stack([np.ones(300), rng.normal(size=30)[groups], rng.normal(size=300)])
    y = x @ [1, 0.5, -1] + rng.normal(0, 0.4, 30)[groups] + rng.normal(0, 0.6, 300)
    ours, theirs = fit_mixed(lambda _: x, y, Groups(groups)), MixedLM(y, x, groups).fit(reml=True)
    np.testing.assert_allclose(ours.coefficients, theirs.fe_params, atol=1e-4)
    np.testing.assert_allclose([ours.tau**2, ours.phi**2], [theirs.cov_re[0, 0], theirs.scale], rtol=2e-3)
    np.testing.assert_allclose(ours.sds, theirs.bse_fe, rtol=0.01)
