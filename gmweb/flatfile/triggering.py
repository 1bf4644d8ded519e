"""
Notice motions that stop at a trigger level. Weaker ones were never recorded, so the distant records lie too high.

ln PGA above a low level is regressed on magnitude and distance as a truncated normal. A record with a chance p of
falling below the level then stands for p / (1 - p) that did. If the file has far fewer down there, they are missing.
"""

from dataclasses import dataclass

import numpy as np

from gmweb.arrays import Floats

_FEWEST, _MOST = 100, 5000
# The level lies above this share of the records, so that a few from better instruments do not hide it.
_BELOW = 0.03
# Missing records must be this share of those present, and the expected this many times those found below the level.
_LEAST_MISSING, _LEAST_RATIO, _LEAST_COUNT = 0.12, 5, 40
# No record stands for more than nine others. One with a chance above the second is said to be affected.
_MOST_CHANCE, _AFFECTED = 0.9, 0.1


@dataclass(frozen=True)
class Truncation:
    """
    The `level` is in g. `n_affected` records lie too high, by `bias` in ln units on average.

    `n_missing` is a lower bound: where nothing at all was recorded, no record is left to stand for the lost ones.
    """

    level: float
    n_missing: int
    n_affected: int
    bias: float


def find_truncation(pga: Floats, mag: Floats, km: Floats) -> Truncation | None:
    """Arrays are (N,), and may have gaps."""
    known = (pga > 0) & np.isfinite(pga + mag + km)
    if (n := int(known.sum())) < _FEWEST:
        return None
    from scipy.special import log_ndtr, ndtr

    order = np.lexsort((km[known], mag[known], pga[known]))[:: -(-n // _MOST)]
    y, mag, km = np.log(pga[known][order]), mag[known][order], km[known][order]
    level = float(np.quantile(y, _BELOW))
    above = y >= level
    mag, ln_km = mag - mag.mean(), np.log(np.hypot(km, 6))
    terms = np.column_stack([np.ones(len(y)), mag, mag**2, ln_km, mag * ln_km, km / 100])[above]
    if not (fit := _truncated_regression(terms, y[above] - level)):
        return None
    z, sigma = fit
    chance = np.minimum(ndtr(-z), _MOST_CHANCE)
    expected, found = float((chance / (1 - chance)).sum()), int((~above).sum())
    if expected < _LEAST_RATIO * found or expected - found < max(_LEAST_MISSING * len(y), _LEAST_COUNT):
        return None
    affected = z[chance > _AFFECTED]
    if not len(affected):
        return None
    bias = sigma * np.exp(-(affected**2) / 2 - log_ndtr(affected)).mean() / np.sqrt(2 * np.pi)
    scale = n / len(y)
    return Truncation(float(np.exp(level)), round((expected - found) * scale), round(len(affected) * scale), bias)


def _truncated_regression(terms: Floats, excess: Floats) -> tuple[Floats, float] | None:
    """Maximum likelihood, for values seen only above zero: each mean in units of sigma, and sigma."""
    from scipy.optimize import minimize
    from scipy.special import log_ndtr

    basis, sizes, _ = np.linalg.svd(terms, full_matrices=False)
    basis = basis[:, sizes > 1e-8 * sizes[0]] * np.sqrt(len(excess))
    start = basis.T @ excess / len(excess)
    if (spread := float(np.std(excess - basis @ start))) < 0.05:
        return None  # these are predictions, not recordings

    def loss(p: Floats) -> tuple[float, Floats]:
        z, precision = basis @ p[:-1], p[-1]
        misfit, ln_seen = precision * excess - z, log_ndtr(z)
        mills = np.exp(-(z**2) / 2 - ln_seen) / np.sqrt(2 * np.pi)
        slope = np.append(basis.T @ (mills - misfit), misfit @ excess - len(z) / precision)
        return float(np.mean(misfit**2 / 2 + ln_seen) - np.log(precision)), slope / len(z)

    bounds = [*[(-100, 100)] * len(start), (0.3, 100)]
    best = minimize(loss, np.append(start, 1) / spread, jac=True, method="L-BFGS-B", bounds=bounds).x
    return basis @ best[:-1], float(1 / best[-1])
