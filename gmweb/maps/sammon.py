"""Sammon's (1969) mapping: points in a plane whose distances are close to those of a table."""

import numpy as np

from gmweb.arrays import Floats, Ints
from gmweb.cores import one_blas_thread

# Items closer than this, relative to the largest distance, are one item.
_SAME = 1e-9
# With more items than this, pairs are held in single precision and classical scaling uses only this many.
_MANY = 400
_PAIRS_IN_A_BLOCK = 60_000


def distances_between(vectors: Floats) -> Floats:
    """Euclidean, (K, K) from (K, S)."""
    from scipy.spatial.distance import cdist

    if len(vectors) <= _MANY:
        return cdist(vectors, vectors)
    # Thousands of sampled models span only a few dimensions.
    left, sizes, _ = np.linalg.svd(vectors - vectors.mean(axis=0), full_matrices=False)
    short = (left * sizes)[:, sizes >= sizes[0] * 1e-12]
    return np.concatenate([cdist(rows, short).astype(np.float32) for rows in np.array_split(short, 40)])


def sammon(distances: Floats) -> tuple[Floats, float]:
    """Points (K, 2) and their stress, sum((d - D)^2 / D) / sum(D), from distances D (K, K)."""
    from scipy.optimize import minimize

    scale = float(distances.max())
    first_alike = (distances <= _SAME * scale).argmax(axis=1)
    distinct, point_of, copies = np.unique(first_alike, return_inverse=True, return_counts=True)
    if len(distinct) == 1:
        return np.zeros((len(distances), 2)), 0.0
    stress = _Stress(distances, distinct, copies, scale)
    start = _classical_scaling(distances, distinct) / scale
    tolerances = {"ftol": 1e-9, "gtol": 1e-9} if len(distinct) > _MANY else {"ftol": 1e-15, "gtol": 1e-10}
    with one_blas_thread():  # the products are too small to share
        best = minimize(stress, start.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": 2000} | tolerances)
    return best.x.reshape(-1, 2)[point_of] * scale, float(best.fun)


class _Stress:
    """Each pair once, in blocks of rows that fit the processor's cache."""

    def __init__(self, distances: Floats, items: Ints, copies: Ints, scale: float) -> None:
        self.kind = np.float32 if len(items) > _MANY else np.float64
        self.blocks: list[tuple[slice, Floats, Floats]] = []
        self.total, start = 0.0, 0
        while start < len(items):
            rows = slice(start, start + max(_PAIRS_IN_A_BLOCK // (len(items) - start), 8))
            target = np.triu(distances[items[rows]][:, items[start:]], 1) / scale
            pairs = np.outer(copies[rows], copies[start:])
            weight = np.divide(pairs, target, out=np.zeros(target.shape), where=target > 0)
            self.total += float(np.sum(pairs * target))
            self.blocks.append((rows, target.astype(self.kind), weight.astype(self.kind)))
            start = rows.stop

    def __call__(self, flat: Floats) -> tuple[float, Floats]:
        """With its gradient."""
        points = flat.reshape(-1, 2)
        x, y = points.T.astype(self.kind, order="C")
        with_ones = np.column_stack([x, y, np.ones_like(x)])
        stress, pulled, least = 0.0, np.zeros(with_ones.shape), 100 * np.finfo(self.kind).eps ** 2
        for rows, target, weight in self.blocks:
            columns = slice(rows.start, None)
            mapped, error = x[rows, None] - x[columns], y[rows, None] - y[columns]
            mapped *= mapped
            error *= error
            mapped += error
            mapped += least
            np.sqrt(mapped, out=mapped)
            np.subtract(mapped, target, out=error)
            pull = weight * error
            stress += float(np.vdot(pull, error))
            pull /= mapped
            pulled[rows] += pull @ with_ones[columns]
            pulled[columns] += pull.T @ with_ones[rows]
        return stress / self.total, 2 * (pulled[:, 2:] * with_ones[:, :2] - pulled[:, :2]).ravel() / self.total


def _classical_scaling(distances: Floats, items: Ints) -> Floats:
    """Of some landmarks, from which the rest are triangulated (de Silva and Tenenbaum 2004)."""
    places = np.unique(np.linspace(0, len(items) - 1, _MANY).round().astype(int))
    squared = distances[items[places]][:, items].astype(float) ** 2
    among = squared[:, places]
    centred = among - among.mean(axis=0) - among.mean(axis=1, keepdims=True) + among.mean()
    values, vectors = (own[..., -2:] for own in np.linalg.eigh(-centred / 2))
    inverse = np.where(values > 1e-12 * values[-1], np.abs(values) + 1e-300, np.inf) ** -0.5
    return (among.mean(axis=1) - squared.T) @ vectors * inverse / 2


def place(points: Floats, distances: Floats) -> Floats:
    """The point (2,) of least stress for one more item, at `distances` (K,) from `points` that stay where they are."""
    from scipy.optimize import least_squares

    nearest = points[distances.argmin()]
    if distances.min() <= _SAME * distances.max():
        return nearest

    def misfit(point: Floats) -> Floats:
        return (np.hypot(*(points - point).T) - distances) / np.sqrt(distances)

    def slopes(point: Floats) -> Floats:
        return (point - points) / ((np.hypot(*(points - point).T) + 1e-300) * np.sqrt(distances))[:, None]

    turns = np.arange(6) * np.pi / 3
    starts = nearest + distances.min() * np.column_stack([np.cos(turns), np.sin(turns)])
    return min((least_squares(misfit, start, slopes, method="lm") for start in starts), key=lambda found: found.cost).x
