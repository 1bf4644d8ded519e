"""What a report is about, and the results that several of its sections share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gmweb.arrays import Floats
from gmweb.export.documents.blocks import by_period
from gmweb.export.documents.references import labels
from gmweb.figures import hazard, style
from gmweb.hazard.site import hazards
from gmweb.imt import Imt
from gmweb.models.adjusted import branch_predictions
from gmweb.residuals.total import Residuals
from gmweb.study import Study, Wings, site, wings_of
from gmweb.study.file import Decisions
from gmweb.study.findings import Findings
from gmweb.study.trees import MAIN, Advice, TreeSource, advise
from gmweb.tree.editing import with_regions
from gmweb.validation.near import NearBoard

if TYPE_CHECKING:
    import plotly.graph_objects as go


@dataclass(frozen=True, eq=False)
class Subject:
    study: Study
    decisions: Decisions

    @property
    def wings(self) -> Wings:
        return wings_of(self.study)

    @property
    def source(self) -> TreeSource:
        return self.wings.source(self.decisions.source)

    @property
    def findings(self) -> Findings:
        return self.wings.findings(self.source.name)

    @cached_property
    def imt(self) -> Imt:
        """That of the figures which show one period."""
        every = self.wings.gmpes.imts
        return self.decisions.focus([imt for imt in self.source.fits if imt in every] or every)

    @cached_property
    def records(self) -> pd.DataFrame:
        return self.wings.gmpes.used_records(self.imt)

    @cached_property
    def palette(self) -> style.Palette:
        names = dict.fromkeys([*self.wings.settings.models, *self.source.weight_table().model])
        return style.assign_colours(list(names), self.decisions.colours)

    @cached_property
    def labels(self) -> dict[str, str]:
        return labels(self.wings.gmpes.models)

    def label(self, name: str) -> str:
        return self.labels.get(name, name)

    def by_gmpe(self, values: Callable[[Residuals], Floats]) -> pd.DataFrame:
        """A row for each GMPE and a column for each period, from the `values` (K,) of each period's residuals."""
        rows: dict[tuple[str], dict[Imt, float]] = {(own,): {} for own in self.labels.values()}
        for imt, own in self.wings.gmpes.residuals.items():
            for name, value in zip(own.models, values(own), strict=True):
                rows[self.label(name),][imt] = value
        return by_period(rows, ["GMPE"])

    def marked(self, drawn: "go.Figure") -> "go.Figure":
        return hazard.marked(drawn, self.wings.settings.has_site)

    @property
    def compared(self) -> list[str]:
        """The reported tree, and the main choices."""
        return list(dict.fromkeys([self.source.name, *MAIN]))

    @cached_property
    def near(self) -> NearBoard:
        return self.wings.near_board(self.compared, upward=False)

    @cached_property
    def advice(self) -> Advice:
        return advise(self.near, self.wings.sources, partial(self.wings.scoreboard, singles=False))

    def typical_motions(self, imt: Imt) -> dict[str, tuple[float, float]]:
        """The weighted median and rms sigma of the `tree` and the `published` GMPEs, in the hazard's mean scenario."""
        yardstick, found = self.wings.yardstick, {}
        case = yardstick.focus.scenario.records().assign(**self.wings.gmpes.inputs)
        for name, tree in (("tree", self.source.tree), ("published", yardstick.published)):
            found[name] = np.nan, np.nan
            if imt in tree.weights:
                weights, models = zip(*(own for own in tree.branches(imt) if own.weight), strict=True)
                ln_median, sigma = (own[:, 0] for own in branch_predictions(models, case, imt))
                found[name] = np.exp(ln_median @ weights), np.sqrt(sigma**2 @ weights)
        return found

    @cached_property
    def spectra(self) -> pd.DataFrame:
        """The tree's, with the mean motion of the `published` GMPEs and the `change` from that in per cent."""
        own, gmpes = self.study.hazard_spectra(self.source.name), self.wings.gmpes
        published = hazards(with_regions(self.wings.yardstick.published, gmpes.other_regions), gmpes.site)
        theirs = site.spectra(published.values(), gmpes.settings.hazard.return_periods)
        own = own.merge(theirs[["return_period", "imt"]].assign(published=theirs["mean"]), how="left")
        return own.assign(change=100 * (own["mean"] / own.published - 1))
