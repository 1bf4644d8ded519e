"""The GMPEs' ranges of validity, as both documents give them."""

import math
from collections.abc import Mapping

import pandas as pd

from gmweb.export.documents.blocks import Table, tables
from gmweb.export.documents.references import labels, under
from gmweb.flatfile.columns import COLUMNS
from gmweb.models.protocol import GroundMotionModel
from gmweb.models.validity import range_of


def span(low: float, high: float) -> str:
    if math.isnan(low):
        return "" if math.isnan(high) else f"up to {high:.4g}"
    return f"from {low:.4g}" if math.isnan(high) else " to ".join(dict.fromkeys([f"{low:.4g}", f"{high:.4g}"]))


def range_tables(models: Mapping[str, GroundMotionModel]) -> list[Table]:
    """None if no range is known."""
    rows = []
    for label, model in zip(labels(models).values(), models.values(), strict=True):
        if not (own := range_of(under(model))):
            rows.append([label, "", "", "", ""])
            continue
        mags = [span(own.mag_from, own.mag_to), *(f"{kind} to {most:g}" for kind, most in own.by_mechanism.items())]
        km = own.distance and f"{COLUMNS[own.distance].label} {span(own.distance_from, own.distance_to)}"
        rows.append([label, "; ".join(mags), km, span(own.vs30_from, own.vs30_to), span(own.depth_from, own.depth_to)])
    table = pd.DataFrame(rows, columns=["GMPE", "Mw", "Distance (km)", "Vs30 (m/s)", "Depth (km)"])
    caption = "The range for which each GMPE is meant. Beyond it the GMPE is extrapolated. An empty cell is not known."
    known = table.loc[:, (table != "").any()]
    return tables(known, caption) if len(known.columns) > 1 else []
