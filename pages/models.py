from textwrap import shorten

import streamlit as st

from gmweb.figures.trellis import QUANTITIES, trellis
from gmweb.models.protocol import short_label
from gmweb.models.trellis import ALONG
from gmweb.models.validity import validity_table
from gmweb.notes import count
from gmweb.study import gmpes
from gmweb.ui import model_forms, show
from gmweb.ui.asking import choose
from gmweb.ui.changes import show_refusal
from gmweb.ui.choosing import choose_view
from gmweb.ui.controls import compact, switch
from gmweb.ui.frame import problems_as_messages, start_page
from gmweb.ui.progress import progress_bar
from gmweb.ui.text import plain

workspace = start_page()
wings = workspace.wings
chosen = wings.settings.models


def trellis_plots() -> None:
    names = list(dict.fromkeys([*chosen, *workspace.choices.get("also", ())]))
    with st.container(horizontal=True, vertical_alignment="center"):
        along = switch(workspace, "Along", "along", list(ALONG), format_func=str.capitalize)
        quantity = compact(workspace, "Show", "quantity", QUANTITIES)
        makers = {name: own.title for name, own in wings.sources.items() if own.makes_branches}
        tree = compact(workspace, "Branches", "branches", {"": "No branches"} | makers, width=200)
        with progress_bar():
            names += [name for name in (wings.maps.branches(tree) if tree else ()) if name not in names]
        curves = [name for name in names if name not in wings.library.own_models] or names
        ratio_to = None
        if "ratio" in quantity:
            ratio_to = compact(
                workspace, "To", "ratio_to", {name: f"to {short_label(name)}" for name in curves}, width=200
            )
    # The form comes below the figure, and must be there even if the scenarios are refused.
    top = st.container()
    model_forms.trellis_form(workspace)
    with top, problems_as_messages():
        grid, imts = model_forms.trellis_choices(workspace, along)
        found = gmpes.trellis(wings.gmpes, grid, names, imts, ratio_to)
        drawn = trellis(found.table, along, quantity, workspace.palette_with(names))
        show.figure(
            workspace, drawn, "trellis", f"As published, for {grid}.{' The flatfile plays no part.' * (not tree)}"
        )
        show.notes(found.notes)
        show.download("Download these curves (CSV)", found.table, "trellis")


def browse() -> None:
    with st.spinner("Reading OpenQuake's catalogue…", show_time=True):
        text, regions, years, periods, runs = model_forms.catalogue_filters(workspace)
        entries = gmpes.search(wings.gmpes, text, regions, years, periods, runs).drop(columns=["problem"] * runs)
    st.caption(f"{count(len(entries), 'GMPE')}. Tick some to read about them and add them.")
    listed = entries[["citation", *entries.columns.drop(["citation", "model"]), "model"]]
    listed = listed.rename(columns={"citation": "GMPE", "model": "OpenQuake name"})
    picked = entries.iloc[show.table(listed, None, "%g", pick=workspace, height=250)]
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
    "Choose": lambda: choose_view(workspace),
    "Catalogue": browse,
    "Trellis": trellis_plots,
    "Import": import_models,
}
with show.title("GMPEs"):
    view = switch(workspace, "View", "models_view", list(views))
with st.container(), problems_as_messages():
    views[view]()

st.subheader("What each GMPE takes", anchor=False)
show.table(wings.gmpes.table(), "models")
show.notes(wings.gmpes.model_notes())
st.subheader("Ranges of validity", anchor=False)
st.caption("Basis and Source say where each comes from. An empty cell is unknown, and gives no warning.")
show.table(validity_table(wings.gmpes.models.values()), "validity", "%g")
