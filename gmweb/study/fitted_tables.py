"""Tables of a study's fitted models."""

from collections.abc import Iterable

import pandas as pd

from gmweb.errors import GmwebError
from gmweb.notes import listing
from gmweb.study.fitted import FittedStages


def table(stages: FittedStages, name: str, which: str) -> pd.DataFrame:
    tables = stages.estimate(name).tables
    if which not in (offered := [own for own in tables if own != "out_of_fold"]):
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
