"""The pieces from which several methods build their fit."""

from collections.abc import Callable

import numpy as np
from scipy.special import softmax

from gmweb.arrays import Floats, Mask
from gmweb.errors import GmwebError
from gmweb.inference.mixture import NormalMixture
from gmweb.inference.normal import unbounded_interval
from gmweb.models.protocol import short_label
from gmweb.notes import listing
from gmweb.residuals.total import Cases, Residuals
from gmweb.weights.method import Combine, Fit, Priors
from gmweb.weights.predictive import Part, Predictive

# A model with less weight is left out of the predictive distribution.
_NO_WEIGHT = 1e-15


def posterior_weights(log_evidence: Floats, residuals: Residuals, priors: Priors) -> Floats:
    """Equation 2 of Bertin et al."""
    with np.errstate(divide="ignore"):
        return softmax(log_evidence + np.log(priors.shares(residuals)))


def independent_records(residuals: Residuals, tail: float) -> tuple[Floats, Floats]:
    return unbounded_interval(residuals.sample, tail)


def counted(weights: Floats) -> list[int]:
    return np.flatnonzero(weights.reshape(len(weights), -1).max(axis=1) > _NO_WEIGHT).tolist()


def with_errors(error: Callable[[int], NormalMixture]) -> Combine:
    """The mixture in which `error(k)` is the distribution of ln motion about the published median of model k."""
    return lambda weights, cases: Predictive(
        tuple(Part(weights[k], cases.ln_median[k], 1.0, error(k)) for k in counted(weights))
    )


def calibrated(residuals: Residuals, weights: Floats) -> Fit:
    """The mixture of the models with the mean and rms of their residuals, unbounded."""
    sample = residuals.sample
    sigma = np.sqrt(sample.squares / sample.n)
    if (sigma < 1e-9).any():
        name = short_label(residuals.models[int(sigma.argmin())])
        raise GmwebError(f"The residuals of {name} at {residuals.imt} are all equal, so they give no sigma. Remove it.")
    combine = with_errors(lambda k: NormalMixture.single(sample.mean[k], sigma[k]))
    return Fit(residuals.models, weights, sample.mean, sigma, np.full(len(sigma), np.nan), combine)


def _published_mixture(weights: Floats, cases: Cases) -> Predictive:
    return Predictive(tuple(Part(weights[k], cases.ln_median[k], cases.sigma[k]) for k in counted(weights)))


def as_published(residuals: Residuals, kept: Mask, weights: Floats) -> Fit:
    """With no calibration. The `weights` are those of the `kept` models."""
    return given_weights(residuals.models, spread_over(kept, weights))


def given_weights(models: tuple[str, ...], weights: Floats) -> Fit:
    nothing = np.full(len(models), np.nan)
    return Fit(models, weights, nothing, nothing, nothing, _published_mixture)


def spread_over(kept: Mask, values: Floats) -> Floats:
    """With zeros, along the first axis, for the models that are ruled out."""
    whole = np.zeros((len(kept), *values.shape[1:]))
    whole[kept] = values
    return whole


def with_published_sigma(residuals: Residuals, priors: Priors) -> tuple[Mask, Floats, Floats]:
    """Which models are not ruled out, and their residuals and published sigmas, each (K', N)."""
    kept = priors.shares(residuals) > 0
    if lacking := [name for name, own in zip(residuals.models, kept & residuals.lacks_sigma, strict=True) if own]:
        raise GmwebError(
            f"This method needs a published sigma for every record, and {listing(map(short_label, lacking))} has "
            f"none at {residuals.imt}. Remove it, or use a method that calibrates."
        )
    return (
        (kept, residuals.values, residuals.sigma)
        if kept.all()
        else (kept, residuals.values[kept], residuals.sigma[kept])
    )


def normal_log_density(values: Floats, sd: Floats) -> Floats:
    """Up to a constant."""
    return -0.5 * (values / sd) ** 2 - np.log(sd)
