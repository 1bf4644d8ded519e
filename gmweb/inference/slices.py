"""Automated factor slice sampling (Tibbits, Groendyke, Haran and Liechty 2014), for K posteriors at once."""

import numpy as np

from gmweb import progress
from gmweb.arrays import Floats
from gmweb.inference.adaptive import spread_of
from gmweb.inference.metropolis import LogDensity

_WARM_UP, _BLOCK = 120, 40
# In standard deviations along a factor: about the mean width of a normal density's slice, and then some.
_WIDTH = 4.0


def factor_slices(log_density: LogDensity, start: Floats, root: Floats, draws: int, rng: np.random.Generator) -> Floats:
    """From `start` (chain, K, D) to (chain, draw, K, D). The factors are eigenvectors of the warm-up's covariance."""
    point, level, covariance = start, log_density(start), root @ root.mT
    path = np.empty((_WARM_UP + draws, *start.shape))
    for step in progress.steps(len(path), "Slice sampling"):
        if step <= _WARM_UP and not step % _BLOCK:
            values, vectors = np.linalg.eigh(spread_of(path[step // 4 : step], root) if step else covariance)
            factors = (_WIDTH * vectors * np.sqrt(np.abs(values))[:, None]).transpose(2, 0, 1)
        for factor in factors:
            point, level = _slice(log_density, point, level, factor, rng)
        path[step] = point
    return path[_WARM_UP:].swapaxes(0, 1)


def _slice(
    log_density: LogDensity, point: Floats, level: Floats, factor: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Stepping out, then shrinking: Neal (2003), figures 3 and 5."""
    height = level - rng.standard_exponential(level.shape)
    outward = np.array([-1.0, 1.0])[:, None, None]
    ends = (outward + 1) / 2 - rng.random(level.shape)
    while (inside := log_density(point + ends[..., None] * factor) > height).any():
        ends += outward * inside
    low, high = ends
    while True:
        at = low + (high - low) * rng.random(level.shape)
        level = log_density(new := point + at[..., None] * factor)
        if (found := level >= height).all():
            return new, level
        low, high = np.where(found | (at < 0), at, low), np.where(found | (at >= 0), at, high)
