"""Weights from the Euclidean distance-based ranking of Kale and Akkar (2013)."""

import numpy as np

from gmweb.errors import GmwebError
from gmweb.residuals.ranking import edr_parts
from gmweb.residuals.total import Residuals
from gmweb.weights.method import Fit, Method, Priors
from gmweb.weights.pieces import as_published, with_published_sigma


def fit(residuals: Residuals, priors: Priors) -> Fit:
    kept, values, sigma = with_published_sigma(residuals, priors)
    edr = np.array([np.prod(edr_parts(residuals.ln_observed, *own)) for own in zip(values, sigma, strict=True)])
    if not (edr > 0).all():
        raise GmwebError(f"EDR is undefined at {residuals.imt}: the observations, or a GMPE's medians, do not scatter.")
    return as_published(residuals, kept, (1 / edr) / np.sum(1 / edr))


METHOD = Method(
    "edr",
    "Weights are proportional to one over EDR, for the GMPEs as published. "
    "EDR grows with the distance between observations and predictions, and with any trend between them.",
    fit,
    after="Kale and Akkar (2013)",
)
