"""The filled map: its contours and cells, the tree of weights, and the medians that follow."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from gmweb.arrays import Floats
from gmweb.figures import style
from gmweb.figures.maps import add_candidates, blank_map
from gmweb.flatfile.columns import COLUMNS
from gmweb.imt import Imt
from gmweb.maps.cells import Cells
from gmweb.maps.model_map import ModelMap
from gmweb.maps.options import STATISTICS
from gmweb.maps.statistics import CellWeights, effective_number, smooth_surface
from gmweb.study.map import Curves, Layout, cell_name, sample_name

_SAMPLES_SHOWN = 3000
_STEADY = {"selected_marker_color": style.HIGHLIGHT, "unselected_marker_opacity": 1}


def _add_samples(figure: go.Figure, drawn: ModelMap, markers: Floats, values: Floats | None = None) -> None:
    """Those under the larger `markers` (M, 2) would take their clicks, so they take none."""
    from scipy.spatial.distance import cdist

    points = drawn.points[drawn.sampled][:_SAMPLES_SHOWN]
    is_free = cdist(points, markers).min(axis=1) > 0.025 * np.ptp(points, axis=0).max()
    look = {"mode": "markers", "marker": {"color": style.translucent(style.INK, 0.45), "size": 3}}
    figure.add_scatter(x=points[~is_free, 0], y=points[~is_free, 1], hoverinfo="skip", **look, **_STEADY)
    free = np.flatnonzero(is_free)
    figure.add_scatter(
        x=points[free, 0],
        y=points[free, 1],
        customdata=[*map(sample_name, free.tolist())],
        text=None if values is None else values[free],
        hovertemplate="%{customdata}" + ("" if values is None else ": %{text:.3g}") + "<extra></extra>",
        selected_marker_size=12,
        **look,
        **_STEADY,
    )


def _with_margins(figure: go.Figure, drawn: ModelMap) -> go.Figure:
    """With room for two columns of names. To find margins itself, the browser would draw every sample once more."""
    below = 75 + 20 * math.ceil(len(drawn.candidates) / 2)
    figure.update_layout(xaxis_automargin=False, yaxis_automargin=False, margin={"l": 65, "b": below})
    legend = {"yref": "paper", "y": -0.26, "yanchor": "top", "x": 0, "maxheight": 1000}
    return figure.update_layout(legend=legend, height=max(430, 255 + below))


def contours(
    drawn: ModelMap, cells: Cells, values: Floats | None, signed: bool, palette: style.Palette
) -> tuple[go.Figure, float]:
    """Of one value for each sample, if there are any, with the share of their variance that the contours hold."""
    figure, held = blank_map(), 0.0
    if values is not None:
        x, y = np.linspace(cells.region.min(axis=0), cells.region.max(axis=0), 90).T
        grid = np.column_stack([own.ravel() for own in np.meshgrid(x, y)])
        surface, held = smooth_surface(drawn.points[drawn.sampled], values, grid)
        z = np.where(cells.cell_of(grid) >= 0, surface, np.nan).reshape(len(y), len(x))
        figure.add_contour(x=x, y=y, z=z, opacity=0.7, hoverinfo="skip", **_levels(z, signed))
    _add_samples(figure, drawn, drawn.points[: len(drawn.candidates)], values)
    add_candidates(figure, drawn, palette, labelled=False)
    return _with_margins(figure, drawn), held


def _levels(z: Floats, signed: bool) -> dict[str, Any]:
    """Round steps. If `signed`, red is above zero and blue below it, whatever the range."""
    low, high = np.nanmin(z), np.nanmax(z) + 1e-6
    rough = (high - low) / 10
    size = next(step for step in np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(rough)) if step >= rough)
    start, end = np.floor(low / size) * size, np.ceil(high / size) * size
    places = 0.5 + np.linspace(start, end, 21) / max(-start, end) / 2.3 if signed else np.linspace(0, 0.8, 21)
    return {
        "colorscale": sample_colorscale("RdBu_r" if signed else "Blues", list(places)),
        "contours": {"start": start, "end": end, "size": size},
        "colorbar": {"orientation": "h", "thickness": 10, "y": 1, "yanchor": "bottom", "ypad": 2, "tickfont_size": 13},
    }


def cell_map(drawn: ModelMap, layout: Layout, weights: Floats, palette: style.Palette) -> go.Figure:
    """A cell is darker the more weight it has."""
    figure = blank_map()
    for outline, weight in zip(layout.cells.outlines, weights, strict=True):
        fill, line = (
            style.translucent(style.ACCENT, round(0.65 * weight / weights.max(), 3)),
            {"color": style.INK, "width": 1},
        )
        figure.add_scatter(
            x=outline[:, 0], y=outline[:, 1], mode="lines", fill="toself", fillcolor=fill, line=line, hoverinfo="skip"
        )
    _add_samples(figure, drawn, np.vstack([drawn.points[: len(drawn.candidates)], layout.cells.centres]))
    add_candidates(figure, drawn, palette, labelled=False)
    filled = list(layout.branches)
    own = [at for at in filled if layout.branches[at] == cell_name(at)]
    chosen = drawn.points[drawn.sampled][layout.chosen[own]]
    star = {"symbol": "x", "size": 7, "color": style.HIGHLIGHT}
    figure.add_scatter(x=chosen[:, 0], y=chosen[:, 1], mode="markers", marker=star, hoverinfo="skip", showlegend=False)
    x, y = layout.cells.centres[filled].T
    figure.add_scatter(
        x=x,
        y=y,
        mode="markers+text",
        text=[f"<b>{at + 1}</b>" for at in filled],
        marker={"color": "rgba(255, 255, 255, 0.8)", "size": 19},
        textfont={"color": "#222", "size": 12},
        customdata=[cell_name(at) for at in filled],
        hovertext=[f"{style.label(layout.branches[at])}: weight {weights[at]:.3f}" for at in filled],
        hoverinfo="text",
        showlegend=False,
        unselected_textfont_color="#222",
        **_STEADY,
    )
    return _with_margins(figure, drawn)


def weight_tree(weights: CellWeights) -> go.Figure:
    """Statistics, then data sets, each with its weight, and the effective number of cells at the tips."""
    leaves = sorted(weights.by_leaf, key=lambda leaf: STATISTICS.index(leaf[0]))
    figure = style.new_figure("", "", 44 * len(leaves) + 50)

    def branch(x: float, start: float, y: float, text: str, weight: float, reach: float = 1) -> None:
        line = {
            "color": style.ACCENT if weight else style.INK,
            "width": 1 + 4 * weight,
            "dash": None if weight else "dot",
        }
        figure.add_scatter(x=[x, x, x + reach], y=[start, y, y], mode="lines", line=line, hoverinfo="skip")
        figure.add_annotation(x=x, y=y, text=text, xanchor="left", yanchor="bottom", xshift=6, showarrow=False)

    for statistic in dict.fromkeys(leaf[0] for leaf in leaves):
        rows = {row: leaf for row, leaf in enumerate(leaves) if leaf[0] == statistic}
        share, y = sum(weights.shares[leaf] for leaf in rows.values()), float(np.mean(list(rows)))
        branch(
            0, (len(leaves) - 1) / 2, y, f"{statistic.capitalize()} ({share:.2f})", share, 1 + (statistic == "prior")
        )
        for row, leaf in rows.items():
            if leaf[1] is not None:
                part = weights.shares[leaf] / share if share else 0
                branch(1, y, row, f"{style.text(leaf[1])} ({part:.2f})", part)
            tip = f"{weights.shares[leaf]:.3f}, on {effective_number(weights.by_leaf[leaf]):.1f} effective cells"
            figure.add_annotation(x=2, y=row, text=tip, xanchor="left", xshift=6, showarrow=False)
    return figure.update_layout(
        showlegend=False,
        xaxis={"visible": False, "range": [-0.05, 3]},
        yaxis={"visible": False, "range": [len(leaves) - 0.6, -0.7]},
    )


def scaling(panels: Sequence[Curves], imt: Imt, palette: style.Palette, weights: Mapping[str, float] = {}) -> go.Figure:
    """The candidates are thin, and the others bold, the more so the more weight they have."""
    figure, places = style.panels(["", ""], "", f"Median {imt} ({imt.unit})", 205, linked=False, across=1)
    for curves, place in zip(panels, places, strict=True):
        for bold, group in enumerate((curves.candidates, curves.others)):
            for name, values in group.items():
                colour = style.HIGHLIGHT if bold else style.translucent(style.colour(palette, name), 0.8)
                line = {"color": colour, "width": 1.5 + 3 * weights.get(name, 1) if bold else 1}
                hover = f"{style.label(name)}: %{{y:.3g}}<extra></extra>"
                figure.add_scatter(x=curves.x, y=np.exp(values), mode="lines", line=line, hovertemplate=hover, **place)
        every = np.exp([*curves.candidates.values(), *curves.others.values()])
        figure.update_yaxes(style.log_axis(np.nanmin(every), np.nanmax(every), 6), **place)
        axis = style.log_axis(curves.x[0], curves.x[-1], 6) if curves.along == "rjb" else {}
        figure.update_xaxes(axis, title_text=COLUMNS[curves.along].title, title_standoff=2, **place)
    figure.update_layout(yaxis_domain=[0.58, 1], yaxis2_domain=[0, 0.42])
    return figure.update_layout(height=430, margin={"t": 10, "b": 45})


def median_distributions(table: pd.DataFrame, imt: Imt) -> go.Figure:
    figure = style.new_figure(f"Median {imt} ({imt.unit})", "Cumulative weight", 380)
    low, high = table["median"].min() / 1.1, table["median"].max() * 1.1
    slots = style.assign_colours(list(table.distribution.unique()), {})
    for name, own in table.groupby("distribution", sort=False):
        line = {"color": style.colour(slots, name), "width": 2}
        if name.startswith("Candidates"):
            line = {"color": style.INK, "width": 2.5, "dash": "dash" if name == "Candidates" else "dot"}
        elif name == "Combined":
            line = {"color": style.HIGHLIGHT, "width": 4}
        x, y = [low, *own["median"], high], [0, *own.cumulative, 1]
        figure.add_scatter(x=x, y=y, mode="lines", line=line | {"shape": "hv"}, name=style.text(name))
    return figure.update_layout(xaxis=style.log_axis(low, high))
