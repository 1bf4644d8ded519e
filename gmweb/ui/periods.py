"""The periods at which the GMPEs are weighted."""

import streamlit as st

from gmweb.imt import DEFAULT_IMTS
from gmweb.ui.changes import request, show_refusal
from gmweb.ui.controls import bound
from gmweb.ui.text import period_label
from gmweb.ui.workspace import Workspace


def periods_field(workspace: Workspace) -> None:
    """It may stand empty while the user starts afresh. The study waits for the first new choice."""
    gmpes, flatfile = workspace.wings.gmpes, workspace.wings.records.flatfile

    def on_change(labels: list[str]) -> None:
        st.session_state.no_periods = None if labels else workspace.study
        if labels:
            request("periods", imts=labels)

    is_empty = st.session_state.get("no_periods") is workspace.study
    offered = {*gmpes.imts, *flatfile.motions, *filter(flatfile.columns_for, DEFAULT_IMTS)}
    bound(
        st.multiselect,
        "**Periods**",
        "Periods",
        [] if is_empty else [period_label(imt) for imt in gmpes.imts],
        on_change,
        options=[period_label(imt) for imt in sorted(offered)],
        select_all=False,
        wrap=True,
        accept_new_options=True,
        help="Pick from the list, or type any period in seconds.",
    )
    show_refusal("periods")
    if is_empty:
        st.warning(f"Choose at least one. Until then, results are for the previous {len(gmpes.imts)}.")
