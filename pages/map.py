import pandas as pd
import streamlit as st

from gmweb.figures import distances
from gmweb.figures.maps import sammon_map
from gmweb.maps.model_map import STEP
from gmweb.models.protocol import short_label
from gmweb.models.scenario_table import as_rows
from gmweb.notes import count
from gmweb.study import map as maps
from gmweb.study.trees import title_of
from gmweb.ui import map_forms, map_views, show
from gmweb.ui.controls import remembered, switch
from gmweb.ui.frame import problems_as_messages, start_page
from gmweb.ui.table_layout import PAGE

workspace = start_page()
wings, imt = workspace.wings, workspace.imt


def candidates() -> None:
    atlas, top, method = wings.maps.atlas(imt), st.container(), workspace.source
    method = workspace.method if workspace.tree.base.makes_branches else method
    with st.container(horizontal=True, vertical_alignment="center"):
        fit = wings.source(method).fit(imt)
        calibrated = remembered(
            workspace, st.toggle, "Calibrated GMPEs", "calibrated", False, disabled=not fit.is_calibrated
        )
        average = remembered(workspace, st.toggle, "Weighted average", "average", False)
    drawn, calibrated = atlas.plain, calibrated and fit.is_calibrated
    whose = f"in the current tree, '{title_of(method)}'."
    if method != workspace.source:
        whose = f"under '{title_of(method)}', as a comparison: the current tree weights other branches than these."
    caption = f"At {imt}, GMPEs that lie close together predict alike. Markers and brackets give the weight {whose}"
    caption += " Open markers are calibrated." * calibrated + " The star is the weighted average." * average
    with top:
        others = maps.places(wings.maps, imt, fit) if calibrated or average else {}
        figure = sammon_map(drawn, fit, workspace.palette, others, calibrated, average, PAGE)
        show.figure(workspace, figure, "map", caption)
    with st.expander(f"How to read the map (stress {drawn.stress:.4f})"):
        st.markdown(
            "Distance on the map is close to the rms difference between two GMPEs' published ln medians, over "
            f"{count(len(atlas.scenarios), 'scenario')}. A stress of zero would mean that every distance is exact. "
            f"The plain average is at the origin. Each reference model differs from it by {STEP:g} ln units: scaled "
            "up or down, or with stronger (+) or weaker (−) scaling in magnitude (M) or distance (R)."
        )
    show.notes(atlas.notes())
    show.download("Download coordinates (CSV)", maps.points(drawn), "map")


def between() -> None:
    drawn = wings.maps.atlas(imt).plain
    left, right = st.columns([3, 2])
    with left:
        show.figure(workspace, distances.dendrogram(drawn, workspace.palette), "dendrogram")
    with right:
        show.figure(workspace, distances.shepard(drawn), "shepard")
    st.caption(f"Left: which GMPEs are alike at {imt}. Right: each pair on the map, which is exact on the line.")
    table = maps.distances(drawn)
    show.table(table.rename(columns={name: short_label(name) for name in drawn.candidates}), None)
    show.download("Download distances (CSV)", table, "distances")


def scenarios() -> None:
    drawn = distances.shares_by_scenario(pd.DataFrame(as_rows(wings.settings.scenarios)))
    show.figure(workspace, drawn, "scenarios", "Weight each scenario by what it adds to the hazard at the site.")
    map_forms.scenario_editor(workspace)


views = {
    "GMPEs": candidates,
    "Distances": between,
    "Scenarios": scenarios,
    "Samples": lambda: map_views.samples(workspace),
    "Cells": lambda: map_views.cell_weights(workspace),
    "Medians": lambda: map_views.medians(workspace),
    "Backbone": lambda: map_views.scaled_backbone(workspace),
}
with show.title("Sammon's map"):
    view = switch(workspace, "View", "map_view", list(views))
with st.container(), problems_as_messages():
    views[view]()
