"""Intervals for held-out records, from weights, biases and sigmas that were learned without them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gmweb import progress
from gmweb.arrays import Floats, Ints, Mask
from gmweb.errors import GmwebError
from gmweb.imt import Imt
from gmweb.residuals.diagnostics import clustered_error
from gmweb.validation.folds import Fold, split
from gmweb.weights.predictive import LEVELS, Intervals
from gmweb.weights.weigher import Spectrum, Weigher


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The records of the folds, each as predicted from outside its own. Arrays are (N,); `rows` index the flatfile."""

    imt: Imt
    n_folds: int
    rows: Ints
    events: Ints
    ln_observed: Floats
    intervals: Intervals

    def inside(self, level: float) -> Mask:
        lower, upper = self.intervals.bands[level]
        return (lower <= self.ln_observed) & (self.ln_observed <= upper)

    def coverage(self, level: float) -> tuple[float, float]:
        """The share of records inside an interval, and its standard error by earthquake: NaN if all agree."""
        inside = self.inside(level).astype(float)
        return float(inside.mean()), clustered_error(inside, self.events) or np.nan


def hold_out(spectrum: Spectrum, imt: Imt, weigher: Weigher, folds: Sequence[Fold]) -> HeldOut:
    own = spectrum[imt]
    median = np.full(own.n_records, np.nan)
    bands = {level: (median.copy(), median.copy()) for level in LEVELS}

    def run(fold: Fold) -> None:
        parts = split(spectrum, fold)
        predicted = weigher.cached(parts.learned)[imt].predictive(parts.held[imt].cases).intervals()
        median[fold[imt]] = predicted.median
        for level, (lower, upper) in bands.items():
            lower[fold[imt]], upper[fold[imt]] = predicted.bands[level]

    if not (folds := [fold for fold in folds if fold[imt].any()]):
        raise GmwebError(f"No record at {imt} falls among those set apart. Change the seed, or widen the selection.")
    progress.each(run, folds, "Predicting held-out records")
    held = ~np.isnan(median)
    intervals = Intervals(median[held], {level: (low[held], high[held]) for level, (low, high) in bands.items()})
    return HeldOut(imt, len(folds), own.rows[held], own.events[held], own.ln_observed[held], intervals)
