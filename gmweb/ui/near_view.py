"""The near records: where they lie, and each tree's scores on them."""

from functools import partial

import streamlit as st

from gmweb.figures.near import records_and_hazard
from gmweb.figures.validation import name_of
from gmweb.study import evidence
from gmweb.ui import hazard_forms, show
from gmweb.ui.changes import request, show_refusal
from gmweb.ui.controls import bound
from gmweb.ui.frame import problems_as_messages
from gmweb.ui.progress import progress_bar
from gmweb.ui.recommendation import as_they_come, compared, scope
from gmweb.ui.workspace import Workspace

_SHOWN = ("lead", "bias", "upward_log_score", "upward_bias", "log_score")
_HOW = (
    "Each tree predicts the near records of earthquakes that it has not seen. Lead is its log score less that of the "
    "published GMPEs, and a bias above zero means medians that are too low. Upward, it has learned only from "
    "earthquakes below the near magnitude. ± is one standard error, by earthquake."
)


def near_view(workspace: Workspace) -> None:
    wings, imt = workspace.wings, workspace.imt
    yardstick, notes = wings.yardstick, [wings.yardstick.near.note]
    cells, records = evidence.mean_residuals(yardstick, imt), wings.gmpes.used_records(imt)
    drawn = records_and_hazard(records, cells, evidence.hazard_shares(yardstick), yardstick.near)
    hazard_forms.figure(workspace, drawn, "near", f"At {imt}. {evidence.PICTURE}")
    _limits(workspace)
    in_focus = scope(workspace)
    with problems_as_messages(), progress_bar():
        score = partial(wings.near_board, compared(workspace), True)
        board = score([imt]) if in_focus else as_they_come(workspace, score)
        if board.names:
            by_period = board.table()
            table = by_period[by_period.imt == str(imt)] if in_focus else board.table(overall=True)
            table = table.sort_values("method", key=lambda names: names.map(board.names.index))
            table["method"] = [name_of(name, workspace.source) for name in table.method]
            columns = ["method", *(name + ending for name in _SHOWN for ending in ("", "_se")), "coverage_95"]
            show.table(table[columns], None, row_height=26, height="content")
            st.caption(_HOW)
            show.download("Download near scores by period (CSV)", by_period, "near_scores", type="primary")
        notes = list(dict.fromkeys(board.notes()))
    show.notes(notes)


def _limits(workspace: Workspace) -> None:
    near = workspace.wings.yardstick.near
    with st.container(horizontal=True, vertical_alignment="bottom"):
        look = {"format": "%g", "width": 190}
        mag, km = float(near.mag), float(near.km)
        bound(st.number_input, "Near from Mw", "near_mag", mag, lambda new: _set(new, km), step=0.1, **look)
        bound(st.number_input, "Near within (km)", "near_km", km, lambda new: _set(mag, new), step=5.0, **look)
        unset = not workspace.settings.near
        st.button("Let the hazard set them", disabled=unset, on_click=lambda: request("near", near=None))
    show_refusal("near")


def _set(mag: float, km: float) -> None:
    request("near", near=(round(mag, 6), km))
