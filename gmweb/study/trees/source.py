"""What every source of trees offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from gmweb.errors import GmwebError
from gmweb.forecast import Forecast, forecast, has_few_records
from gmweb.hazard.curves import Hazard
from gmweb.hazard.site import as_openquake, hazards
from gmweb.imt import Imt
from gmweb.maps.sampling import fitted_range
from gmweb.models.adjusted import branch_predictions, calibration_of, innermost
from gmweb.models.common_form import CommonFormModel
from gmweb.models.faults import fault_notes
from gmweb.notes import Note, On, listing
from gmweb.study.gmpes.corrections import correction_notes
from gmweb.study.map import Maps
from gmweb.study.site import Yardstick
from gmweb.study.trees import nodes
from gmweb.study.trees.names import title_of
from gmweb.study.trees.safety import attempted, grid_notes, near_notes, seen_board
from gmweb.study.trees.scoring import Contest, always, scores_of
from gmweb.tree import Tree, Weights
from gmweb.tree.editing import with_node, with_node_weights, with_regions
from gmweb.validation.near import PUBLISHED, NearBoard
from gmweb.validation.scores import Contender
from gmweb.weights.method import Fit, Traits
from gmweb.weights.predictive import Part, Predictive
from gmweb.weights.to_tree import Shape, tree_of

_SCOPE = "This is for sensitivity: one site and simple sources. It is not a full PSHA."
_MOST_HELD, _THIN = 5000, 0.25
_OF_ONE_TREE = (On.NEAR, On.UNSAFE, On.SPREAD, On.SIGMA)


class TreeSource(ABC):
    """
    A source gives weights at each period, and from them comes its one `tree`. It may build on `earlier` sources.

    One that `makes_branches` weights models of its own, and any other the study's GMPEs. `unscored` says why it can
    have no held-out score.
    """

    traits: Traits
    is_available, makes_branches, unscored = True, False, ""

    def __init__(self, name: str, yardstick: Yardstick, maps: Maps, earlier: Mapping[str, "TreeSource"]) -> None:
        self.name, self.yardstick, self.maps = name, yardstick, maps
        self.others = earlier  # it holds every source by the time that any is used
        self.gmpes, self.settings = yardstick.gmpes, yardstick.gmpes.settings

    @property
    def title(self) -> str:
        return title_of(self.name)

    @abstractmethod
    def learn(self) -> dict[Imt, Fit]: ...

    @abstractmethod
    def weight_notes(self, brief: bool = False) -> list[Note]:
        """On the weights themselves. If `brief`, without what a figure of them shows."""

    @abstractmethod
    def learner(self, imts: Sequence[Imt], weights: Weights | None, shape: Shape | None) -> Contender:
        """How it learns its tree again with some earthquakes held out, for any other `weights` and `shape`."""

    def tree_contender(self, imts: Sequence[Imt]) -> Contender:
        return self.learner(imts, None, self.shape)

    def contender(self, imts: Sequence[Imt]) -> Contender:
        """The same for its own predictions, which may hold more than its tree."""
        return self.tree_contender(imts)

    @property
    def base(self) -> "TreeSource":
        """The source that makes its branches."""
        return self

    @cached_property
    def fits(self) -> dict[Imt, Fit]:
        return self.learn()

    def fit(self, imt: Imt) -> Fit:
        if imt not in self.fits:
            raise GmwebError(f"There are no weights from {self.name} at {imt}. Choose another period.")
        return self.fits[imt]

    @cached_property
    def tree(self) -> Tree:
        return self.tree_at(())

    def tree_at(self, imts: Sequence[Imt]) -> Tree:
        """At only these periods, which may take less work."""
        if not self.traits.probabilities:
            raise GmwebError(
                f"The weights of {self.name} are not probabilities, so they make no logic tree. Choose another method."
            )
        own = tree_of({imt: self.fit(imt) for imt in imts} or self.fits, self.gmpes.model, self.settings.tree)
        own = with_node(own, *nodes.added_nodes(own, self.gmpes))
        own = with_node_weights(own, nodes.set_weights(own, self.settings.tree) | self.node_weights(own))
        return with_regions(own, self.gmpes.other_regions)

    def node_weights(self, tree: Tree) -> dict[str, Weights]:
        """Any of its own for the nodes after the first, which replace those of the settings."""
        return {}

    @property
    def has_usual_nodes(self) -> bool:
        return not self.traits.probabilities or nodes.has_usual_nodes(self.settings)

    @cached_property
    def shape(self) -> Shape | None:
        """None if the usual nodes, for which there are quicker ways to predict."""
        if self.has_usual_nodes:
            return None
        region, own = self.tree.region, tree_of(self.fits, self.gmpes.model, self.settings.tree).region
        models = {name: self.gmpes.model(name) for name in own.medians.alternatives}
        added, weights = region.adjustments[len(own.adjustments) :], {it.name: it.weights for it in region.adjustments}
        return Shape(models, self.settings.tree, added, weights, self.gmpes.records.flatfile)

    def hazards(self, imts: Sequence[Imt] = ()) -> dict[Imt, Hazard]:
        """At the site. The engine's fractiles rest on the weights as they are written for it."""
        found, own = hazards(self.tree, self.gmpes.site, imts), self.settings.tree
        return as_openquake(found, self.tree, own) if self.settings.has_engine_fractiles else found

    def predictive(self, imt: Imt, cases: pd.DataFrame) -> Predictive:
        """With any added nodes, that of its tree."""
        fit = self.fit(imt)
        if self.has_usual_nodes:
            return fit.predictive(self.gmpes.predicted(fit.models, imt, cases))
        weights, models = zip(*(own for own in self.tree.branches(imt) if own.weight), strict=True)
        found = branch_predictions(models, cases.assign(**self.gmpes.inputs), imt)
        return Predictive(tuple(Part(*own) for own in zip(weights, *found, strict=True)))

    def forecast(self, imt: Imt, cases: pd.DataFrame) -> Forecast:
        fit, gmpes = self.fit(imt), self.gmpes
        records = gmpes.used_records(imt) if imt in gmpes.imts else gmpes.records.table
        whole = None if self.has_usual_nodes else self.predictive(imt, cases)
        return forecast(imt, fit, cases, gmpes.predicted(fit.models, imt, cases), records, whole)

    def counts(self, imt: Imt) -> tuple[float, float]:
        """Of the records and earthquakes behind the weights, unless those rest on other grounds."""
        return np.nan, np.nan

    def weights(self) -> pd.DataFrame:
        rows = [
            (self.name, str(imt), *values, *self.counts(imt))
            for imt, fit in self.fits.items()
            for values in zip(fit.models, fit.weights, fit.bias, fit.sigma, fit.log_evidence, strict=True)
        ]
        columns = ["method", "imt", "model", "weight", "bias", "sigma", "log_evidence", "n_records", "n_events"]
        return pd.DataFrame(rows, columns=columns)

    def weight_table(self) -> pd.DataFrame:
        """Empty where a GMPE does not cover a period."""
        fits = self.fits.items()
        table = pd.DataFrame({str(imt): dict(zip(fit.models, fit.weights, strict=True)) for imt, fit in fits})
        order = (
            sorted(table.index, key=lambda name: (len(name), name)) if self.base.makes_branches else self.gmpes.names
        )
        return table.reindex(pd.Index(order, name="model")).reset_index()

    @cached_property
    def findings(self) -> list[Note]:
        """Whether its tree holds where the hazard is, the gravest first."""
        faults = fault_notes(self.gmpes.models.values(), self.gmpes.imts)
        if not self.traits.probabilities:
            return faults
        try:
            tree = self.tree
        except GmwebError as error:
            _ = self.fits  # only a fault in a later node or another region leaves the weights to be shown
            return [On.FAILURE.warn(f"The tree cannot be made. {error}")]
        plain = tree_of(self.fits, self.gmpes.model, replace(self.settings.tree, calibration="none"))
        others = [it for own in tree.regions[1:] for it in own.medians.alternatives.values()]
        notes = [*faults, *fault_notes(others, tree.imts), *attempted("near scores", self._near_notes)]
        notes += attempted("branches", lambda: grid_notes(tree, plain, self.yardstick))
        notes += nodes.node_notes(tree, self.gmpes)
        # What is accepted of one tree is not thereby accepted of another.
        notes = [
            own.on(f"{self.name}: {own.topic}", own.sizes) if own.kind in _OF_ONE_TREE and own.topic else own
            for own in notes
        ]
        return sorted(dict.fromkeys(notes), key=lambda own: -own.severity)

    def _near_notes(self) -> list[Note]:
        """Earthquakes are held out where that takes moments. With more records, one of them matters little anyway."""
        gmpes, near = self.gmpes, self.yardstick.near
        if not near.is_enough:
            return [near.note]
        if self.base.traits.slow or gmpes.fitted or max(own.n_records for own in gmpes.residuals.values()) > _MOST_HELD:
            return near_notes(self.name, seen_board(self.name, self.tree, self.yardstick), seen=True)
        entries = {self.name: self.tree_contender, PUBLISHED: always(self.yardstick.contender)}
        if self.name not in (board := scores_of(gmpes, Contest(entries, near))[0][0]).scores:
            return near_notes(self.name, seen_board(self.name, self.tree, self.yardstick), seen=True)
        return near_notes(self.name, NearBoard(near, board), seen=bool(self.unscored))

    def notes(self) -> list[Note]:
        return [*self.weight_notes(), *self.findings]

    def all_notes(self) -> list[Note]:
        stored = correction_notes(self.gmpes) if self.gmpes.predates_corrections else []
        data = self.gmpes.data_notes()
        return [*stored, *data, *(own for own in self.notes() if own not in data)]

    def brief_notes(self) -> list[Note]:
        """For a page that is about something else."""
        return [*self.grave_notes(), *self.weight_notes(brief=True)]

    def grave_notes(self) -> list[Note]:
        return [own for own in self.findings if own.is_grave]

    def bound_notes(self) -> list[Note]:
        return []

    def branch_notes(self) -> list[Note]:
        """Those that hold whatever weights its branches get."""
        return []

    def score_notes(self, imts: Sequence[Imt]) -> list[Note]:
        return nodes.score_notes(self.settings)

    def export_notes(self) -> list[Note]:
        return [*self.findings, *self.caveats()]

    def caveats(self) -> list[Note]:
        """Where the tree is not what it predicts with, or is used beyond its range."""
        base, notes = self.base, []
        if extra := base.traits.beyond_table:
            text = f"A logic tree cannot hold {extra}, which {base.name} learns."
            notes.append(On.TREE.warn(f"{text} It has each GMPE's mean weight, bias and sigma."))
        options = self.settings.tree
        if options.calibration != "both" and base is self and any(fit.is_calibrated for fit in self.fits.values()):
            what = "sigmas" if options.calibration == "bias" else "medians and sigmas"
            text = f"The tree has the published {what}, but {self.name} earned its weights with calibrated ones."
            notes.append(
                On.TREE.warn(text, tree=vars(options) | {"calibration": "both"}).offering("Calibrate the tree")
            )
        if any(isinstance(innermost(own), CommonFormModel) for own in self.tree.models.values()):
            fitted = fitted_range(self.maps.atlas(self.tree.imts[0]).scenarios).items()
            asked = self.gmpes.site.ruptures
            if beyond := [f"{name} {a:g} to {b:g}" for name, (a, b) in fitted if not asked[name].between(a, b).all()]:
                text = f"The sampled models are extrapolated: they were fitted for {listing(beyond)}."
                notes.append(On.RANGE.warn(f"{text} Give the map scenarios like the site's."))
        return notes

    def hazard_notes(self) -> list[Note]:
        notes, tree = (
            [*[On.HAZARD.note(_SCOPE)] * (not self.settings.source_model), *self.gmpes.site_notes(), *self.caveats()],
            self.tree,
        )
        if any(calibration_of(own, imt).bias for own in tree.models.values() for imt in tree.imts):
            seen, asked = self.gmpes.used_records(self.gmpes.imts[0]), self.gmpes.site.ruptures
            if beyond := [
                f"{label} {seen[name].min():.4g} to {seen[name].max():.4g}{unit}"
                for name, label, unit in (("mag", "Mw", ""), ("rjb", "Rjb", " km"), ("vs30", "Vs30", " m/s"))
                if asked[name].min() < seen[name].min() or asked[name].max() > seen[name].max()
            ]:
                notes.append(
                    On.RANGE.warn(f"The calibration is extrapolated: the records have only {listing(beyond)}.")
                )
            with suppress(GmwebError):
                bins = self.yardstick.focus.bins
                if (share := bins.weight @ has_few_records(bins, seen)) > _THIN:
                    text = f"{share:.0%} of the hazard comes from magnitudes and distances that have few records"
                    notes.append(On.RANGE.warn(f"{text}, so the calibration is extrapolated there."))
        return notes
