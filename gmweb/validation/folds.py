"""Split residuals into those to learn from and those to predict. A split holds at every period alike."""

from dataclasses import dataclass

import numpy as np

from gmweb.arrays import Ints, Mask
from gmweb.cache import made_from
from gmweb.errors import GmwebError
from gmweb.imt import Imt
from gmweb.notes import count
from gmweb.residuals.total import MIN_RECORDS, Residuals
from gmweb.weights.weigher import Spectrum

MOST_SINGLE_EVENTS = 50
FOLDS = 10
# Bertin et al. keep 200 of 939 records apart.
TEST_SHARE = 200 / 939

# For each period, which of its records are held out.
Fold = dict[Imt, Mask]


@dataclass(frozen=True, eq=False)
class Split:
    """`held` lacks a period at which the fold has no record."""

    learned: dict[Imt, Residuals]
    held: dict[Imt, Residuals]


def distinct_events(spectrum: Spectrum) -> Ints:
    return np.unique(np.concatenate([own.events for own in spectrum.values()]))


def event_folds(spectrum: Spectrum, seed: int) -> list[Fold]:
    """Each earthquake in turn up to 50 of them, else ten random groups."""
    events = distinct_events(spectrum)
    if len(events) <= MOST_SINGLE_EVENTS:
        groups = list(events[:, None])
    else:
        # The groups of scikit-learn's KFold, which is slow to import.
        groups = np.array_split(np.random.RandomState(seed).permutation(events), FOLDS)
    return checked(
        spectrum,
        [{imt: np.isin(own.events, group) for imt, own in spectrum.items()} for group in groups],
        "earthquakes to hold one out",
    )


def record_fold(spectrum: Spectrum, seed: int) -> list[Fold]:
    """One random split of the records, as in Bertin et al."""
    rows = np.unique(np.concatenate([own.rows for own in spectrum.values()]))
    held = np.random.default_rng(seed).choice(rows, max(round(TEST_SHARE * len(rows)), 1), replace=False)
    return checked(
        spectrum, [{imt: np.isin(own.rows, held) for imt, own in spectrum.items()}], "records to set a fifth apart"
    )


def checked(spectrum: Spectrum, folds: list[Fold], what: str) -> list[Fold]:
    for imt, own in spectrum.items():
        if (fewest := own.n_records - max(int(fold[imt].sum()) for fold in folds)) < MIN_RECORDS:
            raise GmwebError(
                f"There are too few {what} at {imt}: that can leave {count(fewest)} to learn from, and {MIN_RECORDS} "
                "are needed. Widen the selection."
            )
    return folds


def split(spectrum: Spectrum, fold: Fold) -> Split:
    if any(own.refit for own in spectrum.values()):
        spectrum = _refitted(spectrum, fold)
    learned = {imt: made_from(own.subset(~fold[imt]), split, own, fold[imt]) for imt, own in spectrum.items()}
    return Split(learned, {imt: own.subset(fold[imt]) for imt, own in spectrum.items() if fold[imt].any()})


def _refitted(spectrum: Spectrum, fold: Fold) -> Spectrum:
    """A fitted model may learn from records beyond these, so it is told which earthquakes are held out whole."""
    rows = np.concatenate([own.rows[fold[imt]] for imt, own in spectrum.items()])
    held = np.concatenate([own.events[fold[imt]] for imt, own in spectrum.items()])
    events = np.setdiff1d(held, np.concatenate([own.events[~fold[imt]] for imt, own in spectrum.items()]))
    return {imt: own.refit(own, rows, events) if own.refit else own for imt, own in spectrum.items()}
