"""Trellis plots: a panel for each scenario, and a curve for each GMPE."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.arrays import Floats
from gmweb.errors import GmwebError
from gmweb.figures import style
from gmweb.figures.points import plotted_distance, record_points
from gmweb.flatfile.columns import COLUMNS
from gmweb.imt import Imt, parse_imt
from gmweb.models.trellis import ALONG
from gmweb.residuals.trends import NEAREST_KM

QUANTITIES = {
    "median": "Median",
    "sigma": "Sigma",
    "tau": "Tau",
    "phi": "Phi",
    "median_ratio": "Ratio of medians",
    "sigma_ratio": "Ratio of sigmas",
}
_TITLES = {"imt": "{}", "mag": "Mw {:g}", "rjb": "Rjb {:g} km"}
_MOST_PANELS, _MOST_RECORDS = 24, 1000
# A tree whose title begins so is drawn in the second style.
COMPARISON = "Comparison"
_TREES = ((style.HIGHLIGHT, "solid"), (style.INK, "dash"))
Panel = tuple[Imt, float, float]


def trellis(
    table: pd.DataFrame,
    along: str,
    quantity: str,
    palette: style.Palette,
    records: Mapping[Panel, pd.DataFrame] = {},
    trees: Mapping[str, pd.DataFrame] = {},
) -> go.Figure:
    """Medians may have `records` and `trees` over them, from `nearby_records` and `tree_curves`."""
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

    measures = {
        *imts.values(),
        *(key[0] for key in records),
        *(parse_imt(it) for own in trees.values() for it in own.imt),
    }
    positions, listed = style.period_positions(sorted(measures)), set()
    for (key, panel), place in zip(groups, places, strict=True):
        at = dict(zip(by, key, strict=True))
        _add_records(figure, records, x, at, positions, place, table.rjb.min())
        for name, own in panel.groupby("model", sort=False):
            if own[quantity].isna().all():
                continue
            look = {"name": style.label(name), "legendgroup": name, "showlegend": name not in listed}
            look["line"] = {
                "color": style.colour(palette, name),
                "dash": style.dash(palette, name),
                "width": 1.4 if trees else 2,
            }
            listed.add(name)
            if x == "imt":
                curve = dict(zip(own.imt.map(imts), own[quantity], strict=True))
                trace = style.spectrum_line(curve, positions, marker=style.marker(palette, name, 4), **look)
            else:
                trace = go.Scatter(x=plotted_distance(own[x]), y=own[quantity], mode="lines", **look)
            figure.add_trace(trace, **place)
        for title, curves in trees.items():
            own = curves[(curves[by] == pd.Series(at)).all(axis=1)]
            xs = own.imt.map(parse_imt).map(positions) if x == "imt" else plotted_distance(own[x])
            _add_tree(figure, title, xs.to_numpy(float), own, place)

    if x != "mag":
        distances = plotted_distance(table.rjb)
        figure.update_xaxes(
            style.period_axis(list(imts.values()), 7)
            if x == "imt"
            else style.log_axis(distances.min(), distances.max(), 7)
        )
    if "median" in quantity:
        low, high = np.multiply(style.y_extent(figure), (1 / 1.15, 1.15))
        figure.update_yaxes(style.log_axis(low, high), range=np.log10([low, high]))
    else:
        style.fit_y_range(figure)
    height = style.legend_height(len(listed) + 1 + 2 * len(trees), figure.layout.height)
    return figure.update_layout(showlegend=True, legend={"tracegroupgap": 0, "font_size": 13}, height=height)


def _is_new(figure: go.Figure, group: str) -> bool:
    return all(trace.legendgroup != group for trace in figure.data)


def _add_records(
    figure: go.Figure,
    records: Mapping[Panel, pd.DataFrame],
    x: str,
    at: dict[str, Any],
    positions: Mapping[Imt, float],
    place: dict[str, int],
    nearest: float,
) -> None:
    """Records that are nearer than the curves begin are drawn at the `nearest` distance."""
    parts = [
        own.assign(
            x=positions[imt] if x == "imt" else own.mag if x == "mag" else own.rjb.clip(max(nearest, NEAREST_KM))
        )
        for (imt, mag, rjb), own in records.items()
        if len(own) and all({"imt": str(imt), "mag": mag, "rjb": rjb}[name] == value for name, value in at.items())
    ]
    if parts:
        own = pd.concat(parts)
        marker = {"color": style.INK, "symbol": "circle-open", "size": 6, "opacity": 0.8}
        look: dict[str, Any] = {
            "name": "Records",
            "legendgroup": "records",
            "showlegend": _is_new(figure, "records"),
            "legendrank": 2,
        }
        figure.add_trace(record_points(own.x, own.observed, own, most=_MOST_RECORDS, marker=marker, **look), **place)


def _add_tree(figure: go.Figure, title: str, x: Floats, own: pd.DataFrame, place: dict[str, int]) -> None:
    """The current tree's range is filled, and a comparison's is outlined."""
    if not len(own):
        return
    is_comparison = title.startswith(COMPARISON)
    (colour, dash), is_new = _TREES[is_comparison], _is_new(figure, title)
    look = {"legendgroup": title, "name": style.text(title).replace(": ", ":<br>", 1)}
    fill = style.translucent(colour, 0 if is_comparison and len(x) > 1 else 0.18)
    band = style.band(x, own.lower.to_numpy(), own.upper.to_numpy(), fill, showlegend=False, **look)
    if is_comparison and len(x) > 1:
        band.update(line={"color": colour, "width": 1.5, "dash": "dot"})
    figure.add_trace(band, **place)
    line, mode = {"color": colour, "width": 4, "dash": dash}, "lines" if len(x) > 1 else "markers"
    figure.add_scatter(x=x, y=own.centre, mode=mode, line=line, showlegend=is_new, legendrank=1, **look, **place)
