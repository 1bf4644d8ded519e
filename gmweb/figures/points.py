"""Records as markers."""

from html import escape
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.arrays import Floats, Ints
from gmweb.figures.style import INK
from gmweb.residuals.diagnostics import Bins
from gmweb.residuals.trends import NEAREST_KM

# The `meta` of a trace that leaves some of its records out.
THINNED = "thinned"
_TITLES = {"event": "Earthquake", "station": "Station", "record": "Record"}
_MOST_SVG_POINTS, _MOST_POINTS, _BINS = 5000, 8000, 60


def record_points(
    x: Any, y: Any, records: pd.DataFrame, kind: str = "record", most: int = _MOST_POINTS, **style: Any
) -> go.Scatter | go.Scattergl:
    """
    Markers that name their earthquake and station on hover. Plotly reads markup, so the names are escaped.

    Each carries its row of the flatfile, for a page that lets the user pick points. Over `most` are thinned.
    """
    x, y, trace = (
        np.asarray(x, float),
        np.asarray(y, float),
        go.Scattergl if min(len(records), most) > _MOST_SVG_POINTS else go.Scatter,
    )
    if len(records) > most and len(kept := _thinned(x, y, most)) < len(records):
        x, y, records, style = x[kept], y[kept], records.iloc[kept], style | {"meta": THINNED}

    def names(of: str) -> list[str]:
        text = records.get(f"{of}_name", records[f"{of}_id"]).fillna(records[f"{of}_id"]).fillna("unknown")
        return [escape(own, quote=False) for own in text.tolist()]

    shown = {"earthquake": ["event"], "station": ["station"]}.get(kind, _TITLES)
    text = np.array([*map("<br>".join(f"{_TITLES[of]} {{}}" for of in shown).format, *map(names, shown))], object)
    hover = "%{text}<br>%{x:.3g}, %{y:.3g}<extra></extra>"
    return trace(x=x, y=y, mode="markers", text=text, customdata=records.index.tolist(), hovertemplate=hover, **style)


def _thinned(x: Floats, y: Floats, most: int) -> Ints:
    """A random sample, which shows the density, and one record from every bin, so that no outlier is lost."""
    across = round(_BINS * np.sqrt(most / _MOST_POINTS))

    def bins(values: Floats) -> Ints:
        known = values[np.isfinite(values)]
        scaled = np.log(values) if len(known) and known.min() > 0 else values
        return (
            np.nan_to_num(pd.cut(scaled, across, labels=False), nan=-1).astype(np.intp)
            if len(known)
            else np.zeros(len(values), np.intp)
        )

    firsts = np.unique(bins(x) * (across + 1) + bins(y), return_index=True)[1]
    return np.union1d(firsts, np.random.default_rng(0).choice(len(x), most // 2, replace=False))


def cloud(colour: str, n: int) -> dict[str, Any]:
    """Smaller and fainter the more there are."""
    return {"color": colour, "size": 5 if n > 200 else 8, "opacity": float(np.clip(12 / np.sqrt(n + 1), 0.08, 0.85))}


def binned_means(bins: Bins, trace: type, mode: str, is_small: bool = False) -> go.Scatter | go.Scattergl:
    size, edge, bars = (7, 1, {"thickness": 2, "width": 0}) if is_small else (11, 1.5, {"thickness": 3})
    error = {"array": 2 * bins.standard_error, "color": INK} | bars
    square = {"color": INK, "size": size, "symbol": "square", "line": {"color": "white", "width": edge}}
    return trace(x=bins.x, y=bins.mean, error_y=error, marker=square, name="Mean ± 2 s.e.", mode=mode)


def plotted_distance(km: pd.Series) -> pd.Series:
    return km.clip(lower=NEAREST_KM)
