"""What any weights on a tree's branches do at one period. The costly part is done once, for the sliders."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from gmweb import progress
from gmweb.arrays import Floats
from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.hazard.curves import Hazard
from gmweb.hazard.site import Site, curves_of, other_hazards
from gmweb.imt import Imt
from gmweb.maps.model_map import ModelMap
from gmweb.models.adjusted import branch_predictions
from gmweb.models.protocol import GroundMotionModel
from gmweb.models.scenarios import Scenario
from gmweb.notes import Note, On
from gmweb.residuals.observed import Observed
from gmweb.residuals.total import distance_of
from gmweb.tree import MEDIANS, Tree

T = TypeVar("T")
RJB = np.geomspace(1, 200, 16)
# The range and the body of the medians.
QUANTILES = (0.05, 0.16, 0.84, 0.95)
_BINS = 8


@dataclass(frozen=True, eq=False)
class OnRecords:
    """Each branch's `density` (K, N), over e to the `peak` (N,), and mean `residuals` (K, B) in bins at `distances`."""

    density: Floats
    peak: Floats
    distances: Floats
    residuals: Floats

    def log_score(self, weights: Floats) -> float:
        return float(np.mean(np.log(np.maximum(weights @ self.density, 1e-300)) + self.peak))


@dataclass(frozen=True, eq=False)
class OnMap:
    """The K branches' `ln_median` (K, S) over the map's scenarios, and their `places` (K, 2)."""

    drawn: ModelMap
    ln_median: Floats
    places: Floats


@dataclass(frozen=True, eq=False)
class Effects:
    """
    By each node's name, `ways` has the alternative that each of K branches takes there, and `usual` the node's weights.

    `ln_median` (K, X + 1) is along `RJB`, then at the scenario itself. A part that cannot be had has a note.
    """

    imt: Imt
    ways: dict[str, tuple[str, ...]]
    usual: dict[str, Mapping[str, float]]
    ln_median: Floats | None
    on_map: OnMap | None
    on_records: OnRecords | None
    hazard: Hazard | None
    notes: tuple[Note, ...]

    @property
    def models(self) -> tuple[str, ...]:
        return self.ways[MEDIANS]

    def vector(self, weights: Mapping[str, Mapping[str, float]]) -> Floats:
        """(K,), from the weights of any of the nodes."""
        given = {**self.usual, **weights}
        return np.prod([[own.get(name, 0) for name in self.ways[node]] for node, own in given.items()], axis=0)

    def summary(self, weights: Mapping[str, Mapping[str, float]], return_period: float) -> dict[str, float]:
        """The `centre` is a geometric mean, and the `spread` an sd in ln units, both at the scenario."""
        own = self.vector(weights)
        at = np.full(len(own), np.nan) if self.ln_median is None else self.ln_median[:, -1]
        return {
            "centre": float(np.exp(own @ at)),
            "spread": float(np.sqrt(own @ (at - own @ at) ** 2)),
            "log_score": self.on_records.log_score(own) if self.on_records else np.nan,
            "design_motion": replace(self.hazard, weights=own).design_motion(return_period) if self.hazard else np.nan,
        }


@stage
def effects(
    tree: Tree,
    observed: Observed,
    site: Site,
    scenario: Scenario,
    inputs: Mapping[str, object],
    mapped: tuple[ModelMap, pd.DataFrame] | str,
) -> Effects:
    """`inputs` complete the scenario. `mapped` is a map with its scenarios, or why there is none."""
    imt, problems = observed.residuals.imt, []
    models = [own.model for own in tree.branches(imt)]
    nodes, names = tree.region.weights, tuple(tree.weights[imt])
    ways = dict(zip(nodes, zip(*map(tree.region.ways.__getitem__, names), strict=True), strict=True))

    def attempt(make: Callable[[], T]) -> T | None:
        try:
            return make()
        except GmwebError as error:
            problems.append(On.FAILURE.warn(f"A panel is empty. {error}"))
            return None

    def on_map() -> OnMap:
        if isinstance(mapped, str):
            raise GmwebError(mapped)
        ln_median = branch_predictions(models, mapped[1], imt)[0]
        return OnMap(mapped[0], ln_median, np.array([*map(mapped[0].locate, ln_median)]))

    def hazard() -> Hazard:
        curves = progress.each(lambda own: curves_of(own, site, [imt])[0], models, "Hazard curves")
        return Hazard.of(imt, names, curves, [0.0] * len(names), other_hazards(tree, site, [imt])[imt])

    cases = scenario.records(rjb=np.append(RJB, scenario.rjb)).assign(**inputs)
    parts = (
        attempt(lambda: branch_predictions(models, cases, imt)[0]),
        attempt(on_map),
        attempt(lambda: _on_records(models, observed)),
        attempt(hazard),
    )
    return Effects(imt, ways, {name: own[imt] for name, own in nodes.items()}, *parts, tuple(dict.fromkeys(problems)))


def _on_records(models: Sequence[GroundMotionModel], observed: Observed) -> OnRecords:
    (ln_median, sigma), records = observed.predicted(models), observed.records
    values = observed.residuals.ln_observed - ln_median
    log_density = -((values / sigma) ** 2) / 2 - np.log(sigma * np.sqrt(2 * np.pi))
    ln_distance = np.log(distance_of(records).clip(lower=1).to_numpy())
    nearest_first = np.argsort(ln_distance)[: np.isfinite(ln_distance).sum()]  # a record with no distance is in no bin
    bins = [rows for rows in np.array_split(nearest_first, _BINS) if len(rows)]
    centres = np.exp([ln_distance[rows].mean() for rows in bins])
    peak = log_density.max(axis=0)
    return OnRecords(
        np.exp(log_density - peak), peak, centres, np.array([values[:, rows].mean(axis=1) for rows in bins]).T
    )
