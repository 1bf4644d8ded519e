"""
Maximum likelihood (not REML) for values = mean + one or two sets of normal group effects + a normal remainder.

The mean and the remainder's variance are profiled out, which leaves the ratio of each set's variance to it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse
from scipy.linalg import lapack

from gmweb.arrays import Floats, Ints

# The smaller set of effects needs a dense matrix of this size squared.
MOST_CROSSED_GROUPS = 8000
_LARGEST_RATIO = 1e6


@dataclass(frozen=True, eq=False)
class Effects:
    """For each grouping, a standard deviation and the conditional mean of each value's effect, (N,)."""

    mean: float
    sds: tuple[float, ...]
    effects: tuple[Floats, ...]
    remainder_sd: float


def renumber(groups: Ints) -> Ints:
    """From 0, with no gaps."""
    if groups.dtype.kind == "i" and len(groups) and groups.min() >= 0 and groups.max() < 20 * len(groups):
        return (np.cumsum(np.bincount(groups) > 0) - 1)[groups]  # which spares a sort
    return np.unique(groups, return_inverse=True)[1]


def fit_one_way(values: Floats, groups: Ints) -> Effects:
    """`groups` are numbered from 0 with no gaps."""
    sizes = np.bincount(groups)
    means = np.bincount(groups, values) / sizes
    within = np.sum((values - means[groups]) ** 2)

    def profile(ratio: float) -> tuple[float, float, float]:
        weights = sizes / (1 + sizes * ratio)
        mean = weights @ means / weights.sum()
        squares = max(within + weights @ (means - mean) ** 2, 1e-300)
        return len(values) * np.log(squares) + np.log1p(sizes * ratio).sum(), mean, squares

    # With unequal groups there can be two peaks, so a grid comes first.
    grid = np.concatenate([[0], np.geomspace(1e-5, _LARGEST_RATIO, 45)])
    at = int(np.argmin([profile(ratio)[0] for ratio in grid]))
    ends = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
    found = optimize.minimize_scalar(lambda ratio: profile(ratio)[0], bounds=ends, options={"xatol": 1e-10})
    ratio = min(found.x, grid[at], key=lambda own: profile(own)[0])
    _, mean, squares = profile(ratio)
    sd = float(np.sqrt(squares / len(values)))
    effects = (means - mean) * sizes * ratio / (1 + sizes * ratio)
    return Effects(float(mean), (sd * float(np.sqrt(ratio)),), (effects[groups],), sd)


def fit_crossed(values: Floats, first: Ints, second: Ints) -> Effects:
    """Both groupings are numbered from 0 with no gaps."""
    swapped = second.max() > first.max()
    model = _Crossed(values, *((second, first) if swapped else (first, second)))
    # In u = sqrt(groups) ln(1 + size * ratio) the deviance has about unit curvature, and u = 0 is a ratio of 0.
    groups = np.array([len(model.sizes_a), len(model.sizes_b)])
    size, scale = len(values) / groups, np.sqrt(groups)

    def objective(u: Floats) -> tuple[float, Floats]:
        deviance, gradient = model.deviance(*(np.expm1(u / scale) / size))
        return deviance, gradient * np.exp(u / scale) / size / scale

    start, most = (scale * np.log1p(size * ratios) for ratios in (model.rough_ratios(), _LARGEST_RATIO))
    options = {"gtol": 2e-4 * scale.min(), "ftol": 1e-14}
    found = optimize.minimize(
        objective, start, jac=True, method="L-BFGS-B", bounds=[(0, u) for u in most], options=options
    )
    fit = model.effects(*(np.expm1(found.x / scale) / size))
    return Effects(fit.mean, fit.sds[::-1], fit.effects[::-1], fit.remainder_sd) if swapped else fit


class _Crossed:
    """
    V = I + alpha A A' + beta B B', for the indicator matrices A and B, of which A has more columns.

    W, the inverse of I + alpha A A', is known in closed form. That leaves S = I + beta B' W B to factor.
    """

    def __init__(self, values: Floats, a: Ints, b: Ints) -> None:
        self.values, self.a, self.b = values, a, b
        self.sizes_a, self.sizes_b = np.bincount(a), np.bincount(b)
        self.counts = sparse.csr_array((np.ones(len(a)), (a, b)))

    def rough_ratios(self) -> Floats:
        """From one-way fits in turn, each with the other's effects removed."""
        other = np.zeros(len(self.values))
        for _ in range(2):
            fit_a = fit_one_way(self.values - other, self.a)
            fit_b = fit_one_way(self.values - fit_a.effects[0], self.b)
            other = fit_b.effects[0]
        ratios = [(fit.sds[0] / fit.remainder_sd) ** 2 for fit in (fit_a, fit_b)]
        return np.clip(ratios, 0.02, 100)

    def _through_a(self, weights: Floats) -> sparse.coo_array:
        """B' A diag(weights) A' B."""
        return (self.counts.T @ self.counts.multiply(weights[:, None])).tocoo()

    def _solve(self, alpha: float, beta: float) -> tuple[Floats, sparse.coo_array, float, Floats]:
        """The lower Cholesky factor of S, the shared part of B' W B, the mean, and V^-1 (values - mean)."""
        shrink = alpha / (1 + alpha * self.sizes_a)
        shared = self._through_a(shrink)
        schur = np.zeros(shared.shape, order="F")
        schur[shared.row, shared.col] = -beta * shared.data
        schur[np.diag_indices_from(schur)] += 1 + beta * self.sizes_b
        factor = lapack.dpotrf(schur, lower=True, overwrite_a=True, clean=False)[0]

        def times_w(x: Floats) -> Floats:
            return x - (shrink * np.bincount(self.a, x))[self.a]

        def times_inverse(x: Floats) -> Floats:
            inner = lapack.dpotrs(factor, np.bincount(self.b, times_w(x)), lower=True)[0]
            return times_w(x - beta * inner[self.b])

        of_values, of_ones = times_inverse(self.values), times_inverse(np.ones(len(self.values)))
        mean = of_values.sum() / of_ones.sum()
        return factor, shared, float(mean), of_values - mean * of_ones

    def deviance(self, alpha: float, beta: float) -> tuple[float, Floats]:
        """-2 ln L up to a constant, and its gradient: for each set Z, tr(V^-1 Z Z') - N |Z' r|^2 / squares."""
        factor, shared, mean, remainder = self._solve(alpha, beta)
        n, squares = len(remainder), max(float((self.values - mean) @ remainder), 1e-300)
        deviance = n * np.log(squares) + np.log1p(alpha * self.sizes_a).sum() + 2 * np.log(factor.diagonal()).sum()
        inverse = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]

        def trace(matrix: sparse.coo_array) -> float:
            return inverse[np.maximum(matrix.row, matrix.col), np.minimum(matrix.row, matrix.col)] @ matrix.data

        kept = 1 / (1 + alpha * self.sizes_a)
        traces = (
            self.sizes_a @ kept - beta * trace(self._through_a(kept**2)),
            inverse.diagonal() @ self.sizes_b - trace(shared),
        )
        sums = [np.sum(np.bincount(groups, remainder) ** 2) for groups in (self.a, self.b)]
        return float(deviance), np.array(traces) - n * np.array(sums) / squares

    def effects(self, alpha: float, beta: float) -> Effects:
        _, _, mean, remainder = self._solve(alpha, beta)
        sd = float(np.sqrt(max(float((self.values - mean) @ remainder), 0) / len(remainder)))
        effects: tuple[Floats, ...] = tuple(
            np.float64(ratio) * np.bincount(own, remainder)[own] for ratio, own in ((alpha, self.a), (beta, self.b))
        )
        return Effects(mean, (sd * float(np.sqrt(alpha)), sd * float(np.sqrt(beta))), effects, sd)
