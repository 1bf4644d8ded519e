"""A tree's hazard at a site. A model is evaluated once, whatever wraps it, and new weights cost almost nothing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from gmweb import progress
from gmweb.arrays import Floats
from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.hazard.curves import Hazard, exceedance, exceedance_rates, levels_of, pooled_rates
from gmweb.imt import Imt
from gmweb.models.adjusted import Adjustment, adjusted, adjustments_of, innermost
from gmweb.models.openquake.mixtures import parts_of
from gmweb.models.protocol import GroundMotionModel, predictions, short_label
from gmweb.tree import Tree
from gmweb.tree.editing import pruned, rounded
from gmweb.tree.options import TreeOptions

_Asked = Sequence[tuple[Imt, tuple[Adjustment, ...]]]


@dataclass(frozen=True, eq=False)
class Site:
    """
    `ruptures` have every predictor and an annual `rate`. They are those of a tree's first region, and those of any
    other are in `others`, by its name. `truncation` is in sigmas. If `is_pooled`, like motions are summed first.
    """

    ruptures: pd.DataFrame
    truncation: float | None = None
    is_pooled: bool = False
    others: Mapping[str, "Site"] = field(default_factory=dict)

    @property
    def rates(self) -> Floats:
        return self.ruptures.rate.to_numpy()

    @property
    def alone(self) -> "Site":
        """Without the other regions."""
        return replace(self, others={}) if self.others else self

    def regions(self, tree: Tree) -> list[tuple[Tree, "Site"]]:
        return [(tree, self.alone), *((tree.only(name), own) for name, own in self.others.items())]

    @property
    def total_rate(self) -> float:
        return float(self.rates.sum() + sum(own.rates.sum() for own in self.others.values()))


def _motions(inner: GroundMotionModel, site: Site, asked: _Asked) -> list[tuple[Floats, Floats]]:
    """ln medians and sigmas."""
    published, found = predictions(inner, site.ruptures, [imt for imt, _ in asked]), []
    for (imt, adjustments), own in zip(asked, published, strict=True):
        if np.isnan((own := adjusted(own, adjustments, site.ruptures)).sigma).any():
            label = short_label(inner.name)
            raise GmwebError(f"{label} publishes no sigma at {imt}. Remove it, or use calibrated sigmas.")
        found.append((own.ln_median, own.sigma))
    return found


@stage.each
def _curves(inner: GroundMotionModel, site: Site, asked: _Asked) -> list[Floats]:
    found, summed = zip(asked, _motions(inner, site, asked), strict=True), (exceedance_rates, pooled_rates)
    return [summed[site.is_pooled](levels_of(imt), site.rates, *own, site.truncation) for (imt, _), own in found]


def curves_of(model: GroundMotionModel, site: Site, imts: Sequence[Imt]) -> list[Floats]:
    """From the ruptures of the site's first region."""
    if parts := parts_of(model):
        return list(sum(weight * np.array(curves_of(own, site, imts)) for weight, own in parts))  # type: ignore[arg-type]
    return _curves(innermost(model), site.alone, [(imt, adjustments_of(model, imt)) for imt in imts])


def hazards(tree: Tree, site: Site, imts: Sequence[Imt] = ()) -> dict[Imt, Hazard]:
    """At the `imts`, or else the tree's. A GMPE that predicts only records is no obstacle while it has no weight."""
    counted = {
        imt: {own.model.name: own.weight for own in tree.branches(imt) if own.weight or own.model.predicts_scenarios}
        for imt in imts or tree.imts
    }

    def of(model: GroundMotionModel) -> dict[Imt, Floats]:
        at = [imt for imt, own in counted.items() if model.name in own]
        return dict(zip(at, curves_of(model, site, at), strict=True))

    rates = dict(zip(tree.models, progress.each(of, tree.models.values(), "Hazard curves"), strict=True))
    others = other_hazards(tree, site, counted)
    return {
        imt: Hazard.of(imt, tuple(own), [rates[name][imt] for name in own], [*own.values()], others[imt])
        for imt, own in counted.items()
    }


def as_openquake(found: Mapping[Imt, Hazard], tree: Tree, options: TreeOptions) -> dict[Imt, Hazard]:
    """With the fractiles that the engine would give, from the tree as it is pruned and rounded for it."""
    weights = rounded(pruned(tree, options.prune), options.decimals).weights
    return {
        imt: replace(own, as_written=np.array([weights[imt].get(name, 0.0) for name in own.models]))
        for imt, own in found.items()
    }


def other_hazards(tree: Tree, site: Site, imts: Iterable[Imt]) -> dict[Imt, tuple[Hazard, ...]]:
    """Of the regions after the first, each from its own sources."""
    imts = list(imts)
    found = [hazards(*own, imts) for own in site.regions(tree)[1:]]
    return {imt: tuple(own[imt] for own in found) for imt in imts}


def hazard_at(tree: Tree, site: Site, imt: Imt) -> Hazard:
    return hazards(tree, site, [imt])[imt]


@stage
def contributions(tree: Tree, site: Site, imt: Imt, level: float) -> Floats:
    """(R,) What each rupture of the first region adds to the mean rate of exceeding the `level`."""
    return site.rates * sum(
        weight * share * exceedance(np.log(level), *own, site.truncation)
        for weight, branch in tree.branches(imt)
        if weight
        for share, model in parts_of(branch) or [(1, branch)]
        for own in _motions(innermost(model), site, [(imt, adjustments_of(model, imt))])
    )


def by_node(tree: Tree, own: Hazard, place: int = 0) -> Hazard:
    """With a curve for each alternative of the node at this `place`: the mean hazard if that had all its weight."""
    region = tree.region
    nodes = [it[own.imt] for it in region.weights.values()]
    names = list(dict.fromkeys(region.ways[name][place] for name in own.models))
    shares = np.zeros((len(names), len(own.models)))
    for at, way in enumerate(region.ways[name] for name in own.models):
        rest = (node.get(it, 0) for k, (node, it) in enumerate(zip(nodes, way, strict=True)) if k != place)
        shares[names.index(way[place]), at] = np.prod([*rest])
    return Hazard(own.imt, tuple(names), shares @ own.rates, np.array([nodes[place].get(it, 0) for it in names]))
