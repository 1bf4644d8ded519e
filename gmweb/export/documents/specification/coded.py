"""A study's tree as another analyst will code it: pruned and rounded, and with its adjustments as plain steps."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from gmweb.errors import GmwebError
from gmweb.export.documents.references import labels, under
from gmweb.imt import Imt
from gmweb.models.adjusted import Step, adjustments_of, layers
from gmweb.models.common_form import CommonFormModel
from gmweb.models.openquake.model import OpenQuakeModel
from gmweb.models.protocol import GroundMotionModel, check_scenarios
from gmweb.models.scenarios import Scenario
from gmweb.study.trees import TreeSource
from gmweb.tree import Change, Node, Region, Tree, change_for
from gmweb.tree.editing import pruned, rounded


class Use(NamedTuple):
    """A `step` that one `branch` of a node takes on one `model`, which goes by its label."""

    branch: str
    model: str
    imt: Imt
    step: Step


@dataclass(frozen=True, eq=False)
class Coded:
    source: TreeSource

    @cached_property
    def region(self) -> Region:
        """With only the median models that have a weight at some period."""
        whole, options = self.source.tree.region, self.source.settings.tree
        medians = pruned(Tree.of(whole.medians.alternatives, whole.medians.weights), options.prune)
        kept = rounded(medians, options.decimals)
        check_scenarios(kept.models.values())
        models = {name: kept.models[name] for name in self.source.weight_table().model if name in kept.models}
        return replace(whole, medians=Node(whole.medians.name, models, kept.weights))

    @property
    def imts(self) -> list[Imt]:
        return list(self.region.medians.weights)

    @property
    def models(self) -> Mapping[str, GroundMotionModel]:
        return self.region.medians.alternatives

    @cached_property
    def labels(self) -> dict[str, str]:
        return labels(self.models)

    def periods_of(self, name: str) -> list[Imt]:
        """Those at which a median model has a weight."""
        return [imt for imt, own in self.region.medians.weights.items() if own.get(name)]

    @cached_property
    def tabulated(self) -> dict[str, GroundMotionModel]:
        """The models that are neither in OpenQuake nor of the common form."""
        bases = {name: under(own) for name, own in self.models.items()}
        return {name: own for name, own in bases.items() if not isinstance(own, OpenQuakeModel | CommonFormModel)}

    @cached_property
    def scenario(self) -> Scenario:
        """At the reference site, with the mechanism and depth that make most of its hazard."""
        usual = Scenario(vs30=self.source.settings.hazard.vs30)
        with suppress(GmwebError):
            own = self.source.yardstick.focus.scenario
            return replace(usual, mechanism=own.mechanism, hypo_depth=float(round(own.hypo_depth)))
        return usual

    def with_inputs(self, cases: pd.DataFrame) -> pd.DataFrame:
        return cases.assign(**self.source.gmpes.inputs)

    @cached_property
    def needs(self) -> set[str]:
        """Every input of a median model or of a step."""
        found = {it for name, own in self.models.items() for imt in self.periods_of(name) for it in own.needs(imt)}
        return found | {"mag", "rjb", "vs30", "rake"}

    def first_uses(self) -> Iterator[Use]:
        """Of the median models. One shift stands for all of a model's: they commute with the other steps on it."""
        for name, model in self.models.items():
            for imt in self.periods_of(name):
                steps = [own.step() for layer in layers(model) for own in adjustments_of(layer, imt)]
                shifts = [own for own in steps if own["do"] == "shift"]
                whole = [shifts[-1] | {"bias": sum(own["bias"] for own in shifts)}] if shifts else []
                for step in (*whole, *(own for own in steps if own["do"] != "shift")):
                    yield Use("", self.labels[name], imt, step)

    def uses(self, node: Node[Change]) -> Iterator[Use]:
        for branch, change in node.alternatives.items():
            for name, label in self.labels.items():
                for imt in (own for own in self.periods_of(name) if branch in node.weights[own]):
                    yield Use(branch, label, imt, change_for(change, imt, name).step())
