"""
The app's main script: navigation and the sidebar. Start it with `gmweb` or `streamlit run app.py`.

Streamlit imports it once, for the server, and then runs it as __main__ for every page.
"""

import streamlit as st

from gmweb.runtime import skip_numba_compilation
from gmweb.ui import findings, show
from gmweb.ui.ahead import work_ahead
from gmweb.ui.changes import apply_requested, check_method, mark_drawn, show_refusal
from gmweb.ui.frame import navigation, problems_as_messages, run_page, set_up_page
from gmweb.ui.path import draw_path
from gmweb.ui.progress import progress_bar, watch_job
from gmweb.ui.server import load_engine, server_options
from gmweb.ui.sidebar import count_findings, sidebar
from gmweb.ui.workshop.room import follow_study
from gmweb.ui.workspace import open_workspace, remember_browser
from gmweb.weights import DEFAULT_METHOD


def draw() -> None:
    page = navigation()
    name = page.url_path or "overview"
    set_up_page(page.title)
    above = st.container(key="path", gap="xxsmall")
    path, refused = above.container(gap="xxsmall"), above.empty()

    # One container for whatever comes and goes above the page, so that the page's own elements keep their places.
    with st.container(), problems_as_messages():
        with st.spinner("Reading records and evaluating GMPEs…", show_time=True):
            load_engine()
            workspace = open_workspace()
            apply_requested(workspace)
            unsaved = workspace.save()
            follow_study(workspace)
            _ = workspace.wings.source(DEFAULT_METHOD).fits
        with progress_bar():
            check_method(workspace)
        if workspace.job:
            watch_job(workspace)
        show.notes([*unsaved, *workspace.notices])
        if workspace.notices:
            st.button("Dismiss", on_click=workspace.notices.clear)

    if st.session_state.pop("to_data", False) and name != "data":
        st.switch_page("pages/data.py")

    with problems_as_messages():
        revision = workspace.revision
        head = st.container()
        with refused:
            show_refusal()
        with st.sidebar:
            count = sidebar(workspace)
            remember_browser()

        def with_findings() -> None:
            with head, progress_bar():
                with path:
                    draw_path(workspace, name)
                findings.on_page(workspace, name)
            with count:
                count_findings(workspace)

        # The Overview shows the weights while their tree is being checked. Other pages open under its findings.
        if name != "overview":
            with_findings()
        with problems_as_messages():
            run_page(page, workspace)
        if name == "overview":
            with_findings()
        with refused:
            show_refusal(None)
        mark_drawn(workspace, revision)
        work_ahead(workspace)


skip_numba_compilation()
if __name__ == "__main__":
    draw()
else:
    app = st.App(__file__, **server_options())
