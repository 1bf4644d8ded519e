"""Local calibration: the records correct a GMPE where they can, and elsewhere it stays as published."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from gmweb.arrays import Floats, Ints
from gmweb.inference.simplex import likeliest_weights
from gmweb.inference.surface import blocks
from gmweb.residuals.total import Residuals
from gmweb.tree import MOST_BRANCHES
from gmweb.weights.local_fit import Learned, learn
from gmweb.weights.local_surface import POINTS, WIDE_SHARE, Surface, Values, tail_factors
from gmweb.weights.method import Fit, Method, Priors
from gmweb.weights.pieces import spread_over, with_published_sigma
from gmweb.weights.stacking import check_enough

# Each member of a stack starts with the worth of this much of an average earthquake.
PENALTY = 0.15
RATIOS, SCALES, SCALE_SD = (1.0, 1.5, 2.0, 2.5, 3.0), (0.8, 0.85, 0.9, 0.95, 1.0, 1.05), 0.12
_FIRST_RATIO, _MOST_STACKED, _MOST_TUNED = 2.0, 4000, 400


def fit(residuals: Residuals, priors: Priors) -> Fit:
    check_enough(residuals, fewest_events=3)
    kept, values, published = with_published_sigma(residuals, priors)
    own = learn(residuals, values, published)
    has_tails = 2 * len(POINTS) * len(residuals.models) <= MOST_BRANCHES
    penalty = PENALTY * kept.sum() * priors.shares(residuals)[kept] / residuals.n_events
    weights, shares, scale, ratio = _stack(own, values, published, residuals.predictors, penalty, has_tails)
    median, sigma = (spread_over(kept, it.mean[0].T).T for it in (own.median, own.sigma))
    surface = Surface(
        residuals.imt.period, median, own.median.covariance[0], sigma, spread_over(kept, shares), scale, ratio
    )
    shift, variance = np.zeros((2, len(kept)))
    for at in blocks(residuals.n_records):
        some = surface.at(residuals.predictors[:, own.order[at]], (own.terms[0][:, at], own.terms[1][:, at]))
        shift += some.shift.sum(axis=1)
        variance += np.sum((residuals.sigma[:, own.order[at]] * np.exp(some.ln_sigma)) ** 2, axis=1)
    return Fit(
        residuals.models,
        spread_over(kept, weights),
        shift / residuals.n_records,
        np.sqrt(variance / residuals.n_records),
        np.full(len(kept), np.nan),
        surface.predictive,
        local_bias=lambda cases: surface.at(cases.predictors).shift,
        corrections=surface,
    )


def _stack(
    own: Learned, values: Floats, published: Floats, predictors: Floats, penalty: Floats, has_tails: bool
) -> tuple[Floats, Floats, float, float | None]:
    """The weights, each GMPE's share of its correction, and the scale and ratio of the sigmas."""
    strength = np.nan_to_num(predictors[0] - 1.3 * predictors[1])[own.order]
    # The largest and nearest record counts five times as much as the smallest and farthest.
    _, which, alike = np.unique(strength, return_inverse=True, return_counts=True)
    worth = (1 + 4 * ((np.cumsum(alike) - alike) / len(strength)) ** 3)[which]
    ranked = np.lexsort((np.abs(values.sum(axis=0)[own.order] - own.shift.sum(axis=0)).round(9), (worth * 8).round()))
    at = ranked[_evenly(len(ranked), _MOST_STACKED)]
    (y, published), worth = (it.take(own.order[at], axis=1) for it in (values, published)), worth[at] / worth[at].mean()
    shift, variance, ln_sigma, support, least = (
        it.take(at, axis=-1) for it in (own.shift, own.variance, own.ln_sigma, own.support, own.least)
    )

    def stacked(density: Floats, penalties: Floats) -> Floats:
        return likeliest_weights(density / density.max(axis=0), penalties * len(at), worth)

    first = _FIRST_RATIO if has_tails else 1.0
    corrected = _density(y - shift, published * np.exp(ln_sigma), np.maximum(variance, least**2), first, support)
    both = stacked(np.vstack([corrected, _density(y, published, least**2, first, support)]), np.tile(penalty, 2))
    weights = both.reshape(2, -1).sum(axis=0)
    blend = Values.blended(shift, variance, ln_sigma, support, shares := both[: len(y)] / weights, least)
    errors, sigma, epistemic = y - blend.shift, published * np.exp(blend.ln_sigma), blend.sd**2

    few = _evenly(len(at), _MOST_TUNED)
    # Single precision is several times quicker, and enough to choose between points of a coarse grid.
    tuned_on: list[Any] = [it.take(few, axis=-1).astype(np.float32) for it in (errors, sigma, epistemic, support)]
    counts = own.counts.sum() * worth[few] / worth[few].sum()

    def density(
        scale: float, ratio: float, errors: Floats, sigma: Floats, epistemic: Floats, support: Floats
    ) -> Floats:
        return _density(errors, sigma * scale**support, epistemic, ratio, support)

    def level(scale: float, ratio: float) -> float:
        return float(np.log(weights @ density(scale, ratio, *tuned_on)) @ counts - (np.log(scale) / SCALE_SD) ** 2 / 2)

    scale, ratio = _climbed(cache(level), SCALES, RATIOS if has_tails else RATIOS[:1])
    weights = stacked(density(scale, ratio, errors, sigma, epistemic, support), penalty)
    return weights, shares, scale, ratio if has_tails else None


def _climbed(level: Callable[[float, float], float], xs: Sequence[float], ys: Sequence[float]) -> tuple[float, float]:
    """The peak of a grid, by steps from its middle."""
    at, last = (len(xs) // 2, len(ys) // 2), None
    while at != last:
        i, j = last = at
        steps = ((i, j), (i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1))
        at = max(
            ((i, j) for i, j in steps if 0 <= i < len(xs) and 0 <= j < len(ys)),
            key=lambda to: level(xs[to[0]], ys[to[1]]),
        )
    return xs[at[0]], ys[at[1]]


def _evenly(n: int, most: int) -> Ints:
    size = min(n, most)
    return ((np.arange(size) + 0.5) * n / size).astype(int)


def _density(errors: Floats, sigma: Floats, epistemic: Floats, ratio: float, support: Floats) -> Floats:
    """Up to a constant, and never zero, in the precision of the `errors`."""
    exponent, aleatory, least = -0.5 * errors**2, sigma**2, -200 if errors.dtype == float else -80
    found = np.zeros_like(errors)
    for share, factor in zip((1 - WIDE_SHARE, WIDE_SHARE), tail_factors(ratio, support), strict=True):
        precision = 1 / (aleatory * factor**2 + epistemic)
        found += share * np.exp(np.maximum(exponent * precision, least)) * np.sqrt(precision)
    return found


METHOD = Method(
    "local",
    "The records correct each GMPE's median and sigma near their own magnitudes and distances, and elsewhere it "
    "returns to what was published. The correction's uncertainty becomes low, central and high branches.",
    fit,
    uses=("weights",),
)
