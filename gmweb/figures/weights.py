"""Weights and calibration against period, and the likelihood behind them: figures 2 to 5 of Bertin et al."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from gmweb.arrays import Floats
from gmweb.figures import style
from gmweb.imt import Imt
from gmweb.inference.normal import Bounds, likelihood_contour, maximum_likelihood
from gmweb.residuals.total import Residuals
from gmweb.study.trees import title_of
from gmweb.weights.method import Fit

Fits = Mapping[Imt, Fit]
Curves = dict[str, dict[Imt, float]]
# In ln units below the peak. The first encloses about 95 % of an unbounded posterior.
CONTOUR_DROPS = (3, 10, 30, 100, 300, 1000)
# A grid's row in pixels, and its shades from the most negative weight to the most positive.
_ROW, _SHADES = 19, ("#d98a5f", "#f4f7fa", "#2a7ab0")


def _by_model(fits: Fits, palette: style.Palette, arrays: Iterable[Floats]) -> Curves:
    """Turn a (K,) array for each intensity measure into a curve for each GMPE, in the palette's order."""
    curves: Curves = {name: {} for name in palette}
    for (imt, fit), values in zip(fits.items(), arrays, strict=True):
        for name, value in zip(fit.models, values, strict=True):
            curves[name][imt] = float(value)
    return {name: curve for name, curve in curves.items() if curve}


def weights_by_period(fits: Fits, palette: style.Palette) -> go.Figure:
    """Stacked bars, or a grid of numbers where there are more GMPEs than colour alone can tell apart."""
    curves, imts = _weights(fits, palette), sorted(fits)
    if len(curves) > style.DISTINCT:
        figure = style.new_figure("Period (s)", "", _ROW * len(curves) + 80)
        _add_grid(figure, curves, _leading_first(curves), imts, palette, _largest([curves]), {})
        return _by_period(figure, imts).update_layout(margin_t=6)
    figure = style.new_figure("Period (s)", "Weight", 350)
    _add_bars(figure, curves, palette, _are_probabilities(fits), {})
    return _with_legend(_by_period(figure, imts))


def compared(by_method: Mapping[str, Fits], palette: style.Palette) -> go.Figure:
    """A panel for each method, on one scale. A key is a method's name, or a title that is ready for Plotly."""
    titles, imts = [*map(title_of, by_method)], sorted({imt for fits in by_method.values() for imt in fits})
    several = [_weights(fits, palette) for fits in by_method.values()]
    if max(map(len, several)) > style.DISTINCT:
        return _by_period(_grids(titles, several, imts, palette), imts)
    own_y, across = not all(map(_are_probabilities, by_method.values())), 3 if len(by_method) in (3, 5, 6) else 2
    figure, places = style.panels(titles, "Period (s)", "Weight", 250, across=across, own_y=own_y)
    for fits, curves, place in zip(by_method.values(), several, places, strict=True):
        _add_bars(figure, curves, palette, _are_probabilities(fits), place)
    height = style.legend_height(len({name for own in several for name in own}), figure.layout.height)
    return _with_legend(_by_period(figure, imts)).update_layout(height=height, margin_b=75)


def _weights(fits: Fits, palette: style.Palette) -> Curves:
    return _by_model(fits, palette, (fit.weights for fit in fits.values()))


def _are_probabilities(fits: Fits) -> bool:
    return all(fit.has_probabilities for fit in fits.values())


def _leading_first(curves: Curves) -> list[str]:
    return sorted(curves, key=lambda name: -round(sum(curves[name].values()), 9))


def _largest(several: Iterable[Curves]) -> float:
    return max(abs(weight) for curves in several for curve in curves.values() for weight in curve.values())


def _tick(imt: Imt) -> str:
    return f"{imt.period:g}" if imt.kind == "SA" else imt.kind


def _by_period(figure: go.Figure, imts: Sequence[Imt]) -> go.Figure:
    """Each period has the same width, however close it is to the next."""
    order = {"categoryorder": "array", "categoryarray": [*map(_tick, imts)], "range": [-0.5, len(imts) - 0.5]}
    figure.update_xaxes(type="category", autotickangles=[0, -90], showgrid=False, tickfont_size=13, **order)
    return figure.update_annotations(yshift=-50, selector={"text": "Period (s)"})


def _with_legend(figure: go.Figure) -> go.Figure:
    """In the order of the stack. A weight is printed wherever it fits in its bar."""
    legend = {"traceorder": "reversed", "tracegroupgap": 0, "font_size": 13}
    return figure.update_layout(
        barmode="relative", bargap=0.1, showlegend=True, legend=legend, uniformtext={"minsize": 12, "mode": "hide"}
    )


def _add_bars(figure: go.Figure, curves: Curves, palette: style.Palette, to_one: bool, place: dict[str, int]) -> None:
    listed = {trace.legendgroup for trace in figure.data}
    for name, curve in curves.items():
        figure.add_bar(
            x=[*map(_tick, curve)],
            y=list(curve.values()),
            marker_pattern={"shape": style.hatching(palette, name), "fillmode": "overlay", "fgopacity": 0.25},
            name=style.label(name),
            marker_color=style.colour(palette, name),
            text=[f"{weight:.2f}" if abs(weight) >= 0.005 else "" for weight in curve.values()],
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            customdata=[str(imt) for imt in curve],
            hovertemplate=f"{style.label(name)}<br>%{{customdata}}: %{{y:.3g}}<extra></extra>",
            legendgroup=name,
            showlegend=name not in listed,
            **place,
        )
    if to_one:
        figure.update_yaxes(range=[0, 1], **place)


def _grids(titles: list[str], several: list[Curves], imts: Sequence[Imt], palette: style.Palette) -> go.Figure:
    """Side by side if they weight the same GMPEs, and then in the first one's order."""
    alike = all(own.keys() == several[0].keys() for own in several)
    height = _ROW * max(map(len, several)) - 20
    figure, places = style.panels(titles, "Period (s)", "", height, False, 1 + alike, gap=85, spacing=0.02)
    for curves, place in zip(several, places, strict=True):
        _add_grid(
            figure, curves, _leading_first(several[0] if alike else curves), imts, palette, _largest(several), place
        )
        figure.update_yaxes(showticklabels=place["col"] == 1, **place)
    return figure.update_layout(margin_b=75)


def _add_grid(
    figure: go.Figure,
    curves: Curves,
    names: Sequence[str],
    imts: Sequence[Imt],
    palette: style.Palette,
    largest: float,
    place: dict[str, int],
) -> None:
    """A cell is empty where its GMPE does not cover the period."""
    weights = np.array([[curves[name].get(imt, np.nan) for imt in imts] for name in names])

    def printed(weight: float) -> str:
        text = "" if np.isnan(weight) else f"{weight:z.2f}"
        return "0" if text == "0.00" else re.sub(r"\b0\.", ".", text) if len(imts) > 10 else text

    figure.add_heatmap(
        x=[*map(_tick, imts)],
        z=weights,
        text=[[*map(printed, row)] for row in weights],
        texttemplate="%{text}",
        customdata=[[f"{style.label(name)}<br>{imt}" for imt in imts] for name in names],
        hovertemplate="%{customdata}: %{z:.3g}<extra></extra>",
        hoverongaps=False,
        colorscale=_SHADES,
        zmin=-largest,
        zmax=largest,
        showscale=False,
        xgap=1,
        ygap=1,
        **place,
    )
    rows = {"tickvals": [*range(len(names))], "ticktext": [style.swatched(palette, name) for name in names]}
    figure.update_yaxes(
        range=[len(names) - 0.5, -0.5], showgrid=False, tickfont_size=13, automargin=True, **rows, **place
    )


def bias_by_period(fits: Fits, palette: style.Palette) -> go.Figure:
    bias = _by_model(fits, palette, (fit.bias for fit in fits.values()))
    sigma = _by_model(fits, palette, (fit.sigma for fit in fits.values()))
    figure, places = style.model_panels(list(bias), "Period (s)", "Bias ± 2 sigma (ln units)")
    positions = style.period_positions(list(fits))
    for (name, curve), place in zip(bias.items(), places, strict=True):
        colour = style.colour(palette, name)
        for kind in dict.fromkeys(imt.kind for imt in curve):
            x, mu, sd = np.array([(positions[at], curve[at], sigma[name][at]) for at in curve if at.kind == kind]).T
            figure.add_trace(style.band(x, mu - 2 * sd, mu + 2 * sd, style.translucent(colour, 0.25)), **place)
        line = style.spectrum_line(curve, positions, name=style.label(name), marker=style.marker(palette, name))
        figure.add_trace(line, **place)
    style.with_zero_lines(figure)
    return style.fit_y_range(figure).update_xaxes(style.period_axis(list(fits), most_ticks=8))


def sigma_by_period(fits: Fits, residuals: Mapping[Imt, Residuals], palette: style.Palette) -> go.Figure:
    calibrated = _by_model(fits, palette, (fit.sigma for fit in fits.values()))
    published = _by_model(fits, palette, (residuals[imt].published_sigma for imt in fits))
    figure, places = style.model_panels(list(calibrated), "Period (s)", "Sigma (ln units)")
    positions = style.period_positions(list(fits))
    dashed = {
        "line": {"color": style.INK, "dash": "dash", "width": 1.5},
        "marker": {"symbol": "circle-open", "size": 5},
    }
    for (name, curve), place in zip(calibrated.items(), places, strict=True):
        figure.add_trace(style.spectrum_line(published[name], positions, name="Published", **dashed), **place)
        figure.add_trace(
            style.spectrum_line(curve, positions, name="Calibrated", marker=style.marker(palette, name)), **place
        )
    return style.fit_y_range(figure).update_xaxes(style.period_axis(list(fits), most_ticks=8))


def likelihood_contours(
    residuals: Residuals, fit: Fit, bounds: Bounds, palette: style.Palette, whole: bool
) -> go.Figure:
    """The view holds every peak, and the bounds near them; with `whole`, all the bounds. A sampled fit adds a chain."""
    figure, places = style.model_panels(fit.models, "Bias mu (ln units)", "Sigma (ln units)")
    sample = residuals.sample
    (left, right), (bottom, top) = bounds.mu, bounds.sigma
    peaks = np.array(maximum_likelihood(sample, bounds))
    seen = [peaks]
    for k, (name, place) in enumerate(zip(fit.models, places, strict=True)):
        box = {"x": [left, right, right, left, left], "y": [bottom, bottom, top, top, bottom], "fill": "toself"}
        edge = {"line": {"color": style.INK, "dash": "dash"}, "fillcolor": style.translucent(style.INK, 0.1)}
        figure.add_scatter(**box, **edge, mode="lines", name="Bounds", hoverinfo="skip", **place)
        for drop in (drop for drop in CONTOUR_DROPS if drop <= 3 * sample.n):
            mu, sigma = likelihood_contour(sample.n, sample.mean[k], sample.squares[k], drop)
            line = {"color": style.colour(palette, name), "width": 2.5 if drop == CONTOUR_DROPS[0] else 1}
            figure.add_scatter(x=mu, y=sigma, mode="lines", line=line, name=f"{drop} below the peak", **place)
            if drop == CONTOUR_DROPS[0]:
                seen.append(np.array([mu, sigma]))
        if fit.chains and fit.chains.parameters == ("bias", "sigma"):
            seen.append(path := fit.chains.steps[0, : fit.chains.warm_up + 300, k].T)
            figure.add_scatter(
                x=path[0], y=path[1], mode="lines", line={"color": style.INK, "width": 1}, name="Chain", **place
            )
        cross = {"symbol": "x-thin", "size": 11, "line": {"width": 2.5, "color": "#C1121F"}}
        figure.add_scatter(x=peaks[0, [k]], y=peaks[1, [k]], mode="markers", marker=cross, name="Maximum", **place)
    mus, sigmas = np.hstack(seen)
    figure.update_xaxes(range=_view(mus, bounds.mu, reach=np.inf if whole else 1.5))
    return figure.update_yaxes(range=_view(sigmas, bounds.sigma, reach=np.inf if whole else 0.4))


def _view(values: Floats, ends: tuple[float, float], reach: float) -> list[float]:
    shown = [values.min(), values.max(), *(end for end in ends if np.abs(values - end).min() <= reach)]
    margin = (max(shown) - min(shown)) * 0.08
    return [min(shown) - margin, max(shown) + margin]
