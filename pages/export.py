from collections.abc import Callable
from functools import partial

import streamlit as st

from gmweb.export.report import report
from gmweb.export.results import result_files
from gmweb.export.study_tree import exported, job_of
from gmweb.export.tables import all_tables
from gmweb.export.workbook import workbook
from gmweb.figures.weights import weights_by_period
from gmweb.files import zipped
from gmweb.models.openquake.trees import engine_version
from gmweb.study import file, to_store
from gmweb.tree.options import FORMS
from gmweb.ui import show
from gmweb.ui.changes import request, show_refusal
from gmweb.ui.controls import switch, uploader
from gmweb.ui.frame import problems_as_messages, start_page
from gmweb.ui.progress import progress_bar
from gmweb.ui.settings import setting
from gmweb.ui.text import plain
from gmweb.ui.workspace import new_study

workspace = start_page()
study, wings, decisions = workspace.study, workspace.wings, workspace.decisions


def logic_tree() -> None:
    with st.container(horizontal=True):
        source = workspace.tree
        forms = {"options": list(FORMS), "format_func": FORMS.get, "label_visibility": "collapsed", "width": 250}
        setting(workspace, "tree", "form", st.selectbox, "Form", **forms)
    top, field = st.container(), partial(setting, workspace, "tree")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        field("region", st.text_input, "Tectonic region", help="As the source model spells it.")
        field(
            "prune", st.number_input, "Prune weights below", step=0.01, help="At each period. The rest are scaled up."
        )
        field("decimals", st.number_input, "Decimals", step=1)
        text = "OpenQuake does not interpolate weights, so the tree lists the usual periods between yours, and these."
        field("periods", st.text_input, "More periods (s)", placeholder="0.25, 0.6", help=text)
    show_refusal("tree")
    with problems_as_messages(top):
        with top, progress_bar():
            tree, fits = exported(source), source.fits
            palette = workspace.palette_with(source.weight_table().model)
            show.figure(workspace, weights_by_period(fits, palette).update_layout(height=330), "weights")
            with st.container(horizontal=True):
                if len(tree.files) > 1:
                    show.file(
                        "Download the tree and its files (zip)", zipped(tree.files), "logic_tree.zip", type="primary"
                    )
                if all(name.endswith(".xml") for name in tree.files):
                    kind = "secondary" if len(tree.files) > 1 else "primary"
                    show.file("Download the tree (XML)", tree.files["logic_tree.xml"], "logic_tree.xml", type=kind)
                show.file("Download a job for OpenQuake (zip)", zipped(job_of(source)[0]), "job.zip")
                show.download("Download its weights (CSV)", tree.table, "logic_tree")
        show.warnings(own for own in tree.notes if own.is_grave and own not in source.findings)
        show.notes(show.lesser(tree.notes))
        st.caption(f"OpenQuake {engine_version()} has loaded this tree, and its values were compared with the study's.")
        show.table(tree.table.pivot_table("weight", "model", "imt", sort=False).reset_index(), None, "%g")


def offer(what: str, about: str, name: str, make: Callable[[], bytes]) -> None:
    """Made on request, and offered only while the study is the one that it was made from."""
    made_from = study, decisions.method, decisions.source, decisions.scenario, decisions.workshop, workspace.imt
    with st.container(border=True), problems_as_messages():
        st.markdown(f"**The {what}.** {about}")
        slot = st.empty()
        if st.session_state.get(f"made {name}", [None])[0] != made_from:
            if not slot.button(f"Make the {what}"):
                return
            with progress_bar():
                st.session_state[f"made {name}"] = made_from, make()
        with slot:
            show.file(f"Download the {what}", st.session_state[f"made {name}"][1], name, type="primary")


def results() -> None:
    def book() -> bytes:
        found = all_tables(study, decisions)
        return workbook(found.tables, found.notes)

    about = f"One HTML file that opens offline and prints. Its figures are at {workspace.imt}, the period in focus."
    offer("report", about, "report.html", lambda: report(study, decisions))
    offer("workbook", "Every table, for Excel. It takes a minute or so.", "tables.xlsx", book)
    about = "The report, the workbook, the logic tree and every table as CSV, as gmweb run writes them."
    offer("archive", about, "results.zip", lambda: zipped(result_files(study, decisions)[0]))


def study_file() -> None:
    st.markdown("One file holds the data, the settings and your decisions. `gmweb run` writes its results again.")
    stored = to_store(study, decisions)
    is_large = sum(len(own.data) for own in wings.records.sources) > 5e6
    data = partial(file.to_bytes, stored)
    show.file("Download the study", data if is_large else data(), "study.gmweb", type="primary")
    uploader("Open a study", "study_file", lambda files: request("study", saved=files[-1]))
    st.button("Start a new study", on_click=lambda: request("study", study=new_study()), help="This one is kept.")
    if earlier := workspace.autosave.shelved() if workspace.autosave else {}:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            path = st.selectbox("Earlier studies of this browser", list(earlier), format_func=earlier.__getitem__)
            st.button("Go back to it", on_click=partial(request, "study", saved=path))
    show_refusal("study")
    if workspace.autosave:
        st.caption(plain(f"This browser's work is saved as it goes, in {workspace.autosave.folder}."))


views = {"Logic tree": logic_tree, "Report and tables": results, "Study file": study_file}
with show.title("Export"):
    view = switch(workspace, "View", "export_view", list(views))
with st.container():
    views[view]()
