"""
The Bayesian linear model y = X z + noise, with z ~ N(0, v sigma^2 I) and sigma^2 ~ InvGamma(a, b).

The data enter through the Gram matrix of [X, y]. That may depend on one more unknown, u, which has a normal prior.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln, softmax

from gmweb.arrays import Floats
from gmweb.inference.smooth import Smooth

_NODES = 64


@dataclass(frozen=True, eq=False)
class Conjugate:
    """z ~ N(mean, sigma^2 scale) and sigma^2 ~ InvGamma(a, b). `mean` is (..., P) and `scale` (..., P, P)."""

    mean: Floats
    scale: Floats
    a: Floats
    b: Floats
    log_evidence: Floats

    @property
    def mean_sigma(self) -> Floats:
        return np.sqrt(self.b) * np.exp(gammaln(self.a - 0.5) - gammaln(self.a))


def conjugate(gram: Floats, n: Floats | int, v: Floats | float, a: Floats | float, b: Floats | float) -> Conjugate:
    size = gram.shape[-1] - 1
    precision = gram[..., :size, :size] + np.eye(size) / np.asarray(v)[..., None, None]
    scale = np.linalg.inv(precision)
    mean = np.einsum("...pq,...q->...p", scale, gram[..., :size, size])
    new_b = b + np.maximum(gram[..., size, size] - np.sum(mean * gram[..., :size, size], axis=-1), 0) / 2
    new_a = np.broadcast_to(a + n / 2, new_b.shape)
    volume = np.linalg.slogdet(precision)[1] + size * np.log(v) + n * np.log(2 * np.pi)
    evidence = gammaln(new_a) - gammaln(a) + a * np.log(b) - new_a * np.log(new_b) - volume / 2
    return Conjugate(mean, scale, new_a, new_b, evidence)


@dataclass(frozen=True, eq=False)
class Shape:
    """The prior on u: normal about `centre` (K,), and cut at `low` and `high`."""

    centre: Floats
    sd: float
    low: float
    high: float

    def log_density(self, u: Floats) -> Floats:
        return np.where((self.low <= u) & (u <= self.high), -(((u - self.centre) / self.sd) ** 2) / 2, -np.inf)


@dataclass(frozen=True, eq=False)
class LinearModels:
    """K of them, with `n`, `v`, `a` and `b` (K,). A point holds z, then ln sigma, then u if there is a `shape`."""

    gram: Smooth
    n: Floats
    v: Floats
    a: Floats
    b: Floats
    shape: Shape | None = None

    @cached_property
    def _constant(self) -> Floats:
        return self.gram(np.zeros(len(self.n)))

    @property
    def size(self) -> int:
        """Of z."""
        return self._constant.shape[-1] - 1

    def squares(self, points: Floats) -> Floats:
        """Of the residuals, from (..., K, D) to (..., K)."""
        gram = self.gram(points[..., -1]) if self.shape else self._constant
        vector = points[..., : self.size + 1].copy()
        vector[..., -1] = -1
        return ((gram @ vector[..., None])[..., 0] * vector).sum(axis=-1)

    def log_density(self, points: Floats) -> Floats:
        """Of the posterior, up to a constant."""
        z, ln_sigma = points[..., : self.size], points[..., self.size]
        squares = self.squares(points) + (z * z).sum(axis=-1) / self.v + 2 * self.b
        level = -(self.n + self.size + 2 * self.a) * ln_sigma - squares * np.exp(np.minimum(-2 * ln_sigma, 600)) / 2
        return level + self.shape.log_density(points[..., -1]) if self.shape else level

    def given(self, u: Floats) -> Conjugate:
        return conjugate(self.gram(u), self.n, self.v, self.a, self.b)

    @cached_property
    def quadrature(self) -> tuple[Floats, Floats, Conjugate]:
        """Evenly spaced nodes of u (J, K) that close in on its posterior, their mass, and the posterior at each."""
        if not (shape := self.shape):
            return (u := np.zeros((1, len(self.n)))), np.ones_like(u), self.given(u)
        low, high = np.full(len(self.n), shape.low), np.full(len(self.n), shape.high)
        while True:
            step = (high - low) / _NODES
            u = low + step * (np.arange(_NODES)[:, None] + 0.5)
            mass = softmax((own := self.given(u)).log_evidence + shape.log_density(u), axis=0)
            held = np.where(mass > 1e-10, u, np.nan)
            if (mass.max(axis=0) < 0.15).all() or step.min() < 1e-9:
                return u, mass, own
            low = np.maximum(np.nanmin(held, axis=0) - step, shape.low)
            high = np.minimum(np.nanmax(held, axis=0) + step, shape.high)

    def exact_draws(self, n: int, rng: np.random.Generator) -> Floats:
        """(n, K, D), independent."""
        nodes, mass, own = self.quadrature
        if self.shape:
            at = (rng.random((n, 1, len(self.n))) > mass.cumsum(axis=0)[:-1]).sum(axis=1)
            u = np.take_along_axis(nodes, at, 0) + (nodes[1] - nodes[0]) * rng.uniform(-0.5, 0.5, at.shape)
            own = self.given(u)
        sigma = np.sqrt(own.b / rng.gamma(own.a, size=(n, len(self.n))))[..., None]
        noise = np.linalg.cholesky(own.scale) @ rng.standard_normal((n, len(self.n), self.size, 1))
        return np.concatenate(
            [own.mean + sigma * noise[..., 0], np.log(sigma), *([u[..., None]] if self.shape else [])], axis=-1
        )

    def rough(self) -> tuple[Floats, Floats]:
        """Where a sampler may begin, (K, D), and a root (K, D, D) of a covariance: the fit at the prior's own u."""
        own = self.given(self.shape.centre if self.shape else np.zeros(len(self.n)))
        sigma, extra = own.mean_sigma, [self.shape.centre] if self.shape else []
        root = np.tile(0.05 * np.eye(self.size + 1 + len(extra)), (len(self.n), 1, 1))
        root[:, : self.size, : self.size] = sigma[:, None, None] * np.linalg.cholesky(own.scale)
        root[:, self.size, self.size] = 0.5 / np.sqrt(own.a)
        return np.column_stack([own.mean, np.log(sigma), *extra]), root
