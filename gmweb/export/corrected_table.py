"""The table of a GMPE whose correction varies with the scenario, which ModifiableGMPE cannot hold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gmweb.arrays import Floats, Mask
from gmweb.cache import stage
from gmweb.export.gmpe_table import Nodes, as_hdf5, crossed, magnitudes
from gmweb.export.table_geometry import Geometry, metric_of
from gmweb.imt import Imt
from gmweb.models.adjusted import adjusted, adjustments_of, innermost
from gmweb.models.protocol import GroundMotionModel, Prediction
from gmweb.models.trellis import evaluate_where_possible

# Between distances, in asinh(km / 3). OpenQuake's linear interpolation then errs by about 0.001 ln units.
_STEP = 0.025


@dataclass(frozen=True, eq=False)
class _Grid:
    nodes: Nodes
    cases: pd.DataFrame
    published: dict[Imt, Prediction]


def corrected_table(
    model: GroundMotionModel, imts: Sequence[Imt], geometry: Geometry, reach: float
) -> tuple[bytes, pd.DataFrame]:
    """The file, out to an Rjb of `reach` km, and a few of its nodes to check it at."""
    grid = _grid(innermost(model), list(filter(model.covers, imts)), geometry, reach)
    values = {imt: adjusted(own, adjustments_of(model, imt), grid.cases) for imt, own in grid.published.items()}
    mags, distances = (own[[len(own) // 3, 2 * len(own) // 3]] for own in grid.nodes)
    data = as_hdf5(values, imts, grid.nodes, metric := metric_of(model), compact=True)
    return data, geometry.cases(*crossed((mags, distances)), metric)


@stage
def _grid(inner: GroundMotionModel, imts: Sequence[Imt], geometry: Geometry, reach: float) -> _Grid:
    """Once for all of a GMPE's branches. It spans only what the GMPE answers, which may itself be a table."""
    metric, mags = metric_of(inner), magnitudes(20)
    distances = _distances(geometry, metric, reach)

    def answered(nodes: Nodes) -> Mask:
        found = evaluate_where_possible(inner, geometry.cases(*crossed(nodes), metric), imts)[0]
        return np.isfinite(found[0, 0])

    if (some := answered((mags, np.array([30.0])))).any():
        mags = mags[some]
        distances = distances[answered((mags[:1], distances)) & answered((mags[-1:], distances))]
    cases = geometry.cases(*crossed((mags, distances)), metric)
    return _Grid((mags, distances), cases, dict(zip(imts, inner.predict(cases, imts), strict=True)))


def _distances(geometry: Geometry, metric: str, reach: float) -> Floats:
    """Just beyond the depth, Rjb grows much faster than Rrup or Rhypo, so those get more nodes there."""
    far = geometry.at_rjb(magnitudes(1), np.array([reach]))[metric].max()
    km, depth = 3 * np.sinh(np.arange(0, np.arcsinh(far / 3) + _STEP, _STEP)), geometry.scenario.hypo_depth
    return np.union1d(km, np.hypot(km[km < depth][::4], depth)) if metric in ("rrup", "rhypo") else km
