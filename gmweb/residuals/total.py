"""Total residuals of all GMPEs on one common set of records (default rules 9 and 10)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from gmweb.arrays import Floats, Ints, Mask
from gmweb.flatfile.columns import DISTANCES
from gmweb.flatfile.records import Flatfile
from gmweb.flatfile.selection import apply_rules
from gmweb.imt import Imt
from gmweb.inference.grouped import GroupSums, group_sums
from gmweb.inference.normal import Sample, summarise
from gmweb.models.protocol import GroundMotionModel, Prediction, has_predictors, known

# With fewer, the predictive variance is finite only because sigma has an upper bound.
MIN_RECORDS = 5


PREDICTORS = ("mag", "ln_distance", "ln_vs30")
# Added to the distance in quadrature, as the depth term of a GMPE is, so that its logarithm has no pole.
_SATURATION_KM = 5.0


@dataclass(frozen=True, eq=False)
class Cases:
    """
    All that a prediction may know of N cases: published `ln_median` and `sigma` (K, N), and `predictors` (3, N).

    Cases that are records have their `rows` (N,) in the flatfile.
    """

    ln_median: Floats
    sigma: Floats
    predictors: Floats
    rows: Ints | None = None


def distance_of(records: pd.DataFrame) -> pd.Series:
    """Rjb, else the first of Rrup, Repi and Rhypo."""
    return reduce(pd.Series.fillna, (records[name] for name in DISTANCES))


def ln_distance(km: Floats | float) -> Floats:
    return np.log(np.hypot(km, _SATURATION_KM))


def predictors_of(records: pd.DataFrame) -> Floats:
    """The `PREDICTORS`, NaN where unknown."""
    distance = distance_of(records) if (rjb := records["rjb"]).hasnans else rjb
    return np.array([records["mag"].to_numpy(), ln_distance(distance.to_numpy()), np.log(records["vs30"].to_numpy())])


@dataclass(frozen=True, eq=False)
class Residuals:
    """
    K models on N records at one intensity measure, in natural logs.

    `rows` (N,) index the flatfile and `events` (N,) number the earthquakes. `ln_median` and `sigma` are (K, N).
    In a resample each copy of an earthquake has its own number in `events`, and `copied_from` has the original's.

    A model that was fitted to these records has its out-of-fold predictions here. `refit` then gives the residuals as
    they would be had it never seen some rows of the flatfile, and some earthquakes.
    """

    imt: Imt
    models: tuple[str, ...]
    rows: Ints
    events: Ints
    ln_observed: Floats
    ln_median: Floats
    sigma: Floats
    predictors: Floats
    copied_from: Ints | None = None
    refit: Callable[["Residuals", Ints, Ints], "Residuals"] | None = None

    @property
    def cases(self) -> Cases:
        return Cases(self.ln_median, self.sigma, self.predictors, self.rows)

    @property
    def originals(self) -> Ints:
        """(N,) The earthquakes to leave out whole, copies and all."""
        return self.events if self.copied_from is None else self.copied_from

    @cached_property
    def by_event(self) -> GroupSums:
        return group_sums(self.values, self.events)

    @cached_property
    def lacks_sigma(self) -> Mask:
        return np.isnan(self.sigma.sum(axis=1))

    @cached_property
    def median_moments(self) -> tuple[Floats, Floats]:
        """The mean (K,) and covariance (K, K) of the ln medians over the records."""
        return self.ln_median.mean(axis=1), np.atleast_2d(np.cov(self.ln_median, bias=True))

    @property
    def values(self) -> Floats:
        """(K, N), positive where a model predicts too little."""
        return self.ln_observed - self.ln_median

    @cached_property
    def sample(self) -> Sample:
        return summarise(self.values)

    @property
    def n_records(self) -> int:
        return len(self.rows)

    @cached_property
    def n_events(self) -> int:
        return int(np.count_nonzero(np.bincount(self.events)))

    @property
    def published_sigma(self) -> Floats:
        """(K,), the rms over the records, since it may vary with magnitude, distance and site."""
        return np.sqrt(np.mean(self.sigma**2, axis=1))

    def subset(self, keep: Mask | Ints) -> "Residuals":
        at = np.flatnonzero(keep) if keep.dtype == bool else keep
        arrays = {
            name: own.take(at, axis=-1) for name, own in vars(self).items() if name in _BY_RECORD and own is not None
        }
        return replace(self, **arrays)


_BY_RECORD = ("rows", "events", "ln_observed", "ln_median", "sigma", "predictors", "copied_from")


@dataclass(frozen=True, eq=False)
class Common:
    """Which of the selected records count at one intensity measure, and what removed the others."""

    keep: Mask
    removed: dict[str, int]


def predict_known(model: GroundMotionModel, records: pd.DataFrame, imts: Sequence[Imt]) -> list[Prediction]:
    """Predictions for all `records`, with a NaN median for those that lack a predictor."""
    usable = has_predictors(model, records)
    if usable.all():
        return model.predict(records, imts)
    found = model.predict(records[usable], imts) if usable.any() else [None] * len(imts)
    return [_spread(own, usable) for own in found]


def _spread(own: Prediction | None, usable: Mask) -> Prediction:
    out = np.full((4, len(usable)), np.nan)
    if own is not None:
        out[:, usable] = own.arrays
        out[1:, ~usable] = out[1:, [usable.argmax()]]  # never read; it keeps a constant deviation constant
    return Prediction.of(*out)


def common_records(flatfile: Flatfile, rows: Ints, imt: Imt, models: Sequence[GroundMotionModel]) -> Common:
    """Of the selected `rows`, those with a usable, positive observation and every predictor that any model needs."""
    rules = {name: passes[rows] for name, passes in flatfile.rules_at(imt).items()}
    for name in sorted({name for model in models for name in model.needs(imt)}):
        if not (present := known(flatfile.records, name)[rows]).all():
            rules[f"No {name.removesuffix(f' {imt}')}, which a GMPE needs"] = present
    return Common(*apply_rules(rules, len(rows)))


def total_residuals(
    flatfile: Flatfile, rows: Ints, imt: Imt, keep: Mask, predictions: dict[str, Prediction]
) -> Residuals:
    """`predictions` are for the selected `rows`, of which `keep` marks the common records."""
    ln_median = np.array([own.ln_median[keep] for own in predictions.values()])
    sigma = np.array([own.sigma[keep] for own in predictions.values()])
    used = rows[keep]
    ln_observed, predictors = np.log(flatfile.observed(imt)[used]), predictors_of(flatfile.records)[:, used]
    return Residuals(imt, tuple(predictions), used, flatfile.events[used], ln_observed, ln_median, sigma, predictors)
