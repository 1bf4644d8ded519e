"""The terms of one GMPE's residuals: their trends, distributions and sizes, and those of one earthquake or station."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.figures import style
from gmweb.figures.points import binned_means, cloud, plotted_distance, record_points
from gmweb.figures.residuals import add_histogram, add_qq_plot, z_title
from gmweb.flatfile.columns import COLUMNS
from gmweb.imt import Imt, parse_imt
from gmweb.residuals.diagnostics import binned_trend
from gmweb.residuals.trends import Points, Trend

_DEVIATIONS = {
    "tau_crossed": ("Tau", "#D55E00", "circle"),
    "phi_crossed": ("Phi", "#0072B2", "square"),
    "phi_s2s": ("Phi S2S", "#009E73", "triangle-up"),
    "phi_ss": ("Phi SS", "#CC79A7", "diamond"),
}
_MOST_SPECTRA = 150


def term_trend(trend: Trend, records: pd.DataFrame, predictor: str, title: str, colour: str) -> go.Figure:
    figure = style.new_figure(COLUMNS[predictor].title, f"{title} residual (ln units)", 340)
    points = trend.points
    dots = cloud(colour, len(trend.x))
    name = f"{points.kind.capitalize()}s ({len(trend.x):,})"
    figure.add_trace(
        record_points(trend.x, points.values, records.iloc[points.rows], points.kind, marker=dots, name=name)
    )
    trace = type(figure.data[-1])  # WebGL's layer would cover an SVG line
    if band := trend.band():
        x, middle, lower, upper = band
        figure.add_trace(style.band(x, lower, upper, style.translucent(style.INK, 0.3), name="95 % band"))
        figure.add_trace(trace(x=x, y=middle, mode="lines", line={"color": style.INK, "width": 3}, name="Trend"))
    if len(trend.x) >= 60:
        figure.add_trace(binned_means(binned_trend(trend.x, points.values, trend.groups), trace, mode="markers"))
    style.with_zero_lines(figure)
    if trend.logarithmic and len(trend.x):
        figure.update_xaxes(style.log_axis(trend.x.min(), trend.x.max()))
    return figure.update_layout(showlegend=True)


def term_distribution(points: Points, records: pd.DataFrame, title: str, colour: str) -> go.Figure:
    """The `points` are already divided by their standard deviation."""
    figure, places = style.panels([z_title(title, points.values), "QQ plot"], "", "", height=250, linked=False)
    add_histogram(figure, places[0], points.values, colour)
    add_qq_plot(figure, places[1], points.values, records.iloc[points.rows], colour, points.kind)
    figure.update_xaxes(title="z = term / its standard deviation", **places[0]).update_yaxes(
        title="Density", **places[0]
    )
    return figure.update_xaxes(title="Quantile of the standard normal", **places[1]).update_yaxes(
        title="z", **places[1]
    )


def variability(table: pd.DataFrame) -> go.Figure:
    """From one GMPE's rows of the variability table. Without site terms, tau and phi are the one-way fit's."""
    imts = [parse_imt(text) for text in table.imt]
    figure = style.new_figure("Period (s)", "Standard deviation (ln units)", 380).update_xaxes(style.period_axis(imts))
    table = table.assign(
        tau_crossed=table.tau_crossed.fillna(table.tau), phi_crossed=table.phi_crossed.fillna(table.phi)
    )

    def add(column: str, name: str, marker: Mapping[str, object], dash: str) -> None:
        if table[column].notna().any():
            curve = dict(zip(imts, table[column], strict=True))
            figure.add_trace(
                style.spectrum_line(curve, style.period_positions(imts), name=name, marker=marker, line_dash=dash)
            )

    for column, (name, colour, symbol) in _DEVIATIONS.items():
        add(column, name, {"color": colour, "symbol": symbol, "size": 9}, "solid")
    for part in ("tau", "phi"):
        _, colour, symbol = _DEVIATIONS[f"{part}_crossed"]
        add(f"published_{part}", f"Published {part}", {"color": colour, "symbol": f"{symbol}-open", "size": 9}, "dot")
    add("published_sigma", "Published sigma", {"color": style.INK, "symbol": "star-open", "size": 9}, "dot")
    return figure.update_yaxes(rangemode="tozero").update_layout(showlegend=True)


def observed_and_predicted(rows: pd.DataFrame, along: str, imt: Imt, label: str, colour: str) -> go.Figure:
    """`rows` are records with `observed`, `median` and `published_sigma`."""
    figure = style.new_figure(COLUMNS[along].title, f"{imt} ({imt.unit})", 360)
    x = rows[along] if along == "mag" else plotted_distance(rows[along])
    median, factor = rows["median"], np.exp(rows.published_sigma.fillna(0))
    bars = {"array": median * factor - median, "arrayminus": median - median / factor, "width": 0, "thickness": 1}
    figure.add_scatter(
        x=x,
        y=median,
        error_y=bars,
        mode="markers",
        marker={"color": colour, "symbol": "diamond"},
        name=f"{label} ± sigma",
        hoverinfo="y",
    )
    figure.add_trace(
        record_points(
            x,
            rows.observed,
            rows,
            marker={"color": style.INK, "size": 8, "symbol": "circle-open", "line_width": 2},
            name="Observed",
        )
    )
    if along != "mag" and x.notna().any():
        figure.update_xaxes(style.log_axis(x.min(), x.max(), 8))
    return figure.update_layout(yaxis=style.log_axis(*style.y_extent(figure)), legend=style.LEGEND_ON_TOP)


def spectra_of_terms(rows: pd.DataFrame, each: str, shared: str, title: str, colour: str) -> go.Figure:
    """From the terms table for one earthquake or station: term `each` for each record, and their `shared` term."""
    imts = {text: parse_imt(text) for text in rows.imt.unique()}
    positions = style.period_positions(list(imts.values()))
    figure = style.new_figure("Period (s)", "Residual (ln units)", 360).update_xaxes(
        style.period_axis(list(imts.values()), 9)
    )
    faint = {
        "line": {"color": style.translucent(style.INK, 0.4), "width": 1},
        "marker_size": 3,
        "legendgroup": "records",
    }
    records = list(rows.groupby("record_id", sort=False))
    shown = records[:: 1 + len(records) // _MOST_SPECTRA]
    name = "Records" if len(shown) == len(records) else f"{len(shown)} of {len(records):,} records"
    for at, (_, own) in enumerate(shown):
        curve = dict(zip(own.imt.map(imts), own[each], strict=True))
        figure.add_trace(style.spectrum_line(curve, positions, name=name, showlegend=at == 0, **faint))
    if len(term := rows.groupby("imt", sort=False)[shared].mean().dropna()):
        curve = dict(zip(term.index.map(imts), term, strict=True))
        figure.add_trace(
            style.spectrum_line(curve, positions, name=title, line={"color": colour, "width": 4}, marker_size=8)
        )
    style.with_zero_lines(figure)
    return figure.update_layout(legend=style.LEGEND_ON_TOP, showlegend=True)
