"""
The exact posterior of a normal sample's mu and sigma under a uniform prior on a rectangle.

Given sigma, mu is a truncated normal and integrates in closed form. Sigma integrates by Gauss-Legendre quadrature
over just the stretch that holds the mass, which a million values or a distant bound make extremely narrow.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from gmweb.arrays import Floats
from gmweb.inference.mixture import NormalMixture
from gmweb.inference.normal import Bounds, Sample, log_likelihood
from gmweb.inference.quadrature import gauss_rule, legendre, narrow_to_mass, normalised

_SIGMA_NODES = 96
_MU_NODES = 32
# Beyond this many sds a normal has no mass, to rounding.
_FAR = 8.3


@dataclass(frozen=True, eq=False)
class Posterior:
    """Of K samples. `sigma_nodes` and their probabilities `sigma_mass` are (K, J)."""

    sample: Sample
    bounds: Bounds
    log_evidence: Floats
    sigma_nodes: Floats
    sigma_mass: Floats

    @property
    def mean_sigma(self) -> Floats:
        return np.sum(self.sigma_mass * self.sigma_nodes, axis=1)

    @property
    def mean_mu(self) -> Floats:
        nodes, mass = self._mu_given(self.sample.mean[:, None], self.sigma_nodes)
        return np.einsum("kj,kji,kji->k", self.sigma_mass, mass, nodes)

    def predictive(self, k: int) -> NormalMixture:
        """The distribution of a new value of sample k (equation 11 of Bertin et al.), as a short mixture of normals."""
        n_sigma, n_mu = (16, 4) if self.sample.n < 30 else (6, 3) if self.sample.n < 300 else (3, 2)
        log_sigma, sigma_mass = gauss_rule(np.log(self.sigma_nodes[k]), self.sigma_mass[k], n_sigma)
        sigma = np.exp(log_sigma)
        mu, mu_mass = gauss_rule(*self._mu_given(self.sample.mean[k], sigma), n_mu)
        return NormalMixture((sigma_mass[:, None] * mu_mass).ravel(), mu.ravel(), np.repeat(sigma, n_mu))

    def _mu_given(self, mean: Floats, sigma: Floats) -> tuple[Floats, Floats]:
        """Nodes and probabilities of the truncated normal. Its closed-form moments cancel badly far out in a tail."""
        sd = sigma / np.sqrt(self.sample.n)
        reach = np.hypot(np.clip(mean, *self.bounds.mu) - mean, 7 * sd)
        nodes, weights = legendre(
            np.clip(mean - reach, *self.bounds.mu), np.clip(mean + reach, *self.bounds.mu), _MU_NODES
        )
        z = (nodes - np.asarray(mean)[..., None]) / sd[..., None]
        return nodes, normalised(np.log(weights) - z**2 / 2)[0]


def posterior(sample: Sample, bounds: Bounds) -> Posterior:
    """Equations 7 and 10 of Bertin et al."""
    n, mean, squares = sample.n, sample.mean[:, None], sample.squares[:, None]

    def log_integrand(log_sigma: Floats) -> Floats:
        """The likelihood integrated over mu, times sigma for the change of variable."""
        sigma = np.exp(log_sigma)
        sd = sigma / np.sqrt(n)
        inside = log_normal_mass((bounds.mu[0] - mean) / sd, (bounds.mu[1] - mean) / sd)
        return log_likelihood(n, mean, squares, mean, sigma) + np.log(np.sqrt(2 * np.pi) * sd) + inside + log_sigma

    low, high = (np.full(len(sample.mean), np.log(end)) for end in bounds.sigma)
    low, high = narrow_to_mass(log_integrand, low, high)
    nodes, weights = legendre(low, high, _SIGMA_NODES)
    mass, log_sum = normalised(log_integrand(nodes) + np.log(weights))
    return Posterior(sample, bounds, log_sum + np.log(high - low) - bounds.log_area, np.exp(nodes), mass)


def log_normal_mass(a: Floats, b: Floats) -> Floats:
    """ln(Phi(b) - Phi(a)), mirrored into the lower tail, where the logarithm of Phi keeps its digits."""
    found = np.zeros(np.shape(cut := (a > -_FAR) | (b < _FAR)))
    a, b = (np.broadcast_to(own, found.shape)[cut] for own in (a, b))
    a, b = np.where(a > 0, -b, a), np.where(a > 0, -a, b)
    upper = log_ndtr(b)
    found[cut] = upper + np.log(-np.expm1(log_ndtr(a) - upper))
    return found
