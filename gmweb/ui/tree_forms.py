"""The controls of the Tree page."""

from dataclasses import asdict
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from gmweb.notes import count
from gmweb.study.trees import TreeSource
from gmweb.tree.options import EPISTEMIC, EPISTEMICS, FACTORS, SIGMAS, SITE_TERM
from gmweb.tree.points import POINT_SETS
from gmweb.ui import show
from gmweb.ui.changes import draft_key, request, show_refusal
from gmweb.ui.controls import apply_button, button_that_asks, choice, select, table_editor, uploader
from gmweb.ui.routes import link
from gmweb.ui.settings import setting_among
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace


def _without_weights(workspace: Workspace, *nodes: str) -> dict[str, Any]:
    """The tree's settings, for a change that gives these nodes other branches."""
    own = workspace.settings.tree
    return asdict(own) | {"weights": [it for it in own.weights if it[0] not in nodes]}


def nodes_form(workspace: Workspace) -> None:
    own, among = workspace.settings.tree, partial(setting_among, workspace, "tree")
    sizes = workspace.wings.records.table.station_id.value_counts()
    stations = {"": "None"} | {str(name): f"{name} ({count(n)})" for name, n in sizes.items()}
    stations.setdefault(own.station, own.station)

    def set_points(new: str) -> None:
        request("tree", tree=_without_weights(workspace, EPISTEMIC, SITE_TERM) | {"points": new})

    with st.container(horizontal=True, vertical_alignment="bottom"):
        among("sigma", "Sigma", SIGMAS, help="Any but the first gives low, central and high branches.")
        text = "Half the weight at 0.8 sigma, and half at 1.2 sigma."
        among("tails", "Heavy tails", {"no": "No", "yes": "Yes"}, help=text)
        text = "On the median, at least as wide as Al Atik and Youngs."
        among("epistemic", "Epistemic branches", EPISTEMICS, help=text)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        text = "Its own site term joins the tree, with its uncertainty."
        among("station", "Station at the site", stations, help=text)
        text = "Of the epistemic branches and the site term. A change puts back their usual weights."
        select("Points", "tree_points", POINT_SETS, own.points, set_points, help=text)


def weights_form(workspace: Workspace, source: TreeSource) -> None:
    """Those of the median models are the method's, or the team's."""
    link("workshop", "Weights on the GMPEs, and votes on any node, are made in the Workshop")
    settings, voted = workspace.settings.tree, source.node_weights(source.tree)
    for node in source.tree.region.adjustments:
        if node.name in voted:
            st.markdown(plain(f"The team has adopted weights for '{node.name}'."))
            continue
        given = node.weights[workspace.imt]
        keys = {name: draft_key("node weights", f"{node.name} {name}", dict(given)) for name in node.alternatives}

        def apply(name: str = node.name, keys: dict[str, str] = keys) -> None:
            typed = {name: [st.session_state[key] for key in keys.values()]}
            request("node weights", tree=asdict(settings) | {"weights": dict(settings.weights) | typed})

        with st.form(f"node {node.name}", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
            for name, key in keys.items():
                label = plain(name if node.name.lower() in name else f"{node.name} {name}")
                st.number_input(label, value=round(given.get(name, 0.0), 6), format="%g", step=0.05, key=key, width=170)
            st.form_submit_button(f"Apply to {node.name}", on_click=apply, help="Only ratios matter. For all periods.")
    if settings.weights:
        st.button(
            "Back to the usual weights",
            on_click=partial(request, "node weights", tree=asdict(settings) | {"weights": ()}),
        )
    show_refusal("node weights")


def factors_form(workspace: Workspace) -> None:
    factors, names = workspace.settings.factors, {"branch": "str", "weight": float, "imt": "str", "factor": float}
    rows = pd.DataFrame([own.row() for own in factors], columns=list(names)).astype(names)
    st.caption("A row for each branch and period. A factor multiplies the median, and is interpolated between periods.")
    columns: dict[str, Any] = {
        "branch": st.column_config.TextColumn("Branch"),
        "weight": st.column_config.TextColumn("Weight"),
        "imt": st.column_config.TextColumn("Period (s), or PGA"),
        "factor": st.column_config.NumberColumn("Factor", format="%g"),
    }
    edited = table_editor(rows, columns, draft_key("factors", "factor table", factors), "weight")
    ask = partial(request, "factors", tree=_without_weights(workspace, FACTORS))
    with st.container(horizontal=True, vertical_alignment="center"):
        apply_button("Apply factors", edited, partial(ask, factors=edited))
        if factors:
            button_that_asks("Remove the factors", "The tree loses this node.", partial(ask, factors=None))
            show.download("Download factors (CSV)", rows, "factors")
    uploader(
        "Upload a table with the columns branch, weight, period and factor",
        "factor_file",
        lambda own: ask(factors=own[-1]),
    )
    show_refusal("factors")


def regions_form(workspace: Workspace) -> None:
    if not (imported := workspace.settings.imported) or not imported.others:
        return
    with st.expander(f"The {len(imported.sets)} regions of the imported tree", key="regions"):
        rows = [
            (name, own.id, len(own.branches), "this study's tree" if name == imported.region else "as imported")
            for name, own in imported.sets.items()
        ]
        show.table(pd.DataFrame(rows, columns=["Region", "Id", "Imported branches", "The export has"]), None)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            other = choice(workspace, "Another region", "other_region", list(imported.others))
            text = (
                "Its GMPEs replace the study's, and the present region goes back to what was imported. To keep your "
                "work on it, export the tree and import that."
            )
            change = partial(
                request, "regions", imported_tree=(imported.file, other), gmpe_files=workspace.settings.gmpe_files
            )
            button_that_asks("Work on that region", text, change)
            text = "The export then has only this study's region."
            button_that_asks("Drop the other regions", text, partial(request, "regions", imported=None))
    show_refusal("regions")
