"""Every model that a study can name: OpenQuake's, the flatfile's own, and those that it builds from its records."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property

import pandas as pd

from gmweb.cache import stage
from gmweb.errors import GmwebError, did_you_mean
from gmweb.fitting.estimate import Estimate
from gmweb.fitting.learner import Learner, make_learner
from gmweb.fitting.model import FittedModel
from gmweb.flatfile.components import GEOMETRIC_MEAN
from gmweb.models.converted import in_geometric_mean
from gmweb.models.openquake.engine import gmpe_names
from gmweb.models.openquake.model import load_model
from gmweb.models.own import ColumnModel, own_models
from gmweb.models.protocol import Description, GroundMotionModel, short_label
from gmweb.models.sets import SETS
from gmweb.notes import listing
from gmweb.options import limits
from gmweb.study.gmpes.plan import default_imts
from gmweb.study.records import Records
from gmweb.study.settings import Settings, model_name

_learner = stage(make_learner)


@stage
def _estimate(learner: Learner) -> Estimate:
    return learner.estimate()


@contextmanager
def fitting(name: str) -> Iterator[None]:
    try:
        yield
    except GmwebError as error:
        raise GmwebError(f"{name} cannot be fitted. {error}") from None


class Library:
    """`estimates` go by their learners' keys. Those from a file stay out of the cache, which other browsers share."""

    def __init__(self, records: Records, settings: Settings, estimates: Mapping[str, Estimate]) -> None:
        self.records, self.settings, self.estimates = records, settings, dict(estimates) if settings.fitted else {}
        self._learners: dict[str, Learner] = {}

    @cached_property
    def own_models(self) -> dict[str, ColumnModel]:
        """The GMPEs whose predictions the flatfile holds, chosen or not."""
        return own_models(self.records.flatfile, gmpe_names())

    def load(self, name: str, as_published: bool = False) -> GroundMotionModel:
        if name in self.settings.fitted:
            return self._fitted(name)
        if name in self.own_models:
            return self.own_models[name]
        try:
            model = load_model(name, self.settings.gmpe_files)
        except GmwebError as error:
            if name.lower() in SETS:
                raise GmwebError(f"No GMPE is named '{name}'. For the set, write {name.lower()}.") from None
            if self.own_models and name.partition("(")[0] not in gmpe_names():
                raise GmwebError(f"{error} The flatfile's own are {listing(self.own_models)}.") from None
            raise
        return in_geometric_mean(model) if self.settings.rules.convert == "yes" and not as_published else model

    def _fitted(self, name: str) -> FittedModel:
        own, estimate = self.learner(name), self.estimate(name)
        notes = tuple(it.after(f"{short_label(name)}:") for it in own.notes_on(estimate))
        component = GEOMETRIC_MEAN if own.kind.name == "M0" else self.records.flatfile.component
        inherited = own.base.description.notes if own.base else ()
        description = Description(own.kind.summary, "That of the records", component, None, (*notes, *inherited))
        return FittedModel(name, own, estimate, description)

    def learner(self, name: str) -> Learner:
        if name not in self.settings.fitted:
            raise GmwebError(f"The study has no fitted model '{name}'.{did_you_mean(name, self.settings.fitted)}")
        if name not in self._learners:
            with fitting(name):
                self._learners[name] = self._new_learner(name)
        return self._learners[name]

    def _new_learner(self, name: str) -> Learner:
        own, recipe = self.settings, self.settings.fitted[name]
        if name in self.own_models or name in gmpe_names():
            raise GmwebError("Another GMPE has that name. Give it one of its own.")
        with limits.lifted(bool(own.over_limits)):
            gmpe = model_name(recipe.gmpe)
        if gmpe in own.fitted:
            raise GmwebError(f"{recipe.gmpe} is itself fitted to these records. Correct a published GMPE.")
        posterior = next((file for file in own.gmpe_files if file.name == recipe.posterior), None)
        if recipe.posterior and not posterior:
            raise GmwebError(f"It needs the file '{recipe.posterior}'. Add it as a GMPE file (--gmpe-file).")
        flatfile = self.records.flatfile
        imts, base = own.imts or default_imts(flatfile), self.load(gmpe) if gmpe else None
        rows, prior = self.records.selected.rows, posterior.data if posterior else b""
        return _learner(flatfile, rows, imts, recipe, base, own.seed, prior)

    def finished(self, name: str) -> Estimate | None:
        """The estimate, if it takes no fitting."""
        own = self.learner(name)
        if own.key not in self.estimates and (found := _estimate.find(own)):
            self.estimates[own.key] = found
        return self.estimates.get(own.key)

    def estimate(self, name: str) -> Estimate:
        if (own := self.learner(name)).key not in self.estimates:
            with fitting(name):
                self.estimates[own.key] = _estimate(own)
        return self.estimates[own.key]

    def finished_estimates(self) -> dict[str, Estimate]:
        """Those that hold for the present records, by their keys."""
        found = {}
        for name in self.settings.fitted:
            with suppress(GmwebError):
                if own := self.finished(name):
                    found[self.learner(name).key] = own
        return found

    def table(self, name: str, which: str) -> pd.DataFrame:
        tables = self.estimate(name).tables
        if which not in (offered := [own for own in tables if own != "out_of_fold"]):
            raise GmwebError(f"{name} has no table '{which}'. It has {listing(offered)}.")
        return tables[which].copy()

    def posterior(self, name: str) -> bytes:
        if not (data := self.estimate(name).posterior):
            raise GmwebError("Only a multivariate model has a posterior that can serve as a prior.")
        return data

    def comparison(self, names: Iterable[str]) -> pd.DataFrame:
        """Held-out scores, with DIC and WAIC where a model has them."""
        parts = []
        for name in names:
            tables = self.estimate(name).tables
            own = tables["held_out"].merge(tables["criteria"], on="imt") if "criteria" in tables else tables["held_out"]
            parts.append(own.assign(model=name)[["model", *own]])
        return pd.concat(parts, ignore_index=True)
