"""Merge two ids of one earthquake."""

from functools import partial

import pandas as pd
import streamlit as st

from gmweb.flatfile.quality import TWO_IDS, split_events
from gmweb.notes import count
from gmweb.ui.changes import draft_key, request, show_refusal
from gmweb.ui.text import group_labels, plain
from gmweb.ui.workspace import Workspace

_MOST_BUTTONS = 10


def merge_buttons(workspace: Workspace, findings: pd.DataFrame) -> None:
    """One beside each earthquake that the check takes for another."""
    merges = workspace.settings.selection.merges
    twins = split_events(workspace.wings.records.table) if (findings.check == TWO_IDS).any() else []
    for at, (name, twin, n) in enumerate(twins[:_MOST_BUTTONS]):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(f"Earthquake {name} ({count(n)}) seems to be earthquake {twin}."))
            st.button("Merge them", f"merge {at}", on_click=partial(request, "twins", merge=[*merges, (name, twin)]))
    if len(twins) > _MOST_BUTTONS:
        every = [*merges, *(own[:2] for own in twins)]
        st.button(f"Merge all {len(twins):,} pairs", on_click=partial(request, "twins", merge=every))
    show_refusal("twins")


def merges_form(workspace: Workspace) -> None:
    merges = workspace.settings.selection.merges
    st.subheader(f"Merged earthquakes ({len(merges):,})", anchor=False)
    for at, pair in enumerate(merges):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(f"Earthquake {pair[0]} is merged into {pair[1]}."))
            others = [own for own in merges if own != pair]
            st.button("Undo", f"unmerge {at}", on_click=partial(request, "merge", merge=others))
    labels = group_labels(workspace.wings.records.flatfile.records, "earthquake")
    keys = {label: draft_key("merge", label, merges) for label in ("Merge earthquake", "Into earthquake")}

    def apply() -> None:
        request("merge", merge=[*merges, tuple(st.session_state[key] for key in keys.values())])

    with st.form("merge"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for label, key in keys.items():
                st.selectbox(label, list(labels), None, labels.__getitem__, key)
            st.form_submit_button("Merge", on_click=apply)
        show_refusal("merge")
