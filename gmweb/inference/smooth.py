"""Arrays that vary smoothly with one number, as Chebyshev series. A sampler then never goes back to the data."""

from collections.abc import Callable, Sequence

import numpy as np

from gmweb.arrays import Floats


class Smooth:
    """K functions of u, from `low` to `high`, whose values have one shape. With one node they are constants."""

    def __init__(self, functions: Sequence[Callable[[float], Floats]], low: float, high: float, nodes: int) -> None:
        self._middle, self._half, self._orders = (low + high) / 2, (high - low) / 2, np.arange(nodes)
        angles = np.pi * (self._orders + 0.5) / nodes
        values = np.array([[own(u) for u in self._middle + self._half * np.cos(angles)] for own in functions])
        self._shape = values.shape[2:]
        transform = np.cos(np.outer(self._orders, angles)) * np.where(self._orders, 2, 1)[:, None] / nodes
        self._series = transform @ values.reshape(len(functions), nodes, -1)

    def __call__(self, u: Floats) -> Floats:
        """From (..., K) to (..., K, *shape). Beyond its ends, u is held there."""
        angle = np.arccos(np.clip((u.reshape(-1, u.shape[-1]).T - self._middle) / self._half, -1, 1))
        values = np.cos(angle[..., None] * self._orders) @ self._series
        return values.swapaxes(0, 1).reshape(*u.shape, *self._shape)
