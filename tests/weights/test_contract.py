"""What every registered method must do."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

from gmweb.inference.conjugate import ConjugatePrior
from gmweb.inference.normal import Bounds
from gmweb.residuals.total import Cases
from gmweb.weights import METHODS
from gmweb.weights.method import Priors
from gmweb.weights.predictive import judged_together
from tests.support import make_residuals


def over(wanted=lambda method: True):
    chosen = {name: method for name, method in METHODS.items() if wanted(method)}
    return pytest.mark.parametrize("method", chosen.values(), ids=list(chosen))


def random_residuals(seed, n=40, k=3):
    rng = np.random.default_rng(seed)
    values = rng.normal(0, 0.7, n) + rng.normal(rng.normal(0, 0.4, (k, 1)), 0.15, (k, n))
    return make_residuals(values, np.arange(n) % 8, rng.normal(-3, 1, n))


def check_order(method, residuals, tolerance):
    weights = method.fit(residuals, Priors()).weights
    if method.probabilities:
        assert weights.sum() == pytest.approx(1)
        assert (weights >= 0).all()
    shuffled = residuals.subset(np.random.default_rng(0).permutation(residuals.n_records))
    flipped = replace(shuffled, models=shuffled.models[::-1], ln_median=shuffled.ln_median[::-1])
    np.testing.assert_allclose(method.fit(flipped, Priors()).weights[::-1], weights, atol=tolerance)


@over(lambda method: not method.is_sampled)
@settings(max_examples=25)
@given(seed=st.integers(0, 10_000), n=st.integers(5, 200), k=st.integers(1, 5))
def test_weights_sum_to_one_whatever_the_order(method, seed, n, k):
    check_order(method, random_residuals(seed, n, k), 1e-5)


@over(lambda method: method.is_sampled)
def test_sampled_weights_do_so_too_and_follow_the_seed(method):
    for residuals in (random_residuals(0, 200), random_residuals(0, 8, 1)):
        check_order(method, residuals, 0.06)
    first, again, other = (method.fit(random_residuals(0), Priors(seed=seed)).weights for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@over()
def test_the_predictive_is_a_distribution_with_the_stated_moments_quantiles_and_scores(method):
    fit = method.fit(random_residuals(1), Priors())
    y = np.linspace(-40, 40, 16_001)

    def predictive(n):
        return fit.predictive(Cases(*(np.tile(np.c_[own], n) for own in ([-1.5, 0, 2], [0.5, 0.7, 0.9], [6, 3, 6]))))

    whole = predictive(len(y))
    cdf, (log_density, crps, error, pit) = whole.cdf(y), whole.judge(y)
    assert (cdf[0], cdf[-1]) == pytest.approx((0, 1), abs=1e-9)
    np.testing.assert_allclose(pit, cdf, atol=1e-12)
    np.testing.assert_allclose(integrate.cumulative_simpson(np.exp(log_density), x=y), cdf[1:], atol=1e-7)
    mean = integrate.simpson(y * np.exp(log_density), x=y)
    assert (whole.mean[0], error[0]) == pytest.approx((mean, y[0] - mean))
    assert whole.within_variance[0] > 0.05
    variance = integrate.simpson((y - mean) ** 2 * np.exp(log_density), x=y)
    assert whole.within_variance[0] + whole.between_variance[0] == pytest.approx(variance)
    at = 8100
    exact = integrate.simpson(cdf[: at + 1] ** 2, x=y[: at + 1]) + integrate.simpson((1 - cdf[at:]) ** 2, x=y[at:])
    assert replace(predictive(1), coarse=None).judge(y[[at]])[1, 0] == pytest.approx(exact, abs=1e-6)
    assert crps[at] == pytest.approx(exact, abs=1e-4 if whole.coarse else 1e-6)
    intervals = predictive(1).intervals()
    ends = [intervals.median, *intervals.bands[68], *intervals.bands[95], *intervals.bands[99.7]]
    np.testing.assert_allclose(
        np.interp(np.ravel(ends), y, cdf), [0.5, 0.16, 0.84, 0.025, 0.975, 0.0015, 0.9985], atol=1e-5
    )


@over(lambda method: not method.name.startswith(("equal", "prior")))
def test_the_true_model_and_its_calibration_are_recovered(method):
    rng = np.random.default_rng(2)
    true = rng.normal(0.1, 0.65, 2000)
    residuals = make_residuals(
        [true + rng.normal(0, 0.5, 2000), true], np.arange(2000) % 100, rng.normal(-3, 2, 2000) + true
    )
    fit = method.fit(residuals, Priors())
    assert fit.leader == "M1"
    if fit.corrections:  # it keeps a share of the published median, the more so the smaller the bias
        assert true.mean() / 3 < fit.bias[1] < true.mean() and fit.sigma[1] == pytest.approx(0.65, abs=0.04)
    elif fit.is_calibrated:
        assert (fit.bias[1], fit.sigma[1]) == pytest.approx((0.1, 0.65), abs=0.04)


@over()
def test_a_prior_weight_of_zero_rules_a_model_out(method):
    residuals = random_residuals(3)
    found = method.fit(residuals, Priors(weights=(("M2", 1), ("M1", 0), ("M0", 1))))
    assert found.weights[1] == 0
    assert np.isfinite(found.predictive(residuals.cases).judge(residuals.ln_observed)).all()


@over(lambda method: method.name.startswith("bma"))
def test_prior_weights_multiply_the_evidence(method):
    residuals = random_residuals(3)
    expected = method.fit(residuals, Priors()).weights * [5, 0, 1]
    found = method.fit(residuals, Priors(weights=(("M2", 1), ("M1", 0), ("M0", 5)))).weights
    np.testing.assert_allclose(found, expected / expected.sum())


@over()
def test_a_method_declares_every_setting_that_it_heeds(method):
    """Otherwise the cache would serve a stale fit."""
    residuals = random_residuals(4)
    priors = Priors(Bounds((-0.1, 0.2), (0.9, 2)), strength=30, conjugate=ConjugatePrior(0.01, 9, 9), seed=5)
    np.testing.assert_array_equal(*(method.fit(residuals, own).weights for own in (priors, method.relevant(priors))))


def test_predictives_that_are_judged_together_score_as_they_do_apart():
    residuals = random_residuals(1)
    names, sizes = ("bma", "local", "equal", "stacking-tails", "mixture-conditional"), (3, 1, 7, 2, 5)
    held = [residuals.subset(np.arange(n) + n) for n in sizes]
    several = [
        (METHODS[name].fit(residuals, Priors()).predictive(own.cases), own.ln_observed)
        for name, own in zip(names, held, strict=True)
    ]
    for with_crps in (True, False):
        apart = np.hstack([own.judge(y, with_crps) for own, y in several])
        np.testing.assert_allclose(judged_together(several, with_crps), apart, atol=1e-7)
