"""Bayesian model averaging under a conjugate prior: statistical model 2 of Bodda and Keller (2021)."""

from gmweb.inference.conjugate import conjugate_posterior
from gmweb.residuals.total import Residuals
from gmweb.weights.method import Fit, Method, Priors
from gmweb.weights.pieces import posterior_weights, with_errors


def fit(residuals: Residuals, priors: Priors) -> Fit:
    exact = conjugate_posterior(residuals.sample, priors.conjugate)
    weights = posterior_weights(exact.log_evidence, residuals, priors)
    return Fit(
        residuals.models, weights, exact.mean_mu, exact.mean_sigma, exact.log_evidence, with_errors(exact.predictive)
    )


METHOD = Method(
    "bma-conjugate",
    "Weights follow the evidence under Bodda and Keller's normal-inverse-gamma prior, which has a closed form. "
    "It needs no bounds, so none can cut into a bias.",
    fit,
    uses=("weights", "conjugate"),
    after="Bodda et al. (2021)",
)
