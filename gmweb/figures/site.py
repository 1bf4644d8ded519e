"""The site and its sources from above, in km."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.figures import style
from gmweb.hazard.sources import SeismicSource
from gmweb.models.openquake.ruptures import Survey
from gmweb.models.source_model import ListedSource

_TURN = np.linspace(0, 2 * np.pi, 91)


def reach(disaggregation: pd.DataFrame) -> float:
    """In km, a span that shows the earthquakes which make nearly all of the hazard."""
    return max(30, 1.5 * disaggregation.rjb[disaggregation.weight > 0.002].max())


def site_map(
    sources: Sequence[ListedSource], survey: Survey | None, circles: Sequence[SeismicSource], region: str, span: float
) -> go.Figure:
    """Out to `span` km. The `circles` belong to this `region`, and have no bearing, so they are drawn to the east."""
    figure, shapes = style.new_figure("km east of the site", "km north", 380), dict[tuple[str, str], list[np.ndarray]]()
    names: dict[tuple[str, str], list[str]] = {}

    def add(region: str, look: str, name: str, east: np.ndarray, north: np.ndarray) -> None:
        shapes.setdefault((region, look), []).append(np.array([[*east, np.nan], [*north, np.nan]]))
        names.setdefault((region, look), []).extend([style.text(name)] * (len(east) + 1))

    for own in sources if survey else ():
        look = "fault" if own.is_fault else "area" if own.tag == "areaSource" else "point"
        add(own.region, look, f"{own.id}: {own.name}", *survey.place(*own.outline.T))  # type: ignore[union-attr]
    for it in (it for it in circles if it.rate):
        turn = _TURN if it.radius else _TURN[:1]
        add(
            region,
            "area" if it.radius else "point",
            it.name,
            it.distance + it.radius * np.cos(turn),
            it.radius * np.sin(turn),
        )
    slots, shown = style.assign_colours(list(dict.fromkeys(name for name, _ in shapes)), {}), set[str]()
    for (name, look), parts in shapes.items():
        (x, y), colour = np.hstack(parts).round(2), style.colour(slots, name)
        figure.add_scatter(
            x=x, y=y, mode="markers" if look == "point" else "lines", name=style.text(name), legendgroup=name,
            showlegend=name not in shown, line={"color": colour, "width": 4 if look == "fault" else 1.5},
            marker={"color": colour, "size": 7}, hovertext=names[name, look], hoverinfo="text",
            fill="toself" if look == "area" else None, fillcolor=style.translucent(colour, 0.12),
        )  # fmt: skip
        shown.add(name)
    star = {"symbol": "star", "size": 16, "color": style.HIGHLIGHT, "line": {"color": "white", "width": 1}}
    figure.add_scatter(x=[0], y=[0], mode="markers", marker=star, name="Site", hoverinfo="name")
    return figure.update_layout(
        legend=style.LEGEND_ON_TOP,
        showlegend=True,
        xaxis={"range": [-span, span], "zeroline": False},
        yaxis={"range": [-span, span], "scaleanchor": "x", "zeroline": False},
    )
