"""The Export page's views: the files for OpenQuake, and those for reviewers."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from gmweb.export.hazard_input import hazard_input
from gmweb.export.report import report
from gmweb.export.results import result_files
from gmweb.export.study_tree import exported, job_of
from gmweb.export.tables import all_tables
from gmweb.export.workbook import workbook
from gmweb.export.written_weights import by_branch, by_median
from gmweb.figures.weights import weights_by_period
from gmweb.files import zipped
from gmweb.models.openquake.trees import engine_version
from gmweb.study import file, to_store
from gmweb.tree.options import FORMS
from gmweb.ui import show
from gmweb.ui.changes import show_refusal
from gmweb.ui.frame import problems_as_messages
from gmweb.ui.progress import progress_bar
from gmweb.ui.settings import setting
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace

_LARGE_BYTES = 5e6
_ABOUT_FORMS = (
    "The plug-in is one small Python file, which makes OpenQuake run exactly this tree. OpenQuake's own classes need "
    "nothing more, but can only approximate some branches, and take longer to write."
)


def for_openquake(workspace: Workspace) -> None:
    source = workspace.tree
    buttons, top, tables = st.container(), st.container(), st.container()
    with st.expander("Form of the files, pruning and rounding", key="export_settings"):
        _settings(workspace)
    show_refusal("tree")
    with problems_as_messages(buttons):
        with top, progress_bar():
            palette = workspace.palette_with(source.weight_table().model)
            caption = f"The weights of the current tree, '{source.title}'."
            caption += " The files and the table below have them after pruning." * bool(workspace.settings.tree.prune)
            show.figure(workspace, weights_by_period(source.fits, palette), "weights", caption)
        with buttons, progress_bar():
            tree = exported(source)
            _downloads(workspace)
        with tables:
            st.markdown(f"**The weights in the files.** OpenQuake {engine_version()} has loaded and checked them.")
            show.table(by_median(source.tree, tree.table), None, "%g")
            if source.tree.region.adjustments:
                with st.expander("Every path through the tree"):
                    show.table(by_branch(tree.table), None, "%g")
            with st.expander("Before you run it", expanded=any(own.is_grave for own in tree.notes)):
                show.notes(own for own in tree.notes if own not in source.findings)


def _downloads(workspace: Workspace) -> None:
    """The names of the files say which tree they hold."""
    source, state = workspace.tree, st.session_state
    tree, made_from = exported(source), (workspace.study, source.name)
    if state.get("made job", [None])[0] != made_from:
        state["made job"] = made_from, zipped(job_of(source)[0]), zipped(tree.files)
    _, job, whole = state["made job"]
    noted = partial(setattr, workspace, "exported", made_from)
    with st.container(horizontal=True):
        text = "A folder that OpenQuake runs as it is: the tree, the site and the sources."
        show.file("Download the job (zip)", job, f"job_{source.name}.zip", type="primary", on_click=noted, help=text)
        if len(tree.files) > 1:
            show.file("Download the tree (zip)", whole, f"logic_tree_{source.name}.zip", on_click=noted)
        if all(name.endswith(".xml") for name in tree.files):
            xml = tree.files["logic_tree.xml"]
            show.file("Download the tree (XML)", xml, f"logic_tree_{source.name}.xml", on_click=noted)
        show.download("Download its weights (CSV)", tree.table, f"logic_tree_{source.name}")
        _study_download(workspace)
    if not workspace.settings.has_site:
        text = "The job has a made-up area source, since you have given no sources under Site. The tree is yours."
        st.warning(text, icon=":material/location_off:")


def _study_download(workspace: Workspace) -> None:
    data = partial(file.to_bytes, to_store(workspace.study, workspace.decisions))
    is_large = sum(len(own.data) for own in workspace.wings.records.sources) > _LARGE_BYTES
    text = "One file with the data, the settings and your decisions."
    show.file("Download the study", data if is_large else data(), "study.gmweb", help=text)


def _settings(workspace: Workspace) -> None:
    field = partial(setting, workspace, "tree")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        field("form", st.selectbox, "Form", options=list(FORMS), format_func=FORMS.get, help=_ABOUT_FORMS, width=250)
        field("region", st.text_input, "Tectonic region", help="As the source model spells it.")
        text = "At each period. The other weights are scaled up."
        field("prune", st.number_input, "Prune weights below", step=0.01, help=text)
        field("decimals", st.number_input, "Decimals", step=1, help="Rounded weights still sum to exactly one.")
        text = "OpenQuake does not interpolate weights, so the tree lists the usual periods between yours, and these."
        field("periods", st.text_input, "More periods (s)", placeholder="0.25, 0.6", help=text)


def for_reviewers(workspace: Workspace) -> None:
    study, decisions, name = workspace.study, workspace.decisions, workspace.source

    def book() -> bytes:
        found = all_tables(study, decisions)
        return workbook(found.tables, found.notes)

    st.markdown(plain(f"Each of these is about the current tree, '{workspace.tree.title}'."))
    offer = partial(_offer, workspace)
    about = f"What the tree is and why, for a review panel. Its figures are at {workspace.imt}, the period in focus."
    offer("report", about, f"report_{name}.html", lambda: report(study, decisions))
    about = "All that another analyst needs to code the tree, with values to check against."
    offer("hazard input document", about, f"hazard_input_{name}.html", lambda: hazard_input(study, decisions))
    offer("workbook", "Every table, for Excel.", f"tables_{name}.xlsx", book)
    about = "Both documents, the workbook, the logic tree and every table as CSV, as gmweb run writes them."
    offer("archive", about, f"results_{name}.zip", lambda: zipped(result_files(study, decisions)[0]))


def _offer(workspace: Workspace, what: str, about: str, name: str, make: Callable[[], bytes]) -> None:
    """Made on request, and offered only while the study is the one that it was made from."""
    own, state = workspace.decisions, st.session_state
    made_from = workspace.study, own.method, own.source, own.scenario, own.workshop, workspace.imt
    with st.container(border=True), problems_as_messages():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(f"**The {what}.** {about}", width="stretch")
            slot = st.container(width="content").empty()
        if state.get(f"made {what}", [None])[0] != made_from:
            if not slot.button(f"Make the {what}"):
                return
            with progress_bar():
                state[f"made {what}"] = made_from, make()
        with slot:
            show.file(f"Download the {what}", state[f"made {what}"][1], name, type="primary")
