"""The weights that make a mixture of fixed densities likeliest."""

import numpy as np
from scipy.linalg.lapack import dgesv

from gmweb.arrays import Floats

_LEAST_PENALTY = 1e-9
_MOST_STEPS = 200


def relative_densities(log_density: Floats) -> Floats:
    """(K, N), scaled so that each case's largest is 1. No weight depends on that scale."""
    shifted = log_density - log_density.max(axis=0)
    return np.exp(np.maximum(shifted, -200, out=shifted), out=shifted)


def likeliest_weights(density: Floats, penalty: Floats | float = 0.0, counts: Floats | None = None) -> Floats:
    """
    Maximises sum_n ln sum_k w_k density_kn + sum_k penalty_k ln w_k, which is concave, over weights that sum to one.
    With `counts` (N,), whose mean is one, each case counts that many times.

    EM reaches the same point, but takes thousands of steps when densities are alike. This is a primal-dual interior
    point method. Subtracting (N + sum of penalties) sum_k w_k in place of the constraint leaves the same maximum.
    """
    k, n = density.shape
    target = np.maximum(penalty, _LEAST_PENALTY) + np.zeros(k)
    # The weights, and their slack: at the maximum, penalty / weight. Both are changed in place, as are their steps.
    weights, slack = both = np.array([np.full(k, 1 / k), np.full(k, 0.1 * n)])
    step, slack_step = steps = np.empty((2, k))
    floor, scaled = 2 * float(target.min()), np.empty((k, n))
    for _ in range(_MOST_STEPS):
        gap = 0.03 * float(weights @ slack) / k
        barrier = target if gap <= floor else np.maximum(target, gap)
        inverse = 1 / (weights @ density)
        counted = inverse if counts is None else inverse * counts
        curvature = np.multiply(density, counted * inverse, out=scaled) @ density.T
        pull, ratio = barrier / weights, slack / weights
        curvature.flat[:: k + 1] += ratio + 1e-10 * n
        step[:] = dgesv(curvature, density @ counted + pull - (n + barrier.sum()))[2]
        slack_step[:] = pull - slack - ratio * step
        # As much of each step as keeps every value positive.
        both += steps / np.maximum((steps / both).min(axis=1, keepdims=True) / -0.99, 1)
        if barrier is target and np.abs(step).max() < 1e-7:
            break
    return weights / weights.sum()
