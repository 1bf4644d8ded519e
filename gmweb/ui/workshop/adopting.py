"""Adopting weights, which makes them the current tree."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count

import streamlit as st

from gmweb.errors import GmwebError
from gmweb.study import trees, wings_of
from gmweb.ui import show
from gmweb.ui.workshop.desk import Desk
from gmweb.workshop.board import ADOPTED, Board, Voice
from gmweb.workshop.proposal import Proposal

Change = Callable[[Board], Board]


def field_key(field: str) -> str:
    """What is typed outlives a refusal, and goes once it has been used."""
    return f"{field} {st.session_state.get('rationales used', 0)}"


def clear_fields() -> None:
    st.session_state["rationales used"] = st.session_state.get("rationales used", 0) + 1


def form(desk: Desk, label: str, name: str, first: Change | None = None) -> None:
    """A rationale and the button, in one row. The weights are those on the sliders after any `first` change."""
    with (
        st.form("adopt", border=False, enter_to_submit=False),
        st.container(horizontal=True, vertical_alignment="center", wrap=False),
    ):
        st.text_input(
            "Rationale", key=field_key("rationale"), placeholder="Rationale: why these weights?",
            label_visibility="collapsed",
        )  # fmt: skip
        st.form_submit_button(label, type="primary", on_click=partial(desk.act, partial(adopt, desk, name, first)))


def adopt(desk: Desk, name: str, first: Change | None, board: Board, warned: bool = False) -> Board:
    """A name that is typed comes before `name`. Weights with grave findings wait until the team has been `warned`."""
    state, workspace = st.session_state, desk.workspace
    if any(state.get(key, drawn) != drawn for key, drawn in state.get("drawn sliders", {}).items()):
        raise GmwebError("A slider was still moving. Look at the weights, and adopt again.")
    if not (rationale := state.get(field_key("rationale"), "").strip()):
        raise GmwebError("Give the rationale for these weights. A reviewer will ask for it.")
    changed, voice = first(board) if first else board, Voice(desk.voice.who, rationale)
    assert changed.draft
    typed = state.get(field_key("proposal name"), "").strip()
    adopted = replace(changed.draft, name=typed or _unused(name, board), rationale=rationale)
    if adopted not in changed.proposals:
        changed = changed.proposing(adopted.name, voice)
    levels = trees.levels(workspace.wings.source(adopted.method))
    study = workspace.study.replace(team=replace(adopted, levels=levels))
    grave = wings_of(study).source(trees.TEAM).grave_notes()
    if grave and not warned:
        state["grave draft"] = grave, partial(adopt, desk, name, first, warned=True)
        return board
    if desk.is_stale:  # the checks take a moment
        raise GmwebError("Another tab has just changed the study or the weights. Look at them, and adopt again.")
    workspace.study = study
    workspace.use(trees.TEAM)
    clear_fields()
    st.toast("Adopted. The team's weights are now the current tree.", icon=":material/check:")
    despite = "".join(f" The team saw this finding. {own.text}" for own in grave)
    return changed.logged(voice, f"{ADOPTED}'{adopted.name}'.{despite}")


def _unused(name: str, board: Board) -> str:
    taken = {own.name for own in board.proposals}
    return next(own for at in count(1) if (own := name if at == 1 else f"{name} ({at})") not in taken)


def show_grave(desk: Desk) -> None:
    """Just after an attempt to adopt weights that have grave findings."""
    if waiting := st.session_state.pop("grave draft", None):
        notes, go_on = waiting
        with st.container(border=True):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown("**Not adopted yet.** These weights would give the tree a grave finding.")
                st.button("Adopt them anyway", help="The log will say so.", on_click=partial(desk.act, go_on))
            show.warnings(notes)


def current(desk: Desk, weights: Proposal) -> bool:
    """Whether these are the team's weights, and those are the current tree."""
    return desk.workspace.source == trees.TEAM and weights.agrees_with(desk.workspace.settings.team)
