"""What the Map page shows beside the map: other models' places on it, scaling, and distributions of medians."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gmweb.arrays import Floats
from gmweb.imt import Imt
from gmweb.maps.backbone import discretise
from gmweb.maps.model_map import ModelMap
from gmweb.maps.statistics import leaf_label
from gmweb.models.scenarios import Scenario
from gmweb.models.trellis import Grid
from gmweb.study import cells
from gmweb.study.map_tables import sample_name
from gmweb.study.sammon import Atlas
from gmweb.study.stages import Stages

AVERAGE = "Weighted average"


@dataclass(frozen=True, eq=False)
class Curves:
    """ln medians by name along `x`, which is the scenario's 'mag' or 'rjb'. A refused case is NaN."""

    along: str
    x: Floats
    candidates: dict[str, Floats]
    others: dict[str, Floats]


def places(stages: Stages, drawn: ModelMap, source: str) -> dict[str, Floats]:
    """Of the models that a `source` weights, with any calibration, and of their `AVERAGE`."""
    fit, atlas = stages.tree(source)[drawn.imt], stages.atlas(drawn.imt)
    cases = stages.predicted(fit.models, drawn.imt, atlas.scenarios)
    medians = cases.ln_median + fit.shift(cases)
    average = np.sum((fit.local_weights(cases) if fit.local_weights else fit.weights[:, None]) * medians, axis=0)
    return dict(zip((*fit.models, AVERAGE), map(drawn.locate, (*medians, average)), strict=True))


def _medians(stages: Stages, atlas: Atlas, name: str, cases: pd.DataFrame) -> Floats:
    """Of a GMPE, a branch or a sample. A cell's needs only this period's map."""
    if name not in atlas.names and name.startswith(("Cell ", sample_name(0)[:-1])):
        number = int(name.split()[1]) - 1
        return atlas.sampled_medians(cases, cells.layout(atlas).chosen[number] if name.startswith("Cell") else number)
    return atlas.where_possible(stages.load(name), cases)


def scaling(stages: Stages, imt: Imt, names: list[str], scenario: Scenario) -> list[Curves]:
    atlas, found = stages.atlas(imt), []
    for along, axis in (("mag", "magnitude"), ("rjb", "distance")):
        x = np.array(Grid(axis).values(along))
        cases = scenario.records(**{along: x})  # type: ignore[arg-type]
        curves = [{name: _medians(stages, atlas, name, cases) for name in group} for group in (atlas.names, names)]
        found.append(Curves(along, x, *curves))
    return found


def median_distributions(stages: Stages, imt: Imt, scenario: Scenario) -> pd.DataFrame:
    """A row for each branch of each `distribution`, in rising order of its `median`."""
    atlas, case, epistemic = stages.atlas(imt), scenario.records(), stages.settings.map.epistemic
    branches, weights = cells.layout(atlas).branches, cells.weigh(atlas).weights
    published = stages.predicted(atlas.names, imt, case).ln_median[:, 0]
    groups = {"Candidates": (published, np.full(len(published), 1 / len(published)))}
    if epistemic:
        extra = discretise(0, epistemic, 3)
        groups["Candidates with extra epistemic"] = (
            np.add.outer(published, extra.ln_factors).ravel(),
            np.tile(extra.weights, len(published)) / len(published),
        )
    medians = np.array([_medians(stages, atlas, name, case)[0] for name in branches.values()])
    on_cells = {leaf_label(leaf): own for leaf, own in weights.by_leaf.items()} | {"Combined": weights.total}
    groups |= {name: (medians, own[list(branches)]) for name, own in on_cells.items()}
    parts = [
        pd.DataFrame({"distribution": name, "median": np.exp(values), "weight": own}).sort_values("median")
        for name, (values, own) in groups.items()
    ]
    table = pd.concat(parts, ignore_index=True)
    return table.assign(cumulative=table.groupby("distribution").weight.cumsum())


def distribution_moments(table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for name, own in table.groupby("distribution", sort=False):
        mean = own.weight @ np.log(own["median"])
        rows.append((name, np.exp(mean), np.sqrt(own.weight @ (np.log(own["median"]) - mean) ** 2)))
    return pd.DataFrame(rows, columns=["distribution", "geometric_mean", "sd_ln"])
