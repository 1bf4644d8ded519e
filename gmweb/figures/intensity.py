"""Probabilities and rates of macroseismic intensity."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.figures import style
from gmweb.figures.points import cloud
from gmweb.imt import Imt
from gmweb.intensity.classifier import ROMAN, Classifier


def numerals(intensities: Iterable[int]) -> list[str]:
    return [ROMAN[own - 1] for own in intensities]


def probabilities(table: pd.DataFrame) -> go.Figure:
    figure = style.new_figure("Intensity", "Probability", 340).add_bar(
        x=numerals(table.intensity), y=table.probability, marker_color=style.ACCENT, texttemplate="%{y:.0%}",
        textposition="outside", name="",
    )  # fmt: skip
    return figure.update_layout(yaxis_range=[0, table.probability.max() * 1.15])


def by_motion(own: Classifier, observed: pd.DataFrame) -> go.Figure:
    """As figure 6.1, with a panel for each measure alone."""
    titles = [f"From {imt} ({imt.unit})" for imt in own.means]
    figure, places = style.panels(titles, "", "Intensity", 300, linked=False)
    for imt, place in zip(own.means, places, strict=True):
        ln_motion = np.linspace(*own.span[imt], 120)
        figure.add_heatmap(
            x=np.exp(ln_motion), y=own.intensities, z=own.probabilities({imt: ln_motion}).T, coloraxis="coloraxis",
            hovertemplate="%{x:.3g}, intensity %{y}: %{z:.0%}<extra></extra>", **place,
        )  # fmt: skip
        if len(observed):
            shown = observed.iloc[:: 1 + len(observed) // 2000]
            dots = cloud(style.HIGHLIGHT, len(shown))
            figure.add_scatter(
                x=shown[imt.kind], y=shown.intensity, mode="markers", marker=dots, name="Observed", **place
            )
        figure.update_xaxes(style.log_axis(np.exp(ln_motion[0]), np.exp(ln_motion[-1]), 6), showgrid=False, **place)
    figure.update_yaxes(tickvals=own.intensities, ticktext=numerals(own.intensities), showgrid=False)
    return figure.update_layout(
        coloraxis={"colorscale": style.SHADES, "cmin": 0, "cmax": 1, "colorbar_title": "Probability"}
    )


def rates(table: pd.DataFrame) -> go.Figure:
    figure = style.new_figure("Intensity", "Annual rate of this or more", 380)
    for (imt, rows), colour in zip(table.groupby("imt"), (style.ACCENT, style.HIGHLIGHT), strict=False):
        figure.add_scatter(
            x=numerals(rows.intensity), y=rows.at_least, name=f"From {Imt(imt)}", line_color=colour, marker_size=10
        )
    axis = {"type": "log", "exponentformat": "power", "dtick": 1}
    return figure.update_layout(yaxis=axis, legend=style.LEGEND_ON_TOP, showlegend=True)


def losses(table: pd.DataFrame) -> go.Figure:
    figure, slots = (
        style.new_figure("", "Leave-one-out 0-1 loss", 340),
        style.assign_colours([*table.method.unique()], {}),
    )
    for name, rows in table.groupby("method", sort=False):
        error = {"array": rows.loss_se, "color": style.INK}
        figure.add_bar(x=rows.motion, y=rows.loss, error_y=error, name=name, marker_color=style.colour(slots, name))
    return figure.update_layout(legend=style.LEGEND_ON_TOP)
