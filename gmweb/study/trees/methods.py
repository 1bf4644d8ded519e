"""A weighting method as a source of trees."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from gmweb import progress
from gmweb.imt import Imt
from gmweb.notes import Note
from gmweb.study.trees.source import TreeSource
from gmweb.tree import Weights
from gmweb.validation.scores import Contender, as_tree, weighted
from gmweb.weights import METHODS
from gmweb.weights.checks import bound_notes, collapse_notes, convergence_notes, setting_notes, split_vote_notes
from gmweb.weights.method import Fit, Method
from gmweb.weights.sharing import SEPARATE
from gmweb.weights.to_tree import Shape
from gmweb.weights.weigher import Spectrum, Weigher, fit_of

_ABOUT = ["record_id", "event_id", "station_id", "mag", "rjb", "vs30", "observed"]


class MethodSource(TreeSource):
    @cached_property
    def traits(self) -> Method:  # type: ignore[override]
        return METHODS[self.name]

    @cached_property
    def weigher(self) -> Weigher:
        return Weigher.of(self.traits, self.settings.priors, self.settings.sharing)

    def spectrum(self, imt: Imt) -> Spectrum:
        """The residuals that bear on the weights at `imt`."""
        return {own: self.gmpes.residuals[own] for own in self.weigher.periods_behind(imt, self.gmpes.imts)}

    def own_fit(self, imt: Imt) -> Fit:
        """From one period's records alone."""
        return fit_of(self.traits, self.gmpes.residuals[imt], self.weigher.priors)

    def learn(self) -> dict[Imt, Fit]:
        separate = progress.each(self.own_fit, self.gmpes.imts, f"Weighting by {self.name}")
        return self.weigher.shared(dict(zip(self.gmpes.imts, separate, strict=True)))

    def fit(self, imt: Imt) -> Fit:
        return self.own_fit(imt) if self.weigher.sharing == SEPARATE and imt in self.gmpes.imts else super().fit(imt)

    def contender(self, imts: Sequence[Imt]) -> Contender:
        return weighted(self.weigher) if self.has_usual_nodes else self.tree_contender(imts)

    def learner(self, imts: Sequence[Imt], weights: Weights | None, shape: Shape | None) -> Contender:
        if not self.traits.probabilities:
            return self.contender(imts)
        return as_tree(self.weigher, self.settings.tree.calibration, weights, shape)

    def counts(self, imt: Imt) -> tuple[float, float]:
        return self.gmpes.residuals[imt].n_records, self.gmpes.residuals[imt].n_events

    def residuals(self) -> pd.DataFrame:
        """Long: a row for each intensity measure, GMPE and record."""
        parts = []
        for imt, fit in self.fits.items():
            own, about = self.gmpes.residuals[imt], self.gmpes.used_records(imt)[_ABOUT].assign(imt=str(imt))
            values, shift = own.values, fit.shift(own.cases)
            for k, name in enumerate(own.models):
                columns = {"median": np.exp(own.ln_median[k]), "published_sigma": own.sigma[k], "residual": values[k]}
                parts.append(about.assign(model=name, **columns, calibrated_residual=values[k] - shift[k]))
        return pd.concat(parts, ignore_index=True)

    def bound_notes(self) -> list[Note]:
        unbounded, bounds = self.traits.unbounded, self.settings.priors.bounds
        return bound_notes(list(self.gmpes.residuals.values()), bounds, unbounded) if unbounded else []

    def branch_notes(self) -> list[Note]:
        return [*self.bound_notes(), *convergence_notes(self.name, self.fits)]

    def weight_notes(self, brief: bool = False) -> list[Note]:
        own = self.settings
        notes = [*setting_notes(self.weigher, own.priors, own.sharing), *convergence_notes(self.name, self.fits)]
        if not brief and self.traits.probabilities:
            notes += [
                *collapse_notes(self.name, self.fits, own.priors),
                *split_vote_notes(self.fits, self.gmpes.residuals),
            ]
        return notes if brief else [*self.bound_notes(), *notes]

    def score_notes(self, imts: Sequence[Imt]) -> list[Note]:
        said = setting_notes(self.weigher, self.settings.priors, self.settings.sharing)
        sampled = {imt: self.own_fit(imt) for imt in imts if self.traits.is_sampled}
        warnings = (note for note in said if note.warning)
        return [*warnings, *convergence_notes(self.name, sampled), *super().score_notes(imts)]
