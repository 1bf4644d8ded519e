"""Bayesian model averaging in which the records of one earthquake share a term."""

import numpy as np
from scipy.special import ndtri

from gmweb.arrays import Floats
from gmweb.errors import GmwebError
from gmweb.inference.grouped import grouped_posterior
from gmweb.residuals.total import Residuals
from gmweb.weights.method import Fit, Method, Priors
from gmweb.weights.pieces import posterior_weights, with_errors


def fit(residuals: Residuals, priors: Priors) -> Fit:
    if residuals.n_events < 2:
        raise GmwebError(f"There are too few earthquakes at {residuals.imt}: one cannot tell a bias from its own term.")
    exact = grouped_posterior(residuals.by_event, priors.bounds.mu)
    weights = posterior_weights(exact.log_evidence, residuals, priors)
    return Fit(
        residuals.models, weights, exact.mean_mu, exact.mean_sigma, exact.log_evidence, with_errors(exact.predictive)
    )


def unbounded(residuals: Residuals, tail: float) -> tuple[Floats, Floats]:
    """The bounds on sigma play no part."""
    free = grouped_posterior(residuals.by_event, (-1e3, 1e3))
    mu = free.mean_mu + ndtri([[tail], [1 - tail]]) * free.sd_mu
    return mu, np.full_like(mu, np.nan)


METHOD = Method(
    "bma-events",
    "Weights follow the evidence when an earthquake's records share a term, so no well-recorded one sets the bias. "
    "It predicts for a new earthquake, and uses only the bounds on the bias.",
    fit,
    uses=("weights", "bounds"),
    unbounded=unbounded,
    after="Bertin et al. (2018)",
)
