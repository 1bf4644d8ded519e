"""Regression with a random term for each group, by restricted maximum likelihood. The design may depend on one u."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array

from gmweb.arrays import Floats, Ints

# On every column but the first, which is the constant. So one that is empty or constant gets a coefficient of zero.
_RIDGE = 1e-4


def ridge(size: int) -> Floats:
    return np.diag([_RIDGE * 1e-5, *[_RIDGE] * (size - 1)])


class Groups:
    """`index` (N,) numbers them from zero, and `sizes` (E,) counts their members."""

    def __init__(self, numbers: Ints) -> None:
        _, self.index, self.sizes = np.unique(numbers, return_inverse=True, return_counts=True)
        starts, order = np.append(0, self.sizes.cumsum()), np.argsort(self.index, kind="stable")
        self._averaging = csr_array((1 / self.sizes[self.index[order]], order, starts))

    def means(self, columns: Floats) -> Floats:
        """From (N, Q) to (E, Q)."""
        return self._averaging @ columns

    def split(self, columns: Floats) -> tuple[Floats, Floats]:
        """The Gram matrix about the groups' means, and those means."""
        centred = columns - (means := self.means(columns))[self.index]
        return centred.T @ centred, means

    @property
    def parts_variance(self) -> bool:
        """Whether enough members share a group to tell the groups' variance from the rest."""
        return len(self.index) - len(self.sizes) >= 5

    def whitened(self, columns: Floats, ratio: float) -> Floats:
        """Errors whose group terms have `ratio` times the variance of the remainder become independent, like it."""
        return columns - ((1 - 1 / np.sqrt(1 + self.sizes * ratio))[:, None] * self.means(columns))[self.index]


@dataclass(frozen=True, eq=False)
class Mixed:
    """`sds` are of the `coefficients`, and then of u if it is free."""

    coefficients: Floats
    sds: Floats
    u: float
    tau: float
    phi: float


def fit_mixed(
    design: Callable[[float], Floats], y: Floats, groups: Groups, span: tuple[float, float] | None = None
) -> Mixed:
    """`design` is (N, P), and u is free within the `span`."""
    parts = lru_cache(2)(lambda u: groups.split(np.column_stack([design(u), y])))

    def gram(within: Floats, means: Floats, ratio: float) -> Floats:
        return within + (means.T * (groups.sizes / (1 + groups.sizes * ratio))) @ means + ridge(len(within))

    def loss(point: Floats) -> float:
        ratio = np.exp(point[0])
        logs = np.log(np.linalg.cholesky(gram(*parts(point[-1] if span else 0.0), ratio)).diagonal())
        return float(logs[:-1].sum() + freedom * logs[-1] + np.log1p(groups.sizes * ratio).sum() / 2) / len(y)

    start = [-1.0, sum(span) / 2] if span else [-1.0]
    freedom = max(len(y) - np.linalg.matrix_rank(design(start[-1])), 1)
    best = minimize(loss, start, method="L-BFGS-B", bounds=[(-9, 5), span][: len(start)], options={"gtol": 1e-6}).x
    ratio, u = float(np.exp(best[0])), float(best[-1]) if span else 0.0
    whole = gram(*parts(u), ratio)
    coefficients: Floats = np.linalg.solve(whole[:-1, :-1], whole[:-1, -1]).astype(float)
    phi = float(np.sqrt((whole[-1, -1] - coefficients @ whole[:-1, -1]) / freedom))
    columns = design(u)
    if span:  # u counts as one more coefficient, of the slope with respect to it
        columns = np.column_stack([columns, (design(u + 1e-4) - columns) @ coefficients / 1e-4])
    sds = phi * np.sqrt(np.linalg.inv(gram(*groups.split(columns), ratio)).diagonal())
    return Mixed(coefficients, sds, u, phi * ratio**0.5, phi)
