"""
The posterior of values = mu + group term + remainder, under uniform priors on mu and on their sds, tau and phi.

With tau = s sin(angle) and phi = s cos(angle), mu integrates in closed form, and s and the angle by quadrature.
"""

from dataclasses import dataclass

import numpy as np

from gmweb.arrays import Floats, Ints
from gmweb.inference.bounded import log_normal_mass
from gmweb.inference.mixture import NormalMixture
from gmweb.inference.quadrature import gauss_rule, legendre, narrow_to_mass, normalised

TAU, PHI = (0.0, 1.5), (0.1, 2.0)
_ANGLE_NODES, _SIZE_NODES = 40, 32


@dataclass(frozen=True, eq=False)
class GroupSums:
    """Of K samples in E groups: `sizes` (E,), `means` (K, E), and `within` (K,), the squares about those means."""

    sizes: Floats
    means: Floats
    within: Floats


def group_sums(values: Floats, groups: Ints) -> GroupSums:
    """From (K, N) values. Groups with no value are left out."""
    sizes = np.bincount(groups)
    used = sizes > 0
    means = np.array([np.bincount(groups, own)[used] for own in values]) / sizes[used]
    within = np.einsum("kn,kn->k", values, values) - means**2 @ sizes[used]
    return GroupSums(sizes[used].astype(float), means, np.maximum(within, 0))


@dataclass(frozen=True, eq=False)
class GroupedPosterior:
    """Of K samples. With probability `mass` (K, J), a value of a new group has the sd `spread` about `mean_mu`."""

    log_evidence: Floats
    mean_mu: Floats
    sd_mu: Floats
    mean_sigma: Floats
    mass: Floats
    spread: Floats

    def predictive(self, k: int) -> NormalMixture:
        """For a new group. It has the posterior predictive's mean and spread, but not any skew that a bound gives."""
        return NormalMixture(self.mass[k], np.full(self.mass.shape[1], self.mean_mu[k]), self.spread[k])


def grouped_posterior(sums: GroupSums, mu_bounds: tuple[float, float]) -> GroupedPosterior:
    n, k = sums.sizes.sum(), len(sums.within)
    sizes, which, counts = np.unique(sums.sizes, return_inverse=True, return_counts=True)
    first, second = (np.array([np.bincount(which, own) for own in sums.means**power]) for power in (1, 2))

    def given(angle: Floats) -> tuple[Floats, ...]:
        """For s = 1, each (K, A): ln of the determinant, the precision and estimate of mu, and the squares about it."""
        phi2 = np.cos(angle) ** 2
        weights = 1 / ((1 - phi2)[..., None] + phi2[..., None] / sizes)
        precision = weights @ counts
        mean = np.einsum("kag,kg->ka", weights, first) / precision
        squares = sums.within[:, None] / phi2 + np.einsum("kag,kg->ka", weights, second) - precision * mean**2
        log_determinant = (n - counts.sum()) * np.log(phi2) + np.log(sizes / weights) @ counts
        return log_determinant, precision, mean, np.maximum(squares, 0)

    def limits(angle: Floats) -> tuple[Floats, Floats]:
        low = np.log(PHI[0] / np.cos(angle))
        return low, np.maximum(-np.log(np.maximum(np.cos(angle) / PHI[1], np.sin(angle) / TAU[1])), low + 1e-12)

    def at_best_mu(precision: Floats, mean: Floats, squares: Floats) -> Floats:
        return squares + precision * (mean - np.clip(mean, *mu_bounds)) ** 2

    def profile(angle: Floats) -> Floats:
        log_determinant, *rest = given(angle)
        squares = at_best_mu(*rest)
        log_s = np.clip(np.log(squares / n + 1e-300) / 2, *limits(angle))
        return -log_determinant / 2 - n * log_s - squares * np.exp(-2 * log_s) / 2

    # The limit on s passes from that on phi to that on tau at a corner, which the quadrature must not straddle.
    ends = narrow_to_mass(profile, np.zeros(k), np.full(k, np.arctan2(TAU[1], PHI[0])))
    corner = np.arctan2(TAU[1], PHI[1])
    middle = np.where((ends[0] < corner) & (corner < ends[1]), corner, (ends[0] + ends[1]) / 2)
    halves = [
        (*legendre(low, high, _ANGLE_NODES // 2), high - low) for low, high in ((ends[0], middle), (middle, ends[1]))
    ]
    angle = np.hstack([nodes for nodes, _, _ in halves])
    angle_weights = np.hstack([width[:, None] * weights for _, weights, width in halves])

    log_determinant, precision, mean, squares = (own.reshape(-1, 1) for own in given(angle))
    least = at_best_mu(precision, mean, squares)
    low, high = narrow_to_mass(lambda x: -(n - 3) * x - least * np.exp(-2 * x) / 2, *(e.ravel() for e in limits(angle)))
    log_s, weights = legendre(low, high, _SIZE_NODES)
    s = np.exp(log_s)
    sd = s / np.sqrt(precision)
    a, b = ((end - mean) / sd for end in mu_bounds)
    inside = log_normal_mass(a, b)
    # d tau d phi = s^2 d ln s d angle
    terms = -(n - 1) / 2 * np.log(2 * np.pi) - log_determinant / 2 - (n - 2) * log_s - squares / (2 * s**2)
    terms += np.log(sd * weights * ((high - low) * angle_weights.ravel())[:, None]) + inside

    at_a, at_b = (np.exp(np.maximum(-0.5 * z**2 - inside, -200)) / np.sqrt(2 * np.pi) for z in (a, b))
    mu = np.clip(mean + sd * (at_a - at_b), *mu_bounds).reshape(k, -1)
    width = mu_bounds[1] - mu_bounds[0]
    mu_variance = np.clip(sd**2 * np.clip(1 + a * at_a - b * at_b - (at_a - at_b) ** 2, 0, 1), 0, width**2 / 12)
    mass, log_integral = normalised(terms.reshape(k, -1))
    mean_mu = np.sum(mass * mu, axis=1)
    about_mean = mu_variance.reshape(k, -1) + (mu - mean_mu[:, None]) ** 2
    log_sd, shares = gauss_rule(np.log(s.reshape(k, -1) ** 2 + about_mean) / 2, mass, 8 if len(sums.sizes) < 100 else 3)
    return GroupedPosterior(
        log_integral - np.log(width * (TAU[1] - TAU[0]) * (PHI[1] - PHI[0])),
        mean_mu,
        np.sqrt(np.sum(mass * about_mean, axis=1)),
        np.sum(mass * s.reshape(k, -1), axis=1),
        shares,
        np.exp(log_sd),
    )
