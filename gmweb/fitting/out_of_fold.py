"""Predictions for records from a model that has not seen their earthquakes."""

import numpy as np
import pandas as pd

from gmweb import progress
from gmweb.arrays import Floats, Mask
from gmweb.errors import GmwebError
from gmweb.fitting.estimate import Coefficients
from gmweb.fitting.recipe import Kind, Recipe
from gmweb.fitting.training import Training
from gmweb.notes import count
from gmweb.residuals.diagnostics import clustered_error

FOLDS = 10


def learn(kind: Kind, data: Training, recipe: Recipe, keep: Mask) -> Coefficients:
    if (fewest := (left := data.seen[:, keep].sum(axis=1)).min()) < kind.least[0] // 2 and kind.name != "M0":
        raise GmwebError(
            f"Holding earthquakes out leaves {count(int(fewest))} at {data.imts[left.argmin()]} to fit, too few. "
            "Widen the selection, or drop that period."
        )
    return kind.quick(data.subset(keep), recipe)


def predicted(kind: Kind, found: Coefficients, data: Training, recipe: Recipe, where: Mask) -> Floats:
    """ln median, sigma, tau and phi: (4, T, n)."""
    return np.array([own.arrays for own in kind.predict(found, data.imts, data.records[where], recipe)]).swapaxes(0, 1)


def out_of_fold(kind: Kind, data: Training, recipe: Recipe, most: int = FOLDS) -> Floats:
    """(4, T, N), as for `predicted`."""
    folds, found = data.folds(most), np.empty((4, *data.y.shape))

    def run(fold: int) -> None:
        held = folds == fold
        found[..., held] = predicted(kind, learn(kind, data, recipe, ~held), data, recipe, held)

    progress.each(run, np.unique(folds).tolist(), "Predicting held-out earthquakes")
    return found


def log_scores(data: Training, found: Floats) -> Floats:
    """(T, N)."""
    return -(((data.y - found[0]) / found[1]) ** 2) / 2 - np.log(found[1] * np.sqrt(2 * np.pi))


def held_out_scores(data: Training, found: Floats) -> pd.DataFrame:
    rows = [
        (
            str(imt),
            np.sqrt(np.mean(error[seen] ** 2)),
            score[seen].mean(),
            clustered_error(score[seen], data.events[seen]),
        )
        for imt, error, score, seen in zip(
            data.imts, data.y - found[0], log_scores(data, found), data.seen, strict=True
        )
    ]
    sizes = {"n_records": data.seen.sum(axis=1), "n_events": [len(np.unique(data.events[own])) for own in data.seen]}
    return pd.DataFrame(rows, columns=["imt", "rmse", "log_score", "log_score_se"]).assign(**sizes)


def predictions_table(found: Floats) -> pd.DataFrame:
    """(4, T, N) as a table, for storing."""
    return pd.DataFrame(found.reshape(4, -1).T, columns=["ln_median", "sigma", "tau", "phi"])
