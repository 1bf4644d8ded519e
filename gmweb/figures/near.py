"""A tree where the hazard is: the records there, its corrections, and its spread beside the published GMPEs'."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.figures import style
from gmweb.figures.points import cloud, plotted_distance, record_points
from gmweb.flatfile.columns import COLUMNS
from gmweb.imt import Imt
from gmweb.residuals.total import distance_of
from gmweb.study.trees import title_of
from gmweb.validation.near import Near

_KM, _MAG = COLUMNS["rjb"].title, COLUMNS["mag"].title
_SIGNED = {"colorscale": "RdBu_r", "cmid": 0}
QUANTITIES = {"correction": "Correction", "epistemic_sd": "Its uncertainty", "sigma_factor": "Factor on sigma"}


def records_and_hazard(records: pd.DataFrame, cells: pd.DataFrame, hazard: pd.DataFrame, near: Near) -> go.Figure:
    """`cells` have mean residuals, and `hazard` is a disaggregation, which may be empty."""
    figure, km = style.new_figure(_KM, _MAG, 400), distance_of(records).clip(lower=1)
    if len(cells):
        x, y = np.union1d(cells.km_from, cells.km_to), np.union1d(cells.mag_from, cells.mag_to)
        z = cells.pivot_table("residual", "mag_from", "km_from").reindex(index=y[:-1], columns=x[:-1]).to_numpy()
        look = {"opacity": 0.75, "hoverongaps": False, "hovertemplate": "Mean residual %{z:.2f}<extra></extra>"}
        figure.add_heatmap(x=x, y=y, z=z, coloraxis="coloraxis", **look)
    dots = cloud("#44515E", len(records)) | {"size": 4}
    figure.add_trace(record_points(km, records.mag, records, name="Records", marker=dots))
    shares = hazard.groupby(["mag", "rjb"], as_index=False).weight.sum().query("weight > 0.002")
    rings = {"symbol": "circle-open", "color": "#009E73", "line_width": 2.5}
    figure.add_scatter(
        x=shares.rjb.clip(lower=1), y=shares.mag, text=shares.weight, mode="markers", name="Share of the hazard",
        marker=rings | {"size": 34 * np.sqrt(shares.weight / shares.weight.max())},
        hovertemplate="Mw %{y:.3g}, %{x:.3g} km: %{text:.1%} of the hazard<extra></extra>",
    )  # fmt: skip
    kms, mags = pd.concat([km, shares.rjb.clip(lower=1)]), pd.concat([records.mag, shares.mag])
    left, right = min(kms.min(), near.km) / 1.3, max(kms.max(), near.km) * 1.3
    bottom, top = min(mags.min(), near.mag) - 0.2, max(mags.max(), near.mag) + 0.3
    box = {"x": [left, near.km, near.km], "y": [near.mag, near.mag, top], "hoverinfo": "skip"}
    figure.add_scatter(**box, mode="lines", line={"color": style.INK, "dash": "dash"}, name="Limits of near")
    bar = {"title": {"text": "Mean residual (ln units)", "side": "right"}, "thickness": 14}
    most = max([0.5, *cells.residual.abs().clip(upper=1.5)])
    return figure.update_layout(
        xaxis=style.log_axis(left, right) | {"range": np.log10([left, right])},
        yaxis_range=[bottom, top],
        coloraxis=_SIGNED | {"cmin": -most, "cmax": most, "colorbar": bar},
        legend=style.LEGEND_ON_TOP | {"itemsizing": "constant"},
    )


def corrections(table: pd.DataFrame, quantity: str, records: pd.DataFrame) -> go.Figure:
    """From one period's rows of the table of corrections."""
    figure, places = style.model_panels(names := list(table.model.unique()), _KM, _MAG)
    shown = records.iloc[:: 1 + len(records) // 400]
    dots = {"x": plotted_distance(distance_of(shown)), "y": shown.mag, "marker": {"color": "#00000059", "size": 2.5}}
    for name, place in zip(names, places, strict=True):
        own = table[table.model == name].pivot_table(quantity, "mag", "rjb")
        hover = "Mw %{y:.2f}, %{x:.3g} km: %{z:.2f}<extra></extra>"
        figure.add_heatmap(x=own.columns, y=own.index, z=own, coloraxis="coloraxis", hovertemplate=hover, **place)
        figure.add_scatter(**dots, mode="markers", hoverinfo="skip", **place)
    ends = table.rjb.min(), table.rjb.max()
    figure.update_xaxes(style.log_axis(*ends, 6), range=np.log10(ends))
    figure.update_yaxes(range=[table.mag.min(), table.mag.max()])
    middle = float(quantity == "sigma_factor")
    most = max((table[quantity] - middle).abs().max(), 0.2)
    scale = _SIGNED | {"cmin": middle - most, "cmid": middle, "cmax": middle + most}
    if quantity == "epistemic_sd":
        scale = {"colorscale": "YlGnBu", "cmin": 0, "cmax": most}
    title = {"text": QUANTITIES[quantity] + " (ln units)" * (not middle), "side": "right"}
    return figure.update_layout(coloraxis=scale | {"colorbar": {"title": title, "thickness": 14, "tickformat": ".2f"}})


def spread(table: pd.DataFrame, imt: Imt) -> go.Figure:
    """From one period's rows of the table of spread: a panel for each magnitude, with the tree and the published."""
    table = table.dropna(subset="centre")
    mags = np.unique(table.mag)
    mags = mags[np.unique(np.linspace(0, len(mags) - 1, 3).round().astype(int))]
    figure, places = style.panels([f"Mw {mag:g}" for mag in mags], _KM, f"Median {imt} ({imt.unit})", 300)
    for mag, place in zip(mags, places, strict=True):
        for name, own in table[table.mag == mag].iloc[::-1].groupby("tree", sort=False):
            colour, km = style.INK if name == "published" else "#D55E00", own.rjb.to_numpy()
            for low, high, opacity in (("05", "95", 0.14), ("16", "84", 0.25)):
                lower, upper = (own[f"fractile_{end}"].to_numpy() for end in (low, high))
                fill = style.translucent(colour, opacity)
                figure.add_trace(style.band(km, lower, upper, fill, showlegend=False), **place)
            line = {"color": colour, "width": 3, "dash": "dash" if name == "published" else "solid"}
            look = {"name": "Published GMPEs" if name == "published" else title_of(str(name)), "line": line}
            figure.add_scatter(x=km, y=own.centre, showlegend=place == places[0], marker_size=5, **look, **place)
    shown = table[table.mag.isin(mags)]
    low, high = shown.fractile_05.min() / 1.2, shown.fractile_95.max() * 1.2
    figure.update_xaxes(style.log_axis(table.rjb.min() / 1.2, table.rjb.max() * 1.2, 7))
    figure.update_yaxes(style.log_axis(low, high), range=np.log10([low, high]))
    return figure.update_layout(showlegend=True, legend=style.LEGEND_ON_TOP | {"y": 1.1}, margin_t=60)
