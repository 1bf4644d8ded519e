"""Trellis plots: a panel for each scenario, and a curve for each GMPE."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.errors import GmwebError
from gmweb.figures import style
from gmweb.figures.points import plotted_distance
from gmweb.flatfile.columns import COLUMNS
from gmweb.imt import parse_imt
from gmweb.models.trellis import ALONG

QUANTITIES = {
    "median": "Median",
    "sigma": "Sigma",
    "tau": "Tau",
    "phi": "Phi",
    "median_ratio": "Ratio of medians",
    "sigma_ratio": "Ratio of sigmas",
}
_TITLES = {"imt": "{}", "mag": "Mw {:g}", "rjb": "Rjb {:g} km"}
_MOST_PANELS = 24


def trellis(table: pd.DataFrame, along: str, quantity: str, palette: style.Palette) -> go.Figure:
    x = ALONG[along]
    imts = {text: parse_imt(text) for text in sorted(table.imt.unique(), key=parse_imt)}
    by = [name for name in ("imt", "rjb", "mag") if name != x]
    groups = sorted(table.groupby(by), key=lambda group: (imts.get(group[0][0], group[0][0]), group[0][1]))
    if len(groups) > _MOST_PANELS:
        raise GmwebError(f"That makes {len(groups)} panels, and {_MOST_PANELS} fit. Give fewer values.")
    if table[quantity].isna().all():
        raise GmwebError(f"There is no {QUANTITIES[quantity].lower()} to show for these GMPEs. Show the median.")
    units = " or ".join(sorted({imt.unit for imt in imts.values()}))
    y_title = QUANTITIES[quantity] + (
        "" if "ratio" in quantity else f" ({units if quantity == 'median' else 'ln units'})"
    )
    titles = [", ".join(_TITLES[name].format(value) for name, value in zip(by, key, strict=True)) for key, _ in groups]
    figure, places = style.panels(titles, "Period (s)" if x == "imt" else COLUMNS[x].title, y_title, height=200)

    positions, listed = style.period_positions(list(imts.values())), set()
    for (_, panel), place in zip(groups, places, strict=True):
        for name, own in panel.groupby("model", sort=False):
            if own[quantity].isna().all():
                continue
            look = {"name": style.label(name), "legendgroup": name, "showlegend": name not in listed}
            look["line"] = {"color": style.colour(palette, name), "dash": style.dash(palette, name), "width": 2}
            listed.add(name)
            if x == "imt":
                curve = dict(zip(own.imt.map(imts), own[quantity], strict=True))
                trace = style.spectrum_line(curve, positions, marker=style.marker(palette, name, 4), **look)
            else:
                trace = go.Scatter(x=plotted_distance(own[x]), y=own[quantity], mode="lines", **look)
            figure.add_trace(trace, **place)

    if x != "mag":
        distances = plotted_distance(table.rjb)
        figure.update_xaxes(
            style.period_axis(list(imts.values()), 7)
            if x == "imt"
            else style.log_axis(distances.min(), distances.max(), 7)
        )
    if "median" in quantity:
        low, high = table[quantity].min() / 1.15, table[quantity].max() * 1.15
        figure.update_yaxes(style.log_axis(low, high), range=np.log10([low, high]))
    else:
        style.fit_y_range(figure)
    height = style.legend_height(len(listed) + 1, figure.layout.height)
    return figure.update_layout(showlegend=True, legend={"tracegroupgap": 0, "font_size": 13}, height=height)
