from functools import partial

import streamlit as st

from gmweb.figures.data import magnitude_distance
from gmweb.flatfile.columns import COLUMNS, DISTANCES
from gmweb.flatfile.template import template
from gmweb.notes import count
from gmweb.residuals.trends import NEAREST_KM
from gmweb.study.records import fills, graded_findings, with_motions
from gmweb.study.source import EXAMPLE_NAME
from gmweb.ui import excluding, merging, selecting, show
from gmweb.ui.changes import open_mapping, request
from gmweb.ui.controls import switch, uploader
from gmweb.ui.frame import start_page
from gmweb.ui.importing import mapping_download, mapping_screen
from gmweb.ui.opening import upload
from gmweb.ui.rules_form import rules_form
from gmweb.ui.text import plain

workspace = start_page()
study, wings, imt = workspace.study, workspace.wings, workspace.imt
records = wings.records.flatfile.records


def summary() -> None:
    """What became of the file, in one line."""
    read, used = wings.records.reading_notes()[0].text, wings.gmpes.residuals[imt].n_records
    text = f"{read} {len(wings.records.selected.rows):,} are selected, and {used:,} of those can be used at {imt}."
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(plain(text), width="stretch")
        show_files = partial(workspace.choices.update, data_view="Files")
        st.button("How was it read?", type="tertiary", icon=":material/description:", on_click=show_files)


def selection() -> None:
    summary()
    known = [name for name in DISTANCES if records[name].notna().any()] or list(DISTANCES)
    with beside:
        distance = switch(workspace, "Distance", "distance", known, format_func=lambda name: COLUMNS[name].label)
    drawn = magnitude_distance(records, wings.records.selected.rows, wings.gmpes.residuals[imt].rows, imt, distance)
    caption = f"Each point is a record with a Mw and a distance, drawn no nearer than {NEAREST_KM:g} km."
    picked = show.figure(
        workspace, drawn.update_layout(height=370), "magnitude_distance", f"{caption} {excluding.HOW}", pick=distance
    )
    with st.container():
        excluding.exclude_rows(workspace, picked, "figure")
    st.subheader("Select the records that bear on your site", anchor=False)
    st.caption("An empty box sets no limit. To select by place, draw on the Map.")
    selecting.parts_in_force(workspace)
    selecting.selection_form(workspace)
    selecting.column_form(workspace)

    st.subheader("Records removed by each rule", anchor=False)
    st.caption("Rules apply from the top down, and a record counts against the first that it fails.")
    show.table(study.record_counts(), "record_counts")
    show.notes(wings.gmpes.plan.record_notes)
    if (listed := st.expander("The records as understood", key="records", on_change="rerun")).open:
        with listed:
            st.caption("Accelerations are in g, and PGV in cm/s.")
            table = with_motions(wings.records, wings.settings.imts)
            ticked = show.table(table, "records", number_format="%.4g", pick=workspace)
            excluding.exclude_rows(workspace, table.index[ticked], "table")


def checks() -> None:
    found = graded_findings(wings.gmpes.findings())
    if len(found):
        st.markdown(
            f"The checks raise {count(len(found), 'flag')}. Flagged records still count until you exclude them."
        )
        ticked = show.table(
            found.rename(columns={"detail": "what_was_found"}),
            None,
            pick=workspace,
            height=min(35 * len(found) + 38, 318),
        )
        excluding.exclude_findings(workspace, found.iloc[ticked], found)
        merging.merge_buttons(workspace, found)
        show.download("Download CSV", study.checks(), "checks")
    else:
        st.success("No check flags any of the selected records.", icon=":material/check:")
    excluding.exclusions(workspace)
    merging.merges_form(workspace)


def rules() -> None:
    st.markdown(
        "These rules say how gaps in the file are filled, and which records count. The defaults suit most files."
    )
    rules_form(workspace)
    st.subheader("Values that the file lacks, and how they were filled", anchor=False)
    filled = fills(wings.records)
    titles = {name: own.title for name, own in COLUMNS.items()}
    show.table(filled.replace({"column": titles}).rename(columns={"column": "value"}), None)
    show.download("Download CSV", filled, "filled_values")


def files() -> None:
    st.markdown(
        "This is how each file was read. If a column or a unit is wrong, change it under **Columns and units**."
    )
    for at, source in enumerate(wings.records.sources):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{plain(source.name)}**")
            st.button(
                "Columns and units",
                f"map {at}",
                on_click=partial(open_mapping, workspace, wings.records.sources, at=at),
            )
            mapping_download(source, str(at))
            if others := [own for own in wings.records.sources if own is not source]:
                st.button("Remove", f"remove {at}", on_click=partial(request, flatfile=others))
    show.notes(wings.records.reading_notes())
    uploader("Join other flatfiles to this one", "join", lambda new: request(flatfile=[*wings.records.sources, *new]))
    show.download("Download a template (CSV)", template(), "template", help="The headers that need no mapping.")


if workspace.pending:
    mapping_screen(workspace, workspace.pending)
else:
    views = {
        "Records": selection,
        "Map": lambda: selecting.map_view(workspace),
        "Checks": checks,
        "Rules": rules,
        "Files": files,
    }
    with show.title("Data"):
        with st.popover(
            "Upload a flatfile",
            key=f"uploading {st.session_state.get('uploads', 0)}",
            type="primary" if wings.records.name == EXAMPLE_NAME else "secondary",
        ):
            upload()
        beside = st.container(width="content")
        view = switch(workspace, "View", "data_view", list(views))
    views[view]()
