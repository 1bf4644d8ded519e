"""Select records by ranges, by any column, or on the map."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from gmweb.errors import GmwebError
from gmweb.figures import outlines
from gmweb.figures.places import located, place_map
from gmweb.flatfile import mechanisms
from gmweb.flatfile.columns import COLUMNS, DISTANCES
from gmweb.flatfile.criteria import Values, as_text, column_of, value_label
from gmweb.flatfile.places import AREAS, Circle, drawn_corners
from gmweb.flatfile.selection import parse_selection
from gmweb.models.protocol import short_label
from gmweb.study import evidence
from gmweb.study.records import selectable, values_of
from gmweb.ui import show
from gmweb.ui.changes import draft_key, request, show_refusal
from gmweb.ui.controls import choice, compact
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace

_MOST_LISTED = 3000
_SELECTABLE = {"mag": 0.1, "vs30": 50.0, "hypo_depth": 1.0} | dict.fromkeys(DISTANCES, 10.0)
_COLOURINGS = {"none": "No terms", "earthquake": "Event terms", "station": "Station terms"}
_COMMON = ("tectonic", "country", "network", "event_time")
_PLACE_NAMES = {
    **{"lon": "Station's longitude", "lat": "Station's latitude"},
    **{"hypo_lon": "Epicentre's longitude", "hypo_lat": "Epicentre's latitude", "file": "File"},
}


def _change(workspace: Workspace, where: str, parts: dict[str, Any]) -> None:
    """Sets these parts of the selection, or with None removes them, and keeps the others."""
    request(where, select=workspace.settings.selection.arguments() | parts)


def parts_in_force(workspace: Workspace, only_places: bool = False) -> None:
    selection = workspace.settings.selection
    with st.container(horizontal=True):
        for at, own in enumerate(selection.places if only_places else selection.parts):
            remove = partial(_change, workspace, "parts", {own.name: None})
            st.button(plain(str(own)), f"part {at}", "Remove this part", remove, icon=":material/close:")
    show_refusal("parts")


def selection_form(workspace: Workspace) -> None:
    selection = workspace.settings.selection
    keys = {
        name: [draft_key("selection", f"{name} {end}", selection) for end in ("from", "to")] for name in _SELECTABLE
    }
    styles = draft_key("selection", "mechanisms", selection)

    def apply() -> None:
        ranges = {name: tuple(st.session_state[key] for key in pair) for name, pair in keys.items()}
        _change(workspace, "selection", ranges | {"mechanism": st.session_state[styles]})

    def ranges(*names: str) -> None:
        for name, place in zip(names, st.columns(len(names), gap="medium"), strict=True):
            with place.container(horizontal=True, wrap=False):
                column = COLUMNS[name]
                for end, key, value in zip(("from", "to"), keys[name], selection.limits(name), strict=True):
                    label = f"{'Depth' if name == 'hypo_depth' else column.label} {end} ({column.unit})"
                    st.number_input(label, value=value, step=_SELECTABLE[name], format="%g", key=key, placeholder="any")

    with st.form("selection"):
        ranges("mag", "rjb")
        ranges("vs30", "hypo_depth")
        st.multiselect(
            "Mechanisms",
            mechanisms.NAMES,
            selection.mechanisms,
            mechanisms.NAMES.__getitem__,
            styles,
            placeholder="any",
        )
        with st.expander("Other distances"):
            ranges("repi", "rhypo")
            ranges("rrup")
        with st.container(horizontal=True):
            st.form_submit_button("Apply selection", type="primary", on_click=apply)
            st.form_submit_button(
                "Bertin's selection",
                help=str(parse_selection("bertin")),
                on_click=partial(request, "selection", select="bertin"),
            )
            st.form_submit_button("All records", on_click=partial(request, "selection", select=None))
        show_refusal("selection")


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
            _change(workspace, "column", {name: chosen or ((low, high) if has_ends else None)})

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
                keep = partial(_change, workspace, "area", {area: path and drawn_corners(*path)})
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
        _change(workspace, "circle", {"within": [st.session_state[key] for key in keys]})

    with st.form("circle"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for label, key, value in zip(labels, keys, values, strict=True):
                st.number_input(label, value=value, format="%g", key=key)
            st.form_submit_button("Keep the earthquakes within", on_click=apply)
        show_refusal("circle")
