"""The Site page's forms for the sources."""

from dataclasses import asdict
from functools import partial
from typing import Any

import streamlit as st

from gmweb.flatfile import mechanisms
from gmweb.hazard.sources import DEFAULT_SOURCES, GEOMETRIES
from gmweb.models.source_model import ListedSource, list_sources
from gmweb.notes import count
from gmweb.study import site
from gmweb.ui import show
from gmweb.ui.changes import draft_key, request, show_refusal
from gmweb.ui.controls import apply_button, button_that_asks, table_editor, uploader
from gmweb.ui.frame import problems_as_messages
from gmweb.ui.settings import setting, setting_among
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace

_SOURCE_LABELS = {
    "distance": "Distance (km)",
    "radius": "Radius (km)",
    "depth": "Depth (km)",
    "b_value": "b",
    "mag_min": "Mw from",
    "mag_max": "Mw to",
}


def _place_form(workspace: Workspace, upload: Any) -> None:
    """It is drawn even with no file or a bad one, since Streamlit forgets what was typed in a form that goes."""
    settings = workspace.settings
    listed: tuple[ListedSource, ...] = ()
    with problems_as_messages(st.empty()):
        model = workspace.wings.gmpes.source_model
        listed = list_sources(upload.getvalue()) if upload else model.sources if model else ()
    own = settings.tree.region
    regions = list(dict.fromkeys([*(it.region for it in listed), own]))
    keys = [draft_key("source model", name, (settings.site, own)) for name in ("Longitude", "Latitude", "region")]

    def apply() -> None:
        *place, region = (st.session_state[it] for it in keys)
        changes = {"site": place, "tree": asdict(settings.tree) | {"region": region}}
        request("source model", **changes, **({"source_model": upload} if upload else {}))

    with st.form("site place", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        for label, it, value in zip(("Longitude", "Latitude"), keys, settings.site or (None, None), strict=False):
            st.number_input(label, value=value, format="%.5f", step=0.1, key=it, width=190)
        text = "Sources of any other region need an imported logic tree that has it."
        st.selectbox("The study's GMPEs are for", regions, regions.index(own), key=keys[2], help=text)
        st.form_submit_button("Use this site", type="primary", on_click=apply, disabled=not listed)


def source_model_form(workspace: Workspace) -> None:
    settings = workspace.settings
    upload = st.file_uploader("An OpenQuake source model (NRML)", key=draft_key("source model", "source model", None))
    _place_form(workspace, upload)
    show_refusal("source model")
    if not (upload or settings.source_model):
        st.caption("Points, areas, and simple, complex, characteristic and kite faults. It replaces the default area.")
        return
    field = partial(setting, workspace, "hazard", widget=st.number_input, step=1.0, width=150)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        field("reach", label="Reach (km)", help="Ruptures count to this Rrup.")
        field("mesh", label="Fault mesh (km)", help="OpenQuake's rupture_mesh_spacing.")
        field("grid", label="Area grid (km)", help="OpenQuake's area_source_discretization.")
        if settings.source_model and (model := workspace.wings.gmpes.source_model):
            button_that_asks(
                "Remove the source model",
                "The site then has only its circles, or the default area.",
                partial(request, "source model", source_model=None),
            )
            sizes = f"{count(len(model.sources), 'source')}, with {count(len(model.ruptures), 'rupture')} in reach"
            st.caption(plain(f"{settings.source_model.name} has {sizes}."))


def sources_form(workspace: Workspace) -> None:
    settings, rows, usual = workspace.settings, site.sources(workspace.settings.sources), DEFAULT_SOURCES[0]
    columns: dict[str, Any] = {
        name: st.column_config.NumberColumn(label, default=getattr(usual, name), format="%g")
        for name, label in _SOURCE_LABELS.items()
    }
    columns["rate"] = st.column_config.TextColumn("Rate / yr", default="0.01")
    columns["name"] = st.column_config.TextColumn("Name", default="Source")
    columns["mechanism"] = st.column_config.SelectboxColumn("Style", options=list(mechanisms.RAKES), default="SS")
    st.caption(
        "Each source is a circle, at a distance from the site to its centre. A radius of 0 makes it a point, and equal "
        "magnitudes one size of earthquake. The rate counts earthquakes from its least magnitude up."
    )
    key = draft_key("sources", "source table", settings.sources)
    edited = table_editor(rows, columns, key, "rate")
    with st.container(horizontal=True, vertical_alignment="center"):
        apply_button("Apply sources", edited, partial(request, "sources", sources=edited))
        reset = partial(request, "sources", sources=None, ruptures=None, source_model=None)
        button_that_asks("Back to the default area", "It replaces your sources, scenarios and source model.", reset)
        show.download("Download sources (CSV)", rows, "sources")
        look = {"label_visibility": "collapsed", "width": 180}
        setting_among(workspace, "hazard", "geometry", "Ruptures of the circles", GEOMETRIES, **look)
    show_refusal("sources")
    if settings.ruptures:
        with st.container(horizontal=True, vertical_alignment="center"):
            total = sum(rate for _, rate in settings.ruptures)
            st.markdown(f"A table adds {count(len(settings.ruptures), 'scenario')}, at {total:.4g} a year in all.")
            st.button(
                "Remove the table",
                on_click=partial(request, "sources", ruptures=None, sources=settings.sources or None),
            )
    is_usual = settings.sources == DEFAULT_SOURCES
    uploader(
        "Upload scenarios with the columns mag, rjb and rate, and any of hypo_depth and mechanism",
        "rupture_file",
        lambda files: request("rupture file", ruptures=files[-1], sources=[] if is_usual else settings.sources),
        help="They replace the default area, and add to sources of your own.",
    )
    show_refusal("rupture file")
