"""
Stacking in which the errors' size and tails, and optionally trends in the bias, are learned too.

Everything is chosen on the records given, by how well it predicts each of their earthquakes from the others.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from gmweb.arrays import Floats, Ints
from gmweb.inference.mixture import NormalMixture
from gmweb.inference.random_effects import renumber
from gmweb.inference.surface import summing
from gmweb.residuals.total import Cases, Residuals
from gmweb.weights.design import design_for
from gmweb.weights.method import Fit, Priors
from gmweb.weights.pieces import calibrated, counted
from gmweb.weights.predictive import Part, Predictive
from gmweb.weights.stacking import check_enough, stack

# The prior sd of a slope, in ln units for each standard deviation of its predictor.
SLOPE_SD = 0.03
# This share of the errors is wider than the rest by one of the ratios.
WIDE_SHARE, RATIOS = 0.15, (1.0, 1.5, 2.0, 2.5, 3.0)
SCALES = (0.85, 0.9, 0.95, 1.0, 1.05, 1.1)
_TUNING_RECORDS = 1000
# The most by which single precision can miss a log density.
_ROUNDING = 5e-5


def tuned_stacking(residuals: Residuals, priors: Priors, trends: Sequence[str]) -> Fit:
    check_enough(residuals, fewest_events=5)
    plain = calibrated(residuals, priors.shares(residuals))
    design = design_for(residuals.cases, trends)
    x, events = design(residuals.cases), renumber(residuals.originals)
    coefficients, errors = _regress(x, residuals.values, events, float(np.mean(plain.sigma**2)))

    squares = errors**2
    by_event = np.array([np.bincount(events, own) for own in squares])
    variance = (by_event.sum(axis=1)[:, None] - by_event) / (len(events) - np.bincount(events)) + 1e-12
    z2, log_sd = squares / variance.take(events, axis=1), np.log(variance).take(events, axis=1) / 2
    # An even spread of the records, from the best predicted to the worst, is enough to choose two numbers.
    size = min(len(events), _TUNING_RECORDS)
    some = np.argsort(z2.sum(axis=0))[((np.arange(size) + 0.5) * len(events) / size).astype(int)]
    first = stack(-z2[:, some] / 2 - log_sd[:, some], residuals, priors)
    error = _likeliest_error(z2[:, some], first[:, None] * np.exp(-log_sd[:, some]))
    weights = stack(_log_density(z2, error) - log_sd, residuals, priors)
    spread = np.sqrt(squares.mean(axis=1))

    def local_bias(cases: Cases) -> Floats:
        return coefficients @ design(cases)

    def combine(weights: Floats, cases: Cases) -> Predictive:
        centres = cases.ln_median + local_bias(cases)
        return Predictive(tuple(Part(weights[k], centres[k], spread[k], error) for k in counted(weights)))

    sigma = spread * np.sqrt(error.variance)
    return replace(plain, weights=weights, sigma=sigma, combine=combine, local_bias=local_bias if trends else None)


def _regress(x: Floats, values: Floats, events: Ints, variance: float) -> tuple[Floats, Floats]:
    """Ridge coefficients (K, P), and each record's errors (K, N) under those fitted without its earthquake."""
    rows = np.ascontiguousarray(np.vstack([x, values]).T)
    products = np.stack([summing(events, own[None]) @ rows for own in x], axis=1)  # (E, P, P + K)
    total = products.sum(axis=0)
    p = len(x)
    total[range(1, p), range(1, p)] += variance / SLOPE_SD**2
    others = total - products
    without = others[..., p:] / others[..., :p] if p == 1 else np.linalg.inv(others[..., :p]) @ others[..., p:]
    errors = values - sum(own * without[:, i].T.take(events, axis=1) for i, own in enumerate(x))
    return np.linalg.solve(total[:, :p], total[:, p:]).T, errors


def _error(scale: float, ratio: float) -> NormalMixture:
    if ratio == 1:
        return NormalMixture.single(0, scale)
    narrow = scale / np.sqrt(1 - WIDE_SHARE + WIDE_SHARE * ratio**2)
    return NormalMixture(np.array([1 - WIDE_SHARE, WIDE_SHARE]), np.zeros(2), narrow * np.array([1, ratio]))


def _log_density(z2: Floats, error: NormalMixture) -> Floats:
    """Up to a constant, at z squared."""
    wide = np.log(error.weights[-1] / error.sds[-1]) - z2 / (2 * error.sds[-1] ** 2)
    if len(error.sds) == 1:
        return wide
    odds = error.weights[0] / error.sds[0] * error.sds[1] / error.weights[1]
    return wide + np.log(1 + odds * np.exp(np.maximum(z2 * (error.sds[1] ** -2 - error.sds[0] ** -2) / 2, -50)))


_ERRORS = [_error(scale, ratio) for ratio in RATIOS for scale in SCALES]
_SDS = np.concatenate([own.sds for own in _ERRORS])
# (errors, sds): what each normal's exponential is multiplied by in each error's density.
_HEIGHTS = block_diag(*(own.weights / own.sds for own in _ERRORS))


def _likeliest_error(z2: Floats, factors: Floats) -> NormalMixture:
    """
    `factors` (K, N) are each model's weight over its sd.

    Single precision is several times quicker, and gives a ceiling on each error's likelihood. Only those whose ceiling
    is above the best so far are then worked out in full.
    """

    def level(error: NormalMixture) -> float:
        parts = np.exp(np.maximum(np.multiply.outer(-0.5 / error.sds**2, z2), -600))
        return float(np.log((error.weights / error.sds) @ np.einsum("jkn,kn->jn", parts, factors)).sum())

    # Holding z at a limit only raises a density, and keeps it within the range of single precision.
    parts = np.multiply.outer((-0.5 / _SDS**2).astype(np.float32), z2.astype(np.float32))
    if parts[_SDS.argmin()].min() < -60:
        np.maximum(parts, np.float32(-60), out=parts)
    rough = _HEIGHTS @ np.einsum("jkn,kn->jn", np.exp(parts, out=parts), factors.astype(np.float32))
    ceilings = np.log(rough.astype(np.float32)).sum(axis=1, dtype=float) + _ROUNDING * z2.shape[1]
    best = (-np.inf, 0)
    for at in np.argsort(-ceilings).tolist():
        if ceilings[at] < best[0]:
            break
        best = max(best, (level(_ERRORS[at]), -at))
    return _ERRORS[-best[1]]
