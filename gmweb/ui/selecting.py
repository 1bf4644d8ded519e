"""Select records by any column or on the map, and merge two ids of one earthquake."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from gmweb.errors import GmwebError
from gmweb.figures import outlines
from gmweb.figures.places import located, place_map
from gmweb.flatfile.criteria import Values, as_text, column_of, value_label
from gmweb.flatfile.places import AREAS, Circle, drawn_corners
from gmweb.flatfile.quality import TWO_IDS, split_events
from gmweb.models.protocol import short_label
from gmweb.notes import count
from gmweb.study import evidence
from gmweb.study.records import selectable, values_of
from gmweb.ui import show
from gmweb.ui.changes import draft_key, request, show_refusal
from gmweb.ui.controls import choice, compact
from gmweb.ui.text import group_labels, plain
from gmweb.ui.workspace import Workspace

_MOST_LISTED, _MOST_BUTTONS = 3000, 10
_COLOURINGS = {"none": "No terms", "earthquake": "Event terms", "station": "Station terms"}
_COMMON = ("tectonic", "country", "network", "event_time")
_PLACE_NAMES = {
    **{"lon": "Station's longitude", "lat": "Station's latitude"},
    **{"hypo_lon": "Epicentre's longitude", "hypo_lat": "Epicentre's latitude", "file": "File"},
}


def change(workspace: Workspace, where: str, parts: dict[str, Any]) -> None:
    """Sets these parts of the selection, or with None removes them, and keeps the others."""
    request(where, select=workspace.settings.selection.arguments() | parts)


def parts_in_force(workspace: Workspace, only_places: bool = False) -> None:
    selection = workspace.settings.selection
    with st.container(horizontal=True):
        for at, own in enumerate(selection.places if only_places else selection.parts):
            remove = partial(change, workspace, "parts", {own.name: None})
            st.button(plain(str(own)), f"part {at}", "Remove this part", remove, icon=":material/close:")
    show_refusal("parts")


def column_form(workspace: Workspace) -> None:
    """Few values are offered as a list. Ranges and dates are typed."""
    records, selection = workspace.wings.records, workspace.settings.selection
    names = [name for name in selectable(records.sources, records.flatfile) if name != "mechanism"]
    names.sort(key=lambda name: _COMMON.index(name) if name in _COMMON else len(_COMMON))
    labels = {name: _label(name, records.flatfile.records) for name in names}
    with st.container(border=True):
        name = choice(workspace, "Select by another column", "select_by", names, format_func=labels.get, width=420)
        try:
            values = values_of(records.sources, records.flatfile, name)
        except GmwebError as error:
            st.info(plain(str(error)))
            return
        keys = {part: draft_key("column", f"{name} {part}", selection) for part in ("values", "from", "to")}
        in_force = next((own for own in selection.criteria if own.name == name), None)
        sizes = {as_text(value): n for value, n in values.value_counts().head(_MOST_LISTED).items()}
        column, numbers = column_of(name), pd.to_numeric(pd.Series([*sizes]).str.replace(",", "."), errors="coerce")
        has_ends = name == "event_time" or (not column.text and not column.flag and numbers.notna().mean() > 0.5)
        has_values = name != "event_time" and not column.unit and (len(sizes) <= 50 or not has_ends)

        def apply() -> None:
            low, high, chosen = (st.session_state.get(keys[part]) for part in ("from", "to", "values"))
            change(workspace, "column", {name: chosen or ((low, high) if has_ends else None)})

        with st.form("column", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
            if has_values:
                chosen = [*in_force.values] if isinstance(in_force, Values) else []
                texts = {own: f"{value_label(name, own)} ({n:,})" for own, n in sizes.items()}
                st.multiselect(
                    "Values (and their records)", list(dict.fromkeys([*sizes, *chosen])), chosen,
                    lambda own: texts.get(own, own), keys["values"], placeholder="any",
                    accept_new_options=len(sizes) == _MOST_LISTED,
                )  # fmt: skip
            ends: list[Any] = [None, None] if isinstance(in_force, Values | None) else [*in_force.argument()]
            for end, value in zip(("from", "to"), ends, strict=True) if has_ends else ():
                if name == "event_time" or isinstance(value, str):
                    st.text_input(end.capitalize(), value, key=keys[end], placeholder="2010 or 2010-01-31")
                else:
                    st.number_input(end.capitalize(), value=value, format="%g", key=keys[end], placeholder="any")
            st.form_submit_button("Apply to this column", on_click=apply)
        show_refusal("column")


def _label(name: str, records: pd.DataFrame) -> str:
    return _PLACE_NAMES.get(name, column_of(name).title) if name in records else f"{name} (in the file)"


def map_view(workspace: Workspace) -> None:
    records, imt = workspace.wings.records, workspace.imt
    if not (points := located(records.flatfile.records, records.selected.rows)):
        st.info("The flatfile gives no longitudes and latitudes. If it has them, map them under Files.")
        return
    picture, below = st.container(), st.container()
    with below, st.container(horizontal=True, vertical_alignment="center"):
        offered = {key: text for key, text in _COLOURINGS.items() if key in ("none", *points)}
        terms, about = {}, ""
        if (kind := compact(workspace, "Colour by", "map_colour", offered, width=170)) != "none":
            labels = {name: short_label(name) for name in workspace.wings.gmpes.plan.models[imt]}
            name = compact(workspace, "GMPE", "map_gmpe", labels)
            terms[kind] = evidence.terms_by_id(evidence.Analysis(workspace.wings.gmpes, name, imt), kind)
            about = f"Red {kind}s lie above {labels[name]} at {imt}, after its bias. "
            about = about if len(terms[kind]) else f"These records are too few for terms of {kind}s. "
        with picture:
            lacking = "".join(
                f"The file does not place its {own}s. " for own in ("earthquake", "station") if own not in points
            )
            caption = f"{about}{lacking}Drag around an area to select it. {outlines.CREDIT}"
            path = show.area_figure(workspace, place_map(points, records.selection.places, terms), "places", caption)
        for area, own in AREAS.items():
            if own in points:
                keep = partial(change, workspace, "area", {area: path and drawn_corners(*path)})
                st.button(f"Keep the {own}s inside", disabled=not path, type="primary", on_click=keep)
    show_refusal("area")
    parts_in_force(workspace, only_places=True)
    if "earthquake" in points:
        _circle_form(workspace)


def _circle_form(workspace: Workspace) -> None:
    circle = next((own for own in workspace.settings.selection.places if isinstance(own, Circle)), None)
    labels = ("Longitude (°E)", "Latitude (°N)", "Radius (km)")
    values: list[Any] = circle.argument() if circle else [*(workspace.settings.site or (None, None)), None]
    keys = [draft_key("circle", label, values) for label in labels]

    def apply() -> None:
        change(workspace, "circle", {"within": [st.session_state[key] for key in keys]})

    with st.form("circle"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for label, key, value in zip(labels, keys, values, strict=True):
                st.number_input(label, value=value, format="%g", key=key)
            st.form_submit_button("Keep the earthquakes within", on_click=apply)
        show_refusal("circle")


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
