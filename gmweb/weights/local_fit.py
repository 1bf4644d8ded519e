"""Gaussian processes for each GMPE's median and sigma over magnitude and distance, with earthquakes held out."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gmweb.arrays import Floats, Ints
from gmweb.inference.random_effects import renumber
from gmweb.inference.surface import Ridge, blocks, grouped_products, ridge, variance_of
from gmweb.residuals.total import Residuals
from gmweb.tree.nodes import least_sd
from gmweb.weights.local_surface import support_of, terms

FOLDS = 10
# An earthquake's records share this much of the noise variance, and a slope in ln distance of this sd.
SHARED, SLOPE_SD = 0.3, 0.2
# Degrees of freedom of the Student's t errors under which a wild record sways the median, and sigma, less.
_FREEDOM, _SIGMA_FREEDOM = 5, 20


@dataclass(frozen=True, eq=False)
class Learned:
    """
    The `median` and `sigma` regressions, and for each record what they give without its earthquake's fold.

    Records come in the `order` of their folds. `counts` (N,) are what each is worth, since an earthquake's are alike.
    """

    order: Ints
    terms: tuple[Floats, Floats]
    counts: Floats
    median: Ridge
    sigma: Ridge
    shift: Floats
    variance: Floats
    ln_sigma: Floats
    support: Floats
    least: Floats


def _folds(residuals: Residuals) -> Ints:
    """Earthquakes are dealt out in order of magnitude, so that the few large ones fall into different folds."""
    events = renumber(residuals.originals)
    mag = np.bincount(events, residuals.predictors[0]) / np.bincount(events)
    return np.argsort(np.argsort(mag.round(6), kind="stable"))[events] % FOLDS


def learn(residuals: Residuals, values: Floats, published: Floats) -> Learned:
    """From some GMPEs' residual `values` and `published` sigmas, (K, N). They share one posterior covariance."""
    order = np.argsort(fold := _folds(residuals), kind="stable")
    folds = [slice(*own) for own in pairwise(np.searchsorted(fold[order], np.arange(fold.max() + 2)))]
    y, published, predictors = (own.take(order, axis=1) for own in (values, published, residuals.predictors))
    events = renumber(residuals.events[order])
    events = renumber(fold[order] * (events.max() + 1) + events)
    (x, smooth), distance = terms(predictors), np.nan_to_num(predictors[1])
    sizes, least = np.bincount(events), least_sd(predictors[0], residuals.imt.period)
    slope = SLOPE_SD * (distance - (np.bincount(events, distance) / sizes)[events])
    counts = 1 / (1 + SHARED**2 * (sizes[events] - 1))
    information = np.array([2 * (smooth[:, own] * counts[own]) @ smooth[:, own].T for own in folds])

    def held_out(coefficients: Floats, rows: Floats) -> Floats:
        return np.concatenate([own.T @ rows[:, at] for own, at in zip(coefficients[1:], folds, strict=True)], axis=1)

    sigma, p = ridge(information, np.zeros((len(folds), len(smooth), 1))), len(x)
    rows = np.empty((len(order), p + len(y)))
    for at in blocks(len(order)):
        rows[at, :p], rows[at, p:] = x[:, at].T, y[:, at].T
    aleatory = published_squares = published**2
    ln_variance, noise = np.zeros_like(y), aleatory.mean(axis=0)  # the first is twice the change in ln sigma
    for last in (False, True):
        effects, precision = np.array([np.sqrt(SHARED * noise), slope]), 1 / ((1 - SHARED) * noise)
        products = grouped_products(rows, precision, events, effects, folds)
        median = ridge(products[:, :p, :p], products[:, :p, p:])
        shift = held_out(median.mean, x)
        pairs = zip(median.covariance[1:], folds, strict=True)
        variance = np.concatenate([variance_of(own, x[:, at]) for own, at in pairs])
        errors = y - shift
        # The tree's branches add this much, so sigma need not hold it too.
        epistemic, squares = np.maximum(variance, least**2) + errors.var(axis=0), errors**2
        for again in (True, not last):  # Fisher scoring
            total = aleatory + epistemic
            z2 = squares * (_SIGMA_FREEDOM + 3) / (_SIGMA_FREEDOM * total + squares)
            working = ((z2 - 1) * aleatory / total + ln_variance) * counts
            sigma = sigma.refitted(np.array([smooth[:, own] @ working[:, own].T for own in folds]))
            if again:
                ln_variance = 2 * sigma.mean[0].T @ smooth
                aleatory = published_squares * np.exp(ln_variance)
        noise = (_FREEDOM * aleatory.mean(axis=0) + errors.mean(axis=0) ** 2) / (_FREEDOM + 1)
    ln_sigma, support = held_out(sigma.mean, smooth), support_of(x, variance)
    return Learned(order, (x, smooth), counts, median, sigma, shift, variance, ln_sigma, support, least)
