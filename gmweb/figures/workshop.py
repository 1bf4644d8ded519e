"""The room's view of its weights against those that it started from, and the spread of its ballots."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from gmweb.arrays import Floats
from gmweb.figures import style
from gmweb.hazard.curves import fractile
from gmweb.workshop.effects import QUANTILES, RJB, Effects
from gmweb.workshop.tally import Tally

PANELS = ("Medians", "Map", "Fit", "Hazard")
_COLUMNS, _ROWS = ((0, 0.42), (0.58, 1)), ((0.61, 1), (0, 0.39))


def effects_figure(
    own: Effects,
    start: Floats,
    now: Floats,
    return_period: float,
    palette: style.Palette,
    has_site: bool = True,
    only: str = "",
) -> go.Figure:
    """
    The four `PANELS`, or `only` one.

    It is built from plain data and unchecked, since Plotly's checks would take longer than the rest.
    """
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"height": 440, "showlegend": False, "margin": {"l": 10, "r": 10, "t": 26, "b": 10}}
    layout |= {"hovermode": "closest", "annotations": []}
    looks = ({"color": style.INK, "width": 2, "dash": "dash"}, {"color": style.HIGHLIGHT, "width": 3})

    def panel(at: int, title: str, x: dict[str, Any], y: dict[str, Any], *parts: dict[str, Any]) -> None:
        suffix, across, up = str(at + 1) * bool(at), _COLUMNS[at % 2], _ROWS[at // 2]
        if only:
            if only != PANELS[at]:
                return
            suffix, across, up = "", (0, 1), (0, 1)
        for name, axis, domain, other in (("x", x, across, "y"), ("y", y, up, "x")):
            heading = {"text": axis.pop("title"), "standoff": 4, "font": {"size": 13}}
            layout[f"{name}axis{suffix}"] = axis | {
                "domain": domain,
                "anchor": other + suffix,
                "title": heading,
                "zeroline": False,
                "showgrid": True,
            }
        place = {"x": across[0], "y": up[1], "xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append({"text": f"<b>{title}</b>", "showarrow": False, "font": {"size": 13}} | place)
        for part in parts:
            points = {name: np.asarray(part[name], dtype=float).round(12).tolist() for name in "xy"}
            traces.append(
                {"type": "scatter", "mode": "lines", "hoverinfo": "x+y", "xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}
                | part
                | points
            )

    if own.ln_median is not None:
        medians = own.ln_median[:, :-1] - start @ own.ln_median[:, :-1]
        before, after = (np.exp([fractile(medians, it, share) for share in QUANTILES]) for it in (start, now))
        fill = {
            "fill": "toself",
            "fillcolor": style.translucent(style.HIGHLIGHT, 0.16),
            "line": {"width": 0},
            "hoverinfo": "skip",
        }
        low, high = np.exp([medians.min() - 0.05, medians.max() + 0.05])
        panel(
            0,
            "Centre, body and range",
            style.log_axis(RJB[0], RJB[-1], 4) | {"title": "Rjb (km)"},
            style.log_axis(low, high) | {"title": "Median / starting centre", "range": np.log10([low, high]).tolist()},
            *({"x": [*RJB, *RJB[::-1]], "y": [*after[at], *after[-1 - at][::-1]]} | fill for at in (0, 1)),
            *({"x": RJB, "y": row, "line": {"color": style.INK, "width": 1, "dash": "dot"}} for row in before),
            *(
                {"x": RJB, "y": np.exp(it @ medians), "line": look}
                for it, look in zip((start, now), looks, strict=True)
            ),
        )
    if on_map := own.on_map:
        models = list(dict.fromkeys(own.models))
        belongs = np.array(models)[:, None] == np.array(own.models)
        x, y = (belongs @ on_map.places).T / belongs.sum(axis=1)
        colours = [style.colour(palette, name) for name in models]
        averages = np.array([on_map.drawn.locate(it @ on_map.ln_median) for it in (start, now)]).T
        named = {"x": x, "y": y, "mode": "markers", "hoverinfo": "text", "hovertext": [*map(style.label, models)]}
        if only:
            named |= {"mode": "markers+text", "text": named["hovertext"], "textposition": "top center"}
        stars = {
            "symbol": "star",
            "size": 13,
            "color": [style.INK, style.HIGHLIGHT],
            "line": {"color": "white", "width": 1},
        }
        panel(
            1,
            "Map, with the averages",
            {"title": "x (ln units)"},
            {"title": "y (ln units)", "scaleanchor": "x" if only else "x2"},
            named | {"marker": {"color": colours, "size": (5 + 34 * np.sqrt(belongs @ now)).tolist(), "opacity": 0.75}},
            named
            | {
                "mode": "markers",
                "marker": {
                    "color": style.INK,
                    "symbol": "circle-open",
                    "size": (5 + 34 * np.sqrt(belongs @ start)).tolist(),
                },
            },
            {"x": averages[0], "y": averages[1], "mode": "markers", "marker": stars},
        )
    if (fit := own.on_records) and len(fit.distances):
        reach = float(np.abs(fit.residuals).max()) + 0.05
        panel(
            2,
            "Fit to the records",
            style.log_axis(fit.distances[0], fit.distances[-1] * 1.01, 6) | {"title": "Distance (km)"},
            {"title": "Mean residual (ln)", "range": [-reach, reach]},
            *(
                {"x": fit.distances, "y": it @ fit.residuals, "line": look}
                for it, look in zip((start, now), looks, strict=True)
            ),
        )
    if hazard := own.hazard:
        top = min(0.8 * hazard.rates.max(), 20 / return_period)
        bottom = min(top, 1 / return_period) / 20
        ends = hazard.levels[(hazard.rates.min(axis=0) < top) & (hazard.rates.max(axis=0) > bottom)]
        left, right = (ends if len(ends) > 1 else hazard.levels)[[0, -1]]
        panel(
            3,
            "Mean hazard" + " (placeholder site)" * (not has_site),
            style.log_axis(left, right, 5)
            | {"title": f"{own.imt} ({own.imt.unit})", "range": np.log10([left, right]).tolist()},
            {
                "title": "Annual rate",
                "type": "log",
                "range": np.log10([bottom, top]).tolist(),
                "dtick": 1,
                "exponentformat": "power",
            },
            {"x": [left, right], "y": [1 / return_period] * 2, "line": {"color": style.INK, "width": 1, "dash": "dot"}},
            *(
                {"x": hazard.levels, "y": it @ hazard.rates, "line": look}
                for it, look in zip((start, now), looks, strict=True)
            ),
        )
    return go.Figure(traces, layout, _validate=False)


def ballots_figure(tally: Tally, palette: style.Palette) -> go.Figure:
    table, rows = tally.table, np.arange(len(tally.models))
    figure = style.new_figure("Weight", "", 30 * len(rows) + 110)
    fills = [style.translucent(style.colour(palette, name), 0.45) for name in tally.models]
    figure.add_bar(
        y=rows, base=table.min(axis=0), x=np.ptp(table, axis=0), orientation="h", marker_color=fills,
        hoverinfo="skip", showlegend=False,
    )  # fmt: skip
    names = np.repeat([style.text(own.name) for own in tally.ballots], len(rows))
    dots = {"color": style.translucent(style.INK, 0.8), "size": 9}
    figure.add_scatter(
        x=table.ravel(),
        y=np.tile(rows, len(table)),
        mode="markers",
        marker=dots,
        hovertext=names,
        hoverinfo="text+x",
        name="Ballot",
    )
    mark = {"symbol": "line-ns", "size": 18, "line": {"color": style.HIGHLIGHT, "width": 4}}
    figure.add_scatter(x=list(tally.pooled.values()), y=rows, mode="markers", marker=mark, hoverinfo="x", name="Pooled")
    _name_rows(figure, tally.pooled)
    return figure.update_layout(xaxis_range=[-0.01, table.max() + 0.03], legend=style.LEGEND_ON_TOP)


def weights_figure(
    weights: Mapping[str, float], palette: style.Palette, start: Mapping[str, float] | None = None
) -> go.Figure:
    """One set of weights, with a mark at any that they had at the `start`."""
    rows = np.arange(len(weights))
    figure = style.new_figure("Weight", "", 30 * len(rows) + 80).add_bar(
        y=rows, x=list(weights.values()), orientation="h", hoverinfo="x",
        marker_color=[style.colour(palette, name) for name in weights],
    )  # fmt: skip
    if start:
        mark = {"symbol": "line-ns", "size": 18, "line": {"color": style.INK, "width": 4}}
        figure.add_scatter(x=[start.get(name) for name in weights], y=rows, mode="markers", marker=mark, hoverinfo="x")
    _name_rows(figure, weights)
    return figure.update_layout(showlegend=False)


def _name_rows(figure: go.Figure, weights: Mapping[str, float]) -> None:
    """Each with its weight, in the digits that a phone shows."""
    labels = [f"{style.label(name)}  <b>{own:.3f}</b>" for name, own in weights.items()]
    rows = {"tickvals": np.arange(len(labels)), "ticktext": labels, "range": [len(labels) - 0.5, -0.5]}
    figure.update_layout(yaxis=rows | {"showgrid": False})


def enlarged(figure: go.Figure, height: int) -> go.Figure:
    """A figure of one panel, for the back of a room."""
    large = go.Figure(figure.to_dict())
    rows = len(large.layout.yaxis.ticktext or ())
    size = min(22, max(11, int(0.75 * (height - 110) / max(rows, 1))))
    large.update_xaxes(tickfont_size=22, title_font_size=22, title_standoff=12, automargin=True)
    large.update_yaxes(tickfont_size=size, title_font_size=22, title_standoff=12, automargin=True)
    large.update_annotations(font_size=20)
    for trace in large.select_traces({"type": "scatter"}):
        if trace.line.width:
            trace.line.width *= 1.8
        if trace.marker.size is not None:
            trace.marker.size = np.multiply(trace.marker.size, 1.5 * size / 22).tolist()
    return large.update_layout(height=height, font_size=18, legend_font_size=20, margin_t=34)


def shares_figure(weights: Mapping[str, float], palette: style.Palette) -> go.Figure:
    """Bars that line up with the rows of a table beside them."""
    rows, values = np.arange(len(weights)), list(weights.values())
    figure = style.new_figure("", "", 35 * len(rows) + 37).add_bar(
        y=rows, x=values, orientation="h", marker_color=[style.colour(palette, name) for name in weights],
        text=[f"{own:.3f}" for own in values], textposition="outside", hovertext=[*map(style.label, weights)],
        hoverinfo="text",
    )  # fmt: skip
    return figure.update_layout(
        xaxis={"visible": False, "range": [0, 1.45 * max(values)]},
        yaxis={"visible": False, "range": [len(rows) - 0.5, -0.5]},
        margin={"l": 0, "r": 0, "t": 36, "b": 1},
    )
