"""Any GMPE, with a conjugate correction that is linear in magnitude, ln distance and ln Vs30."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gmweb.fitting.estimate import Coefficients, with_deviations
from gmweb.fitting.recalibration import Form, Update
from gmweb.fitting.recipe import Kind, Recipe
from gmweb.fitting.training import Training
from gmweb.imt import Imt
from gmweb.models.protocol import Prediction
from gmweb.residuals.total import predictors_of
from gmweb.weights.bma_corrected import PRIOR_SDS, USUAL_SIGMA, correction_terms


def _update(data: Training, recipe: Recipe) -> Update:
    terms, ones = correction_terms(predictors_of(data.records)), np.ones(len(data.imts))
    prior, sds = np.zeros((len(ones), len(PRIOR_SDS))), np.array(list(PRIOR_SDS.values()))
    return Update(
        data, recipe, Form(list(PRIOR_SDS), lambda t, _: (terms, data.y[t]), prior, sds, USUAL_SIGMA * ones, ones)
    )


def predict(found: Coefficients, imts: Sequence[Imt], records: pd.DataFrame, recipe: Recipe) -> list[Prediction]:
    terms = correction_terms(predictors_of(records))
    return [
        with_deviations(terms @ [own[name] for name in PRIOR_SDS], own) for own in (found[str(imt), ""] for imt in imts)
    ]


KIND = Kind(
    "correction",
    "corrected",
    "A GMPE with a correction in magnitude, distance and Vs30, and a sigma learned anew.",
    frozenset({"mag", "rjb", "vs30"}),
    lambda data, recipe: _update(data, recipe).estimate({}),
    lambda data, recipe: _update(data, recipe).quick(),
    predict,
    options=("gmpe", "prior", "errors"),
    least=(20, 5),
)
