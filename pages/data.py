from functools import partial

import streamlit as st

from gmweb.figures.data import magnitude_distance
from gmweb.flatfile.columns import COLUMNS, DISTANCES
from gmweb.flatfile.quality import finding_notes
from gmweb.flatfile.template import template
from gmweb.residuals.trends import NEAREST_KM
from gmweb.study.records import fills, with_motions
from gmweb.study.source import EXAMPLE_NAME
from gmweb.ui import excluding, selecting, show
from gmweb.ui.changes import open_mapping, request
from gmweb.ui.controls import switch, uploader
from gmweb.ui.forms import selection_form
from gmweb.ui.frame import start_page
from gmweb.ui.importing import mapping_download, mapping_screen
from gmweb.ui.opening import upload
from gmweb.ui.rules_form import rules_form
from gmweb.ui.text import plain

workspace = start_page()
study, wings, imt = workspace.study, workspace.wings, workspace.imt
records = wings.records.flatfile.records


def selection() -> None:
    known = [name for name in DISTANCES if records[name].notna().any()] or list(DISTANCES)
    with beside:
        distance = switch(workspace, "Distance", "distance", known, format_func=lambda name: COLUMNS[name].label)
    drawn = magnitude_distance(records, wings.records.selected.rows, wings.gmpes.residuals[imt].rows, imt, distance)
    caption = f"Each point is a record with a Mw and a distance, drawn no nearer than {NEAREST_KM:g} km."
    picked = show.figure(workspace, drawn, "magnitude_distance", f"{caption} {excluding.HOW}", pick=distance)
    with st.container():
        excluding.exclude_rows(workspace, picked, "figure")
    selecting.parts_in_force(workspace)
    selection_form(workspace)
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


def places() -> None:
    selecting.map_view(workspace)


def checks() -> None:
    found = study.checks()
    if len(found):
        st.caption("Checks of the selected records. A finding changes nothing until you exclude it.")
        ticked = show.table(found, "checks", pick=workspace)
        selecting.merge_buttons(workspace, found)
        excluding.exclude_findings(workspace, found.iloc[ticked], found)
        show.warnings(finding_notes(tuple(own for own in wings.gmpes.findings() if own.kind == "file")))
    else:
        st.success("No check flags any of the selected records.", icon=":material/check:")
    excluding.exclusions(workspace)
    selecting.merges_form(workspace)


def rules() -> None:
    rules_form(workspace)
    st.subheader("Values that the file lacks, and how they were filled", anchor=False)
    show.table(fills(wings.records), "filled_values")


def files() -> None:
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
        "Map": places,
        "Checks": checks,
        "Rules": rules,
        "Files": files,
    }
    with show.title("Data"):
        with st.popover("Upload a flatfile", type="primary" if wings.records.name == EXAMPLE_NAME else "secondary"):
            upload()
        beside = st.container(width="content")
        view = switch(workspace, "View", "data_view", list(views))
    views[view]()
