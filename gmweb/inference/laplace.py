"""Laplace's approximation to K posteriors at once, mended by importance resampling (Rubin 1988)."""

import numpy as np
from scipy.special import softmax

from gmweb import progress
from gmweb.arrays import Floats
from gmweb.inference.metropolis import LogDensity

_STEP = 0.02
# The proposal is Student's t, whose tails cover a posterior that is not quite normal.
_FREEDOM, _PROPOSALS_PER_DRAW = 12, 5


def laplace(log_density: LogDensity, point: Floats, root: Floats) -> tuple[Floats, Floats]:
    """The mode (K, D) and a root (K, D, D) of the covariance there, by Newton's method from rough values of both."""
    axes = _STEP * np.eye(point.shape[-1])
    signs = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    corners = signs[:, 0, None, None, None] * axes[:, None] + signs[:, 1, None, None, None] * axes[None, :]
    for _ in range(50):
        # At a bound of the support a difference is infinite, and that posterior stays as it is.
        with np.errstate(invalid="ignore"):
            level = log_density(point + np.einsum("kpq,sijq->sijkp", root, corners))
            slope = np.diagonal(level[0] - level[3]) / (4 * _STEP)
            curve = np.moveaxis(level[1] + level[2] - level[0] - level[3], -1, 0) / (4 * _STEP**2)
        stuck = ~np.isfinite(curve).all(axis=(1, 2))
        slope, curve = np.where(stuck[:, None], 0, slope), np.where(stuck[:, None, None], axes / _STEP, curve)
        values, vectors = np.linalg.eigh(curve)
        turn = vectors / np.sqrt(np.maximum(np.abs(values), 1e-4))[:, None]
        root, pull = root @ turn, np.einsum("kpq,kp->kq", turn, slope)
        trials = point + np.append(0.5 ** np.arange(12), 0)[:, None, None] * np.einsum("kpq,kq->kp", root, pull)
        point = trials[log_density(trials).argmax(axis=0), np.arange(len(point))]
        if np.abs(pull).max() < 1e-2:
            break
    return point, root


def importance_resample(
    log_density: LogDensity, mode: Floats, root: Floats, n: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draws (n, K, D), and how many independent ones they are worth, (K,)."""
    points, log_weights = [], []
    for _ in progress.steps(_PROPOSALS_PER_DRAW * 4, "Weighting proposals"):
        z = rng.standard_normal((n // 4, *mode.shape))
        z /= np.sqrt(rng.chisquare(_FREEDOM, (*z.shape[:2], 1)) / _FREEDOM)
        points.append(mode + (root @ z[..., None])[..., 0])
        proposal = -(_FREEDOM + mode.shape[-1]) / 2 * np.log1p((z * z).sum(axis=-1) / _FREEDOM)
        log_weights.append(log_density(points[-1]) - proposal)
    weights = softmax(np.concatenate(log_weights), axis=0)
    chosen = np.column_stack([rng.choice(len(own), n, p=own) for own in weights.T])
    return np.concatenate(points)[chosen, np.arange(len(mode))], 1 / ((weights**2).sum(axis=0) + 1 / n)
