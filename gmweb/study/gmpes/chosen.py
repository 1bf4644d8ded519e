"""A study's chosen GMPEs: on its records, in scenarios, and at its site."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import pandas as pd

from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.flatfile.quality import Finding, finding_notes
from gmweb.flatfile.records import Flatfile
from gmweb.flatfile.selection import Selected
from gmweb.hazard.site import Site
from gmweb.imt import Imt
from gmweb.models.protocol import GroundMotionModel, Prediction, has_predictors, known, predicted, short_label
from gmweb.models.scenarios import Scenario
from gmweb.notes import Note, On, listing
from gmweb.residuals.observed import Observed
from gmweb.residuals.total import Cases, Residuals, predictors_of
from gmweb.study.gmpes import seismicity
from gmweb.study.gmpes.library import Library
from gmweb.study.gmpes.plan import Plan, make_plan
from gmweb.study.gmpes.ranges import range_notes
from gmweb.study.gmpes.residuals import amplitudes_checked, on_records, residuals_at
from gmweb.study.records import Checked
from gmweb.tree import Region

_IN_A_SCENARIO = frozenset(Scenario().records())
_OF_A_RUPTURE = _IN_A_SCENARIO | {"strike", "zbot", "hypo_lon", "hypo_lat", "lon", "lat"}
PLACEHOLDER = "Placeholder: no site is set, so this is for a made-up area source."


class Load(Protocol):
    def __call__(self, name: str, as_published: bool = False) -> GroundMotionModel: ...


@stage
def _outside(models: Sequence[GroundMotionModel], flatfile: Flatfile, selected: Selected) -> tuple[Note, ...]:
    return range_notes(models, flatfile.records.iloc[selected.rows], None, "records")


class Gmpes:
    """It holds its results, so that a study which differs a little finds them however small the cache is."""

    def __init__(
        self, library: Library, names: tuple[str, ...], load: Load, predates_corrections: bool = False
    ) -> None:
        self.library, self.predates_corrections = library, predates_corrections
        self.records, self.settings, self.names, self.load = library.records, library.settings, names, load
        self.fitted = [name for name in names if name in self.settings.fitted]

    @cached_property
    def models(self) -> dict[str, GroundMotionModel]:
        return {name: self.load(name) for name in self.names}

    def model(self, name: str) -> GroundMotionModel:
        """Chosen or not."""
        return self.models.get(name) or self.load(name)

    @cached_property
    def plan(self) -> Plan:
        return make_plan(self.records.flatfile, self.records.selected, [*self.models.values()], self.settings.imts)

    @property
    def imts(self) -> tuple[Imt, ...]:
        return tuple(self.plan.models)

    @cached_property
    def predictions(self) -> dict[Imt, dict[GroundMotionModel, Prediction]]:
        """For the selected records."""
        found: dict[Imt, dict[GroundMotionModel, Prediction]] = {imt: {} for imt in self.imts}
        for name, model in self.models.items():
            imts = [imt for imt, names in self.plan.models.items() if name in names]
            for imt, own in zip(
                imts, on_records(model, self.records.flatfile, self.records.selected, imts), strict=True
            ):
                found[imt][model] = own
        return found

    @cached_property
    def residuals(self) -> dict[Imt, Residuals]:
        flatfile, selected, common = self.records.flatfile, self.records.selected, self.plan.common
        return {imt: residuals_at(flatfile, selected, imt, common[imt], own) for imt, own in self.predictions.items()}

    def prediction(self, name: str, imt: Imt) -> Prediction:
        """For the records behind the weights."""
        keep = self.plan.common[imt].keep
        return Prediction(*(own[keep] for own in self.predictions[imt][self.models[name]].arrays))

    def observed(self, imt: Imt) -> Observed:
        return Observed(self.records.flatfile, self.residuals[imt], [*self.predictions[imt]])

    def used_records(self, imt: Imt) -> pd.DataFrame:
        """The records behind the weights at one intensity measure, with their `observed` amplitude."""
        rows, flatfile = self.residuals[imt].rows, self.records.flatfile
        return flatfile.records.iloc[rows].assign(observed=flatfile.observed(imt)[rows])

    @cached_property
    def _checked(self) -> Checked:
        return amplitudes_checked(self.records.flatfile, self.residuals, self.records.name)

    def findings(self) -> tuple[Finding, ...]:
        """What the quality checks flag among the selected records."""
        return *self._checked.findings, *self.records.checked.findings

    def data_notes(self) -> list[Note]:
        """On the way to the residuals."""
        on_records = [*self.records.file_notes(), *self.records.selection_notes(), *self.plan.record_notes]
        return [*on_records, *finding_notes(self.findings()), *self.model_notes()]

    def model_notes(self) -> list[Note]:
        return [
            *self.plan.model_notes,
            *_outside([*self.models.values()], self.records.flatfile, self.records.selected),
        ]

    @cached_property
    def inputs(self) -> dict[str, object]:
        """Predictors that a scenario does not define, such as backarc, as their commonest value in the records."""
        typical: dict[str, object] = {}
        for model in self.models.values():
            if lacking := sorted(model.requires - _IN_A_SCENARIO):
                has_predictors(model, self.records.table)
                typical |= {name: self.records.table[name].mode().iloc[0] for name in lacking}
        return typical

    def scenario_notes(self) -> list[Note]:
        values = listing(f"{name} = {value}" for name, value in self.inputs.items())
        return [On.INPUTS.note(f"Scenarios take {values}, the commonest in the selected records.")] if values else []

    def predicted(self, names: Sequence[str], imt: Imt, cases: pd.DataFrame) -> Cases:
        """As published, for cases made from a scenario."""
        return Cases(*predicted([*map(self.model, names)], cases.assign(**self.inputs), imt), predictors_of(cases))

    @cached_property
    def source_model(self) -> seismicity.SourceModel | None:
        return seismicity.source_model(self.settings)

    @cached_property
    def other_regions(self) -> list[Region]:
        """Of an imported tree, as far as the site has sources in them."""
        return seismicity.other_regions(self.settings, self.source_model, self.imts)

    @cached_property
    def site(self) -> Site:
        own, model = self.settings.hazard, self.source_model
        others = {
            it.name: Site(seismicity.other_ruptures(model, it, own.vs30, self._typical), own.truncation, True)
            for it in self.other_regions
            if model
        }
        ruptures = seismicity.own_ruptures(self.settings, model, self.inputs)
        return Site(ruptures, own.truncation, bool(model) or own.geometry == "finite", others)

    def _typical(self, model: GroundMotionModel, name: str) -> object:
        if not known(self.records.table, name).any():
            raise GmwebError(
                f"{short_label(model.name)}, of another region, needs the site's {name}. Give a value to fill it with, "
                f"as in --fill {name}=0."
            )
        return self.records.table[name].mode().iloc[0]

    def site_notes(self) -> list[Note]:
        own, notes = self.settings, [*self.scenario_notes()]
        if not own.has_site:
            notes.append(On.HAZARD.note(f"{PLACEHOLDER} Give a source model, or sources of your own."))
        if own.hazard.geometry == "points" and any(it.rate for it in own.sources):
            text = (
                "The circles' ruptures are points, which near a source can understate the motion by half. "
                "The hazard's setting geometry=finite gives them a size."
            )
            remedy = {"hazard": vars(own.hazard) | {"geometry": "finite"}}
            notes.append(replace(On.HAZARD.note(text), remedy=remedy, action="Give them a size"))
        for region in self.other_regions:
            needs = set().union(*(it.requires for it in region.medians.alternatives.values()))
            first = self.site.others[region.name].ruptures.iloc[0]
            taken = listing(f"{name} = {first[name]}" for name in sorted(needs & {*self.records.table} - _OF_A_RUPTURE))
            text = f"The sources of '{region.name}' use that region's branches as imported."
            notes.append(On.HAZARD.note(text + f" They take {taken}, the commonest in the records." * bool(taken)))
        return notes

    def record_counts(self) -> pd.DataFrame:
        """A row for each rule and a column for each intensity measure, between the records read and those used."""
        common = self.plan.common
        rules = dict.fromkeys(rule for own in common.values() for rule in own.removed)
        columns = {
            str(imt): {"Records in the file": len(self.records.flatfile.records)}
            | self.records.selected.removed
            | {rule: own.removed.get(rule, 0) for rule in rules}
            | {"Records used": int(own.keep.sum())}
            for imt, own in common.items()
        }
        return pd.DataFrame(columns).rename_axis("rule").reset_index()

    def table(self) -> pd.DataFrame:
        rows = [
            {
                "model": name,
                "region": model.description.region,
                "component": model.description.component,
                "inputs": ", ".join(sorted(model.requires)),
                "reference": model.description.reference,
                "not_covered": ", ".join(str(imt) for imt in self.imts if not model.covers(imt)),
            }
            for name, model in self.models.items()
        ]
        return pd.DataFrame(rows)
