"""What a user asks for when they build a model, and what every kind of model offers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from gmweb.errors import GmwebError
from gmweb.fitting.estimate import Coefficients, Estimate
from gmweb.fitting.training import Training
from gmweb.imt import Imt
from gmweb.models.protocol import Prediction
from gmweb.options import number, numbers, one_of, option

PRIORS = ("informative", "vague")
ERRORS = {"independent": "Independent records", "events": "With event terms"}
ESTIMATORS = {
    "conjugate": "Conjugate linear model",
    "metropolis": "Adaptive Metropolis",
    "slice": "Factor slice sampling",
    "laplace": "Laplace, resampled",
}
POOLINGS = {"partial": "Partial pooling", "complete": "Complete pooling", "none": "No pooling"}
CHAINS = 4


def _text(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise GmwebError(f"{name} must be text, not {value}.")
    return value.strip()


@dataclass(frozen=True)
class Recipe:
    """docs/fitting.md describes the settings. `draws` are for each chain."""

    kind: str = option("", _text)
    gmpe: str = option("", _text)
    prior: str = one_of(PRIORS[0], PRIORS)
    posterior: str = option("", _text)
    errors: str = one_of("independent", ERRORS)
    estimator: str = one_of("conjugate", ESTIMATORS)
    pooling: str = one_of("partial", POOLINGS)
    latitudes: tuple[float, ...] = numbers((), -90, 90)
    region: str = option("", _text)
    draws: int = number(1000, 20, 10_000, whole=True)


@dataclass(frozen=True)
class Kind:
    """
    `title` is the usual name of such a model, and `options` are the settings of a recipe that it heeds.

    `quick` stands in for `fit` inside folds. It needs `least` records and earthquakes at a period that it `covers`.
    """

    name: str
    title: str
    summary: str
    requires: frozenset[str]
    fit: Callable[[Training, Recipe], Estimate]
    quick: Callable[[Training, Recipe], Coefficients]
    predict: Callable[[Coefficients, Sequence[Imt], pd.DataFrame, Recipe], list[Prediction]]
    options: tuple[str, ...] = ()
    least: tuple[int, int] = (50, 10)
    covers: Callable[[Imt], bool] = lambda imt: True
