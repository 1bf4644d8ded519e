import streamlit as st

from gmweb.ui import exporting, show
from gmweb.ui.controls import switch
from gmweb.ui.frame import start_page
from gmweb.ui.routes import link
from gmweb.ui.text import plain
from gmweb.ui.workshop.pending import not_adopted

workspace = start_page()

views = {"For OpenQuake": exporting.for_openquake, "For reviewers": exporting.for_reviewers}
with show.title("Export"):
    view = switch(workspace, "View", "export_view", list(views))
with st.container():
    if waiting := not_adopted(workspace):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            text = f"{waiting} These files hold '{workspace.tree.title}'."
            st.warning(plain(text), icon=":material/how_to_vote:", width="stretch")
            link("workshop", "Go and adopt", icon=":material/arrow_back:")
with st.container():
    views[view](workspace)
