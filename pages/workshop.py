import streamlit as st

from gmweb.errors import GmwebError
from gmweb.ui import show
from gmweb.ui.controls import bound
from gmweb.ui.frame import start_page
from gmweb.ui.progress import progress_bar
from gmweb.ui.text import plain
from gmweb.ui.workshop import adopting, merits, presenting, proposals, room, sliders
from gmweb.ui.workshop.desk import Desk, show_refusal
from gmweb.workshop.board import to_the_minute
from gmweb.workshop.tables import log_table

workspace = start_page()
desk = Desk(workspace)


def log(desk: Desk) -> None:
    st.caption("The latest first; times are UTC. Nothing leaves the log: an undo is an entry too.")
    table = log_table(workspace.board)
    show.table(table.assign(time=table.time.map(to_the_minute))[::-1], None, row_height=70, height=420)
    show.download("Download the log (CSV)", table, "log")


views = {"Sliders": sliders.view, "Merits": merits.view, "Room": room.view, "Proposals": proposals.view, "Log": log}
views["Present"] = presenting.view
view = desk.view if desk.view in views else "Sliders"
with show.title("Workshop"):
    bound(
        st.segmented_control, "View", "workshop_view", view, desk.show_view, options=list(views), required=True,
        format_func=lambda name: "Voting room" if name == "Room" else name, label_visibility="collapsed",
    )  # fmt: skip
with desk.drawing():
    with st.container(), progress_bar():
        try:
            why = desk.mismatch
        except GmwebError as error:
            why = str(error).rstrip(".")
        if why or view != "Present":
            show_refusal()
        adopting.show_grave(desk)
        if why:
            text = f"The weights on the sliders are for another tree: {why}. Change the study back, or start again."
            st.warning(plain(text))
            desk.start_fields()
    if not why or view in ("Log", "Room"):
        with st.container(gap="xsmall"), progress_bar():
            views[view](desk)
