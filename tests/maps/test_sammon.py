import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform

from gmweb.imt import PGA
from gmweb.maps.model_map import DEFAULT_SCENARIOS, map_models, model_distances
from gmweb.maps.sammon import distances_between, place, sammon
from gmweb.models import DEFAULT_MODELS
from gmweb.models.scenario_table import weighted_records

# The upper triangle of the table of distances in Abrahamson (2017).
ABRAHAMSON = [0.2, 0.2, 0.475, 0.184, 0.142, 0.142, 0.4, 0.343, 0.287, 0.171, 0.255]
ABRAHAMSON += [0.643, 0.255, 0.302, 0.236, 0.448, 0.442, 0.571, 0.257, 0.307, 0.225]


def stress_of(points, target):
    apart = target > 0
    return np.sum((pdist(points) - target)[apart] ** 2 / target[apart]) / target.sum()


def test_abrahamsons_table():
    points, stress = sammon(squareform(ABRAHAMSON))
    assert stress == pytest.approx(stress_of(points, np.array(ABRAHAMSON)))
    assert stress <= 0.0065


@given(st.integers(0, 1000), st.integers(2, 20))
def test_a_plane_is_recovered(seed, k):
    target = pdist(np.random.default_rng(seed).normal(size=(k, 2)))
    np.testing.assert_allclose(pdist(sammon(squareform(target))[0]), target, atol=1e-6)


def test_hundreds_of_items_in_single_precision():
    vectors = np.random.default_rng(0).normal(size=(600, 4)) * [1, 0.6, 0.3, 0.2]
    plane = pdist(vectors[:, :2])
    np.testing.assert_allclose(pdist(sammon(distances_between(vectors[:, :2]))[0]), plane, atol=1e-5)
    points, stress = sammon(distances_between(vectors))
    assert stress == pytest.approx(stress_of(points, pdist(vectors)), rel=1e-4)
    assert stress < 0.8 * stress_of(vectors[:, :2], pdist(vectors))


@given(st.integers(0, 1000))
def test_one_more_item_is_placed_where_it_belongs(seed):
    new, *points = np.random.default_rng(seed).normal(size=(8, 2))
    np.testing.assert_allclose(place(np.array(points), np.hypot(*(points - new).T)), new, atol=1e-5)


def test_identical_items_share_a_point():
    target = pdist(np.random.default_rng(0).normal(size=(6, 5))[[0, 1, 2, 1, 3, 4, 5, 1]])
    points, stress = sammon(squareform(target))
    assert (points[[3, 7]] == points[1]).all()
    assert stress == pytest.approx(stress_of(points, target))
    assert not sammon(np.zeros((3, 3)))[0].any()


def test_distance_is_the_weighted_rms_difference():
    assert model_distances(np.array([[0.0, 0], [1, 3]]), np.array([3.0, 1]))[0, 1] == pytest.approx(np.sqrt(3))


def test_a_shifted_pair_lies_along_x():
    scenarios = weighted_records(DEFAULT_SCENARIOS)
    base = scenarios.mag.to_numpy()
    drawn = map_models(PGA, ["high", "low"], np.array([base + 0.5, base - 0.5]), scenarios)
    np.testing.assert_allclose(drawn.points[:2], [[0.5, 0], [-0.5, 0]], atol=0.1)


@pytest.mark.parametrize(("imt", "samples"), [("PGA", False), (0.2, True), (2, False)])
def test_orientation_whatever_the_order_of_the_models(example, imt, samples):
    table = example.sammon_map(imt, samples=samples).set_index("name")
    assert table.loc["average", ["x", "y"]].tolist() == [0, 0]
    assert table.x["scaled up"] > 0 == table.y["scaled up"]
    assert table.y["stronger magnitude scaling"] > 0
    other = example.replace(models=DEFAULT_MODELS[::-1]).sammon_map(imt, samples=samples).set_index("name")
    np.testing.assert_allclose(other.loc[table.index, ["x", "y"]], table[["x", "y"]], atol=1e-5)


def test_one_candidate_is_the_average_and_uncovered_periods_are_left_out(example):
    table = example.replace(models=["BooreEtAl2014", "ZhaoEtAl2006Asc"]).sammon_map(0.02)
    assert table[table.kind == "candidate"][["name", "x", "y"]].to_numpy().tolist() == [["BooreEtAl2014", 0, 0]]
