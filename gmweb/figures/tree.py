"""A logic tree's nodes from left to right, each with its branches and their weights."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.figures import style
from gmweb.imt import Imt
from gmweb.models.protocol import Prediction
from gmweb.tree import Change, Region, change_for

_MOST_SHOWN = 14
# Of a column's width: where its branches fan out to, and where they end.
_FAN, _END = 0.14, 0.92


def _effect(change: Change, imt: Imt, model: str, case: pd.DataFrame) -> str:
    """What a branch does to this `model` in one `case`."""
    own = change_for(change, imt, model)
    one, two = (own.apply(Prediction(np.zeros(1), *np.full((3, 1), sigma)), case) for sigma in (1.0, 2.0))
    factor, sigma = np.exp(one.ln_median[0]), one.sigma[0]
    if np.isclose(sigma, two.sigma[0]):
        return f"σ = {sigma:.2f}"
    if np.allclose([factor, sigma], 1, atol=0.005):
        return "no change here"
    return f"median × {factor:.2f}" if np.isclose(sigma, 1) else f"σ × {sigma:.2f}"


def tree_diagram(region: Region, imt: Imt, case: pd.DataFrame, palette: style.Palette) -> go.Figure:
    """At one period. What each later branch does is given for the leading model, in the one `case`."""
    medians = dict(sorted(region.medians.weights[imt].items(), key=lambda item: -item[1]))
    leader, rest = next(iter(medians)), list(medians.values())[_MOST_SHOWN - 1 :]
    first = [(style.label(name), own, style.colour(palette, name), "") for name, own in medians.items()]
    if len(rest) > 1:
        first[_MOST_SHOWN - 1 :] = [(f"{len(rest)} more", sum(rest), style.INK, "")]
    columns = {region.medians.name: first} | {
        node.name: [
            (style.text(name), own, style.INK, _effect(node.alternatives[name], imt, leader, case))
            for name, own in node.weights[imt].items()
        ]
        for node in region.adjustments
    }
    rows = max(len(first), *(2 * len(own) for own in list(columns.values())[1:]), 4)
    figure, left = style.new_figure("", "", 30 * rows + 70), 0.0
    for at, (title, branches) in enumerate(columns.items()):
        width, gap = (1.5, 1) if at == 0 else (1.0, min(2.2, rows / len(branches)))
        start, end, right = left + _FAN, left + width - 1 + _END, left + width
        labels = [(start, rows / 2 + 0.7, f"<b>{style.text(title)}</b>", "left", "bottom")]
        for place, (name, weight, colour, effect) in enumerate(branches):
            y = ((len(branches) - 1) / 2 - place) * gap
            line = {"color": colour, "width": 1 + 6 * weight}
            figure.add_scatter(x=[left, start, end], y=[0, y, y], mode="lines", line=line, hoverinfo="skip")
            labels += [(start, y, name, "left", "bottom"), (start, y, effect, "left", "top")]
            labels.append((end, y, f"<b>{weight:.3f}</b>", "right", "bottom"))
            if at + 1 < len(columns):
                joint = {"color": style.translucent(style.INK, 0.35), "width": 1}
                figure.add_scatter(x=[end, right], y=[y, 0], mode="lines", line=joint, hoverinfo="skip")
        figure.add_scatter(x=[left], y=[0], mode="markers", marker={"color": style.INK, "size": 11}, hoverinfo="skip")
        for x, y, text, across, up in (own for own in labels if own[2]):
            figure.add_annotation(x=x, y=y, text=text, xanchor=across, yanchor=up, showarrow=False, font_size=14)
        left = right
    hidden = {"visible": False, "fixedrange": True}
    return figure.update_layout(
        showlegend=False,
        xaxis=hidden | {"range": [-0.04, max(left, 2.5)]},
        yaxis=hidden | {"range": [-rows / 2 - 0.2, rows / 2 + 1.6]},
    )
