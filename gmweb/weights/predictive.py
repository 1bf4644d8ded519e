"""The predictive distribution of ln motion: a weighted mixture of the models (Bertin et al., equations 1, 3 and 4)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from gmweb.arrays import Floats, Ints
from gmweb.inference.mixture import STANDARD_NORMAL, NormalMixture
from gmweb.inference.normal import folded_mean

# Central intervals, in per cent.
LEVELS = (68.0, 95.0, 99.7)
# Pairs of components with less weight than this, together, are left out of the CRPS.
_NEGLIGIBLE_PAIR = 1e-9
_CHUNK = 4096
# Of pairs times cases: few enough to stay in the processor's cache.
_PAIRS_AT_ONCE = 8192
# The weights, means and sds of a mixture's components.
_Arrays = tuple[Floats, Floats, Floats]


@dataclass(frozen=True, eq=False)
class Intervals:
    """ln motion, (N,). `bands` holds (lower, upper) for each of `LEVELS`."""

    median: Floats
    bands: dict[float, tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Part:
    """With probability `weight`, ln motion is `centre` + `scale` times a draw of `error`. Arrays are (N,)."""

    weight: Floats | float
    centre: Floats
    scale: Floats | float = 1.0
    error: NormalMixture = STANDARD_NORMAL

    @property
    def mean(self) -> Floats:
        return self.centre + self.scale * self.error.mean


@dataclass(frozen=True, eq=False)
class Predictive:
    """
    For N cases, with a part for each model. A method that forces one normal gives the variance `between` them.

    A `coarse` mixture is all but the same with fewer parts. It stands in where the work grows as their square.
    """

    parts: tuple[Part, ...]
    between: Floats | float = 0.0
    coarse: "Predictive | None" = None

    @property
    def mean(self) -> Floats:
        return np.sum([part.weight * part.mean for part in self.parts], axis=0)

    @property
    def within_variance(self) -> Floats:
        total = sum(part.weight * part.scale**2 * part.error.variance for part in self.parts)
        return total - self.between + np.zeros_like(self.parts[0].centre)

    @property
    def between_variance(self) -> Floats:
        mean = self.mean
        return self.between + np.sum([part.weight * (part.mean - mean) ** 2 for part in self.parts], axis=0)

    def cdf(self, y: Floats, cases: Ints | slice = slice(None)) -> Floats:
        return sum((weight * ndtr((y - mean) / sd) for weight, mean, sd in self._components(cases)), np.zeros_like(y))

    def quantiles(self, probabilities: Floats) -> Floats:
        """(P, N). Each lies between the least and the greatest of the components' own."""
        from scipy.optimize.elementwise import find_root

        z = ndtri(probabilities)[:, None]
        low, high = np.full((2, len(z), len(self.parts[0].centre)), [[[np.inf]], [[-np.inf]]])
        for _, mean, sd in self._components(slice(None)):
            low, high = np.minimum(low, mean + z * sd), np.maximum(high, mean + z * sd)
        return find_root(
            lambda y, p, cases: self.cdf(y, cases.astype(np.intp)) - p,
            (low - 1e-3, high + 1e-3),
            args=(probabilities[:, None], np.arange(low.shape[1])),
            tolerances={"xatol": 1e-10},
        ).x

    def intervals(self) -> Intervals:
        half = np.array(LEVELS) / 200
        median, *ends = self.quantiles(np.concatenate([[0.5], 0.5 - half, 0.5 + half]))
        return Intervals(median, {level: (ends[i], ends[i + len(LEVELS)]) for i, level in enumerate(LEVELS)})

    def judge(self, y: Floats, with_crps: bool = True) -> Floats:
        """(4, N) for the observations `y`: the log density, the CRPS, the error of the mean, and the cdf."""
        chunks = (slice(start, start + _CHUNK) for start in range(0, len(y), _CHUNK))
        return np.concatenate([_judged(y[at], *self._both(at, with_crps)) for at in chunks], axis=1)

    def _both(self, cases: slice, with_crps: bool) -> tuple[_Arrays, _Arrays | None]:
        """The components, and those for any CRPS."""
        own = self._arrays(cases)
        return own, (self.coarse._arrays(cases) if self.coarse else own) if with_crps else None

    def _arrays(self, cases: slice) -> _Arrays:
        """Of every component: (J, N), or (J, 1) where no case differs."""
        parts, errors = self.parts, [part.error for part in self.parts]
        centre = np.array([part.centre[cases] for part in parts])
        weight, scale = _rows([own.weight for own in parts], cases), _rows([own.scale for own in parts], cases)
        if all(own is STANDARD_NORMAL for own in errors):
            return weight, centre, scale
        share, mean, sd = np.concatenate([(own.weights, own.means, own.sds) for own in errors], axis=1)[..., None]
        of = np.arange(len(parts)).repeat([len(own.weights) for own in errors])
        return weight[of] * share, centre[of] + scale[of] * mean, scale[of] * sd

    def _components(self, cases: Ints | slice) -> Iterator[tuple[Floats | float, Floats, Floats | float]]:
        """One at a time, so that memory does not grow with their number."""
        for part in self.parts:
            weight, scale = (own[cases] if isinstance(own, np.ndarray) else own for own in (part.weight, part.scale))
            centre = part.centre[cases]
            for share, mean, sd in zip(part.error.weights, part.error.means, part.error.sds, strict=True):
                yield weight * share, centre + scale * mean, scale * sd


def judged_together(several: Sequence[tuple[Predictive, Floats]], with_crps: bool) -> Floats:
    """Each one's `judge` of its observations, side by side. For a few cases each, that is much quicker."""
    if len(several) == 1:
        return several[0][0].judge(several[0][1], with_crps)
    whole, coarse = zip(*(own._both(slice(None), with_crps) for own, _ in several), strict=True)
    joined = _joined(whole)
    for_crps = None if not with_crps else _joined(coarse) if any(own.coarse for own, _ in several) else joined
    return _judged(np.concatenate([y for _, y in several]), joined, for_crps)


def _joined(several: Sequence[_Arrays]) -> _Arrays:
    """A mixture with fewer components is filled out with some of no weight."""
    weight, mean, sd = np.zeros((3, max(len(own[1]) for own in several), sum(own[1].shape[1] for own in several)))
    sd[:], start = 1, 0
    for own in several:
        at = slice(len(own[1])), slice(start, start := start + own[1].shape[1])
        weight[at], mean[at], sd[at] = own
    return weight, mean, sd


def _judged(y: Floats, components: _Arrays, for_crps: _Arrays | None) -> Floats:
    weight, mean, sd = components
    z = (y - mean) / sd
    with np.errstate(divide="ignore"):
        terms = np.log(weight / sd) - z**2 / 2
    peak = terms.max(axis=0)
    log_density = peak + np.log(np.exp(terms - peak).sum(axis=0) / np.sqrt(2 * np.pi))
    crps = _crps(y, *for_crps) if for_crps else np.nan * y
    return np.array([log_density, crps, y - (weight * mean).sum(axis=0), (weight * ndtr(z)).sum(axis=0)])


def _rows(values: list[Floats | float], cases: slice) -> Floats:
    rows = [own[cases] if isinstance(own, np.ndarray) else own for own in values]
    alike = len({getattr(own, "shape", ()) for own in rows}) == 1
    return np.array(rows if alike else np.broadcast_arrays(*rows)).reshape(len(rows), -1)


def _crps(y: Floats, weight: Floats, mean: Floats, sd: Floats) -> Floats:
    """E|X - y| - E|X - X'| / 2, in closed form for normals (Grimit et al. 2006)."""
    crps = (weight * sd * (folded_mean((y - mean) / sd) - weight / np.sqrt(np.pi))).sum(axis=0)
    if len(mean) == 1:
        return crps
    largest, variance, size = weight.max(axis=1), sd**2, max(_PAIRS_AT_ONCE // len(y), 1)
    first, second = np.nonzero(largest[:, None] * largest > _NEGLIGIBLE_PAIR)
    first, second = first[first < second], second[first < second]
    for start in range(0, len(first), size):
        i, j = first[start : start + size], second[start : start + size]
        spread = np.sqrt(variance[i] + variance[j])
        crps -= (weight[i] * weight[j] * spread * folded_mean((mean[i] - mean[j]) / spread)).sum(axis=0)
    return crps
