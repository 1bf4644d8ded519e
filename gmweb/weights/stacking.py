"""Stacking of predictive distributions (Yao et al. 2018), with whole earthquakes left out."""

import numpy as np

from gmweb.arrays import Floats
from gmweb.errors import GmwebError
from gmweb.inference.simplex import likeliest_weights, relative_densities
from gmweb.residuals.total import Residuals
from gmweb.weights.method import Fit, Method, Priors
from gmweb.weights.pieces import calibrated, spread_over

# Each GMPE starts with the worth of a tenth of an average earthquake.
PENALTY = 0.1


def fit(residuals: Residuals, priors: Priors) -> Fit:
    sample, events = residuals.sample, residuals.originals
    sizes = np.bincount(events)
    check_enough(residuals, fewest_events=2)
    centred = residuals.values - sample.mean[:, None]
    others = sample.n - sizes
    mean = -np.array([np.bincount(events, own) for own in centred]) / others
    variance = (sample.squares[:, None] - np.array([np.bincount(events, own**2) for own in centred])) / others - mean**2
    variance = np.maximum(variance, 1e-12)
    log_density = (centred - mean.take(events, axis=1)) ** 2 * (-0.5 / variance).take(events, axis=1)
    return calibrated(residuals, stack(log_density - np.log(variance).take(events, axis=1) / 2, residuals, priors))


def check_enough(residuals: Residuals, fewest_events: int) -> None:
    sizes = np.bincount(residuals.originals)
    if residuals.n_events < fewest_events or residuals.n_records - sizes.max() < 3:
        raise GmwebError(
            f"There are too few earthquakes at {residuals.imt} to leave each out in turn: that needs {fewest_events} "
            "to learn from, with three records outside the largest. Widen the selection."
        )


def stack(log_density: Floats, residuals: Residuals, priors: Priors) -> Floats:
    """From each record's log density (K, N) when its earthquake is left out. Prior weights share out the penalty."""
    shares = priors.shares(residuals)
    kept = shares > 0
    total = PENALTY * kept.sum() * log_density.shape[1] / residuals.n_events
    density = relative_densities(log_density if kept.all() else log_density[kept])
    return spread_over(kept, likeliest_weights(density, total * shares[kept]))


METHOD = Method(
    "stacking",
    "Weights make the mixture of calibrated GMPEs best at predicting each earthquake from the others. "
    "It asks which blend predicts well, not which GMPE is true, so it seldom collapses.",
    fit,
    uses=("weights",),
    after="Yao et al. (2018)",
)
