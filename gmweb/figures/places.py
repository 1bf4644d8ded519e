"""The map of earthquakes and stations, on plain axes of longitude and latitude."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.arrays import Ints
from gmweb.figures import style
from gmweb.figures.outlines import outlines
from gmweb.figures.points import record_points
from gmweb.flatfile.places import COORDINATES, Area, Circle, east_of, western_edge

_LOOKS = {"station": ("triangle-up", style.ACCENT), "earthquake": ("circle", "#D55E00")}
_TERM_COLOURS = [[0, "#2166AC"], [0.5, "#F2F2F2"], [1, "#B2182B"]]


def located(records: pd.DataFrame, selected: Ints) -> dict[str, pd.DataFrame]:
    """By kind, one record for each station or earthquake with a place: its `x` and `y`, and if it `is_selected`."""
    names = [name for name in records if name.endswith(("_id", "_name"))]
    found = {}
    for kind in _LOOKS:
        x, y = records.reindex(columns=COORDINATES[kind]).to_numpy(float).T
        table = records[[*names, "mag"]].assign(x=x, y=y, is_selected=np.isin(np.arange(len(records)), selected))
        table = table[np.isfinite(x + y)].sort_values("is_selected", ascending=False, kind="stable")
        if len(table):
            found[kind] = table.drop_duplicates(["station_id", "x", "y"] if kind == "station" else "event_id")
    return found


def place_map(
    points: Mapping[str, pd.DataFrame], places: Sequence[Circle | Area], terms: Mapping[str, pd.Series]
) -> go.Figure:
    """`points` come from `located`. `terms` colour one kind, and go by its ids."""
    figure = style.new_figure("Longitude (°)", "Latitude (°)", height=430)
    every = pd.concat([own[["x", "y"]] for own in points.values()])
    start = western_edge(every.x.to_numpy()) - 1e-6
    west, east, south, north = start, float(east_of(every.x, start).max()), every.y.min(), every.y.max()
    squeeze = max(np.cos(np.radians((south + north) / 2)), 0.2)
    size = max((east - west) * squeeze, north - south, 1)
    margin, reach = size / 20, 1.5 * size / squeeze
    x, y = outlines(west - reach, max(south - size, -90), east + reach, min(north + size, 90))
    line = {"mode": "lines", "hoverinfo": "skip"}
    figure.add_scatter(x=x, y=y, line={"color": style.INK, "width": 1}, showlegend=False, **line)
    for kind, table in sorted(points.items(), key=lambda item: item[0] in terms):  # the coloured ones on top
        for is_selected, own in table.groupby("is_selected"):
            colours = terms[kind].reindex(own[f"{_of(kind)}_id"]) if is_selected and kind in terms else None
            figure.add_traces(_markers(kind, own.assign(x=east_of(own.x, start)), colours, faint=bool(terms)))
    for place in places:
        x, y = place.outline()
        shift = float(east_of(x.mean(), (west + east) / 2 - 180)) - x.mean()
        edge = {"color": style.HIGHLIGHT, "width": 2, "dash": "dash"}
        figure.add_scatter(x=x + shift, y=y, line=edge, showlegend=False, **line)
    # Past the antimeridian the axis runs on, and its labels start again.
    aliases = {str(own): f"{own - 360}".replace("-", "−") for own in range(181, 721)} if east + reach > 180 else {}
    return figure.update_layout(
        xaxis={"range": [west - margin, east + margin], "labelalias": aliases, "showgrid": False},
        yaxis={
            "range": [south - margin, north + margin],
            "scaleanchor": "x",
            "scaleratio": 1 / squeeze,
            "showgrid": False,
        },
        legend=style.LEGEND_ON_TOP | {"itemsizing": "constant"},
        showlegend=True,
        dragmode="lasso",
    )


def _of(kind: str) -> str:
    return "event" if kind == "earthquake" else kind


def _markers(kind: str, own: pd.DataFrame, terms: pd.Series | None, faint: bool) -> list[go.Scatter | go.Scattergl]:
    symbol, colour = _LOOKS[kind]
    is_selected, name = bool(own.is_selected.iloc[0]), f"{kind.capitalize()}s"
    marker: dict[str, Any] = {
        "symbol": symbol,
        "color": colour,
        "opacity": 0.75,
        "line": {"color": "white", "width": 0.5},
    }
    if faint:
        marker |= {"color": "#A6AEB5", "opacity": 0.35}
    if not is_selected:
        marker, name = {"symbol": f"{symbol}-open", "color": "#A6AEB5"}, f"{name} not selected"

    def trace(part: pd.DataFrame, label: str, look: dict[str, Any]) -> go.Scatter | go.Scattergl:
        sizes = (
            np.clip(4 * part.mag.fillna(3).to_numpy() - 9, 5, 28)
            if kind == "earthquake"
            else np.full(len(part), 11 if "term" in part else 8)
        )
        drawn = record_points(part.x, part.y, part, kind, name=f"{label} ({len(part):,})", marker=look)
        kept = part.index.get_indexer(drawn.customdata)
        drawn.update(marker_size=sizes[kept], hovertemplate="%{text}<extra></extra>")
        if kind == "earthquake":
            drawn.text = [f"{text}<br>Mw {mag:g}" for text, mag in zip(drawn.text, part.mag.iloc[kept], strict=True)]
        if "term" in part:
            hover = "%{text}<br>Term %{marker.color:.2f}<extra></extra>"
            drawn.update(marker_color=part.term.to_numpy()[kept], hovertemplate=hover)
        return drawn

    if terms is None or terms.isna().all():
        return [trace(own, name, marker)]
    has = terms.notna().to_numpy()
    limit = max(float(terms.abs().quantile(0.98)), 0.05)
    bar = {"title": {"text": "Term (ln units)", "side": "right"}, "thickness": 14}
    look = marker | {"colorscale": _TERM_COLOURS, "cmin": -limit, "cmax": limit, "colorbar": bar, "opacity": 1}
    look["line"] = {"color": style.INK, "width": 0.7}
    without = [] if has.all() else [trace(own[~has], f"{name} with no term", marker)]
    return [*without, trace(own.assign(term=terms.to_numpy())[has], name, look)]
