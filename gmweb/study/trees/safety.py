"""Whether a tree holds where the hazard is. These notes go with it wherever it is shown or written."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.hazard.focus import Focus
from gmweb.imt import Imt
from gmweb.models.protocol import GroundMotionModel
from gmweb.notes import Note, On
from gmweb.residuals.observed import Observed
from gmweb.study.gmpes.ranges import range_notes
from gmweb.study.site import Yardstick
from gmweb.tree import Tree
from gmweb.tree.checks import branch_notes, sigma_notes, spread_notes
from gmweb.validation.near import PUBLISHED, Near, NearBoard
from gmweb.validation.scoreboard import Scoreboard
from gmweb.validation.scores import Scores, scored
from gmweb.weights.predictive import Part, Predictive

_LEAST_WEIGHT = 1e-9
# In ln units. It lets a small shortfall move by a few hundredths, and still be the same finding.
_LEEWAY = 0.15


def attempted(what: str, check: Callable[[], Sequence[Note]]) -> Sequence[Note]:
    try:
        return check()
    except GmwebError as error:
        return [On.FAILURE.warn(f"The tree's {what} could not be checked. {error}")]


def near_notes(name: str, board: NearBoard, seen: bool) -> list[Note]:
    """Its verdict on a tree, with how badly it fails."""
    if not (notes := board.verdict(name, seen)):
        return []
    lead = board.held.difference(name, PUBLISHED)[0]
    bias = max(abs(board.held.measures(name, [imt])["bias"]) for imt in board.held.scores[name])
    sizes = {"score": max(0, -lead) + _LEEWAY, "bias": bias + _LEEWAY, "faults": len(board.faults(name))}
    return [own.on(str(board.near), sizes) for own in notes]


def grid_notes(tree: Tree, uncalibrated: Tree, yardstick: Yardstick) -> list[Note]:
    published, grid, options = yardstick.published, yardstick.grid, yardstick.gmpes.settings.tree
    weights = tree.region.medians.weights.values()
    used = [own for name, own in uncalibrated.models.items() if any(at.get(name, 0) >= 0.01 for at in weights)]
    is_chosen = options.sigma.startswith("al-atik") or options.is_single_station
    return [
        *branch_notes(tree, published, grid),
        *spread_notes(tree, uncalibrated, published, grid),
        *([] if is_chosen else sigma_notes(tree, published, grid)),
        *_outside(used, yardstick.focus),
    ]


@stage
def _outside(models: Sequence[GroundMotionModel], focus: Focus) -> tuple[Note, ...]:
    return range_notes(models, focus.site.ruptures, focus.shares, "hazard")


@stage
def _near_only(observed: Observed, near: Near) -> Observed:
    return replace(observed, residuals=observed.residuals.subset(near.holds(observed.residuals)))


@stage
def _seen(branches: Sequence[tuple[float, GroundMotionModel]], observed: Observed, n_events: int) -> Scores:
    weights, models = zip(*branches, strict=True)
    parts = zip(weights, *observed.predicted(models), strict=True)
    return scored(Predictive(tuple(Part(*own) for own in parts)), observed.residuals, n_events)


def seen_board(name: str, tree: Tree, yardstick: Yardstick) -> NearBoard:
    """Of the tree as it is, on near records that it may have learned from."""
    gmpes, near, n_events = yardstick.gmpes, yardstick.near, int(yardstick.gmpes.records.flatfile.events.max()) + 1
    scores: Mapping[str, dict[Imt, Scores]] = {name: {}, PUBLISHED: {}}
    for imt in filter(gmpes.imts.__contains__, tree.imts):
        if (observed := _near_only(gmpes.observed(imt), near)).residuals.n_records:
            scores[name][imt] = _seen(
                [own for own in tree.branches(imt) if own.weight > _LEAST_WEIGHT], observed, n_events
            )
            prior = yardstick.weigher.priors.relative(observed.residuals.models, imt) * ~observed.residuals.lacks_sigma
            if published := [(prior[k] / prior.sum(), observed.known[k]) for k in np.flatnonzero(prior).tolist()]:
                scores[PUBLISHED][imt] = _seen(published, observed, n_events)
    return NearBoard(near, Scoreboard({key: own for key, own in scores.items() if own}, {}, ()))
