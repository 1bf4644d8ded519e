"""Smooth surfaces as Gaussian processes, reduced to ridge regressions of a few dozen terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpotrf, dtrtri

from gmweb.arrays import Floats, Ints

# Terms with less than this share of the largest one's variance are left out.
_LEAST_TERM = 3e-3
_BLOCK = 2500


def blocks(stop: int, start: int = 0) -> list[slice]:
    """Of cases, small enough for their terms to stay in the processor's cache."""
    return [slice(at, min(at + _BLOCK, stop)) for at in range(start, max(stop, 1), _BLOCK)]


def variance_of(covariance: Floats, x: Floats) -> Floats:
    """(N,) of a surface with terms `x` (P, N), whose coefficients have this `covariance`."""
    if x.shape[1] <= _BLOCK:
        return np.einsum("np,np->n", x.T @ covariance, x.T)
    return np.concatenate([variance_of(covariance, x[:, at]) for at in blocks(x.shape[1])])


@dataclass(frozen=True)
class Basis:
    """Terms whose inner products are a squared-exponential kernel of variance one, inside a box of two `ranges`."""

    ranges: tuple[tuple[float, float], tuple[float, float]]
    lengths: tuple[float, float]

    @cached_property
    def _axes(self) -> list[tuple[Floats, Floats, Floats]]:
        """Inducing points half a length apart, and the eigenvectors and eigenvalues of their kernel."""
        found = []
        for (low, high), length in zip(self.ranges, self.lengths, strict=True):
            points = np.arange(low - length / 2, high + length, length / 2)
            values, vectors = np.linalg.eigh(np.exp(-0.5 * ((points[:, None] - points) / length) ** 2))
            kept = values > _LEAST_TERM * values[-1]
            found.append((points, (vectors[:, kept] / np.sqrt(values[kept])).T, values[kept] / values[-1]))
        return found

    def __len__(self) -> int:
        return len(self._pairs[0])

    def __call__(self, x: Floats) -> Floats:
        """(P, N) for points (2, N). One outside the box is held at its edge."""
        first, second = (
            rotation @ np.exp(-0.5 * ((np.clip(own, *ends) - points[:, None]) / length) ** 2)
            for own, ends, length, (points, rotation, _) in zip(x, self.ranges, self.lengths, self._axes, strict=True)
        )
        return first[self._pairs[0]] * second[self._pairs[1]]

    @cached_property
    def _pairs(self) -> tuple[Ints, ...]:
        return np.nonzero(np.outer(self._axes[0][2], self._axes[1][2]) > _LEAST_TERM)

    def data(self) -> list[dict[str, object]]:
        """For each axis, as plain numbers. A term is the product of one of each axis's `rows`."""
        return [
            {
                "ends": ends,
                "length": length,
                "points": own[0].tolist(),
                "rotation": own[1].tolist(),
                "rows": at.tolist(),
            }
            for ends, length, own, at in zip(self.ranges, self.lengths, self._axes, self._pairs, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Ridge:
    """`mean` (1 + F, P, K) and `covariance` (1 + F, P, P): from all the data, then without each of F folds."""

    mean: Floats
    covariance: Floats

    def refitted(self, moments: Floats) -> "Ridge":
        """To other data, with the same terms and weights."""
        return Ridge(self.covariance @ _without_each(moments), self.covariance)


def _without_each(folds: Floats) -> Floats:
    found = np.empty((1 + len(folds), *folds.shape[1:]))
    np.subtract(folds.sum(axis=0, out=found[0]), folds, out=found[1:])
    return found


def ridge(gram: Floats, moments: Floats) -> Ridge:
    """Under standard normal priors, from each fold's X' W X (F, P, P) and X' W y (F, P, K)."""
    roots = _without_each(gram)
    np.einsum("fpp->fp", roots)[:] += 1
    for own in roots:  # from the precision to the inverse of its Cholesky factor
        factor, failed = dpotrf(own.T, lower=True, overwrite_a=True)
        own.T[:] = np.nan if failed else dtrtri(factor, lower=True, overwrite_c=True)[0]
    covariance = roots @ roots.mT
    return Ridge(covariance @ _without_each(moments), covariance)


def summing(groups: Ints, factors: Floats) -> sparse.csc_array:
    """(G Q, N): for each of the `groups` (N,), it sums the cases times each of the `factors` (Q, N)."""
    q, n = factors.shape
    places = (q * groups[:, None] + np.arange(q)).ravel()
    return sparse.csc_array((factors.T.ravel(), places, q * np.arange(n + 1)), shape=(places.max() + 1, n))


def grouped_products(
    x: Floats, y: Floats, weights: Floats, groups: Ints, effects: Floats, folds: Sequence[slice]
) -> tuple[Floats, Floats]:
    """
    Each fold's X' V^-1 X and X' V^-1 y for terms `x` (P, N) and data `y` (K, N), by Woodbury's identity.

    The cases' own noise has the precisions `weights`. Those of one of the `groups` also share a standard normal
    multiple of each of two `effects` (2, N). Groups are numbered from zero, one fold's after another's.
    """
    p, size, by_group = len(x), len(x) + len(y), summing(groups, weighted := effects * weights)
    sums = np.hstack([by_group @ x.T, by_group @ y.T]).reshape(-1, 2, size)
    # Each group's two sums are whitened by the Cholesky factor of a 2 x 2 matrix.
    a, b, c = (np.bincount(groups, weighted[i] * effects[j])[:, None] for i, j in ((0, 0), (0, 1), (1, 1)))
    sums[:, 1] -= b / (1 + a) * sums[:, 0]
    sums[:, 1] /= np.sqrt(1 + c - b**2 / (1 + a))
    sums[:, 0] /= np.sqrt(1 + a)
    products, roots = np.empty((len(folds), size, size)), np.sqrt(weights)
    for own, fold in zip(products, folds, strict=True):
        shared = sums[groups[fold].min() : groups[fold].max() + 1].reshape(-1, size)
        np.negative(shared.T @ shared, out=own)
        for at in blocks(fold.stop, fold.start):
            scaled = np.concatenate([x.T[at], y.T[at]], axis=1)
            scaled *= roots[at, None]
            own += scaled.T @ scaled
    return products[:, :p, :p], products[:, :p, p:]
