"""Held-out scores. They are kept as sums by earthquake, which give every mean, error and difference."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from gmweb import progress
from gmweb.arrays import Floats, Ints, Mask
from gmweb.errors import GmwebError
from gmweb.imt import Imt
from gmweb.residuals.total import Cases, Residuals
from gmweb.tree import Weights
from gmweb.validation.folds import Fold, split
from gmweb.weights.predictive import Part, Predictive, judged_together
from gmweb.weights.to_tree import Shape, tree_predictive
from gmweb.weights.weigher import Spectrum, Weigher

MEASURES = ("log_score", "crps", "squared_error", "coverage_95", "coverage_997", "bias")
PIT_BINS = 20
CALIBRATED = " (calibrated)"
_AT_ONCE = 1000  # records

Ways = Mapping[Imt, Callable[[Cases], Predictive]]
# From the records to learn from, a way to predict cases at each period that it covers. A `partial` can be cached.
Contender = Callable[[Spectrum], Ways]


@dataclass(frozen=True, eq=False)
class Scores:
    """At one period. `sums` of the `MEASURES` (6, E) and `sizes` (E,) go by the flatfile's number of the earthquake."""

    sums: Floats
    sizes: Floats
    pit: Floats

    def __add__(self, other: "Scores") -> "Scores":
        return Scores(self.sums + other.sums, self.sizes + other.sizes, self.pit + other.pit)


@dataclass(frozen=True, eq=False)
class Outcome:
    """One contender's scores at the periods that it covers, or why it has none."""

    scores: dict[Imt, Scores]
    problem: str = ""


def weighted(weigher: Weigher) -> Contender:
    return partial(_weighted, weigher)


def _weighted(weigher: Weigher, learned: Spectrum) -> Ways:
    return {imt: fit.predictive for imt, fit in weigher.cached(learned).items()}


def as_tree(
    weigher: Weigher, calibration: str, weights: Weights | None = None, shape: Shape | None = None
) -> Contender:
    """The tree that a method gives, with any other `weights` on its median models, and any other `shape`."""
    return partial(_as_tree, weigher, calibration, weights, shape)


def _as_tree(
    weigher: Weigher, calibration: str, weights: Weights | None, shape: Shape | None, learned: Spectrum
) -> Ways:
    fits = {imt: fit.under(weights[imt] if weights else None) for imt, fit in weigher.cached(learned).items()}
    return {
        imt: partial(shape.predictive, imt, fit) if shape else partial(tree_predictive, fit, calibration)
        for imt, fit in fits.items()
    }


def single(name: str, calibrate: bool) -> Contender:
    """One GMPE: as published, or with the mean and rms of its residuals, unbounded."""
    return partial(_single, name, calibrate)


def _single(name: str, calibrate: bool, learned: Spectrum) -> Ways:
    def learn(own: Residuals) -> Callable[[Cases], Predictive]:
        k = own.models.index(name)
        if calibrate:
            bias, sigma = own.sample.mean[k], max(np.sqrt(own.sample.squares[k] / own.n_records), 1e-9)
            return lambda cases: Predictive((Part(1.0, cases.ln_median[k] + bias, sigma),))
        if own.lacks_sigma[k]:
            raise GmwebError(f"It has no published sigma at {own.imt}.")
        return lambda cases: Predictive((Part(1.0, cases.ln_median[k], cases.sigma[k]),))

    return {imt: learn(own) for imt, own in learned.items() if name in own.models}


def cross_validate(
    spectrum: Spectrum,
    folds: Sequence[Fold],
    contenders: Mapping[str, Contender],
    only: Callable[[Residuals], Mask] | None = None,
) -> dict[str, Outcome]:
    """
    A contender sees only the records outside a fold, and then only the `Cases` inside it.

    With `only`, just the records that it marks are scored, and without the CRPS.
    """
    marked = {imt: only(own) for imt, own in spectrum.items()} if only else {}
    if only:
        folds = [fold for fold in folds if any((own & fold[imt]).any() for imt, own in marked.items())]
    n_events = 1 + max(int(own.events.max()) for own in spectrum.values())
    totals: dict[str, dict[Imt, _Tally]] = {name: {} for name in contenders}
    problems: dict[str, str] = {}

    def run(fold: Fold) -> None:
        parts = split(spectrum, fold)
        held = (
            {imt: own.subset(only(own)) for imt, own in parts.held.items() if only(own).any()} if only else parts.held
        )
        cases = {imt: own.cases for imt, own in held.items()}
        for name, contender in contenders.items():
            try:
                for imt, way in ({} if name in problems else contender(parts.learned)).items():
                    if imt in held:
                        totals[name].setdefault(imt, _Tally(n_events, not only)).add(way(cases[imt]), held[imt])
            except GmwebError as error:
                problems[name] = f"With a fold held out: {error}"

    progress.each(run, folds, "Predicting held-out earthquakes")
    return {
        name: Outcome({}, problems[name]) if name in problems else Outcome({imt: it.sum() for imt, it in own.items()})
        for name, own in totals.items()
    }


class _Tally:
    """Small folds are judged many at a time, which is quicker."""

    def __init__(self, n_events: int, with_crps: bool) -> None:
        self._n_events, self._with_crps = n_events, with_crps
        self._total: Scores | None = None
        self._waiting: list[tuple[Predictive, Residuals]] = []

    def add(self, predictive: Predictive, held: Residuals) -> None:
        if self._waiting and held.n_records + sum(own.n_records for _, own in self._waiting) > _AT_ONCE:
            self.sum()
        self._waiting.append((predictive, held))
        if held.n_records > _AT_ONCE:
            self.sum()

    def sum(self) -> Scores:
        if self._waiting or not self._total:
            judged = judged_together([(own, held.ln_observed) for own, held in self._waiting], self._with_crps)
            own = _summed(judged, np.concatenate([held.events for _, held in self._waiting]), self._n_events)
            self._total, self._waiting = self._total + own if self._total else own, []
        return self._total


def scored(predictive: Predictive, held: Residuals, n_events: int, with_crps: bool = False) -> Scores:
    return _summed(predictive.judge(held.ln_observed, with_crps), held.events, n_events)


def _summed(judged: Floats, events: Ints, n_events: int) -> Scores:
    log_density, crps, error, pit = judged
    out, bins = np.abs(pit - 0.5), np.minimum((pit * PIT_BINS).astype(int), PIT_BINS - 1)
    values = (log_density, crps, error**2, out <= 0.475, out <= 0.4985, error, None)
    sums = np.array([np.bincount(events, own, n_events) for own in values], dtype=float)
    return Scores(sums[:-1], sums[-1], np.bincount(bins, minlength=PIT_BINS).astype(float))


def mean_and_error(scores: Sequence[Scores], less: Sequence[Scores] = ()) -> tuple[Floats, Floats]:
    """
    Each measure's mean over records, averaged over the periods given, and its standard error by earthquake.

    With `less`, those of the paired difference. An earthquake is one unit across all the periods.
    """
    n_events = max(len(own.sizes) for own in scores)
    mean, pull, seen = np.zeros(len(MEASURES)), np.zeros((len(MEASURES), n_events)), np.zeros(n_events, dtype=bool)
    for at, own in enumerate(scores):
        sums, n = own.sums - less[at].sums if less else own.sums, own.sizes.sum()
        level = sums.sum(axis=1) / n
        mean += level / len(scores)
        pull[:, : len(own.sizes)] += (sums - level[:, None] * own.sizes) / (n * len(scores))
        seen[: len(own.sizes)] |= own.sizes > 0
    groups = seen.sum()
    return mean, np.sqrt(np.sum(pull**2, axis=1) * groups / max(groups - 1, 1))
