"""The distances between GMPEs, how truly a map shows them, and the scenarios behind them."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.figures import style
from gmweb.figures.points import plotted_distance
from gmweb.flatfile.columns import COLUMNS
from gmweb.maps.model_map import ModelMap


def shepard(drawn: ModelMap) -> go.Figure:
    """As counts of pairs on a grid, which a browser draws far sooner than so many points."""
    true, mapped = drawn.pairs()
    figure = style.new_figure("True distance (ln units)", "Distance on the map (ln units)", 380)
    edges = np.linspace(0, max(true.max(), mapped.max()), 81)
    counts = np.histogram2d(mapped, true, (edges, edges))[0]
    figure.add_heatmap(
        x=edges,
        y=edges,
        z=np.log(np.where(counts > 0, counts, np.nan)),
        zmin=0,
        zmax=np.log(counts.max() + 1),
        colorscale=[style.translucent(style.ACCENT, 0.25), style.translucent(style.ACCENT, 1)],
        showscale=False,
        hoverongaps=False,
        hovertemplate="%{x:.2f}, %{y:.2f}<extra></extra>",
    )
    ends = edges[[0, -1]]
    figure.add_scatter(x=ends, y=ends, mode="lines", line={"color": style.INK, "dash": "dot"}, hoverinfo="skip")
    title = f"Stress {drawn.stress:.4f}. Darker squares hold more of {len(true):,} pairs."
    return figure.update_layout(showlegend=False, title={"text": title, "font_size": 15})


def dendrogram(drawn: ModelMap, palette: style.Palette) -> go.Figure:
    """By average linkage."""
    from scipy.cluster import hierarchy
    from scipy.spatial.distance import squareform

    names, order = drawn.candidates, [0]
    figure = style.new_figure("Mean distance between groups (ln units)", "", style.legend_height(len(names), 380))
    if len(names) > 1:
        links = hierarchy.linkage(squareform(drawn.distances(slice(len(names))), checks=False), "average")
        tree = hierarchy.dendrogram(links, no_plot=True)
        order = tree["leaves"]
        for heights, spots in zip(tree["dcoord"], tree["icoord"], strict=True):
            figure.add_scatter(x=heights, y=spots, mode="lines", line={"color": style.INK}, hoverinfo="x")
    spots, labels = 5 + 10 * np.arange(len(names)), [style.label(names[at]) for at in order]
    marker = {"color": [style.colour(palette, names[at]) for at in order], "size": 11}
    figure.add_scatter(x=0 * spots, y=spots, mode="markers", marker=marker, hovertext=labels, hoverinfo="text")
    return figure.update_layout(showlegend=False, yaxis={"tickvals": spots, "ticktext": labels, "showgrid": False})


def shares_by_scenario(table: pd.DataFrame, height: int = 260) -> go.Figure:
    """A marker's area is the `weight` of all the rows at its `mag` and `rjb`."""
    shares = table.groupby(["mag", "rjb"]).weight.sum().pipe(lambda own: own[own > 0] / own.sum()).reset_index()
    x = plotted_distance(shares.rjb)
    figure = style.new_figure(COLUMNS["rjb"].title, COLUMNS["mag"].title, height)
    largest = float(np.clip(170 / np.sqrt(len(shares)), 16, 30))
    marker = {"color": style.ACCENT, "size": largest * np.sqrt(shares.weight / shares.weight.max()), "line_width": 0}
    hover = "Mw %{y:.3g}, %{x:.3g} km: %{text:.1%}<extra></extra>"
    figure.add_scatter(x=x, y=shares.mag, text=shares.weight, mode="markers", marker=marker, hovertemplate=hover)
    return figure.update_layout(xaxis=style.log_axis(x.min() / 1.5, x.max() * 1.5))
