"""What the method local learns at one period, and the branches of the tree that hold it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gmweb.arrays import Floats
from gmweb.cache import made_from, stage
from gmweb.inference.surface import Basis, blocks, variance_of
from gmweb.models.adjusted import Adjustment, Step
from gmweb.models.protocol import Prediction
from gmweb.residuals.total import Cases, predictors_of
from gmweb.tree.nodes import Widened, least_sd
from gmweb.tree.options import EPISTEMIC, SCATTER
from gmweb.tree.points import named_points
from gmweb.weights.pieces import counted
from gmweb.weights.predictive import Part, Predictive

# Over magnitude, and ln distance out to 750 km.
_BOX = ((2.5, 9.5), (1.6, 6.6))
_ROUGH, _SMOOTH = Basis(_BOX, (1.5, 1.5)), Basis(_BOX, (2.0, 2.5))
# Prior sds in ln units: of the correction, of its slope in ln Vs30 and of how that varies, and of ln sigma.
MEDIAN_SD, VS30_SD, VS30_VARYING_SD, SIGMA_SD = 0.3, 0.2, 0.1, 0.15
_VS30_RANGE, _VS30_MIDDLE = np.log([150, 1500]), np.log(500)
POINTS = named_points()
WIDE_SHARE = 0.15


def terms(predictors: Floats) -> tuple[Floats, Floats]:
    """(P, N) for the median and for ln sigma, under standard normal priors. With no distance, a case gets none."""
    n, p, q = predictors.shape[1], len(_ROUGH), len(_SMOOTH)
    x, smooth = np.empty((n, p + 1 + q)).T, np.empty((q, n))  # a case's terms lie together, for sums by earthquake
    known = np.isfinite(predictors[:2]).all(axis=0)
    place, site = predictors[:2], np.clip(predictors[2], *_VS30_RANGE) - _VS30_MIDDLE
    site[np.isnan(site)] = 0
    if not known.all():
        place = np.nan_to_num(place)
    for at in blocks(n):
        own = _SMOOTH(place[:, at])
        x[:, at] = np.vstack([MEDIAN_SD * _ROUGH(place[:, at]), VS30_SD * site[at], VS30_VARYING_SD * site[at] * own])
        smooth[:, at] = SIGMA_SD * own
    x[:, ~known], smooth[:, ~known] = 0, 0
    return x, smooth


def support_of(x: Floats, variance: Floats) -> Floats:
    """From one where the records fix the correction, to zero where they say nothing of it."""
    prior = np.einsum("pn,pn->n", x, x)
    return np.sqrt(np.clip(1 - variance / np.maximum(prior, 1e-12), 0, 1)) * (prior > 0)


def tail_factors(ratio: float, support: Floats) -> tuple[Floats, Floats]:
    """On the sigmas of the usual and of the wide records. They keep the variance, and are one with no `support`."""
    wide = ratio**support
    usual = 1 / np.sqrt(1 - WIDE_SHARE + WIDE_SHARE * wide**2)
    return usual, usual * wide


@dataclass(frozen=True, eq=False)
class Values:
    """For K GMPEs and N cases: the `shift` of the ln median, its epistemic `sd`, and what adds to ln sigma."""

    shift: Floats
    sd: Floats
    ln_sigma: Floats
    support: Floats

    @classmethod
    def blended(
        cls, full: Floats, variance: Floats, ln_sigma: Floats, support: Floats, shares: Floats, least: Floats
    ) -> "Values":
        """With the mean and variance of a mixture: `shares` (K,) of the `full` correction, and the rest of none."""
        own = shares[:, None]
        sd = np.sqrt(np.maximum(own * variance + own * (1 - own) * full**2, least**2))
        return cls(own * full, sd, own * ln_sigma, support)


@dataclass(frozen=True, eq=False)
class Surface:
    """
    `median` (P, K) and `sigma` (Q, K) multiply the `terms`, and `covariance` (P, P) is the former's posterior.

    Where the records support it, all sigmas are times `scale`, and the wide records `ratio` times as wide as the rest.
    With no `ratio` the tree has no node for them.
    """

    period: float
    median: Floats
    covariance: Floats
    sigma: Floats
    shares: Floats
    scale: float
    ratio: float | None

    def at(self, predictors: Floats, known_terms: tuple[Floats, Floats] | None = None) -> Values:
        x, smooth = known_terms or terms(predictors)
        variance = variance_of(self.covariance, x)
        # The least sd is that of normal faulting, so that it holds for every mechanism.
        support, least = support_of(x, variance), least_sd(predictors[0], self.period)
        own = Values.blended(self.median.T @ x, variance, self.sigma.T @ smooth, support, self.shares, least)
        return Values(own.shift, own.sd, own.ln_sigma + support * np.log(self.scale), support)

    @cached_property
    def data(self) -> dict[str, Any]:
        """All that `at` needs, as plain numbers."""
        arrays = {"median": self.median.T, "sigma": self.sigma.T, "covariance": self.covariance, "shares": self.shares}
        return {name: own.tolist() for name, own in arrays.items()} | {
            "bases": [_ROUGH.data(), _SMOOTH.data()],
            "prior_sds": [MEDIAN_SD, VS30_SD, VS30_VARYING_SD, SIGMA_SD],
            "ln_vs30": [*_VS30_RANGE, _VS30_MIDDLE],
            "least": Widened(1.0, self.period).step(),
            "scale": self.scale,
            "ratio": self.ratio or 1,
            "wide_share": WIDE_SHARE,
        }

    def central(self, k: int, with_sigma: bool) -> Adjustment:
        return Corrected(self, k, with_sigma)

    def nodes(self, with_sigma: bool, points: str) -> dict[str, dict[str, tuple[float, Sequence[Adjustment]]]]:
        models, places = range(len(self.shares)), named_points(points)
        found: dict[str, dict[str, tuple[float, Sequence[Adjustment]]]] = {
            EPISTEMIC: {name: (weight, [Moved(self, k, z) for k in models]) for name, (weight, z) in places.items()}
        }
        if with_sigma and self.ratio:
            usual, wide = ([Scattered(self, own)] * len(models) for own in (False, True))
            found[SCATTER] = {"usual": (1 - WIDE_SHARE, usual), "wide": (WIDE_SHARE, wide)}
        return found

    def predictive(self, weights: Floats, cases: Cases, with_sigma: bool = True) -> Predictive:
        own, tails = self.at(cases.predictors), [(1.0, np.ones(1))]
        if with_sigma and self.ratio:
            tails = [*zip((1 - WIDE_SHARE, WIDE_SHARE), tail_factors(self.ratio, own.support), strict=True)]
        centre, sigma = cases.ln_median + own.shift, cases.sigma * np.exp(own.ln_sigma * with_sigma)
        scatters = [(k, weights[k] * share, sigma[k] * factor) for k in counted(weights) for share, factor in tails]
        parts = (Part(w * v, centre[k] + z * own.sd[k], sd) for k, w, sd in scatters for v, z in POINTS.values())
        coarse = Predictive(tuple(Part(w, centre[k], np.hypot(sd, own.sd[k])) for k, w, sd in scatters))
        return Predictive(tuple(parts), coarse=coarse)


_at = stage(Surface.at)


# The columns that were last asked about, and their predictors.
_latest: list[tuple[Floats, Floats]] = [(np.empty(0), np.empty(0))]


def _values(surface: Surface, records: pd.DataFrame) -> Values:
    """Every branch asks for the same ones, and it is far quicker to compare the records than to find their key."""
    given, (last, predictors) = np.array([records[name].to_numpy() for name in ("mag", "rjb", "vs30")]), _latest[0]
    if not np.array_equal(given, last):  # as with any gap in Rjb, where the other distances count too
        predictors = made_from(predictors := predictors_of(records), predictors)
        _latest[0] = given, predictors
    return _at(surface, predictors)


def _times(given: Prediction, shift: Floats | float, factor: Floats | float) -> Prediction:
    return Prediction(given.ln_median + shift, given.sigma * factor, given.tau * factor, given.phi * factor)


@dataclass(frozen=True, eq=False)
class Corrected:
    surface: Surface
    k: int
    with_sigma: bool

    def apply(self, given: Prediction, records: pd.DataFrame) -> Prediction:
        own = _values(self.surface, records)
        return _times(given, own.shift[self.k], np.exp(own.ln_sigma[self.k] * self.with_sigma))

    def step(self) -> Step:
        return {"do": "correct", "surface": self.surface.data, "model": self.k, "with_sigma": self.with_sigma}


@dataclass(frozen=True, eq=False)
class Moved:
    """By `z` epistemic sds."""

    surface: Surface
    k: int
    z: float

    def apply(self, given: Prediction, records: pd.DataFrame) -> Prediction:
        return _times(given, self.z * _values(self.surface, records).sd[self.k], 1.0)

    def step(self) -> Step:
        return {"do": "move", "surface": self.surface.data, "model": self.k, "z": self.z}


@dataclass(frozen=True, eq=False)
class Scattered:
    surface: Surface
    is_wide: bool

    def apply(self, given: Prediction, records: pd.DataFrame) -> Prediction:
        support = _values(self.surface, records).support
        return _times(given, 0.0, tail_factors(self.surface.ratio or 1, support)[self.is_wide])

    def step(self) -> Step:
        return {"do": "scatter", "surface": self.surface.data, "is_wide": self.is_wide}
