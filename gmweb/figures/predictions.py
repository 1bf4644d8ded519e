"""The weighted prediction with its intervals, its variance, and held-out records: figures 5b and 6 of Bertin et al."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.arrays import Floats
from gmweb.figures import style
from gmweb.figures.points import plotted_distance, record_points
from gmweb.flatfile.columns import COLUMNS
from gmweb.forecast import Forecast
from gmweb.imt import Imt
from gmweb.validation.held_out import HeldOut
from gmweb.weights.predictive import LEVELS, Intervals

_MEDIAN = {"name": "Weighted median", "line": {"color": style.INK, "width": 4}, "legendrank": 1, "zorder": 1}
_RECORDS = {"color": style.INK, "size": 5, "symbol": "circle-open"}
_HEIGHT = 400


def _add_bands(figure: go.Figure, x: Floats, bands: Mapping[float, Sequence[Floats]], legend: bool = True) -> None:
    for level, opacity in zip(reversed(LEVELS), (0.1, 0.14, 0.2), strict=True):
        lower, upper = np.exp(bands[level])
        name = f"{level:g} % interval"
        fill = style.translucent(style.ACCENT, opacity)
        figure.add_trace(style.band(x, lower, upper, fill, name=name, legendgroup=name, showlegend=legend))


def _amplitude_axis(figure: go.Figure) -> go.Figure:
    axis = style.log_axis(*style.y_extent(figure))
    height = style.legend_height(sum(trace.showlegend is not False for trace in figure.data), figure.layout.height)
    return figure.update_layout(
        yaxis=axis, legend={"tracegroupgap": 0, "font_size": 13}, showlegend=True, height=height
    )


def _add_intervals(figure: go.Figure, x: Floats, intervals: Intervals) -> None:
    _add_bands(figure, x, intervals.bands)
    figure.add_scatter(x=x, y=np.exp(intervals.median), mode="lines", **_MEDIAN)


def along_predictor(
    own: Forecast, along: str, nearby: pd.DataFrame, palette: style.Palette, calibrated: bool
) -> go.Figure:
    figure = style.new_figure(COLUMNS[along].title, f"{own.imt} ({own.imt.unit})", _HEIGHT)
    x = own.cases[along].to_numpy()
    _add_intervals(figure, x, own.intervals)
    for name, ln_median in zip(own.models, own.calibrated if calibrated else own.published, strict=True):
        line = {"color": style.colour(palette, name), "width": 1.5, "dash": style.dash(palette, name)}
        figure.add_scatter(x=x, y=np.exp(ln_median), mode="lines", line=line, name=style.label(name))
    at = plotted_distance(nearby[along]) if along == "rjb" else nearby[along]
    figure.add_trace(record_points(at, nearby.observed, nearby, marker=_RECORDS, name=f"Nearby records ({len(at):,})"))
    if along == "rjb":
        figure.update_xaxes(style.log_axis(x.min(), x.max()))
    return _amplitude_axis(figure)


def _spectrum_figure(imts: Sequence[Imt], height: int) -> tuple[go.Figure, dict[Imt, float]]:
    title = ", ".join(sorted({"PGV (cm/s)" if imt.kind == "PGV" else "Acceleration (g)" for imt in imts}))
    figure = style.new_figure("Period (s)", title, height).update_xaxes(style.period_axis(imts))
    return figure, style.period_positions(imts)


def _add_spectra(
    figure: go.Figure,
    ln_medians: Mapping[Imt, Mapping[str, float]],
    positions: Mapping[Imt, float],
    palette: style.Palette,
) -> None:
    for name in palette:
        if curve := {imt: np.exp(values[name]) for imt, values in ln_medians.items() if name in values}:
            look = {"marker": style.marker(palette, name, 6), "line": {"width": 1.5, "dash": style.dash(palette, name)}}
            figure.add_trace(style.spectrum_line(curve, positions, name=style.label(name), **look))


def along_period(
    results: Sequence[Forecast], nearby: Mapping[Imt, pd.DataFrame], palette: style.Palette, calibrated: bool
) -> go.Figure:
    """Each of the `results` is for a single case."""
    figure, positions = _spectrum_figure([own.imt for own in results], _HEIGHT)
    for kind in dict.fromkeys(own.imt.kind for own in results):
        part = [own for own in results if own.imt.kind == kind]
        bands = {level: list(np.hstack([own.intervals.bands[level] for own in part])) for level in LEVELS}
        _add_bands(figure, np.array([positions[own.imt] for own in part]), bands, legend=part[-1] is results[-1])
    median = {own.imt: np.exp(own.intervals.median[0]) for own in results}
    figure.add_trace(style.spectrum_line(median, positions, marker={"symbol": "diamond-wide", "size": 16}, **_MEDIAN))
    models = {
        own.imt: dict(zip(own.models, (own.calibrated if calibrated else own.published)[:, 0], strict=True))
        for own in results
    }
    _add_spectra(figure, models, positions, palette)
    records = pd.concat([own.assign(x=positions[imt]) for imt, own in nearby.items()])
    name = f"Nearby records ({records.index.nunique():,})"
    figure.add_trace(record_points(records.x, records.observed, records, marker=_RECORDS, name=name))
    return _amplitude_axis(figure)


def variance_by_period(results: Sequence[Forecast]) -> go.Figure:
    """Each of the `results` is for a single case."""
    imts = [own.imt for own in results]
    figure = style.new_figure("Period (s)", "Variance (ln units squared)", _HEIGHT).update_xaxes(
        style.period_axis(imts)
    )
    within, between = np.array([(own.within_variance[0], own.between_variance[0]) for own in results]).T
    for name, values, line, marker in (
        ("Total", within + between, {"color": style.INK, "width": 4}, {"symbol": "square-open", "size": 12}),
        ("Within-model", within, {"color": style.ACCENT, "dash": "dash"}, {"symbol": "circle", "size": 7}),
        ("Between-model", between, {"color": style.ACCENT, "dash": "dot"}, {"symbol": "triangle-up", "size": 9}),
    ):
        curve = dict(zip(imts, values, strict=True))
        figure.add_trace(style.spectrum_line(curve, style.period_positions(imts), name=name, line=line, marker=marker))
    return figure.update_yaxes(rangemode="tozero")


def held_out(result: HeldOut, records: pd.DataFrame) -> go.Figure:
    figure = style.new_figure("Records, in order of predicted median", f"{result.imt} ({result.imt.unit})", 380)
    order = np.argsort(result.intervals.median, kind="stable")
    rank = np.argsort(order) + 1
    drawn = order[np.unique(np.linspace(0, len(order) - 1, 1000).astype(int))]
    bands = {level: (lower[drawn], upper[drawn]) for level, (lower, upper) in result.intervals.bands.items()}
    _add_intervals(figure, rank[drawn].astype(float), Intervals(result.intervals.median[drawn], bands))
    inside = result.inside(95)
    for name, which, marker in (
        ("Inside 95 %", inside, {"color": style.INK, "size": 4}),
        ("Outside 95 %", ~inside, {"color": "#D55E00", "size": 6, "symbol": "x"}),
    ):
        own = records[which]
        figure.add_trace(record_points(rank[which], own.observed, own, marker=marker, name=f"{name} ({len(own):,})"))
    return _amplitude_axis(figure)
