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
# Of records. With more, working through them in blocks is quicker.
_FEW = 4000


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

    sigma = ridge(information, np.zeros((len(folds), len(smooth), 1)))
    ln_variance, aleatory = np.zeros_like(y), published**2  # the first is twice the change in ln sigma
    noise = aleatory.mean(axis=0)

    def working(at: slice) -> Floats:
        total = aleatory[:, at] + epistemic[at]
        z2 = squares[:, at] * (_SIGMA_FREEDOM + 3) / (_SIGMA_FREEDOM * total + squares[:, at])
        return ((z2 - 1) * aleatory[:, at] / total + ln_variance[:, at]) * counts[at]

    def moments() -> Floats:
        if len(order) < _FEW:
            whole = working(slice(None))
            return np.array([smooth[:, at] @ whole[:, at].T for at in folds])
        return np.array([sum(smooth[:, at] @ working(at).T for at in blocks(it.stop, it.start)) for it in folds])

    for last in (False, True):
        effects, precision = np.array([np.sqrt(SHARED * noise), slope]), 1 / ((1 - SHARED) * noise)
        median = ridge(*grouped_products(x, y, precision, events, effects, folds))
        shift = held_out(median.mean, x)
        pairs = zip(median.covariance[1:], folds, strict=True)
        variance = np.concatenate([variance_of(own, x[:, at]) for own, at in pairs])
        errors = y - shift
        common, spread = errors.mean(axis=0), errors.var(axis=0)
        # The tree's branches add this much, so sigma need not hold it too.
        epistemic, squares = np.maximum(variance, least**2) + spread, np.square(errors, out=errors)
        for again in (True, not last):  # Fisher scoring
            sigma = sigma.refitted(moments())
            if again:
                np.exp(np.matmul(2 * sigma.mean[0].T, smooth, out=ln_variance), out=aleatory)
                aleatory *= published
                aleatory *= published
        noise = (_FREEDOM * aleatory.mean(axis=0) + common**2) / (_FREEDOM + 1)
    ln_sigma, support = held_out(sigma.mean, smooth), support_of(x, variance)
    return Learned(order, (x, smooth), counts, median, sigma, shift, variance, ln_sigma, support, least)
