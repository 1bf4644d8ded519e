"""Bayesian model averaging with the exact evidence: Bertin et al. (2018), equations 2, 7 and 12."""

from gmweb.inference.bounded import posterior
from gmweb.residuals.total import Residuals
from gmweb.weights.method import Fit, Method, Priors
from gmweb.weights.pieces import independent_records, posterior_weights, with_errors


def fit(residuals: Residuals, priors: Priors) -> Fit:
    exact = posterior(residuals.sample, priors.bounds)
    weights = posterior_weights(exact.log_evidence, residuals, priors)
    return Fit(
        residuals.models, weights, exact.mean_mu, exact.mean_sigma, exact.log_evidence, with_errors(exact.predictive)
    )


METHOD = Method(
    "bma",
    "Weights follow the evidence: each GMPE's likelihood, averaged over every bias and sigma inside the bounds. "
    "It asks which single GMPE is true, so with many records it picks one.",
    fit,
    uses=("weights", "bounds"),
    unbounded=independent_records,
    after="Bertin et al. (2018)",
)
