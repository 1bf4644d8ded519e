"""What the sampled and conditional methods show beyond their weights, and intervals on weights."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.errors import GmwebError
from gmweb.figures import style
from gmweb.figures.points import plotted_distance
from gmweb.flatfile.columns import COLUMNS
from gmweb.inference.chains import Chains
from gmweb.weights.conditional_map import WeightMap

_MOST_STEPS = 500


def traces(chains: Chains, models: tuple[str, ...], parameter: int, palette: style.Palette) -> go.Figure:
    """After the warm-up. The first chain is in the GMPE's colour, and the others behind it in grey."""
    figure, places = style.model_panels(models, "Step", chains.parameters[parameter].capitalize(), own_y=True)
    every = 1 + (chains.steps.shape[1] - chains.warm_up) // _MOST_STEPS
    steps = np.arange(chains.warm_up, chains.steps.shape[1], every)
    for k, (name, place) in enumerate(zip(models, places, strict=True)):
        for at, chain in reversed(list(enumerate(chains.steps[:, steps, k, parameter]))):
            line = {"width": 1, "color": style.translucent(style.INK, 0.35) if at else style.colour(palette, name)}
            figure.add_scatter(x=steps, y=chain, mode="lines", line=line, name=f"Chain {at + 1}", **place)
    return figure.update_yaxes(nticks=4)


def weight_distributions(chains: Chains, models: tuple[str, ...], palette: style.Palette) -> go.Figure:
    """Each panel's height is its own, since a weight near zero has a very narrow posterior."""
    draws = chains.draws[..., 0]
    titles = [
        f"{style.label(name)}: {own.mean():z.2f} ± {own.std():.2f}" for name, own in zip(models, draws.T, strict=True)
    ]
    figure, places = style.panels(titles, "Weight", "Share of draws")
    edges = np.linspace(min(draws.min(), 0), draws.max() + 1e-9, 61)
    for name, own, place in zip(models, draws.T, places, strict=True):
        shares = np.histogram(own, edges)[0] / len(own)
        figure.add_bar(
            x=(edges[1:] + edges[:-1]) / 2, y=shares, marker_color=style.colour(palette, name), name="", **place
        )
    return figure.update_yaxes(matches=None, showticklabels=False).update_layout(bargap=0)


def weight_map(drawn: WeightMap, models: tuple[str, ...], records: pd.DataFrame) -> go.Figure:
    if np.isnan(drawn.distances).any():
        raise GmwebError("No record has a distance, so the weights cannot be drawn against it. Give the distances.")
    figure, places = style.model_panels(models, COLUMNS["rjb"].title, COLUMNS["mag"].title)
    shown = records.iloc[:: 1 + len(records) // 400]
    dots = {"color": "rgba(0, 0, 0, 0.35)", "size": 2.5}
    for weights, place in zip(drawn.weights, places, strict=True):
        hover = "Mw %{y:.1f}, %{x:.3g} km: %{z:.2f}<extra></extra>"
        figure.add_heatmap(
            x=drawn.distances,
            y=drawn.magnitudes,
            z=weights,
            coloraxis="coloraxis",
            zsmooth="best",
            hovertemplate=hover,
            **place,
        )
        figure.add_scatter(
            x=plotted_distance(shown.rjb), y=shown.mag, mode="markers", marker=dots, hoverinfo="skip", **place
        )
    ends = drawn.distances[[0, -1]]
    figure.update_xaxes(style.log_axis(ends[0], ends[1], 6), range=np.log10(ends)).update_yaxes(
        range=drawn.magnitudes[[0, -1]]
    )
    return figure.update_layout(coloraxis={"colorscale": "YlGnBu", "cmin": 0, "cmax": 1, "colorbar_title": "Weight"})


def weight_intervals(table: pd.DataFrame, palette: style.Palette) -> go.Figure:
    """From one period's rows of the table of intervals."""
    figure = style.new_figure(
        "Weight, with its 90 % interval over resampled earthquakes", "", 90 + 26 * max(len(table), 5)
    )
    for row in table.itertuples():
        y, colour = style.label(row.model), style.colour(palette, row.model)
        figure.add_scatter(
            x=[row.lower_90, row.upper_90], y=[y, y], mode="lines", line={"color": colour, "width": 4}, name=""
        )
        figure.add_scatter(x=[row.weight], y=[y], mode="markers", marker=style.marker(palette, row.model, 13), name="")
    return figure.update_layout(showlegend=False, yaxis={"autorange": "reversed", "type": "category"})
