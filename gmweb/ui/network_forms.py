"""The controls of the Network page. They stand apart from its results, so that a network that fails can be mended."""

from dataclasses import asdict
from functools import partial
from typing import Any

import streamlit as st

from gmweb.network.options import AZIMUTH_AND_BASIN, HAZARDS
from gmweb.network.variables import MOTION, VARIABLES, Node
from gmweb.notes import Note, listing
from gmweb.study.graphical import Network
from gmweb.ui import show
from gmweb.ui.changes import draft_key, request, show_refusal
from gmweb.ui.controls import bound, compact
from gmweb.ui.settings import setting_among
from gmweb.ui.workspace import Workspace

_ANY = "any"


def network_form(workspace: Workspace) -> None:
    options = workspace.settings.network
    labels = {name: own.label for name, own in VARIABLES.items()}

    def change(name: str, value: Any) -> None:
        new = asdict(options) | {name: value}
        for kind in ("required", "forbidden") * (name in ("variables", "optional")):  # an arc goes with its variable
            new[kind] = [arc for arc in new[kind] if set(arc) <= {MOTION, *new["variables"], *new["optional"]}]
        request("network", network=new)

    look: dict[str, Any] = {"options": list(labels)[1:], "format_func": labels.get, "select_all": False}
    bound(
        st.multiselect,
        "Variables, besides the motion",
        "network_variables",
        list(options.variables[1:]),
        partial(change, "variables"),
        **look,
    )
    bound(
        st.checkbox,
        f"Also {listing(labels[name] for name in options.optional or AZIMUTH_AND_BASIN)}, where the file has them",
        "network_optional",
        bool(options.optional),
        lambda wanted: change("optional", AZIMUTH_AND_BASIN * wanted),
    )
    with st.expander("Classes, and arcs to require or forbid", key="network_settings"):
        _classes(workspace)
        arcs = {f"{a}>{b}": f"{labels[a]} → {labels[b]}" for a in options.named for b in options.named if a != b}
        with st.container(horizontal=True):
            for kind in ("required", "forbidden"):
                chosen = [own for own in map(">".join, getattr(options, kind)) if own in arcs]
                look |= {"options": list(arcs), "format_func": arcs.get}
                bound(
                    st.multiselect,
                    f"{kind.capitalize()} arcs",
                    f"network_{kind}",
                    chosen,
                    partial(change, kind),
                    **look,
                )
    show_refusal("network")


def _classes(workspace: Workspace) -> None:
    options = workspace.settings.network
    chosen = dict(options.classes)
    # Edges that suit one period suit no other, so the motion's are kept for the one in focus.
    variables = {str(workspace.imt) if name == MOTION else name: VARIABLES[name] for name in options.named}
    keys = {
        name: draft_key("network", f"classes {name}", chosen.get(name))
        for name, own in variables.items()
        if not own.is_text
    }

    def words(own: str | tuple[float, ...]) -> str:
        return own if isinstance(own, str) else ", ".join(f"{edge:.12g}" for edge in own)

    def apply() -> None:
        typed = chosen | {name: st.session_state[key].strip() for name, key in keys.items()}
        request("network", network=asdict(options) | {"classes": {name: own for name, own in typed.items() if own}})

    with st.form("network classes", border=False):
        st.caption("Give the edges between classes, or a count such as “6 classes”. An empty field has the usual ones.")
        with st.container(horizontal=True):
            for name, key in keys.items():
                own, is_motion = variables[name], name not in VARIABLES
                label = f"{name} ({workspace.imt.unit})" if is_motion else f"{own.label} ({own.unit})"
                usual = words(chosen.get(MOTION, own.classes) if is_motion else own.classes)
                st.text_input(label, words(chosen.get(name, "")), key=key, placeholder=usual, width=190)
        st.form_submit_button("Apply classes", on_click=apply)


def hazard_choice(workspace: Workspace) -> None:
    look = {"label_visibility": "collapsed", "width": 235}
    setting_among(workspace, "network", "hazard", "The network's hazard", HAZARDS, **look)


def with_remedies(notes: list[Note]) -> list[Note]:
    """Shows those that a click can mend, with their button, and returns the rest."""
    for note in (own for own in notes if own.remedy):
        show.warnings([note])
        st.button("Use the smooth hazard", type="primary", on_click=partial(request, "network", **note.remedy))
    return [own for own in notes if not own.remedy]


def question(workspace: Workspace, network: Network) -> tuple[str, dict[str, object]]:
    """What is asked for, and the classes of what is known."""

    def known(node: Node) -> str:
        labels = {_ANY: f"{node.label}: any"} | {
            own: f"{node.label} {own} {node.unit}".replace(" Mw", "") for own in node.classes
        }
        usual = node.classes[len(node.classes) // 2] if node.name in ("mag", "rjb") else _ANY
        return compact(workspace, f"Given {node.label}", f"given {node.name}", labels, usual, 210)

    with st.container(horizontal=True):
        target = compact(
            workspace, "Ask for", "asked", {own.name: f"Ask for {own.label}" for own in network.nodes}, width=210
        )
        given: dict[str, object] = {own.name: known(own) for own in network.nodes if own.name != target}
    return target, {name: own for name, own in given.items() if own != _ANY}
