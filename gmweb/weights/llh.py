"""Weights from the average log likelihood: Scherbaum, Delavaud and Riggelsen (2009)."""

import numpy as np
from scipy.special import softmax

from gmweb.residuals.ranking import llh
from gmweb.residuals.total import Residuals
from gmweb.weights.method import Fit, Method, Priors
from gmweb.weights.pieces import as_published, with_published_sigma


def fit(residuals: Residuals, priors: Priors) -> Fit:
    kept, values, sigma = with_published_sigma(residuals, priors)
    return as_published(residuals, kept, softmax(-np.log(2) * llh(values, sigma)))


METHOD = Method(
    "llh",
    "Weights are proportional to 2 to the power of minus LLH, for the GMPEs as published. "
    "LLH is a mean over records, so more of them do not sharpen the weights.",
    fit,
    after="Scherbaum et al. (2009)",
)
