"""Quadrature rules, batched over leading axes."""

from collections.abc import Callable
from functools import cache

import numpy as np

from gmweb.arrays import Floats

# A density this many ln units below its peak adds nothing in double precision.
_NEGLIGIBLE = 36.0
_GRID = 33
_SHARES = np.linspace(0, 1, _GRID)
_FINEST = 1e-13


@cache
def _unit_legendre(size: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return (nodes + 1) / 2, weights / 2


def legendre(low: Floats, high: Floats, size: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes (..., size) between the ends, and weights (size,) that sum to one."""
    nodes, weights = _unit_legendre(size)
    return low[..., None] + (high - low)[..., None] * nodes, weights


def normalised(terms: Floats) -> tuple[Floats, Floats]:
    """From ln weights along the last axis: probabilities, and ln of their sum. scipy's take several times as long."""
    peak = terms.max(axis=-1, keepdims=True)
    total = (weights := np.exp(terms - peak)).sum(axis=-1, keepdims=True)
    return weights / total, (peak + np.log(total))[..., 0]


def narrow_to_mass(log_density: Callable[[Floats], Floats], low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Shrink K intervals until each is mostly filled by the mass of its density, which has a single peak."""
    rows = np.arange(len(low))
    while True:
        grid = low[:, None] + (high - low)[:, None] * _SHARES
        grid[:, -1] = high
        values = log_density(grid)
        matters = values >= values.max(axis=1, keepdims=True) - _NEGLIGIBLE
        first = np.maximum(matters.argmax(axis=1) - 1, 0)
        last = np.minimum(_GRID - matters[:, ::-1].argmax(axis=1), _GRID - 1)
        shrinks = (last - first < _GRID // 2) & (high - low > _FINEST)
        if not shrinks.any():
            return low, high
        low, high = np.where(shrinks, grid[rows, first], low), np.where(shrinks, grid[rows, last], high)


def gauss_rule(nodes: Floats, mass: Floats, size: int) -> tuple[Floats, Floats]:
    """
    `size` points with the same first 2 size - 1 moments as a discrete distribution along the last axis.

    The Stieltjes recurrence gives a Jacobi matrix whose eigenvalues are the points (Golub and Welsch 1969).
    """
    centre = np.vecdot(mass, nodes)[..., None]
    x = nodes - centre
    jacobi = np.zeros((*nodes.shape[:-1], size, size))
    previous, current, step = np.zeros_like(x), np.sqrt(mass), np.zeros_like(centre)
    for i in range(size):
        following = x * current
        jacobi[..., i, i] = diagonal = np.vecdot(following, current)
        if i + 1 < size:
            following -= diagonal[..., None] * current + step * previous
            jacobi[..., i + 1, i] = norm = np.sqrt(np.vecdot(following, following))
            step = norm[..., None]
            previous, current = current, following / np.where(step > 0, step, 1)
    points, vectors = np.linalg.eigh(jacobi)
    return centre + points, vectors[..., 0, :] ** 2
