"""The last stages of a study: weights, trees and forecasts. Each is cached on just the settings that it needs."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import pandas as pd

from gmweb import progress
from gmweb.errors import GmwebError
from gmweb.forecast import Forecast, forecast
from gmweb.imt import Imt
from gmweb.models.protocol import GroundMotionModel
from gmweb.notes import Note
from gmweb.residuals.total import Residuals
from gmweb.study import branches, team
from gmweb.study.cache import CACHE
from gmweb.study.ruptures import Site
from gmweb.study.sammon import Atlas
from gmweb.study.scenarios import ScenarioStages
from gmweb.weights import OTHER_SOURCES, TEAM, TREES, find_method
from gmweb.weights.checks import bound_notes, collapse_notes, convergence_notes, setting_notes, split_vote_notes
from gmweb.weights.method import Fit
from gmweb.weights.predictive import Predictive
from gmweb.weights.sharing import SEPARATE
from gmweb.weights.weigher import Spectrum, Weigher


class Stages(ScenarioStages):
    def spectrum(self, imts: Sequence[Imt]) -> dict[Imt, Residuals]:
        return {imt: self.residuals[imt] for imt in imts}

    def spectrum_key(self, stage: str, spectrum: Spectrum, *depends_on: Hashable) -> Hashable:
        return tuple(self.residual_key(stage, imt) for imt in spectrum), *depends_on

    def weigher(self, method: str) -> Weigher:
        return Weigher.of(find_method(method), self.settings.priors, self.settings.sharing)

    def own_fit(self, method: str, imt: Imt) -> Fit:
        """From one period's records alone."""
        own = self.weigher(method)
        key = self.residual_key("fit", imt, method, own.priors)
        return CACHE.get(key, lambda: own.method.fit(self.residuals[imt], own.priors))

    def fit(self, method: str, imt: Imt) -> Fit:
        return self.own_fit(method, imt) if self.weigher(method).sharing == SEPARATE else self.fits(method)[imt]

    def fits(self, method: str) -> dict[Imt, Fit]:
        if method not in self._fits:
            separate = progress.each(partial(self.own_fit, method), self.imts, f"Weighting by {method}")
            self._fits[method] = self.weigher(method).shared(dict(zip(self.imts, separate, strict=True)))
        return self._fits[method]

    @cached_property
    def _fits(self) -> dict[str, dict[Imt, Fit]]:
        return {}

    @cached_property
    def candidates(self) -> "Stages":
        """The same study without the branches that are made from its other GMPEs."""
        names = tuple(name for name in self.settings.models if not self._tree_of(name))
        if not names:
            raise GmwebError("Cells and backbone branches are made from the other GMPEs. Keep those too.")
        if names == self.settings.models:
            return self
        return Stages(self.sources, replace(self.settings, models=names), self.estimates)

    def _tree_of(self, name: str) -> str | None:
        return None if (tree := branches.tree_of(name)) is None or name in self.own_models else tree

    def load(self, name: str, as_published: bool = False) -> GroundMotionModel:
        tree = self._tree_of(name)
        return branches.load_branch(self.candidates, tree, name) if tree else super().load(name, as_published)

    def model_key(self, name: str) -> Hashable:
        if not (tree := self._tree_of(name)):
            return super().model_key(name)
        if tree not in self._tree_keys:
            # A frozenset remembers its hash.
            self._tree_keys[tree] = frozenset([branches.tree_key(self.candidates, tree)])
        return name, self._tree_keys[tree]

    @cached_property
    def _tree_keys(self) -> dict[str, Hashable]:
        return {}

    @cached_property
    def site(self) -> Site:
        return Site(self)

    def atlas(self, imt: Imt) -> Atlas:
        return Atlas(self.candidates, imt)

    def tree(self, source: str) -> dict[Imt, Fit]:
        """The weights of a method on the study's GMPEs, of one of the `TREES` on its branches, or the team's."""
        if source == TEAM:
            return team.team_fits(self, self.settings.team)
        if source not in TREES:
            return self.fits(source)
        if source not in self._trees:
            self._trees[source] = branches.tree_fits(self.candidates, source)
        return self._trees[source]

    @cached_property
    def _trees(self) -> dict[str, dict[Imt, Fit]]:
        return {}

    def fit_of(self, source: str, imt: Imt) -> Fit:
        if source not in OTHER_SOURCES:
            return self.fit(source, imt)
        if imt not in (fits := self.tree(source)):
            raise GmwebError(f"There are no weights from {source} at {imt}. Choose another period.")
        return fits[imt]

    def predictive(self, source: str, imt: Imt, cases: pd.DataFrame) -> Predictive:
        fit = self.fit_of(source, imt)
        return fit.predictive(self.predicted(fit.models, imt, cases))

    def forecast(self, source: str, imt: Imt, cases: pd.DataFrame) -> Forecast:
        fit = self.fit_of(source, imt)
        records = self.used_records(imt) if imt in self.imts else self.selected_records
        return forecast(imt, fit, cases, self.predicted(fit.models, imt, cases), records)

    def bound_notes(self, method: str) -> list[Note]:
        unbounded = find_method(method).unbounded
        return bound_notes(list(self.residuals.values()), self.settings.priors.bounds, unbounded) if unbounded else []

    def method_notes(self, method: str, brief: bool = False) -> list[Note]:
        """On the weights themselves. If `brief`, without collapse and split votes, which a figure of them shows."""
        fits, own = self.fits(method), self.settings
        notes = [*setting_notes(self.weigher(method), own.priors, own.sharing), *convergence_notes(method, fits)]
        if brief or not find_method(method).probabilities:
            return notes
        return [*notes, *collapse_notes(method, fits, own.priors), *split_vote_notes(fits, self.residuals)]

    def branches_from(self, source: str) -> str:
        """The method or tree that makes the branches which a source weights."""
        return self.settings.team.method if source == TEAM and self.settings.team else source

    def weight_notes(self, source: str) -> list[Note]:
        if source == TEAM:
            self.tree(TEAM)
            assert self.settings.team
            base = self.branches_from(TEAM)
            of_branches = [] if base in TREES else [*self.bound_notes(base), *convergence_notes(base, self.fits(base))]
            return [*team.team_notes(self, self.settings.team), *of_branches]
        if source in TREES:
            return branches.tree_notes(self.candidates, source)
        return [*self.bound_notes(source), *self.method_notes(source)]

    def notes(self, source: str) -> list[Note]:
        return [*self.data_notes(), *self.weight_notes(source)]
