"""One large figure that fills the projector's screen, and follows what is done in any other tab."""

from functools import partial
from typing import Any

import streamlit as st

from gmweb.figures.workshop import PANELS, effects_figure, enlarged, weights_figure
from gmweb.study.trees import title_of
from gmweb.ui import show
from gmweb.ui.controls import choice, select
from gmweb.ui.frame import problems_as_messages
from gmweb.ui.text import period_label, plain
from gmweb.ui.workshop import joining, room, sliders
from gmweb.ui.workshop.desk import Desk, on_node, show_refusal
from gmweb.ui.workshop.pending import own_room

_HEIGHT = 520
_STYLE = """<style>
[data-testid="stSidebar"], [data-testid="stHeader"], .st-key-path { display: none; }
.st-key-stage { position: fixed; inset: 0; width: 100vw; max-width: none; z-index: 200; padding: 0.8rem 2rem;
    overflow-y: auto; gap: 0.5rem; background: light-dark(#fff, #0e1117); }
.st-key-headline p { font-size: 1.6rem; line-height: 1.25; }
.st-key-subline p { font-size: 1.25rem; line-height: 1.25; }
</style>"""


def view(desk: Desk) -> None:
    workspace, opened = desk.workspace, own_room()
    st.html(_STYLE)
    room.watch(desk, desk.state(), room.voters(opened))
    with st.container(key="stage"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            among = ["Votes"] * bool(opened) + ["Weights", *PANELS]
            look: dict[str, Any] = {"required": True, "label_visibility": "collapsed"}
            shown = choice(workspace, "Figure", "presented", among, None, st.segmented_control, **look)
            if shown != "Votes":
                labels, look = (
                    {imt: period_label(imt) for imt in desk.band},
                    {"label_visibility": "collapsed", "width": 110},
                )
                select(
                    "Period",
                    "presented period",
                    labels,
                    desk.imt,
                    lambda imt: workspace.choices.update(imt=imt),
                    **look,
                )
            elif opened and not opened.rounds[-1].tally:
                room.reveal_button(desk, opened.rounds[-1])
            st.caption(plain(f"Current tree: {workspace.tree.title}"), width="stretch", text_alignment="right")
            back = partial(desk.show_view, "Room" if opened else "Sliders")
            st.button("Leave", icon=":material/close_fullscreen:", on_click=back)
        show_refusal()
        left, right = st.columns([3, 1]) if opened else (st.container(), None)
        if opened and right:
            with right:
                joining.panel(desk, opened)
        with left, problems_as_messages():
            if opened and shown == "Votes":
                last = opened.rounds[-1]
                _heading(room.headline(last), plain(last.tally.disagreement() if last.tally else last.question.opening))
                drawn = room.round_figure(desk, last)
                show.figure(workspace, enlarged(drawn, _HEIGHT), "presented")
            else:
                _weights_or_effect(desk, shown)


def _heading(first: str, second: str) -> None:
    st.container(key="headline").markdown(first)
    st.container(key="subline").markdown(second)


def _weights_or_effect(desk: Desk, shown: str) -> None:
    workspace, board, imt, years = desk.workspace, desk.board, desk.imt, sliders.return_period(desk)
    assert board.start and board.draft
    before = plain(title_of(board.start.name))
    if shown == "Weights":
        now, start = desk.weights[imt], board.start.of(desk.node, desk.region)[imt]
        _heading(
            f"**Weights at {imt}{plain(on_node(desk.node))}.** {sliders.standing(desk)}",
            f"Bars are the sliders' weights, and marks are '{before}'.",
        )
        drawn = weights_figure(now, workspace.palette_with(now), start)
    else:
        own = workspace.wings.effects(board.draft.method, imt, workspace.scenario)
        first, last = board.start.at(imt), board.draft.at(imt)
        where = f", for {plain(str(workspace.scenario))}" * (shown == "Medians")
        _heading(
            f"**{shown} at {imt}**{where}. Red is the sliders, and grey is '{before}'.",
            sliders.numbers(own, first, last, years),
        )
        palette, has_site = workspace.palette_with(own.models), workspace.settings.has_site
        drawn = effects_figure(own, own.vector(first), own.vector(last), years, palette, has_site, shown)
        if not drawn.data:
            show.warnings(own.notes)
            return
    show.figure(workspace, enlarged(drawn, _HEIGHT), "presented")
