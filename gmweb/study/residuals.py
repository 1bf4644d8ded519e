"""The middle stages of a study: its GMPEs, their predictions for the records, and the residuals."""

from collections.abc import Hashable, Sequence
from functools import cached_property, partial

import pandas as pd

from gmweb.errors import GmwebError
from gmweb.flatfile.quality import Finding, finding_notes
from gmweb.imt import Imt
from gmweb.models.converted import in_geometric_mean
from gmweb.models.openquake.engine import gmpe_names
from gmweb.models.openquake.model import load_model
from gmweb.models.own import ColumnModel, own_models
from gmweb.models.protocol import GroundMotionModel, Prediction
from gmweb.notes import Note, listing
from gmweb.residuals.quality import check_amplitudes
from gmweb.residuals.total import Residuals, predict_known, total_residuals
from gmweb.study.cache import CACHE, Held
from gmweb.study.data import DataStages
from gmweb.study.plan import Plan, make_plan


class ResidualStages(DataStages):
    @cached_property
    def own_models(self) -> dict[str, ColumnModel]:
        """The GMPEs whose predictions the flatfile holds, chosen or not."""
        return own_models(self.flatfile, gmpe_names())

    def load(self, name: str, as_published: bool = False) -> GroundMotionModel:
        if name in self.own_models:
            return self.own_models[name]
        try:
            model = load_model(name, self.settings.gmpe_files)
        except GmwebError as error:
            if self.own_models and name.partition("(")[0] not in gmpe_names():
                raise GmwebError(f"{error} The flatfile's own are {listing(self.own_models)}.") from None
            raise
        return in_geometric_mean(model) if self.settings.rules.convert == "yes" and not as_published else model

    def model_key(self, name: str) -> Hashable:
        """Two GMPEs of one name differ if their files do."""
        return name, tuple(own.digest for own in self.settings.gmpe_files if own.name in name)

    @cached_property
    def _model_keys(self) -> Hashable:
        return tuple(map(self.model_key, self.settings.models))

    @cached_property
    def models(self) -> dict[str, GroundMotionModel]:
        return {name: self.load(name) for name in self.settings.models}

    @cached_property
    def plan(self) -> Plan:
        return CACHE.get(
            self.key("plan", self._model_keys, self.settings.imts),
            lambda: make_plan(self.flatfile, self.selected, list(self.models.values()), self.settings.imts),
        )

    def residual_key(self, stage: str, imt: Imt, *depends_on: Hashable) -> Hashable:
        """For a stage that depends on the residuals at one intensity measure."""
        if self.settings.rules.same_records == "all-periods":
            return self.key(stage, imt, self._model_keys, self.imts, *depends_on)
        return self.key(stage, imt, tuple(map(self.model_key, self.plan.models[imt])), *depends_on)

    @property
    def imts(self) -> tuple[Imt, ...]:
        return tuple(self.plan.models)

    @cached_property
    def predictions(self) -> dict[tuple[str, Imt], Prediction]:
        """Cached by GMPE and period. What one GMPE still lacks is evaluated in one call."""
        found: dict[tuple[str, Imt], Prediction] = {}
        for name in self.models:
            keys = {
                imt: self.key("prediction", self.model_key(name), imt)
                for imt, names in self.plan.models.items()
                if name in names
            }
            own = {imt: CACHE.find(key) for imt, key in keys.items()}
            if lacking := [imt for imt, prediction in own.items() if prediction is None]:
                for imt, prediction in zip(lacking, self._on_records(name, lacking), strict=True):
                    own[imt] = CACHE.keep(keys[imt], prediction)
            found |= {(name, imt): prediction for imt, prediction in own.items()}
        return found

    def _on_records(self, name: str, imts: Sequence[Imt]) -> list[Prediction]:
        return predict_known(self.models[name], self.selected_records, imts)

    @cached_property
    def residuals(self) -> dict[Imt, Residuals]:
        _ = self.predictions  # held, so that another choice of GMPEs finds them
        return {
            imt: CACHE.get(self.residual_key("residuals", imt), partial(self._residuals_at, imt)) for imt in self.imts
        }

    def _residuals_at(self, imt: Imt) -> Residuals:
        own = {name: self.predictions[name, imt] for name in self.plan.models[imt]}
        return total_residuals(self.flatfile, self.selected.rows, imt, self.plan.common[imt].keep, own)

    def used_records(self, imt: Imt) -> pd.DataFrame:
        """The records behind the weights at one intensity measure, with their `observed` amplitude."""
        rows = self.residuals[imt].rows
        return self.flatfile.records.iloc[rows].assign(observed=self.flatfile.observed(imt)[rows])

    @cached_property
    def _amplitude_findings(self) -> Held[tuple[Finding, ...]]:
        return CACHE.get(
            self.key("amplitude checks", self._model_keys, self.imts),
            lambda: Held(check_amplitudes(self.flatfile.records, self.residuals, self.name)),
        )

    def findings(self) -> tuple[Finding, ...]:
        """What the quality checks flag among the selected records."""
        return *self._amplitude_findings.value, *self.record_findings()

    def data_notes(self) -> list[Note]:
        """On the way to the residuals."""
        on_records = [*self.file_notes(), *self.selection_notes(), *self.plan.record_notes]
        return [*on_records, *finding_notes(self.findings()), *self.plan.model_notes]
