"""What is drawn over a trellis's medians: the records near each panel's scenario, and whole trees."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.hazard.curves import fractile
from gmweb.imt import Imt
from gmweb.models.adjusted import branch_predictions
from gmweb.models.trellis import ALONG, Grid
from gmweb.notes import listing
from gmweb.study.gmpes.chosen import Gmpes
from gmweb.tree import Tree

_MAG, _FACTOR, _KM, _ROUNDING = 0.3, 1.5, 3, 1e-9
_RANGE = (0.05, 0.95)


def with_study_inputs(gmpes: Gmpes, grid: Grid) -> Grid:
    """Inputs that the grid does not set, such as a region, are those of the study's other scenarios."""
    given = grid.cases().columns
    more = [(name, own if isinstance(own, str) else float(own)) for name, own in gmpes.inputs.items()]  # type: ignore[arg-type]
    return replace(grid, inputs=(*grid.inputs, *(own for own in more if own[0] not in given)))


def nearness(grid: Grid) -> str:
    """Which records count as near a panel, in words."""
    limits = {"mag": f"{_MAG:g} in Mw", "rjb": f"a factor of {_FACTOR:g} (or {_KM} km) in Rjb"}
    limits.pop(ALONG[grid.along], None)
    return f"within {listing([*limits.values(), f'a factor of {_FACTOR:g} in Vs30'])}"


def nearby_records(gmpes: Gmpes, grid: Grid, imts: Sequence[Imt]) -> dict[tuple[Imt, float, float], pd.DataFrame]:
    """
    The records behind the weights, as recorded, by intensity measure, magnitude and distance.

    Of those two, the one that the trellis runs along is infinite, and takes any record up to the end of the curves.
    """
    along, found = ALONG[grid.along], {}
    mags, distances = ((np.inf,) if name == along else grid.values(name) for name in ("mag", "rjb"))
    for imt in (own for own in imts if own in gmpes.imts):
        records = gmpes.used_records(imt)
        records = records[_within_factor(records.vs30, grid.scenario.vs30)]
        if along != "imt":
            ends = grid.values(along)
            records = records[records[along].between(ends[0] if along == "mag" else 0, ends[-1])]
        for mag in mags:
            like = records if along == "mag" else records[(records.mag - mag).abs() <= _MAG + _ROUNDING]
            for km in distances:
                close = _within_factor(like.rjb, km) | ((like.rjb - km).abs() <= _KM)
                found[imt, mag, km] = like if along == "rjb" else like[close]
    return found


def _within_factor(values: pd.Series, centre: float) -> pd.Series:
    return values.between(centre / _FACTOR - _ROUNDING, centre * _FACTOR + _ROUNDING)


@stage
def tree_curves(tree: Tree, grid: Grid, imts: Sequence[Imt]) -> pd.DataFrame:
    """The weighted mean of the branches' ln medians, and their 5 % and 95 % fractiles, in g or cm/s."""
    if not (shared := [imt for imt in imts if imt in tree.imts]):
        raise GmwebError(f"It has weights only at {listing(tree.imts)}.")
    cases, parts = grid.cases(), []
    for imt in shared:
        shares, models = zip(*(own for own in tree.branches(imt) if own.weight), strict=True)
        weights, medians = np.array(shares), branch_predictions(models, cases, imt)[0]
        lower, upper = (np.exp(fractile(medians, weights, share)) for share in _RANGE)
        values = {"centre": np.exp(weights @ medians / weights.sum()), "lower": lower, "upper": upper}
        parts.append(pd.DataFrame({"imt": str(imt), "mag": cases.mag, "rjb": cases.rjb} | values))
    return pd.concat(parts, ignore_index=True)
