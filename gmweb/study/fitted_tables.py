"""Tables of a study's fitted models."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from gmweb.errors import GmwebError
from gmweb.imt import Imt
from gmweb.notes import listing
from gmweb.study.fitted import FittedStages

PREDICTORS = ("mag", "rjb", "vs30", "ztor")
_MOST_RECORDS, _POINTS = 200, 25


def table(stages: FittedStages, name: str, which: str) -> pd.DataFrame:
    tables = stages.estimate(name).tables
    if which == "dependence":
        return dependence(stages, name, stages.learner(name).data.imts)
    if which not in (offered := [*(own for own in tables if own != "out_of_fold"), "dependence"]):
        raise GmwebError(f"{name} has no table '{which}'. It has {listing(offered)}.")
    return tables[which].copy()


def posterior(stages: FittedStages, name: str) -> bytes:
    if not (data := stages.estimate(name).posterior):
        raise GmwebError("Only a multivariate model has a posterior that can serve as a prior.")
    return data


def comparison(stages: FittedStages, names: Iterable[str]) -> pd.DataFrame:
    """Held-out scores, with DIC and WAIC where a model has them."""
    parts = []
    for name in names:
        tables = stages.estimate(name).tables
        own = tables["held_out"].merge(tables["criteria"], on="imt") if "criteria" in tables else tables["held_out"]
        parts.append(own.assign(model=name)[["model", *own]])
    return pd.concat(parts, ignore_index=True)


def dependence(stages: FittedStages, name: str, imts: Sequence[Imt]) -> pd.DataFrame:
    """
    Equation 2.7 of Kuehn (2010): the mean ln median over records, with one predictor set to each `value` in turn.

    The values go a little beyond those of the records, where `inside` is false.
    """
    own, model, parts = stages.learner(name), stages.load(name), []
    if own.base:
        raise GmwebError("A corrected GMPE has no partial dependence here. See its trellis plots.")
    records = own.data.used.records
    some = records.iloc[np.linspace(0, len(records) - 1, min(len(records), _MOST_RECORDS)).astype(int)]
    for predictor in PREDICTORS:
        low, high = records[predictor].min(), records[predictor].max()
        if np.isnan(low) or (predictor == "ztor" and predictor not in model.requires):
            continue
        values = {
            "mag": np.linspace(low - 0.5, high + 0.5, _POINTS),
            "rjb": np.geomspace(1, max(high, 10) * 1.5, _POINTS),
            "vs30": np.geomspace(max(low, 1) / 1.3, max(high, 1) * 1.3, _POINTS),
            "ztor": np.linspace(0, high + 3, _POINTS),
        }[predictor]
        values = np.union1d(values, [max(low, values[0]), max(high, values[0])])
        cases = some.iloc[np.tile(np.arange(len(some)), len(values))].assign(
            **{predictor: np.repeat(values, len(some))}
        )
        if predictor == "rjb":
            cases["rrup"] = np.hypot(cases.rjb, cases.ztor.fillna(0))
        for imt, found in zip(imts, model.predict(cases, imts), strict=True):
            median = np.exp(found.ln_median.reshape(len(values), -1).mean(axis=1))
            columns = {"value": values, "median": median, "inside": (low <= values) & (values <= high)}
            parts.append(pd.DataFrame({"imt": str(imt), "predictor": predictor} | columns))
    return pd.concat(parts, ignore_index=True)
