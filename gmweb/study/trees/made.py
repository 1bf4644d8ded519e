"""The map's cells and the scaled backbone as sources of trees."""

from collections.abc import Sequence

from gmweb import progress
from gmweb.imt import Imt
from gmweb.notes import Note
from gmweb.study.map import BACKBONE, MAP, backbone_contender, cell_contender, cell_notes, weighed
from gmweb.study.trees.source import TreeSource
from gmweb.tree import Weights
from gmweb.validation.scores import Contender
from gmweb.weights.method import Fit, Traits
from gmweb.weights.pieces import given_weights
from gmweb.weights.to_tree import Shape


class CellSource(TreeSource):
    makes_branches = True
    traits = Traits(
        MAP,
        "Models sampled from the covariance of the candidates fill a Sammon's map, which is cut into cells. A cell's "
        "weight combines its models' mean event terms, their likelihood and their number.",
        uses=("map", "data_sets"),
        slow=True,
        after="Abrahamson (2017)",
    )

    def learn(self) -> dict[Imt, Fit]:
        return dict(progress.each(lambda own: (own.imt, weighed(own).fit), self.maps.atlases, "Mapping every period"))

    def weight_notes(self, brief: bool = False) -> list[Note]:
        return list(dict.fromkeys(note for own in self.maps.atlases for note in cell_notes(own)))

    def learner(self, imts: Sequence[Imt], weights: Weights | None, shape: Shape | None) -> Contender:
        return cell_contender(self.maps, {imt: self.gmpes.residuals[imt] for imt in imts}, weights, shape)


class BackboneSource(TreeSource):
    makes_branches = True
    traits = Traits(
        BACKBONE,
        "One GMPE is scaled by a lognormal factor, cut into Gauss-Hermite points unless the team typed its own.",
        uses=("backbone",),
        slow=True,
        after="Abrahamson (2017) and Miller and Rice (1983)",
    )

    def learn(self) -> dict[Imt, Fit]:
        names = tuple(self.maps.branches(BACKBONE))
        return {imt: given_weights(names, own.weights) for imt, own in self.maps.backbone.factors.items()}

    def weight_notes(self, brief: bool = False) -> list[Note]:
        return list(self.maps.backbone.notes)

    def learner(self, imts: Sequence[Imt], weights: Weights | None, shape: Shape | None) -> Contender:
        return backbone_contender(self.maps, {imt: self.gmpes.residuals[imt] for imt in imts}, weights, shape)
