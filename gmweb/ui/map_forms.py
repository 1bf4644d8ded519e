"""The controls of the Map page."""

from dataclasses import asdict
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from gmweb.flatfile import mechanisms
from gmweb.flatfile.columns import COLUMNS
from gmweb.flatfile.units import ACCELERATION_UNITS
from gmweb.maps import options
from gmweb.models.protocol import short_label
from gmweb.models.scenario_table import ROCK, as_rows
from gmweb.ui import show
from gmweb.ui.changes import draft_key, request, show_refusal
from gmweb.ui.controls import apply_button, bound, button_that_asks, table_editor, uploader
from gmweb.ui.settings import setting, setting_among
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace

_EPISTEMIC = "Its standard deviation in ln units. For the NGA-West2 GMPEs, Al Atik and Youngs (2014) give 0.083 and up."
_RANGES = ("mag", "rjb", "vs30")


def scenario_editor(workspace: Workspace) -> None:
    table = workspace.settings.scenarios
    rows = pd.DataFrame(as_rows(table))
    columns: dict[str, Any] = {
        name: st.column_config.NumberColumn(COLUMNS[name].title, default=getattr(ROCK, name), format="%g")
        for name in ("mag", "rjb", "vs30", "hypo_depth")
    }
    columns["mechanism"] = st.column_config.SelectboxColumn("Mechanism", options=list(mechanisms.RAKES), default="SS")
    columns["weight"] = st.column_config.TextColumn("Weight", default="1")
    key = draft_key("scenarios", "scenario table", table)
    edited = table_editor(rows, columns, key, "weight", height=250)
    with st.container(horizontal=True, vertical_alignment="center"):
        apply_button("Apply scenarios", edited, partial(request, "scenarios", scenarios=edited))
        reset = partial(request, "scenarios", scenarios=None)
        button_that_asks("Back to the default grid", "It replaces these scenarios.", reset)
        show.download("Download scenarios (CSV)", rows, "scenarios")
    show_refusal("scenarios")
    uploader(
        "Upload scenarios, with the columns mag and rjb, and any of weight, vs30, hypo_depth and mechanism",
        "scenario_file",
        lambda files: request("scenario file", scenarios=files[-1]),
    )
    show_refusal("scenario file")


def sampling_form(workspace: Workspace) -> None:
    field = partial(setting, workspace, "map")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        field("samples", st.number_input, "Sampled models", step=500, help=f"Up to {options.MOST_SAMPLES:,}.")
        field("epistemic", st.number_input, "Extra epistemic", step=0.05, help=_EPISTEMIC)
        text = "Fixed in the likelihood, and given to every sampled model."
        for name in ("tau", "phi"):
            field(
                name,
                st.number_input,
                f"{name.capitalize()} (ln units)",
                step=0.05,
                placeholder="The candidates'",
                help=text,
            )
    show_refusal("map")


def cells_form(workspace: Workspace) -> None:
    field, among = partial(setting, workspace, "map"), partial(setting_among, workspace, "map")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        among("cells", "Cells", options.CELLS)
        field("across", st.selectbox, "Cells across", options=options.ACROSS, width=120)
        among("representative", "Representative model", options.REPRESENTATIVES)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name in options.STATISTICS:
            field(f"{name}_weight", st.number_input, f"Weight on {name}", step=0.1)
        field("offset", st.number_input, "C", step=0.01, help="The residual statistic is 1 / (|mean event term| + C).")
        text = "The power to which the likelihood is raised. Below 1 it spreads the weight; 0 leaves only area."
        field("tempering", st.number_input, "Tempering", step=0.1, help=text)
    show_refusal("map")


def data_sets_form(workspace: Workspace) -> None:
    data_sets = workspace.settings.data_sets
    given = {own.name: own.arguments() for own in data_sets}

    def reweigh(name: str, weight: float) -> None:
        request("data sets", data_sets=given | {name: given[name] | {"weight": weight}})

    for at, own in enumerate(data_sets):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{plain(own.name)}.** {plain(str(own))}", width="stretch")
            look = {
                "step": 0.1,
                "format": "%g",
                "width": 150,
                "label_visibility": "collapsed",
                "icon": ":material/weight:",
            }
            bound(
                st.number_input,
                f"Weight on data set {at + 1}",
                f"data set {at}",
                own.weight,
                partial(reweigh, own.name),
                **look,
            )
            others = partial(
                request, "data sets", data_sets={name: it for name, it in given.items() if name != own.name}
            )
            st.button("Remove", key=f"remove data set {at}", disabled=len(data_sets) == 1, on_click=others)
    show_refusal("data sets")
    with st.expander("Add a data set", key="add_data_set"):
        _new_data_set(given)


def _new_data_set(given: dict[str, dict[str, Any]]) -> None:
    key = partial(draft_key, "data set", in_force=None)

    def add() -> None:
        typed = {name: st.session_state[key(name)] for name in ("name", "file", "units", "mechanisms", "more")}
        select = {name: [st.session_state[key(f"{name} {end}")] for end in ("from", "to")] for name in _RANGES}
        more = dict(line.partition("=")[::2] for line in typed["more"].split(";") if line.strip())
        new: dict[str, Any] = {"select": select | {"mechanism": typed["mechanisms"]} | more, "flatfile": typed["file"]}
        # With a space after it, a name that is taken is refused, and replaces nothing.
        request(
            "data set",
            data_sets=given | {f"{typed['name']} ": new | ({"units": typed["units"]} if typed["units"] else {})},
        )

    with st.form("data set", border=False):
        with st.container(horizontal=True):
            st.text_input("Name", key=key("name"), max_chars=40)
            st.multiselect(
                "Mechanisms", mechanisms.NAMES, None, mechanisms.NAMES.__getitem__, key("mechanisms"), placeholder="any"
            )
        with st.container(horizontal=True, wrap=False):
            for name, end in ((name, end) for name in _RANGES for end in ("from", "to")):
                label = f"{'Mw' if name == 'mag' else COLUMNS[name].label} {end}"
                st.number_input(label, value=None, format="%g", key=key(f"{name} {end}"), placeholder="any")
        example = "tectonic=crustal; event_time=2010:; within=22.4, 38.1, 200"
        st.text_input("Other columns or a place", key=key("more"), placeholder=example)
        with st.container(horizontal=True):
            st.file_uploader(
                "Another flatfile, such as simulations. Without one, the study's records.", key=key("file")
            )
            look: dict[str, Any] = {"index": None, "placeholder": "As the file says", "width": 200}
            st.selectbox("Its accelerations are in", ACCELERATION_UNITS, key=key("units"), **look)
        st.form_submit_button("Add the data set", type="primary", on_click=add)
    show_refusal("data set")


def backbone_form(workspace: Workspace) -> None:
    own, field = workspace.settings.backbone, partial(setting, workspace, "backbone")
    names = list(dict.fromkeys([*workspace.wings.maps.candidates.settings.models, *filter(None, [own.gmpe])]))
    among, off = partial(setting_among, workspace, "backbone"), bool(own.factors)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        labels = {name: short_label(name) for name in names}
        among("gmpe", "Backbone GMPE", labels, index=None, placeholder="The most central")
        among("spread", "Factors", options.SPREADS, disabled=off, width=270)
        field("epistemic", st.number_input, "Extra epistemic", step=0.05, help=_EPISTEMIC, disabled=off, width=150)
        field("branches", st.selectbox, "Branches", options=options.BRANCHES, disabled=off, width=100)
        among("points", "Points", options.POINTS, disabled=off, width=220)
    keys = {name: draft_key("backbone", f"typed {name}", own) for name in ("factors", "weights")}

    def apply() -> None:
        request("backbone", backbone=asdict(own) | {name: st.session_state[key] for name, key in keys.items()})

    with st.form("typed factors", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        for (name, key), label, example in zip(
            keys.items(), ("Or type factors", "Their weights"), ("0.6, 1, 1.65", "0.2, 0.6, 0.2"), strict=True
        ):
            st.text_input(
                label, ", ".join(f"{value:.12g}" for value in getattr(own, name)), key=key, placeholder=example
            )
        st.form_submit_button("Apply factors", on_click=apply, help="Leave both empty to have them computed.")
    show_refusal("backbone")
