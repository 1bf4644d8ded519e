"""The weights that make a mixture of fixed densities likeliest."""

import numpy as np
from scipy.linalg.lapack import dgesv

from gmweb.arrays import Floats

_LEAST_PENALTY = 1e-9
_MOST_STEPS = 200
# Of cases: few enough to stay in the processor's cache.
_BLOCK = 4000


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
    floor, cases = 2 * float(target.min()), [slice(at, at + _BLOCK) for at in range(0, n, _BLOCK)]
    blocks = [(density[:, at], None if counts is None else counts[at]) for at in cases]
    for _ in range(_MOST_STEPS):
        gap = 0.03 * float(weights @ slack) / k
        barrier = target if gap <= floor else np.maximum(target, gap)
        pull, ratio = barrier / weights, slack / weights
        gradient, curvature = pull - (n + barrier.sum()), np.diag(ratio + 1e-10 * n)
        for own, times in blocks:
            inverse = 1 / (weights @ own)
            counted = inverse if times is None else inverse * times
            gradient += own @ counted
            curvature += (own * (counted * inverse)) @ own.T
        step[:] = dgesv(curvature, gradient)[2]
        slack_step[:] = pull - slack - ratio * step
        # As much of each step as keeps every value positive.
        both += steps / np.maximum((steps / both).min(axis=1, keepdims=True) / -0.99, 1)
        if barrier is target and np.abs(step).max() < 1e-7:
            break
    return weights / weights.sum()
