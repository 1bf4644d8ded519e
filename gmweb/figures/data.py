"""Figures of the records themselves."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gmweb.arrays import Ints
from gmweb.figures import style
from gmweb.figures.points import plotted_distance, record_points
from gmweb.flatfile.columns import COLUMNS
from gmweb.imt import Imt


def magnitude_distance(records: pd.DataFrame, selected: Ints, used: Ints, imt: Imt, distance: str) -> go.Figure:
    """`selected` and `used` are rows of `records`."""
    figure = style.new_figure(COLUMNS[distance].title, COLUMNS["mag"].title, height=360)
    x = plotted_distance(records[distance])
    groups = (
        (
            "Not selected, or excluded",
            np.setdiff1d(np.arange(len(records)), selected),
            {"color": "#A6AEB5", "symbol": "circle-open"},
        ),
        ("Selected, removed by a rule", np.setdiff1d(selected, used), {"color": "#D55E00", "symbol": "x"}),
        (f"Used at {imt}", used, {"color": style.ACCENT, "opacity": 0.65}),
    )
    for name, rows, marker in groups:
        if len(rows):
            own = records.iloc[rows]
            figure.add_trace(record_points(x.iloc[rows], own.mag, own, name=f"{name} ({len(rows):,})", marker=marker))
    legend = style.LEGEND_ON_TOP | {"traceorder": "reversed"}
    axis = style.log_axis(x.min(), x.max())
    return figure.update_layout(xaxis=axis, legend=legend, showlegend=True)
