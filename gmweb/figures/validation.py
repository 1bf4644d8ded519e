"""The grounds of the recommendation, the scoreboard, its PIT histograms, and PRESS."""

import html
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.figures import style
from gmweb.imt import parse_imt
from gmweb.study.trees import MAIN, title_of
from gmweb.validation.scoreboard import APART, Scoreboard, label

_STANDINGS = {
    "Recommended": {"color": "#007A5A", "symbol": "star", "size": 18},
    "Fails on the near records": {"color": "#D55E00", "symbol": "x", "size": 12},
    "Other": {"color": style.INK, "symbol": "circle", "size": 10},
}
_GROUNDS = {
    "near": ("Near records: log score", "Less the recommended tree's<br>(higher is better)"),
    "bias": ("Near records: bias", "ln units (above zero, the<br>medians are too low)"),
    "all": ("All records: log score", "Less the recommended tree's<br>(higher is better)"),
}


def name_of(name: str, current: str = "") -> str:
    """Of a source of trees or a single GMPE."""
    return (label(name) if title_of(name) == name else title_of(name)) + " (current)" * (name == current)


def _label(name: str, current: str = "") -> str:
    return html.escape(name_of(name, current), False)


def _rows(figure: go.Figure, names: Sequence[str], current: str) -> go.Figure:
    """A row for each, at 0, 1, 2 and so on from the top. The main choices and the current tree are in bold."""
    texts = [f"<b>{_label(name, current)}</b>" if name in (*MAIN, current) else _label(name) for name in names]
    figure.add_vline(0, line={"color": style.INK, "width": 1})
    rows = {"tickvals": list(range(len(names))), "ticktext": texts, "range": [len(names) - 0.4, -0.6]}
    return figure.update_yaxes(rows, zeroline=False, automargin=True)


def _dots(table: pd.DataFrame, column: str, marker: Mapping[str, object], **look: object) -> go.Scatter:
    """At the rows that the table's index gives."""
    bars = {"array": APART * table[f"{column}_se"], "width": 0, "thickness": 2, "color": marker["color"]}
    look |= {"mode": "markers", "marker": marker, "hovertemplate": "%{x:.3f}<extra></extra>"}
    return go.Scatter(x=table[column], y=table.index, error_x=bars, **look)


def grounds(table: pd.DataFrame, current: str) -> go.Figure:
    """From the table of an `Advice`: a panel for each measure that had a say."""
    columns = [name for name in _GROUNDS if name in table]
    figure, places = style.panels([_GROUNDS[name][0] for name in columns], "", "")
    standing = np.select([table.recommended, table.fails], list(_STANDINGS)[:2], "Other")
    for column, place in zip(columns, places, strict=True):
        for name, marker in _STANDINGS.items():
            if len(own := table[standing == name]):
                in_legend = place == places[0] and name != "Other"
                figure.add_trace(_dots(own, column, marker, name=name, legendgroup=name, showlegend=in_legend), **place)
        figure.update_xaxes(matches=None, title={"text": _GROUNDS[column][1], "font_size": 14}, nticks=4, **place)
    height = 170 + max(22 * len(table), 160)
    legend = style.LEGEND_ON_TOP | {"y": 1, "yref": "container", "yanchor": "top"}
    return _rows(figure, list(table.method), current).update_layout(
        height=height, showlegend=True, legend=legend, margin={"t": 65, "b": 80}
    )


def against(table: pd.DataFrame, base: str, current: str) -> go.Figure:
    """Each row's `difference` in log score from `base`, in the order given."""
    title = f"Held-out log score on all records, less that of '{_label(base)}', ± {APART} standard errors"
    figure = style.new_figure(title, "", 100 + 22 * max(len(table), 8))
    figure.add_trace(_dots(table.reset_index(drop=True), "difference", _STANDINGS["Other"]))
    return _rows(figure, list(table.method), current).update_layout(showlegend=False)


def pit_histograms(board: Scoreboard, names: Sequence[str], current: str = "") -> go.Figure:
    figure, places = style.panels(
        [_label(name, current) for name in names], "Predicted probability of a smaller motion (PIT)", "Density"
    )
    for name, place in zip(names, places, strict=True):
        density = board.pit(name)
        figure.add_bar(
            x=(np.arange(len(density)) + 0.5) / len(density), y=density, marker_color=style.ACCENT, name="", **place
        )
        figure.add_scatter(x=[0, 1], y=[1, 1], mode="lines", line={"color": style.INK}, hoverinfo="skip", **place)
    return figure.update_yaxes(range=[0, style.y_extent(figure)[1] * 1.1]).update_layout(bargap=0.05)


def press(table: pd.DataFrame, palette: style.Palette) -> go.Figure:
    """Figure 7 of Bertin et al."""
    imts = {text: parse_imt(text) for text in table.imt.unique()}
    positions = style.period_positions(list(imts.values()))
    figure, places = style.panels(
        ["GMPEs as published", "GMPEs calibrated"], "Period (s)", "Mean squared error (ln units²)", 300, own_y=True
    )
    for kind, place in zip(("published", "calibrated"), places, strict=True):
        for (name, own_kind), own in table[table.kind.isin([kind, "average"])].groupby(["model", "kind"], sort=False):
            look = {"name": "Average (PRESS)", "line": {"color": style.INK, "width": 5}, "zorder": 1}
            if own_kind != "average":
                look = {
                    "name": style.label(name),
                    "marker": style.marker(palette, name, 6),
                    "line_dash": style.dash(palette, name),
                }
            curve = dict(zip(own.imt.map(imts), own.press, strict=True))
            figure.add_trace(
                style.spectrum_line(
                    curve, positions, legendgroup=title_of(name), showlegend=kind == "published", **look
                ),
                **place,
            )
    figure.update_xaxes(style.period_axis(list(imts.values()), 8))
    return figure.update_layout(showlegend=True, legend={"tracegroupgap": 0, "font_size": 13})
