"""Bayesian model averaging with the evidence taken at the likelihood's peak: Bertin et al. (2018), equations 18-21."""

from gmweb.inference.mixture import NormalMixture
from gmweb.inference.normal import log_likelihood, maximum_likelihood
from gmweb.residuals.total import Residuals
from gmweb.weights.method import Fit, Method, Priors
from gmweb.weights.pieces import independent_records, posterior_weights, with_errors


def fit(residuals: Residuals, priors: Priors) -> Fit:
    sample = residuals.sample
    mu, sigma = maximum_likelihood(sample, priors.bounds)
    # Equation 20 holds only at an unclipped peak, so the likelihood is evaluated in full.
    log_evidence = log_likelihood(sample.n, sample.mean, sample.squares, mu, sigma) - priors.bounds.log_area
    weights = posterior_weights(log_evidence, residuals, priors)
    return Fit(
        residuals.models, weights, mu, sigma, log_evidence, with_errors(lambda k: NormalMixture.single(mu[k], sigma[k]))
    )


METHOD = Method(
    "bma-mle",
    "Weights follow each GMPE's likelihood at its best bias and sigma inside the bounds. "
    "This is the approximation of Bertin et al.",
    fit,
    uses=("weights", "bounds"),
    unbounded=independent_records,
    after="Bertin et al. (2018)",
)
