"""Bayesian model averaging from Metropolis chains on each GMPE's bias and sigma: figure 2 of Bertin et al."""

import numpy as np

from gmweb.arrays import Floats
from gmweb.inference.chains import Chains
from gmweb.inference.metropolis import bridge_evidence, metropolis
from gmweb.inference.mixture import NormalMixture
from gmweb.inference.normal import log_likelihood
from gmweb.inference.quadrature import gauss_rule
from gmweb.residuals.total import Residuals
from gmweb.weights.method import Fit, Method, Priors
from gmweb.weights.pieces import independent_records, posterior_weights, with_errors

CHAINS, STEPS, WARM_UP = 4, 2500, 500
# The paper's starting point and step.
_START, _STEP = (0.0, 0.5), 0.01


def fit(residuals: Residuals, priors: Priors) -> Fit:
    sample, rng = residuals.sample, np.random.default_rng(priors.seed)
    low, high = np.transpose([priors.bounds.mu, priors.bounds.sigma])

    def log_density(points: Floats) -> Floats:
        inside = np.minimum(np.maximum(points, low), high)
        level = log_likelihood(sample.n, sample.mean, sample.squares, inside[..., 0], inside[..., 1])
        return np.where((inside == points).all(axis=-1), level - priors.bounds.log_area, -np.inf)

    start = rng.uniform(low, high, (CHAINS, len(residuals.models), 2))
    start[0] = np.clip(_START, low, high)
    chains = Chains(("bias", "sigma"), metropolis(log_density, start, _STEP, STEPS, WARM_UP, rng), WARM_UP)
    log_evidence = bridge_evidence(log_density, chains.steps[:, WARM_UP:], rng)
    bias, sigma = chains.draws.mean(axis=0).T

    def error(k: int) -> NormalMixture:
        """Each draw's normal, about the mean bias, reduced to a few that keep the moments of ln sigma."""
        mu, sd = chains.draws[:, k].T
        size = 8 if sample.n < 300 else 3
        log_sd, mass = gauss_rule(np.log(np.hypot(sd, mu - bias[k])), np.full(len(sd), 1 / len(sd)), size)
        return NormalMixture(mass, np.full(size, bias[k]), np.exp(log_sd))

    weights = posterior_weights(log_evidence, residuals, priors)
    return Fit(residuals.models, weights, bias, sigma, log_evidence, with_errors(error), chains)


METHOD = Method(
    "bma-mcmc",
    "The weights of bma, reached as Bertin et al. did, by Metropolis chains on each GMPE's bias and sigma. "
    "Bridge sampling turns the chains into evidence.",
    fit,
    uses=("weights", "bounds", "seed"),
    unbounded=independent_records,
    slow=True,
    after="Bertin et al. (2018)",
)
