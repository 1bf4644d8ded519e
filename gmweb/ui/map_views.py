"""The views of the Map page that make branches: samples, cells, their medians, and the backbone."""

from functools import partial

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from gmweb.figures import cells as figures
from gmweb.figures import distances, maps
from gmweb.maps.statistics import effective_number, leaf_label
from gmweb.models.protocol import short_label
from gmweb.notes import count
from gmweb.study import map as mapped
from gmweb.ui import map_forms, show
from gmweb.ui.changes import request
from gmweb.ui.controls import compact, switch
from gmweb.ui.forms import scenario_form
from gmweb.ui.frame import problems_as_messages
from gmweb.ui.progress import progress_bar
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace

_QUANTITIES = ("Mean event term", "Log likelihood")


def _clickable(workspace: Workspace, drawn: go.Figure, name: str, default: str, caption: str) -> None:
    """The map, and beside it the scaling of the model that was clicked."""
    wings, atlas = workspace.wings, workspace.wings.maps.atlas(workspace.imt)
    left, right = st.columns([3, 2])
    with left:
        clicked = show.figure(workspace, drawn, name, pick=mapped.layout(atlas), only_clicks=True)
    named = {mapped.cell_name(at): own for at, own in mapped.layout(atlas).branches.items()}
    named |= {maps.candidate_id(at): own for at, own in enumerate(atlas.models)}
    model = named.get(picked := str(clicked[0]) if clicked else default, picked)
    with right:
        curves = mapped.scaling(wings.maps, workspace.imt, [model], workspace.scenario)
        show.figure(workspace, figures.scaling(curves, workspace.imt, workspace.palette), "scaling")
    bold = f"Bold on the right: {short_label(model)}, among the candidates, for {workspace.scenario}."
    st.caption(plain(f"At {workspace.imt}. {caption} {bold}"))


def samples(workspace: Workspace) -> None:
    top = st.container()
    with st.expander("Sampling and data sets"):
        map_forms.sampling_form(workspace)
        map_forms.data_sets_form(workspace)
    with problems_as_messages(top):
        _samples(workspace, top)


def _samples(workspace: Workspace, top: DeltaGenerator) -> None:
    atlas = workspace.wings.maps.atlas(workspace.imt)
    data_sets = {own.name: own for own in workspace.settings.data_sets}
    with top, st.spinner("Sampling and mapping models…"):
        with st.container(horizontal=True, vertical_alignment="center"):
            signed = switch(workspace, "Contours", "contours", _QUANTITIES) == _QUANTITIES[0]
            name = compact(workspace, "Data set", "data_set", {own: own for own in data_sets})
        drawn, judged = atlas.filled, mapped.verdict(atlas, data_sets[name])
        values, caption = None, "Click a model."
        if own := judged.evidence:
            values = own.mean_event_term if signed else own.log_likelihood - own.log_likelihood.max()
        figure, held = figures.contours(drawn, mapped.layout(atlas).cells, values, signed, workspace.palette)
        if own:
            what = "Above zero, a model predicts too little." if signed else "It is relative to the best sample."
            caption = (
                f"From {count(own.n_records)} of {count(own.n_events, 'earthquake')}. {what} The contours hold "
                f"{held:.0%} of its variance among the samples. {caption}"
            )
        _clickable(workspace, figure, "samples", maps.candidate_id(0), caption)
        show.warnings(notes := [*atlas.notes(filled=True), atlas.variability[2], *judged.notes])
    st.subheader("The common form", anchor=False)
    left, right = st.columns(2)
    with left:
        fitted = mapped.common_form(atlas)
        show.table(fitted[["model", "misfit", "wide_misfit"]], None)
    with right:
        show.figure(workspace, distances.shepard(drawn), "shepard")
    st.caption("Rms misfits in ln units: over the map's scenarios, and over the wide grid that serves for records.")
    with st.container(horizontal=True):
        show.download("Download coordinates (CSV)", mapped.points(drawn), "samples")
        show.download("Download coefficients (CSV)", fitted, "common_form")
    show.notes(note for note in notes if not note.warning)


def cell_weights(workspace: Workspace) -> None:
    atlas = workspace.wings.maps.atlas(workspace.imt)
    top = st.container()
    with st.expander("Cells, statistics and data sets"):
        map_forms.cells_form(workspace)
        map_forms.data_sets_form(workspace)
    with problems_as_messages(top):
        with top, st.spinner("Sampling and mapping models…"):
            layout, weights = mapped.layout(atlas), mapped.weighed(atlas).weights
            by_label = {"Combined": weights.total} | {leaf_label(leaf): own for leaf, own in weights.by_leaf.items()}
            shown = by_label[compact(workspace, "Weights", "leaf", {own: own for own in by_label}, width=300)]
            caption = (
                f"Darker cells have more weight, and {effective_number(shown):.1f} of {len(shown)} effectively share "
                "it. Crosses are the representative samples. Click a cell's number, or any model."
            )
            drawn = figures.cell_map(atlas.filled, layout, shown, workspace.palette)
            _clickable(workspace, drawn, "cells", mapped.cell_name(int(shown.argmax())), caption)
            show.warnings(notes := mapped.cell_notes(atlas))
        show.figure(workspace, figures.weight_tree(weights), "weight_tree")
        show.table(mapped.cell_weights([atlas]).drop(columns="imt"), "cells")
        buttons = st.container()
        show.notes(note for note in notes if not note.warning)
        with buttons, problems_as_messages(), progress_bar():
            is_wanted = workspace.choices.get("all_cells") or len(workspace.wings.gmpes.imts) == 1
            _use_branches(workspace, mapped.MAP, workspace.study.cells() if is_wanted else None)


def medians(workspace: Workspace) -> None:
    top = st.container()
    scenario_form(workspace)
    with top, st.spinner("Sampling and mapping models…"):
        table = mapped.median_distributions(workspace.wings.maps, workspace.imt, workspace.scenario)
        extra = "" if workspace.settings.map.epistemic else " Add extra epistemic uncertainty under Samples."
        caption = f"The cells' representative models under each statistic, for {workspace.scenario}.{extra}"
        show.figure(workspace, figures.median_distributions(table, workspace.imt), "medians", caption)
    show.table(mapped.distribution_moments(table), None, "%.3g")
    show.download("Download the distributions (CSV)", table, "medians")


def scaled_backbone(workspace: Workspace) -> None:
    wings, imt = workspace.wings, workspace.imt
    top = st.container()
    with st.expander("Backbone GMPE and factors"):
        map_forms.backbone_form(workspace)
    with problems_as_messages(top):
        own, drawn = wings.maps.backbone, wings.maps.atlas(imt).plain
        with top:
            if fit := wings.source(mapped.BACKBONE).fits.get(imt):
                weights, places = dict(zip(fit.models, fit.weights, strict=True)), mapped.places(wings.maps, imt, fit)
                left, right = st.columns([3, 2])
                with left:
                    show.figure(workspace, maps.backbone_map(drawn, places, weights, workspace.palette), "backbone")
                with right:
                    curves = mapped.scaling(wings.maps, imt, list(fit.models), workspace.scenario)
                    show.figure(workspace, figures.scaling(curves, imt, workspace.palette, weights), "scaling")
                mean, sd = own.factors[imt].moments
                text = f"{short_label(own.gmpe)}, with ln factors of mean {mean:.3f} and sd {sd:.3f}."
                st.caption(plain(f"At {imt}: {text} On the right: {workspace.scenario}."))
            show.warnings(own.notes)
        table = workspace.study.backbone()
        wide = table.pivot_table("factor", ["model", "weight"], "imt", sort=False).reset_index()
        show.table(wide, None)
        _use_branches(workspace, mapped.BACKBONE, table)


def _use_branches(workspace: Workspace, tree: str, table: pd.DataFrame | None) -> None:
    """The cells have no `table` until it is asked for, since each period needs a map of its own."""
    wings = workspace.wings
    others = [name for name in wings.settings.models if wings.maps.maker_of(name) != tree]

    with st.container(horizontal=True):
        if table is None:
            ask = partial(workspace.choices.update, all_cells=True)
            st.button("Weight the cells at every period", type="primary", on_click=ask)
        else:
            show.download("Download weights at every period (CSV)", table, f"{tree}_weights", type="primary")
        if len(others) < len(wings.settings.models):
            st.button("Take the branches out of the GMPEs", on_click=partial(request, models=others))
        else:
            text = "They then appear on every page, and follow the settings here. They are never candidates."
            st.button("Add the branches to the GMPEs", help=text, on_click=partial(request, branches=tree))
