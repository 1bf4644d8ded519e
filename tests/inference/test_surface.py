"""The reduced Gaussian process, against the textbook's dense one."""

import numpy as np
import pytest

from gmweb.inference.surface import Basis, grouped_products, ridge

BOX = ((2.5, 9.5), (1.6, 6.6))


def points(n, rng):
    return np.array([rng.uniform(*ends, n) for ends in BOX])


def kernel(first, second, lengths):
    gaps = (first[:, :, None] - second[:, None]) / np.reshape(lengths, (2, 1, 1))
    return np.exp(-0.5 * np.sum(gaps**2, axis=0))


@pytest.mark.parametrize("lengths", [(1.5, 1.5), (2.0, 2.5)])
def test_a_few_dozen_terms_give_the_squared_exponential_kernel(lengths):
    x = points(300, np.random.default_rng(0))
    terms = Basis(BOX, lengths)(x)
    assert len(terms) < 60
    np.testing.assert_allclose(terms.T @ terms, kernel(x, x, lengths), atol=0.02)


def test_a_point_outside_the_box_is_held_at_its_edge():
    basis = Basis(BOX, (1.5, 1.5))
    np.testing.assert_array_equal(basis(np.array([[1.0, 12], [9, 3]])), basis(np.array([[2.5, 9.5], [6.6, 3]])))


@pytest.mark.parametrize(("exact_kernel", "tolerance"), [(False, 1e-8), (True, 0.015)])
def test_the_posterior_with_and_without_each_fold_is_the_dense_one(exact_kernel, tolerance):
    """Each of 30 groups shares a level and a slope. There are three folds of ten groups, and two sets of data."""
    rng, n, sd, basis = np.random.default_rng(1), 240, 0.4, Basis(BOX, (1.5, 1.5))
    x, asked, groups = points(n, rng), points(50, rng), rng.permutation(n) % 30
    y = np.array([0.5 * np.sin(x[0]) + 0.1 * x[1], -0.3 * np.cos(x[1])]) + rng.normal(0, 0.5, (2, n))
    noise, effects = rng.uniform(0.2, 0.5, n), np.array([rng.uniform(0.2, 0.4, n), 0.2 * (x[1] - 4)])
    folds, terms, there = [groups // 10 == own for own in range(3)], sd * basis(x), sd * basis(asked)
    order, edges = np.argsort(groups // 10), [slice(at, at + n // 3) for at in range(0, n, n // 3)]
    given = (own[..., order] for own in (terms, y, 1 / noise, groups, effects))
    found = ridge(*grouped_products(*given, edges))

    def prior(first, second):
        return sd**2 * (kernel(first, second, basis.lengths) if exact_kernel else basis(first).T @ basis(second))

    whole = prior(x, x) + np.diag(noise) + (groups[:, None] == groups) * (effects.T @ effects)
    for mean, covariance, kept in zip(found.mean, found.covariance, [groups >= 0, *(~at for at in folds)], strict=True):
        cross = prior(x[:, kept], asked)
        gain = np.linalg.solve(whole[np.ix_(kept, kept)], cross)
        np.testing.assert_allclose(mean.T @ there, y[:, kept] @ gain, atol=tolerance)
        np.testing.assert_allclose(
            np.sqrt(np.diag(there.T @ covariance @ there)),
            np.sqrt(np.diag(prior(asked, asked) - cross.T @ gain)),
            atol=tolerance,
        )
