"""A team's weights on the branches of another source."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from gmweb.errors import GmwebError
from gmweb.imt import Imt
from gmweb.models.protocol import short_label
from gmweb.models.scenario_table import ROCK
from gmweb.notes import Note, On, listing
from gmweb.study.map import Maps, where_possible
from gmweb.study.site import Yardstick
from gmweb.study.trees.source import TreeSource
from gmweb.tree import Tree, Weights
from gmweb.validation.scores import Contender
from gmweb.weights.method import Fit, Traits
from gmweb.weights.to_tree import Shape
from gmweb.workshop.proposal import Proposal
from gmweb.workshop.weights import ByPeriod

TEAM = "team"
NOT_HELD_OUT = "These weights were chosen after seeing the data, so their score on it is not a held-out score."
# In ln units.
_MOVED = 0.01


class TeamSource(TreeSource):
    unscored = "A team chooses its weights after seeing the data, so they have no held-out score."
    traits = Traits(
        TEAM, "The weights are the team's judgement, informed by the data: approach 1 of Abrahamson (2017)."
    )

    def __init__(self, name: str, yardstick: Yardstick, maps: Maps, earlier: Mapping[str, TreeSource]) -> None:
        super().__init__(name, yardstick, maps, earlier)
        adopted = self.settings.team
        self.is_available, self._base = bool(adopted), earlier.get(adopted.method) if adopted else None
        if adopted and not (self._base and self._base.traits.probabilities):
            raise GmwebError(
                f"A team's weights cannot start from '{adopted.method}'. Use a method whose weights are probabilities."
            )

    @property
    def base(self) -> TreeSource:
        return self._base or self

    @property
    def adopted(self) -> Proposal:
        if not self.settings.team:
            raise GmwebError(
                "The team has adopted no weights. Adopt some on the Workshop page, or choose other weights."
            )
        return self.settings.team

    def learn(self) -> dict[Imt, Fit]:
        return team_fits(self.adopted, self.base)

    def node_weights(self, tree: Tree) -> dict[str, Weights]:
        _refuse(node_mismatch(tree, self.adopted))
        return dict(self.adopted.nodes)

    @property
    def has_usual_nodes(self) -> bool:
        return super().has_usual_nodes and not self.adopted.nodes

    def learner(self, imts: Sequence[Imt], weights: Weights | None, shape: Shape | None) -> Contender:
        """Only the branches are learned again."""
        return self.base.learner(imts, self.tree.region.medians.weights, shape)

    def score_notes(self, imts: Sequence[Imt]) -> list[Note]:
        return [On.SCORES.warn(f"{self.name}: {NOT_HELD_OUT}"), *super().score_notes(imts)]

    def weights(self) -> pd.DataFrame:
        return super().weights().assign(rationale=self.adopted.rationale)

    def weight_notes(self, brief: bool = False) -> list[Note]:
        _ = self.tree if self.adopted.nodes else self.fits  # they may be for another tree
        return [*decision_notes(self.adopted, self.base), *self.base.branch_notes()]

    def export_notes(self) -> list[Note]:
        return [*self.notes(), *self.caveats()]


def starting_point(source: TreeSource) -> Proposal:
    return Proposal(
        {imt: dict(own) for imt, own in source.tree.region.medians.weights.items()}, source.name, source.name
    )


def mismatch(source: TreeSource, proposal: Proposal) -> str:
    """How the branches of a source differ from those that were weighted, if they do."""
    return _median_mismatch(source.fits, proposal) or (node_mismatch(source.tree, proposal) if proposal.nodes else "")


def _median_mismatch(fits: Mapping[Imt, Fit], proposal: Proposal) -> str:
    if periods := sorted(fits.keys() ^ proposal.weights.keys()):
        return f"the periods differ in {listing(periods, 4)}"
    names = sorted({name for imt, fit in fits.items() for name in set(fit.models) ^ proposal.weights[imt].keys()})
    return f"the branches differ in {listing(map(short_label, names), 4)}" if names else ""


def node_mismatch(tree: Tree, proposal: Proposal) -> str:
    nodes = {own.name: own for own in tree.region.adjustments}
    for name, weights in proposal.nodes.items():
        if name not in nodes:
            return f"it has no node '{name}'"
        if any(weights.get(imt, {}).keys() != nodes[name].alternatives.keys() for imt in tree.imts):
            return f"the branches of '{name}' differ"
    return ""


def _refuse(why: str) -> None:
    if why:
        raise GmwebError(
            f"The team's weights are for another tree: {why}. Change the study back, or adopt new weights."
        )


def team_fits(proposal: Proposal, base: TreeSource) -> dict[Imt, Fit]:
    _refuse(_median_mismatch(fits := base.fits, proposal))
    return {imt: fit.under(proposal.weights[imt]) for imt, fit in fits.items()}


def levels(source: TreeSource) -> ByPeriod:
    """Each branch's calibrated ln median, averaged over two scenarios. One that refuses them has none."""
    gmpes, found = source.gmpes, ByPeriod()
    cases = ROCK.records(mag=np.array([5.5, 7.0]), rjb=np.array([40.0, 10.0])).assign(**gmpes.inputs)
    for imt, fit in source.fits.items():
        for name, bias in zip(fit.models, np.nan_to_num(fit.bias), strict=True):
            if np.isfinite(level := where_possible(gmpes.model(name), cases, imt).mean() + bias):
                found.setdefault(imt, {})[name] = round(float(level), 5)
    return found


def decision_notes(proposal: Proposal, base: TreeSource) -> list[Note]:
    named = f" '{proposal.name}'" * bool(proposal.name)
    notes = [
        On.TEAM.note(
            f"The team adopted the weights{named}, on the branches of {proposal.method}. "
            f"Rationale: {proposal.rationale or 'none is given.'}"
        )
    ]
    present = levels(base) if proposal.levels else {}
    gaps = [
        abs(present.get(imt, {}).get(name, was) - was)
        for imt, own in proposal.levels.items()
        for name, was in own.items()
    ]
    if max(gaps, default=0) > _MOVED:
        text = (
            f"Since the team adopted its weights, a branch's median has moved by {max(gaps):.2f} ln units. Review them."
        )
        notes.append(On.TEAM.warn(text))
    return notes
