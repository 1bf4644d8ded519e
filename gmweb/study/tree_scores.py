"""The map's cells and the backbone on the scoreboard. What they learn from records is learned again in each fold."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from gmweb.arrays import Floats
from gmweb.errors import GmwebError
from gmweb.imt import Imt
from gmweb.models.protocol import stack
from gmweb.notes import listing
from gmweb.residuals.total import Cases, predict_known
from gmweb.study import branches
from gmweb.study.backbone import backbone, fitted_factors
from gmweb.study.stages import Stages
from gmweb.validation.scores import Contender
from gmweb.weights import MAP
from gmweb.weights.method import Fit
from gmweb.weights.predictive import Predictive
from gmweb.weights.weigher import Spectrum


def tree_contender(stages: Stages, tree: str) -> tuple[object, Contender]:
    """With what its scores depend on, besides the residuals."""
    candidates, settings, flatfile = stages.candidates, stages.settings, stages.flatfile

    @cache
    def predicted(names: tuple[str, ...], imt: Imt) -> tuple[Floats, Floats]:
        records = stages.used_records(imt)
        ln_median, sigma = stack([predict_known(stages.load(name), records, [imt])[0] for name in names])
        if np.isnan(ln_median + sigma).any():
            raise GmwebError("Its branches lack a sigma, or need an Rjb, Vs30 or rake that some records lack.")
        return ln_median, sigma

    def predictive(fit: Fit, imt: Imt, shift: Floats | float, cases: Cases) -> Predictive:
        at = np.searchsorted(stages.residuals[imt].rows, np.asarray(cases.rows))
        ln_median, sigma = predicted(fit.models, imt)
        return fit.predictive(Cases(ln_median[:, at] + shift, sigma[:, at], cases.predictors))

    def learn(learned: Spectrum) -> dict[Imt, Callable[[Cases], Predictive]]:
        if own_made := [name for name in candidates.fitted_gmpes if tree == MAP or name == backbone(candidates).gmpe]:
            raise GmwebError(f"Its branches are made from {listing(own_made)}, which has seen every earthquake.")
        ways: dict[Imt, Callable[[Cases], Predictive]] = {}
        for imt, own in learned.items():
            shift: Floats | float = 0.0
            if tree == MAP:
                held = flatfile.records.iloc[np.setdiff1d(stages.residuals[imt].rows, own.rows)]
                fit = branches.cell_fit(stages.atlas(imt), {*held.event_id, *held.event_time.dropna().str[:10]})
            elif imt not in (whole := backbone(candidates)).factors:
                continue
            else:
                fit = stages.tree(tree)[imt]
                if whole.is_fitted:
                    refitted = fitted_factors(candidates, whole.gmpe, {imt: own})[imt]
                    shift = (refitted.ln_factors - whole.factors[imt].ln_factors)[:, None]
            predicted(fit.models, imt)
            ways[imt] = partial(predictive, fit, imt, shift)
        return ways

    data_sets = tuple((own.selection, own.weight, own.source and own.source.key) for own in settings.data_sets)
    return (branches.tree_key(candidates, tree), *((settings.map, data_sets) if tree == MAP else ())), learn
