"""Adaptive Metropolis (Haario, Saksman and Tamminen 2001), for K posteriors at once."""

import numpy as np

from gmweb import progress
from gmweb.arrays import Floats
from gmweb.inference.metropolis import LogDensity

THINNING = 25
_BLOCK = 50


def spread_of(path: Floats, root: Floats) -> Floats:
    """The covariance (K, D, D) of a path (step, chain, K, D), steadied by the one that `root` stands for."""
    points = path.reshape(-1, *path.shape[2:])
    centred, weight = (points - points.mean(axis=0)).transpose(1, 2, 0), 10 * points.shape[-1]
    return (centred @ centred.mT + weight * root @ root.mT) / (len(points) + weight)


def adaptive_metropolis(
    log_density: LogDensity, start: Floats, root: Floats, draws: int, rng: np.random.Generator
) -> Floats:
    """From `start` (chain, K, D) to (chain, draw, K, D), thinned. The proposal adapts in the warm-up only."""
    point, level, warm_up = start.copy(), log_density(start), 4 * _BLOCK
    path, shape = np.empty((warm_up + draws, *start.shape)), root
    for kept in progress.steps(len(path), "Adaptive Metropolis"):
        if 0 < kept <= warm_up and not kept % _BLOCK:
            shape = np.linalg.cholesky(spread_of(path[kept // 4 : kept], root)).astype(float)
        moves = (shape @ rng.standard_normal((THINNING, *start.shape, 1)))[..., 0] * 2.38 / np.sqrt(start.shape[-1])
        for move, threshold in zip(moves, -rng.standard_exponential((THINNING, *level.shape)), strict=True):
            new = log_density(point + move)
            accepted = new - level > threshold
            point += move * accepted[..., None]
            level = np.where(accepted, new, level)
        path[kept] = point
    return path[warm_up:].swapaxes(0, 1)
