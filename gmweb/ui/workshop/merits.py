"""The matrix of merits."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from gmweb.figures.workshop import shares_figure
from gmweb.models.protocol import short_label
from gmweb.ui import show
from gmweb.ui.controls import bound, when_changed
from gmweb.ui.frame import problems_as_messages
from gmweb.ui.text import plain
from gmweb.ui.workshop.desk import Desk
from gmweb.workshop.board import Board
from gmweb.workshop.merits import BEST, UNSCORED, Criterion, check_criteria, proposed
from gmweb.workshop.tables import merits_table
from gmweb.workshop.weights import Weights, branches_in


def _set(desk: Desk, criteria: list[Criterion], what: str, board: Board) -> Board:
    check_criteria(criteria)
    return replace(board, criteria=tuple(criteria)).logged(desk.voice, what)


def _use(desk: Desk, weights: Weights, board: Board) -> Board:
    board = desk.with_weights(board, weights, "Took the weights from the merits")
    desk.show_view("Sliders")
    return board


def view(desk: Desk) -> None:
    criteria, models = desk.board.criteria, branches_in(desk.weights, desk.band)
    # A new key after every edit, so that the editor never holds edits of its own.
    key = f"scores {st.session_state.setdefault('merit edits', 0)}"

    def edit(edits: dict[str, Any]) -> None:
        st.session_state["merit edits"] += 1
        desk.act(partial(score, edits["edited_rows"]))

    def score(rows: dict[int, dict[str, float]], board: Board) -> Board:
        for row, cells in rows.items():
            for column, value in cells.items():
                own, at, model = list(board.criteria), int(column), models[row]
                own[at] = replace(own[at], scores={**own[at].scores, model: value})
                board = _set(desk, own, f"Scored {short_label(model)} {value:g} on '{own[at].name}'.", board)
        return board

    def weigh(at: int, value: float, board: Board) -> Board:
        own = [replace(it, importance=value) if place == at else it for place, it in enumerate(board.criteria)]
        return _set(desk, own, f"Gave '{own[at].name}' an importance of {value:g}.", board)

    def add(board: Board) -> Board:
        name = st.session_state.criterion.strip()
        return _set(desk, [*board.criteria, Criterion(name)], f"Added the criterion '{name}'.", board)

    with st.container(horizontal=True):
        desk.subject_fields()
    left, right = st.columns([3, 1], gap="xsmall")
    scores = {str(at): [float(own.scores.get(name, UNSCORED)) for name in models] for at, own in enumerate(criteria)}
    columns = {str(at): st.column_config.NumberColumn(own.name, format="%g") for at, own in enumerate(criteria)}
    left.data_editor(
        pd.DataFrame({"Branch": map(short_label, models)} | scores), key=key, hide_index=True, disabled=["Branch"],
        column_config=columns, on_change=when_changed(key, None, edit), height="content",
    )  # fmt: skip
    st.caption(
        f"Score each branch from 0 to {BEST:g}. Each criterion hands out its share of the importance in proportion to "
        "the scores, and the bars are the result. An importance of 0 sets a criterion aside."
    )
    with problems_as_messages():
        weights = proposed(criteria, models)
        with right:
            show.figure(desk.workspace, shares_figure(weights, desk.workspace.palette_with(models)), "merits")
        with st.container(horizontal=True):
            use = partial(desk.act, partial(_use, desk, weights))
            st.button("Put these weights on the sliders", type="primary", on_click=use)
            show.download("Download scores (CSV)", merits_table(desk.board), "merits")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for at, own in enumerate(criteria):
            bound(
                st.number_input, plain(f"Importance of {own.name}"), f"importance {at}", float(own.importance),
                lambda value, at=at: desk.act(partial(weigh, at, value)), step=0.5, format="%g", width=260,  # type: ignore[misc]
            )  # fmt: skip
    with (
        st.form("new criterion", border=False, clear_on_submit=True),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("A criterion of your own", key="criterion", max_chars=40)
        st.form_submit_button("Add the criterion", on_click=partial(desk.act, add))
    desk.voice_fields()
