"""The controls of the Hazard and Site pages that both have."""

from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from gmweb.figures.distances import shares_by_scenario
from gmweb.figures.hazard import marked
from gmweb.hazard.disaggregation import read_openquake
from gmweb.hazard.sources import FRACTILE_RULES
from gmweb.imt import parse_imt
from gmweb.ui import show
from gmweb.ui.changes import request, show_refusal
from gmweb.ui.controls import choice
from gmweb.ui.frame import problems_as_messages
from gmweb.ui.settings import setting, setting_among
from gmweb.ui.workspace import Workspace


def figure(workspace: Workspace, drawn: go.Figure, name: str, caption: str = "") -> None:
    """Of the hazard, which says so if it is only a placeholder."""
    show.figure(workspace, marked(drawn, workspace.settings.has_site), name, caption)


def return_period(workspace: Workspace, label_visibility: str = "collapsed") -> float:
    look: dict[str, Any] = {"format_func": "{:,.10g} years".format, "width": 170, "label_visibility": label_visibility}
    return choice(workspace, "Return period", "years", workspace.settings.hazard.return_periods, **look)


def vs30_field(workspace: Workspace) -> None:
    setting(workspace, "hazard", "vs30", st.number_input, "Site Vs30 (m/s)", step=50.0, width=170)


def other_settings(workspace: Workspace) -> None:
    field = partial(setting, workspace, "hazard")
    with st.popover("More settings"):
        field("return_periods", st.text_input, "Return periods (years)", help="Up to eight, with commas between them.")
        text = "Motions beyond this many sigmas from the median are left out."
        field("truncation", st.number_input, "Truncation (sigmas)", step=0.5, placeholder="None", help=text)
        text = "Steps never lie between two branches. OpenQuake's go with finite ruptures or a source model."
        setting_among(workspace, "hazard", "fractiles", "Fractiles", FRACTILE_RULES, help=text)


def to_map_button(table: Any, where: str, label: str) -> None:
    st.button(
        label,
        help="Sammon's map then compares the GMPEs for these earthquakes.",
        on_click=partial(request, where, scenarios=table, done="These are now the map's scenarios."),
    )
    show_refusal(where)


def openquake_disaggregation(workspace: Workspace) -> None:
    upload = st.file_uploader("**From OpenQuake**: a Mag_Dist disaggregation, as CSV", key="disaggregation_file")
    if upload is None:
        return
    with problems_as_messages():
        found = read_openquake(upload.getvalue())
        cases = {f"{imt}, at a probability of {poe:g}": (imt, poe) for imt, poe in found.cases()}
        imt, poe = cases[choice(workspace, "Which one", "disaggregation_case", list(cases))]
        table = found.scenarios(parse_imt(imt), poe, workspace.settings.hazard.vs30)
        show.figure(workspace, shares_by_scenario(table), "imported")
        to_map_button(table, "imported", "Use OpenQuake's as the map's scenarios")
        show.notes(found.notes)
