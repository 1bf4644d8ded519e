import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from gmweb.maps.backbone import discretise
from gmweb.maps.cells import make_cells, nearest_in_cells
from gmweb.maps.model_map import DEFAULT_SCENARIOS
from gmweb.maps.options import ACROSS, CELLS, MapOptions
from gmweb.maps.sampling import fit_common_form, fitting_cases, sample_models
from gmweb.maps.statistics import Evidence, evidence, smooth_surface, weigh_cells
from gmweb.models.common_form import terms
from gmweb.models.scenario_table import weighted_records

SCENARIOS = weighted_records(DEFAULT_SCENARIOS)


def fitted_to(coefficients):
    cases = fitting_cases(SCENARIOS)
    table = pd.DataFrame(coefficients).reindex(columns=terms(cases).columns).fillna(0).to_numpy()
    ln_median = table @ terms(cases).to_numpy().T
    ln_median[0, -100:] = np.nan
    return table, fit_common_form([f"M{i}" for i in range(len(table))], ln_median, cases, len(SCENARIOS))


@pytest.mark.parametrize("epistemic", [0, 0.3])
def test_samples_have_the_mean_and_covariance_of_the_candidates_and_their_extra_branches(epistemic):
    table, fitted = fitted_to(
        {"constant": [-2, -2.5, -2.2, -1.9], "mag": [1, 1.1, 0.9, 1], "far": [-1, -1.2, -1.1, -1.3]}
    )
    np.testing.assert_allclose(fitted.coefficients, table, atol=1e-8)
    samples = sample_models(fitted, SCENARIOS, 10_000, epistemic, 0)
    branches = np.vstack([table + np.eye(table.shape[1])[0] * epistemic * z for z in (-1, 1)])
    expected = np.cov(branches.T, bias=True)
    size = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert (np.abs(np.cov(samples.coefficients.T) - expected) <= 0.04 * size + 1e-9).all()
    np.testing.assert_allclose(samples.coefficients.mean(axis=0), table.mean(axis=0), atol=0.012)
    assert samples.n_dropped == 0


def test_samples_that_weaken_with_magnitude_are_dropped_and_counted():
    _, fitted = fitted_to({"constant": [-2, -2.5, -2.2], "mag": [0.0, 1.0, 0.5], "far": [-1, -1, -1]})
    samples = sample_models(fitted, SCENARIOS, 5000, 0, 0)
    least_slope = -0.1 / 2.5
    assert samples.coefficients[:, 1].min() == pytest.approx(least_slope, abs=0.01)
    share = samples.n_dropped / (5000 + samples.n_dropped)
    assert share == pytest.approx(stats.norm.cdf(least_slope, 0.5, np.std([0, 1, 0.5])), abs=0.012)


@settings(max_examples=25)
@given(st.integers(0, 1000), st.sampled_from(list(CELLS)), st.sampled_from(ACROSS))
def test_cells_tile_their_region(seed, kind, across):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(400, 2)) @ rng.normal(size=(2, 2)) + rng.normal(size=2)
    cells = make_cells(points, kind, across)
    x, y = cells.region.T
    assert cells.areas.sum() == pytest.approx(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2, rel=1e-9)
    holds = np.array([shapely.contains_xy(shapely.Polygon(own), points) for own in cells.outlines])
    assert holds.sum(axis=0).max() == 1
    assert np.where(holds.any(axis=0), holds.argmax(axis=0), -1).tolist() == cells.cell_of(points).tolist()
    assert holds.sum() >= 0.96 * len(points)


def test_evidence_is_that_of_the_dense_normal():
    rng = np.random.default_rng(0)
    x, y, events, models = (
        rng.normal(size=(30, 3)),
        rng.normal(size=30),
        rng.integers(3, 9, 30),
        rng.normal(size=(4, 3)),
    )
    same = (events[:, None] == np.unique(events)).astype(float)
    covariance = 0.4**2 * same @ same.T + 0.6**2 * np.eye(30)
    found, residuals = evidence(models, x, y, events, 0.4, 0.6), y - models @ x.T
    np.testing.assert_allclose(found.log_likelihood, stats.multivariate_normal(cov=covariance).logpdf(residuals))
    np.testing.assert_allclose(found.mean_event_term, (0.4**2 * residuals @ np.linalg.solve(covariance, same)).mean(1))


def test_cell_weights_by_hand():
    areas, cell_of = np.array([1.0, 2, 5]), np.array([0, 0, 1, -1])
    found = {
        "A": Evidence(np.array([0.1, -0.4, 0.9, 0]), np.log([1, 9, 16, 1e300]) - 5000, 9, 3),
        "B": Evidence(np.zeros(4), np.zeros(4), 9, 3),
    }
    options = MapOptions(residual_weight=1, likelihood_weight=2, prior_weight=1, offset=0.1, tempering=0.5)
    weights = weigh_cells(areas, cell_of, found, {"A": 3, "B": 1}, options)
    residual, likelihood, by_area = np.array([3.5, 2, 0]) / 5.5, np.array([0.2, 0.8, 0]), np.array([1, 2, 0]) / 3
    expected = (0.75 * (residual + 2 * likelihood) + 0.25 * 3 * by_area + np.array([2, 1, 0]) / 3) / 4
    np.testing.assert_allclose(weights.total, expected)


def test_the_nearest_member_stands_for_a_cell():
    vectors, targets = np.array([[0.0], [3], [4], [9]]), np.array([[3.9], [0], [5]])
    assert nearest_in_cells(vectors, np.array([0, 0, 1, 1]), targets).tolist() == [1, 2, -1]


def test_contours_recover_a_smooth_surface():
    points = np.random.default_rng(0).normal(size=(50, 2))
    surface, held = smooth_surface(points, 2 - points[:, 0] ** 2 * points[:, 1], np.array([[1.0, 3]]))
    assert (surface[0], held) == pytest.approx((-1, 1))


@pytest.mark.parametrize("n", [3, 5, 7])
def test_branches_keep_the_mean_and_variance(n):
    own = discretise(0.2, 0.3, n)
    assert own.weights.sum() == pytest.approx(1)
    assert own.moments == pytest.approx((0.2, 0.3))
    assert own.weights @ (own.ln_factors - 0.2) ** 4 == pytest.approx(3 * 0.3**4)
