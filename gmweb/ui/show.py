"""Figures, tables and notes on a page. Every table downloads as CSV, and every figure as SVG or PNG."""

from collections.abc import Callable, Hashable
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from gmweb.cache import key_of
from gmweb.export.csv import to_spreadsheet_csv
from gmweb.figures.points import THINNED
from gmweb.ui.headings import heading
from gmweb.ui.note_boxes import folded_warnings as folded_warnings
from gmweb.ui.note_boxes import notes as notes
from gmweb.ui.note_boxes import warnings as warnings
from gmweb.ui.table_layout import in_words, layout
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace

IMAGE_FORMATS = ("PNG", "SVG")
_MEDIA_TYPES = {"csv": "text/csv", "zip": "application/zip"}
_MOST_ROWS = 2000


def title(text: str) -> DeltaGenerator:
    """A page's title. Returns its row, for the controls that choose the figure."""
    row = st.container(horizontal=True, vertical_alignment="center")
    row.header(text, anchor=False)
    return row


def _pick_key(workspace: Workspace, name: str, about: object) -> str:
    """What was picked is forgotten once the records, or what the figure or table shows, change."""
    return f"{name}-{hash(key_of((workspace.wings.records.selected, about)))}"


def _config(workspace: Workspace, name: str, can_draw: bool) -> dict[str, Any]:
    kind = workspace.choices.get("image_format", IMAGE_FORMATS[0]).lower()
    return {
        "displaylogo": False,
        "modeBarButtonsToRemove": [] if can_draw else ["select2d", "lasso2d"],
        "toImageButtonOptions": {"format": kind, "filename": f"gmweb_{name}", "scale": 2 if kind == "png" else 1},
    }


def area_figure(
    workspace: Workspace, drawn: go.Figure, name: str, caption: str
) -> tuple[list[float], list[float]] | None:
    """A figure to draw on. Returns the x and y of the last lasso's path, or of a box's two corners."""
    key, config = _pick_key(workspace, f"figure_{name}", name), _config(workspace, name, True)
    event = st.plotly_chart(
        drawn, config=config, key=key, alt=caption, on_select="rerun", selection_mode=("box", "lasso")
    )
    st.caption(
        plain(caption + " Where points crowd, a sample is drawn." * any(it.meta == THINNED for it in drawn.data))
    )
    shapes = [*event["selection"]["box"], *event["selection"]["lasso"]]
    return (shapes[-1]["x"], shapes[-1]["y"]) if shapes else None


def figure(
    workspace: Workspace,
    drawn: go.Figure,
    name: str,
    caption: str = "",
    pick: Hashable = None,
    only_clicks: bool = False,
) -> list[Any]:
    """With `pick`, which says what the figure shows, its points can be picked. Returns their `customdata`."""
    config = _config(workspace, name, bool(pick) and not only_clicks)
    key, rows = f"figure_{name}", set()
    if pick:
        modes: Any = "points" if only_clicks else ("points", "box", "lasso")
        key = _pick_key(workspace, key, pick)
        event = st.plotly_chart(
            drawn, config=config, key=key, alt=caption or None, on_select="rerun", selection_mode=modes
        )
        rows = {point["customdata"] for point in event["selection"]["points"] if "customdata" in point}
    else:
        st.plotly_chart(drawn, config=config, key=key, alt=caption or None)
    if any(trace.meta == THINNED for trace in drawn.data):
        picked = " Only those that are drawn can be picked." * bool(pick)
        caption = f"{caption} Where records crowd, a sample of them is drawn.{picked}"
    if caption:
        st.caption(plain(caption))
    return sorted(rows)


def file(label: str, data: bytes | Callable[[], bytes], name: str, **options: Any) -> None:
    """A function is called only on the click, which suits large files but fails if the page reruns just then."""
    kind = _MEDIA_TYPES.get(name.rpartition(".")[2], "application/octet-stream")
    look: dict[str, Any] = {"key": f"download_{name}", "on_click": "ignore", "icon": ":material/download:"}
    st.download_button(label, data, f"gmweb_{name}", kind, **look | options)


def download(label: str, data: pd.DataFrame | Callable[[], pd.DataFrame], name: str, **options: Any) -> None:
    content = (lambda: to_spreadsheet_csv(data())) if callable(data) else to_spreadsheet_csv(data)
    file(label, content, f"{name}.csv", **options)


def table(
    data: pd.DataFrame,
    name: str | None,
    number_format: str | None = "%.3f",
    pick: Workspace | None = None,
    **options: Any,
) -> list[int]:
    """
    With readable labels; the CSV keeps OpenQuake's names and digits. With no `name`, the page offers it.

    With `pick`, rows can be ticked, and their positions are returned.
    """
    shown = data.head(_MOST_ROWS).reset_index(drop=True)
    if pick:
        content = int(pd.util.hash_pandas_object(shown.iloc[:, :3]).sum())
        options |= {"key": _pick_key(pick, f"table_{name}", content), "on_select": "rerun"}
    shown = in_words(shown)
    widths, row_height = layout(shown, number_format)
    if row_height and "row_height" not in options:
        options["row_height"] = row_height
        if isinstance(options.get("height"), int):  # it was meant for rows of one line
            options["height"] = max(options["height"], row_height * min(len(shown), 5) + 38)
    shown = shown[list(widths)]
    columns = {
        key: st.column_config.NumberColumn(
            heading(key), format="%d" if key in ("year", "return_period") else number_format, width=width
        )
        if shown[key].dtype.kind == "f" or key == "year"
        else st.column_config.Column(heading(key), pinned=key == shown.columns[0] in ("model", "method"), width=width)
        for key, width in widths.items()
    }
    event = st.dataframe(shown, hide_index=True, column_config=columns, placeholder="", **options)
    if len(shown) < len(data):
        st.caption(f"The first {len(shown):,} of {len(data):,} rows. The CSV has them all.")
    if name:
        download("Download CSV", data if len(shown) == len(data) else lambda: data, name)
    return list(event["selection"]["rows"]) if pick else []


def weight_downloads(workspace: Workspace) -> None:
    """Of the current tree."""
    study, method = workspace.study, workspace.source
    with st.container(horizontal=True):
        download("Download weights (CSV)", study.weights(method), f"weights_{method}", type="primary")
        download("Download GMPE-by-period table (CSV)", study.weight_table(method), f"weight_table_{method}")
