from textwrap import shorten

import streamlit as st

from gmweb.models.protocol import short_label
from gmweb.models.validity import validity_table
from gmweb.notes import count
from gmweb.study import gmpes
from gmweb.ui import model_forms, show, trellis_view
from gmweb.ui.asking import choose
from gmweb.ui.changes import show_refusal
from gmweb.ui.choosing import choose_view
from gmweb.ui.controls import switch
from gmweb.ui.frame import problems_as_messages, start_page
from gmweb.ui.text import plain

workspace = start_page()
wings = workspace.wings
chosen = wings.settings.models


def choose_gmpes() -> None:
    trellis_view.preview(workspace)
    choose_view(workspace)


def browse() -> None:
    with st.spinner("Reading OpenQuake's catalogue…", show_time=True):
        text, regions, years, periods, runs = model_forms.catalogue_filters(workspace)
        entries = gmpes.search(wings.gmpes, text, regions, years, periods, runs).drop(columns=["problem"] * runs)
    st.caption(f"{count(len(entries), 'GMPE')}. Tick some to read about them and add them.")
    listed = entries[["citation", *entries.columns.drop(["citation", "model"]), "model"]]
    listed = listed.rename(columns={"citation": "GMPE", "model": "OpenQuake name"})
    picked = entries.iloc[show.table(listed, None, "%g", pick=workspace, height=250, row_height=35)]
    new = [name for name in picked.model if name not in chosen]
    with st.container(horizontal=True):
        st.button(
            "Add to the study",
            type="primary",
            disabled=not new,
            on_click=lambda: choose(workspace, "models", models=[*chosen, *new]),
        )
        show.download("Download CSV", entries, "catalogue")
    show_refusal("models")
    for entry in picked.head(5).fillna({"reference": ""}).itertuples():
        st.caption(f"**{plain(entry.citation)}.** {plain(shorten(entry.reference or entry.problem, 700))}")


def import_models() -> None:
    model_forms.arguments_form(workspace)
    model_forms.tree_form(workspace)
    st.markdown(
        "**Your own GMPE** comes in with the flatfile. For each intensity measure add columns such as "
        "`Ours median SA(0.2) (g)` and, in ln units, `Ours sigma SA(0.2)`, or `tau` and `phi`."
    )


views = {
    "Choose": choose_gmpes,
    "Trellis": lambda: trellis_view.view(workspace),
    "Catalogue": browse,
    "Import": import_models,
}
with show.title("GMPEs"):
    view = switch(workspace, "View", "models_view", list(views))
with st.container(), problems_as_messages():
    views[view]()

st.subheader("What each GMPE takes", anchor=False)
described = wings.gmpes.table()
show.table(described.drop(columns="reference"), None)
show.download("Download CSV", described, "models")
with st.expander("References"):
    for name, reference in zip(described.model, described.reference, strict=True):
        st.caption(f"**{plain(short_label(name))}.** {plain(shorten(reference, 700))}")
show.notes(wings.gmpes.model_notes())
st.subheader("Ranges of validity", anchor=False)
st.caption("Basis and Source say where each comes from. An empty cell is unknown, and gives no warning.")
show.table(validity_table(wings.gmpes.models.values()), "validity", "%g")
