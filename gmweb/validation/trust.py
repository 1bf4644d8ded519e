"""How far weights can be trusted: what they become on other earthquakes, without one, and under other bounds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gmweb import progress
from gmweb.arrays import Floats, Ints
from gmweb.errors import GmwebError
from gmweb.imt import Imt
from gmweb.inference.normal import Bounds
from gmweb.notes import listing
from gmweb.residuals.total import MIN_RECORDS, Residuals
from gmweb.validation.folds import distinct_events
from gmweb.weights.weigher import Spectrum, Weigher

RESAMPLES, SLOW_RESAMPLES = 200, 40
MOST_EVENTS, SLOW_MOST_EVENTS = 200, 40
INTERVAL = (5, 95)
_FEWEST_EVENTS, _MOST_FAILURES = 5, 0.05


@dataclass(frozen=True, eq=False)
class Refits:
    """The weights (R, K) of R refits, for each period, NaN where one failed. `labels` say what each refit was."""

    labels: tuple[object, ...]
    weights: dict[Imt, Floats]
    first_failure: str


def shift(weights: Floats, base: Floats) -> Floats:
    """How much weight has moved, along the last axis: half the sum of the absolute changes."""
    return np.abs(weights - base).sum(axis=-1) / 2


def _refit(
    cases: Mapping[Any, Any], spectrum: Spectrum, make: Callable[[Any], tuple[Spectrum, Weigher]], doing: str
) -> Refits:
    def attempt(label: object) -> dict[Imt, Floats] | str:
        own, weigher = make(cases[label])
        try:
            if sparse := [imt for imt, part in own.items() if part.n_records < MIN_RECORDS]:
                raise GmwebError(f"Too few records are left at {sparse[0]}. Widen the selection.")
            return {imt: fit.weights for imt, fit in weigher(own).items()}
        except GmwebError as error:
            return str(error)

    found = list(progress.side_by_side(attempt, [*cases], doing))
    failures = [own for own in found if isinstance(own, str)]
    if len(failures) == len(found):
        raise GmwebError(f"The weights cannot be learned again without some of the earthquakes. {failures[0]}")
    weights = {
        imt: np.array([np.full(len(part.models), np.nan) if isinstance(own, str) else own[imt] for own in found])
        for imt, part in spectrum.items()
    }
    return Refits(tuple(cases), weights, next(iter(failures), ""))


def resample(spectrum: Spectrum, weigher: Weigher, seed: int) -> Refits:
    """A bootstrap of whole earthquakes. The samples that fail are the lopsided ones, so only a few may."""
    if sparse := [imt for imt, own in spectrum.items() if own.n_events < _FEWEST_EVENTS]:
        raise GmwebError(
            f"There are too few earthquakes at {listing(sparse)} to resample: that needs {_FEWEST_EVENTS}. "
            "Widen the selection, or drop that period."
        )
    events = distinct_events(spectrum)
    draws = np.random.default_rng(seed).choice(
        events, (SLOW_RESAMPLES if weigher.method.slow else RESAMPLES, len(events))
    )

    def make(drawn: Ints) -> tuple[Spectrum, Weigher]:
        times = np.bincount(drawn, minlength=events[-1] + 1)
        return {imt: _repeated(own, times) for imt, own in spectrum.items()}, weigher

    refits = _refit(dict(enumerate(draws)), spectrum, make, "Resampling earthquakes")
    if (failed := np.isnan(next(iter(refits.weights.values()))[:, 0]).mean()) > _MOST_FAILURES:
        raise GmwebError(
            f"There are too few earthquakes for intervals: {failed:.0%} of resamples fail. {refits.first_failure}"
        )
    return refits


def _repeated(residuals: Residuals, times: Ints) -> Residuals:
    """Earthquake e occurs `times[e]` times, each under a number of its own."""
    repeats = times[residuals.events]
    copies = residuals.subset(np.repeat(np.arange(len(repeats)), repeats))
    which = np.arange(repeats.sum()) - np.repeat(np.cumsum(repeats) - repeats, repeats)
    return replace(copies, events=(np.cumsum(times) - times)[copies.events] + which, copied_from=copies.events)


def without_each(spectrum: Spectrum, imt: Imt, weigher: Weigher) -> Refits:
    """Labelled by the earthquake's number. Of many, those whose records most favour some GMPEs over others."""
    own = spectrum[imt]
    z2 = (own.values - own.sample.mean[:, None]) ** 2 / (own.sample.squares[:, None] / own.n_records + 1e-12)
    events = np.unique(own.events)
    favour = np.array([np.bincount(own.events, values - 1)[events] for values in z2])
    pull = np.ptp(favour, axis=0) + np.abs(favour).mean(axis=0)
    chosen = events[np.argsort(-pull, kind="stable")[: SLOW_MOST_EVENTS if weigher.method.slow else MOST_EVENTS]]

    def make(event: int) -> tuple[Spectrum, Weigher]:
        return {key: part.subset(part.events != event) for key, part in spectrum.items()}, weigher

    return _refit({event: event for event in chosen.tolist()}, spectrum, make, "Leaving out each earthquake")


def under_other_bounds(spectrum: Spectrum, weigher: Weigher, clear: Bounds) -> Refits:
    """Labelled in words. `clear` are bounds that cut no posterior."""
    bounds = weigher.priors.bounds
    middle, half, (low, high) = sum(bounds.mu) / 2, (bounds.mu[1] - bounds.mu[0]) / 2, bounds.sigma

    def about(factor: float) -> Bounds:
        reach = min(max(half * factor, 1e-6), 1e3 - abs(middle))
        return replace(bounds, mu=(middle - reach, middle + reach))

    others = {
        "Bias range halved": about(0.5),
        "Bias range doubled": about(2),
        "Least sigma halved": replace(bounds, sigma=(max(low / 2, 1e-3), high)),
        "Least sigma raised by half": replace(
            bounds, sigma=(low * 1.5, high) if low * 1.5 < high * 0.99 else bounds.sigma
        ),
        "Greatest sigma halved": replace(bounds, sigma=(low, high / 2) if high / 2 > low * 1.01 else bounds.sigma),
        "Clear of every posterior": clear,
    }
    cases = {f"{name}: {own}": own for name, own in others.items() if own != bounds}
    return _refit(
        cases,
        spectrum,
        lambda own: (spectrum, replace(weigher, priors=replace(weigher.priors, bounds=own))),
        "Trying other bounds",
    )
