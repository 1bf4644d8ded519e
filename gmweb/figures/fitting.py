"""Fitted models: their coefficients, their chains, and how they predict."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.figures import style
from gmweb.fitting.recipe import POOLINGS
from gmweb.flatfile.columns import COLUMNS
from gmweb.imt import Imt, parse_imt

_MOST_LAG, _MOST_SPECTRA = 30, 6
_TITLES = {"h": "h (km)", "sigma": "sigma (ln)", "tau": "tau (ln)", "phi": "phi (ln)"}


def _titles(names: Any) -> list[str]:
    return [_TITLES.get(name, name) for name in names]


def _by_imt(rows: pd.DataFrame, column: str) -> dict[Imt, float]:
    return dict(zip(map(parse_imt, rows.imt), rows[column], strict=True))


def _with_legend(figure: go.Figure) -> go.Figure:
    legend = {"orientation": "h", "y": 1, "yref": "container", "yanchor": "top"}
    return figure.update_layout(showlegend=True, legend=legend, margin_t=62, height=figure.layout.height + 30)


def coefficients(table: pd.DataFrame, colour: str, prior_name: str) -> go.Figure:
    """Against period, without those that are held fixed. Where there are regions, each has a line."""
    table = table[(table.imt != "") & ~table.name.str.startswith("spread_")]
    table = table[table.sd != 0] if (table.sd != 0).any() else table
    imts, regions = [*map(parse_imt, table.imt.unique())], sorted(set(table.region) - {""})
    figure, places = style.panels(_titles(table.name.unique()), "Period (s)", "", 100, across=4, own_y=True)
    positions, slots = style.period_positions(imts), style.assign_colours(regions, {})
    for (_, rows), place in zip(table.groupby("name", sort=False), places, strict=True):
        own, shown = rows[rows.region == ""], place == places[0]
        lines = [(style.text(name), rows[rows.region == name], "mean", style.colour(slots, name)) for name in regions]
        main = ("Global" if regions else "Estimate") + ", with its 90 % interval" * bool(table.lower_90.notna().any())
        lines.append((main, own, "mean", style.INK if regions else colour))
        for part in (own[own.imt.str.startswith("SA")], *(own[own.imt == peak] for peak in ("PGA", "PGV"))):
            if len(part := part.dropna(subset="lower_90")):
                x, fill = np.array([positions[parse_imt(it)] for it in part.imt]), style.translucent(lines[-1][3], 0.25)
                figure.add_trace(style.band(x, part.lower_90, part.upper_90, fill, showlegend=False), **place)
        if own.prior.notna().any() and not regions:
            lines.append((prior_name, own, "prior", style.INK))
        for name, part, column, ink in lines:
            look = {
                "line": {"color": ink, "width": 2, "dash": "dot" if column == "prior" else "solid"},
                "marker_size": 4,
            }
            figure.add_trace(
                style.spectrum_line(_by_imt(part, column), positions, name=name, showlegend=shown, **look), **place
            )
    figure.update_xaxes(style.period_axis(imts, 7), tickfont_size=12).update_yaxes(
        nticks=4, tickfont_size=12, exponentformat="e"
    )
    return _with_legend(figure).update_layout(margin_l=10)


def _parameters(draws: pd.DataFrame) -> list[str]:
    return [name for name in draws.columns[3:] if draws[name].nunique() > 1]


def traces(draws: pd.DataFrame, colour: str) -> go.Figure:
    """From one period's rows. The first chain is in the model's colour, and the others behind it in grey."""
    figure, places = style.panels(_titles(names := _parameters(draws)), "Draw", "", 100, across=4, own_y=True)
    for chain, rows in reversed(list(draws.groupby("chain"))):
        rows = rows.iloc[:: 1 + len(rows) // 260]
        line = {"width": 1, "color": colour if chain == 1 else style.translucent(style.INK, 0.35)}
        for name, place in zip(names, places, strict=True):
            figure.add_scatter(x=rows.draw, y=rows[name], mode="lines", line=line, name=f"Chain {chain}", **place)
    figure.update_xaxes(tickangle=0, nticks=4, tickfont_size=12)
    return figure.update_yaxes(nticks=4, tickfont_size=12, exponentformat="e").update_layout(margin_l=10)


def autocorrelation(draws: pd.DataFrame, colour: str) -> go.Figure:
    """The mean over the chains."""
    names, chains = _parameters(draws), draws.chain.nunique()
    figure, places = style.panels(_titles(names), "Lag (draws)", "Autocorrelation", 100, across=4)
    values = draws[names].to_numpy(float).reshape(chains, -1, len(names))
    values, lags = values - values.mean(axis=(0, 1)), np.arange(min(_MOST_LAG, values.shape[1] - 1) + 1)
    products = np.array([(values[:, lag:] * values[:, : values.shape[1] - lag]).sum(axis=(0, 1)) for lag in lags])
    for own, place in zip((products / products[0]).T, places, strict=True):
        figure.add_bar(x=draws.draw.to_numpy()[lags], y=own, marker_color=colour, name="", **place)
    return figure.update_yaxes(range=[-0.2, 1.05], dtick=0.5)


def matrices(tables: Mapping[str, pd.DataFrame], axis: str = "") -> go.Figure:
    """Correlation matrices side by side, under their titles."""
    figure, places = style.panels(list(tables), axis, axis, 330, linked=False)
    for own, place in zip(tables.values(), places, strict=True):
        figure.add_heatmap(
            z=own.to_numpy(), x=list(own.columns), y=list(own.index), coloraxis="coloraxis", name="",
            texttemplate="%{z:.2f}" if len(own) * len(tables) <= 22 else "", textfont_size=11, **place,
        )  # fmt: skip
    look = {"type": "category", "showgrid": False, "tickfont_size": 12}
    figure.update_xaxes(look).update_yaxes(look, autorange="reversed")
    return figure.update_layout(coloraxis={"colorscale": "RdBu_r", "cmin": -1, "cmax": 1, "colorbar_thickness": 14})


def held_out(table: pd.DataFrame, palette: style.Palette) -> go.Figure:
    figure, places = style.panels(["RMSE (ln units)", "Log score"], "Period (s)", "", 260, linked=False)
    positions = style.period_positions(imts := sorted(map(parse_imt, table.imt.unique())))
    for name, rows in table.groupby("model", sort=False):
        look = {
            "line_color": style.colour(palette, name),
            "marker": style.marker(palette, name),
            "name": style.label(name),
        }
        for column, place in zip(("rmse", "log_score"), places, strict=True):
            line = style.spectrum_line(_by_imt(rows, column), positions, showlegend=column == "rmse", **look)
            figure.add_trace(line, **place)
    return figure.update_xaxes(style.period_axis(imts, 10)).update_layout(showlegend=True, margin_l=10)


def growth(steps: pd.DataFrame, physical_rmse: float, colour: str) -> go.Figure:
    figure = style.new_figure("Term added", "Held-out mean squared error (ln²)", 380)
    x = ["start", *steps.term[1:]]
    figure.add_scatter(x=x, y=steps.error, mode="lines+markers", line_color=style.INK, name="Tried")
    figure.add_scatter(
        x=x, y=steps.error[steps.kept], mode="markers", marker={"color": colour, "size": 12}, name="Kept"
    )
    line = {"color": style.HIGHLIGHT, "dash": "dot"}
    figure.add_scatter(x=[x[0], x[-1]], y=[physical_rmse**2] * 2, mode="lines", line=line, name="Physical form")
    low, high = min(steps.error.min(), physical_rmse**2), max(steps.error[0], physical_rmse**2)
    return figure.update_layout(legend=style.LEGEND_ON_TOP, yaxis_range=[low * 0.97, high * 1.08])


def dependence(tables: Mapping[str, pd.DataFrame], imt: Imt, palette: style.Palette) -> go.Figure:
    """By model. The first one's data end where the shading begins, and beyond its own each line is dotted."""
    first = next(iter(tables.values()))
    figure, places = style.panels([" "] * first.predictor.nunique(), "", f"Median {imt} ({imt.unit})", 300, False, 4)
    medians = pd.concat(tables.values())["median"]
    for (predictor, rows), place in zip(first.groupby("predictor", sort=False), places, strict=True):
        for name, table in tables.items():
            own, ink = table[table.predictor == predictor], style.colour(palette, name)
            look = {"mode": "lines", "name": style.label(name), "legendgroup": name} | place
            figure.add_scatter(
                x=own.value, y=own["median"], line={"color": ink, "dash": "dot"}, showlegend=False, **look
            )
            own = own[own.inside]
            figure.add_scatter(
                x=own.value, y=own["median"], line={"color": ink, "width": 3}, showlegend=place == places[0], **look
            )
        low, high, inside = rows.value.min(), rows.value.max(), rows.value[rows.inside]
        for ends in ((low, inside.min()), (inside.max(), high)) if len(inside) else ():
            figure.add_vrect(*ends, fillcolor=style.translucent(style.INK, 0.18), line_width=0, **place)
        axis = (
            style.log_axis(low, high, 6) | {"tickangle": 0, "tickfont_size": 12} if predictor in ("rjb", "vs30") else {}
        )
        axis |= {"tickvals": [200, 500, 1500], "ticktext": None} if predictor == "vs30" else {}
        title = "Ztor (km)" if predictor == "ztor" else COLUMNS[predictor].title
        figure.update_xaxes(axis, title_text=title, **place).update_yaxes(showticklabels=place == places[0], **place)
    span = medians.min() / 1.2, medians.max() * 1.2
    figure.update_yaxes(style.log_axis(*span), range=np.log10(span))
    return _with_legend(figure).update_layout(margin_t=30)


def spectra(table: pd.DataFrame, colour: str) -> go.Figure:
    """For a few of the cases, from the least magnitude to the greatest."""
    cases = list(table.groupby(["mag", "rrup"]))
    cases = [cases[at] for at in np.unique(np.linspace(0, len(cases) - 1, _MOST_SPECTRA).astype(int))]
    titles = [f"Mw {mag:.1f}, Rrup {rrup:.0f} km" for (mag, rrup), _ in cases]
    figure, places = style.panels(titles, "Period (s)", "Median on rock (g)", 150, own_y=True)
    imts = [imt for imt in map(parse_imt, table.imt.unique()) if imt.unit == "g"]
    for (_, rows), place in zip(cases, places, strict=True):
        rows = rows[rows.imt != "PGV"]
        for column, ink in (("polynomial", style.INK), ("stochastic", colour)):
            look = {"name": column.capitalize(), "line_color": ink, "showlegend": place == places[0]}
            figure.add_trace(style.spectrum_line(_by_imt(rows, column), style.period_positions(imts), **look), **place)
    return _with_legend(figure.update_xaxes(style.period_axis(imts, 8)).update_yaxes(rangemode="tozero", nticks=4))


def pooling(rows: pd.DataFrame) -> go.Figure:
    """From one period's rows."""
    figure = style.new_figure(
        "Held-out log score, less that of partial pooling (± 1 s.e.)", "", 46 * len(rows) // 3 + 120
    )
    slots = style.assign_colours(list(POOLINGS), {})
    for name in list(POOLINGS)[1:]:
        own = rows[rows.pooling == name]
        y = [f"{style.text(it) or 'All'} ({n:,})" for it, n in zip(own.region, own.n_records, strict=True)]
        figure.add_bar(
            x=own.difference, y=y, error_x={"array": own.difference_se, "color": style.INK}, orientation="h",
            name=POOLINGS[name], marker_color=style.colour(slots, name),
        )  # fmt: skip
    axis = {"autorange": "reversed", "type": "category", "title": "Region (records)", "showgrid": False}
    return figure.update_layout(legend=style.LEGEND_ON_TOP, yaxis=axis, xaxis_zeroline=True)
