"""Sammon's map."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from gmweb.arrays import Floats
from gmweb.figures import style
from gmweb.figures.labels import FONT_SIZE, label_offsets
from gmweb.maps.model_map import REFERENCES, ModelMap
from gmweb.study.map import AVERAGE
from gmweb.weights.method import Fit

_REFERENCE_LABELS = ("", "Up", "Down", "M+", "M−", "R+", "R−")
# The report's width in pixels, and the margins around the labelled map.
_NARROWEST, _MARGINS = 680, {"l": 65, "r": 10, "t": 10, "b": 55}


def _add_labels(
    figure: go.Figure, points: Floats, sizes: Sequence[float], labels: Sequence[tuple[str, str]], width: int
) -> None:
    """`labels` are the text and colour for the first of the markers at `points`. This fixes the map's scale."""
    frame = np.array([width - _MARGINS["l"] - _MARGINS["r"], max(370, 17 * len(labels))], dtype=float)
    low, high = points.min(axis=0), points.max(axis=0)
    scale = np.min((frame - (100, 70)) / np.maximum(high - low, 1e-6))
    corner = (low + high - frame / scale) / 2
    offsets = label_offsets((points - corner) * scale, np.array(sizes) / 2, [own[0] for own in labels], frame)
    annotations = [
        {"x": x, "y": y, "ax": right, "ay": -up, "text": text, "arrowcolor": colour, "standoff": size / 2}
        | {"arrowhead": 0, "arrowwidth": 1, "borderpad": 0, "font": {"size": FONT_SIZE}}
        for (x, y), (right, up), size, (text, colour) in zip(points, offsets, sizes, labels, strict=False)
        if text
    ]
    x_range, y_range = np.column_stack([corner, corner + frame / scale])
    figure.update_xaxes(range=x_range, automargin=False).update_yaxes(range=y_range, automargin=False)
    figure.update_layout(annotations=annotations, margin=_MARGINS, height=frame[1] + _MARGINS["t"] + _MARGINS["b"])


def blank_map(height: int = 430) -> go.Figure:
    figure = style.new_figure("x (ln units)", "y (ln units)", height)
    return figure.update_layout(yaxis={"scaleanchor": "x", "scaleratio": 1}, showlegend=False, margin_t=10)


def candidate_id(at: int) -> str:
    """What a click on a candidate reports."""
    return f"candidate {at}"


def _size(weight: float) -> float:
    """A marker's area grows with its weight, from a floor that keeps every model visible."""
    return float(np.sqrt(10**2 + 44**2 * np.clip(weight, 0, 1)))


def add_candidates(
    figure: go.Figure, drawn: ModelMap, palette: style.Palette, weights: Mapping[str, float] = {}, labelled: bool = True
) -> None:
    """Unless they are to be `labelled` beside their markers, they have a legend."""
    if not labelled:
        legend = {
            "orientation": "h",
            "yref": "container",
            "y": 0,
            "yanchor": "bottom",
            "font_size": 12,
            "itemclick": False,
        }
        figure.update_traces(showlegend=False)
        figure.update_layout(showlegend=True, legend=legend)
    for at, (name, (x, y)) in enumerate(zip(drawn.candidates, drawn.points, strict=False)):
        weight, label = weights.get(name, 0), style.label(name)
        figure.add_scatter(
            x=[x],
            y=[y],
            mode="markers",
            cliponaxis=False,
            marker=style.marker(palette, name, _size(weight)) | {"symbol": "circle"},
            unselected_marker_opacity=1,
            name=label,
            showlegend=True,
            customdata=[candidate_id(at)],
            hovertemplate=label + (f"<br>weight {weight:.3g}" if weights else "") + "<extra></extra>",
        )


def _add_references(figure: go.Figure, drawn: ModelMap) -> None:
    references = drawn.points[len(drawn.candidates) : drawn.named.stop]
    for x, y in references[1:]:
        spoke = {"color": style.translucent(style.INK, 0.5), "width": 1, "dash": "dot"}
        figure.add_scatter(x=[0, x], y=[0, y], mode="lines", line=spoke, hoverinfo="skip")
    figure.add_scatter(
        x=references[:, 0],
        y=references[:, 1],
        mode="markers",
        marker={"color": style.INK, "symbol": "circle-open", "size": 7},
        hovertext=REFERENCES,
        hoverinfo="text",
        name="Reference models",
    )


def sammon_map(
    drawn: ModelMap,
    fit: Fit,
    palette: style.Palette,
    places: Mapping[str, Floats],
    calibrated: bool,
    average: bool,
    width: int = _NARROWEST,
) -> go.Figure:
    """
    `places` are those of the calibrated GMPEs and of their weighted average.

    The labels stay apart in a figure of at least `width` pixels, since the scale is then always the same.
    """
    figure = blank_map()
    _add_references(figure, drawn)
    add_candidates(figure, drawn, palette, weights := dict(zip(fit.models, fit.weights, strict=True)))
    for name, start in zip(drawn.candidates if calibrated else (), drawn.points, strict=False):
        x, y = np.column_stack([start, places[name]])
        colour = style.colour(palette, name)
        marker = {"color": colour, "symbol": "circle-open", "size": [0, 13], "line_width": 2.5, "opacity": 1}
        hover = {"hovertext": f"{style.label(name)}, calibrated", "hoverinfo": "text"}
        figure.add_scatter(x=x, y=y, mode="lines+markers", line={"color": colour, "width": 1}, marker=marker, **hover)
    if average:
        x, y = places[AVERAGE][:, None]
        star = {"symbol": "star", "size": 18, "color": style.HIGHLIGHT, "line": {"color": "white", "width": 1}}
        figure.add_scatter(x=x, y=y, mode="markers", marker=star, hovertext=AVERAGE, hoverinfo="text")
    shown = [weights.get(name, 0) for name in drawn.candidates]
    labels = [
        (style.label(name) + f" ({weight:.2f})" * bool(abs(weight) >= 0.005), style.colour(palette, name))
        for name, weight in zip(drawn.candidates, shown, strict=True)
    ]
    others = [places[name] for name in [*drawn.candidates * calibrated, *[AVERAGE] * average]]
    sizes = [*map(_size, shown), *[7] * len(REFERENCES), *[18] * len(others)]
    labels += [(text, style.INK) for text in _REFERENCE_LABELS]
    _add_labels(figure, np.vstack([drawn.points[drawn.named], *others]), sizes, labels, width)
    return figure


def backbone_map(
    drawn: ModelMap, places: Mapping[str, Floats], weights: Mapping[str, float], palette: style.Palette
) -> go.Figure:
    figure = blank_map()
    add_candidates(figure, drawn, palette, labelled=False)
    x, y = np.array([places[name] for name in weights]).T
    marker = {"symbol": "diamond", "size": [0.7 * _size(own) + 9 for own in weights.values()], "color": style.HIGHLIGHT}
    return figure.add_scatter(
        x=x,
        y=y,
        mode="markers+text",
        marker=marker,
        text=[name.split()[-1] for name in weights],
        textfont={"color": "white", "size": 12},
        showlegend=False,
        hovertext=[f"{name}: weight {own:.3g}" for name, own in weights.items()],
        hoverinfo="text",
    )
