"""What all figures share: each GMPE's colour, the layout, axes, and hover text."""

import html
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb
from plotly.subplots import make_subplots

from gmweb.arrays import Floats
from gmweb.imt import Imt
from gmweb.models.protocol import short_label

# Any two GMPEs may lead, so these were searched for the largest least distance between any two, to normal and to
# colour-blind eyes: the first ten among themselves, then all twenty. They show on a light and on a dark page.
_COLOURS = (
    "#0066BB", "#EE9911", "#66DDDD", "#990000", "#AA99FF", "#225544", "#887755", "#CCCC99", "#554466", "#BB6688",
    "#AA5500", "#009999", "#DDAAAA", "#992244", "#AA2299", "#779977", "#FF3366", "#77AACC", "#8866EE", "#AA8800",
)  # fmt: skip
# So many GMPEs can be told apart by colour alone.
DISTINCT = 10
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "star")
INK = "#6B7F93"
ACCENT = "#2A7AB0"
HIGHLIGHT = "#E03A3E"
# From clear to blue, so that zero has the colour of the page in either theme.
SHADES = ("rgba(42, 122, 176, 0)", "rgba(42, 122, 176, 1)")
# For cells with text, whose colour Plotly chooses as if the page were white.
SOLID_SHADES = ("#eaf2f8", "#2a7ab0")
LEGEND_ON_TOP = {"orientation": "h", "y": 1, "yanchor": "bottom"}

Palette = Mapping[str, int]


def assign_colours(names: Sequence[str], old: Palette) -> dict[str, int]:
    """A slot for each GMPE. One that had a slot keeps it."""
    slots = {name: old[name] for name in names if name in old}
    free = (slot for slot in count() if slot not in slots.values())
    for name in names:
        if name not in slots:
            slots[name] = next(free)
    return slots


def text(typed: str) -> str:
    """Plotly reads markup, and fills in what stands in %{}."""
    return html.escape(typed, False).replace("%{", "%&#123;")


def label(name: str) -> str:
    """A team's own GMPE takes its name from a header."""
    return text(short_label(name))


def colour(palette: Palette, name: str) -> str:
    return _COLOURS[palette[name] % len(_COLOURS)]


def swatched(palette: Palette, name: str) -> str:
    """A label with the GMPE's colour beside it, for where there is no legend."""
    return f'{label(name)} <span style="color:{colour(palette, name)}">■</span>'


def marker(palette: Palette, name: str, size: float = 7) -> dict[str, Any]:
    """The symbol tells GMPEs apart where colours repeat."""
    return {"color": colour(palette, name), "symbol": _SYMBOLS[palette[name] % len(_SYMBOLS)], "size": size}


def dash(palette: Palette, name: str) -> str:
    """Solid for the first ten GMPEs. After them colours come closer, and dashes or hatching help."""
    return ("solid", "dash", "dot", "dashdot")[palette[name] // DISTINCT % 4]


def hatching(palette: Palette, name: str) -> str:
    return ("", "/", ".", "x")[palette[name] // DISTINCT % 4]


def legend_height(entries: int, least: int) -> int:
    """A figure's height, such that its legend does not scroll."""
    return max(least, 23 * entries + 90)


def translucent(hex_colour: str, opacity: float) -> str:
    return f"rgba({', '.join(map(str, hex_to_rgb(hex_colour)))}, {opacity})"


def new_figure(x_title: str, y_title: str, height: int = 400) -> go.Figure:
    return go.Figure(layout=_layout(height) | {"xaxis": _axis(x_title), "yaxis": _axis(y_title)})


def panels(
    titles: Sequence[str],
    x_title: str,
    y_title: str,
    height: int = 150,
    linked: bool = True,
    across: int = 3,
    own_y: bool = False,
    gap: int = 0,
    spacing: float = 0,
) -> tuple[go.Figure, list[dict[str, int]]]:
    """
    Small multiples on common axes, and each one's row and column. `height` is that of a row.

    `gap` between rows is in pixels, and `spacing` between columns a share of the width.
    """
    columns = min(len(titles), across)
    rows = -(-len(titles) // columns)
    # Past three rows the last is off the screen, so each needs tick labels, and room for them.
    gap = gap or (34 if rows <= 3 else 60)
    total = max((height + gap - 34) * rows, 300) + 90
    spacing = spacing or (0.1 if not linked else 0.075 if own_y else 0.05)
    figure = make_subplots(
        rows, columns, subplot_titles=titles, x_title=x_title, y_title=y_title,
        horizontal_spacing=spacing, vertical_spacing=gap / total if rows > 1 else 0,
    )  # fmt: skip
    places = [{"row": at // columns + 1, "col": at % columns + 1} for at in range(len(titles))]
    # Plotly takes a whole layout several times quicker than it updates one piece by piece.
    layout = figure.layout.to_plotly_json() | _layout(total, left=70, top=30, bottom=60) | {"showlegend": False}
    for own in layout["annotations"]:
        own["font"] = {"size": 15}
    for at in range(rows * columns):
        x, y = (layout[f"{name}axis{at + 1 if at else ''}"] for name in "xy")
        x |= _axis()
        y |= _axis()
        if linked and at < len(titles):
            x |= {"showticklabels": rows > 3 or at + columns >= len(titles), "matches": "x" if at else None}
            y |= {"showticklabels": own_y or not at % columns, "matches": "y" if at and not own_y else None}
    figure.layout = layout
    return figure, places


def model_panels(
    names: Sequence[str], x_title: str, y_title: str, own_y: bool = False
) -> tuple[go.Figure, list[dict[str, int]]]:
    return panels([label(name) for name in names], x_title, y_title, own_y=own_y)


def _axis(title: str | None = None) -> dict[str, Any]:
    heading = {"text": title, "font": {"size": 15}}
    return {"tickfont": {"size": 14}, "title": heading, "zeroline": False, "showgrid": True}


def _layout(height: int, left: int = 10, top: int = 28, bottom: int = 10) -> dict[str, Any]:
    font, margin = {"size": 14}, {"l": left, "r": 10, "t": top, "b": bottom}
    return {"height": height, "font": font, "legend": {"font": font}, "margin": margin, "hovermode": "closest"}


def with_zero_lines(figure: go.Figure) -> go.Figure:
    """Across every panel that has data. Plotly's `add_hline` takes long over many."""
    line = {"type": "line", "x0": 0, "x1": 1, "y0": 0, "y1": 0, "line": {"color": INK, "width": 1}}
    axes = dict.fromkeys((own.xaxis or "x", own.yaxis or "y") for own in figure.data)
    figure.layout.shapes += tuple(line | {"xref": f"{x} domain", "yref": y} for x, y in axes)
    return figure


def fit_y_range(figure: go.Figure) -> go.Figure:
    """Give linked panels the range of all their data. Left to itself, Plotly may keep its default range."""
    low, high = y_extent(figure)
    margin = max(high - low, 0.2) * 0.08
    return figure.update_yaxes(range=[low - margin, high + margin])


def y_extent(figure: go.Figure) -> tuple[float, float]:
    values = np.concatenate([np.array(trace.y, dtype=float) for trace in figure.data])
    return np.nanmin(values), np.nanmax(values)


def log_axis(low: float, high: float, most_ticks: int = 11) -> dict[str, Any]:
    """A log axis with plain numbers for ticks, for data from `low` to `high`. With no data, both are NaN."""
    if np.isnan(high / low):
        return {"type": "log"}
    if high / low < 4:
        return {"type": "log", "dtick": f"L{float(f'{(high - low) / 5:.1g}') or low:g}", "tick0": 0, "tickformat": "~g"}
    decades = range(int(np.floor(np.log10(low))) - 1, int(np.ceil(np.log10(high))) + 1)
    ticks = [
        step * 10.0**power
        for power in decades
        for step in ((1, 2, 5) if 3 * np.log10(high / low) + 1 < most_ticks else (1,))
    ]
    return {"type": "log", "tickvals": ticks, "ticktext": [f"{tick:g}" for tick in ticks]}


def period_positions(imts: Sequence[Imt]) -> dict[Imt, float]:
    """Places on a log axis. PGA stands to the left of the periods, and PGV to their right."""
    periods = [imt.period for imt in imts if imt.kind == "SA"] or [1.0]
    apart = {"PGA": min(periods) / 2, "PGV": max(periods) * 2}
    return {imt: apart.get(imt.kind, imt.period) for imt in imts}


def period_axis(imts: Sequence[Imt], most_ticks: int = 24) -> dict[str, Any]:
    """Ticks at the intensity measures themselves. Where they would crowd, round periods come first."""
    positions = period_positions(imts)
    low, high = np.log10(min(positions.values())) - 0.12, np.log10(max(positions.values())) + 0.12
    ticks: dict[float, str] = {}
    for imt in sorted(imts, key=lambda imt: (imt.kind == "SA", f"{imt.period:g}".strip("0.") not in ("1", "2", "5"))):
        if all(abs(np.log10(positions[imt] / x)) > (high - low) / most_ticks for x in ticks):
            ticks[positions[imt]] = f"{imt.period:g}" if imt.kind == "SA" else imt.kind
    return {
        "type": "log",
        "range": [low, high],
        "tickvals": list(ticks),
        "ticktext": list(ticks.values()),
        "tickangle": 0,
    }


def spectrum_line(values: Mapping[Imt, float], positions: Mapping[Imt, float], **style: Any) -> go.Scatter:
    """A line through the periods, from which PGA and PGV stand apart as lone markers."""
    points: list[tuple[float | None, float | None, str]] = []
    for imt, value in values.items():
        points += [(positions[imt], value, str(imt)), *([] if imt.kind == "SA" else [(None, None, "")])]
    x, y, text = zip(*points, strict=True)
    return go.Scatter(x=x, y=y, text=text, **{"mode": "lines+markers", "hovertemplate": "%{text}: %{y:.3g}"} | style)


def band(x: Floats, lower: Floats, upper: Floats, fill: str, **style: Any) -> go.Scatter:
    """The area between two curves. At a single x it is a bar."""
    outline = {"x": np.concatenate([x, x[::-1]]), "y": np.concatenate([lower, upper[::-1]])}
    line = {"width": 12 if len(x) == 1 else 0, "color": fill}
    return go.Scatter(**outline, mode="lines", fill="toself", fillcolor=fill, line=line, hoverinfo="skip", **style)
