"""Residuals of all GMPEs side by side, and one GMPE's as published and after calibration."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.arrays import Floats
from gmweb.figures import style
from gmweb.figures.points import binned_means, cloud, plotted_distance, record_points
from gmweb.flatfile.columns import COLUMNS
from gmweb.residuals.diagnostics import BeforeAndAfter, binned_trend, normal_quantiles
from gmweb.residuals.total import Residuals

_MOST_POINTS = 10_000
_TITLES = ("As published", "Calibrated")
_NORMAL = {"mode": "lines", "line": {"color": style.INK, "width": 2}, "name": "Standard normal", "hoverinfo": "name"}


def side_by_side(
    residuals: Residuals, records: pd.DataFrame, palette: style.Palette, against: str = "rjb", shift: Floats | float = 0
) -> go.Figure:
    """A panel for each GMPE, on shared axes. `records` are those of the `residuals`, and `shift` is any calibration."""
    names, column = residuals.models, COLUMNS[against]
    titles, across = [*map(style.label, names)], 4 if len(names) > 9 or len(names) == 4 else 3
    figure, places = style.panels(titles, column.title, "ln(observed / predicted)", 115, across=across, spacing=0.02)
    for own in figure.layout.annotations[: len(titles)]:
        own.font.size = 13
    x = plotted_distance(records[against]) if column.unit == "km" else records[against]
    most = min(_MOST_POINTS // len(names), 4000)
    for name, values, place in zip(names, residuals.values - shift, places, strict=True):
        dots = cloud(style.colour(palette, name), 2 * min(len(records), most)) | {
            "size": 4 if len(records) > 200 else 7
        }
        figure.add_trace(record_points(x, values, records, most=most, marker=dots, name=style.label(name)), **place)
        bins = binned_trend(x.to_numpy(), values, residuals.events)
        figure.add_trace(binned_means(bins, go.Scatter, "lines+markers", is_small=True), **place)
    axes = [(trace.xaxis, trace.yaxis) for trace in figure.data[::2]]
    corner = {"x": 0, "y": 1, "xanchor": "left", "yanchor": "top", "showarrow": False, "font_size": 13}
    figure.layout.annotations += tuple(
        corner | {"xref": f"{across} domain", "yref": f"{up} domain", "text": f"mean {mean:+z.2f}"}
        for (across, up), mean in zip(axes, (residuals.values - shift).mean(axis=1), strict=True)
    )
    if against != "mag":
        figure.update_xaxes(style.log_axis(x.min(), x.max(), 8))
    return style.with_zero_lines(style.fit_y_range(figure))


def z_title(title: str, z: Floats) -> str:
    return (
        f"{title}: no sigma is given" if np.isnan(z).any() else f"{title}: z has mean {z.mean():z.2f}, sd {z.std():.2f}"
    )


def add_histogram(figure: go.Figure, place: dict[str, int], z: Floats, colour: str, reach: float = 4) -> None:
    reach = np.nanmax([reach, np.ceil(np.abs(z).max())])
    edges, smooth = np.linspace(-reach, reach, 33 if len(z) > 150 else 17), np.linspace(-reach, reach, 201)
    if not np.isnan(z).any():
        density = np.histogram(z, edges, density=True)[0]
        figure.add_bar(x=(edges[1:] + edges[:-1]) / 2, y=density, marker_color=colour, name="Density", **place)
    figure.add_scatter(x=smooth, y=np.exp(-(smooth**2) / 2) / np.sqrt(2 * np.pi), **_NORMAL, **place)
    figure.update_layout(bargap=0.05)


def add_qq_plot(
    figure: go.Figure, place: dict[str, int], z: Floats, records: pd.DataFrame, colour: str, kind: str = "record"
) -> None:
    expected, rows = normal_quantiles(z)
    figure.add_trace(record_points(expected, z[rows], records.iloc[rows], kind, marker_color=colour), **place)
    figure.add_scatter(x=expected[[0, -1]], y=expected[[0, -1]], **_NORMAL, **place)


def histogram(own: BeforeAndAfter, colour: str) -> go.Figure:
    figure, places = style.panels(list(map(z_title, _TITLES, own.normalised)), "z = residual / sigma", "Density", 340)
    for z, place in zip(own.normalised, places, strict=True):
        add_histogram(figure, place, z, colour, max(4, np.ceil(np.nanmax(np.abs(own.normalised)))))
    return figure


def qq_plot(own: BeforeAndAfter, records: pd.DataFrame, colour: str) -> go.Figure:
    titles = list(map(z_title, _TITLES, own.normalised))
    figure, places = style.panels(titles, "Quantile of the standard normal", "z = residual / sigma", height=340)
    for z, place in zip(own.normalised, places, strict=True):
        add_qq_plot(figure, place, z, records, colour)
    return figure


def trend(own: BeforeAndAfter, records: pd.DataFrame, against: str, colour: str) -> go.Figure:
    figure, places = style.panels(_TITLES, COLUMNS[against].title, "Residual (ln units)", height=340)
    x = plotted_distance(records[against]) if COLUMNS[against].unit == "km" else records[against]
    for values, place in zip(own.values, places, strict=True):
        figure.add_trace(record_points(x, values, records, marker=cloud(colour, len(records))), **place)
        # Many points are drawn with WebGL, whose layer would cover an SVG line.
        bins = binned_trend(x.to_numpy(), values, own.events)
        figure.add_trace(binned_means(bins, type(figure.data[-1]), "lines+markers"), **place)
    style.with_zero_lines(figure)
    return figure.update_xaxes(style.log_axis(x.min(), x.max())) if against != "mag" else figure
